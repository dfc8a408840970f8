"""The closed loop, year by year: observe, advise, limit, implement and fish.

`first` is always the index of a block's first replicate, and years are counted from 0. `pattern`
is a place in `FishingTables`: the strategy's own, or the last one during the opening years.
"""

import math

import numpy as np

from harvestfront.models.age_structured import series, stepping_kernel as stepping
from harvestfront.models.age_structured.compiled_rules import Rule
from harvestfront.models.age_structured.draws import Draws
from harvestfront.models.age_structured.fishing import Batch
from harvestfront.models.age_structured.future_kernel import (
    FutureFactors,
    change_block,
    scale_cells,
)
from harvestfront.models.age_structured.management import (
    advice_kernel,
    catch_kernel,
    forecast_kernel as forecast,
    plan as rows,
)
from harvestfront.models.age_structured.management.advice_kernel import (
    ADVICE,
    PENDING_ADVICE,
    RECRUIT_RECORD,
    WANTED_CATCH,
    LoopWorkspace,
)
from harvestfront.models.age_structured.management.plan import FishingTables, Plan
from harvestfront.models.age_structured.series import SeriesOutput, StartingState
from harvestfront.models.age_structured.stepping_kernel import Workspace, copy_block_draws
from harvestfront.models.age_structured.stock import Biology, Curves
from harvestfront.models.age_structured.year_kernel import (
    BLOCK_SIZE,
    fill_from_past_years,
    fill_ssb,
    fish_and_age,
    new_stock_block,
    set_recruits,
    sum_over_cells,
)
from harvestfront.models.arrays import Array, BoolArray
from harvestfront.models.compiled import inlined, kernel, subroutine
from harvestfront.models.lanes import copy_into
from harvestfront.models.numerics import aligned_zeros

_ROUNDS_AT_LAG_0 = 8  # of solving for the F, the SSB and the recruits, which all interact


def new_checkpoint(plan: Plan, batch: Batch, strategies: int, replicates: int) -> Array:
    """Allocate the state that `run_years` must keep, to go on from where it stopped."""
    cells, ssb_years = batch.biology.weight.shape[1], batch.structure.lag + 1
    count = cells + ssb_years + PENDING_ADVICE + 2 * plan.timetable.lag
    return np.empty((strategies, math.ceil(replicates / BLOCK_SIZE), count, BLOCK_SIZE))


def management_rows(checkpoint: Array, batch: Batch) -> Array:
    """The part of a checkpoint that holds `LoopWorkspace.this_year`, as a view."""
    cells, ssb_years = batch.biology.weight.shape[1], batch.structure.lag + 1
    return checkpoint[:, :, cells + ssb_years :]


def run_years(
    plan: Plan,
    batch: Batch,
    state: StartingState,
    draws: Draws,
    output: SeriesOutput,
    years: tuple[int, int],
    checkpoint: Array,
) -> None:
    """Run the closed loop from the first of these years up to the second, and fill in the output.

    `checkpoint` is from `new_checkpoint`. It may be empty if the years are the whole run.
    """
    estimate = new_stock_block(batch.structure, plan.forecast.biology)
    usual = Biology._make(table[rows.USUAL_FORECAST, :, None] for table in plan.forecast.biology)
    estimate.natural_mortality[:], estimate.fecundity[:] = usual.natural_mortality, usual.fecundity
    estimate.f_before_spawning[:] = usual.f_before_spawning
    cells = len(estimate.numbers)
    work = LoopWorkspace(
        stock=stepping.new_workspace(batch),
        estimate=estimate,
        this_year=aligned_zeros(PENDING_ADVICE + 2 * plan.timetable.lag, BLOCK_SIZE),
        catch_rates=aligned_zeros(len(rows.CATCH_SUMS), cells, BLOCK_SIZE),
        cell_scratch=aligned_zeros(cells, BLOCK_SIZE),
        solver_scratch=aligned_zeros(catch_kernel.SCRATCH_ROWS, BLOCK_SIZE),
    )
    is_needed = np.zeros(len(rows.NAMES), np.bool_)
    is_needed[[*output.series, rows.FIRST_CATCH_SUM + plan.fishing.quota_sum]] = True
    biology, rule = batch.biology, batch.strategies.rule
    _run_years(work, plan, biology, rule, state, draws, output, is_needed, years, checkpoint)


