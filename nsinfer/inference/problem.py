"""The posterior of a config: priors, the forward model and the likelihood."""

import math
import pickle
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any, Self

import cloudpickle
import numpy as np

from nsinfer.constants import Array
from nsinfer.cooling.cooler import Cooler
from nsinfer.data.observations import Catalogue, read_observations
from nsinfer.data.settings import NO_TABLE
from nsinfer.errors import InputError, SolverFailure, UnphysicalModel, choose
from nsinfer.inference.config import changed, load_config
from nsinfer.inference.parameters import parameter_space
from nsinfer.inference.settings import Config
from nsinfer.likelihood.assembly import build_terms
from nsinfer.likelihood.dataset import Dataset
from nsinfer.likelihood.isolated import IsolatedStars
from nsinfer.likelihood.population import CooledCurves, Population
from nsinfer.likelihood.star_terms import StarTerms
from nsinfer.likelihood.stopwatch import Stopwatch
from nsinfer.likelihood.terms import Term
from nsinfer.microphysics.envelope import Envelope
from nsinfer.microphysics.gaps import Pairing
from nsinfer.model.assembly import build_model
from nsinfer.model.component import Component, Values
from nsinfer.model.envelopes import LIGHT_ELEMENTS
from nsinfer.model.point import Point
from nsinfer.model.registry import is_built_in
from nsinfer.structure.stars import StarFamily

Theta = Sequence[float] | Array

# The reasons for a zero likelihood that every result counts. Components explain them, and may add their own.
REJECTIONS = {
    "out_of_range": "a normal prior reaches past its parameter's range",
    **dict.fromkeys(("empty_gap", "no_crust", "unstable_matter", "no_stars", "too_light", "no_such_star"), ""),
    "ruled_out": "a term of the likelihood is zero",
    "solver_failure": "the solver failed, which is a bug",
}


@dataclass(frozen=True, eq=False)
class Evaluation:
    point: Point
    structure: dict[str, float]  # ln likelihood of the terms, by title
    isolated: tuple[StarTerms, CooledCurves] | None

    @property
    def family(self) -> StarFamily:
        return self.point.family

    @property
    def stars(self) -> StarTerms:
        if self.isolated is None:
            raise InputError(f'data.table is "{NO_TABLE}", so there are no stars')
        return self.isolated[0]

    @property
    def population(self) -> Population:
        """Of the first cohort; `stars.cohorts` has all."""
        return self.stars.cohorts[0]

    @property
    def log_likelihood(self) -> float:
        return (float(self.stars.per_star.sum()) if self.isolated else 0.0) + sum(self.structure.values())


def _only(wanted: list[str], catalogue: Catalogue) -> Catalogue:
    names = [star.name for star in catalogue.stars]
    kept = {choose(name, names, "star in data.only:") for name in wanted}
    return replace(catalogue, stars=tuple(star for star in catalogue.stars if star.name in kept)) if kept else catalogue


