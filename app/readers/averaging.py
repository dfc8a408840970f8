"""Averaging a history over recent years as FLBRP does, and its yearly tables for resampling."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from harvestfront.models.age_structured.tables import BIOLOGY
from harvestfront.models.arrays import Array, BoolArray, ratio
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, assumed, found, warning
from harvestfront.readers.history import History
from harvestfront.readers.ranges import labels_where, span

_DEFAULT_YEARS = 3
# These have no value where nothing was caught or landed.
_CATCH_BASED = ("landed_fraction", "landings_weight")
_USED = ("fishing_mortality", "landed_fraction", *(n for n in BIOLOGY if n != "discards_weight"))


@dataclass(frozen=True)
class Averages:
    """Biology and selectivity over a window of years: their means, and each year's values."""

    years: range
    mean: dict[str, Array]
    yearly: dict[str, Array]
    """Years × ages, without gaps."""
    notes: tuple[Note, ...]


def complete_years(history: History, forecast: bool = False) -> list[int]:
    """The years with fishing, for which every table that is averaged has values."""
    complete = history.fished(forecast)
    if history.assessment.is_last_year_partial and not forecast:
        complete = complete & (np.array(history.years) != history.assessment.last_year)
    for name in _USED:
        if name in history.values:
            complete = complete & np.isin(history.years, _years_with_values(history, name))
    if not complete.any():
        ranges = ", ".join(
            f"{name} {span(_years_with_values(history, name)) or 'none'}"
            for name in _USED
            if name in history.values
        )
        raise InputError(
            f"{history.assessment.place}: no year has an F above 0 and values of everything else "
            f"({ranges}). Check the years of each table, and remove any that is empty."
        )
    return labels_where(history.years, complete)


def _years_with_values(history: History, name: str) -> list[int]:
    """The years in which a quantity has a value at some age, and so can be averaged."""
    # As in FLBRP, a year of NA in the catch data is still averaged. A year beyond them is not.
    if name in _CATCH_BASED:
        return list(history.sources[name].years)
    return labels_where(history.years, ~np.isnan(history.values[name]).all(axis=1))


@lru_cache(maxsize=64)
def average(
    history: History,
    window: int | tuple[int, int] | None,
    fbar_ages: tuple[int, int],
    key: str = "average_years",
) -> Averages:
    """Average biology, selectivity and the landed fraction at age over a window of years.

    Selectivity is the mean of each year's F over its Fbar. The window is a count of the last
    complete years, or the first and last year. `key` sets it in the study.
    """
    years, notes = _years_to_average(history, window, key)
    rows = history.rows(years)
    yearly = {name: history.values[name][rows] for name in _USED if name in history.values}
    for name in (name for name in yearly if name not in _CATCH_BASED):
        _refuse_gaps(history, name, years, np.isnan(yearly[name]), key)
    fishing, fbar = yearly.pop("fishing_mortality"), history.fbar(fbar_ages)[rows]
    if (fbar == 0).any():
        row = int((fbar == 0).argmax())
        raise InputError(
            f"{history.sources['fishing_mortality'].where(years[row], fbar_ages[0])}: F is 0 at "
            f"all of fbar_ages, so this year has no selectivity. Change them, or {key}."
        )
    yearly["selectivity"] = fishing / fbar[:, None]
    # A gap matters where the other tables show that there was something to measure.
    caught = (fishing > 0) & ~_nothing_caught(history)[rows]
    for name, empty in zip(_CATCH_BASED, (np.ones(1), yearly["weight"].mean(axis=0)), strict=True):
        if name in yearly:
            gaps = np.isnan(yearly[name])
            blank = gaps.all(axis=1, keepdims=True) & ~gaps.all()
            _refuse_gaps(history, name, years, gaps & caught & ~blank, key)
            yearly[name] = _fill_gaps(yearly[name], gaps, empty)
            if blank.any():
                listed = span(labels_where(years, blank))
                text = f"There is no {name} in {listed}, so it is the mean of the other years."
                notes.append(assumed(name, text))
            gaps = gaps & ~blank
            if (gaps & (fishing > 0)).any():
                text = (
                    f"Nothing was {'caught' if name == 'landed_fraction' else 'landed'} at ages "
                    f"{_ages_as_text(history, gaps)} in some years, so {name} there is the mean "
                    f"of the other years, or else {'1' if empty.size == 1 else 'the stock weight'}."
                )
                notes.append(assumed(name, text))
            caught = caught & (yearly[name] > 0)
    if (yearly.get("landed_fraction", np.ones(1)) < 1).any():
        notes += _add_discards_weight(history, rows, yearly)
    mean = {name: values.mean(axis=0) for name, values in yearly.items()}
    if "price" in history.values:
        notes += _add_price(history, years, mean)
    return Averages(years, mean, yearly, (*notes, *_warnings_on_zeros(history, yearly, mean)))


def _add_price(history: History, years: range, mean: dict[str, Array]) -> list[Note]:
    """Add the mean price at age to `mean`, unless an age that is landed has none."""
    prices = history.values["price"][history.rows(years)]
    gaps = np.isnan(prices)
    lacking = gaps.all(axis=0) & (mean["selectivity"] * mean.get("landed_fraction", 1) > 0)
    if lacking.any():
        text = f"There is no price at ages {_ages_as_text(history, lacking[None])} in {span(years)}"
        return [warning("price", f"{text}, so prices are not used. Add them.")]
    mean["price"] = _fill_gaps(prices, gaps, np.zeros(1)).mean(axis=0)
    text = f"Some prices of {span(years)} are missing, so each age has the mean of its others."
    return [assumed("price", text)] if (gaps & ~gaps.all(axis=0)).any() else []


