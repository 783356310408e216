"""The emulator, the proposal that it screens, and the two samplers that use them."""

import shutil
from dataclasses import replace

import emcee
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from known_posteriors import Banana, Needle, Rough
from scipy import stats

from nsinfer import InputError, Problem, load_result, sample
from nsinfer.model.priors import Prior
from nsinfer.results.diagnostics import diagnose
from nsinfer.samplers import emulator, proposal
from nsinfer.samplers.calls import call_batch
from nsinfer.samplers.emulator import Calls
from nsinfer.samplers.ensembles import has_settled
from nsinfer.samplers.mixture import Mixture
from nsinfer.samplers.moves import EmulatedWalk, ScreenedMove
from nsinfer.samplers.workers import Workers


@settings(max_examples=10)
@given(st.integers(1, 6), st.integers(0, 1000))
def test_the_mixture_has_the_density_of_students_t(n_dim, seed):
    random = np.random.default_rng(seed)
    roots = np.tril(random.normal(size=(2, n_dim, n_dim)), -1) + random.uniform(0.3, 2) * np.eye(n_dim)
    mixture = Mixture(np.array([0.3, 0.7]), random.normal(size=(2, n_dim)), roots)
    z = mixture.draw(20, random)
    density = sum(
        w * stats.multivariate_t(mean, root @ root.T, df=16).pdf(z) for w, mean, root in zip(*mixture, strict=True)
    )
    expected = np.log(density) - stats.norm.logpdf(z).sum(axis=1)
    np.testing.assert_allclose(mixture.log_density_over_prior(z), expected, atol=1e-8)


def test_the_gradients_of_the_network_are_those_of_its_loss():
    random = np.random.default_rng(0)
    layers = [random.normal(0, 0.3, shape) for shape in ((4, 5), (6, 5), (6, 3))]
    x, targets, weights = random.normal(size=(7, 3)), random.normal(0, 0.5, (7, 2)), random.random((7, 3))
    weights[0] = 0

    def loss():
        out = x
        for layer in layers[:-1]:
            before = out @ layer[:-1] + layer[-1]
            out = before + np.sqrt(before**2 + 1) - 1
        out = out @ layers[-1][:-1] + layers[-1][-1]
        miss, shortfall = np.abs(out[:, :2] - targets), (targets - out[:, :2]).sum(axis=1)
        assert shortfall.max() < 2
        losses = np.column_stack([np.where(miss < 1, miss**2 / 2, miss - 0.5), 0.3 * (np.exp(shortfall) - shortfall)])
        return np.sum(weights * losses) + np.sum(np.logaddexp(0, out[:, 2]) - (weights[:, 2] > 0) * out[:, 2])

    for layer, gradient in zip(layers, emulator._gradients(layers, x, targets, weights), strict=True):
        for index in np.ndindex(layer.shape):
            was = loss()
            layer[index] += 1e-6
            assert (loss() - was) / 1e-6 == pytest.approx(gradient[index], abs=2e-4)


@pytest.fixture(scope="module")
def learnt():
    """Of a Gaussian of width 0.1 about (0.3, 0.3), which is ruled out above y = 0.8."""
    u = np.random.default_rng(1).random((600, 2))
    calls, learner = Calls(u, np.where(u[:, 1:] < 0.8, -(((u - 0.3) / 0.1) ** 2) / 2, -np.inf)), proposal.Learner(1)
    learner.learn(calls)
    return learner.proposal(calls)


def test_the_emulator_learns_a_likelihood_and_where_it_is_zero(learnt):
    guess, log_chance = learnt.emulator(np.array([[0.3, 0.3], [0.5, 0.2], [0.3, 0.95]]))
    assert guess[:2] == pytest.approx([0, -2.5], abs=0.3)
    assert np.exp(log_chance) == pytest.approx([1, 1, 0], abs=0.05)


def test_weights_undo_the_screening(learnt):
    """Also where the emulator expects nothing: every region of the prior gets its own volume back."""
    blinder = replace(learnt, least_chance=0.02)
    u, kept_share = blinder.draw(20_000, np.random.default_rng(2))
    weights = kept_share * np.exp(-blinder.log_density(u))
    assert (np.abs(u - 0.3) < 0.2).all(axis=1).mean() > 0.6
    for inside, volume in (((u < 0.4).all(axis=1), 0.16), (u[:, 1] > 0.8, 0.2)):
        error = (weights * inside).std() / np.sqrt(len(u))
        assert error < 0.2 * volume and (weights * inside).mean() == pytest.approx(volume, abs=3.5 * error)


def test_the_parts_are_the_terms_and_the_stars(small_config):
    problem = Problem.from_config(small_config)
    batch, found = call_batch(problem, Workers(1), np.array([[9.0, 0.3]])), problem.evaluate([9.0, 0.3])
    np.testing.assert_array_equal(batch.parts[0], [found.structure["pulsars"], *found.stars.per_star])
    assert batch.log_likelihood[0] == problem.log_likelihood([9.0, 0.3])


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("toy", "n_dim", "kind", "widths"),
    [
        (Needle, 4, "importance", [0.002] * 4),
        slow(Needle, 8, "emcee", [0.002] * 8),
        slow(Rough, 4, "importance", [0.1] * 4),
        slow(Rough, 4, "emcee", [0.1] * 4),
        slow(Banana, 5, "importance", [0.08, 0.0414, 0.08, 0.0414, 0.5 / 12**0.5]),
        slow(Banana, 5, "emcee", [0.08, 0.0414, 0.08, 0.0414, 0.5 / 12**0.5]),
    ],
)
def test_hard_posteriors_come_out_right(tmp_path, toy, n_dim, kind, widths):
    result = sample(toy(n_dim, kind=kind, min_ess=1500, ensembles=2, walkers=24), tmp_path)
    assert diagnose(result).converged
    assert result.samples.std(axis=0) == pytest.approx(widths, rel=0.08)
    if result.evidence:
        assert result.evidence.log_z == pytest.approx(0, abs=3 * result.evidence.log_z_err)


