"""FLR's FLStock, whose slots are arrays by age, year, unit, season, area and iteration."""

import re
import warnings
from dataclasses import replace

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, assumed, found, warning
from harvestfront.readers.assessment import Assessment, Setting, YearByAge
from harvestfront.readers.formats.r_tables import label_of, run_of, series_of, table_of
from harvestfront.readers.inference import infer_plus_group
from harvestfront.readers.limits import MAX_GROUPS
from harvestfront.readers.names import SEXES
from harvestfront.readers.r.values import Part
from harvestfront.readers.tables.units import held_to_catch, mass_unit

_SLOTS = {
    "stock.n": "numbers",
    "harvest": "fishing_mortality",
    "m": "natural_mortality",
    "mat": "maturity",
    "stock.wt": "weight",
    "catch.wt": "catch_weight",
    "landings.wt": "landings_weight",
    "discards.wt": "discards_weight",
    "catch.n": "catch_numbers",
    "landings.n": "landings_numbers",
    "discards.n": "discards_numbers",
    "harvest.spwn": "f_before_spawning",
    "m.spwn": "m_before_spawning",
}
_STATED = "as the stock's range says"


def holds(part: Part) -> bool:
    """Classes that extend FLStock, such as FLStockR, are known by their slots."""
    is_by_length = "FLStockLen" in part.value.labels("class")
    return {"stock.n", "harvest", "m", "mat"} <= part.value.attributes.keys() and not is_by_length


def assessment_of(stock: Part) -> Assessment:
    numbers = stock.slot("stock.n")
    _refuse_other_structures(numbers)
    years, ages = run_of(numbers, numbers.dimnames(1), "years"), _ages(numbers)
    groups: dict[str, dict[str, YearByAge]] = {name: {} for name in _group_names(numbers)}
    for slot, quantity in _SLOTS.items():
        part = stock.slot(slot)
        values = _values(part, len(groups))
        if not np.isnan(values).all():
            own_years = run_of(part, part.dimnames(1), "years")
            for tables, one in zip(groups.values(), values, strict=True):
                tables[quantity] = table_of(part, own_years, _ages(part), one)
    tables = next(iter(groups.values()))
    _refuse_empty_slots(stock, tables)
    totals = {name: _total(stock.slot(name), years) for name in ("catch", "landings")}
    label = label_of(stock)
    named = " ".join(stock.value.labels("name")).strip()
    notes = [
        found("format", f"{label} holds an FLStock{f', {named:.80}' * bool(named)}."),
        *_rate_notes(stock.slot("harvest")),
        *_iteration_notes(stock),
    ]
    fbar_ages, said = _fbar_ages(stock.slot("range"), ages)
    assessment = Assessment(
        stock.place,
        tables=tables,
        groups=groups if len(groups) > 1 else {},
        series=series_of(label, years, **totals),
        fbar_ages=fbar_ages,
        unit=_unit(stock),
        notes=(*notes, *said),
    )
    return _with_plus_group(assessment, stock.slot("range"), ages)


def _refuse_other_structures(numbers: Part) -> None:
    if len(numbers.shape) not in (5, 6):
        raise numbers.refusal("this is not an FLQuant")
    axes = numbers.value.attributes.get("dimnames")
    first = axes.labels("names")[:1] if axes else []
    if numbers.shape[0] < 2 or first in (["len"], ["length"]):
        raise InputError(f"{numbers.place}: the stock has no ages. Give one that is by age.")
    sizes = dict(zip(("seasons", "areas"), numbers.shape[3:5], strict=True))
    if split := " and ".join(f"{size} {name}" for name, size in sizes.items() if size > 1):
        raise InputError(
            f"{numbers.place}: the stock has {split}, and the model has one step a year and no "
            "movement. In R, join them with FLCore's simplify(), check that SSB and F are still "
            "the assessment's, and save the result."
        )
    if numbers.shape[2] > MAX_GROUPS:
        raise numbers.refusal(f"it has over {MAX_GROUPS} units")


def _ages(quant: Part) -> range:
    return run_of(quant, quant.dimnames(0), "ages")


def _group_names(numbers: Part) -> list[str]:
    names = [re.sub(r"\W+", "_", name.strip().lower()) for name in numbers.dimnames(2)]
    names = [SEXES.get(name, name if name[:1].isalpha() else f"unit_{name}") for name in names]
    count = numbers.shape[2]
    return names if len(set(names)) == count else [f"unit_{i + 1}" for i in range(count)]


