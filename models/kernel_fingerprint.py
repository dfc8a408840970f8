"""Fingerprints of everything that a kernel's machine code is built from.

There are two parts. The compiler's fingerprint is the same for every kernel. A kernel's own covers
its bytecode, and the functions, constants and named tuples that it reaches, in whatever file they
are. So an edit to a docstring, to plain Python or to another model changes neither.
"""

import inspect
import re
from collections.abc import Iterator
from functools import cache
from hashlib import sha256
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np

SOURCES = Path(__file__).resolve().parent
_IMPORTS_NUMBA = re.compile(rb"^(from|import) numba", re.MULTILINE)


def digest(*parts: object) -> str:
    """A short hash of the parts' `repr`, fit for a file name."""
    return sha256(repr(parts).encode()).hexdigest()[:16]


def compiler_fingerprint() -> str:
    """A hash of the libraries' versions, and of the files in models/ that import numba.

    Those files set options and define operators, which reach a kernel without being named in it.
    """
    texts = [path.read_bytes() for path in sorted(SOURCES.rglob("*.py")) if path.is_file()]
    extensions = [text for text in texts if _IMPORTS_NUMBA.search(text)]
    return digest(extensions, numba.__version__, llvmlite.__version__, np.__version__)


def kernel_fingerprint(function: Any, signature: Any) -> str:
    """A hash of a function, of its arguments' classes, and of all that these refer to."""
    return digest(_describe((function, *argument_classes(signature)), set()))


def argument_classes(signature: Any) -> Iterator[type]:
    """The named tuples among the numba types of a kernel's arguments, at any depth."""
    for argument in signature:
        if hasattr(argument, "instance_class"):
            yield argument.instance_class
        yield from argument_classes(getattr(argument, "types", ()))


def is_from_models(value: Any) -> bool:
    """Whether a function, class or module was defined in models/."""
    module = value.__name__ if isinstance(value, ModuleType) else value.__module__
    return f"{module}.".startswith(f"{__package__}.")


def _describe(value: Any, visited: set[Any]) -> object:
    """A value as nested plain values to hash, which hold everything the compiler sees of it."""
    if isinstance(value, np.ndarray):
        return value.dtype.descr, value.shape, value.strides, value.tobytes()
    if isinstance(value, tuple | list):
        return [_describe(item, visited) for item in (type(value), *value)]
    if isinstance(value, frozenset):
        return sorted(map(repr, value))
    if isinstance(value, CodeType):
        return _describe_bytecode(value, visited)
    if hasattr(value, "py_func"):
        return "kernel", _describe(value.py_func, visited)
    if not isinstance(value, FunctionType | type):
        return repr(value)
    name = (value.__module__, value.__qualname__)
    if value in visited or not is_from_models(value):
        return name
    visited.add(value)
    if isinstance(value, FunctionType):
        return name, _describe_function(value, visited)
    return name, _describe_class(value, visited)


def _describe_function(function: FunctionType, visited: set[Any]) -> object:
    """A function's bytecode, its defaults, and the values of the outer names that it uses."""
    code = function.__code__
    constants = tuple(None if one is function.__doc__ else one for one in code.co_consts)
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    defaults = [function.__defaults__, list((function.__kwdefaults__ or {}).items())]
    used = list(_named_values(function.__globals__, sorted(_names_in(code)), set()))
    return _describe((code.replace(co_consts=constants), defaults, enclosed, used), visited)


def _describe_bytecode(code: CodeType, visited: set[Any]) -> object:
    """The instructions, names and constants of a block of code, without its line numbers."""
    arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    return code.co_code, code.co_names, arguments, _describe(code.co_consts, visited)


def _describe_class(cls: type, visited: set[Any]) -> object:
    """A named tuple's fields and methods, or an enumeration's members."""
    if not issubclass(cls, tuple):
        return repr(dict(getattr(cls, "__members__", {})))
    fields = [getattr(cls, "_fields", ()), list(getattr(cls, "_field_defaults", {}).items())]
    return _describe((fields, _own_methods(cls)), visited)


@cache
def _own_methods(cls: type) -> list[FunctionType]:
    """The methods of a class that were written in models/."""
    methods = inspect.getmembers(cls, inspect.isfunction)
    return [method for _, method in methods if is_from_models(method)]


def _names_in(code: CodeType) -> set[str]:
    """The global and attribute names in a block of code, and in the blocks inside it."""
    inner = [_names_in(one) for one in code.co_consts if isinstance(one, CodeType)]
    return set(code.co_names).union(*inner)


def _named_values(
    namespace: dict[str, Any], names: list[str], searched: set[ModuleType]
) -> Iterator[tuple[str, Any]]:
    """Each name and its value in a namespace, and in any module of models/ among the values."""
    for name in names:
        if name not in namespace:
            continue
        value = namespace[name]
        if not isinstance(value, ModuleType):
            yield name, value
            continue
        yield name, value.__name__
        if is_from_models(value) and value not in searched:
            searched.add(value)
            yield from _named_values(vars(value), names, searched)
