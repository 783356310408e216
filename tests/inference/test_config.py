import numpy as np
import pytest
from scipy import stats

from nsinfer import InputError, Problem, load_config
from nsinfer.files.shipped import shipped_files
from nsinfer.model.priors import Prior


@pytest.mark.parametrize(
    ("keys", "reference"),
    [
        ({"dist": "uniform", "low": 2, "high": 5}, stats.uniform(2, 3)),
        ({"dist": "log-uniform", "low": 0.1, "high": 30}, stats.loguniform(0.1, 30)),
        ({"dist": "normal", "mean": 60, "sigma": 8}, stats.norm(60, 8)),
        ({"dist": "truncated-normal", "mean": 1, "sigma": 2, "low": 0, "high": 7}, stats.truncnorm(-0.5, 3, 1, 2)),
        ({"dist": "half-normal", "sigma": 0.15}, stats.halfnorm(0, 0.15)),
        ({"dist": "tabulated", "values": [1, 2, 4, 6], "densities": [0, 7, 7, 0]}, stats.trapezoid(0.2, 0.6, 1, 5)),
    ],
)
def test_priors_against_scipy(keys, reference):
    prior, u = Prior(**keys), np.linspace(0.01, 0.99, 9)
    x = prior.quantile(u)
    np.testing.assert_allclose(x, reference.ppf(u))
    np.testing.assert_allclose(prior.cdf(x), u)
    np.testing.assert_allclose([prior.log_density(each) for each in (*x, -1.0)], reference.logpdf([*x, -1.0]))


@pytest.mark.parametrize("name", shipped_files("runs"))
def test_shipped_configs_are_valid(command, name):
    assert "valid" in command("run", name, "--check")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[sampler]\nwalker = 8", "sampler.walker: unknown key; did you mean 'walkers'"),
        ("[modle]\neos = 'NL3'", "did you mean 'model'"),
        ("seed = 3", "it belongs under [sampler]"),
        ("[priors]\nL_mev = 50", "did you mean 'L_MeV'"),
        ("[priors]\nL_MeV = { dist = 'uniform', low = 90, high = 30 }", "low less than high"),
        ("[priors]\nL_MeV = { dist = 'uniform', lo = 30, high = 90 }", "did you mean 'low'"),
        ("[priors]\nL_MeV = { dist = 'unifrom', low = 30, high = 90 }", "did you mean 'uniform'"),
        ("[priors]\nn3p2_log10_Tc_K = { dist = 'uniform', low = 1e8, high = 1e9 }", "allowed range"),
        ("[priors]\nset = 'quikstart'", "did you mean 'quickstart'"),
        ("[model]\neos = 'SKI5'", "did you mean 'SkI4'"),
        ("[model]\noptions = { pbf_eficiency = 2 }", "did you mean 'pbf_efficiency'"),
        ("[likelihood]\nradii = [{ mas_Msun = 1.4 }]", "did you mean 'mass_Msun'"),
        ("[data]\nexclude = ['Cas B']", "did you mean 'Cas A'"),
        ("[sampler]\nsteps = 'many'", "sampler.steps: must be a valid integer"),
        ("[sampler]\nwalkers = 100000000", "10000"),
        ("[priors]\nset = 'full'\n[sampler]\nwalkers = 8", "use 24 or more"),
        ("[model\n", "line 1"),
        ("", "no parameter is sampled"),
        ("[priors]\nset = 'quickstart'\nn3p2_k0 = 3.0", "k0 above k2"),
    ],
)
def test_mistakes_get_one_line_with_the_remedy(refusal, tmp_path, text, message):
    (tmp_path / "run.toml").write_text(text)
    assert message in refusal("run", tmp_path / "run.toml", "--check")


def test_paths_are_relative_to_the_config(command, tmp_path, monkeypatch):
    command("init", tmp_path / "project")
    path = tmp_path / "project/config.toml"
    (tmp_path / "project/stars.csv").write_text("name,log_age,log_L\nA,4,33\n")
    path.write_bytes(path.read_text().replace('"lim2017"', '"stars.csv"').replace("\n", "\r\n").encode("utf-16"))
    monkeypatch.chdir("/")
    assert Problem.from_config(path).dataset.names == ("A",)
    assert load_config(path).priors == load_config("quickstart").priors


@pytest.mark.parametrize(
    ("data", "n_stars", "n_fits"),
    [
        ({}, 19, 25),
        ({"observable": "temperature"}, 19, 19),
        ({"fits": "widest"}, 19, 19),
        ({"fits": "prefer", "exclude": ["cas a"]}, 18, 18),
        ({"table": "ioffe"}, 40, 40),
        ({"table": "ioffe", "magnetised": True}, 54, 54),
    ],
)
def test_selection_of_stars_and_fits(data, n_stars, n_fits):
    dataset = Problem.from_config("quickstart", data=data).dataset
    assert (len(dataset.names), dataset.fits.value.size) == (n_stars, n_fits)


def test_priors_from_python_may_be_published_or_a_set():
    assert "L_MeV" not in Problem.from_config("quickstart", priors={"L_MeV": "published"}).parameter_names
    assert Problem.from_config("quickstart", priors={"set": "full"}).priors == Problem.from_config("full").priors


def test_a_tabulated_prior_is_read_from_its_file(tmp_path):
    (tmp_path / "L.csv").write_text("value,density\n90,0\n40,0\n60,2\n")
    (tmp_path / "run.toml").write_text('[priors]\nL_MeV = { dist = "tabulated", file = "L.csv" }\n')
    median = Problem.from_config(tmp_path / "run.toml").prior_transform([0.5])
    assert median == pytest.approx(stats.triang(0.4, 40, 50).median())


def test_a_config_extends_another_in_another_folder(tmp_path):
    (tmp_path / "base").mkdir()
    (tmp_path / "base/stars.csv").write_text("name,log_age,log_L\nA,4,33\nB,5,32\n")
    (tmp_path / "base/base.toml").write_text('extends = "quickstart"\n[data]\ntable = "stars.csv"\n')
    (tmp_path / "mine.toml").write_text(
        'extends = "base/base.toml"\n[priors]\nL_MeV = "published"\nscatter_dex = 0.3\n[data]\nonly = ["B"]\n'
    )
    problem, quickstart = Problem.from_config(tmp_path / "mine.toml"), load_config("quickstart")
    assert list(problem.dataset.names) == ["B"] and problem.config.sampler == quickstart.sampler
    assert problem.fixed["scatter_dex"] == 0.3
    assert set(problem.priors) == set(quickstart.priors) - {"L_MeV", "scatter_dex"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('extends = "mine.toml"', "mine.toml: extends: mine.toml leads back"),
        ('extends = "coling"', "mine.toml: extends: .*cooling"),
        ('extends = ["cooling"]', "mine.toml: extends: must be the name or path of one config"),
        ('[model]\nextends = "cooling"', "model.extends: belongs at the top"),
        ('extends = "cooling"\nmodel = 3', "mine.toml: model: "),
        ('extends = "cooling"\n[data]\nonly = ["Cas B"]', "data.only.*Cas A"),
    ],
)
def test_mistakes_in_extending_are_named(tmp_path, text, cause):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(InputError, match=cause):
        Problem.from_config(tmp_path / "mine.toml")
