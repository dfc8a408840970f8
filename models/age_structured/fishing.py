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
    """F, as parameter sets × rates × cells."""
    by_fleet: Array
    """Each fleet's part of it, as parameter sets × fleets × rates × cells."""
    ends: Array
    """Years from recruitment to the end of each cell's year."""


class Strategies(NamedTuple):
    """A batch of strategies. Each array has a row for each."""

    which: IntArray
    """The parameter set that the strategy applies to."""
    rates: Array
    first_capture: Array
    """Years from recruitment to the knife edge."""
    rule: Rule


class Batch(NamedTuple):
    """Strategies, and the stock that they are tried on, as the kernels take them."""

    structure: Structure
    biology: Biology
    curves: Curves
    worth: Array
    """From `worth_of`. Over past years, a set for each pair of biology and selectivity."""
    patterns: Patterns
    strategies: Strategies

    def take(self, rows: IntArray) -> "Batch":
        """The same, with some of the strategies. The rows rise."""
        rule: Any
        if len(rows) == len(self.strategies.which):
            return self
        which, rates, first_capture, rule = self.strategies
        rule = rule._make(values[rows] for values in rule)
        return self._replace(
            strategies=Strategies(which[rows], rates[rows], first_capture[rows], rule)
        )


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
            stock.by_group(by_fleet)[..., block] = stock.by_group(split)[..., block]
        else:
            fleet = stock.fleets.index(name.removeprefix("F_"))
            by_fleet[:, fleet] = stock.selectivity[:, fleet]
        by_rate.append(by_fleet)
    deaths = np.stack(by_rate, axis=2)
    ends = np.resize(stock.ages - stock.ages[0] + 1, deaths.shape[-1])
    return Patterns(deaths.sum(axis=1), deaths, ends)


@inlined
def fill_rates(batch: Batch, i: int, pattern: Array, out: Array) -> None:
    """Fill in strategy i's Σ rate · pattern, times the share of each year past the knife edge."""
    rates, first_capture = batch.strategies.rates[i], batch.strategies.first_capture[i]
    for k in range(len(pattern)):
        rate = rates[k]
        for cell in range(len(out)):
            out[cell] = (out[cell] if k else 0.0) + rate * pattern[k, cell]
    for cell in range(len(out) if first_capture > 0 else 0):
        out[cell] *= min(max(batch.patterns.ends[cell] - first_capture, 0.0), 1.0)


@kernel
def takings_by_year(batch: Batch, i: int) -> Array:
    """Strategy i's F times the worth of what it kills, as takings × sets of worth × cells."""
    (sets, kinds, fleets, cells), years = batch.worth.shape, len(batch.patterns.deaths)
    found, F = np.zeros((kinds, sets, cells)), np.empty(cells)
    for year, fleet in np.ndindex(years, fleets):
        fill_rates(batch, i, batch.patterns.by_fleet[year, fleet], F)
        for pair in range(year, sets, years):
            for kind, cell in np.ndindex(kinds, cells):
                found[kind, pair, cell] += F[cell] * batch.worth[pair, kind, fleet, cell]
    return found


@kernel
def fishing_by_year(batch: Batch) -> Array:
    """F as strategies × parameter sets × cells."""
    sets, _, cells = batch.patterns.deaths.shape
    F = np.empty((len(batch.strategies.which), sets, cells))
    for i, m in np.ndindex(F.shape[:2]):
        fill_rates(batch, i, batch.patterns.deaths[m], F[i, m])
    return F
