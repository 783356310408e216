"""Proposals for emcee."""

from typing import Any

import numpy as np
from emcee.moves import DEMove, MHMove, Move, RedBlueMove
from scipy.special import ndtr

from nsinfer.constants import Array
from nsinfer.model.priors import Prior
from nsinfer.samplers.mixture import to_normal, to_unit_cube
from nsinfer.samplers.proposal import Proposal

_SPLITS = 3


def _some_parameters(n_dim: int, random: Any) -> np.ndarray:
    return random.choice(n_dim, random.randint(1, n_dim // 2 + 2), replace=False)


def _generator(seeded: Any) -> np.random.Generator:
    """From emcee's older kind."""
    return np.random.default_rng(seeded.randint(2**31 - 1, size=4))


def _from_unit_cube(priors: list[Prior], u: Array) -> Array:
    return np.column_stack([prior.quantile(each) for prior, each in zip(priors, u.T, strict=True)])


def _log_priors(priors: list[Prior], points: Array) -> Array:
    return np.array([sum(prior.log_density(x) for prior, x in zip(priors, point, strict=True)) for point in points])


class SubspaceDEMove(RedBlueMove):
    """Differential evolution in a random few of the parameters, which follows a curved posterior better."""

    def get_proposal(self, sample: Array, complement: list[Array], random: Any) -> tuple[Array, Array]:
        others, proposals = np.concatenate(complement), sample.copy()
        for proposal in proposals:
            moved = _some_parameters(proposal.size, random)
            first, second = others[random.choice(len(others), 2, replace=False)]
            proposal[moved] += 2.38 / np.sqrt(2 * moved.size) * random.uniform(0.5, 1.1) * (first - second)[moved]
        return proposals, np.zeros(len(sample))


class ScreenedMove(MHMove):
    """Independent draws that the emulator has screened. One that is accepted forgets where the walker was."""

    def __init__(self, priors: list[Prior], proposal: Proposal) -> None:
        super().__init__(self._draw)
        self._priors, self._proposal = priors, proposal

    def _log_density(self, points: Array) -> Array:
        return self._proposal.log_density(to_unit_cube(self._priors, points)) + _log_priors(self._priors, points)

    def _draw(self, sample: Array, seeded: Any) -> tuple[Array, Array]:
        proposals = _from_unit_cube(self._priors, self._proposal.draw(len(sample), _generator(seeded))[0])
        return proposals, self._log_density(sample) - self._log_density(proposals)


class EmulatedWalk(MHMove):
    """A long random walk on the emulated posterior, of which only the end is called (a surrogate transition).

    It needs no mixture, and the emulator's errors partly cancel between its ends, so it frees walkers that the
    screened draws leave stuck.
    """

    def __init__(self, priors: list[Prior], proposal: Proposal) -> None:
        super().__init__(self._walk)
        self._priors, self._proposal = priors, proposal

    def _walk(self, sample: Array, seeded: Any) -> tuple[Array, Array]:
        random, (n_walkers, n_dim) = _generator(seeded), sample.shape
        n_strides = 20 + 10 * n_dim
        lengths = 2.4 / np.sqrt(n_dim) * 10 ** random.uniform(-0.8, 0, (n_strides, n_walkers, 1))
        strides = lengths * random.standard_normal((n_strides, *sample.shape)) @ self._proposal.mixture.overall_root.T
        z = to_normal(to_unit_cube(self._priors, sample))
        first_guess = self._proposal.log_guess(z)
        guess, has_moved = first_guess.copy(), np.zeros(n_walkers, bool)
        for stride, bar in zip(strides, random.standard_exponential((n_strides, n_walkers)), strict=True):
            tried = z + stride
            tried_guess = self._proposal.log_guess(tried)
            taken = tried_guess - guess - ((tried + z) * stride).sum(axis=1) / 2 > -bar
            z[taken], guess[taken], has_moved[taken] = tried[taken], tried_guess[taken], True
        ends = np.where(has_moved[:, None], _from_unit_cube(self._priors, ndtr(z)), sample)
        return ends, first_guess - guess + _log_priors(self._priors, sample) - _log_priors(self._priors, ends)


class PriorRedraw(RedBlueMove):
    """Draw a few parameters afresh from their priors, so that weakly measured ones mix at once."""

    def __init__(self, priors: list[Prior], **options: Any) -> None:
        super().__init__(**options)
        self._priors = priors

    def get_proposal(self, sample: Array, complement: list[Array], random: Any) -> tuple[Array, Array]:
        proposals, log_ratios = sample.copy(), np.zeros(len(sample))
        for walker, proposal in enumerate(proposals):
            for i in _some_parameters(proposal.size, random):
                prior = self._priors[i]
                proposal[i] = prior.quantile(random.rand())
                log_ratios[walker] += prior.log_density(sample[walker, i]) - prior.log_density(proposal[i])
        return proposals, log_ratios


def weighted_moves(priors: list[Prior], proposal: Proposal | None) -> list[tuple[Move, float]]:
    """The moves that know nothing of the emulator reach places that it underrates."""
    plain: list[tuple[Move, float]] = [
        (DEMove(sigma=0.1, nsplits=_SPLITS), 0.2),
        (SubspaceDEMove(nsplits=_SPLITS), 0.45),
        (PriorRedraw(priors), 0.35),
    ]
    if proposal is None:
        return plain
    return [*plain, (ScreenedMove(priors, proposal), 4.0), (EmulatedWalk(priors, proposal), 3.0)]
