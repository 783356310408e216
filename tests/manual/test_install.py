"""nsinfer as a user installs it, outside the checkout."""

import json
import os
import re
import subprocess
import sys
import sysconfig
import tomllib
import zipfile

import pytest
from references import ROOT

OUTSIDE = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


def run(*command, **options):
    subprocess.run(list(map(str, command)), check=True, timeout=900, **options)


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT)
    return next(folder.glob("*.whl"))


def install(source, folder):
    """The variables of a new environment that holds nsinfer alone. It borrows our dependencies, to save minutes."""
    run(sys.executable, "-m", "venv", folder)
    site = next(folder.glob("lib/*/site-packages"))
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    options = ("--quiet", "--no-deps", "--no-build-isolation", "--ignore-installed")
    run(folder / "bin/pip", "install", *options, source, env=OUTSIDE)
    is_the_new_one = f"import nsinfer; assert nsinfer.__file__.startswith({str(site)!r})"
    run(folder / "bin/python", "-c", is_the_new_one, cwd=folder, env=OUTSIDE)
    return OUTSIDE | {"PATH": f"{folder / 'bin'}{os.pathsep}{OUTSIDE['PATH']}"}


@pytest.fixture(scope="module", params=["wheel", "git"])
def installed(request, wheel, tmp_path_factory):
    return install(wheel if request.param == "wheel" else f"git+{ROOT.as_uri()}", tmp_path_factory.mktemp("env"))


def test_wheel_holds_the_shipped_files(wheel):
    names = {name.removeprefix("nsinfer/") for name in zipfile.ZipFile(wheel).namelist()}
    assert {"_shipped/runs/quickstart.toml", "_shipped/priors/full.toml", "_shipped/observations/ioffe.csv"} <= names
    assert {"eos/models.toml", "microphysics/reduction.npy"} <= names


@pytest.mark.slow
def test_clean_install_runs_from_a_read_only_package(wheel, tmp_path):
    """With only the dependencies that the wheel declares, and nothing compiled."""
    run(sys.executable, "-m", "venv", tmp_path / "env")
    run(tmp_path / "env/bin/pip", "install", "--quiet", wheel, env=OUTSIDE)
    package = next(tmp_path.glob("env/lib/*/site-packages/nsinfer"))
    run("chmod", "-R", "a-w", package)
    before = set(package.rglob("*"))  # root ignores the permissions, so look for writes as well
    elsewhere = tmp_path / "elsewhere"
    elsewhere.mkdir()
    options = {"cwd": elsewhere, "env": OUTSIDE | {"NSINFER_CACHE_DIR": str(tmp_path / "cache")}}
    run(tmp_path / "env/bin/nsinfer", "init", **options)
    run(tmp_path / "env/bin/nsinfer", "run", "quickstart", "--steps", 2, **options)
    assert (elsewhere / "config.toml").exists() and (elsewhere / "out/quickstart/report.html").exists()
    assert set(package.rglob("*")) == before
    run("chmod", "-R", "u+w", package)


@pytest.mark.slow
@pytest.mark.parametrize("config", sorted((ROOT / "runs").glob("*.toml")), ids=lambda path: path.stem)
def test_every_shipped_config_passes_its_check(installed, config, tmp_path):
    command = "compare" if "compare" in tomllib.loads(config.read_text()) else "run"
    run("nsinfer", command, config.stem, "--check", "--workers", 1, cwd=tmp_path, env=installed)


@pytest.mark.slow
def test_the_tutorial_runs_as_written(installed, tmp_path):
    after_installing = (ROOT / "docs/tutorial.md").read_text().partition("\n## 2. ")[2]
    blocks = re.findall(r"(?:as\s`([\w.]+)`:\n\n)?^```(\w+)\n(.*?)^```", after_installing, re.DOTALL | re.MULTILINE)
    for file_name, language, text in blocks:
        if file_name:
            (tmp_path / file_name).write_text(text)
        elif language == "sh":
            run("sh", "-ec", text, cwd=tmp_path, env=installed)
    first = json.loads((tmp_path / "out/mine/summary.json").read_text())
    assert first["converged"] and (tmp_path / "out/mine/report.html").exists()
