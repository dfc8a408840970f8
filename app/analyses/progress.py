"""Showing long work on stderr: a bar in a terminal or notebook, and a few lines in a log."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from harvestfront.models.printable import unfiltered
from harvestfront.models.progress import Job, call_periodically, display, log_progress

if TYPE_CHECKING:
    from rich.console import Console

_LINES_PER_STAGE = 4
_SECONDS_BEFORE_A_BAR, _SECONDS_PER_FRAME = 1.0, 0.2


@contextmanager
def showing_progress(shown: bool = True, stages: bool = False) -> Iterator[None]:
    """Show any `long_work` inside the block. With `stages`, a log names the main stages."""

    @contextmanager
    def show(job: Job) -> Iterator[None]:
        from rich.console import Console

        console = Console(file=unfiltered(sys.stderr))
        if console.is_interactive or console.is_jupyter:
            with _progress_bar(job, console):
                yield
        else:
            job.on_advance = _stage_printer() if stages else None
            with log_progress(job):
                yield

    token = display.set(show if shown else display.get())
    try:
        yield
    finally:
        display.reset(token)


@contextmanager
def _progress_bar(job: Job, console: "Console") -> Iterator[None]:
    """Draw a progress bar for a job while the block runs, once it has taken a second."""
    from rich.progress import BarColumn, Progress, SpinnerColumn

    columns = (SpinnerColumn("line"), BarColumn(20), "{task.description}")
    bar = Progress(
        *columns, console=console, transient=True, auto_refresh=False, redirect_stdout=False
    )
    task = bar.add_task("", total=1)

    def draw() -> None:
        if job.elapsed > _SECONDS_BEFORE_A_BAR:
            by_time = job.elapsed / max(job.expected, job.elapsed + 1)
            share = job.done / job.total if job.total > 1 else by_time
            bar.update(task, description=str(job), completed=min(share, 0.99))
            bar.start()
            bar.refresh()

    try:
        with call_periodically(lambda: _SECONDS_PER_FRAME, draw):
            yield
    finally:
        if bar.live.is_started:
            bar.stop()


def _stage_printer() -> Callable[[Job], None]:
    """A function that prints each stage of several steps once, or under --verbose every stage."""
    if logging.getLogger("harvestfront").isEnabledFor(logging.DEBUG):
        return _print_every_stage
    printed: set[str] = set()

    def print_once(job: Job) -> None:
        if job.total > 1 and job.stage not in printed:
            printed.add(job.stage)
            print(job.stage, file=sys.stderr)

    return print_once


def _print_every_stage(job: Job) -> None:
    """Print a job's stage to stderr, at its start and at each quarter."""
    done, total = job.done, job.total
    if not done:
        print(job.stage, file=sys.stderr)
    elif done * _LINES_PER_STAGE // total > (done - 1) * _LINES_PER_STAGE // total:
        print(f"{job.stage}: {done} of {total}", file=sys.stderr)
