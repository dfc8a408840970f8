"""Tables as CSV, JSON records and aligned text."""

import math
import re
import textwrap
from collections.abc import Sequence
from functools import cache
from io import StringIO
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic_core import to_json

from harvestfront.models.arrays import Array
from harvestfront.models.printable import one_line
from harvestfront.results.rates import is_rate, rounded_down

# A spreadsheet runs a cell that starts with one of these. A leading apostrophe keeps it text.
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")


def to_csv(table: pd.DataFrame) -> str:
    """CSV at full precision, in which no text can be taken for a formula."""
    heads = [_csv_cell(name) for name in table.columns]
    columns = [_csv_cells(column) for _, column in table.items()]
    # A line with nothing on it would not be read as a row.
    lines = (",".join(row) or '""' for row in chain([heads], zip(*columns, strict=True)))
    return "\n".join(lines) + "\n"


def exact_texts(values: Array) -> list[str]:
    """The `repr` of each number, several times sooner."""
    texts = to_json(values.tolist()).decode()[1:-1].split(",")[: len(values)]
    # JSON has the same shortest digits, but other ways with exponents and what is not finite.
    is_plain = (values == 0) | ((abs(values) >= 1e-4) & (abs(values) < 1e15))
    for row, value in zip(
        np.flatnonzero(~is_plain).tolist(), values[~is_plain].tolist(), strict=True
    ):
        texts[row] = repr(value)
    return texts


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
        **_exact_reading(),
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


def to_plain_text(table: pd.DataFrame, room: float = math.inf) -> str:
    """Aligned columns, never cut short. A `note` column is printed below the table.

    Columns that do not fit in `room` characters go into further blocks, which repeat the key.
    """
    columns = []
    for name in table.columns.drop("note", errors="ignore"):
        is_cut = is_rate(str(name)) and table[name].dtype.kind == "f"
        values = [rounded_down(value, 6) for value in table[name]] if is_cut else table[name]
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
        lines += [""] if lines else []
        lines += ["  ".join(row).rstrip() for row in zip(*block, strict=True)]
    if "note" in table:
        noted: dict[str, list[str]] = {}
        for label, text in zip(columns[0][1:], table["note"].fillna(""), strict=True):
            if text:
                noted.setdefault(text, []).append(label.strip())
        lines += [""] if noted else []
        for text, labels in noted.items():
            line = f"{', '.join(dict.fromkeys(labels))}: {text}"
            lines.append(textwrap.fill(line, int(min(room, 100)), subsequent_indent="  "))
    return "\n".join(lines)


def format_value(value: Any, digits: int = 6) -> str:
    """A cell for people to read, with large numbers in full and `-` for what is undefined."""
    if pd.isna(value):
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    rounded = float(f"{value:.{digits}g}") + 0.0
    return f"{rounded:.0f}" if 10**digits <= abs(rounded) < 1e10 else f"{rounded:.{digits}g}"


def _is_undefined(value: Any) -> bool:
    return bool(pd.isna(value)) or (isinstance(value, float) and math.isinf(value))


@cache
def _exact_reading() -> dict[str, Any]:
    """pandas 2 loses a last digit unless it is told not to. Later ones warn if they are told."""
    hard = 0.38983719994624483
    is_exact = pd.read_csv(StringIO(f"x\n{hard!r}"))["x"].item() == hard
    return {} if is_exact else {"float_precision": "round_trip"}


def _csv_cells(column: "pd.Series[Any]") -> list[str]:
    if column.dtype == np.float64:
        cells = exact_texts(column.to_numpy())
    elif pd.api.types.is_numeric_dtype(column):
        cells = list(map(str, column.tolist()))
    else:
        values = column.tolist()
        texts = {text: _csv_cell(text) for text in {v for v in values if isinstance(v, str)}}
        cells = [texts[value] if isinstance(value, str) else _csv_cell(value) for value in values]
    for row in np.flatnonzero(pd.isna(column.array)).tolist():
        cells[row] = ""
    return cells


def _csv_cell(value: Any) -> str:
    text = str(_protect(value))
    return '"' + text.replace('"', '""') + '"' if re.search('[,"\r\n]', text) else text


def _protect(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def unprotect(cell: str) -> str:
    """A cell of `to_csv` as the text that it stands for."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
