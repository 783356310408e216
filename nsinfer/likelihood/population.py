"""The cooling curves of a whole population, for one point in parameter space."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from nsinfer.constants import LN10, Array
from nsinfer.cooling.many_stars import cool_stars, ln_luminosities_of
from nsinfer.cooling.other_envelopes import ln_luminosities_under, reference_tracks
from nsinfer.likelihood.light_elements import Variants, with_light_mass
from nsinfer.likelihood.mass_grid import MassGrid
from nsinfer.likelihood.stopwatch import Stopwatch
from nsinfer.model.point import Point


@dataclass(frozen=True, eq=False)
class Population:
    """One cohort. Members are stars of one light-element mass and one mass, the latter changing fastest."""

    mass_edges_Msun: Array  # between the masses
    log_weights: Array
    log_L: Array  # [member, age], log10 erg/s at infinity
    log_T_offset: Array  # log10 Teff_inf - log_L / 4
    last_drop: Array  # of log10 Teff between the last two ages
    columns: np.ndarray | None = None  # of `Dataset.log_ages`, rising, if it holds only some

    @property
    def n_envelopes(self) -> int:
        return self.log_weights.size // (self.mass_edges_Msun.size - 1)

    def observable(self, name: str) -> Array:
        return self.log_L if name == "luminosity" else self.log_L / 4 + self.log_T_offset[:, None]


def light_masses_of(variants: Sequence[Variants]) -> Array:
    return np.array(sorted({light for each in variants for light in each.log10_light_mass_Msun.tolist()}))


def population_of(masses: MassGrid, variants: Variants, log_L: Array, columns: np.ndarray | None = None) -> Population:
    """From `log_L` as [variant, node, age]."""
    offsets = masses.between_nodes(np.array([[[-math.log10(star.L_inf_per_T4) / 4] for star in masses.stars]]))[:, 0]
    weights = (variants.weights[:, None] * masses.weights).ravel()
    return Population(
        mass_edges_Msun=masses.edges_Msun,
        log_weights=np.log(np.maximum(weights / weights.sum(), 1e-300)),
        log_L=masses.between_nodes(log_L),
        log_T_offset=np.concatenate([offsets] * variants.weights.size),
        # Interpolated by itself: it is a small difference.
        last_drop=masses.between_nodes((log_L[:, :, -2:-1] - log_L[:, :, -1:]) / 4)[:, 0],
        columns=columns,
    )


class CooledCurves:
    """The stars at the nodes of a mass grid, under the envelopes of all cohorts."""

    def __init__(self, point: Point, masses: MassGrid, variants: list[Variants]) -> None:
        self.masses, self.variants, self._point = masses, variants, point
        self.log10_light_masses_Msun = light_masses_of(variants)

    def log_L(self, log_ages: Array, light: Array) -> Array:
        """[light-element mass, node, age], for some of `log10_light_masses_Msun`."""
        raise NotImplementedError

    def band(self, log_ages: Array, cohort_of_star: np.ndarray) -> list[tuple[Population, float]]:
        """Populations that stand for the observed stars at all ages, each with the number that it stands for."""
        raise NotImplementedError


class UnheatedCurves(CooledCurves):
    def __init__(
        self, point: Point, masses: MassGrid, variants: list[Variants], last_age_yr: float, watch: Stopwatch
    ) -> None:
        super().__init__(point, masses, variants)
        light = self.log10_light_masses_Msun
        self._from_one_curve = light.size > 1 and point.model.may_skip_envelopes
        if self._from_one_curve:
            self._tracks = reference_tracks(point.cooler, masses.stars, point.envelope)
        else:
            envelopes = [with_light_mass(point.envelope, each) for each in light]
            self._tracks = cool_stars(point.cooler, masses.stars, envelopes, last_age_yr)
        watch.lap("evolution")

    def log_L(self, log_ages: Array, light: Array) -> Array:
        if self._from_one_curve:
            found = ln_luminosities_under(self._tracks, self._point.envelope, 10**light, LN10 * log_ages)
        else:
            found = ln_luminosities_of(self._tracks, self.log10_light_masses_Msun.searchsorted(light), LN10 * log_ages)
        found *= 1 / LN10
        return found

    def cohorts(self, log_ages: Array) -> list[Population]:
        log_L = self.log_L(log_ages, np.concatenate([each.log10_light_mass_Msun for each in self.variants]))
        ends = accumulate(each.weights.size for each in self.variants)
        return [
            population_of(self.masses, each, log_L[end - each.weights.size : end])
            for each, end in zip(self.variants, ends, strict=True)
        ]

    def band(self, log_ages: Array, cohort_of_star: np.ndarray) -> list[tuple[Population, float]]:
        return list(zip(self.cohorts(log_ages), np.bincount(cohort_of_star), strict=True))
