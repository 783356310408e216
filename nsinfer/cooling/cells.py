"""Density cells: the slices of an equation of state in which the microphysics is tabulated.

One set of cells serves every mass, and is finer than the zones of any star.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from nsinfer.compiled.jit import kernel
from nsinfer.compiled.vecmath import log
from nsinfer.constants import ENVELOPE_BASE_G_CM3, G_CM3_PER_MEV_FM3, Array
from nsinfer.cooling.cell_matter import Tc_against_density, core_matter, critical_temperatures_K, crust_matter
from nsinfer.cooling.hyperons import Baryons, HyperonUrca, hyperon_urca, hyperons_in, reaction_windows_fm3
from nsinfer.cooling.numerics import Numerics
from nsinfer.cooling.ranges import highest_coolable_enthalpy
from nsinfer.cooling.sources import STANDARD_SOURCES, Sources
from nsinfer.cooling.tabulation.layer import (
    LN_TC_N1S0,
    LN_TC_N3P2,
    LN_TC_P,
    SPREAD_N1S0,
    SPREAD_N3P2,
    SPREAD_P,
    TRIPLET_SHARE,
    Layer,
    critical_columns,
)
from nsinfer.cooling.urca_windows import open_channels, open_span_fm3
from nsinfer.eos.table import EosTable
from nsinfer.errors import InputError
from nsinfer.microphysics.gaps import Pairing
from nsinfer.microphysics.matter import CoreMatter, CrustMatter
from nsinfer.microphysics.physics import Physics
from nsinfer.structure.stars import StarFamily

__all__ = [
    "LN_TC_N1S0",
    "LN_TC_N3P2",
    "LN_TC_P",
    "SPREAD_N1S0",
    "SPREAD_N3P2",
    "SPREAD_P",
    "TRIPLET_SHARE",
    "Cells",
    "Layer",
    "Tc_against_density",
    "make_cells",
]


@dataclass(frozen=True, eq=False)
class Cells:
    """Direct Urca has cells of its own: it is cheap to tabulate, and exponentially sensitive to the gaps."""

    crust: Layer
    core: Layer
    urca: Layer  # empty if the process is closed in every stable star
    urca_channels: Array  # the nucleons' rate in each of those cells, in units of one open channel
    core_rho_g_cm3: Array
    hyperons: tuple[Baryons, ...]  # in the cells of the core
    hyperon_urca: tuple[HyperonUrca, ...]

    @cached_property
    def h_edges(self) -> Array:
        """Of crust and core together."""
        return np.concatenate([self.crust.h_edges[:-1], self.core.h_edges])

    @property
    def paired(self) -> bool:
        return any(layer.Tc[:, : LN_TC_P + 1].any() for layer in (self.crust, self.core))


class _Crowding(NamedTuple):
    """Cells crowd where ln(Tc + floor) changes."""

    floor_K: float
    per_e_fold: float


_CORE_CROWDING, _URCA_CROWDING = _Crowding(5e7, 0.1), _Crowding(3e7, 0.3)
_CORE_K_N, _CORE_K_P = map(CoreMatter._fields.index, ("k_n", "k_p"))
_NARROWEST_SPAN = 1e-9  # relative; the cells of a narrower one would have no width


@kernel
def _equal_shares(n_fm3: Array, Tc_K: Array, crowding: _Crowding, n_cells: int) -> Array:
    """Edges and middles of cells that follow the probes' spacing, and crowd where Tc changes."""
    floor_K, per_e_fold = crowding
    effort = np.zeros(n_fm3.size)
    for i in range(1, effort.size):
        neutrons = (max(Tc_K[0, i], Tc_K[1, i]) + floor_K) / (max(Tc_K[0, i - 1], Tc_K[1, i - 1]) + floor_K)
        protons = (Tc_K[2, i] + floor_K) / (Tc_K[2, i - 1] + floor_K)
        change = log(max(neutrons, 1 / neutrons) * max(protons, 1 / protons))
        effort[i] = effort[i - 1] + 1 / effort.size + per_e_fold * change
    points, i = np.empty(2 * n_cells + 1), 0
    for edge in range(n_cells + 1):
        wanted = effort[-1] * edge / n_cells
        while i < effort.size - 2 and effort[i + 1] < wanted:
            i += 1
        points[2 * edge] = n_fm3[i] + (n_fm3[i + 1] - n_fm3[i]) * (wanted - effort[i]) / (effort[i + 1] - effort[i])
    for middle in range(1, points.size, 2):
        points[middle] = (points[middle - 1] + points[middle + 1]) / 2
    return points


@cache
def _even(count: int) -> Array:
    return np.linspace(0, 1, count)


class _Samples(NamedTuple):
    """Matter at rising densities."""

    n_fm3: Array
    matter: Array
    k_n: Array
    k_p: Array


def _core_samples(eos: EosTable, n_fm3: Array, physics: Physics) -> _Samples:
    matter = core_matter(eos, n_fm3, physics)
    return _Samples(n_fm3, matter, matter[:, _CORE_K_N], matter[:, _CORE_K_P])


def _Tc_K_of_each(pairing: Pairing, sets: list[_Samples]) -> list[Array]:
    """One call of each gap serves all the sets, since its cost hardly depends on their size."""
    n_fm3, _, k_n, k_p = zip(*sets, strict=True)
    Tc_K = critical_temperatures_K(pairing, np.concatenate(n_fm3), np.concatenate(k_n + k_n + k_p).reshape(3, -1))
    ends = accumulate(map(len, n_fm3), initial=0)
    return [Tc_K[:, start:end].copy() for start, end in pairwise(ends)]


