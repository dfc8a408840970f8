"""The compiled projection: eqs 1 to 5, a year at a time.

A stock is two arrays. `young` holds the numbers, length and level of each age below the plus
group. `plus` holds the plus group's numbers, biomass and offspring at each level, as sums over
its cohorts, which no longer grow. Under cohort effects each level holds its own cohorts; under
year effects each holds the whole group, as it would be at that level.
"""

import numpy as np

from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.compiled import kernel
from harvestfront.models.density_dependent.biology import Fate, Fishing, Traits
from harvestfront.models.numerics import copy

Pair = tuple[Array, Array]

YIELD, SSB, RECRUITS, LEVEL, BIOMASS, AT_CEILING, SSB_SQUARED, NUMBERS = range(8)
SERIES = 8
# The power of the stock's size that each series is proportional to, within a level.
_POWERS = (1, 1, 1, 0, 1, 0, 2, 1)

_BLOCK = 64
_SHORTEST_WINDOW, _LONGEST_WINDOW = 4 * _BLOCK, 1024 * _BLOCK
_SETTLING_YEARS = 128
_TOLERANCE = 1e-3
_FEWEST_SWITCHES = 16


@kernel
def _steady_stock(traits: Traits, fishing: Fishing, fate: Fate, i: int) -> Pair:
    """The stock that constant recruitment builds at one level, under strategy i."""
    survival, level, last = fishing.survival[i], fate.level[i], fishing.survival.shape[2] - 1
    young, plus = np.empty((3, last)), np.zeros((3, 3))
    numbers, length = fate.recruits[i], traits.recruit_length
    for age in range(last):
        young[0, age], young[1, age], young[2, age] = numbers, length, level
        numbers *= survival[level, age]
        length += traits.increments[level, age]
    numbers /= 1 - survival[level, last]
    for g in range(3):
        if g == level or not traits.cohort_effect:
            plus[0, g] = numbers
            plus[1, g] = numbers * traits.weight_coefficient * length**traits.weight_exponent
            plus[2, g] = numbers * length ** traits.fecundity_exponent[g]
    return young, plus


@kernel
def _run(
    traits: Traits, fishing: Fishing, i: int, stock: Pair, yearly: Pair, series: Array, stop: float
) -> int:
    """Record and advance the stock for each row of `series`, until SSB reaches `stop` in one.

    `yearly` is `recruit`, the next recruits' length and relative survival, and `memo`, the powers
    of each length, which are most of the work and which strategies share. Each has a row for each
    year, or one for them all. Returns the row that it stopped at.
    """
    survival, caught = fishing.survival[i], fishing.caught[i]
    (young, plus), (recruit, memo) = stock, yearly
    last = young.shape[1]
    maturity, increments = traits.maturity, traits.increments
    fertility, exponent = traits.offspring_coefficient, traits.fecundity_exponent
    for year in range(len(series)):
        # Unsigned indices spare numba a check for negative ones, a quarter of the time here.
        row = np.uintp(min(year, len(recruit) - 1))
        total = plus[0, 0] + (plus[0, 1] + plus[0, 2] if traits.cohort_effect else 0.0)
        for k in range(last):
            total += young[0, k]
        now = 2 - (total > traits.lower_threshold) - (total > traits.upper_threshold)
        young[2, 0] = now

        catch = ssb = biomass = offspring = 0.0
        for h in range(3):
            if traits.cohort_effect or h == now:
                catch += plus[1, h] * caught[h, last]
                ssb += plus[1, h] * maturity[h, last]
                biomass += plus[1, h]
                offspring += plus[2, h] * maturity[h, last] * fertility[h]
            for k in range(3):
                plus[k, h] *= survival[h if traits.cohort_effect else now, last]

        recruits = young[0, 0]
        for back in range(last):
            age, older = np.uintp(last - 1 - back), np.uintp(last - back)
            numbers, length = young[0, age], young[1, age]
            g = np.uintp(young[2, age] if traits.cohort_effect else now)
            if memo[row, age, g, 0] != length:
                size = np.log(length)
                memo[row, age, g, 0] = length
                memo[row, age, g, 1] = np.exp(size * traits.weight_exponent)
                memo[row, age, g, 2] = np.exp(size * exponent[g]) * maturity[g, age] * fertility[g]
            mass = numbers * traits.weight_coefficient * memo[row, age, g, 1]
            catch += mass * caught[g, age]
            ssb += mass * maturity[g, age]
            biomass += mass
            offspring += numbers * memo[row, age, g, 2]

            numbers *= survival[g, age]
            length += increments[g, age]
            if back:  # not yet into the plus group
                young[0, older], young[1, older], young[2, older] = numbers, length, g
                continue
            for h in range(3):
                if h == g or not traits.cohort_effect:
                    if memo[row, last, h, 0] != length:
                        size = np.log(length)
                        memo[row, last, h, 0] = length
                        memo[row, last, h, 1] = np.exp(size * traits.weight_exponent)
                        memo[row, last, h, 2] = np.exp(size * exponent[h])
                    plus[0, h] += numbers
                    plus[1, h] += numbers * traits.weight_coefficient * memo[row, last, h, 1]
                    plus[2, h] += numbers * memo[row, last, h, 2]

        offspring *= recruit[row, 1]
        young[0, 0], young[1, 0] = min(offspring, traits.ceiling), recruit[row, 0]
        series[year, YIELD], series[year, SSB], series[year, SSB_SQUARED] = catch, ssb, ssb * ssb
        series[year, RECRUITS], series[year, NUMBERS] = recruits, total
        series[year, LEVEL] = now + 1
        series[year, BIOMASS], series[year, AT_CEILING] = biomass, offspring >= traits.ceiling
        if ssb >= stop:
            return year
    return len(series)


