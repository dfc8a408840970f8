"""The closed loop, year by year: observe, advise, limit, implement and fish."""

import numpy as np

from harvestfront.models.age_structured import series, stepping_kernel as stepping, year as stock
from harvestfront.models.age_structured.draws import Draws
from harvestfront.models.age_structured.fishing import Batch
from harvestfront.models.age_structured.management import (
    catch_kernel as catching,
    forecast_kernel as forecast,
    plan as rows,
)
from harvestfront.models.age_structured.management.advice_kernel import (
    PENDING,
    RECORD,
    WANTED,
    Loop,
    advise_ahead,
    read,
    set_fishing,
)
from harvestfront.models.age_structured.management.plan import Plan
from harvestfront.models.age_structured.series import Record, State
from harvestfront.models.age_structured.year import WIDTH, gather
from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined, kernel
from harvestfront.models.numerics import aligned, copy


def memory(plan: Plan, batch: Batch, strategies: int, replicates: int) -> Array:
    """Room for all that `run_years` must keep, if it is to go on from where it stopped."""
    own = PENDING + 2 * plan.timetable.lag
    count = batch.biology.weight.shape[1] + batch.structure.lag + 1 + own
    return np.empty((strategies, -(-replicates // WIDTH), count, WIDTH))


@inlined
def _swap(loop: Loop, kept: Array, store: bool) -> None:
    row = 0
    for part in (loop.run.block.numbers, loop.run.history, loop.now):
        for k in range(len(part)):
            source, target = (part[k], kept[row + k]) if store else (kept[row + k], part[k])
            copy(source, target)
        row += len(part)


@inlined
def _spawn(
    loop: Loop, plan: Plan, draws: Draws, pattern: int, first: int, year: int, by_catch: bool
) -> None:
    """Settle the year's level and SSB, and with a lag of 0 its recruits, which all interact."""
    block, solved, now, fishing = loop.run.block, loop.run.now, loop.now, plan.fishing
    level, ssb, recruits = now[rows.LEVEL], solved[series.SSB], solved[series.RECRUITS]
    is_late, value = year > 0 and block.structure.lag == 0, loop.values[fishing.counted]
    rounds = 8 if is_late and by_catch and block.fished_before_spawning else 1
    for _ in range(rounds):
        if is_late:  # last year's recruits stand in, until this year's are spawned
            stock.recruit(block, now[rows.RECRUITS])
            stock.spawn(block, level, ssb, solved[stepping.SLOPE])
            stepping.spawned_recruits(draws, year, first, ssb, recruits)
            stock.recruit(block, recruits)
        if by_catch:
            catching.level_for(block, value, now[WANTED], fishing.most[pattern], level, loop.work)
    if not is_late:
        stock.spawn(block, level, ssb, solved[stepping.SLOPE])
    copy(ssb, now[rows.SSB])
    copy(recruits, now[rows.RECRUITS])


@inlined
def _pick_year(
    loop: Loop,
    plan: Plan,
    batch: Batch,
    draws: Draws,
    needed: Array,
    pattern: int,
    first: int,
    year: int,
    afresh: bool,
) -> None:
    """Give each lane this year's biology and pattern of fishing, where they may have changed."""
    block, picked, fishing = loop.run.block, loop.run.picked, plan.fishing
    if afresh or len(draws.biology_year) > 1:
        past = draws.biology_year[min(year, len(draws.biology_year) - 1), first : first + WIDTH]
        stepping.pick_biology(loop.run, batch.biology, past)
    if afresh or len(draws.selectivity_year) > 1:
        read(draws.selectivity_year, year, first, picked[1])
        gather(fishing.deaths[pattern], picked[1], block.fishing)
    if afresh or fishing.values.shape[2] > 1:
        for r in range(WIDTH):
            picked[2, r] = picked[0, r] * fishing.deaths.shape[1] + picked[1, r]
        for kind in range(len(loop.values)):
            if needed[rows.FIRST_SUM + kind]:
                gather(fishing.values[pattern, kind], picked[2], loop.values[kind])


@inlined
def _fish(loop: Loop, plan: Plan, needed: Array, pattern: int, is_quota: bool) -> None:
    """Survey the stock, take the year's catch, and move the survivors on."""
    block, now, fishing = loop.run.block, loop.now, plan.fishing
    if needed[rows.SURVEY]:
        gather(fishing.surveyed, loop.run.picked[0], loop.spare)
        stock.weigh(block.numbers, loop.spare, now[rows.SURVEY])
    stock.fish(block, now[rows.LEVEL], loop.spare)
    for kind in range(len(loop.values)):
        if needed[rows.FIRST_SUM + kind]:
            stock.weigh(loop.spare, loop.values[kind], now[rows.FIRST_SUM + kind])
    taken, wanted, most = now[rows.FIRST_SUM + fishing.counted], now[WANTED], fishing.most[pattern]
    for r in range(WIDTH if needed[rows.SHORTFALL] else 0):
        short = 1 - taken[r] / wanted[r]
        now[rows.SHORTFALL, r] = short if (now[rows.LEVEL, r] >= most) & (short > 0) else 0.0
    if not is_quota:
        copy(taken, now[rows.QUOTA])


@kernel
def _new_loop(plan: Plan, batch: Batch) -> Loop:
    run, guess = stepping.new_run(batch), stock.new_block(batch.structure, batch.biology)
    cells, sums = len(guess.numbers), plan.fishing.values.shape[1]
    for cell in range(cells):
        guess.natural_mortality[cell] = plan.fishing.mean_natural_mortality[cell]
    now = aligned(PENDING + 2 * plan.timetable.lag, WIDTH)
    values = aligned(sums * cells, WIDTH).reshape(sums, cells, WIDTH)
    return Loop(run, guess, now, values, aligned(cells, WIDTH), aligned(catching.WORK_ROWS, WIDTH))


@inlined
def _begin(loop: Loop, plan: Plan, state: State, draws: Draws, i: int, first: int) -> None:
    members = draws.member[first : first + WIDTH]
    multiples = loop.spare[:1]
    for r in range(WIDTH):
        multiples[0, r] = state.scale[i, members[r]] if r < len(members) else 0.0
    stepping.start(loop.run, state.numbers[i], multiples)
    loop.now[:] = 0.0
    loop.now[rows.SEEN] = np.nan
    for row in range(forecast.RECORD_ROWS):
        loop.now[RECORD + row] = plan.advice.past_recruits[row]


@kernel
def run_years(
    plan: Plan,
    batch: Batch,
    state: State,
    draws: Draws,
    record: Record,
    years: tuple[int, int],
    kept: Array,
) -> None:
    """Fill in the record from the first of these years up to the second.

    `kept` is from `memory`. It is used only if the years are not the whole run.
    """
    loop, (total, replicates) = _new_loop(plan, batch), draws.recruitment.shape
    (opening, _, lag, start, interval), (begin, end) = plan.timetable, years
    run, now, rule = loop.run, loop.now, batch.strategies.rule
    first_kept, needed = total - record.values.shape[2], np.zeros(len(rows.NAMES))
    for wanted in record.series:
        needed[wanted] = 1.0
    needed[rows.FIRST_SUM + plan.fishing.counted] = 1.0
    forecasts = lag > 0 and plan.advice.by_quota and plan.advice.source != rows.GIVEN_CATCH
    for i in range(len(state.numbers)):
        for first in range(0, replicates, WIDTH):
            if begin:
                _swap(loop, kept[i, first // WIDTH], False)
            else:
                _begin(loop, plan, state, draws, i, first)
            for year in range(begin, end):
                due, recruits = year - 1 + lag, run.now[series.RECRUITS]
                if lag and year and start <= due < total and (due - start) % interval == 0:
                    advise_ahead(loop, plan, rule, draws, i, first, year - 1)
                pattern = i if year >= len(opening) else len(state.numbers)
                afresh = year == begin or year == len(opening)
                _pick_year(loop, plan, batch, draws, needed, pattern, first, year, afresh)
                if year and len(run.history) > 1:
                    spawners = run.history[(year + 1) % len(run.history)]
                    stepping.spawned_recruits(draws, year, first, spawners, recruits)
                if year:
                    stock.recruit(
                        run.block, recruits if len(run.history) > 1 else now[rows.RECRUITS]
                    )
                by_catch = set_fishing(loop, plan, rule, draws, i, first, year)
                _spawn(loop, plan, draws, pattern, first, year, by_catch)
                stepping.remember_ssb(run, state, draws.member[first : first + WIDTH], i, year)
                _fish(loop, plan, needed, pattern, by_catch and year >= len(opening))
                if forecasts:
                    forecast.note_recruits(now[RECORD:PENDING], now[rows.RECRUITS])
                for row in range(len(record.series) if year >= first_kept else 0):
                    out = record.values[row, record.rows[i], year - first_kept]
                    copy(now[record.series[row]], out[first : first + WIDTH])
            if end < total:
                _swap(loop, kept[i, first // WIDTH], True)
