"""Finding the tables by fleet on a sheet: their headers, and their rows of data."""

from dataclasses import replace
from itertools import groupby, pairwise

from harvestfront.models.notes import found
from harvestfront.readers.fleet_names import LABELS, column_name, is_total, quantity_of_column
from harvestfront.readers.limits import MAX_FILES
from harvestfront.readers.tables.blocks import take_columns
from harvestfront.readers.tables.cells import Row, as_year, count_numbers, is_missing, is_numeric
from harvestfront.readers.tables.grid import Grid
from harvestfront.readers.tables.headers import texts_of
from harvestfront.readers.tables.table import Table

_SEARCHED_ROWS = 50
_MAIN_LABELS = {"fleet", "metier", "gear", "stock", "year"}
_MOST_ROWS_NOTED = 3


def tables_by_fleet(grid: Grid) -> list[Table]:
    """The tables of a sheet, side by side or one below another. None is found without a header."""
    rows = grid.rows
    if grid.comment and _header_score(grid.comment) > 1 and _main_header(rows) is None:
        rows = [grid.comment, *rows]
    blocks = [below for beside in _split_side_by_side(rows) for below in _split_at_headers(beside)]
    tables = [table for block in blocks[:MAX_FILES] if (table := _parse_table(grid, block))]
    if len(tables) == 1:
        return tables
    return [
        replace(table, grid=replace(grid, place=f"{grid.place}, table {number}"))
        for number, table in enumerate(tables, 1)
    ]


def _header_score(row: Row) -> int:
    """How many standard columns a row names. It is 0 unless one is a label such as `fleet`."""
    texts = [text for text in texts_of(row) if text]
    if len(texts) < 2 or any(is_numeric(text) and not is_calendar_year(text) for text in texts):
        return 0
    names = {column_name(text) for text in texts if not is_numeric(text)} - {None}
    return len(names) if names & _MAIN_LABELS else 0


def is_calendar_year(text: str) -> bool:
    """Whether a text is a year such as `2019` or `X2019`, and not any other number."""
    return 1800 < (as_year(text) or 0) < 2300


def _main_header(rows: list[Row]) -> int | None:
    """The index of the row that names the most columns, or of a matrix's with an empty corner."""
    scores = [_header_score(row) for row in rows[:_SEARCHED_ROWS]]
    if any(scores):
        return scores.index(max(scores))
    for at, (row, below) in enumerate(pairwise(rows[:_SEARCHED_ROWS])):
        has_empty_corner = row.cells[0] == "" or len(row.cells) == len(below.cells) - 1
        is_words = all(is_calendar_year(t) or not is_numeric(t) for t in texts_of(row))
        is_full = count_numbers(below) and sum(cell != "" for cell in row.cells) > 1
        if has_empty_corner and is_words and is_full and not is_numeric(below.cells[0]):
            return at
    return None


def _split_side_by_side(rows: list[Row]) -> list[list[Row]]:
    """Split rows at empty columns, wherever the columns to the right have labels of their own."""
    filled = sorted({i for row in rows for i, cell in enumerate(row.cells) if cell != ""})
    runs = [[i for _, i in run] for _, run in groupby(enumerate(filled), lambda x: x[1] - x[0])]
    starts = [
        run[0]
        for run in runs[:MAX_FILES]
        if any(_header_score(row) > 1 for row in take_columns(rows[:_SEARCHED_ROWS], run))
    ]
    if len(starts) < 2:
        return [rows]
    cuts = pairwise([0, *starts[1:], filled[-1] + 1])
    return [take_columns(rows, list(range(first, stop))) for first, stop in cuts]


def _split_at_headers(rows: list[Row]) -> list[list[Row]]:
    """Split rows where a new header, or the title above it, follows data.

    A plain copy of the header, as page breaks and joined files leave, is dropped.
    """
    first = _main_header(rows)
    if first is None:
        return []
    label_columns = [i for i, text in enumerate(texts_of(rows[first])) if column_name(text)]
    blocks, header = [rows[: first + 1]], rows[first]
    for row in rows[first + 1 :]:
        block = blocks[-1]
        texts = (row.cells[i] for i in label_columns[:1] if i < len(row.cells))
        may_be_header = any(isinstance(t, str) and column_name(t) in LABELS for t in texts)
        if not (may_be_header and _header_score(row) and block[-1] is not header):
            block.append(row)
            continue
        title: list[Row] = []
        while block[-1] is not header and _is_remark(block[-1]):
            title.insert(0, block.pop())
        if title or row.cells != header.cells:
            blocks.append([*title, row])
            header = row
    return blocks


