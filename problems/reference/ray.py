"""Fishing harder and harder in one pattern, for many parameter sets at once."""

from collections.abc import Callable, Collection, Mapping
from copy import copy
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize.elementwise import find_minimum, find_root

from harvestfront.models.arrays import Array, BoolArray, IntArray
from harvestfront.models.base import Decision, Harvest, Status
from harvestfront.problems.metrics import Columns
from harvestfront.problems.space import Strategy

Measure = Callable[[IntArray, Harvest], Columns]
"""The equilibrium metrics of strategy i under parameter set `which[i]`."""
Curve = Callable[[IntArray, Array], Array]
"""A quantity as a function of the parameter set and the level of fishing."""

HIGHEST_LEVEL = 200.0
_LOWEST_LEVEL = 1e-4


def bisect(
    holds: Callable[[Array], BoolArray], inside: Array, outside: Array, steps: int
) -> tuple[Array, Array]:
    """Narrow many brackets at once, to where a condition stops holding.

    Returns (inside, outside): the ends at which it holds, and those at which it does not. Each row
    is one bracket's end, as a level of fishing or as a point with several decisions.
    """
    for _ in range(steps if len(inside) else 0):
        middle = (inside + outside) / 2
        held = holds(middle)
        if middle.ndim > 1:
            held = held[:, None]
        inside, outside = np.where(held, middle, inside), np.where(held, outside, middle)
    return inside, outside


