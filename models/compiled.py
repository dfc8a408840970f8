"""Compiling kernels with numba."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from harvestfront.models.errors import InputError
from harvestfront.models.kernel_cache import KernelCache
from harvestfront.models.kernel_fingerprint import SOURCES

_Function = TypeVar("_Function", bound=Callable[..., Any])
INLINE: Any = {"error_model": "numpy", "forceinline": True, "_nrt": False}
_log = logging.getLogger("harvestfront.compiler")


def kernel(function: _Function) -> _Function:
    """Compile a function on first use. One in models/ is cached, if there is somewhere to write.

    Kernels are serial and release the GIL; `threads.spread` runs them side by side. They do not
    use fast-math, so a result does not depend on its place in a batch.
    """
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return cast(_Function, _refuse_to_run_uncompiled)
    compiled: Any = numba.njit(nogil=True, error_model="numpy")(function)
    source = Path(function.__code__.co_filename).resolve()
    if source.is_relative_to(SOURCES) and source.is_file():
        compiled._cache = KernelCache(function)
    return cast(_Function, compiled)


def inlined(function: _Function) -> _Function:
    """Compile a function as part of each kernel that calls it. It cannot allocate arrays.

    It counts no references, which in an inner loop would cost more than the arithmetic. Called
    from Python it runs as written, so that one formula can serve both arrays and kernels.
    """
    return register_jitable(**INLINE)(function)


def _refuse_to_run_uncompiled(*arguments: Any, **keywords: Any) -> NoReturn:
    """Stands in for every kernel when numba is switched off: their vectors have no Python form."""
    raise InputError(
        "the environment variable NUMBA_DISABLE_JIT is set, and the built-in models run only as "
        "compiled code. Unset it, or set it to 0."
    )


class _CompilationListener(event.Listener):
    """Tells the user, once, why the first run is slow, and tidies up if compiling fails."""

    has_told_user = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("harvestfront") and not self.has_told_user:
            self.has_told_user = True
            _log.info("Compiling the model. This takes some seconds, on the first run only.")

    def on_end(self, ended: Any) -> None:
        dispatcher = ended.data["dispatcher"]
        has_failed = tuple(ended.data["args"]) not in dispatcher.overloads
        cache = getattr(dispatcher, "_cache", None)
        if has_failed and isinstance(cache, KernelCache):
            cache.unlock()


event.register("numba:compile", _CompilationListener())
