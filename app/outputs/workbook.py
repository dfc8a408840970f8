"""tables.xlsx: a sheet for each table, with units, findings and assumptions."""

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from io import BytesIO
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.printable import one_line
from harvestfront.outputs.fishery_cautions import fishery_guesses
from harvestfront.outputs.headings import arranged_for_reading, in_reading_order, thinned, title_of
from harvestfront.outputs.overview import Overview
from harvestfront.outputs.shortlist import Shortlist
from harvestfront.results.columns import FIXED_COLUMNS, describe_column, short_label
from harvestfront.results.data import ResultData
from harvestfront.results.fishery_columns import describe_table_column
from harvestfront.results.record_types import RunRecord
from harvestfront.results.text_tables import text_columns

# Far below Excel's own limit of 1,048,576, near which a sheet is too slow to be of use.
MOST_ROWS = 100_000
_RATE_ROOM = 7
_LINE_HEIGHT, _TALLEST_ROW = 15, 409
_MOST_COLUMNS_ON_ONE_PAGE = 18
# With a fixed date, the same result gives the same file.
_PROPERTIES = {"created": datetime(1980, 1, 1)}
_HEADER = {"bold": True, "bg_color": "#DCEAF4", "bottom": 1, "text_wrap": True, "valign": "top"}
_PROSE = {"text_wrap": True, "valign": "top"}
_INDENT = {"align": "left", "indent": 1}
_FIXED_FORMATS = {
    "year": "0",
    "last_year": "0",
    "ssb_change_percent": "+0.0;-0.0;0.0",
    "catch_change_percent": "+0.0;-0.0;0.0",
    "shortfall": "0.000",
}
_BETTER = {"high": "higher", "low": "lower", "zero": "nearer 0"}


def workbook_bytes(result: ResultData, overview: Overview) -> bytes:
    """The content of tables.xlsx."""
    run, options, content = result.run, overview.options, BytesIO()
    in_words = options.table["in_pgy"].map({True: "yes", False: "no"})
    options = options._replace(table=options.table.assign(in_pgy=in_words))
    every = result.tables | {"shortlist": options.table}
    tables = {
        name: arranged_for_reading(
            thinned(every[name], MOST_ROWS), lambda column: describe_column(run, column).unit
        )
        for name in in_reading_order(every)
        if name != "evaluations"
    }
    summary = _summary_rows(overview, every, fishery_guesses(result) if run.stocks else "")
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties(_PROPERTIES)
        _add_text_sheet(book, "summary", ["Study", run.title], summary, [24, 110])
        _add_text_sheet(
            book, "assumptions", ["Topic", "Assumption"], _assumption_rows(run), [40, 110]
        )
        for name, table in tables.items():
            sheet, shown = book.add_worksheet(name[:31]), table
            if name == "shortlist":
                _lay_out_options(book, sheet, options, run)
                shown = thinned(options.for_print(run), MOST_ROWS)
            else:
                _lay_out_table(book, sheet, name, table, run)
            _write_cells(sheet, table, _rate_styles(book, name, shown, run))
        heads = ["Column", "Meaning", "Unit", "Better"]
        _add_text_sheet(book, "units", heads, _unit_rows(run, tables), [28, 56, 38, 10])
    return content.getvalue()


def _summary_rows(
    overview: Overview, tables: Mapping[str, pd.DataFrame], guesses: str
) -> Iterator[Sequence[str]]:
    """The rows of the first sheet: the findings, the cautions, and what each sheet holds."""
    yield from (("Finding", text) for text in (*overview.answers, *overview.details))
    if guesses:
        yield "Assumed", guesses
    yield from (("Caution", note.text) for note in overview.cautions.main)
    yield from (("Note", note.text) for note in overview.cautions.lesser)
    yield ()
    for name in in_reading_order(tables):
        rows = len(tables[name])
        text = f"{title_of(name)}: {rows:,} {'row' if rows == 1 else 'rows'}."
        if name == "evaluations":
            text += " It has no sheet here. See evaluations.csv."
        elif name == "shortlist":
            text += f" {overview.options.method}"
        elif rows > MOST_ROWS:
            text += (
                f" The sheet has an even sample of {MOST_ROWS:,}, and {name}.csv has all of them."
            )
        yield name, text


