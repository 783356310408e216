"""Evidence by nautilus.

Every likelihood call is stored at once, and the sampler's state now and then. A resumed run takes up that state
and replays the calls made since, without cooling a star. On another processor their points differ in the last bits.
Training a network would blow that up into other points altogether, so the state is saved after each new bound.
"""

import math
import warnings

import numpy as np

from nsinfer.constants import Array
from nsinfer.inference.problem import Problem
from nsinfer.results.storage import Checkpoints, Evidence
from nsinfer.samplers.calls import call_likelihood, valid_draws
from nsinfer.samplers.forecast import usual_calls
from nsinfer.samplers.nested_state import NESTED_STATE, StateWriter, restore_state
from nsinfer.samplers.progress import Progress
from nsinfer.samplers.proposal import resampled
from nsinfer.samplers.workers import Workers

_SAME_POINT_WITHIN = 1e-11  # of each parameter's spread

# nautilus never leaves a plateau at the likelihood's top, so that is given the slightest tilt.
_TIE_BREAK = 1e-10


class _StoredCalls:
    """ln likelihood at the points that a run called before it was stopped; NaN elsewhere."""

    def __init__(self, calls: Array) -> None:
        from scipy.spatial import KDTree

        self._spread = np.ptp(calls[:, :-1], axis=0) if len(calls) else 1.0
        self._tree, self._values = KDTree(calls[:, :-1] / self._spread), np.append(calls[:, -1], np.nan)

    def at(self, points: Array) -> Array:
        return self._values[self._tree.query(points / self._spread, distance_upper_bound=_SAME_POINT_WITHIN)[1]]


def equal_weights(problem: Problem, calls: Array, log_weights: Array, ess: float) -> Array:
    """Rows of parameters and ln likelihood, resampled to twice the effective size, shuffled, and with ln posterior."""
    random = np.random.default_rng(problem.config.sampler.seed)
    chosen = calls[random.permutation(resampled(log_weights, math.ceil(2 * ess), random.random()))]
    chosen[:, -1] += [problem.log_prior(point) for point in chosen[:, :-1]]
    return chosen


def run_nested(problem: Problem, workers: Workers, checkpoints: Checkpoints, progress: Progress) -> None:
    from nautilus import Sampler

    settings, n_dim, stored = problem.config.sampler, len(problem.priors), checkpoints.result
    if stored.evidence and stored.evidence.finished and stored.evidence.ess >= settings.nested_ess:
        return
    if not checkpoints.n_records:
        valid_draws(problem, workers, 1, np.random.default_rng(settings.seed))

    def calls() -> Array:
        return checkpoints.result.records[:, : n_dim + 1]

    known, state_file = _StoredCalls(calls()), checkpoints._folder / NESTED_STATE

    def likelihood(points: Array) -> Array:
        workers.check()
        values = known.at(points)
        if (new := np.isnan(values)).any():
            values[new], outcomes = call_likelihood(problem, workers, points[new])
            checkpoints.append(np.column_stack([points[new], values[new], outcomes]))
        return values

    # nautilus needs two dimensions; a spare one leaves the evidence as it is.
    sampler = Sampler(
        lambda u: u,
        lambda u: likelihood(problem.prior_transform(u[:, :n_dim])) + _TIE_BREAK * u.sum(axis=1),
        n_dim=max(n_dim, 2),
        n_live=settings.live_points,
        n_networks=2,
        vectorized=True,
        seed=settings.seed,
    )
    restore_state(sampler, state_file, calls())
    state_writer = StateWriter(state_file)
    finished, saved_bounds, saved_calls = False, len(sampler.bounds), sampler.n_like
    while not finished:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="sklearn")
            finished = sampler.run(n_eff=settings.nested_ess, n_like_max=sampler.n_like + 1, discard_exploration=True)
        if finished or len(sampler.bounds) != saved_bounds or sampler.n_like > 1.1 * saved_calls:
            state_writer.save(sampler, calls())
            saved_bounds, saved_calls = len(sampler.bounds), sampler.n_like
        expected = sampler.n_like if finished else max(usual_calls(problem), int(1.1 * sampler.n_like))
        progress(sampler.n_like, expected, f"ESS {sampler.n_eff:.0f}")
        if (finished or checkpoints.chain_is_due) and sampler.n_eff > 0:
            u, log_weights, log_likelihood = sampler.posterior()
            weighed = np.column_stack([problem.prior_transform(u[:, :n_dim]), log_likelihood])
            samples = equal_weights(problem, weighed, log_weights, sampler.n_eff)
            # With the exploration discarded this is importance sampling, whose error is at most 1 / sqrt(ESS).
            evidence = Evidence(float(sampler.log_z), float(sampler.n_eff**-0.5), float(sampler.n_eff), bool(finished))
            checkpoints.write_chain(evidence=evidence, nested_samples=samples)
