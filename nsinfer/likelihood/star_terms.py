"""The likelihood of each observed star, given the cooling curves of its cohort."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nsinfer.constants import Array
from nsinfer.likelihood.binned import binned_log_likelihoods
from nsinfer.likelihood.dataset import DECLINE_HALF_SPAN_YR, Dataset
from nsinfer.likelihood.marginal import (
    FitArrays,
    Members,
    Selection,
    fill_log_terms,
    log_fit_likelihoods,
    log_split_normal,
    log_split_normals,
)
from nsinfer.likelihood.population import Population
from nsinfer.likelihood.settings import CAS_A_DECLINES, Detection, LikelihoodSettings
from nsinfer.likelihood.tails import fit_tails, split_normal_tails
from nsinfer.model.component import Values

# A reheated star may lie anywhere in this range of the observable.
OUTLIER_RANGE = {"luminosity": (28.0, 35.0), "temperature": (4.75, 6.75)}
_OUTLIER_DECLINE_SIGMA = 3.0  # percent per decade


def selection_of(detection: Detection | None, observable: str) -> Selection:
    if detection is None:
        return Selection()
    log_L_per_dex = (1.0 if observable == "luminosity" else 4.0) * detection.with_scatter
    return Selection(detection.log10_L_erg_s, detection.width_dex, log_L_per_dex)


def _percent_per_decade(cohort: Population) -> Array:
    return cohort.last_drop * (math.log(10) * 1000 / (2 * DECLINE_HALF_SPAN_YR))


class DeclineTails(NamedTuple):
    """Of the measured cooling rate, given the star's luminosity or temperature."""

    log_likelihood: float
    slower: float  # the chance that it is measured anew as slower
    faster: float


