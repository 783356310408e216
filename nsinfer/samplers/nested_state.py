"""nautilus's state, kept beside a nested run's chain as plain arrays.

nautilus's own checkpoint is rewritten in place, and the HDF5 library does not survive a full disk. So its bounds
write themselves into memory here, and the file is replaced whole.
"""

import hashlib
import io
import json
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from nsinfer.constants import Array
from nsinfer.files.writing import write_whole

NESTED_STATE = "nested.h5"
_LISTS_BY_SHELL = ("points", "log_l")


def _fingerprint(calls: Array) -> str:
    """Ties a state to the run that made it, and to the version of nautilus that can use it."""
    return f"{version('nautilus-sampler')} {hashlib.sha256(calls.tobytes()).hexdigest()}"


class StateWriter:
    """A bound is slow to write and changes only its stock of points, so each is written once and then updated."""

    def __init__(self, path: Path) -> None:
        self._path, self._memory = path, h5py.File(io.BytesIO(), "w")
        self._groups: dict[Any, h5py.Group] = {}

    def _group_of(self, bound: Any) -> h5py.Group:
        if bound not in self._groups:
            self._groups[bound] = self._memory.create_group(str(len(self._groups)))
            bound.write(self._groups[bound])
        elif hasattr(bound, "update"):
            bound.update(self._groups[bound])
        return self._groups[bound]

    def save(self, sampler: Any, calls: Array) -> None:
        buffer = io.BytesIO()
        with h5py.File(buffer, "w") as file:
            file.attrs.update(n_calls=len(calls), fingerprint=_fingerprint(calls))
            file.attrs["random"] = json.dumps(sampler.rng.bit_generator.state)
            for name, value in vars(sampler).items():
                if isinstance(value, int | float | np.generic | np.ndarray):
                    file[f"numbers/{name}"] = value
            for shell, bound in enumerate(sampler.bounds):
                file.copy(self._group_of(bound), f"bounds/{shell}")
                for name in _LISTS_BY_SHELL:
                    file[f"{name}/{shell}"] = getattr(sampler, name)[shell]
        write_whole(self._path, buffer.getvalue())


def _attributes(file: h5py.File, random: np.random.Generator) -> dict[str, Any]:
    from nautilus.bounds import NautilusBound, UnitCube

    shells = range(len(file["bounds"]))
    found = {name: array[()] if array.shape else array[()].item() for name, array in file["numbers"].items()}
    found |= {name: [file[f"{name}/{shell}"][()] for shell in shells] for name in _LISTS_BY_SHELL}
    # The first bound is the unit cube unless its shell was empty, and dropped.
    kinds, groups = {"UnitCube": UnitCube, "NautilusBound": NautilusBound}, [file[f"bounds/{i}"] for i in shells]
    return found | {"bounds": [kinds[group.attrs["type"]].read(group, rng=random) for group in groups]}


def restore_state(sampler: Any, path: Path, calls: Array) -> None:
    """Bring a new sampler to the stored state, if there is one that belongs to these calls."""
    if not len(calls):
        path.unlink(missing_ok=True)
    if not path.exists():
        return
    try:
        with path.open("rb") as raw, h5py.File(raw, "r") as file:
            if file.attrs["fingerprint"] != _fingerprint(calls[: file.attrs["n_calls"]]):
                raise ValueError("it is of another run, or another version of nautilus")
            attributes = _attributes(file, sampler.rng)
            sampler.rng.bit_generator.state = json.loads(file.attrs["random"])
    except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
        print(f"nsinfer: cannot use {path} ({error}); replaying the stored calls instead.", file=sys.stderr)
    else:
        vars(sampler).update(attributes)
