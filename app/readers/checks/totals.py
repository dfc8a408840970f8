"""Checks of the SSB, Fbar and catch computed here against the assessment's own series."""

from collections.abc import Iterator

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.notes import Note, found, warning
from harvestfront.readers import catch_split
from harvestfront.readers.assessment import Series
from harvestfront.readers.catch_split import split_catch, unit_factor
from harvestfront.readers.history import BEFORE_SPAWNING, History
from harvestfront.readers.names import COUNTS
from harvestfront.readers.ranges import share_text

SSB, FBAR, CATCH = "checks.ssb", "checks.fbar", "checks.catch"
# Published tables are rounded, so they seldom give back their own summary exactly.
_USUAL_GAP = 0.02
_LARGEST_GAP = 0.1
# A total catch is weighed on the quay, and the catch at age is raised from samples or fitted.
_USUAL_CATCH_GAP = 0.1
_FEWEST_YEARS = 3
_OTHER_UNIT = "so their units differ. Results are in the unit of numbers times weights."


def check_fbar(history: History, ages: tuple[int, int]) -> list[Note]:
    """A note on how the mean F over these ages compares with each Fbar series in the data."""
    notes = []
    for series, reported in history.reported("fbar"):
        ratios = _ratios(history.fbar(ages), reported)
        if _are_near_one(ratios):
            text = f"Checked: Fbar agrees with {series.label} {_describe_agreement(ratios)}."
            notes.append(found(FBAR, text))
        elif ratios.size:
            better = matching_ages(history, reported)
            hint = f"Its ages seem to be {better[0]}-{better[1]}." if better else "Check fbar_ages."
            text = f"the mean F over ages {ages[0]}-{ages[1]} is {_describe_range(ratios)} times"
            notes.append(warning(FBAR, f"{text} the Fbar in {series.label}. {hint}"))
    return notes


def check_ssb(history: History, ssb: Array) -> list[Note]:
    """A note on how the SSB from numbers at age compares with each SSB series in the data."""
    notes = []
    for series, reported in history.reported("ssb"):
        ratios, label = _ratios(ssb, reported), series.label
        if not ratios.size:
            continue
        if _are_near_one(ratios):
            notes.append(
                found(SSB, f"Checked: SSB agrees with {label} {_describe_agreement(ratios)}.")
            )
        elif _are_near_one(ratios / (scale := unit_factor(ratios))):
            notes.append(
                warning(SSB, f"SSB here is {scale:g} times that in {label}, {_OTHER_UNIT}")
            )
        else:
            text = (
                f"SSB from numbers, maturity and weights is {_describe_range(ratios)} times that in"
            )
            notes.append(
                warning(SSB, f"{text} {label}. {_explain_ssb_mismatch(history, ratios, reported)}")
            )
    return notes


def _explain_ssb_mismatch(history: History, ratios: Array, reported: Array) -> str:
    """A sentence on why SSB may differ from the data's own, such as the time of spawning."""
    if _are_near_one(ratios / 2):
        return "It may count females alone. If so, halve maturity."
    if not history.values.keys() >= {*BEFORE_SPAWNING}:
        tried = {time: _ratios(history.ssb(time), reported) for time in np.arange(101) / 100}
        time = min(tried, key=lambda time: np.abs(tried[time] - 1).sum())
        if _are_near_one(tried[time]) and np.median(np.abs(tried[time] - 1)) < _USUAL_GAP / 4:
            return f"They agree with spawning_time = {time:g} under [model]."
    return "Check the spawning time, the weights and the units."


def check_catch(history: History, ssb: Array) -> list[Note]:
    """Compare the catch and the landings with the data's own totals, or say that there are none.

    A factor of 1,000 that SSB shares is left to the check of SSB. Of the totals that were only
    found beside the assessment, one that agrees is enough, since the others may be of a part.
    """
    ssb_ratios = [_ratios(ssb, reported) for _, reported in history.reported("ssb")]
    ssb_units = {unit_factor(ratios) for ratios in ssb_ratios if ratios.size}
    assessment = history.assessment
    stated = [one for one in assessment.series if one.name in ("catch", "landings")]
    # A table of a forecast shares a year or two with the assessment.
    beside = [
        one
        for one in assessment.catch_totals
        if (history.in_years(one)[history.fished()] > 0).sum() >= _FEWEST_YEARS
    ]
    notes, further = (
        [note for one in series if (note := _compare_total(history, one, ssb_units))]
        for series in (stated, beside)
    )
    if not notes:
        notes = [note for note in further if note.level == "found"][:1] or further[:1]
    if not notes:
        text = "The yield is not checked, since the data have no total catch or landings by year."
        notes = [found("yield", text)]
    return notes


