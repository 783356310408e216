import pytest
from hypothesis import settings
from references import SMALL_CONFIG

from nsinfer.cli import main

settings.register_profile("nsinfer", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("nsinfer")


@pytest.fixture
def command(capsys):
    """Runs `nsinfer` in this process and returns what it printed."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        assert status == 0, printed.err
        return printed.out

    return run


@pytest.fixture
def refusal(capsys):
    """Runs `nsinfer`, checks that it refuses with one line and status 2, and returns that line."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        lines = [line for line in capsys.readouterr().err.splitlines() if "error" in line or "Traceback" in line]
        assert (status, len(lines)) == (2, 1)
        return lines[0]

    return run


@pytest.fixture(scope="session")
def small_config(tmp_path_factory):
    path = tmp_path_factory.mktemp("config") / "small.toml"
    path.write_text(SMALL_CONFIG)
    return path


@pytest.fixture(scope="session")
def small_run(small_config, tmp_path_factory):
    """The folder of an uninterrupted serial run of the small config."""
    folder = tmp_path_factory.mktemp("run")
    assert main(["run", str(small_config), "--out", str(folder), "--workers", "1"]) == 0
    return folder
