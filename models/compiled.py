"""Decorators that compile kernels with numba.

Kernels are serial and release the GIL, and threads.py runs them side by side. They make no arrays:
Python makes those and passes them in. numba then counts no references, which would slow inner
loops and double the time to compile.
"""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn, TypeVar, cast

import numba
from numba.core import event
from numba.extending import overload, register_jitable

from harvestfront.models.errors import InputError
from harvestfront.models.kernel_cache import KernelCache
from harvestfront.models.kernel_fingerprint import SOURCES

_Function = TypeVar("_Function", bound=Callable[..., Any])
# No fast-math, so that a result does not depend on its place in a batch.
_OPTIONS: Any = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_INLINED_OPTIONS: Any = _OPTIONS | {"forceinline": True}
_log = logging.getLogger("harvestfront.compiler")


def kernel(function: _Function) -> _Function:
    """Compile a function on first use, so that Python can call it. One in models/ is cached."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return cast(_Function, _refuse_to_run_uncompiled)
    compiled: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    source = Path(function.__code__.co_filename).resolve()
    if source.is_relative_to(SOURCES) and source.is_file():
        compiled._cache = KernelCache(function)
    return cast(_Function, compiled)


def inlined(function: _Function) -> _Function:
    """Let kernels call a function, and copy its code into each place that does.

    Called from Python it runs as written, so that one formula can serve both arrays and kernels.
    """
    return register_jitable(**_INLINED_OPTIONS)(function)


def subroutine(function: _Function) -> _Function:
    """Let kernels call a function that is too long to compile again at each place that does."""
    return register_jitable(**_OPTIONS, forceinline=False)(function)


def inlined_method(name: str) -> Callable[[_Function], _Function]:
    """Let kernels call `function(named_tuple, ...)`, as that tuple's method of this name.

    numba cannot call the methods of a named tuple itself.
    """

    def register(function: _Function) -> _Function:
        """Tell numba how to compile calls to the function, and return it unchanged."""

        @overload(function, _INLINED_OPTIONS, strict=False)
        def find_method(named_tuple: Any, *arguments: Any) -> Any:
            """The named tuple's method, which numba compiles in the function's place."""
            return getattr(named_tuple.instance_class, name)

        return function

    return register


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
        """Log the notice when the first of this package's functions starts to compile."""
        module = started.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("harvestfront") and not self.has_told_user:
            self.has_told_user = True
            _log.info("Compiling the model. This takes some seconds, on the first run only.")

    def on_end(self, ended: Any) -> None:
        """Release the kernel's lock on the cache if it failed to compile."""
        dispatcher = ended.data["dispatcher"]
        has_failed = tuple(ended.data["args"]) not in dispatcher.overloads
        cache = getattr(dispatcher, "_cache", None)
        if has_failed and isinstance(cache, KernelCache):
            cache.unlock()


event.register("numba:compile", _CompilationListener())
