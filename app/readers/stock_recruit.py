"""Spawning stock and the recruits that it gave, in pairs."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.errors import InputError
from harvestfront.readers.assessment import Assessment, read_assessment
from harvestfront.readers.grid import Source, read_grids
from harvestfront.readers.history import History, align, require
from harvestfront.readers.inference import check_ssb, infer_plus_group
from harvestfront.readers.limits import MAX_AGE
from harvestfront.readers.names import by_year_name
from harvestfront.readers.ranges import check_range, near_miss, span, unused_note
from harvestfront.readers.recognition import kind_of
from harvestfront.readers.table import Table, table_of


@dataclass(frozen=True, eq=False)
class StockRecruit:
    """Pairs of positive values, in the order of their years if those are known."""

    ssb: Array
    recruits: Array
    year: IntArray | None = None
    """The year in which the recruits were counted, or else the year class."""
    lag: int | None = None
    """The years from spawning to recruitment, if the data show them."""
    notes: tuple[str, ...] = ()


def read_stock_recruit(
    source: Source, lag: int | None = None, sheet: str | None = None
) -> StockRecruit:
    """Pairs from a spawner-recruit table, a summary by year or an assessment with stock numbers.

    A summary's recruits are paired with the SSB of `lag` years before, which must be given.
    For an assessment, the lag is by default its first age.
    """
    if lag is not None and not (isinstance(lag, int | np.integer) and 0 <= lag <= MAX_AGE):
        raise InputError(f"the lag is {lag!r:.40}. Give a whole number from 0 to {MAX_AGE}.")
    if isinstance(source, pd.DataFrame) or not Path(source).is_dir():
        grids = read_grids(source, sheet)
        if len(grids) == 1 and kind_of(grids[0]) in ("series", "other"):
            return table_pairs(table_of(grids[0]), lag)
    assessment = read_assessment(source, sheet=sheet)
    if "numbers" not in assessment.tables and (table := recruitment_table(assessment)):
        return table_pairs(table, lag)
    require(assessment, ("numbers", "maturity", "weight"), "a stock-recruit series")
    history = align(assessment, infer_plus_group(assessment)[0])
    pairs = history_pairs(history, assessment.info.lag if lag is None else lag, 0.0)
    timing = [] if "m_before_spawning" in history.values else ["SSB is taken on 1 January."]
    notes = (*assessment.notes, *timing, *check_ssb(history, history.ssb()), *pairs.notes)
    return replace(pairs, notes=notes)


def recruitment_table(assessment: Assessment) -> Table | None:
    """The table of SSB and recruits among an assessment's files, if there is one."""
    both = [t for t in assessment.series if {"ssb", "recruits"} <= set(map(by_year_name, t.header))]
    if len(both) > 1:
        raise InputError(
            f"{assessment.place}: {' and '.join(table.grid.label for table in both)} all hold SSB "
            "and recruits. Name one, as `data` under [model.recruitment] in a study."
        )
    return both[0] if both else None


def needs_lag(table: Table) -> bool:
    """Whether a table gives SSB and recruits by calendar year, not yet paired."""
    names = set(map(by_year_name, table.header))
    return "year" in names and "ssb_year" not in names


@lru_cache(maxsize=64)
def history_pairs(history: History, lag: int | None, spawning_time: float) -> StockRecruit:
    """The numbers at the first age, and the SSB of `lag` years before."""
    lag = history.ages[0] if lag is None else lag
    years = np.array(history.years)
    notes = [f"Recruits at age {history.ages[0]} are paired with the SSB of {_before(lag)}."]
    recruits = history.values["numbers"][:, 0]
    assessed = len(years)
    if "fishing_mortality" in history.values and history.fished().any():
        assessed = int(np.flatnonzero(history.fished())[-1]) + 1
    if assessed < len(years):
        notes.append(
            f"The recruits of {span(history.years[assessed:])} are left out: with no F, they are "
            "taken to be a forecast."
        )
    count = max(assessed - lag, 0)
    ssb, kept = history.ssb(spawning_time)[:count], slice(lag, lag + count)
    pairs = StockRecruit(ssb, recruits[kept], years[kept], lag, tuple(notes))
    return _positive(pairs, history.assessment.place, "years", years[kept])