class StarTerms:
    """Each star is drawn from one of `cohorts`: that of `cohort_of_star`, by default the dataset's."""

    def __init__(
        self,
        dataset: Dataset,
        settings: LikelihoodSettings,
        cohorts: Sequence[Population],
        values: Values,
        cohort_of_star: np.ndarray | None = None,
    ) -> None:
        self.dataset, self.cohorts, self._settings, self._values = dataset, cohorts, settings, values
        self._cohort_of_star = dataset.cohort_of_star if cohort_of_star is None else cohort_of_star
        self._selection, self._scatter_dex = (
            selection_of(settings.detection, dataset.observable),
            float(values["scatter_dex"]),
        )
        self.per_fit: Array = np.empty(dataset.fits.value.size)
        for own, cohort in self._fits_by_cohort():
            self.per_fit[own] = self._log_likelihoods(own, cohort)
        self.per_fit_cooling = self.per_fit
        if (share := values["outlier_fraction"]) > 0:
            self.per_fit_cooling = self.per_fit + math.log(max(1 - share, 1e-300))
            self.per_fit = np.logaddexp(self.per_fit_cooling, self._if_reheated() + math.log(share))
        self.per_star: Array = np.logaddexp.reduceat(self.per_fit, dataset.first_fit)

    def with_dataset(self, dataset: Dataset) -> "StarTerms":
        """Other measurements of the same stars, with the same ages and spins."""
        return StarTerms(dataset, self._settings, self.cohorts, self._values, self._cohort_of_star)

    def _fits_by_cohort(self) -> Iterator[tuple[np.ndarray, Population]]:
        cohort_of_fit = self._cohort_of_star[self.dataset.fits.star]
        for index, cohort in enumerate(self.cohorts):
            yield np.flatnonzero(cohort_of_fit == index), cohort

    def _fits_within(self, cohort: Population) -> FitArrays:
        fits, columns = self.dataset.fits, cohort.columns
        return fits if columns is None else fits._replace(first_age=np.searchsorted(columns, fits.first_age))

    def _log_likelihoods(self, chosen: np.ndarray, cohort: Population) -> Array:
        """Through bins where there are many envelopes, and member by member for whatever those cannot give."""
        fits, members, found = self._fits_within(cohort), self._members_of(cohort), np.full(chosen.size, np.nan)
        is_one_function = self.dataset.observable == "luminosity" or self._settings.detection is None
        if cohort.n_envelopes > 1 and is_one_function:
            found = binned_log_likelihoods(fits, chosen, self._scatter_dex, members, self._selection)
        if (left := np.isnan(found)).any():
            found[left] = log_fit_likelihoods(fits, chosen[left], self._scatter_dex, members, self._selection)
        return found

    def _members_of(self, cohort: Population) -> Members:
        declining = cohort.log_weights
        if self._settings.decline:
            measured = CAS_A_DECLINES[self._settings.decline.measurement]
            declining = declining + log_split_normals(_percent_per_decade(cohort), *measured)
        y = cohort.observable(self.dataset.observable)
        return Members(y, cohort.log_L, cohort.log_weights, self.dataset.declining_star, declining)

    def _if_reheated(self) -> Array:
        fits, (low, high) = self.dataset.fits, OUTLIER_RANGE[self.dataset.observable]
        allowed = np.clip(np.where(fits.is_floor, high - fits.value, fits.value - low), 1e-300, high - low)
        found = np.log(np.where(fits.is_limit, allowed, 1) / (high - low)) + fits.log_weight
        if self._settings.decline:
            rate, sigma = CAS_A_DECLINES[self._settings.decline.measurement][0], _OUTLIER_DECLINE_SIGMA
            found += log_split_normal(0.0, rate, sigma, sigma) * (fits.star == self.dataset.declining_star)
        return found

    def tails(self) -> Array:
        """[fit, (below, above)]: the chances that the star, observed anew, comes out on either side of that fit."""
        values, (low, high) = self.dataset.fits.value, OUTLIER_RANGE[self.dataset.observable]
        found = np.empty((values.size, 2))
        for own, cohort in self._fits_by_cohort():
            fits, members = self._fits_within(cohort), self._members_of(cohort)
            found[own] = fit_tails(fits, own, self._scatter_dex, members, self._selection)
        if_reheated = np.clip(np.column_stack([values - low, high - values]) / (high - low), 0, 1)
        share = self._values["outlier_fraction"]
        return (1 - share) * found + share * if_reheated

    def decline_tails(self) -> DeclineTails | None:
        if self._settings.decline is None:
            return None
        star, (rate, plus, minus) = self.dataset.declining_star, CAS_A_DECLINES[self._settings.decline.measurement]
        settings = self._settings.model_copy(update={"decline": None})
        rest = StarTerms(self.dataset, settings, self.cohorts, self._values, self._cohort_of_star)
        weights = np.sum(
            [
                math.exp(rest.per_fit_cooling[fit] - rest.per_star[star])
                * rest.member_and_age_posterior(fit).sum(axis=1)
                for fit in np.flatnonzero(self.dataset.fits.star == star).tolist()
            ],
            axis=0,
        )
        offsets = rate - _percent_per_decade(self.cohorts[self._cohort_of_star[star]])
        tails = split_normal_tails(offsets, plus, minus) @ weights
        if self._values["outlier_fraction"] > 0:
            if_reheated = split_normal_tails(np.array(rate), _OUTLIER_DECLINE_SIGMA, _OUTLIER_DECLINE_SIGMA)
            tails += max(1 - weights.sum(), 0) * if_reheated
        return DeclineTails(self.per_star[star] - rest.per_star[star], *tails)

    def member_and_age_posterior(self, fit: int) -> Array:
        """[member, age] for one fit, if the star cools as modelled. It sums to one."""
        cohort = self.cohorts[self._cohort_of_star[self.dataset.fits.star[fit]]]
        fits, members = self._fits_within(cohort), self._members_of(cohort)
        terms = np.empty(3 * len(members.y) * fits.n_ages[fit])
        fill_log_terms(fits, fit, self._scatter_dex, members, self._selection, terms)
        terms = terms[: terms.size // 3]
        density = np.exp(terms - terms.max()).reshape(len(members.y), -1)
        return density / density.sum()
