"""Drawing a result's figures and report in a second process, while the first writes its tables.

Importing matplotlib and drawing take over a second. The `run` command starts the process at once,
so that it imports while the command does. Without it, or if it fails, the caller draws.
"""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from harvestfront.models.threads import thread_count

if TYPE_CHECKING:
    from harvestfront.outputs.overview import Overview
    from harvestfront.results.data import ResultData

_waiting_pool: ContextVar[ProcessPoolExecutor | None] = ContextVar("drawing_pool", default=None)


class Drawing(NamedTuple):
    """The content of each figure's PNG file by name, and of the report's file."""

    figures: dict[str, bytes]
    report: bytes


@contextmanager
def drawing_process() -> Iterator[None]:
    """Keep a process ready for the first result that is saved inside the block.

    None is started on a single core, or from a user's script: a new process imports the main
    script again, and would repeat all its work unless that is under `if __name__ == "__main__"`.
    """
    pool = _start_pool() if _is_own_program() and thread_count() > 1 else None
    token = _waiting_pool.set(pool)
    try:
        yield
    finally:
        _waiting_pool.reset(token)
        if pool:
            pool.shutdown(cancel_futures=True)


def start_drawing(result: "ResultData") -> Future[Drawing] | None:
    """Send a result to the waiting process. Returns None if there is no such process."""
    pool = _waiting_pool.get()
    if pool is None:
        return None
    _waiting_pool.set(None)
    try:
        return pool.submit(_draw, result)
    except BrokenExecutor:
        return None


def finish_drawing(
    started: Future[Drawing] | None, result: "ResultData", overview: "Overview"
) -> Drawing:
    """The figures and report that `start_drawing` began, or else ones drawn in this process."""
    if started is not None:
        with suppress(Exception):  # whatever went wrong there either works here or is raised here
            return started.result()
    return _draw(result, overview)


def _draw(result: "ResultData", overview: "Overview | None" = None) -> Drawing:
    """Draw a result's figures and build its report."""
    from harvestfront.outputs.figures.gallery import render_figure, result_figures
    from harvestfront.outputs.overview import overview_of
    from harvestfront.outputs.report.page import report_page

    figures = {
        name: render_figure(figure, "png") for name, figure in result_figures(result).items()
    }
    return Drawing(figures, report_page(result, figures, overview or overview_of(result)))


def _is_own_program() -> bool:
    """Whether Python was started as `harvestfront` or `python -m harvestfront`."""
    module = getattr(sys.modules["__main__"], "__spec__", None)
    if module is not None and module.name == "harvestfront.__main__":
        return True
    return Path(sys.argv[0]).stem == "harvestfront"


def _start_pool() -> ProcessPoolExecutor | None:
    """A pool of one process that is importing the libraries. None if the system allows none."""
    # Otherwise a file such as `signal.py` in the working folder would be run by the new process.
    os.environ["PYTHONSAFEPATH"] = "1"
    try:
        pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _prepare_worker)
        with _interrupt_deferred():
            pool.submit(_import_libraries)
    except Exception:
        # Some sandboxes allow no processes, and R can load a libpython that breaks multiprocessing.
        return None
    return pool


@contextmanager
def _interrupt_deferred() -> Iterator[None]:
    """Hold back Ctrl-C until the block ends. A process that is started inside never receives it.

    Otherwise that process would print a traceback if Ctrl-C came before it could ignore it.
    """
    if sys.platform == "win32":  # it has no signal masks
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _prepare_worker() -> None:
    """Leave Ctrl-C to the command, and exit with it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    gc.disable()  # it draws once, and collecting would only search the libraries' lasting objects


def _exit_with_parent() -> None:
    """Wait for the parent process to end, and then end this one."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _import_libraries() -> None:
    """Import matplotlib and compile the report's template, ahead of the result."""
    from harvestfront.outputs.report.page import template

    import_module("harvestfront.outputs.figures.gallery")
    template()
    gc.freeze()  # or Python would still search them on its way out
