"""What the formats in R's files share: years and ages, series, and a stated recruitment curve."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from harvestfront.models.arrays import Array, survivorship
from harvestfront.models.notes import Note, warning
from harvestfront.readers.assessment import Series, YearByAge
from harvestfront.readers.limits import MAX_AGE, MAX_YEARS
from harvestfront.readers.r.values import Part

# With a steepness this high, a fifth of the unfished SSB gives all but 2% of the recruits.
_FLAT_STEEPNESS = 0.98


def label_of(part: Part) -> str:
    return Path(part.file).name


def run_of(part: Part, labels: Iterable[str | float], what: str) -> range:
    """Labels of `years` or `ages`, which must be consecutive whole numbers."""
    try:
        numbers = [float(str(label).rstrip("+")) for label in labels]
    except ValueError:
        numbers = []
    most, highest = (MAX_AGE + 1, MAX_AGE) if what == "ages" else (MAX_YEARS, 9999)
    if 0 < len(numbers) <= most and 0 <= numbers[0] <= numbers[-1] <= highest:
        run = range(int(numbers[0]), int(numbers[0]) + len(numbers))
        if numbers == list(run):
            return run
    raise part.refusal(f"its {what} are not consecutive whole numbers from 0 to {highest}")


def table_of(part: Part, years: range, ages: range, values: Array) -> YearByAge:
    """The rows of `values` that are among these years, from the first."""
    # A mean weight is often Inf where nothing was caught.
    values = np.where(np.isinf(values), np.nan, values)[: len(years)]
    label = part.path.replace("@", "$").rpartition("$")[2]
    return YearByAge(part.place, label, years[: len(values)], ages, values)


def series_of(label: str, years: range, **named: Array | None) -> tuple[Series, ...]:
    """The assessment's own series, in those of the years from the first that have a value."""
    series = []
    for name, values in named.items():
        pairs = zip(years, [] if values is None else values.tolist(), strict=False)
        if known := {year: value for year, value in pairs if 0 <= value < math.inf}:
            series.append(Series(name, label, known))
    return tuple(series)


def weighted_mean(values: Array, weights: Array) -> Array:
    """The mean over the first axis. Where no value has any weight, it is that of the first."""
    total = weights.sum(axis=0)
    sums = np.where(weights > 0, values * weights, 0.0).sum(axis=0)
    return np.asarray(np.where(total > 0, sums / total, values[0]))


def unfished_per_recruit(M: Array, spawning_output: Array, spawning_time: float) -> float:
    """SSB per recruit without fishing. The last age is a plus group."""
    return float(survivorship(np.exp(-M)) @ (spawning_output * np.exp(-spawning_time * M)))


def beverton_holt(a: float, b: float, per_recruit: float) -> dict[str, Any]:
    """The keys of R = a·S/(b + S): by steepness where there is one, so that a study can vary it."""
    recruits = a - b / per_recruit
    if not recruits > 0:
        return {"curve": "beverton_holt", "a": a, "b": b}
    steepness = 1 / (1 + 4 * b / a / per_recruit)
    return {"curve": "beverton_holt", "steepness": steepness, "unfished_recruitment": recruits}


def flat_curve_notes(curve: dict[str, Any], ssb: Array) -> list[Note]:
    """A warning if the assessment's recruitment takes no harm from a low SSB."""
    if curve["curve"] != "beverton_holt" or curve.get("steepness", 0) < _FLAT_STEEPNESS:
        return []
    lowest = min(ssb[ssb > 0], default=0.0)
    text = (
        f"the assessment's steepness is {curve['steepness']:.3g}, so recruitment holds up however "
        "low SSB falls. That is a device for fitting, and not a finding. F at MSY is then near or "
        "at Fmax, and the yield and safety of a high F are overstated, above all below the lowest "
        f'SSB seen ({lowest:.4g}). For advice, fit a curve with curve = "hockey_stick" under '
        "[model.recruitment], or give a lower steepness there."
    )
    return [warning("recruitment", text)]
