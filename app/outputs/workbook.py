"""tables.xlsx: a sheet for each table, with units, findings and assumptions."""

import math
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cache
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from harvestfront.outputs.cautions import ranked_cautions
from harvestfront.outputs.findings import findings
from harvestfront.outputs.headings import describe, for_reading, in_reading_order, thinned, title_of
from harvestfront.outputs.sheet_rows import write_filled
from harvestfront.results.data import ResultData
from harvestfront.results.rates import is_rate
from harvestfront.results.text_tables import text_columns
from harvestfront.results.wording import Record

# Far below Excel's own limit of 1,048,576, near which a sheet is too slow to be of use.
MOST_ROWS = 100_000
_RATE_ROOM = 7
_HEADER = {"bold": True, "bg_color": "#DCEAF4", "bottom": 1, "text_wrap": True, "valign": "top"}
_PROSE = {"text_wrap": True, "valign": "top"}
_BETTER = {"high": "higher", "low": "lower", "zero": "nearer 0"}


def write_workbook(result: ResultData, path: Path) -> None:
    """Write the workbook. It is laid out in memory, so a full disk raises a plain OSError."""
    record, layout, by_sheet = result.record, BytesIO(), {}
    tables = {
        name: for_reading(record, thinned(result.tables[name], MOST_ROWS))
        for name in in_reading_order(result.tables)
        if name != "evaluations"
    }
    with xlsxwriter.Workbook(layout, {"in_memory": True}) as book:
        _add_prose(book, "summary", ["Study", record["title"]], _summary(result), [20, 110])
        _add_prose(book, "assumptions", ["Topic", "Assumption"], _assumptions(record), [34, 110])
        for name, table in tables.items():
            _lay_out(book, name, table, record)
            by_sheet[len(book.worksheets())] = table, _rate_styles(book, table, record)
        heads = ["Column", "Meaning", "Unit", "Better"]
        _add_prose(book, "units", heads, _units(record, tables), [28, 56, 38, 10])
    write_filled(layout, by_sheet, path)


def _summary(result: ResultData) -> Iterator[Sequence[str]]:
    yield from (("Finding", text) for text in findings(result))
    main, lesser = ranked_cautions(result)
    yield from (("Caution", text) for text in main)
    yield from (("Lesser caution", text) for text in lesser)
    yield ()
    for name in in_reading_order(result.tables):
        rows = len(result.tables[name])
        text = f"{title_of(name)}: {rows:,} {'row' if rows == 1 else 'rows'}."
        if name == "evaluations":
            text += " This log has no sheet: see evaluations.csv."
        elif rows > MOST_ROWS:
            text += f" The sheet has {MOST_ROWS:,} evenly spaced ones, and {name}.csv has all."
        yield name, text


def _assumptions(record: Record) -> Iterator[Sequence[str]]:
    yield from (("Model", text) for text in record["assumptions"])
    yield ()
    study = record["study"]
    left_out = ("format", "title", "description", "assumptions", "scenarios")
    yield from _settings({key: study[key] for key in study if key not in left_out})
    yield from _settings({"versions": record["versions"]})
    yield "Data", "The study with all of its data and scenarios is in run.json."


def _settings(table: Mapping[str, Any], prefix: str = "") -> Iterator[Sequence[str]]:
    """Dotted keys and their values. Long lists are data, and are only counted."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _settings(value, f"{prefix}{key}.")
        elif not isinstance(value, list | tuple):
            yield f"{prefix}{key}", str(value)
        elif value:
            text = ", ".join(map(str, value))
            yield f"{prefix}{key}", text if len(text) <= 300 else f"{len(value)} values"


def _units(record: Record, tables: Mapping[str, pd.DataFrame]) -> Iterator[Sequence[str]]:
    for name in dict.fromkeys(name for table in tables.values() for name in table.columns):
        label, unit = describe(record, name)
        if unit or name in record["columns"]:
            yield name, label, unit, _BETTER.get(record["columns"].get(name, {}).get("better"), "")


def _add_prose(
    book: Any, name: str, heads: Sequence[str], rows: Iterator[Sequence[str]], widths: Sequence[int]
) -> None:
    sheet, header = book.add_worksheet(name), book.add_format(_HEADER)
    for column, (head, width) in enumerate(zip(heads, widths, strict=True)):
        sheet.set_column(column, column, width, book.add_format(_PROSE))
        _write_text(sheet, 0, column, head, header)
    for row, cells in enumerate(rows, start=1):
        for column, text in enumerate(cells):
            _write_text(sheet, row, column, text)
    sheet.freeze_panes(1, 0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _lay_out(book: Any, name: str, table: pd.DataFrame, record: Record) -> None:
    """One row of headers and nothing else above the data, so that any program can read it."""
    sheet, header = book.add_worksheet(name[:31]), book.add_format(_HEADER)
    texts = text_columns(table)
    for column, head in enumerate(table.columns):
        unit = describe(record, head)[1]
        _write_text(sheet, 0, column, f"{head} ({unit})" if unit else head, header)
        width, style = max(len(head) + 4, min(len(unit) // 2 + 8, 24), 14), None
        if head in texts:
            width = max(width, min(max(map(len, table[head].unique()), default=0) + 2, 80))
        elif table[head].dtype != bool:
            width = max(width, 19 * is_rate(head, record))
            style = book.add_format({"num_format": _number_format(table[head])})
        sheet.set_column(column, column, width, style)
    sheet.set_row(0, 46)
    sheet.freeze_panes(1, int(table.columns[0] in texts))
    sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    sheet.set_landscape()
    sheet.repeat_rows(0)


def _rate_styles(book: Any, table: pd.DataFrame, record: Record) -> dict[str, list[int]]:
    """For each rate, a style with enough decimals that a spreadsheet does not round it up."""

    @cache
    def style(decimals: int) -> int:
        number_format = f"0.{'0' * decimals}{'_0' * (_RATE_ROOM - decimals)}"  # _0 is a space
        return int(book.add_format({"num_format": number_format})._get_xf_index())

    return {
        name: [style(_safe_decimals(rate)) for rate in table[name].tolist()]
        for name in table.columns
        if is_rate(name, record) and table[name].dtype.kind == "f"
    }


def _safe_decimals(rate: float) -> int:
    """Enough for four digits, and then up to a digit below 5."""
    if not 1e-12 < rate < math.inf:
        return 4
    decimals = f"{Decimal(f'{rate:.15g}'):f}".partition(".")[2].ljust(30, "0")
    fewest = max(3 - math.floor(math.log10(rate)), 4)
    return next(count for count in range(fewest, 30) if decimals[count] < "5")


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    """Write text that is never taken for a formula, a link or markup."""
    if text.startswith("<r>") and text.endswith("</r>"):  # xlsxwriter would pass it on as XML
        sheet.write_rich_string(row, column, "<", "r", text[2:], *filter(None, [style]))
    elif text:
        sheet.write_string(row, column, text, style)


def _number_format(column: "pd.Series[Any]") -> str:
    """Four digits of a typical value. The cells keep their full precision."""
    sizes = np.abs(column.to_numpy(float))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    if column.name == "year":
        return "0"
    if column.dtype.kind == "i" or not len(sizes):
        return "#,##0"
    decimals = 3 - math.floor(math.log10(np.median(sizes)))
    if not -6 <= decimals <= 8:
        return "0.000E+00"
    return f"#,##0.{'0' * decimals}" if decimals > 0 else "#,##0"
