"""The curves of one heated star under many envelopes, from its one curve under a reference envelope.

Each envelope gets one equation, for the temperature x that an isothermal star with the same heat would have:

    dE(x)/dt = H(t) - L_nu(x) - L_envelope(x_base, t).

That is exact once the interior is isothermal. Until then, and wherever heating keeps the crust hotter than the core,
the reference curve says how much that adds to L_nu and to x_base.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nsinfer.compiled.borrowing import borrowed
from nsinfer.compiled.jit import formula, kernel
from nsinfer.compiled.vecmath import exp
from nsinfer.constants import YEAR_S, Array
from nsinfer.cooling.cooler import Cooler, ZonedStar
from nsinfer.cooling.heated_layer import HeatedLayer
from nsinfer.cooling.heaters import Heater
from nsinfer.cooling.henyey import System, bounds, isothermal_states
from nsinfer.cooling.other_envelopes import REFERENCE_MSUN
from nsinfer.cooling.stepping import HEAT_CONTENT, LN_AGE, NEUTRINO_LUMINOSITY, X_BASE, interpolate_steps
from nsinfer.microphysics.envelope import Envelope
from nsinfer.microphysics.envelopes.blanket import Blanket, ln_luminosities_by_light_mass, outflow

_X_STEP, _ROWS_PER_STEP = 0.06, 4
_FIRST_LN_AGE = -1.0
# A young star needs each step of the reference. In an old one several are joined, and each envelope divides them
# again where its x falls fast, as when it runs out of heat.
_LN_OLD_AGE, _MOST_STEPS_JOINED, _LONGEST_STEP = math.log(2e4), 6, 0.25
_LARGEST_FALL, _SHORTEST_STEP, _MOST_FURTHER_STEPS = 0.06, 0.004, 1000
_NEWTON_TOLERANCE, _MOST_ITERATIONS = 0.01, 30
# Neutrinos below this share of the photons are too few to show how far the star is from isothermal.
_TELLING_SHARE = 0.01


class _Isothermal(NamedTuple):
    """Tables that are even in x, and fine enough for straight lines."""

    x: Array
    heat_erg: Array
    emission_erg_s: Array
    resistance: Array


class _Variants(NamedTuple):
    ln_ratios: Array  # of the light elements, to the reference's
    ln_last_ages: Array  # at which each is needed


class _Guide(NamedTuple):
    """The reference at one age."""

    x: float
    gain_erg_s: float  # the heating, and what else does not depend on x
    emission_factor: float  # on that of the isothermal star
    base_offset: float  # x_base - x
    resistance: float
    driving_erg_s: float  # the flow through that resistance which would give the offset if nothing left the star


class _Moment(NamedTuple):
    """One envelope at the end of a step."""

    s: float
    x: float
    rise: float  # x_base - x
    heat_erg: float


class _Formula(NamedTuple):
    """Second-order backward differences: dE/dt = (last + before) E - last E_last - before E_before."""

    ratio: float  # of this step to the last
    last: float
    before: float


@kernel
def _tabulated(system: System) -> _Isothermal:
    low, high = bounds(system)
    count = int((high - low) / _X_STEP)
    coarse, x = np.linspace(low, high, count + 1), np.linspace(low, high, _ROWS_PER_STEP * count + 1)
    heat, emission, resistance = isothermal_states(system, coarse)
    return _Isothermal(x, _refined(x, coarse, heat), _refined(x, coarse, emission), _refined(x, coarse, resistance))


@kernel
def _refined(x: Array, coarse: Array, values: Array) -> Array:
    return np.exp(np.interp(x, coarse, np.log(np.maximum(values, 1e-100))))


@formula
def _look_up(star: _Isothermal, table: Array, x: float) -> tuple[float, float]:
    """With its slope."""
    per_step = 1 / (star.x[1] - star.x[0])
    position = min(max((x - star.x[0]) * per_step, 0.0), table.size - 1.001)
    row = np.uint64(position)
    rise = table[row + np.uint64(1)] - table[row]
    return table[row] + (position - row) * rise, rise * per_step


@kernel
def _ln_steps(ln_reference: Array, ln_last: float) -> Array:
    """From those of the reference, which resolve its heating; they go on past its end."""
    at = min(max(int(np.searchsorted(ln_reference, _FIRST_LN_AGE)) - 1, 0), ln_reference.size - 4)
    ends = np.append(ln_reference, max(ln_last, ln_reference[-1]))
    found = [ends[at]]
    while ends[-1] - found[-1] > 1e-9:
        start, joined = found[-1], 1
        while ends[at] > _LN_OLD_AGE and joined < _MOST_STEPS_JOINED and at + joined + 1 < ends.size:
            if ends[at + joined + 1] - start > _LONGEST_STEP:
                break
            joined += 1
        at += joined
        count = math.ceil((ends[at] - start) / _LONGEST_STEP) if ends[at] > _LN_OLD_AGE else 1
        for part in range(count):
            found.append(start + (ends[at] - start) * (part + 1) / count)
    return np.array(found)


@formula
def _formula(s_before: float, s_last: float, s: float) -> _Formula:
    ratio = (s - s_last) / (s_last - s_before) if s_last > s_before else 0.0
    per_second = exp(-s) / ((s - s_last) * YEAR_S)
    return _Formula(ratio, (1 + ratio) * per_second, -(ratio**2) / (1 + ratio) * per_second)


@kernel
def _guides(star: _Isothermal, blanket: Blanket, steps: Array, s: Array, powers: Array) -> list[_Guide]:
    heats = np.exp(interpolate_steps(steps[LN_AGE], np.log(steps[HEAT_CONTENT]), s))
    emissions = np.exp(interpolate_steps(steps[LN_AGE], np.log(np.maximum(steps[NEUTRINO_LUMINOSITY], 1.0)), s))
    bases, x, found = interpolate_steps(steps[LN_AGE], steps[X_BASE], s), np.interp(heats, star.heat_erg, star.x), []
    for n in range(s.size):
        flux, resistance = outflow(blanket, bases[n], 0.0)[0], _look_up(star, star.resistance, bases[n])[0]
        floor, loss, offset = _TELLING_SHARE * flux, emissions[n] + flux, bases[n] - x[n]
        factor = (emissions[n] + floor) / (_look_up(star, star.emission_erg_s, x[n])[0] + floor)
        gain, before = powers[n] - (factor - 1) * floor, max(n - 2, 0)
        if n > 0 and s[n] < _LN_OLD_AGE:
            # While neutrinos rule, all envelopes share the formula's error, which the reference shows.
            rule = _formula(s[before], s[n - 1], s[n])
            warming = rule.last * (heats[n] - heats[n - 1]) + rule.before * (heats[n] - heats[before])
            gain += (emissions[n] / loss) ** 2 * (warming + loss - powers[n])
        found.append(_Guide(x[n], gain, factor, offset, resistance, offset / resistance + flux))
    return found


@formula
def _between(last: _Guide, guide: _Guide, share: float) -> _Guide:
    def blend(first: float, second: float) -> float:
        return first + share * (second - first)

    return _Guide(
        blend(last.x, guide.x),
        blend(last.gain_erg_s, guide.gain_erg_s),
        blend(last.emission_factor, guide.emission_factor),
        blend(last.base_offset, guide.base_offset),
        blend(last.resistance, guide.resistance),
        blend(last.driving_erg_s, guide.driving_erg_s),
    )


@formula
def _step(star: _Isothermal, guide: _Guide, light: Blanket, before: _Moment, last: _Moment, s: float) -> _Moment:
    rule, age_yr = _formula(before.s, last.s, s), exp(s)
    supply = max(max(rule.last * last.heat_erg + rule.before * before.heat_erg, 0.0) + guide.gain_erg_s, 1.0)
    x = min(max(last.x + rule.ratio * (last.x - before.x), star.x[0]), star.x[-1])
    rise, per_second = last.rise + rule.ratio * (last.rise - before.rise), rule.last + rule.before
    resistance = _look_up(star, star.resistance, x + guide.base_offset)[0]
    # The offset is smaller in a warmer crust, which conducts better.
    without_outflow = guide.driving_erg_s * min(resistance, guide.resistance)
    for _ in range(_MOST_ITERATIONS):
        heat, d_heat = _look_up(star, star.heat_erg, x)
        emission, d_emission = _look_up(star, star.emission_erg_s, x)
        flux, d_flux = outflow(light, max(x + rise, star.x[0]), age_yr)
        damping = 1 / (1 + resistance * d_flux)
        shift = (without_outflow - resistance * flux - rise) * damping
        used = per_second * heat + guide.emission_factor * emission + max(flux + d_flux * shift, 0.0)
        slope = per_second * d_heat + guide.emission_factor * max(d_emission, 0.0) + d_flux * damping
        # Newton's step for the logarithms, which are nearly straight.
        change = min(max(2 * (supply - used) * used / ((supply + used) * slope), -0.5), 0.5)
        change = min(max(x + change, star.x[0]), star.x[-1]) - x
        x, rise = x + change, rise + shift - (1 - damping) * change
        if abs(change) + abs(shift) < _NEWTON_TOLERANCE:
            break
    return _Moment(s, x, rise, _look_up(star, star.heat_erg, x)[0])


@formula
def _longest_step(before: _Moment, last: _Moment) -> float:
    """In a steep fall only its age matters, so it may go further."""
    length = last.s - before.s
    slope = abs(last.x - before.x) / length
    return max(min(_LARGEST_FALL * (1 + 0.1 * slope) / (slope + 1e-9), 2.5 * length), _SHORTEST_STEP)


@kernel
def _base_temperatures(
    star: _Isothermal, steps: Array, s: Array, powers: Array, light: Blanket, variants: _Variants, ln_ages: Array
) -> Array:
    """[variant, age]. `light` has the reference's light elements, and the variants' decay."""
    guides, found = _guides(star, light, steps, s, powers), np.empty((variants.ln_ratios.size, ln_ages.size))
    own_s, x_base = np.empty(s.size + _MOST_FURTHER_STEPS), np.empty(s.size + _MOST_FURTHER_STEPS)
    star, light = borrowed((star, light))
    for variant, ln_ratio in enumerate(variants.ln_ratios):
        ln_eta = light.ln_eta + ln_ratio
        its = Blanket(light.gpe, light.g14, ln_eta, light.t_i_yr, light.decay_per_yr, light.area, light.table)
        before = last = _Moment(s[0], guides[0].x, guides[0].base_offset, _look_up(star, star.heat_erg, guides[0].x)[0])
        own_s[0], x_base[0], count, n = last.s, last.x + last.rise, 1, 1
        while n < s.size and (count < 4 or before.s < variants.ln_last_ages[variant]):
            parts, guide, end = 1, guides[n], s[n]
            if n > 1 and end > _LN_OLD_AGE and count - n < _MOST_FURTHER_STEPS:
                parts = math.ceil((end - last.s) / _longest_step(before, last))
            if parts > 1:
                end = last.s + (end - last.s) / parts
                guide = _between(guides[n - 1], guide, (end - s[n - 1]) / (s[n] - s[n - 1]))
            before, last = last, _step(star, guide, its, before, last, end)
            own_s[count], x_base[count], count, n = end, max(last.x + last.rise, star.x[0]), count + 1, n + (parts <= 1)
        found[variant] = interpolate_steps(own_s[:count], x_base[:count], ln_ages)
    return found


class HeatedStar:
    """Its light elements follow the relation of `envelope`, and decay as those do."""

    def __init__(self, cooler: Cooler, zoned: ZonedStar, envelope: Envelope) -> None:
        self._cooler, self._zoned, self._decay_per_yr = cooler, zoned, 1 / envelope.tau_d_yr
        self._reference = replace(envelope, light_mass_Msun=REFERENCE_MSUN, tau_d_yr=math.inf)
        self._isothermal = _tabulated(System(zoned.zones, cooler.blanket(zoned.star, self._reference)))
        self._totals: dict[tuple[type, HeatedLayer], float] = {}  # the power for a law of 1

    def _power_erg_s(self, heater: Heater, ages_yr: Array) -> Array:
        if (key := (type(heater), heater.layer)) not in self._totals:
            self._totals[key] = heater.parts(heater.layer.slices(self._zoned.star, self._zoned.nodes)).sum()
        return self._totals[key] * heater.at(ages_yr)

    def ln_luminosities(
        self, heaters: tuple[Heater, ...], light_masses_Msun: Array, ln_last_ages: Array, ln_ages: Array
    ) -> Array:
        """[light-element mass, age]. Each row is valid only up to its own last age."""
        ln_last = float(ln_last_ages.max())
        track = self._cooler.evolve(self._zoned, self._reference, math.exp(ln_last), heating=heaters)
        s, ln_ratios = _ln_steps(track.ln_ages, ln_last), np.log(light_masses_Msun / REFERENCE_MSUN)
        ages_yr = np.exp(np.minimum(s, ln_last))
        powers = sum((self._power_erg_s(heater, ages_yr) for heater in heaters), np.zeros(s.size))
        light, variants = track.blanket._replace(decay_per_yr=self._decay_per_yr), _Variants(ln_ratios, ln_last_ages)
        x_base = _base_temperatures(self._isothermal, track.log, s, powers, light, variants, ln_ages)
        return ln_luminosities_by_light_mass(light, ln_ratios, x_base, np.exp(ln_ages), track.ln_faintest)
