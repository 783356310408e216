"""What the posterior says beyond its parameters: derived quantities, curves, each star, and bands."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from nsinfer.constants import Array
from nsinfer.cooling.cells import Tc_against_density
from nsinfer.cooling.ranges import range_notes
from nsinfer.inference.problem import Evaluation, Problem
from nsinfer.likelihood.population import CooledCurves
from nsinfer.model.point import Point
from nsinfer.results.mapping import Mapper, Progress, map_with_progress, part_of, quietly
from nsinfer.results.result import Result
from nsinfer.results.star_results import StarLook, StarShares, look_at_stars, star_results, star_shares
from nsinfer.results.stored_curves import PackedCurves, packed_curves
from nsinfer.structure.properties import structure_notes

DERIVED = ("R14_km", "Mmax_Msun", "M_urca_Msun", "R20_km", "Lambda14")
BAND_LEVELS = (0.05, 0.16, 0.5, 0.84, 0.95)
BAND_DENSITIES_FM3 = np.linspace(0.15, 1.0, 120) ** 3
N_CLOSE_LOOKS = 200
_CURVE_STEP_DEX, _MOST_KEPT_ENVELOPES = 0.1, 5
_BAND_BINS = {"luminosity": np.linspace(24, 38, 1401), "temperature": np.linspace(3.9, 7.4, 1401)}
_MOST_BAND_AGES = 400
_BLOCK_BYTES = 100e6


class Curves(NamedTuple):
    """Of each draw, one to a row: every mass that was cooled, under a few of its envelopes.

    Where heating differs by star, they have that of the median star.
    """

    draw: np.ndarray  # counts through the chains in turn
    mass_Msun: Array
    log10_light_mass_Msun: Array
    log10_L_erg_s: Array  # [curve, age], at infinity
    log10_age_yr: Array


class Cooling(NamedTuple):
    pointwise: Array  # [chain, draw, star]: ln likelihood
    stars: list[dict[str, Any]]
    log_ages: Array
    band: Array  # [level, age]: the observable, over the posterior and the population
    Tc_band_K: Array  # [level, channel, density]
    curves: Curves


@dataclass(frozen=True, eq=False)
class Details:
    draws: Array  # [chain, draw, parameter]; a chain is an ensemble
    derived: dict[str, Array]  # [chain, draw]; NaN where undefined
    notes: list[str]
    cooling: Cooling | None  # None without a table of stars
    packed_curves: tuple[PackedCurves, ...] = ()  # of the distinct draws, to be stored for reweighting


class _Draw(NamedTuple):
    derived: tuple[float, ...]
    shares: StarShares | None = None
    curves: Array | None = None  # rows of mass, light elements and luminosities
    packed: PackedCurves | None = None


class _CloseLook(NamedTuple):
    stars: StarLook
    histogram: Array  # [age, bin] of the observable
    Tc_K: Array


def _urca_mass_Msun(point: Point) -> float:
    family, rule = point.family, point.sources.urca
    if rule is None:
        return star.mass_Msun if (star := family.urca_threshold()) else math.nan
    if not rule.n_fm3 < family.heaviest().n_centre_fm3:
        return math.nan
    return family.at_enthalpy(max(float(point.eos.enthalpy_at(rule.n_fm3)), family.stable_stretches[0][0])).mass_Msun


def _derived(point: Point) -> tuple[float, ...]:
    family = point.family
    canonical, heavy = (
        family.by_mass(mass) if family.min_mass_Msun <= mass <= family.max_mass_Msun else None for mass in (1.4, 2.0)
    )
    radii = [star.radius_km if star else math.nan for star in (canonical, heavy)]
    deformability = canonical.tidal_deformability if canonical else math.nan
    return radii[0], family.max_mass_Msun, _urca_mass_Msun(point), radii[1], deformability


def _curve_ages(problem: Problem) -> Array:
    return np.arange(1, max(problem.dataset.log_ages.max(), 1) + 1e-9, _CURVE_STEP_DEX)


def _curve_rows(cooled: CooledCurves, log_ages: Array) -> Array:
    light = cooled.log10_light_masses_Msun
    kept = light[np.linspace(0, light.size - 1, min(light.size, _MOST_KEPT_ENVELOPES)).round().astype(int)]
    masses = [star.mass_Msun for star in cooled.masses.stars]
    log_L = cooled.log_L(log_ages, kept).reshape(-1, log_ages.size)
    return np.column_stack([np.tile(masses, kept.size), np.repeat(kept, len(masses)), log_L]).astype(np.float32)


def _measure(problem: Problem, theta: Array) -> _Draw:
    found = problem.evaluate(theta)
    if found.isolated is None:
        return _Draw(_derived(found.point))
    rows = _curve_rows(found.isolated[1], _curve_ages(problem))
    return _Draw(_derived(found.point), star_shares(found.stars), rows, packed_curves(problem, theta, found))


def _band_ages(problem: Problem) -> slice:
    count = problem.dataset.n_shared_ages
    return slice(0, count, math.ceil(count / _MOST_BAND_AGES))


def _histogram(problem: Problem, found: Evaluation) -> Array:
    """Each cohort counts by its number of observed stars."""
    dataset, bins = problem.dataset, _BAND_BINS[problem.dataset.observable]
    assert found.isolated is not None
    total = np.zeros(1)
    for cohort, n_stars in found.isolated[1].band(dataset.log_ages[_band_ages(problem)], dataset.cohort_of_star):
        y = cohort.observable(dataset.observable)
        cells = np.clip(np.rint((y - bins[0]) / (bins[1] - bins[0])), 0, bins.size - 1) + bins.size * np.arange(
            y.shape[1]
        )
        weights = np.repeat(n_stars * np.exp(cohort.log_weights), y.shape[1])
        total = total + np.bincount(cells.astype(int).ravel(), weights, bins.size * y.shape[1])
    return total.reshape(-1, bins.size).astype(np.float32)


def _look_closely(problem: Problem, theta: Array) -> _CloseLook:
    found = problem.evaluate(theta)
    Tc_K = Tc_against_density(found.point.eos, found.point.pairing, BAND_DENSITIES_FM3)
    return _CloseLook(look_at_stars(found.stars), _histogram(problem, found), Tc_K)


def _looks_in_blocks(problem: Problem, thetas: Array, map_over: Mapper) -> Iterator[_CloseLook]:
    """A few at a time, since each is as large as the table of stars."""
    size = max(int(_BLOCK_BYTES / (3e6 + 1e4 * len(problem.dataset.names))), 2)
    for start in range(0, len(thetas), size):
        yield from map_over(_look_closely, problem, thetas[start : start + size])


def spread_points(result: Result, n_draws: int) -> Array:
    """[chain, draw, parameters and ln posterior]: evenly along each walker in turn, so that their correlation shows."""
    n_chains = 1 if result.is_nested else result.config.sampler.ensembles
    n_steps, n_walkers = result.log_prob[result.burn_in :].shape
    size = n_steps * n_walkers // n_chains
    places = np.linspace(0, size - 1, min(size, math.ceil(n_draws / n_chains))).round().astype(int)
    walkers, steps = np.divmod(size * np.arange(n_chains)[:, None] + places, max(n_steps, 1))
    return np.dstack([each[result.burn_in + steps, walkers] for each in (result.chain, result.log_prob)])


def thinned(result: Result) -> Array:
    """The `sampler.exported_draws`."""
    return np.ascontiguousarray(spread_points(result, result.config.sampler.exported_draws)[..., :-1])


def closely_seen(draws: Array) -> Array:
    flat = draws.reshape(-1, draws.shape[2])
    return flat[:: max(len(flat) // N_CLOSE_LOOKS, 1)]


def _cooling(problem: Problem, draws: Array, measured: list[Any], map_over: Mapper, progress: Progress) -> Cooling:
    stars, histogram, Tc_K = None, np.zeros(1), []
    for look in _looks_in_blocks(problem, closely_seen(draws), map_over):
        stars, histogram = look.stars.plus(stars), histogram + look.histogram
        Tc_K.append(look.Tc_K)
        progress(len(Tc_K), None, "")
    assert stars is not None
    bins, shares = _BAND_BINS[problem.dataset.observable], [each.shares for each in measured]
    below = np.cumsum(histogram, axis=1) / histogram.sum(axis=1, keepdims=True)
    rows = np.concatenate([each.curves for each in measured])
    of_draw = np.repeat(np.arange(len(measured)), [len(each.curves) for each in measured])
    return Cooling(
        pointwise=np.array([each.pointwise for each in shares]).reshape(*draws.shape[:2], -1),
        stars=star_results(problem, draws.reshape(-1, draws.shape[2]), shares, stars),
        log_ages=problem.dataset.log_ages[_band_ages(problem)],
        band=np.array([bins[(below < level).sum(axis=1)] for level in BAND_LEVELS]),
        Tc_band_K=np.quantile(Tc_K, BAND_LEVELS, axis=0),
        curves=Curves(of_draw, rows[:, 0], rows[:, 1], rows[:, 2:], _curve_ages(problem)),
    )


def _typical(draws: Array) -> Array:
    """The draw nearest the medians, which themselves may be ruled out."""
    flat = draws.reshape(math.prod(draws.shape[:2]), -1)
    offsets = (flat - np.median(flat, axis=0)) / np.maximum(flat.std(axis=0), 1e-300)
    return flat[np.argmin((offsets**2).sum(axis=1))]


def model_notes(problem: Problem, theta: Array) -> list[str]:
    """Where the stars of this point leave the range of the model."""
    point = problem.point(theta)
    family = point.family
    notes = [note for note in structure_notes(family) if note.startswith("twin stars")]
    if problem.isolated:
        highest = point.model.population.masses(point.values, problem.config.likelihood.mass).high
        star = family.by_mass(highest) if highest < family.max_mass_Msun else family.heaviest()
        strained = range_notes(family, point.physics, star.n_centre_fm3)
        notes += [f"in the population's heaviest star, of {star.mass_Msun:.2f} Msun, {note}" for note in strained]
    # A sampled table's warnings are not known before the run.
    warned = [note for note in family.eos.notes if note.startswith("warning") and note not in problem.notes]
    return warned + [f"at a typical draw, {note}" for note in notes]


def work_out_details(result: Result, problem: Problem, map_over: Mapper, progress: Progress = quietly) -> Details:
    """Runs the forward model again on the exported draws."""
    draws = thinned(result)
    distinct, which = np.unique(draws.reshape(-1, draws.shape[2]), axis=0, return_inverse=True)
    total = len(distinct) + (len(closely_seen(draws)) if problem.isolated else 0)
    each = map_with_progress(map_over, _measure, problem, distinct, part_of(progress, 0, total))
    measured = [each[index] for index in which.ravel()]
    derived = np.array([draw.derived for draw in measured]).T.reshape(-1, *draws.shape[:2])
    cooling = None
    if problem.isolated:
        cooling = _cooling(problem, draws, measured, map_over, part_of(progress, len(each), total))
    notes, packed = model_notes(problem, _typical(draws)), tuple(draw.packed for draw in each if draw.packed)
    return Details(draws, dict(zip(DERIVED, derived, strict=True)), notes, cooling, packed)
