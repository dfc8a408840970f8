"""Bringing the slots of an FLStock to one unit of numbers and one of weight."""

import math
import re

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.notes import Note, found, warning
from harvestfront.readers.assessment import Setting
from harvestfront.readers.formats.flr_slots import (
    CATCH_NUMBER_SLOTS,
    TOTAL_SLOTS,
    Slots,
    aligned_values,
    baranov_catch,
)

_WEIGHT_SLOTS = ("stock.wt", "catch.wt", "landings.wt", "discards.wt")
_KILOGRAMS = {
    r"mg": 1e-6,
    r"g|gr|gram(me)?s?": 1e-3,
    r"kgs?|kilo(gram(me)?)?s?": 1.0,
    r"lbs?|pounds?": 0.45359237,
    r"t|mt|tonnes?|tons?": 1e3,
    r"kt|kilotonnes?": 1e6,
}
_MULTIPLES = {
    r"individuals?|fish|numbers?": 1.0,
    r"hundreds?": 1e2,
    r"thousands?|'?000s?": 1e3,
    r"millions?": 1e6,
    r"billions?": 1e9,
}
_MASS_NAMES = {-3: "g", 0: "kg", 3: "t", 6: "kt"}
# Labels are copied from stock to stock, so the values must bear out a factor that is this large.
_FACTOR_THAT_VALUES_SHOW = 5


def convert_units(slots: Slots) -> tuple[Slots, Setting[str | None] | None, list[Note]]:
    """The slots on one scale, the unit of SSB and yield if it is known, and notes on each change.

    Numbers keep the unit of stock.n. Weights in different units all become kg if any is in kg.
    """
    slots, notes = dict(slots), list[Note]()
    fish_per_unit = _convert_numbers(slots, notes)
    kilograms_per_unit = _convert_weights(slots, notes)
    if fish_per_unit is None or kilograms_per_unit is None:
        return slots, None, notes
    return slots, _convert_totals(slots, fish_per_unit * kilograms_per_unit, notes), notes


def _convert_numbers(slots: Slots, notes: list[Note]) -> float | None:
    """Convert the catch numbers in place, and return how many fish one unit of stock.n is."""
    frame, expected = slots["harvest"], baranov_catch(slots)
    stock_size = _unit_size(slots["stock.n"].unit, is_mass=False) if "stock.n" in slots else None
    base = "stock.n"
    for name in CATCH_NUMBER_SLOTS:
        size = _unit_size(slots[name].unit, is_mass=False) if name in slots else None
        if size is None:
            continue
        if name == "discards.n":
            rest = aligned_values(slots, "catch.n", frame) - aligned_values(
                slots, "landings.n", frame
            )
            expected = rest if (rest > 0).any() else expected
        ratio = _typical_ratio(aligned_values(slots, name, frame), expected)
        if stock_size is not None:
            _convert_slot(slots, name, base, size / stock_size, ratio, notes)
        elif 0.2 < ratio < 5:  # a fit often leaves stock.n without the unit of its catches
            stock_size, base = size, name
    return stock_size


def _convert_weights(slots: Slots, notes: list[Note]) -> float | None:
    """Convert the weights in place, and return how many kg one unit of them then is."""
    stated = {name: _unit_size(slots[name].unit, True) for name in _WEIGHT_SLOTS if name in slots}
    sizes = {name: size for name, size in stated.items() if size is not None}
    if not sizes:
        return None
    has_values = [name for name in sizes if (slots[name].values > 0).any()] or list(sizes)
    base = next((name for name in has_values if sizes[name] == 1), has_values[0])
    is_one_scale = True
    for name, size in sizes.items():
        ratio = _typical_ratio(aligned_values(slots, name, slots[base]), slots[base].values)
        is_one_scale &= _convert_slot(slots, name, base, size / sizes[base], ratio, notes)
    if "stock.wt" not in sizes:
        return None
    return sizes[base] if is_one_scale else sizes["stock.wt"]


