"""The new likelihood at the stored draws, by the cheapest way that a few exact calls confirm."""

import math
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nsinfer.constants import Array
from nsinfer.errors import SolverFailure, UnphysicalModel
from nsinfer.inference.problem import Problem
from nsinfer.results.draws_file import stored_curves
from nsinfer.results.mapping import Progress, map_with_progress, quietly
from nsinfer.results.stored_curves import PackedCurves, stars_from_curves
from nsinfer.samplers.reweighting.changes import Changes
from nsinfer.samplers.workers import Workers

_CHECKED_DRAWS = 8
# In ln likelihood: what the numerics themselves are allowed.
_LARGEST_ERROR = 0.2


class Likelihoods(NamedTuple):
    values: Array  # ln likelihood of each draw
    method: str
    records: Array  # of the calls of the whole model, as a `Result` holds them
    error: float = 0.0  # root mean square of the ln likelihood, at the checked draws


def _call(problem: Problem, theta: Array) -> Array:
    value, reason = problem.log_likelihood_and_reason(theta)
    return np.concatenate([theta, [value], np.array(problem.outcomes) == reason])


def _exact(problem: Problem, workers: Workers, thetas: Array, progress: Progress = quietly) -> tuple[Array, Array]:
    """ln likelihood, and the records of the calls. Repeated draws are called once."""
    distinct, which = np.unique(thetas, axis=0, return_inverse=True)
    records = np.array(map_with_progress(workers.map, _call, problem, distinct, progress))
    return records[which.ravel(), thetas.shape[1]], records


def exact_log_likelihoods(problem: Problem, workers: Workers, thetas: Array) -> Array:
    return _exact(problem, workers, thetas)[0]


def cooled_again(problem: Problem, workers: Workers, thetas: Array, why: str, progress: Progress) -> Likelihoods:
    values, records = _exact(problem, workers, thetas, progress)
    return Likelihoods(values, f"by cooling the draws again, as {why}" if why else "by new likelihood calls", records)


def confirmed(
    problem: Problem, workers: Workers, thetas: Array, values: Array, log_factors: Array, method: str
) -> Likelihoods | None:
    """None unless the whole model gives `values` too, at draws from the new posterior.

    `log_factors` turn a ln likelihood into a ln weight.
    """
    log_weights = values + log_factors
    weights = np.exp(log_weights - log_weights.max()) if np.isfinite(log_weights).any() else np.ones(values.size)
    levels = (np.arange(_CHECKED_DRAWS) + 0.5) / _CHECKED_DRAWS
    chosen = np.searchsorted(np.cumsum(weights) / weights.sum(), levels)
    exact, records = _exact(problem, workers, thetas[chosen])
    if not np.isfinite(exact).all() or not np.abs(errors := values[chosen] - exact).max() <= _LARGEST_ERROR:
        return None
    return Likelihoods(values, method, records, math.sqrt(np.mean(errors**2)))


def _from_curves(problem: Problem, draw: tuple[Array, PackedCurves | None], same_terms: bool) -> float:
    """NaN where the curves cannot tell."""
    theta, curves = draw
    if curves is None:
        return math.nan
    try:
        point = problem.point(theta)
        if (stars := stars_from_curves(problem, point, curves)) is None:
            return math.nan
        terms = curves.log_terms if same_terms else problem.term_values(point, problem.terms.values()).values()
    except (UnphysicalModel, SolverFailure):
        return math.nan
    return float(stars.per_star.sum() + sum(terms))


def by_stored_curves(
    problem: Problem,
    workers: Workers,
    folder: Path,
    thetas: Array,
    old_thetas: Array,
    log_factors: Array,
    changes: Changes,
    progress: Progress,
) -> Likelihoods:
    """Draws that the curves in `folder` do not serve are cooled again."""
    again = partial(cooled_again, problem, workers, thetas, progress=progress)
    if changes.why_other_curves:
        return again(changes.why_other_curves)
    if not (stored := stored_curves(folder)):
        return again("the run holds no curves that are fine enough")
    draws = [(theta, stored.get(old.tobytes())) for theta, old in zip(thetas, old_thetas, strict=True)]
    one_draw = partial(_from_curves, same_terms=changes.same_terms)
    values = np.array(map_with_progress(workers.map, one_draw, problem, draws, progress))
    if (is_left := np.isnan(values)).all():
        return again("the stored curves lack these draws, or the masses, envelopes or ages that they now need")
    served = ~is_left
    found = confirmed(problem, workers, thetas[served], values[served], log_factors[served], "from the stored curves")
    if found is None:
        return again(f"the stored curves miss its ln likelihood by more than {_LARGEST_ERROR}")
    if not is_left.any():
        return found
    values[is_left], records = _exact(problem, workers, thetas[is_left], progress)
    method = f"{found.method}, and by cooling again the {is_left.sum()} that those do not cover"
    return Likelihoods(values, method, np.vstack([found.records, records]), found.error)
