"""The short-term forecast, which turns a rule's F into a quota."""

import math
from typing import NamedTuple

import numpy as np

from harvestfront.models.age_structured import year as stock
from harvestfront.models.age_structured.management.catch_kernel import catch_per_level
from harvestfront.models.age_structured.year import WIDTH, Block
from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined
from harvestfront.models.numerics import copy, decay

LOG_SUM, COUNTED, BEFORE_LAST, LAST, MEAN, RECORD_ROWS = range(6)
"""The rows of a record of recruits. Its geometric MEAN leaves out the last two years."""

_SMALLEST, _TOP = 1e-300, 200.0
_ROOT_OF_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_SERIES = tuple(2 / n for n in range(19, 0, -2))


class Pattern(NamedTuple):
    """The fishing that a forecast assumes, by cell."""

    fishing: Array
    value: Array
    """That F times the weight that counts against the quota."""


@inlined
def _log(x: float) -> float:
    """ln x, by ln(2ⁿ·m) = n·ln 2 + 2·atanh((m − 1)/(m + 1)), which unlike C's vectorises."""
    bits = np.float64(x).view(np.int64)
    n = (bits - _ROOT_OF_HALF) >> 52
    m = np.int64(bits - (n << 52)).view(np.float64)
    ratio, series = (m - 1) / (m + 1), 0.0
    for coefficient in _SERIES:
        series = series * (ratio * ratio) + coefficient
    return float(n * math.log(2) + series * ratio)


@inlined
def note_recruits(record: Array, recruits: Array) -> None:
    """Add a year. One without recruits is not counted, and until any is, the latest stands in."""
    total, count, before, last = record[LOG_SUM], record[COUNTED], record[BEFORE_LAST], record[LAST]
    for r in range(WIDTH):
        is_counted = before[r] > _SMALLEST
        total[r] += _log(before[r] if is_counted else 1.0)
        count[r] += is_counted
    copy(last, before)
    copy(recruits, last)
    mean = record[MEAN]
    for r in range(WIDTH):
        usual = math.exp(_TOP) * decay(_TOP - total[r] / max(count[r], 1.0))[0]
        mean[r] = usual if count[r] else last[r]


@inlined
def _spread(by_cell: Array, lanes: Array) -> None:
    for cell in range(len(lanes)):
        value = by_cell[cell]
        for r in range(WIDTH):
            lanes[cell, r] = value


@inlined
def carry_forward(
    guess: Block, recruits: Array, level: Array, pattern: Pattern, years: int, spare: Array
) -> None:
    """Take the estimated survivors of the data year through these years, at that year's F."""
    stock.recruit(guess, recruits)
    if years:
        _spread(pattern.fishing, guess.fishing)
    for _ in range(years):
        stock.fish(guess, level, spare)
        stock.recruit(guess, recruits)


@inlined
def catch_at(guess: Block, level: Array, pattern: Pattern, spare: Array, catch: Array) -> None:
    """Fill in the catch from the forecast stock, at this level of F."""
    _spread(pattern.fishing, guess.fishing)
    _spread(pattern.value, spare)
    catch_per_level(guess, spare, level, catch, guess.survivors)
    for r in range(WIDTH):
        catch[r] *= level[r]
