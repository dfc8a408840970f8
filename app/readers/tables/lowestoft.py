"""The Lowestoft (VPA suite) format: one quantity a file, and an index that lists the files.

Line 1 is a title, line 2 two codes, line 3 the years, line 4 the ages and line 5 the layout.
The codes are often wrong, so they are never used.
"""

import re
from functools import lru_cache
from pathlib import PureWindowsPath

import numpy as np

from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, found, warning
from harvestfront.readers.assessment import YearByAge
from harvestfront.readers.limits import MAX_AGE, MAX_FILES
from harvestfront.readers.tables.cells import NumberStyle, is_numeric
from harvestfront.readers.tables.grid import Grid
from harvestfront.readers.tables.table import check_year_span

_INDEX_ORDER = (
    None,  # total landings
    "catch_numbers",
    "catch_weight",
    "weight",
    "natural_mortality",
    "maturity",
    "f_before_spawning",
    "m_before_spawning",
)
# For each layout, whether it has a row for each year, and a column for each age.
_LAYOUTS = {1: (True, True), 2: (False, True), 3: (False, False), 5: (True, False)}

_Line = tuple[int, list[str]]


@lru_cache(maxsize=MAX_FILES)
def _title_and_lines(grid: Grid) -> tuple[str, list[_Line]]:
    """A Lowestoft file's title, and the number and words of each later line that has any."""
    text = grid.text.split("\n")
    # A comma is a separator only in a file that was saved as CSV.
    marks = r"[\s;,]+" if grid.separator == "," else r"[\s;]+"
    lines = [
        (number, words)
        for number, line in enumerate(text, 1)
        if (words := re.sub(marks, " ", line.partition("#")[0].replace('"', "")).split())
    ]
    if lines and all(map(is_numeric, lines[0][1])) and lines[0][0] > 1:
        return text[0], lines  # the title is empty, or a comment
    return (text[lines[0][0] - 1] if lines else ""), lines[1:]


def _leading_whole_numbers(line: _Line) -> list[int]:
    """The whole numbers with which a line begins."""
    start = re.match(r"(?:\d{1,9}(?:\.0*)?(?: |$))*", " ".join(line[1][:4]))
    return [int(float(word)) for word in start[0].split()] if start else []


def is_lowestoft(grid: Grid) -> bool:
    """Whether lines 2 to 5 are those of a Lowestoft data file."""
    lines = _title_and_lines(grid)[1][:4]
    head = [_leading_whole_numbers(line) for line in lines]
    if [len(numbers) for numbers in head] not in ([2, 2, 2, 1], [1, 2, 2, 1]):
        return False
    # A table of maturity by age has such lines too, but then a fraction follows.
    return head[3][0] < 10 and not any(map(is_numeric, lines[3][1][1:2]))


def title_of(grid: Grid) -> str:
    """The title on the first line of a Lowestoft file."""
    return _title_and_lines(grid)[0]


@lru_cache(maxsize=MAX_FILES)
def index_entries(grid: Grid) -> dict[str, str | None]:
    """The files that a Lowestoft index lists, each with the quantity that its position means.

    Empty if this is no index.
    """
    lines = _title_and_lines(grid)[1]
    if len(lines) < 3 or len(lines[0][1]) > 2 or not _leading_whole_numbers(lines[0]):
        return {}
    # An index often holds the paths of the machine that wrote it.
    names = [PureWindowsPath(" ".join(words)).name for _, words in lines[1:MAX_FILES]]
    if sum(bool(re.search(r"\.[a-zA-Z]\w{0,3}$", name)) for name in names) < len(names) / 2:
        return {}
    meanings = [*_INDEX_ORDER, *[None] * len(names)]
    return {
        name: meaning for name, meaning in zip(names, meanings, strict=False) if name.strip("*")
    }


