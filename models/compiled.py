"""Compiling kernels with numba."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

_Function = TypeVar("_Function", bound=Callable[..., Any])
_log = logging.getLogger("harvestfront.compiler")


def kernel(function: _Function) -> _Function:
    """Compile a function on first use, and cache it on disk where there is somewhere to write.

    Kernels are serial and release the GIL; `threads.spread` runs them side by side. They do not
    use fast-math, so a result does not depend on its place in a batch. numba notices changes to
    a kernel's own file only, so a kernel calls no kernel in another file.
    """
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the installation nor the user's cache folder is writable
        compiled = numba.njit(**options)(function)
    return cast(_Function, compiled)


def inlined(function: _Function) -> _Function:
    """Compile a function as part of each kernel that calls it. It cannot allocate arrays.

    It counts no references, which in an inner loop would cost more than the arithmetic.
    """
    options: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True, "_nrt": False}
    return cast(_Function, numba.njit(error_model="numpy", **options)(function))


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
