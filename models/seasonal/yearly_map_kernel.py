"""The yearly map (eq. 11), and the projections and return times that iterate it.

`numbers` is ages × replicates, so that the innermost loops run over replicates and vectorise.
"""

import math
from typing import Any

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.compiled import kernel
from harvestfront.models.numerics import copy, decay
from harvestfront.models.seasonal.records import Records

_BLOCK = 256  # replicates that stay in the first-level cache together


@kernel
def advance(
    stock: Any, years: Records, numbers: Array, luck: Array, count: int, work: Array
) -> None:
    """Take the first `count` replicates from one census to the next, in place.

    `luck` multiplies fecundity. `work` has three rows, and the first is left with the spawners.
    """
    first, last = stock["maturation_age"], stock["plus_age"]
    spawners, larval, immature = work[0], work[1], work[2]
    month = stock["maturation_month"]
    fished = max(month - stock["delta_rec"], 0)
    larval_loss = stock["omega"] * month + stock["F"] * fished
    yearly_loss = 12 * stock["omega"]
    for k in range(count):
        spawners[k], larval[k], immature[k] = 0.0, larval_loss, yearly_loss
    for age in range(first, last + 1):
        year, row = years[age - first], numbers[age]
        spawning = year["spawners"]
        on_larvae, on_immature = (
            stock["mu"] * year["larval_exposure"],
            stock["mu"] * year["exposure"],
        )
        for k in range(count):
            spawners[k] += spawning * row[k]
            larval[k] += on_larvae * row[k]
            immature[k] += on_immature * row[k]
    for losses in (larval, immature):
        for k in range(count):
            losses[k] = decay(losses[k])[0]

    row, survival = numbers[last], years[last - first]["survival"]
    for k in range(count):
        row[k] *= survival
    for age in range(last, first, -1):
        row, younger, survival = numbers[age], numbers[age - 1], years[age - 1 - first]["survival"]
        staying = 1.0 if age == last else 0.0
        for k in range(count):
            row[k] = staying * row[k] + survival * younger[k]
    for age in range(first, 0, -1):
        row, younger = numbers[age], numbers[age - 1]
        fished = min(max(12 * age + month - stock["delta_rec"], 0), 12)
        escapement = math.exp(-stock["F"] * fished)
        for k in range(count):
            row[k] = escapement * immature[k] * younger[k]
    row, fecundity = numbers[0], stock["fecundity"]
    for k in range(count):
        row[k] = fecundity * luck[k] * spawners[k] * larval[k]


