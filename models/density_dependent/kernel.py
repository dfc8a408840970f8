"""The compiled projection: eqs 1 to 5, a year at a time.

A stock is two arrays. `young` holds the numbers, length and level of each age below the plus
group. `plus` holds the plus group's numbers, biomass and offspring at each level, as sums over
its cohorts, which no longer grow. Under cohort effects each level holds its own cohorts; under
year effects each holds the whole group, as it would be at that level.
"""

import numpy as np

from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.compiled import kernel
from harvestfront.models.density_dependent.biology import Traits

YIELD, SSB, RECRUITS, LEVEL, BIOMASS, AT_CEILING, SSB_SQUARED, NUMBERS = range(8)
SERIES = 8
# The power of the stock's size that each series is proportional to, within a level.
_POWERS = (1, 1, 1, 0, 1, 0, 2, 1)

_BLOCK = 64
_SHORTEST_WINDOW, _LONGEST_WINDOW = 4 * _BLOCK, 1024 * _BLOCK
_TOLERANCE = 1e-3
_FEWEST_SWITCHES = 16


@kernel
def _steady_stock(
    traits: Traits, survival: Array, level: int, recruits: float
) -> tuple[Array, Array]:
    """The stock that constant recruitment builds at one level."""
    last = survival.shape[1] - 1
    young, plus = np.empty((3, last)), np.zeros((3, 3))
    numbers, length = recruits, traits.recruit_length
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
    traits: Traits,
    survival: Array,
    caught: Array,
    young: Array,
    plus: Array,
    recruit: Array,
    memo: Array,
    series: Array,
    stop_ssb: float,
) -> int:
    """Record and advance the stock for each row of `series`. Returns the row that it stopped at.

    `recruit` gives, by year, the next recruits' length and relative survival. `memo` remembers
    the powers of each length, which are most of the work, and which strategies share. Either may
    have a single row that serves every year.
    """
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
        series[year, RECRUITS], series[year, NUMBERS], series[year, LEVEL] = (
            recruits,
            total,
            now + 1,
        )
        series[year, BIOMASS], series[year, AT_CEILING] = biomass, offspring >= traits.ceiling
        if ssb >= stop_ssb:
            return year
    return len(series)


@kernel
def _mean_recruit(traits: Traits) -> tuple[Array, Array]:
    """`recruit` and `memo` for a run without noise."""
    return np.array([[traits.recruit_length, 1.0]]), np.zeros((1, traits.maturity.shape[1], 3, 3))


@kernel
def _settled_stock(
    traits: Traits, survival: Array, caught: Array, level: int, recruits: float, years: int
) -> tuple[Array, Array]:
    """A steady stock, after some years without noise."""
    young, plus = _steady_stock(traits, survival, level, recruits)
    recruit, memo = _mean_recruit(traits)
    _run(traits, survival, caught, young, plus, recruit, memo, np.empty((years, SERIES)), np.inf)
    return young, plus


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
def cycle_means(
    traits: Traits, survival: Array, caught: Array, level: IntArray, recruits: Array
) -> Array:
    """Long-run means of each series, as strategies × series. NaN if they do not settle.

    Every year counts, with a weight that tapers to 0 at both ends of the window, so it hardly
    matters where in a cycle the window ends. Windows follow one another and double in length,
    until two agree and the later one holds several cycles. A steady drift is summed as a
    geometric series, and takes up no room in the window.
    """
    means = np.full((len(level), SERIES), np.nan)
    series, sums = np.empty((_BLOCK, SERIES)), np.empty(SERIES)
    recruit, memo = _mean_recruit(traits)
    for i in range(len(level)):
        lives, taken = survival[i], caught[i]
        young, plus = _steady_stock(traits, lives, level[i], recruits[i])
        _run(traits, lives, taken, young, plus, recruit, memo, series, np.inf)
        window, catch, ssb = _SHORTEST_WINDOW, np.nan, np.nan
        while window <= _LONGEST_WINDOW:
            sums[:] = 0.0
            weights, weight, switches, before = 0.0, 0.0, 0, series[-1, LEVEL]
            for start in range(0, window, _BLOCK):
                _run(traits, lives, taken, young, plus, recruit, memo, series, np.inf)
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
                    _scale(young, plus, np.full(lives.shape[1], np.exp(growth * years)))
            agree = abs(sums[YIELD] / weights - catch) <= _TOLERANCE * catch
            agree &= abs(sums[SSB] / weights - ssb) <= _TOLERANCE * ssb
            if agree and switches >= _FEWEST_SWITCHES:
                for k in range(SERIES):
                    means[i, k] = sums[k] / weights
                break
            window, catch, ssb = 2 * window, sums[YIELD] / weights, sums[SSB] / weights
    return means


