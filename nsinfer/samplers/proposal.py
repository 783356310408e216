"""Where to call the likelihood next: draws from a mixture, of which the emulator keeps the promising ones.

Each draw is kept with a known chance that is never zero (rejection control). So the density of the kept draws is
known, and weighting or accepting them by the true likelihood is exact, whatever the emulator has got wrong.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp, ndtr

from nsinfer.constants import Array
from nsinfer.samplers.emulator import Calls, Emulator, best_quarter, train
from nsinfer.samplers.mixture import Mixture, fit_mixture, to_normal

_CHUNK = 1024  # draws that stay in the processor's cache
# The emulated likelihood is raised to at most this power, and to less while its error in ln L exceeds the next.
_SHARPEST, _TOLERATED_ERROR = 0.8, 2.5
_BLIND_SHARE = 0.15  # of the calls: kept whatever the emulator says, so that it meets what it has missed
_FEWEST_DRAWS_PER_CALL, _MOST_DRAWS_PER_CALL = 20, 400
_MOST_REFITS = 4
FEWEST_FINITE_CALLS = 30


def resampled(log_weights: Array, count: int, offset: float = 0.5) -> np.ndarray:
    """Indices, by systematic resampling."""
    running = np.cumsum(np.exp(log_weights - log_weights.max()))
    return np.searchsorted(running / running[-1], (np.arange(count) + offset) / count)


def effective_size(log_weights: Array) -> float:
    return math.exp(2 * logsumexp(log_weights) - logsumexp(2 * log_weights)) if np.isfinite(log_weights).any() else 0.0


@dataclass(frozen=True, eq=False)
class Proposal:
    mixture: Mixture
    emulator: Emulator
    sharpness: float
    log_bar: float = 0.0  # a draw that promises this weight or more is always kept
    least_chance: float = 1.0

    def _density_and_promise(self, z: Array) -> tuple[Array, Array]:
        """ln of the mixture over the prior, and of the importance weight that the emulator expects."""
        density = self.mixture.log_density_over_prior(z)
        return density, self.log_guess(z) - density

    def _chances(self, promise: Array) -> Array:
        return np.minimum(np.exp(np.minimum(promise - self.log_bar, 0)) + self.least_chance, 1)

    def log_density(self, u: Array) -> Array:
        """Of the kept draws, over the prior's density, but for the factor of the share that is kept."""
        density, promise = self._density_and_promise(to_normal(u))
        return density + np.log(self._chances(promise))

    def draw(self, count: int, random: np.random.Generator) -> tuple[Array, float]:
        """Points in the unit cube, and an unbiased estimate of the share that is kept."""
        kept: list[Array] = []
        numbers: list[int] = []
        while len(numbers) <= count:
            z = self.mixture.draw(_CHUNK, random)
            chosen = np.flatnonzero(random.random(_CHUNK) < self._chances(self._density_and_promise(z)[1]))
            numbers += list(chosen + _CHUNK * len(kept))
            kept.append(z[chosen])
        return ndtr(np.vstack(kept)[:count]), count / numbers[count]

    def log_guess(self, z: Array) -> Array:
        """The emulated ln likelihood at points of the mixture's space, flattened to allow for its errors."""
        guess, log_hope = self.emulator(ndtr(z))
        return self.sharpness * (guess - self.emulator.ceiling) + log_hope / 2

    def survey(self, random: np.random.Generator) -> tuple[Array, Array]:
        """Many draws of the mixture, and what each promises."""
        chunks = [self.mixture.draw(_CHUNK, random) for _ in range(min(4 + 2 * self.mixture.centres.shape[1], 100))]
        return np.vstack(chunks), np.concatenate([self._density_and_promise(z)[1] for z in chunks])


def _capped(promise: Array, n_equal: int) -> Array:
    """The largest weights made equal, so that a few do not decide a fit."""
    return np.minimum(promise, np.sort(promise)[-n_equal])


def _with_bar(proposal: Proposal, promise: Array) -> Proposal:
    """Screens the harder, the worse the mixture follows the emulator."""
    efficiency = effective_size(_capped(promise, 10)) / promise.size
    share = 1 / np.clip(8 / efficiency, _FEWEST_DRAWS_PER_CALL, _MOST_DRAWS_PER_CALL)
    lowest, highest = np.quantile(promise, 1 - 2 * share), promise.max() - math.log(share) + 1
    log_bar = brentq(lambda bar: np.exp(np.minimum(promise - bar, 0)).mean() - share, lowest, highest)
    return replace(proposal, log_bar=log_bar, least_chance=_BLIND_SHARE * share)


class Learner:
    """Trains one emulator on ever more calls. The same calls in the same stages give the same proposals."""

    def __init__(self, seed: int) -> None:
        self._seed, self._n_learnt, self._error = seed, 0, math.inf
        self._emulator: Emulator | None = None

    def learn(self, calls: Calls) -> None:
        """Each stage's calls begin with those of the last."""
        values = calls.log_likelihood
        if np.isfinite(values).sum() < FEWEST_FINITE_CALLS:
            return
        unseen = self._n_learnt + np.flatnonzero(np.isfinite(values[self._n_learnt :]))
        if unseen.size:
            good = unseen[values[unseen] >= np.median(values[unseen])]
            guess = self._emulator(calls.u[good])[0] if self._emulator else 0.7 * values[good]
            self._error = float(np.std(guess - values[good]))
        self._n_learnt = len(values)
        self._emulator = train(calls, self._emulator, np.random.default_rng([self._seed, 1, len(values)]))

    def proposal(self, calls: Calls) -> Proposal | None:
        """For the calls last learnt; None if they were too few."""
        if self._emulator is None:
            return None
        random, n_dim = np.random.default_rng([self._seed, 2, self._n_learnt]), calls.u.shape[1]
        sharpness = _TOLERATED_ERROR / max(self._error, _TOLERATED_ERROR / _SHARPEST)
        best = best_quarter(calls)
        proposal = Proposal(fit_mixture(to_normal(calls.u[best[:: len(best) // 4000 + 1]])), self._emulator, sharpness)
        z, promise = proposal.survey(random)
        for _ in range(_MOST_REFITS):
            before = effective_size(_capped(promise, 10))
            followed = z[resampled(_capped(promise, 20 + 10 * n_dim), min(500 + 150 * n_dim, 6000))]
            proposal = replace(proposal, mixture=fit_mixture(followed))
            z, promise = proposal.survey(random)
            if 20 * n_dim < effective_size(_capped(promise, 10)) < 1.5 * before:
                break
        return _with_bar(proposal, promise)
