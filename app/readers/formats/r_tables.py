"""Tables by year and age, and yearly series, for all the formats that R's files hold."""

import math
from collections.abc import Iterable

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.readers.assessment import Series, YearByAge
from harvestfront.readers.limits import MAX_AGE, MAX_YEARS
from harvestfront.readers.r.values import RObject


def year_range(source: RObject, labels: Iterable[str | float]) -> range:
    """Labels of years as a range. They must be consecutive whole numbers."""
    return _consecutive_range(source, labels, "years", highest=9999, longest=MAX_YEARS)


def age_range(source: RObject, labels: Iterable[str | float]) -> range:
    """Labels of ages as a range. They must be consecutive whole numbers, and may end like `8+`."""
    return _consecutive_range(source, labels, "ages", highest=MAX_AGE, longest=MAX_AGE + 1)


def _consecutive_range(
    source: RObject, labels: Iterable[str | float], what: str, highest: int, longest: int
) -> range:
    """Labels as a range, or an error if they are not consecutive or are beyond the limits."""
    try:
        numbers = [float(str(label).rstrip("+")) for label in labels]
    except ValueError:
        numbers = []
    if 0 < len(numbers) <= longest and 0 <= numbers[0] <= numbers[-1] <= highest:
        consecutive = range(int(numbers[0]), int(numbers[0]) + len(numbers))
        if numbers == list(consecutive):
            return consecutive
    raise source.layout_error(f"its {what} are not consecutive whole numbers from 0 to {highest}")


def make_table(source: RObject, years: range, ages: range, values: Array) -> YearByAge:
    """A table of values by year and age, labelled by the R object that they came from.

    The rows start in the first of `years`, and any beyond the last are dropped.
    """
    # A mean weight is often Inf where nothing was caught.
    values = np.where(np.isinf(values), np.nan, values)[: len(years)]
    label = source.path.replace("@", "$").rpartition("$")[2]
    return YearByAge(source.place, label, years[: len(values)], ages, values)


def make_series(label: str, years: range, **by_name: Array | None) -> tuple[Series, ...]:
    """The assessment's own yearly series, such as `ssb`, without their missing years."""
    series = []
    for name, values in by_name.items():
        if values is None:
            continue
        pairs = zip(years, values.tolist(), strict=False)
        if known := {year: value for year, value in pairs if 0 <= value < math.inf}:
            series.append(Series(name, label, known))
    return tuple(series)


def mean_over_fleets(values: Array, weights: Array) -> Array:
    """The weighted mean over the first axis. Where all weights are 0, it is the first value."""
    total = weights.sum(axis=0)
    sums = np.where(weights > 0, values * weights, 0.0).sum(axis=0)
    return np.asarray(np.where(total > 0, sums / total, values[0]))
