"""Text as rows of cells, whatever separates them."""

import csv
import re
from collections import Counter
from typing import NamedTuple

from harvestfront.models.errors import InputError
from harvestfront.readers.tables.cells import Row, count_numbers, is_numeric, tidy_text

_WORD = re.compile(r'"([^"]*)"(?![^ \t])|([^ \t]+)')
# Excel's error values also begin with #.
_COMMENT = re.compile(r'\s*"?(```|#(?!N/A|[A-Z/0]+[!?]|#+\s*([,;\t]|$)))')
_SAMPLE_LINES = 200


class _OpenQuote(Exception):
    """A quotation mark that opens in the row of this number and takes in later rows."""


class Delimited(NamedTuple):
    """A text file's rows of cells, with its separator and its comments."""

    rows: list[Row]
    separator: str
    comments: dict[int, str]
    """The lines that begin with #, by their number."""
    header: Row | None
    """The comment just above the first row, where NumPy puts a header."""


def split_text(text: str, place: str) -> Delimited:
    """Split a text file into rows of cells, finding its separator and setting comments aside."""
    lines = text.split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?[ ,;]*', lines[0], re.IGNORECASE)
    if declared:
        lines[0] = ""
    comments = {i: line for i, line in enumerate(lines, 1) if _COMMENT.match(line)}
    lines = ["" if i in comments else line for i, line in enumerate(lines, 1)]
    separator = declared[1] if declared else _find_separator(lines)
    try:
        rows = _split_lines(lines, separator)
        above = comments.get(rows[0].number - 1, "") if rows else ""
        header = _split_lines([above.lstrip("# ")], separator)
    except _OpenQuote as error:
        raise InputError(
            f"{place}, row {error}: a quotation mark is not closed. Remove it."
        ) from None
    except csv.Error:
        raise InputError(
            f"{place}: a cell is very long, or a quotation mark is never closed. Correct it."
        ) from None
    comment = Row(rows[0].number - 1, header[0].cells) if header else None
    return Delimited(rows, separator, comments, comment)


def _split_lines(lines: list[str], separator: str) -> list[Row]:
    """Split lines into cells at a separator, minding quotation marks. Empty rows are dropped."""
    rows = []
    if separator == " ":
        for number, line in enumerate(lines, 1):
            words = _WORD.findall(line.partition(" #")[0])
            rows.append(Row(number, [tidy_text(quoted or bare) for quoted, bare in words]))
    else:
        ended = (line + "\n" for line in lines)
        reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
        number, mark = 1, re.escape(separator)
        for cells in reader:
            # A stray quotation mark would swallow the rows below it.
            if reader.line_num > number and any(re.search(rf"\n.*\d *{mark}", c) for c in cells):
                raise _OpenQuote(number)
            rows.append(Row(number, list(map(tidy_text, cells))))
            number = reader.line_num + 1
    return [row for row in rows if any(row.cells)]


def _find_separator(lines: list[str]) -> str:
    """Guess the separator of some lines: the one under which most cells are numbers."""
    sample = [line[:5000] for line in lines if line.strip()][:_SAMPLE_LINES]

    def score(separator: str) -> float:
        if separator != " " and not any(separator in line for line in sample):
            return -1.0
        rows = [
            [c for c in row.cells if c]
            for line in sample
            for row in _split_lines([line], separator)
        ]
        numbers = sum(sum(map(is_numeric, cells)) for cells in rows if len(cells) > 1)
        # A decimal comma cuts `m;1;0,2` into two cells, one a number, but leaves others unsplit.
        count = sum(len(re.split("[;\t]", str(cell))) for cells in rows for cell in cells)
        # Spaces also split titles and notes, so they must do clearly better.
        return numbers / max(count, 1) - (0.1 if separator == " " else 0.0)

    best = max("\t;,| ", key=score)
    regular = [mark for mark in "\t;,|" if best == " " and _splits_evenly(sample, mark)]
    return max(regular, key=score, default=best)


def _splits_evenly(lines: list[str], separator: str) -> bool:
    """Whether a separator cuts a header and nearly every row into the same number of cells."""
    rows = [row for line in lines for row in _split_lines([line], separator)]
    width, count = max(
        Counter(len(row.cells) for row in rows).items(), key=lambda x: x[1], default=(0, 0)
    )
    has_header = any(len(row.cells) == width and not count_numbers(row) for row in rows[:5])
    return width > 2 and count >= 0.8 * len(rows) and has_header and any(map(count_numbers, rows))
