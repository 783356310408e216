"""Sums over the mass of light elements."""

import math
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from nsinfer.constants import Array
from nsinfer.errors import InputError
from nsinfer.microphysics.envelope import Envelope
from nsinfer.model.priors import Prior

_HEAVIEST_ENVELOPE_MSUN = 0.1  # every relation has long saturated here
_TRAPEZOID_STEP_DEX, _TRAPEZOID_REACH_SIGMAS = 1.0, 3.6
_GAUSS_NODES, _GAUSS_TAIL = 12, 1e-4


class Variants(NamedTuple):
    log10_light_mass_Msun: Array
    weights: Array


def with_light_mass(envelope: Envelope, log10_light_mass_Msun: float) -> Envelope:
    return replace(envelope, light_mass_Msun=min(10 ** float(log10_light_mass_Msun), _HEAVIEST_ENVELOPE_MSUN))


def _trapezoid(normal: Prior) -> Variants:
    half = max(3, math.ceil(_TRAPEZOID_REACH_SIGMAS * normal.sigma / _TRAPEZOID_STEP_DEX))
    z = np.linspace(-_TRAPEZOID_REACH_SIGMAS, _TRAPEZOID_REACH_SIGMAS, 2 * half + 1)
    weights = np.exp(-z * z / 2)
    return Variants(normal.mean + normal.sigma * z, weights / weights.sum())


_legendre = cache(np.polynomial.legendre.leggauss)


def _gauss(distribution: Prior, count: int) -> Variants:
    """A fixed number of nodes between two quantiles, so that the sum is smooth in the distribution's parameters."""
    if distribution.dist == "fixed":
        return Variants(np.array([distribution.value]), np.ones(1))
    (low, high), (nodes, weights) = distribution.quantile(np.array([_GAUSS_TAIL, 1 - _GAUSS_TAIL])), _legendre(count)
    nodes = (low + high) / 2 + (high - low) / 2 * nodes
    weights = weights * np.exp([distribution.log_density(node) for node in nodes.tolist()])
    return Variants(nodes, weights / weights.sum())


def variants_of(envelope: Envelope, distribution: Prior | None, refinement: int) -> Variants:
    """The nodes and weights for one cohort. None stands for the envelope's own light elements."""
    if distribution is None:
        own = math.log10(envelope.light_mass_Msun) if envelope.light_mass_Msun else -math.inf
        return Variants(np.array([own]), np.ones(1))
    if envelope.is_iron_only:
        raise InputError("model.population gives stars light elements, but model.envelope is iron only; change one")
    nodes, weights = (
        _trapezoid(distribution) if distribution.dist == "normal" else _gauss(distribution, _GAUSS_NODES * refinement)
    )
    return Variants(np.minimum(nodes, math.log10(_HEAVIEST_ENVELOPE_MSUN)), weights)
