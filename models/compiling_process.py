"""A second process that compiles subroutines into the cache, ahead of the command that needs them.

The command never depends on it. It compiles whatever it does not find in the cache, and the cache's
locks keep the two from doing the same work. A command whose kernels are cached starts no process.
"""

import atexit
import gc
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from contextvars import Context
from functools import cache
from queue import SimpleQueue
from typing import IO

from harvestfront.models.threads import thread_count

_is_allowed = False


def allow_compiling_process() -> None:
    """Let this process start a second one. Commands do, and a user's own Python does not."""
    global _is_allowed
    _is_allowed = True


def compile_ahead(tasks: Iterable[Callable[[], object]]) -> None:
    """Have the second process do these tasks in order, if there can be one. Returns at once."""
    if not _is_allowed:
        return
    for task in tasks:
        if (waiting := _start_process()) is not None:
            waiting.put(pickle.dumps(task))


@cache
def _start_process() -> SimpleQueue[bytes] | None:
    """Start the process, and return its queue of tasks. None on one core, or if it cannot start."""
    # An empty context has no `thread_limit`, which the thread that compiles may be under.
    if Context().run(thread_count) < 2:
        return None
    try:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],  # -P runs no file from the working folder
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,  # Ctrl-C ends it too, and the command reports any fault
        )
    except OSError:
        return None
    atexit.register(_stop, process)
    waiting: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_send_tasks, args=(waiting, process.stdin), daemon=True).start()
    return waiting


def _send_tasks(waiting: SimpleQueue[bytes], pipe: IO[bytes]) -> None:
    """Write each task to the process's pipe, which blocks while it is full, until that closes."""
    with suppress(OSError, ValueError):  # closed at the other end, or at this one
        while True:
            pipe.write(waiting.get())


def _stop(process: "subprocess.Popen[bytes]") -> None:
    """End the process. Cache entries are written atomically, and its locks end with it."""
    process.kill()
    process.wait()


def _do_tasks() -> None:
    """Do each task that arrives on standard input, until the command ends or is killed."""
    gc.set_threshold(200_000, 10, 100)  # the compiler makes many objects, and few cycles
    with suppress(EOFError):
        while True:
            task = pickle.load(sys.stdin.buffer)
            with suppress(Exception):  # the command will meet the same fault, if it matters
                task()


if __name__ == "__main__":
    _do_tasks()
