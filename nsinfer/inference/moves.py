"""Proposals for emcee."""

import warnings
from typing import Any, NamedTuple

import numpy as np
from emcee.moves import DEMove, RedBlueMove
from scipy.special import ndtr, ndtri

from nsinfer.constants import Array
from nsinfer.inference.priors import Prior

_SPLITS = 3
_MOST_GAUSSIANS, _MOST_FITTED_POINTS, _PRIOR_SHARE = 10, 6000, 0.08


class SubspaceDEMove(RedBlueMove):
    """Differential evolution in a random few of the parameters, which follows a curved posterior better."""

    def get_proposal(self, sample: Array, complement: list[Array], random: Any) -> tuple[Array, Array]:
        others, proposals = np.concatenate(complement), sample.copy()
        for proposal in proposals:
            moved = random.choice(proposal.size, min(random.randint(1, 4), proposal.size), replace=False)
            first, second = others[random.choice(len(others), 2, replace=False)]
            proposal[moved] += 2.38 / np.sqrt(2 * moved.size) * random.uniform(0.5, 1.1) * (first - second)[moved]
        return proposals, np.zeros(len(sample))


class Mixture(NamedTuple):
    """Gaussians in the space where every prior is a standard normal."""

    log_weights: Array
    means: Array
    roots: Array  # Cholesky factors of the covariances


def _to_normal(priors: list[Prior], points: Array) -> Array:
    return ndtri(
        np.clip(np.column_stack([prior.cdf(x) for prior, x in zip(priors, points.T, strict=True)]), 1e-12, 1 - 1e-12)
    )


def fit_mixture(priors: list[Prior], points: Array) -> Mixture:
    """A little wider than the points, and with a share of the prior itself, so that it reaches everywhere."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import GaussianMixture

    z, n_dim = _to_normal(priors, points[:: len(points) // _MOST_FITTED_POINTS + 1]), len(priors)
    n_distinct = len(np.unique(z, axis=0))
    fit = GaussianMixture(
        min(max(n_distinct // (12 * n_dim), 1), _MOST_GAUSSIANS),
        reg_covar=0.01 + n_dim / n_distinct,
        tol=0.01,
        random_state=0,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        fit.fit(z)
    return Mixture(
        np.log(np.append((1 - _PRIOR_SHARE) * fit.weights_, _PRIOR_SHARE)),
        np.vstack([fit.means_, np.zeros(n_dim)]),
        np.concatenate([np.linalg.cholesky(1.1 * fit.covariances_), np.eye(n_dim)[None]]),
    )


class MixtureMove(RedBlueMove):
    """Independent draws from a mixture. They cross between modes, where differential evolution is slow."""

    def __init__(self, priors: list[Prior], mixture: Mixture, **options: Any) -> None:
        super().__init__(**options)
        self._priors, self._mixture = priors, mixture
        self._whiten = np.linalg.inv(mixture.roots)
        self._log_heights = mixture.log_weights + np.linalg.slogdet(self._whiten)[1]

    def _log_density_over_prior(self, z: Array) -> Array:
        white = np.einsum("kij,wkj->wki", self._whiten, z[:, None] - self._mixture.means)
        return np.logaddexp.reduce(self._log_heights - (white**2).sum(axis=2) / 2, axis=1) + (z**2).sum(axis=1) / 2

    def _log_density(self, points: Array) -> Array:
        log_prior = [
            sum(prior.log_density(x) for prior, x in zip(self._priors, point, strict=True)) for point in points
        ]
        return self._log_density_over_prior(_to_normal(self._priors, points)) + log_prior

    def get_proposal(self, sample: Array, complement: list[Array], random: Any) -> tuple[Array, Array]:
        log_weights, means, roots = self._mixture
        chosen = random.choice(len(means), len(sample), p=np.exp(log_weights))
        z = means[chosen] + np.einsum("wij,wj->wi", roots[chosen], random.randn(*sample.shape))
        proposals = np.column_stack([prior.quantile(u) for prior, u in zip(self._priors, ndtr(z).T, strict=True)])
        return proposals, self._log_density(sample) - self._log_density(proposals)


def weighted_moves(priors: list[Prior], mixture: Mixture) -> list[tuple[RedBlueMove, float]]:
    return [
        (DEMove(sigma=0.1, nsplits=_SPLITS), 0.15),
        (SubspaceDEMove(nsplits=_SPLITS), 0.2),
        (MixtureMove(priors, mixture), 0.65),
    ]