def _add_discards_weight(history: History, rows: slice, yearly: dict[str, Array]) -> list[Note]:
    """Add the discards' weights to `yearly`, with gaps filled from other years or the landings.

    Discards are seldom weighed at every age, and 0 then stands for no sample.
    """
    landed = yearly.get("landings_weight", yearly["weight"])
    weights = history.values.get("discards_weight", 0 * history.values["weight"])[rows]
    gaps = ~(weights > 0)
    if not gaps.all():
        yearly["discards_weight"] = _fill_gaps(weights, gaps, landed.mean(axis=0))
    guessed = gaps & (yearly["landed_fraction"] < 1) & (yearly["selectivity"] > 0)
    text = (
        f"Discards have no weight at ages {_ages_as_text(history, guessed)} in some years, so the "
        "catch uses that of the other years, or else that of the landings."
    )
    return [assumed("discards_weight", text)] if guessed.any() else []


def tables_for_resampling(
    history: History, averages: Averages
) -> tuple[dict[str, Array], list[Note]]:
    """The yearly tables, with each weight of 0 replaced by the mean of the other years.

    A 0 stands for no sample, and a draw would pair it with another year's catch.
    """
    yearly, notes = dict(averages.yearly), []
    for name in ("weight", "landings_weight"):
        if name in yearly:
            zero = (yearly[name] == 0) & (yearly[name] > 0).any(axis=0)
            if zero.any():
                yearly[name] = _fill_gaps(yearly[name], zero, np.zeros(1))
                text = (
                    f"When years are drawn, a {name} of 0 at ages {_ages_as_text(history, zero)} "
                    "is replaced by the mean of the other years."
                )
                notes.append(assumed(name, text))
    return yearly, notes


def _years_to_average(
    history: History, window: int | tuple[int, int] | None, key: str
) -> tuple[range, list[Note]]:
    """The years to average: the last complete ones, or the range that was asked for, checked."""
    complete, notes = complete_years(history), []
    if isinstance(window, tuple):
        years = range(window[0], window[1] + 1)
    else:
        count = window or min(_DEFAULT_YEARS, len(complete))
        years = range(complete[-1] - count + 1, complete[-1] + 1)
        later = range(complete[-1] + 1, history.years.stop)
        if later and complete[-1] == complete_years(history, forecast=True)[-1]:
            lacking = [
                name
                for name in _USED
                if name in history.values and later[0] not in _years_with_values(history, name)
            ]
            cause = f"no {' or '.join(lacking)}" if lacking else "F = 0 at every age"
            text = f"The averages end in {complete[-1]}, since {later[0]} has {cause}."
            notes.append(found("average_years", text))
    if faulty := [year for year in years if year in history.faults]:
        raise InputError(history.faults[faulty[0]])
    if not set(years) <= set(complete_years(history, forecast=True)):
        raise InputError(
            f"model.{key}: this asks for {span(years)}, but the years of "
            f"{history.assessment.place} with F and all biology are {span(complete)}. "
            "Choose among those."
        )
    if years[-1] > complete[-1]:
        text = f"{key} takes in the forecast, which follows {complete[-1]}."
        notes.append(warning(key, text))
    return years, notes


def _nothing_caught(history: History) -> BoolArray:
    """True for each year and age at which the catch in numbers is 0."""
    values = history.values
    if "landings_numbers" in values and "discards_numbers" in values:
        return np.asarray(values["landings_numbers"] + values["discards_numbers"] == 0)
    return np.asarray(values.get("catch_numbers", np.ones_like(values["weight"])) == 0)


def _refuse_gaps(history: History, name: str, years: range, gaps: BoolArray, key: str) -> None:
    """Raise an error that names the first missing value among the averaged years, if any."""
    if gaps.any():
        row, column = np.argwhere(gaps)[0]
        raise InputError(
            f"{history.where(name, years[row], column)}: {name} has no "
            f"value, and this year is averaged. Give it, remove the year, or change {key}."
        )


def _fill_gaps(values: Array, gaps: BoolArray, otherwise: Array) -> Array:
    """The values with each gap set to the mean of its age's other years, or else to `otherwise`."""
    mean = ratio(np.where(gaps, 0.0, values).sum(axis=0), (~gaps).sum(axis=0))
    return np.where(gaps, np.where(np.isnan(mean), otherwise, mean), values)


def _ages_as_text(history: History, cells: BoolArray) -> str:
    """The ages at which any year's cell is true, as text such as `1-3, 5`."""
    return span(labels_where(history.ages, cells.reshape(-1, len(history.ages)).any(axis=0)))


def _warnings_on_zeros(
    history: History, yearly: dict[str, Array], mean: dict[str, Array]
) -> list[Note]:
    """Warn of an F of 0 between fished ages, and of a weight of 0 in an averaged year."""
    notes = []
    fished = mean["selectivity"].reshape(-1, len(history.ages)) > 0
    hole = ~fished & (fished.cumsum(axis=1) > 0) & (fished[:, ::-1].cumsum(axis=1)[:, ::-1] > 0)
    if hole.any():
        text = (
            f"F is 0 at age {_ages_as_text(history, hole)} in every averaged year, though "
            "younger and older fish are caught. Check the table of F."
        )
        notes.append(warning("fishing_mortality", text))
    landed = mean["selectivity"] * mean.get("landed_fraction", 1.0)
    matters = {
        "weight": mean.get("maturity", 1.0) > 0.01,
        "landings_weight": landed > 0.01 * landed.max(),
    }
    for name, where in matters.items():
        if name in yearly and (zero := (yearly[name] == 0) & where).any():
            text = (
                f"{name} is 0 at age {_ages_as_text(history, zero)} in an averaged year, which "
                "lowers its mean. Correct it if it stands for a missing value."
            )
            notes.append(warning(name, text))
    return notes
