"""What the posterior says of each observed star."""

from typing import Any, NamedTuple

import numpy as np

from nsinfer.constants import Array
from nsinfer.inference.problem import Problem
from nsinfer.likelihood.star_terms import DeclineTails, StarTerms
from nsinfer.results.predictive import decline_check, star_check
from nsinfer.results.smoothing import smoothed

_MASS_EDGES_MSUN = np.linspace(0.5, 3.5, 601)


class StarShares(NamedTuple):
    """At one draw."""

    pointwise: Array  # ln likelihood of each star
    fits: Array  # the probability of each fit among its rivals
    cooling: Array  # of each star: the chance that it is no outlier
    tails: Array  # [fit, (below, above)]
    decline: DeclineTails | None


class StarLook(NamedTuple):
    """Sums over draws."""

    mass_cdf: Array  # [star, edge]
    age_shares: Array  # laid out as the fits' `log_age_weights`

    def plus(self, other: "StarLook | None") -> "StarLook":
        return self if other is None else StarLook(self.mass_cdf + other.mass_cdf, self.age_shares + other.age_shares)


def star_shares(terms: StarTerms) -> StarShares:
    per_star = terms.per_star[terms.dataset.fits.star]
    cooling = np.add.reduceat(np.exp(terms.per_fit_cooling - per_star), terms.dataset.first_fit)
    return StarShares(terms.per_star, np.exp(terms.per_fit - per_star), cooling, terms.tails(), terms.decline_tails())


def look_at_stars(terms: StarTerms) -> StarLook:
    fits, edges = terms.dataset.fits, terms.cohorts[0].mass_edges_Msun
    by_mass, age_shares = np.zeros((terms.per_star.size, edges.size - 1)), np.zeros(fits.log_age_weights.size)
    shares = np.exp(terms.per_fit_cooling - terms.per_star[fits.star])
    for fit, star in enumerate(fits.star):
        joint = shares[fit] * terms.member_and_age_posterior(fit)
        by_mass[star] += joint.sum(axis=1).reshape(-1, edges.size - 1).sum(axis=0)
        age_shares[fits.first_age_weight[fit] :][: fits.n_ages[fit]] += joint.sum(axis=0)
    below_edge = np.clip((_MASS_EDGES_MSUN - edges[:-1, None]) / np.maximum(np.diff(edges), 1e-12)[:, None], 0, 1)
    return StarLook(by_mass @ below_edge, age_shares)


def _interval(values: Array, cdf: Array) -> dict[str, float]:
    found = np.interp([0.05, 0.5, 0.95], cdf / max(cdf[-1], 1e-300), values)
    return dict(zip(("q05", "median", "q95"), found, strict=True))


def _pull(draws: Array, without: Array) -> Array:
    """By how many posterior widths a star moves each parameter's mean. The weights `without` leave it out."""
    return (draws.mean(axis=0) - without @ draws) / np.maximum(draws.std(axis=0), 1e-300)


def star_results(problem: Problem, draws: Array, shares: list[StarShares], look: StarLook) -> list[dict[str, Any]]:
    dataset, fits, stars = problem.dataset, problem.dataset.fits, []
    pointwise = np.array([each.pointwise for each in shares])
    fit_shares = np.mean([each.fits for each in shares], axis=0)
    cooling_shares = np.mean([each.cooling for each in shares], axis=0)
    tails = np.array([each.tails for each in shares])
    for star, (name, first) in enumerate(zip(dataset.names, dataset.first_fit, strict=True)):
        own, without = np.flatnonzero(fits.star == star), smoothed(-pointwise[:, star])
        rivals: dict[str, float] = {}
        for fit in own:
            rivals[dataset.fit_models[fit]] = rivals.get(dataset.fit_models[fit], 0.0) + fit_shares[fit]
        age_shares = look.age_shares[fits.first_age_weight[first] :][: fits.n_ages[first]]
        log_ages = dataset.log_ages[fits.first_age[first] :][: age_shares.size]
        pulls = dict(zip(problem.parameter_names, _pull(draws, without.weights), strict=True))
        stars.append(
            {
                "name": name,
                "mass_Msun": _interval(_MASS_EDGES_MSUN, look.mass_cdf[star]),
                "log10_age_yr": _interval(log_ages, np.cumsum(age_shares) - age_shares / 2),
                "fit_probabilities": rivals,
                "preferred_fit": max(rivals, key=rivals.__getitem__),
                "outlier_probability": max(1 - cooling_shares[star], 0.0),
                "mean_log_likelihood": pointwise[:, star].mean(),
                "pull_sigma": pulls,
                "pulls_most": max(pulls, key=lambda key: abs(pulls[key])),
                "leave_one_out": {"pareto_k": without.pareto_k, "ess": without.ess, "trusted": without.trusted},
                **star_check(dataset, own, fit_shares[own], np.tensordot(without.weights, tails[:, own], 1)),
            }
        )
    if dataset.declining_star >= 0:
        stars[dataset.declining_star]["predictive_decline"] = decline_check(np.array([each.decline for each in shares]))
    return stars
