"""How long a run will take. The counts are rules of thumb, from the shipped configs."""

import time

import numpy as np

from nsinfer.inference.problem import Problem
from nsinfer.samplers.calls import call_batch, valid_draws
from nsinfer.samplers.workers import Workers

FIRST_JUDGED_STEP = 100
_STEPS_PER_PARAMETER = 12
_TIMED_CALLS = 8
_SECONDS_FOR_EACH_CALL = {"emcee": 1.5e-3, "importance": 1.5e-3, "nested": 3e-3}  # in the sampler itself


def fewest_steps(problem: Problem) -> int:
    """Of emcee. The walkers drift together for up to three steps a parameter, which must fit in the first quarter.

    The diagnostics compare walkers with each other, and so miss the end of that drift.
    """
    return max(FIRST_JUDGED_STEP, _STEPS_PER_PARAMETER * len(problem.priors))


def usual_calls(problem: Problem) -> int:
    settings, n_dim = problem.config.sampler, len(problem.priors)
    if settings.kind == "nested":
        return int(settings.live_points * (15 + n_dim) + 4 * settings.nested_ess)
    if settings.kind == "importance":
        return min(int(600 + 14 * n_dim**2 + (3 + n_dim / 8) * settings.min_ess), settings.max_calls)
    n_walkers = settings.ensembles * settings.walkers
    needed = max(fewest_steps(problem), settings.min_ess * (3 + n_dim / 3) / n_walkers)
    return int(n_walkers * (8 + (min(needed, settings.steps) if settings.until_converged else settings.steps)))


def seconds_for_a_call(problem: Problem) -> float:
    """Of one core, at draws from the prior that reach the end of the model."""
    alone = Workers(1)
    points = valid_draws(problem, alone, 2, np.random.default_rng(0))[0][:_TIMED_CALLS]
    began = time.process_time()
    call_batch(problem, alone, points)
    return (time.process_time() - began) / len(points)


def usual_seconds(problem: Problem, call_seconds: float, n_workers: int) -> float:
    return usual_calls(problem) * (call_seconds / n_workers + _SECONDS_FOR_EACH_CALL[problem.config.sampler.kind])
