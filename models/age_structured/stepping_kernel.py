"""Projection year by year, for when F or biology changes: under a harvest rule, or with errors.

`first` is always the index of a block's first replicate, and years are counted from 0.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from harvestfront.models.age_structured import series, ssb_series_kernel as ssb_series
from harvestfront.models.age_structured.compiled_rules import Rule, share_of_F
from harvestfront.models.age_structured.draws import Draws
from harvestfront.models.age_structured.fishing import Batch, catch_rates_by_year, fishing_by_year
from harvestfront.models.age_structured.future_kernel import change_block, scale_cells
from harvestfront.models.age_structured.series import ReturnTrial, SeriesOutput, StartingState
from harvestfront.models.age_structured.stock import Biology, Curves
from harvestfront.models.age_structured.year_kernel import (
    BLOCK_SIZE,
    StockBlock,
    fill_from_past_years,
    fill_ssb,
    fish_and_age,
    new_stock_block,
    set_recruits,
    sum_over_cells,
)
from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.compiled import inlined, kernel, subroutine
from harvestfront.models.lanes import copy_into
from harvestfront.models.numerics import aligned_zeros
from harvestfront.models.recruitment.curves import fill_recruits

# The rows of `Workspace.this_year` that follow the series. The rule sees SSB times SSB_ERROR.
# The rows from _SSB_SERIES on are the terms of ssb_series_kernel.py.
SSB_SLOPE, _LOWER_BOUND, _UPPER_BOUND, SSB_ERROR, _SSB_SERIES = range(
    series.COUNT, series.COUNT + 5
)
# The rows of `Workspace.drawn_years`.
BIOLOGY_YEAR, SELECTIVITY_YEAR, PAIR_OF_YEARS = range(3)
_MOST_CATCH_RATES_AT_ONCE = 2**20


class Workspace(NamedTuple):
    """A block of replicates under one strategy. The last axis of each array is the replicates."""

    block: StockBlock
    drawn_years: IntArray
    """The past year of biology that each has drawn, that of selectivity, and the pair of them."""
    ssb_history: Array
    """Year t's SSB is in row t % (lag + 1)."""
    this_year: Array
    """This year's series, and then the rows that are named above."""


def new_workspace(batch: Batch) -> Workspace:
    """Empty arrays in which to step one block of replicates of the batch's stock."""
    return Workspace(
        block=new_stock_block(batch.structure, batch.biology),
        drawn_years=np.zeros((3, BLOCK_SIZE), np.int64),
        ssb_history=aligned_zeros(batch.structure.lag + 1, BLOCK_SIZE),
        this_year=aligned_zeros(_SSB_SERIES + ssb_series.MOST_TERMS, BLOCK_SIZE),
    )


