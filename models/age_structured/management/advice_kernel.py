"""From what is seen to the fishing that is sought: rule, forecast, limits and errors.

`first` is always the index of a block's first replicate, and years are counted from 0.
"""

import math
from typing import NamedTuple

from harvestfront.models.age_structured import series, stepping_kernel as stepping
from harvestfront.models.age_structured.compiled_rules import Rule, share_of_F
from harvestfront.models.age_structured.draws import Draws
from harvestfront.models.age_structured.management import forecast_kernel as forecast, plan as rows
from harvestfront.models.age_structured.management.catch_kernel import (
    fill_catch_per_multiplier,
    solve_for_catch,
)
from harvestfront.models.age_structured.management.plan import (
    Advice,
    ForecastTables,
    Plan,
    Timetable,
)
from harvestfront.models.age_structured.stepping_kernel import Workspace, copy_block_draws
from harvestfront.models.age_structured.year_kernel import (
    BLOCK_SIZE,
    StockBlock,
    fill_ssb,
    fish_and_age,
    set_recruits,
)
from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined, subroutine
from harvestfront.models.lanes import copy_into

# The rows of `LoopWorkspace.this_year` that follow those of plan.NAMES: the advice in force, the
# catch that is sought, four rows to work in, and the first of the forecast's record of recruits.
ADVICE, WANTED_CATCH, _ADVISED_MULTIPLIER, _ERROR = range(len(rows.NAMES), len(rows.NAMES) + 4)
_INTERIM_MULTIPLIER, _INTERIM_QUOTA, RECRUIT_RECORD = range(_ERROR + 1, _ERROR + 4)
PENDING_ADVICE = RECRUIT_RECORD + forecast.RECORD_ROWS
"""From here, two rows for each year of the lag: advice that is to come, and the SSB behind it."""
ASSESSED_ADVICE_ROWS = (ADVICE, rows.SSB_SEEN), (PENDING_ADVICE, PENDING_ADVICE + 1)
"""Where year 0 and year 1 put the advice that they make from year 0, and the SSB behind it."""


class LoopWorkspace(NamedTuple):
    """A block of replicates under one managed strategy. Each array's last axis is replicates."""

    stock: Workspace
    """The true stock."""
    estimate: StockBlock
    """The stock as a forecast has it."""
    this_year: Array
    """The rows that are named above."""
    catch_rates: Array
    """This year's `FishingTables.catch_rates`, as catch sums × cells × replicates."""
    cell_scratch: Array
    """Cells × replicates, to work in."""
    solver_scratch: Array


@inlined
def _pending_row(year: int, lag: int) -> int:
    """The workspace row that holds a year's pending advice. The next holds the SSB behind it."""
    return PENDING_ADVICE + 2 * (year % lag)


@inlined
def _is_forecast_given(timetable: Timetable, assumed: ForecastTables, data_year: int) -> bool:
    """Whether this data year's forecast is the first, and was made beforehand."""
    return data_year + timetable.lag == timetable.first_advice and len(assumed.first_numbers) > 0


