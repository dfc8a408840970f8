"""What R's `save` and `saveRDS` write, as "R Internals" describes it under Serialization Formats.

Functions, byte code, environments and pointers are stepped over. The `rdata` package is not used
because it fails on those of a fitted TMB model, and sets no limit on what a file may ask for.
"""

import re
from pathlib import Path
from typing import IO

import numpy as np

from harvestfront.models.errors import InputError
from harvestfront.readers.r.marks import UNPACKING_ERRORS, unpacked
from harvestfront.readers.r.stream import Ascii, Binary, DamagedError, OversizedError
from harvestfront.readers.r.values import MAX_DEPTH, Value, as_strings, named_list

# R's codes for the kinds of object.
_SYMBOL, _PAIRLIST, _ENVIRONMENT, _CHARACTERS, _COMPLEX, _STRINGS = 1, 2, 4, 9, 15, 16
_BYTE_CODE, _POINTER, _WEAK_REFERENCE, _RAW, _S4 = 21, 22, 23, 24, 25
_COMPACT, _NULL, _REFERENCE = 238, 254, 255
_NUMBERS = {10: "i4", 13: "i4", 14: "f8"}
_LISTS = (19, 20)
_PAIRS = (_PAIRLIST, 3, 5, 6, 17)  # and closures, promises, calls and `...`
_PRIMITIVES = (7, 8)
_CONSTANTS = (241, 242, 250, 251, 252, 253, _NULL)
_NAMED_ENVIRONMENTS = (247, 248, 249)
_CODE_SEEN, _CODE_SHARED = 243, 244
_CODE_PAIRS, _CODE_PAIRS_WITH_ATTRIBUTES = (_PAIRLIST, 6), (239, 240)
_HAS_ATTRIBUTES, _HAS_TAG, _IS_LATIN_1 = 1 << 9, 1 << 10, 1 << 14
# A sequence such as 1:1e9 is saved as three numbers. No table has an axis this long.
_LONGEST_SEQUENCE = 100_000
_NOTHING = Value()


def read_saved(path: Path) -> Value:
    """The object in an .rds file, or the named list of the objects in a workspace."""
    try:
        with path.open("rb") as file:
            stream = _open(unpacked(file), path)
            value = _Parser(stream).item()
            stream.finish()
            return value
    except (OversizedError, RecursionError, MemoryError) as error:
        cause = error if isinstance(error, OversizedError) else "it needs too much memory"
        raise InputError(
            f"{path}: this R file is too large or is damaged: {cause}. In R, save the assessment "
            "alone, with saveRDS(x, 'stock.rds')."
        ) from None
    except (DamagedError, *UNPACKING_ERRORS) as error:
        cause = "it ends too early" if isinstance(error, EOFError) else str(error)
        raise InputError(
            f"{path}: this R file is damaged or cut short ({cause}). Copy or save it again."
        ) from None


def _open(file: IO[bytes], path: Path) -> Binary:
    """The stream of objects that follows the header."""
    line = file.readline(6).strip()
    if re.fullmatch(rb"RD[XAB]1", line):
        raise InputError(f"{path}: this is in the format of R before 1.4. Load and save it again.")
    if line.startswith(b"RD"):
        line = file.readline(3).strip()
    if line not in (b"X", b"B", b"A"):
        raise DamagedError("it does not start as one")
    stream = (Ascii if line == b"A" else Binary)(file, "<" if line == b"B" else ">")
    version, _writer, _oldest_reader = (stream.integer() for _ in range(3))
    if version not in (2, 3):
        raise DamagedError(f"its format has the unknown version {version}")
    if version == 3:
        stream.string(stream.integer())  # the writer's encoding
    return stream