@subroutine
def _copy_checkpoint(parts: tuple[Array, Array, Array], checkpoint: Array, save: bool) -> None:
    """Save a block's tables to its checkpoint, one after another, or else restore them from it."""
    row = 0
    for part in parts:
        for k in range(len(part)):
            if save:
                copy_into(checkpoint[row + k], part[k])
            else:
                copy_into(part[k], checkpoint[row + k])
        row += len(part)


@subroutine
def _reset_management(this_year: Array, past_recruits: Array) -> None:
    """Clear a block's quotas and pending advice, and start its record of recruits afresh."""
    for row in range(len(this_year)):
        this_year[row] = np.nan if row == rows.SSB_SEEN else 0.0
    forecast.fill_every_replicate(this_year[RECRUIT_RECORD:PENDING_ADVICE], past_recruits)


@inlined
def _set_drawn_years(
    work: LoopWorkspace,
    fishing: FishingTables,
    biology: Biology,
    draws: Draws,
    is_needed: BoolArray,
    pattern: int,
    first: int,
    year: int,
    is_new_pattern: bool,
) -> None:
    """Give each replicate this year's biology, F and catch rates, where they may have changed."""
    block, drawn_years = work.stock.block, work.stock.drawn_years
    future = draws.future
    is_changed = len(future.weight) > 0
    if is_new_pattern or is_changed or len(draws.biology_year) > 1:
        stepping.set_biology(work.stock, biology, draws.biology_year, year, first)
    if is_new_pattern or is_changed or len(draws.selectivity_year) > 1:
        drawn = drawn_years[stepping.SELECTIVITY_YEAR]
        copy_block_draws(drawn, draws.selectivity_year, year, first)
        fill_from_past_years(block.fishing, fishing.F[pattern], drawn)
    if is_changed:
        change_block(block, future, year, drawn_years[stepping.BIOLOGY_YEAR])
    if is_new_pattern or is_changed or fishing.catch_rates.shape[2] > 1:
        stepping.number_pairs_of_years(drawn_years, fishing.F.shape[1])
        pairs = drawn_years[stepping.PAIR_OF_YEARS]
        for kind in range(len(work.catch_rates)):
            if is_needed[rows.FIRST_CATCH_SUM + kind]:
                by_year = fishing.catch_rates[pattern, kind]
                fill_from_past_years(work.catch_rates[kind], by_year, pairs)
                if is_changed:
                    is_weight = kind < len(series.CATCH_SERIES)
                    factors = future.catch_rates if is_weight else future.selectivity
                    scale_cells(work.catch_rates[kind], factors[year])


@inlined
def _solve_F_and_ssb(
    stock: Workspace,
    this_year: Array,
    quota_rates: Array,
    max_multiplier: float,
    scratch: Array,
    curves: Curves,
    noise: Array,
    first: int,
    year: int,
    seeks_catch: bool,
) -> None:
    """Find the F multiplier if a catch is sought, the year's SSB, and at lag 0 its recruits."""
    block, multiplier = stock.block, this_year[rows.F_MULTIPLIER]
    ssb, ssb_slope = stock.this_year[series.SSB], stock.this_year[stepping.SSB_SLOPE]
    recruits, wanted = stock.this_year[series.RECRUITS], this_year[WANTED_CATCH]
    recruits_come_this_year = year > 0 and block.structure.lag == 0
    all_interact = recruits_come_this_year and seeks_catch and block.is_fished_before_spawning
    rounds = _ROUNDS_AT_LAG_0 if all_interact else 1
    for _ in range(rounds):
        if recruits_come_this_year:  # last year's stand in, until this year's are spawned
            set_recruits(block, this_year[rows.RECRUITS])
            fill_ssb(block, multiplier, ssb, ssb_slope)
            stepping.fill_noisy_recruits(curves, noise, year, first, ssb, recruits)
            set_recruits(block, recruits)
        if seeks_catch:
            catch_kernel.solve_for_catch(
                block, quota_rates, wanted, max_multiplier, multiplier, scratch
            )
    if not recruits_come_this_year:
        fill_ssb(block, multiplier, ssb, ssb_slope)
    copy_into(this_year[rows.SSB], ssb)
    copy_into(this_year[rows.RECRUITS], recruits)