@inlined
def forecast_advice_year(
    work: LoopWorkspace, plan: Plan, rule: Rule, strategy: int, first: int, data_year: int
) -> None:
    """Estimate the data year's survivors, and take them through the interim years.

    An interim year gives any catch that is fixed for it. Otherwise it has the data year's F, or
    follows the advice that is then in force.
    """
    timetable, fishing, assumed, advice, errors = plan
    opening_catches, opening_F, lag, first_advice, interval = timetable
    this_year, estimate, scratch = work.this_year, work.estimate, work.cell_scratch
    is_given = _is_forecast_given(timetable, assumed, data_year)
    if data_year + lag <= first_advice + interval:  # from the second forecast on, it stays
        which = rows.FIRST_FORECAST if is_given else rows.USUAL_FORECAST
        forecast.set_assumed_biology(estimate, assumed.biology, which)
    if is_given:
        forecast.fill_every_replicate(estimate.numbers, assumed.first_numbers)
        return

    survivors, error = work.stock.block.numbers, this_year[_ERROR]
    copy_block_draws(error, errors.estimation, data_year, first)
    for cell in range(len(survivors)):
        for r in range(BLOCK_SIZE):
            estimate.numbers[cell, r] = survivors[cell, r] * error[r]
    recruits = this_year[RECRUIT_RECORD + forecast.GEOMETRIC_MEAN]
    set_recruits(estimate, recruits)

    multiplier, quota = this_year[_INTERIM_MULTIPLIER], this_year[_INTERIM_QUOTA]
    copy_into(quota, this_year[rows.QUOTA if advice.by_quota else ADVICE])
    for year in range(data_year + 1, data_year + lag):
        copy_into(multiplier, this_year[rows.F_MULTIPLIER])
        pattern, seeks_catch = -1 if data_year < len(opening_catches) else strategy, False
        if year < len(opening_catches):
            if not math.isnan(opening_catches[year]):
                this_year[_INTERIM_QUOTA], seeks_catch = opening_catches[year], True
            elif assumed.interim_follows_quota:
                this_year[_INTERIM_MULTIPLIER] = opening_F[year]
        elif assumed.interim_follows_quota and year >= first_advice:
            pattern, seeks_catch = strategy, advice.by_quota
            if (year - first_advice) % interval == 0:
                slot, is_first = _pending_row(year, lag), year == len(opening_catches)
                advised, ssb_seen = this_year[slot], this_year[slot + 1]
                set_limited_quota(quota, advised, ssb_seen, advice, rule, strategy, is_first)
            if not seeks_catch:  # the "quota" is then the advised F multiplier
                for r in range(BLOCK_SIZE):
                    multiplier[r] = min(quota[r], fishing.max_multiplier[strategy])

        forecast.fill_every_replicate(estimate.fishing, assumed.F[rows.USUAL_FORECAST, pattern])
        if seeks_catch:
            highest = fishing.max_multiplier[pattern]
            forecast.fill_every_replicate(
                scratch, assumed.quota_rates[rows.USUAL_FORECAST, pattern]
            )
            solve_for_catch(estimate, scratch, quota, highest, multiplier, work.solver_scratch)
        fish_and_age(estimate, multiplier, scratch)
        set_recruits(estimate, recruits)


@inlined
def advise_for_later_year(
    work: LoopWorkspace, plan: Plan, rule: Rule, strategy: int, first: int, data_year: int
) -> None:
    """Make advice from the year that has just been fished, and hold it until `lag` years later.

    If it needs a forecast, `forecast_advice_year` must have made that.
    """
    timetable, _, assumed, advice, errors = plan
    this_year, estimate = work.this_year, work.estimate
    slot = _pending_row(data_year + timetable.lag, timetable.lag)
    advised, ssb_seen, ssb = this_year[slot], this_year[slot + 1], this_year[rows.SSB]
    error, multiplier = this_year[_ERROR], this_year[_ADVISED_MULTIPLIER]
    given = advice.given[strategy, first : first + BLOCK_SIZE]
    is_given = _is_forecast_given(timetable, assumed, data_year)
    which = rows.FIRST_FORECAST if is_given else rows.USUAL_FORECAST
    forecast.fill_every_replicate(estimate.fishing, assumed.F[which, strategy])

    copy_into(multiplier, given)
    if assumed.sees_advice_year:
        solved = work.stock.this_year
        solved[stepping.SSB_ERROR] = 1.0  # the error is already in the numbers
        stepping.apply_rule(rule, strategy, estimate, solved)
        for r in range(BLOCK_SIZE):
            multiplier[r] *= solved[series.F_MULTIPLIER, r]
        fill_ssb(estimate, multiplier, ssb_seen, estimate.scratch)
    else:
        copy_block_draws(error, errors.estimation, data_year, first)
        for r in range(len(given)):
            ssb_seen[r] = ssb[r] * error[r]
        if advice.source == rows.COMPILED_RULE:
            for r in range(BLOCK_SIZE):
                multiplier[r] *= share_of_F(rule, strategy, ssb_seen[r])[0]

    if advice.by_quota and advice.source != rows.GIVEN_CATCH:
        quota_rates = assumed.quota_rates[which, strategy]
        forecast.fill_forecast_catch(estimate, multiplier, quota_rates, work.cell_scratch, advised)
    else:
        copy_into(advised, multiplier)


