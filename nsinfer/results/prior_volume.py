"""How the evidence of a model splits: its physical share of the prior, and the terms that need no cooling."""

import math
from typing import NamedTuple

import numpy as np

from nsinfer.constants import Array
from nsinfer.errors import UnphysicalModel
from nsinfer.inference.problem import Problem
from nsinfer.results.mapping import Mapper

# By the number of sampled parameters of the equation of state: one at most, or more.
_NODES_ON_A_LINE, _NODES_IN_A_VOLUME = 400, 2048


class PriorVolume(NamedTuple):
    physical_fraction: float  # of the prior: where the equation of state has stars
    physical_fraction_err: float
    log_z_pulsars: float
    log_z_structure: float  # of all terms that need no cooling, the pulsars too


def _at(problem: Problem, theta: Array) -> tuple[float, float, float]:
    """ln of being physical, of the pulsars' term, and of all terms that need no cooling."""
    found = [-math.inf] * 3
    try:
        point = problem.point(theta)
        found[0] = 0.0 * point.family.max_mass_Msun
        found[1] = problem.terms["pulsars"].log_likelihood(point)
        terms = [term for term in problem.terms.values() if not term.needs_cooling]
        found[2] = sum(problem.term_values(point, terms).values())
    except UnphysicalModel:
        pass
    return found[0], found[1], found[2]


def prior_volume(problem: Problem, map_over: Mapper) -> PriorVolume:
    """By quasi-random draws from the prior; a single parameter of the equation of state gets the midpoint rule."""
    from scipy.stats import qmc

    of_eos = [
        problem.parameter_names.index(each.name) for each in problem.model.eos.parameters if each.name in problem.priors
    ]
    count = _NODES_ON_A_LINE if len(of_eos) <= 1 else _NODES_IN_A_VOLUME
    u = qmc.Halton(len(problem.priors), seed=0).random(count)
    u[:, of_eos[:1]] = (np.arange(count)[:, None] + 0.5) / count
    found = np.logaddexp.reduce(map_over(_at, problem, problem.prior_transform(u)), axis=0) - math.log(count)
    fraction = min(math.exp(found[0]), 1.0)
    return PriorVolume(fraction, math.sqrt(fraction * (1 - fraction) / count), float(found[1]), float(found[2]))


def normalised_evidence(log_z: float, log_z_err: float, volume: PriorVolume) -> dict[str, float]:
    """ln Z as if the prior held physical equations of state only."""
    fraction, error = volume.physical_fraction, volume.physical_fraction_err
    if fraction == 0:
        return {
            "physical_fraction": 0.0,
            "log_z_physical": -math.inf if log_z == -math.inf else math.nan,
            "log_z_physical_err": 0.0,
        }
    return {
        "physical_fraction": fraction,
        "log_z_physical": log_z - math.log(fraction),
        "log_z_physical_err": math.hypot(log_z_err, error / fraction),
    }
