import json
from dataclasses import replace

import emcee
import numpy as np
import pytest
from references import DATA, read_csv
from scipy import stats

from nsinfer import Problem, load_result, sample
from nsinfer.files.journal import append_rows, continued, read_frames
from nsinfer.results.diagnostics import arviz, diagnose
from nsinfer.results.storage import OUTCOMES
from nsinfer.results.summary import summarise
from nsinfer.samplers.comparison import compare, model_problems, weigh
from nsinfer.samplers.workers import Workers

UNIT = {"dist": "uniform", "low": 0.0, "high": 1.0}


class TwoModes(Problem):
    """30% and 70% in two narrow Gaussians well inside the prior, so that Z is 1 over the prior's volume."""

    def log_likelihood_and_reason(self, theta):
        squares = [np.sum((theta - np.array(centre)) ** 2) / 0.05**2 for centre in ((1.0, 0.3), (1.6, 0.7))]
        return np.logaddexp(np.log(0.3) - squares[0] / 2, np.log(0.7) - squares[1] / 2) - np.log(
            2 * np.pi * 0.05**2
        ), ""


def two_modes(small_config, **sampler):
    priors = {"n3p2_log10_Tc_K": 9.0, "pbf_efficiency": UNIT | {"high": 2.0}, "scatter_dex": UNIT}
    return TwoModes.from_config(small_config, priors=priors, sampler={"workers": 1} | sampler)


@pytest.mark.parametrize("kind", ["emcee", "importance", "nested"])
def test_samplers_recover_a_known_posterior(small_config, tmp_path, kind):
    settings = {
        "walkers": 12,
        "steps": 5000,
        "until_converged": True,
        "min_ess": 2000,
        "live_points": 200,
        "nested_ess": 2000,
    }
    result = sample(two_modes(small_config, kind=kind, **settings), tmp_path)
    summary, upper = summarise(result), result.samples[result.samples[:, 0] > 1.3]
    assert summary["converged"]
    assert len(upper) / len(result.samples) == pytest.approx(0.7, abs=0.035)
    assert upper.std(axis=0) == pytest.approx(0.05, rel=0.06)
    if kind != "emcee":
        assert summary["log_z"] == pytest.approx(-np.log(2), abs=3 * summary["log_z_err"])
    else:
        assert len(result.chain) < 5000


def test_nested_run_resumes_to_the_same_result(small_config, tmp_path):
    problem = two_modes(small_config, kind="nested")

    def stop_midway(done, total, remark):
        if done >= 400:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sample(problem, tmp_path / "cut", progress=stop_midway)
    assert not summarise(load_result(tmp_path / "cut"))["converged"]
    whole, resumed = sample(problem, tmp_path / "whole"), sample(problem, tmp_path / "cut", resume=True)
    assert resumed.evidence == whole.evidence
    np.testing.assert_array_equal(resumed.records, whole.records)


def with_chain(result, chain, log_prob=None):
    points = np.concatenate([chain, (np.zeros(chain.shape[:2]) if log_prob is None else log_prob)[..., None]], axis=2)
    return replace(result, records=np.hstack([points.reshape(len(chain), -1), np.zeros((len(chain), len(OUTCOMES)))]))


def test_diagnostics_on_chains_with_known_faults(small_run):
    result, noise = load_result(small_run), np.random.default_rng(0).normal(size=(4000, 12, 2))
    chain = noise.copy()
    for step in range(1, len(chain)):
        chain[step] += 0.8 * chain[step - 1]
    good = diagnose(with_chain(result, chain))
    assert good.converged
    assert good.tau_steps == pytest.approx(9, rel=0.15)  # (1 + 0.8) / (1 - 0.8)
    assert good.ess == pytest.approx(3000 * 12 / 9, rel=0.2)

    apart, still, low = chain.copy(), chain.copy(), np.zeros((4000, 12))
    apart[:, 6:, 1] += 1.5
    still[:, 3], low[:, 7] = 0.0, -40
    assert "R-hat of scatter_dex" in diagnose(with_chain(result, apart)).shortfalls[0]
    assert diagnose(with_chain(result, still, low)).stuck_walkers == [3, 7]