@subroutine
def advise_for_this_year(
    work: LoopWorkspace, plan: Plan, rule: Rule, draws: Draws, strategy: int, first: int, year: int
) -> None:
    """Make advice without a lag, from an estimate of the SSB that the advice itself would leave."""
    block, solved, this_year = work.stock.block, work.stock.this_year, work.this_year
    advice, error, advised = plan.advice, solved[stepping.SSB_ERROR], this_year[ADVICE]
    multiplier, ssb = solved[series.F_MULTIPLIER], solved[series.SSB]
    given = advice.given[strategy, first : first + BLOCK_SIZE]
    copy_block_draws(error, plan.errors.estimation, year, first)
    stepping.apply_rule(rule, strategy, block, solved)
    for r in range(len(given)):
        this_year[rows.SSB_SEEN, r] = ssb[r] * error[r]
        multiplier[r] = given[r] * (multiplier[r] if advice.source == rows.COMPILED_RULE else 1.0)
    copy_into(advised, multiplier)
    copy_into(this_year[rows.F_MULTIPLIER], multiplier)  # a good guess at what takes the quota
    if advice.source == rows.GIVEN_CATCH or not advice.by_quota:
        return

    if year > 0 and block.structure.lag == 0:
        recruits = solved[series.RECRUITS]
        stepping.fill_noisy_recruits(draws.curves, draws.recruitment, year, first, ssb, recruits)
        set_recruits(block, recruits)
    quota_rates = work.catch_rates[plan.fishing.quota_sum]
    fill_catch_per_multiplier(block, quota_rates, multiplier, advised, block.scratch)
    for r in range(BLOCK_SIZE):
        advised[r] *= multiplier[r] * error[r]


@subroutine
def use_assessed_advice(
    this_year: Array, assessed: Array, strategy: int, first: int, year: int
) -> None:
    """Replace advice that was just made from the true year 0 by that from the assessed one."""
    if len(assessed) > 0:
        for k in range(2):
            known = assessed[strategy, first // BLOCK_SIZE, year, k]
            copy_into(this_year[ASSESSED_ADVICE_ROWS[year][k]], known)


@inlined
def take_up_pending_advice(this_year: Array, year: int, lag: int) -> None:
    """Put in force the advice that was made for this year, `lag` years ago."""
    slot = _pending_row(year, lag)
    copy_into(this_year[ADVICE], this_year[slot])
    copy_into(this_year[rows.SSB_SEEN], this_year[slot + 1])


@subroutine
def set_limited_quota(
    quota: Array,
    advised: Array,
    ssb_seen: Array,
    advice: Advice,
    rule: Rule,
    strategy: int,
    is_first: bool,
) -> None:
    """Replace the last quota with the new advice, held between two multiples of the last.

    The limits do not hold if SSB is seen below the trigger, or if the fishery was closed.
    """
    lowest, highest = advice.lowest_change[strategy], advice.highest_change[strategy]
    trigger, is_last_given = (
        rule.B_trigger[strategy],
        is_first and not math.isnan(advice.last_quota),
    )
    for r in range(BLOCK_SIZE):
        new, last = advised[r], advice.last_quota if is_last_given else quota[r]
        limited = min(max(new, lowest * last), highest * last)
        quota[r] = limited if (ssb_seen[r] >= trigger) & (last > 0) else new


@subroutine
def implement_advice(
    this_year: Array, errors: Array, year: int, first: int, by_quota: bool, max_multiplier: float
) -> None:
    """Set the catch that is sought, or else the F multiplier: the advice times its error."""
    error, wanted_catch = this_year[_ERROR], this_year[WANTED_CATCH]
    copy_block_draws(error, errors, year, first)
    if by_quota:
        for r in range(BLOCK_SIZE):
            wanted_catch[r] = this_year[rows.QUOTA, r] * error[r]
    else:
        for r in range(BLOCK_SIZE):
            wanted_catch[r] = 0.0
            this_year[rows.F_MULTIPLIER, r] = min(this_year[ADVICE, r] * error[r], max_multiplier)
