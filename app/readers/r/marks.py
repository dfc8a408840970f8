"""How a file of R's is known: by its first bytes once it is unpacked, or else by its ending."""

import bz2
import gzip
import io
import lzma
import re
import sys
import zlib
from pathlib import Path
from typing import IO, Any, Literal, cast

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ENDINGS: dict[str, Literal["saved", "text"]] = {
    ".rdata": "saved",
    ".rda": "saved",
    ".rds": "saved",
    ".rdat": "text",
}
UNPACKING_ERRORS = (OSError, EOFError, zlib.error, lzma.LZMAError, zstd.ZstdError)
GAP = r"(?:\s++|\#[^\n]*+)*+"
WORD = r"[A-Za-z._][\w.]*+"
_COMPRESSIONS: dict[bytes, Any] = {
    b"\x1f\x8b": gzip,
    b"BZh": bz2,
    b"\xfd7zXZ": lzma,
    b"\x28\xb5\x2f\xfd": zstd,
}
_SAVED = re.compile(rb"RD[XAB][123]\r?\n|[XB]\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}")
_TEXT = re.compile(rf"{GAP}(?:{WORD}\s*+<-\s*+)?(?:structure\s*+\(\s*+)?list\s*+\(")


def form_of(path: Path) -> Literal["saved", "text"] | None:
    """Whether a file holds what `save` or `saveRDS` writes, or a list as text, or neither."""
    with path.open("rb") as file:
        try:
            start = unpacked(file).read(4096)
        except (*UNPACKING_ERRORS, MemoryError):
            start = b""
    if _SAVED.match(start):
        return "saved"
    return "text" if _TEXT.match(start.decode("latin-1")) else ENDINGS.get(path.suffix.lower())


def unpacked(file: IO[bytes]) -> IO[bytes]:
    """A file's content, which is unpacked only as far as it is read."""
    start = file.read(5)
    file.seek(0)
    for magic, module in _COMPRESSIONS.items():
        if start.startswith(magic):
            return cast(IO[bytes], io.BufferedReader(module.open(file)))
    return file
