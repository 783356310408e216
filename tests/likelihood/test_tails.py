"""The tail probabilities of a measurement, against direct integrals and against simulated stars."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from nsinfer import Problem
from nsinfer.data.observations import Measured
from nsinfer.inference.simulate import _draw_seen_star, draw_split_normal
from nsinfer.likelihood.marginal import FitArrays, Members, Selection
from nsinfer.likelihood.settings import CAS_A_DECLINES
from nsinfer.likelihood.star_terms import OUTLIER_RANGE
from nsinfer.likelihood.tails import fit_tails

STARS = """\
name,group,log_age,log_age_plus,log_age_minus,log_L,log_L_plus,log_L_minus,log_T,log_T_plus,log_T_minus,P,Pdot
young,cco,3.0,0.01,0.01,33.2,0.3,0.1,6.1,0.08,0.03,,
middle,pulsar,4.6,0.3,0.2,31.5,0.1,0.25,5.7,0.03,0.07,0.1,1e-13
old,pulsar,6.0,0.2,0.2,31.8,0.2,0.2,5.6,0.05,0.05,0.4,5e-15
"""
SELECTED = {"detection": {"log10_L_erg_s": 32.0, "width_dex": 0.4}}
CASES = {
    "outliers": {"priors": {"outlier_fraction": 0.2}},
    "cohorts": {
        "model": {"population": "by_class"},
        "priors": {"cco_log10_dM_Msun": -8, "pulsar_log10_dM_Msun": -15, "pulsar_dM_scatter_dex": 2},
    },
    "detection": {"likelihood": SELECTED},
    "detection in temperature": {"likelihood": SELECTED, "data": {"observable": "temperature"}},
    "heated": {"model": {"heating": ["vortex_creep"]}},
}


def problem_of(case, folder):
    (folder / "stars.csv").write_text(STARS)
    (folder / "run.toml").write_text(
        '[model]\neos = "SkI4"\n[priors]\nscatter_dex = { dist = "uniform", low = 0, high = 1 }\n'
        '[data]\ntable = "stars.csv"\n'
    )
    problem = Problem.from_config(folder / "run.toml", **CASES[case])
    assert not problem.catalogue.ignored_columns and problem.dataset.spins[2]
    return problem


def one_fit(value, plus, minus, limit=False, floor=False):
    zero = np.zeros(1, int)
    return FitArrays(
        zero,
        *np.array([[value], [plus], [minus]]),
        *np.array([[limit], [floor]]),
        0.0 * zero,
        zero,
        zero + 1,
        zero,
        0.0 * zero,
    )


def tails_of(fits, y, scatter=0.0, selection=Selection()):  # noqa: B008
    y = np.array(y, float)[:, None]
    weights = np.full(len(y), -np.log(len(y)))
    return fit_tails(fits, np.zeros(1, int), scatter, Members(y, y, weights, -1, weights), selection)[0]


@given(st.floats(-5, 5), st.floats(0.02, 0.5), st.floats(0, 0.3), st.lists(st.floats(31, 33), min_size=1, max_size=9))
def test_normal_errors_give_normal_tails_on_both_sides(sigmas, error, scatter, y):
    width = np.hypot(error, scatter)
    value = (max(y) if sigmas > 0 else min(y)) + sigmas * width
    expected = [norm.cdf(value, y, width).mean(), norm.sf(value, y, width).mean()]
    assert tails_of(one_fit(value, error, error), y, scatter) == pytest.approx(
        expected, rel=0.15 if abs(sigmas) > 2 else 0.03
    )


@pytest.mark.parametrize("floor", [False, True])
def test_a_limit_takes_the_one_width_that_its_likelihood_has(floor):
    below, above = tails_of(one_fit(32.3, 0.1, 0.4, limit=True, floor=floor), [31.9, 32.0, 32.2])
    assert below == pytest.approx(norm.cdf(32.3, [31.9, 32.0, 32.2], 0.4 if floor else 0.1).mean(), abs=0.003)
    assert below + above == pytest.approx(1)


def test_a_limit_is_not_selected_and_a_detection_is():
    selection, y = Selection(32.0, 0.1, 1.0), [30.0, 33.0]
    assert tails_of(one_fit(31.5, 0.1, 0.1, limit=True), y, 0.1, selection)[0] == pytest.approx(0.5)
    assert tails_of(one_fit(31.5, 0.1, 0.1), y, 0.1, selection)[0] < 1e-10


def test_errors_of_zero_count_members():
    assert tails_of(one_fit(30.5, 1e-4, 1e-4), [24, 29, 30, 33])[0] == pytest.approx(0.75)


@pytest.mark.parametrize("case", CASES)
def test_tails_are_integrals_of_the_likelihood_over_the_measured_value(case, tmp_path):
    problem = problem_of(case, tmp_path)
    terms, dataset = (
        problem.evaluate([0.2 if problem.dataset.observable == "luminosity" else 0.05]).stars,
        problem.dataset,
    )
    step = 0.05 if dataset.observable == "luminosity" else 0.0125
    offsets = step * (np.arange(-170, 130) + 0.5)
    cooling = np.exp(
        [
            terms.with_dataset(
                replace(dataset, fits=dataset.fits._replace(value=dataset.fits.value + each))
            ).per_fit_cooling
            for each in offsets
        ]
    )
    (low, high), share = OUTLIER_RANGE[dataset.observable], 0.2 * (case == "outliers")
    expected = (1 - share) * cooling[offsets < 0].sum(axis=0) / cooling.sum(axis=0)
    expected += share * (dataset.fits.value - low) / (high - low)
    assert terms.tails() == pytest.approx(np.column_stack([expected, 1 - expected]), rel=0.03)


@pytest.mark.parametrize("outliers", [0, 0.3])
def test_the_tails_of_a_cooling_rate_are_integrals_of_its_likelihood(outliers, monkeypatch):
    decline = {"decline": {"measurement": "zhao2025_constant"}}
    problem = Problem.from_config("quickstart", likelihood=decline, priors={"outlier_fraction": outliers})
    terms, (rate, *errors) = problem.evaluate([80, 8.75, 9.5, -9, 4]).stars, CAS_A_DECLINES["zhao2025_constant"]
    step = 0.1 if outliers else 0.02  # outliers reach far
    found, offsets, log_likelihoods = terms.decline_tails(), step * (np.arange(-130, 130) + 0.5), []
    for offset in offsets:
        monkeypatch.setitem(CAS_A_DECLINES, "zhao2025_constant", (rate + offset, *errors))
        log_likelihoods.append(terms.with_dataset(problem.dataset).per_star[0])
    densities = np.exp(log_likelihoods)
    slower = densities[offsets < 0].sum() / densities.sum()
    assert 0.01 < slower < 0.99 and (found.slower, found.faster) == pytest.approx((slower, 1 - slower), rel=0.02)
    assert found.log_likelihood == pytest.approx(terms.per_star[0] - np.log(step * densities.sum()), abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("case", [case for case in CASES if case != "outliers"])
def test_tails_are_the_shares_of_simulated_stars(case, tmp_path):
    """Each is cooled at its own mass, age, envelope and spin, so no grid of the likelihood enters."""
    problem, random, count = problem_of(case, tmp_path), np.random.default_rng(1), 800
    found, fits = problem.evaluate([0.02]), problem.dataset.fits
    # Hardly any old star is bright enough to be detected, so to simulate one would take long.
    for star, (below, _) in enumerate(found.stars.tails()[: 2 if "detection" in case else 3]):
        # The error that points towards the model applies, so the measurement's own errors change sides.
        values = [
            draw_split_normal(
                Measured(_draw_seen_star(problem, found.point, star, random).y, fits.minus[star], fits.plus[star]),
                random,
            )
            for _ in range(count)
        ]
        assert np.mean(values < fits.value[star]) == pytest.approx(
            below, abs=3.5 * np.sqrt(below * (1 - below) / count) + 0.002
        )
