"""Settings for a process that runs one command and ends. A user's own Python is left alone."""

import atexit
import gc
import os
import signal
import sys
import threading
from _thread import interrupt_main
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from harvestfront.models.compiling_process import allow_compiling_process

_interrupted = threading.Event()


def tune_process() -> None:
    """Tune garbage collection, BLAS and compiling for speed. Call this before NumPy is imported."""
    # Libraries leave half a million lasting objects, which Python would search for cycles again
    # and again as they load, and several times more on its way out.
    gc.set_threshold(200_000, 10, 100)
    atexit.register(gc.freeze)
    # Our matrices are tiny, and BLAS's waiting threads spin on the cores that the kernels need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    allow_compiling_process()


def watch_for_interrupt() -> None:
    """Remember any Ctrl-C, and raise it again if it came where Python could only print it."""

    def on_signal(*_: Any) -> None:
        """Remember the Ctrl-C, and raise KeyboardInterrupt as Python would."""
        _interrupted.set()
        raise KeyboardInterrupt

    def on_unraisable(unraisable: Any) -> None:
        """Send a lost KeyboardInterrupt again, in place of printing it."""
        # Imports and the compiler run many finalisers and callbacks, which cannot raise.
        if issubclass(unraisable.exc_type, KeyboardInterrupt):
            again = threading.Timer(0.02, interrupt_main)
            again.daemon = True
            again.start()
        elif not _interrupted.is_set():
            sys.__unraisablehook__(unraisable)

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, on_signal)
        sys.unraisablehook = on_unraisable


def raise_if_interrupted() -> None:
    """Raise KeyboardInterrupt after any Ctrl-C, which a library may swallow while it loads."""
    if _interrupted.is_set():
        raise KeyboardInterrupt


@contextmanager
def errors_after_interrupt_hidden() -> Iterator[None]:
    """Raise KeyboardInterrupt in place of any error that follows Ctrl-C.

    A library that is interrupted while it loads often reports an ImportError or a RuntimeError.
    """
    try:
        yield
    except Exception:
        raise_if_interrupted()
        raise