def test_journal_survives_a_cut_at_any_byte(tmp_path):
    path, rows = tmp_path / "journal", np.arange(12.0).reshape(4, 3)
    append_rows(path, 1, rows[1:2])
    first_size = path.stat().st_size
    append_rows(path, 2, rows[2:])
    content = path.read_bytes()
    for size in range(len(content) + 1):
        path.write_bytes(content[:size])
        expected = 4 if size == len(content) else 2 if size >= first_size else 1
        np.testing.assert_array_equal(continued(rows[:1], read_frames(path)), rows[:expected])


def test_files_of_a_run(small_run, command):
    assert {"chain.h5", "posterior.nc", "summary.json", "corner.png", "cooling.png", "report.html"} <= {
        p.name for p in small_run.iterdir()
    }
    result, summary = load_result(small_run), json.loads((small_run / "summary.json").read_text())
    backend = emcee.backends.HDFBackend(small_run / "chain.h5", read_only=True)
    np.testing.assert_array_equal(backend.get_chain(), result.chain)
    problem, theta = result.problem(), result.chain[-1, 5]
    assert backend.get_log_prob()[-1, 5] == pytest.approx(problem.log_prior(theta) + problem.log_likelihood(theta))
    assert summary["converged"] is False and "NOT converged" in command("summary", small_run)
    assert json.loads(command("summary", small_run, "--json")) == summary
    assert {"median", "q05", "q95", "ess", "rhat"} <= summary["parameters"]["scatter_dex"].keys()
    assert summary["derived"]["R14_km"]["median"] == pytest.approx(11.7, abs=0.05)
    assert summary["stars"][0]["log10_age_yr"]["median"] == pytest.approx(2.518, abs=0.003)


@pytest.mark.filterwarnings("ignore")
def test_arviz_export_supports_loo(small_run):
    data = arviz().from_netcdf(small_run / "posterior.nc")
    assert dict(data.posterior.sizes) == {"chain": 2, "draw": 10}
    problem = load_result(small_run).problem()
    theta = [data.posterior[name].values[1, 3] for name in problem.parameter_names]
    np.testing.assert_allclose(data.log_likelihood["stars"].values[1, 3], problem.evaluate(theta).stars.per_star)
    longer = data.copy() if arviz().__version__.startswith("0.") else data.isel(draw=list(range(10)) * 5)
    assert arviz().loo(longer, pointwise=True).pareto_k.size == 19


def test_a_star_that_says_nothing_keeps_its_priors(small_config, tmp_path, command):
    (tmp_path / "stars.csv").write_text("name,log_age,log_age_err,log_L\nA,4,0.2,<38\n")
    (tmp_path / "run.toml").write_text(small_config.read_text() + '[data]\ntable = "stars.csv"\n')
    command("run", tmp_path / "run.toml", "--out", tmp_path / "out", "--steps", 2, "--workers", 1)
    (star,) = json.loads((tmp_path / "out/summary.json").read_text())["stars"]
    masses = stats.truncnorm.ppf([0.05, 0.5, 0.95], -0.28 / 0.24, 0.77 / 0.24, 1.28, 0.24)
    assert list(star["mass_Msun"].values()) == pytest.approx(masses, abs=0.005)
    assert list(star["log10_age_yr"].values()) == pytest.approx([4 - 0.329, 4, 4 + 0.329], abs=0.005)


@pytest.mark.parametrize(("folder", "shape"), [("emcee", (4, 12, 2)), ("nested", None)])
def test_format_version_1_opens_whole(folder, shape):
    result, stored = (
        load_result(DATA / "format1" / folder),
        json.loads((DATA / "format1" / folder / "summary.json").read_text()),
    )
    summary = summarise(result)
    assert shape in (None, result.chain.shape) and len(result.catalogue.stars) == 19
    assert summary["parameters"]["scatter_dex"]["median"] == stored["parameters"]["scatter_dex"]["median"]
    assert (summary["likelihood_calls"], summary.get("log_z")) == (stored["likelihood_calls"], stored.get("log_z"))
    assert result.problem().parameter_names == result.parameter_names


