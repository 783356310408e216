"""`calls.journal`: every likelihood call of a run with the parts of its ln L, from which the emulator is trained."""

from pathlib import Path

import numpy as np

from nsinfer.constants import Array
from nsinfer.files.journal import append_rows, continued, read_frames
from nsinfer.files.writing import replacing
from nsinfer.inference.problem import Problem
from nsinfer.samplers.calls import Batch, n_parts
from nsinfer.samplers.emulator import Calls
from nsinfer.samplers.mixture import to_unit_cube

CALL_LOG = "calls.journal"


class CallLog:
    """A row holds the number of the run's record, ln (proposal / prior), the point in the unit cube, and the parts.

    Rows are written before their records, and those whose records never followed are dropped on opening.
    """

    def __init__(self, problem: Problem, folder: Path, n_records: int) -> None:
        self._path, self._priors = folder / CALL_LOG, list(problem.priors.values())
        rows = continued(np.empty((0, 2 + len(self._priors) + n_parts(problem))), read_frames(self._path))
        self._blocks = [rows[rows[:, 0] < n_records]]
        self.n_calls = len(self._blocks[0])
        if self._path.exists():
            with replacing(self._path) as scratch:
                append_rows(scratch, 0, self._blocks[0])

    @property
    def _rows(self) -> Array:
        if len(self._blocks) > 1:
            self._blocks = [np.concatenate(self._blocks)]
        return self._blocks[0]

    @property
    def records(self) -> Array:
        return self._rows[:, 0]

    @property
    def log_proposal(self) -> Array:
        return self._rows[:, 1]

    def before(self, record: int) -> Calls:
        rows = self._rows[: np.searchsorted(self.records, record)]
        return Calls(*np.split(rows[:, 2:], [len(self._priors)], axis=1))

    def append(self, records: np.ndarray, batch: Batch, log_proposal: Array | float = np.nan) -> None:
        u = to_unit_cube(self._priors, batch.points)
        rows = np.column_stack([records, np.broadcast_to(log_proposal, len(u)), u, batch.parts])
        append_rows(self._path, self.n_calls, rows)
        self._blocks.append(rows)
        self.n_calls += len(rows)
