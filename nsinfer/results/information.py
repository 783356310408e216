"""What the data taught: the Kullback-Leibler divergence of the posterior from the prior, in bits."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import logsumexp, ndtri

from nsinfer.constants import Array
from nsinfer.data.mixtures import Mixture
from nsinfer.model.priors import Prior
from nsinfer.results.result import Result

MARGINAL_BINS = 12
_MOST_DRAWS = 4000
_DRAWS_FOR_EACH_DIMENSION = 20
_FOLDS = 4
_MIXTURE_SIZES = (1, 3, 6)
_MIXTURE_STEPS = 12
# The density's tails must be lighter than the posterior's, or a few draws carry the mean.
_NARROWING = 0.85


def information_bits(values: Array, prior: Prior) -> float:
    """Of a marginal posterior, in bins of equal prior weight."""
    shares = np.histogram(prior.cdf(values), MARGINAL_BINS, (0, 1))[0] / values.size
    return float(np.sum(shares[shares > 0] * np.log2(MARGINAL_BINS * shares[shares > 0])))


def _log_terms(mixture: Mixture, points: Array) -> Array:
    """[Gaussian, point]"""
    roots = np.linalg.cholesky(mixture.covariances)
    whitened = (points - mixture.means[:, None]) @ np.linalg.inv(roots).transpose(0, 2, 1)
    log_norms = np.log(math.sqrt(2 * math.pi) * np.diagonal(roots, axis1=1, axis2=2)).sum(axis=1)
    return (np.log(mixture.weights) - log_norms)[:, None] - np.sum(whitened**2, axis=2) / 2


def _fitted(points: Array, size: int) -> Mixture:
    """By expectation maximisation, each covariance drawn a little towards that of all points."""
    n_dim = points.shape[1]
    whole = np.atleast_2d(np.cov(points.T)) + 1e-12 * np.eye(n_dim)
    starts = points[np.linspace(0, len(points) - 1, size).astype(int)] if size > 1 else points.mean(axis=0)[None]
    mixture = Mixture(np.full(size, 1 / size), starts, np.array([whole] * size))
    for _ in range(_MIXTURE_STEPS if size > 1 else 0):
        terms = _log_terms(mixture, points)
        shares = np.exp(terms - terms.max(axis=0))
        shares = shares / shares.sum(axis=0) + 1e-12
        counts = shares.sum(axis=1)
        means = shares @ points / counts[:, None]
        offsets = points - means[:, None]
        scatter = (shares[..., None] * offsets).transpose(0, 2, 1) @ offsets
        covariances = (scatter + 2 * n_dim * whole) / (counts + 2 * n_dim)[:, None, None]
        mixture = Mixture(counts / counts.sum(), means, covariances)
    return mixture


def estimated_log_z(scores: Array, log_likelihoods: Array) -> float:
    """From posterior draws alone, in whose `scores` the prior is a standard normal.

    For any normalised density q, the posterior mean of q / (likelihood x prior) is 1 / Z. Here q is a Gaussian mixture
    fitted to the other stretches of the draws. Where it reaches beyond the posterior, ln Z comes out too high.
    """
    n_dim, folds = scores.shape[1], np.array_split(np.arange(len(scores)), _FOLDS)
    log_posterior = log_likelihoods - np.sum(scores**2, axis=1) / 2 - n_dim * math.log(2 * math.pi) / 2
    narrowing, candidates = _NARROWING ** min(1, 4 / n_dim), []
    for size in _MIXTURE_SIZES:
        log_q = []
        for fold in folds:
            mixture = _fitted(np.delete(scores, fold, axis=0), size)
            narrow = Mixture(mixture.weights, mixture.means, narrowing * mixture.covariances)
            log_q.append(logsumexp(_log_terms(narrow, scores[fold]), axis=0))
        candidates.append(np.concatenate(log_q))
        if size > 1 and candidates[-1].mean() < candidates[-2].mean():
            break
    return float(math.log(len(scores)) - logsumexp(max(candidates, key=np.mean) - log_posterior))


def _log_priors(priors: Sequence[Prior], draws: Array) -> Array:
    return np.array([sum(map(Prior.log_density, priors, draw)) for draw in draws.tolist()])


def joint_information(result: Result) -> dict[str, Any]:
    """The posterior mean of ln likelihood, less ln Z. `bits` is None where the chain is too short to estimate ln Z."""
    priors = [result.config.priors[name] for name in result.parameter_names]
    # Walker by walker, so that separate stretches are nearly independent.
    draws = result.chain[result.burn_in :].transpose(1, 0, 2).reshape(-1, len(priors))
    kept = np.linspace(0, len(draws) - 1, min(len(draws), _MOST_DRAWS)).astype(int)
    # Resampling scatters copies of a draw, and those must share a stretch.
    _, first, which = np.unique(draws[kept], axis=0, return_index=True, return_inverse=True)
    kept = kept[np.argsort(first[which.ravel()], kind="stable")]
    draws = draws[kept]
    log_likelihoods = result.log_prob[result.burn_in :].T.ravel()[kept] - _log_priors(priors, draws)
    if result.evidence:
        log_z, method = result.evidence.log_z, "evidence"
    elif first.size >= _DRAWS_FOR_EACH_DIMENSION * (len(priors) + 2):
        places = np.column_stack([prior.cdf(values) for prior, values in zip(priors, draws.T, strict=True)])
        log_z, method = estimated_log_z(ndtri(np.clip(places, 1e-15, 1 - 1e-15)), log_likelihoods), "estimate"
    else:
        return {"bits": None, "method": "too few draws"}
    # Noise can take the estimate of a divergence near zero below it.
    return {"bits": max(float(log_likelihoods.mean() - log_z) / math.log(2), 0.0), "method": method}
