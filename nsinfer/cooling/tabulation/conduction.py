"""Tables of the thermal resistivity."""

import math

import numpy as np

from nsinfer.compiled.borrowing import borrowed
from nsinfer.compiled.jit import NO, YES, formula, kernel
from nsinfer.compiled.vectors import LANES
from nsinfer.constants import Array
from nsinfer.cooling.tabulation.grid import RESISTIVITY, Grid, whole_vectors
from nsinfer.cooling.tabulation.layer import LN_TC_N1S0, LN_TC_N3P2, LN_TC_P, Layer, core_matter_in, crust_matter_in
from nsinfer.cooling.tabulation.sparse import add_interpolated, sparse_K
from nsinfer.cooling.tabulation.species import neutron_share
from nsinfer.microphysics.core_conductivity import (
    lepton_conductivity,
    neutron_conductivity_from,
    neutron_scattering,
    np_factors_both_paired,
    np_factors_neutrons_paired,
    np_factors_protons_paired,
)
from nsinfer.microphysics.crust_conductivity import electron_electron_conductivity, electron_ion_conductivity
from nsinfer.microphysics.physics import Physics
from nsinfer.microphysics.reduction import gap_over_T


@kernel
def _crust_conductivities(T_K: Array, crust: Layer, physics: Physics) -> Array:
    found = np.empty((len(crust.Tc), T_K.size))
    for cell in range(len(found)):
        matter, row = crust_matter_in(borrowed(crust), cell), found[cell]
        for j in range(T_K.size):
            row[j] = electron_ion_conductivity(matter.scatterers, T_K[j], physics)
        for j in range(T_K.size):
            row[j] /= 1 + row[j] / electron_electron_conductivity(matter.k_e, T_K[j])
    return found


@formula
def _set_gap(T_K: Array, ln_Tc: float, triplet: bool, gap: Array) -> int:
    """Returns where the paired temperatures end, in whole vectors."""
    per_Tc, end = math.exp(-ln_Tc), 0
    for j in range(T_K.size):
        gap[j] = gap_over_T(T_K[j] * per_Tc, triplet)
        end = max(end, j + 1 if gap[j] > 0 else 0)
    return whole_vectors(end)


@formula
def _set_np_factors(v_n: Array, v_p: Array, ends: tuple[int, int], first: Array, second: Array) -> None:
    """The two factors by which pairing reduces neutron-proton collisions. Each form is evaluated where it may hold."""
    both_end, start, neutrons_alone = min(ends), first.size, False
    for j in range(first.size):
        first[j] = second[j] = 1.0
        start = min(start, first.size if min(v_n[j], v_p[j]) > 0 else j & -LANES)
        neutrons_alone |= (v_n[j] > 0) & (v_p[j] == 0)
    if neutrons_alone:
        for j in range(np.uint64(start), np.uint64(ends[0])):
            factors = np_factors_neutrons_paired(v_n[j])
            first[j], second[j] = factors if v_n[j] > 0 else (1.0, 1.0)
    else:
        for j in range(np.uint64(start), np.uint64(ends[1])):
            factors = np_factors_protons_paired(v_p[j])
            first[j], second[j] = factors if v_p[j] > 0 else (1.0, 1.0)
    for j in range(both_end):
        factors, so_far = np_factors_both_paired(v_n[j], v_p[j]), (first[j], second[j])
        first[j], second[j] = factors if min(v_n[j], v_p[j]) > 0 else so_far


@kernel
def _core_conductivities(T_K: Array, core: Layer, physics: Physics) -> Array:
    found = np.empty((len(core.Tc), T_K.size))
    v_n, v_p, first, second = np.empty(T_K.size), np.empty(T_K.size), np.empty(T_K.size), np.empty(T_K.size)
    for cell in range(len(found)):
        matter, Tc, row = core_matter_in(core, cell), core.Tc[cell], found[cell]
        protons_end, scattering = _set_gap(T_K, Tc[LN_TC_P], NO, v_p), neutron_scattering(matter, physics)
        for j in range(T_K.size):
            electrons, muons = lepton_conductivity(matter, T_K[j], v_p[j], physics)
            row[j] = electrons + muons
        for triplet in (NO, YES):
            share = neutron_share(Tc, triplet)
            if share > 0:
                neutrons_end = _set_gap(T_K, Tc[LN_TC_N3P2 if triplet else LN_TC_N1S0], triplet, v_n)
                _set_np_factors(v_n, v_p, (neutrons_end, protons_end), first, second)
                for j in range(T_K.size):
                    row[j] += share * neutron_conductivity_from(scattering, matter, T_K[j], v_n[j], first[j], second[j])
    return found


def tabulate_resistivity(grid: Grid, crust: Layer, core: Layer, physics: Physics, tables: Array) -> None:
    """Fill that row in the tables of all cells, crust first."""
    T_K, n_crust = sparse_K(grid.step), len(crust.Tc)
    add_interpolated(1 / _crust_conductivities(T_K, crust, physics), RESISTIVITY, tables[:n_crust])
    add_interpolated(1 / _core_conductivities(T_K, core, physics), RESISTIVITY, tables[n_crust:])
