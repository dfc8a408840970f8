"""Reading what R's `save` and `saveRDS` write: see Serialization Formats in "R Internals".

Functions, byte code and pointers are passed over. The `rdata` package is not used because it fails
on those of a fitted TMB model, and sets no limit on what a file may ask for.
"""

import re
import sys
from collections.abc import Generator
from enum import IntEnum
from pathlib import Path
from typing import IO

import numpy as np

from harvestfront.models.errors import InputError
from harvestfront.readers.r.file_types import UNPACKING_ERRORS, decompress
from harvestfront.readers.r.stream import (
    AsciiStream,
    BinaryStream,
    Budget,
    NotUnderstoodError,
    TooLargeError,
    verify_checksum,
)
from harvestfront.readers.r.values import Value, as_strings, named_list

MAX_DEPTH = 50_000
"""Levels of nesting. R itself runs out of stack at about this depth."""


class _Type(IntEnum):
    """R's codes for the types of object in a file."""

    SYMBOL = 1
    PAIRLIST = 2
    CLOSURE = 3
    ENVIRONMENT = 4
    PROMISE = 5
    CALL = 6
    SPECIAL_FUNCTION = 7
    BUILTIN_FUNCTION = 8
    BARE_STRING = 9
    LOGICALS = 10
    INTEGERS = 13
    REALS = 14
    COMPLEX_NUMBERS = 15
    STRINGS = 16
    DOTS = 17
    LIST = 19
    EXPRESSIONS = 20
    BYTE_CODE = 21
    POINTER = 22
    WEAK_REFERENCE = 23
    RAW_BYTES = 24
    S4_OBJECT = 25
    ALTREP = 238
    PAIRLIST_WITH_ATTRIBUTES = 239
    CALL_WITH_ATTRIBUTES = 240
    BASE_ENVIRONMENT = 241
    EMPTY_ENVIRONMENT = 242
    REPEATED_CALL = 243
    SHARED_CALL = 244
    PERSISTENT_OBJECT = 247
    PACKAGE = 248
    NAMESPACE = 249
    BASE_NAMESPACE = 250
    MISSING_ARGUMENT = 251
    UNBOUND_VALUE = 252
    GLOBAL_ENVIRONMENT = 253
    NULL = 254
    REFERENCE = 255


_NUMBER_DTYPES: dict[int, str] = {_Type.LOGICALS: "i4", _Type.INTEGERS: "i4", _Type.REALS: "f8"}
_LINKED = {_Type.PAIRLIST, _Type.CLOSURE, _Type.PROMISE, _Type.CALL, _Type.DOTS}
_WRITTEN_BY_NAME = {_Type.PERSISTENT_OBJECT, _Type.PACKAGE, _Type.NAMESPACE}
_WITHOUT_CONTENT = {
    _Type.NULL,
    _Type.BASE_ENVIRONMENT,
    _Type.EMPTY_ENVIRONMENT,
    _Type.GLOBAL_ENVIRONMENT,
    _Type.BASE_NAMESPACE,
    _Type.MISSING_ARGUMENT,
    _Type.UNBOUND_VALUE,
}
_CODE_WITH_ATTRIBUTES = {_Type.PAIRLIST_WITH_ATTRIBUTES, _Type.CALL_WITH_ATTRIBUTES}
_CODE_LINKS = {_Type.PAIRLIST, _Type.CALL, _Type.SHARED_CALL, *_CODE_WITH_ATTRIBUTES}
_TYPE_BITS, _HAS_ATTRIBUTES, _HAS_TAG, _IS_LATIN_1 = 255, 1 << 9, 1 << 10, 1 << 14
# A sequence such as 1:1e9 is saved as three numbers. No table has an axis this long.
_MAX_SEQUENCE_LENGTH = 100_000
_MEMORY_PER_VALUE = 400
_NULL = Value()

_Step = Generator["_Step", Value, Value]
"""The parsing of one object. It yields a step for each object inside, and is sent its value."""


