"""A table by year: an assessment's summary, or spawners and recruits."""

import re
from functools import lru_cache
from pathlib import Path

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, warning
from harvestfront.readers.assessment import Series, Spawners
from harvestfront.readers.names import by_year_name, normalise
from harvestfront.readers.ranges import check_range, refuse_misspelling, unused_note
from harvestfront.readers.tables.grid import Source, read_grids
from harvestfront.readers.tables.recognition import kind_of
from harvestfront.readers.tables.table import Table, table_of

SUMMARY_TOTALS = {"catch": "catch", "catches": "catch", "landings": "landings"}


def series_in(table: Table) -> list[Series]:
    """The yearly series of SSB, Fbar, catch and landings that a summary table has."""
    found, series = table.columns(by_year_name), []
    found = {
        SUMMARY_TOTALS.get(normalise(name), ""): i for i, name in enumerate(table.header)
    } | found
    if table.has_years_as_row_names:
        found.setdefault("year", 0)
    for name in ("ssb", "fbar", "catch", "landings"):
        year = "ssb_year" if name == "ssb" and "ssb_year" in found else "year"
        if name in found and year in found:
            years, values = table.years(found[year]), table.numbers(found[name])
            by_year = dict(zip(years.tolist(), values.tolist(), strict=True))
            series.append(Series(name, table.grid.label, by_year, table.header[found[name]]))
    return series


def has_spawners(table: Table) -> bool:
    """Whether a table has columns of both SSB and recruits."""
    names = set(map(by_year_name, table.header))
    return kind_of(table.grid) == "series" and {"ssb", "recruits"} <= names


def read_spawner_table(source: Source, sheet: str | None) -> Spawners | None:
    """Read SSB and recruits from a source that is just one such table. None for any other."""
    if isinstance(source, str | Path) and Path(source).is_dir():
        return None
    grid, *others = read_grids(source, sheet)
    is_lone = not others and kind_of(grid) in ("series", "other")
    return spawners_in(table_of(grid)) if is_lone else None


@lru_cache(maxsize=32)
def spawners_in(table: Table) -> Spawners:
    """Read a table's SSB and recruits, sorted by year, with the lag if the table shows it."""
    found, notes = _find_spawner_columns(table)
    values = {name: table.numbers(found[name]) for name in ("ssb", "recruits")}
    for name, series in values.items():
        check_range(name, series, lambda row, name=name: table.where(row, found[name]))
    years = {name: table.years(found[name]) for name in ("year", "ssb_year") if name in found}
    keys = next(iter(years.values()), np.array([row.number for row in table.rows]))
    if (
        not years
        and len(keys) > 3
        and all(np.isclose(v[-1], v[:-1].sum()) for v in values.values())
    ):
        raise InputError(f"{table.where(-1, 0)}: this row is the sum of the others. Remove it.")
    order = np.argsort(keys, kind="stable")
    ssb, recruits, keys = values["ssb"][order], values["recruits"][order], keys[order]
    repeats = np.flatnonzero(np.diff(keys) == 0)
    if repeats.size:
        i = repeats[0]
        raise InputError(
            f"{table.where(order[i + 1], found[next(iter(years))])}: {keys[i]} is also in row "
            f"{table.rows[order[i]].number}. Give each year once, for one stock."
        )
    needs_lag = list(years) == ["year"]
    lags = set((years["year"] - years["ssb_year"]).tolist()) if len(years) == 2 else set()
    if needs_lag and (
        age := re.search(r"age\W?(\d{1,2})", table.header[found["recruits"]].lower())
    ):
        lags = {int(age[1])}
    lag, label = lags.pop() if len(lags) == 1 else None, table.grid.label
    return Spawners(table.place, label, ssb, recruits, keys, bool(years), needs_lag, lag, (*notes,))


def _find_spawner_columns(table: Table) -> tuple[dict[str, int], list[Note]]:
    """The positions of the columns of SSB, recruits and years, with notes on any guess."""
    found, notes = table.columns(by_year_name), list(table.notes)
    if "fbar" in found and "ssb_year" not in found and table.has_years_as_row_names:
        found.setdefault("year", 0)  # a summary, whose rows are calendar years
    absent = [name for name in ("ssb", "recruits") if name not in found]
    others = [i for i in range(len(table.header)) if i not in found.values()]
    if len(table.header) > 2 and table.has_header:
        others = [i for i in others if table.header[i]]
    if absent and len(others) == len(absent) and len(found) + len(others) == 2:
        if not found and _is_years(table.numbers(others[0])):
            raise InputError(
                f"{table.place}: the first column holds years, so there is only one series. "
                "Give the columns ssb and recruits."
            )
        found |= dict(zip(absent, others, strict=True))
        roles = " and ".join(f"column {found[name] + 1} as {name}" for name in absent)
        text = f"{table.grid.label} does not name its columns in a known way."
        notes.append(warning("pairs", f"{text} It is read with {roles}."))
    elif absent:
        names = ", ".join(filter(None, table.header)) or "none"
        raise InputError(
            f"{table.place}: there is no column '{absent[0]}' (its column names: {names:.200}). "
            "Name the columns ssb and recruits, and year if there is one."
        )
    else:
        for column in others:
            refuse_misspelling(table.header[column], {"ssb_year"} - found.keys(), table.place)
        if "year" not in found and "ssb_year" not in found:
            # An unnamed column of years still means that the rows may not be paired.
            unnamed = [i for i in range(len(table.header)) if i not in found.values()]
            for column in unnamed:
                if table.has_numbers(column) and _is_years(table.numbers(column)):
                    raise InputError(
                        f"{table.place}: column {column + 1} seems to hold years. Name it year if "
                        "a row is one calendar year, or year_class if the rows are already paired."
                    )
        notes += unused_note(table.grid.label, [table.header[i] for i in others])
    return found, notes


def _is_years(values: Array) -> bool:
    """Whether some numbers look like a run of calendar years."""
    steps = np.diff(np.sort(values))
    return bool(len(values) > 2 and values.min() > 1800 and np.median(steps) == 1)
