"""The decisions that a study leaves open, and the unit cube in which they are searched."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import product

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.base import Decision, Harvest, Model, Strategy as Strategy
from harvestfront.models.errors import InputError

MOST_DECISIONS = 200
_ALIASES = {"Δrec": "delta_rec", "∆rec": "delta_rec"}  # Greek delta, and the increment sign
_MOST_DECISIONS_WITH_ALL_CORNERS = 4
_USUAL_HIGHEST_RATE = 5.0


def canonical(name: str) -> str:
    """A decision's stored name, which is `delta_rec` for its spelling `Δrec`."""
    return _ALIASES.get(name, name)


def as_harvest(strategy: Strategy) -> Harvest:
    """One strategy, as a batch of one."""
    return {name: np.array([value], float) for name, value in strategy.items()}


def check_values(name: str, decision: Decision, values: Array) -> None:
    """Raise an InputError unless the model can take these values of a decision."""
    for faulty, cause in (
        (~np.isfinite(values), "is not a finite number. Give one"),
        (values < decision.lower, f"is too low. Use {decision.lower:g} or more"),
        (values > decision.upper, f"is too high. Use {decision.upper:g} or less"),
        (decision.integer & (values != np.round(values)), "is not a whole number. Round it"),
    ):
        if faulty.any():
            raise InputError(f"{name} = {values[faulty][0]:g} {cause} ({decision.unit}).")


def usual_f_bounds(model: Model) -> dict[str, tuple[float, float]]:
    """Bounds on F alone that are wide enough to hold a stock's MSY."""
    return {"F": (0.0, min(_USUAL_HIGHEST_RATE, model.decision("F").upper))}


