"""Limits on a workbook's size, checked without loading it.

The workbook library fills the whole rectangle around a sheet's cells, and copies a shared text
into each cell that has it. So one stray cell, or one long text, could take gigabytes.
"""

import io
import math
import re
import struct
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from xml.parsers import expat

from harvestfront.models.errors import InputError
from harvestfront.readers.limits import MAX_CELLS, MAX_CELLS_WITH_GAPS, MAX_UNPACKED_BYTES

_MOST_XML_ELEMENTS = 4 * MAX_CELLS
_MOST_CHARACTERS = 30_000_000
# The records that hold a cell's value.
_XLS_CELLS = {0x0006, 0x00BD, 0x00D6, 0x00FD, 0x0203, 0x0204, 0x0205, 0x027E}
_XLS_START, _XLS_DIMENSIONS, _XLS_PASSWORD = 0x0809, 0x0200, 0x002F
_XLS_SHARED_TEXTS, _XLS_CONTINUED, _XLS_SHARED_CELL = 0x00FC, 0x003C, 0x00FD
_XLSB_CELLS, _XLSB_SHARED_CELL, _XLSB_SHARED_TEXT = range(2, 12), 7, 19
_ODS_VALUES = ("value", "value-type", "formula")
_CELL_NAME = re.compile(r"([A-Z]{1,7})(\d+)")


class _SizeCounter:
    """Counts a workbook's cells and text as they are met, and refuses it once over a limit."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.shared_lengths: list[int] = []
        """The length of each text in the workbook's table of shared texts."""
        self._earlier_area = self._area = self._characters = self._elements = 0
        self._corners: tuple[int, int, int, int] | None = None

    def start_sheet(self) -> None:
        """Begin the rectangle of another sheet."""
        self._earlier_area += self._area
        self._area, self._corners = 0, None

    def add_cell(self, row: int, column: int) -> None:
        """Widen the sheet's rectangle to hold a cell, counted from 0."""
        top, left, bottom, right = self._corners or (row, column, row, column)
        top, bottom = min(top, row), max(bottom, row)
        left, right = min(left, column), max(right, column)
        self._corners = top, left, bottom, right
        self._area = (bottom - top + 1) * (right - left + 1)
        if self._area > MAX_CELLS:
            what, limit = "a sheet", MAX_CELLS
        elif self._earlier_area + self._area > MAX_CELLS_WITH_GAPS:
            what, limit = "it", MAX_CELLS_WITH_GAPS
        else:
            return
        raise InputError(
            f"{self.path}: with the cell {_letters(column)}{row + 1}, {what} spans more than "
            f"{limit:,} cells, which is the limit. Delete stray cells (Ctrl+End goes to a "
            "sheet's last), or copy the tables to a new workbook."
        )

    def add_text(self, characters: int) -> None:
        """Count the text of some cells."""
        self._characters += characters
        if self._characters > _MOST_CHARACTERS:
            raise self.over_limit(f"{_MOST_CHARACTERS:,} characters of text")

    def add_shared_text(self, index: int) -> None:
        """Count the text of a cell that points into the table of shared texts."""
        if 0 <= index < len(self.shared_lengths):
            self.add_text(self.shared_lengths[index])

    def add_xml(self, xml: bytes) -> None:
        """Count the elements of a part, before time goes into parsing them."""
        self._elements += xml.count(b"<") - xml.count(b"</")
        if self._elements > _MOST_XML_ELEMENTS:
            raise self.over_limit(f"{_MOST_XML_ELEMENTS:,} cells, values and formats")

    def over_limit(self, limit: str) -> InputError:
        """The error for a workbook that holds too much."""
        return InputError(
            f"{self.path}: unpacked, the workbook is over the limit of {limit}. "
            "Copy the assessment to a new one."
        )


def check_workbook_size(path: Path, content: bytes) -> None:
    """Refuse a workbook that would be too large once it is loaded."""
    counter = _SizeCounter(path)
    if not content.startswith(b"PK"):
        _scan_xls(content, counter)
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise counter.over_limit(f"{MAX_UNPACKED_BYTES / 1e6:.0f} MB")
        # The shared texts come first, since the sheets point into them.
        for name in sorted(archive.namelist(), key=lambda n: "sharedstrings" not in n.lower()):
            counter.start_sheet()
            part, name = archive.read(name), name.lower()
            if name.endswith(".xml"):
                counter.add_xml(part)
            if name == "content.xml":
                _scan_ods(part, counter)
            elif name.endswith("sharedstrings.xml"):
                counter.shared_lengths = _xlsx_text_lengths(part)
            elif re.search(r"(sheet\d*|sharedstrings)\.bin$", name):
                _scan_xlsb(part, counter)
            elif b"sheetData" in part:
                _scan_xlsx(part, counter)


def _letters(column: int) -> str:
    """A column's letters, as in A, Z and AA, from its position counted from 0."""
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _parse_xml(
    xml: bytes, on_element: Callable[[str, dict[str, str]], None], on_text: Callable[[str], None]
) -> None:
    """Call one function at the start of each XML element, and another with each run of text."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.CharacterDataHandler = on_element, on_text
    parser.Parse(xml, True)


def _xlsx_text_lengths(xml: bytes) -> list[int]:
    """The length of each text in an .xlsx file's table of shared texts."""
    lengths = [0]  # for any text before the first item

    def on_element(tag: str, attributes: dict[str, str]) -> None:
        if tag.rpartition(":")[2] == "si":
            lengths.append(0)

    def on_text(text: str) -> None:
        lengths[-1] += len(text)

    _parse_xml(xml, on_element, on_text)
    return lengths[1:]


