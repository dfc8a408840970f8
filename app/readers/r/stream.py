"""Reading numbers and strings from a saved R file, in its three encodings, within fixed limits."""

import re
import struct
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from harvestfront.readers.r.values import NA_INTEGER

MAX_UNPACKED_BYTES = 500_000_000
"""A stock with 5,000 iterations has about 300 MB."""
MAX_OBJECTS = 2_000_000
"""Vectors, lists, strings and the like, and the lines of a file in ASCII."""
MAX_MEMORY_BYTES = 600_000_000

_MAX_LINE_BYTES = 10_000_000
_MAX_KEPT_STRING_BYTES = 10_000
_CHUNK_BYTES = 1 << 20
_ESCAPE = re.compile(rb"\\([0-3][0-7]{2}|.)")


class NotUnderstoodError(Exception):
    """The bytes do not follow R's format as this reader knows it."""


class TooLargeError(Exception):
    """The file holds, or claims to hold, more than the limits allow."""


class Budget:
    """How much more may be read. Files that are read together share one budget."""

    def __init__(self) -> None:
        self._bytes = self._objects = self._memory = 0

    @property
    def is_exhausted(self) -> bool:
        """Whether any limit has been passed."""
        is_too_much = self._bytes > MAX_UNPACKED_BYTES or self._memory > MAX_MEMORY_BYTES
        return is_too_much or self._objects > MAX_OBJECTS

    def spend_bytes(self, size: int) -> None:
        """Count unpacked bytes before they are read, so that an absurd size is refused at once."""
        if size < 0:
            raise NotUnderstoodError("a length is negative")
        self._bytes += size
        if self._bytes > MAX_UNPACKED_BYTES:
            raise TooLargeError(f"it unpacks to over {MAX_UNPACKED_BYTES // 10**6} MB")

    def spend_objects(self, count: int) -> None:
        """Count objects, each of which takes time to parse."""
        self._objects += count
        if self._objects > MAX_OBJECTS:
            raise TooLargeError(f"it holds over {MAX_OBJECTS:,} objects")

    def spend_memory(self, size: int) -> None:
        """Count the bytes of memory that a parsed value keeps."""
        self._memory += size
        if self._memory > MAX_MEMORY_BYTES:
            raise TooLargeError(f"it needs over {MAX_MEMORY_BYTES // 10**6} MB of memory")

    def check_room_for(self, objects: int) -> None:
        """Refuse a list that declares more objects than may still be read."""
        if self._objects + objects > MAX_OBJECTS:
            self.spend_objects(objects)


class BinaryStream:
    """R's usual encoding (XDR, with the byte order `>`), or a machine's own (`<`)."""

    def __init__(self, file: IO[bytes], byte_order: str, budget: Budget) -> None:
        self._file, self._byte_order, self.budget = file, byte_order, budget
        self._unpack_integer = struct.Struct(f"{byte_order}i").unpack

    def read_integer(self) -> int:
        """The next 32-bit integer."""
        self.budget.spend_bytes(4)
        return int(self._unpack_integer(self._read_exactly(4))[0])

    def read_string(self, length: int) -> bytes:
        """The next string of this many bytes. Of a very long one, only the start is kept."""
        kept = min(length, _MAX_KEPT_STRING_BYTES)
        self.budget.spend_bytes(kept)
        start = self._read_exactly(kept)
        if length > kept:
            self.skip_values(length - kept, 1)
        return start

    def read_numbers(self, length: int, dtype: str) -> NDArray[Any]:
        """The next numbers, of the NumPy type `i4` or `f8`."""
        size = length * int(dtype[1])
        self.budget.spend_bytes(size)
        self.budget.spend_memory(size)
        numbers = np.empty(length, self._byte_order + dtype)
        # One read of everything would hold a second copy while it is unpacked.
        for start in range(0, size, _CHUNK_BYTES):
            chunk = self._read_exactly(min(_CHUNK_BYTES, size - start))
            numbers.view("u1").data[start : start + len(chunk)] = chunk
        return numbers

    def skip_values(self, length: int, bytes_each: int) -> None:
        """Pass over values that are not needed, without keeping them."""
        size = length * bytes_each
        self.budget.spend_bytes(size)
        for start in range(0, size, _CHUNK_BYTES):
            self._read_exactly(min(_CHUNK_BYTES, size - start))

    def _read_exactly(self, size: int) -> bytes:
        """This many bytes, or EOFError if the file ends first."""
        content = self._file.read(size)
        if len(content) < size:
            raise EOFError
        return content


class AsciiStream(BinaryStream):
    """What `ascii = TRUE` writes: one number or string a line."""

    def read_integer(self) -> int:
        """The integer on the next line."""
        word = self._read_line()
        try:
            number = NA_INTEGER if word == b"NA" else int(word)
        except ValueError:
            raise NotUnderstoodError("a whole number is misspelt") from None
        if not NA_INTEGER <= number < -NA_INTEGER:
            raise NotUnderstoodError("a whole number is too large")
        return number

    def read_string(self, length: int) -> bytes:
        """The string on the next line, with its backslash escapes undone."""
        line = self._read_line()
        self.budget.spend_objects(line.count(b"\\"))
        content = _ESCAPE.sub(_unescape, line)
        if len(content) != length:
            raise NotUnderstoodError("a string has the wrong length")
        return content[:_MAX_KEPT_STRING_BYTES]

    def read_numbers(self, length: int, dtype: str) -> NDArray[Any]:
        """The numbers on the next lines, of the NumPy type `i4` or `f8`."""
        self.budget.check_room_for(length)
        read = self.read_integer if dtype == "i4" else self._read_real
        return np.array([read() for _ in range(length)], dtype)

    def skip_values(self, length: int, bytes_each: int) -> None:
        """Pass over values that are not needed, one a line."""
        self.budget.check_room_for(length)
        for _ in range(length):
            self._read_line()

    def _read_real(self) -> float:
        """The decimal or hexadecimal number on the next line."""
        word = self._read_line().decode("latin-1")
        if word == "NA":
            return np.nan
        try:
            return float.fromhex(word) if "x" in word else float(word)
        except (ValueError, OverflowError):
            raise NotUnderstoodError("a number is misspelt") from None

    def _read_line(self) -> bytes:
        """The next line without its ending, or EOFError if it has none."""
        line = self._file.readline(_MAX_LINE_BYTES)
        self.budget.spend_objects(1)
        self.budget.spend_bytes(len(line))
        if len(line) == _MAX_LINE_BYTES:
            raise TooLargeError(f"a line is over {_MAX_LINE_BYTES // 10**6} MB long")
        if not line.endswith(b"\n"):
            raise EOFError
        return line.strip()


def verify_checksum(file: IO[bytes], budget: Budget) -> None:
    """Read to the end of a file, where the unpacker raises an error if the checksum is wrong."""
    while chunk := file.read(_CHUNK_BYTES):
        budget.spend_bytes(len(chunk))


def _unescape(match: re.Match[bytes]) -> bytes:
    """The byte that a backslash escape stands for, as an octal code or a letter."""
    code = match[1]
    if len(code) == 3:
        return bytes([int(code, 8)])
    return code.translate(bytes.maketrans(b"ntvbrfa", b"\n\t\v\b\r\f\a"))
