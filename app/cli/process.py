"""Settings for a process that runs one command and ends. A user's own Python is left alone."""

import atexit
import gc
import os


def tune_process() -> None:
    """Spare the collector's and BLAS's idle work. Call this before NumPy is imported."""
    # Libraries leave half a million lasting objects, which Python would search for cycles again
    # and again as they load, and several times more on its way out.
    gc.set_threshold(200_000, 10, 100)
    atexit.register(gc.freeze)
    # Our matrices are tiny, and BLAS's waiting threads spin on the cores that the kernels need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