def lowestoft_table(grid: Grid) -> YearByAge:
    """Read a Lowestoft data file as years × ages. NA and −1 are missing."""
    title, lines = _title_and_lines(grid)
    years, ages = (_parse_range(grid, line) for line in lines[1:3])
    check_year_span(years[0], years[-1], grid.place)
    if ages[-1] > MAX_AGE:
        raise InputError(
            f"{grid.place}, row {lines[2][0]}: age {ages[-1]} is over the limit of {MAX_AGE}. "
            "Line 3 gives the years, and line 4 the ages."
        )
    layout = _leading_whole_numbers(lines[3])[0]
    if layout not in _LAYOUTS:
        raise InputError(
            f"{grid.place}, row {lines[3][0]}: there is no layout {layout}. Write 1 for years by "
            "ages, 2 for one row of ages, 3 for one number or 5 for one number a year."
        )
    by_year, by_age = _LAYOUTS[layout]
    height, width = len(years) if by_year else 1, len(ages) if by_age else 1
    body = lines[4:]
    style = NumberStyle.of((word for _, words in body for word in words), "")
    # Under layout 2 some files repeat the one row for every year.
    constant = all(words == body[0][1] for _, words in body)
    if len(body) < height or not (by_year or constant):
        raise InputError(
            f"{grid.place}: there are {len(body)} rows of values, but layout {layout} and the "
            f"years {years[0]}-{years[-1]} call for {height}. Correct rows {lines[1][0]} and "
            f"{lines[3][0]}, or the values."
        )
    values = np.empty((height, width))
    for i, (number, words) in enumerate(body[:height]):
        if len(words) < width:
            raise InputError(
                f"{grid.place}, row {number}: there are {len(words)} values, but the ages "
                f"{ages[0]}-{ages[-1]} call for {width}. Write NA for a missing value."
            )
        for j, word in enumerate(words[:width]):
            try:
                values[i, j] = style.read(word)
            except ValueError as error:
                raise InputError(f"{grid.place}, row {number}, column {j + 1}: {error}") from None
    values[values == -1] = np.nan

    def locate(year: int, age: int) -> str | None:
        if year not in years or age not in ages:
            return None
        row, column = body[year - years[0] if by_year else 0][0], age - ages[0] + 1 if by_age else 1
        return f"{grid.place}, row {row}, column {column}"

    full = np.broadcast_to(values, (len(years), len(ages)))
    notes = _surplus_note(grid, body, width, ages)
    if len(body) > height and not constant:
        text = f"{grid.label} has {len(body)} rows for the {height} years {years[0]}-{years[-1]}."
        notes += (warning("unused", f"{text} Those from row {body[height][0]} on are not used."),)
    return YearByAge(grid.place, grid.label, years, ages, full, False, title, notes, locate)


def _parse_range(grid: Grid, line: _Line) -> range:
    """The years or ages from a header line that gives the first and the last."""
    first, last = _leading_whole_numbers(line)
    if last < first:
        raise InputError(f"{grid.place}, row {line[0]}: {first} is above {last}. Swap them.")
    return range(first, last + 1)


def _surplus_note(grid: Grid, body: list[_Line], width: int, ages: range) -> tuple[Note, ...]:
    """A note if rows have more values than there are ages. A first column of years is an error."""
    longer = [number for number, words in body if any(map(is_numeric, words[width:]))]
    if not longer:
        return ()
    firsts = [numbers[0] for line in body if (numbers := _leading_whole_numbers(line))]
    all_are_longer = len(longer) == len(body) == len(set(firsts)) > 1
    if all_are_longer and firsts[-1] - firsts[0] == len(body) - 1:
        raise InputError(
            f"{grid.place}, row {body[0][0]}: the rows begin with a year ({firsts[0]}), which "
            "the Lowestoft format does not have. Remove that column."
        )
    text = (
        f"{grid.label}: {len(longer)} rows, from row {longer[0]}, have more values than the ages "
        f"{ages[0]}-{ages[-1]} call for. The surplus on the right is not used."
    )
    return (found("unused", text),)
