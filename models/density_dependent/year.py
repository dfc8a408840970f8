"""The compiled year: eqs 1 to 5, for a pack of stocks side by side.

A stock has a row for each age, with a cohort's numbers, length and level; that of the last age
holds the cohort that is about to join the plus group. Then come three rows for the plus group at
each level, with its numbers, biomass and offspring as sums over its cohorts, which no longer grow.
Under cohort effects each level holds its own cohorts; under year effects each holds the whole
group, as it would be at that level.
"""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined
from harvestfront.models.density_dependent.biology import ABUNDANT, MIDDLE, SCARCE, Traits
from harvestfront.models.density_dependent.packs import (
    Pack,
    add_product,
    any_above,
    called,
    exp2,
    fill,
    if_above,
    keep_short,
    load,
    log2,
    store,
    zeros,
)

BLOCK = 64
"""The most years that are run at once."""

# Each table's columns, and for some their number. A trait has one for each of the three levels.
YIELD, SSB, RECRUITS, LEVEL, BIOMASS, AT_CEILING, NUMBERS, _SERIES = range(8)
SURVIVAL, CAUGHT, _MATURITY, _INCREMENT, _TRAITS = range(0, 15, 3)
_COUNT, _LENGTH, _LEVEL = range(3)
_PLUS_BIOMASS, _PLUS_OFFSPRING = 1, 2
_RECRUIT_LENGTH, _RECRUIT_SURVIVAL, _IS_KNOWN = range(3)
_OFFSPRING, _WEIGHT = 0, 3


class Workspace(NamedTuple):
    """The tables of packs that `run` works on, beside a stock."""

    at_age: Array
    """Each age's traits. The caller fills SURVIVAL and CAUGHT."""
    years: Array
    """The next recruits' length and relative survival. One row can stand for every year."""
    fish: Array
    """For each of those years and each age, the offspring and the weight of one fish.

    These powers of length are most of the work. Under fixed growth they do not depend on fishing,
    so the first stock to run through a year leaves them for all that follow in its lane.
    """
    series: Array
    """What is recorded in each year."""
    stop: Array
    """One pack: a run ends early once every lane has had a year with more SSB than this."""


@register_jitable
def workspace(traits: Traits, years: int) -> Workspace:
    """Room for this many different years, in which recruits have the mean weight."""
    keep_short()
    ages = traits.maturity.shape[1]
    at_age, rows, fish = zeros(ages, _TRAITS), zeros(years, 3), zeros(years * ages, _WEIGHT + 1)
    work = Workspace(at_age, rows, fish, zeros(BLOCK, _SERIES), zeros(1, 1))
    fill(at_age, _MATURITY, traits.maturity)
    fill(at_age, _INCREMENT, traits.increments)
    for year in range(years):
        store(rows, year, _RECRUIT_LENGTH, traits.recruit_length)
        store(rows, year, _RECRUIT_SURVIVAL, 1.0)
    store(work.stop, 0, 0, np.inf)
    return work


@inlined
def set_recruits(traits: Traits, work: Workspace, year: int, size: Pack) -> None:
    """Give a year's offspring this weight at recruitment, over the mean."""
    size = log2(size)
    length = traits.recruit_length * exp2(size / traits.weight_exponent)
    store(work.years, year, _RECRUIT_LENGTH, length)
    store(work.years, year, _RECRUIT_SURVIVAL, exp2(size * -traits.mortality_to_growth))
    store(work.years, year, _IS_KNOWN, 0.0)


@called
def steady_stock(
    traits: Traits, survival: Array, level: int, recruits: float, stock: Array
) -> None:
    """Fill `stock`, as floats by column, with what constant recruitment builds at one level."""
    keep_short()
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


@inlined
def scale(stock: Array, factors: Array, row: int, target: Array) -> None:
    """Copy a stock to `target`, with the numbers at each age times `factors[row, age]`."""
    last = factors.shape[1] - 1
    for age in range(len(stock)):
        factor = load(factors, row, min(age, last))
        for column in range(3):
            value = load(stock, age, column)
            store(target, age, column, value * factor if age > last or column == _COUNT else value)