def read_saved(path: Path, budget: Budget | None = None) -> Value:
    """The object in an .rds file, or the named list of the objects in a workspace."""
    try:
        with path.open("rb") as file:
            return _parse_and_verify(decompress(file), budget or Budget())
    except (TooLargeError, MemoryError) as error:
        raise InputError(
            f"{path}: this R file is too large: {str(error) or 'memory ran out'}. In R, save the "
            "assessment alone, with saveRDS(x, 'stock.rds'), and with fewer iterations if it has "
            "thousands."
        ) from None
    except NotUnderstoodError as error:
        raise InputError(
            f"{path}: this R file is not understood: {error}. If R can load it, save the "
            "assessment alone, with saveRDS(x, 'stock.rds'), or write its tables as CSV files."
        ) from None
    except UNPACKING_ERRORS as error:
        raise unpacking_error(path, error) from None


def unpacking_error(path: Path, error: Exception) -> InputError:
    """The error to show for a file that cannot be opened, ends early or fails its checksum."""
    if isinstance(error, OSError) and error.errno:
        return InputError(f"{path}: the file cannot be read ({error.strerror}). Check it.")
    cause = "it ends too early" if isinstance(error, EOFError) else str(error)
    return InputError(
        f"{path}: this R file is damaged or cut short ({cause}). Copy or save it again."
    )


def _parse_and_verify(file: IO[bytes], budget: Budget) -> Value:
    """Parse a file, and test its checksum even if that fails, since only that shows damage."""
    try:
        value = _Parser(_read_header(file, budget)).parse()
    except NotUnderstoodError:
        verify_checksum(file, budget)
        raise
    verify_checksum(file, budget)
    return value


def _read_header(file: IO[bytes], budget: Budget) -> BinaryStream:
    """Read a file's header, and return the stream of objects that follows, in its encoding."""
    line = file.readline(6).strip()
    if re.fullmatch(rb"RD[XAB]1", line):
        raise NotUnderstoodError("it is in the format of R before 1.4")
    if line.startswith(b"RD"):
        line = file.readline(3).strip()
    if not line:
        raise EOFError
    if line not in (b"X", b"B", b"A"):
        raise NotUnderstoodError("it does not start as R's files do")
    stream_class = AsciiStream if line == b"A" else BinaryStream
    stream = stream_class(file, "<" if line == b"B" else ">", budget)
    version, _writer, _oldest_reader = (stream.read_integer() for _ in range(3))
    if version not in (2, 3):
        raise NotUnderstoodError(f"its format has the unknown version {version}")
    if version == 3:
        stream.read_string(stream.read_integer())  # the writer's encoding
    return stream


