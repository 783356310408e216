"""The unheated stars of a population, cooled in one compiled call.

It does for each what `Cooler.zoned` and `Cooler.evolve` do. A star's tables push all else out of the processor's
cache, so a return to Python between two stars would cost half as much as a curve.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nsinfer.compiled.jit import formula, kernel
from nsinfer.constants import Array
from nsinfer.cooling.cooler import Cooler, failure, initial_x, ln_faintest_luminosity, rooms_for_steps
from nsinfer.cooling.heat_supply import NO_HEAT, HeatSupply
from nsinfer.cooling.henyey import System, isothermal_states
from nsinfer.cooling.pieces import PackedCells
from nsinfer.cooling.ranges import check_coolable
from nsinfer.cooling.step_rules import Stepping, with_faintest
from nsinfer.cooling.stepping import LN_AGE, LOG_FULL, N_SCALARS, NEUTRINO_LUMINOSITY, X_BASE, evolve, interpolate_steps
from nsinfer.cooling.tables import Grid
from nsinfer.cooling.zones import integrate_zones
from nsinfer.errors import InputError
from nsinfer.microphysics.envelope import Envelope
from nsinfer.microphysics.envelopes.blanket import Blanket, ln_luminosities_by_light_mass
from nsinfer.structure.mesh import Zoning, faces_between, graded_nodes
from nsinfer.structure.stars import Star

# Rows of `Tracks.steps`. The last two are kept only on request; for the resistance see `isothermal_states`.
LN_AGES, X_BASES, EMISSIONS, RESISTANCES, _ALL_ROWS = range(5)


class _Interiors(NamedTuple):
    grid: Grid
    cells: PackedCells
    zoning: Zoning
    profiles: Array  # [star, row, step]


class Tracks(NamedTuple):
    """The solver's steps for each star under each envelope."""

    is_gpe: bool
    blankets: Array  # [star, envelope, field]: the other numbers of a `Blanket`
    tables: Array  # [star, ...]: and its table
    ln_faintest: Array  # [star]
    steps: Array  # [row, step]: all tracks end to end, so that the room left over is never touched
    spans: np.ndarray  # [star, envelope, first or end]


@formula
def blanket_of(tracks: Tracks, star: int, envelope: int) -> Blanket:
    g14, ln_eta, t_i_yr, decay_per_yr, area = tracks.blankets[star, envelope]
    return Blanket(tracks.is_gpe, g14, ln_eta, t_i_yr, decay_per_yr, area, tracks.tables[star])


@formula
def logged(tracks: Tracks, star: int, envelope: int, row: int) -> Array:
    return tracks.steps[row][tracks.spans[star, envelope, 0] : tracks.spans[star, envelope, 1]]


@formula
def _keep(tracks: Tracks, row: int, first: int, values: Array) -> None:
    room = tracks.steps[row][first:]
    for step in range(values.size):
        room[step] = values[step]


@kernel
def _cool(stars: _Interiors, heat: HeatSupply, control: Stepping, log: Array, tracks: Tracks) -> tuple[int, int]:
    """Fills `tracks`, through `log`. Returns the star at which it stopped, and what `evolve` said of it."""
    first = count = 0
    for star in range(len(stars.profiles)):
        profile = stars.profiles[star]
        nodes = graded_nodes(profile, stars.zoning)
        faces = faces_between(profile, nodes, stars.zoning.h_urca)
        zones = integrate_zones(stars.grid, stars.cells, profile, nodes, faces)
        for envelope in range(tracks.spans.shape[1]):
            system = System(zones, blanket_of(tracks, star, envelope), heat)
            count = evolve(system, initial_x(nodes), with_faintest(control, tracks.ln_faintest[star]), log)
            if count <= 0:
                return star, count
            _keep(tracks, LN_AGES, first, log[LN_AGE][:count])
            _keep(tracks, X_BASES, first, log[X_BASE][:count])
            if len(tracks.steps) == _ALL_ROWS:
                _keep(tracks, EMISSIONS, first, log[NEUTRINO_LUMINOSITY][:count])
                _keep(tracks, RESISTANCES, first, isothermal_states(system, log[X_BASE][:count])[2])
            tracks.spans[star, envelope, 0], tracks.spans[star, envelope, 1] = first, first + count
            first += count
    return len(stars.profiles) - 1, count


def cool_stars(
    cooler: Cooler, stars: Sequence[Star], envelopes: Sequence[Envelope], last_age_yr: float, all_rows: bool = False
) -> Tracks:
    """The stars are of the cooler's family, and the envelopes share one relation."""
    if cooler.numerics.zones_per_decade is not None or not cooler.numerics.discretisation.staggered:
        raise InputError("a population needs the default, staggered zones; cool its stars one by one")
    for star in stars:
        check_coolable(star)
    interiors = _Interiors(cooler.grid, cooler.packed, cooler.zoning, np.array([star.profile for star in stars]))
    control = cooler.stepping(last_age_yr, 0.0)
    envelopes = [envelope.under(cooler.physics) for envelope in envelopes]
    blankets = [[cooler.blanket(star, envelope) for envelope in envelopes] for star in stars]
    surfaces = (
        blankets[0][0].gpe,
        np.array([[blanket[1:-1] for blanket in own] for own in blankets]),
        np.array([own[0].table for own in blankets]),
        np.array([ln_faintest_luminosity(star, own[0]) for star, own in zip(stars, blankets, strict=True)]),
    )
    spans = np.empty((len(stars), len(envelopes), 2), np.int64)
    for room in rooms_for_steps(control):
        steps = np.empty((_ALL_ROWS if all_rows else EMISSIONS, len(stars) * len(envelopes) * room))
        tracks = Tracks(*surfaces, steps, spans)
        last_star, outcome = _cool(interiors, NO_HEAT, control, np.empty((N_SCALARS, room)), tracks)
        if outcome != LOG_FULL:
            break
    if outcome <= 0:
        raise failure(outcome, stars[last_star], control, is_heated=False)
    return tracks


@kernel
def ln_luminosities_of(tracks: Tracks, envelopes: np.ndarray, ln_ages: Array) -> Array:
    """`Track.ln_luminosity` as [envelope, star, age], under these of the envelopes."""
    found, ages_yr = np.empty((envelopes.size, len(tracks.spans), ln_ages.size)), np.exp(ln_ages)
    for index, envelope in enumerate(envelopes):
        for star in range(len(tracks.spans)):
            ln_steps, x_steps = logged(tracks, star, envelope, LN_AGES), logged(tracks, star, envelope, X_BASES)
            x_base, blanket = interpolate_steps(ln_steps, x_steps, ln_ages), blanket_of(tracks, star, envelope)
            ln_L = ln_luminosities_by_light_mass(
                blanket, np.zeros(1), x_base.reshape(1, -1), ages_yr, tracks.ln_faintest[star]
            )
            for i in range(ln_ages.size):
                found[index, star, i] = ln_L[0, i]
    return found
