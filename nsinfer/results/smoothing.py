"""Pareto smoothed importance weights (Vehtari et al. 2024, arXiv:1507.02646), by either generation of ArviZ."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from nsinfer.constants import Array
from nsinfer.results.diagnostics import arviz

# ArviZ fits a fifth of a small sample, and needs five values for it.
_FEWEST_TO_FIT = 25
_FEWEST_EFFECTIVE = 10
# Largest weight over the mean. Below it the shape of the tail, which may be that of rounding errors, does no harm.
_NEARLY_EQUAL = 2.0


class Smoothed(NamedTuple):
    weights: Array  # they sum to 1, unless all are 0
    log_mean_weight: float  # ln of the ratio of the two distributions' norms
    pareto_k: float  # NaN if the weights have no tail; infinite if they have one that cannot be fitted
    ess: float  # as if the draws were independent
    trusted: bool


def pareto_k_limit(n_draws: float) -> float:
    """Above it, this many draws do not average the weights."""
    return min(0.7, 1 - 1 / math.log10(max(n_draws, 10)))


def _psis(ascending: Array) -> tuple[Array, float]:
    """The smoothed ln weights on the scale of the raw ones, and k."""
    az = arviz()
    with np.errstate(all="ignore"):
        if az.__version__.startswith("0."):
            found, k = az.psislw(ascending)
        else:
            from arviz_stats.base import array_stats

            found, k = array_stats.psislw(-ascending)  # it expects the ln likelihood of a datum to leave out
    if not (np.isfinite(k) and np.isfinite(found).all()):
        return ascending, math.inf
    untouched = len(ascending) // 2
    return found + (ascending[untouched] - found[untouched]), float(k)


def smoothed(log_weights: Array) -> Smoothed:
    """Of draws in one dimension; minus infinity rules a draw out.

    The tail is fitted to the distinct values, so the copies of a draw keep one weight and do not pass for a tail.
    """
    log_weights = np.asarray(log_weights, float)
    if log_weights.ndim != 1 or not (log_weights < np.inf).all():
        raise ValueError("ln weights must be a list of numbers that are finite or minus infinity")
    allowed = np.isfinite(log_weights)
    if not allowed.any():
        return Smoothed(np.zeros(log_weights.size), -math.inf, math.inf, 0.0, False)
    largest = log_weights.max()
    distinct, which, copies = np.unique(log_weights[allowed] - largest, return_inverse=True, return_counts=True)
    nearly_equal = _NEARLY_EQUAL * np.average(np.exp(distinct), weights=copies) >= 1
    k, n_distinct = math.inf, distinct.size
    if n_distinct >= _FEWEST_TO_FIT:
        distinct, k = _psis(distinct)
    # A few steps, such as the ratio of two flat priors, of which the highest is well filled.
    is_stepped = n_distinct < _FEWEST_TO_FIT and copies[-1] >= allowed.sum() / 5
    tail_is_harmless = k <= pareto_k_limit(n_distinct)
    if not tail_is_harmless and (nearly_equal or is_stepped):
        k, tail_is_harmless = math.nan, True
    log_total = logsumexp(distinct, b=copies)
    weights = np.zeros(log_weights.size)
    weights[allowed] = np.exp(distinct - log_total)[which]
    ess = float(1 / np.sum(weights**2))
    log_mean = float(largest + log_total - math.log(weights.size))
    return Smoothed(weights, log_mean, k, ess, bool(tail_is_harmless and ess >= _FEWEST_EFFECTIVE))