def _assumption_rows(run: RunRecord) -> Iterator[Sequence[str]]:
    """The rows of the sheet of assumptions, with the study's settings and the versions."""
    yield from (("Model", text) for text in run.assumptions)
    yield from (("Forecast", str(note)) for note in (run.forecast.notes if run.forecast else ()))
    yield ()
    study = run.study.table
    left_out = ("format", "title", "description", "assumptions", "scenarios")
    yield from _setting_rows({key: study[key] for key in study if key not in left_out})
    yield from _setting_rows({"versions": run.versions})
    yield "Data", "The study with all of its data and scenarios is in run.json."


def _setting_rows(table: Mapping[str, Any], prefix: str = "") -> Iterator[Sequence[str]]:
    """A row for each dotted key of nested tables. Long lists are data, and are only counted."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _setting_rows(value, f"{prefix}{key}.")
        elif not isinstance(value, list | tuple):
            yield f"{prefix}{key}", str(value)
        elif value:
            text = ", ".join(map(str, value))
            yield f"{prefix}{key}", text if len(text) <= 300 else f"{len(value)} values"


def _unit_rows(run: RunRecord, tables: Mapping[str, pd.DataFrame]) -> Iterator[Sequence[str]]:
    """A row for each column that has a label: its name, label, unit and better direction."""
    rows = []
    for table_name, table in tables.items():
        for name in table.columns:
            column = describe_table_column(run, table_name, name)
            metric = run.metric_columns.get(name)
            if column.unit or column.rate or name in run.columns or name in FIXED_COLUMNS:
                better = _BETTER[metric.better] if metric else ""
                rows.append((name, column.label, column.unit, better))
    yield from dict.fromkeys(rows)


def _add_text_sheet(
    book: Any, name: str, heads: Sequence[str], rows: Iterator[Sequence[str]], widths: Sequence[int]
) -> None:
    """Add a sheet of wrapped text, with these headings and column widths."""
    sheet, header = book.add_worksheet(name), book.add_format(_HEADER)
    for column, (head, width) in enumerate(zip(heads, widths, strict=True)):
        sheet.set_column(column, column, width, book.add_format(_PROSE))
        _write_text(sheet, 0, column, head, header)
    for row, cells in enumerate(rows, start=1):
        for column, text in enumerate(cells):
            _write_text(sheet, row, column, text)
        # LibreOffice does not fit these rows to their wrapped text.
        lines = [
            len(textwrap.wrap(text, width - 5)) for text, width in zip(cells, widths, strict=False)
        ]
        sheet.set_row(row, min(_LINE_HEIGHT * max([1, *lines]), _TALLEST_ROW))
    sheet.freeze_panes(1, 0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _lay_out_table(book: Any, sheet: Any, name: str, table: pd.DataFrame, run: RunRecord) -> None:
    """Set a sheet's widths, formats and one row of headers, so that any program can read it."""
    texts = text_columns(table)
    for column, head in enumerate(table.columns):
        declared, values = describe_table_column(run, name, head), table[head]
        unit = declared.unit
        width, style = max(len(head) + 4, min(len(unit) // 2 + 8, 24), 12), {}
        if head in texts:
            width = max(width, min(max(map(len, values.unique()), default=0) + 4, 80))
            header, style = _HEADER | _INDENT, _INDENT
        else:
            header = _HEADER | {"align": "right"}
            if declared.rate:
                width = max(width, 15)
            if values.dtype != bool:
                style = {"num_format": _number_format(values)}
        sheet.set_column(column, column, width, book.add_format(style))
        _write_text(sheet, 0, column, f"{head} ({unit})" if unit else head, book.add_format(header))
    if table.shape[1] <= _MOST_COLUMNS_ON_ONE_PAGE:
        sheet.fit_to_pages(1, 0)
    sheet.set_row(0, 46)
    sheet.freeze_panes(1, int(table.columns[0] in texts))
    sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    sheet.set_landscape()
    sheet.repeat_rows(0)


def _lay_out_options(book: Any, sheet: Any, options: Shortlist, run: RunRecord) -> None:
    """Lay out the short table for people: with labels, wrapped words and remarks, on one page."""
    table, words = options.table, text_columns(options.table)
    for column, name in enumerate(table.columns):
        text, unit = short_label(run, name), describe_column(run, name).unit
        if name in words:
            width = min(max([8, *map(len, table[name])]) + 3, 40)
            header, style = _HEADER | _INDENT, _PROSE | _INDENT
        else:
            width = max(14, *(len(word) + 2 for word in text.split()))
            header = _HEADER | {"align": "right"}
            style = {"valign": "top", "num_format": _number_format(table[name])}
        sheet.set_column(column, column, width, book.add_format(style))
        _write_text(sheet, 0, column, f"{text} ({unit})" if unit else text, book.add_format(header))
    # LibreOffice does not fit these rows to their wrapped text.
    most = max((len(textwrap.wrap(text, 38)) for name in words for text in table[name]), default=1)
    sheet.set_default_row(_LINE_HEIGHT * most)
    sheet.set_row(0, 80)
    sheet.freeze_panes(1, 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    # In a box, and not in cells, so that a program still reads a plain table.
    lines = sum(len(textwrap.wrap(text, 130)) for text in options.remarks)
    box = {"width": 1000, "height": 20 * lines + 20, "line": {"none": True}, "object_position": 2}
    sheet.print_area(0, 0, len(table) + lines // most + 4, list(table.columns).index("note"))
    sheet.insert_textbox(len(table) + 2, 1, "\n".join(map(one_line, options.remarks)), box)


def _write_cells(sheet: Any, table: pd.DataFrame, cell_styles: Mapping[str, Sequence[Any]]) -> None:
    """Write a table below its header. An undefined value has no cell, and an infinite one is text.

    A cell takes the style of its column, unless `cell_styles` has one for it.
    """
    texts = text_columns(table)
    for column, name in enumerate(table.columns):
        values = table[name].tolist()
        if name in texts:
            for row, text in enumerate(values, start=1):
                _write_text(sheet, row, column, text)
        elif table[name].dtype == bool:
            for row, value in enumerate(values, start=1):
                sheet.write_boolean(row, column, value)
        else:
            styles = cell_styles.get(name, [None] * len(values))
            for row, (value, style) in enumerate(zip(values, styles, strict=True), start=1):
                if math.isfinite(value):
                    sheet.write_number(row, column, value, style)
                elif math.isinf(value):
                    sheet.write_string(row, column, str(value), style)


def _rate_styles(
    book: Any, table_name: str, table: pd.DataFrame, run: RunRecord
) -> dict[str, list[Any]]:
    """For each cell of a rate, a style with enough decimals that it is not shown rounded up."""
    decimals = {
        name: _safe_decimals(table[name].to_numpy()).tolist()
        for name in table.columns
        if describe_table_column(run, table_name, name).rate and table[name].dtype.kind == "f"
    }
    styles = {}
    for count in sorted(set().union(*decimals.values())):
        number_format = f"0.{'0' * count}{'_0' * (_RATE_ROOM - count)}"  # _0 is a space
        styles[count] = book.add_format({"num_format": number_format, "valign": "top"})
    return {name: [styles[count] for count in counts] for name, counts in decimals.items()}


def _safe_decimals(rates: Array) -> IntArray:
    """The decimals that show four digits of each rate, and more until it rounds down."""
    is_plain = (rates > 1e-12) & (rates < 1e10)
    rates = np.where(is_plain, rates, 1.0)
    power = np.floor(np.log10(rates)).astype(np.int64)
    # A spreadsheet keeps 15 digits, which a float holds exactly as a whole number.
    digits = np.rint(rates * 10.0 ** (14 - power)).astype(np.int64)
    counts = np.maximum(3 - power, 4)
    while True:
        left = 14 - power - counts
        rounds_up = (left > 0) & (digits // 10 ** np.maximum(left - 1, 0) % 10 >= 5)
        if not rounds_up.any():
            return np.asarray(counts)
        counts += rounds_up


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    """Write text that is never taken for a formula, a link or markup."""
    if text.startswith("<r>") and text.endswith("</r>"):  # xlsxwriter would pass it on as XML
        styles = [] if style is None else [style]
        sheet.write_rich_string(row, column, "<", "r", text[2:], *styles)
    elif text:
        sheet.write_string(row, column, text, style)


def _number_format(column: "pd.Series[Any]") -> str:
    """The number format that shows four digits of a column's typical value."""
    sizes = np.abs(column.to_numpy(float))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    if column.name in _FIXED_FORMATS:
        return _FIXED_FORMATS[str(column.name)]
    if column.dtype.kind == "i" or not len(sizes):
        return "#,##0"
    decimals = 3 - math.floor(math.log10(np.median(sizes)))
    if not -6 <= decimals <= 8:
        return "0.000E+00"
    return f"#,##0.{'0' * decimals}" if decimals > 0 else "#,##0"
