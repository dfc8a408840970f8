"""Tables as CSV, JSON records and aligned text."""

import math
import re
import textwrap
from collections.abc import Collection, Sequence
from functools import cache
from io import StringIO
from pathlib import Path
from typing import Any

import pandas as pd

from harvestfront.models.printable import escape_control_characters, one_line
from harvestfront.results.rates import rounded_down

# A spreadsheet runs a cell that starts with one of these. A leading apostrophe keeps it text.
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
# A control character is written as its code point, as R prints it.
_CODE_POINT = re.compile(r"<U\+([0-9A-F]{4})>")


def to_csv(table: pd.DataFrame) -> str:
    """CSV at full precision, with no control character and no text that reads as a formula."""
    protected = table.reset_index(drop=True)
    for name in text_columns(table):
        protected[name] = pd.Series(map(_protect, table[name].tolist()), dtype=object)
    header = [_protect(name) for name in table.columns]
    return protected.to_csv(index=False, header=header, lineterminator="\n")


def write_csv(table: pd.DataFrame, path: Path) -> bytes:
    """Write CSV in UTF-8, with the byte-order mark that Excel needs only if there are accents."""
    text = to_csv(table)
    content = text.encode("utf-8" if text.isascii() else "utf-8-sig")
    path.write_bytes(content)
    return content


def from_csv(text: str, text_names: Sequence[str]) -> pd.DataFrame:
    """The table that `to_csv` wrote, given the names of its text columns."""
    as_text = [_protect(name) for name in text_names]
    table: pd.DataFrame = pd.read_csv(
        StringIO(text),
        dtype=dict.fromkeys(as_text, str),
        keep_default_na=False,
        na_values=[""],
        **_exact_reading_options(),
    )
    for name in as_text:
        table[name] = table[name].fillna("").map(unprotect).astype(str)
    return table.rename(columns=unprotect)


def text_columns(table: pd.DataFrame) -> list[str]:
    """The columns that hold neither numbers nor truth values."""
    return [str(name) for name, dtype in table.dtypes.items() if dtype.kind not in "biufc"]


def to_records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Flat records for JSON, with None for what is undefined or infinite."""
    return [
        {str(name): None if _is_undefined(value) else value for name, value in row.items()}
        for row in table.to_dict("records")
    ]


def to_plain_text(table: pd.DataFrame, room: float = math.inf, rates: Collection[str] = ()) -> str:
    """A table as text in aligned columns, with any `note` column printed below it.

    Columns that do not fit in `room` characters go into further blocks, which repeat the key.
    The columns named in `rates` are rounded down.
    """
    columns = []
    for name in table.columns.drop("note", errors="ignore"):
        is_rate = name in rates and table[name].dtype.kind == "f"
        values = [rounded_down(value, 6) for value in table[name]] if is_rate else table[name]
        cells = [one_line(cell) for cell in (str(name), *map(format_value, values))]
        align = str.ljust if name in text_columns(table) else str.rjust
        width = max(map(len, cells))
        columns.append([align(cell, width) for cell in cells])
    # The key is the first column, and the year of a projection.
    key = [column for column in columns if column is columns[0] or column[0].strip() == "year"]
    blocks = [[columns[0]]]
    for column in columns[1:]:
        if len("  ".join(one[0] for one in [*blocks[-1], column])) > room:
            blocks.append([one for one in key if one is not column])
        blocks[-1].append(column)
    lines: list[str] = []
    for block in blocks:
        if lines:
            lines.append("")
        lines += ["  ".join(row).rstrip() for row in zip(*block, strict=True)]
    if "note" in table:
        noted: dict[str, list[str]] = {}
        for label, text in zip(columns[0][1:], table["note"].fillna(""), strict=True):
            if text:
                noted.setdefault(text, []).append(label.strip())
        if noted:
            lines.append("")
        for text, labels in noted.items():
            line = f"{', '.join(dict.fromkeys(labels))}: {text}"
            lines.append(textwrap.fill(line, int(min(room, 100)), subsequent_indent="  "))
    return "\n".join(lines)


def format_value(value: Any, digits: int = 6) -> str:
    """Any value as text for a table, with large numbers in full and `-` if undefined."""
    if pd.isna(value):
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    rounded = float(f"{value:.{digits}g}") + 0.0
    return f"{rounded:.0f}" if 10**digits <= abs(rounded) < 1e10 else f"{rounded:.{digits}g}"


def _is_undefined(value: Any) -> bool:
    """Whether a value is missing or infinite."""
    return bool(pd.isna(value)) or (isinstance(value, float) and math.isinf(value))


@cache
def _exact_reading_options() -> dict[str, Any]:
    """The options under which this pandas reads every digit of a number in a CSV file."""
    # pandas 2 loses a last digit unless it is told not to. Later ones warn if they are told.
    hard = 0.38983719994624483
    is_exact = pd.read_csv(StringIO(f"x\n{hard!r}"))["x"].item() == hard
    return {} if is_exact else {"float_precision": "round_trip"}


def _protect(cell: Any) -> Any:
    """Escape text for a CSV file, in a way that `unprotect` undoes. Other values are unchanged."""
    if not isinstance(cell, str):
        return cell
    text = f"'{cell}" if _FORMULA.match(cell) else cell
    if "<U+" in text:
        text = _CODE_POINT.sub(_escape_lookalike, text)
    if text.isprintable():
        return text
    return "".join(f"<U+{ord(sign):04X}>" if _is_control(sign) else sign for sign in text)


def unprotect(cell: str) -> str:
    """A cell of `to_csv` as the text that it stands for."""
    text = _CODE_POINT.sub(_decode_code_point, cell)
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _is_control(sign: str) -> bool:
    """Whether a character is one that a terminal obeys, or that reorders text."""
    return escape_control_characters(sign) != sign


def _decode_code_point(found: re.Match[str]) -> str:
    """The character, if it is one that `_protect` escapes. Any other was the user's own text."""
    sign = chr(int(found[1], 16))
    return sign if sign == "<" or _is_control(sign) else found[0]


def _escape_lookalike(found: re.Match[str]) -> str:
    """Escape the `<` of a user's text that would otherwise be read back as a character."""
    if _decode_code_point(found) == found[0]:
        return found[0]
    return f"<U+003C>{found[0][1:]}"