def _convert_totals(
    slots: Slots, kilograms: float, notes: list[Note]
) -> Setting[str | None] | None:
    """Convert the total catch and landings in place to a unit of this many kg, and name it.

    The name is None if a total's label contradicts it.
    """
    power = math.log10(kilograms)
    unit = (
        _MASS_NAMES.get(round(power)) if math.isclose(power, round(power), abs_tol=1e-9) else None
    )
    unit = unit or f"{kilograms / 1000:g} t"
    frame = slots["harvest"]
    for name in TOTAL_SLOTS:
        size = _unit_size(slots[name].unit, is_mass=True) if name in slots else None
        if size is None or math.isclose(size, kilograms):
            continue
        weights = aligned_values(slots, f"{name}.wt", frame)
        expected = np.nansum(baranov_catch(slots) * weights, axis=(0, 2))
        ratio = _typical_ratio(slots[name].in_years(frame.years).values.sum(axis=(0, 2)), expected)
        if not _values_allow_factor(size / kilograms, ratio):
            label = slots[name].unit
            return Setting(
                None, f"numbers times weights are in {unit} but the {name} is in {label}"
            )
        text = f"The total {name} is in {slots[name].unit}, and is converted to {unit}."
        notes.append(found("units", text))
        slots[name] = slots[name].scaled(size / kilograms)
    return Setting(unit, "as the stock's units say")


def _convert_slot(
    slots: Slots, name: str, base: str, factor: float, ratio: float, notes: list[Note]
) -> bool:
    """Multiply a slot in place by the factor that gives it the unit of `base`, with a note.

    `ratio` is its typical size over that expected of it. If that contradicts the factor, the slot
    is left as it is, and the result is False.
    """
    if math.isclose(factor, 1) or not (slots[name].values > 0).any():
        return True
    labels = f"{name} is in '{slots[name].unit:.30}', and {base} in '{slots[base].unit:.30}'"
    if not _values_allow_factor(factor, ratio):
        text = f"{labels}, but their values fit one unit, so neither is converted."
        notes.append(warning("units", f"{text} Correct units({name}(x)) in R."))
        return False
    slots[name] = slots[name].scaled(factor)
    notes.append(found("units", f"{labels}, so {name} is multiplied by {factor:g}."))
    return True


def _values_allow_factor(factor: float, ratio: float) -> bool:
    """Whether a conversion factor brings `ratio`, of actual to expected size, nearer to 1.

    It is also true if the ratio is unknown, or the factor is too near 1 to show in it.
    """
    if math.isnan(ratio) or 1 / _FACTOR_THAT_VALUES_SHOW < factor < _FACTOR_THAT_VALUES_SHOW:
        return True
    return abs(math.log(ratio) + math.log(factor)) < abs(math.log(ratio))


def _typical_ratio(values: Array, expected: Array) -> float:
    """The median of values over expected ones, where both are above 0, or else NaN."""
    ratios = np.where(expected > 0, values / expected, np.nan)
    known = ratios[np.isfinite(ratios) & (ratios > 0)]
    return float(np.median(known)) if known.size else math.nan


def _unit_size(label: str, is_mass: bool) -> float | None:
    """The kg or the fish in one unit such as `t`, `10^3` or `thousands * kg`, or else None."""
    size, masses = 1.0, 0
    words = re.findall(r"[^\s*]+", label[:100])
    for word in words:
        mass = next((kg for form, kg in _KILOGRAMS.items() if re.fullmatch(form, word)), None)
        factor = mass or _multiple(word)
        if factor is None:
            return None
        size *= factor
        masses += mass is not None
    return size if words and masses == int(is_mass) else None


def _multiple(word: str) -> float | None:
    """The power of ten that a word such as `1000`, `10^3`, `1e+06` or `millions` stands for."""
    if power := re.fullmatch(r"(?:10\^|1e\+?)0?(\d)", word):
        return float(10 ** int(power[1]))
    if digits := re.fullmatch(r"x?(10{0,9})'?s?", word):
        return float(digits[1])
    return next((size for form, size in _MULTIPLES.items() if re.fullmatch(form, word)), None)
