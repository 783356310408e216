"""Costly formulas that are close to power laws in T: evaluated at every fourth temperature, and interpolated."""

from functools import cache

import numpy as np

from nsinfer.compiled.borrowing import borrowed
from nsinfer.compiled.jit import kernel
from nsinfer.compiled.simd import cubic
from nsinfer.compiled.vecmath import exp, log
from nsinfer.compiled.vectors import LANES, interleaved, load, store
from nsinfer.constants import Array
from nsinfer.cooling.tabulation.grid import temperature_grid, whole_vectors

_STRIDE = 4


@cache
def sparse_K(step: float) -> Array:
    """They run on past the end of the grid, so that its last interval is like the others."""
    ln_T = temperature_grid(step).ln_T
    return np.exp(ln_T[0] + _STRIDE * step * np.arange(whole_vectors(ln_T.size // _STRIDE + 2)))


@kernel
def add_interpolated(values: Array, row: int, tables: Array) -> None:
    """Add positive `values` [cell, sparse temperature] to that row of `tables`, by cubics through their logarithms."""
    count = values.shape[1]
    coarse, fine = np.zeros(count + 3), np.empty(_STRIDE * count)
    for cell in range(len(tables)):
        known, table = borrowed((values[cell], tables[cell, row]))
        for k in range(count):
            coarse[k + 1] = 0 * known[k] + log(known[k])  # the product keeps a NaN, which `log` would lose
        coarse[0] = 2 * coarse[1] - coarse[2]
        for k in range(0, count, LANES):
            a, b = load(coarse, k, LANES), load(coarse, k + 1, LANES)
            c, d = load(coarse, k + 2, LANES), load(coarse, k + 3, LANES)
            nodes = b, cubic(a, b, c, d, 0.25)[0], cubic(a, b, c, d, 0.5)[0], cubic(a, b, c, d, 0.75)[0]
            store(fine, _STRIDE * k, interleaved(nodes))
        for j in range(table.size):
            table[j] += exp(fine[j])
