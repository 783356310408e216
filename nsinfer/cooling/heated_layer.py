"""Where heat is released, and how much of it each zone of a star receives."""

import math
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache

import numpy as np

from nsinfer.compiled.jit import kernel
from nsinfer.constants import ENVELOPE_BASE_G_CM3, G_CM3_PER_MEV_FM3, Array
from nsinfer.eos.table import EosTable
from nsinfer.errors import InputError
from nsinfer.structure.stars import Star
from nsinfer.structure.tov import radius_and_compactness

_SLICES_PER_ZONE = 4


class Landmark(Enum):
    """A density that depends on the equation of state."""

    NEUTRON_DRIP = "neutron drip"
    CORE_EDGE = "the core's edge"

    def n_fm3(self, eos: EosTable) -> float:
        return eos.n_drip_fm3 if self is Landmark.NEUTRON_DRIP else eos.n_core_start_fm3


@dataclass(frozen=True)
class HeatedLayer:
    """Between two energy densities in g/cm3. It ends at the centre of a star that does not reach the second."""

    low: float | Landmark
    high: float | Landmark

    def __post_init__(self) -> None:
        low = ENVELOPE_BASE_G_CM3 if isinstance(self.low, Landmark) else self.low
        if not low >= ENVELOPE_BASE_G_CM3:
            raise InputError(f"{self} reaches into the envelope; give densities of 1e10 g/cm3 or more, not their logs")
        if not (isinstance(self.high, Landmark) or low < self.high):
            raise InputError(f"{self} is empty; give the lower density first")

    def __str__(self) -> str:
        low, high = (end.value if isinstance(end, Landmark) else f"{end:g} g/cm3" for end in (self.low, self.high))
        return f"the heated layer from {low} to {high}"

    def slices(self, star: Star, nodes: Array) -> "Slices":
        return _remembered_slices(self, star, nodes.tobytes())

    def _cut(self, star: Star, nodes: Array) -> "Slices":
        low, high = (enthalpy_of(star.family.eos, end) for end in (self.low, self.high))
        low, high = max(low, nodes[-1]), min(high, nodes[0])
        if not low < high:
            raise InputError(f"{self} holds no matter in a star of {star.mass_Msun:.3f} Msun; move or widen it")
        h, volume_cm3 = _slices(star.profile, nodes, low, high)
        return Slices(h, volume_cm3, star.redshift_factor * np.exp(-h), star.family.eos.density_at(h))


CRUST = HeatedLayer(ENVELOPE_BASE_G_CM3, Landmark.CORE_EDGE)
INNER_CRUST = HeatedLayer(Landmark.NEUTRON_DRIP, Landmark.CORE_EDGE)
CORE = HeatedLayer(Landmark.CORE_EDGE, math.inf)


@dataclass(frozen=True, eq=False)
class Slices:
    """Thin shells of a layer, outwards."""

    h: Array
    volume_cm3: Array  # proper
    redshift: Array  # exp(phi)
    n_fm3: Array


@lru_cache(maxsize=4)
def _remembered_slices(layer: HeatedLayer, star: Star, nodes: bytes) -> Slices:
    """A population cools each star under many histories of heating."""
    return layer._cut(star, np.frombuffer(nodes).copy())


def enthalpy_of(eos: EosTable, end: float | Landmark) -> float:
    """At a landmark, or at an energy density in g/cm3."""
    if isinstance(end, Landmark):
        return float(eos.enthalpy_at(end.n_fm3(eos)))
    return float(eos.enthalpy_at(np.interp(end / G_CM3_PER_MEV_FM3, eos.energy_MeV_fm3, eos.n_fm3)))


@kernel
def _slices(profile: Array, nodes: Array, h_low: float, h_high: float) -> tuple[Array, Array]:
    middles, volumes = np.empty(_SLICES_PER_ZONE * nodes.size), np.empty(_SLICES_PER_ZONE * nodes.size)
    count, r = 0, radius_and_compactness(profile, h_high)[0] if h_high < nodes[0] else 0.0
    for i in range(nodes.size - 1):
        top = min(nodes[i], h_high)
        thickness = (top - max(nodes[i + 1], h_low)) / _SLICES_PER_ZONE
        for k in range(_SLICES_PER_ZONE if thickness > 0 else 0):
            r_next, middle = radius_and_compactness(profile, top - (k + 1) * thickness)[0], top - (k + 0.5) * thickness
            stretch = 1 / math.sqrt(1 - 2 * radius_and_compactness(profile, middle)[1])
            middles[count], volumes[count] = middle, 4e15 * math.pi / 3 * (r_next**3 - r**3) * stretch
            r, count = r_next, count + 1
    return middles[:count], volumes[:count]


@kernel
def share_among_nodes(nodes: Array, h: Array, amounts: Array) -> Array:
    """Each slice's amount goes to the two nodes around it, by nearness, so a thin layer keeps its true depth."""
    shared, i = np.zeros(nodes.size), 0
    for k in range(h.size):
        while i < nodes.size - 2 and nodes[i + 1] > h[k]:
            i += 1
        outer = amounts[k] * (nodes[i] - h[k]) / (nodes[i] - nodes[i + 1])
        shared[i], shared[i + 1] = shared[i] + amounts[k] - outer, shared[i + 1] + outer
    return shared
