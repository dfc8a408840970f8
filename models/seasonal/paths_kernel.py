"""Projections and return times, from the yearly map and its delay equation."""

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined, kernel
from harvestfront.models.lanes import LANES, Lanes, add_product, fill, load, store
from harvestfront.models.numerics import aligned, copy
from harvestfront.models.seasonal.cohorts_kernel import (
    extend,
    history_rows,
    history_sums,
    recall,
    remember,
)
from harvestfront.models.seasonal.records import Records
from harvestfront.models.seasonal.yearly_map_kernel import (
    add_immature_catch,
    advance,
    escapements,
    mature_total,
)

SERIES = ("yield", "ssb", "recruits")  # in the order of `history_sums`


@kernel
def project(stocks: Records, mature_years: Records, starts: Array, luck: Array, out: Array) -> None:
    """Project each stock from its start, with `luck` as years × replicates.

    `out` is series × stocks × kept years × replicates, and holds the first few of SERIES.
    """
    horizon, replicates = luck.shape
    numbers, factors, found = aligned(starts.shape[1]), aligned(horizon), aligned(len(SERIES))
    history, work = aligned(history_rows(len(numbers))), aligned(4)
    for begin in range(0, replicates, LANES):
        count = min(LANES, replicates - begin)
        for year in range(horizon):
            copy(luck[year, begin:], factors[year, :count])
        for i in range(len(stocks)):
            stock, years, escapement = stocks[i], mature_years[i], escapements(stocks[i])
            first, last = stock["maturation_age"], stock["plus_age"]
            for age in range(last + 1):
                store(numbers, age, starts[i, age])
            # Whole censuses are needed for a catch of immature fish, and to begin the history.
            catches_young = stock["delta_rec"] < stock["delta_mat"] and stock["F"] > 0
            for year in range(horizon if catches_young else min(last, horizon)):
                remember(history, year, load(numbers, first), load(numbers, last))
                if year >= horizon - out.shape[2]:
                    store(found, 0, mature_total(stock, years["catch"], numbers))
                    store(found, 1, mature_total(stock, years["spawners"], numbers))
                    store(found, 2, load(numbers, first))
                    if catches_young:
                        add_immature_catch(stock, numbers, factors[year], found[0], work)
                    _keep(found, out, i, year - horizon, begin, count)
                advance(stock, years, escapement, numbers, factors[year:])
            if catches_young:
                continue
            sums = history_sums(stock, years, stock["fecundity"] * escapement.prod())
            for year in range(last, horizon):
                extend(history, year, sums, load(factors, year - first - 1))
                if year >= horizon - out.shape[2]:
                    for series in range(len(out)):
                        store(found, series, recall(history, year, sums[series]))
                    _keep(found, out, i, year - horizon, begin, count)


@inlined
def _keep(found: Array, out: Array, i: int, year: int, begin: int, count: int) -> None:
    """`year` counts back from the end."""
    for series in range(len(out)):
        copy(found[series], out[series, i, year, begin : begin + count])


@kernel
def times_to_return(
    stocks: Records,
    mature_years: Records,
    equilibria: Array,
    factors: Array,
    tolerance: float,
    max_years: int,
) -> Array:
    """Years until each displaced stock is first within `tolerance` of its equilibrium.

    `factors` is perturbations × variables. The variables are each age up to a_mat, and all older
    fish together: they do not change with Δrec, so that return times can be compared across it.
    """
    perturbations, older = len(factors), factors.shape[1] - 1
    times = np.empty((len(stocks), perturbations))
    numbers, no_noise = aligned(equilibria.shape[1]), np.ones((1, LANES))
    distances, found = aligned(1), np.empty(LANES)
    for i in range(len(stocks)):
        stock, target = stocks[i], equilibria[i, : stocks[i]["plus_age"] + 1]
        escapement = escapements(stock)
        for begin in range(0, perturbations, LANES):
            for k in range(LANES):
                found[k], multiples = np.inf, factors[min(begin + k, perturbations - 1)]
                for age in range(len(target)):
                    numbers[age, k] = target[age] * multiples[min(age, older)]
            for year in range(max_years + 1):
                store(distances, 0, _squared_distances(numbers, target, older))
                away = 0
                for k in range(LANES):
                    found[k] = min(found[k], year if distances[0, k] <= tolerance**2 else np.inf)
                    away += found[k] == np.inf
                if away == 0:
                    break
                advance(stock, mature_years[i], escapement, numbers, no_noise)
            copy(found, times[i, begin : begin + LANES])
    return times


@inlined
def _squared_distances(numbers: Array, target: Array, older: int) -> Lanes:
    distances = fill(0.0)
    for variable in range(older + 1):
        pooled, level = fill(0.0), 0.0
        for age in range(variable, len(target) if variable == older else variable + 1):
            pooled, level = pooled + load(numbers, age), level + target[age]
        if level > 1e-300:  # fishing can leave no older fish at all
            gap = add_product(-1.0, pooled, 1 / level)
            distances = add_product(distances, gap, gap)
    return distances
