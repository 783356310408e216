"""One implicit step by Newton's method (the Henyey scheme), with the luminosities eliminated.

Zone i obeys dE_i/dt = H_i - Q_i - F_i + F_(i-1), where F_i = K_i(x_i) - K_i(x_(i+1)) is the heat flow through
its outer face. The last zone's outflow is the envelope's. The heating H does not depend on x, so it is part of
a step's known history.

Loops with a stride of `LANES` treat that many zones at once, as vectors.
"""

from typing import NamedTuple

import numpy as np

from nsinfer.compiled.borrowing import borrowed
from nsinfer.compiled.jit import formula, kernel
from nsinfer.compiled.simd import aligned_empty, catmull_rom_in_tables
from nsinfer.compiled.vecmath import log
from nsinfer.compiled.vectors import (
    LANES,
    Vector,
    any_positive,
    following,
    if_less,
    lane,
    lane_numbers,
    largest,
    load,
    running_total,
    store,
    total,
    zeros,
)
from nsinfer.constants import YEAR_S, Array
from nsinfer.cooling.heat_supply import NO_HEAT, HeatSupply, bath
from nsinfer.cooling.onset import ONSET_SPAN, onset_emission
from nsinfer.cooling.tabulation.grid import whole_vectors
from nsinfer.cooling.tridiagonal import GAIN, STIFFNESS, empty_chain, empty_halves, solve_chain
from nsinfer.cooling.zones import ENERGY, INNER_CONDUCTION, NEUTRINOS, OUTER_CONDUCTION, Zones
from nsinfer.microphysics.envelopes.blanket import Blanket, outflow

# Rows of the linearisation: values and their derivatives in x. D_INNER and D_OUTER are dF_i/dx_i and -dF_i/dx_(i+1).
E, D_E, Q, D_Q, FLOW, D_INNER, D_OUTER = range(7)
N_TERMS = 7
MAX_ITERATIONS, _GUESSING_ITERATIONS = 12, 2
_MAX_CORRECTION = 0.5


class System(NamedTuple):
    zones: Zones
    blanket: Blanket
    heat: HeatSupply = NO_HEAT


class ImplicitStep(NamedTuple):
    age_yr: float  # at its end
    dt_yr: float  # the factor on dE/dt; for a multistep formula, less than the step's length
    tolerance: float  # on the last correction to x
    max_iterations: int


class Workspace(NamedTuple):
    """One entry for each zone, and spare ones that fill the last vector."""

    n_zones: int
    is_zone: Array  # 1, or 0 for a spare entry
    x_onset: Array
    x: Array
    history: Array  # the known side of the step's equation, in erg
    terms: Array  # rows as above; from FLOW on they are those of a chain, as in `tridiagonal`
    halves: tuple[Array, Array]  # of that chain


@formula
def workspace(system: System, x: Array) -> Workspace:
    size = whole_vectors(x.size)
    rows = aligned_empty(4 * size, np.float64).reshape(-1, size)
    rows.fill(0.0)
    work = Workspace(x.size, rows[0], rows[1], rows[2], rows[3], empty_chain(x.size, FLOW, 0), empty_halves(x.size))
    for i in range(x.size):
        work.is_zone[i], work.x_onset[i] = 1.0, system.zones.x_onset[i]
    for i in range(size):
        work.x[i] = x[min(i, x.size - 1)]
    return work


@formula
def star_total(work: Workspace, term: int) -> float:
    found = zeros(work.x, LANES)
    for i in range(0, work.x.size, LANES):
        found += load(work.is_zone, i, LANES) * load(work.terms, (term, i), LANES)
    return total(found)


@formula
def _add_onsets(zones: Zones, work: Workspace, first: int) -> None:
    """To the vector of zones that starts at `first`, of which most steps have none near its onset."""
    depths = load(work.x_onset, first, LANES) - load(work.x, first, LANES)
    if any_positive(min(depths, ONSET_SPAN - depths)):
        for signed in range(first, min(first + LANES, work.n_zones)):
            i = np.uint64(signed)
            if 0 < work.x_onset[i] - work.x[i] < ONSET_SPAN:
                emission, slope = onset_emission(zones.onset_tables, i, work.x_onset[i] - work.x[i])
                work.terms[Q, i] += emission
                work.terms[D_Q, i] += slope


@formula
def fill_terms(system: System, work: Workspace, age_yr: float) -> None:
    """From the zones' tables, at `work.x`, which must lie inside `bounds`."""
    zones, x, terms, last = system.zones, work.x, work.terms, np.uint64(work.n_zones - 1)
    loss, d_loss = outflow(system.blanket, x[last], age_yr)
    gain, d_gain = bath(system.heat.bath_erg_s, x[last])
    per_step, next_potential, next_slope = 1 / zones.x_step, zeros(x, LANES), zeros(x, LANES)
    for i in range(x.size - LANES, -1, -LANES):
        position = (load(x, i, LANES) - zones.x_first) * per_step
        values, slopes = catmull_rom_in_tables(zones.tables, min(lane_numbers() + i, work.n_zones - 1), position)
        store(terms, (E, i), values[ENERGY])
        store(terms, (D_E, i), slopes[ENERGY] * per_step)
        store(terms, (Q, i), values[NEUTRINOS])
        store(terms, (D_Q, i), slopes[NEUTRINOS] * per_step)
        store(terms, (FLOW, i), values[OUTER_CONDUCTION] - following(values[INNER_CONDUCTION], next_potential))
        store(terms, (D_INNER, i), slopes[OUTER_CONDUCTION] * per_step)
        store(terms, (D_OUTER, i), following(slopes[INNER_CONDUCTION], next_slope) * per_step)
        next_potential, next_slope = values[INNER_CONDUCTION], slopes[INNER_CONDUCTION]
        _add_onsets(zones, work, i)
    terms[FLOW, last], terms[D_INNER, last], terms[D_OUTER, last] = loss - gain, d_loss - d_gain, 0.0


