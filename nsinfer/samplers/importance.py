"""Posterior and evidence by adaptive importance sampling.

The calls come in rounds, each from a proposal that has learnt from all before it. The last few rounds are the sample.
Each batch seeds its own random numbers, so the stored calls are the whole state.
"""

import math

import numpy as np
from scipy.special import logsumexp

from nsinfer.constants import Array
from nsinfer.errors import InputError
from nsinfer.inference.problem import Problem
from nsinfer.results.smoothing import smoothed
from nsinfer.results.storage import Checkpoints, Evidence
from nsinfer.samplers.call_log import CALL_LOG, CallLog
from nsinfer.samplers.calls import call_batch, valid_draws
from nsinfer.samplers.first_draws import FirstDraws
from nsinfer.samplers.forecast import usual_calls
from nsinfer.samplers.nested import equal_weights
from nsinfer.samplers.progress import Progress
from nsinfer.samplers.proposal import Learner, Proposal, effective_size
from nsinfer.samplers.workers import Workers

_GROWTH = 0.3  # of the calls so far, in each round
_COUNTED_ROUNDS = 2
_FEWEST_ROUNDS = 4
_LARGEST_PARETO_K = 0.7
_BATCH, _MOST_BATCHES_IN_A_ROUND = 100, 40


def _round_ends(n_dim: int, n_calls: int) -> list[int]:
    """From zero to the first that is past `n_calls`."""
    first = _BATCH * math.ceil(max(40 * n_dim, 200) / _BATCH)
    ends = [0, first]
    while ends[-1] <= n_calls:
        ends.append(ends[-1] + _BATCH * math.ceil(max(_GROWTH * ends[-1], first / 2) / _BATCH))
    return ends


def _judge(problem: Problem, checkpoints: Checkpoints, log: CallLog, ends: list[int]) -> Evidence | None:
    """Stores the sample of the rounds that end last. None if it is empty."""
    counted = slice(ends[max(len(ends) - 1 - _COUNTED_ROUNDS, 0)], ends[-1])
    calls = checkpoints.result.calls[counted]
    log_weights = calls[:, -1] - log.log_proposal[counted]
    if not (ess := effective_size(log_weights)):
        return None
    finished = len(ends) > _FEWEST_ROUNDS and ess >= problem.config.sampler.min_ess
    finished = finished and _tail_is_light(log_weights)
    evidence = Evidence(float(logsumexp(log_weights)) - math.log(len(calls)), ess**-0.5, ess, finished)
    checkpoints.write_chain(evidence=evidence, nested_samples=equal_weights(problem, calls, log_weights, ess))
    return evidence


def _tail_is_light(log_weights: Array) -> bool:
    """Either the Pareto fit says so, or no call holds a share of the weight that could matter."""
    largest_share = math.exp(log_weights.max() - logsumexp(log_weights))
    return largest_share < 0.005 or smoothed(log_weights).pareto_k < _LARGEST_PARETO_K


def _draw(source: Proposal | FirstDraws, count: int, random: np.random.Generator) -> tuple[Array, Array]:
    """Points in the unit cube, and ln (proposal / prior)."""
    u, kept_share = source.draw(count, random) if isinstance(source, Proposal) else (source.draw(count, random), 1.0)
    return u, source.log_density(u) - math.log(kept_share)


def run_importance(
    problem: Problem, workers: Workers, checkpoints: Checkpoints, progress: Progress, first: FirstDraws
) -> None:
    settings, stored = problem.config.sampler, checkpoints.result.evidence
    if stored and stored.finished and stored.ess >= settings.min_ess:
        return None
    log, learner = CallLog(problem, checkpoints._folder, checkpoints.n_records), Learner(settings.seed)
    if log.n_calls < checkpoints.n_records:
        raise InputError(f"{checkpoints._folder / CALL_LOG}: is missing or cut short; restore it, or use --overwrite")
    if not log.n_calls:
        valid_draws(problem, workers, 1, np.random.default_rng(settings.seed))
    *ends, next_end = _round_ends(len(problem.priors), log.n_calls)
    for end in ends[1:-1]:
        workers.check()
        learner.learn(log.before(end))
    while True:
        evidence = _judge(problem, checkpoints, log, ends) if len(ends) > 1 else None
        remark = f"ESS {evidence.ess:.0f}" if evidence else ""
        if (evidence and evidence.finished) or log.n_calls >= settings.max_calls:
            return progress(log.n_calls, log.n_calls, remark)
        expected = usual_calls(problem)
        if evidence and evidence.ess > 30:  # the efficiency still rises, so the need grows less than in proportion
            expected = int(ends[-1] * (settings.min_ess / evidence.ess) ** 0.4)
        learner.learn(log.before(ends[-1]))
        source = learner.proposal(log.before(ends[-1])) or first
        size = _BATCH * math.ceil((next_end - ends[-1]) / _BATCH / _MOST_BATCHES_IN_A_ROUND)
        while (done := log.n_calls) < next_end:
            progress(done, max(min(expected, settings.max_calls), next_end), remark)
            u, log_proposal = _draw(source, min(size, next_end - done), np.random.default_rng([settings.seed, 0, done]))
            batch = call_batch(problem, workers, problem.prior_transform(u))
            log.append(done + np.arange(len(u)), batch, log_proposal)
            checkpoints.append(np.column_stack(batch[:3]))
        *ends, next_end = _round_ends(len(problem.priors), log.n_calls)