class _Parser:
    """Turns a stream into values.

    Environments and formulas can be nested deeper than Python may recurse, so the methods are
    generators, and `parse` keeps the stack.
    """

    def __init__(self, stream: BinaryStream) -> None:
        self._stream, self._budget = stream, stream.budget
        self._references: list[Value] = []
        """Symbols, environments and pointers are written once, and then by their place here."""

    def parse(self) -> Value:
        """The stream's top object, with everything inside it."""
        stack = [self._read_object()]
        result: Value | None = None
        while stack:
            try:
                inner = next(stack[-1]) if result is None else stack[-1].send(result)
            except StopIteration as finished:
                stack.pop()
                result = finished.value
                continue
            self._budget.spend_objects(1)
            if len(stack) > MAX_DEPTH:
                raise TooLargeError(f"its objects are nested over {MAX_DEPTH:,} deep")
            stack.append(inner)
            result = None
        return result or _NULL

    def _read_object(self, flags: int | None = None) -> _Step:
        """Read one object of any type. `flags` is its first integer, if that is already read."""
        if flags is None:
            flags = self._stream.read_integer()
        code = flags & _TYPE_BITS
        if code in _WITHOUT_CONTENT:
            return _NULL
        if code == _Type.REFERENCE:
            return self._look_up_reference(flags)
        self._budget.spend_memory(_MEMORY_PER_VALUE)
        if code in _LINKED:
            return (yield from self._read_linked_list(flags))
        if code == _Type.ALTREP:
            return (yield from self._read_altrep_vector())
        if code == _Type.ENVIRONMENT:
            return (yield from self._read_environment())
        if code == _Type.SYMBOL:
            name = yield self._read_object()
            return self._add_reference(Value(strings=(name.strings or [""])[:1]))
        if code in _WRITTEN_BY_NAME:
            self._stream.read_integer()
            yield from self._read_strings()
            return self._add_reference(Value())
        self._budget.spend_objects(2)  # a vector takes three times as long as a link or a string
        value = yield from self._read_content(flags)
        if flags & _HAS_ATTRIBUTES:
            value.attributes = _by_name((yield self._read_object()))
        return value

    def _read_content(self, flags: int) -> _Step:
        """Read a vector, or another object whose attributes come after its content."""
        stream, code = self._stream, flags & _TYPE_BITS
        if code in _NUMBER_DTYPES:
            return Value(stream.read_numbers(self._read_length(), _NUMBER_DTYPES[code]))
        if code == _Type.STRINGS:
            return (yield from self._read_strings())
        if code == _Type.BARE_STRING:  # as in a symbol, or the tag of a pointer of older TMB
            return Value(strings=[self._read_characters(flags)])
        if code in (_Type.LIST, _Type.EXPRESSIONS):
            items = []
            for _ in range(self._read_item_count()):
                items.append((yield self._read_object()))
            return Value(items=items)
        return (yield from self._skip_content(code))

    def _skip_content(self, code: int) -> _Step:
        """Pass over the content of an object that holds no assessment's data."""
        stream, value = self._stream, Value()
        if code == _Type.POINTER:
            self._add_reference(value)
            yield self._read_object()  # what it protects
            yield self._read_object()  # its tag
        elif code == _Type.WEAK_REFERENCE:
            self._add_reference(value)
        elif code == _Type.BYTE_CODE:
            stream.read_integer()  # the number of shared calls
            yield self._skip_byte_code()
        elif code in (_Type.SPECIAL_FUNCTION, _Type.BUILTIN_FUNCTION):
            stream.read_string(stream.read_integer())
        elif code == _Type.COMPLEX_NUMBERS:
            stream.skip_values(2 * self._read_length(), 8)
        elif code == _Type.RAW_BYTES:
            stream.skip_values(self._read_length(), 1)
        elif code != _Type.S4_OBJECT:
            raise NotUnderstoodError(f"it has an object of the unknown type {code}")
        return value

    def _add_reference(self, value: Value) -> Value:
        """Remember an object that the file may refer to later, and return it."""
        self._references.append(value)
        return value

    def _look_up_reference(self, flags: int) -> Value:
        """The earlier object that a reference points to."""
        position = flags >> 8 or self._stream.read_integer()
        if not 0 < position <= len(self._references):
            raise NotUnderstoodError("it refers to an object that it does not hold")
        return self._references[position - 1]

    def _read_length(self) -> int:
        """The length of a vector, which takes two more integers if it is very long."""
        length = self._stream.read_integer()
        if length == -1:
            length = (self._stream.read_integer() << 32) + self._stream.read_integer() % 2**32
        if length < 0:
            raise NotUnderstoodError("a length is negative")
        return length

    def _read_item_count(self) -> int:
        """The length of a list or of a vector of strings, which must be within the budget."""
        count = self._read_length()
        self._budget.check_room_for(count)
        return count

    def _read_strings(self) -> _Step:
        """Read a vector of strings."""
        strings, count = [], self._read_item_count()
        self._budget.spend_objects(count)
        for _ in range(count):
            flags = self._stream.read_integer()
            if flags & _TYPE_BITS != _Type.BARE_STRING:
                raise NotUnderstoodError("a vector of strings holds something else")
            strings.append(self._read_characters(flags))
            if flags & _HAS_ATTRIBUTES:  # only old versions of R wrote these
                yield self._read_object()
        return Value(strings=strings)

    def _read_characters(self, flags: int) -> str:
        """Read and decode one string. NA is the empty string."""
        length = self._stream.read_integer()
        content = b"" if length == -1 else self._stream.read_string(length)
        try:
            text = content.decode("latin-1" if flags & _IS_LATIN_1 else "utf-8")
        except UnicodeDecodeError:
            text = content.decode("cp1252", "replace")
        self._budget.spend_memory(sys.getsizeof(text))
        return text

    def _read_linked_list(self, flags: int) -> _Step:
        """Read a pairlist as a named list. Calls and functions have its form, and give NULL."""
        is_data = flags & _TYPE_BITS == _Type.PAIRLIST
        names, items = [], []
        while flags & _TYPE_BITS in _LINKED:
            if flags & _HAS_ATTRIBUTES:
                yield self._read_object()
            tag = (yield self._read_object()) if flags & _HAS_TAG else _NULL
            names.append(tag.strings[0] if tag.strings else "")
            items.append((yield self._read_object()))
            flags = self._stream.read_integer()
        yield self._read_object(flags)
        return named_list(names, items) if is_data else _NULL

    def _read_environment(self) -> _Step:
        """Read an environment, and keep its variables."""
        self._stream.read_integer()  # whether it is locked
        environment = self._add_reference(Value())
        yield self._read_object()  # its parent
        frame = yield self._read_object()
        hash_table = yield self._read_object()
        yield self._read_object()  # its attributes
        environment.variables = _by_name(frame)
        for bucket in hash_table.items or []:
            environment.variables |= _by_name(bucket)
        return environment

    def _read_altrep_vector(self) -> _Step:
        """Read a vector in a compact form: a sequence, numbers kept for strings, or a wrapper."""
        description = yield self._read_object()
        state = yield self._read_object()
        form = (description.items[0].strings or [""])[0] if description.items else ""
        inner = state.items[0] if state.items else _NULL
        value = Value()
        if form.startswith("wrap_"):
            value = Value(inner.numbers, inner.strings, inner.items)
        elif form == "deferred_string" and inner.numbers is not None:
            self._budget.spend_objects(inner.numbers.size)
            self._budget.spend_memory(100 * inner.numbers.size)
            value.strings = as_strings(inner)
        elif form.startswith("compact_") and state.numbers is not None and state.numbers.size == 3:
            length, first, step = state.numbers.tolist()
            if 0 <= length <= _MAX_SEQUENCE_LENGTH and abs(step) == 1 and abs(first) < 2**53:
                self._budget.spend_memory(8 * int(length))
                value.numbers = first + step * np.arange(int(length), dtype=float)
        value.attributes = _by_name((yield self._read_object()))
        return value

    def _skip_byte_code(self) -> _Step:
        """Pass over a compiled function: its instructions, and then its constants."""
        yield self._read_object()
        for _ in range(self._read_item_count()):
            code = self._stream.read_integer()
            if code == _Type.BYTE_CODE:
                yield self._skip_byte_code()
            else:
                yield self._skip_byte_code_constant(code)
        return _NULL

    def _skip_byte_code_constant(self, code: int) -> _Step:
        """Pass over one constant of byte code. Calls have a form of their own there."""
        while code in _CODE_LINKS:
            if code == _Type.SHARED_CALL:
                self._stream.read_integer()  # its place among the shared calls
                code = self._stream.read_integer()
            if code in _CODE_WITH_ATTRIBUTES:
                yield self._read_object()
            yield self._read_object()  # the tag
            yield self._skip_byte_code_constant(self._stream.read_integer())
            code = self._stream.read_integer()
        if code == _Type.REPEATED_CALL:
            self._stream.read_integer()
        else:
            yield self._read_object()
        return _NULL


def _by_name(pairlist: Value) -> dict[str, Value]:
    """A pairlist's items as a dictionary."""
    return dict(zip(pairlist.attribute_strings("names"), pairlist.items or [], strict=False))
