"""The chance that a star, observed anew, comes out below or above its measurement.

These are the integrals of the densities in `marginal` over the measured value, at one point of the parameters.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from nsinfer.compiled.jit import kernel
from nsinfer.constants import Array
from nsinfer.likelihood.marginal import FitArrays, Members, Selection, add_log_density

_BINS_PER_SIGMA = 4.0
_MOST_BINS = 2000
_FITS_AT_ONCE = 256
# The chance to be seen counts as constant between these quantiles of the error.
_ERROR_EDGES = ndtr(np.concatenate([[-np.inf], np.linspace(-4.5, 4.5, 31), [np.inf]]))


class _Bins(NamedTuple):
    centres: Array
    weights: Array  # [age, bin]
    log_L_moments: Array  # weight times log L; empty where nothing is selected

    @property
    def width(self) -> float:
        return self.centres[1] - self.centres[0]


@kernel
def _share_out(y: Array, amounts: Array, log_L: Array, lowest: float, width: float, out: Array) -> None:
    """Each member's amount, times its `log_L` unless that is empty, between its two nearest bins at every age."""
    for member in range(y.shape[0]):
        for age in range(y.shape[1]):
            position = (y[member, age] - lowest) / width
            below, amount = int(position), amounts[member] * (log_L[member, age] if log_L.size else 1.0)
            out[age, below] += amount * (below + 1 - position)
            out[age, below + 1] += amount * (position - below)


def _binned(members: Members, sharpest: float, is_selected: bool) -> _Bins:
    lowest, highest = members.y.min(), members.y.max()
    width = max(sharpest / _BINS_PER_SIGMA, (highest - lowest) / _MOST_BINS)
    centres, nothing = lowest + width * np.arange(int((highest - lowest) / width) + 3), np.empty((0, 0))

    def shared_out(log_L: Array) -> Array:
        out = np.zeros((members.y.shape[1], centres.size))
        _share_out(members.y, np.exp(members.log_weights), log_L, lowest, width, out)
        return out

    return _Bins(centres, shared_out(nothing), shared_out(members.log_L) if is_selected else nothing)


def _over_ages(fits: FitArrays, fit: int, by_age: Array) -> Array:
    count = fits.n_ages[fit]
    return np.exp(fits.log_age_weights[fits.first_age_weight[fit] :][:count]) @ by_age[fits.first_age[fit] :][:count]


def _widths(fits: FitArrays, chosen: np.ndarray, scatter: float, bins: _Bins) -> tuple[Array, Array]:
    """Of the errors downwards and upwards from the model, less the blur that sharing between two bins brings."""
    plus, minus = fits.plus[chosen], fits.minus[chosen]
    softness, is_limit = np.where(fits.is_floor[chosen], minus, plus), fits.is_limit[chosen]
    variances = np.where(is_limit, softness, [plus, minus]) ** 2 + scatter**2
    down, up = np.sqrt(np.maximum(variances - bins.width**2 / 6, variances / 2))
    return down[:, None], up[:, None]


def split_normal_tails(offsets: Array, down: Array | float, up: Array | float) -> Array:
    """The chances of an error below and above `offsets`. The smaller one keeps its precision."""
    is_low = offsets < 0
    width = np.where(is_low, down, up)
    beyond = 2 * width / (down + up) * ndtr(-np.abs(offsets) / width)
    return np.where(is_low, [beyond, 1 - beyond], [1 - beyond, beyond])


def _chances_to_be_seen(fits: FitArrays, fit: int, scatter: float, selection: Selection, log_L: Array) -> Array:
    """[star, stretch of the error], on a common scale: the likelihood with the selection over that without."""
    down, up = math.hypot(fits.plus[fit], scatter), math.hypot(fits.minus[fit], scatter)
    middles, share_down = (_ERROR_EDGES[1:] + _ERROR_EDGES[:-1]) / 2, down / (down + up)
    is_low = middles < share_down
    errors = np.where(is_low, down, -up) * ndtri(
        np.where(is_low, middles / share_down, (1 - middles) / (1 - share_down)) / 2
    )
    y, log_L = np.tile(fits.value[fit] - errors, log_L.size), np.repeat(log_L, errors.size)
    selected, plain = np.zeros((2, y.size))
    add_log_density(fits, fit, scatter, selection, y, log_L, selected)
    add_log_density(fits, fit, scatter, Selection(), y, log_L, plain)
    log_chances = (selected - plain).reshape(-1, errors.size)
    return np.exp(log_chances - log_chances.max())


def _among_the_seen(tails: Array, weighted_chances: Array) -> Array:
    """`tails` is [side, star]. The edges are symmetric, so the side above is the side below read backwards."""
    reached = np.clip(tails[..., None] - _ERROR_EDGES[:-1], 0, np.diff(_ERROR_EDGES))
    return np.array([np.sum(reached[0] * weighted_chances), np.sum(reached[1] * weighted_chances[:, ::-1])])


def fit_tails(fits: FitArrays, chosen: np.ndarray, scatter: float, members: Members, selection: Selection) -> Array:
    """[fit, (below, above)] for each of the `chosen` fits, over the members and the star's ages."""
    is_selected = selection.threshold > -math.inf
    sharpest = math.hypot(min(fits.plus[chosen].min(), fits.minus[chosen].min()), scatter)
    bins, found = _binned(members, min(sharpest, selection.width), is_selected), []
    for start in range(0, chosen.size, _FITS_AT_ONCE):
        some = chosen[start : start + _FITS_AT_ONCE]
        weights = np.array([_over_ages(fits, fit, bins.weights) for fit in some])
        tails = split_normal_tails(fits.value[some, None] - bins.centres, *_widths(fits, some, scatter, bins))
        sums = np.einsum("sfb,fb->fs", tails, weights)
        for i in np.flatnonzero(is_selected & ~fits.is_limit[some]):
            held = weights[i] > 0
            log_L = _over_ages(fits, some[i], bins.log_L_moments)[held] / weights[i, held]
            chances = _chances_to_be_seen(fits, int(some[i]), scatter, selection, log_L)
            sums[i] = _among_the_seen(tails[:, i, held], weights[i, held, None] * chances)
        found.append(sums / sums.sum(axis=1, keepdims=True))
    return np.concatenate(found)