class Problem:
    """Pickles, so that any sampler can drive it. `rejections` counts this object's zero likelihoods by reason."""

    def __init__(self, config: Config, catalogue: Catalogue | None = None) -> None:
        self.config, self.model, self.terms = (
            config,
            build_model(config.model, config.priors),
            build_terms(config.likelihood),
        )
        self.catalogue, self.isolated = catalogue or Catalogue(()), None
        if config.data.table != NO_TABLE:
            self.catalogue = _only(config.data.only, catalogue or read_observations(config.data.table))
            self.isolated = IsolatedStars(self.catalogue, config.data, config.likelihood, self.model)
        for term in self.terms.values():
            term.check(self.model)

        self.components: dict[str, Component] = {**self.model.components, **self.terms}
        space = parameter_space(self.components, config.priors, self._unused_parameters(), config.origin)
        self.parameters, self.priors, self.fixed, self.idle = space
        self.parameter_names = tuple(self.priors)
        reasons = REJECTIONS | {key: why for each in self.components.values() for key, why in each.rejections.items()}
        self.reasons = reasons | {"solver_failure": reasons.pop("solver_failure")}

        self.notes = [
            f"the prior on {name} is not used: {self.idle[name]}" for name in config.priors if name in self.idle
        ]
        if self.catalogue.ignored_columns:
            self.notes.append(f"columns not used: {', '.join(self.catalogue.ignored_columns)}")
        self.notes += [note for component in self.components.values() for note in component.notes]
        self.rejections: Counter[str] = Counter()
        self._last_point: Point | None = None

    def _unused_parameters(self) -> dict[str, str]:
        """Without isolated stars. A user's term may read anything but their population."""
        model, terms = self.model, self.terms.values()
        if self.isolated:
            return {}
        unused: list[Component] = [model.population]
        if all(is_built_in(type(term)) for term in terms):
            unused += model.heating
            if not any(term.needs_cooling for term in terms):
                unused = [each for each in model.components.values() if each is not model.eos]
        light = LIGHT_ELEMENTS if all(is_built_in(type(term)) for term in terms) else ()
        return dict.fromkeys(
            [each.name for each in chain(light, *(each.parameters for each in unused))], "no table of stars is fitted"
        )

    @classmethod
    def from_config(cls, source: str | Path, **sections: dict[str, Any]) -> Self:
        """From a TOML file or a shipped config's name, with keys replaced as in ``model={"eos": "NL3"}``."""
        return cls(changed(load_config(source), **sections))

    def __getstate__(self) -> bytes:
        """With the code of users' components, so that a process that has not loaded it can still use them."""
        return cloudpickle.dumps(vars(self) | {"_last_point": None, "rejections": Counter()})

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state))

    @property
    def title(self) -> str:
        return self.model.eos.title

    @property
    def dataset(self) -> Dataset:
        if self.isolated is None:
            raise InputError(f'data.table is "{NO_TABLE}", so there are no stars; name a table')
        return self.isolated.dataset

    @property
    def outcomes(self) -> tuple[str, ...]:
        """What a likelihood call can come to: success, or one of `reasons`."""
        return ("", *self.reasons)

    def prior_transform(self, u: Theta) -> Array:
        """From the unit cube to parameters, along the last axis."""
        u = np.asarray(u, float)
        self._check_length(u.shape[-1])
        return np.stack([prior.quantile(u[..., i]) for i, prior in enumerate(self.priors.values())], axis=-1)

    def _check_length(self, length: int) -> None:
        if length != len(self.priors):
            raise InputError(f"got {length} values; give one for each of {', '.join(self.priors)}")

    def values(self, theta: Theta) -> dict[str, float]:
        """All parameters by name, sampled and fixed."""
        self._check_length(len(theta))
        return self.fixed | dict(zip(self.priors, map(float, theta), strict=True))

    def log_prior(self, theta: Theta) -> float:
        self._check_length(len(theta))
        return sum(prior.log_density(float(x)) for x, prior in zip(theta, self.priors.values(), strict=True))

    def point(self, theta: Theta) -> Point:
        """The forward model, of which nothing is computed yet."""
        values = self.values(theta)
        for name in self.priors:
            if not self.parameters[name].lowest <= values[name] <= self.parameters[name].highest:
                raise UnphysicalModel("out_of_range", f"{name} = {values[name]:g} is out of range; see docs/config.md")
        self._last_point = Point(self.model, values, self._last_point)
        return self._last_point

    def term_values(self, point: Point, terms: Iterable[Term]) -> dict[str, float]:
        found: dict[str, float] = defaultdict(float)
        for term in terms:
            value = float(term.log_likelihood(point))
            if value == -math.inf:
                raise UnphysicalModel("ruled_out", f"the term {term.title} is zero for {point.eos.name}")
            if not math.isfinite(value) and not is_built_in(type(term)):
                raise InputError(
                    f"the term {term.title} gave {value} at {point.values}; return a finite number or -inf"
                )
            found[term.title] += value
        return dict(found)

    @staticmethod
    def _with_stars(point: Point, watch: Stopwatch) -> Point:
        for stage, title in (("eos", "EoS"), ("family", "TOV")):
            getattr(point, stage)
            watch.lap(title)
        return point

    def evaluate(self, theta: Theta, watch: Stopwatch | None = None) -> Evaluation:
        """The whole forward model. Raises `UnphysicalModel` where the likelihood is zero."""
        watch = watch or Stopwatch()
        point = self._with_stars(self.point(theta), watch)
        terms = self.term_values(point, self.terms.values())
        watch.lap("terms")
        return Evaluation(point, terms, self.isolated.evaluate(point, watch) if self.isolated else None)

    def evaluation_and_reason(self, theta: Theta) -> tuple[Evaluation | None, str]:
        """Either a finite likelihood, or the key of `reasons` that says why it is zero."""
        try:
            found = self.evaluate(theta)
        except UnphysicalModel as unphysical:
            if unphysical.reason not in self.reasons:
                raise InputError(
                    f"'{unphysical.reason}' rejects a point; add it to its component's `rejections`"
                ) from None
            return None, unphysical.reason
        except SolverFailure:
            return None, "solver_failure"
        return (found, "") if math.isfinite(found.log_likelihood) else (None, "solver_failure")

    def log_likelihood_and_reason(self, theta: Theta) -> tuple[float, str]:
        """The reason is a key of `reasons`, or empty."""
        found, reason = self.evaluation_and_reason(theta)
        return found.log_likelihood if found else -math.inf, reason

    def log_likelihood(self, theta: Theta) -> float:
        value, reason = self.log_likelihood_and_reason(theta)
        if reason:
            self.rejections[reason] += 1
        return value

    def input_digests(self) -> dict[str, str]:
        """By role: hashes of what the components have read, as they understood it and wherever the files are."""
        return {role: digest for role, component in self.components.items() if (digest := component.digest())}

    # Single stages from the values of the parameters. `point` offers the same and more.

    @property
    def eos(self) -> Any:
        """What `load_eos` gives for `model.eos`, or else that component."""
        return getattr(self.model.eos, "loaded", self.model.eos)

    def structure(self, L_MeV: float, watch: Stopwatch | None = None) -> tuple[StarFamily, dict[str, float]]:
        """The stars at this L (NaN: the published one) and the likelihood terms that they settle."""
        point = self._with_stars(Point(self.model, self.fixed | {"L_MeV": L_MeV}), watch or Stopwatch())
        return point.family, self.term_values(point, [term for term in self.terms.values() if not term.needs_cooling])

    def pairing(self, values: Values) -> Pairing:
        return Point(self.model, values).pairing

    def envelope(self, values: Values) -> Envelope:
        return Point(self.model, values).envelope

    def cooler(self, family: StarFamily, values: Values) -> Cooler:
        point = Point(self.model, values)
        point.family = family
        return point.cooler
