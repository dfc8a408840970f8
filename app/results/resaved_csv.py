"""Reading CSV files that a spreadsheet has saved again. Each fault is a ValueError."""

import csv
import math
import re
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from io import StringIO
from typing import Any

import pandas as pd

from harvestfront.readers.text import decode
from harvestfront.results.record_types import TableLayout
from harvestfront.results.text_tables import to_csv, unprotect

EXCEL_DIGITS = 15
_TRUE_AND_FALSE = (
    "true/false wahr/falsch vrai/faux verdadero/falso verdadeiro/falso vero/falso waar/onwaar "
    "sann/usann sant/falskt sand/falsk tosi/epätosi prawda/fałsz pravda/nepravda igaz/hamis "
    "истина/ложь doğru/yanliş"
)
_TRUTH = {
    word: word == pair.partition("/")[0]
    for pair in _TRUE_AND_FALSE.split()
    for word in pair.split("/")
}
# These words tell a file's code page more surely than a guess from so little text can.
_CODE_PAGES = {"ИСТИНА": "cp1251", "ЛОЖЬ": "cp1251", "FAŁSZ": "cp1250", "DOĞRU": "cp1254"}
_THREE_DIGITS = 0.005  # Excel's shortest form is 1.23E-05


def parse_table(content: bytes, layout: TableLayout) -> pd.DataFrame:
    """Parse a CSV file that may have been saved again, with no original to compare it with."""
    columns: dict[str, list[Any]] = {}
    for name, kind, cells in _cells_by_column(content, layout):
        columns[name] = values = []
        for line, cell in enumerate(cells, 2):
            try:
                values.append(_READERS[kind](cell))
            except (ValueError, KeyError):
                raise ValueError(f"row {line} has '{cell:.40}' for {name}") from None
    # We end every row. Excel on a Mac leaves the last one open, but ends the others with CR.
    if kind != "boolean" and not (content.rstrip(b"\0").endswith(b"\n") or b"\r" in content):
        raise ValueError("it is cut short")
    return pd.DataFrame(columns)


def has_lost_digits(table: pd.DataFrame, content: bytes) -> bool:
    """Whether a table that `parse_table` gave was saved with fewer digits than we wrote."""
    numbers = table.select_dtypes("float")
    most = max((most_digits(numbers[name]) for name in numbers), default=0)
    if not 0 < most <= EXCEL_DIGITS:
        return False
    # A few exact numbers can all be short by chance.
    return "msy_share" in table or to_csv(table) != content.decode("utf-8-sig", "replace")


def most_digits(values: "pd.Series[float]") -> int:
    """The most significant digits that any of the values has."""
    numbers = (Decimal(repr(value)) for value in values.head(200) if math.isfinite(value) and value)
    return max((len(number.normalize().as_tuple().digits) for number in numbers), default=0)


def check_unchanged(content: bytes, layout: TableLayout, original: pd.DataFrame) -> None:
    """Raise a ValueError unless each cell is the original's, as a spreadsheet may write it."""
    for name, kind, cells in _cells_by_column(content, layout):
        for line, (cell, value) in enumerate(zip(cells, original[name], strict=True), 2):
            if not _shows_value(cell, value, kind):
                raise ValueError(f"row {line} has '{cell:.40}' for {name}, in place of '{value}'")


def _cells_by_column(content: bytes, layout: TableLayout) -> Iterator[tuple[str, str, list[str]]]:
    """Each column's name, type and cells, in whatever encoding and with whatever separator."""
    page = next((page for word, page in _CODE_PAGES.items() if word.encode(page) in content), None)
    text = content.decode(page) if page else decode(content, "its encoding")
    separator = max(",;\t", key=text.partition("\n")[0].count)
    try:
        rows = [row for row in csv.reader(StringIO(text), delimiter=separator) if row]
    except csv.Error as error:
        raise ValueError(error) from None
    kinds = layout.columns
    while len(rows) > layout.rows + 1 and not any(rows[-1]):
        rows.pop()
    if len(rows) != layout.rows + 1:
        raise ValueError(f"it has {max(len(rows) - 1, 0)} rows, and had {layout.rows}")
    if [_ascii_letters(unprotect(name)) for name in rows[0]] != list(map(_ascii_letters, kinds)):
        raise ValueError("its columns have changed")
    for line, row in enumerate(rows, 1):
        if len(row) != len(kinds):
            raise ValueError(f"row {line} has {len(row)} cells, and had {len(kinds)}")
    for place, (name, kind) in enumerate(kinds.items()):
        yield name, kind, [row[place] for row in rows[1:]]


def _parse_number(cell: str) -> float:
    """A cell's number, in any locale. An empty cell is NaN."""
    if re.fullmatch(r"#\w+\?|=-inf", cell):  # Excel takes -inf for a formula, and shows #NAME?
        return -math.inf
    return float(_with_decimal_point(cell) or "nan")


def _with_decimal_point(cell: str) -> str:
    """A number's text with a decimal point and a plain minus sign."""
    return cell.strip().replace(",", ".").replace("\N{MINUS SIGN}", "-")


_READERS: Mapping[str, Callable[[str], Any]] = {
    "float": _parse_number,
    "integer": int,
    "boolean": lambda cell: _TRUTH[cell.lower()],
    "text": unprotect,
}


def _shows_value(cell: str, value: Any, kind: str) -> bool:
    """Whether a cell is the original value, to the digits that the cell shows."""
    try:
        if kind == "boolean":
            return bool(_READERS[kind](cell) == value)
        if kind == "text" and _ascii_letters(unprotect(cell)) == _ascii_letters(value):
            return True
        shown, exact = _parse_number(cell), float(value)
    except (ValueError, KeyError):
        return False
    if not (math.isfinite(shown) and math.isfinite(exact)):
        return repr(shown) == repr(exact)
    last_place = int(Decimal(_with_decimal_point(cell)).as_tuple().exponent)
    slack = 0.5 * 10.0 ** min(last_place, 300)
    if last_place > -2:  # else a 0 or a 1 typed over a share would pass for its rounding
        slack = min(slack, _THREE_DIGITS * abs(exact))
    return abs(shown - exact) <= slack + 10.0 ** (1 - EXCEL_DIGITS) * abs(exact)


def _ascii_letters(text: str) -> str:
    """The ASCII letters and digits of a text, in lower case, which survive any code page."""
    return re.sub("[^0-9a-z]", "", text.lower())
