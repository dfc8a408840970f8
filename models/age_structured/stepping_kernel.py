"""Projection when F or biology changes from year to year: a rule and the stock's year, in turn."""

from typing import NamedTuple

import numpy as np

from harvestfront.models.age_structured import series, year as stock
from harvestfront.models.age_structured.draws import Draws
from harvestfront.models.age_structured.fishing import Batch, at_age, landed_at_age
from harvestfront.models.age_structured.rules import Rule, level_at
from harvestfront.models.age_structured.series import Record, State, Trial
from harvestfront.models.age_structured.year import WIDTH, Block, gather
from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.compiled import inlined, kernel
from harvestfront.models.numerics import aligned, copy
from harvestfront.models.recruitment.curves import recruitment

_SLOPE, _LOW, _HIGH = range(series.COUNT, series.COUNT + 3)


class _Run(NamedTuple):
    """A block of replicates under one strategy."""

    block: Block
    fishing: Array
    """The strategy's F, as past years × ages."""
    picked: IntArray
    """Each lane's past year of biology, of selectivity, and the pair of them."""
    history: Array
    """Year t's SSB is in row t % (lag + 1)."""
    now: Array
    """This year's series, and then the rows that are named above."""


@kernel
def _new_run(batch: Batch) -> _Run:
    block = stock.new_block(batch.structure, batch.biology)
    fishing = np.empty((len(batch.patterns.deaths), len(block.numbers)))
    history, now = aligned(batch.structure.lag + 1, WIDTH), aligned(_HIGH + 1, WIDTH)
    return _Run(block, fishing, np.zeros((3, WIDTH), np.int64), history, now)


@inlined
def _follow_rule(rule: Rule, i: int, block: Block, now: Array) -> None:
    """Find the level that the rule gives for the SSB that this level leaves.

    Newton's method, with bisection wherever a kink in the rule throws it out of its bracket.
    """
    level, ssb = now[series.LEVEL], now[series.SSB]
    slope, low, high = now[_SLOPE], now[_LOW], now[_HIGH]
    for r in range(WIDTH):
        level[r], low[r], high[r] = 1.0, -1.0, 2.0
    for _ in range(100):
        stock.spawn(block, level, ssb, slope)
        moving = 0
        for r in range(WIDTH if rule.B_trigger[i] > 0 else 0):
            x, S, loss = level[r], ssb[r], slope[r]
            wanted, steepness = level_at(rule, i, S)
            below, above = (x, high[r]) if wanted > x else (low[r], x)
            better = (wanted + x * steepness * loss) / (1 + steepness * loss)
            if not below < better < above and abs(better - x) > 1e-12 * x:
                better = (max(below, 0.0) + above) / 2
            # The error that is left is of the order of the square of this.
            moving += loss * abs(better - x) > 1e-6 * S
            level[r], ssb[r], low[r], high[r] = better, S - loss * (better - x), below, above
        if moving == 0:
            break


@inlined
def _recruit(draws: Draws, year: int, first: int, ssb: Array, recruits: Array) -> None:
    factor = draws.recruitment[min(year, len(draws.recruitment) - 1), first : first + WIDTH]
    code, a, b, smoothness = draws.curves
    for r in range(len(factor)):
        k = np.uintp(first + r)
        recruits[r] = factor[r] * recruitment(code[k], a[k], b[k], smoothness[k], ssb[r])


