"""The free families: saturation, the named sets in them, other codes' values, rejections."""

import tomllib
from collections import Counter

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from references import ROOT, SHARED, family_of, needs_shared, read_csv
from scipy.integrate import solve_ivp

from nsinfer import Problem, StarFamily, cool, load_eos
from nsinfer.constants import M_MUON_MEV
from nsinfer.eos import rows as column
from nsinfer.eos.beta_equilibrium import uniform_rows
from nsinfer.eos.fermi import lepton_gas
from nsinfer.eos.model import matter_at
from nsinfer.eos.sound_speed import with_sound_speed
from nsinfer.errors import InputError, SolverFailure, UnphysicalModel
from nsinfer.model.eos.meta import MetaModel
from nsinfer.model.eos.polytropes import Polytropes
from nsinfer.model.eos.rmf import RmfFamily
from nsinfer.model.eos.skyrme import SkyrmeFamily

CHECKS = SHARED / "dense_matter"
# By the name of their prior set.
FAMILIES = {"meta": MetaModel(), "skyrme": SkyrmeFamily(), "rmf": RmfFamily()}
FAMILIES |= {"meta_sound_speed": MetaModel(4), "rutherford2024": Polytropes()}
PRIORS = {name: tomllib.loads((ROOT / "priors" / f"{name}.toml").read_text()) for name in FAMILIES}
NUCLEONIC = ("meta", "skyrme", "rmf")
seeds = st.integers(0, 2**32)


def member(name, **changes):
    return {each.name: each.default for each in FAMILIES[name].parameters} | changes


def drawn(name, seed):
    rng = np.random.default_rng(seed)
    return member(name, **{key: rng.uniform(prior["low"], prior["high"]) for key, prior in PRIORS[name].items()})


def unless_rejected(build, values):
    try:
        return build(values)
    except UnphysicalModel:
        assume(False)


def differentiated(functional, n0):
    """Saturation properties from polynomial fits to the energy alone."""
    x, asymmetries = np.linspace(-0.08, 0.08, 21), np.linspace(0, 0.3, 7)
    energies = [[matter_at(functional, n, d).energy_MeV_fm3 / n for n in n0 * (1 + 3 * x)] for d in asymmetries]
    # Where the rest masses differ, the energy is linear in the asymmetry too.
    fits = np.linalg.lstsq(asymmetries[:, None] ** [0, 1, 2, 4, 6, 8], np.array(energies), rcond=None)[0]
    energy, symmetry = (np.polynomial.Polynomial.fit(x, fits[power], 10) for power in (0, 2))
    found = {key: energy.deriv(k)(0) for k, key in enumerate(("K_MeV", "Q_MeV", "Z_MeV"), 2)}
    keys = ("Sv_MeV", "L_MeV", "Ksym_MeV", "Qsym_MeV", "Zsym_MeV")
    found |= {key: symmetry.deriv(k)(0) for k, key in enumerate(keys)}
    neutrons = matter_at(functional, n0, 1)
    return found | {
        "n0_fm3": n0 * (1 - 3 * energy.deriv()(0) / found["K_MeV"]),
        "B_MeV": functional.nucleon_mass_MeV - energy(0),
        "mstar_landau": matter_at(functional, n0, 0).landau_n,
        "mstar_split": neutrons.landau_n - neutrons.landau_p,
    }


@pytest.mark.parametrize("name", NUCLEONIC)
@given(seed=seeds)
def test_a_member_has_the_saturation_properties_asked_for(name, seed):
    values = drawn(name, seed)
    found = differentiated(unless_rejected(FAMILIES[name].functional, values), values["n0_fm3"])
    for key in found.keys() & PRIORS[name]:
        assert found[key] == pytest.approx(values[key], rel=1e-4, abs=0.05 * key.startswith(("Q", "Z"))), key
    reported = FAMILIES[name].saturation(values)
    assert {key: reported[key] for key in found} == pytest.approx(found, rel=0.002, abs=0.5)


