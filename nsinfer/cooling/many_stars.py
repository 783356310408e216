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
from nsinfer.cooling.stepping import LN_AGE, LOG_FULL, N_SCALARS, X_BASE, evolve, interpolate_steps
from nsinfer.cooling.tables import Grid
from nsinfer.cooling.zones import integrate_zones
from nsinfer.errors import InputError
from nsinfer.microphysics.envelope import Envelope
from nsinfer.microphysics.envelopes.blanket import Blanket, ln_luminosities_by_light_mass
from nsinfer.structure.mesh import Zoning, faces_between, graded_nodes
from nsinfer.structure.stars import Star


class _Interiors(NamedTuple):
    grid: Grid
    cells: PackedCells
    zoning: Zoning
    profiles: Array  # [star, row, step]


class Tracks(NamedTuple):
    """What a `Track` holds, for each star under each envelope."""

    is_gpe: bool
    blankets: Array  # [star, envelope, field]: the other numbers of a `Blanket`
    tables: Array  # [star, ...]: and its table
    ln_faintest: Array  # [star]
    logs: Array  # [star, envelope, row, step]
    n_steps: np.ndarray  # [star, envelope]
    resistances: Array  # [star, step]: see `isothermal_states`; along the first envelope's steps, if asked for


@formula
def blanket_of(tracks: Tracks, star: int, envelope: int) -> Blanket:
    g14, ln_eta, t_i_yr, decay_per_yr, area = tracks.blankets[star, envelope]
    return Blanket(tracks.is_gpe, g14, ln_eta, t_i_yr, decay_per_yr, area, tracks.tables[star])


@formula
def logged(tracks: Tracks, star: int, envelope: int, row: int) -> Array:
    return tracks.logs[star, envelope, row][: tracks.n_steps[star, envelope]]


@kernel
def _cool(stars: _Interiors, heat: HeatSupply, control: Stepping, tracks: Tracks) -> int:
    """Returns the first star that failed, whose `n_steps` say why, or -1."""
    for star in range(len(stars.profiles)):
        profile = stars.profiles[star]
        nodes = graded_nodes(profile, stars.zoning)
        faces = faces_between(profile, nodes, stars.zoning.h_urca)
        zones = integrate_zones(stars.grid, stars.cells, profile, nodes, faces)
        its_control = with_faintest(control, tracks.ln_faintest[star])
        for envelope in range(tracks.logs.shape[1]):
            system = System(zones, blanket_of(tracks, star, envelope), heat)
            tracks.n_steps[star, envelope] = evolve(system, initial_x(nodes), its_control, tracks.logs[star, envelope])
            if tracks.n_steps[star, envelope] <= 0:
                return star
            if envelope == 0 and tracks.resistances.size:
                for step, resistance in enumerate(isothermal_states(system, logged(tracks, star, 0, X_BASE))[2]):
                    tracks.resistances[star, step] = resistance
    return -1


def cool_stars(
    cooler: Cooler,
    stars: Sequence[Star],
    envelopes: Sequence[Envelope],
    last_age_yr: float,
    with_resistances: bool = False,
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
    shape = len(stars), len(envelopes)
    for room in rooms_for_steps(control):
        logs, resistances = np.empty((*shape, N_SCALARS, room)), np.empty((len(stars), room * with_resistances))
        tracks = Tracks(*surfaces, logs, np.zeros(shape, np.int64), resistances)
        if (failed := _cool(interiors, NO_HEAT, control, tracks)) < 0:
            return tracks
        if (outcome := int(tracks.n_steps[failed].min())) != LOG_FULL:
            break
    raise failure(outcome, stars[failed], control, is_heated=False)


@kernel
def ln_luminosities_of(tracks: Tracks, envelopes: np.ndarray, ln_ages: Array) -> Array:
    """`Track.ln_luminosity` as [envelope, star, age], under these of the envelopes."""
    found, ages_yr = np.empty((envelopes.size, len(tracks.logs), ln_ages.size)), np.exp(ln_ages)
    for index, envelope in enumerate(envelopes):
        for star in range(len(tracks.logs)):
            ln_steps, x_steps = logged(tracks, star, envelope, LN_AGE), logged(tracks, star, envelope, X_BASE)
            x_base, blanket = interpolate_steps(ln_steps, x_steps, ln_ages), blanket_of(tracks, star, envelope)
            ln_L = ln_luminosities_by_light_mass(
                blanket, np.zeros(1), x_base.reshape(1, -1), ages_yr, tracks.ln_faintest[star]
            )
            for i in range(ln_ages.size):
                found[index, star, i] = ln_L[0, i]
    return found
