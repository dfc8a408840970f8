"""Files as text, however they were saved."""

import codecs
import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from harvestfront.models.errors import InputError, suggest
from harvestfront.readers.limits import MAX_BYTES

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [f"cp{page}" for page in (1250, 1251, 1253, 1254, 1257, 932, 949, 950)] + ["gb18030"]
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
# Python keeps each byte of a file name that is not UTF-8 as one of these code points.
_UNDECODED_BYTES = {0xDC00 + byte: byte for byte in range(0x80, 0x100)}
GZIP_ERRORS = (EOFError, zlib.error, gzip.BadGzipFile)


def read_text(path: Path) -> str:
    """The text of a file, with no byte-order mark and with `\\n` at the end of each line."""
    return decode(read_bytes(path), str(path))


def read_bytes(path: Path) -> bytes:
    """Read a file's bytes. One that is missing, unreadable or too large is an InputError."""
    try:
        if not path.is_file():
            raise InputError(f"{path}: {_why_no_file(path)}")
        size = path.stat().st_size
        if size > MAX_BYTES:
            raise InputError(
                f"{path}: the file holds {size / 1e6:.0f} MB, and the limit is "
                f"{MAX_BYTES / 1e6:.0f} MB. Keep only the tables of one assessment."
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path}: the file cannot be read ({error.strerror}). "
            "Check its permissions, and close it in other programs."
        ) from None


def content_stamp(path: Path) -> int:
    """A checksum of a file of any size, for a cache's key."""
    checksum = 0
    try:
        with path.open("rb") as file:
            while chunk := file.read(1 << 20):
                checksum = zlib.crc32(chunk, checksum)
    except OSError as error:
        raise InputError(f"{path}: the file cannot be read ({error.strerror}).") from None
    return checksum


def text_chunks(path: Path, size: int) -> Iterator[bytes]:
    """Read a large text file piece by piece, as bytes in which an ASCII character takes one.

    A gzipped file is unpacked, and UTF-16 and UTF-32 are converted. Each read takes `size` bytes.
    """
    with path.open("rb") as file:
        is_gzipped = file.read(2) == b"\x1f\x8b"
    with gzip.open(path) if is_gzipped else path.open("rb") as stream:
        chunk = stream.read(size)
        encoding = _wide_encoding(chunk)
        decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
        while chunk:
            yield decoder.decode(chunk).encode("latin-1", "replace") if decoder else chunk
            chunk = stream.read(size)


def start_of_text(path: Path, size: int) -> bytes:
    """The first piece that `text_chunks` gives, or nothing if the file cannot be read."""
    with suppress(OSError, UnicodeError, *GZIP_ERRORS):
        if path.is_file():
            return next(text_chunks(path, size), b"")
    return b""


def readable(text: str) -> str:
    """Text that can be saved as UTF-8: a file name in it that was not UTF-8 is read as Latin-1."""
    return text.translate(_UNDECODED_BYTES)


def files_in(folder: Path) -> list[Path]:
    """A folder's files, without hidden ones, such as macOS's ._name and Excel's lock, ~$name."""
    try:
        paths = sorted(folder.iterdir()) if folder.is_dir() else []
        return [path for path in paths if not path.name.startswith((".", "~$")) and path.is_file()]
    except OSError as error:
        raise InputError(f"{folder}: the folder cannot be read ({error.strerror}).") from None


def decode(content: bytes, place: str) -> str:
    """Text from UTF-8, UTF-16, UTF-32 or a Windows code page.

    Digits and English names are the same in every code page, so a wrong guess among those can
    only garble titles and comments.
    """
    try:
        encoding = _guess_encoding(content)
        text = content.decode(encoding, "replace" if encoding == "utf-8" else "strict")
    except UnicodeDecodeError:
        text = "\0"
    if _CONTROL.search(text):
        raise InputError(
            f"{place}: this is not text, nor a workbook or an assessment's file of a kind that is "
            "read. Export its tables as CSV files from the program that wrote it."
        )
    # DOS programs end a file with Ctrl-Z.
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _wide_encoding(content: bytes) -> str | None:
    """UTF-16 or UTF-32, if a byte-order mark or the many zero bytes show it."""
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    start = content[:400]
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return None


def _guess_encoding(content: bytes) -> str:
    """Guess the encoding of some text: UTF-8, UTF-16, UTF-32 or a Windows code page."""
    if wide := _wide_encoding(content):
        return wide
    # One letter that was pasted in from another code page must not garble the rest.
    text = content.decode("utf-8", "replace")
    strays = text.count("\ufffd") - content.count("\ufffd".encode())
    is_utf_8 = not strays or 4 * strays < len(text) - len(text.encode("ascii", "ignore"))
    return "utf-8" if is_utf_8 else _guess_code_page(content)


def _guess_code_page(content: bytes) -> str:
    """Guess the Windows code page of text that is not UTF-8."""
    # Western text has lone accented letters, too few for a statistical guess to be reliable.
    if re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", content):
        from charset_normalizer import from_bytes

        best = from_bytes(content, cp_isolation=_CODE_PAGES).best()
        return best.encoding if best else "latin-1"
    return "cp1252"


def _why_no_file(path: Path) -> str:
    """A sentence on why a path is no file, which suggests a similar name if there is one."""
    if path.exists():
        return "this is not a file. Name a file."
    if not path.parent.is_dir():
        return f"there is no folder '{path.parent}'. Check the path."
    beside = sorted(other.name for other in path.parent.iterdir())
    hint = suggest(path.name, beside) if beside else ""
    return f"there is no such file. {hint if hint.startswith('Did') else 'Check the path.'}"
