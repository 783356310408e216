import json
import subprocess
import sys

import numpy as np
import pytest
from references import family_of, read_csv

from nsinfer import read_observations
from nsinfer.compiled import jit


def test_help_imports_nothing_heavy():
    code = "import sys, nsinfer.cli; nsinfer.cli.build_parser(); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_eos(command, tmp_path):
    found = json.loads(command("eos", "iu-fsu", "--L", 70, "--json", "--plot", tmp_path / "eos.png"))
    assert (found["model"], found["family"], found["n_acausal_fm3"]) == ("IU-FSU", "rmf", None)
    assert found["L_MeV"] == pytest.approx(70, abs=1e-3)
    assert (tmp_path / "eos.png").read_bytes().startswith(b"\x89PNG")
    assert "joined to the core at" in command("eos", "SLy4")


@pytest.mark.parametrize("mass", [0.2, 0.6, 1.4, 1.627, "maximum"])
def test_cool_works_for_any_mass(command, tmp_path, mass):
    mass = family_of("SkI4").max_mass_Msun if mass == "maximum" else mass
    command("cool", "--eos", "SkI4", "--mass", mass, "--n3p2", "TTav", "--eta", 1e-10, "--out", tmp_path / "curve.csv")
    curve = np.genfromtxt(tmp_path / "curve.csv", delimiter=",", names=True)
    assert curve.dtype.names[:4] == ("age_yr", "Teff_inf_K", "L_photon_inf_erg_s", "L_nu_inf_erg_s")
    assert curve["age_yr"][0] == 1 and (curve["age_yr"][-1] >= 3e6 or curve["Teff_inf_K"][-1] <= 1e4)
    steps = np.diff(np.log10(curve["age_yr"]))
    assert steps.min() > 0 and steps.max() <= 1 / 40
    assert np.all(np.diff(curve["heat_inf_erg"]) < 0) and np.all(curve["L_nu_inf_erg_s"] > 0)


def test_cool_with_details(command, tmp_path):
    outputs = (
        "--out",
        tmp_path / "curve.csv",
        "--profiles",
        tmp_path / "profiles.csv",
        "--plot",
        tmp_path / "curve.png",
    )
    command("cool", "--eos", "NL3", "--central-density", 0.3, "--by-process", "--option", "pbf_efficiency=2", *outputs)
    first, relaxed = read_csv(tmp_path / "curve.csv")[0:201:200]
    assert float(relaxed["L_direct_urca_inf_erg_s"]) == pytest.approx(float(relaxed["L_nu_inf_erg_s"]), rel=0.02)
    centre = read_csv(tmp_path / "profiles.csv")[0]
    assert (centre["r_km"], centre["n_b_fm-3"], centre["T_local_K"]) == ("0", "0.3", first["T_centre_local_K"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--mass 2.5", "at most 2.178 Msun"),
        ("--mass nan", "not a stable star"),
        ("--mass 1.4 --eos SkI9", "did you mean 'SkI4'"),
        ("--mass 1.4 --n3p2 SFB", "unknown n3p2 gap"),
        ("--mass 1.4 --physics nscol", "did you mean 'nscool'"),
        ("--mass 1.4 --L 500", "20 to 125"),
        ("--mass 1.4 --eta -8", "not its log"),
        ("--mass 1.4 --tau-d 1000", "--light-mass"),
        ("--mass 1.4 --zones 100000000", "limit of 5000"),
        ("--mass 1.4 --out missing/curve.csv", "missing/curve.csv"),
        ("", "--mass"),
    ],
)
def test_cool_refuses_mistakes(refusal, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    assert message in refusal("cool", "--eos", "SkI4", "--out", "curve.csv", *arguments.split())
    assert not list(tmp_path.iterdir())


def test_observations_and_init(command, refusal, tmp_path):
    assert "19 stars, 25 fits" in command("observations", "lim2017")
    assert len(json.loads(command("observations", "ioffe", "--json"))["stars"]) == 59
    command("init", tmp_path)
    assert "exists already" in refusal("init", tmp_path)


def test_simulate(command, refusal, tmp_path):
    arguments = ("simulate", "quickstart", "--set", "L_MeV=55", "--out", tmp_path / "stars.csv")
    command(*arguments)
    assert len(read_observations(tmp_path / "stars.csv").stars) == 19
    assert json.loads((tmp_path / "stars.truth.json").read_text())["parameters"]["L_MeV"] == 55
    assert "--overwrite" in refusal(*arguments)


def test_calibrate_and_resume(command, small_config, tmp_path):
    def calibrate(folder, draws):
        command("calibrate", small_config, "--catalogues", 20, "--draws", draws, "--out", tmp_path / folder)
        return json.loads((tmp_path / folder / "calibration.json").read_text())

    calibrate("twice", 100)
    found = calibrate("twice", 300)
    assert found == calibrate("once", 300)
    assert min(entry["ks_p_value"] for entry in found["parameters"].values()) > 0.01


@pytest.mark.slow
def test_bench_and_paper(command, tmp_path):
    found = json.loads(command("bench", "--quick", "--json"))
    assert found["workers"]["same_chain"] and found["accuracy"]["largest_Teff_error_percent"] < 1
    assert {"EoS", "TOV", "tables", "evolution", "marginalisation"} < found["likelihood_SkI4_Y"].keys()
    command("paper", "--out", tmp_path)
    assert json.loads((tmp_path / "paper.json").read_text())["standard_cooling"]["SkI4"][
        "lightest_cold_mass"
    ] == pytest.approx(1.7)
    assert len(list(tmp_path.glob("*.png"))) == 7


def test_cache_key_follows_imports(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "_PACKAGE", tmp_path)
    (tmp_path / "outer.py").write_text("from nsinfer.middle import f\n")
    (tmp_path / "middle.py").write_text("from nsinfer.inner import g\n")
    digests = set()
    for name, text in (("inner.py", "g = 1"), ("inner.py", "g = 2"), ("inner.npy", "a table")):
        (tmp_path / name).write_text(text)
        jit.source_digest.cache_clear()
        jit._own_source.cache_clear()
        digests.add(jit.source_digest(tmp_path / "outer.py"))
    assert len(digests) == 3