@inlined
def _survey_and_fish(
    work: LoopWorkspace,
    fishing: FishingTables,
    future: FutureFactors,
    is_needed: BoolArray,
    pattern: int,
    year: int,
    has_quota: bool,
) -> None:
    """Survey the stock, take the year's catch, note any shortfall, and age the survivors."""
    block, this_year, scratch = work.stock.block, work.this_year, work.cell_scratch
    multiplier = this_year[rows.F_MULTIPLIER]
    if is_needed[rows.SURVEY]:
        drawn = work.stock.drawn_years[stepping.BIOLOGY_YEAR]
        fill_from_past_years(scratch, fishing.survey_weights, drawn)
        if len(future.weight) > 0:
            scale_cells(scratch, future.weight[year])
        sum_over_cells(block.numbers, scratch, this_year[rows.SURVEY])
    fish_and_age(block, multiplier, scratch)
    for kind in range(len(work.catch_rates)):
        if is_needed[rows.FIRST_CATCH_SUM + kind]:
            sum_over_cells(scratch, work.catch_rates[kind], this_year[rows.FIRST_CATCH_SUM + kind])
    taken, wanted = this_year[rows.FIRST_CATCH_SUM + fishing.quota_sum], this_year[WANTED_CATCH]
    if is_needed[rows.SHORTFALL]:
        highest = fishing.max_multiplier[pattern]
        for r in range(BLOCK_SIZE):
            shortfall = 1 - taken[r] / wanted[r]
            is_short = (multiplier[r] >= highest) & (shortfall > 0)
            this_year[rows.SHORTFALL, r] = shortfall if is_short else 0.0
    if not has_quota:  # the next quota's limits are then set by this catch
        copy_into(this_year[rows.QUOTA], taken)


