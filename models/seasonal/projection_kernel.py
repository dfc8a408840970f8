"""Projections and return times, from the yearly map and its delay equation."""

from typing import NamedTuple

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined, kernel
from harvestfront.models.lanes import LANES, Lanes, add_product, copy_into, load, store
from harvestfront.models.numerics import aligned_zeros
from harvestfront.models.seasonal.delay_equation_kernel import (
    extend_history,
    fill_sums,
    new_history,
    new_sums,
    record_year,
    weighted_sum,
)
from harvestfront.models.seasonal.records import Records
from harvestfront.models.seasonal.yearly_map_kernel import (
    IMMATURE_SCRATCH_ROWS,
    add_immature_catch,
    advance_census,
    immature_survival,
    sum_over_mature_fish,
)

SERIES = ("yield", "ssb", "recruits")  # in the order of the delay equation's sums
_YIELD, _SPAWNERS, _RECRUITS = range(3)


class _Workspace(NamedTuple):
    """What the projection of one block of replicates works in. All but `sums` are rows of lanes."""

    numbers: Array
    noise: Array
    this_year: Array
    """A row for each of SERIES."""
    history: Array
    sums: Records
    scratch: Array


def project(
    stocks: Records, mature_years: Records, starts: Array, noise: Array, paths: Array
) -> None:
    """Project each stock from its census. `noise` multiplies fecundity, as years × replicates.

    `paths` is filled in, as the first few of SERIES × stocks × kept years × replicates.
    """
    ages = starts.shape[1]
    work = _Workspace(
        numbers=aligned_zeros(ages, LANES),
        noise=aligned_zeros(len(noise), LANES),
        this_year=aligned_zeros(len(SERIES), LANES),
        history=new_history(ages),
        sums=new_sums(ages),
        scratch=aligned_zeros(IMMATURE_SCRATCH_ROWS, LANES),
    )
    _project(stocks, mature_years, immature_survival(stocks), starts, noise, work, paths)


def return_times(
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
    times, survival = np.empty((len(stocks), len(factors))), immature_survival(stocks)
    numbers, scratch = aligned_zeros(equilibria.shape[1], LANES), aligned_zeros(3, LANES)
    limit = float(tolerance) ** 2
    _fill_return_times(
        stocks,
        mature_years,
        survival,
        equilibria,
        factors,
        limit,
        max_years,
        numbers,
        scratch,
        times,
    )
    return times


@kernel
def _project(
    stocks: Records,
    mature_years: Records,
    survival: Array,
    starts: Array,
    all_noise: Array,
    work: _Workspace,
    paths: Array,
) -> None:
    """The compiled loop of `project`, over blocks of replicates, stocks and years."""
    numbers, noise, this_year, history, sums, scratch = work
    horizon, replicates = all_noise.shape
    first_kept = horizon - paths.shape[2]
    for begin in range(0, replicates, LANES):
        for year in range(horizon):
            copy_into(noise[year], all_noise[year, begin:])
        for i in range(len(stocks)):
            stock, years = stocks[i], mature_years[i]
            first, last = stock["maturation_age"], stock["plus_age"]
            for age in range(last + 1):
                store(numbers, age, starts[i, age])

            # Whole censuses are needed for a catch of immature fish, and to begin the history.
            catches_young = stock["delta_rec"] < stock["delta_mat"] and stock["F"] > 0
            census_years = horizon if catches_young else min(last, horizon)
            for year in range(census_years):
                record_year(history, year, load(numbers, first), load(numbers, last))
                if year >= first_kept:
                    store(this_year, _YIELD, sum_over_mature_fish(stock, years["catch"], numbers))
                    spawners = sum_over_mature_fish(stock, years["spawners"], numbers)
                    store(this_year, _SPAWNERS, spawners)
                    store(this_year, _RECRUITS, load(numbers, first))
                    if catches_young:
                        add_immature_catch(stock, numbers, noise[year], this_year[_YIELD], scratch)
                    _copy_to_paths(this_year, paths, i, year - first_kept, begin)
                advance_census(stock, years, survival[i], numbers, noise[year])
            if census_years == horizon:
                continue

            survival_to_maturity = 1.0
            for age in range(first + 1):
                survival_to_maturity *= survival[i, age]
            fill_sums(sums, stock, years, stock["fecundity"] * survival_to_maturity)
            for year in range(census_years, horizon):
                extend_history(history, year, sums, load(noise, year - first - 1))
                if year >= first_kept:
                    for series in range(len(paths)):
                        store(this_year, series, weighted_sum(history, year, sums[series]))
                    _copy_to_paths(this_year, paths, i, year - first_kept, begin)


@inlined
def _copy_to_paths(this_year: Array, paths: Array, i: int, kept_year: int, begin: int) -> None:
    """Copy one year's series of stock i to the paths, for the replicates from `begin` on."""
    for series in range(len(paths)):
        copy_into(paths[series, i, kept_year, begin:], this_year[series])


@kernel
def _fill_return_times(
    stocks: Records,
    mature_years: Records,
    survival: Array,
    equilibria: Array,
    factors: Array,
    squared_tolerance: float,
    max_years: int,
    numbers: Array,
    scratch: Array,
    times: Array,
) -> None:
    """The compiled loop of `return_times`, over stocks, blocks of perturbations and years."""
    perturbations, older = len(factors), factors.shape[1] - 1
    no_noise, distances, found = scratch[0], scratch[1], scratch[2]
    store(no_noise, 0, 1.0)
    for i in range(len(stocks)):
        stock, target = stocks[i], equilibria[i, : stocks[i]["plus_age"] + 1]
        for begin in range(0, perturbations, LANES):
            for k in range(LANES):
                found[k], multiples = np.inf, factors[min(begin + k, perturbations - 1)]
                for age in range(len(target)):
                    numbers[age, k] = target[age] * multiples[min(age, older)]
            for year in range(max_years + 1):
                store(distances, 0, _squared_distances(numbers, target, older))
                still_away = 0
                for k in range(LANES):
                    found[k] = min(found[k], year if distances[k] <= squared_tolerance else np.inf)
                    still_away += found[k] == np.inf
                if still_away == 0:
                    break
                advance_census(stock, mature_years[i], survival[i], numbers, no_noise)
            copy_into(times[i, begin:], found)


@inlined
def _squared_distances(numbers: Array, target: Array, older: int) -> Lanes:
    """Each lane's Σ (N/N* − 1)² from the target census, with the ages from `older` on as one."""
    distances = 0.0
    for variable in range(older + 1):
        pooled, pooled_target = 0.0, 0.0
        end = len(target) if variable == older else variable + 1
        for age in range(variable, end):
            pooled, pooled_target = pooled + load(numbers, age), pooled_target + target[age]
        if pooled_target > 1e-300:  # fishing can leave no older fish at all
            gap = add_product(-1.0, pooled, 1 / pooled_target)
            distances = add_product(distances, gap, gap)
    return distances