def _scan_xlsx(xml: bytes, counter: _SizeCounter) -> None:
    """Count the cells and shared texts of one sheet of an .xlsx file."""
    row = column = -1
    is_shared_text = False

    def on_element(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, is_shared_text
        tag = tag.rpartition(":")[2]
        if tag == "row":
            row, column = int(attributes.get("r", row + 2)) - 1, -1
        elif tag == "c":
            is_shared_text = attributes.get("t") == "s"
            column += 1
            if at := _CELL_NAME.match(attributes.get("r", "").upper()):
                row, letters = int(at[2]) - 1, reversed(at[1])
                column = sum(26**i * (ord(letter) - 64) for i, letter in enumerate(letters)) - 1
        elif tag in ("v", "is"):
            counter.add_cell(row, column)

    def on_text(text: str) -> None:
        if is_shared_text and text.strip().isdecimal():
            counter.add_shared_text(int(text))

    _parse_xml(xml, on_element, on_text)


def _scan_ods(xml: bytes, counter: _SizeCounter) -> None:
    """Count the cells and text of every sheet of an .ods file, in which a cell may be repeated."""
    row = column = height = copies = 0

    def on_element(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, height, copies
        if tag == "table:table":
            row = height = copies = 0
            counter.start_sheet()
        elif tag == "table:table-row":
            row, column, copies = row + height, 0, 0
            height = int(attributes.get("table:number-rows-repeated", 1))
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            width, copies = int(attributes.get("table:number-columns-repeated", 1)), 0
            values = [v for key, v in attributes.items() if key.endswith(_ODS_VALUES)]
            if values:
                counter.add_cell(row, column)
                counter.add_cell(row + height - 1, column + width - 1)
                copies = width * height
                counter.add_text(copies * max(map(len, values)))
            column += width
        elif tag == "text:s":  # a run of spaces
            counter.add_text(max(copies, 1) * int(attributes.get("text:c", 1)))

    _parse_xml(xml, on_element, lambda text: counter.add_text(copies * len(text.strip())))


def _scan_xls(content: bytes, counter: _SizeCounter) -> None:
    """Count the cells and shared texts of every sheet of an .xls file."""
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
            counter.start_sheet()
        elif kind == _XLS_SHARED_TEXTS and not counter.shared_lengths:
            counter.shared_lengths = _xls_text_lengths(records, at)
        elif kind in _XLS_CELLS:
            counter.add_cell(row, column)
            if kind == _XLS_SHARED_CELL:
                counter.add_shared_text(int.from_bytes(records[at + 10 : at + 14], "little"))
        elif kind == _XLS_DIMENSIONS and size == 14:
            # The library sets aside memory for the size that the sheet declares.
            top, bottom, left, right = struct.unpack_from("<2I2H", records, at + 4)
            if not (top <= bottom <= 65_536 and left <= right <= 257):
                raise ValueError("the size of a sheet is impossible")
        at += 4 + size


def _xls_text_lengths(records: bytes, start: int) -> list[int]:
    """The length of each text in an .xls file's table of shared texts, whose record is at `start`.

    The table runs on through further records. A text that is split between two of them starts
    the second with a byte that says again whether its characters take one byte or two.
    """
    lengths: list[int] = []
    at, end = start + 12, start + 4 + int.from_bytes(records[start + 2 : start + 4], "little")
    characters_left = bytes_left = flags = 0
    with suppress(struct.error, IndexError):  # the library refuses a table that ends too soon
        while True:
            if at >= end:
                kind, size = struct.unpack_from("<2H", records, end)
                if kind != _XLS_CONTINUED:
                    break
                at, end = end + 4, end + 4 + size
                if characters_left:
                    flags, at = records[at], at + 1
            elif characters_left:
                width = 2 if flags & 1 else 1
                count = min(characters_left, math.ceil((end - at) / width))
                at, characters_left = at + count * width, characters_left - count
            elif bytes_left:
                count = min(bytes_left, end - at)
                at, bytes_left = at + count, bytes_left - count
            else:
                characters_left, flags = struct.unpack_from("<HB", records, at)
                lengths.append(characters_left)
                at += 3
                if flags & 8:  # runs of formatting follow the text
                    at, bytes_left = at + 2, 4 * struct.unpack_from("<H", records, at)[0]
                if flags & 4:  # and so does a phonetic guide
                    at, bytes_left = at + 4, bytes_left + struct.unpack_from("<I", records, at)[0]
    return lengths


def _scan_xlsb(records: bytes, counter: _SizeCounter) -> None:
    """Count the cells of one sheet of an .xlsb file, or note the lengths of its shared texts."""
    stream, row = io.BytesIO(records), 0
    numbers = _seven_bit_numbers(stream)
    for count, (kind, size) in enumerate(zip(numbers, numbers, strict=False)):
        if count > MAX_CELLS_WITH_GAPS:
            raise counter.over_limit(f"{MAX_CELLS_WITH_GAPS:,} cells")
        record = stream.read(size)
        first = int.from_bytes(record[:4], "little")
        if kind == 0:
            row = first
        elif kind == _XLSB_SHARED_TEXT:
            counter.shared_lengths.append(size // 2)
        elif kind in _XLSB_CELLS:
            counter.add_cell(row, first)
            if kind == _XLSB_SHARED_CELL:
                counter.add_shared_text(int.from_bytes(record[8:12], "little"))


def _seven_bit_numbers(stream: io.BytesIO) -> Iterator[int]:
    """Read whole numbers that are stored seven bits to a byte, as .xlsb's kinds and sizes are."""
    number = shift = 0
    while shift < 35 and (byte := stream.read(1)):
        number, shift = number | (byte[0] & 127) << shift, shift + 7
        if byte[0] < 128:
            yield number
            number = shift = 0