@lru_cache(maxsize=32)
def table_pairs(table: Table, lag: int | None) -> StockRecruit:
    """The pairs in a table of SSB and recruits."""
    found, notes = _find_columns(table)
    values = {name: table.numbers(found[name]) for name in ("ssb", "recruits")}
    for name, series in values.items():
        check_range(name, series, lambda row, name=name: table.where(row, found[name]))
    ssb, recruits = values.values()
    years = {name: table.years(found[name]) for name in ("year", "ssb_year") if name in found}
    if not years:
        if len(ssb) > 3 and all(np.isclose(v[-1], v[:-1].sum()) for v in values.values()):
            raise InputError(f"{table.where(-1, 0)}: this row is the sum of the others. Remove it.")
        if lag:
            notes.append(f"{table.grid.label} has no years, so its rows are taken as paired.")
        rows = np.array([row.number for row in table.rows])
        return _positive(StockRecruit(ssb, recruits, notes=tuple(notes)), table.place, "rows", rows)
    key = next(iter(years))
    order = np.argsort(years[key], kind="stable")
    year, ssb, recruits = years[key][order], ssb[order], recruits[order]
    for i in np.flatnonzero(np.diff(year) == 0)[:1]:
        raise InputError(
            f"{table.where(order[i + 1], found[key])}: {year[i]} is also in row "
            f"{table.rows[order[i]].number}. Give each year once, for one stock."
        )
    if needs_lag(table):
        lag = _summary_lag(table, found["recruits"], lag)
        notes.append(f"{table.grid.label}: recruits are paired with the SSB of {_before(lag)}.")
        paired = np.isin(year - lag, year)
        ssb = ssb[np.searchsorted(year, year[paired] - lag)]
        year, recruits = year[paired], recruits[paired]
    else:
        lags = set((years["year"] - years["ssb_year"]).tolist()) if len(years) == 2 else set()
        own = lags.pop() if len(lags) == 1 else None
        if None not in (lag, own) and lag != own:
            notes.append(
                f"Warning: the rows of {table.grid.label} are already paired, with a lag of {own}. "
                f"They are not paired again with a lag of {lag}."
            )
        lag = own
    return _positive(
        StockRecruit(ssb, recruits, year, lag, tuple(notes)), table.place, "years", year
    )


def _find_columns(table: Table) -> tuple[dict[str, int], list[str]]:
    found, notes = table.columns(by_year_name), list(table.notes)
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
        notes.append(
            f"Warning: {table.grid.label} does not name its columns in a known way. "
            f"It is read with {roles}."
        )
    elif absent:
        names = ", ".join(filter(None, table.header)) or "none"
        raise InputError(
            f"{table.place}: there is no column '{absent[0]}' (its column names: {names:.200}). "
            "Name the columns ssb and recruits, and year if there is one."
        )
    else:
        for column in others:
            near_miss(table.header[column], {"ssb_year"} - found.keys(), table.place)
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
    steps = np.diff(np.sort(values))
    return bool(len(values) > 2 and values.min() > 1800 and np.median(steps) == 1)


def _summary_lag(table: Table, column: int, lag: int | None) -> int:
    named = re.search(r"age\W?(\d{1,2})", table.header[column].lower())
    if lag is None and named:
        return int(named[1])
    if lag is None:
        raise InputError(
            f"{table.place}: SSB and recruits are given by year, so the lag between spawning and "
            "recruitment is needed. It is usually the recruits' age. Give it as --lag, or as lag "
            "under [model.recruitment]. If each row is already a pair, rename the column "
            "'year' to 'year_class'."
        )
    return lag


def _before(lag: int) -> str:
    return {0: "the same year", 1: "the year before"}.get(lag, f"{lag} years before")


def _positive(pairs: StockRecruit, place: str, unit: str, labels: IntArray) -> StockRecruit:
    """The pairs without those that have a gap or a 0, which no fit on a log scale can use."""
    kept = (pairs.ssb > 0) & (pairs.recruits > 0)
    if not kept.any():
        raise InputError(
            f"{place}: there is no pair of SSB and recruits above 0. Check the values, and that "
            "the series is longer than the lag."
        )
    notes = pairs.notes
    if not kept.all():
        left = span(labels[~kept].tolist())
        notes += (f"Warning: the pairs of {unit} {left} are left out: a value is missing or 0.",)
    arrays = [pairs.ssb[kept], pairs.recruits[kept]]
    year = None if pairs.year is None else pairs.year[kept]
    for array in (*arrays, *([] if year is None else [year])):
        array.flags.writeable = False  # the same pairs are handed to every caller
    return StockRecruit(arrays[0], arrays[1], year, pairs.lag, notes)
