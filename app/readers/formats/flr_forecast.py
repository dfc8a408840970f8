"""Finding the years that were added to an FLStock for a forecast.

FLR's `fwdWindow` and `stf` fill those years with recent means: a selectivity or an F in harvest,
shares of the catch in landings.n and discards.n, and no stock.n. `fwd` may then project them.
"""

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.notes import Note, found, warning
from harvestfront.readers.formats.flr_slots import Quant, Slots
from harvestfront.readers.ranges import span

_MAX_YEARS_IN_MEAN = 10
_MAX_PROJECTED_YEARS = 200


def drop_placeholder_years(slots: Slots) -> tuple[Slots, list[Note]]:
    """The slots without any last years that were set up for a forecast but never projected."""
    last_fished = slots["harvest"].last_year_above_zero()
    if last_fished is None:
        return slots, []
    last = last_fished
    while last in slots["harvest"].years and _is_placeholder(slots, last, last < last_fished):
        last -= 1
    if last == last_fished or last not in slots["harvest"].years:
        return slots, []
    text = (
        f"The stock was extended to {last_fished} for a forecast, with placeholders for F and the "
        f"catch. Those years are left out, so it ends in {last}."
    )
    kept = {
        name: quant.in_years(range(quant.years.start, min(quant.years.stop, last + 1)))
        for name, quant in slots.items()
        if quant.years.start <= last
    }
    return kept, [found("last_year", text)]


def _is_placeholder(slots: Slots, year: int, is_next_year_placeholder: bool) -> bool:
    """Whether a year has no real catch, and an F that is only a stand-in for a forecast."""
    if _has_catch_shares(slots, year):
        return True
    catches = [slots[name] for name in ("catch.n", "landings.n", "catch") if name in slots]
    if any((quant.in_year(year) > 0).any() for quant in catches):
        return False
    F = slots["harvest"].in_year(year)
    if "stock.n" in slots and (slots["stock.n"].in_year(year) > 0).mean() < 0.5:
        return True
    is_selectivity = bool(np.nan_to_num(F).max() == 1)
    is_repeated = is_next_year_placeholder and _are_equal(F, slots["harvest"].in_year(year + 1))
    return is_selectivity or is_repeated


def _has_catch_shares(slots: Slots, year: int) -> bool:
    """Whether a year's landings.n and discards.n are shares of the catch, and not numbers."""
    parts = [slots[name] for name in ("landings.n", "discards.n") if name in slots]
    parts = [part for part in parts if part.has_shape_of(parts[0])]
    shares = np.nansum([part.in_year(year) for part in parts], axis=0)
    if not (shares > 0).any() or shares.max() > 2:
        return False
    if abs(np.median(shares[shares > 0]) - 1) < 1e-3:
        # Some stocks hold shares in all years, beside a real catch.n.
        return "catch.n" not in slots or not (slots["catch.n"].in_year(year) > 2).any()
    # The shares miss 1 where the parts did not add up to the catch in the years averaged.
    has_large_catches = bool((parts[0].values > 100).any())
    has_catch = "catch.n" in slots and (slots["catch.n"].in_year(year) > 0).any()
    return has_large_catches and "catch.n" in slots and not has_catch


def find_projected_years(slots: Slots) -> tuple[int | None, list[Note]]:
    """The last assessed year, if later years with numbers and catches seem to be a projection.

    A projection shows in its weights and selectivity, which are exact means of the years before.
    """
    F, last_fished = slots["harvest"], slots["harvest"].last_year_above_zero()
    if last_fished is None or "catch.n" not in slots:
        return None, []
    inputs = [F, *(slots[name] for name in ("stock.wt", "landings.wt") if name in slots)]
    first = last_fished
    while last_fished - first < _MAX_PROJECTED_YEARS and all(
        _are_equal(_pattern(quant, F, first - 1), _pattern(quant, F, first)) for quant in inputs
    ):
        first -= 1
    if not (slots["catch.n"].in_year(first) > 0).any():
        return None, []
    if not all(_is_mean_of_earlier_years(quant, F, first) for quant in inputs):
        return None, []
    # Assessments, too, may fill their last stock weights with a mean.
    fishery = [quant for quant in inputs if quant is not slots.get("stock.wt")]
    if all(_are_equal(_pattern(q, F, first - 1), _pattern(q, F, first)) for q in fishery):
        return None, []
    text = (
        f"the weights and selectivity of {span(range(first, last_fished + 1))} are means of "
        "earlier years, so that is taken to be a forecast, and is left out. If it was assessed, "
        f"set last_year = {last_fished} under [model]."
    )
    return first - 1, [warning("last_year", text)]


def _pattern(quant: Quant, F: Quant, year: int, count: int = 1) -> Array:
    """The mean by age of `count` years that end in `year`. F is scaled to a highest value of 1."""
    mean = np.mean([quant.in_year(year - back) for back in range(count)], axis=0)
    return np.asarray(mean / np.nan_to_num(mean).max() if quant is F else mean)


def _is_mean_of_earlier_years(quant: Quant, F: Quant, year: int) -> bool:
    """Whether a year's pattern by age is the mean of some number of years just before it."""
    return any(
        _are_equal(_pattern(quant, F, year), _pattern(quant, F, year - 1, count))
        for count in range(1, _MAX_YEARS_IN_MEAN + 1)
    )


def _are_equal(first: Array, second: Array) -> bool:
    """Whether two arrays agree to within rounding, in all cells that both have, and have some."""
    known = np.isfinite(first) & np.isfinite(second)
    return bool(known.any()) and np.allclose(first[known], second[known], rtol=1e-7, atol=0)
