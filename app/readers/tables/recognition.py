"""What kind of table a file or sheet is, and which quantity it holds."""

from functools import lru_cache
from typing import Literal

from harvestfront.models.errors import InputError
from harvestfront.readers.assessment import KeyAdvice, YearByAge
from harvestfront.readers.limits import MAX_FILES
from harvestfront.readers.names import (
    by_age_name,
    by_year_name,
    quantity_in_file_name,
    quantity_in_title,
    quantity_name,
)
from harvestfront.readers.tables import lowestoft
from harvestfront.readers.tables.grid import Grid
from harvestfront.readers.tables.table import table_of
from harvestfront.readers.tables.year_by_age import is_wide, wide_table

Kind = Literal["index", "lowestoft", "wide", "long", "by_age", "series", "other"]


@lru_cache(maxsize=MAX_FILES)
def kind_of(grid: Grid) -> Kind:
    """Classify a table by its layout: Lowestoft, wide, long, by age, a yearly series, or other."""
    if lowestoft.is_lowestoft(grid):
        return "lowestoft"
    if lowestoft.index_entries(grid):
        return "index"
    table = table_of(grid)
    names = set(map(by_age_name, table.header))
    if is_wide(table) and not {"year", "age"} <= names:
        return "wide"
    if "age" in names:
        if "year" not in names:
            return "by_age"
        has_selectivity = any(name.lower().startswith("sel") for name in table.header)
        is_one_year = (
            has_selectivity and len(set(table.cells(table.columns(by_age_name)["year"]))) == 1
        )
        return "by_age" if is_one_year else "long"
    series = set(map(by_year_name, table.header))
    has_years = "year" in series or table.has_years_as_row_names
    if {"ssb", "recruits"} <= series or (has_years and series & {"ssb", "recruits", "fbar"}):
        return "series"
    return "other"


def quantity_of(grid: Grid, listed_as: str | None) -> str | None:
    """The quantity in a file, by its name, its place in an index or its title.

    A file that is named or listed for a quantity must be read, or else refused with the cause.
    """
    if kind_of(grid) not in ("wide", "lowestoft"):
        return listed_as or quantity_name(grid.name)
    if named := quantity_name(grid.name):
        return named
    is_lowestoft = kind_of(grid) == "lowestoft"
    titled = quantity_in_title(lowestoft.title_of(grid) if is_lowestoft else table_of(grid).title)
    if listed_as and titled and listed_as != titled:
        raise KeyAdvice(
            f"{grid.place}: by its place in the index this file holds {listed_as}, but by its "
            f"title {titled}. Correct one.",
            "Or name the file under [model.files].",
        )
    return (
        listed_as
        or quantity_in_file_name(grid.name, joined=False)
        or titled
        or quantity_in_title(grid.name)
        or quantity_in_file_name(grid.name, joined=is_lowestoft)
    )


def year_by_age_of(grid: Grid) -> YearByAge:
    """Read a wide table or a Lowestoft file as values by year and age."""
    if kind_of(grid) == "lowestoft":
        return lowestoft.lowestoft_table(grid)
    if grid.text and not table_of(grid).has_header:
        raise InputError(
            f"{grid.place}: this is neither a table of years by ages, with a header such as "
            "'Year, 1, 2, 3+', nor a Lowestoft file, whose lines 2 to 5 give two codes, the first "
            "and last year, the first and last age, and the layout. Correct its first lines."
        )
    return wide_table(table_of(grid))
