"""Tables by age: reading their columns, and checking their values."""

import math
import re
from collections.abc import Collection, Mapping
from itertools import pairwise
from operator import mul
from typing import Annotated, Any

from pydantic import AllowInfNan, BeforeValidator

from harvestfront.models.errors import suggest

MOST_AGES = 500
BIOLOGY = (
    "natural_mortality",
    "maturity",
    "spawning_output",
    "weight",
    "landings_weight",
    "discards_weight",
    "f_before_spawning",
    "m_before_spawning",
)
BY_FLEET = ("selectivity", "landed_fraction")
FLEET_WEIGHTS = ("landings_weight", "discards_weight")
"""These can be given by fleet too, as can BY_FLEET."""
_REQUIRED = ("age", "natural_mortality", "weight")
KNOWN_COLUMNS = ("age", *BIOLOGY, *BY_FLEET, "numbers", "adult", "price", "length")
_SHARES = ("maturity", "adult", "landed_fraction", "f_before_spawning", "m_before_spawning")
# Some assessments give maturity as a ratio of two estimates, which can pass 1 in the third decimal.
_MOST_MATURITY = 1.005
# Far above any real value in any unit, and far enough below overflow for products of them.
LARGEST = 1e30
# These would make F_<fleet> or yield_<fleet> the name of something else.
_RESERVED_FLEETS = re.compile(r"J|A|age_.*|variability|per_recruit|se|.*_se")

Columns = Mapping[str, tuple[float, ...]]


def _read_columns(given: Any) -> dict[str, tuple[float, ...]]:
    """Columns of floats from a mapping of sequences, or from a DataFrame."""
    if not hasattr(given, "items"):
        raise ValueError("this is not a table. Give a list of values for each column name.")
    columns = {}
    for name, values in given.items():
        if name in columns:
            raise ValueError(f"the column '{name}' is given twice. Remove one.")
        cells = values.tolist() if hasattr(values, "tolist") else values
        if not isinstance(cells, list | tuple | range):
            raise ValueError(f"'{name}' is not a list. Give one value for each age.")
        for row, cell in enumerate(cells):
            if type(cell) is not float and not _is_number(cell):
                raise ValueError(f"'{name}' has {cell!r:.40} in row {row + 1}. Give a number.")
        columns[str(name)] = tuple(map(float, cells))
    return columns


def _is_number(cell: Any) -> bool:
    """Whether a cell is one number: not a boolean, a list, text or a huge integer."""
    if isinstance(cell, int):
        return not isinstance(cell, bool) and abs(cell) <= LARGEST
    return hasattr(cell, "__float__") and not hasattr(cell, "__len__")


# NaN gets through here, so that the later check can name its age.
_Cell = Annotated[float, AllowInfNan()]
Table = Annotated[dict[str, tuple[_Cell, ...]], BeforeValidator(_read_columns)]


def can_name_fleet(name: str) -> bool:
    """Whether a name is a valid fleet name: one word that clashes with no decision or metric."""
    return bool(re.fullmatch(r"\w+", name)) and not _RESERVED_FLEETS.fullmatch(name)


def fleets_of(table: Collection[str]) -> tuple[str, ...]:
    """The names of the fleets, from a table's `selectivity_<fleet>` columns.

    >>> fleets_of(["age", "selectivity_trawl", "selectivity_line"]), fleets_of(["selectivity"])
    (('trawl', 'line'), ())
    """
    prefix = "selectivity_"
    return tuple(name.removeprefix(prefix) for name in table if name.startswith(prefix))


def by_cell(table: Columns, name: str, groups: int) -> tuple[float, ...]:
    """A column with a value for each group and age, group after group.

    >>> by_cell({"age": (1, 2), "weight": (0.1, 0.3)}, "weight", groups=2)
    (0.1, 0.3, 0.1, 0.3)
    """
    return table[name] * groups if len(table[name]) == len(table["age"]) else table[name]


def spawning_output(table: Columns, groups: int) -> tuple[float, ...]:
    """What a fish of each group and age adds to SSB: the column, or else maturity × weight."""
    if "spawning_output" in table:
        return by_cell(table, "spawning_output", groups)
    return tuple(map(mul, by_cell(table, "maturity", groups), by_cell(table, "weight", groups)))


