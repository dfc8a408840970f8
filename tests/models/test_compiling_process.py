"""The second process, which a command must never wait for or depend on."""

import os
import time
from functools import partial
from types import SimpleNamespace

import pytest

from harvestfront.models import compiling_process
from harvestfront.models.compiling_process import compile_ahead
from harvestfront.models.threads import thread_limit


@pytest.fixture
def started(monkeypatch):
    """The processes that are started, in a command on two cores. They are stopped afterwards."""
    processes = []
    monkeypatch.setattr(compiling_process, "_is_allowed", True)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "2")
    at_exit = SimpleNamespace(register=lambda stop, process: processes.append(process))
    monkeypatch.setattr(compiling_process, "atexit", at_exit)
    compiling_process._start_process.cache_clear()
    yield processes
    compiling_process._start_process.cache_clear()
    for process in processes:
        compiling_process._stop(process)
        process.stdin.close()


def test_it_goes_on_after_a_task_fails_and_ends_with_the_command(started, tmp_path):
    with thread_limit(1):
        compile_ahead([partial(int, "many"), partial(os.mkdir, tmp_path / "done")])
    while not (tmp_path / "done").exists():
        assert started[0].poll() is None
        time.sleep(0.01)
    started[0].stdin.close()  # as the system does if the command is killed
    assert started[0].wait(60) == 0


def test_a_process_that_is_stuck_or_dead_does_not_hold_up_the_command(started):
    more_than_a_pipe_holds = partial(len, bytes(2**20))
    compile_ahead([partial(time.sleep, 600), more_than_a_pipe_holds, more_than_a_pipe_holds])
    started[0].kill()
    compile_ahead([more_than_a_pipe_holds])
    assert len(started) == 1


@pytest.mark.parametrize("obstacle", ["one core", "not a command", "no Python", "no task"])
def test_no_process_is_started_if_it_cannot_help(started, monkeypatch, tmp_path, obstacle):
    if obstacle == "one core":
        monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    elif obstacle == "not a command":
        monkeypatch.setattr(compiling_process, "_is_allowed", False)
    elif obstacle == "no Python":
        monkeypatch.setattr("sys.executable", str(tmp_path / "missing"))
    compile_ahead([] if obstacle == "no task" else [int])
    assert started == []
