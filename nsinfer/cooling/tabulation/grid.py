"""The grid even in ln T, and the rows of a cell's table on it."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from nsinfer.compiled.jit import formula, kernel
from nsinfer.compiled.vectors import LANES, lane, load, running_total, store
from nsinfer.constants import Array
from nsinfer.microphysics.phase_space import LARGEST_GAP

INITIAL_CENTRAL_K = 1e10
_COLDEST_K = 6e3

# Rows of a cell's table. Each is divided by its leading power of T, which makes linear interpolation accurate.
# The core's 3P2 pair breaking has a row to itself, because its onset gets special care in the zones.
HEAT, EMISSIVITY, RESISTIVITY, TRIPLET_PBF = range(4)
N_ROWS = 4
HEAT_POWER, EMISSION_POWER = 2, 7


class Grid(NamedTuple):
    ln_T: Array
    T_K: Array
    step: float


class CellTables(NamedTuple):
    """In cgs units, by rising density."""

    h_edges: Array
    matter: Array  # [cell, row, temperature], with the rows above
    Tc: Array  # [cell, column], with the columns of `nsinfer.cooling.tabulation.layer`
    triplet_strength: Array  # of pair breaking in each cell: emissivity / (T^7 F)
    urca_h_edges: Array
    urca: Array  # [cell, temperature]: emissivity, scaled like the rest


@formula
def whole_vectors(count: int) -> int:
    """Rounded up, because a loop's remainder runs unvectorised."""
    return (count + 7) & -8


@cache
def temperature_grid(step: float) -> Grid:
    size = whole_vectors(int(math.log(INITIAL_CENTRAL_K / _COLDEST_K) / step) + 7)
    ln_T = math.log(_COLDEST_K) + step * np.arange(size)
    return Grid(ln_T, np.exp(ln_T), step)


@formula
def count_below(grid: Grid, ln_T: float) -> int:
    return int(min(max(math.ceil((ln_T - grid.ln_T[0]) / grid.step), 0), grid.ln_T.size))


@formula
def reduced_span(grid: Grid, ln_Tc: float) -> tuple[np.uint64, np.uint64]:
    """Below the first index pairing leaves no heat or emission at all; from the second on it has no effect."""
    first = count_below(grid, ln_Tc - math.log(LARGEST_GAP)) & -8
    return np.uint64(first), np.uint64(whole_vectors(count_below(grid, ln_Tc)))


@kernel
def finish(grid: Grid, table: Array) -> None:
    """Until now the rows held heat capacity and emissivity. Integrate the first, and divide out the powers of T."""
    T_K, heat, emission = grid.T_K, table[HEAT], table[EMISSIVITY]
    # The trapezoid rule for the integral of C T over ln T, weighted to be exact for C proportional to T.
    weight, fade = math.tanh(grid.step) / 2, math.exp(-HEAT_POWER * grid.step)
    so_far = fade * heat[0] * T_K[0] * (0.5 + weight)
    for j in range(0, T_K.size, LANES):
        per_T, half_strips = 1.0 / load(T_K, j, LANES), weight * load(heat, j, LANES) * load(T_K, j, LANES)
        strips, per_T2 = 2.0 * running_total(half_strips), per_T * per_T
        store(heat, j, (so_far + (strips - half_strips)) * per_T2)
        so_far += lane(strips, LANES - 1)
        per_T7 = per_T * per_T2 * (per_T2 * per_T2)
        store(emission, j, load(emission, j, LANES) * per_T7)
        store(table, (TRIPLET_PBF, j), load(table, (TRIPLET_PBF, j), LANES) * per_T7)
