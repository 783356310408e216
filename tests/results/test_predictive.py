"""The predictive checks pass the right model and flag wrong ones."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import softmax
from scipy.stats import norm, qmc

from nsinfer import Problem
from nsinfer.inference.simulate import simulate
from nsinfer.likelihood.dataset import build_dataset
from nsinfer.results.predictive import catalogue_check, star_check, star_scores
from nsinfer.results.star_results import look_at_stars, star_results, star_shares

CONFIG = """
[model]
eos = "SLy4"
[priors]
n3p2_log10_Tc_K = { dist = "uniform", low = 8.0, high = 9.3 }
scatter_dex = { dist = "uniform", low = 0.1, high = 0.3 }
[data]
table = "thermal"
"""
# What made the catalogue, where the model above analyses it.
TRUTHS = {
    "right": {},
    "fast cooling": {"model": {"fast_cooling": "threshold"}, "priors": {"urca_mass_Msun": 1.5, "p1s0_log10_Tc_K": 8.5}},
    "light envelopes": {"priors": {"log10_dM_Msun": -8}},
    "more scatter": {"priors": {"scatter_dex": 0.8}},
}


def star(*fits):
    """Each fit is its probability, the chance of a lower measurement, and "", "limit" or "floor"."""
    shares, below, kinds = map(np.array, zip(*fits, strict=True))
    flags = SimpleNamespace(is_limit=kinds != "", is_floor=kinds == "floor")
    dataset = SimpleNamespace(fits=flags, fit_models=["BB"] * len(fits))
    return star_check(dataset, np.arange(len(fits)), shares, np.column_stack([below, 1 - below]))


def test_a_limit_conflicts_only_from_the_side_that_it_forbids():
    tails = [star((1, below, kind))["predictive_tail"] for kind in ("", "limit", "floor") for below in (0.01, 0.98)]
    assert tails == pytest.approx([0.02, 0.04, 0.02, 1, 1, 0.04])


def test_rival_fits_on_either_side_do_not_cancel_and_the_likelier_counts():
    assert star((0.5, 0.001, ""), (0.5, 0.999, ""))["predictive_tail"] == pytest.approx(0.002)
    assert star((0.99, 0.4, ""), (0.01, 0.999, ""))["predictive_tail"] == pytest.approx(0.792, abs=1e-3)


@given(st.floats(0.001, 0.999))
def test_the_scores_of_a_limit_are_means_over_what_it_allows(below):
    offset = quad(lambda z: z * norm.pdf(z), -12, norm.ppf(below))[0] / below
    surprise = quad(lambda u: -np.log(2 * min(u, 1 - u)), 0, below, points=[min(below, 0.5)])[0] / below
    assert star_scores(star((1, below, "limit"))) == pytest.approx([offset, surprise], abs=1e-5)
    assert star_scores(star((1, 1 - below, "floor"))) == pytest.approx([-offset, surprise], abs=1e-5)


def test_a_star_beyond_all_doubt_keeps_finite_scores():
    for fit in ((1, 0.0, ""), (1, 1.0, ""), (1, 0.0, "limit"), (1, 1.0, "floor")):
        assert np.isfinite(star_scores(star(fit))).all() and catalogue_check([star(fit)], [3])["p_value"] < 1e-100
    assert star_scores(star((1, 1.0, "limit"))) == pytest.approx([0, 1])


def test_the_catalogue_test_keeps_its_size_with_a_third_of_limits():
    random, p_values = np.random.default_rng(0), []
    for _ in range(600):
        places, limits = random.random(15), np.append(random.random(5), np.zeros(10))
        stars = [
            star((1, limit, "limit") if u < limit else (1, u, "")) for u, limit in zip(places, limits, strict=True)
        ]
        p_values.append(catalogue_check(stars, np.arange(15))["p_value"])
    assert 0.02 < np.mean(np.less(p_values, 0.05)) < 0.07


@pytest.mark.parametrize(
    ("test", "change"),
    [
        ("worst_star", lambda z, ages: np.append(z[1:], -4.5)),
        ("spread", lambda z, ages: 1.6 * z),
        ("offset", lambda z, ages: 0.7 * z + 0.7),
        ("age_trend", lambda z, ages: 0.7 * z + 2.4 * (ages - 0.5)),
    ],
)
def test_each_kind_of_misfit_has_its_test(test, change):
    ages = (np.arange(40) + 0.5) / 40
    z = norm.ppf(ages)[np.arange(40) * 17 % 40]
    assert catalogue_check([star((1, u, "")) for u in norm.cdf(z)], ages)["p_value"] > 0.5
    found = catalogue_check([star((1, u, "")) for u in norm.cdf(change(z, ages))], ages)
    assert found["p_value"] < 0.01 and min(found["tests"], key=found["tests"].get) == test


class Analysis:
    """Its prior is a set of points, so that a posterior needs no sampler and no new curve."""

    def __init__(self, path, n_points):
        self.path, self.problem = path, Problem.from_config(path)
        self.points = self.problem.prior_transform(qmc.Halton(2, seed=0).random(n_points))
        self.terms = [self.problem.evaluate(point).stars for point in self.points]

    def catalogues(self, truth, count):
        random, maker = np.random.default_rng(1), Problem.from_config(self.path, **TRUTHS[truth])
        for point in random.choice(self.points, count):
            yield simulate(maker, point[: len(maker.priors)], random)

    def check(self, catalogue):
        """The stars as a report has them, the test of all, and the shares at each point."""
        dataset = build_dataset(catalogue, self.problem.config.data, self.problem.config.likelihood)
        terms = [each.with_dataset(dataset) for each in self.terms]
        shares = [star_shares(each) for each in terms]
        posterior = softmax([each.pointwise.sum() for each in shares])
        drawn = np.searchsorted(np.cumsum(posterior), (np.arange(500) + 0.5) / 500)
        problem = SimpleNamespace(dataset=dataset, parameter_names=self.problem.parameter_names)
        stars = star_results(problem, self.points[drawn], [shares[i] for i in drawn], look_at_stars(terms[0]))
        return stars, catalogue_check(stars, [age.value for age in dataset.ages]), shares


@pytest.fixture(scope="module")
def analysis(tmp_path_factory):
    path = tmp_path_factory.mktemp("predictive") / "run.toml"
    path.write_text(CONFIG)
    return Analysis(path, 64)


def test_tails_and_pulls_are_those_of_a_posterior_without_the_star(analysis):
    stars, fit, shares = analysis.check(next(analysis.catalogues("right", 1)))
    pointwise, tails = np.array([each.pointwise for each in shares]), np.array([each.tails for each in shares])
    posterior = softmax(pointwise.sum(axis=1))
    mean = posterior @ analysis.points
    width = np.sqrt(posterior @ (analysis.points - mean) ** 2)
    for index, each in enumerate(stars):
        without = softmax(np.delete(pointwise, index, axis=1).sum(axis=1))
        assert each["predictive_fits"][0]["sigma"] == pytest.approx(norm.ppf(without @ tails[:, index, 0]), abs=0.04)
        assert list(each["pull_sigma"].values()) == pytest.approx((mean - without @ analysis.points) / width, abs=0.08)
    assert fit["p_value"] > 0.05


@pytest.mark.parametrize("truth", list(TRUTHS)[1:])
def test_a_wrong_model_is_flagged(analysis, truth):
    assert analysis.check(next(analysis.catalogues(truth, 1)))[1]["p_value"] < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("truth", TRUTHS)
def test_rates_on_synthetic_catalogues(analysis, truth):
    checks = [analysis.check(each)[:2] for each in analysis.catalogues(truth, 100 if truth == "right" else 25)]
    p_values = np.array([fit["p_value"] for _, fit in checks])
    tails = np.array([each["predictive_tail"] for stars, _ in checks for each in stars])
    print(f"{truth}: p < 0.05 in {np.mean(p_values < 0.05):.0%}, p < 0.01 in {np.mean(p_values < 0.01):.0%};", end=" ")
    print(f"tails below 0.05: {np.mean(tails < 0.05):.1%}, below 0.01: {np.mean(tails < 0.01):.1%}")
    if truth == "right":
        assert np.mean(p_values < 0.05) <= 0.1 and 0.035 < np.mean(tails < 0.05) < 0.062
    else:
        assert np.mean(p_values < 0.05) >= 0.8