@kernel
def _mean_recruit(traits: Traits) -> Pair:
    """`recruit` and `memo` for a run without noise."""
    return np.array([[traits.recruit_length, 1.0]]), np.zeros((1, traits.maturity.shape[1], 3, 3))


@kernel
def _settled_stock(traits: Traits, fishing: Fishing, fate: Fate, i: int) -> Pair:
    """Strategy i's steady stock, run for long enough to be on its cycle if it has one."""
    stock, years = _steady_stock(traits, fishing, fate, i), _SETTLING_YEARS * fate.cycles[i]
    _run(traits, fishing, i, stock, _mean_recruit(traits), np.empty((years, SERIES)), np.inf)
    return stock


@kernel
def _steady_drift(traits: Traits, series: Array) -> tuple[float, float]:
    """The log growth rate, and how many more years it is sure to last; 0 if it is not steady.

    Where R0 is near 1, a stock drifts geometrically for thousands of years between switches.
    """
    numbers, level = series[-1, NUMBERS], series[-1, LEVEL]
    growth = np.log(numbers / series[-2, NUMBERS])
    for year in range(len(series) - 24, len(series)):
        change = series[year, NUMBERS] / series[year - 1, NUMBERS] - np.exp(growth)
        if series[year, LEVEL] != level or not abs(change) < 0.01 * abs(growth):
            return 0.0, 0.0
    edges = (np.inf, traits.upper_threshold, traits.lower_threshold, 0.0)
    if growth > 0:
        room = min(edges[int(level) - 1] / numbers, traits.ceiling / series[-1, RECRUITS])
    else:
        room = edges[int(level)] / numbers
    years = np.floor(np.log(room) / growth) - 2
    return growth, years if 0 < years < np.inf else 0.0


@kernel
def cycle_means(traits: Traits, fishing: Fishing, fate: Fate, rows: IntArray) -> Array:
    """Long-run means of each series, as `rows` × series. NaN if they do not settle.

    Every year counts, with a weight that tapers to 0 at both ends of the window, so it hardly
    matters where in a cycle the window ends. Windows follow one another and double in length,
    until two agree and the later one holds several cycles. A steady drift is summed as a
    geometric series, and takes up no room in the window.
    """
    means = np.full((len(rows), SERIES), np.nan)
    series, sums = np.empty((_BLOCK, SERIES)), np.empty(SERIES)
    calm = _mean_recruit(traits)
    for row, i in enumerate(rows):
        stock = _steady_stock(traits, fishing, fate, i)
        _run(traits, fishing, i, stock, calm, series, np.inf)
        window, catch, ssb = _SHORTEST_WINDOW, np.nan, np.nan
        while window <= _LONGEST_WINDOW:
            sums[:] = 0.0
            weights, weight, switches, before = 0.0, 0.0, 0, series[-1, LEVEL]
            for start in range(0, window, _BLOCK):
                _run(traits, fishing, i, stock, calm, series, np.inf)
                for year in range(_BLOCK):
                    place = (start + year + 0.5) / window
                    weight = (place * (1 - place)) ** 2
                    weights += weight
                    for k in range(SERIES):
                        sums[k] += weight * series[year, k]
                    switches += series[year, LEVEL] != before
                    before = series[year, LEVEL]
                growth, years = _steady_drift(traits, series)
                if years:
                    weights += weight * years
                    for k in range(SERIES):
                        rate = _POWERS[k] * growth
                        terms = np.expm1(rate * years) / -np.expm1(-rate) if rate else years
                        sums[k] += weight * series[-1, k] * terms
                    _scale(*stock, np.full(fishing.caught.shape[2], np.exp(growth * years)))
            agree = abs(sums[YIELD] / weights - catch) <= _TOLERANCE * catch
            agree &= abs(sums[SSB] / weights - ssb) <= _TOLERANCE * ssb
            if agree and switches >= _FEWEST_SWITCHES:
                for k in range(SERIES):
                    means[row, k] = sums[k] / weights
                break
            window, catch, ssb = 2 * window, sums[YIELD] / weights, sums[SSB] / weights
    return means


