"""The compiled year: Rochet's eqs 1 to 5, for several stocks side by side in narrow lanes.

A `stock` is a lane table. It has a row for each age, with a cohort's numbers, length and abundance
level; that of the last age holds the cohort that is about to join the plus group. Then come three
rows for the plus group at each level, with its numbers, biomass and offspring as sums over its
cohorts, which no longer grow. Under cohort effects each level holds its own cohorts; under year
effects each holds the whole group, as it would be at that level.
"""

from typing import NamedTuple

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined, subroutine
from harvestfront.models.density_dependent.biology import ABUNDANT, MIDDLE, SCARCE, Traits
from harvestfront.models.density_dependent.lane_tables import new_lane_table
from harvestfront.models.lanes import (
    Lanes,
    add_product,
    in_any_lane,
    load_narrow as load,
    store_narrow as store,
    where,
)
from harvestfront.models.numerics import exp, log

YEARS_AT_ONCE = 64
"""The most years that `run_years` takes in one call."""

# The columns of `Workspace.series`.
YIELD, SSB, RECRUITS, LEVEL, BIOMASS, AT_CEILING, NUMBERS, _SERIES_COLUMNS = range(8)
# The columns of `Workspace.at_age`. Each trait has three, one for each level.
SURVIVAL, CAUGHT, _MATURITY, _INCREMENT, _TRAIT_COLUMNS = range(0, 15, 3)
# The columns of a stock: for a cohort, and the two that differ for a plus group.
_COUNT, _LENGTH, _LEVEL, STOCK_COLUMNS = range(4)
_PLUS_BIOMASS, _PLUS_OFFSPRING = 1, 2
# The columns of `Workspace.recruits`.
_RECRUIT_LENGTH, _RECRUIT_SURVIVAL, _HAS_GROWN = range(3)
# The columns of `Workspace.per_fish`. Offspring has three, one for each level.
_OFFSPRING, _WEIGHT = 0, 3


class Workspace(NamedTuple):
    """The lane tables that `run_years` works on, beside a stock."""

    at_age: Array
    """Each age's traits. The caller fills SURVIVAL and CAUGHT."""
    recruits: Array
    """By year, the next recruits' length and relative survival. One row can serve every year."""
    per_fish: Array
    """For each of those years and each age, the offspring and the weight of one fish.

    These powers of length are most of the work. Under fixed growth they do not depend on fishing,
    so the first stock to run through a year leaves them for all that follow in its lane.
    """
    series: Array
    """What is recorded in each year."""
    target_ssb: Array
    """One row: a run ends early once every lane has had a year with more SSB than this."""


def new_workspace(traits: Traits, years: int) -> Workspace:
    """Allocate a workspace for this many different years, with recruits of the mean weight."""
    ages = traits.maturity.shape[1]
    work = Workspace(
        at_age=new_lane_table(ages, _TRAIT_COLUMNS),
        recruits=new_lane_table(years, 3),
        per_fish=new_lane_table(years * ages, _WEIGHT + 1),
        series=new_lane_table(YEARS_AT_ONCE, _SERIES_COLUMNS),
        target_ssb=new_lane_table(1, 1),
    )
    work.at_age[:, _MATURITY : _MATURITY + 3] = traits.maturity.T[:, :, None]
    work.at_age[:-1, _INCREMENT : _INCREMENT + 3] = traits.increments.T[:, :, None]
    work.recruits[:, _RECRUIT_LENGTH] = traits.recruit_length
    work.recruits[:, _RECRUIT_SURVIVAL] = 1.0
    work.target_ssb[:] = np.inf
    return work


def stock_rows(traits: Traits) -> int:
    """The number of rows in a stock's array: one for each age, and three for the plus group."""
    return int(traits.maturity.shape[1] + 3)


@inlined
def set_recruit_weight(traits: Traits, work: Workspace, year: int, relative_weight: Lanes) -> None:
    """Set the length and survival of a year's offspring, from their weight over the mean weight."""
    log_weight = log(relative_weight)
    length = traits.recruit_length * exp(log_weight / traits.weight_exponent)
    store(work.recruits, year, _RECRUIT_LENGTH, length)
    store(work.recruits, year, _RECRUIT_SURVIVAL, exp(log_weight * -traits.mortality_to_growth))
    store(work.recruits, year, _HAS_GROWN, 0.0)


