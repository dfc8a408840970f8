"""Checks of an assessment against itself."""

from functools import lru_cache

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.notes import Note, found, warning
from harvestfront.readers.history import History

# Published tables are rounded, so they seldom give back their own summary exactly.
_USUAL_GAP = 0.02
_LARGEST_GAP = 0.1


@lru_cache(maxsize=64)
def check_history(history: History, fbar_ages: tuple[int, int], spawning_time: float) -> list[Note]:
    ssb = check_ssb(history, history.ssb(spawning_time)) if "numbers" in history.values else []
    return [*_check_fbar(history, fbar_ages), *ssb]


def _check_fbar(history: History, ages: tuple[int, int]) -> list[Note]:
    """A note on how the mean F over these ages compares with each Fbar series in the data."""
    notes = []
    for series, reported in history.reported("fbar"):
        ratios = _ratios(history.fbar(ages), reported)
        if _agree(ratios):
            notes.append(found("fbar", f"Fbar agrees with {series.label} {_closeness(ratios)}."))
        elif ratios.size:
            better = matching_ages(history, reported)
            hint = f"Its ages seem to be {better[0]}-{better[1]}." if better else "Check fbar_ages."
            text = f"the mean F over ages {ages[0]}-{ages[1]} is {_spread(ratios)} times the Fbar"
            notes.append(warning("fbar", f"{text} in {series.label}. {hint}"))
    return notes


def check_ssb(history: History, ssb: Array) -> list[Note]:
    """A note on how the SSB from numbers at age compares with each SSB series in the data."""
    notes = []
    for series, reported in history.reported("ssb"):
        ratios, label = _ratios(ssb, reported), series.label
        if not ratios.size:
            continue
        scale = 1000.0 ** np.round(np.log10(np.median(ratios)) / 3)
        if _agree(ratios):
            notes.append(found("ssb", f"SSB agrees with {label} {_closeness(ratios)}."))
        elif _agree(ratios / scale):
            text = f"SSB here is {scale:g} times that in {label}, so their units differ."
            notes.append(
                warning("ssb", f"{text} Results are in the unit of numbers times weights.")
            )
        else:
            text = f"SSB from numbers, maturity and weights is {_spread(ratios)} times that in"
            remedy = "Check the spawning time, the weights and the units."
            notes.append(warning("ssb", f"{text} {label}. {remedy}"))
    return notes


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


def matching_ages(history: History, reported: Array) -> tuple[int, int] | None:
    """The range of ages whose mean F is nearest to a series, if it agrees with it."""
    fishing = history.fishing()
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
