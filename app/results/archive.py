"""Zip archives, made in memory."""

from collections.abc import Mapping
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

Parts = Mapping[str, bytes]
"""The content of files, by name."""


def zipped(parts: Parts) -> bytes:
    """The same parts give the same archive, as a ZipInfo has no date."""
    content = BytesIO()
    with ZipFile(content, "w") as archive:
        for name, part in parts.items():
            archive.writestr(ZipInfo(name), part, ZIP_DEFLATED, 1)
    return content.getvalue()