def _is_remark(row: Row) -> bool:
    """Whether a row is a title or a footnote: one text, which may be merged across cells."""
    return len({cell for cell in row.cells if cell != ""}) == 1 and not count_numbers(row)


def _parse_table(grid: Grid, rows: list[Row]) -> Table | None:
    """Divide rows into a title, a header of one or two rows, and data. None without a header."""
    at = _main_header(rows)
    if at is None:
        return None
    header, above, body = texts_of(rows[at]), rows[:at], rows[at + 1 :]
    if above and _is_upper_header(above[-1], rows[at]):
        header, above = _join_header_rows(texts_of(above[-1]), header), above[:-1]
    if body and _is_lower_header(header, body[0]):
        header, body = _join_header_rows(header, texts_of(body[0])), body[1:]
    remarks = [row for row in body if _is_remark(row)]
    body = [row for row in body if not _is_remark(row)]
    while header and not header[-1]:
        header.pop()
    if _lacks_name_of_row_names(header, body):
        header.insert(0, "")
    # A row of totals often stops short.
    body = [_padded(row, len(header)) if is_total(str(row.cells[0])) else row for row in body]
    notes = []
    for row in remarks[:_MOST_ROWS_NOTED]:
        text = next(filter(None, texts_of(row)))
        said = f"{grid.label}: left out row {row.number}, which is not data ('{text:.40}')."
        notes.append(found("rows", said))
    title = " ".join(text for row in above for text in dict.fromkeys(texts_of(row)) if text)
    return Table(grid, header, body, True, title, tuple(notes))


def _padded(row: Row, width: int) -> Row:
    """A row with empty cells added, up to this width."""
    return Row(row.number, row.cells + [""] * (width - len(row.cells)))


def _is_upper_header(above: Row, header: Row) -> bool:
    """Whether the row above a header names quantities, years or stocks over some of its columns."""
    texts = texts_of(above)
    names = [text for text in texts if text and column_name(text) not in LABELS]
    is_over_labels = any(
        text and text != title and column_name(title) in LABELS
        for text, title in zip(texts, texts_of(header), strict=False)
    )
    if above.number != header.number - 1 or is_over_labels or not names:
        return False
    below = [name for name in map(quantity_of_column, texts_of(header)) if name]
    repeats_quantities = len(set(below)) < len(below) and len(names) > 1
    return (
        repeats_quantities
        or all(map(quantity_of_column, names))
        or all(map(is_calendar_year, names))
    )


def _is_lower_header(header: list[str], row: Row) -> bool:
    """Whether the row below a header holds units, years or stocks, and nothing under `fleet`."""
    texts = texts_of(row)
    for title, text in zip(header, texts, strict=False):
        is_own_label = not is_missing(text) and text != title and text[0] not in "(["
        if column_name(title) in _MAIN_LABELS - {"year"} and is_own_label:
            return False
    return all(is_calendar_year(text) or not is_numeric(text) for text in texts)


def _join_header_rows(upper: list[str], lower: list[str]) -> list[str]:
    """One title for each column. An upper title also heads the blanks to its right."""
    titles, above = [], ""
    for i in range(max(len(upper), len(lower))):
        own = upper[i] if i < len(upper) else ""
        below = lower[i] if i < len(lower) and not is_missing(lower[i]) else ""
        above = own or above
        if column_name(own) in LABELS or not below:
            titles.append(own)
        elif column_name(below) in _MAIN_LABELS and not own:
            titles.append(below)
        else:
            titles.append(f"{above} {below}".strip())
    return titles


def _lacks_name_of_row_names(header: list[str], body: list[Row]) -> bool:
    """Whether a table is from R's write.table, whose header skips the column of row names."""
    if not body or any(len(row.cells) != len(header) + 1 for row in body):
        return False
    firsts = [row.cells[0] for row in body]
    if len(set(firsts)) < len(firsts) or all(row.cells[-1] == "" for row in body):
        return False
    return all(map(is_numeric, firsts)) or column_name(header[0]) not in LABELS
