"""Several tables on one sheet, or in one file: one below another, or side by side."""

from collections.abc import Iterator, Mapping
from itertools import groupby, islice, pairwise
from typing import NamedTuple

from harvestfront.readers.limits import MAX_FILES
from harvestfront.readers.names import by_age_name, is_year_or_age
from harvestfront.readers.tables.cells import Row, as_text, count_numbers, is_numeric
from harvestfront.readers.tables.headers import as_age_or_year, known_name, texts_of

_MOST_ROWS_BEFORE_DATA = 1000
# A printed table repeats its header on every page.
_MOST_HEADERS = 10 * MAX_FILES


class Block(NamedTuple):
    """The rows of one table, and the texts that may be its title, the nearest first."""

    rows: list[Row]
    titles: list[str]


def split_into_tables(rows: list[Row], comments: Mapping[int, str]) -> list[Block]:
    """Split a sheet's rows into its separate tables. A comment above one can be its title."""
    if not any(map(_is_data, rows[:_MOST_ROWS_BEFORE_DATA])):
        return [Block(rows, [])]
    parts = [
        part
        for beside in _split_at_empty_columns(rows)
        for below in _split_at_headers(beside, comments)
        for part in _split_where_ages_restart(below)
    ]
    if 1 < len(parts) <= MAX_FILES:
        return [Block(part, _candidate_titles(part, comments)) for part in parts]
    return [Block(_without_repeats(rows), [])]


def _is_data(row: Row) -> bool:
    """Whether a row looks like data: several cells, with a number first or two numbers later."""
    filled = [cell for cell in row.cells if cell != ""]
    return len(filled) > 1 and (is_numeric(filled[0]) or count_numbers(row) > 1)


def _age_or_year_labels(row: Row) -> dict[int, int]:
    """The ages or years in a row, by column, if it is a run of them with no other numbers."""
    labels = {}
    for column, text in enumerate(map(as_text, row.cells)):
        if (label := as_age_or_year(text)) is not None:
            labels[column] = label
        elif is_numeric(text):
            return {}
    steps = [abs(b - a) == 1 for a, b in pairwise(labels.values())]
    has_key = any(is_year_or_age(text) for text in texts_of(row)[:2])
    fewest_steps = 1 if has_key else 2
    return labels if sum(steps) >= fewest_steps and sum(steps) > len(steps) / 2 else {}


def _is_header(rows: list[Row], at: int) -> bool:
    """Whether a row surely heads a table: ages above years, years above ages, or known names."""
    row, labels = rows[at], _age_or_year_labels(rows[at])
    if not labels and any(map(is_numeric, row.cells)):
        return False
    below = next(filter(_is_data, rows[at + 1 : at + 4]), None)
    if below is None:
        return False
    if labels:
        if "age" in map(by_age_name, texts_of(row)):
            return True
        has_years = min(labels.values()) > 1000
        keys = [as_age_or_year(text) for text in texts_of(below) if text][: 1 if has_years else 2]
        return any(key is not None and (key > 1000) != has_years for key in keys)
    if _age_or_year_labels(below):
        return False
    names = {known_name(text) for text in texts_of(row)} - {None}
    return len(names) > 1 and (bool(names & {"year", "age"}) or names >= {"ssb", "recruits"})


def _header_positions(rows: list[Row]) -> Iterator[int]:
    """The index of each row that heads a table: the first, and later ones that follow data."""
    has_data = True
    for at, row in enumerate(rows):
        if has_data and _is_header(rows, at):
            has_data = False
            yield at
        else:
            has_data = has_data or _is_data(row)


def _title_start(rows: list[Row], header: int) -> int:
    """The index of the first row of the title above a header. An empty row ends the search."""
    start = header
    while start and not _is_data(rows[start - 1]):
        if start < header and rows[start].number > rows[start - 1].number + 1:
            break
        start -= 1
    return start


