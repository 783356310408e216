"""Hyperons in the density cells: their wave numbers, masses and gaps, and their direct Urca reactions."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from nsinfer.constants import M_NEUTRON_MEV, THREE_PI2, Array
from nsinfer.cooling.cell_matter import causal_mass, core_matter, critical_temperatures_K
from nsinfer.cooling.tabulation.layer import LN_TC_P, SPREAD_P, Layer, critical_columns
from nsinfer.cooling.urca_windows import open_share
from nsinfer.eos.particles import Hyperon
from nsinfer.eos.table import EosTable
from nsinfer.errors import InputError
from nsinfer.microphysics.gaps import Gap, no_gap
from nsinfer.microphysics.hyperon_urca import REACTIONS, Reaction
from nsinfer.microphysics.physics import Physics

_PROBES = 4000  # densities at which the reactions' triangles are tested
_PROTON_COLUMNS = [LN_TC_P, SPREAD_P]


class Baryons(NamedTuple):
    """One species in each cell of a layer."""

    k: Array
    mass: Array  # the Landau mass over the nucleon's bare one
    Tc: Array  # as a layer's; a hyperon's 1S0 values stand in the columns of the neutron and of the proton


class HyperonUrca(NamedTuple):
    """A reaction, with its two baryons in the places of neutron and proton."""

    layer: Layer
    weights: Array  # its rate in each cell, in units of one open channel of nucleons


def _wave_number(eos: EosTable, hyperon: Hyperon, n_fm3: Array) -> Array:
    return np.cbrt(THREE_PI2 * n_fm3 * np.interp(n_fm3, eos.n_fm3, hyperon.fraction))


def hyperons_in(layer: Layer, eos: EosTable, gaps: Mapping[str, Gap], physics: Physics) -> dict[str, Baryons]:
    listed, found = [hyperon.name for hyperon in eos.hyperons], {}
    if absent := [name for name in gaps if name not in listed]:
        raise InputError(
            f"a gap is given for {absent[0]}, but the hyperons of {eos.name} are: {', '.join(listed) or 'none'}"
        )
    for hyperon in eos.hyperons:
        k, mass = _wave_number(eos, hyperon, layer.n_fm3), np.interp(layer.n_fm3, eos.n_fm3, hyperon.landau_mass)
        if physics.causal_landau_masses:
            mass = causal_mass(mass, k, M_NEUTRON_MEV)
        Tc_K = critical_temperatures_K([gaps.get(hyperon.name, no_gap)], layer.n_fm3, k[None])[0]
        Tc = critical_columns(np.array([Tc_K, np.zeros_like(Tc_K), Tc_K]))
        found[hyperon.name] = Baryons(k[1::2].copy(), mass[1::2].copy(), Tc)
    return found


@lru_cache(maxsize=4)
def reaction_windows_fm3(eos: EosTable) -> dict[Reaction, Array]:
    """For each reaction that is open somewhere, the (opens, closes) densities of both leptons' channels."""
    n_fm3 = np.linspace(eos.n_core_start_fm3, eos.n_modelled_fm3, _PROBES)
    k_n, k_p, k_e, k_mu, *_ = core_matter(eos, n_fm3, Physics()).T
    k = {"n": k_n, "p": k_p} | {hyperon.name: _wave_number(eos, hyperon, n_fm3) for hyperon in eos.hyperons}
    found = {}
    for reaction in (reaction for reaction in REACTIONS if {reaction.parent, reaction.daughter} <= k.keys()):
        one, other, ends = k[reaction.parent], k[reaction.daughter], []
        for lepton in (k_e, k_mu):
            is_open = (np.abs(one - other) < lepton) & (lepton < one + other) & (one * other > 0)
            changes = np.flatnonzero(np.diff(is_open, prepend=False, append=False))
            ends.append(np.interp(changes - 0.5, np.arange(_PROBES), n_fm3))
        if (windows := np.concatenate(ends).reshape(-1, 2)).size:
            found[reaction] = windows
    return found


def hyperon_urca(layer: Layer, eos: EosTable, gaps: Mapping[str, Gap], physics: Physics) -> tuple[HyperonUrca, ...]:
    k_n, k_p, k_e, k_mu, m_n, m_p = layer.matter.T
    baryons = hyperons_in(layer, eos, gaps, physics) | {
        "n": Baryons(k_n, m_n, layer.Tc),
        "p": Baryons(k_p, m_p, layer.Tc),
    }
    found = []
    for reaction, windows in reaction_windows_fm3(eos).items():
        # Only the first place has room for the two channels in which neutrons pair.
        names = ("n", reaction.parent) if reaction.daughter == "n" else (reaction.parent, reaction.daughter)
        first, second = (baryons[name] for name in names)
        Tc = first.Tc.copy()
        Tc[:, _PROTON_COLUMNS] = second.Tc[:, _PROTON_COLUMNS]
        matter = np.column_stack([first.k, second.k, k_e, k_mu, first.mass, second.mass])
        weights = reaction.relative_rate * open_share(windows, layer.n_fm3[::2])
        found.append(HyperonUrca(layer._replace(matter=matter, Tc=Tc), weights))
    return tuple(found)
