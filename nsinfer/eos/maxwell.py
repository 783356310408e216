"""Maxwell's construction: unstable matter becomes a plateau of constant pressure.

The equal-area rule is isotonic regression of the pressure, weighted by volume per baryon.
"""

import numpy as np

from nsinfer.compiled.jit import kernel
from nsinfer.constants import Array
from nsinfer.eos.rows import DENSITY, ENERGY, PRESSURE


@kernel
def _isotonic(values: Array, weights: Array) -> Array:
    """Pool falling neighbours until the values rise. (scipy has this, but takes 0.3 s to import.)"""
    size = values.size
    level, weight, start = np.empty(size), np.empty(size), np.empty(size + 1, np.int64)
    top = -1
    for i in range(size):
        top += 1
        level[top], weight[top], start[top] = values[i], weights[i], i
        while top > 0 and level[top] < level[top - 1]:
            weight[top - 1] += weight[top]
            level[top - 1] += (level[top] - level[top - 1]) * weight[top] / weight[top - 1]
            top -= 1
    start[top + 1] = size
    rising = np.empty(size)
    for pool in range(top + 1):
        for i in range(start[pool], start[pool + 1]):
            rising[i] = level[pool]
    return rising


def levelled(rows: Array) -> tuple[Array, Array]:
    """The rows with their pressure reversals levelled, and the densities of the rows that changed."""
    rows, volume = rows.copy(), 1 / rows[:, DENSITY]
    padded = np.concatenate([volume[:1], volume, volume[-1:]])
    pressure = _isotonic(rows[:, PRESSURE].copy(), padded[:-2] - padded[2:])
    changed = rows[pressure != rows[:, PRESSURE], DENSITY]
    rows[:, PRESSURE] = pressure
    return rows, changed


@kernel
def _rising(rows: Array) -> np.ndarray:
    """Which rows are denser than all before them."""
    found, densest = np.empty(len(rows), np.bool_), 0.0
    for i in range(len(rows)):
        found[i], densest = rows[i, DENSITY] > densest, max(densest, rows[i, DENSITY])
    return found


@kernel
def _level_by_energies(rows: Array) -> Array:
    """Sets the pressure on plateaus. Returns the density at the start of each flat interval, and the last one's end."""
    shrinkage, mean_pressure = np.empty(len(rows) - 1), np.empty(len(rows) - 1)
    for i in range(shrinkage.size):
        low, high = rows[i, DENSITY], rows[i + 1, DENSITY]
        shrinkage[i] = 1 / low - 1 / high
        mean_pressure[i] = (rows[i + 1, ENERGY] / high - rows[i, ENERGY] / low) / shrinkage[i]
    plateau, flat_fm3, count = _isotonic(mean_pressure, shrinkage), np.empty(len(rows)), 0
    for i in range(plateau.size):
        low, high = rows[i, DENSITY], rows[i + 1, DENSITY]
        # Across a gap a single interval can be the whole plateau.
        if plateau[i] != mean_pressure[i] or high > max(2 * low, 1e-3):
            rows[i + 1, PRESSURE] = plateau[i]
            rows[i, PRESSURE] = rows[i, PRESSURE] if count and flat_fm3[count] == low else plateau[i]
            flat_fm3[count], flat_fm3[count + 1], count = low, high, count + 1
    return flat_fm3[: count + (count > 0)]


def ground_state(rows: Array) -> tuple[Array, Array]:
    """As `levelled`, for rows with gaps: the plateau comes from the energies, which must be precise."""
    rows = rows[_rising(rows)]
    return rows, _level_by_energies(rows)
