"""Compiling kernels with numba."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from harvestfront.models.kernel_cache import SOURCES, KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])
INLINE: Any = {"error_model": "numpy", "forceinline": True, "_nrt": False}
_log = logging.getLogger("harvestfront.compiler")


def kernel(function: _Function) -> _Function:
    """Compile a function on first use. One in models/ is cached, if there is somewhere to write.

    Kernels are serial and release the GIL; `threads.spread` runs them side by side. They do not
    use fast-math, so a result does not depend on its place in a batch.
    """
    compiled: Any = numba.njit(nogil=True, error_model="numpy")(function)
    source = Path(function.__code__.co_filename).resolve()
    if source.is_relative_to(SOURCES) and source.is_file():
        compiled._cache = KernelCache(f"{function.__module__}.{function.__qualname__}")
    return cast(_Function, compiled)


def inlined(function: _Function) -> _Function:
    """Compile a function as part of each kernel that calls it. It cannot allocate arrays.

    It counts no references, which in an inner loop would cost more than the arithmetic. Called
    from Python it runs as written, so that one formula can serve both arrays and kernels.
    """
    return register_jitable(**INLINE)(function)


class _CompilationNotice(event.Listener):
    """Tells the user, once, why the first run is slow."""

    given = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("harvestfront") and not self.given:
            self.given = True
            _log.info("Compiling the model. This takes some seconds, on the first run only.")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompilationNotice())