@called
def run(traits: Traits, work: Workspace, stock: Array, years: int) -> int:
    """Record and advance the stocks for up to BLOCK years, and return how many were run."""
    at_age, fish, series, last = work.at_age, work.fish, work.series, len(work.at_age) - 1
    total, wanted = _in_plus_group(traits, stock), load(work.stop, 0, 0)
    for age in range(last):
        total = total + load(stock, age, _COUNT)
    for year in range(years):
        now = if_above(total, traits.lower_threshold, 1.0 * MIDDLE, 1.0 * SCARCE)
        now = if_above(total, traits.upper_threshold, 1.0 * ABUNDANT, now)
        store(stock, 0, _LEVEL, now)
        store(series, year, LEVEL, now + 1.0)
        store(series, year, NUMBERS, total)
        store(series, year, RECRUITS, load(stock, 0, _COUNT))
        row = min(year, len(work.years) - 1)
        if not any_above(load(work.years, row, _IS_KNOWN), 0.0):
            _grow(traits, work, stock, row)

        first = row * (last + 1)
        catch = ssb = biomass = offspring = total = 0.0
        for age in range(last - 1, -1, -1):
            g = load(stock, age, _LEVEL) if traits.cohort_effect else now
            numbers = load(stock, age, _COUNT)
            mass = numbers * load(fish, first + age, _WEIGHT)
            catch = add_product(catch, mass, _at_level(at_age, age, CAUGHT, g))
            ssb = add_product(ssb, mass, _at_level(at_age, age, _MATURITY, g))
            biomass = biomass + mass
            offspring = add_product(offspring, numbers, _at_level(fish, first + age, _OFFSPRING, g))
            numbers = numbers * _at_level(at_age, age, SURVIVAL, g)
            total = total + numbers
            store(stock, age + 1, _COUNT, numbers)
            store(stock, age + 1, _LEVEL, g)

        for h in range(3):
            plus, joining = last + 1 + h, load(stock, last, _COUNT)
            mass, young = load(stock, plus, _PLUS_BIOMASS), load(stock, plus, _PLUS_OFFSPRING)
            if traits.cohort_effect:
                present, survival = 1.0, load(at_age, last, SURVIVAL + h)
                joining = joining * _is_level(load(stock, last, _LEVEL), h)
            else:
                present, survival = _is_level(now, h), _at_level(at_age, last, SURVIVAL, now)
            catch = add_product(catch, present * mass, load(at_age, last, CAUGHT + h))
            ssb = add_product(ssb, present * mass, load(at_age, last, _MATURITY + h))
            biomass = biomass + present * mass
            offspring = add_product(offspring, present, young)
            numbers = load(stock, plus, _COUNT) * survival
            total = add_product(total, present, numbers)
            mass = add_product(mass * survival, joining, load(fish, first + last, _WEIGHT))
            young = add_product(young * survival, joining, load(fish, first + last, _OFFSPRING + h))
            store(stock, plus, _COUNT, numbers + joining)
            store(stock, plus, _PLUS_BIOMASS, mass)
            store(stock, plus, _PLUS_OFFSPRING, young)

        offspring = offspring * load(work.years, row, _RECRUIT_SURVIVAL)
        recruits = if_above(offspring, traits.ceiling, traits.ceiling, offspring)
        total = total + recruits
        store(stock, 0, _COUNT, recruits)
        store(series, year, YIELD, catch)
        store(series, year, SSB, ssb)
        store(series, year, BIOMASS, biomass)
        store(series, year, AT_CEILING, if_above(traits.ceiling, offspring, 0.0, 1.0))
        wanted = if_above(ssb, wanted, 0.0, wanted)
        if not any_above(wanted, 0.0):
            return year + 1
    return years


@called
def _grow(traits: Traits, work: Workspace, stock: Array, row: int) -> None:
    """Fill a year of `work.fish` from the stock's lengths, and make those next year's."""
    keep_short()
    at_age, last = work.at_age, len(work.at_age) - 1
    first, length = row * (last + 1), load(work.years, row, _RECRUIT_LENGTH)
    for age in range(last + 1):
        grown, length = length, load(stock, age, _LENGTH) if age < last else length
        g = load(stock, age if traits.cohort_effect else 0, _LEVEL)
        store(stock, age, _LENGTH, grown)
        store(work.fish, first + age, _WEIGHT, log2(length))
        length = length + _at_level(at_age, age, _INCREMENT, g)
    for age in range(last + 1):  # a loop of its own, so that no power waits for its logarithm
        size = load(work.fish, first + age, _WEIGHT)
        for h in range(3):
            eggs = traits.offspring_coefficient[h] * exp2(traits.fecundity_exponent[h] * size)
            store(work.fish, first + age, _OFFSPRING + h, load(at_age, age, _MATURITY + h) * eggs)
        weight = traits.weight_coefficient * exp2(traits.weight_exponent * size)
        store(work.fish, first + age, _WEIGHT, weight)
    store(work.years, row, _IS_KNOWN, 1.0 * traits.fixed_growth)


@inlined
def _in_plus_group(traits: Traits, stock: Array) -> Pack:
    first = len(stock) - 3
    others = load(stock, first + MIDDLE, _COUNT) + load(stock, first + SCARCE, _COUNT)
    return load(stock, first + ABUNDANT, _COUNT) + (others if traits.cohort_effect else 0.0)


@inlined
def _at_level(table: Array, row: int, column: int, level: Pack) -> Pack:
    """In each lane, the value at that lane's level."""
    if not any_above(level, ABUNDANT + 0.5):
        return load(table, row, column + ABUNDANT)
    abundant, middle = load(table, row, column + ABUNDANT), load(table, row, column + MIDDLE)
    value = if_above(level, ABUNDANT + 0.5, middle, abundant)
    return if_above(level, MIDDLE + 0.5, load(table, row, column + SCARCE), value)


@inlined
def _is_level(level: Pack, g: int) -> Pack:
    """1 in the lanes that are at level g, and 0 in the others."""
    return if_above(level, g + 0.5, 0.0, if_above(level, g - 0.5, 1.0, 0.0))