def check_at_age(table: Columns, groups: Collection[str]) -> None:
    """Raise a ValueError unless a table by age has every needed column, with valid values."""
    fleets = fleets_of(table)
    _check_names(table, [*KNOWN_COLUMNS, *_fleet_columns(fleets, *BY_FLEET, *FLEET_WEIGHTS)])
    for name in _REQUIRED:
        if name not in table:
            raise ValueError(f"the column '{name}' is missing. Add it.")
    if "maturity" not in table and "spawning_output" not in table:
        raise ValueError("the column 'maturity' is missing. Add it, or 'spawning_output'.")
    if bool(fleets) == ("selectivity" in table):
        raise ValueError(
            "give either the column 'selectivity', or one 'selectivity_<fleet>' for each fleet."
        )
    for fleet in fleets:
        if not can_name_fleet(fleet):
            raise ValueError(
                f"'selectivity_{fleet}' cannot name a fleet. Choose another name, made of "
                "letters, digits and underscores."
            )
    _check_ages(table["age"])
    _check_values(table, table["age"], groups)
    if not any(spawning_output(table, len(groups) or 1)):
        cause = "no age has both maturity and weight, so nothing spawns. Check both."
        given = "'spawning_output' is 0 at every age, so nothing spawns. Check it."
        raise ValueError(given if "spawning_output" in table else cause)
    if "numbers" in table and not any(table["numbers"]):
        raise ValueError("'numbers' is 0 at every age. Give the stock, or remove the column.")


def check_year(year: Columns, table: Columns, groups: Collection[str], biology: bool) -> None:
    """Raise a ValueError unless a past year's columns can replace those of the table by age.

    The year is one of biology if `biology` is true, and otherwise one of selectivity.
    """
    fleets = fleets_of(table)
    selection = ["landed_fraction", *(_fleet_columns(fleets, *BY_FLEET) or ["selectivity"])]
    weights = _fleet_columns(fleets, *FLEET_WEIGHTS)
    _check_names(year, ["age", *(BIOLOGY if biology else selection), *weights])
    if year.get("age", table["age"]) != table["age"]:
        raise ValueError("its ages are not those of at_age. Give the same ages.")
    if "spawning_output" in year and "spawning_output" not in table:
        raise ValueError("it has 'spawning_output', and at_age has not. Give it in both.")
    if "maturity" in year and "spawning_output" in table and "spawning_output" not in year:
        raise ValueError(
            "its 'maturity' would change nothing, since at_age has 'spawning_output'. "
            "Give the year's spawning_output, or remove its maturity."
        )
    _check_values(year, table["age"], groups)


def _fleet_columns(fleets: Collection[str], *columns: str) -> list[str]:
    """The name `<column>_<fleet>` for each of these columns and fleets."""
    return [f"{column}_{fleet}" for column in columns for fleet in fleets]


def _check_names(table: Columns, known: Collection[str]) -> None:
    """Raise a ValueError, with a suggestion, for any column whose name is not known."""
    for name in table:
        if name not in known:
            raise ValueError(f"unknown column '{name}'. {suggest(name, known)}")


def _check_ages(ages: tuple[float, ...]) -> None:
    """Raise a ValueError unless the ages are whole years that rise by 1, and not too many."""
    if not 2 <= len(ages) <= MOST_AGES:
        raise ValueError(f"the number of ages is {len(ages)}. Give from 2 to {MOST_AGES}.")
    if not (ages[0].is_integer() and 0 <= ages[0] <= MOST_AGES):
        raise ValueError(
            f"the first age is {ages[0]:g}. Give a whole number of years from 0 to {MOST_AGES}."
        )
    for younger, older in pairwise(ages):
        if older != younger + 1:
            raise ValueError(
                f"age {older:g} follows age {younger:g}. Give every age once, in rising order."
            )


def _check_values(table: Columns, ages: tuple[float, ...], groups: Collection[str]) -> None:
    """Raise a ValueError for a column of the wrong length, or with a value out of its range."""
    cells = len(ages) * (len(groups) or 1)
    for name, values in table.items():
        if len(values) not in (len(ages), cells):
            remedy = ""
            if len(groups) > 1:
                remedy = f", or {cells}: one for each group and age, group after group"
            elif len(values) > len(ages) and len(values) % len(ages) == 0:
                remedy = ", or name the groups and their shares of recruits in `groups`"
            raise ValueError(
                f"'{name}' has {len(values)} values for {len(ages)} ages. "
                f"Give one for each age{remedy}."
            )
        most = 1.0 if name.startswith(_SHARES) else LARGEST
        allowed = _MOST_MATURITY if name == "maturity" else most
        for cell, value in enumerate(values):
            if not 0 <= value <= allowed:
                found = "missing" if math.isnan(value) else f"{value:.10g}"
                wanted = "a share from 0 to 1" if most == 1 else f"a number from 0 to {most:g}"
                group, age = divmod(cell, len(ages))
                whose = f" of {list(groups)[group]}" if len(values) > len(ages) else ""
                raise ValueError(f"'{name}' is {found} at age {ages[age]:g}{whose}. Give {wanted}.")
