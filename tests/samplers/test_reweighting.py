"""Reweighting against likelihoods whose posteriors and evidences are known in closed form."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from nsinfer import InputError, Problem, load_result, sample
from nsinfer.inference.config import changed
from nsinfer.inference.settings import Config
from nsinfer.results.diagnostics import diagnose
from nsinfer.results.result import Evidence, Result
from nsinfer.results.storage import write_result
from nsinfer.samplers.reweighting import reweight
from nsinfer.samplers.reweighting.trust import effective_draws

X, Y = "scatter_dex", "outlier_fraction"
FLAT = {"dist": "uniform", "low": 0, "high": 1}


class Bell(Problem):
    """A normal of width 0.05 in X about 0.5, which `t_i_yr` shifts, and `age_floor_dex` times Y too."""

    def log_likelihood_and_reason(self, theta):
        values, config = self.values(theta), self.config
        centre = 0.5 + config.model.t_i_yr + config.likelihood.age_floor_dex * (values[Y] - 0.5)
        bells = [-(((values[X] - centre) / 0.05) ** 2) / 2]
        if config.data.magnetised:  # a second mode of equal mass
            bells.append(-(((values[X] - 0.88) / 0.03) ** 2) / 2 + math.log(0.05 / 0.03))
        return np.logaddexp.reduce(bells) - math.log(0.05 * math.sqrt(2 * math.pi)), ""


def bell(priors=None, shift=0.0, tilt=0.0, second_mode=False, **sampler):
    sections = {
        "model": {"t_i_yr": shift},
        "likelihood": {"age_floor_dex": tilt},
        "data": {"magnetised": second_mode},
        "sampler": {"workers": 1, "exported_draws": 2000} | sampler,
    }
    return Bell(changed(Config(), priors={X: FLAT} | (priors or {}), **sections))


def exact_run(folder, problem, count=2000, seed=0):
    """Independent draws from the posterior of an untilted, unshifted bell, whose ln Z is 0."""
    random = np.random.default_rng(seed)
    thetas = problem.prior_transform(random.random((count, len(problem.priors))))
    thetas[:, 0] = random.normal(0.5, 0.05, count)
    log_prob = [problem.log_likelihood(theta) + problem.log_prior(theta) for theta in thetas]
    result = replace(Result.empty(problem), nested_samples=np.column_stack([thetas, log_prob]))
    write_result(folder, replace(result, evidence=Evidence(0.0, 0.01, count, True)))
    return folder


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return exact_run(tmp_path_factory.mktemp("bell"), bell(kind="nested"))


def assert_normal(result, mean, sigma, log_z):
    made, values = result.reweighting, result.samples[:, 0]
    assert values.mean() == pytest.approx(mean, abs=3.5 * sigma / math.sqrt(made.ess))
    assert values.std() == pytest.approx(sigma, rel=3.5 / math.sqrt(2 * made.ess))
    assert made.delta_log_z == pytest.approx(log_z, abs=3.5 * made.delta_log_z_err)
    assert made.delta_log_z_err < 0.1


def test_a_normal_prior_gives_the_conjugate_posterior(run):
    result = reweight(run, bell({X: {"dist": "normal", "mean": 0.56, "sigma": 0.05}}))
    assert_normal(result, 0.53, 0.05 / math.sqrt(2), stats.norm.logpdf(0.56, 0.5, 0.05 * math.sqrt(2)))
    assert "priors alone" in result.reweighting.method and len(result.records) <= 8
    assert result.evidence.log_z == result.reweighting.delta_log_z
    assert result.evidence.log_z_err == pytest.approx(math.hypot(0.01, result.reweighting.delta_log_z_err))


def test_a_shifted_likelihood_has_its_known_sample_size(run):
    result = reweight(run, bell(shift=0.04))
    assert_normal(result, 0.54, 0.05, 0.0)
    assert result.reweighting.ess == pytest.approx(2000 * math.exp(-(0.8**2)), rel=0.15)


def test_a_freed_parameter_and_the_way_back(run, tmp_path):
    freed = reweight(run, bell({Y: FLAT}, tilt=0.08), tmp_path)
    assert_normal(freed, 0.5, math.sqrt(0.05**2 + 0.08**2 / 12), 0.0)
    assert np.polyfit(freed.samples[:, 1], freed.samples[:, 0], 1)[0] == pytest.approx(0.08, abs=0.02)
    assert load_result(tmp_path).reweighting.sentence == freed.reweighting.sentence
    fixed = reweight(tmp_path, bell({Y: 0.75}, tilt=0.08))
    assert fixed.parameter_names == (X,) and fixed.reweighting.ess < freed.reweighting.ess
    assert_normal(fixed, 0.52, 0.05, 0.0)


def test_errors_of_the_evidence_have_their_stated_size(tmp_path):
    old, new, pulls = bell(kind="nested"), bell({X: {"dist": "uniform", "low": 0.52, "high": 1}}), []
    for seed in range(40):
        made = reweight(exact_run(tmp_path, old, 300, seed), new).reweighting
        pulls.append((made.delta_log_z - math.log(stats.norm.sf(0.4) / 0.48)) / made.delta_log_z_err)
    assert abs(np.mean(pulls)) < 0.5 and 0.7 < np.std(pulls) < 1.3


def test_a_chain_counts_by_its_own_sample_size_and_is_not_resumed(tmp_path):
    settings = {"ensembles": 2, "walkers": 8, "steps": 200, "until_converged": False}
    chain = sample(bell(**settings), tmp_path / "chain")
    same = reweight(tmp_path / "chain", bell(**settings), tmp_path / "same").reweighting
    assert same.draws == len(chain.samples) and same.ess <= same.ess_before < same.draws
    assert same.ess_before == pytest.approx(diagnose(chain).ess.min())
    assert (same.delta_log_z, same.changes) == (pytest.approx(0), []) and math.isnan(same.pareto_k)
    shifted = reweight(tmp_path / "chain", bell(shift=0.03))
    assert_normal(shifted, 0.53, 0.05, 0.0)
    assert shifted.evidence is None
    with pytest.raises(InputError, match="cannot resume .* it was reweighted"):
        sample(bell(**settings), tmp_path / "same", resume=True)
    assert load_result(tmp_path / "same").reweighting.ess == same.ess


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"shift": 0.25}, "Pareto k is"),
        ({"priors": {X: {"dist": "uniform", "low": 0, "high": 1.5}}}, "33% of the new prior lies outside"),
        ({"priors": {X: {"dist": "uniform", "low": 0.605, "high": 1}}}, "effective sample size is only"),
        ({"priors": {X: {"dist": "uniform", "low": 0.9, "high": 1}}}, "rule out every stored draw"),
        ({"second_mode": True}, "values of scatter_dex that the run did not visit"),
    ],
)
def test_untrusted_weights_are_refused_and_nothing_is_written(run, tmp_path, change, cause):
    with pytest.raises(InputError, match=f"cannot be trusted: .*{cause}"):
        reweight(run, bell(**change), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_sliver_outside_the_old_prior_counts_where_the_posterior_leans_on_it(tmp_path):
    old = bell({X: {"dist": "uniform", "low": 0, "high": 0.5}}, kind="nested")
    result = load_result(exact_run(tmp_path, bell(kind="nested")))
    inside = result.nested_samples[result.nested_samples[:, 0] < 0.5] + [0, math.log(2)]
    write_result(tmp_path, replace(result, config=old.config, nested_samples=inside))
    with pytest.raises(InputError, match="of the new posterior, by estimate, lies outside"):
        reweight(tmp_path, bell({X: {"dist": "uniform", "low": 0, "high": 0.504}}))


@given(st.integers(20, 5000), st.integers(0, 10**6), st.floats(0.001, 1))
def test_thinning_never_adds_information(n_used, n_more, efficiency):
    stored_ess = efficiency * (n_used + n_more)
    found = effective_draws(n_used, n_used + n_more, stored_ess)
    assert min(n_used, stored_ess) / 2 <= found <= min(n_used, stored_ess) * (1 + 1e-12)
