"""Reading FLR's FLStock, alone or with the fit that holds its numbers and F."""

import re
from dataclasses import replace

import numpy as np

from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, assumed, found, warning
from harvestfront.readers.assessment import Assessment, Series, Setting, YearByAge
from harvestfront.readers.formats.flr_fits import FlrObject, add_fit, reported_series
from harvestfront.readers.formats.flr_forecast import drop_placeholder_years, find_projected_years
from harvestfront.readers.formats.flr_iterations import read_iterations
from harvestfront.readers.formats.flr_slots import (
    QUANTITY_OF_SLOT,
    TOTAL_SLOTS,
    Quant,
    Slots,
    read_stock_slots,
)
from harvestfront.readers.formats.flr_units import convert_units
from harvestfront.readers.formats.r_tables import make_series, make_table
from harvestfront.readers.formats.sam_uncertainty import read_flsam_uncertainty
from harvestfront.readers.inference import infer_plus_group
from harvestfront.readers.names import SEXES
from harvestfront.readers.r.values import RObject

_FROM_RANGE = "as the stock's range says"


def recognises(candidate: RObject) -> bool:
    """Whether an object is an FLStock. Classes that extend it are known by their slots."""
    has_slots = candidate.has_slots("stock.n", "harvest", "m", "mat", "m.spwn", "landings.n")
    return has_slots and "FLStockLen" not in candidate.classes


def read(stock: RObject) -> Assessment:
    """The assessment in an FLStock that has its own numbers and F."""
    return _make_assessment(stock, read_stock_slots(stock), [], ())


def read_with_fit(stock: FlrObject, fit: FlrObject) -> Assessment:
    """The assessment made of an FLStock's biology and catches, and a fit's numbers and F."""
    slots, notes = add_fit(read_stock_slots(stock.source), stock, fit)
    assessment = _make_assessment(stock.source, slots, notes, reported_series(fit))
    F = fit.slots["harvest"]
    uncertainty = assessment.uncertainty or read_flsam_uncertainty(fit.source, F.years, F.ages)
    return replace(assessment, uncertainty=uncertainty)


def _make_assessment(
    stock: RObject, slots: Slots, fit_notes: list[Note], fit_series: tuple[Series, ...]
) -> Assessment:
    """Build the assessment from a stock's slots: in one unit, and without any forecast."""
    _check_needed_slots(stock, slots)
    rate_notes = _check_harvest_is_f(slots["harvest"])
    slots, placeholder_notes = drop_placeholder_years(slots)
    last_year, projection_notes = find_projected_years(slots)
    slots, unit, unit_notes = convert_units(slots)
    ages = slots.get("stock.n", slots["harvest"]).ages
    fbar_ages, fbar_notes = _fbar_ages(stock.slot("range"), ages)
    groups = _tables_by_group(slots, _group_names(stock.slot("stock.n")))
    title = stock.attribute_text("name")
    description = f"an FLStock, {title:.80}" if title else "an FLStock"
    assessment = Assessment(
        stock.place,
        tables=next(iter(groups.values())),
        groups=groups if len(groups) > 1 else {},
        series=(*_total_series(slots, stock.file_name), *fit_series),
        fbar_ages=fbar_ages,
        unit=unit,
        last_year=last_year,
        uncertainty=read_iterations(slots, fbar_ages.value if fbar_ages else None),
        notes=(
            found("format", f"{stock.file_name} holds {description}."),
            *fit_notes,
            *rate_notes,
            *_iteration_warnings(slots),
            *placeholder_notes,
            *projection_notes,
            *unit_notes,
            *fbar_notes,
            *_unchecked_yield_notes(slots),
        ),
    )
    return _with_plus_group(assessment, stock.slot("range"), ages)


def _check_needed_slots(stock: RObject, slots: Slots) -> None:
    """Refuse a stock that has no F, maturity or weights."""
    if "harvest" not in slots:
        raise InputError(
            f"{stock.place}: harvest is empty, so this is the input of an assessment. Save its "
            "FLSAM or a4a fit in the same workspace or folder, or in R add the results to it, as "
            "in stock + fit."
        )
    for name in ("mat", "stock.wt"):
        if name not in slots:
            raise InputError(
                f"{stock.place}: {name} is empty. Fill it in R, and save the stock again."
            )


