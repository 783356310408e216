"""From the parameters of a stored run to those of a new problem.

A parameter that only one of them samples is added to the other with a normalised density, which changes neither that
one's posterior nor its evidence. A newly freed one takes its prior. For one that is no longer sampled any density
would do, and one near its stored posterior gives the evenest weights.
"""

from collections.abc import Iterable, Mapping

import numpy as np

from nsinfer.constants import Array
from nsinfer.inference.problem import Problem
from nsinfer.model.priors import Prior
from nsinfer.results.result import Result

# Each parameter of either problem, at each draw.
Draws = dict[str, Array]


def as_rows(draws: Draws, names: Iterable[str]) -> Array:
    return np.column_stack([draws[name] for name in names])


def log_densities(priors: Mapping[str, Prior], draws: Draws) -> Array:
    total = np.zeros(len(next(iter(draws.values()))))
    for name, prior in priors.items():
        total += [prior.log_density(value) for value in draws[name].tolist()]
    return total


def _density_like(values: Array) -> Prior:
    """It ends inside the samples, since weights cannot speak for places that were never visited."""
    low, high = np.quantile(values, [0.005, 0.995]).tolist()
    inside = values[(low <= values) & (values <= high)].tolist()
    candidates = (
        Prior(dist="uniform", low=low, high=high),
        Prior(dist="truncated-normal", mean=float(values.mean()), sigma=float(values.std()), low=low, high=high),
    )
    return max(candidates, key=lambda candidate: sum(map(candidate.log_density, inside)))


class Bridge:
    def __init__(self, source: Result, problem: Problem, stored: Array, random: np.random.Generator) -> None:
        """`stored` is [draw, parameter] of the source."""
        self.old_priors = {name: source.config.priors[name] for name in source.parameter_names}
        self.shared = {name: prior for name, prior in problem.priors.items() if name in self.old_priors}
        self.draws: Draws = dict(zip(source.parameter_names, stored.T, strict=True))
        dropped = {name: _density_like(values) for name, values in self.draws.items() if name not in self.shared}
        self._new_densities = self.shared | dropped
        for name, prior in problem.priors.items():
            if name not in self.shared:
                self.draws[name] = prior.quantile(random.random(len(stored)))

    def new_log_prior(self, draws: Draws) -> Array:
        """Over the source's parameters. The priors of freed ones cancel from the weights."""
        return log_densities(self._new_densities, draws)
