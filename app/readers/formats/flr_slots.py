"""The slots of FLR's objects: FLQuants, by age, year, unit, season, area and iteration."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.errors import InputError
from harvestfront.readers.formats.r_tables import age_range, year_range
from harvestfront.readers.limits import MAX_GROUPS
from harvestfront.readers.r.values import RObject

QUANTITY_OF_SLOT = {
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
TOTAL_SLOTS = ("catch", "landings")
CATCH_NUMBER_SLOTS = ("catch.n", "landings.n", "discards.n")


@dataclass(frozen=True, eq=False)
class Quant:
    """An FLQuant as groups × years × ages, with the median of its iterations.

    A group is what FLR calls a unit, such as a sex. A yearly total has one age.
    """

    source: RObject
    years: range
    ages: range
    values: Array
    unit: str
    """The unit of measure, in lower case."""
    iterations: int

    def in_years(self, years: range) -> Self:
        """The same quantity cut or extended to other years, with NaN in those that it lacks."""
        rows = (np.array(years, int) - self.years.start).clip(-1, len(self.years))
        padded = np.pad(self.values, ((0, 0), (1, 1), (0, 0)), constant_values=np.nan)
        return replace(self, years=years, values=padded[:, rows + 1])

    def in_year(self, year: int) -> Array:
        """One year's values as groups × ages, which are NaN if it lacks that year."""
        if year not in self.years:
            return np.full_like(self.values[:, 0], np.nan)
        return self.values[:, year - self.years.start]

    def scaled(self, factor: float) -> Self:
        """The same quantity times a factor."""
        return replace(self, values=self.values * factor)

    def last_year_above_zero(self) -> int | None:
        """The last year with any value above 0, if there is one."""
        rows = np.flatnonzero((self.values > 0).any(axis=(0, 2)))
        return self.years[rows[-1]] if rows.size else None

    def has_shape_of(self, other: "Quant") -> bool:
        """Whether two quantities have the same ages and number of groups."""
        return self.ages == other.ages and len(self.values) == len(other.values)


Slots = dict[str, Quant]
"""An object's slots by FLR's names, without those that are all NA."""


def read_stock_slots(stock: RObject) -> Slots:
    """The slots of an FLStock. It must be by age, with one season and one area."""
    _check_stock_dimensions(stock.slot("stock.n"))
    groups, slots = stock.slot("stock.n").shape[2], {}
    for name in QUANTITY_OF_SLOT:
        if quant := _read_quant(stock.slot(name), groups):
            slots[name] = quant
    for name in TOTAL_SLOTS:
        is_total = stock.has_slots(name) and stock.slot(name).shape[0] == 1
        if is_total and (quant := _read_quant(stock.slot(name), None, is_total=True)):
            slots[name] = quant
    return slots


def read_fit_slots(fit: RObject) -> Slots:
    """A fit's estimates of numbers and F, and of any biology. Its fleets' F are added up."""
    slots = {}
    for name in ("stock.n", "harvest", "m", "mat", "stock.wt"):
        if fit.has_slots(name) and fit.slot(name).value.numbers is not None:
            quant = _read_quant(fit.slot(name), None, has_fleets=name in ("stock.n", "harvest"))
            if quant:
                slots[name] = quant
    return slots


def _check_stock_dimensions(numbers: RObject) -> None:
    """Refuse a stock that is by length, season or area, with the way forward."""
    if len(numbers.shape) not in (5, 6):
        raise numbers.layout_error("this is not an FLQuant")
    axes = numbers.value.attributes.get("dimnames")
    first_axis = axes.attribute_strings("names")[:1] if axes else []
    if numbers.shape[0] < 2 or first_axis in (["len"], ["length"]):
        raise InputError(f"{numbers.place}: the stock has no ages. Give one that is by age.")
    sizes = dict(zip(("seasons", "areas"), numbers.shape[3:5], strict=True))
    if split := " and ".join(f"{size} {name}" for name, size in sizes.items() if size > 1):
        raise InputError(
            f"{numbers.place}: the stock has {split}, and the model has one step a year and no "
            "movement. In R, join them with FLCore's simplify(), check that SSB and F are still "
            "the assessment's, and save the result."
        )
    if numbers.shape[2] > MAX_GROUPS:
        raise numbers.layout_error(f"it has over {MAX_GROUPS} units")


def _read_quant(
    source: RObject, groups: int | None, is_total: bool = False, has_fleets: bool = False
) -> Quant | None:
    """One FLQuant, or None if it is all NA. A fit with several fleets keeps them as areas."""
    shape = (None, None, groups, 1, None if has_fleets else 1)
    if len(source.shape) == 5:  # before FLCore 2, there were no iterations
        values, iterations = source.array(*shape), 1
    else:
        source.check_shape(*shape, None)
        values, iterations = source.median_over_last_axis(), source.shape[5]
    if np.isnan(values).all():
        return None
    by_area = values[:, :, :, 0]
    if by_area.shape[3] > 1 and source.path.endswith("harvest"):
        values = np.nansum(by_area, axis=3)
    elif np.allclose(by_area, by_area[..., :1], equal_nan=True):
        values = by_area[..., 0]
    else:
        raise source.layout_error("its numbers differ between areas")
    years = year_range(source, source.dimnames(1))
    ages = range(1) if is_total else age_range(source, source.dimnames(0))
    return Quant(source, years, ages, values.T, source.attribute_text("units").lower(), iterations)


def last_year_with_catch(slots: Slots) -> int | None:
    """The last year with a catch at age or a total catch, if there is one."""
    names = slots.keys() & {*CATCH_NUMBER_SLOTS, *TOTAL_SLOTS}
    years = [slots[name].last_year_above_zero() for name in names]
    return max((year for year in years if year is not None), default=None)


def aligned_values(slots: Slots, name: str, frame: Quant) -> Array:
    """A slot's values in the years of `frame`. They are NaN if it is absent or has other ages."""
    if name in slots and slots[name].has_shape_of(frame):
        return slots[name].in_years(frame.years).values
    return np.full_like(frame.values, np.nan)


def baranov_catch(slots: Slots) -> Array:
    """The catch in numbers that stock.n, harvest and m imply, in the shape of harvest."""
    numbers, F, M = (
        aligned_values(slots, n, slots["harvest"]) for n in ("stock.n", "harvest", "m")
    )
    return np.asarray(numbers * F / (F + M) * -np.expm1(-F - M))
