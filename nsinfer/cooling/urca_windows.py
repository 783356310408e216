"""At which densities direct Urca acts, and how strongly: by the composition, or above an imposed threshold."""

import math

import numpy as np

from nsinfer.compiled.jit import kernel
from nsinfer.constants import Array
from nsinfer.cooling.sources import UrcaThreshold
from nsinfer.eos.table import EosTable
from nsinfer.errors import InputError


def open_span_fm3(eos: EosTable, threshold: UrcaThreshold | None) -> tuple[float, float]:
    """The lowest and the highest density with nucleon direct Urca. Both are infinite if there is none."""
    if threshold is None:
        ends = np.concatenate(eos.urca_windows_fm3).ravel().tolist()
        return (min(ends), max(ends)) if ends else (math.inf, math.inf)
    n_fm3, strength, broadening = threshold
    if not (n_fm3 > 0 and 0 <= strength < math.inf and 0 <= broadening <= 1):
        raise InputError(f"{threshold}: give a positive density, a strength of 0 or more and a broadening of 0 to 1")
    if n_fm3 == math.inf or strength == 0:
        return math.inf, math.inf
    return max(n_fm3 * (1 - broadening), eos.n_core_start_fm3), math.inf


def _step_integral(threshold: UrcaThreshold, n_fm3: Array) -> Array:
    """The integral over density of the threshold's step."""
    low, width = threshold.n_fm3 * (1 - threshold.broadening), 2 * threshold.broadening * threshold.n_fm3
    t = np.clip(n_fm3 - low, 0, width) / width if width > 0 else 0.0
    return width * t**3 * (1 - t / 2) + np.maximum(n_fm3 - low - width, 0)


@kernel
def open_share(windows_fm3: Array, edges_fm3: Array) -> Array:
    """The share of each cell that lies in each (opens, closes) window, summed over the windows."""
    found = np.zeros(edges_fm3.size - 1)
    for opens, closes in windows_fm3:
        for cell in range(found.size):
            low, high = edges_fm3[cell], edges_fm3[cell + 1]
            found[cell] += max(min(high, closes) - max(low, opens), 0.0) / (high - low)
    return found


def open_channels(eos: EosTable, threshold: UrcaThreshold | None, edges_fm3: Array) -> Array:
    """The nucleons' mean rate in each cell, in units of one open channel."""
    if threshold is None:
        return open_share(np.concatenate(eos.urca_windows_fm3), edges_fm3)
    step = np.diff(_step_integral(threshold, edges_fm3)) / np.diff(edges_fm3)
    return threshold.strength * step * (1 + open_share(eos.urca_windows_fm3[1], edges_fm3))
