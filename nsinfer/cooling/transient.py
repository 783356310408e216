"""The heating curve of an accreting transient: its luminosity in quiescence against its mean accretion rate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nsinfer.constants import ERG_PER_MEV, M_NEUTRON_G, MSUN_G, YEAR_S, Array
from nsinfer.cooling.channels import Channels
from nsinfer.cooling.cooler import Cooler, ZonedStar
from nsinfer.cooling.heated_layer import enthalpy_of
from nsinfer.cooling.isothermal import IsothermalStar
from nsinfer.cooling.numerics import Numerics
from nsinfer.cooling.ranges import check_coolable
from nsinfer.cooling.sources import STANDARD_SOURCES, Sources
from nsinfer.cooling.tables import ALL_PROCESSES, Processes
from nsinfer.cooling.zones import integrate_zones
from nsinfer.eos.table import EosTable
from nsinfer.errors import InputError
from nsinfer.microphysics.envelope import Envelope
from nsinfer.microphysics.envelopes.blanket import outflows
from nsinfer.microphysics.gaps import Pairing
from nsinfer.microphysics.physics import Physics
from nsinfer.structure.stars import Star

DEEP_HEAT_MEV = 1.5
_DEEP_CRUST_G_CM3 = 10**12.5  # most of that heat is released between 1e12 and 1e13
_HEAT_ERG_S = np.logspace(31, 37, 121)
_SAME_LIGHT_MASS = np.zeros(1)


def _heat_per_rate(eos: EosTable, redshift_factor: Array | float, deep_heat_MeV: float) -> Array | float:
    if not 0 < deep_heat_MeV <= 100:
        raise InputError(f"a deep crustal heat of {deep_heat_MeV:g} is out of range; give MeV per baryon, such as 1.5")
    redshift = redshift_factor * math.exp(-enthalpy_of(eos, _DEEP_CRUST_G_CM3))
    return redshift * (deep_heat_MeV * ERG_PER_MEV * MSUN_G / M_NEUTRON_G / YEAR_S)


def heat_per_accretion_rate(star: Star, deep_heat_MeV: float = DEEP_HEAT_MEV) -> float:
    """erg/s at infinity for 1 Msun of baryons a year, by a distant clock, if each releases `deep_heat_MeV`."""
    return float(_heat_per_rate(star.family.eos, star.redshift_factor, deep_heat_MeV))


def _in_two_zones(cooler: Cooler, star: Star) -> ZonedStar:
    """Zones only resolve a temperature profile; their sums run over every density cell, however few they are."""
    check_coolable(star)
    nodes = np.array([star.h_centre, cooler.cells.h_edges[0]])
    faces = np.array([(nodes[0] + nodes[1]) / 2])
    return ZonedStar(star, nodes, integrate_zones(cooler.grid, cooler.packed, star.profile, nodes, faces))


def ln_quiescent_luminosities(
    cooler: Cooler,
    stars: Sequence[Star],
    envelope: Envelope,
    mdot_Msun_yr: Array,
    deep_heat_MeV: float = DEEP_HEAT_MEV,
    ln_light_mass_ratios: Array = _SAME_LIGHT_MASS,
) -> Array:
    """Of photons in erg/s at infinity, as [variant, star, rate]: see `IsothermalStar`. The stars are of one family."""
    # Stage by stage, which keeps each one's code and tables in the processor's cache.
    redshifts = np.array([star.redshift_factor for star in stars])
    heats = np.outer(_heat_per_rate(stars[0].family.eos, redshifts, deep_heat_MeV), mdot_Msun_yr)
    zoned = [_in_two_zones(cooler, star) for star in stars]
    isothermal, envelope = [IsothermalStar(cooler, each, 1) for each in zoned], envelope.under(cooler.physics)
    pairs = zip(isothermal, heats, strict=True)
    return np.stack([each.ln_luminosities(envelope, heat, ln_light_mass_ratios) for each, heat in pairs], axis=1)


@dataclass(frozen=True, eq=False)
class HeatingCurve:
    mdot_Msun_yr: Array
    L_heat_inf_erg_s: Array
    Teff_inf_K: Array
    L_photon_inf_erg_s: Array
    L_nu_inf_erg_s: Array
    L_further_erg_s: dict[str, Array]  # each of `Sources.emission`; not part of L_nu

    def columns(self) -> dict[str, Array]:
        columns = {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        return columns | {f"L_{name}_inf_erg_s": value for name, value in self.L_further_erg_s.items()}


def heating_curve(
    star: Star,
    pairing: Pairing | None = None,
    envelope: Envelope | None = None,
    physics: Physics | None = None,
    numerics: Numerics | None = None,
    *,
    deep_heat_MeV: float = DEEP_HEAT_MEV,
    heat_erg_s: Array = _HEAT_ERG_S,
    processes: Processes = ALL_PROCESSES,
    sources: Sources = STANDARD_SOURCES,
) -> HeatingCurve:
    """Isothermal steady states, by default 20 a decade from 1e31 to 1e37 erg/s, unpaired and under iron."""
    envelope, heat_erg_s = envelope or Envelope(), np.array(heat_erg_s, dtype=float, ndmin=1)
    channels = Channels(star, pairing or Pairing(), physics or Physics(), numerics or Numerics(), processes, sources)
    cooler = Cooler(star.family, channels.pairing, channels.physics, channels.numerics, processes, sources)
    zoned = cooler.zoned(star)
    isothermal = IsothermalStar(cooler, zoned, nodes_per_step=32)
    (x,) = isothermal.ln_base_temperatures(envelope, heat_erg_s)
    photons, from_envelope = outflows(cooler.blanket(star, envelope), x, np.zeros(x.size))
    neutrinos, further = channels.split(isothermal.emission_erg_s(x), np.outer(x, np.ones(zoned.nodes.size)))
    return HeatingCurve(
        mdot_Msun_yr=heat_erg_s / heat_per_accretion_rate(star, deep_heat_MeV),
        L_heat_inf_erg_s=heat_erg_s,
        Teff_inf_K=(photons / star.L_inf_per_T4) ** 0.25,
        L_photon_inf_erg_s=photons,
        L_nu_inf_erg_s=neutrinos + from_envelope,
        L_further_erg_s=further,
    )
