"""The same integrals as in `marginal`, for many members: they are first sorted into fine bins of the observable.

Each fit's density is then needed once for each bin, and not for each member and age.
"""

import math
from typing import NamedTuple

import numpy as np

from nsinfer.compiled.borrowing import borrowed
from nsinfer.compiled.jit import kernel, summing_kernel
from nsinfer.compiled.vecmath import exp
from nsinfer.compiled.vectors import LANES, add_to_each, floor, if_less, interleaved, lane_numbers, load, prefetch
from nsinfer.constants import Array
from nsinfer.likelihood.marginal import FitArrays, Members, Selection, add_log_density, log_chance_to_be_seen

_BINS_PER_SIGMA = 4.0
_MOST_BINS = 2000
_VECTORS_PER_BLOCK = 8  # of ages, whose bins stay in the processor's nearest cache
# Further out, a density changes too much within a bin.
_SMALLEST_TRUSTED = 1e-12


class _Bins(NamedTuple):
    centres: Array
    weights: Array  # [age, bin]


@kernel
def _sorted_into_bins(members: Members, wanted: np.ndarray, lowest: float, width: float, count: int) -> _Bins:
    """Each member is shared between its two nearest bins. Ages go in vectors, of which only the `wanted` are filled."""
    y, per_width = members.y, 1 / width
    bins = _Bins(lowest + width * np.arange(count), np.zeros((y.shape[1], count)))
    member_weights = np.exp(members.log_weights)
    for block in range(0, wanted.size, _VECTORS_PER_BLOCK):
        firsts = wanted[block : block + _VECTORS_PER_BLOCK]
        for member, weight in enumerate(member_weights):
            for first in firsts:
                start = min(first, y.shape[1] - LANES)  # the last vector overlaps the one before
                prefetch(y, (member + 3, start), 0)
                position = (load(y, (member, start), LANES) - lowest) * per_width
                weights = if_less(lane_numbers(), first - start, 0.0, weight)
                upper = weights * (position - floor(position))
                places = floor(position) + lane_numbers() * count
                add_to_each(bins.weights, places, start * count, interleaved((weights - upper, upper)))
    return bins


@kernel
def _wanted_vectors(fits: FitArrays, chosen: np.ndarray, n_ages: int) -> np.ndarray:
    """The first age of each that a chosen fit reaches."""
    is_wanted = np.zeros(n_ages // LANES + 1, np.bool_)
    for fit in chosen:
        for vector in range(fits.first_age[fit] // LANES, (fits.first_age[fit] + fits.n_ages[fit] - 1) // LANES + 1):
            is_wanted[vector] = True
    return np.array([LANES * vector for vector in range(is_wanted.size) if is_wanted[vector]])


@kernel
def _sharpened(log_values: Array) -> Array:
    """Their exponentials, less the blur that sharing between two bins brings."""
    values = np.empty(log_values.size)
    for i in range(values.size):
        values[i] = exp(log_values[i])
    found = values.copy()
    for i in range(1, values.size - 1):
        found[i] = max(values[i] - (values[i - 1] - 2 * values[i] + values[i + 1]) / 12, values[i] / 2)
    return found


@summing_kernel
def _mean(fits: FitArrays, fit: int, weights: Array, values: Array) -> float:
    """Over the bins and the star's ages."""
    fits, weights, values = borrowed((fits, weights, values))
    first, last = 0, values.size
    negligible = 1e-6 * _SMALLEST_TRUSTED
    while first < last and values[first] < negligible:
        first += 1
    while last > first and values[last - 1] < negligible:
        last -= 1
    total = 0.0
    for age in range(fits.n_ages[fit]):
        row, at_age = weights[fits.first_age[fit] + age], 0.0
        for i in range(np.uint64(first), np.uint64(last)):
            at_age += row[i] * values[i]
        total += at_age * exp(fits.log_age_weights[fits.first_age_weight[fit] + age])
    return total


@kernel
def _through_bins(fits: FitArrays, chosen: np.ndarray, scatter: float, bins: _Bins, selection: Selection) -> Array:
    found, is_selected = np.full(chosen.size, np.nan), selection.threshold > -math.inf
    seen = np.zeros(bins.centres.size)
    if is_selected:
        seen = _sharpened(np.array([log_chance_to_be_seen(log_L, scatter, selection) for log_L in bins.centres]))
    for i, fit in enumerate(chosen):
        log_density = np.zeros(bins.centres.size)
        add_log_density(fits, fit, scatter, selection, bins.centres, bins.centres, log_density)
        likelihood = _mean(fits, fit, bins.weights, _sharpened(log_density))
        if likelihood > _SMALLEST_TRUSTED:
            share_seen = _mean(fits, fit, bins.weights, seen) if is_selected and not fits.is_limit[fit] else 1.0
            found[i] = fits.log_weight[fit] + math.log(likelihood / share_seen)
    return found


def binned_log_likelihoods(
    fits: FitArrays, chosen: np.ndarray, scatter: float, members: Members, selection: Selection
) -> Array:
    """As `log_fit_likelihoods`, but NaN for a fit that bins cannot serve. A selection must be on the observable."""
    sharpest = math.hypot(min(fits.plus[chosen].min(), fits.minus[chosen].min()), scatter)
    width = min(sharpest, selection.width) / _BINS_PER_SIGMA
    lowest = members.y.min() - width
    count = (members.y.max() - lowest) / width + 3
    if not count < _MOST_BINS or members.y.shape[1] < LANES:
        return np.full(chosen.size, np.nan)
    wanted = _wanted_vectors(fits, chosen, members.y.shape[1])
    found = _through_bins(
        fits, chosen, scatter, _sorted_into_bins(members, wanted, lowest, width, int(count)), selection
    )
    return np.where(fits.star[chosen] == members.special_star, np.nan, found)
