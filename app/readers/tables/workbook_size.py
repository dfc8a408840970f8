"""How far the cells of each sheet reach, found without loading it.

The workbook library fills the whole rectangle around a sheet's cells, so one stray cell far from
the rest would take gigabytes.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from pathlib import Path
from xml.parsers import expat

from harvestfront.models.errors import InputError
from harvestfront.readers.limits import MAX_CELLS, MAX_UNPACKED_BYTES

_MOST_IN_ALL = 4 * MAX_CELLS
# The records that hold a cell's value.
_XLS_CELLS = {0x0006, 0x00BD, 0x00D6, 0x00FD, 0x0203, 0x0204, 0x0205, 0x027E}
_XLS_START, _XLS_DIMENSIONS, _XLS_PASSWORD = 0x0809, 0x0200, 0x002F
_XLSB_CELLS = range(2, 12)


class _Extent:
    """The rectangle around the cells of the present sheet, and the area of earlier ones."""

    def __init__(self, path: Path) -> None:
        self.path, self.earlier, self.area = path, 0, 0
        self.corners: tuple[int, int, int, int] | None = None

    def next_sheet(self) -> None:
        self.earlier, self.area, self.corners = self.earlier + self.area, 0, None

    def add(self, row: int, column: int) -> None:
        """Take in a cell, counted from 0."""
        top, left, bottom, right = self.corners or (row, column, row, column)
        top, left, bottom, right = self.corners = (
            min(top, row),
            min(left, column),
            max(bottom, row),
            max(right, column),
        )
        self.area = (bottom - top + 1) * (right - left + 1)
        if self.area > MAX_CELLS or self.earlier + self.area > _MOST_IN_ALL:
            what, limit = ("a sheet", MAX_CELLS) if self.area > MAX_CELLS else ("it", _MOST_IN_ALL)
            raise InputError(
                f"{self.path}: with the cell {_letters(column)}{row + 1}, {what} spans more than "
                f"{limit:,} cells, which is the limit. Delete stray cells (Ctrl+End goes to a "
                "sheet's last), or copy the tables to a new workbook."
            )


def check_extent(path: Path, content: bytes) -> None:
    """Refuse a workbook that would be too large once it is loaded."""
    extent = _Extent(path)
    if not content.startswith(b"PK"):
        _scan_xls(content, extent)
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{path}: unpacked, the workbook is over the limit of "
                f"{MAX_UNPACKED_BYTES / 1e6:.0f} MB. Copy the assessment to a new one."
            )
        for name in archive.namelist():
            extent.next_sheet()
            if name.lower() == "content.xml":
                _scan_ods(archive.read(name), extent)
            elif re.search(r"sheet[^.]*\.xml$", name.lower()):
                _scan_xlsx(archive.read(name), extent)
            elif re.search(r"sheet\d*\.bin$", name.lower()):
                _scan_xlsb(archive.read(name), extent)


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _scan_xlsx(xml: bytes, extent: _Extent) -> None:
    row = column = -1

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column
        tag = tag.rpartition(":")[2]
        if tag == "row":
            row, column = int(attributes.get("r", row + 2)) - 1, -1
        elif tag == "c" and (at := re.match(r"([A-Z]{1,7})(\d+)", attributes.get("r", "").upper())):
            row = int(at[2]) - 1
            column = sum(26**i * (ord(letter) - 64) for i, letter in enumerate(at[1][::-1])) - 1
        elif tag == "c":
            column += 1
        elif tag in ("v", "is"):
            extent.add(row, column)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.Parse(xml, True)


def _scan_ods(xml: bytes, extent: _Extent) -> None:
    row = column = height = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, height
        if tag == "table:table":
            row = height = 0
            extent.next_sheet()
        elif tag == "table:table-row":
            row, column = row + height, 0
            height = int(attributes.get("table:number-rows-repeated", 1))
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            width = int(attributes.get("table:number-columns-repeated", 1))
            if any(key.endswith(("value", "value-type", "formula")) for key in attributes):
                extent.add(row, column)
                extent.add(row + height - 1, column + width - 1)
            column += width

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.Parse(xml, True)


def _scan_xls(content: bytes, extent: _Extent) -> None:
    import olefile

    with olefile.OleFileIO(io.BytesIO(content)) as container:
        name = "Workbook" if container.exists("Workbook") else "Book"
        records = container.openstream(name).read()
    at = 0
    while at + 8 <= len(records):
        kind, size, row, column = struct.unpack_from("<4H", records, at)
        if kind == _XLS_PASSWORD:
            return
        if kind == _XLS_START:
            extent.next_sheet()
        elif kind in _XLS_CELLS:
            extent.add(row, column)
        elif kind == _XLS_DIMENSIONS and size == 14:
            # The library sets aside memory for the size that the sheet declares.
            top, bottom, left, right = struct.unpack_from("<2I2H", records, at + 4)
            if not (top <= bottom <= 65_536 and left <= right <= 257):
                raise ValueError("the size of a sheet is impossible")
        at += 4 + size


def _scan_xlsb(records: bytes, extent: _Extent) -> None:
    stream, row = io.BytesIO(records), 0
    numbers = _seven_bit_numbers(stream)
    for kind, size in zip(numbers, numbers, strict=False):
        first = int.from_bytes(stream.read(size)[:4], "little")
        if kind == 0:
            row = first
        elif kind in _XLSB_CELLS:
            extent.add(row, first)


def _seven_bit_numbers(stream: io.BytesIO) -> Iterator[int]:
    number = shift = 0
    while shift < 35 and (byte := stream.read(1)):
        number, shift = number | (byte[0] & 127) << shift, shift + 7
        if byte[0] < 128:
            yield number
            number = shift = 0