def _check_harvest_is_f(harvest: Quant) -> list[Note]:
    """Refuse harvest rates, and return a note if the unit of harvest is not stated to be F."""
    if harvest.unit == "hr":
        raise InputError(
            f"{harvest.source.place}: its units are 'hr', so it holds harvest rates, and not F. In "
            "R, set harvest(x) <- harvest(stock.n(x), catch.n(x), m(x)), which is F, and save it."
        )
    if harvest.unit == "f":
        return []
    text = f"The units of harvest are '{harvest.unit:.20}', and not 'f'. It is taken to be F."
    return [assumed("fishing_mortality", text)]


def _group_names(numbers: RObject) -> list[str]:
    """A name for each of the stock's units, such as `female` and `male`."""
    names = [re.sub(r"\W+", "_", name.strip().lower()) for name in numbers.dimnames(2)]
    names = [SEXES.get(name, name if name[:1].isalpha() else f"unit_{name}") for name in names]
    count = numbers.shape[2]
    return names if len(set(names)) == count else [f"unit_{i + 1}" for i in range(count)]


def _tables_by_group(slots: Slots, group_names: list[str]) -> dict[str, dict[str, YearByAge]]:
    """Each group's tables by year and age, under the names of their quantities."""
    groups: dict[str, dict[str, YearByAge]] = {name: {} for name in group_names}
    for name, quantity in QUANTITY_OF_SLOT.items():
        if quant := slots.get(name):
            for tables, values in zip(groups.values(), quant.values, strict=True):
                tables[quantity] = make_table(quant.source, quant.years, quant.ages, values)
    return groups


def _total_series(slots: Slots, label: str) -> list[Series]:
    """The stock's own total catch and landings by year, summed over its groups."""
    series: list[Series] = []
    for name in TOTAL_SLOTS:
        if total := slots.get(name):
            series += make_series(label, total.years, **{name: total.values.sum(axis=(0, 2))})
    return series


def _unchecked_yield_notes(slots: Slots) -> list[Note]:
    """A note if the stock has no totals or no numbers, so that its yield cannot be checked."""
    has_total = any((slots[name].values > 0).any() for name in TOTAL_SLOTS if name in slots)
    if has_total and "stock.n" in slots:
        return []
    lacking = "stock.n" if has_total else "total catch or landings"
    return [found("unchecked", f"The stock has no {lacking}, so its yield could not be checked.")]


def _iteration_warnings(slots: Slots) -> list[Note]:
    """A warning if the stock has iterations, of which only the median is used."""
    count = max(quant.iterations for quant in slots.values())
    if count == 1:
        return []
    text = (
        f"the stock has {count} iterations, and each value here is their median. Their spread is "
        'left out of every risk, unless model.assessment_error is "file".'
    )
    return [warning("iterations", text)]


def _fbar_ages(limits: RObject, ages: range) -> tuple[Setting[tuple[int, int]] | None, list[Note]]:
    """The first and last age of Fbar from the stock's range, with a note if they are doubtful."""
    first, last = (limits.number(name, np.nan) for name in ("minfbar", "maxfbar"))
    if not (first in ages and last in ages and first <= last):
        text = f"The stock's Fbar range, {first:g} to {last:g}, is not among its ages."
        return None, [found("unused", text)]
    notes = []
    if (first, last) == (ages[0], ages[-1]):
        text = (
            "The stock's Fbar range is all of its ages, which is also what FLR gives a stock whose "
            "range was never set. If the assessment has another, set fbar_ages under [model]."
        )
        notes.append(assumed("fbar_range", text))
    return Setting((int(first), int(last)), _FROM_RANGE), notes


def _with_plus_group(assessment: Assessment, limits: RObject, ages: range) -> Assessment:
    """The assessment, with whether its last age is a plus group if the stock's range settles it.

    NA there means none, unless the numbers show one. Any age but the last settles nothing.
    """
    age = limits.number("plusgroup", np.nan)
    if age == ages[-1]:
        return replace(assessment, plus_group=Setting(True, _FROM_RANGE))
    if not np.isnan(age):
        return assessment
    inferred = infer_plus_group(assessment)
    if inferred.value and not inferred.is_guess:
        text = (
            f"the stock's range has no plus group, but age {ages[-1]} is taken to be one, "
            f"{inferred.reason}. To follow the range, as FLR would, set plus_group = false."
        )
        return replace(assessment, notes=(*assessment.notes, warning("plus_group_range", text)))
    return replace(assessment, plus_group=Setting(False, _FROM_RANGE))
