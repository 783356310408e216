"""The findings say what a posterior of known shape holds."""

import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from nsinfer import Problem
from nsinfer.files.writing import as_json
from nsinfer.results.findings import comparison_findings, rounded, run_findings
from nsinfer.results.predictive import catalogue_check, decline_check
from nsinfer.results.result import Evidence, Result
from nsinfer.results.summary import summarise
from nsinfer.samplers.comparison import weigh

# ln likelihood of each parameter's place in its prior, each normalised over that prior.
SHAPES = {
    "L_MeV": (lambda u: 0.5 + u / 2, lambda u: np.full_like(u, math.log(2))),
    "n3p2_log10_Tc_K": (lambda u: norm.ppf(u, 0.5, 0.05), lambda u: norm.logpdf(u, 0.5, 0.05)),
    "p1s0_log10_Tc_K": (lambda u: u, np.zeros_like),
    "log10_dM_Msun": (lambda u: u, np.zeros_like),
    "log10_tau_d_yr": (lambda u: u, np.zeros_like),
    "scatter_dex": (lambda u: -np.log(u) / 20, lambda u: math.log(20) - 20 * u),
}
TRUE_BITS = 1 - math.log2(0.05 * math.sqrt(2 * math.pi * math.e)) + math.log2(20 / math.e)


def known_result(kind):
    priors = {"scatter_dex": {"dist": "uniform", "low": 0, "high": 1}}
    problem = Problem.from_config("quickstart", priors=priors, sampler={"kind": kind, "ensembles": 2, "walkers": 12})
    random, empty = np.random.default_rng(0), Result.empty(problem)
    places = np.column_stack([SHAPES[name][0](random.random(4800)) for name in problem.parameter_names])
    draws = problem.prior_transform(places)
    log_likelihoods = 3 + sum(SHAPES[name][1](u) for name, u in zip(problem.parameter_names, places.T, strict=True))
    points = np.column_stack([draws, log_likelihoods + problem.log_prior(draws[0])])
    if kind == "nested":
        return Result(**vars(empty) | {"nested_samples": points, "evidence": Evidence(3.0, 0.01, 4800, True)})
    return Result(
        **vars(empty) | {"records": np.hstack([points.reshape(200, -1), np.zeros((200, len(problem.outcomes)))])}
    )


@pytest.fixture(scope="module")
def summary():
    return summarise(known_result("nested"))


def test_the_joint_information_is_right_with_and_without_an_evidence(summary):
    assert summary["information"] == {"bits": pytest.approx(TRUE_BITS, abs=0.06), "method": "evidence"}
    estimate = summarise(known_result("emcee"))["information"]
    assert estimate == {"bits": pytest.approx(TRUE_BITS, abs=0.25), "method": "estimate"}


def test_each_parameter_is_named_for_what_became_of_it(summary):
    assert [name for name, entry in summary["parameters"].items() if entry["at_edge"]] == ["L_MeV"]
    text = " ".join(summary["findings"])
    for phrase in (
        "The run has converged",
        "The data measure n3p2_log10_Tc_K = 8.85 (8.71 to 8.99)",
        "L_MeV leans on the upper edge of its prior, at 120; 95% of its posterior lies above 77.",
        "scatter_dex is consistent with 0, which it cannot pass; 95% of its posterior lies below 0.1",
        "p1s0_log10_Tc_K, log10_dM_Msun and log10_tau_d_yr stayed at their priors.",
        "has not been checked yet",
    ):
        assert phrase in text
    assert run_findings(json.loads(as_json(summary))) == summary["findings"]


def star(name, sigma, pull=0.0, trusted=True):
    tail = 2 * norm.sf(abs(sigma))
    return {
        "name": name,
        "pulls_most": "L_MeV",
        "pull_sigma": {"L_MeV": pull},
        "leave_one_out": {"trusted": trusted},
        "predictive_tail": tail,
        "predictive_fits": [{"kind": "measured", "probability": 1.0, "sigma": sigma, "tail": tail}],
    }


def said(summary, stars):
    fit = catalogue_check(stars, np.arange(len(stars)))
    return " ".join(run_findings(summary | {"stars": stars, "fit": fit, "observable": "temperature"}))


def test_the_fit_and_the_deciding_stars_are_stated(summary):
    plain = [star(f"star {i}", sigma) for i, sigma in enumerate([0.3, -1.2, 0.8, -0.1, 1.5, -0.7])]
    assert "The model fits the 6 stars" in said(summary, plain) and "No single star decides" in said(summary, plain)
    assert "star 0 is the only cooling star" in said(summary, plain[:1])
    text = said(summary, [*plain, star("CTA 1", -4.2, 0.9, trusted=False)])
    assert "does NOT fit the 7 stars" in text and "CTA 1 lies too far" in text and "CTA 1 (colder, p = 2.7e-05)" in text
    assert "most is CTA 1 (L_MeV by +0.9 sigma)" in text and "too few to leave out CTA 1" in text
    assert "the stars are hotter than predicted" in said(summary, [star(f"{i}", 1.2) for i in range(9)])
    assert "may be too wide" in said(summary, [star(f"{i}", 0.05 * (-1) ** i) for i in range(9)])
    rate = decline_check(np.array([[-9.0, norm.cdf(4), norm.sf(4)]] * 50))
    text = said(summary, [*plain, star("Cas A", 0.0) | {"predictive_decline": rate}])
    assert "does NOT fit" in text and "Cas A cools faster than the other data predict, by 4.0 sigma" in text
    assert "No table of cooling stars" in said(summary, [])


@given(st.floats(-1e6, 1e6), st.floats(1e-3, 1e5))
def test_rounding_loses_a_small_part_of_the_interval(median, width):
    (text,) = rounded({"median": median, "q05": median - width, "q95": median + width}, median)
    assert abs(float(text) - median) <= 0.0501 * width and "e" not in text


def test_a_comparison_is_put_in_words():
    def row(model, family, cooling, pulsars, error=0.05):
        parts = {"log_z_cooling": cooling, "log_z_pulsars": pulsars, "log_z": cooling + pulsars, "log_z_err": error}
        return {"model": model, "family": family, **parts}

    rows = [row("A", "skyrme", -10, 0), row("B", "skyrme", -10.4, 0), row("noisy", "rmf", -12, 0, 1.5)]
    rows += [row("light", "rmf", -8, -9), row("none", "rmf", -math.inf, 0, 0)]
    text = " ".join(comparison_findings(weigh(rows)))
    assert text.startswith("A has the highest evidence, and a probability of 55%")
    assert "do not tell it from B (ln B = -0.4) and noisy (ln B = -2.0)." in text
    assert "very strongly disfavour light (ln B = -7.0)" in text and "cooling alone would choose light" in text
    assert "allowed for none" in text and "do not tell the family skyrme from rmf" in text
    rows += [row("skyrme", "free skyrme", -10.2, 0), row("rmf", "free rmf", -14, 0)]
    text = " ".join(comparison_findings(weigh(rows)))
    assert "family skyrme from rmf" in text and "favour the family free skyrme over free rmf (ln B = 3.80" in text
