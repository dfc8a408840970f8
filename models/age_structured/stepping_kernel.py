"""Projection when F or biology changes from year to year: a rule and the stock's year, in turn."""

from typing import NamedTuple

import numpy as np

from harvestfront.models.age_structured import series, spawning_series, year as stock
from harvestfront.models.age_structured.draws import Draws
from harvestfront.models.age_structured.fishing import Batch, fill_rates, takings_by_year
from harvestfront.models.age_structured.rules import Rule, level_at
from harvestfront.models.age_structured.series import Record, State, Trial
from harvestfront.models.age_structured.stock import Biology
from harvestfront.models.age_structured.year import WIDTH, Block, gather
from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.compiled import inlined, kernel
from harvestfront.models.numerics import aligned, copy
from harvestfront.models.recruitment.curves import fill_recruits

SLOPE, _LOW, _HIGH, MISJUDGED = range(series.COUNT, series.COUNT + 4)
"""Rows to work in. The rule sees SSB times MISJUDGED."""


class Run(NamedTuple):
    """A block of replicates under one strategy."""

    block: Block
    fishing: Array
    """The strategy's F, as past years × cells."""
    picked: IntArray
    """Each lane's past year of biology, of selectivity, and the pair of them."""
    history: Array
    """Year t's SSB is in row t % (lag + 1)."""
    now: Array
    """This year's series, and then the rows that are named above."""
    sums: Array
    """For spawning_series.py."""


@kernel
def new_run(batch: Batch) -> Run:
    block = stock.new_block(batch.structure, batch.biology)
    fishing = np.empty((len(batch.patterns.deaths), len(block.numbers)))
    history, now = aligned(batch.structure.lag + 1, WIDTH), aligned(MISJUDGED + 1, WIDTH)
    sums = aligned(spawning_series.MOST_TERMS, WIDTH)
    return Run(block, fishing, np.zeros((3, WIDTH), np.int64), history, now, sums)


@inlined
def follow_rule(rule: Rule, i: int, run: Run) -> None:
    """Find the level that the rule gives for the SSB that this level leaves.

    Newton's method, with bisection wherever a kink in the rule throws it out of its bracket.
    """
    block, now, terms = run.block, run.now, 0
    level, ssb = now[series.LEVEL], now[series.SSB]
    slope, low, high, error = now[SLOPE], now[_LOW], now[_HIGH], now[MISJUDGED]
    for r in range(WIDTH):
        level[r], low[r], high[r] = 1.0, -1.0, 2.0
    if block.fished_before_spawning and block.structure.baranov:
        terms = spawning_series.expand(block, run.sums)
    for _ in range(100):
        if terms:
            spawning_series.spawn(run.sums, terms, level, ssb, slope)
        else:
            stock.spawn(block, level, ssb, slope)
        if not block.fished_before_spawning:
            for r in range(WIDTH):
                level[r] = level_at(rule, i, ssb[r] * error[r])[0]
            return
        moving = 0
        for r in range(WIDTH if rule.B_trigger[i] > 0 else 0):
            x, S, loss, below, above = level[r], ssb[r], slope[r], low[r], high[r]
            wanted, steepness = level_at(rule, i, S * error[r])
            steepness *= error[r]
            below = x if wanted > x else below
            above = above if wanted > x else x
            better = (wanted + x * steepness * loss) / (1 + steepness * loss)
            is_sound = ((below < better) & (better < above)) | (abs(better - x) <= 1e-12 * x)
            better = better if is_sound else (max(below, 0.0) + above) / 2
            # The error that is left is of the order of the square of this.
            moving += loss * abs(better - x) > 1e-6 * S
            level[r], ssb[r], low[r], high[r] = better, S - loss * (better - x), below, above
        if moving == 0:
            break


@inlined
def spawned_recruits(draws: Draws, year: int, first: int, ssb: Array, recruits: Array) -> None:
    factor = draws.recruitment[min(year, len(draws.recruitment) - 1), first : first + WIDTH]
    (code, a, b, shape), own = draws.curves, slice(first, first + WIDTH)
    fill_recruits(code[own], a[own], b[own], shape[own], ssb, recruits)
    for r in range(len(factor)):
        recruits[r] *= factor[r]


@inlined
def pick_biology(run: Run, biology: Biology, years: IntArray) -> None:
    """Give each lane the biology of its past year."""
    block, picked = run.block, run.picked[0]
    copy(years, picked[: len(years)])
    gather(biology.natural_mortality, picked, block.natural_mortality)
    gather(biology.fecundity, picked, block.fecundity)
    if block.fished_before_spawning:
        gather(biology.f_before_spawning, picked, block.f_before_spawning)


@inlined
def remember_ssb(run: Run, state: State, members: IntArray, i: int, year: int) -> None:
    """Keep this year's SSB for its recruits, and in the first year that of the years before."""
    history, known, lag = run.history, state.past_ssb.shape[1], len(run.history) - 1
    for back in range(max(lag, 1) if year == 0 else 1):
        copy(run.now[series.SSB], history[(year - back) % (lag + 1)])
        for r in range(len(members) if back and known else 0):
            scale = state.scale[i, members[r]]
            history[lag + 1 - back, r] = scale * state.past_ssb[i, max(known - back, 0)]


