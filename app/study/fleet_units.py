"""One unit of mass for a mixed fishery, from the units that its stocks and catches name or show."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from harvestfront.models.notes import Note, found, warning
from harvestfront.readers.fleet_names import mass_unit_in, mass_unit_name, multiple_in
from harvestfront.study.fleet_keys import StockFacts

# A table may well lack most of a stock's catch, but is seldom much above it.
_LOWEST_COVERAGE, _HIGHEST_COVERAGE = 0.02, 5.0


@dataclass(frozen=True)
class MassUnits:
    """How each source's masses become the fishery's."""

    name: str | None
    table_factor: float
    stock_factors: dict[str, float]
    notes: list[Note]


def choose_mass_units(
    stocks: Mapping[str, StockFacts], table_kilograms: float | None, ratios: Mapping[str, float]
) -> MassUnits:
    """Take the unit of most stocks as the fishery's, and find the factor of each other source.

    `ratios` are the table's catch over each assessment's, as both are written. Where a unit is not
    named, a ratio near a power of 1000 shows it.
    """
    named = {name: kg for name, stock in stocks.items() if (kg := kilograms_in(stock.unit))}
    given = {name: one.unit_factor for name, one in stocks.items() if one.unit_factor}
    if table_kilograms is None and named:
        # With no catches to compare, the table is taken to be in the fishery's unit.
        shown = [
            kg / (_scale_shown(ratios[name]) if name in ratios else given.get(name, 1.0))
            for name, kg in named.items()
        ]
        table_kilograms = Counter(shown).most_common(1)[0][0]
    # How many of the table's units make one of each stock's, or of the fishery's if it is given.
    sizes: dict[str, float | None] = {}
    for name in stocks:
        ratio = ratios.get(name)
        if name in given and ratio:
            sizes[name] = _scale_shown(ratio / given[name])
        elif name in named and table_kilograms:
            sizes[name] = float(f"{named[name] / given.get(name, 1.0) / table_kilograms:.12g}")
        else:
            sizes[name] = _scale_shown(ratio) if ratio else None
    votes = Counter(size for size in sizes.values() if size)
    usual = max(votes, key=lambda size: (votes[size], -abs(math.log(size))), default=1.0)
    unit = mass_unit_name(table_kilograms * usual) if table_kilograms else None
    factors = {name: given.get(name) or (sizes[name] or usual) / usual for name in stocks}
    notes = [
        _conversion_note(name, stocks[name].unit if name in named else None, factor, unit)
        for name, factor in factors.items()
        if name not in given and not math.isclose(factor, 1)
    ]
    if not math.isclose(usual, 1):
        text = f"The table's masses are multiplied by {1 / usual:g}, to be in the stocks' unit."
        notes.append(found("units", text))
    return MassUnits(unit, 1 / usual, factors, notes)


def kilograms_in(unit: str | None) -> float | None:
    """The kilograms in a unit such as `t` or `thousand t`, or None if it is not one of mass."""
    size = mass_unit_in(unit or "")
    return size and size * multiple_in(unit or "")


def _scale_shown(ratio: float | None) -> float:
    """The power of 1000 that makes a ratio of catches plausible, or 1 if none does."""
    for scale in (1e3, 1e-3, 1e6, 1e-6):
        if ratio and _LOWEST_COVERAGE < ratio / scale < _HIGHEST_COVERAGE:
            return scale
    return 1.0


def _conversion_note(stock: str, own_unit: str | None, factor: float, unit: str | None) -> Note:
    """The note that a stock's masses are converted. It is a warning if its unit was guessed."""
    multiplied = f"multiplied by {factor:g} in totals, revenue and quotas"
    if own_unit:
        return found("units", f"{stock} is in {own_unit}, and is {multiplied}, to be in {unit}.")
    return warning(
        "units",
        f"The catches of {stock} seem to be in another unit than the other stocks', so they are "
        f"{multiplied}. Its data name no unit: set its unit_factor to confirm or correct that.",
    )