@given(seeds, st.floats(-250, 50))
def test_a_skyrme_force_takes_ksym_in_place_of_the_mass_splitting(seed, Ksym):
    values = drawn("skyrme", seed) | {"Ksym_MeV": Ksym}
    found = differentiated(FAMILIES["skyrme"].functional(values | {"mstar_split": 0.0}), values["n0_fm3"])
    assert (found["Ksym_MeV"], found["L_MeV"]) == pytest.approx((Ksym, values["L_MeV"]), abs=0.01)
    with pytest.raises(InputError, match="set only one"):
        FAMILIES["skyrme"].table(values | {"mstar_split": 0.1})


SKYRME_SETS = ("SLy4", "SkI4", "SGI", "SV", "TOV-min", "LS220", "LS220-paper")
OWN_PARAMETERS = [(name, seventh) for name in SKYRME_SETS for seventh in ("Ksym_MeV", "mstar_split")]
OWN_PARAMETERS += [(name, None) for name in ("IU-FSU", "NLrho", "TMA", "NL3", "GM1", "FSU2H")]


@pytest.mark.parametrize(("name", "seventh"), OWN_PARAMETERS)
def test_a_named_set_is_returned_by_its_own_parameters(name, seventh):
    model = load_eos(name)
    own = {key: getattr(model.saturation, key) for key in PRIORS["rmf"].keys() & PRIORS["skyrme"]}
    if seventh:
        own[seventh] = getattr(model.saturation, seventh)
    else:
        own |= {"zeta": model.published.zeta, "m_MeV": model.published.nucleon_mass_MeV}
    family, values, densities = FAMILIES[model.family], member(model.family, **own), np.linspace(0.1, 1.0, 10)
    expected = uniform_rows(model.published, densities)
    np.testing.assert_allclose(uniform_rows(family.functional(values), densities), expected, rtol=2e-4)
    stars, named = StarFamily(family.table(values)), family_of(name)
    assert stars.max_mass_Msun == pytest.approx(named.max_mass_Msun, abs=2e-4)
    # The two crusts come from different methods. SLy4 alone has another surface tension.
    tolerance = 10 if name == "SLy4" else 1
    assert stars.by_mass(1.4).radius_km == pytest.approx(named.by_mass(1.4).radius_km, abs=0.002 * tolerance)
    assert stars.eos.n_core_start_fm3 == pytest.approx(named.eos.n_core_start_fm3, abs=2e-4 * tolerance)


def meta_member(name, row):
    """From a row of the reference tables, which use Margueron's symbols."""
    symbols = {"K_sat": "K", "Q_sat": "Q", "Z_sat": "Z", "E_sym": "Sv", "L_sym": "L"}
    symbols |= {"K_sym": "Ksym", "Q_sym": "Qsym", "Z_sym": "Zsym"}
    keys = {f"{theirs}_MeV": f"{ours}_MeV" for theirs, ours in symbols.items()}
    keys |= {"n_sat_fm-3": "n0_fm3", "mstar_over_m": "mstar_landau", "dmstar_over_m": "mstar_split"}
    given = {keys.get(key, key.replace("fm-3", "fm3")): float(text) for key, text in row.items() if key != "name"}
    return member(name, mstar_landau=1.0, B_MeV=-given["E_sat_MeV"]) | given


def nseos_set(name):
    return meta_member("meta", next(row for row in read_csv(CHECKS / "metamodel_sets.csv") if row["name"] == name))


