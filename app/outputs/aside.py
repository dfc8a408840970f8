"""A result's figures and report, made in a second process if one is waiting.

Importing matplotlib and drawing take about a second, on one core. The second process imports while
this one does, and draws while this one writes the tables. If it fails, the work is done here.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from importlib import import_module
from typing import TYPE_CHECKING

from harvestfront.models.threads import started, thread_count

if TYPE_CHECKING:
    from harvestfront.outputs.digest import Digest
    from harvestfront.results.data import ResultData

_COMMAND = [sys.executable, "-P", "-m", __name__]
_process: ContextVar["subprocess.Popen[bytes] | None"] = ContextVar("process", default=None)


@contextmanager
def drawing_aside() -> Iterator[None]:
    """Have a process ready for the first result that is saved inside the block."""
    with ExitStack() as stack:
        if thread_count() > 1:
            with suppress(OSError):
                pipe, unseen = subprocess.PIPE, subprocess.DEVNULL
                process = subprocess.Popen(_COMMAND, 0, stdin=pipe, stdout=pipe, stderr=unseen)
                stack.enter_context(process)
                stack.callback(process.kill)
                stack.callback(_process.reset, _process.set(process))
        yield


def hand_over(result: "ResultData") -> None:
    """Let a waiting process begin on the result that `figures_and_report` is asked for next."""
    if (process := _process.get()) and process.stdin:
        with suppress(OSError), os.fdopen(process.stdin.fileno(), "wb", closefd=False) as request:
            pickle.dump((result.tables, result.record), request, pickle.HIGHEST_PROTOCOL)
        process.stdin.close()


def figures_and_report(result: "ResultData", digest: "Digest") -> tuple[dict[str, bytes], bytes]:
    """Each figure's PNG file by name, and the report's file."""
    process = _process.get()
    _process.set(None)
    if process and process.stdout and process.stdin and process.stdin.closed:
        with suppress(Exception):  # whatever went wrong there either works here or is raised here
            drawn, page = pickle.loads(process.stdout.read())
            return drawn, page
    from harvestfront.outputs.figures.gallery import result_figures
    from harvestfront.outputs.figures.png import as_png, pixels
    from harvestfront.outputs.report.page import report_page

    begun = {name: started(as_png, pixels(one)) for name, one in result_figures(result).items()}
    drawn = {name: picture.result() for name, picture in begun.items()}
    return drawn, report_page(result, drawn, digest)


def _serve() -> None:
    """Answer once. If the other process ends first, so does this, at the end of its input."""
    gc.disable()
    from harvestfront.outputs.digest import digest_of
    from harvestfront.outputs.report.page import template
    from harvestfront.results.data import ResultData

    for name in ("harvestfront.outputs.figures.gallery", "harvestfront.outputs.figures.png"):
        import_module(name)
    template(), thread_count()
    result = ResultData(*pickle.load(sys.stdin.buffer))
    with os.fdopen(sys.stdout.fileno(), "wb") as answer:
        pickle.dump(figures_and_report(result, digest_of(result)), answer)


if __name__ == "__main__":
    _serve()
