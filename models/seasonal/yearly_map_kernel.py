"""The yearly map (eq. 11) and its catch (eq. 14), for replicates side by side in lanes.

`numbers` is a census, as ages × lanes. `stock` is a STOCK record, and `years` its MATURE_YEARs.
"""

import math
from typing import Any

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined, kernel, subroutine
from harvestfront.models.lanes import LANES, Lanes, add_product, load, store
from harvestfront.models.numerics import surviving_and_dying
from harvestfront.models.seasonal.records import Records

IMMATURE_SCRATCH_ROWS = 4


def immature_survival(stocks: Records) -> Array:
    """Immature survival to each census from the last one or from the egg, as stocks × ages.

    It counts the natural mortality ω and F.

    It leaves out cannibalism, and is 1 past the age of maturing.
    """
    ages, stocks = np.arange(stocks["maturation_age"].max(initial=0) + 1), stocks[:, None]
    months = 12 * ages + stocks["maturation_month"]
    months_fished = np.minimum(np.maximum(months - stocks["delta_rec"], 0), 12)
    survival = np.exp(-stocks["omega"] * np.minimum(months, 12) - stocks["F"] * months_fished)
    return np.where(ages <= stocks["maturation_age"], survival, 1.0)


@inlined
def sum_over_mature_fish(stock: Any, per_fish: Array, numbers: Array) -> Lanes:
    """Σ numbers · per_fish over the mature ages, where `per_fish` is a field of MATURE_YEAR."""
    first, total = stock["maturation_age"], 0.0
    for age in range(first, stock["plus_age"] + 1):
        total = add_product(total, per_fish[age - first], load(numbers, age))
    return total


@kernel
def advance_census(
    stock: Any, years: Records, survival: Array, numbers: Array, noise: Array
) -> None:
    """Go from one census to the next, in place (eq. 11).

    `survival` is the stock's row of `immature_survival`, and `noise` has each lane's factor on r.
    """
    first, last, mu = stock["maturation_age"], stock["plus_age"], stock["mu"]
    spawners = sum_over_mature_fish(stock, years["spawners"], numbers)
    eggs = stock["fecundity"] * load(noise, 0) * spawners
    larval_exposure = sum_over_mature_fish(stock, years["larval_exposure"], numbers)
    larvae = eggs * surviving_and_dying(mu * larval_exposure)[0]
    uneaten = surviving_and_dying(mu * sum_over_mature_fish(stock, years["exposure"], numbers))[0]

    staying = years[last - first]["survival"] * load(numbers, last)
    entering = years[last - 1 - first]["survival"] * load(numbers, last - 1)
    store(numbers, last, staying + entering)
    for age in range(last - 1, first, -1):
        store(numbers, age, years[age - 1 - first]["survival"] * load(numbers, age - 1))
    for age in range(first, 0, -1):
        store(numbers, age, survival[age] * uneaten * load(numbers, age - 1))
    store(numbers, 0, survival[0] * larvae)


@subroutine
def add_immature_catch(
    stock: Any, numbers: Array, noise: Array, catch: Array, scratch: Array
) -> None:
    """Add to each lane's catch the immature fish that are caught in the year after a census.

    Cannibals and the fishery compete for them, so this needs the monthly step.
    """
    fishing, first, census_month = stock["F"], stock["maturation_age"], stock["maturation_month"]
    mu, omega = stock["mu"], stock["omega"]
    mature_survival = math.exp(-stock["natural_mortality"] - fishing)
    escaping, dying = math.exp(-fishing), -math.expm1(-fishing)
    mature, fished, larvae, unfished_survival = scratch[0], scratch[1], scratch[2], scratch[3]
    for k in range(LANES):
        # Δrec < Δmat, so every mature fish is fished, and the plus group follows a_mat.
        mature[k] = numbers[first, k] + numbers[first + 1, k]
        fished[k], larvae[k], unfished_survival[k] = 0.0, 0.0, 1.0  # since the census
    for month in range(12):
        months_since_spawning = census_month + month - 12
        if months_since_spawning == 0:
            for k in range(LANES):
                larvae[k] = stock["fecundity"] * noise[k] * mature[k]
        if months_since_spawning == stock["delta_rec"]:
            for k in range(LANES):
                fished[k] += larvae[k]
        for age in range(first):
            if month == max(stock["delta_rec"] - 12 * age - census_month, 0):
                for k in range(LANES):
                    fished[k] += numbers[age, k] * unfished_survival[k]
        for k in range(LANES):
            natural = mu * mature[k] + omega
            survival, eaten = surviving_and_dying(natural)
            catch[k] += fished[k] * (eaten + survival * dying) * (fishing / (natural + fishing))
            fished[k] *= survival * escaping
            larvae[k] *= survival
            unfished_survival[k] *= survival
            mature[k] *= mature_survival
