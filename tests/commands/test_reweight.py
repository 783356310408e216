"""`nsinfer reweight` on runs of the real model."""

import json
import math
import shutil

import numpy as np
import pytest
from references import DATA, SMALL_CONFIG

from nsinfer import Problem, load_result, sample
from nsinfer.results.details import work_out_details
from nsinfer.results.result import Result
from nsinfer.results.stored_curves import packed_curves, stars_from_curves
from nsinfer.samplers.reweighting import reweight
from nsinfer.samplers.reweighting.changes import find_changes
from nsinfer.samplers.workers import Workers

WIDER_ERRORS = "[likelihood]\nluminosity_systematic_dex = { other = 0.12, BB = 0.15 }\n"


@pytest.fixture
def config_with(tmp_path):
    def write(more="", old="", new=""):
        (tmp_path / "new.toml").write_text(SMALL_CONFIG.replace(old, new) + more)
        return tmp_path / "new.toml"

    return write


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_a_reweighted_run_is_a_whole_result(small_run, config_with, tmp_path, command, refusal):
    before, out, config = contents(small_run), tmp_path / "out", config_with(WIDER_ERRORS)
    arguments = ("reweight", small_run, config, "--out", out, "--workers", 1)
    assert "from the stored curves" in command(*arguments)
    summary = json.loads((out / "summary.json").read_text())
    assert len(summary["stars"]) == 19 and summary["reweighting"]["log_likelihood_error"] < 0.03
    assert "before it was reweighted" in command("summary", out)
    assert "Reweighted 20 draws" in (out / "report.html").read_text()
    assert "--overwrite" in refusal(*arguments)
    assert "was reweighted" in refusal("run", config, "--out", out, "--resume", "--workers", 1)
    assert "would be lost" in refusal("reweight", out, config, "--out", out / ".." / "out", "--overwrite")
    again = ("reweight", out, config_with(), "--out", tmp_path / "back", "--workers", 1, "--no-report", "--json")
    back = json.loads(command(*again))["reweighting"]
    assert back["delta_log_z"] == pytest.approx(-summary["reweighting"]["delta_log_z"], abs=0.05)
    assert contents(small_run) == before


@pytest.mark.parametrize(
    ("name", "change", "method"),
    [
        ("format1/nested", {"old": "high = 9.5", "new": "high = 9.3"}, "by their priors alone"),
        ("format1/nested", {"more": WIDER_ERRORS}, "no curves that are fine enough"),
        ("format2/emcee", {"more": WIDER_ERRORS}, "no curves that are fine enough"),
        ("format3/emcee", {"more": WIDER_ERRORS}, "from the stored curves"),
        ("format3/reweighted", {"old": "[priors]", "new": "[priors]\nn3p2_k0 = 1.001"}, "cool differently (n3p2_k0)"),
    ],
)
def test_runs_of_every_format_are_reweighted(name, change, method, config_with, tmp_path):
    problem = Problem.from_config(config_with(**change), sampler={"workers": 1})
    result = reweight(shutil.copytree(DATA / name, tmp_path / "run"), problem)
    assert method in result.reweighting.method
    assert (result.evidence is None) == (name != "format1/nested")
    for *theta, log_prob in result.nested_samples[:3]:
        assert log_prob == pytest.approx(problem.log_likelihood(theta) + problem.log_prior(theta), abs=0.2)


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"likelihood": {"mass": {"dist": "uniform", "low": 1.1, "high": 2.0}}},
        {"likelihood": {"detection": {"log10_L_erg_s": 31.0}, "spin_down_age_dex": 0.45}},
        {"data": {"table": "lim2017", "observable": "temperature"}, "model": {"population": "shared"}},
    ],
)
def test_stored_curves_give_the_likelihood_of_another_config(change):
    old = Problem.from_config("calibration_cooling")
    theta = np.array([1.6, -10.0, 2.5, -15.0, 3.0, 0.1])
    curves = packed_curves(old, theta, old.evaluate(theta))
    fixed = old.values(theta) | {"log10_dM_Msun": -12.3}
    new = Problem.from_config("calibration_cooling", priors={k: v for k, v in fixed.items() if v == v}, **change)
    found = stars_from_curves(new, new.point([]), curves).per_star
    np.testing.assert_allclose(found, new.evaluate([]).stars.per_star, atol=0.04)


