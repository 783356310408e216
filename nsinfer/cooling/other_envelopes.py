"""The curves of one star under many envelopes, from its one curve under a reference envelope.

An envelope changes how fast a star passes through its sequence of interiors, but hardly that sequence. So under
another envelope the star has at age t the interior that it had under the reference at age u, where

    dt/du = (L_nu(u) + L_reference(u)) / (L_nu(u) + L_envelope(u, t)).

That is exact while photons are negligible, and again once the interior is isothermal. The change in flux also moves
the temperature of the envelope's base a little, through the resistance of the crust. None of this holds for a
heated star: see `heated_envelopes`.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nsinfer.compiled.borrowing import borrowed
from nsinfer.compiled.jit import formula, kernel
from nsinfer.compiled.simd import cubic
from nsinfer.compiled.vecmath import exp, log
from nsinfer.compiled.vectors import LANES, floor, load, load_each, separated, store
from nsinfer.constants import Array
from nsinfer.cooling.cooler import Cooler
from nsinfer.cooling.many_stars import EMISSIONS, LN_AGES, RESISTANCES, X_BASES, Tracks, blanket_of, cool_stars, logged
from nsinfer.cooling.stepping import interpolate_steps
from nsinfer.cooling.tabulation.grid import whole_vectors
from nsinfer.microphysics.envelope import Envelope
from nsinfer.microphysics.envelopes.blanket import Blanket, ln_luminosities_by_light_mass, outflow, outflow_in_lanes
from nsinfer.structure.stars import Star

# ln u at which t is found. The steps shorten towards the photon era, where the two part.
_LN_U = np.concatenate(
    [np.arange(0, 6.5, 0.5), np.arange(6.5, 9.45, 0.15), np.arange(9.5, 11, 0.1), np.arange(11, 23.2, 0.05)]
)
# Thick and lasting: under iron a star's last cold stage is too brief for its steps to resolve.
REFERENCE_MSUN = 1e-8
_U_YR = np.exp(_LN_U)
# The slope of ln T against ln t past the curve's end, and for how long: it only has to take a star below 1e4 K.
_COLD_SLOPE, _COLD_SPAN = 3.0, 0.3
_EVEN_STEP = 0.02  # in ln u: far shorter than the solver's steps


class _Reference(NamedTuple):
    """At the nodes of `_LN_U` that its curve reaches."""

    x_base: Array
    outflow_erg_s: Array
    loss_erg_s: Array  # with the neutrinos
    resistance: Array  # the fall of x across the crust for each erg/s


class _Lags(NamedTuple):
    """As [node, variant]."""

    ln_t: Array
    falls: Array  # the further fall of x at the base


@kernel
def _positive_at(ln_steps: Array, values: Array, least: float, ln_u: Array) -> Array:
    logs = np.empty(ln_steps.size)
    for step in range(logs.size):
        logs[step] = log(max(values[step], least))
    found = interpolate_steps(ln_steps, logs, ln_u)
    for i in range(found.size):
        found[i] = exp(found[i])
    return found


@formula
def _resampled(tracks: Tracks, star: int) -> _Reference:
    ln_steps, blanket = logged(tracks, star, 0, LN_AGES), blanket_of(tracks, star, 0)
    ln_u = _LN_U[: max(np.searchsorted(_LN_U, ln_steps[-1]), 2)].copy()
    x_base, flux = interpolate_steps(ln_steps, logged(tracks, star, 0, X_BASES), ln_u), np.empty(ln_u.size)
    loss = _positive_at(ln_steps, logged(tracks, star, 0, EMISSIONS), 1.0, ln_u)
    for i in range(ln_u.size):
        flux[i] = outflow(blanket, x_base[i], 0.0)[0]
        loss[i] += flux[i]
    resistance = _positive_at(ln_steps, logged(tracks, star, 0, RESISTANCES), 0.0, ln_u)
    return _Reference(x_base, flux, loss, resistance)


@kernel
def _lags(reference: _Reference, light: Blanket, ln_ratios: Array) -> _Lags:
    """Integrates ln(t / u) by the two-step Adams-Bashforth rule. The variants fill whole vectors."""
    shape = reference.x_base.size, ln_ratios.size
    found, lags, last_rates = _Lags(np.empty(shape), np.empty(shape)), np.zeros(shape[1]), np.zeros(shape[1])
    reference, light, ln_ratios = borrowed((reference, light, ln_ratios))
    for node in range(shape[0]):
        length = _LN_U[min(node + 1, _LN_U.size - 1)] - _LN_U[node]
        foresight = length / (_LN_U[node] - _LN_U[node - 1]) / 2 if node else 0.0
        x_base, resistance, per_loss = (
            reference.x_base[node],
            reference.resistance[node],
            1 / reference.loss_erg_s[node],
        )
        for i in range(0, ln_ratios.size, LANES):
            lag = load(lags, i, LANES)
            stretch = exp(lag)
            flux, slope = outflow_in_lanes(light, load(ln_ratios, i, LANES), x_base, _U_YR[node] * stretch)
            excess = (flux - reference.outflow_erg_s[node]) / (1 + resistance * slope)
            rate = 1 / (stretch * (1 + excess * per_loss)) - 1
            # Time never runs backwards.
            store(lags, i, lag + length * max(rate + foresight * (rate - load(last_rates, i, LANES)), -0.999))
            store(last_rates, i, rate)
            store(found.ln_t, (node, i), _LN_U[node] + lag)
            store(found.falls, (node, i), resistance * excess)
    return found


@kernel
def _own_ages(lags: _Lags, ln_ages: Array, ln_u: Array, falls: Array) -> None:
    """Fills ln u and the fall of x at each age, as [variant, age].

    Each variant keeps its place among the nodes. That moves on by comparisons that count, since no processor could
    predict a branch on them.
    """
    ln_t, fall_at, ln_u, falls = borrowed((lags.ln_t, lags.falls, ln_u, falls))
    one, last, places = np.uint64(1), np.uint64(len(ln_t) - 1), np.zeros(len(ln_u), np.uint64)
    for i, ln_age in enumerate(ln_ages):
        if ln_age < ln_ages[i - 1]:
            places.fill(0)
        for variant in range(len(ln_u)):
            node, within = places[variant], min(max(ln_age, ln_t[0, variant]), ln_t[last, variant])
            node += np.uint64(ln_t[node + one, variant] < within)
            node += np.uint64(ln_t[node + one, variant] < within)
            while ln_t[node + one, variant] < within:
                node += one
            places[variant], following = node, node + one
            share = (within - ln_t[node, variant]) / (ln_t[following, variant] - ln_t[node, variant])
            ln_u[variant, i] = _LN_U[node] + share * (_LN_U[following] - _LN_U[node]) + (ln_age - within)
            fall = fall_at[node, variant] + share * (fall_at[following, variant] - fall_at[node, variant])
            falls[variant, i] = fall + _COLD_SLOPE * min(max(ln_age - within, 0.0), _COLD_SPAN)


@kernel
def _base_temperatures(ln_steps: Array, x_steps: Array, lags: _Lags, count: int, ln_ages: Array) -> Array:
    """[variant, age], for ages that fill whole vectors."""
    found, falls = np.empty((count, ln_ages.size)), np.empty((count, ln_ages.size))
    _own_ages(lags, ln_ages, found, falls)
    even = ln_steps[0] + _EVEN_STEP * np.arange(int((ln_steps[-1] - ln_steps[0]) / _EVEN_STEP) + 6)
    x_even = interpolate_steps(ln_steps, x_steps, even)
    for i in range(0, found.size, LANES):
        position = min(max((load(found, i, LANES) - even[0]) / _EVEN_STEP, 1.0), even.size - 3.0)
        a, b, c, d = separated(load_each(x_even, floor(position), -1, 4))
        store(found, i, cubic(a, b, c, d, position - floor(position))[0] - load(falls, i, LANES))
    return found


@formula
def _in_whole_vectors(values: Array, places: np.ndarray) -> Array:
    """The last one is repeated."""
    found = np.empty(whole_vectors(places.size))
    for i in range(found.size):
        found[i] = values[places[min(i, places.size - 1)]]
    return found


@kernel
def _ln_luminosities(tracks: Tracks, decay_per_yr: float, ln_ratios: Array, ln_ages: Array) -> Array:
    found, ages_yr = np.empty((ln_ratios.size, len(tracks.spans), ln_ages.size)), np.exp(ln_ages)
    ratios = _in_whole_vectors(ln_ratios, np.arange(ln_ratios.size))
    for star, ln_faintest in enumerate(tracks.ln_faintest):
        own = blanket_of(tracks, star, 0)
        light = Blanket(own.gpe, own.g14, own.ln_eta, own.t_i_yr, decay_per_yr, own.area, own.table)
        lags = _lags(_resampled(tracks, star), light, ratios)
        warm = np.flatnonzero(ln_ages < lags.ln_t[-1].max() + _COLD_SPAN)
        ln_steps, x_steps = logged(tracks, star, 0, LN_AGES), logged(tracks, star, 0, X_BASES)
        x_base = _base_temperatures(ln_steps, x_steps, lags, ln_ratios.size, _in_whole_vectors(ln_ages, warm))
        ln_L = ln_luminosities_by_light_mass(light, ln_ratios, x_base, _in_whole_vectors(ages_yr, warm), ln_faintest)
        for variant in range(ln_ratios.size):
            row = found[variant, star]
            row.fill(ln_faintest)
            for i in range(warm.size):
                row[np.uint64(warm[i])] = ln_L[variant, i]
    return found


def reference_tracks(cooler: Cooler, stars: Sequence[Star], envelope: Envelope) -> Tracks:
    """For any light elements under the relation of `envelope`. They run until the stars are cold."""
    reference = replace(envelope, light_mass_Msun=REFERENCE_MSUN, tau_d_yr=math.inf)
    return cool_stars(cooler, stars, [reference], 1e10, all_rows=True)


def ln_luminosities_under(references: Tracks, envelope: Envelope, light_masses_Msun: Array, ln_ages: Array) -> Array:
    """[light-element mass, star, age]. They decay as those of `envelope` do."""
    return _ln_luminosities(references, 1 / envelope.tau_d_yr, np.log(light_masses_Msun / REFERENCE_MSUN), ln_ages)
