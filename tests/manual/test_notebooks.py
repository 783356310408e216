import nbformat
import pytest
from nbclient import NotebookClient
from references import ROOT


@pytest.mark.parametrize("name", ["cooling_curve", "corner_plots", "evidence"])
def test_notebook_runs(name, tmp_path):
    notebook = nbformat.read(ROOT / f"docs/notebooks/{name}.ipynb", as_version=4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
