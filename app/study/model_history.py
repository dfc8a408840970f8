"""Series by year from an assessment: those that figures show, and those that managers saw."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.readers.assessment import Assessment
from harvestfront.readers.checks.totals import modelled_total
from harvestfront.readers.history import History
from harvestfront.readers.ranges import labels_where
from harvestfront.study.derivation import PastFishery, since_last_gap

SeriesByYear = dict[str, Sequence[float | None]]
"""The keys of `observed.history`: `year`, and a value or None for each year in the others."""


def modelled_series(
    history: History, complete_years: list[int], fbar_ages: tuple[int, int], spawning_time: float
) -> SeriesByYear:
    """F, SSB, recruits, catch and landings by year, worked out from the tables by age."""
    is_complete = np.isin(history.years, complete_years)
    series = {"F": np.where(is_complete, history.fbar(fbar_ages), np.nan)}
    if "numbers" in history.values:
        series |= {"ssb": history.ssb(spawning_time), "recruits": history.recruits().sum(axis=1)}
        for name in ("catch", "landings"):
            weight = modelled_total(history, name)
            series[name] = np.where(is_complete & (weight > 0), weight, np.nan)
    rows = history.fished()
    return _as_lists(labels_where(history.years, rows), {k: v[rows] for k, v in series.items()})


def reported_series(assessment: Assessment, with_f: bool) -> SeriesByYear | None:
    """The assessment's own summary by year, or None if it has none."""
    given = {"F" if one.name == "fbar" else one.name: one.values for one in assessment.series}
    if not with_f:
        given.pop("F", None)
    years = sorted({int(year) for values in given.values() for year in values})
    series = {k: np.array([v.get(year, np.nan) for year in years], float) for k, v in given.items()}
    return _as_lists(years, series) if years else None


def past_fishery(history: History, last_row: int) -> PastFishery:
    """Recruits, biomass and catches up to the starting year, under the assessment's own F."""
    values = {name: table[: last_row + 1] for name, table in history.values.items()}
    weight = values["weight"]
    killed = history.killed(history.values["fishing_mortality"])[: last_row + 1]
    landed = np.nan_to_num(values.get("landed_fraction", 1.0), nan=1.0)
    landings_weight = _fill_gaps(values.get("landings_weight", weight), weight)
    discards_weight = _fill_gaps(values.get("discards_weight", landings_weight), landings_weight)
    catch_weight = landed * landings_weight + (1 - landed) * discards_weight
    series = {
        "recruits": history.recruits()[: last_row + 1].sum(axis=1),
        "biomass_at_age": values["numbers"] * weight,
        "catch": (killed * catch_weight).sum(axis=1),
        "landings": (killed * (landed * landings_weight)).sum(axis=1),
        "catch_numbers": killed,
    }
    lists = {name: since_last_gap(by_year).tolist() for name, by_year in series.items()}
    return PastFishery.model_construct(groups=len(history.split()), **lists)


def _fill_gaps(values: Array, otherwise: Array) -> Array:
    """The values, with each NaN replaced from `otherwise`."""
    return np.where(np.isnan(values), otherwise, values)


def _as_lists(years: Sequence[int], series: Mapping[str, Array]) -> SeriesByYear:
    """The years and each series as a list, with None for a missing value."""
    table: SeriesByYear = {"year": list(years)}
    for name, values in series.items():
        table[name] = [value if math.isfinite(value) else None for value in values.tolist()]
    return table