@kernel
def recovery_times(
    traits: Traits,
    survival: Array,
    caught: Array,
    level: IntArray,
    recruits: Array,
    settling: IntArray,
    target: Array,
    left: Array,
    max_time: float,
) -> Array:
    """Years until SSB first reaches `target`, as strategies × depletions.

    `left` is the share of each age that a depletion leaves. Each one strikes a year later than
    the one before, so that together they cover a cycle. Time is interpolated between years.
    """
    times = np.full((len(level), len(left)), np.inf)
    series = np.empty((int(np.ceil(max_time)) + 1, SERIES))
    recruit, memo = _mean_recruit(traits)
    for i in range(len(level)):
        lives, taken = survival[i], caught[i]
        young, plus = _settled_stock(traits, lives, taken, level[i], recruits[i], settling[i])
        few, few_plus = young.copy(), plus.copy()
        for j in range(len(left)):
            _copy(young, few)
            _copy(plus, few_plus)
            _scale(few, few_plus, left[j])
            year = _run(traits, lives, taken, few, few_plus, recruit, memo, series, target[i])
            if year == 0:
                times[i, j] = 0.0
            elif year < len(series):
                before, after = series[year - 1, SSB], series[year, SSB]
                time = year - (after - target[i]) / (after - before)
                if time <= max_time:
                    times[i, j] = time
            _run(traits, lives, taken, young, plus, recruit, memo, series[:1], np.inf)
    return times


@kernel
def starting_stocks(
    traits: Traits,
    survival: Array,
    caught: Array,
    level: IntArray,
    recruits: Array,
    settling: IntArray,
) -> tuple[Array, Array]:
    """`young` and `plus` for each strategy."""
    young = np.empty((len(level), 3, survival.shape[2] - 1))
    plus = np.empty((len(level), 3, 3))
    for i in range(len(level)):
        stock = _settled_stock(traits, survival[i], caught[i], level[i], recruits[i], settling[i])
        _copy(stock[0], young[i])
        _copy(stock[1], plus[i])
    return young, plus


@kernel
def project(
    traits: Traits,
    survival: Array,
    caught: Array,
    young: Array,
    plus: Array,
    sizes: Array,
    paths: Array,
) -> None:
    """Fill `paths`, which is the first few series × strategies × last years × replicates.

    `sizes` is replicates × years: the weight of the next year's recruits, over its mean.
    """
    replicates, years = sizes.shape
    kinds, strategies, kept, _ = paths.shape
    series, recruit = np.empty((years, SERIES)), np.empty((years, 2))
    memo = np.zeros((years, survival.shape[2], 3, 3))
    stock, stock_plus = np.empty(young.shape[1:]), np.empty((3, 3))
    for replicate in range(replicates):
        for year in range(years):
            size = np.log(sizes[replicate, year])
            recruit[year, 0] = traits.recruit_length * np.exp(size / traits.weight_exponent)
            recruit[year, 1] = np.exp(-size * traits.mortality_to_growth)
        for i in range(strategies):
            _copy(young[i], stock)
            _copy(plus[i], stock_plus)
            _run(traits, survival[i], caught[i], stock, stock_plus, recruit, memo, series, np.inf)
            for k in range(kinds):
                for year in range(kept):
                    paths[k, i, year, replicate] = series[years - kept + year, k]


@kernel
def _copy(source: Array, target: Array) -> None:
    # Assigning to a slice would take numba seconds longer to compile.
    for i in range(source.shape[0]):
        for j in range(source.shape[1]):
            target[i, j] = source[i, j]


@kernel
def _scale(young: Array, plus: Array, factors: Array) -> None:
    """Multiply the numbers at each age by its factor."""
    for age in range(young.shape[1]):
        young[0, age] *= factors[age]
    for k in range(3):
        for g in range(3):
            plus[k, g] *= factors[-1]
