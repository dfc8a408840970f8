"""Spawning stock and the recruits that it gave, in pairs."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, assumed, found, warning
from harvestfront.models.recruitment.years import Years
from harvestfront.readers.adjustments import adjust_assessment
from harvestfront.readers.assessment import KeyAdvice, Spawners, usable
from harvestfront.readers.checks import check_ssb
from harvestfront.readers.formats import format_of, read_assessment
from harvestfront.readers.history import History, align, require
from harvestfront.readers.inference import infer_plus_group
from harvestfront.readers.limits import MAX_AGE
from harvestfront.readers.ranges import span
from harvestfront.readers.tables.grid import Source
from harvestfront.readers.tables.series import read_spawner_table

_MID_YEAR = 0.5


@dataclass(frozen=True, eq=False)
class StockRecruit:
    """Pairs of positive values, in the order of their years if those are known."""

    ssb: Array
    recruits: Array
    year: IntArray | None = None
    """The year in which the recruits were counted, or else the year class."""
    lag: int | None = None
    """The years from spawning to recruitment, if the data show them."""
    notes: tuple[Note, ...] = ()

    def of_years(self, years: Years) -> "StockRecruit":
        """The pairs of some years, with a note on those that are left out."""
        if years.is_every_year:
            return self
        kept = years.kept(self.year)
        assert self.year is not None
        text = f"Only the recruits of {span(self.year[kept].tolist())} are used"
        notes = (*self.notes, found("pairs", f"{text}: {kept.sum()} of {kept.size} pairs."))
        return StockRecruit(self.ssb[kept], self.recruits[kept], self.year[kept], self.lag, notes)


def read_stock_recruit(
    source: Source, lag: int | None = None, sheet: str | None = None, stock: str | None = None
) -> StockRecruit:
    """Pairs from a spawner-recruit table, a summary by year or an assessment with stock numbers.

    A summary's recruits are paired with the SSB of `lag` years before, which must be given.
    For an assessment, the lag is by default its first age.
    """
    if lag is not None and not (isinstance(lag, int | np.integer) and 0 <= lag <= MAX_AGE):
        raise InputError(f"the lag is {lag!r:.40}. Give a whole number from 0 to {MAX_AGE}.")
    try:
        return _read_pairs(source, lag, sheet, stock)
    except KeyAdvice as error:  # [model.files] has no bearing on these pairs
        raise InputError(error.args[0]) from None


def _read_pairs(
    source: Source, lag: int | None, sheet: str | None, stock: str | None
) -> StockRecruit:
    """Read pairs of SSB and recruits from a table of them, or else from an assessment's numbers."""
    if not format_of(source) and (table := read_spawner_table(source, sheet)):
        return table_pairs(table, lag)
    assessment = adjust_assessment(read_assessment(source, sheet=sheet, stock=stock))
    lag = assessment.lag.value if lag is None and assessment.lag else lag
    if "numbers" not in assessment.tables and assessment.spawners:
        return table_pairs(usable(assessment.spawners), lag)
    require(assessment, ("numbers", "maturity", "weight"), "a stock-recruit series")
    history = align(assessment, infer_plus_group(assessment).value)
    stated = assessment.model.get("spawning_time")
    spawning_time = stated.value if stated else 0.0
    pairs = history_pairs(history, lag, spawning_time)
    notes = (*assessment.notes, *(note for note in history.notes if note.level == "warning"))
    if "m_before_spawning" not in history.values and not stated:
        notes += (assumed("spawning_time", "SSB is taken on 1 January."),)
    notes += (*check_ssb(history, history.ssb(spawning_time)), *pairs.notes)
    return replace(pairs, notes=notes)


@lru_cache(maxsize=64)
def history_pairs(history: History, lag: int | None, spawning_time: float) -> StockRecruit:
    """Pair each year's recruits, the numbers at the first age, with the SSB `lag` years before."""
    lag = history.ages[0] if lag is None else lag
    years = np.array(history.years)
    notes = [_lag_note(history, lag, spawning_time)]
    recruits = history.recruits().sum(axis=1)
    assessed = len(years)
    if "fishing_mortality" in history.values and history.fished().any():
        assessed = int(np.flatnonzero(history.fished())[-1]) + 1
    if assessed < len(years):
        text = f"The recruits of {span(history.years[assessed:])} are left out: they are"
        notes.append(assumed("forecast", f"{text} taken to be a forecast."))
    count = max(assessed - lag, 0)
    ssb, kept = history.ssb(spawning_time)[:count], slice(lag, lag + count)
    pairs = StockRecruit(ssb, recruits[kept], years[kept], lag, tuple(notes))
    return _without_missing_pairs(pairs, history.assessment.place, years[kept])


