"""Heat and emission of the core's nucleons and leptons, without direct Urca."""

import math
from typing import NamedTuple

import numpy as np

from nsinfer.compiled.jit import NO, YES, formula, kernel
from nsinfer.compiled.vectors import LANES, load, store
from nsinfer.constants import M_ELECTRON_MEV, M_MUON_MEV, Array
from nsinfer.cooling.tabulation.grid import EMISSIVITY, HEAT, TRIPLET_PBF, Grid, finish, reduced_span
from nsinfer.cooling.tabulation.layer import Layer, core_matter_in
from nsinfer.cooling.tabulation.processes import Processes
from nsinfer.cooling.tabulation.species import (
    Species,
    add_heat_capacity,
    add_like_brems,
    add_pair_breaking,
    neutron_share,
    neutrons_of,
    protons_of,
)
from nsinfer.microphysics.core_neutrinos import modified_urca, nucleon_brems, pair_breaking_strength
from nsinfer.microphysics.heat_capacity import lepton_heat_capacity, nucleon_heat_capacity
from nsinfer.microphysics.matter import CoreMatter
from nsinfer.microphysics.physics import Physics
from nsinfer.microphysics.reduction import BREMS_NP, MURCA_N, MURCA_P, phase_space_factors, smaller_fits


class Strengths(NamedTuple):
    """The weighted emissivities of a cell: of unpaired matter at 1e9 K, and of pair breaking over T^7 F."""

    murca_n: float
    murca_p: float
    brems_nn: float
    brems_np: float
    brems_pp: float
    pbf_n1s0: float
    pbf_n3p2: float
    pbf_p1s0: float


class Nucleons(NamedTuple):
    neutrons: Species
    protons: Species


@kernel
def _strengths(matter: CoreMatter, physics: Physics, on: Processes) -> Strengths:
    n_branch, p_branch = modified_urca(matter, 1e9, physics)
    brems_nn, brems_np, brems_pp = nucleon_brems(matter, 1e9, physics)
    return Strengths(
        on.modified_urca * n_branch,
        on.modified_urca * p_branch,
        on.nucleon_brems * brems_nn,
        on.nucleon_brems * brems_np,
        on.nucleon_brems * brems_pp,
        on.pbf_n1s0 * pair_breaking_strength(matter.k_n, matter.m_n, NO, NO, physics),
        on.pbf_n3p2 * pair_breaking_strength(matter.k_n, matter.m_n, NO, YES, physics),
        on.pbf_p1s0 * pair_breaking_strength(matter.k_p, matter.m_p, YES, NO, physics),
    )


@formula
def _add_lepton_heat(T_K: Array, matter: CoreMatter, heat: Array) -> None:
    at_1K = lepton_heat_capacity(matter.k_e, M_ELECTRON_MEV, 1.0) + lepton_heat_capacity(matter.k_mu, M_MUON_MEV, 1.0)
    for j in range(T_K.size):
        heat[j] += at_1K * T_K[j]


@formula
def _add_protons(grid: Grid, matter: CoreMatter, protons: Species, strengths: Strengths, table: Array) -> None:
    add_heat_capacity(grid, protons, nucleon_heat_capacity(matter.k_p, matter.m_p, 1.0), table[HEAT])
    add_like_brems(grid, protons, strengths.brems_pp, table[EMISSIVITY])
    add_pair_breaking(grid, protons, strengths.pbf_p1s0, table[EMISSIVITY])


@formula
def _add_neutrons(grid: Grid, matter: CoreMatter, neutrons: Species, strengths: Strengths, table: Array) -> None:
    add_heat_capacity(grid, neutrons, nucleon_heat_capacity(matter.k_n, matter.m_n, 1.0), table[HEAT])
    add_like_brems(grid, neutrons, strengths.brems_nn, table[EMISSIVITY])
    strength, row = (strengths.pbf_n3p2, TRIPLET_PBF) if neutrons.triplet else (strengths.pbf_n1s0, EMISSIVITY)
    add_pair_breaking(grid, neutrons, strength, table[row])


@kernel
def _add_joint_emission(grid: Grid, both: Nucleons, strengths: Strengths, physics: Physics, emission: Array) -> None:
    """Modified Urca and np bremsstrahlung, which involve both species."""
    neutrons, protons = both
    T_K, v_n, v_p, triplet, share = grid.T_K, neutrons.gap, protons.gap, neutrons.triplet, neutrons.share
    n_branch, p_branch, brems = share * strengths.murca_n, share * strengths.murca_p, share * strengths.brems_np
    first, last = reduced_span(grid, max(neutrons.ln_Tc, protons.ln_Tc))
    for j in range(last, np.uint64(T_K.size)):
        emission[j] += (n_branch + p_branch + brems) * (T_K[j] / 1e9) ** 8
    if physics.smaller_reduction_factor:
        per_Tc = math.exp(-neutrons.ln_Tc)
        for j in range(first, last):
            r_n, r_p, r_np = smaller_fits(v_n[j], v_p[j], T_K[j] * per_Tc, triplet)
            emission[j] += (n_branch * r_n + p_branch * r_p + brems * r_np) * (T_K[j] / 1e9) ** 8
    else:
        for j in range(np.int64(first), np.int64(last), LANES):
            factors = phase_space_factors(load(v_n, j, LANES), load(v_p, j, LANES), triplet)
            total = n_branch * factors[MURCA_N] + p_branch * factors[MURCA_P] + brems * factors[BREMS_NP]
            T9 = load(T_K, j, LANES) / 1e9
            T9_4 = (T9 * T9) * (T9 * T9)
            store(emission, j, load(emission, j, LANES) + total * (T9_4 * T9_4))


@kernel
def tabulate_core(grid: Grid, core: Layer, physics: Physics, on: Processes, tables: Array) -> Array:
    """Add to `tables`, and finish them. Returns the strength of 3P2 pair breaking in each cell."""
    neutron_room, proton_room = np.empty(grid.T_K.size), np.empty(grid.T_K.size)
    triplet_strengths = np.empty(len(tables))
    for cell in range(len(tables)):
        matter, Tc, table = core_matter_in(core, cell), core.Tc[cell], tables[cell]
        strengths, protons = _strengths(matter, physics, on), protons_of(grid, Tc, proton_room)
        _add_protons(grid, matter, protons, strengths, table)
        _add_lepton_heat(grid.T_K, matter, table[HEAT])
        for triplet in (NO, YES):
            if neutron_share(Tc, triplet) > 0:
                both = Nucleons(neutrons_of(grid, Tc, triplet, neutron_room), protons)
                _add_neutrons(grid, matter, both.neutrons, strengths, table)
                _add_joint_emission(grid, both, strengths, physics, table[EMISSIVITY])
        triplet_strengths[cell] = neutron_share(Tc, YES) * strengths.pbf_n3p2
        finish(grid, table)
    return triplet_strengths
