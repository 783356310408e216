"""The cooling curves of one draw, small enough to store and fine enough to give the stars' likelihood again."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from nsinfer.constants import Array
from nsinfer.inference.problem import Evaluation, Problem
from nsinfer.likelihood.light_elements import variants_of
from nsinfer.likelihood.mass_grid import MassGrid
from nsinfer.likelihood.population import population_of
from nsinfer.likelihood.star_terms import StarTerms
from nsinfer.model.point import Point

_AGE_STEP_DEX = 0.05
_LUMINOSITY_STEP_DEX = 0.005
_CLOSEST_ENVELOPES_DEX, _FURTHEST_ENVELOPES_DEX = 0.5, 2.0
_SAME_MASS_MSUN = 1e-3


class PackedCurves(NamedTuple):
    theta: Array
    log_terms: Array  # ln likelihood of all but the isolated stars
    stable_Msun: Array  # the lightest and the heaviest star
    edges_Msun: Array  # as in `MassGrid`
    spans: Array  # [branch, (first node, end, last share)]
    L_inf_per_T4: Array  # of each node
    log10_light_mass_Msun: Array
    oldest_log_age: Array  # the ages run evenly from 1 yr to this one
    # [light-element mass, node, age]: whole steps of log L, differenced so that they compress well
    differences: np.ndarray


class _Node(NamedTuple):
    """All that a population needs of a star."""

    L_inf_per_T4: float


def _spaced(light: Array) -> Array:
    """With both ends."""
    kept = [light[0]]
    for each in light[1:-1]:
        if min(each - kept[-1], light[-1] - each) >= _CLOSEST_ENVELOPES_DEX:
            kept.append(each)
    return np.unique([*kept, light[-1]])


def packed_curves(problem: Problem, theta: Array, found: Evaluation) -> PackedCurves | None:
    """None where stars are heated, since each then has curves of its own."""
    if found.isolated is None or problem.model.heating:
        return None
    cooled, family = found.isolated[1], found.family
    log_ages = _stored_log_ages(float(problem.dataset.log_ages.max()))
    light, grid = _spaced(cooled.log10_light_masses_Msun), cooled.masses
    steps = np.rint(cooled.log_L(log_ages, light) / _LUMINOSITY_STEP_DEX).astype(np.int16)
    for axis in (0, 2, 2):
        steps = np.diff(steps, axis=axis, prepend=np.int16(0))
    return PackedCurves(
        theta=theta,
        log_terms=np.array([sum(found.structure.values())]),
        stable_Msun=np.array([family.min_mass_Msun, family.max_mass_Msun]),
        edges_Msun=grid.edges_Msun,
        spans=np.array([(span.start, span.stop, last_share) for span, last_share in grid.spans]),
        L_inf_per_T4=np.array([star.L_inf_per_T4 for star in grid.stars]),
        log10_light_mass_Msun=light,
        oldest_log_age=log_ages[-1:],
        differences=steps,
    )


def _stored_log_ages(oldest: float) -> Array:
    return np.linspace(0, oldest, max(math.ceil(oldest / _AGE_STEP_DEX), 4) + 1)


def _spline_weights(nodes: Array, wanted: Array) -> Array:
    """[wanted, node]."""
    return CubicSpline(nodes, np.eye(nodes.size))(wanted) if nodes.size > 1 else np.ones((wanted.size, 1))


@lru_cache(maxsize=2)
def _age_weights(oldest: float, wanted: bytes) -> Array:
    """The same for every draw."""
    return _spline_weights(_stored_log_ages(oldest), np.minimum(np.frombuffer(wanted), oldest)).T


def _spans_envelopes(stored: Array, wanted: Array) -> bool:
    between = wanted[~np.isclose(wanted[:, None], stored, rtol=0).any(axis=1)]
    above = np.searchsorted(stored, between)
    if ((above == 0) | (above == stored.size)).any():
        return False
    return bool((stored[above] - stored[above - 1] <= _FURTHEST_ENVELOPES_DEX).all())


def _mass_grid(problem: Problem, point: Point, curves: PackedCurves) -> MassGrid | None:
    masses, edges = problem.model.population.masses(point.values, problem.config.likelihood.mass), curves.edges_Msun
    lightest, heaviest = np.clip([masses.low, masses.high], *curves.stable_Msun)
    weights = np.diff(masses.cdf(edges))
    if lightest < edges[0] - _SAME_MASS_MSUN or heaviest > edges[-1] + _SAME_MASS_MSUN or weights.sum() < 1e-6:
        return None
    nodes: list[Any] = list(map(_Node, curves.L_inf_per_T4))
    spans = [(slice(int(start), int(stop)), float(last_share)) for start, stop, last_share in curves.spans]
    return MassGrid(nodes, spans, edges, weights)


def stars_from_curves(problem: Problem, point: Point, curves: PackedCurves) -> StarTerms | None:
    """For a problem that cools stars as the stored one did. None if it needs other masses, envelopes or ages."""
    dataset, settings, population = problem.dataset, problem.config.likelihood, problem.model.population
    variants = [
        variants_of(point.envelope, population.light_elements(point.values, cohort), settings.grid_refinement)
        for cohort in dataset.cohorts
    ]
    grid, light = _mass_grid(problem, point, curves), curves.log10_light_mass_Msun
    if grid is None or not all(_spans_envelopes(light, each.log10_light_mass_Msun) for each in variants):
        return None
    steps = curves.differences
    for axis in (2, 2, 0):
        steps = np.cumsum(steps, axis=axis, dtype=np.int16)
    are_all_cold = np.array_equal(steps[..., -1], steps[..., -5])
    if dataset.log_ages.max() > curves.oldest_log_age[0] and not are_all_cold:
        return None
    by_age = _LUMINOSITY_STEP_DEX * _age_weights(float(curves.oldest_log_age[0]), dataset.log_ages.tobytes())
    cohorts = []
    for each in variants:
        under_its_envelopes = np.tensordot(_spline_weights(light, each.log10_light_mass_Msun), steps, 1)
        cohorts.append(population_of(grid, each, under_its_envelopes @ by_age))
    return StarTerms(dataset, settings, cohorts, point.values)