def _values(quant: Part, units: int | None) -> Array:
    """A slot as units × years × ages, with the median of its iterations."""
    # Before FLCore 2, there was no sixth dimension.
    values = quant.array(None, None, units, 1, 1, *[None] * (len(quant.shape) > 5))
    values = values.reshape(*values.shape[:3], -1)
    if values.shape[3] == 1:
        return values[..., 0].T
    with warnings.catch_warnings(action="ignore"):  # of cells that are NA in every iteration
        return np.asarray(np.nanmedian(values, axis=3).T)


def _total(quant: Part, years: range) -> Array | None:
    """A total by year, summed over the units."""
    is_aligned = quant.dimnames(1) == [str(year) for year in years] and quant.shape[0] == 1
    return _values(quant, None).sum(axis=(0, 2)) if is_aligned else None


def _refuse_empty_slots(stock: Part, tables: dict[str, YearByAge]) -> None:
    if "fishing_mortality" not in tables:
        raise InputError(
            f"{stock.place}: harvest is empty, so this is the input of an assessment. In R, add "
            "the fit to it, as in stock + fit, and save the result."
        )
    for slot in (slot for slot in ("mat", "stock.wt") if _SLOTS[slot] not in tables):
        raise InputError(f"{stock.place}: {slot} is empty. Fill it in R, and save the stock again.")


def _units(quant: Part) -> str:
    return " ".join(quant.value.labels("units")).strip().lower()


def _rate_notes(harvest: Part) -> list[Note]:
    units = _units(harvest)
    if units == "hr":
        raise InputError(
            f"{harvest.place}: its units are 'hr', so it holds harvest rates, and not F. In R, "
            "set harvest(x) <- harvest(stock.n(x), catch.n(x), m(x)), which gives F, and save it."
        )
    text = f"The units of harvest are '{units:.20}', and not 'f'. It is taken to be F."
    return [] if units == "f" else [assumed("fishing_mortality", text)]


def _iteration_notes(stock: Part) -> list[Note]:
    count = max(max(stock.slot(slot).shape[5:], default=1) for slot in _SLOTS)
    text = (
        f"the stock has {count} iterations, and each value here is their median. Their spread is "
        "left out of every risk. To use one, save iter(x, 1) in R."
    )
    return [warning("iterations", text)] if count > 1 else []


def _fbar_ages(limits: Part, ages: range) -> tuple[Setting[tuple[int, int]] | None, list[Note]]:
    first, last = (limits.number(name, np.nan) for name in ("minfbar", "maxfbar"))
    if not (first in ages and last in ages and first <= last):
        text = f"The stock's Fbar range, {first:g} to {last:g}, is not among its ages."
        return None, [found("unused", text)]
    text = (
        "The stock's Fbar range is all of its ages, which is also what FLR gives a stock whose "
        "range was never set. If the assessment has another, set fbar_ages under [model]."
    )
    is_whole = (first, last) == (ages[0], ages[-1])
    return Setting((int(first), int(last)), _STATED), [assumed("fbar_range", text)] * is_whole


def _with_plus_group(assessment: Assessment, limits: Part, ages: range) -> Assessment:
    """FLR has no plus group where the range has NA. With any age but the last, the numbers tell."""
    age = limits.number("plusgroup", np.nan)
    if age == ages[-1]:
        return replace(assessment, plus_group=Setting(True, _STATED))
    if not np.isnan(age):
        return assessment
    seen = infer_plus_group(assessment)
    if seen.value and not seen.is_guess:
        text = (
            f"the stock's range has no plus group, but age {ages[-1]} is taken to be one, "
            f"{seen.reason}. To follow the range, as FLR would, set plus_group = false."
        )
        return replace(assessment, notes=(*assessment.notes, warning("plus_group_range", text)))
    return replace(assessment, plus_group=Setting(False, _STATED))


def _unit(stock: Part) -> Setting[str | None] | None:
    count, weight, catch = (_units(stock.slot(name)) for name in ("stock.n", "stock.wt", "catch"))
    return held_to_catch(mass_unit(count, weight, "as the stock's units say"), catch)
