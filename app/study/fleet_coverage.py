"""Comparing the fleets' catches with each assessment's own: their totals, and their years."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from harvestfront.models.notes import Note, found, warning
from harvestfront.readers.ranges import span
from harvestfront.readers.tables.fleet_records import NO_YEAR
from harvestfront.study.fleet_keys import USUAL_SHARE_YEARS, StockFacts
from harvestfront.study.fleet_matching import listed

# A state-space assessment's fitted catch is often a tenth away from the reported one.
LOWEST_USUAL_RATIO, HIGHEST_USUAL_RATIO = 0.8, 1.25
_MATERIAL_DISCARDS = 0.1
OTHER_FLEET = "other fleets"


class Coverage(NamedTuple):
    """How the table's catch of one stock compares with the assessment's, in the same years."""

    ratio: float
    """The table's over the assessment's, each in its own unit."""
    assessed_discard_share: float


def assessed_totals(stock: StockFacts, name: str) -> dict[int, float]:
    """The assessment's `catch`, `landings` or `F` in each year that has one."""
    if stock.history is None:
        return {}
    pairs = zip(stock.history.year, getattr(stock.history, name), strict=False)
    return {year: value for year, value in pairs if value}


def coverage_of(
    stock: StockFacts, by_year: "pd.Series[float]", years: list[int], has_discards: bool
) -> Coverage | None:
    """Compare the table's catches of a stock, by year, with its assessment's. None if it has none.

    The years are those of the shares, or else the latest that both have. A table without
    discards is compared with the assessment's landings.
    """
    catch, landings = assessed_totals(stock, "catch"), assessed_totals(stock, "landings")
    assessed = (catch or landings) if has_discards else (landings or catch)
    if assessed and years == [NO_YEAR]:
        by_year = pd.Series({max(assessed): by_year.sum()})
    in_both = sorted(year for year in by_year.index if year in assessed)
    shared = [year for year in years if year in assessed] or in_both[-USUAL_SHARE_YEARS:]
    in_table = by_year.reindex(shared).sum()
    if not in_table > 0:
        return None
    landed, caught = (sum(totals.get(year, 0) for year in shared) for totals in (landings, catch))
    discard_share = 1 - landed / caught if landed and caught else 0.0
    return Coverage(in_table / sum(assessed[year] for year in shared), discard_share)


def coverage_notes(ratios: Mapping[str, float], label: str, has_other_fleet: bool) -> list[Note]:
    """The table's catch as a share of each assessment's, and a warning for each that is far off."""
    if not ratios:
        return []
    shares = ", ".join(f"{name} {ratio:.0%}" for name, ratio in ratios.items())
    notes = [found("coverage", f"The fleets' catch, as a share of each assessment's: {shares}.")]
    for name, ratio in ratios.items():
        if ratio > HIGHEST_USUAL_RATIO:
            text = (
                f"The catch of {name} in {label} is {ratio:.3g} times the assessment's. Check for "
                "rows that are counted twice, areas outside the stock, or another unit. Only the "
                "fleets' shares are used, and not these totals."
            )
            notes.append(warning("coverage", text))
        elif ratio < LOWEST_USUAL_RATIO and not has_other_fleet:
            text = (
                f"The fleets of {label} take only {100 * ratio:.2g}% of the assessed catch of "
                f"{name}, but are given all its F. That overstates their revenue, and what a "
                'change in their effort does to the stock. Set missing_catch = "other_fleet" '
                "under [model] to leave the rest to other fleets."
            )
            notes.append(warning("coverage", text))
    return notes


def missing_discards_note(coverages: Mapping[str, Coverage], label: str) -> list[Note]:
    """A warning on the stocks whose assessment has many discards, where the table has none."""
    shares = [
        f"{name} ({one.assessed_discard_share:.0%})"
        for name, one in coverages.items()
        if one.assessed_discard_share > _MATERIAL_DISCARDS
    ]
    if not shares:
        return []
    text = (
        f"There are no discards of {listed(shares)} in {label}, though the assessment has that "
        "share of the catch discarded. F is shared by landings alone, so fleets that discard get "
        "too little of it."
    )
    return [warning("discards", text)]


def last_year_notes(stocks: Mapping[str, StockFacts], years: list[int], label: str) -> list[Note]:
    """Warnings if the assessments end in different years, or not with the years of the shares."""
    last = {name: max(F) for name, one in stocks.items() if (F := assessed_totals(one, "F"))}
    if not last:
        return []
    latest, notes = max(last.values()), []
    if behind := [f"{name} ({year})" for name, year in last.items() if year < latest]:
        text = (
            f"The latest assessment ends in {latest}, but not that of {listed(behind)}. Each "
            "stock's own last F is taken to be caused by today's effort."
        )
        notes.append(warning("last_year", text))
    if years != [NO_YEAR] and years[-1] != latest:
        text = (
            f"The shares are those of {span(years)} in {label}, but the assessments end in "
            f"{latest}. The fleets are taken to have had the same shares then."
        )
        level = found if abs(years[-1] - latest) == 1 else warning
        notes.append(level("last_year", text))
    return notes
