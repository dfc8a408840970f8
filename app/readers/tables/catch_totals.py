"""Yearly totals of catch or landings that lie beside an assessment, to check its yield against."""

import re
from contextlib import suppress

import numpy as np

from harvestfront.models.errors import InputError
from harvestfront.readers.assessment import Series
from harvestfront.readers.names import by_year_name, normalise
from harvestfront.readers.tables.grid import Grid
from harvestfront.readers.tables.lowestoft import lowestoft_table, title_of
from harvestfront.readers.tables.recognition import kind_of
from harvestfront.readers.tables.series import SUMMARY_TOTALS
from harvestfront.readers.tables.table import table_of

_COLUMN = re.compile(
    r"(?:total|tot|obs|observed|ices)?_?(?:(?P<catch>catch(?:es)?|removals|yield)|landings)"
    r"_?(?:obs|est|fit|pred|total|weight|wt)?(?:_(?:in_)?(?:t|kt|mt|tonnes|tons))?"
)
_LOWESTOFT_NAME = re.compile(r"caton|laton|landings|total (?:international )?catch|catch in ton")


def catch_totals_in(grid: Grid) -> list[Series]:
    """The series of total catch or landings in a table by year, or in a Lowestoft file.

    Those that `series_in` takes from a summary are left out, and a faulty table gives none.
    """
    with suppress(InputError):
        if kind_of(grid) == "lowestoft":
            return _lowestoft_total(grid)
        if kind_of(grid) in ("series", "other"):
            return _column_totals(grid)
    return []


def _column_totals(grid: Grid) -> list[Series]:
    """A series for each column of catch, removals, yield or landings, if each year has one row."""
    table = table_of(grid)
    names = [normalise(title) for title in table.header]
    taken = SUMMARY_TOTALS if kind_of(grid) == "series" else {}
    matches = {i: _COLUMN.fullmatch(name) for i, name in enumerate(names) if name not in taken}
    kinds = {i: "catch" if match["catch"] else "landings" for i, match in matches.items() if match}
    year_columns = [i for i, title in enumerate(table.header) if by_year_name(title) == "year"]
    if not (kinds and year_columns):
        return []
    years = table.years(year_columns[0]).tolist()
    if len(set(years)) < len(years):  # by fleet, area or season
        return []
    return [
        Series(kind, grid.label, dict(zip(years, table.numbers(i).tolist(), strict=True)))
        for i, kind in kinds.items()
    ]


def _lowestoft_total(grid: Grid) -> list[Series]:
    """The one number a year of a file such as caton.txt, which may or may not count discards."""
    if not _LOWESTOFT_NAME.search(f"{grid.name} {title_of(grid)}".lower()):
        return []
    table = lowestoft_table(grid)
    if not np.array_equal(table.values.min(axis=1), table.values.max(axis=1), equal_nan=True):
        return []
    totals = dict(zip(table.years, table.values[:, 0].tolist(), strict=True))
    return [Series(kind, grid.label, totals) for kind in ("catch", "landings")]