@subroutine
def fill_steady_stock(
    traits: Traits, survival: Array, level: int, recruits: float, stock: Array
) -> None:
    """Fill one stock, as columns × rows, with what constant recruitment builds at one level."""
    numbers, length, last = recruits, traits.recruit_length, survival.shape[1] - 1
    for age in range(last):
        stock[_COUNT, age], stock[_LENGTH, age], stock[_LEVEL, age] = numbers, length, level
        numbers *= survival[level, age]
        length += traits.increments[level, age]
    numbers /= 1 - survival[level, last]
    weight = traits.weight_coefficient * length**traits.weight_exponent
    for g in range(3):
        plus, count = last + 1 + g, numbers if g == level or not traits.cohort_effect else 0.0
        offspring = traits.offspring_coefficient[g] * length ** traits.fecundity_exponent[g]
        stock[_COUNT, plus], stock[_PLUS_BIOMASS, plus] = count, count * weight
        stock[_PLUS_OFFSPRING, plus] = count * traits.maturity[g, last] * offspring


@subroutine
def scale_numbers(stock: Array, factors: Array, row: int, scaled: Array) -> None:
    """Copy a stock to `scaled`, with the numbers at each age times `factors[row, age]`."""
    last = factors.shape[1] - 1
    for age in range(len(stock)):
        factor = load(factors, row, min(age, last))
        for column in range(STOCK_COLUMNS):
            value = load(stock, age, column)
            store(scaled, age, column, value * factor if age > last or column == _COUNT else value)


@subroutine
def run_years(traits: Traits, work: Workspace, stock: Array, years: int) -> int:
    """Advance the stocks by up to YEARS_AT_ONCE years, record each, and return how many ran."""
    at_age, per_fish, series, last = work.at_age, work.per_fish, work.series, len(work.at_age) - 1
    total, target = _plus_group_numbers(traits, stock), load(work.target_ssb, 0, 0)
    for age in range(last):
        total = total + load(stock, age, _COUNT)
    for year in range(years):
        level_now = where(total > traits.lower_threshold, MIDDLE, SCARCE)
        level_now = where(total > traits.upper_threshold, ABUNDANT, level_now)
        store(stock, 0, _LEVEL, level_now)
        store(series, year, LEVEL, level_now + 1.0)
        store(series, year, NUMBERS, total)
        store(series, year, RECRUITS, load(stock, 0, _COUNT))
        row = min(year, len(work.recruits) - 1)
        if not in_any_lane(load(work.recruits, row, _HAS_GROWN) > 0.0):
            _grow(traits, work, stock, row)

        # The cohorts spawn, are fished and age.
        first = row * (last + 1)
        catch = ssb = biomass = offspring = total = 0.0
        for age in range(last - 1, -1, -1):
            level = load(stock, age, _LEVEL) if traits.cohort_effect else level_now
            numbers = load(stock, age, _COUNT)
            mass = numbers * load(per_fish, first + age, _WEIGHT)
            catch = add_product(catch, mass, _trait_at_level(at_age, age, CAUGHT, level))
            ssb = add_product(ssb, mass, _trait_at_level(at_age, age, _MATURITY, level))
            biomass = biomass + mass
            young_per_fish = _trait_at_level(per_fish, first + age, _OFFSPRING, level)
            offspring = add_product(offspring, numbers, young_per_fish)
            numbers = numbers * _trait_at_level(at_age, age, SURVIVAL, level)
            total = total + numbers
            store(stock, age + 1, _COUNT, numbers)
            store(stock, age + 1, _LEVEL, level)

        # So does the plus group of each level g, which then takes in the oldest cohort.
        for g in range(3):
            plus, joining = last + 1 + g, load(stock, last, _COUNT)
            mass, young = load(stock, plus, _PLUS_BIOMASS), load(stock, plus, _PLUS_OFFSPRING)
            if traits.cohort_effect:
                present, survival = 1.0, load(at_age, last, SURVIVAL + g)
                joining = joining * _one_if_at_level(load(stock, last, _LEVEL), g)
            else:
                present = _one_if_at_level(level_now, g)
                survival = _trait_at_level(at_age, last, SURVIVAL, level_now)
            catch = add_product(catch, present * mass, load(at_age, last, CAUGHT + g))
            ssb = add_product(ssb, present * mass, load(at_age, last, _MATURITY + g))
            biomass = biomass + present * mass
            offspring = add_product(offspring, present, young)
            numbers = load(stock, plus, _COUNT) * survival
            total = add_product(total, present, numbers)
            mass = add_product(mass * survival, joining, load(per_fish, first + last, _WEIGHT))
            young_per_fish = load(per_fish, first + last, _OFFSPRING + g)
            store(stock, plus, _COUNT, numbers + joining)
            store(stock, plus, _PLUS_BIOMASS, mass)
            store(
                stock, plus, _PLUS_OFFSPRING, add_product(young * survival, joining, young_per_fish)
            )

        offspring = offspring * load(work.recruits, row, _RECRUIT_SURVIVAL)
        recruits = where(offspring > traits.ceiling, traits.ceiling, offspring)
        total = total + recruits
        store(stock, 0, _COUNT, recruits)
        store(series, year, YIELD, catch)
        store(series, year, SSB, ssb)
        store(series, year, BIOMASS, biomass)
        store(series, year, AT_CEILING, where(offspring < traits.ceiling, 0.0, 1.0))
        target = where(ssb > target, 0.0, target)
        if not in_any_lane(target > 0.0):
            return year + 1
    return years


