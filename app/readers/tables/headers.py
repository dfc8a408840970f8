"""Where a table's header is, and what it says when it runs over several rows."""

import re
from collections import Counter
from functools import lru_cache
from itertools import pairwise
from statistics import median_high
from typing import NamedTuple

from harvestfront.readers.names import by_age_name, by_year_name, is_year_or_age, normalise
from harvestfront.readers.tables.cells import (
    Row,
    as_age,
    as_text,
    as_year,
    count_numbers,
    is_missing,
    is_numeric,
)
from harvestfront.readers.tables.units import is_unit

_SEARCHED_ROWS = 200
_MOST_ROWS_BELOW = 2
_ESTIMATE = ("value", "estimate", "est", "median", "mid", "mean")


class Header(NamedTuple):
    """The names of the columns, which take up `rows[start:stop]`."""

    names: list[str]
    start: int
    stop: int


def known_name(text: str) -> str | None:
    """The standard name for a column's title in any kind of table, or None if it is unknown."""
    return None if is_numeric(text) else by_age_name(text) or by_year_name(text)


@lru_cache(maxsize=4096)
def as_age_or_year(text: str) -> int | None:
    """The age or the year that a cell's text gives, or None."""
    return age[0] if (age := as_age(text)) else as_year(text)


def texts_of(row: Row) -> list[str]:
    """A row's cells as text."""
    return list(map(as_text, row.cells))


def first_row_of_numbers(rows: list[Row]) -> int:
    """The index of the first row that has about as many numbers as a typical row of data."""
    counts = [count_numbers(row) for row in rows[:_SEARCHED_ROWS]]
    usual = median_high([count for count in counts if count] or [1])
    return next((i for i, count in enumerate(counts) if count >= 0.6 * usual), len(counts))


def find_header(rows: list[Row], is_first: bool = False) -> Header | None:
    """Find a table's header, and join it into one row of names if it runs over several."""
    at = 0 if is_first else _main_header_row(rows)
    if at is None:
        return None
    names, start, stop = texts_of(rows[at]), at, at + 1
    while stop <= min(at + _MOST_ROWS_BELOW, len(rows) - 2) and _continues_header(
        names, rows[stop]
    ):
        stop += 1
    for row in sorted(rows[at + 1 : stop], key=_is_units):
        names = join_header_rows(names, texts_of(row))
    if at and _may_be_upper_header(rows[at - 1], rows[at]):
        whole = join_header_rows(texts_of(rows[at - 1]), names)
        is_better = _count_known_names(whole) >= max(_count_known_names(names), 1) or any(
            map(_is_quantity_with_suffix, whole)
        )
        if is_better and whole[: len(names)] != names:
            names, start = whole, at - 1
    return Header(names, start, stop)


def join_header_rows(upper: list[str], lower: list[str]) -> list[str]:
    """Join two rows of a header into one name for each column.

    A text file cannot merge cells, so there an upper name also heads the blanks to its right.
    """
    width = max(len(upper), len(lower))
    upper, lower = (
        ["" if is_missing(text) else text for text in row] + [""] * (width - len(row))
        for row in (upper, lower)
    )
    if _is_age_or_year_run(lower):
        keys = [text if is_year_or_age(text) else "" for text in upper]
        first = next(i for i, text in enumerate(lower) if as_age_or_year(text) is not None)
        return [text or (keys[i] if i < first else "") for i, text in enumerate(lower)]
    if _is_age_or_year_run(upper):
        return [b if is_year_or_age(b) else a or b for a, b in zip(upper, lower, strict=True)]
    heads = list(upper)
    if not any(a and a == b for a, b in pairwise(upper)):
        for i in range(1, width):
            if not heads[i] and lower[i] and lower[i - 1] and not is_unit(lower[i - 1]):
                heads[i] = heads[i - 1]
        for i in reversed(range(width - 1)):  # a name may also be centred
            are_parts = all(t and not (known_name(t) or is_unit(t)) for t in lower[i : i + 2])
            if not heads[i] and are_parts and by_age_name(heads[i + 1]):
                heads[i] = heads[i + 1]
    spans, repeats = Counter(heads), Counter(map(normalise, lower))
    return [
        _join_column_name(a, b, spans[a] > 1, repeats[normalise(b)] > 1)
        for a, b in zip(heads, lower, strict=True)
    ]


