"""A first look along the sequence of stars: its masses on a coarse grid, and its peak."""

import math
from typing import NamedTuple

import numpy as np

from nsinfer.compiled.jit import formula, kernel
from nsinfer.constants import MSUN_KM, Array
from nsinfer.structure.tov import Matter, masses_km


class Scan(NamedTuple):
    """From the lightest star below the peak on."""

    h: Array
    mass_Msun: Array
    h_peak: float  # NaN if a star could not be integrated


@formula
def _heaviest(mass: Array, first: int) -> int:
    best = first
    for i in range(first, mass.size):
        best = i if mass[i] > mass[best] else best
    return best


@formula
def _refined_peak(matter: Matter, low: float, high: float, n_steps: int) -> float:
    h = np.linspace(low, high, 5)
    mass = masses_km(matter, h, n_steps)
    best = _heaviest(mass, 0)
    i = min(max(best, 1), 3)
    bend = mass[i - 1] - 2 * mass[i] + mass[i + 1]
    shift = (mass[i - 1] - mass[i + 1]) / (2 * bend) if bend < 0 else math.inf
    return h[best] if abs(shift) >= 1 else h[i] + shift * (h[1] - h[0])


@kernel
def scan_masses(matter: Matter, h_start: float, h_end: float, count: int, n_steps: int) -> Scan:
    """Evenly in sqrt(h)."""
    h = np.linspace(math.sqrt(h_start), math.sqrt(h_end), count)
    for i in range(count):
        h[i] *= h[i]
    h[-1] = h_end  # rounded down, it would pass for a mass peak
    mass = masses_km(matter, h, n_steps)
    # Just above a large jump in density, the first star is all crust and may find no surface. It is not stable.
    first = 1 if math.isnan(mass[0]) else 0
    peak, lightest = _heaviest(mass, first + 1), first
    for i in range(first, count):
        if math.isnan(mass[i]):
            return Scan(h, mass, math.nan)
        mass[i] /= MSUN_KM
        lightest = i if i < peak and mass[i] < mass[lightest] else lightest
    return Scan(h[lightest:], mass[lightest:], _refined_peak(matter, h[peak - 1], h[min(peak + 1, count - 1)], n_steps))


@kernel
def rising_to_peak(h: Array, mass: Array, h_peak: float, mass_peak: float) -> tuple[Array, Array]:
    """The stars below the peak that outweigh all before them, and then the peak."""
    h_kept, mass_kept, count, heaviest = np.empty(h.size + 1), np.empty(h.size + 1), 0, -math.inf
    for i in range(h.size):
        heaviest = max(heaviest, mass[i])
        if h[i] < h_peak and heaviest <= mass[i] < mass_peak:
            h_kept[count], mass_kept[count], count = h[i], mass[i], count + 1
    h_kept[count], mass_kept[count] = h_peak, mass_peak
    return h_kept[: count + 1], mass_kept[: count + 1]
