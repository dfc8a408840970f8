import sys

import pytest

import harvestfront as hf
from harvestfront.models.threads import thread_limit
from harvestfront.outputs import aside


@pytest.fixture(scope="module")
def result():
    changes = {"search": {"population": 8, "generations": 2}, "simulation.replicates": 20}
    return hf.load_study("simulated", changes).run()


def presented(folder):
    files = [folder / "report.html", *folder.glob("figures/*.png")]
    return {path.name: path.read_bytes() for path in files}


@pytest.fixture(scope="module")
def made_here(result, tmp_path_factory):
    result.save(folder := tmp_path_factory.mktemp("here") / "result")
    return presented(folder)


def test_a_second_process_makes_the_same_files(result, made_here, tmp_path, monkeypatch):
    with thread_limit(2), aside.drawing_aside():
        with monkeypatch.context() as patch:
            patch.setattr("harvestfront.outputs.figures.gallery.result_figures", None)
            result.save(tmp_path / "first")
        result.save(tmp_path / "second")
    assert presented(tmp_path / "first") == presented(tmp_path / "second") == made_here


@pytest.mark.parametrize(
    "command",
    [
        ["no-such-program"],
        [sys.executable, "-c", "raise SystemExit(1)"],
        [sys.executable, "-c", "import sys; sys.stdin.buffer.read(); print('Welcome')"],
    ],
)
def test_nothing_is_lost_if_it_fails(result, made_here, tmp_path, monkeypatch, command):
    monkeypatch.setattr(aside, "_COMMAND", command)
    with thread_limit(2), aside.drawing_aside():
        result.save(tmp_path / "result")
    assert presented(tmp_path / "result") == made_here


def test_it_ends_with_a_run_that_saves_nothing():
    with thread_limit(2), aside.drawing_aside():
        process = aside._process.get()
    assert process.poll() is not None
