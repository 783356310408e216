"""Several emcee ensembles, advanced in blocks between checkpoints.

Every step seeds its own random numbers from (seed, ensemble, step). The stored chain and calls are then the whole
state, and do not depend on the workers, the blocks or any interruption. The ensembles share one proposal, which
learns from all their calls at ever rarer steps; in between each is a plain Markov chain.
"""

import math
import time
from functools import partial
from typing import NamedTuple

import emcee
import numpy as np

from nsinfer.constants import Array
from nsinfer.inference.problem import Problem
from nsinfer.results.diagnostics import Diagnostics, diagnose
from nsinfer.results.storage import Checkpoints
from nsinfer.samplers.call_log import CallLog
from nsinfer.samplers.calls import Batch, call_batch, call_until_valid
from nsinfer.samplers.first_draws import FirstDraws
from nsinfer.samplers.forecast import FIRST_JUDGED_STEP, fewest_steps, usual_calls
from nsinfer.samplers.moves import weighted_moves
from nsinfer.samplers.progress import Progress
from nsinfer.samplers.proposal import Learner, Proposal
from nsinfer.samplers.workers import Workers

_BLOCK_SECONDS = 2.0
_DRAWS_PER_WALKER = 8
_FEWEST_CALLS_TO_LEARN_FROM, _MOST_CALLS_TO_LEARN_FROM = 300, 100_000
_GROWTH_BETWEEN_LESSONS = 0.4


class _Step(NamedTuple):
    """Of one ensemble."""

    walkers: Array  # [walker, parameters and ln posterior]
    calls: Batch


def _first_step(problem: Problem, workers: Workers, ensemble: int, first: FirstDraws) -> list[_Step]:
    """First draws, thinned by the root of their likelihood: near the posterior, but wider."""
    settings = problem.config.sampler
    random = np.random.default_rng([settings.seed, ensemble])
    calls = call_until_valid(problem, workers, _DRAWS_PER_WALKER * settings.walkers, partial(first.draw, random=random))
    points, values = calls[:2]
    chosen = np.argsort(-(values / 2 + random.gumbel(size=values.size)))[: settings.walkers]
    log_prob = values[chosen] + [problem.log_prior(point) for point in points[chosen]]
    return [_Step(np.column_stack([points[chosen], log_prob]), calls)]


def _advance(
    problem: Problem, workers: Workers, ensemble: int, start: Array, proposal: Proposal | None, steps: range
) -> list[_Step]:
    taken: list[_Step] = []
    called: list[Batch] = []

    def log_posterior(proposals: Array) -> Array:
        values = np.array([problem.log_prior(each) for each in proposals])
        inside = np.isfinite(values)
        called.append(call_batch(problem, workers, proposals[inside]))
        values[inside] += called[-1].log_likelihood
        return values

    moves = weighted_moves(list(problem.priors.values()), proposal)
    sampler = emcee.EnsembleSampler(len(start), len(problem.priors), log_posterior, moves=moves, vectorize=True)
    state = emcee.State(start[:, :-1], log_prob=start[:, -1], copy=True)
    for step in steps:
        state.random_state = np.random.RandomState([problem.config.sampler.seed, ensemble, step]).get_state()
        state = sampler.run_mcmc(state, 1, store=False, skip_initial_state_check=True)
        taken.append(_Step(np.column_stack([state.coords, state.log_prob]), Batch.joined(called)))
        called.clear()
    return taken


def _store(by_ensemble: list[list[_Step]], checkpoints: Checkpoints, log: CallLog, are_logged: bool = True) -> None:
    by_step = list(zip(*by_ensemble, strict=True))
    calls = [Batch.joined([each.calls for each in step]) for step in by_step]
    if are_logged:
        numbers = np.repeat(checkpoints.n_records + np.arange(len(calls)), [len(each.points) for each in calls])
        log.append(numbers, Batch.joined(calls))
    walkers = [np.concatenate([each.walkers.ravel() for each in step]) for step in by_step]
    checkpoints.append(np.hstack([walkers, [each.outcomes.sum(axis=0) for each in calls]]))


def _next_judgement(problem: Problem, n_steps: int) -> int:
    """The first length from `n_steps` on at which convergence is tested."""
    length = FIRST_JUDGED_STEP
    while length < max(n_steps, fewest_steps(problem)):
        length += 10 * math.ceil(length / 120)
    return length