@subroutine
def _grow(traits: Traits, work: Workspace, stock: Array, row: int) -> None:
    """Fill one year's weight and offspring per fish from the stock's lengths, and grow those."""
    at_age, per_fish, last = work.at_age, work.per_fish, len(work.at_age) - 1
    first, grown = row * (last + 1), load(work.recruits, row, _RECRUIT_LENGTH)
    for age in range(last + 1):
        length = load(stock, age, _LENGTH) if age < last else grown
        level = load(stock, age if traits.cohort_effect else 0, _LEVEL)
        store(stock, age, _LENGTH, grown)
        store(per_fish, first + age, _WEIGHT, log(length))
        grown = length + _trait_at_level(at_age, age, _INCREMENT, level)
    for age in range(last + 1):  # a loop of its own, so that no power waits for its logarithm
        log_length = load(per_fish, first + age, _WEIGHT)
        for g in range(3):
            young = traits.offspring_coefficient[g] * exp(traits.fecundity_exponent[g] * log_length)
            store(per_fish, first + age, _OFFSPRING + g, load(at_age, age, _MATURITY + g) * young)
        weight = traits.weight_coefficient * exp(traits.weight_exponent * log_length)
        store(per_fish, first + age, _WEIGHT, weight)
    store(work.recruits, row, _HAS_GROWN, 1.0 if traits.fixed_growth else 0.0)


@inlined
def _plus_group_numbers(traits: Traits, stock: Array) -> Lanes:
    """The number of fish in each stock's plus group."""
    first = len(stock) - 3
    others = load(stock, first + MIDDLE, _COUNT) + load(stock, first + SCARCE, _COUNT)
    return load(stock, first + ABUNDANT, _COUNT) + (others if traits.cohort_effect else 0.0)


@inlined
def _trait_at_level(table: Array, row: int, column: int, level: Lanes) -> Lanes:
    """From a trait's three columns, in each lane the value at that lane's abundance level."""
    abundant = load(table, row, column + ABUNDANT)
    if not in_any_lane(level > ABUNDANT):
        return abundant
    value = where(level > ABUNDANT, load(table, row, column + MIDDLE), abundant)
    return where(level > MIDDLE, load(table, row, column + SCARCE), value)


@inlined
def _one_if_at_level(levels: Lanes, level: int) -> Lanes:
    """1 in the lanes that are at this abundance level, and 0 in the others."""
    return where(levels > level, 0.0, where(levels < level, 0.0, 1.0))