def _lag_note(history: History, lag: int, spawning_time: float) -> Note:
    """Say which year's SSB the recruits are paired with, and warn where the data leave it open.

    Fish of age 0 may be those spawned later in the same year. But autumn herring are aged by
    winter rings, and their age 0 was spawned the year before. No table shows which holds.
    """
    text = f"Recruits at age {history.ages[0]} are paired with the SSB of {_lag_in_words(lag)}"
    timing = history.values.get("m_before_spawning", np.array(spawning_time))
    known = timing[np.isfinite(timing)]
    spawning = float(np.median(known)) if known.size else 0.0
    if history.ages[0] > 0 or spawning <= _MID_YEAR or lag > 1:
        return found("lag", f"{text}.")
    change = f"set lag = {1 - lag} under [model.recruitment] (--lag {1 - lag} in fit-recruitment)"
    if lag == 1:
        reason = "as suits fish that spawn late in the year and are aged by winter rings"
        return assumed("lag", f"{text} (lag = 1), {reason}. To pair within a year, {change}.")
    return warning(
        "lag",
        f"{text[0].lower()}{text[1:]} (lag = 0), though spawning is {spawning:.0%} through it. "
        f"If they are aged by winter rings, {change}.",
    )


@lru_cache(maxsize=32)
def table_pairs(table: Spawners, lag: int | None) -> StockRecruit:
    """Pair the SSB and recruits of a table, shifting by the lag if its rows are calendar years."""
    ssb, recruits, keys, notes = table.ssb, table.recruits, table.keys, list(table.notes)
    if not table.has_years:
        if lag:
            notes.append(
                assumed("lag", f"{table.label} has no years, so its rows are taken as paired.")
            )
        return _without_missing_pairs(
            StockRecruit(ssb, recruits, notes=tuple(notes)), table.place, keys
        )
    if table.needs_lag:
        lag = table.lag if lag is None else lag
        if lag is None:
            raise InputError(
                f"{table.place}: SSB and recruits are given by year, so the lag between spawning "
                "and recruitment is needed. It is usually the recruits' age. Give it as --lag, or "
                "as lag under [model.recruitment]. If each row is already a pair, rename the "
                "column 'year' to 'year_class'."
            )
        text = f"{table.label}: recruits are paired with the SSB of {_lag_in_words(lag)}."
        notes.append(found("lag", text))
        paired = np.isin(keys - lag, keys)
        ssb = ssb[np.searchsorted(keys, keys[paired] - lag)]
        keys, recruits = keys[paired], recruits[paired]
    else:
        if None not in (lag, table.lag) and lag != table.lag:
            text = f"the rows of {table.label} are already paired, with a lag of {table.lag}."
            notes.append(warning("lag", f"{text} They are not paired again with a lag of {lag}."))
        lag = table.lag
    return _without_missing_pairs(
        StockRecruit(ssb, recruits, keys, lag, tuple(notes)), table.place, keys
    )


def _lag_in_words(lag: int) -> str:
    """A lag as words: `the same year`, `the year before` or `3 years before`."""
    return {0: "the same year", 1: "the year before"}.get(lag, f"{lag} years before")


def _without_missing_pairs(pairs: StockRecruit, place: str, labels: IntArray) -> StockRecruit:
    """The pairs without those that have a gap or a 0, which no fit on a log scale can use."""
    kept = (pairs.ssb > 0) & (pairs.recruits > 0)
    if not kept.any():
        raise InputError(
            f"{place}: there is no pair of SSB and recruits above 0. Check the values, and that "
            "the series is longer than the lag."
        )
    notes = pairs.notes
    if not kept.all():
        left = f"{'rows' if pairs.year is None else 'years'} {span(labels[~kept].tolist())}"
        notes += (warning("pairs", f"the pairs of {left} are left out: a value is missing or 0."),)
    arrays = [pairs.ssb[kept], pairs.recruits[kept]]
    year = None if pairs.year is None else pairs.year[kept]
    for array in (*arrays, *([] if year is None else [year])):
        array.flags.writeable = False  # the same pairs are handed to every caller
    return StockRecruit(arrays[0], arrays[1], year, pairs.lag, notes)
