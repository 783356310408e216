import os
import subprocess
import sys
import zipfile

import pytest
from references import ROOT


def run(*command, **options):
    subprocess.run(list(map(str, command)), check=True, timeout=900, **options)


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT)
    return next(folder.glob("*.whl"))


def test_wheel_holds_the_shipped_files(wheel):
    names = {name.removeprefix("nsinfer/") for name in zipfile.ZipFile(wheel).namelist()}
    assert {"_shipped/runs/quickstart.toml", "_shipped/priors/full.toml", "_shipped/observations/ioffe.csv"} <= names
    assert {"eos/models.toml", "microphysics/reduction.npy"} <= names


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_clean_install_runs_from_a_read_only_package(wheel, tmp_path, source):
    run(sys.executable, "-m", "venv", tmp_path / "env")
    run(tmp_path / "env/bin/pip", "install", "--quiet", wheel if source == "wheel" else f"git+{ROOT.as_uri()}")
    package = next(tmp_path.glob("env/lib/*/site-packages/nsinfer"))
    run("chmod", "-R", "a-w", package)
    before = set(package.rglob("*"))  # root ignores the permissions, so look for writes as well
    elsewhere = tmp_path / "elsewhere"
    elsewhere.mkdir()
    options = {"cwd": elsewhere, "env": os.environ | {"NSINFER_CACHE_DIR": str(tmp_path / "cache")}}
    run(tmp_path / "env/bin/nsinfer", "init", **options)
    run(tmp_path / "env/bin/nsinfer", "run", "quickstart", "--steps", 2, **options)
    assert (elsewhere / "config.toml").exists() and (elsewhere / "out/quickstart/report.html").exists()
    assert set(package.rglob("*")) == before
    run("chmod", "-R", "u+w", package)