@kernel
def recovery_times(
    traits: Traits, fishing: Fishing, fate: Fate, target: Array, left: Array, max_time: float
) -> Array:
    """Years until SSB first reaches `target`, as strategies × depletions.

    `left` is the share of each age that a depletion leaves. Each one strikes a year later than
    the one before, so that together they cover a cycle. Time is interpolated between years.
    """
    times = np.full((len(target), len(left)), np.inf)
    series = np.empty((int(np.ceil(max_time)) + 1, SERIES))
    calm = _mean_recruit(traits)
    for i in range(len(target)):
        stock = _settled_stock(traits, fishing, fate, i)
        few = stock[0].copy(), stock[1].copy()
        for j in range(len(left)):
            copy(stock[0], few[0])
            copy(stock[1], few[1])
            _scale(*few, left[j])
            year = _run(traits, fishing, i, few, calm, series, target[i])
            if year == 0:
                times[i, j] = 0.0
            elif year < len(series):
                before, after = series[year - 1, SSB], series[year, SSB]
                time = year - (after - target[i]) / (after - before)
                if time <= max_time:
                    times[i, j] = time
            _run(traits, fishing, i, stock, calm, series[:1], np.inf)
    return times


@kernel
def starting_stocks(traits: Traits, fishing: Fishing, fate: Fate) -> Pair:
    """`young` and `plus` for each strategy."""
    count, _, ages = fishing.survival.shape
    young, plus = np.empty((count, 3, ages - 1)), np.empty((count, 3, 3))
    for i in range(count):
        stock = _settled_stock(traits, fishing, fate, i)
        copy(stock[0], young[i])
        copy(stock[1], plus[i])
    return young, plus


@kernel
def project(traits: Traits, fishing: Fishing, start: Pair, sizes: Array, paths: Array) -> None:
    """Fill `paths`, which is the first few series × strategies × last years × replicates.

    `sizes` is replicates × years: the weight of the next year's recruits, over its mean.
    """
    (young, plus), (replicates, years) = start, sizes.shape
    kinds, strategies, kept, _ = paths.shape
    series, recruit = np.empty((years, SERIES)), np.empty((years, 2))
    memo = np.zeros((years, fishing.caught.shape[2], 3, 3))
    stock = np.empty(young.shape[1:]), np.empty((3, 3))
    for replicate in range(replicates):
        for year in range(years):
            size = np.log(sizes[replicate, year])
            recruit[year, 0] = traits.recruit_length * np.exp(size / traits.weight_exponent)
            recruit[year, 1] = np.exp(-size * traits.mortality_to_growth)
        for i in range(strategies):
            copy(young[i], stock[0])
            copy(plus[i], stock[1])
            _run(traits, fishing, i, stock, (recruit, memo), series, np.inf)
            for k in range(kinds):
                for year in range(kept):
                    paths[k, i, year, replicate] = series[years - kept + year, k]


@kernel
def _scale(young: Array, plus: Array, factors: Array) -> None:
    """Multiply the numbers at each age by its factor."""
    for age in range(young.shape[1]):
        young[0, age] *= factors[age]
    for k in range(3):
        for g in range(3):
            plus[k, g] *= factors[-1]
