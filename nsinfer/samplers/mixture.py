"""Mixtures of Student's t distributions, in the space where every prior is a standard normal."""

import math
import warnings
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from nsinfer.constants import Array
from nsinfer.model.priors import Prior

# Tails heavier than any prior's keep the importance weights bounded.
_DEGREES_OF_FREEDOM = 16
_MOST_COMPONENTS = 10


def to_unit_cube(priors: list[Prior], points: Array) -> Array:
    return np.column_stack([prior.cdf(x) for prior, x in zip(priors, points.T, strict=True)])


def to_normal(u: Array) -> Array:
    return ndtri(np.clip(u, 1e-15, 1 - 1e-15))


class Mixture(NamedTuple):
    weights: Array
    centres: Array
    roots: Array  # Cholesky factors of the scale matrices

    @property
    def overall_root(self) -> Array:
        """Of the component that spans all the fitted points."""
        return self.roots[-2]

    def draw(self, count: int, random: np.random.Generator) -> Array:
        chosen = random.choice(len(self.weights), count, p=self.weights)
        z = random.standard_normal((count, self.centres.shape[1]))
        z *= np.sqrt(_DEGREES_OF_FREEDOM / random.chisquare(_DEGREES_OF_FREEDOM, (count, 1)))
        for index, (centre, root) in enumerate(zip(self.centres, self.roots, strict=True)):
            own = chosen == index
            z[own] = centre + z[own] @ root.T
        return z

    def log_density_over_prior(self, z: Array) -> Array:
        half_dim, half_freedom = z.shape[1] / 2, _DEGREES_OF_FREEDOM / 2
        terms = np.empty((len(self.weights), len(z)))
        for term, weight, centre, whiten in zip(terms, *self[:2], np.linalg.inv(self.roots), strict=True):
            white = z @ whiten.T - whiten @ centre
            falls = np.log1p(np.einsum("ij,ij->i", white, white) / _DEGREES_OF_FREEDOM)
            term[:] = math.log(weight) + np.log(whiten.diagonal()).sum() - (half_freedom + half_dim) * falls
        top = terms.max(axis=0)
        height = math.lgamma(half_freedom + half_dim) - math.lgamma(half_freedom) - half_dim * math.log(half_freedom)
        return top + np.log(np.exp(terms - top).sum(axis=0)) + height + np.einsum("ij,ij->i", z, z) / 2


def fit_mixture(z: Array) -> Mixture:
    """A few components that follow the points, one wide one over them all, and one as wide as the prior."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import GaussianMixture

    n_dim, n_distinct = z.shape[1], len(np.unique(z.sum(axis=1)))
    centre, spread = z.mean(axis=0), np.atleast_2d(np.cov(z.T))
    spread += np.diag(np.diag(spread) * min(n_dim / n_distinct, 1) ** 2 + 1e-16)
    root = np.linalg.cholesky(spread)
    count = max(min(n_distinct // (25 * n_dim), _MOST_COMPONENTS), 1)
    fit = GaussianMixture(count, reg_covar=0.005 + n_dim / n_distinct, tol=0.005, max_iter=30, random_state=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        fit.fit(np.linalg.solve(root, (z - centre).T).T)
    return Mixture(
        np.append(0.8 * fit.weights_ / fit.weights_.sum(), [0.15, 0.05]),
        np.vstack([centre + fit.means_ @ root.T, centre, np.zeros(n_dim)]),
        np.array([*(root @ np.linalg.cholesky(fit.covariances_)), root * (1 + 1 / math.sqrt(n_dim)), np.eye(n_dim)]),
    )
