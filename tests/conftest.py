import gc
import os
import sys
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

# Many tests start a Python, which without bytecode would compile the package every time.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
# As in the command: BLAS's idle threads spin, and the collector searches the libraries' objects.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(200_000, 10, 100)

TESTS = Path(__file__).parent
AGE_MODEL = TESTS / "models/age_structured"
NEED_FEW_AGE_KERNELS = (TESTS / "models", TESTS / "app/readers", TESTS / "app/results")


def pytest_itemcollected(item):
    """Mark the tests that need real assessments, so that `-m real_data` picks them."""
    if "stocks" in item.fixturenames:
        item.add_marker(pytest.mark.real_data)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Order the tests so that two workers begin by compiling different kernels.

    Each worker starts on one half of the list, and waits if the other is compiling what it needs.
    The age model takes longest to compile, and most tests need it.
    """
    first_worker, second_worker, rest = [], [], []
    for item in items:
        if item.path.is_relative_to(AGE_MODEL):
            first_worker.append(item)
        elif any(item.path.is_relative_to(folder) for folder in NEED_FEW_AGE_KERNELS):
            second_worker.append(item)
        else:
            rest.append(item)
    second_worker.sort(key=lambda item: not item.path.is_relative_to(TESTS / "models"))
    room = max(len(items) // 2 - len(first_worker), 0)
    items[:] = first_worker + rest[:room] + second_worker + rest[room:]


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(scope="session")
def stocks():
    """The folder of real assessments and the peers' results, which the project does not ship."""
    folder = os.environ.get("HARVESTFRONT_STOCKS")
    if not folder:
        pytest.skip("set HARVESTFRONT_STOCKS to the folder of real assessments")
    return Path(folder)


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Runs a command in an empty folder, and gives its exit code, stdout and stderr."""
    from harvestfront.cli import main

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "120")  # or tables would wrap to the test runner's terminal

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        return SimpleNamespace(code=stop.value.code, out=printed.out, err=printed.err)

    return run


@contextmanager
def _no_figures():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("harvestfront.outputs.figures.gallery.result_figures", lambda result: {})
        patch.setattr("harvestfront.outputs.report.page.draw_page_figures", lambda result: {})
        yield


@pytest.fixture
def without_figures():
    """Saves results with no figures, which take longer to draw than a small search takes to run.

    The tables, the workbook and the report are written as usual.
    """
    with _no_figures():
        yield


@pytest.fixture(scope="module")
def module_without_figures():
    """`without_figures` for a whole module, and for the results that its fixtures save."""
    with _no_figures():
        yield


@pytest.fixture(scope="session")
def small_stock():
    """The `[model]` table of a made-up stock of six ages, with changes to its recruitment."""

    def table(**recruitment):
        return {
            "kind": "age_structured",
            "plus_group": True,
            "at_age": {
                "age": [1, 2, 3, 4, 5, 6],
                "natural_mortality": [0.3] * 6,
                "maturity": [0, 0.2, 0.7, 1, 1, 1],
                "weight": [0.2, 0.6, 1.2, 1.9, 2.6, 3.4],
                "selectivity": [0.1, 0.5, 1, 1, 1, 1],
                "numbers": [200, 100, 40, 15, 5, 2],
            },
            "recruitment": {"curve": "beverton_holt", "a": 1000, "b": 600} | recruitment,
        }

    return table
