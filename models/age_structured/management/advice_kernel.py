"""From what is seen to the fishing that is sought: rule, forecast, limits and errors.

`first` is always the index of a block's first replicate, and years are counted from 0.
"""

from typing import NamedTuple

from harvestfront.models.age_structured import series, stepping_kernel as stepping
from harvestfront.models.age_structured.compiled_rules import Rule, share_of_F
from harvestfront.models.age_structured.draws import Draws
from harvestfront.models.age_structured.management import forecast_kernel as forecast, plan as rows
from harvestfront.models.age_structured.management.catch_kernel import fill_catch_per_multiplier
from harvestfront.models.age_structured.management.plan import Plan
from harvestfront.models.age_structured.stepping_kernel import Workspace, copy_block_draws
from harvestfront.models.age_structured.year_kernel import BLOCK_SIZE, StockBlock, set_recruits
from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined, subroutine
from harvestfront.models.numerics import copy_into

# The rows of `LoopWorkspace.this_year` that follow those of plan.NAMES: the advice in force, the
# catch that is sought, two rows to work in, and the first of the forecast's record of recruits.
_ADVICE, WANTED_CATCH, _ADVISED_MULTIPLIER, _ERROR, RECRUIT_RECORD = range(
    len(rows.NAMES), len(rows.NAMES) + 5
)
PENDING_ADVICE = RECRUIT_RECORD + forecast.RECORD_ROWS
"""From here, two rows for each year of the lag: advice that is to come, and the SSB behind it."""
ASSESSED_ADVICE_ROWS = (_ADVICE, rows.SSB_SEEN), (PENDING_ADVICE, PENDING_ADVICE + 1)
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
def advise_for_later_year(
    work: LoopWorkspace, plan: Plan, rule: Rule, strategy: int, first: int, data_year: int
) -> None:
    """Make advice from the year that has just been fished, and hold it until `lag` years later."""
    timetable, fishing, advice, errors = plan
    this_year, slot = work.this_year, PENDING_ADVICE + 2 * (data_year % timetable.lag)
    advised, ssb_seen, ssb = this_year[slot], this_year[slot + 1], this_year[rows.SSB]
    error, multiplier = this_year[_ERROR], this_year[_ADVISED_MULTIPLIER]
    given = advice.given[strategy, first : first + BLOCK_SIZE]
    copy_block_draws(error, errors.estimation, data_year, first)
    for r in range(len(given)):
        ssb_seen[r] = ssb[r] * error[r]
    copy_into(multiplier, given)
    if advice.source == rows.COMPILED_RULE:
        for r in range(BLOCK_SIZE):
            multiplier[r] *= share_of_F(rule, strategy, ssb_seen[r])[0]
    if advice.source == rows.GIVEN_CATCH or not advice.by_quota:
        copy_into(advised, multiplier)
        return

    estimate, survivors, scratch = work.estimate, work.stock.block.numbers, work.cell_scratch
    for cell in range(len(survivors)):
        for r in range(BLOCK_SIZE):
            estimate.numbers[cell, r] = survivors[cell, r] * error[r]
    is_opening_year = data_year < len(timetable.opening_catches)
    interim_F = fishing.mean_F[-1 if is_opening_year else strategy]
    recruits = this_year[RECRUIT_RECORD + forecast.GEOMETRIC_MEAN]
    forecast.project_interim_years(
        estimate, recruits, this_year[rows.F_MULTIPLIER], interim_F, timetable.lag - 1, scratch
    )
    F, quota_rates = fishing.mean_F[strategy], fishing.mean_quota_rates[strategy]
    forecast.fill_forecast_catch(estimate, multiplier, F, quota_rates, scratch, advised)


@inlined
def advise_for_this_year(
    work: LoopWorkspace, plan: Plan, rule: Rule, draws: Draws, strategy: int, first: int, year: int
) -> None:
    """Make advice without a lag, from an estimate of the SSB that the advice itself would leave."""
    block, solved, this_year = work.stock.block, work.stock.this_year, work.this_year
    advice, error, advised = plan.advice, solved[stepping.SSB_ERROR], this_year[_ADVICE]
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
    slot = PENDING_ADVICE + 2 * (year % lag)
    copy_into(this_year[_ADVICE], this_year[slot])
    copy_into(this_year[rows.SSB_SEEN], this_year[slot + 1])


@subroutine
def set_limited_quota(this_year: Array, lowest: float, highest: float, trigger: float) -> None:
    """Set the quota to the new advice, held between two multiples of the last quota.

    The limits do not hold if SSB is seen below the trigger, or if the fishery was closed.
    """
    advised, quota, ssb_seen = this_year[_ADVICE], this_year[rows.QUOTA], this_year[rows.SSB_SEEN]
    for r in range(BLOCK_SIZE):
        new, last = advised[r], quota[r]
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
            this_year[rows.F_MULTIPLIER, r] = min(this_year[_ADVICE, r] * error[r], max_multiplier)
