"""Applying a function of a problem to many items, and saying how far that has come."""

from collections.abc import Callable
from typing import Any

from nsinfer.inference.problem import Problem

# Applies a function of the problem to each item, perhaps on workers.
Mapper = Callable[[Callable[[Problem, Any], Any], Problem, Any], list[Any]]
# Receives the work so far, the present estimate of all work, and a remark.
Progress = Callable[[int, int | None, str], None]

# Few enough to keep many workers busy between two reports.
_N_REPORTS = 10


def quietly(done: int, total: int | None, remark: str) -> None:
    """A `Progress` that shows nothing."""


def part_of(progress: Progress, done_before: int, total: int) -> Progress:
    """For one stage of a longer job."""
    if progress is quietly:
        return quietly
    return lambda done, _, remark: progress(done_before + done, total, remark)


def map_with_progress(
    map_over: Mapper, function: Callable[[Problem, Any], Any], problem: Problem, items: Any, progress: Progress
) -> list[Any]:
    if progress is quietly:
        return map_over(function, problem, items)
    size, found = len(items) // _N_REPORTS + 1, list[Any]()
    progress(0, len(items), "")
    for start in range(0, len(items), size):
        found += map_over(function, problem, items[start : start + size])
        progress(len(found), len(items), "")
    return found