@kernel
def _run_years(
    work: LoopWorkspace,
    plan: Plan,
    biology: Biology,
    rule: Rule,
    state: StartingState,
    draws: Draws,
    output: SeriesOutput,
    is_needed: BoolArray,
    years: tuple[int, int],
    checkpoint: Array,
) -> None:
    """The compiled loop of `run_years`, over strategies, blocks of replicates and years."""
    timetable, fishing, assumed, advice, errors = plan
    opening_catches, opening_F, lag, first_advice, interval = timetable
    (total_years, replicates), (begin, end) = draws.recruitment.shape, years
    stock, this_year, history = work.stock, work.this_year, work.stock.ssb_history
    recruits, kept_tables = (
        stock.this_year[series.RECRUITS],
        (stock.block.numbers, history, this_year),
    )
    strategies, first_kept = len(state.numbers), total_years - output.values.shape[2]
    needs_quota = advice.by_quota and advice.source != rows.GIVEN_CATCH
    uses_forecast = lag > 0 and (needs_quota or assumed.sees_advice_year)
    for i in range(strategies):
        for first in range(0, replicates, BLOCK_SIZE):
            members = draws.member[first : first + BLOCK_SIZE]
            if begin > 0:
                _copy_checkpoint(kept_tables, checkpoint[i, first // BLOCK_SIZE], False)
            else:
                stepping.start_block(stock, state, draws, i, first)
                _reset_management(this_year, advice.past_recruits)

            for year in range(begin, end):
                # Advise from last year's data.
                advice_year = year - 1 + lag
                is_due = (
                    advice_year >= first_advice and (advice_year - first_advice) % interval == 0
                )
                if lag > 0 and is_due and advice_year < total_years:
                    if uses_forecast:
                        advice_kernel.forecast_advice_year(work, plan, rule, i, first, year - 1)
                    advice_kernel.advise_for_later_year(work, plan, rule, i, first, year - 1)
                    if year == 1:
                        advice_kernel.use_assessed_advice(
                            this_year, advice.assessed, i, first, year
                        )

                # Start the year, and recruit.
                is_opening_year = year < len(opening_catches)
                pattern = strategies if is_opening_year else i
                is_new_pattern = year == begin or year == len(opening_catches)
                _set_drawn_years(
                    work, fishing, biology, draws, is_needed, pattern, first, year, is_new_pattern
                )
                if year > 0 and stock.block.structure.lag > 0:
                    parents = history[(year + 1) % len(history)]
                    stepping.fill_noisy_recruits(
                        draws.curves, draws.recruitment, year, first, parents, recruits
                    )
                    set_recruits(stock.block, recruits)
                elif year > 0:
                    set_recruits(stock.block, this_year[rows.RECRUITS])

                # Set the catch that is sought, or else the F.
                if is_opening_year:
                    this_year[rows.F_MULTIPLIER] = opening_F[year]
                    for r in range(len(members)):
                        this_year[rows.F_MULTIPLIER, r] *= draws.start_errors.F[first + r]
                    this_year[WANTED_CATCH] = opening_catches[year]
                    seeks_catch = not math.isnan(opening_catches[year])
                else:
                    if year < first_advice or (year - first_advice) % interval == 0:
                        if year < first_advice or lag == 0:
                            advice_kernel.advise_for_this_year(
                                work, plan, rule, draws, i, first, year
                            )
                            if year == 0:
                                advice_kernel.use_assessed_advice(
                                    this_year, advice.assessed, i, first, year
                                )
                        else:
                            advice_kernel.take_up_pending_advice(this_year, year, lag)
                        quota, advised = this_year[rows.QUOTA], this_year[ADVICE]
                        ssb_seen, is_first = this_year[rows.SSB_SEEN], year == len(opening_catches)
                        advice_kernel.set_limited_quota(
                            quota, advised, ssb_seen, advice, rule, i, is_first
                        )
                    seeks_catch = advice.by_quota
                    advice_kernel.implement_advice(
                        this_year,
                        errors.implementation,
                        year,
                        first,
                        seeks_catch,
                        fishing.max_multiplier[i],
                    )

                # Spawn and fish.
                _solve_F_and_ssb(
                    stock,
                    this_year,
                    work.catch_rates[fishing.quota_sum],
                    fishing.max_multiplier[pattern],
                    work.solver_scratch,
                    draws.curves,
                    draws.recruitment,
                    first,
                    year,
                    seeks_catch,
                )
                stepping.remember_ssb(
                    history, this_year[rows.SSB], state.past_ssb[i], state.scale[i], members, year
                )
                has_quota = seeks_catch and not is_opening_year
                _survey_and_fish(work, fishing, draws.future, is_needed, pattern, year, has_quota)
                if uses_forecast:
                    record = this_year[RECRUIT_RECORD:PENDING_ADVICE]
                    forecast.add_recruits_to_record(record, this_year[rows.RECRUITS])

                if year >= first_kept:
                    for row in range(len(output.series)):
                        kept = output.values[row, output.rows[i], year - first_kept]
                        copy_into(kept[first:], this_year[output.series[row]])
            if len(checkpoint) > 0:
                _copy_checkpoint(kept_tables, checkpoint[i, first // BLOCK_SIZE], True)