class Space:
    """Bounds on the free decisions, and values for the fixed ones.

    A point is a row of the free decisions' values, in natural units.
    """

    def __init__(self, model: Model, bounds: Mapping[str, tuple[float, float]]) -> None:
        if len(bounds) > MOST_DECISIONS:
            raise InputError(f"there are more than {MOST_DECISIONS} of them. Use blocks of ages.")
        model.check_decisions(bounds)
        self._model, self.bounds = model, dict(bounds)
        self.limits = {name: model.decision(name) for name in bounds}
        self.free: dict[str, Decision] = {}
        self.fixed: dict[str, float] = {}
        for name, (lower, upper) in bounds.items():
            check_values(name, self.limits[name], np.array([lower, upper]))
            if lower > upper:
                raise InputError(
                    f"the bounds of {name} are reversed. Write [{upper:g}, {lower:g}]."
                )
            if lower == upper:
                self.fixed[name] = lower
            else:
                self.free[name] = replace(self.limits[name], lower=lower, upper=upper)
        if not self.free:
            raise InputError("every decision is fixed. Give one a range, as in F = [0, 1].")
        free = self.free.values()
        self.names = list(self.free)
        self.lower = np.array([decision.lower for decision in free], float)
        self.upper = np.array([decision.upper for decision in free], float)
        self.integer = np.array([decision.integer for decision in free])
        self.is_rate = np.array([decision.is_rate for decision in free])
        self.all_rates = [name for name, decision in self.limits.items() if decision.is_rate]
        self.rates = [name for name in self.all_rates if name in self.free]
        span = self.upper - self.lower
        # An even scale is the limit of a knee far above the range.
        self._knee = np.array([decision.knee or np.inf for decision in free], float)
        self._is_even = np.isinf(self._knee) | self.integer
        self._knee[self._is_even] = span[self._is_even]
        self._stretch = np.log1p(span / self._knee)

    def __len__(self) -> int:
        return len(self.names)

    def with_bounds(self, lower: Array, upper: Array) -> "Space":
        """The same space with other bounds on its free decisions."""
        bounds = {name: (value, value) for name, value in self.fixed.items()}
        bounds |= dict(zip(self.names, zip(lower, upper, strict=True), strict=True))
        return Space(self._model, {name: bounds[name] for name in self.limits})

    def without(self, names: Collection[str], model: Model) -> "Space":
        """A space for `model` without the named decisions, and with a rate free to find MSY."""
        bounds = {name: pair for name, pair in self.bounds.items() if name not in names}
        rates = [name for name in self.all_rates if name in bounds] or ["F"]
        if len(rates) == 1 or not self.rates:
            for name in rates:
                highest = max(bounds.get(name, (0, 0))[1], _USUAL_HIGHEST_RATE)
                bounds[name] = (0.0, min(highest, model.decision(name).upper))
        return Space(model, bounds)

    def rounded(self, points: Array) -> Array:
        """Points with their whole-number decisions rounded."""
        return np.where(self.integer, np.round(points), points)

    def harvest(self, points: Array) -> Harvest:
        """The strategies at these points, with the fixed decisions."""
        points = self.rounded(points)
        values = dict(zip(self.names, np.ascontiguousarray(points.T), strict=True))
        values |= {name: np.full(len(points), float(value)) for name, value in self.fixed.items()}
        return {name: values[name] for name in self.limits}

    def strategy(self, point: Array) -> Strategy:
        """One point as a strategy, with the fixed decisions."""
        return {name: float(values[0]) for name, values in self.harvest(point[None]).items()}

    def point(self, strategy: Strategy) -> Array | None:
        """A strategy as a vector of the free decisions, or None if it is outside the space."""
        if set(strategy) != set(self.limits):
            return None
        point = np.array([strategy[name] for name in self.names], float)
        held = all(strategy[name] == value for name, value in self.fixed.items())
        return point if held and self.contains(point) else None

    def contains(self, points: Array) -> Array:
        """Whether each point lies within the bounds."""
        return np.asarray(((self.lower <= points) & (points <= self.upper)).all(axis=-1))

    def from_unit(self, unit: Array) -> Array:
        """Points from coordinates in [0, 1]. 0 and 1 give the bounds exactly."""
        bent = self._knee * np.expm1(unit * self._stretch)
        points = self.lower + np.where(self._is_even, unit * (self.upper - self.lower), bent)
        points = np.where(unit >= 1, self.upper, np.clip(points, self.lower, self.upper))
        return self.rounded(points)

    def to_unit(self, points: Array) -> Array:
        """Points as coordinates from 0 to 1, on the scale that a search uses."""
        above = np.clip(points, self.lower, self.upper) - self.lower
        bent = np.log1p(above / self._knee) / self._stretch
        return np.asarray(np.where(self._is_even, above / (self.upper - self.lower), bent))

    def corners(self) -> Array:
        """All corners of a small space; the lowest and the highest of a large one."""
        if len(self) > _MOST_DECISIONS_WITH_ALL_CORNERS:
            return np.array([self.lower, self.upper])
        return np.array(list(product(*zip(self.lower, self.upper, strict=True))))

    def scaled(self, points: Array, factors: Array) -> Array:
        """Points with their rates multiplied by a factor each, kept within the bounds."""
        return np.clip(
            points * np.where(self.is_rate, factors[:, None], 1.0), self.lower, self.upper
        )

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """A Latin hypercube sample of points, as points × decisions.

        Every second one is fished less, since the stock dies out in most of the space.
        """
        unit = (rng.permuted(np.tile(np.arange(count), (len(self) + 1, 1)), axis=1).T) / count
        unit += rng.random(unit.shape) / count  # a Latin hypercube
        factors = np.where(np.arange(count) % 2, unit[:, -1], 1.0)
        return self.scaled(self.from_unit(unit[:, :-1]), factors)

    def axis(self, index: int, count: int, start: float = 0.0, end: float = 1.0) -> Array:
        """Distinct values of one decision, evenly spread over a stretch of its unit scale."""
        unit = np.tile(np.linspace(start, end, count)[:, None], len(self))
        return np.unique(self.from_unit(unit)[:, index])


def grid(*axes: Array) -> Array:
    """Every combination of the axes' values, with the last axis changing fastest."""
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))
