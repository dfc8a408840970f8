"""From a batch of strategies to fishing mortality at age."""

from typing import NamedTuple

import numpy as np

from harvestfront.models.age_structured.compiled_rules import (
    RULES,
    Rule,
    rule_for,
    select_strategies,
)
from harvestfront.models.age_structured.decisions import age_block
from harvestfront.models.age_structured.stock import Biology, Curves, Stock, Structure
from harvestfront.models.arrays import Array, BoolArray, IntArray, ratio
from harvestfront.models.base import Harvest, batch_size
from harvestfront.models.compiled import kernel, subroutine


class Patterns(NamedTuple):
    """The F at age that one unit of each decided rate causes."""

    total: Array
    """F, as parameter sets × rates × cells."""
    by_fleet: Array
    """Each fleet's part of it, as parameter sets × fleets × rates × cells."""
    year_ends: Array
    """Years from recruitment to the end of each cell's year."""


class Strategies(NamedTuple):
    """A batch of strategies. Each array has a row for each."""

    parameter_set: IntArray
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
    catch_weights: Array
    """As `stock.catch_weights` gives them. Past years have a set for each pair of a year of
    biology and a year of selectivity."""
    patterns: Patterns
    strategies: Strategies

    def take(self, rows: IntArray) -> "Batch":
        """The same stock, with some of the strategies. `rows` must be in rising order."""
        if len(rows) == len(self.strategies.rates):
            return self
        parameter_set, rates, first_capture, rule = self.strategies
        selected = Strategies(
            parameter_set[rows], rates[rows], first_capture[rows], select_strategies(rule, rows)
        )
        return self._replace(strategies=selected)


def rate_names(harvest: Harvest) -> tuple[str, ...]:
    """The names of a harvest's fishing rates, in an order that does not depend on its own."""
    return tuple(sorted(set(harvest).difference(["delta_rec"], *(rule._fields for rule in RULES))))


def strategies_as_arrays(
    stock: Stock, harvest: Harvest, parameter_set: IntArray | None, ramp_in_catch: BoolArray
) -> Strategies:
    """A harvest in the form that kernels take, with a column of rates for each of `rate_names`.

    `ramp_in_catch` has a value for each of the stock's parameter sets.
    """
    count, names = batch_size(harvest), rate_names(harvest)
    rates = np.empty((count, len(names)))
    for column, name in enumerate(names):
        rates[:, column] = harvest[name]
    months = np.asarray(harvest.get("delta_rec", np.zeros(count)), float)
    sets = np.zeros(count, np.int64) if parameter_set is None else np.array(parameter_set, np.int64)
    rule = rule_for(harvest, ramp_in_catch[sets])
    return Strategies(sets, rates, months / 12 - stock.ages[0], rule)


def unit_patterns(stock: Stock, names: tuple[str, ...]) -> Patterns:
    """The F at age, in total and by fleet, that one unit of each of the named rates causes.

    Rates by stage or age say nothing of fleets. Their catch is shared as the model's own F
    shares it at that age, or by the fleets' shares at an age that no fleet selects.
    """
    shares = stock.fleet_shares[:, :, None]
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
    by_fleet_and_rate = np.stack(by_rate, axis=2)
    year_ends = np.resize(stock.ages - stock.ages[0] + 1, by_fleet_and_rate.shape[-1])
    return Patterns(by_fleet_and_rate.sum(axis=1), by_fleet_and_rate, year_ends)


def fishing_by_year(batch: Batch) -> Array:
    """F at age as strategies × past years of selectivity × cells, before any rule cuts it."""
    return _fishing_under_patterns(batch, batch.patterns.total)


def catch_rates_by_year(batch: Batch) -> Array:
    """The catch rates in weight: Σ over fleets of F at age times the weight of a killed fish.

    The result is strategies × catch series × pairs of past years × cells.
    """
    pairs, kinds, fleets, cells = batch.catch_weights.shape
    count, years = len(batch.strategies.rates), len(batch.patterns.total)
    weights = batch.catch_weights.reshape(-1, years, kinds, fleets, cells).transpose(3, 2, 0, 1, 4)
    rates = np.zeros((count, kinds, pairs // years, years, cells))
    for fleet in range(fleets):
        F = _fishing_under_patterns(batch, batch.patterns.by_fleet[:, fleet])
        rates += F[:, None, None] * weights[fleet]
    return rates.reshape(count, kinds, pairs, cells)


def _fishing_under_patterns(batch: Batch, patterns: Array) -> Array:
    """F as strategies × patterns × cells, from unit patterns of patterns × rates × cells."""
    _, rates, first_capture, _ = batch.strategies
    F = np.empty((len(rates), len(patterns), patterns.shape[2]))
    year_ends = batch.patterns.year_ends
    _fill_fishing_table(F, rates, first_capture, np.ascontiguousarray(patterns), year_ends)
    return F


@kernel
def _fill_fishing_table(
    F: Array, rates: Array, first_capture: Array, patterns: Array, year_ends: Array
) -> None:
    """Fill in F at age for each strategy under each of the unit patterns."""
    for i in range(len(rates)):
        for k in range(len(patterns)):
            fill_F_at_age(F[i, k], rates[i], first_capture[i], patterns[k], year_ends)


@subroutine
def fill_F_at_age(
    F: Array, rates: Array, first_capture: float, pattern: Array, year_ends: Array
) -> None:
    """Fill in one strategy's F: Σ rate · pattern, times the share of each year past the knife edge.

    >>> F, pattern = np.empty(3), np.array([[0.5, 1.0, 1.0]])
    >>> fill_F_at_age(F, np.array([0.4]), 1.5, pattern, year_ends=np.array([1.0, 2.0, 3.0]))
    >>> F.tolist()
    [0.0, 0.2, 0.4]
    """
    for cell in range(len(F)):
        F[cell] = 0.0
    for k in range(len(pattern)):
        rate = rates[k]
        for cell in range(len(F)):
            F[cell] += rate * pattern[k, cell]
    if first_capture > 0:
        for cell in range(len(F)):
            F[cell] *= min(max(year_ends[cell] - first_capture, 0.0), 1.0)
