"""What the manual shows is what the program takes."""

import re
import shlex

import pytest
import yaml
from references import ROOT

import nsinfer
from nsinfer.cli import build_parser
from nsinfer.inference.settings import Config

PAGES = "\n".join(page.read_text() for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))))


def test_the_manual_shows_only_valid_commands():
    scripts = "".join(re.findall(r"^```sh\n(.*?)^```", PAGES, re.DOTALL | re.MULTILINE)).replace("\\\n", "")
    shown = re.findall(r"^nsinfer (.*)", scripts, re.MULTILINE)
    assert len(shown) > 10
    for line in shown:
        build_parser().parse_args(shlex.split(line, comments=True))


@pytest.mark.parametrize("section", sorted(Config.model_fields.keys() - {"priors"}))
def test_every_config_key_is_listed(section):
    listed = (ROOT / "docs/config.md").read_text().partition(f"## `[{section}]`")[2].partition("\n## ")[0]
    assert [key for key in Config.model_fields[section].annotation.model_fields if f"`{key}`" not in listed] == []


def test_the_citation_is_of_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == nsinfer.__version__
