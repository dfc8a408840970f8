"""From a batch of strategies to fishing mortality at age."""

from typing import NamedTuple

import numpy as np

from harvestfront.models.age_structured.decisions import age_block
from harvestfront.models.age_structured.stock import Stock
from harvestfront.models.arrays import Array, IntArray, ratio
from harvestfront.models.base import Harvest, batch_size

_NOT_RATES = ("delta_rec", "B_trigger")


class Patterns(NamedTuple):
    """What one unit of each rate does."""

    deaths: Array
    """F at age, as parameter sets × rates × ages."""
    landings: Array
    """The part of it that each fleet lands, as parameter sets × rates × fleets × ages."""


class Strategies(NamedTuple):
    """A batch of strategies. Each array has a row for each."""

    which: IntArray
    """The parameter set that the strategy applies to."""
    rates: Array
    first_capture: Array
    """Years from recruitment to the knife edge."""
    trigger: Array

    def take(self, rows: IntArray) -> "Strategies":
        return Strategies(*(values[rows] for values in self))  # type: ignore[arg-type]


def rate_names(harvest: Harvest) -> tuple[str, ...]:
    """The rates of a batch, in an order that does not depend on how they were listed."""
    return tuple(sorted(name for name in harvest if name not in _NOT_RATES))


def strategies_of(stock: Stock, harvest: Harvest, which: IntArray | None = None) -> Strategies:
    """The batch as arrays, with one column for each of `rate_names`."""
    count, names = batch_size(harvest), rate_names(harvest)
    rates = np.empty((count, len(names)))
    for column, name in enumerate(names):
        rates[:, column] = harvest[name]
    months, trigger = (
        np.array(harvest[name], dtype=float) if name in harvest else np.zeros(count)
        for name in _NOT_RATES
    )
    sets = np.zeros(count, np.int64) if which is None else np.array(which, dtype=np.int64)
    return Strategies(sets, rates, months / 12 - stock.ages[0], trigger)


def patterns_of(stock: Stock, names: tuple[str, ...]) -> Patterns:
    """The pattern of each rate.

    Rates by stage or age say nothing of fleets. Their catch is shared as the model's own F
    shares it at that age, or by the fleets' shares at an age that no fleet selects.
    """
    shares = stock.shares[:, :, None]
    current = shares * stock.selectivity
    total = current.sum(axis=1, keepdims=True)
    split = np.where(total > 0, ratio(current, total), shares / shares.sum(axis=1, keepdims=True))
    adult = stock.biology.adult[:, None, :]
    by_rate = []
    for name in names:
        by_fleet = np.zeros_like(current)
        if name == "F":
            by_fleet = current
        elif name in ("F_J", "F_A"):
            by_fleet = split * (adult if name == "F_A" else 1 - adult)
        elif block := age_block(stock, name):
            by_fleet[:, :, block] = split[:, :, block]
        else:
            fleet = stock.fleets.index(name.removeprefix("F_"))
            by_fleet[:, fleet] = stock.selectivity[:, fleet]
        by_rate.append(by_fleet)
    deaths = np.stack(by_rate, axis=1)
    return Patterns(deaths.sum(axis=2), deaths * stock.landed_fraction[:, None])


def at_age(per_rate: Array, strategies: Strategies) -> Array:
    """Σ rate · pattern, times the share of each age's year that lies past the knife edge.

    `per_rate` is parameter sets × rates × ages, and the result strategies × ages.
    """
    rates, ages = per_rate.shape[1:]
    total = np.zeros((len(strategies.which), ages))
    for column in range(rates):
        total += strategies.rates[:, column, None] * per_rate[strategies.which, column]
    exposed = np.arange(1, ages + 1) - strategies.first_capture[:, None]
    total *= np.minimum(np.maximum(exposed, 0), 1)
    return total