def _compare_total(history: History, series: Series, ssb_units: set[float]) -> Note | None:
    """A note on how one series of catch or landings compares with ours. None if no year has both.

    `ssb_units` are the powers of 1,000 by which our SSB differs from the data's own.
    """
    reported = history.in_years(series)
    tried = [
        (how, _ratios(ours, reported)) for how, ours in _candidate_totals(history, series.name)
    ]
    tried = [(how, ratios) for how, ratios in tried if ratios.size]
    if not tried:
        return None
    gaps = [np.median(np.abs(ratios / unit_factor(ratios) - 1)) for _, ratios in tried]
    best = next((i for i, gap in enumerate(gaps) if gap <= _USUAL_CATCH_GAP), 0)
    how, ratios = tried[best]
    scale = unit_factor(ratios)
    if gaps[best] > _USUAL_CATCH_GAP:
        text = (
            f"{how} is {_describe_range(ratios)} times that in {series.label}. Check the "
            f"{series.name} weights, and whether both count discards and the same fleets."
        )
        return warning(CATCH, text)
    if scale != 1 and scale not in ssb_units:
        return warning(CATCH, f"{how} is {scale:g} times that in {series.label}, {_OTHER_UNIT}")
    unit = "" if scale == 1 else f", apart from the factor of {scale:g} that SSB has too"
    text = f"{how} agrees with {series.label}, typically to within {share_text(gaps[best])}{unit}."
    if "weight" not in how:
        text += " The weight of the yield is not checked."
    return found(CATCH, f"Checked: {text}")


def modelled_total(history: History, name: str) -> Array:
    """The weight of each year's `catch` or `landings`, from its numbers and F."""
    return next(_candidate_totals(history, name))[1]


def _candidate_totals(history: History, name: str) -> Iterator[tuple[str, Array]]:
    """Each way to total the yearly catch or landings, with its description.

    They are the weight from F, the weight from the catch at age, and the number of fish.
    """
    values = history.values
    share = np.nan_to_num(values.get("landed_fraction", 1.0), nan=1.0)
    landed = values.get("landings_weight", values["weight"])
    weight = share * np.nan_to_num(landed)
    if name == "catch":
        weight += (1 - share) * np.nan_to_num(values.get("discards_weight", landed))
        weight = values.get("catch_weight", weight)
    caught = history.killed(history.assessed_f())
    yield f"the weight of the {name} from F", np.nansum(caught * weight, axis=1)
    counted = history.catch_numbers()
    yield f"the weight of the {name} at age", np.nansum(counted * weight, axis=1)
    counted = counted if name == "catch" else counted * share
    yield f"the number of fish in the {name}", np.nansum(counted, axis=1)


def check_split(history: History) -> list[Note]:
    """A note on whether landings and discards add up to the catch, or one alone fits within it."""
    catch, landed, discarded = (history.values.get(name) for name in COUNTS)
    part = discarded if landed is None else landed
    if catch is None or part is None:
        return []
    if landed is not None and discarded is not None:
        notes = split_catch(catch, landed, discarded, history.years)[1]
        is_given = "landed_fraction" in history.assessment.tables
        if is_given and any(note.level == "warning" for note in notes):
            text = "landings and discards do not add up to the catch. Check landed_fraction."
            return [warning(catch_split.SUBJECT, text)]
        return notes
    known = np.isfinite(catch + part)
    share = part[known].sum() / catch[known].sum() if catch[known].any() else 1.0
    if share > 1 + _USUAL_GAP or (landed is not None and share < 0.003):
        name = "discards" if landed is None else "landings"
        text = (
            f"the {name} are {share:.3g} times the catch in numbers. Check that both count fish "
            "in one unit, and that neither is a placeholder."
        )
        return [warning(catch_split.SUBJECT, text)]
    return []


def _ratios(computed: Array, reported: Array) -> Array:
    """The ratios of computed to reported values, in the years in which both are above 0."""
    known = (computed > 0) & (reported > 0)
    return computed[known] / reported[known]


def _are_near_one(ratios: Array) -> bool:
    """Whether ratios are within 2% of 1 at the median, and within 10% at worst."""
    gaps = np.abs(ratios - 1)
    return bool(gaps.size and np.median(gaps) <= _USUAL_GAP and gaps.max() <= _LARGEST_GAP)


def _describe_agreement(ratios: Array) -> str:
    """Text such as `in 50 years, to within 0.3%`, for ratios that are near 1."""
    return f"in {ratios.size} years, to within {share_text(np.abs(ratios - 1).max())}"


def _describe_range(ratios: Array) -> str:
    """The lowest and highest of some ratios, as text such as `0.9 to 1.4`."""
    return f"{ratios.min():.3g} to {ratios.max():.3g}"


def matching_ages(history: History, reported: Array) -> tuple[int, int] | None:
    """The range of ages whose mean F reproduces a reported Fbar series, or None if none does."""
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
    return ages if _are_near_one(_ratios(history.fbar(ages), reported)) else None
