"""The model as a delay equation (eq. D.1), which takes far less work than the yearly map.

    maturing(y + a_mat + 1) = r · spawners(y) · exp(−μ·φ(y) − ω·Δmat − F·k),

where φ(y) is the months of mature fish that the cohort meets (eq. D.3), and k its months of fishing
before maturity. No immature fish are counted, and no fish is moved from age to age. A `history`
is a ring buffer of rows of lanes, whose length is a power of two. Each year has two rows: its
maturing fish and its plus group. Everything else is a weighted sum of those rows.
"""

from typing import Any

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined, subroutine
from harvestfront.models.lanes import LANES, Lanes, add_product, load, store
from harvestfront.models.numerics import aligned_zeros, surviving_and_dying
from harvestfront.models.seasonal.records import Records

# The sums. The first three are the series that a projection records.
_CATCH, _SPAWNERS, _MATURING, _PLUS_GROUP, _OFFSPRING, _CANNIBALISM, _SUMS = range(7)
# Columns 2n and 2n + 1 are the two rows of n years ago. A weight of 0 ends a sum.
_TERM = np.dtype([("weight", float), ("column", np.int64)])


def new_history(ages: int) -> Array:
    """Allocate the shortest history buffer for a census of this many ages.

    A longer one would crowd the processor's cache.
    """
    return aligned_zeros(1 << (2 * ages - 1).bit_length(), LANES)


def new_sums(ages: int) -> Records:
    """Allocate the terms of each weighted sum, for a census of this many ages."""
    return np.zeros((_SUMS, 2 * ages + 1), _TERM)


@subroutine
def fill_sums(sums: Records, stock: Any, years: Records, offspring_per_spawner: float) -> None:
    """Fill in the terms that give catch, spawners and the rest as weighted sums of the history.

    `offspring_per_spawner` is r · exp(−ω·Δmat − F·k).
    """
    # Each weight first goes in its column's place, counted from the end. That puts the oldest
    # first, so that a sum need not wait to start.
    weights, end = sums["weight"], sums.shape[1] - 1
    for which in range(_SUMS):
        for place in range(end + 1):
            weights[which, place] = 0.0
    oldest, delay = stock["plus_age"] - stock["maturation_age"], stock["maturation_age"] + 1
    alive = 1.0
    for j in range(oldest + 1):
        year = years[j]
        place, fish = (end - 2 * j, alive) if j < oldest else (end - 1, 1.0)
        weights[_CATCH, place] = fish * year["catch"]
        weights[_SPAWNERS, place] = fish * year["spawners"]
        weights[_OFFSPRING, place - 2 * delay] = fish * year["spawners"] * offspring_per_spawner
        for years_ago in range(1, delay + 1):
            months = year["larval_exposure"] if years_ago == delay else year["exposure"]
            weights[_CANNIBALISM, place - 2 * years_ago] += fish * months * stock["mu"]
        alive = fish * year["survival"]
        if j >= oldest - 1:
            weights[_PLUS_GROUP, place - 2] = alive
    weights[_MATURING, end] = 1.0

    # Then the weights that are not 0 move to the front.
    for which in range(_SUMS):
        count = 0
        for place in range(end + 1):
            weight = weights[which, place]
            if weight != 0:
                weights[which, place] = 0.0
                term = sums[which, count]
                term["weight"], term["column"] = weight, end - place
                count += 1


@inlined
def _history_row(history: Array, year: int, column: int) -> int:
    """The row of the history that a term's column refers to, seen from this year."""
    return (2 * year - column) & (len(history) - 1)


@inlined
def record_year(history: Array, year: int, maturing: Lanes, plus_group: Lanes) -> None:
    """Put one year's maturing fish and plus group in the history."""
    store(history, _history_row(history, year, 0), maturing)
    store(history, _history_row(history, year, 1), plus_group)


@inlined
def weighted_sum(history: Array, year: int, terms: Records) -> Lanes:
    """The value in this year of one of the sums that `fill_sums` sets up."""
    total = 0.0
    for k in range(len(terms)):
        term = terms[k]
        if term["weight"] == 0:
            break
        row = _history_row(history, year, term["column"])
        total = add_product(total, term["weight"], load(history, row))
    return total


@inlined
def extend_history(history: Array, year: int, sums: Records, noise: Lanes) -> None:
    """Add a year, by the delay equation, to a history that reaches back by the plus age.

    `noise` is the factor on fecundity in the year when the maturing cohort was spawned.
    """
    maturing, plus_group = _history_row(history, year, 0), _history_row(history, year, 1)
    store(history, maturing, noise * weighted_sum(history, year, sums[_OFFSPRING]))
    store(history, plus_group, weighted_sum(history, year, sums[_PLUS_GROUP]))
    uneaten = surviving_and_dying(weighted_sum(history, year, sums[_CANNIBALISM]))[0]
    store(history, maturing, uneaten * load(history, maturing))
