"""Steady states of a star with a uniform redshifted temperature, straight from its zone tables."""

import math

import numpy as np

from nsinfer.compiled.jit import kernel
from nsinfer.compiled.simd import LANES, catmull_rom
from nsinfer.compiled.vecmath import exp, log
from nsinfer.constants import Array
from nsinfer.cooling.cooler import Cooler, ZonedStar, ln_faintest_luminosity
from nsinfer.cooling.onset import ONSET_SPAN, onset_emission
from nsinfer.cooling.tabulation.grid import whole_vectors
from nsinfer.cooling.zones import NEUTRINOS, Zones
from nsinfer.errors import InputError, UnphysicalModel
from nsinfer.microphysics.envelope import Blanket, Envelope
from nsinfer.microphysics.envelopes.blanket import ALL_HEAT, ln_luminosities_by_light_mass

_SAME_LIGHT_MASS = np.zeros(1)
# Further nodes below the onset of 3P2 pair breaking, where the emission rises a hundredfold.
_BELOW_ONSET = 0.15 * np.linspace(0, 1, 24) ** 2


@kernel
def _emission_erg_s(zones: Zones, x: Array) -> Array:
    tables, found = zones.tables, np.empty(x.size)
    whole_star = np.zeros((tables.shape[1], LANES))
    for zone in range(len(tables)):
        for j in range(len(whole_star)):
            whole_star[j, NEUTRINOS] += tables[zone, j, NEUTRINOS]
    highest_onset = zones.x_onset.max()
    for k in range(x.size):
        position = (x[k] - zones.x_first) / zones.x_step
        j = int(position)
        found[k] = catmull_rom(whole_star, LANES * (j - 1), position - j)[NEUTRINOS]
        for zone in range(len(tables) if x[k] < highest_onset else 0):
            if 0 < zones.x_onset[zone] - x[k] < ONSET_SPAN:
                found[k] += onset_emission(zones.onset_tables, zone, zones.x_onset[zone] - x[k])[0]
        found[k] = max(found[k], 0.0)
    return found


@kernel
def _nodes(zones: Zones, per_step: int) -> Array:
    """Even in x, and further ones below the onset."""
    count, near_onset = per_step * (zones.tables.shape[1] - 4), zones.x_onset.max() - _BELOW_ONSET
    found, size, further = np.empty(count + near_onset.size), 0, near_onset.size - 1
    for node in range(count):
        x = zones.x_first + zones.x_step * (1.5 + node / per_step)
        while further >= 0 and near_onset[further] <= x:
            if node > 0 and near_onset[further] < x:
                found[size], size = near_onset[further], size + 1
            further -= 1
        found[size], size = x, size + 1
    return found[:size]


@kernel
def _ln_outflows(blanket: Blanket, ln_ratios: Array, x: Array, emission: Array, most_heat: float) -> Array:
    """[variant, node] of all heat, about as far as the emission alone is too little."""
    count = 2
    while count < x.size and emission[count - 1] <= most_heat:
        count += 1
    x_of_each = np.empty((ln_ratios.size, min(whole_vectors(count), x.size)))
    for variant in range(ln_ratios.size):
        for node in range(x_of_each.shape[1]):
            x_of_each[variant, node] = x[node]
    gpe, g14, ln_eta, t_i_yr, decay_per_yr, area, table = blanket
    all_heat = Blanket(gpe, g14, ln_eta, t_i_yr, decay_per_yr, area, table[ALL_HEAT:])
    return ln_luminosities_by_light_mass(all_heat, ln_ratios, x_of_each, np.zeros(x_of_each.shape[1]), -math.inf)


@kernel
def _coldest_balance(blanket: Blanket, ln_ratios: Array, x: Array, emission: Array, heat: Array) -> Array:
    """[variant, heat]: the lowest x at which the losses equal the heat. Empty if they never reach one of them."""
    ln_outflow, ln_heat = _ln_outflows(blanket, ln_ratios, x, emission, heat.max()), np.log(heat)
    x = x[: ln_outflow.shape[1]]
    found, ln_loss, record = np.empty((len(ln_outflow), ln_heat.size)), np.empty(x.size), np.empty(x.size)
    for variant in range(len(found)):
        for k in range(x.size):
            ln_loss[k] = log(emission[k] + exp(ln_outflow[variant, k]))
        highest = -math.inf
        for k in range(x.size):
            record[k] = highest = max(highest, ln_loss[k])
        k = 1
        for i in range(ln_heat.size):
            if not ln_heat[i] <= highest:
                return found[:0]
            while k > 1 and record[k - 1] >= ln_heat[i]:
                k -= 1
            while k < x.size - 1 and record[k] < ln_heat[i]:
                k += 1
            share = (ln_heat[i] - ln_loss[k - 1]) / (ln_loss[k] - ln_loss[k - 1]) if ln_heat[i] > record[0] else 0.0
            found[variant, i] = x[k - 1] + share * (x[k] - x[k - 1])
    return found


class IsothermalStar:
    """Powers are at infinity. Where a power has several states, the coldest is taken, as by a star that warms up.

    Results are [variant, heat], for exp(`ln_light_mass_ratios`) times the light elements of the envelope. These do
    not decay, since accretion renews them.
    """

    def __init__(self, cooler: Cooler, zoned: ZonedStar, nodes_per_step: int = 2) -> None:
        self._cooler, self._zoned, self._x = cooler, zoned, _nodes(zoned.zones, nodes_per_step)
        self._emission = self.emission_erg_s(self._x)

    def emission_erg_s(self, ln_base_K: Array) -> Array:
        """Neutrinos and any further particles from the interior, at temperatures that this class has returned."""
        return _emission_erg_s(self._zoned.zones, ln_base_K)

    def _balance(self, blanket: Blanket, heat_erg_s: Array, ln_ratios: Array) -> Array:
        heat_erg_s = np.array(heat_erg_s, dtype=float, ndmin=1)
        if not heat_erg_s.min() > 0:
            raise InputError(f"a heating power of {heat_erg_s.min():g} erg/s has no steady state; give positive ones")
        found = _coldest_balance(blanket, ln_ratios, self._x, self._emission, heat_erg_s)
        if not found.size:
            raise UnphysicalModel("overheated", f"{heat_erg_s.max():g} erg/s takes the star above 1e10 K; give less")
        return found

    def ln_base_temperatures(
        self, envelope: Envelope, heat_erg_s: Array, ln_light_mass_ratios: Array = _SAME_LIGHT_MASS
    ) -> Array:
        return self._balance(self._cooler.blanket(self._zoned.star, envelope), heat_erg_s, ln_light_mass_ratios)

    def ln_luminosities(
        self, envelope: Envelope, heat_erg_s: Array, ln_light_mass_ratios: Array = _SAME_LIGHT_MASS
    ) -> Array:
        """Of photons, held at that of 1e4 K for a colder star."""
        blanket = self._cooler.blanket(self._zoned.star, envelope)
        x = self._balance(blanket, heat_erg_s, ln_light_mass_ratios)
        ln_faintest = ln_faintest_luminosity(self._zoned.star, blanket)
        return ln_luminosities_by_light_mass(blanket, ln_light_mass_ratios, x, np.zeros(x.shape[1]), ln_faintest)
