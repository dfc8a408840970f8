"""Several tables on one sheet, or in one file: one below another, or side by side."""

from collections.abc import Iterator, Mapping
from itertools import groupby, islice, pairwise
from typing import NamedTuple

from harvestfront.readers.limits import MAX_FILES
from harvestfront.readers.names import by_age_name, is_key
from harvestfront.readers.tables.cells import Row, as_text, count_numbers, is_numeric
from harvestfront.readers.tables.headers import known_name, label_of, texts_of

_MOST_ROWS_BEFORE_DATA = 1000
# A printed table repeats its header on every page.
_MOST_HEADERS = 10 * MAX_FILES


class Block(NamedTuple):
    """The rows of one table, and the texts that may be its title, the nearest first."""

    rows: list[Row]
    titles: list[str]


def blocks_of(rows: list[Row], comments: Mapping[int, str]) -> list[Block]:
    """The tables among some rows. A comment, by its row's number, can be a title."""
    if not any(map(_is_data, rows[:_MOST_ROWS_BEFORE_DATA])):
        return [Block(rows, [])]
    parts = [
        part
        for beside in _between_empty_columns(rows)
        for below in _between_headers(beside, comments)
        for part in _between_runs(below)
    ]
    if 1 < len(parts) <= MAX_FILES:
        return [Block(part, _titles(part, comments)) for part in parts]
    return [Block(_without_repeats(rows), [])]


def _is_data(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell != ""]
    return len(filled) > 1 and (is_numeric(filled[0]) or count_numbers(row) > 1)


def _labels(row: Row) -> dict[int, int]:
    """By column, the ages or years of a row that has no other numbers, if most follow on."""
    labels = {}
    for column, text in enumerate(map(as_text, row.cells)):
        if (label := label_of(text)) is not None:
            labels[column] = label
        elif is_numeric(text):
            return {}
    steps = [abs(b - a) == 1 for a, b in pairwise(labels.values())]
    has_key = any(is_key(text) for text in texts_of(row)[:2])
    return labels if sum(steps) > max(not has_key, len(steps) / 2) else {}


def _is_header(rows: list[Row], at: int) -> bool:
    """Whether a row surely heads a table: ages above years, years above ages, or known names."""
    row, labels = rows[at], _labels(rows[at])
    if not labels and any(map(is_numeric, row.cells)):
        return False
    below = next(filter(_is_data, rows[at + 1 : at + 4]), None)
    if below is None:
        return False
    if labels:
        if "age" in map(by_age_name, texts_of(row)):
            return True
        keys = [label_of(text) for text in texts_of(below) if text][:2]
        has_years = min(labels.values()) > 1000
        return any(key is not None and (key > 1000) != has_years for key in keys[: 2 - has_years])
    if _labels(below):
        return False
    names = {known_name(text) for text in texts_of(row)} - {None}
    return len(names) > 1 and (bool(names & {"year", "age"}) or names >= {"ssb", "recruits"})


def _headers(rows: list[Row]) -> Iterator[int]:
    """The first header, and each later one that has data between it and the one before."""
    has_data = True
    for at, row in enumerate(rows):
        if has_data and _is_header(rows, at):
            has_data = False
            yield at
        else:
            has_data = has_data or _is_data(row)


def _start(rows: list[Row], header: int) -> int:
    """Where the title above a header starts. An empty row parts it from any footnotes above."""
    start = header
    while start and not _is_data(rows[start - 1]):
        if start < header and rows[start].number > rows[start - 1].number + 1:
            break
        start -= 1
    return start


def _between_headers(rows: list[Row], comments: Mapping[int, str]) -> list[list[Row]]:
    headers = list(islice(_headers(rows), _MOST_HEADERS))
    starts = [
        _start(rows, at)
        for before, at in pairwise(headers)
        if rows[at].cells != rows[before].cells
        or _start(rows, at) < at
        or rows[at].number - 1 in comments
    ]
    cuts = pairwise([0, *starts, len(rows)])
    return [_without_repeats(rows[a:b]) for a, b in cuts] if starts else [rows]


def _without_repeats(rows: list[Row]) -> list[Row]:
    """The rows without copies of their header, which page breaks and joined files leave."""
    at = next(_headers(rows[:20]), None)
    if at is None:
        return rows
    return rows[: at + 1] + [row for row in rows[at + 1 :] if row.cells != rows[at].cells]


def _columns(rows: list[Row], columns: list[int]) -> list[Row]:
    cut = (Row(n, [cells[i] if i < len(cells) else "" for i in columns]) for n, cells in rows)
    return [row for row in cut if any(cell != "" for cell in row.cells)]


def _between_empty_columns(rows: list[Row]) -> list[list[Row]]:
    filled = sorted({i for row in rows for i, cell in enumerate(row.cells) if cell != ""})
    runs = [[i for _, i in run] for _, run in groupby(enumerate(filled), lambda x: x[1] - x[0])]
    if not 1 < len(runs) <= MAX_FILES:
        return [rows]
    starts = [run[0] for run in runs if _has_own_labels(_columns(rows[:20], run))]
    cuts = pairwise([0, *starts[1:], filled[-1] + 1])
    return [_columns(rows, list(range(a, b))) for a, b in cuts] if starts[1:] else [rows]


def _has_own_labels(rows: list[Row]) -> bool:
    """Whether some columns are a table, and not the rest of the one to their left."""
    at = next(_headers(rows), None)
    return at is not None and 0 not in _labels(rows[at])


def _between_runs(rows: list[Row]) -> list[list[Row]]:
    """Tables whose ages start again in one header. They may share the first one's years."""
    at = next(_headers(rows[:20]), None)
    labels = {} if at is None else _labels(rows[at])
    if at is None or not labels:
        return [rows]
    first, names = min(labels), texts_of(rows[at])
    plain = [i for i in labels if "+" not in names[i]]  # 1+ and 2+ may follow as totals
    again = [b for a, b in pairwise(plain) if labels[a] > labels[b] == labels.get(b + 1, 0) - 1]
    if not 0 < len(again) < MAX_FILES or len(set(labels.values())) == len(labels):
        return [rows]
    starts = [i - (is_key(names[i - 1])) for i in again]
    return [
        _columns(rows, [*range(first if a in labels else 0), *range(a, b)])
        for a, b in pairwise([first, *starts, len(names)])
    ]


def _titles(rows: list[Row], comments: Mapping[int, str]) -> list[str]:
    at = next(_headers(rows), 0)
    texts = []
    for row in reversed(rows[:at]):
        words = [text for text in texts_of(row) if text and not is_key(text)]
        texts.append(" ".join(dict.fromkeys(words)))
    texts.append(comments.get(rows[0].number - 1, "").strip('# ",;\t'))
    corner = texts_of(rows[at])[0]
    if _labels(rows[at]) and label_of(corner) is None and not is_key(corner):
        texts.append(corner)
    return [text for text in texts if text]
