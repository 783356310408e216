"""The integral of each fit's density over the population's masses and the star's age, in logs."""

import math
from typing import NamedTuple

import numpy as np

from nsinfer.compiled.borrowing import borrowed
from nsinfer.compiled.jit import formula, kernel, summing_kernel
from nsinfer.compiled.vecmath import exp, log
from nsinfer.constants import Array

_ROOT_TWO_PI = math.sqrt(2 * math.pi)


class FitArrays(NamedTuple):
    """One entry for each fit, star by star."""

    star: np.ndarray
    value: Array
    plus: Array  # with the systematic error added
    minus: Array
    is_limit: np.ndarray
    is_floor: np.ndarray  # a limit from below
    log_weight: Array  # among the star's rival fits
    first_age: np.ndarray  # the star's stretch of `Dataset.log_ages`
    n_ages: np.ndarray
    first_age_weight: np.ndarray  # where its weights start in `log_age_weights`
    log_age_weights: Array


class Members(NamedTuple):
    """The stars that an observed one may be."""

    y: Array  # [member, age]: the observable
    log_L: Array
    log_weights: Array
    special_star: int  # has further data, folded into weights of its own
    special_weights: Array


class Selection(NamedTuple):
    """A star is seen with probability Phi((log L - threshold) / width), at its luminosity after the scatter."""

    threshold: float = -math.inf
    width: float = 1.0
    log_L_per_dex: float = 0.0  # of scatter in the observable


@formula
def log_normal_cdf(x: float) -> float:
    """ln Phi(x) to 2e-7, from a Chebyshev fit of erfc (Press et al., recalled; tested against scipy)."""
    z = abs(x) / math.sqrt(2)
    t = 1 / (1 + z / 2)
    series = -1.13520398 + t * (1.48851587 + t * (-0.82215223 + t * 0.17087277))
    series = 0.37409196 + t * (0.09678418 + t * (-0.18628806 + t * (0.27886807 + t * series)))
    exponent = -z * z - 1.26551223 + t * (1.00002368 + t * series)
    return (exponent if x < 0 else 0.0) + log(t / 2 if x < 0 else 1 - t / 2 * exp(exponent))


@formula
def log_split_normal(model: float, value: float, plus: float, minus: float) -> float:
    """The measurement's density. The error that points towards the model applies."""
    z = max(model - value, 0.0) * (1 / plus) + min(model - value, 0.0) * (1 / minus)
    return -z * z / 2 + log(2 / (_ROOT_TWO_PI * (plus + minus)))


@kernel
def log_split_normals(models: Array, value: float, plus: float, minus: float) -> Array:
    return np.array([log_split_normal(model, value, plus, minus) for model in models])


@formula
def _given_the_measurement(selection: Selection, scatter: float, error: float) -> tuple[float, float]:
    """How much of a star's offset from the model is scatter, in log L; and 1 / the width of the selection then."""
    share = scatter**2 / (scatter**2 + error**2)
    return selection.log_L_per_dex * share, 1 / math.sqrt(
        selection.width**2 + selection.log_L_per_dex**2 * share * error**2
    )


@formula
def add_log_density(
    fits: FitArrays, fit: int, scatter: float, selection: Selection, y: Array, log_L: Array, out: Array
) -> None:
    """Of one fit at each model value in `y`, times the chance to be seen. Limits are not selected."""
    value, plus, minus = (fits.value[fit], math.hypot(fits.plus[fit], scatter), math.hypot(fits.minus[fit], scatter))
    if fits.is_limit[fit]:
        per_softness = -1 / minus if fits.is_floor[fit] else 1 / plus
        for i in range(out.size):
            out[i] += log_normal_cdf((value - y[i]) * per_softness)
        return
    for i in range(out.size):
        out[i] += log_split_normal(y[i], value, plus, minus)
    if selection.threshold > -math.inf:
        pull_down, sharpness_above = _given_the_measurement(selection, scatter, fits.plus[fit])
        pull_up, sharpness_below = _given_the_measurement(selection, scatter, fits.minus[fit])
        for i in range(out.size):
            likely_log_L = log_L[i] + (pull_down if y[i] > value else pull_up) * (value - y[i])
            sharpness = sharpness_above if y[i] > value else sharpness_below
            out[i] += log_normal_cdf((likely_log_L - selection.threshold) * sharpness)


