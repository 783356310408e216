"""A run in memory, and the way back from it to its problem."""

import math
import warnings
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from nsinfer import __version__
from nsinfer.constants import Array
from nsinfer.data.observations import Catalogue
from nsinfer.errors import InputError
from nsinfer.inference.parameters import offered_parameters
from nsinfer.inference.problem import REJECTIONS, Problem
from nsinfer.inference.settings import Config
from nsinfer.results.description import Description, describe

# What a likelihood call can come to, unless components add reasons of their own.
OUTCOMES = ("", *REJECTIONS)
_CHECKED_POINTS = 4
# In ln likelihood: what another processor's rounding, and another version's numerics, may change.
_SAME_VERSION_WITHIN, _OTHER_VERSION_WITHIN = 0.02, 0.2
_VERSIONS_WITH_OTHER_PHYSICS = ("0.1.0",)


class Evidence(NamedTuple):
    log_z: float
    log_z_err: float
    ess: float
    finished: bool


class Reweighting(NamedTuple):
    """How a result was made from another run, its source."""

    changes: list[str]
    method: str
    draws: int
    ess: float
    ess_before: float  # of these draws with equal weights
    pareto_k: float  # NaN if the weights have no tail
    delta_log_z: float
    delta_log_z_err: float
    log_likelihood_error: float  # that the stored curves bring
    source_rhat: float  # the largest; NaN unless the source was a chain
    source_shortfalls: list[str]  # why it had not converged
    caveats: list[str]

    @property
    def sentence(self) -> str:
        tail = "the weights have no tail" if math.isnan(self.pareto_k) else f"Pareto k = {self.pareto_k:.2f}"
        error = f" (error in ln L: {self.log_likelihood_error:.3f})" if self.log_likelihood_error else ""
        return (
            f"Reweighted {self.draws} draws {self.method}{error}. The effective sample size is {self.ess:.0f}, from "
            f"{self.ess_before:.0f}; {tail}. ln Z changes by {self.delta_log_z:+.2f} +- {self.delta_log_z_err:.2f}."
        )


def _subclasses(base: type[Problem]) -> list[type[Problem]]:
    return [each for child in base.__subclasses__() for each in (child, *_subclasses(child))]


