"""Long-run means of stocks that cycle, compiled. The lanes of a pack are strategies."""

import numpy as np

from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.compiled import inlined, kernel
from harvestfront.models.density_dependent.biology import Fate, Fishing, Traits
from harvestfront.models.density_dependent.packs import (
    WIDTH,
    add_product,
    fill_lane,
    if_above,
    keep_short,
    load,
    store,
    zeros,
)
from harvestfront.models.density_dependent.year import (
    AT_CEILING,
    BIOMASS,
    BLOCK,
    CAUGHT,
    LEVEL,
    NUMBERS,
    RECRUITS,
    SSB,
    SURVIVAL,
    YIELD,
    run,
    scale,
    steady_stock,
    workspace,
)

_SHORTEST_WINDOW, _LONGEST_WINDOW = 4.0 * BLOCK, 1024.0 * BLOCK
_TOLERANCE = 1e-3
_FEWEST_SWITCHES = 16
_STEADY_YEARS = 24

MEANS = 6
"""Yield, SSB, biomass, SSB², the level, and the share of years at the ceiling, in that order."""
# The power of the stock's size that each is proportional to, within a level.
_POWERS = (1, 1, 1, 2, 0, 0)

# A window's tally is the weighted sum of each, and then these.
_WEIGHTS, _SWITCHES, _YEARS, _WINDOW = range(MEANS, MEANS + 4)
_LAST_WEIGHT, _LAST_LEVEL, _LAST_YIELD, _LAST_SSB, _TALLY = range(_WINDOW + 1, _WINDOW + 6)


@kernel
def cycle_means(traits: Traits, fishing: Fishing, fate: Fate, rows: IntArray) -> Array:
    """Long-run means, as `rows` × MEANS. NaN if they do not settle.

    Every year counts, with a weight that tapers to 0 at both ends of the window, so it hardly
    matters where in a cycle the window ends. Windows follow one another and double in length,
    until two agree and the later one holds several cycles. A lane then takes the next strategy.
    """
    keep_short()
    means = np.zeros((len(rows), MEANS))
    work, ages = workspace(traits, 1), traits.maturity.shape[1]
    stock, start = zeros(ages + 3, 3), np.zeros((3, ages + 3))
    tallies, drift = zeros(1, _TALLY), zeros(1, ages)
    row, taken, left = np.full(WIDTH, -1), 0, len(rows)
    while left:
        for lane in range(WIDTH):
            if row[lane] < 0 and taken < len(rows):
                i, row[lane], taken = rows[taken], taken, taken + 1
                steady_stock(traits, fishing.survival[i], fate.level[i], fate.recruits[i], start)
                fill_lane(stock, 0, start, lane)
                fill_lane(work.at_age, SURVIVAL, fishing.survival[i], lane)
                fill_lane(work.at_age, CAUGHT, fishing.caught[i], lane)
                tallies[0, _WINDOW, lane] = 0  # the first block is not counted
        run(traits, work, stock, BLOCK)
        _add_block(work.series, tallies)
        for lane in range(WIDTH):
            tally, factor = tallies[0, :, lane], 1.0
            if row[lane] >= 0 and tally[_WINDOW] == 0:
                _open(tally, _SHORTEST_WINDOW, np.nan, np.nan)
            elif row[lane] >= 0:
                factor = _add_drift(traits, work.series[:, :, lane], tally)
                if tally[_YEARS] == tally[_WINDOW] and _close(tally, means[row[lane]]):
                    row[lane], left = -1, left - 1
            for age in range(ages):
                drift[0, age, lane] = factor
        scale(stock, drift, 0, stock)
    return means


@inlined
def _open(tally: Array, window: float, catch: float, ssb: float) -> None:
    """Start a window, which is to agree with this mean yield and SSB."""
    for k in range(_WINDOW):
        tally[k] = 0.0
    tally[_WINDOW], tally[_LAST_YIELD], tally[_LAST_SSB] = window, catch, ssb