@needs_shared
def test_meta_model_matter_is_that_of_nseos():
    """Its muons have their mass in the energy, but the pressure of a massless gas. That adds up to 0.7%."""
    for row in read_csv(CHECKS / "metamodel_check_matter.csv"):
        (ours,) = uniform_rows(FAMILIES["meta"].functional(nseos_set(row["name"])), np.array([float(row["n_fm-3"])]))
        expected = [float(row[key]) for key in ("x_e", "x_mu", "energy_density_MeV_fm-3", "pressure_MeV_fm-3")]
        n_mu = ours[column.Y_MU] * ours[column.DENSITY]
        mu, energy = lepton_gas(n_mu, M_MUON_MEV)
        ours[column.PRESSURE] += n_mu * np.sqrt(max(mu**2 - M_MUON_MEV**2, 0)) / 4 - (mu * n_mu - energy)
        assert ours[[column.Y_E, column.Y_MU, column.ENERGY, column.PRESSURE]] == pytest.approx(expected, rel=1e-4)


@needs_shared
def test_meta_model_stars_are_those_of_nseos():
    for row in read_csv(CHECKS / "metamodel_check_stars.csv"):
        stars = StarFamily(FAMILIES["meta"].table(nseos_set(row["name"])))
        assert stars.by_mass(1.4).tidal_deformability == pytest.approx(float(row["Lambda1.4"]), rel=0.04)
        assert stars.by_mass(1.4).radius_km == pytest.approx(float(row["R1.4_km"]), abs=0.05)
        threshold, expected = stars.urca_threshold(), row["M_urca_e_Msun"]
        assert (threshold and threshold.mass_Msun) == (pytest.approx(float(expected), abs=0.02) if expected else None)


@needs_shared
def test_sound_speed_extension_gives_the_stars_of_jester():
    for row in read_csv(CHECKS / "metamodel_sound_speed_check.csv"):
        stars = StarFamily(FAMILIES["meta_sound_speed"].table(meta_member("meta_sound_speed", row)))
        assert stars.max_mass_Msun == pytest.approx(float(row["M_max_Msun"]), abs=0.02)
        assert stars.by_mass(1.4).tidal_deformability == pytest.approx(float(row["Lambda1.4"]), rel=0.04)


@given(st.lists(st.floats(0, 1), min_size=3, max_size=3))
def test_sound_speed_integrates_as_its_definition_says(nodes):
    def slopes(n, state):
        return sum(state) / n * np.array([1, np.interp(n, [0.25, 0.6, 1.6], nodes)])

    n = np.geomspace(0.25, 1.6, 150)
    expected = solve_ivp(slopes, (0.25, 1.6), [240.0, 10.0], t_eval=n, rtol=1e-9).y
    found = with_sound_speed(n, np.interp(n, [0.25, 0.6, 1.6], nodes), 240.0, 10.0)
    np.testing.assert_allclose(found, expected, rtol=1e-3)


def test_the_free_sound_speed_keeps_the_composition_and_may_be_that_of_light():
    changes = {"L_MeV": 70.0, "Ksym_MeV": 0.0} | {f"cs2_{i}": 1.0 for i in range(1, 5)}
    free, plain = (FAMILIES[name].table(member(name, **changes)) for name in ("meta_sound_speed", "meta"))
    assert free.n_acausal_fm3 is None and plain.n_acausal_fm3 < 1
    assert free.urca_windows_fm3[0][0, 0] == pytest.approx(plain.urca_windows_fm3[0][0, 0], abs=1e-3)
    assert free.urca_windows_fm3[0][0, 0] > 0.24


