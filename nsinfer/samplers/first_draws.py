"""Where a run makes its first calls: in the prior, or about the posterior of an earlier run."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from nsinfer.constants import Array
from nsinfer.errors import InputError
from nsinfer.inference.problem import Problem
from nsinfer.results.storage import load_result
from nsinfer.samplers.mixture import Mixture, fit_mixture, to_normal

_MOST_SAMPLES = 2000


class FirstDraws(NamedTuple):
    n_dim: int
    mixture: Mixture | None = None

    def draw(self, count: int, random: np.random.Generator) -> Array:
        """In the unit cube."""
        return ndtr(self.mixture.draw(count, random)) if self.mixture else random.random((count, self.n_dim))

    def log_density(self, u: Array) -> Array:
        return self.mixture.log_density_over_prior(to_normal(u)) if self.mixture else np.zeros(len(u))


def first_draws(problem: Problem, earlier_run: str | Path | None) -> FirstDraws:
    """Parameters that the earlier run did not sample, and values outside today's priors, come from the priors."""
    n_dim = len(problem.priors)
    if earlier_run is None:
        return FirstDraws(n_dim)
    if problem.config.sampler.kind == "nested":
        raise InputError(f"nested sampling must start from the prior, not from {earlier_run}; use --sampler importance")
    earlier = load_result(earlier_run)
    if not problem.priors.keys() & set(earlier.parameter_names):
        raise InputError(f"{earlier_run}: sampled none of {', '.join(problem.priors)}; start from another run, or none")
    if len(earlier.samples) < 2 * n_dim:
        raise InputError(f"{earlier_run}: holds only {len(earlier.samples)} samples; continue it with --resume first")
    random = np.random.default_rng(problem.config.sampler.seed)
    samples = random.permutation(earlier.samples)[:_MOST_SAMPLES]
    u = random.random((len(samples), n_dim))
    for column, (name, prior) in zip(u.T, problem.priors.items(), strict=True):
        if name in earlier.parameter_names:
            values = samples[:, earlier.parameter_names.index(name)]
            inside = (prior.low < values) & (values < prior.high)
            column[inside] = prior.cdf(values[inside])
    return FirstDraws(n_dim, fit_mixture(to_normal(u)))