def test_a_stored_run_still_recognises_its_table(monkeypatch):
    monkeypatch.chdir(DATA / "format1" / "table")
    result = load_result(".")
    assert result.version == "0.1.0" and result.chain.shape == (4, 12, 2)
    assert result.problem().eos.name == "core"


def test_model_and_family_probabilities():
    rows = [
        {"model": "a", "family": "skyrme", "log_z": np.log(6), "log_z_err": 0.1, "log_z_pulsars": 0.0},
        {"model": "b", "family": "skyrme", "log_z": -np.inf, "log_z_err": 0.0, "log_z_pulsars": -np.inf},
        {"model": "c", "family": "rmf", "log_z": 0.0, "log_z_err": 0.1, "log_z_pulsars": 0.0},
    ]
    found = weigh(rows)
    assert [row["probability"] for row in found["models"]] == pytest.approx([6 / 7, 0, 1 / 7])
    assert found["families"]["skyrme"]["probability"] == pytest.approx(0.75)
    assert found["skyrme_against_rmf"] == pytest.approx(
        {"log_bayes_factor": np.log(3), "error": 0.1 * 2**0.5, "from_pulsars": -np.log(2)}
    )


def test_compare_gives_the_evidence_of_a_direct_integral(command, refusal, small_config, tmp_path):
    config = small_config.read_text().replace('{ dist = "uniform", low = 8.0, high = 9.5 }', "8.5")
    (tmp_path / "run.toml").write_text(config + '[compare]\nmodels = ["SLy4", "SFHo"]\n')
    arguments = ("compare", tmp_path / "run.toml", "--out", tmp_path / "out")
    assert "Skyrme against RMF" in command(*arguments)
    rows = read_csv(tmp_path / "out/evidence.csv")
    assert list(rows[0])[:5] == ["model", "family", "log_z", "log_z_err", "probability"]
    for row in rows:
        problem = Problem.from_config(tmp_path / "run.toml", model={"eos": row["model"]})
        values = [problem.log_likelihood(problem.prior_transform([u])) for u in (np.arange(40) + 0.5) / 40]
        assert float(row["log_z"]) == pytest.approx(
            np.logaddexp.reduce(values) - np.log(40), abs=3 * float(row["log_z_err"])
        )
        assert float(row["log_z_pulsars"]) == pytest.approx(problem.evaluate([0.3]).structure["pulsars"])
    assert "--resume" in refusal(*arguments)
    command(*arguments, "--resume")
    assert read_csv(tmp_path / "out/evidence.csv") == rows


def test_free_families_are_weighed_apart_from_the_named_models(monkeypatch, tmp_path):
    log_z = {"SLy4": -3.0, "SFHo": -4.0, "skyrme": -9.0, "rmf": -2.0}

    def known_row(problem, *unused):
        row = {"model": problem.title, "family": problem.model.eos.family}
        return row | {"log_z": log_z[problem.title], "log_z_err": 0.1, "log_z_pulsars": 0.0}

    monkeypatch.setattr("nsinfer.samplers.comparison._evidence_row", known_row)
    problems = model_problems(Problem.from_config("evidence_modern", compare={"models": list(log_z)}).config)
    with Workers(1) as workers:
        found = compare(problems, [tmp_path / name for name in log_z], workers, False, False, lambda name: None)
    assert found["skyrme_against_rmf"]["log_bayes_factor"] == pytest.approx(1)
    assert found["free_skyrme_against_rmf"]["log_bayes_factor"] == pytest.approx(-7)


def test_a_comparison_says_when_a_run_gave_up(command, small_config, tmp_path):
    config = f'extends = "{small_config}"\n[sampler]\nkind = "importance"\nmax_calls = 100\n'
    (tmp_path / "run.toml").write_text(config + '[compare]\nmodels = ["SLy4"]\n')
    assert "NOT converged for SLy4" in command("compare", tmp_path / "run.toml", "--out", tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text()
    assert "do not trust the ln Z of SLy4" in page and "every run finished" not in page
    assert json.loads((tmp_path / "out/evidence.json").read_text())["models"][0]["converged"] is False
