"""Proposals for emcee."""

from typing import Any

import numpy as np
from emcee.moves import DEMove, MHMove, Move, RedBlueMove

from nsinfer.constants import Array
from nsinfer.model.priors import Prior
from nsinfer.samplers.mixture import to_unit_cube
from nsinfer.samplers.proposal import Proposal

_SPLITS = 3
_SCREENED_FOR_EACH_PLAIN = 4


def _some_parameters(n_dim: int, random: Any) -> np.ndarray:
    return random.choice(n_dim, random.randint(1, n_dim // 2 + 2), replace=False)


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
        log_prior = [
            sum(prior.log_density(x) for prior, x in zip(self._priors, point, strict=True)) for point in points
        ]
        return self._proposal.log_density(to_unit_cube(self._priors, points)) + log_prior

    def _draw(self, sample: Array, random: Any) -> tuple[Array, Array]:
        u = self._proposal.draw(len(sample), np.random.default_rng(random.randint(2**31, size=4)))[0]
        proposals = np.column_stack([prior.quantile(each) for prior, each in zip(self._priors, u.T, strict=True)])
        return proposals, self._log_density(sample) - self._log_density(proposals)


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
    """The moves that know nothing of the emulator free walkers from places that it underrates."""
    plain = [
        (DEMove(sigma=0.1, nsplits=_SPLITS), 0.2),
        (SubspaceDEMove(nsplits=_SPLITS), 0.45),
        (PriorRedraw(priors), 0.35),
    ]
    return [*plain, (ScreenedMove(priors, proposal), _SCREENED_FOR_EACH_PLAIN)] if proposal else plain
