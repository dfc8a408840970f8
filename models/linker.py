"""Calls from one compiled function to another by address, as a linker joins object files.

Left alone, numba copies a function into each of its callers, and optimises it again in every one.
A subroutine is instead compiled and cached once, and its callers hold only a symbol for it.
"""

import inspect
import re
from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple

from llvmlite import binding, ir
from numba import types
from numba.extending import lower_builtin, type_callable

from harvestfront.models.kernel_fingerprint import argument_classes, digest

_SYMBOL = re.compile(rb"harvestfront_subroutine_[0-9a-f]{16}")
_dispatchers: dict[Callable[..., Any], Any] = {}
_linked: dict[str, "Subroutine"] = {}
_foreseen: list["Subroutine"] = []


class Subroutine(NamedTuple):
    """A function, and the numba types of the arguments that it is called with."""

    function: Callable[..., Any]
    argument_types: tuple[Any, ...]

    @property
    def symbol(self) -> str:
        """The name by which machine code refers to it, which is the same in every process."""
        name = (self.function.__module__, self.function.__qualname__)
        classes = list(argument_classes(self.argument_types))
        return f"harvestfront_subroutine_{digest(name, str(self.argument_types), classes)}"

    def link(self) -> Any:
        """Load or compile its code, give that code's address to its symbol, and return its type."""
        dispatcher = _dispatchers[self.function]
        if self.argument_types not in dispatcher.overloads:
            dispatcher.compile(self.argument_types)
        code: Any = types.CompileResultWAP(dispatcher.overloads[self.argument_types])
        binding.add_symbol(self.symbol, code.__wrapper_address__())
        _linked[self.symbol] = self
        return code.signature()


def subroutines_called_by(machine_code: bytes) -> list[Subroutine]:
    """The subroutines whose symbols are in code that this process has just compiled."""
    return [_linked[symbol.decode()] for symbol in sorted(set(_SYMBOL.findall(machine_code)))]


def call_by_address(
    function: Callable[..., Any], dispatcher: Any, prepare: Callable[[list[Subroutine]], None]
) -> None:
    """Make compiled calls to a function go to the code that its numba dispatcher compiles.

    numba finds the types of all a caller's calls before it emits the first. `prepare` is then given
    the subroutines that are about to be needed, in order.
    """
    _dispatchers[function] = dispatcher
    parameters = inspect.signature(function)

    @wraps(function)
    def signature_for(*arguments: Any, **keywords: Any) -> Any:
        """The numba signature of a call with arguments of these types."""
        given = parameters.bind(*arguments, **keywords).args
        called = Subroutine(function, tuple(types.unliteral(one) for one in given))
        if parameters.return_annotation is not None:
            return called.link()  # only compiling it tells what it returns
        if called.symbol not in _linked and called not in _foreseen:
            _foreseen.append(called)
        return types.none(*called.argument_types)

    def emit_call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        """Emit a call to the subroutine's symbol."""
        prepare(_foreseen.copy())
        _foreseen.clear()
        called = Subroutine(function, signature.args)
        called.link()
        if called.symbol not in builder.module.globals:
            returned = context.get_value_type(signature.return_type)
            taken = [context.get_value_type(one) for one in signature.args]
            ir.Function(builder.module, ir.FunctionType(returned, taken), called.symbol)
        return builder.call(builder.module.globals[called.symbol], values)

    type_callable(function)(lambda context: signature_for)
    lower_builtin(function, types.VarArg(types.Any))(emit_call)
