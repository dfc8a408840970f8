"""The example notebook, run by a real kernel in an empty folder."""

import re
from base64 import b64decode
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

import nbformat
import pytest
from matplotlib.image import imread
from nbclient import NotebookClient

NOTEBOOK = Path(__file__).parents[1] / "examples" / "first-study.ipynb"


def is_a_picture(encoded):
    pixels = imread(BytesIO(b64decode(encoded)), format="png")[..., :3]
    is_coloured = pixels.max(axis=2) - pixels.min(axis=2) > 0.05
    return min(pixels.shape[:2]) > 300 and is_coloured.mean() > 0.005


def test_the_notebook_is_stored_without_outputs():
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)


@pytest.mark.end_to_end
def test_the_notebook_shows_a_front_a_figure_and_a_choice(tmp_path, monkeypatch):
    # Whatever kernel the user has named python3, this one is the tests' own Python.
    for name in ("JUPYTER_DATA_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(tmp_path / "settings"))
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    NotebookClient(notebook, startup_timeout=300).execute(cwd=tmp_path)
    outputs = [cell.outputs for cell in notebook.cells if cell.cell_type == "code"]
    assert not [one for cell in outputs for one in cell if one.get("name") == "stderr"]
    notes, result, front, figure, choice, strategy, export = (cell[-1] for cell in outputs)

    assert "beverton_holt" in notes.text
    page = result.data["text/html"]
    assert "<h3>A simulated cod-like stock</h3>" in page
    assert "<li>MSY is " in page
    assert is_a_picture(re.search(r'src="data:image/png;base64,([^"]+)"', page)[1])
    assert "<th>delta_rec</th>" in front.data["text/html"]
    assert is_a_picture(figure.data["image/png"])

    assert "MSY" in choice.data["text/plain"]
    chosen = dict(line.split() for line in strategy.data["text/plain"].splitlines()[:-1])
    assert float(chosen["risk"]) <= 0.05
    # The impact rises with yield, so it is lowest at the least yield allowed.
    assert float(chosen["msy_share"]) == pytest.approx(0.9, abs=0.005)

    assert "tables.md" in export.text
    assert "cod-like stock" in (tmp_path / "advice/tables.md").read_text(encoding="utf-8")
    with ZipFile(tmp_path / "advice/tables.xlsx") as workbook:
        assert "xl/workbook.xml" in workbook.namelist()
