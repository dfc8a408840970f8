"""The numbers and strings of a saved R file, in its three encodings, within fixed limits."""

import re
import struct
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from harvestfront.readers.r.values import NA_INTEGER

MAX_UNPACKED = 500_000_000
"""Bytes. A stock with 5,000 iterations has about 300 MB."""
MAX_OBJECTS = 2_000_000
"""Lists, strings and the like, and the lines of a file in ASCII."""

_ESCAPE = re.compile(rb"\\([0-3][0-7]{2}|.)")
_LONGEST_LINE = 10_000_000


class DamagedError(Exception):
    """The bytes are not what R writes."""


class OversizedError(Exception):
    """The file holds, or claims to hold, more than the limits allow."""


class Binary:
    """R's usual encoding (XDR, with the order `>`), or a machine's own (`<`)."""

    def __init__(self, file: IO[bytes], order: str) -> None:
        self._file, self._order = file, order
        self._integer = struct.Struct(f"{order}i").unpack
        self._bytes_left, self._objects_left = MAX_UNPACKED, MAX_OBJECTS

    def count(self, objects: int = 0, size: int = 0) -> None:
        """Charge what is about to be read, so that an absurd length is refused at once."""
        if objects < 0 or size < 0:
            raise DamagedError("a length is negative")
        self._objects_left -= objects
        self._bytes_left -= size
        if self._objects_left < 0:
            raise OversizedError(f"it holds over {MAX_OBJECTS:,} objects")
        if self._bytes_left < 0:
            raise OversizedError(f"it unpacks to over {MAX_UNPACKED // 10**6} MB")

    def integer(self) -> int:
        return int(self._integer(self.string(4))[0])

    def string(self, length: int) -> bytes:
        self.count(size=length)
        found = self._file.read(length)
        if len(found) < length:
            raise EOFError
        return found

    def numbers(self, length: int, code: str) -> NDArray[Any]:
        """Numbers of the NumPy type `i4`, `f8` or `u1`."""
        return np.frombuffer(self.string(length * int(code[1])), self._order + code)

    def finish(self) -> None:
        """Read past the end, since that is where the checksum of a packed file is tested."""
        if self._file.read(64).strip():
            raise DamagedError("more follows its last object")


class Ascii(Binary):
    """What `ascii = TRUE` writes: one number or string a line."""

    def integer(self) -> int:
        word = self._line()
        try:
            number = NA_INTEGER if word == b"NA" else int(word)
        except ValueError:
            raise DamagedError("a whole number is misspelt") from None
        if not NA_INTEGER <= number < -NA_INTEGER:
            raise DamagedError("a whole number is too large")
        return number

    def string(self, length: int) -> bytes:
        line = self._line()
        self.count(line.count(b"\\"))
        found = _ESCAPE.sub(_unescaped, line)
        if len(found) != length:
            raise DamagedError("a string has the wrong length")
        return found

    def numbers(self, length: int, code: str) -> NDArray[Any]:
        self.count(length)
        self._objects_left += length  # each line counts itself
        read = {"i4": self.integer, "f8": self._real, "u1": self._line}[code]
        numbers = [read() for _ in range(length)]
        return np.zeros(length, code) if code == "u1" else np.array(numbers, code)

    def _real(self) -> float:
        word = self._line().decode("latin-1")
        try:
            return np.nan if word == "NA" else float.fromhex(word) if "x" in word else float(word)
        except (ValueError, OverflowError):
            raise DamagedError("a number is misspelt") from None

    def _line(self) -> bytes:
        line = self._file.readline(_LONGEST_LINE)
        self.count(1, len(line))
        if not line.endswith(b"\n"):
            raise EOFError
        return line.strip()


def _unescaped(match: re.Match[bytes]) -> bytes:
    code = match[1]
    if len(code) == 3:
        return bytes([int(code, 8)])
    return code.translate(bytes.maketrans(b"ntvbrfa", b"\n\t\v\b\r\f\a"))
