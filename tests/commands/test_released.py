"""A program written against release 0.1.1: every name, flag and config key that it offered, and its numbers."""

import inspect
import json
import pickle
from importlib import import_module

import numpy as np
import pytest
from references import DATA, ROOT, read_csv

import nsinfer
from nsinfer.cli import build_parser

RELEASED = json.loads((DATA / "format1/interface.json").read_text())
LIKELIHOODS = json.loads((DATA / "format1/likelihoods.json").read_text())
JITTERING = LIKELIHOODS[-1]
EVERY_KEY = """
[model]
eos = "core.csv"
crust = "crust.csv"
n1s0 = "SFB"
n3p2 = "parameters"
p1s0 = "gap.csv:Tc"
envelope = "pcy"
t_i_yr = 500
physics = "paper"
options = { vector_current_conserved = false, impurity_parameter = 1 }
accuracy = "default"
[priors]
set = "full"
L_MeV = "published"
n3p2_log10_Tc_K = { dist = "normal", mean = 8.8, sigma = 0.2 }
n3p2_k0 = { dist = "truncated-normal", mean = 1.4, sigma = 0.2, low = 1, high = 2 }
n3p2_k2 = { dist = "fixed", value = 2.7 }
n1s0_k0 = 0.1
n1s0_k2 = 1.3
dM_scatter_dex = 0.5
outlier_fraction = 0.05
[data]
table = "lim2017"
observable = "temperature"
fits = "prefer"
prefer = ["CA", "mHA", "HA", "BB"]
exclude = ["RX J0002+6246"]
magnetised = true
hot_spots = false
[likelihood]
mass = { dist = "log-uniform", low = 1.1, high = 2.5 }
pulsars = [{ name = "J0348+0432", mass_Msun = 2.01, sigma_Msun = 0.04 }]
luminosity_systematic_dex = { other = 0.1 }
temperature_systematic_dex = { BB = 0.06, other = 0.03 }
spin_down_age_dex = 0.3
unstated_age_error_dex = 0.05
grid_refinement = 1
decline = { measurement = "zhao2025_varying", star = "Cas A" }
detection = { log10_L_erg_s = 31.0, width_dex = 0.5 }
radii = [{ name = "J0437", mass_Msun = 1.418, sigma_Msun = 0.037, radius_km = 11.36, plus = 0.9, minus = 0.6 }]
tidal = [{ name = "GW", mass_Msun = 1.4, Lambda = 300, plus = 200, minus = 100 }]
[sampler]
kind = "emcee"
seed = 2
workers = 1
ensembles = 2
walkers = 12
steps = 2
until_converged = false
burn_in_fraction = 0.1
min_ess = 10
max_rhat = 1.1
live_points = 50
nested_ess = 20
exported_draws = 20
[compare]
models = ["SLy4"]
L = "published"
"""


@pytest.mark.parametrize("path", RELEASED["callables"])
def test_names_keep_their_arguments(path):
    module, _, name = path.partition(":")
    found = import_module(module)
    for part in name.split("."):
        found = getattr(found, part)
    if arguments := RELEASED["callables"][path]:
        offered = inspect.signature(getattr(found, "py_func", found)).parameters
        assert list(offered)[: len(arguments)] == arguments
        added = list(offered.values())[len(arguments) :]
        assert all(each.default is not each.empty or each.kind is each.VAR_KEYWORD for each in added)


def test_commands_keep_their_flags_and_choices():
    commands = build_parser()._subparsers._group_actions[0].choices
    for name, flags in RELEASED["flags"].items():
        offered = commands[name]._option_string_actions
        for flag, choices in flags.items():
            assert offered[flag].choices is None or set(choices) <= set(offered[flag].choices)


def test_configs_keep_their_keys_and_defaults():
    config = nsinfer.load_config("full").model_validate({})
    today = config.model_dump() | {"model": config.model.model_dump() | {"envelope": config.model.chosen_envelope}}
    for section, keys in RELEASED["config"].items():
        assert {key: today[section][key] for key in keys} == keys
    problem = nsinfer.Problem.from_config("quickstart")
    defaults = {name: problem.parameters[name].default for name in RELEASED["parameters"]}
    np.testing.assert_equal(defaults, RELEASED["parameters"] | {"L_MeV": np.nan})


def test_shipped_names_remain():
    from nsinfer.shipped import published_result, shipped_files

    for kind, names in RELEASED["shipped"].items():
        assert set(names) <= shipped_files(kind).keys()
    assert all(published_result(name).exists() for name in RELEASED["results"])
    assert all(nsinfer.load_eos(name).name == name for name in RELEASED["models"])
    for channel, names in RELEASED["gaps"].items():
        assert all(callable(getattr(nsinfer.Pairing.named(**{channel: name}), channel)) for name in names)