def _split_at_headers(rows: list[Row], comments: Mapping[int, str]) -> list[list[Row]]:
    """Split rows into tables that lie one below another, each under its own header or title."""
    headers = list(islice(_header_positions(rows), _MOST_HEADERS))
    starts = [
        _title_start(rows, at)
        for before, at in pairwise(headers)
        if rows[at].cells != rows[before].cells
        or _title_start(rows, at) < at
        or rows[at].number - 1 in comments
    ]
    cuts = pairwise([0, *starts, len(rows)])
    return [_without_repeats(rows[a:b]) for a, b in cuts] if starts else [rows]


def _without_repeats(rows: list[Row]) -> list[Row]:
    """The rows without copies of their header, which page breaks and joined files leave."""
    at = next(_header_positions(rows[:20]), None)
    if at is None:
        return rows
    return rows[: at + 1] + [row for row in rows[at + 1 :] if row.cells != rows[at].cells]


def take_columns(rows: list[Row], columns: list[int]) -> list[Row]:
    """The rows with only these columns, and without those that are then empty."""
    cut = (Row(n, [cells[i] if i < len(cells) else "" for i in columns]) for n, cells in rows)
    return [row for row in cut if any(cell != "" for cell in row.cells)]


def _split_at_empty_columns(rows: list[Row]) -> list[list[Row]]:
    """Split rows into tables that lie side by side with an empty column between them."""
    filled = sorted({i for row in rows for i, cell in enumerate(row.cells) if cell != ""})
    runs = [[i for _, i in run] for _, run in groupby(enumerate(filled), lambda x: x[1] - x[0])]
    if not 1 < len(runs) <= MAX_FILES:
        return [rows]
    starts = [run[0] for run in runs if _has_own_labels(take_columns(rows[:20], run))]
    cuts = pairwise([0, *starts[1:], filled[-1] + 1])
    return [take_columns(rows, list(range(a, b))) for a, b in cuts] if starts[1:] else [rows]


def _has_own_labels(rows: list[Row]) -> bool:
    """Whether some columns are a table, and not the rest of the one to their left."""
    at = next(_header_positions(rows), None)
    return at is not None and 0 not in _age_or_year_labels(rows[at])


def _split_where_ages_restart(rows: list[Row]) -> list[list[Row]]:
    """Split rows into side-by-side tables where the header's ages start again.

    The later tables may share the first one's column of years.
    """
    at = next(_header_positions(rows[:20]), None)
    labels = {} if at is None else _age_or_year_labels(rows[at])
    if at is None or not labels:
        return [rows]
    first, names = min(labels), texts_of(rows[at])
    plain = [i for i in labels if "+" not in names[i]]  # 1+ and 2+ may follow as totals
    again = [b for a, b in pairwise(plain) if labels[a] > labels[b] == labels.get(b + 1, 0) - 1]
    if not 0 < len(again) < MAX_FILES or len(set(labels.values())) == len(labels):
        return [rows]
    starts = [i - 1 if is_year_or_age(names[i - 1]) else i for i in again]
    return [
        take_columns(rows, [*range(first if a in labels else 0), *range(a, b)])
        for a, b in pairwise([first, *starts, len(names)])
    ]


def _candidate_titles(rows: list[Row], comments: Mapping[int, str]) -> list[str]:
    """The texts above a table, and in its corner, that may be its title, the nearest first."""
    at = next(_header_positions(rows), 0)
    texts = []
    for row in reversed(rows[:at]):
        words = [text for text in texts_of(row) if text and not is_year_or_age(text)]
        texts.append(" ".join(dict.fromkeys(words)))
    texts.append(comments.get(rows[0].number - 1, "").strip('# ",;\t'))
    corner = texts_of(rows[at])[0]
    if (
        _age_or_year_labels(rows[at])
        and as_age_or_year(corner) is None
        and not is_year_or_age(corner)
    ):
        texts.append(corner)
    return [text for text in texts if text]
