import re

import nbformat
import pytest
from nbclient import NotebookClient
from references import ROOT

import nsinfer

each_notebook = pytest.mark.parametrize("name", ["cooling_curve", "corner_plots", "evidence"])


def read(name):
    return nbformat.read(ROOT / f"docs/notebooks/{name}.ipynb", as_version=4)


def outputs_of(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def has_a_figure(notebook):
    return any("image/png" in output.get("data", {}) for output in outputs_of(notebook))


@each_notebook
def test_notebook_runs(name, tmp_path):
    if name == "corner_plots":  # a few steps stand in for the finished quickstart
        problem = nsinfer.Problem.from_config("quickstart", sampler={"steps": 8, "workers": 1})
        nsinfer.sample(problem, tmp_path / "out/quickstart")
    folder = tmp_path / "docs/notebooks"
    folder.mkdir(parents=True)
    notebook = NotebookClient(read(name), timeout=600, resources={"metadata": {"path": folder}}).execute()
    assert has_a_figure(notebook)


@each_notebook
def test_notebook_is_stored_with_clean_outputs(name):
    notebook = read(name)
    assert has_a_figure(notebook)
    texts = [output.get("text") or output["data"]["text/plain"] for output in outputs_of(notebook)]
    assert not re.search(r"(?<![\w.])/\w+/|Warning|NOT converged", "\n".join(texts))
