"""From what is seen to the fishing that is sought: rule, forecast, limits and errors."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from harvestfront.models.age_structured import series, stepping_kernel as stepping, year as stock
from harvestfront.models.age_structured.draws import Draws
from harvestfront.models.age_structured.management import (
    forecast_kernel as forecast,
    plan as rows,
)
from harvestfront.models.age_structured.management.catch_kernel import catch_per_level
from harvestfront.models.age_structured.management.plan import Plan
from harvestfront.models.age_structured.rules import Rule, level_at
from harvestfront.models.age_structured.stepping_kernel import Run
from harvestfront.models.age_structured.year import WIDTH, Block
from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined
from harvestfront.models.numerics import copy

# After the rows of plan.NAMES: the advice in force, the catch that is sought, two rows to work in,
# and the first of the forecast's record of recruits.
_ADVICE, WANTED, _ADVISED_LEVEL, _ERROR, RECORD = range(len(rows.NAMES), len(rows.NAMES) + 5)
PENDING = RECORD + forecast.RECORD_ROWS
"""From here, two rows for each year of the lag: advice that is to come, and the SSB behind it."""


class Loop(NamedTuple):
    """A block of replicates under one strategy."""

    run: Run
    guess: Block
    """The stock as a forecast has it."""
    now: Array
    """The rows that are named above."""
    values: Array
    """This year's `Fishing.values`, as sums × cells × lanes."""
    spare: Array
    """Cells × lanes."""
    work: Array


@inlined
def read(table: NDArray[Any], year: int, first: int, lanes: NDArray[Any]) -> None:
    """Copy a block's part of a table of draws, which has one row if it does not vary."""
    part = table[min(year, len(table) - 1), first : first + WIDTH]
    copy(part, lanes[: len(part)])


@inlined
def advise_ahead(
    loop: Loop, plan: Plan, rule: Rule, draws: Draws, i: int, first: int, year: int
) -> None:
    """Advise from the data of the year that has just been fished, for the year `lag` after it."""
    timetable, fishing, advice, errors = plan
    now, slot = loop.now, PENDING + 2 * (year % timetable.lag)
    advised, seen, error, level = now[slot], now[slot + 1], now[_ERROR], now[_ADVISED_LEVEL]
    given, ssb = advice.given[i, first : first + WIDTH], now[rows.SSB]
    read(errors.estimation, year, first, error)
    for r in range(len(given)):
        seen[r] = ssb[r] * error[r]
    copy(given, level[: len(given)])
    for r in range(WIDTH if advice.source == rows.COMPILED_RULE else 0):
        level[r] *= level_at(rule, i, seen[r])[0]
    if advice.source == rows.GIVEN_CATCH or not advice.by_quota:
        copy(level, advised)
        return
    guess, survivors = loop.guess, loop.run.block.numbers
    for cell in range(len(survivors)):
        for r in range(WIDTH):
            guess.numbers[cell, r] = survivors[cell, r] * error[r]
    k, recruits = -1 if year < len(timetable.opening) else i, now[RECORD + forecast.MEAN]
    interim = forecast.Pattern(fishing.mean_deaths[k], fishing.mean_value[k])
    own = forecast.Pattern(fishing.mean_deaths[i], fishing.mean_value[i])
    forecast.carry_forward(guess, recruits, now[rows.LEVEL], interim, timetable.lag - 1, loop.spare)
    forecast.catch_at(guess, level, own, loop.spare, advised)


@inlined
def _advise_now(
    loop: Loop, plan: Plan, rule: Rule, draws: Draws, i: int, first: int, year: int
) -> None:
    """Advise from this year's own estimate, which is of the SSB that the advice would leave."""
    block, solved, now, advice = loop.run.block, loop.run.now, loop.now, plan.advice
    given, error = advice.given[i, first : first + WIDTH], solved[stepping.MISJUDGED]
    level, ssb, advised = solved[series.LEVEL], solved[series.SSB], now[_ADVICE]
    read(plan.errors.estimation, year, first, error)
    stepping.follow_rule(rule, i, loop.run)
    for r in range(len(given)):
        now[rows.SEEN, r] = ssb[r] * error[r]
        level[r] = given[r] * (level[r] if advice.source == rows.COMPILED_RULE else 1.0)
    copy(level, advised)
    copy(level, now[rows.LEVEL])  # a good guess at the level that takes the quota
    if advice.by_quota and advice.source != rows.GIVEN_CATCH:
        if year > 0 and block.structure.lag == 0:
            stepping.spawned_recruits(draws, year, first, ssb, solved[series.RECRUITS])
            stock.recruit(block, solved[series.RECRUITS])
        catch_per_level(block, loop.values[plan.fishing.counted], level, advised, block.survivors)
        for r in range(WIDTH):
            advised[r] *= level[r] * error[r]


@inlined
def _limit(now: Array, plan: Plan, trigger: float, i: int) -> None:
    """Hold new advice near the last quota, unless SSB seems low or the fishery was closed."""
    lowest, highest = plan.advice.lowest[i], plan.advice.highest[i]
    advised, quota, seen = now[_ADVICE], now[rows.QUOTA], now[rows.SEEN]
    for r in range(WIDTH):
        new, last = advised[r], quota[r]
        held = min(max(new, lowest * last), highest * last)
        quota[r] = held if (seen[r] >= trigger) & (last > 0) else new


@inlined
def set_fishing(
    loop: Loop, plan: Plan, rule: Rule, draws: Draws, i: int, first: int, year: int
) -> bool:
    """Set the catch that is sought, or else the level. Whether it is the catch."""
    (opening, opening_F, lag, start, interval), now = plan.timetable, loop.now
    level, wanted, by_quota = now[rows.LEVEL], now[WANTED], plan.advice.by_quota
    if year < len(opening):
        level[:], wanted[:] = opening_F, opening[year]
        return not np.isnan(opening[year])
    if year < start or (year - start) % interval == 0:
        if year < start or lag == 0:
            _advise_now(loop, plan, rule, draws, i, first, year)
        else:
            copy(now[PENDING + 2 * (year % lag)], now[_ADVICE])
            copy(now[PENDING + 2 * (year % lag) + 1], now[rows.SEEN])
        if year == len(opening) and not np.isnan(plan.advice.last_quota):
            now[rows.QUOTA] = plan.advice.last_quota
        _limit(now, plan, rule.B_trigger[i], i)
    error, most = now[_ERROR], plan.fishing.most[i]
    read(plan.errors.implementation, year, first, error)
    for r in range(WIDTH):
        wanted[r] = now[rows.QUOTA, r] * error[r] * by_quota
    for r in range(0 if by_quota else WIDTH):
        level[r] = min(now[_ADVICE, r] * error[r], most)
    return by_quota
