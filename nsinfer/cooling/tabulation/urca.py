"""Tables of direct Urca."""

import math

import numpy as np

from nsinfer.compiled.jit import NO, YES, kernel
from nsinfer.compiled.vectors import LANES, load, store
from nsinfer.constants import Array
from nsinfer.cooling.tabulation.grid import Grid, reduced_span
from nsinfer.cooling.tabulation.layer import LN_TC_N1S0, LN_TC_N3P2, LN_TC_P, Layer, core_matter_in
from nsinfer.cooling.tabulation.species import neutron_share
from nsinfer.microphysics.core_neutrinos import direct_urca
from nsinfer.microphysics.physics import Physics
from nsinfer.microphysics.reduction import DIRECT_URCA, gap_over_T, phase_space_factors


@kernel
def tabulate_urca(grid: Grid, layer: Layer, weights: Array, physics: Physics) -> Array:
    """[cell, temperature]: the emissivity over T^7, of `weights` times one open channel."""
    T_K, tables = grid.T_K, np.zeros((weights.size, grid.T_K.size))
    v_n, v_p = np.empty(T_K.size), np.empty(T_K.size)
    for cell in range(weights.size):
        Tc, table = layer.Tc[cell], tables[cell]
        for triplet in (NO, YES):
            rate = neutron_share(Tc, triplet) * weights[cell] * direct_urca(core_matter_in(layer, cell), 1.0, physics)
            if rate == 0:
                continue
            ln_Tc_n, ln_Tc_p = Tc[LN_TC_N3P2 if triplet else LN_TC_N1S0], Tc[LN_TC_P]
            per_Tc_n, per_Tc_p = math.exp(-ln_Tc_n), math.exp(-ln_Tc_p)
            first, last = reduced_span(grid, max(ln_Tc_n, ln_Tc_p))
            for j in range(first, last):
                v_n[j], v_p[j] = gap_over_T(T_K[j] * per_Tc_n, triplet), gap_over_T(T_K[j] * per_Tc_p, False)
            for i in range(np.int64(first), np.int64(last), LANES):
                factor = phase_space_factors(load(v_n, i, LANES), load(v_p, i, LANES), triplet)[DIRECT_URCA]
                store(table, i, load(table, i, LANES) + rate * factor / load(T_K, i, LANES))
            for j in range(last, np.uint64(T_K.size)):
                table[j] += rate / T_K[j]
    return tables
