"""Information, edges and other priors, on posteriors whose answers are known."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import beta, multivariate_normal, norm, truncnorm

from nsinfer.model.component import Parameter
from nsinfer.model.priors import Prior
from nsinfer.results.information import estimated_log_z
from nsinfer.results.sensitivity import (
    OTHER_PRIORS,
    edges_reached,
    largest_shift,
    other_prior_weights,
    under_own_priors,
)

UNIT = Prior(dist="uniform", low=0, high=1)
EVEN = (np.arange(4000) + 0.5) / 4000


def sides(values, prior=UNIT, parameter=None):
    return [(edge["side"], edge["kind"]) for edge in edges_reached(values, prior, parameter)]


@pytest.mark.parametrize("n_dim", [1, 5, 28])
def test_the_evidence_of_a_correlated_normal_comes_from_its_draws(n_dim):
    random = np.random.default_rng(n_dim)
    covariance = 0.05 * (0.1 * np.eye(n_dim) + 0.9)
    posterior = multivariate_normal(np.full(n_dim, 0.3), covariance)
    draws = posterior.rvs(3000, random).reshape(-1, n_dim)
    log_likelihoods = posterior.logpdf(draws) - norm.logpdf(draws).sum(axis=1) + 7.0
    assert estimated_log_z(draws, log_likelihoods) == pytest.approx(7.0, abs=0.1)


def test_so_does_that_of_two_modes_with_skewed_companions():
    random, shape = np.random.default_rng(0), beta(1, 4)
    modes = random.choice([0.2, 0.8], 3000) + 0.02 * random.normal(size=3000)
    others = shape.rvs((3000, 5), random)
    log_likelihoods = np.log(norm.pdf(modes[:, None], [0.2, 0.8], 0.02).mean(axis=1)) + shape.logpdf(others).sum(axis=1)
    assert estimated_log_z(norm.ppf(np.column_stack([modes, others])), log_likelihoods) == pytest.approx(0, abs=0.15)


def test_behind_a_hard_cut_the_information_errs_low_but_little():
    draws = np.random.default_rng(0).normal(size=(24_000, 3))
    draws = draws[(draws > 0).all(axis=1)]
    assert 0 < estimated_log_z(draws, np.zeros(len(draws))) - math.log(1 / 8) < 0.3


@pytest.mark.parametrize(("sigmas_inside", "leans"), [(-1, True), (0, True), (1, True), (2.2, False), (4, False)])
def test_a_posterior_leans_on_an_edge_that_cuts_it_off(sigmas_inside, leans):
    values = truncnorm(-sigmas_inside, np.inf, 0.05 * sigmas_inside, 0.05).ppf(EVEN)
    assert sides(values) == [("lower", "edge")] * leans
    assert sides(1 - values) == [("upper", "edge")] * leans


def test_a_plateau_leans_and_the_prior_itself_does_not():
    assert sides(0.45 + 0.55 * EVEN) == [("upper", "edge")]
    assert sides(EVEN) == []
    wide = Prior(dist="log-uniform", low=1e-3, high=10)
    assert sides(wide.quantile(EVEN), wide) == []
    assert sides(wide.quantile(beta(8, 20).ppf(EVEN)), wide) == []  # near the edge only on a linear scale
    assert sides(wide.quantile(EVEN / 2), wide) == [("lower", "edge")]


def test_zero_scatter_is_a_natural_bound_but_the_end_of_a_models_range_is_not():
    prior, values = Prior(dist="half-normal", sigma=0.15), norm.ppf(0.5 + EVEN / 2, scale=0.04)
    assert sides(values, prior, Parameter("scatter", 0, 0, 5)) == [("lower", "natural bound")]
    assert sides(values, UNIT, Parameter("offset", 0, -5, 5)) == [("lower", "edge")]
    slope = Prior(dist="uniform", low=20, high=125)
    assert sides(125 - 100 * values, slope, Parameter("L", 60, 20, 125)) == [("upper", "edge")]


def test_a_normal_prior_holds_back_only_a_posterior_as_wide_as_its_slope():
    prior = Prior(dist="normal", mean=0, sigma=1)
    assert sides(norm.ppf(EVEN, 3, 0.6), prior) == [("upper", "tail")]
    assert sides(norm.ppf(EVEN, 3, 0.02), prior) == sides(norm.ppf(EVEN, 1, 0.6), prior) == []


@pytest.mark.parametrize("change", OTHER_PRIORS)
def test_other_priors_are_normalised(change):
    assert OTHER_PRIORS[change](EVEN).mean() == pytest.approx(1, abs=1e-6)


@given(st.floats(0.35, 0.65), st.floats(0.01, 0.05))
def test_a_tilt_moves_a_normal_by_its_variance(mean, sigma):
    values, tilt = norm.ppf(EVEN, mean, sigma), math.log(4)
    weights = other_prior_weights(values[:, None], {"x": UNIT})
    found = under_own_priors("x", values, weights)["tilted up"]
    assert found["median"] == pytest.approx(mean + tilt * sigma**2, abs=2e-3 * sigma)
    assert found["log_z_change"] == pytest.approx(math.log(tilt / 3) + tilt * mean + (tilt * sigma) ** 2 / 2, abs=1e-4)
    assert abs(largest_shift(values, weights)["sigma"]) == pytest.approx(tilt * sigma, rel=0.01)


def test_a_measured_sum_takes_over_the_prior_of_its_partner():
    measured = 0.5 + 0.02 * EVEN
    weights = other_prior_weights(np.column_stack([measured, EVEN]), {"measured": UNIT, "free": UNIT})
    assert largest_shift(measured, weights)["prior_of"] == "free"
    assert largest_shift(np.where(EVEN < 0.3, np.nan, measured), weights)["prior_of"] == "free"
    assert largest_shift(np.ones(EVEN.size), weights) is None


def test_a_cut_that_leaves_too_few_draws_gives_no_number():
    values = 0.895 + 0.105 * EVEN
    assert (
        under_own_priors("x", values, other_prior_weights(values[:, None], {"x": UNIT}))["cut to its central 80%"]
        is None
    )
