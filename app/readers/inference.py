"""What the data show of the plus group and the Fbar ages, and checks against their own summary."""

import re
from functools import lru_cache

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.readers.assessment import Assessment
from harvestfront.readers.history import History, align
from harvestfront.readers.names import by_year_name
from harvestfront.readers.table import Table

# Published tables are rounded, so they seldom give back their own summary exactly.
_USUAL_GAP = 0.02
_LARGEST_GAP = 0.1


@lru_cache(maxsize=32)
def infer_plus_group(assessment: Assessment) -> tuple[bool, str]:
    """Whether the last age is a plus group, and the reason."""
    if assessment.info.plus_group is not None:
        return assessment.info.plus_group, "as stock.json says"
    tables = assessment.tables
    frame = tables.get("numbers") or tables["fishing_mortality"]
    if frame.plus:
        return True, f"as {frame.label} writes it {frame.ages[-1]}+"
    if {"numbers", "fishing_mortality", "natural_mortality"} <= tables.keys():
        values = align(assessment, False).values
        deaths = values["fishing_mortality"] + values["natural_mortality"]
        survivors = (values["numbers"] * np.exp(-deaths))[:-1, -2:]
        oldest = values["numbers"][1:, -1]
        known = (oldest > 0) & (survivors > 0).all(axis=1)
        if known.sum() >= 5 and survivors.shape[1] == 2:
            with_plus, without = (
                np.median(np.abs(np.log(expected[known]) - np.log(oldest[known])))
                for expected in (survivors.sum(axis=1), survivors[:, 0])
            )
            if with_plus < without / 2:
                return True, "since its numbers match the survivors of the last two ages"
            if without < with_plus / 2:
                return False, "since its numbers match the survivors of the age before it alone"
    return True, "which is an assumption"


@lru_cache(maxsize=32)
def infer_fbar_ages(history: History) -> tuple[tuple[int, int], str]:
    """The ages over which F is averaged, and the reason."""
    if history.assessment.info.fbar_ages:
        return history.assessment.info.fbar_ages, "as stock.json says"
    for table, column, reported in _reported(history, "fbar"):
        named = re.search(r"(\d+)\D+(\d+)", table.header[column])
        if named and int(named[1]) in history.ages and int(named[2]) in history.ages:
            first, last = sorted(map(int, named.groups()))
            return (first, last), f"as '{table.header[column]}' in {table.grid.label} says"
        if ages := _matching_ages(history, reported):
            return ages, f"which gives the Fbar in {table.grid.label}"
    recent = np.nan_to_num(history.values["fishing_mortality"][history.fished()][-10:]).sum(axis=0)
    main = np.flatnonzero(recent >= recent.max() / 2)
    reason = "which is an assumption: these ages have at least half of the highest F"
    return (history.ages[main[0]], history.ages[main[-1]]), reason


def check_fbar(history: History, ages: tuple[int, int]) -> list[str]:
    """A note on how the mean F over these ages compares with each Fbar series in the data."""
    notes = []
    for table, _, reported in _reported(history, "fbar"):
        ratios = _ratios(history.fbar(ages), reported)
        if _agree(ratios):
            notes.append(f"Fbar agrees with {table.grid.label} {_closeness(ratios)}.")
        elif ratios.size:
            better = _matching_ages(history, reported)
            hint = f"Its ages seem to be {better[0]}-{better[1]}." if better else "Check fbar_ages."
            notes.append(
                f"Warning: the mean F over ages {ages[0]}-{ages[1]} is {_spread(ratios)} times the "
                f"Fbar in {table.grid.label}. {hint}"
            )
    return notes


def check_ssb(history: History, ssb: Array) -> list[str]:
    """A note on how the SSB from numbers at age compares with each SSB series in the data."""
    notes = []
    for table, _, reported in _reported(history, "ssb"):
        ratios, label = _ratios(ssb, reported), table.grid.label
        if not ratios.size:
            continue
        scale = 1000.0 ** np.round(np.log10(np.median(ratios)) / 3)
        if _agree(ratios):
            notes.append(f"SSB agrees with {label} {_closeness(ratios)}.")
        elif _agree(ratios / scale):
            notes.append(
                f"Warning: SSB here is {scale:g} times that in {label}, so their units differ. "
                "Results are in the unit of numbers times weights."
            )
        else:
            notes.append(
                f"Warning: SSB from numbers, maturity and weights is {_spread(ratios)} times that "
                f"in {label}. Check the spawning time, the weights and the units."
            )
    return notes


def _reported(history: History, name: str) -> list[tuple[Table, int, Array]]:
    """Each series of this name in the data, on the history's years."""
    found = []
    for table in history.assessment.series:
        columns = table.columns(by_year_name)
        year = "ssb_year" if name == "ssb" and "ssb_year" in columns else "year"
        if name in columns and year in columns:
            years, values = table.years(columns[year]), table.numbers(columns[name])
            by_year = dict(zip(years.tolist(), values.tolist(), strict=True))
            aligned = np.array([by_year.get(year, np.nan) for year in history.years])
            found.append((table, columns[name], aligned))
    return found


def _ratios(computed: Array, reported: Array) -> Array:
    known = (computed > 0) & (reported > 0)
    return computed[known] / reported[known]


def _agree(ratios: Array) -> bool:
    gaps = np.abs(ratios - 1)
    return bool(gaps.size and np.median(gaps) <= _USUAL_GAP and gaps.max() <= _LARGEST_GAP)


def _closeness(ratios: Array) -> str:
    return f"in {ratios.size} years, to within {max(np.abs(ratios - 1).max(), 0.001):.1%}"


def _spread(ratios: Array) -> str:
    return f"{ratios.min():.3g} to {ratios.max():.3g}"


def _matching_ages(history: History, reported: Array) -> tuple[int, int] | None:
    """The range of ages whose mean F is nearest to a series, if it agrees with it."""
    fishing = history.values["fishing_mortality"]
    known = (reported > 0) & ~np.isnan(fishing).any(axis=1)
    if not known.any():
        return None
    candidates = []
    for start, first in enumerate(history.ages):
        sums = fishing[known, start:].cumsum(axis=1)
        means = sums / np.arange(1, sums.shape[1] + 1)
        gaps = np.abs(means / reported[known, None] - 1).mean(axis=0)
        candidates.append((gaps.min(), (first, first + int(gaps.argmin()))))
    ages = min(candidates)[1]
    return ages if _agree(_ratios(history.fbar(ages), reported)) else None
