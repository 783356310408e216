"""Sources of heat: a law against age, and the layer in which it acts."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from nsinfer.compiled.jit import kernel
from nsinfer.constants import LN10, Array
from nsinfer.cooling.heat_supply import NO_HEAT, HeatSupply
from nsinfer.cooling.heated_layer import INNER_CRUST, HeatedLayer, Slices, share_among_nodes
from nsinfer.errors import InputError
from nsinfer.structure.stars import Star

_FIRST_AGE_YR = 1e-4
_KNOT_SPACING = LN10 / 50
# Knots are added until a law is followed this closely, or a jump in it is placed this closely in ln t.
_LAW_TOLERANCE, _FINEST_SPACING = 3e-4, 1e-6
_MAX_KNOTS = 200_000
_LN_IMPERCEPTIBLE = math.log(1e4)  # heating this far below the faintest star leaves a curve as it was
_NEGLIGIBLE = 1e-30  # in either unit of a law


@kernel
def _first_unphysical(powers: Array) -> int:
    for i, power in enumerate(powers):
        if not 0 <= power < math.inf:
            return i
    return -1


@dataclass(frozen=True, eq=False)
class Heater:
    """`law` is a NumPy function of the age in years: the total power in erg/s at infinity.

    The local power is the same for each baryon of the layer.
    """

    law: Callable[[Array], Array]
    layer: HeatedLayer = INNER_CRUST
    name: str = "the heating law"
    marked_ages_yr: Array = field(default_factory=lambda: np.empty(0))  # bursts shorter than 2% of the age need one
    last_age_yr: float = math.inf  # the law is unknown after this

    def parts(self, slices: Slices) -> Array:
        """The power at infinity of each slice, for a law of 1."""
        weights = slices.n_fm3 * slices.volume_cm3 * slices.redshift**2
        return weights / weights.sum()

    def check_reaches(self, age_yr: float) -> None:
        if age_yr > self.last_age_yr * (1 + 1e-9):
            raise InputError(
                f"{self.name} ends at {self.last_age_yr:g} yr, but heating is needed up to {age_yr:g} yr; "
                "add a later row, with 0 if the heating has stopped, or ask for an earlier last age"
            )

    def at(self, ages_yr: Array) -> Array:
        values = np.asarray(self.law(ages_yr), dtype=float)
        if values.shape != ages_yr.shape:
            values = np.broadcast_to(values, ages_yr.shape)
        if (bad := _first_unphysical(values.flatten())) >= 0:
            raise InputError(f"{self.name} gives {values[bad]:g} at {ages_yr[bad]:g} yr; it must be finite, 0 or more")
        return values


class VolumeHeater(Heater):
    """`law` is the local power in erg cm^-3 s^-1, the same throughout the layer."""

    def parts(self, slices: Slices) -> Array:
        return slices.volume_cm3 * slices.redshift**2


Heaters = Heater | Sequence[Heater]


def as_tuple(heating: Heaters) -> tuple[Heater, ...]:
    heaters = tuple(heating) if isinstance(heating, (tuple, Sequence)) else (heating,)
    for heater in heaters:
        if not isinstance(heater, Heater):
            raise InputError(f"{heating!r} is not a Heater; give Heater(law, layer), or a component's .heater()")
    return heaters


@lru_cache(maxsize=64)
def _tabulated(heaters: tuple[Heater, ...], last_age_yr: float) -> tuple[Array, Array]:
    """Knots in ln t, and ln of each law on them: once for all stars."""

    def ln_laws(s: Array) -> Array:
        return np.log(np.array([heater.at(np.exp(s)) for heater in heaters]) + _NEGLIGIBLE)

    first, last = math.log(_FIRST_AGE_YR), math.log(last_age_yr)
    marked = np.log(np.concatenate([heater.marked_ages_yr for heater in heaters]))
    s = np.union1d(np.arange(first, last, _KNOT_SPACING), marked[(marked > first) & (marked < last)])
    s = np.append(s[np.diff(s, append=last) > _FINEST_SPACING / 10], last)
    values, doubtful = ln_laws(s), np.arange(s.size - 1)
    while doubtful.size:
        middles = (s[doubtful] + s[doubtful + 1]) / 2
        found = ln_laws(middles)
        miss = np.abs(found - (values[:, doubtful] + values[:, doubtful + 1]) / 2).max(axis=0)
        split = (miss > _LAW_TOLERANCE) & (middles - s[doubtful] > _FINEST_SPACING / 2)
        places = doubtful[split] + 1
        s, values = np.insert(s, places, middles[split]), np.insert(values, places, found[:, split], axis=1)
        doubtful = ((places + np.arange(places.size))[:, None] - [1, 0]).ravel()
        if s.size > _MAX_KNOTS:
            raise InputError(f"the heating varies too fast to follow with {_MAX_KNOTS} points; average it over time")
    return s, np.ascontiguousarray(values)


@kernel
def _normalise(s: Array, ln_laws: Array, parts: Array, ln_strong: float) -> tuple[Array, float, float]:
    """Turns `parts` into shares. Returns ln of each power, its peak, and the knot after the last strong one."""
    ln_power, ln_highest, spent_at = np.empty(ln_laws.shape), -math.inf, -math.inf
    for source in range(len(parts)):
        total = parts[source].sum()
        ln_total = math.log(total)
        for zone in range(parts.shape[1]):
            parts[source, zone] /= total
        for knot in range(s.size):
            ln_power[source, knot] = ln_laws[source, knot] + ln_total
            ln_highest = max(ln_highest, ln_power[source, knot])
            if ln_power[source, knot] > ln_strong:
                spent_at = max(spent_at, s[min(knot + 1, s.size - 1)])
    return ln_power, ln_highest, spent_at


def heat_supply(
    heaters: tuple[Heater, ...], star: Star, nodes: Array, last_age_yr: float, ln_faintest: float
) -> HeatSupply:
    if not heaters:
        return NO_HEAT
    parts = []
    for heater in heaters:
        heater.check_reaches(last_age_yr)
        slices = heater.layer.slices(star, nodes)
        parts.append(share_among_nodes(nodes, slices.h, heater.parts(slices)))
    (s, ln_laws), shares = _tabulated(heaters, max(last_age_yr, 1.0)), np.array(parts)
    ln_power, ln_highest, spent_at = _normalise(s, ln_laws, shares, ln_faintest - math.log(len(heaters)))
    if ln_highest < ln_faintest - _LN_IMPERCEPTIBLE:
        return NO_HEAT
    return HeatSupply(s, ln_power, shares, spent_at, math.exp(ln_faintest))


def power_erg_s(heaters: tuple[Heater, ...], star: Star, nodes: Array, ages_yr: Array) -> Array:
    """The total at infinity."""
    return np.sum([each.at(ages_yr) * each.parts(each.layer.slices(star, nodes)).sum() for each in heaters], axis=0)