def released_problem(case):
    problem = pickle.loads(pickle.dumps(nsinfer.Problem.from_config(case["config"], **case["sections"])))
    assert problem.parameter_names == tuple(case["point"])
    return problem


@pytest.mark.parametrize("case", [c for c in LIKELIHOODS if c is not JITTERING], ids=lambda case: case["config"])
def test_configs_keep_their_likelihoods(case):
    problem = released_problem(case)
    # Many envelopes now come from one curve, to the accuracy that the numerics promise.
    allowed = 0.1 if "dM_scatter_dex" in case["sections"].get("priors", {}) else 0.01
    found = problem.log_likelihood(list(case["point"].values()))
    assert found == pytest.approx(case["log_likelihood"], abs=allowed, rel=2e-4)


def test_a_very_bad_fit_keeps_its_likelihood_within_the_jitter_of_the_steps():
    """Rounding decides the solver's steps, in the release too. So its value is one draw from among nearby points."""
    problem = released_problem(JITTERING)
    first, *others = JITTERING["point"].values()
    found = np.array([problem.log_likelihood([first * (1 + 1e-5 * i), *others]) for i in range(-20, 21)])
    assert found.std() < 0.04 and abs(found.mean() - JITTERING["log_likelihood"]) < 2.5 * found.std(), found


def test_a_program_of_the_release(tmp_path, monkeypatch, command):
    from nsinfer.inference.summary import summarise

    from nsinfer.report.posterior_plots import corner_figure
    from nsinfer.report.tables import verdict

    monkeypatch.chdir(tmp_path)
    (tmp_path / "core.csv").write_bytes((DATA / "format1/table/core.csv").read_bytes())
    (tmp_path / "gap.csv").write_text("n_b_fm-3,Tc\n0.1,1e9\n0.3,4e9\n0.5,0\n")
    table = nsinfer.load_eos("SLy4").table()
    crust = table.rows[: table.core_start : 2]
    crust = crust[(crust[:, 9] <= crust[:, 8]) & (crust[:, 8] < 1e4) & (crust[:, 10] > 1)]
    columns = crust[:, [0, 1, 2, 8, 9, 10]] * [1, 1.78266192e12, 1.602176634e33, 1 + 1e-9, 1, 1]
    np.savetxt("crust.csv", columns, delimiter=",", header="n_b_fm-3,rho_g_cm3,P_dyn_cm2,A_cell,A_ion,Z", comments="")
    (tmp_path / "run.toml").write_text(EVERY_KEY)

    problem = nsinfer.Problem(
        nsinfer.load_config("run.toml"), nsinfer.read_observations(ROOT / "observations/lim2017.csv")
    )
    theta = problem.prior_transform([0.5] * len(problem.parameter_names))
    found, values = problem.evaluate(theta), problem.values(theta)
    assert problem.log_likelihood(theta) == pytest.approx(found.stars.per_star.sum() + sum(found.structure.values()))
    assert problem.eos.name == "core" and "L_MeV" in problem.idle and problem.structure(np.nan)[1] == found.structure
    cooler, star = problem.cooler(found.family, values), found.family.by_mass(1.4)
    track = cooler.evolve(cooler.zoned(star), problem.envelope(values), 1e3)
    physics = nsinfer.physics_set(
        "paper", vector_current_conserved=False, impurity_parameter=1, pbf_efficiency=values["pbf_efficiency"]
    )
    curve = nsinfer.cool(
        star, problem.pairing(values), problem.envelope(values), physics, nsinfer.numerics_for("default", "bdf")
    )
    assert track.ln_luminosity(np.array([1e3]), np.log([1e3])) == pytest.approx(np.log(curve.L_photon_inf_erg_s[150]))

    result = nsinfer.sample(problem, "out", resume=False, overwrite=False)
    assert nsinfer.load_result("out").samples.shape == (48, 6) and "NOT converged" in verdict(summarise(result))
    assert len(corner_figure(result).axes) == 36 and "no_such_star" in summarise(result)["rejections"]
    flags = "--eos core.csv --crust crust.csv --n1s0 SFB --n3p2 paperII --p1s0 gap.csv:Tc --central-density 0.5"
    flags += " --light-mass 1e-9 --tau-d 3e3 --t-i 500 --envelope pcy --physics paper --option pbf_efficiency=2"
    flags += " --accuracy default --scheme staggered --step-rule fixed --log-step 0.05 --zones-per-decade 10"
    command("cool", *flags.split(), "--last-age", 1e5, "--by-process", "--out", "curve.csv")
    assert list(read_csv("curve.csv")[0]) == RELEASED["curve_columns"]