@inlined
def _close(tally: Array, means: Array) -> bool:
    """Give a full window's means, if they have settled, and open the next. True if that is all."""
    catch, ssb = tally[0] / tally[_WEIGHTS], tally[1] / tally[_WEIGHTS]
    settled = abs(catch - tally[_LAST_YIELD]) <= _TOLERANCE * tally[_LAST_YIELD]
    settled &= abs(ssb - tally[_LAST_SSB]) <= _TOLERANCE * tally[_LAST_SSB]
    settled &= tally[_SWITCHES] >= _FEWEST_SWITCHES
    for k in range(MEANS):
        means[k] = tally[k] / tally[_WEIGHTS] if settled else np.nan
    _open(tally, 2 * tally[_WINDOW], catch, ssb)
    return bool(settled or tally[_WINDOW] > _LONGEST_WINDOW)


@inlined
def _add_block(series: Array, tallies: Array) -> None:
    """Add a block of years to the window of every lane."""
    years, step = load(tallies, 0, _YEARS), 1.0 / load(tallies, 0, _WINDOW)
    before = load(tallies, 0, _LAST_LEVEL)
    catch = ssb = biomass = squares = levels = at_ceiling = weights = switches = weight = 0.0
    for year in range(BLOCK):
        place = (years + (year + 0.5)) * step
        weight = (place * (1.0 - place)) * (place * (1.0 - place))
        spawners, level = load(series, year, SSB), load(series, year, LEVEL)
        catch = add_product(catch, weight, load(series, year, YIELD))
        ssb = add_product(ssb, weight, spawners)
        biomass = add_product(biomass, weight, load(series, year, BIOMASS))
        squares = add_product(squares, weight, spawners * spawners)
        levels = add_product(levels, weight, level)
        at_ceiling = add_product(at_ceiling, weight, load(series, year, AT_CEILING))
        switches = switches + if_above((level - before) * (level - before), 0.0, 1.0, 0.0)
        weights, before = weights + weight, level
    sums = (catch, ssb, biomass, squares, levels, at_ceiling, weights, switches)
    for k in range(len(sums)):
        store(tallies, 0, k, load(tallies, 0, k) + sums[k])
    store(tallies, 0, _YEARS, years + float(BLOCK))
    store(tallies, 0, _LAST_WEIGHT, weight)
    store(tallies, 0, _LAST_LEVEL, before)


@inlined
def _add_drift(traits: Traits, series: Array, tally: Array) -> float:
    """Add a steady drift as a geometric series, and give the factor by which it scales the stock.

    Where R0 is near 1, a stock drifts for thousands of years between switches. These years take up
    no room in the window.
    """
    growth, years = _steady_drift(traits, series)
    if not years:
        return 1.0
    now = series[-1]
    values = (now[YIELD], now[SSB], now[BIOMASS], now[SSB] * now[SSB], now[LEVEL], now[AT_CEILING])
    tally[_WEIGHTS] += tally[_LAST_WEIGHT] * years
    for k in range(MEANS):
        rate = _POWERS[k] * growth
        terms = np.expm1(rate * years) / -np.expm1(-rate) if rate else years
        tally[k] += tally[_LAST_WEIGHT] * values[k] * terms
    return float(np.exp(growth * years))


@inlined
def _steady_drift(traits: Traits, series: Array) -> tuple[float, float]:
    """The log growth rate, and how many more years it is sure to last; 0 if it is not steady."""
    keep_short()
    numbers, level = series[-1, NUMBERS], series[-1, LEVEL]
    for year in range(BLOCK - _STEADY_YEARS, BLOCK):
        if series[year, LEVEL] != level:
            return 0.0, 0.0
    factor = numbers / series[-2, NUMBERS]
    growth = np.log(factor)
    for year in range(BLOCK - _STEADY_YEARS, BLOCK):
        if not abs(series[year, NUMBERS] / series[year - 1, NUMBERS] - factor) < 0.01 * abs(growth):
            return 0.0, 0.0
    edges = (np.inf, traits.upper_threshold, traits.lower_threshold, 0.0)
    if growth > 0:
        room = min(edges[int(level) - 1] / numbers, traits.ceiling / series[-1, RECRUITS])
    else:
        room = edges[int(level)] / numbers
    years = np.floor(np.log(room) / growth) - 2
    return growth, years if 0 < years < np.inf else 0.0