@given(seeds)
def test_polytropes_follow_their_exponents_and_end_at_the_causal_limit(seed):
    values = drawn("rutherford2024", seed)
    table = unless_rejected(FAMILIES["rutherford2024"].table, values)
    n, energy, pressure = table.rows[table.core_start :, : column.PRESSURE + 1].T
    K, middles = values["chiral_K_MeV_fm3"], np.sqrt(n[1:] * n[:-1]) / 0.16
    exponents = np.array([2.361 + (K - 2.207) / 0.849 * 0.453, values["Gamma1"], values["Gamma2"], values["Gamma3"]])
    ends = [1.5, values["n1_n0"], values["n2_n0"]]
    expected, band = exponents[np.searchsorted(ends, middles)], middles > 0.5792
    np.testing.assert_allclose((np.diff(np.log(pressure)) / np.diff(np.log(n)))[band], expected[band], atol=1e-6)
    assert np.exp(np.interp(np.log(0.16), np.log(n), np.log(pressure))) == pytest.approx(K)
    np.testing.assert_allclose(np.diff(energy / n) / -np.diff(1 / n), np.sqrt(pressure[1:] * pressure[:-1]), rtol=1e-3)
    assert (np.diff(pressure) / np.diff(energy)).max() < 1
    next_exponent = exponents[np.searchsorted(ends, n[-1] / 0.16 * 1.000001)]
    assert n[-1] == pytest.approx(3.2) or next_exponent * pressure[-1] / (energy[-1] + pressure[-1]) > 0.999999
    assert table.cannot_cool


@pytest.mark.parametrize("name", [*NUCLEONIC, "meta_sound_speed"])
@given(seed=seeds)
def test_a_members_pressure_integrates_to_its_chemical_potential(name, seed):
    """The radius depends on this: 0.2 MeV is 0.01 km."""
    table = unless_rejected(FAMILIES[name].table, drawn(name, seed))
    mu, row = (table.energy_MeV_fm3 + table.pressure_MeV_fm3) / table.n_fm3, np.searchsorted(table.n_fm3, 0.2)
    assert np.all(np.diff(table.pressure_MeV_fm3) >= 0) and np.all(np.diff(table.n_fm3) > 0)
    assert mu[0] * np.exp(table.enthalpy[row]) == pytest.approx(mu[row], abs=0.2)


@pytest.mark.parametrize(
    ("name", "changes", "reason"),
    [
        ("meta", {"Z_MeV": 20000, "Q_MeV": 5000}, "acausal"),
        ("meta", {"Q_MeV": -3000}, "unstable_matter"),
        ("meta", {"L_MeV": 120, "Sv_MeV": 28, "Ksym_MeV": -300}, "no_crust"),
        ("meta_sound_speed", {"n_break_fm3": 0.5}, "unordered"),
        ("meta_sound_speed", {"n_break_fm3": 0.45, "Z_MeV": 9000, "Q_MeV": 1000}, "acausal"),
        ("skyrme", {"mstar_landau": 0.45, "K_MeV": 200}, "no_couplings"),
        ("rmf", {"L_MeV": 10}, "no_couplings"),
        ("rmf", {"mstar_landau": 1.0}, "no_couplings"),
        ("rutherford2024", {"n1_n0": 6}, "unordered"),
    ],
)
def test_an_unphysical_member_is_rejected_for_a_declared_reason(name, changes, reason):
    with pytest.raises(UnphysicalModel) as raised:
        FAMILIES[name].table(member(name, **changes))
    assert raised.value.reason == reason and reason in FAMILIES[name].rejections


def test_a_member_that_fails_later_ends_there_unless_more_is_asked():
    values = member("meta", Z_MeV=2000)
    assert StarFamily(MetaModel().table(values)).limited_by == "causality"
    with pytest.raises(UnphysicalModel, match="must be causal to 1"):
        MetaModel(valid_to_fm3=1.0).table(values)


def test_a_failure_to_solve_is_no_rejection(monkeypatch):
    monkeypatch.setattr("nsinfer.eos.members.uniform_rows", lambda functional, n: uniform_rows(functional, n[:40]))
    with pytest.raises(SolverFailure, match="no beta equilibrium"):
        FAMILIES["skyrme"].table(member("skyrme"))


def test_stars_are_found_just_above_a_large_jump_in_density():
    values = {
        "n0_fm3": 0.15987495428180593, "B_MeV": 15.532772738448909, "K_MeV": 207.74779927805426,
        "Sv_MeV": 31.282641520905358, "L_MeV": 98.30310314211856, "mstar_landau": 0.8165301400912679,
        "mstar_split": -0.2936505879615828, "Q_MeV": 686.2363862804464, "Z_MeV": -1074.558345911532,
        "Ksym_MeV": -73.07991590379365, "Qsym_MeV": 3.0750995933002514, "Zsym_MeV": -815.2725073023523,
    }  # fmt: skip
    table = MetaModel().table(member("meta", **values))
    assert StarFamily(table, 96).max_mass_Msun == pytest.approx(StarFamily(table).max_mass_Msun, abs=0.01)


