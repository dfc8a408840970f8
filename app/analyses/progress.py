"""Showing how far a run has got, on stderr."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from harvestfront.optim.search import Progress

_LINES_PER_STAGE = 4


@contextmanager
def progress_display(shown: bool) -> Iterator[Progress]:
    """A bar in a terminal or notebook, and a few plain lines in a log."""
    if not shown:
        yield lambda stage, done, total: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress as Bar, SpinnerColumn, TimeElapsedColumn

    console = Console(stderr=True)
    if not (console.is_terminal or console.is_jupyter):
        yield _print_line
        return
    columns = (SpinnerColumn("line"), "{task.description}", BarColumn(), TimeElapsedColumn())
    with Bar(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Starting")
        # One step is held back, because rich stops the clock of a finished task.
        yield lambda stage, done, total: bar.update(
            task, description=stage, completed=done, total=total + 1
        )


def _print_line(stage: str, done: int, total: int) -> None:
    if not done:
        print(stage, file=sys.stderr)
    elif done * _LINES_PER_STAGE // total > (done - 1) * _LINES_PER_STAGE // total:
        print(f"{stage}: {done} of {total}", file=sys.stderr)
