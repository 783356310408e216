"""When importance weights stand for the new posterior, and the refusal when they do not."""

import math
from collections.abc import Callable

import numpy as np

from nsinfer.constants import Array
from nsinfer.errors import InputError
from nsinfer.inference.problem import Problem
from nsinfer.model.component import Parameter
from nsinfer.model.priors import Prior
from nsinfer.results.smoothing import Smoothed, pareto_k_limit
from nsinfer.samplers.reweighting.parameters import Bridge, Draws, as_rows, log_densities

FEWEST_EFFECTIVE = 50
_AFRESH = "sample the new config afresh with `nsinfer run`"
# The share of the new prior, and of the new posterior, that may lie where the old prior is zero.
_MOST_OUTSIDE = 0.01
_PRIOR_NODES, _PRIOR_BINS = 4000, 20
_FIRST_SCOUTS, _FURTHER_SCOUTS = 8, 48
# A place counts as unvisited if its weight is this many times the largest of the draws.
_UNVISITED_WEIGHT = 10.0
_MOST_UNVISITED = 0.04


class UntrustedWeights(InputError):
    """The stored draws do not cover the new posterior."""

    def __str__(self) -> str:
        return f"the weights cannot be trusted: {self.args[0]}"


def _outside_by_bin(new: Prior, old: Prior, parameter: Parameter) -> Array:
    """In bins of equal new prior: the share that is in the parameter's range, but not in the old prior."""
    nodes = new.quantile((np.arange(_PRIOR_NODES) + 0.5) / _PRIOR_NODES).tolist()
    is_outside = [parameter.lowest <= x <= parameter.highest and old.log_density(x) == -math.inf for x in nodes]
    return np.reshape(is_outside, (_PRIOR_BINS, -1)).mean(axis=1)


def check_support(problem: Problem, bridge: Bridge, weights: Array | None = None) -> None:
    """With `weights`, the new posterior is carried on past the old prior's end at the level that it has there."""
    for name, new in bridge.shared.items():
        if new == (old := bridge.old_priors[name]):
            continue
        outside = _outside_by_bin(new, old, problem.parameters[name])
        missed, of_what = outside.mean(), "prior"
        if weights is not None:
            inside = np.histogram(new.cdf(bridge.draws[name]), _PRIOR_BINS, (0, 1), weights=weights)[0]
            missed, of_what = inside @ (outside / (1 - outside)), "posterior, by estimate,"
        if missed > _MOST_OUTSIDE:
            raise UntrustedWeights(
                f"priors.{name} is now {new}, and {missed:.0%} of the new {of_what} lies outside the run's {old}, "
                f"where it has no draws; keep the prior inside the old one, or {_AFRESH}"
            )


def effective_draws(n_used: int, n_stored: int, stored_ess: float) -> float:
    """Of an even choice among correlated samples: its variance adds to theirs."""
    return min(1 / (1 / stored_ess + 1 / n_used - 1 / n_stored), n_used)


def effective_sample_size(found: Smoothed, thetas: Array, n_effective: float) -> float:
    """That of the weights, less the correlation of the draws; the copies of a draw count as one."""
    merged = np.bincount(np.unique(thetas, axis=0, return_inverse=True)[1].ravel(), found.weights)
    return min(found.ess * n_effective / len(thetas), 1 / float(merged @ merged)) if found.ess else 0.0


def check_weights(found: Smoothed, ess: float, n_effective: float, has_more_draws: bool) -> None:
    if not found.ess:
        raise UntrustedWeights(f"the new config rules out every stored draw; {_AFRESH}")
    # A short run that loses little is not the fault of the weights; it is reported as not converged.
    needed = min(FEWEST_EFFECTIVE, n_effective / 2)
    if found.trusted and ess >= needed:
        return
    limit = pareto_k_limit(np.unique(found.weights[found.weights > 0]).size)
    if found.pareto_k > limit:
        shape = f"Pareto k is {found.pareto_k:.2f}, above {limit:.2g}" if found.pareto_k < math.inf else ""
        raise UntrustedWeights(
            f"{shape or 'too few draws carry weight to find their Pareto k'}, with an effective sample size of "
            f"{ess:.0f}, so the new posterior reaches where the run has few draws; make a smaller change, or {_AFRESH}"
        )
    more = "raise --draws" if has_more_draws else "extend the run"
    raise UntrustedWeights(
        f"their effective sample size is only {ess:.0f}, of {n_effective:.0f} before the change; {more}, or {_AFRESH}"
    )


def check_coverage(
    problem: Problem,
    old_problem: Problem,
    bridge: Bridge,
    weights: Array,
    log_likelihoods: Array,
    largest_log_weight: float,
    call: Callable[[Problem, Array], Array],
    random: np.random.Generator,
) -> None:
    """Weights cannot show a part of the new posterior that holds no draw, such as a second mode.

    So scouts start from the weighted draws, and take one parameter afresh from its prior. By detailed balance, the
    chance that Metropolis's rule lets them into unvisited places is at most the posterior odds of those places.
    """

    def chance_to_leave(name: str, count: int) -> float:
        starts = random.choice(weights.size, count, p=weights)
        scouts: Draws = {key: values[starts] for key, values in bridge.draws.items()}
        scouts[name] = bridge.shared[name].quantile((np.arange(count) + random.random(count)) / count)
        new = call(problem, as_rows(scouts, problem.parameter_names))
        chances, old_prior = (
            np.exp(np.minimum(new - log_likelihoods[starts], 0)),
            log_densities(bridge.old_priors, scouts),
        )
        if not (counts := (chances > _MOST_UNVISITED) & np.isfinite(old_prior)).any():
            return 0.0
        old = call(old_problem, as_rows(scouts, old_problem.parameter_names)[counts]) + old_prior[counts]
        log_weights = (new + bridge.new_log_prior(scouts))[counts] - old
        return chances[counts][log_weights > largest_log_weight + math.log(_UNVISITED_WEIGHT)].sum() / count

    for name in bridge.shared:
        if (
            chance_to_leave(name, _FIRST_SCOUTS)
            and (chance := chance_to_leave(name, _FURTHER_SCOUTS)) > _MOST_UNVISITED
        ):
            raise UntrustedWeights(
                f"{chance / (1 + chance):.0%} or more of the new posterior lies at values of {name} "
                f"that the run did not visit; {_AFRESH}"
            )
