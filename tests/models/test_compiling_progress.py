"""What the user is told while the model compiles."""

import logging
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from harvestfront.models import progress
from harvestfront.models.progress import Job, compiling, display


@pytest.fixture
def clock(monkeypatch):
    """The time, which stands still until a test moves it. Nothing has been compiled yet."""
    now = SimpleNamespace(seconds=100.0)
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: now.seconds))
    monkeypatch.setattr(progress, "_compiler_clock", progress._CompilerClock())
    return now


def test_the_notice_comes_once_and_the_display_adds_up_the_kernels(clock, caplog):
    shown = []

    @contextmanager
    def show(job):
        yield
        shown.append(str(job))

    token = display.set(show)
    with caplog.at_level(logging.INFO, "harvestfront"):
        for seconds in (3, 4):
            with compiling(), compiling():  # a kernel, and a subroutine inside it
                clock.seconds += seconds
    display.reset(token)
    assert shown == [f"Compiling the model: after {seconds} seconds" for seconds in (3, 7)]
    assert len(caplog.messages) == 1


def test_time_spent_compiling_is_added_to_the_estimate_of_the_work_around_it(clock):
    job = Job("Searching", expected=30, started=clock.seconds, compiling_before=0)
    with compiling():
        clock.seconds += 12
        assert str(job) == "Compiling the model: after 12 seconds"
    assert str(job) == "Searching: after 12 seconds of about 42 seconds"
