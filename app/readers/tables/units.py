"""The units that headers and titles name, and the factors that bring quantities to one scale."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, assumed, found, warning
from harvestfront.readers.assessment import Setting, YearByAge
from harvestfront.readers.names import PROPORTIONS
from harvestfront.readers.ranges import MATURITY_LIMIT

_GRAMS = {
    "kg": (r"kgs?|kilo(gram(me)?)?s?", 1e3),
    "g": (r"g|gr|gram(me)?s?", 1.0),
    "mg": (r"mg", 1e-3),
    "t": (r"t|mt|tonnes?|tons?", 1e6),
    "lb": (r"lbs?|pounds?", 453.59237),
}
_FISH = {
    "billions": (r"billions?|10\^9|1e\+?0?9", 1e9),
    "millions": (r"millions?|10\^6|1e\+?0?6|1000000", 1e6),
    "thousands": (r"thousands?|x?1000s?|10\^3|1e\+?0?3|000s?", 1e3),
    "single fish": (r"individuals", 1.0),
}
_PERCENT = re.compile(r"%|(?<![a-z])(per ?cent(age)?|pct)(?![a-z])", re.IGNORECASE)
_UNIT = re.compile(
    "|".join(form for form, _ in (*_GRAMS.values(), *_FISH.values()))
    + r"|%|percent|proportion|years?|yrs?|(1?/|per ) ?(y|yr|year)|[cm]m|[(\[].*[)\]]",
    re.IGNORECASE,
)
_SHARES = (*PROPORTIONS, "adult", "selectivity", "landings_selectivity", "discards_selectivity")
_HIGHEST_SELECTIVITY = 20
_MASSES = {1e3: "kg", 1e6: "t", 1e9: "kt"}
Unit = Setting[str | None] | None

Titled = Mapping[str, tuple[str, Array]]
"""For each quantity, the text that may name its unit, and its values."""


def is_unit(text: str) -> bool:
    """Whether a cell holds a unit and nothing else."""
    return bool(_UNIT.fullmatch(text[:200]))


def unit_conversion_factors(given: Titled, place: str) -> tuple[dict[str, float], list[Note]]:
    """The factor for each quantity whose title names another unit, with notes.

    They turn percentages into shares, and give all weights one unit, and all numbers another.
    """
    scale, notes = _percent_factors(given, place)
    weights = sorted((name for name in given if "weight" in name), key=lambda n: n != "weight")
    counts = sorted((name for name in given if "numbers" in name), key=lambda n: n != "numbers")
    for names, units in ((weights, _GRAMS), (counts, _FISH)):
        stated = {name: unit for name in names if (unit := _unit_in(given[name][0], units))}
        base = next(iter(stated), "")
        for name in (name for name in stated if stated[name] != stated[base]):
            factor = units[stated[name]][1] / units[stated[base]][1]
            said = f"{name} is labelled {stated[name]}, and {base} {stated[base]}"
            # Titles are copied from file to file, so the values must bear out a large factor.
            gap = _order_of_magnitude(given[name][1]) - _order_of_magnitude(given[base][1])
            if base == "numbers":
                gap += 1  # a catch is typically a tenth of the stock
            if abs(np.log10(factor)) > 2 and abs(gap) < abs(gap + np.log10(factor)):
                text = f"{said}, but their values fit one unit, so neither is converted."
                notes.append(warning("units", f"{text} Correct the label."))
            else:
                scale[name] = factor
                notes.append(found("units", f"{said}, so it is converted to {stated[base]}."))
    return scale, notes


def convert_to_common_units(
    tables: dict[str, YearByAge], place: str
) -> tuple[dict[str, YearByAge], list[Note]]:
    """Convert tables by year and age to one unit of weight and one of numbers, by their titles."""
    scale, notes = unit_conversion_factors(
        {name: (t.title, t.values) for name, t in tables.items()}, place
    )
    changed = {n: replace(tables[n], values=tables[n].values * by) for n, by in scale.items()}
    return tables | changed, notes


def mass_unit(numbers_title: str, weight_title: str, reason: str) -> Unit:
    """The unit of biomass, such as `t`, from the units in the titles of numbers and weights."""
    count = _unit_in(numbers_title, {name: _FISH[name] for name in ("thousands", "millions")})
    weight = _unit_in(weight_title, {name: _GRAMS[name] for name in ("g", "kg")})
    if count is None or weight is None:
        return None
    return Setting(_MASSES[_FISH[count][1] * _GRAMS[weight][1]], reason)


def held_to_catch(unit: Unit, catch_unit: str, where: str = "") -> Unit:
    """The unit of biomass, checked against the catch's: its value is None if they conflict.

    They conflict if the catch is in tonnes and the biomass is not.
    """
    if unit and unit.value != "t" and catch_unit.lower() in ("t", "tonnes"):
        text = f"numbers times weights are in {unit.value} but the catch is in tonnes"
        return Setting(None, where + text)
    return unit


def _percent_factors(given: Titled, place: str) -> tuple[dict[str, float], list[Note]]:
    """A factor of 0.01 for each proportion that is given in per cent, with notes."""
    peaks = {name: float(np.nanmax(values, initial=0)) for name, (_, values) in given.items()}
    marked = [name for name, (title, _) in given.items() if _PERCENT.search(title)]
    # One fleet may stay below 1%.
    fleets = max((peaks[name] for name in marked if "selectivity" in name), default=0)
    scale, notes = {}, []
    for name, peak in peaks.items():
        if name in marked and name.endswith("_mortality") and peak > 3:
            raise InputError(
                f"{place}: {name} is in per cent. Give an instantaneous rate per year: a yearly "
                "loss of p% is −ln(1 − p/100)."
            )
        if name in marked and name.startswith(_SHARES):
            if (fleets if "selectivity" in name else peak) > MATURITY_LIMIT:
                scale[name] = 0.01
                notes.append(found(name, f"{name} is in per cent, so it is divided by 100."))
            else:
                text = f"{name} is labelled %, but does not pass 1, so it is read as a proportion."
                notes.append(assumed(name, text))
        elif "selectivity" in name and peak > _HIGHEST_SELECTIVITY:
            text = f"{name} reaches {peak:g}, and is used as it is."
            notes.append(warning(name, f"{text} If it is in per cent, add (%) to its header."))
    return scale, notes


def _unit_in(title: str, units: Mapping[str, tuple[str, float]]) -> str | None:
    """The unit that a title names. One letter counts only in brackets, or as the last word."""
    text = title[:1000].lower()
    words = [word for word in re.findall(r"[a-z0-9^+]+", text) if len(word) > 1]
    words += re.findall(r"(?:^|[(\[_, ])([a-z])(?:[)\]]|$| \|)", text)
    named = [unit for unit, (form, _) in units.items() if any(re.fullmatch(form, w) for w in words)]
    return named[0] if len(named) == 1 else None


def _order_of_magnitude(values: Array) -> float:
    """The base-10 log of the mean of the positive values."""
    positive = values[values > 0]
    return float(np.log10(positive.mean())) if positive.size else np.nan
