"""From a batch of strategies to fishing mortality at age."""

from typing import Any, NamedTuple

import numpy as np

from harvestfront.models.age_structured.decisions import age_block
from harvestfront.models.age_structured.rules import RULES, Rule, rule_of
from harvestfront.models.age_structured.stock import Biology, Curves, Stock, Structure
from harvestfront.models.arrays import Array, IntArray, ratio
from harvestfront.models.base import Harvest, batch_size
from harvestfront.models.compiled import inlined, kernel


class Patterns(NamedTuple):
    """What one unit of each rate does."""

    deaths: Array
    """F at age, as parameter sets × rates × ages."""
    landings: Array
    """The part of it that each fleet lands, as parameter sets × fleets × rates × ages."""


class Strategies(NamedTuple):
    """A batch of strategies. Each array has a row for each."""

    which: IntArray
    """The parameter set that the strategy applies to."""
    rates: Array
    first_capture: Array
    """Years from recruitment to the knife edge."""
    rule: Rule

    def take(self, rows: IntArray) -> "Strategies":
        rule: Any = self.rule
        rule = rule._make(values[rows] for values in rule)
        return Strategies(self.which[rows], self.rates[rows], self.first_capture[rows], rule)


class Batch(NamedTuple):
    """Strategies, and the stock that they are tried on, as the kernels take them."""

    structure: Structure
    biology: Biology
    curves: Curves
    patterns: Patterns
    strategies: Strategies


def rate_names(harvest: Harvest) -> tuple[str, ...]:
    """The rates of a batch, in an order that does not depend on how they were listed."""
    return tuple(sorted(set(harvest).difference(["delta_rec"], *(rule._fields for rule in RULES))))


def strategies_of(stock: Stock, harvest: Harvest, which: IntArray | None = None) -> Strategies:
    """The batch as arrays, with one column for each of `rate_names`."""
    count, names = batch_size(harvest), rate_names(harvest)
    rates = np.empty((count, len(names)))
    for column, name in enumerate(names):
        rates[:, column] = harvest[name]
    months = np.asarray(harvest.get("delta_rec", np.zeros(count)), float)
    sets = np.zeros(count, np.int64) if which is None else np.array(which, dtype=np.int64)
    return Strategies(sets, rates, months / 12 - stock.ages[0], rule_of(harvest))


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
    deaths = np.stack(by_rate, axis=2)
    return Patterns(deaths.sum(axis=1), deaths * stock.landed_fraction[:, :, None])


@inlined
def _rate(pattern: Array, strategies: Strategies, i: int, age: int) -> float:
    """Σ rate · pattern, times the share of the age's year that lies past the knife edge."""
    total = 0.0
    for k in range(len(pattern)):
        total += strategies.rates[i, k] * pattern[k, age]
    return float(total * min(max(age + 1 - strategies.first_capture[i], 0.0), 1.0))


@inlined
def at_age(pattern: Array, strategies: Strategies, i: int, out: Array) -> None:
    """Fill in strategy i's F at age, from a pattern of rates × ages."""
    for age in range(len(out)):
        out[age] = _rate(pattern, strategies, i, age)


@inlined
def landed_at_age(batch: Batch, i: int, biology: int, selectivity: int, out: Array) -> None:
    """Fill in strategy i's landed F times weight, with these two parameter sets."""
    out[:] = 0.0
    for fleet in range(batch.patterns.landings.shape[1]):
        for age in range(len(out)):
            F = _rate(batch.patterns.landings[selectivity, fleet], batch.strategies, i, age)
            out[age] += F * batch.biology.landings_weight[biology, age]


@kernel
def fishing_by_year(patterns: Patterns, strategies: Strategies) -> Array:
    """F as strategies × parameter sets × ages."""
    F = np.empty((len(strategies.which), len(patterns.deaths), patterns.deaths.shape[2]))
    for i, year in np.ndindex(F.shape[:2]):
        at_age(patterns.deaths[year], strategies, i, F[i, year])
    return F