@pytest.mark.slow
def test_the_error_of_the_evidence_is_its_scatter(tmp_path):
    runs = [sample(Banana(3, kind="importance", seed=seed), tmp_path / str(seed)).evidence for seed in range(20)]
    pulls = np.array([run.log_z / run.log_z_err for run in runs])
    assert abs(pulls.mean()) < 3 / np.sqrt(20) and 0.4 < pulls.std() < 1.4


def stopping_at(count):
    def progress(done, total, remark):
        if done >= count:
            raise KeyboardInterrupt

    return progress


@pytest.mark.parametrize(("kind", "stop"), [("emcee", 17), ("importance", 500)])
def test_a_resumed_run_has_learnt_the_same(tmp_path, kind, stop):
    problem = Banana(3, kind=kind, ensembles=2, walkers=20, steps=26, max_calls=600)
    with pytest.raises(KeyboardInterrupt):
        sample(problem, tmp_path / "cut", progress=stopping_at(stop))
    assert not diagnose(load_result(tmp_path / "cut")).converged
    with (tmp_path / "cut/calls.journal").open("ab") as log:
        log.write(b"the start of a frame that a kill cut short" * 3)
    lone = shutil.copytree(tmp_path / "cut", tmp_path / "lone", ignore=shutil.ignore_patterns("calls.journal"))
    whole, resumed = sample(problem, tmp_path / "whole"), sample(problem, tmp_path / "cut", resume=True)
    np.testing.assert_array_equal(resumed.records, whole.records)
    if kind == "emcee":
        assert len(sample(problem, lone, resume=True).chain) == 26
    else:
        assert resumed.evidence == whole.evidence and not whole.evidence.finished
        with pytest.raises(InputError, match="calls.journal: is missing"):
            sample(problem, lone, resume=True)


def test_a_start_from_a_stored_run_saves_calls_and_changes_nothing_else(tmp_path):
    first = sample(Needle(2, width=0.001, kind="importance", min_ess=200), tmp_path / "first")
    wider = Needle(3, width=0.0012, kind="importance", max_calls=200)
    started = sample(wider, tmp_path / "started", start_from=tmp_path / "first")
    assert np.median(np.abs(started.calls[:, 0] - 0.2)) < 0.002
    again = sample(
        Needle(2, width=0.0012, kind="importance", min_ess=200), tmp_path / "again", start_from=tmp_path / "first"
    )
    assert len(again.records) < len(first.records)
    assert again.evidence.log_z == pytest.approx(0, abs=3 * again.evidence.log_z_err)


def test_a_start_that_cannot_serve_is_refused(small_config, small_run, tmp_path, refusal):
    arguments = ("run", small_config, "--out", tmp_path / "out", "--start-from")
    assert "holds no chain.h5" in refusal(*arguments, tmp_path)
    assert "must start from the prior" in refusal(*arguments, small_run, "--sampler", "nested")
    with pytest.raises(InputError, match="sampled none of x0, x1"):
        sample(Needle(2), tmp_path / "out", start_from=small_run)
    assert not (tmp_path / "out").exists()


def test_a_chain_that_was_still_climbing_has_not_settled():
    log_prob = -np.random.default_rng(0).chisquare(8, (100, 40)) / 2
    assert has_settled(log_prob)
    log_prob[:3, :10] -= 15
    assert not has_settled(log_prob)


def test_many_parameters_get_a_longer_burn_in(tmp_path):
    result = sample(Needle(10, width=0.3, ensembles=2, walkers=20, min_ess=50, max_rhat=1.1), tmp_path)
    assert len(result.chain) == 120 and result.burn_in == 3 * 10 and diagnose(result).converged


def test_check_estimates_the_calls_of_a_run_of_fixed_length(small_config, command):
    printed = command("run", small_config, "--check", "--steps", 992, "--workers", 1)
    assert "about 12,000 calls" in printed and "Sampling should take about" in printed


@pytest.mark.parametrize("move", [ScreenedMove, EmulatedWalk])
def test_a_move_keeps_a_posterior_that_the_emulator_has_wrong(learnt, move):
    """The emulator has learnt a width of 0.1 about 0.3 in the unit cube. The truth is another, under other priors."""
    priors = [Prior(dist="normal", mean=0, sigma=1), Prior(dist="log-uniform", low=1, high=10)]
    truth = stats.norm([-0.4, 2.2], [0.2, 0.3])
    sampler = emcee.EnsembleSampler(
        1000, 2, lambda x: truth.logpdf(x).sum(axis=1), moves=move(priors, learnt), vectorize=True
    )
    start = emcee.State(truth.rvs((1000, 2), random_state=1), random_state=np.random.RandomState(2).get_state())
    end = sampler.run_mcmc(start, 12).coords
    assert sampler.acceptance_fraction.mean() > 0.15
    assert min(stats.kstest(ranks, "uniform").pvalue for ranks in truth.cdf(end).T) > 0.01
