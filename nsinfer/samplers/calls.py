"""Batches of likelihood calls, and valid points to start from."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nsinfer.constants import Array
from nsinfer.errors import UnphysicalModel
from nsinfer.inference.problem import Problem
from nsinfer.samplers.workers import Workers

_DRAWS_BEFORE_GIVING_UP = 2000
_MOST_PARTS_OF_STARS = 64


class Batch(NamedTuple):
    """One row for each call."""

    points: Array
    log_likelihood: Array
    outcomes: Array  # a one in the column of `Problem.outcomes` that came about
    parts: Array  # of ln likelihood: each term, then each star or run of stars

    @classmethod
    def joined(cls, batches: list["Batch"]) -> "Batch":
        return cls(*map(np.concatenate, zip(*batches, strict=True)))


def _has_own_likelihood(problem: Problem) -> bool:
    return getattr(problem.log_likelihood_and_reason, "__func__", None) is not Problem.log_likelihood_and_reason


def n_parts(problem: Problem) -> int:
    if _has_own_likelihood(problem):
        return 1
    n_stars = len(problem.dataset.names) if problem.isolated else 0
    return len(problem.terms) + min(n_stars, _MOST_PARTS_OF_STARS)


def _call(problem: Problem, theta: Array) -> tuple[float, str, Array]:
    if _has_own_likelihood(problem):
        value, reason = problem.log_likelihood_and_reason(theta)
        return value, reason, np.array([value])
    found, reason = problem.evaluation_and_reason(theta)
    parts, n_terms = np.zeros(n_parts(problem)), len(problem.terms)
    if found is None:
        return -np.inf, reason, parts - np.inf
    parts[: len(found.structure)] = list(found.structure.values())
    if found.isolated:
        per_star, count = found.stars.per_star, parts.size - n_terms
        parts[n_terms:] = np.add.reduceat(per_star, np.arange(count) * per_star.size // count)
    return found.log_likelihood, "", parts


def call_batch(problem: Problem, workers: Workers, points: Array) -> Batch:
    count = len(points)
    batch = Batch(
        points, np.empty(count), np.zeros((count, len(problem.outcomes))), np.empty((count, n_parts(problem)))
    )
    for i, (value, reason, parts) in enumerate(workers.map(_call, problem, points)):
        batch.log_likelihood[i], batch.outcomes[i, problem.outcomes.index(reason)], batch.parts[i] = value, 1, parts
    return batch


def call_likelihood(problem: Problem, workers: Workers, points: Array) -> tuple[Array, Array]:
    """ln likelihood, and a row of `problem.outcomes` for each point."""
    return call_batch(problem, workers, points)[1:3]


def call_until_valid(problem: Problem, workers: Workers, count: int, draw_u: Callable[[int], Array]) -> Batch:
    """Calls at draws from the unit cube, until at least `count` have a finite likelihood."""
    batches: list[Batch] = []
    outcomes = np.zeros(len(problem.outcomes))
    while (n_valid := outcomes[0]) < count:
        if outcomes.sum() >= _DRAWS_BEFORE_GIVING_UP + 500 * n_valid:
            reason, times = Counter(dict(zip(problem.reasons, outcomes[1:], strict=True))).most_common(1)[0]
            raise UnphysicalModel(
                reason,
                f"no valid start for {problem.title}: in {times:.0f} of {outcomes.sum():.0f} draws "
                f"{problem.reasons[reason]}; change that prior",
            )
        batch = call_batch(problem, workers, problem.prior_transform(draw_u(100 if batches else max(count, 8))))
        batches.append(batch)
        finite = np.isfinite(batch.log_likelihood)
        outcomes += np.append(finite.sum(), batch.outcomes[:, 1:].sum(axis=0))
    return Batch.joined(batches)


def valid_draws(
    problem: Problem, workers: Workers, count: int, random: np.random.Generator
) -> tuple[Array, Array, Array]:
    """At least `count` draws from the prior with their finite ln likelihoods, and the outcomes of all calls."""
    batch = call_until_valid(problem, workers, count, lambda size: random.random((size, len(problem.priors))))
    valid = np.isfinite(batch.log_likelihood)
    return batch.points[valid], batch.log_likelihood[valid], batch.outcomes.sum(axis=0)
