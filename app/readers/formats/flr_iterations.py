"""The uncertainty in the iterations of an FLStock, or of its fit."""

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.readers.formats.flr_slots import Quant, Slots
from harvestfront.readers.r.values import as_floats
from harvestfront.readers.uncertainty import (
    INTERVAL_TAILS,
    Intervals,
    StateIterations,
    Uncertainty,
)

_SSB_SLOTS = ("stock.n", "harvest", "m", "mat", "stock.wt", "harvest.spwn", "m.spwn")


def read_iterations(slots: Slots, fbar_ages: tuple[int, int] | None) -> Uncertainty | None:
    """The spread of a stock's iterations. None unless its numbers have several."""
    numbers = slots.get("stock.n")
    if numbers is None or numbers.iterations == 1:
        return None
    quants = {
        name: slots[name]
        for name in _SSB_SLOTS
        if name in slots and slots[name].has_shape_of(numbers)
    }
    if "harvest" not in quants:
        return None

    def iterations_in(year: int) -> StateIterations:
        count = numbers.iterations
        return StateIterations(*(_iterations(quants[n], year, count) for n in _SSB_SLOTS[:2]))

    intervals: dict[str, Intervals] = {}
    ssb_sigma = {}
    for year in numbers.years:
        drawn = {name: _iterations(one, year, numbers.iterations) for name, one in quants.items()}
        medians = {name: np.median(values, axis=0)[None] for name, values in drawn.items()}
        estimates = _totals(medians, numbers.ages, fbar_ages)
        for name, values in _totals(drawn, numbers.ages, fbar_ages).items():
            if (values > 0).all() and np.isfinite(values).all() and np.ptp(values) > 0:
                lower, upper = np.quantile(values / estimates[name], INTERVAL_TAILS).tolist()
                intervals.setdefault(name, {})[year] = lower, upper
                if name == "ssb":
                    ssb_sigma[year] = float(np.log(values).std(ddof=1))
    source = f"the stock's {numbers.iterations} iterations"
    return Uncertainty(source, ssb_sigma, intervals, numbers.ages, iterations_in=iterations_in)


def _iterations(quant: Quant, year: int, count: int) -> Array:
    """One year of a slot as iterations × groups × ages. Without `count` of them, its median."""
    source, label = quant.source, str(year)
    years = source.dimnames(1)
    if quant.iterations != count or label not in years or source.value.numbers is None:
        return quant.in_year(year)[None]
    values = source.value.numbers.reshape(source.shape, order="F")[:, years.index(label), :, 0]
    by_area = as_floats(values).T
    # A fit keeps its fleets as areas, which share their numbers.
    return np.asarray(by_area.sum(axis=1) if source.path.endswith("harvest") else by_area[:, 0])


def _totals(
    slots: dict[str, Array], ages: range, fbar_ages: tuple[int, int] | None
) -> dict[str, Array]:
    """Each iteration's SSB, recruits and Fbar, from one year's slots."""
    numbers, F = slots["stock.n"], slots["harvest"]
    deaths = np.nan_to_num(slots.get("harvest.spwn", 0) * F)
    deaths = deaths + np.nan_to_num(slots.get("m.spwn", 0) * slots.get("m", np.zeros(1)))
    spawners = numbers * slots.get("mat", np.nan) * slots.get("stock.wt", np.nan) * np.exp(-deaths)
    totals = {"ssb": np.nansum(spawners, axis=(1, 2)), "recruits": numbers[:, :, 0].sum(axis=1)}
    if fbar_ages:
        first, last = (age - ages[0] for age in fbar_ages)
        totals["fbar"] = F[:, :, first : last + 1].mean(axis=(1, 2))
    return totals
