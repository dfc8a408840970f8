import shutil
from pathlib import Path

import pytest

import harvestfront as hf
from harvestfront.results import storage

FORMAT_1 = Path(__file__).parent / "format-1"


@pytest.fixture(scope="session")
def result():
    return hf.load_result(FORMAT_1)


@pytest.fixture
def saved(result, tmp_path):
    """The tables and the record in the present format, without the slow presentation."""
    folder = tmp_path / "out"
    folder.mkdir()
    storage.write_result(folder, result.tables, result.record)
    return folder


@pytest.fixture
def old(tmp_path):
    """A result of format 1."""
    return Path(shutil.copytree(FORMAT_1, tmp_path / "old"))


@pytest.fixture
def quick_presentation(monkeypatch):
    """Stands in for the workbook, figures and report, whose content is not at issue."""

    def write(result, folder, started):
        (folder / "figures").mkdir()
        for name in ("tables.xlsx", "report.html", "figures/front.png"):
            (folder / name).write_text(name)

    monkeypatch.setattr("harvestfront.api.result.write_presentation", write)
