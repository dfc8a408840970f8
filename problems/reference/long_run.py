"""The long run of one stock as F rises, and the F at which it peaks or passes a limit."""

from functools import cached_property

import numpy as np

from harvestfront.models.age_structured.model import AgeStructured
from harvestfront.models.age_structured.tables import fleets_of
from harvestfront.models.arrays import Array
from harvestfront.problems.measurer import Measurer
from harvestfront.problems.reference.ray import bisect
from harvestfront.problems.settings import MetricSettings

_SCANNED = np.geomspace(0.01, 5, 19)
_BISECTIONS, _ZOOMS = 7, 5
_FLAT = 0.995
"""Yield has no peak if this share of the highest is still left at the end of the scan."""


def scale_of_f(model: AgeStructured) -> float:
    """The F that gives a rate of about 1 on the ages that are fished."""
    if model.fbar_ages:
        return 1.0
    ages = len(model.table["age"])
    shares = {f"selectivity_{f}": model.fleet_shares.get(f, 1.0) for f in fleets_of(model.table)}
    fleets = (shares or {"selectivity": 1.0}).items()
    return 1 / float(np.max(sum(k * np.reshape(model.table[n], (-1, ages)) for n, k in fleets)))


class LongRun:
    """Simulations under common draws, with F cut below a trigger if that is above 0."""

    def __init__(self, model: AgeStructured, settings: MetricSettings, trigger: float = 0) -> None:
        self._measurer, self._trigger = Measurer(model, settings), trigger
        rates = np.minimum(_SCANNED * scale_of_f(model), model.decision("F").upper)
        self.rates: Array = np.unique(np.r_[0.0, rates])

    def at(self, metric: str, rates: Array | float) -> Array:
        F = np.atleast_1d(rates).astype(float)
        harvest = {"F": F, "B_trigger": np.full(len(F), self._trigger, float)}
        return self._measurer.measure(harvest, [metric])[metric]

    def highest_f(self, risk: float) -> float | None:
        """The F at which risk first passes a level: 0 if it has unfished, None if it never does."""
        safe = None
        for rate in self.rates:  # most of the scan is never needed
            if self.at("risk", rate)[0] > risk:
                return 0.0 if safe is None else self._crossing("risk", risk, safe, rate)
            safe = rate
        return None

    @cached_property
    def _yields(self) -> Array:
        return self.at("median_yield", self.rates)

    @cached_property
    def peak(self) -> tuple[float, float] | None:
        """The F of the highest median yield, and that yield."""
        rates, yields = self.rates, self._yields
        if not yields[-1] < _FLAT * yields.max():
            return None
        for _ in range(_ZOOMS):
            best = max(int(yields.argmax()), 1)
            halves = (rates[[best - 1, best + 1]] + rates[best]) / 2
            rates = np.insert(rates, [best, best + 1], halves)
            yields = np.insert(yields, [best, best + 1], self.at("median_yield", halves))
        return float(rates[yields.argmax()]), float(yields.max())

    def range_around_peak(self, share: float) -> tuple[float | None, float | None]:
        """The F on each side of the peak at which median yield falls to a share of the highest."""
        if self.peak is None:
            return None, None
        (best, highest), ends = self.peak, list[float | None]()
        floor = share * highest
        for side in (np.flatnonzero(self.rates < best)[::-1], np.flatnonzero(self.rates > best)):
            rates, below = np.r_[best, self.rates[side]], np.flatnonzero(self._yields[side] < floor)
            edges = (self._crossing("median_yield", floor, rates[i], rates[i + 1]) for i in below)
            ends.append(next(edges, None))
        return ends[0], ends[1]

    def _crossing(self, metric: str, level: float, inside: float, outside: float) -> float:
        """The last F that is on the good side of a level, going from inside to outside."""
        sign = 1 if metric == "risk" else -1
        ends = np.array([inside]), np.array([outside])
        found, _ = bisect(lambda F: sign * self.at(metric, F) <= sign * level, *ends, _BISECTIONS)
        return float(found[0])