def project(batch: Batch, state: StartingState, draws: Draws, output: SeriesOutput) -> None:
    """Project each strategy year by year, and write the wanted series to the output.

    The batch's parameter sets are the past years that the draws pick from.
    """
    pairs, kinds, _, cells = batch.catch_weights.shape
    work, catch_tables = new_workspace(batch), aligned_zeros(kinds + 1, cells, BLOCK_SIZE)
    count, at_once = len(state.numbers), max(_MOST_CATCH_RATES_AT_ONCE // (pairs * cells), 1)
    for begin in range(0, count, at_once):
        rows = np.arange(begin, min(begin + at_once, count))
        part = batch.take(rows)
        _project(
            work,
            part.biology,
            part.strategies.rule,
            fishing_by_year(part),
            catch_rates_by_year(part),
            state.take(rows),
            draws,
            output._replace(rows=output.rows[rows]),
            catch_tables,
        )


def return_times(batch: Batch, state: StartingState, draws: Draws, trial: ReturnTrial) -> Array:
    """Years until each perturbed stock is back near its state, as strategies × perturbations."""
    count, ages = len(state.numbers), batch.structure.ages
    times = np.full((count, trial.starts.shape[1]), np.inf)
    _fill_return_times(
        new_workspace(batch),
        batch.biology,
        batch.strategies.rule,
        fishing_by_year(batch),
        state,
        state.numbers.reshape(count, -1, ages).sum(axis=1),
        draws,
        trial,
        aligned_zeros(ages + 1, BLOCK_SIZE),
        times,
    )
    return times


@subroutine
def apply_rule(rule: Rule, strategy: int, block: StockBlock, this_year: Array) -> None:
    """Fill in each replicate's F multiplier, as the harvest rule sets it, and the SSB.

    Fishing before spawning lowers the SSB that the rule sees. The two are then solved together by
    Newton's method, with bisection wherever a kink in the rule throws that out of its bracket.
    """
    multiplier, ssb = this_year[series.F_MULTIPLIER], this_year[series.SSB]
    ssb_slope, error = this_year[SSB_SLOPE], this_year[SSB_ERROR]
    lower, upper = this_year[_LOWER_BOUND], this_year[_UPPER_BOUND]
    for r in range(BLOCK_SIZE):
        multiplier[r], lower[r], upper[r] = 1.0, -1.0, 2.0
    sums, terms = this_year[_SSB_SERIES:], 0
    if block.is_fished_before_spawning and block.structure.baranov:
        terms = ssb_series.fill_ssb_series(block, sums)
    for _ in range(100):
        if terms > 0:
            ssb_series.fill_ssb_from_series(sums, terms, multiplier, ssb, ssb_slope)
        else:
            fill_ssb(block, multiplier, ssb, ssb_slope)
        if not block.is_fished_before_spawning:
            for r in range(BLOCK_SIZE):
                multiplier[r] = share_of_F(rule, strategy, ssb[r] * error[r])[0]
            return
        if not rule.B_trigger[strategy] > 0:
            return
        unsettled = 0
        for r in range(BLOCK_SIZE):
            x, S, loss, low, high = multiplier[r], ssb[r], ssb_slope[r], lower[r], upper[r]
            wanted, rule_slope = share_of_F(rule, strategy, S * error[r])
            rule_slope *= error[r]
            low = x if wanted > x else low
            high = high if wanted > x else x
            better = (wanted + x * rule_slope * loss) / (1 + rule_slope * loss)
            is_usable = ((low < better) & (better < high)) | (abs(better - x) <= 1e-12 * x)
            better = better if is_usable else (max(low, 0.0) + high) / 2
            # The error that is left is of the order of the square of this.
            unsettled += loss * abs(better - x) > 1e-6 * S
            multiplier[r], ssb[r], lower[r], upper[r] = better, S - loss * (better - x), low, high
        if unsettled == 0:
            return


@inlined
def copy_block_draws(target: NDArray[Any], table: NDArray[Any], year: int, first: int) -> None:
    """Copy a block's draws for a year, from a table of years × replicates or of a single row."""
    copy_into(target, table[min(year, len(table) - 1), first:])


@subroutine
def fill_noisy_recruits(
    curves: Curves, noise: Array, year: int, first: int, ssb: Array, recruits: Array
) -> None:
    """Fill in a block's recruits: each replicate's curve at its SSB, times this year's noise."""
    own = slice(first, first + BLOCK_SIZE)
    fill_recruits(curves.code[own], curves.a[own], curves.b[own], curves.shape[own], ssb, recruits)
    factors = noise[min(year, len(noise) - 1), own]
    for r in range(len(factors)):
        recruits[r] *= factors[r]


@subroutine
def set_biology(
    work: Workspace, biology: Biology, past_years: IntArray, year: int, first: int
) -> None:
    """Give each replicate of a block the mortality and fecundity of the past year that it drew."""
    block, drawn = work.block, work.drawn_years[BIOLOGY_YEAR]
    copy_block_draws(drawn, past_years, year, first)
    fill_from_past_years(block.natural_mortality, biology.natural_mortality, drawn)
    fill_from_past_years(block.fecundity, biology.fecundity, drawn)
    if block.is_fished_before_spawning:
        fill_from_past_years(block.f_before_spawning, biology.f_before_spawning, drawn)


@subroutine
def number_pairs_of_years(drawn_years: IntArray, selectivity_years: int) -> None:
    """Fill in the index of each replicate's pair of a biology year and a selectivity year."""
    biology, selectivity = drawn_years[BIOLOGY_YEAR], drawn_years[SELECTIVITY_YEAR]
    for r in range(BLOCK_SIZE):
        drawn_years[PAIR_OF_YEARS, r] = biology[r] * selectivity_years + selectivity[r]


@subroutine
def remember_ssb(
    history: Array, ssb: Array, past_ssb: Array, scales: Array, members: IntArray, year: int
) -> None:
    """Keep this year's SSB until its recruits arrive, and in year 0 that of the years before.

    `past_ssb` and `scales` are one strategy's rows of a `StartingState`.
    """
    lag = len(history) - 1
    copy_into(history[year % (lag + 1)], ssb)
    if year > 0:
        return
    for years_ago in range(1, lag):
        row = history[lag + 1 - years_ago]
        copy_into(row, ssb)
        if len(past_ssb) > 0:
            for r in range(len(members)):
                row[r] = scales[members[r]] * past_ssb[max(len(past_ssb) - years_ago, 0)]


@subroutine
def set_starting_numbers(work: Workspace, numbers: Array, multiples: Array) -> None:
    """Start each replicate at its multiples of the numbers by cell.

    `multiples` is ages × replicates, or cells × replicates.
    """
    N, ages = work.block.numbers, work.block.structure.ages
    recruits, F_multiplier = work.this_year[series.RECRUITS], work.this_year[series.F_MULTIPLIER]
    for r in range(BLOCK_SIZE):  # so that spare replicates carry nothing from another strategy
        recruits[r], F_multiplier[r] = 0.0, 0.0
    for cell in range(len(N)):
        row, count = multiples[cell % len(multiples)], numbers[cell]
        for r in range(BLOCK_SIZE):
            N[cell, r] = count * row[r]
        if cell % ages == 0:
            for r in range(BLOCK_SIZE):
                recruits[r] += N[cell, r]


@subroutine
def start_block(
    work: Workspace, state: StartingState, draws: Draws, strategy: int, first: int
) -> None:
    """Start a block's replicates from a strategy's state, each at its own scale and errors."""
    members, multiples = draws.member[first : first + BLOCK_SIZE], work.block.numbers
    scales, errors = state.scale[strategy], draws.start_errors.age_structure
    for cell in range(len(multiples)):
        error = errors[min(cell, len(errors) - 1), first:]
        for r in range(BLOCK_SIZE):
            multiples[cell, r] = scales[members[r]] * error[r] if r < len(members) else 0.0
    set_starting_numbers(work, state.numbers[strategy], multiples)


@inlined
def _recruit_and_spawn(
    work: Workspace,
    biology: Biology,
    rule: Rule,
    fishing: Array,
    state: StartingState,
    draws: Draws,
    strategy: int,
    first: int,
    year: int,
) -> None:
    """Take a block through the first part of a year: recruitment, the harvest rule and spawning.

    `fishing` is the strategy's F, as past years of selectivity × cells.
    """
    block, drawn_years, history, this_year = work
    multiplier, ssb = this_year[series.F_MULTIPLIER], this_year[series.SSB]
    recruits, lag = this_year[series.RECRUITS], len(history) - 1
    is_changed = year < len(draws.future.weight)
    if year < len(draws.biology_year) or is_changed:
        set_biology(work, biology, draws.biology_year, year, first)
    if year < len(draws.selectivity_year) or is_changed:
        drawn = drawn_years[SELECTIVITY_YEAR]
        copy_block_draws(drawn, draws.selectivity_year, year, first)
        fill_from_past_years(block.fishing, fishing, drawn)
    if is_changed:
        change_block(block, draws.future, year, drawn_years[BIOLOGY_YEAR])
    if year < len(draws.ssb_error):
        copy_block_draws(this_year[SSB_ERROR], draws.ssb_error, year, first)

    if year > 0:
        if lag > 0:  # otherwise last year's recruits stand in, until this year's are spawned
            parents = history[(year + 1) % (lag + 1)]
            fill_noisy_recruits(draws.curves, draws.recruitment, year, first, parents, recruits)
        set_recruits(block, recruits)

    has_rule = rule.B_trigger[strategy] > 0
    if has_rule:
        apply_rule(rule, strategy, block, this_year)
    F_error = draws.F_error[min(year, len(draws.F_error) - 1), first : first + BLOCK_SIZE]
    has_F_error = False
    for r in range(len(F_error)):
        multiplier[r] = F_error[r] * (multiplier[r] if has_rule else 1.0)
        has_F_error |= F_error[r] != 1
    if not has_rule or (has_F_error and block.is_fished_before_spawning):
        fill_ssb(block, multiplier, ssb, this_year[SSB_SLOPE])

    if year > 0 and lag == 0:
        fill_noisy_recruits(draws.curves, draws.recruitment, year, first, ssb, recruits)
        set_recruits(block, recruits)
    members = draws.member[first : first + BLOCK_SIZE]
    remember_ssb(history, ssb, state.past_ssb[strategy], state.scale[strategy], members, year)


@kernel
def _project(
    work: Workspace,
    biology: Biology,
    rule: Rule,
    fishing: Array,
    catch_rates: Array,
    state: StartingState,
    draws: Draws,
    output: SeriesOutput,
    catch_tables: Array,
) -> None:
    """The compiled loop of `project`, over strategies, blocks of replicates and years.

    `catch_tables` is room for each catch series' rates by replicate, and then for the catch.
    """
    years, replicates = draws.recruitment.shape
    first_kept = years - output.values.shape[2]
    block, drawn_years, _, this_year = work
    caught, rates_vary = catch_tables[len(catch_tables) - 1], catch_rates.shape[2] > 1
    is_changed = len(draws.future.weight) > 0
    for strategy in range(len(state.numbers)):
        for first in range(0, replicates, BLOCK_SIZE):
            start_block(work, state, draws, strategy, first)
            for year in range(years):
                _recruit_and_spawn(
                    work, biology, rule, fishing[strategy], state, draws, strategy, first, year
                )
                if year < first_kept:
                    fish_and_age(block, this_year[series.F_MULTIPLIER], caught[:1])
                    continue
                fish_and_age(block, this_year[series.F_MULTIPLIER], caught)
                number_pairs_of_years(drawn_years, fishing.shape[1])
                for row in range(len(output.series)):
                    wanted = output.series[row]
                    if wanted >= series.YIELD:
                        kind = wanted - series.YIELD
                        rates, pairs = catch_tables[kind], drawn_years[PAIR_OF_YEARS]
                        if rates_vary or is_changed or year == first_kept:
                            fill_from_past_years(rates, catch_rates[strategy, kind], pairs)
                        if is_changed:
                            scale_cells(rates, draws.future.catch_rates[year])
                        sum_over_cells(caught, rates, this_year[wanted])
                    kept = output.values[row, output.rows[strategy], year - first_kept]
                    copy_into(kept[first:], this_year[wanted])


@kernel
def _fill_return_times(
    work: Workspace,
    biology: Biology,
    rule: Rule,
    fishing: Array,
    state: StartingState,
    equilibrium_at_age: Array,
    draws: Draws,
    trial: ReturnTrial,
    scratch: Array,
    times: Array,
) -> None:
    """The compiled loop of `return_times`. `scratch` has a row for each age, and one more."""
    block, ages = work.block, work.block.structure.ages
    multiples, distance = scratch[:ages], scratch[ages]
    for strategy in range(len(times)):
        for first in range(0, trial.starts.shape[1], BLOCK_SIZE):
            own_times = times[strategy, first : first + BLOCK_SIZE]
            for age in range(ages):
                for r in range(BLOCK_SIZE):
                    multiples[age, r] = trial.starts[age, first + r] if r < len(own_times) else 0.0
            set_starting_numbers(work, state.numbers[strategy], multiples)
            for year in range(trial.max_years + 1):
                _recruit_and_spawn(
                    work, biology, rule, fishing[strategy], state, draws, strategy, first, year
                )
                _fill_squared_distances(block, equilibrium_at_age[strategy], distance)
                still_away = 0
                for r in range(len(own_times)):
                    if year > 0 and distance[r] <= trial.tolerance**2:
                        own_times[r] = min(own_times[r], year)
                    still_away += own_times[r] > year
                if still_away == 0:
                    break
                fish_and_age(block, work.this_year[series.F_MULTIPLIER], scratch[:1])


@subroutine
def _fill_squared_distances(block: StockBlock, equilibrium: Array, distance: Array) -> None:
    """Fill in each replicate's Σ (N/N* − 1)² over the ages, with all groups added together."""
    N, ages, at_age = block.numbers, block.structure.ages, block.scratch
    for r in range(BLOCK_SIZE):
        distance[r] = 0.0
    for age in range(ages):
        if not equilibrium[age] > 0:
            continue
        copy_into(at_age, N[age])
        for cell in range(age + ages, len(N), ages):
            for r in range(BLOCK_SIZE):
                at_age[r] += N[cell, r]
        inverse = 1 / equilibrium[age]
        for r in range(BLOCK_SIZE):
            distance[r] += (at_age[r] * inverse - 1) ** 2
