"""Stored runs. docs/runs.md describes the files.

A checkpoint appends to `chain.journal`. `chain.h5` is only ever replaced whole, whenever the journal has
grown to a tenth of it, so the cost for each step stays the same however long the chain gets.
"""

import io
import json
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from nsinfer.constants import Array
from nsinfer.data.observations import Catalogue
from nsinfer.errors import InputError
from nsinfer.files.journal import append_rows, continued, read_frames
from nsinfer.files.writing import RUN_FORMAT_VERSION, write_whole
from nsinfer.inference.config import checked
from nsinfer.inference.settings import Config
from nsinfer.results.description import Description
from nsinfer.results.inputs import in_folder, keep_inputs, remove_unused_inputs
from nsinfer.results.result import OUTCOMES, Evidence, Result, Reweighting

__all__ = ["CHAIN", "JOURNAL", "OUTCOMES", "Checkpoints", "Evidence", "Result", "load_result", "write_result"]
CHAIN, JOURNAL = "chain.h5", "chain.journal"


def _as_hdf5(result: Result, stored_config: Config) -> bytes:
    """Built in memory: the HDF5 library does not survive a full disk."""
    buffer, chain = io.BytesIO(), result.chain
    with h5py.File(buffer, "w") as file:
        file.attrs["format_version"] = RUN_FORMAT_VERSION
        mcmc = file.create_group("mcmc")
        mcmc.attrs.update(
            version="3.1.6", iteration=len(chain), nwalkers=chain.shape[1], ndim=chain.shape[2], has_blobs=False
        )
        mcmc["chain"], mcmc["log_prob"] = chain, result.log_prob
        mcmc["accepted"] = np.diff(chain, axis=0).any(axis=2).sum(axis=0).astype(float)
        own = file.create_group("nsinfer")
        own.attrs.update(version=result.version, parameter_names=json.dumps(result.parameter_names))
        own.attrs.update(digests=json.dumps(result.digests), outcome_names=json.dumps(result.outcome_names))
        own["config"], own["data"] = (json.dumps(stored_config.model_dump()), json.dumps(result.catalogue.to_json()))
        own["outcomes"] = result.outcome_counts.astype(np.int32)
        if result.description:
            own["description"] = json.dumps(result.description.to_json())
        if result.is_nested:
            own["calls"] = result.calls
        if result.reweighting:
            own["reweighting"] = json.dumps(result.reweighting._asdict())
        if result.evidence:
            own.attrs.update(result.evidence._asdict())
    return buffer.getvalue()


def _from_format_1(document: dict[str, Any]) -> dict[str, Any]:
    """Its detection ignored any scatter."""
    detection, scatter = document["likelihood"].get("detection"), document["priors"].get("scatter_dex", {"value": 0})
    if detection and scatter.get("value") != 0:
        detection["with_scatter"] = False
    return document


def _from_hdf5(file: h5py.File, path: Path) -> Result:
    if file.attrs["format_version"] > RUN_FORMAT_VERSION:
        raise InputError(f"{path}: has format version {file.attrs['format_version']}; upgrade nsinfer to read it")
    own = file["nsinfer"]
    document = json.loads(own["config"][()])
    if file.attrs["format_version"] == 1:
        config = checked(_from_format_1(document), path)
    else:
        config = in_folder(checked(document, path), path.parent)
    points = np.concatenate([file["mcmc/chain"][()], file["mcmc/log_prob"][()][..., None]], axis=2)
    flat = points.reshape(len(points), points.shape[1] * points.shape[2])
    nested = "calls" in own
    return Result(
        config=config,
        catalogue=Catalogue.from_json(json.loads(own["data"][()])),
        digests=json.loads(own.attrs["digests"]),
        parameter_names=tuple(json.loads(own.attrs["parameter_names"])),
        records=np.hstack([own["calls"][()] if nested else flat, own["outcomes"][()]]),
        version=own.attrs["version"],
        evidence=Evidence(*(own.attrs[key].item() for key in Evidence._fields)) if "log_z" in own.attrs else None,
        nested_samples=flat if nested else np.empty(0),
        outcome_names=tuple(json.loads(own.attrs["outcome_names"])),
        description=Description.from_json(json.loads(own["description"][()])) if "description" in own else None,
        reweighting=Reweighting(**json.loads(own["reweighting"][()])) if "reweighting" in own else None,
    )


def _with_standard(names: tuple[str, ...]) -> tuple[str, ...]:
    return names if set(OUTCOMES) <= set(names) else OUTCOMES


def load_result(folder: str | Path) -> Result:
    """The last checkpoint in a run's folder. Safe while the run goes on."""
    path = Path(folder) if Path(folder).is_file() else Path(folder) / CHAIN
    if not path.is_file():
        raise InputError(f"{folder}: holds no {CHAIN}; give the --out folder of a run")
    # The journal first: it is emptied only after a newer chain.h5 is in place.
    frames = read_frames(path.with_suffix(".journal"))
    try:
        with path.open("rb") as raw, h5py.File(raw, "r") as file:
            result = _from_hdf5(file, path)
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError) as error:
        raise InputError(f"{path}: not a readable nsinfer chain ({error}); restore it from a copy") from None
    return replace(result, records=continued(result.records, frames)).counting(_with_standard(result.outcome_names))


def write_result(folder: Path, result: Result, further_inputs: Iterable[Iterable[Path]] = ()) -> None:
    """One that will not grow, with copies of its inputs."""
    stored_config = keep_inputs(result.config, folder, further_inputs)
    write_whole(folder / CHAIN, _as_hdf5(result, stored_config))
    remove_unused_inputs(stored_config, folder)


class Checkpoints:
    """The growing result of a run, and its copy on disk."""

    def __init__(self, folder: Path, result: Result, further_inputs: Iterable[Iterable[Path]] = ()) -> None:
        if result.reweighting:
            raise InputError(
                f"cannot resume {folder}: it was reweighted from another run; "
                "extend that run and reweight it again, or sample afresh with another --out"
            )
        self._folder, self._result = folder, result
        self._stored_config = keep_inputs(result.config, folder, further_inputs)
        self._blocks, self.n_records, self._n_in_chain = [result.records], len(result.records), 0
        self.write_chain()
        remove_unused_inputs(self._stored_config, folder)

    @property
    def last_record(self) -> Array:
        return self._blocks[-1][-1]

    @property
    def result(self) -> Result:
        if len(self._blocks) > 1:
            self._blocks = [np.concatenate(self._blocks)]
            self._result = replace(self._result, records=self._blocks[0])
        return self._result

    @property
    def chain_is_due(self) -> bool:
        return self.n_records > 1.1 * self._n_in_chain

    def append(self, records: Array) -> None:
        append_rows(self._folder / JOURNAL, self.n_records, records)
        self._blocks.append(records)
        self.n_records += len(records)

    def write_chain(self, **changes: Any) -> None:
        self._result = replace(self.result, **changes)
        write_whole(self._folder / CHAIN, _as_hdf5(self._result, self._stored_config))
        (self._folder / JOURNAL).unlink(missing_ok=True)
        self._n_in_chain = self.n_records