@inlined
def _open_year(
    run: Run, batch: Batch, state: State, draws: Draws, i: int, first: int, year: int
) -> None:
    """Take strategy i's replicates from `first` on through recruitment, the rule and spawning."""
    block, fishing, picked, history, now, _ = run
    biology, lag, level, ssb = batch.biology, len(history) - 1, now[series.LEVEL], now[series.SSB]
    width = min(WIDTH, len(draws.curves.a) - first)
    if year < len(draws.biology_year):
        pick_biology(run, biology, draws.biology_year[year, first : first + WIDTH])
    if year < len(draws.selectivity_year):
        copy(draws.selectivity_year[year, first:], picked[1, :width])
        for past in range(len(fishing) if year == 0 else 0):
            fill_rates(batch, i, batch.patterns.deaths[past], fishing[past])
        gather(fishing, picked[1], block.fishing)

    if year > 0:
        if lag > 0:  # otherwise last year's recruits stand in, until this year's are spawned
            spawned_recruits(
                draws, year, first, history[(year + 1) % (lag + 1)], now[series.RECRUITS]
            )
        stock.recruit(block, now[series.RECRUITS])
    if year < len(draws.seen):
        copy(draws.seen[year, first:], now[MISJUDGED, :width])
    is_ruled = batch.strategies.rule.B_trigger[i] > 0
    if is_ruled:
        follow_rule(batch.strategies.rule, i, run)
    error, missed = draws.advice[min(year, len(draws.advice) - 1), first:], 0
    for r in range(width):
        level[r] = error[r] * (level[r] if is_ruled else 1.0)
        missed += error[r] != 1
    if not is_ruled or (missed and block.fished_before_spawning):
        stock.spawn(block, level, ssb, now[SLOPE])
    if year > 0 and lag == 0:
        spawned_recruits(draws, year, first, ssb, now[series.RECRUITS])
        stock.recruit(block, now[series.RECRUITS])
    remember_ssb(run, state, draws.member[first : first + WIDTH], i, year)


@inlined
def start(run: Run, numbers: Array, multiples: Array) -> None:
    """Start each lane at its multiples of the numbers. These have a row for each age, or one."""
    N, ages, recruits = run.block.numbers, run.block.structure.ages, run.now[series.RECRUITS]
    for cell in range(len(N)):
        row, count = multiples[cell % len(multiples)], numbers[cell]
        for r in range(WIDTH):
            N[cell, r] = count * row[r] if r < len(row) else 0.0
        for r in range(0 if cell % ages else WIDTH):
            recruits[r] = (recruits[r] if cell else 0.0) + N[cell, r]
    for r in range(WIDTH):  # so that spare lanes carry nothing over from another strategy
        run.now[series.LEVEL, r] = 0.0


@kernel
def project(batch: Batch, state: State, draws: Draws, record: Record) -> None:
    """Fill in the record. The batch's parameter sets are the past years that the draws pick."""
    run, (years, replicates) = new_run(batch), draws.recruitment.shape
    (block, fishing, picked, _, now, _), (pairs, kinds, _, cells) = run, batch.worth.shape
    first_kept = years - record.values.shape[2]
    values = aligned(kinds * cells, WIDTH).reshape(kinds, cells, WIDTH)
    caught = aligned(cells, WIDTH)
    for i in range(len(state.numbers)):
        takings = takings_by_year(batch, i)
        for first in range(0, replicates, WIDTH):
            scales = state.scale[i][draws.member[first : first + WIDTH]]
            start(run, state.numbers[i], scales.reshape(1, -1))
            for year in range(years):
                _open_year(run, batch, state, draws, i, first, year)
                stock.fish(block, now[series.LEVEL], caught[: cells if year >= first_kept else 1])
                for r in range(WIDTH if year >= first_kept else 0):
                    picked[2, r] = picked[0, r] * len(fishing) + picked[1, r]
                for row in range(len(record.series) if year >= first_kept else 0):
                    wanted = record.series[row]
                    if wanted >= series.YIELD:
                        kind = wanted - series.YIELD
                        if pairs > 1 or year == first_kept:
                            gather(takings[kind], picked[2], values[kind])
                        stock.weigh(caught, values[kind], now[wanted])
                    out = record.values[row, record.rows[i], year - first_kept]
                    copy(now[wanted], out[first : first + WIDTH])


@kernel
def return_times(batch: Batch, state: State, draws: Draws, trial: Trial) -> Array:
    """Years until each start is back near the state, as strategies × starts."""
    (starts, tolerance, years), ages = trial, batch.structure.ages
    run, distance, at_age = new_run(batch), np.empty(WIDTH), np.empty(WIDTH)
    N, times = run.block.numbers, np.full((len(state.numbers), starts.shape[1]), np.inf)
    caught = aligned(1, WIDTH)
    for i in range(len(times)):
        steady = state.numbers[i].reshape(-1, ages).sum(axis=0)
        for first in range(0, starts.shape[1], WIDTH):
            found = times[i, first : first + WIDTH]
            start(run, state.numbers[i], starts[:, first : first + WIDTH].copy())
            for year in range(years + 1):
                _open_year(run, batch, state, draws, i, first, year)
                distance[:], away = 0.0, 0
                for age in range(ages):
                    copy(N[age], at_age)
                    for cell in range(age + ages, len(N), ages):
                        for r in range(WIDTH):
                            at_age[r] += N[cell, r]
                    inverse = 1 / steady[age]
                    for r in range(WIDTH if steady[age] > 0 else 0):
                        distance[r] += (at_age[r] * inverse - 1) ** 2
                for r in range(len(found)):
                    if year > 0 and distance[r] <= tolerance**2:
                        found[r] = min(found[r], year)
                    away += found[r] > year
                if away == 0:
                    break
                stock.fish(run.block, run.now[series.LEVEL], caught)
    return times