@kernel
def project(stocks: Records, mature_years: Records, starts: Array, luck: Array, out: Array) -> None:
    """Project each stock from its start, with `luck` as years × replicates.

    `out` is series × stocks × kept years × replicates. The series are yield, spawners and, if
    there is a third, maturing fish.
    """
    horizon, replicates = luck.shape
    unkept = horizon - out.shape[2]
    numbers, work = np.empty((starts.shape[1], _BLOCK)), np.empty((3, _BLOCK))
    for begin in range(0, replicates, _BLOCK):
        end = min(begin + _BLOCK, replicates)
        for i in range(len(stocks)):
            stock, years = stocks[i], mature_years[i]
            for age in range(len(numbers)):
                numbers[age] = starts[i, age]
            for year in range(horizon):
                factors, kept = luck[year, begin:end], year - unkept
                if kept >= 0:
                    _catch(stock, years, numbers, factors, out[0, i, kept, begin:end])
                    if len(out) > 2:
                        copy(numbers[stock["maturation_age"]], out[2, i, kept, begin:end])
                advance(stock, years, numbers, factors, end - begin, work)
                if kept >= 0:
                    copy(work[0], out[1, i, kept, begin:end])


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

    `factors` is variables × perturbations. The variables are each age up to a_mat, and all older
    fish together: they do not change with Δrec, so that return times can be compared across it.
    """
    older, perturbations = factors.shape[0] - 1, factors.shape[1]
    times = np.full((len(stocks), perturbations), np.inf)
    numbers, work = np.empty((equilibria.shape[1], _BLOCK)), np.empty((3, _BLOCK))
    no_noise = np.ones(_BLOCK)
    for i in range(len(stocks)):
        stock, target = stocks[i], equilibria[i, : stocks[i]["plus_age"] + 1]
        for begin in range(0, perturbations, _BLOCK):
            away = np.arange(begin, min(begin + _BLOCK, perturbations))
            count = len(away)
            for age in range(len(target)):
                for k in range(count):
                    numbers[age, k] = target[age] * factors[min(age, older), begin + k]
            for year in range(max_years + 1):
                distances = _squared_distances(numbers, target, older, count, work)
                for k in range(count - 1, -1, -1):
                    if distances[k] <= tolerance**2:
                        times[i, away[k]] = year
                        count -= 1
                        away[k] = away[count]
                        for age in range(len(target)):
                            numbers[age, k] = numbers[age, count]
                if count == 0:
                    break
                advance(stock, mature_years[i], numbers, no_noise, count, work)
    return times


@kernel
def _squared_distances(numbers: Array, target: Array, older: int, count: int, work: Array) -> Array:
    distances: Array = work[0]
    pooled = work[1]
    distances[:count] = 0.0
    for variable in range(older + 1):
        pooled[:count] = 0.0
        level = 0.0
        for age in range(variable, len(target) if variable == older else variable + 1):
            level += target[age]
            row = numbers[age]
            for k in range(count):
                pooled[k] += row[k]
        if level > 0:  # fishing can leave no older fish at all
            for k in range(count):
                distances[k] += (pooled[k] / level - 1) ** 2
    return distances


@kernel
def _catch(stock: Any, years: Records, numbers: Array, luck: Array, catch: Array) -> None:
    """The catch from this census to the next (eq. 14)."""
    first = stock["maturation_age"]
    catch[:] = 0.0
    for age in range(first, stock["plus_age"] + 1):
        row, caught = numbers[age], years[age - first]["catch"]
        for k in range(len(catch)):
            catch[k] += caught * row[k]
    if stock["delta_rec"] < stock["delta_mat"] and stock["F"] > 0:
        _add_immature_catch(stock, numbers, luck, catch)


@kernel
def _add_immature_catch(stock: Any, numbers: Array, luck: Array, catch: Array) -> None:
    """Cannibals and the fishery compete for immature fish, so this needs the monthly step."""
    fishing, first, census = stock["F"], stock["maturation_age"], stock["maturation_month"]
    mu, omega, count = stock["mu"], stock["omega"], len(catch)
    mature_survival = math.exp(-stock["natural_mortality"] - fishing)
    escaping, dying = math.exp(-fishing), -math.expm1(-fishing)
    # Δrec < Δmat, so every mature fish is fished, and the plus group follows a_mat.
    mature = numbers[first, :count] + numbers[first + 1, :count]
    fished, larvae, survival = np.zeros(count), np.zeros(count), np.empty(count)
    unfished_survival = np.ones(count)  # since the census
    for month in range(12):
        if census + month == 12:
            larvae = stock["fecundity"] * luck * mature
        if census + month - 12 == stock["delta_rec"]:
            fished += larvae
        for age in range(first):
            if month == max(stock["delta_rec"] - 12 * age - census, 0):
                fished += numbers[age, :count] * unfished_survival
        for k in range(count):
            survival[k] = decay(mu * mature[k] + omega)[0]
        for k in range(count):
            deaths = 1 - survival[k] + survival[k] * dying
            catch[k] += fished[k] * deaths * (fishing / (mu * mature[k] + omega + fishing))
        for k in range(count):
            fished[k] *= survival[k] * escaping
            larvae[k] *= survival[k]
            unfished_survival[k] *= survival[k]
            mature[k] *= mature_survival