def _join_column_name(upper: str, lower: str, spans: bool, is_repeated: bool) -> str:
    """One column's name from its cells in an upper and a lower row of the header.

    `spans` if the upper name heads several columns, `is_repeated` if the lower comes twice.
    """
    if not upper or not lower or upper == lower:
        return upper or lower
    plain = re.sub(r"(?i)^mean | (at|by|per) (age|fleet|gear)\b", "", upper)
    upper = plain if by_age_name(plain) else upper
    aside = f"{upper} ({re.sub(r'[][()]', '', lower)})"
    if is_unit(lower) and not (known_name(lower) and not known_name(upper)):
        return aside
    for name in (f"{upper} {lower}", f"{lower} {upper}"):
        if known_name(name) and not is_numeric(lower):
            return name
    if known_name(upper) and (normalise(lower) in _ESTIMATE or re.match(r"(?i)ages?\W*\d", lower)):
        return aside
    # Under a quantity, F and M are the sexes.
    if known_name(lower) and not (len(lower) == 1 and spans and by_age_name(upper)):
        return f"{lower} {upper}" if is_repeated else lower
    if spans and (known_name(upper) or is_repeated):
        return f"{upper} {lower}"
    return lower if spans else aside


def _continues_header(names: list[str], row: Row) -> bool:
    """Whether the row below a header's names is more of the header, and not the first data row."""
    if not any(is_numeric(cell) or as_age(cell) for cell in row.cells):
        return True
    keys = [i for i, name in enumerate(names) if is_year_or_age(name)]
    has_key = any(texts_of(row)[i] not in ("", names[i]) for i in keys if i < len(row.cells))
    numbers = [as_age_or_year(text) for text in texts_of(row) if is_numeric(text)]
    return bool(keys) and not has_key and None not in numbers and 2 * len(numbers) < len(names)


def _may_be_upper_header(above: Row, row: Row) -> bool:
    """Whether a row may be the upper part of a header, and not a title."""
    texts = texts_of(above)
    first = next(i for i, cell in enumerate(row.cells) if cell != "")
    is_title = [i for i, text in enumerate(texts) if text] == [first]
    return above.number == row.number - 1 and not count_numbers(above) and not is_title


def _count_known_names(names: list[str]) -> int:
    """How many different standard columns these titles name."""
    return len({known_name(name) for name in names} - {None})


def _is_quantity_with_suffix(name: str) -> bool:
    """Whether this is a quantity's name and one more word, such as a fleet or a sex."""
    return by_age_name(normalise(name).rpartition("_")[0]) not in (None, "age", "year")


def _main_header_row(rows: list[Row]) -> int | None:
    """The index of the row that has the most known names or ages, or else the last row of words."""
    first = first_row_of_numbers(rows)
    scores = [_header_score(texts_of(row)) for row in rows[: first + 1]]
    if max(scores) >= 2:
        return max(range(len(scores)), key=lambda i: (scores[i], i < first, i))
    needed = count_numbers(rows[first]) if first < len(rows) else 1
    full = [
        i
        for i, row in enumerate(rows[:first])
        if not count_numbers(row)
        and sum(not is_missing(cell) for cell in row.cells) >= max(needed - 1, min(needed, 2))
    ]
    return max(full, key=lambda i: (scores[i], not _is_units(rows[i]), i), default=None)


def _is_units(row: Row) -> bool:
    """Whether a row holds nothing but units, such as `kg`."""
    return all(not text or is_unit(text) for text in texts_of(row))


def _age_or_year_run(texts: list[str]) -> list[int]:
    """The ages or years in a row's texts, if they are distinct and close together. Else empty."""
    labels = [as_age(text) or (as_year(text), False) for text in texts]
    run = [number for number, _ in labels if number is not None]
    is_distinct = len({label for label in labels if label[0] is not None}) == len(run)
    return run if len(run) > 1 and is_distinct and max(run) - min(run) < 2 * len(run) else []


def _is_age_or_year_run(texts: list[str]) -> bool:
    """Whether a row's texts are mostly a run of ages or years."""
    return 2 * len(_age_or_year_run(texts)) > len(texts) or len(_age_or_year_run(texts)) > 3


def _header_score(texts: list[str]) -> int:
    """How much a row looks like a header: its count of known names, ages and years."""
    if any(is_numeric(text) and as_age_or_year(text) is None for text in texts):
        return 0
    known, run = sum(bool(known_name(text)) for text in set(texts)), _age_or_year_run(texts)
    # Two bare numbers in a row are more likely a pair of observations than two ages.
    return known + len(run) if known or len(texts) > 2 else known
