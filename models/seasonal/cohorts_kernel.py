"""The model as a delay equation (eq. D.1), which takes far less work than the yearly map.

    maturing(y + a_mat + 1) = r · spawners(y) · exp(−μ·φ(y) − ω·Δmat − F·k),

where φ(y) is the months of mature fish that the cohort meets (eq. D.3), and k its months of fishing
before maturity. No immature fish are counted, and no fish is moved from age to age. A `history`
is a ring of rows of lanes, whose length is a power of two. Each year has two rows: its maturing
fish and its plus group. Everything else is a weighted sum of those rows.
"""

from typing import Any

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined, kernel
from harvestfront.models.lanes import Lanes, add_product, fill, load, store
from harvestfront.models.numerics import HALVINGS, halved
from harvestfront.models.seasonal.records import Records

_CATCH, _SPAWNERS, _MATURING, _PLUS_GROUP, _OFFSPRING, _EATEN = range(6)
# Columns 2n and 2n + 1 are the two rows of n years ago. A weight of 0 ends a sum.
_TERM = np.dtype([("weight", float), ("column", np.int64)])


@kernel
def history_sums(stock: Any, years: Records, offspring: float) -> Records:
    """The terms of the six sums. `offspring` is r · exp(−ω·Δmat − F·k)."""
    oldest, born = stock["plus_age"] - stock["maturation_age"], stock["maturation_age"] + 1
    weights, alive = np.zeros((6, 2 * stock["plus_age"] + 2)), 1.0
    for j in range(oldest + 1):
        year = years[j]
        column, fish = (2 * j, alive) if j < oldest else (1, 1.0)
        weights[_CATCH, column] = fish * year["catch"]
        weights[_SPAWNERS, column] = fish * year["spawners"]
        weights[_OFFSPRING, column + 2 * born] = fish * year["spawners"] * offspring
        for ago in range(1, born + 1):
            months = year["larval_exposure"] if ago == born else year["exposure"]
            weights[_EATEN, column + 2 * ago] += fish * months * stock["mu"] * HALVINGS
        alive = fish * year["survival"]
        if j >= oldest - 1:
            weights[_PLUS_GROUP, column + 2] = alive
    weights[_MATURING, 0] = 1.0
    return _terms(weights)


@kernel
def _terms(weights: Array) -> Records:
    """The weights that are not 0. The oldest come first, so that a sum need not wait to start."""
    sums = np.zeros((len(weights), weights.shape[1] + 1), _TERM)
    for which in range(len(weights)):
        count = 0
        for column in range(weights.shape[1] - 1, -1, -1):
            term = sums[which, count]
            term["weight"], term["column"] = weights[which, column], column
            count += weights[which, column] != 0
    return sums


@inlined
def history_rows(ages: int) -> int:
    """The shortest ring for a census of this many ages. A longer one would crowd the cache."""
    rows = 2
    while rows < 2 * ages:
        rows *= 2
    return rows


@inlined
def _row(history: Array, year: int, column: int) -> int:
    return (2 * year - column) & (len(history) - 1)


@inlined
def remember(history: Array, year: int, maturing: Lanes, plus_group: Lanes) -> None:
    store(history, _row(history, year, 0), maturing)
    store(history, _row(history, year, 1), plus_group)


@inlined
def recall(history: Array, year: int, terms: Records) -> Lanes:
    """One of the sums, in this year."""
    total = fill(0.0)
    for term in terms:
        if term["weight"] == 0:
            break
        row = _row(history, year, term["column"])
        total = add_product(total, term["weight"], load(history, row))
    return total


@inlined
def extend(history: Array, year: int, sums: Records, luck: Lanes) -> None:
    """Add a year to a history that reaches back by the plus age. `luck` is that of its cohort."""
    maturing, plus_group = _row(history, year, 0), _row(history, year, 1)
    store(history, maturing, luck * recall(history, year, sums[_OFFSPRING]))
    store(history, plus_group, recall(history, year, sums[_PLUS_GROUP]))
    uneaten = halved(recall(history, year, sums[_EATEN]))
    store(history, maturing, uneaten * load(history, maturing))
