import multiprocessing
import os
import subprocess
import sys

import pytest

import harvestfront as hf
from harvestfront.models.threads import thread_limit
from harvestfront.outputs import drawing_process as drawing


@pytest.fixture(scope="module")
def result():
    changes = {"search": {"population": 8, "generations": 2}, "objectives": ["yield", "r0"]}
    return hf.load_study("toothfish", changes | {"metrics": []}).run()


@pytest.fixture
def as_the_command(monkeypatch):
    monkeypatch.setattr(sys, "argv", ["bin/harvestfront"])
    monkeypatch.setenv("PYTHONSAFEPATH", "")  # so that it is put back
    with thread_limit(2):
        yield


def presented(folder):
    files = [folder / "report.html", *folder.glob("figures/*.png")]
    return {path.name: path.read_bytes() for path in files}


@pytest.fixture(scope="module")
def made_here(result, tmp_path_factory):
    result.save(folder := tmp_path_factory.mktemp("here") / "result")
    return presented(folder)


@pytest.mark.end_to_end
def test_a_second_process_makes_the_same_files(
    result, made_here, tmp_path, monkeypatch, as_the_command
):
    (tmp_path / "signal.py").write_text("raise SystemExit('a file of the working folder was run')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("harvestfront.outputs.figures.gallery.result_figures", None)
    with drawing.drawing_process():
        result.save(tmp_path / "result")
        assert drawing.start_drawing(result) is None
    assert presented(tmp_path / "result") == made_here


@pytest.mark.end_to_end
def test_nothing_is_lost_if_it_dies(result, made_here, tmp_path, as_the_command):
    others = set(multiprocessing.active_children())
    with drawing.drawing_process():
        (worker,) = set(multiprocessing.active_children()) - others
        worker.kill()
        result.save(tmp_path / "result")
    assert presented(tmp_path / "result") == made_here


def test_none_is_used_where_none_can_start(result, monkeypatch, as_the_command):
    def refuse(*arguments):
        raise PermissionError

    monkeypatch.setattr(drawing, "ProcessPoolExecutor", refuse)
    with drawing.drawing_process():
        assert drawing.start_drawing(result) is None


def run_script(folder, body, first=""):
    """What a script prints. This returns only when every process that shares its output ends."""
    script = folder / "script.py"
    imports = "from harvestfront.outputs.drawing_process import drawing_process"
    script.write_text(f"import multiprocessing, os, sys\n{imports}\n{first}\n{body}")
    environment = os.environ | {"NUMBA_NUM_THREADS": "2"}
    command = [sys.executable, script]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)


def test_a_script_without_a_main_guard_runs_once(tmp_path):
    done = run_script(tmp_path, "with drawing_process(): print(multiprocessing.active_children())")
    assert (done.stdout, done.stderr) == ("[]\n", "")


def test_it_ends_with_a_command_that_is_killed(tmp_path):
    body = """if __name__ == "__main__":
    with drawing_process():
        print(len(multiprocessing.active_children()), flush=True)
        os._exit(9)"""
    done = run_script(tmp_path, body, "sys.argv[0] = 'harvestfront'")
    assert (done.stdout, done.returncode) == ("1\n", 9)