class _Parser:
    def __init__(self, stream: Binary) -> None:
        self._stream = stream
        self._seen: list[Value] = []
        """Symbols and environments are written once, and then by their place in this list."""
        self._depth = 0

    def item(self, flags: int | None = None) -> Value:
        self._descend()
        value = self._content(self._stream.integer() if flags is None else flags)
        self._depth -= 1
        return value

    def _descend(self) -> None:
        self._stream.count(1)
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise OversizedError(f"its objects are nested over {MAX_DEPTH} deep")

    def _content(self, flags: int) -> Value:
        stream, kind = self._stream, flags & 255
        if kind in _CONSTANTS:
            return _NOTHING
        if kind == _REFERENCE:
            place = flags >> 8 or stream.integer()
            if not 0 < place <= len(self._seen):
                raise DamagedError("it refers to an object that it does not hold")
            return self._seen[place - 1]
        if kind in _PAIRS:
            return self._pairs(flags)
        if kind == _COMPACT:
            return self._compact()
        value = Value()
        if kind in (_SYMBOL, _ENVIRONMENT, _POINTER, _WEAK_REFERENCE, *_NAMED_ENVIRONMENTS):
            self._seen.append(value)
        if kind in _NUMBERS:
            value.numbers = stream.numbers(self._length(), _NUMBERS[kind])
        elif kind == _STRINGS:
            value.strings = self._strings()
        elif kind in _LISTS:
            value.items = [self.item() for _ in range(self._length(objects=True))]
        elif kind == _SYMBOL:
            value.strings = [self._characters()]
        else:
            self._step_over(kind)
        if flags & _HAS_ATTRIBUTES:
            value.attributes = self._attributes()
        return value

    def _step_over(self, kind: int) -> None:
        stream = self._stream
        if kind == _ENVIRONMENT:
            stream.integer()
            for _ in ("enclosure", "frame", "hash table", "attributes"):
                self.item()
        elif kind in _NAMED_ENVIRONMENTS:
            stream.integer()
            self._strings()
        elif kind == _POINTER:
            self.item()
            self.item()
        elif kind == _BYTE_CODE:
            stream.integer()
            self._byte_code()
        elif kind in _PRIMITIVES:
            stream.string(stream.integer())
        elif kind == _COMPLEX:
            stream.numbers(2 * self._length(), "f8")
        elif kind == _RAW:
            stream.numbers(self._length(), "u1")
        elif kind not in (_S4, _WEAK_REFERENCE):
            raise DamagedError(f"it has an object of the unknown kind {kind}")

    def _length(self, objects: bool = False) -> int:
        length = self._stream.integer()
        if length == -1:
            length = (self._stream.integer() << 32) + self._stream.integer() % 2**32
        self._stream.count(length if objects else 0, length)
        return length

    def _strings(self) -> list[str]:
        return [self._characters() for _ in range(self._length(objects=True))]

    def _characters(self) -> str:
        """One string. NA is the empty one."""
        flags, length = self._stream.integer(), self._stream.integer()
        if flags & 255 != _CHARACTERS:
            raise DamagedError("a string is missing")
        raw = b"" if length == -1 else self._stream.string(length)
        try:
            return raw.decode("latin-1" if flags & _IS_LATIN_1 else "utf-8")
        except UnicodeDecodeError:
            return raw.decode("cp1252", "replace")

    def _attributes(self) -> dict[str, Value]:
        pairs = self.item()
        return dict(zip(pairs.labels("names"), pairs.items or [], strict=False))

    def _pairs(self, flags: int) -> Value:
        """A linked list, which is followed in a loop since it can be long."""
        is_data, names, items = flags & 255 == _PAIRLIST, [], []
        while flags & 255 in _PAIRS:
            if flags & _HAS_ATTRIBUTES:
                self.item()
            tag = self.item().strings if flags & _HAS_TAG else None
            names.append(tag[0] if tag else "")
            items.append(self.item())
            flags = self._stream.integer()
        self.item(flags)
        return named_list(names, items) if is_data else _NOTHING

    def _compact(self) -> Value:
        """An ALTREP vector: a sequence, numbers that stand for strings, or a wrapped vector."""
        description, state = self.item().items, self.item()
        kind = "".join(description[0].strings or []) if description else ""
        inner, value = (state.items or [Value()])[0], Value()
        if kind.startswith("wrap_"):
            value = Value(inner.numbers, inner.strings, inner.items)
        elif kind == "deferred_string" and inner.numbers is not None:
            self._stream.count(inner.numbers.size)
            value.strings = as_strings(inner)
        elif kind.startswith("compact_") and state.numbers is not None and state.numbers.size == 3:
            length, first, step = state.numbers.tolist()
            if 0 <= length <= _LONGEST_SEQUENCE and abs(step) == 1 and abs(first) < 2**53:
                self._stream.count(size=8 * int(length))
                value.numbers = first + step * np.arange(int(length), dtype=float)
        value.attributes = self._attributes()
        return value

    def _byte_code(self) -> None:
        self._descend()
        self.item()
        for _ in range(self._length(objects=True)):
            kind = self._stream.integer()
            if kind == _BYTE_CODE:
                self._byte_code()
            else:
                self._code_constant(kind)
        self._depth -= 1

    def _code_constant(self, kind: int) -> None:
        """Byte code writes its calls in a form of its own, in which they can share parts."""
        self._descend()
        while kind in (_CODE_SHARED, *_CODE_PAIRS, *_CODE_PAIRS_WITH_ATTRIBUTES):
            if kind == _CODE_SHARED:
                self._stream.integer()
                kind = self._stream.integer()
            if kind in _CODE_PAIRS_WITH_ATTRIBUTES:
                self.item()
            self.item()
            self._code_constant(self._stream.integer())
            kind = self._stream.integer()
        if kind == _CODE_SEEN:
            self._stream.integer()
        else:
            self.item()
        self._depth -= 1
