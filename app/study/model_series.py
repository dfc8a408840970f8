"""An assessment's SSB, F, recruits and catch by year, as `observed.history` holds them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.readers.assessment import Assessment
from harvestfront.readers.checks.totals import modelled_total
from harvestfront.readers.history import History
from harvestfront.readers.ranges import labels_where


def series_of_history(
    history: History, complete: list[int], fbar_ages: tuple[int, int], spawning_time: float
) -> dict[str, Any]:
    """Worked out by age, and so in the model's own terms. F and catch need a complete year."""
    has_f = np.isin(history.years, complete)
    series = {"F": np.where(has_f, history.fbar(fbar_ages), np.nan)}
    if "numbers" in history.values:
        series |= {"ssb": history.ssb(spawning_time), "recruits": history.recruits().sum(axis=1)}
        for name in ("catch", "landings"):
            weight = modelled_total(history, name)
            series[name] = np.where(has_f & (weight > 0), weight, np.nan)
    rows = history.fished()
    return _table(labels_where(history.years, rows), {k: v[rows] for k, v in series.items()})


def stated_series(assessment: Assessment, with_f: bool) -> dict[str, Any] | None:
    """As the assessment reports them, where it has no tables by year and age."""
    given = {"F" if one.name == "fbar" else one.name: one.values for one in assessment.series}
    given = {name: values for name, values in given.items() if with_f or name != "F"}
    years = sorted({int(year) for values in given.values() for year in values})
    series = {k: np.array([v.get(year, np.nan) for year in years], float) for k, v in given.items()}
    return _table(years, series) if years else None


def _table(years: Sequence[int], series: Mapping[str, Array]) -> dict[str, Any]:
    return {"year": list(years)} | {
        name: [value if math.isfinite(value) else None for value in values.tolist()]
        for name, values in series.items()
    }
