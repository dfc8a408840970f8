"""The long run of one stock as F rises, and the F at which it peaks or passes a limit."""

from functools import cached_property

import numpy as np

from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.base import Model
from harvestfront.problems.measurer import Measurer
from harvestfront.problems.reference.ray import bisect
from harvestfront.problems.settings import MetricSettings

_SCANNED = np.geomspace(0.01, 5, 19)
_BISECTIONS, _ZOOMS = 7, 5
_FLAT = 0.995
"""Yield has no peak if this share of the highest is still left at the end of the scan."""


class LongRun:
    """Simulations under common draws, with F cut below a trigger if that is above 0."""

    def __init__(self, model: Model, settings: MetricSettings, trigger: float = 0) -> None:
        self._measurer, self._trigger = Measurer(model, settings), trigger
        rates = np.minimum(_SCANNED * model.capabilities.scale_of_f(), model.decision("F").upper)
        self.rates: Array = np.unique(np.r_[0.0, rates])

    def at(self, metric: str, rates: Array | float) -> Array:
        """A simulated metric at each of these values of F."""
        F = np.atleast_1d(rates).astype(float)
        harvest = {"F": F, "B_trigger": np.full(len(F), self._trigger, float)}
        return self._measurer.measure(harvest, [metric])[metric]

    def highest_f(self, risk: float) -> float | None:
        """The F at which the risk first exceeds `risk`.

        It is 0 if the risk does so even unfished, and None if it never does.
        """
        safe = None
        for rate in self.rates:  # most of the scan is never needed
            if self.at("risk", rate)[0] > risk:
                return 0.0 if safe is None else self._crossing("risk", risk, safe, rate)
            safe = rate
        return None

    @cached_property
    def _scanned_yields(self) -> Array:
        """The median yield at each of the scanned rates."""
        return self.at("median_yield", self.rates)

    @cached_property
    def peak(self) -> tuple[float, float] | None:
        """The F of the highest median yield, and that yield."""
        rates, yields = self.rates, self._scanned_yields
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
        best, highest = self.peak
        above = np.flatnonzero(self.rates > best)
        return self.lower_f_with_yield(share, best), self._f_where_yield_falls_to(
            share * highest, best, above
        )

    def lower_f_with_yield(self, share: float, F: float) -> float | None:
        """The rate below F at which median yield falls to a share of that at F."""
        below = np.flatnonzero(self.rates < F)[::-1]
        return self._f_where_yield_falls_to(share * float(self.at("median_yield", F)[0]), F, below)

    def _f_where_yield_falls_to(
        self, floor: float, start: float, scanned: IntArray
    ) -> float | None:
        """The first F at which median yield falls to `floor`, or None if it never does.

        The search goes from `start` through the scanned rates with these indices.
        """
        inside = start
        for index in scanned:
            if self._scanned_yields[index] < floor:
                return self._crossing("median_yield", floor, inside, self.rates[index])
            inside = self.rates[index]
        return None

    def _crossing(self, metric: str, level: float, inside: float, outside: float) -> float:
        """Bisect from `inside` to `outside` for the last F before a metric crosses `level`."""
        sign = 1 if metric == "risk" else -1
        ends = np.array([inside]), np.array([outside])
        found, _ = bisect(lambda F: sign * self.at(metric, F) <= sign * level, *ends, _BISECTIONS)
        return float(found[0])