@kernel
def linearise(system: System, x: Array, age_yr: float, terms: Array) -> None:
    """`fill_terms` for arrays with one entry for each zone."""
    work = workspace(system, x)
    fill_terms(borrowed(system), work, age_yr)
    for row in range(N_TERMS):
        for i in range(x.size):
            terms[row, i] = work.terms[row, i]


@formula
def bounds(system: System) -> tuple[float, float]:
    zones = system.zones
    return zones.x_first + 1.001 * zones.x_step, zones.x_first + (zones.tables.shape[1] - 2.001) * zones.x_step


@kernel
def isothermal_states(system: System, x_bases: Array) -> tuple[Array, Array, Array]:
    """The heat in erg, the emission in erg/s, and the fall of x across the crust for each erg/s that leaves it.

    Each face carries the share of that flux which comes from the heat inside it.
    """
    heat, emission, resistance = np.empty(x_bases.size), np.empty(x_bases.size), np.empty(x_bases.size)
    work, (low, high) = workspace(system, np.zeros(len(system.zones.tables))), bounds(system)
    for step in range(x_bases.size):
        x = min(max(x_bases[step], low), high)
        heat[step], emission[step], resistance[step] = _isothermal_state(system, work, x)
    return heat, emission, resistance


@formula
def _isothermal_state(system: System, work: Workspace, x: float) -> tuple[float, float, float]:
    system, work = borrowed((system, work))
    work.x.fill(x)
    fill_terms(system, work, 0.0)
    capacity, falls = 0.0, zeros(work.x, LANES)
    for i in range(0, work.x.size, LANES):
        inside = capacity + running_total(load(work.is_zone, i, LANES) * load(work.terms, (D_E, i), LANES))
        falls += if_less(lane_numbers() + i, work.n_zones - 1, inside / load(work.terms, (D_INNER, i), LANES), 0.0)
        capacity = lane(inside, LANES - 1)
    return star_total(work, E), star_total(work, Q), total(falls) / capacity


@formula
def corrected(x: Vector, correction: Vector, limits: tuple[float, float]) -> Vector:
    return min(max(x + min(max(correction, -_MAX_CORRECTION), _MAX_CORRECTION), limits[0]), limits[1])


@kernel
def cool_zones_apart(system: System, dt_yr: float, work: Workspace) -> None:
    """A guess for a step that is long for the neutrinos: each zone by itself, so E + dt Q = history.

    Newton's method for the logarithm of that is quick, while on Q itself it would gain an eighth in x at a time.
    """
    system, work = borrowed((system, work))
    x, terms, dt_s, (low, high) = work.x, work.terms, dt_yr * YEAR_S, bounds(system)
    for _ in range(_GUESSING_ITERATIONS):
        fill_terms(system, work, dt_yr)
        for i in range(x.size):
            held, slope = terms[E, i] + dt_s * terms[Q, i], max(terms[D_E, i] + dt_s * terms[D_Q, i], terms[D_E, i])
            fall = log(held / work.history[i]) * held / slope
            x[i] = min(max(x[i] - fall, low), high) if work.is_zone[i] > 0 else x[i]


@kernel
def tridiagonal_step(system: System, step: ImplicitStep, work: Workspace) -> bool:
    """Solve E(x) - history = dt dE/dt(x) from the guess in `work.x`.

    `work.terms` ends with E, Q and the envelope's outflow at the solution.
    """
    system, work = borrowed((system, work))
    x, terms, chain, last = work.x, work.terms, work.terms[FLOW:], work.n_zones - 1
    limits, per_dt = bounds(system), 1 / (step.dt_yr * YEAR_S)
    for _ in range(step.max_iterations):
        fill_terms(system, work, step.age_yr)
        for i in range(0, x.size, LANES):
            released = load(work.history, i, LANES) - load(terms, (E, i), LANES)
            store(chain, (GAIN, i), load(work.is_zone, i, LANES) * (per_dt * released - load(terms, (Q, i), LANES)))
            store(chain, (STIFFNESS, i), per_dt * load(terms, (D_E, i), LANES) + load(terms, (D_Q, i), LANES))
        if not solve_chain(chain, work.n_zones, work.halves):
            return False
        sizes = zeros(x, LANES)
        for i in range(0, x.size, LANES):
            correction = load(work.is_zone, i, LANES) * load(chain, (GAIN, i), LANES)
            sizes = max(sizes, abs(correction))
            for value, slope in ((E, D_E), (Q, D_Q)):
                store(terms, (value, i), load(terms, (value, i), LANES) + load(terms, (slope, i), LANES) * correction)
            store(x, i, corrected(load(x, i, LANES), correction, limits))
        if largest(sizes) < step.tolerance:
            terms[FLOW, last] += terms[D_INNER, last] * chain[GAIN, last]
            return True
    return False