@pytest.mark.parametrize("seed", [204, 862, 6004])
def test_the_fields_of_a_strong_rho_are_found_from_any_start(seed):
    functional = FAMILIES["rmf"].functional(drawn("rmf", seed))
    mu_n = [matter_at(functional, 0.125, asymmetry).mu_n_MeV for asymmetry in np.linspace(0.7, 1, 16)]
    assert np.abs(np.diff(mu_n, 2)).max() < 0.2


@pytest.mark.parametrize("name", NUCLEONIC)
def test_a_member_cools_fast_above_its_own_urca_threshold(name):
    stars = StarFamily(FAMILIES[name].table(member(name, L_MeV=80.0, **({"Ksym_MeV": 0.0} if name == "meta" else {}))))
    slow, fast = (cool(stars.by_mass(stars.urca_threshold().mass_Msun + more)) for more in (-0.05, 0.3))
    assert fast.Teff_inf_K[200] < 0.4 * slow.Teff_inf_K[200]


def test_skyrme_and_rmf_share_their_priors_and_run_from_a_config(tmp_path):
    shared = {each.name for each in FAMILIES["rmf"].parameters} & {each.name for each in FAMILIES["skyrme"].parameters}
    assert all(PRIORS["rmf"][key] == PRIORS["skyrme"][key] for key in shared) and len(shared) == 6
    for name in (*NUCLEONIC, "meta_sound_speed"):
        path, eos = tmp_path / f"{name}.toml", name.replace("_sound_speed", ":4")
        path.write_text(f'model.eos = "{eos}"\npriors.set = "{name}"\ndata.table = "none"')
        problem = Problem.from_config(path)
        assert set(problem.parameter_names) == set(PRIORS[name])
        assert np.isfinite(problem.log_likelihood(problem.prior_transform([0.55] * len(PRIORS[name]))))


def outcomes(name, count):
    """A solver failure is raised. Rejections for the crust's sake are confirmed on uniform matter alone."""
    family, found = FAMILIES[name], Counter()
    for seed in range(count):
        values = drawn(name, seed)
        try:
            table = family.table(values)
            assert np.isfinite(table.rows).all() and np.isfinite(StarFamily(table, 96).max_mass_Msun)
            assert table.n_acausal_fm3 is None or table.n_acausal_fm3 > 0.3 or name == "rutherford2024"
            found["stars"] += 1
        except UnphysicalModel as rejection:
            assert rejection.reason in family.rejections
            found[rejection.reason] += 1
            if rejection.reason in ("no_crust", "unstable_matter", "acausal", "no_stars"):
                n, energy, pressure = uniform_rows(family.functional(values), np.geomspace(0.005, 0.5, 400))[:, :3].T
                cs2 = (np.diff(pressure) / np.diff(energy))[(n[1:] > 0.16) & (n[1:] < 0.33)]
                confirmed = {
                    "no_crust": (energy / n).min() < 933,  # more than 6.5 MeV below the neutron
                    "unstable_matter": cs2.min() < 0,
                    "acausal": cs2.max() > 1,
                    "no_stars": np.diff(pressure[n > 0.16]).min() < 0,
                }
                assert confirmed[rejection.reason], (seed, rejection)
    return found


@pytest.mark.parametrize("count", [100, pytest.param(10_000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", FAMILIES)
def test_prior_draws_give_no_solver_failure_and_no_false_rejection(name, count):
    found = outcomes(name, count)
    print(name, dict(found))
    assert found["stars"] > 0.4 * count