class Ray:
    """The strategies that differ from one strategy by a common factor on some of its rates.

    The level of fishing is the highest of those rates. Methods return one level for each
    parameter set, and NaN where there is none.
    """

    def __init__(
        self,
        measure: Measure,
        through: Strategy,
        rates: Collection[str],
        limits: Mapping[str, Decision],
        sets: int = 1,
    ) -> None:
        self._measure, self._through, self.sets = measure, through, np.arange(sets)
        self.level = max(through[name] for name in rates)
        self._pattern = {name: through[name] / self.level if self.level else 1.0 for name in rates}
        self.limit = min(limits[name].upper / part for name, part in self._pattern.items() if part)
        self.top = min(self.limit, max(HIGHEST_LEVEL, 2 * self.level))
        self._grid_size = 160 if sets == 1 else 48

    def with_derived_metrics(self, changed: Callable[[IntArray, Columns], Columns]) -> "Ray":
        """A copy of the ray whose metrics pass through `changed`, which must keep the status."""
        other = copy(self)
        other._measure = lambda which, harvest: changed(which, self._measure(which, harvest))
        for name in ("scan", "yield_scan"):
            vars(other).pop(name, None)
        return other

    def harvest(self, levels: Array) -> Harvest:
        """The batch of strategies at these levels of fishing."""
        return {
            name: levels * self._pattern[name]
            if name in self._pattern
            else np.full(len(levels), value)
            for name, value in self._through.items()
        }

    def strategy(self, level: float) -> Strategy:
        """The strategy at one level of fishing."""
        return {name: float(value[0]) for name, value in self.harvest(np.array([level])).items()}

    def at(self, which: IntArray, levels: Array) -> Columns:
        """The equilibrium metrics at each level of fishing, under the parameter set `which[i]`."""
        return self._measure(which, self.harvest(levels))

    def curve(self, metric: str) -> Curve:
        """One metric, as a function of the parameter set and the level of fishing."""

        def values(which: IntArray, levels: Array) -> Array:
            columns = self.at(which, levels)
            if metric != "yield":
                return columns[metric]
            # A mean over scenarios goes on past the crash, where it no longer counts.
            return np.where(columns["status"] == Status.EXTINCT, 0.0, columns[metric])

        return values

    @cached_property
    def scan(self) -> tuple[Array, Columns]:
        """A grid of levels of fishing, and the metrics there, each as parameter sets × levels."""
        row = np.r_[0.0, np.geomspace(_LOWEST_LEVEL, self.top, self._grid_size)]
        if self.top == self.limit:  # so that a peak just under the limit has a level beside it
            row = np.insert(row, -1, self.top * (1 - 1e-4))
        levels = np.tile(row, (len(self.sets), 1))
        columns = self.at(np.repeat(self.sets, len(row)), levels.ravel())
        return levels, {name: values.reshape(levels.shape) for name, values in columns.items()}

    @cached_property
    def crash(self) -> tuple[Array, Array]:
        """The last level of fishing that the stock survives, and the first that it does not."""
        levels, columns = self.scan
        extinct = columns["status"] == Status.EXTINCT
        first = extinct.argmax(axis=1)
        which = np.flatnonzero(first > 0)
        edges = np.full((2, len(self.sets)), np.nan)
        edges[:, which] = bisect(
            lambda middle: self.at(which, middle)["status"] != Status.EXTINCT,
            levels[which, first[which] - 1],
            levels[which, first[which]],
            steps=36,
        )
        return edges[0], edges[1]

    @cached_property
    def yield_scan(self) -> tuple[Array, Array]:
        """The scanned levels of fishing and their yields, with both sides of the crash added.

        A hockey stick's yield has a cliff there.
        """
        levels, columns = self.scan
        alive, dead = self.crash
        which = np.flatnonzero(np.isfinite(alive))
        if not len(which):
            return levels, columns["yield"]
        # One more column makes room for the far side of a crash in the last interval.
        levels, yields = (np.c_[one, one[:, -1]] for one in (levels, columns["yield"]))
        first = (levels[which] >= dead[which, None]).argmax(axis=1)
        beyond = levels >= dead[:, None]
        levels, yields = np.where(beyond, dead[:, None], levels), np.where(beyond, 0.0, yields)
        levels[which, first] = alive[which]
        yields[which, first] = self.at(which, alive[which])["yield"]
        return levels, yields

    def peak(self, metric: str, levels: Array, values: Array) -> Array:
        """The level of fishing at a metric's highest local maximum, for each parameter set.

        It is NaN if there is none. A plateau is no maximum.
        """
        values = np.nan_to_num(values, nan=-1.0)
        lowest_after = np.minimum.accumulate(values[:, ::-1], axis=1)[:, ::-1]
        inner = values[:, 1:-1]
        is_peak = (inner > values[:, :-2]) & (inner >= values[:, 2:]) & (values[:, :-2] >= 0)
        is_peak &= lowest_after[:, 1:-1] < inner * (1 - 1e-7)
        which = np.flatnonzero(is_peak.any(axis=1))
        index = np.where(is_peak, inner, -np.inf).argmax(axis=1)[which] + 1
        found = np.full(len(self.sets), np.nan)
        if len(which):
            curve = self.curve(metric)
            bracket = levels[which, index - 1], levels[which, index], levels[which, index + 1]
            with np.errstate(all="ignore"):
                found[which] = find_minimum(  # type: ignore[call-overload]
                    lambda level, rows: -np.nan_to_num(curve(rows.astype(int), level), nan=-1.0),
                    bracket,
                    args=(which,),
                    tolerances={"xrtol": 1e-8},
                ).x
        return found

    def root(self, excess: Curve, found: ArrayLike, start: Array, end: Array) -> Array:
        """For each parameter set, the level between `start` and `end` at which `excess` is 0.

        It is on the side where `excess` is not negative, and is NaN where `found` is false.
        """
        which = np.flatnonzero(found)
        levels = np.full(len(self.sets), np.nan)
        if len(which):
            with np.errstate(all="ignore"):
                result = find_root(  # type: ignore[call-overload]
                    lambda level, rows: excess(rows.astype(int), level),
                    (start[which], end[which]),
                    args=(which,),
                    tolerances={"xrtol": 1e-10},
                )
            side = np.where(result.f_bracket[0] >= 0, *result.bracket)
            levels[which] = np.where(
                result.success, np.where(result.f_x >= 0, result.x, side), np.nan
            )
        return levels

    def level_where_falls_to(self, metric: str, targets: Array) -> Array:
        """For each parameter set, the first level of fishing where a metric falls to its target."""
        levels, columns = self.scan
        first = (columns[metric] < targets[:, None]).argmax(axis=1)
        curve = self.curve(metric)
        return self.root(
            lambda which, level: curve(which, level) - targets[which],
            first > 0,
            levels[self.sets, first - 1],
            levels[self.sets, first],
        )

    def highest_yield(self) -> Array:
        """The level of fishing at the peak of yield, or the model's limit if it peaks there."""
        levels, yields = self.yield_scan
        peak = self.peak("yield", levels, yields)
        if self.top < self.limit:
            return peak
        at_limit = yields[:, -1] >= np.nan_to_num(yields).max(axis=1)
        return np.where(at_limit & (yields[:, -1] > 0), self.top, peak)
