"""Runs of every format open whole, move, plot and resume, and are never drawn from another model."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace

import h5py
import numpy as np
import pytest
from references import DATA, ROOT, SMALL_CONFIG

from nsinfer import InputError, Pairing, Problem, StarFamily, cool, load_eos, load_result, sample
from nsinfer.files.writing import as_json


@pytest.mark.parametrize("name", ["format1/emcee", "format1/killed_emcee", "format2/emcee"])
def test_a_stored_chain_plots_and_resumes(name, small_config, small_run, tmp_path, command):
    folder = shutil.copytree(DATA / name, tmp_path / "run")
    stored = load_result(folder)
    assert len(stored.chain) >= 4 and sum(stored.outcomes.values()) > 96
    command("plot", folder, "--workers", 1)
    assert len(json.loads((folder / "summary.json").read_text())["stars"]) == 19
    command("run", small_config, "--out", folder, "--resume", "--workers", 1)
    resumed = load_result(folder)
    np.testing.assert_array_equal(resumed.records[: len(stored.records)], stored.records)
    assert len(resumed.chain) == 12 and resumed.description.title == "SLy4"


@pytest.mark.parametrize("name", ["nested", "killed_nested"])
def test_a_nested_run_of_format_1_plots_and_resumes(name, small_config, tmp_path, command):
    folder = shutil.copytree(DATA / "format1" / name, tmp_path / "run")
    stored = load_result(folder)
    assert len(stored.records) >= 250
    command("run", small_config, "--out", folder, "--resume", "--workers", 1, "--sampler", "nested")
    resumed, finished = load_result(folder), load_result(DATA / "format1/nested").evidence
    np.testing.assert_array_equal(resumed.records[: len(stored.records)], stored.records)
    assert resumed.evidence.finished and resumed.evidence.log_z == pytest.approx(finished.log_z, abs=0.2)
    assert (folder / "cooling.png").exists()


def test_format_1_keeps_its_detection_without_scatter(tmp_path, small_config):
    folder = shutil.copytree(DATA / "format1/detection", tmp_path / "run")
    assert load_result(folder).problem().config.likelihood.detection.with_scatter is False
    today = Problem.from_config(small_config, likelihood={"detection": {"log10_L_erg_s": 32.0}})
    with pytest.raises(InputError, match="with_scatter was False"):
        sample(today, folder, resume=True)


@pytest.fixture(scope="module")
def run_on_own_files(tmp_path_factory):
    """Its inputs are deleted and it is moved before anything has been plotted."""
    home = tmp_path_factory.mktemp("private_home")
    shutil.copy(DATA / "format1/table/core.csv", home)
    shutil.copy(ROOT / "observations/lim2017.csv", home / "stars.csv")
    (home / "gap.csv").write_text("n_b_fm-3,Tc\n0.1,1e9\n0.3,4e9\n0.5,0\n")
    config = SMALL_CONFIG.replace('"SLy4"', '"core.csv"\np1s0 = "scaled:gap.csv:Tc"') + '[data]\ntable = "stars.csv"\n'
    (home / "run.toml").write_text(config + '[compare]\nmodels = ["core.csv"]\n')
    sample(Problem.from_config(home / "run.toml", sampler={"steps": 2, "workers": 1}), home / "out")
    moved = shutil.move(home / "out", tmp_path_factory.mktemp("mailed") / "run")
    shutil.rmtree(home)
    return moved


def test_a_moved_run_is_plotted_without_its_original_files(run_on_own_files, command):
    command("plot", run_on_own_files, "--workers", 1)
    files = [path for path in run_on_own_files.rglob("*") if path.is_file()]
    assert {"core.csv", "gap.csv", "stars.csv", "draws.h5", "report.html"} <= {path.name for path in files}
    for path in files:
        assert b"private_home" not in path.read_bytes() and b"mailed" not in path.read_bytes(), path
    with h5py.File(run_on_own_files / "chain.h5") as file:
        assert file.attrs["format_version"] == 3


def test_stored_curves_are_those_of_their_draws(small_run):
    with h5py.File(small_run / "draws.h5") as file:
        curves, draws = {name: values[()] for name, values in file["curves"].items()}, file["draws"][()].reshape(-1, 2)
    assert set(curves["draw"]) == set(range(20))
    problem, row = load_result(small_run).problem(), np.flatnonzero(curves["draw"] == 13)[2]
    star = StarFamily(load_eos("SLy4").table()).by_mass(float(curves["mass_Msun"][row]))
    curve = cool(star, Pairing(*problem.point(draws[13]).pairing))
    expected = np.interp(curves["log10_age_yr"], np.log10(curve.age_yr), np.log10(curve.L_photon_inf_erg_s))
    np.testing.assert_allclose(curves["log10_L_erg_s"][row, :45], expected[:45], atol=0.005)


class Tilted(Problem):
    def log_likelihood_and_reason(self, theta):
        value, reason = super().log_likelihood_and_reason(theta)
        return value - theta[0], reason


def test_a_subclass_is_never_reloaded_as_the_base_class(small_config, tmp_path):
    result = sample(Tilted.from_config(small_config, sampler={"steps": 1, "workers": 1}), tmp_path)
    assert type(load_result(tmp_path).problem()) is Tilted
    refused = subprocess.run([sys.executable, "-m", "nsinfer", "plot", tmp_path], capture_output=True, text=True)
    assert refused.returncode == 2 and "Tilted, a subclass of Problem" in refused.stderr
    with pytest.raises(InputError, match="ln likelihood differs from the stored one"):
        replace(result, description=None).problem()  # as in format 1, which does not name the class


def test_summary_keeps_stored_results_that_differ_in_their_last_bits(small_run, tmp_path, command):
    folder = shutil.copytree(small_run, tmp_path / "run")
    stored = json.loads((folder / "summary.json").read_text())
    for key, factor, is_kept in (("ess", 1 + 1e-6, True), ("median", 1 + 1e-14, True), ("median", 1.01, False)):
        stored["parameters"]["scatter_dex"][key] *= factor
        (folder / "summary.json").write_text(as_json(stored))
        assert ("stars" in json.loads(command("summary", folder, "--json"))) == is_kept


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limit on address space")
@pytest.mark.parametrize(("n_stars", "refinement"), [(9000, 1), (0, 4)])
def test_the_report_fits_in_4_GB(tmp_path, n_stars, refinement):
    rows = [f"S{i},{3 + i / 4500},0.01,{33.5 - i / 9000}" for i in range(n_stars)]
    (tmp_path / "stars.csv").write_text("\n".join(["name,log_age,log_age_err,log_L", *rows]))
    config = SMALL_CONFIG.replace("SLy4", "SkI4").replace("exported_draws = 20", "exported_draws = 200")
    table = "stars.csv" if n_stars else "ioffe"
    more = f'[likelihood]\ngrid_refinement = {refinement}\n[data]\ntable = "{table}"\n'
    (tmp_path / "run.toml").write_text(config + more)
    command = f"ulimit -v 4000000; exec '{sys.executable}' -m nsinfer run run.toml --out out --steps 23 --workers 1"
    subprocess.run(["bash", "-c", command], cwd=tmp_path, check=True, timeout=3000)
    assert len(json.loads((tmp_path / "out/summary.json").read_text())["stars"]) == (n_stars or 40)