def _layers(eos: EosTable, pairing: Pairing, sets: list[_Samples]) -> list[Layer]:
    """From samples at the edges and the middles of their cells."""
    return [
        Layer(eos.enthalpy_at(its.n_fm3[::2]), its.matter[1::2].copy(), critical_columns(Tc_K), its.n_fm3)
        for its, Tc_K in zip(sets, _Tc_K_of_each(pairing, sets), strict=True)
    ]


class _Request(NamedTuple):
    """For a layer of the core."""

    probes_fm3: Array
    crowding: _Crowding
    n_cells: int


def _crowded_samples(eos: EosTable, pairing: Pairing, physics: Physics, requests: list[_Request]) -> list[_Samples]:
    probed = _Tc_K_of_each(pairing, [_core_samples(eos, request.probes_fm3, physics) for request in requests])
    return [
        _core_samples(eos, _equal_shares(probes_fm3, Tc_K, crowding, n_cells), physics)
        for (probes_fm3, crowding, n_cells), Tc_K in zip(requests, probed, strict=True)
    ]


def _crust_samples(eos: EosTable, physics: Physics, n_cells: int) -> _Samples:
    n_base = np.interp(ENVELOPE_BASE_G_CM3 / G_CM3_PER_MEV_FM3, eos.energy_MeV_fm3, eos.n_fm3)
    n_core = eos.n_core_start_fm3
    n_drip, n_outer = min(max(eos.n_drip_fm3, 2 * n_base), n_core / 2), n_cells // 4
    # Even in the electrons' wave number; past drip, in a blend of the neutrons' wave number and the depth.
    outer = (math.cbrt(n_base) + (math.cbrt(n_drip) - math.cbrt(n_base)) * _even(2 * n_outer + 1)) ** 3
    even = _even(2 * (n_cells - n_outer) + 1)
    depth = eos.enthalpy_at(n_drip + (n_core - n_drip) * even**3)
    blend = 0.65 * even + 0.35 * (depth - depth[0]) / (depth[-1] - depth[0])
    n_fm3 = np.concatenate([outer[:-1], n_drip + (n_core - n_drip) * np.interp(even, blend, even) ** 3])
    matter = crust_matter(eos, n_fm3, physics)
    return _Samples(n_fm3, matter, matter[:, CrustMatter._fields.index("k_n")], np.zeros(n_fm3.size))


def _urca_request(spans_fm3: list[tuple[float, float]], cells_per_span: int) -> _Request:
    """Cells crowd behind each density at which a reaction opens."""
    n_closes = max(closes for _, closes in spans_fm3)
    probes = [opens + (n_closes - opens) * _even(4 * cells_per_span) ** 2 for opens, _ in spans_fm3]
    in_order = probes[0] if len(probes) == 1 else np.sort(np.concatenate(probes))
    return _Request(in_order, _URCA_CROWDING, len(spans_fm3) * cells_per_span)


def make_cells(
    family: StarFamily, pairing: Pairing, physics: Physics, numerics: Numerics, sources: Sources = STANDARD_SOURCES
) -> Cells:
    """They end at the densest stable star, or before it at the onset of a particle that is not modelled."""
    eos, h_top = family.eos, highest_coolable_enthalpy(family)
    if eos.cannot_cool:
        raise InputError(eos.cannot_cool)
    n_low, n_top = eos.n_core_start_fm3, min(float(eos.density_at(family.h_limit)), eos.n_modelled_fm3)
    if n_top <= n_low:
        raise InputError(f"the whole core of {eos.name} holds {eos.unmodelled[0][0]}, whose cooling is not modelled")
    probes = n_low * np.exp(math.log(n_top / n_low) * _even(4 * numerics.core_cells))
    requests = [_Request(probes, _CORE_CROWDING, numerics.core_cells)]
    reactions = reaction_windows_fm3(eos) if eos.hyperons and sources.urca is None else {}
    spans = [open_span_fm3(eos, sources.urca), *((windows.min(), windows.max()) for windows in reactions.values())]
    spans = [(opens, min(closes, n_top)) for opens, closes in spans if opens < n_top * (1 - _NARROWEST_SPAN)]
    if spans:
        requests.append(_urca_request(spans, numerics.urca_cells))
    samples = [_crust_samples(eos, physics, numerics.crust_cells), *_crowded_samples(eos, pairing, physics, requests)]
    layers = _layers(eos, pairing, samples)
    crust, core = layers[:2]
    core.h_edges[-1] = max(core.h_edges[-1], h_top)  # against rounding
    urca, channels = Layer(np.array([np.inf]), core.matter[:0], core.Tc[:0], np.array([np.inf])), np.zeros(0)
    if spans:
        urca, channels = layers[2], open_channels(eos, sources.urca, layers[2].n_fm3[::2])
    return Cells(
        crust=crust,
        core=core,
        urca=urca,
        urca_channels=channels,
        core_rho_g_cm3=G_CM3_PER_MEV_FM3 * np.interp(core.n_fm3[1::2], eos.n_fm3, eos.energy_MeV_fm3),
        hyperons=tuple(hyperons_in(core, eos, sources.hyperon_gaps, physics).values()),
        hyperon_urca=hyperon_urca(urca, eos, sources.hyperon_gaps, physics) if reactions and spans else (),
    )