@dataclass(frozen=True, eq=False)
class Result:
    """A record is a step of all walkers (emcee) or one likelihood call (nested or reweighted).

    It holds each point's parameters and ln posterior (nested: ln likelihood), then a count of each outcome.
    """

    config: Config
    catalogue: Catalogue
    digests: dict[str, str]
    parameter_names: tuple[str, ...]
    records: Array
    version: str = __version__
    evidence: Evidence | None = None
    nested_samples: Array = field(default_factory=lambda: np.empty(0))  # equal weights; parameters and ln posterior
    outcome_names: tuple[str, ...] = OUTCOMES
    description: Description | None = None  # format 1 has none
    reweighting: Reweighting | None = None

    @classmethod
    def empty(cls, problem: Problem) -> "Result":
        sampler, names = problem.config.sampler, problem.parameter_names
        n_points = sampler.ensembles * sampler.walkers if sampler.kind == "emcee" else 1
        records = np.empty((0, n_points * (len(names) + 1) + len(problem.outcomes)))
        bare = cls(problem.config, problem.catalogue, problem.input_digests(), names, records)
        return replace(bare, outcome_names=problem.outcomes, description=describe(problem))

    def counting(self, outcome_names: tuple[str, ...]) -> "Result":
        """With columns for these outcomes, and then for any other that has occurred."""
        counts = dict(zip(self.outcome_names, self.outcome_counts.T, strict=True))
        names = (*outcome_names, *(name for name in counts if name not in outcome_names and counts[name].any()))
        columns = [counts.get(name, np.zeros(len(self.records))) for name in names]
        return replace(self, records=np.column_stack([self.calls, *columns]), outcome_names=names)

    @property
    def is_nested(self) -> bool:
        """Whether it holds samples of equal weight, and no chain."""
        return self.config.sampler.kind != "emcee" or self.reweighting is not None

    @property
    def calls(self) -> Array:
        """The records without their outcomes."""
        return self.records[:, : -len(self.outcome_names)]

    @property
    def outcome_counts(self) -> Array:
        return self.records[:, -len(self.outcome_names) :]

    @property
    def _points(self) -> Array:
        width = len(self.parameter_names) + 1
        if self.is_nested:
            return self.nested_samples.reshape(-1, 1, width)
        return self.calls.reshape(len(self.calls), self.calls.shape[1] // width, width)

    @property
    def chain(self) -> Array:
        """[step, walker, parameter], the ensembles side by side."""
        return self._points[..., :-1]

    @property
    def log_prob(self) -> Array:
        return self._points[..., -1]

    @property
    def burn_in(self) -> int:
        return 0 if self.is_nested else int(self.config.sampler.burn_in_fraction * len(self.records))

    @property
    def samples(self) -> Array:
        """[draw, parameter], after the burn-in."""
        return self.chain[self.burn_in :].reshape(-1, len(self.parameter_names))

    @property
    def outcomes(self) -> dict[str, int]:
        return dict(zip(self.outcome_names, map(int, self.outcome_counts.sum(axis=0)), strict=True))

    @property
    def labels(self) -> list[str]:
        """Of the sampled parameters, for plots."""
        if self.description:
            return [self.description.parameters[name].label for name in self.parameter_names]
        offered = offered_parameters()
        return [offered[name][0].label if name in offered else name for name in self.parameter_names]

    def likelihood_shift(self, problem: Problem) -> float:
        """The largest change of ln likelihood at a few stored points; zero if it is only that of the numerics."""
        points = self.calls if self.is_nested else self._points[-1:].reshape(-1, len(self.parameter_names) + 1)
        points, shifts = points[np.isfinite(points[:, -1])], [0.0]
        # The better quarter: far from the fit, numerics count for more.
        points = points[np.argsort(points[:, -1])][-max(len(points) // 4, _CHECKED_POINTS) :]
        for *theta, was in points[
            np.linspace(0, len(points) - 1, min(len(points), _CHECKED_POINTS) + 1, dtype=int)[1:]
        ]:
            now = problem.log_likelihood_and_reason(np.array(theta))[0]
            shifts.append(abs(now - was + (0 if self.is_nested else problem.log_prior(theta))))
        allowed = _SAME_VERSION_WITHIN if self.version == __version__ else _OTHER_VERSION_WITHIN
        return max(shifts) if max(shifts) > allowed else 0.0

    def changed_code(self, problem: Problem) -> list[str]:
        """Of users' classes. The package's own may change from version to version, within `likelihood_shift`."""
        if self.description is None:
            return []
        old, new = self.description.code, describe(problem).code
        return [
            f"the code of {(old.get(role) or new[role]).name} ({role}) differs from the run's"
            for role in old | new
            if old.get(role) != new.get(role) and not all(each[role].built_in for each in (old, new) if role in each)
        ]

    def _problem_class(self) -> type[Problem]:
        code = self.description.code.get("problem") if self.description else None
        if code is None:
            return Problem
        for candidate in reversed(_subclasses(Problem)):
            if candidate.__qualname__ == code.name:
                return candidate
        raise InputError(
            f"the run was made with {code.name}, a subclass of Problem; define it, or add --plugin FILE.py"
        )

    def problem(self) -> Problem:
        """The problem that was sampled. It is refused unless its code, inputs and likelihood are the stored ones."""
        problem = self._problem_class()(self.config, self.catalogue)
        for role, digest in problem.input_digests().items():
            if digest != self.digests.get(role):
                other = "" if self.version == __version__ else f", or was misread by {self.version} (see docs/runs.md)"
                raise InputError(
                    f"{getattr(self.config.model, role, role)} has changed since the run{other}; restore it"
                )
        if changes := self.changed_code(problem):
            raise InputError(f"{'; '.join(changes)}; restore it")
        if shift := self.likelihood_shift(problem):
            finding = f"today's ln likelihood differs from the stored one by {shift:.2g}"
            if self.version not in _VERSIONS_WITH_OTHER_PHYSICS:
                raise InputError(
                    f"{finding}, so the run had another model, such as a subclass of Problem; sample afresh"
                )
            problem.notes.append(
                f"warning: {finding}, as the physics was corrected after {self.version}; sample afresh"
            )
            warnings.warn(problem.notes[-1], stacklevel=2)
        if made := self.reweighting:
            problem.notes += [f"changed from another run: {each}" for each in made.changes]
            problem.notes += [made.sentence, *made.caveats]
        return problem
