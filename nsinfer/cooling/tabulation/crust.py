"""Heat and emission of the crust: electrons, ions and, past drip, free neutrons."""

import math

import numpy as np

from nsinfer.compiled.borrowing import borrowed
from nsinfer.compiled.jit import NO, YES, formula, kernel
from nsinfer.constants import M_ELECTRON_MEV, Array
from nsinfer.cooling.tabulation.grid import EMISSIVITY, HEAT, Grid, count_below, finish
from nsinfer.cooling.tabulation.layer import Layer, crust_matter_in
from nsinfer.cooling.tabulation.processes import Processes
from nsinfer.cooling.tabulation.sparse import add_interpolated, sparse_K
from nsinfer.cooling.tabulation.species import (
    Species,
    add_heat_capacity,
    add_like_brems,
    add_pair_breaking,
    neutron_share,
    neutrons_of,
)
from nsinfer.microphysics.core_neutrinos import nn_brems, pair_breaking_strength
from nsinfer.microphysics.crust_neutrinos import (
    electron_electron_brems,
    electron_ion_brems,
    pair_annihilation,
    plasmon_decay,
)
from nsinfer.microphysics.heat_capacity import ion_heat_capacity, lepton_heat_capacity, nucleon_heat_capacity
from nsinfer.microphysics.matter import CrustMatter
from nsinfer.microphysics.physics import Physics

# Below this temperature for each fm^-1 of the electrons' wave number, which is a hundredth of their plasma temperature,
# plasmon decay and pair annihilation are smaller than bremsstrahlung by thirty orders of magnitude.
_HOT_K_FM = 1.3e9


@kernel
def _electron_and_ion_heat(T_K: Array, crust: Layer, physics: Physics) -> Array:
    """[cell, temperature]."""
    found = np.empty((len(crust.Tc), T_K.size))
    for cell in range(len(found)):
        matter, heat = crust_matter_in(borrowed(crust), cell), found[cell]
        for j in range(T_K.size):
            electrons = lepton_heat_capacity(matter.k_e, M_ELECTRON_MEV, T_K[j])
            heat[j] = electrons + ion_heat_capacity(matter.nuclei, T_K[j], physics.tabulated_lattice_heat)
    return found


@formula
def _add_electron_emission(grid: Grid, matter: CrustMatter, physics: Physics, on: Processes, emission: Array) -> None:
    T_K, first_hot = grid.T_K, count_below(grid, math.log(_HOT_K_FM * matter.k_e)) & -8
    for j in range(T_K.size):
        emission[j] += on.electron_brems * electron_ion_brems(matter.rho_g_cm3, T_K[j])
    if physics.electron_electron_brems:
        for j in range(T_K.size):
            emission[j] += on.electron_brems * electron_electron_brems(matter.k_e, T_K[j])
    annihilation = on.pair_annihilation if physics.pair_annihilation else 0.0
    for j in range(np.uint64(first_hot), np.uint64(T_K.size)):
        plasmons = on.plasmon_decay * plasmon_decay(matter.k_e, T_K[j], physics.plasmon_weak_factor)
        emission[j] += plasmons + annihilation * pair_annihilation(matter.k_e, T_K[j])


@formula
def _add_gas(grid: Grid, matter: CrustMatter, gas: Species, physics: Physics, on: Processes, table: Array) -> None:
    k, mass = matter.k_n, matter.m_n
    add_heat_capacity(grid, gas, matter.gas_fraction * nucleon_heat_capacity(k, mass, 1.0), table[HEAT])
    brems = on.nucleon_brems * nn_brems(k, mass, 1e9, physics)
    add_like_brems(grid, gas, matter.brems_fraction * brems, table[EMISSIVITY])
    pbf = (on.pbf_n3p2 if gas.triplet else on.pbf_n1s0) * pair_breaking_strength(k, mass, NO, gas.triplet, physics)
    add_pair_breaking(grid, gas, matter.gas_fraction * pbf, table[EMISSIVITY])


@kernel
def _complete(grid: Grid, crust: Layer, physics: Physics, on: Processes, tables: Array) -> None:
    room = np.empty(grid.T_K.size)
    for cell in range(len(tables)):
        matter, Tc, table = crust_matter_in(crust, cell), crust.Tc[cell], tables[cell]
        _add_electron_emission(grid, matter, physics, on, table[EMISSIVITY])
        for triplet in (NO, YES):
            if matter.k_n > 0 and neutron_share(Tc, triplet) > 0:
                _add_gas(grid, matter, neutrons_of(grid, Tc, triplet, room), physics, on, table)
        finish(grid, table)


def tabulate_crust(grid: Grid, crust: Layer, physics: Physics, on: Processes, tables: Array) -> None:
    """Add to `tables`, and finish them."""
    add_interpolated(_electron_and_ion_heat(sparse_K(grid.step), crust, physics), HEAT, tables)
    _complete(grid, crust, physics, on, tables)