@formula
def log_chance_to_be_seen(log_L: float, scatter: float, selection: Selection) -> float:
    spread = selection.log_L_per_dex * scatter
    return log_normal_cdf((log_L - selection.threshold) / math.sqrt(selection.width**2 + spread**2))


@kernel
def fill_log_terms(
    fits: FitArrays, fit: int, scatter: float, members: Members, selection: Selection, terms: Array
) -> None:
    """The integrand of one fit, [member, age] flattened into the first third of `terms`; the rest is scratch."""
    fits, members, terms = borrowed((fits, members, terms))
    first, count = fits.first_age[fit], fits.n_ages[fit]
    age_weights = fits.log_age_weights[fits.first_age_weight[fit] :]
    weights = members.special_weights if fits.star[fit] == members.special_star else members.log_weights
    y, log_L = terms[weights.size * count :], terms[2 * weights.size * count :]
    for member in range(weights.size):
        # Slices from 0 spare the test for negative indices, so the loop is vectorised.
        own, own_y, its_y = terms[member * count :], y[member * count :], members.y[member][first:]
        for age in range(count):
            own[age], own_y[age] = weights[member] + age_weights[age], its_y[age]
        if selection.threshold > -math.inf:
            for age in range(count):
                log_L[member * count + age] = members.log_L[member, first + age]
    add_log_density(fits, fit, scatter, selection, y, log_L, terms[: weights.size * count])


@summing_kernel
def _sum_of_exps(terms: Array, shift: float) -> float:
    total = 0.0
    for i in range(terms.size):
        total += exp(terms[i] - shift)
    return total


@kernel
def _log_sum(terms: Array) -> float:
    """No term can be large, so the search for the largest is needed only when all are tiny."""
    total = _sum_of_exps(terms, 0.0)
    if total > 1e-200:
        return math.log(total)
    largest = -math.inf
    for term in terms:
        largest = max(largest, term)
    return largest + math.log(_sum_of_exps(terms, largest))


@kernel
def _log_seen(
    fits: FitArrays, fit: int, scatter: float, members: Members, selection: Selection, by_age: Array
) -> float:
    """ln of the share of stars of this age that are detected. `by_age` keeps each age's share, or NaN."""
    first, count = fits.first_age[fit], fits.n_ages[fit]
    terms = np.empty(members.log_weights.size)
    for age in range(first, first + count):
        if math.isnan(by_age[age]):
            terms[:] = members.log_L[:, age]
            for member in range(terms.size):
                terms[member] = members.log_weights[member] + log_chance_to_be_seen(terms[member], scatter, selection)
            by_age[age] = _log_sum(terms)
    return _log_sum(by_age[first : first + count] + fits.log_age_weights[fits.first_age_weight[fit] :][:count])


@kernel
def log_fit_likelihoods(
    fits: FitArrays, chosen: np.ndarray, scatter: float, members: Members, selection: Selection
) -> Array:
    """For each of the `chosen` fits, with its weight among its rivals."""
    n_members, n_ages = members.y.shape
    found, seen_by_age = np.empty(chosen.size), np.full(n_ages, np.nan)
    terms = np.empty(3 * n_members * fits.n_ages[chosen].max()) if chosen.size else found
    for i, fit in enumerate(chosen):
        fill_log_terms(fits, fit, scatter, members, selection, terms)
        found[i] = fits.log_weight[fit] + _log_sum(terms[: n_members * fits.n_ages[fit]])
        if selection.threshold > -math.inf and not fits.is_limit[fit]:
            found[i] -= _log_seen(fits, fit, scatter, members, selection, seen_by_age)
    return found