def _lessons(first_logged_step: int, n_walkers: int) -> list[int]:
    """The steps before which the proposal learns. After the last it stays as it is."""
    lengths = [1]
    while lengths[-1] * n_walkers < _MOST_CALLS_TO_LEARN_FROM:
        calls_so_far = (lengths[-1] + _DRAWS_PER_WALKER) * n_walkers
        lengths.append(
            lengths[-1]
            + math.ceil(max(_GROWTH_BETWEEN_LESSONS * calls_so_far, _FEWEST_CALLS_TO_LEARN_FROM) / n_walkers)
        )
    return [first_logged_step + length for length in lengths]


def has_settled(log_prob: Array) -> bool:
    """Whether the climb to the peak ended within the burn-in. Its last steps can pass R-hat, yet widen the tails."""
    early, late = log_prob[: len(log_prob) // 10 + 1], log_prob[len(log_prob) // 2 :]
    return bool(late.mean() - early.mean() <= 2 * late.std() / math.sqrt(log_prob.shape[1]))


def _expected_steps(problem: Problem, done: int, diagnostics: Diagnostics | None) -> int:
    settings = problem.config.sampler
    if not settings.until_converged:
        return settings.steps
    if diagnostics is None:
        expected = usual_calls(problem) / (settings.ensembles * settings.walkers) - _DRAWS_PER_WALKER
    else:  # the chain mixes better as the proposal learns, so the need grows less than in proportion
        shortfall = max(settings.min_ess / diagnostics.ess.min(), 14 * diagnostics.tau_steps.max() / done)
        expected = done * math.sqrt(shortfall) if math.isfinite(shortfall) else 2 * done
    return min(_next_judgement(problem, max(int(expected), done + 1)), settings.steps)


def run_ensembles(
    problem: Problem, workers: Workers, checkpoints: Checkpoints, progress: Progress, first: FirstDraws
) -> None:
    settings, log = problem.config.sampler, CallLog(problem, checkpoints._folder, checkpoints.n_records)
    ensembles, block_steps, remark = range(settings.ensembles), 1, ""
    expected = _expected_steps(problem, checkpoints.n_records, None)
    if checkpoints.n_records == 0:
        progress(0, None, "finding starting points")  # no total, since it says nothing of the steps' pace
        _store(
            workers.together([partial(_first_step, problem, workers, e, first) for e in ensembles]), checkpoints, log
        )
    # A run of an earlier version has no log, and starts one now.
    first_logged = int(log.records[0]) if log.n_calls else checkpoints.n_records
    lessons = _lessons(first_logged, settings.ensembles * settings.walkers)
    learner, proposal = Learner(settings.seed), None
    while (done := checkpoints.n_records) < settings.steps:
        if checkpoints.chain_is_due:
            checkpoints.write_chain()
        if settings.until_converged and done == _next_judgement(problem, done):
            diagnostics = diagnose(checkpoints.result)
            if diagnostics.converged and has_settled(checkpoints.result.log_prob[checkpoints.result.burn_in :]):
                break
            remark = f"ESS {diagnostics.ess.min():.0f}, R-hat {diagnostics.rhat.max():.3f}"
            expected = _expected_steps(problem, done, diagnostics)
        progress(done, expected, remark)
        while lessons and lessons[0] <= done:
            workers.check()
            calls = log.before(lessons.pop(0))
            if len(calls.u) >= _FEWEST_CALLS_TO_LEARN_FROM:
                learner.learn(calls)
            if not lessons or lessons[0] > done:
                proposal = learner.proposal(calls)
        steps = range(done, min(done + block_steps, *lessons[:1], _next_judgement(problem, done + 1), settings.steps))
        starts = checkpoints.last_record[: -len(problem.outcomes)].reshape(settings.ensembles, settings.walkers, -1)
        began = time.monotonic()
        jobs = [partial(_advance, problem, workers, e, starts[e], proposal, steps) for e in ensembles]
        _store(workers.together(jobs), checkpoints, log, are_logged=bool(lessons))
        block_steps = min(math.ceil(_BLOCK_SECONDS * len(steps) / (time.monotonic() - began)), 2 * block_steps)
    progress(done, done, remark)