@pytest.mark.parametrize(
    "change",
    [{"likelihood": {"mass": {"dist": "uniform", "low": 0.8, "high": 2.0}}}, {"priors": {"log10_dM_Msun": -10}}],
)
def test_stored_curves_are_not_extrapolated(small_config, change):
    old, new, theta = Problem.from_config(small_config), Problem.from_config(small_config, **change), np.array([9, 0.3])
    assert stars_from_curves(new, new.point(theta), packed_curves(old, theta, old.evaluate(theta))) is None


@pytest.mark.parametrize(
    ("old", "new", "same_likelihood", "why"),
    [
        ({"priors": {"coupling_t3": 13778}}, {}, False, "coupling_t3"),
        ({}, {"priors": {"log10_tau_d_yr": 4}}, False, "log10_tau_d_yr"),
        ({}, {"priors": {"outlier_fraction": 0.01}}, False, ""),
        ({}, {"priors": {"urca_mass_Msun": 1.5}, "sampler": {"seed": 5}}, True, ""),
        ({}, {"model": {"envelope": "pcy", "population": {"name": "by_class", "classes": ["other"]}}}, False, ""),
        ({}, {"model": {"physics": "modern"}}, False, "model.physics"),
        ({}, {"likelihood": {"decline": {"measurement": "heinke2010"}}}, False, "decline"),
    ],
)
def test_only_what_a_change_leaves_alone_is_used_again(small_config, old, new, same_likelihood, why):
    source = Result.empty(Problem.from_config(small_config, **old))
    found = find_changes(source, Problem.from_config(small_config, **new))
    assert found.same_likelihood == same_likelihood
    assert why in found.why_other_curves and bool(why) == bool(found.why_other_curves)


def test_the_details_report_one_rising_count(small_run):
    result, reports = load_result(small_run), []
    with Workers(1) as workers:
        work_out_details(result, result.problem(), workers.map, lambda *report: reports.append(report[:2]))
    assert reports == sorted(reports) and reports[0][0] == 0 and reports[-1][0] == reports[0][1] > 20


@pytest.mark.slow
def test_a_reweighted_run_agrees_with_a_fresh_one(config_with, tmp_path, command):
    sizes = {"old": "exported_draws = 20", "new": "exported_draws = 1000"}
    config = config_with(**sizes)
    config.write_text(config.read_text().replace("nested_ess = 100", "nested_ess = 600"))
    command("run", config, "--out", tmp_path / "old", "--sampler", "nested", "--workers", 1)
    change = {
        "likelihood": {
            "mass": {"dist": "uniform", "low": 1.0, "high": 3.0},
            "luminosity_systematic_dex": {"other": 0.2},  # 0.3 is on the verge of being refused
        },
        "data": {"exclude": ["PSR B0833-45"]},
        "sampler": {"kind": "nested", "workers": 1, "seed": 2},
    }
    problem = Problem.from_config(config, **change)
    found, fresh = reweight(tmp_path / "old", problem), sample(problem, tmp_path / "fresh")
    for each in (load_result(tmp_path / "old"), found, fresh):
        print(each.evidence, each.samples.mean(axis=0), each.samples.std(axis=0) / math.sqrt(each.evidence.ess))
    assert "from the stored curves" in found.reweighting.method
    error = math.hypot(found.evidence.log_z_err, fresh.evidence.log_z_err)
    assert found.evidence.log_z == pytest.approx(fresh.evidence.log_z, abs=3 * error)
    errors = fresh.samples.std(axis=0) * math.sqrt(1 / found.evidence.ess + 1 / fresh.evidence.ess)
    assert (np.abs(found.samples.mean(axis=0) - fresh.samples.mean(axis=0)) < 3 * errors).all()
    assert (np.abs(load_result(tmp_path / "old").samples.mean(axis=0) - fresh.samples.mean(axis=0)) > 3 * errors).any()
