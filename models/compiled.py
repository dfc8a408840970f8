"""Decorators that compile kernels with numba.

Kernels are serial and release the GIL, and threads.py runs them side by side. They make no arrays:
Python makes those and passes them in. numba then counts no references, which would slow inner
loops and double the time to compile.

A short formula is `inlined`, and so is a step that takes a whole workspace every year, as a call
copies its arguments. Any other function is a `subroutine`, which is the quicker to compile.
"""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn, TypeVar, cast

import numba
from numba.core import event
from numba.extending import overload, register_jitable

from harvestfront.models.compiling_process import compile_ahead
from harvestfront.models.errors import InputError
from harvestfront.models.kernel_cache import KernelCache, can_be_shared
from harvestfront.models.kernel_fingerprint import SOURCES
from harvestfront.models.linker import Subroutine, call_by_address
from harvestfront.models.progress import compiling

_Function = TypeVar("_Function", bound=Callable[..., Any])
# No fast-math, so that a result does not depend on its place in a batch.
_OPTIONS: Any = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_INLINED_OPTIONS: Any = _OPTIONS | {"forceinline": True}
_SUBROUTINE_OPTIONS: Any = _OPTIONS | {
    "forceinline": False,
    "no_cfunc_wrapper": False,
    "no_cpython_wrapper": True,
}


def kernel(function: _Function) -> _Function:
    """Compile a function on first use, so that Python can call it. One in models/ is cached."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return cast(_Function, _refuse_to_run_uncompiled)
    return cast(_Function, _cached_dispatcher(function, _OPTIONS | {"nogil": True}))


def inlined(function: _Function) -> _Function:
    """Let kernels call a function, and copy its code into each place that does.

    Called from Python it runs as written, so that one formula can serve both arrays and kernels.
    """
    return register_jitable(**_INLINED_OPTIONS)(function)


def subroutine(function: _Function) -> _Function:
    """Let kernels call a function by its address, so that it is compiled once for all of them.

    Called from Python it runs as written. An exception cannot pass from it to a kernel.
    """
    if numba.config.BOUNDSCHECK:  # type: ignore[attr-defined]
        return inlined(function)  # so that an IndexError does stop the kernel
    call_by_address(function, _cached_dispatcher(function, _SUBROUTINE_OPTIONS), _compile_ahead)
    return function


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


def _cached_dispatcher(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """numba's object that compiles a function for each signature, with a cache if in models/."""
    dispatcher: Any = numba.njit(**options)(function)
    source = Path(function.__code__.co_filename).resolve()
    if source.is_relative_to(SOURCES) and source.is_file():
        dispatcher._cache = KernelCache(function)
    return dispatcher


def _compile_ahead(subroutines: list[Subroutine]) -> None:
    """Have a second process compile these from the last, while this one starts at the first."""
    compile_ahead(one.link for one in reversed(subroutines[1:]) if can_be_shared(*one))


def _refuse_to_run_uncompiled(*arguments: Any, **keywords: Any) -> NoReturn:
    """Stands in for every kernel when numba is switched off: their vectors have no Python form."""
    raise InputError(
        "the environment variable NUMBA_DISABLE_JIT is set, and the built-in models run only as "
        "compiled code. Unset it, or set it to 0."
    )


class _CompilationListener(event.Listener):
    """Shows the user why the first run is slow, and tidies up if compiling fails."""

    def __init__(self) -> None:
        # One for each function that is being compiled. numba compiles on one thread at a time.
        self._displays: list[ExitStack] = []

    def on_start(self, started: Any) -> None:
        """Show progress while this package's code compiles, and get a second process ready."""
        function, is_outermost = started.data["dispatcher"].py_func, not self._displays
        self._displays.append(ExitStack())
        if is_outermost and can_be_shared(function, started.data["args"]):
            compile_ahead([partial(import_module, function.__module__)])
        if (function.__module__ or "").startswith("harvestfront"):
            self._displays[-1].enter_context(compiling())

    def on_end(self, ended: Any) -> None:
        """End the display, and release the function's lock on the cache if it did not compile."""
        dispatcher = ended.data["dispatcher"]
        has_failed = tuple(ended.data["args"]) not in dispatcher.overloads
        cache = getattr(dispatcher, "_cache", None)
        if has_failed and isinstance(cache, KernelCache):
            cache.unlock()
        if self._displays:
            self._displays.pop().close()


event.register("numba:compile", _CompilationListener())