@inlined
def _open_year(
    run: _Run, batch: Batch, state: State, draws: Draws, i: int, first: int, year: int
) -> None:
    """Take strategy i's replicates from `first` on through recruitment, the rule and spawning."""
    block, fishing, picked, history, now = run
    biology, lag, level, ssb = batch.biology, len(history) - 1, now[series.LEVEL], now[series.SSB]
    width = min(WIDTH, len(draws.curves.a) - first)
    if year < len(draws.biology_year):
        copy(draws.biology_year[year, first:], picked[0, :width])
        gather(biology.natural_mortality, picked[0], block.natural_mortality)
        gather(biology.fecundity, picked[0], block.fecundity)
        if block.fished_before_spawning:
            gather(biology.f_before_spawning, picked[0], block.f_before_spawning)
    if year < len(draws.selectivity_year):
        copy(draws.selectivity_year[year, first:], picked[1, :width])
        for past in range(len(fishing) if year == 0 else 0):
            at_age(batch.patterns.deaths[past], batch.strategies, i, fishing[past])
        gather(fishing, picked[1], block.fishing)

    if year > 0 and lag > 0:
        _recruit(draws, year, first, history[(year + 1) % (lag + 1)], block.numbers[0])
    _follow_rule(batch.strategies.rule, i, block, now)
    error, missed = draws.advice[min(year, len(draws.advice) - 1), first:], 0
    for r in range(width):
        level[r] *= error[r]
        missed += error[r] != 1
    if missed and block.fished_before_spawning:
        stock.spawn(block, level, ssb, now[_SLOPE])
    if year > 0 and lag == 0:
        _recruit(draws, year, first, ssb, block.numbers[0])

    known = state.past_ssb.shape[1]
    for back in range(max(lag, 1) if year == 0 else 1):
        copy(ssb, history[(year - back) % (lag + 1)])
        if back and known:
            history[lag + 1 - back] = state.past_ssb[i, max(known - back, 0)]


@kernel
def project(batch: Batch, state: State, draws: Draws, record: Record) -> None:
    """Fill in the record. The batch's parameter sets are the past years that the draws pick."""
    run, (years, replicates) = _new_run(batch), draws.recruitment.shape
    block, fishing, picked, _, now = run
    N, first_kept = block.numbers, years - record.values.shape[2]
    pairs = len(batch.biology.weight) * len(fishing)
    landed, value = np.empty((pairs, len(N))), aligned(len(N), WIDTH)
    for i in range(len(state.numbers)):
        for pair in range(pairs):
            landed_at_age(batch, i, pair // len(fishing), pair % len(fishing), landed[pair])
        for first in range(0, replicates, WIDTH):
            for age in range(len(N)):
                N[age] = state.numbers[i, age]
            for year in range(years):
                _open_year(run, batch, state, draws, i, first, year)
                if year >= first_kept:
                    for r in range(WIDTH):
                        picked[2, r] = picked[0, r] * len(fishing) + picked[1, r]
                        now[series.RECRUITS, r] = N[0, r]
                    if pairs > 1 or year == first_kept:
                        gather(landed, picked[2], value)
                    stock.land(block, now[series.LEVEL], value, now[series.LANDINGS])
                    for row, wanted in enumerate(record.series):
                        out = record.values[row, record.rows[i], year - first_kept, first:]
                        copy(now[wanted], out[:WIDTH])
                stock.advance(block, now[series.LEVEL])


@kernel
def return_times(batch: Batch, state: State, draws: Draws, trial: Trial) -> Array:
    """Years until each start is back near the state, as strategies × starts."""
    starts, tolerance, years = trial
    run, distance = _new_run(batch), np.empty(WIDTH)
    N, times = run.block.numbers, np.full((len(state.numbers), starts.shape[1]), np.inf)
    for i, steady in enumerate(state.numbers):
        for first in range(0, starts.shape[1], WIDTH):
            found = times[i, first : first + WIDTH]
            for age in range(len(N)):
                for r in range(WIDTH):
                    N[age, r] = steady[age] * starts[age, first + min(r, len(found) - 1)]
            for year in range(years + 1):
                _open_year(run, batch, state, draws, i, first, year)
                distance[:], away = 0.0, 0
                for age in range(len(N)):
                    for r in range(WIDTH if steady[age] > 0 else 0):
                        distance[r] += (N[age, r] / steady[age] - 1) ** 2
                for r in range(len(found)):
                    if year > 0 and distance[r] <= tolerance**2:
                        found[r] = min(found[r], year)
                    away += found[r] > year
                if away == 0:
                    break
                stock.advance(run.block, run.now[series.LEVEL])
    return times
