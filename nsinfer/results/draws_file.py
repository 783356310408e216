"""`draws.h5`: the exported draws with their curves, from which a run is drawn without its model."""

import io
import json
from pathlib import Path

import h5py
import numpy as np

from nsinfer.files.writing import RUN_FORMAT_VERSION, as_json, write_whole
from nsinfer.results.details import Cooling, Curves, Details, thinned
from nsinfer.results.result import Result
from nsinfer.results.stored_curves import PackedCurves

DRAWS = "draws.h5"
_BANDS = ("pointwise", "log_ages", "band", "Tc_band_K")
_DECIMALS_OF_LOG_L = 3


def _write_ragged(group: h5py.Group, arrays: tuple[np.ndarray, ...]) -> None:
    group["shapes"] = [each.shape for each in arrays]
    group.create_dataset("values", data=np.concatenate(arrays, axis=None), compression="gzip", shuffle=True)


def _read_ragged(group: h5py.Group) -> list[np.ndarray]:
    shapes = group["shapes"][()]
    return list(map(np.reshape, np.split(group["values"][()], np.cumsum(shapes.prod(axis=1))[:-1]), shapes))


def write_details(details: Details, folder: Path) -> None:
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        file.attrs["format_version"] = RUN_FORMAT_VERSION
        file["draws"], file["notes"] = details.draws, json.dumps(details.notes)
        derived = file.create_group("derived", track_order=True)
        derived.update(details.derived)
        if cooling := details.cooling:
            file["cooling/stars"] = as_json(cooling.stars)
            for name in _BANDS:
                file[f"cooling/{name}"] = getattr(cooling, name)
            for name, values in cooling.curves._asdict().items():
                packing = {"scaleoffset": _DECIMALS_OF_LOG_L} if name == "log10_L_erg_s" and values.size else {}
                file.create_dataset(f"curves/{name}", data=values, compression="gzip", **packing)
        for name, arrays in zip(PackedCurves._fields, zip(*details.packed_curves, strict=True), strict=False):
            _write_ragged(file.create_group(f"packed_curves/{name}"), arrays)
    write_whole(folder / DRAWS, buffer.getvalue())


def stored_details(result: Result, folder: Path) -> Details | None:
    """None unless the folder holds those of these very samples."""
    try:
        with (folder / DRAWS).open("rb") as raw, h5py.File(raw, "r") as file:
            if file.attrs["format_version"] > RUN_FORMAT_VERSION or not np.array_equal(file["draws"], thinned(result)):
                return None
            cooling = None
            if "cooling" in file:
                curves = Curves(*(file[f"curves/{name}"][()] for name in Curves._fields))
                bands = {name: file[f"cooling/{name}"][()] for name in _BANDS}
                cooling = Cooling(stars=json.loads(file["cooling/stars"][()]), curves=curves, **bands)
            derived = {name: values[()] for name, values in file["derived"].items()}
            return Details(file["draws"][()], derived, json.loads(file["notes"][()]), cooling)
    except (OSError, KeyError, ValueError):  # absent or damaged: it only saves work
        return None


def stored_curves(folder: Path) -> dict[bytes, PackedCurves]:
    """By the bytes of each draw's parameters. Empty for a heated run, an unplotted one, or one before format 3."""
    try:
        with (folder / DRAWS).open("rb") as raw, h5py.File(raw, "r") as file:
            if file.attrs["format_version"] > RUN_FORMAT_VERSION:
                return {}
            fields = [_read_ragged(file[f"packed_curves/{name}"]) for name in PackedCurves._fields]
    except (OSError, KeyError, ValueError):
        return {}
    return {curves.theta.tobytes(): curves for curves in map(PackedCurves, *fields)}
