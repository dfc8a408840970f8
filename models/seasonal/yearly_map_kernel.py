"""The yearly map (eq. 11) and its catch (eq. 14), for 64 replicates side by side.

`numbers` is a census, as ages × lanes.
"""

import math
from typing import Any

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined, kernel
from harvestfront.models.lanes import LANES, Lanes, add_product, fill, load, store
from harvestfront.models.numerics import HALVINGS, decay, halved
from harvestfront.models.seasonal.records import Records


@kernel
def escapements(stock: Any) -> Array:
    """Survival from ω and F to each census up to maturity, from the last one or from the egg."""
    survival = np.empty(stock["maturation_age"] + 1)
    for age in range(len(survival)):
        months = 12 * age + stock["maturation_month"]
        fished = min(max(months - stock["delta_rec"], 0), 12)
        survival[age] = math.exp(-stock["omega"] * min(months, 12) - stock["F"] * fished)
    return survival


@inlined
def mature_total(stock: Any, per_fish: Array, numbers: Array) -> Lanes:
    """The sum over mature fish of one field of their MATURE_YEAR."""
    first, total = stock["maturation_age"], fill(0.0)
    for age in range(first, stock["plus_age"] + 1):
        total = add_product(total, per_fish[age - first], load(numbers, age))
    return total


@kernel
def advance(stock: Any, years: Records, escapement: Array, numbers: Array, luck: Array) -> None:
    """Go from one census to the next, in place. The first row of `luck` multiplies r."""
    first, last, appetite = stock["maturation_age"], stock["plus_age"], stock["mu"] * HALVINGS
    eggs = stock["fecundity"] * load(luck, 0) * mature_total(stock, years["spawners"], numbers)
    larvae = eggs * halved(appetite * mature_total(stock, years["larval_exposure"], numbers))
    uneaten = halved(appetite * mature_total(stock, years["exposure"], numbers))

    staying = years[last - first]["survival"] * load(numbers, last)
    entering = years[last - 1 - first]["survival"] * load(numbers, last - 1)
    store(numbers, last, staying + entering)
    for age in range(last - 1, first, -1):
        store(numbers, age, years[age - 1 - first]["survival"] * load(numbers, age - 1))
    for age in range(first, 0, -1):
        store(numbers, age, escapement[age] * uneaten * load(numbers, age - 1))
    store(numbers, 0, escapement[0] * larvae)


@kernel
def add_immature_catch(stock: Any, numbers: Array, luck: Array, catch: Array, work: Array) -> None:
    """Cannibals and the fishery compete for immature fish, so this needs the monthly step.

    `work` has four rows.
    """
    fishing, first, census = stock["F"], stock["maturation_age"], stock["maturation_month"]
    mu, omega = stock["mu"], stock["omega"]
    mature_survival = math.exp(-stock["natural_mortality"] - fishing)
    escaping, dying = math.exp(-fishing), -math.expm1(-fishing)
    mature, fished, larvae, unfished_survival = work[0], work[1], work[2], work[3]
    for k in range(LANES):
        # Δrec < Δmat, so every mature fish is fished, and the plus group follows a_mat.
        mature[k] = numbers[first, k] + numbers[first + 1, k]
        fished[k], larvae[k], unfished_survival[k] = 0.0, 0.0, 1.0  # since the census
    for month in range(12):
        for k in range(LANES if census + month == 12 else 0):
            larvae[k] = stock["fecundity"] * luck[k] * mature[k]
        for k in range(LANES if census + month - 12 == stock["delta_rec"] else 0):
            fished[k] += larvae[k]
        for age in range(first):
            if month == max(stock["delta_rec"] - 12 * age - census, 0):
                for k in range(LANES):
                    fished[k] += numbers[age, k] * unfished_survival[k]
        for k in range(LANES):
            natural = mu * mature[k] + omega
            survival, eaten = decay(natural)
            catch[k] += fished[k] * (eaten + survival * dying) * (fishing / (natural + fishing))
            fished[k] *= survival * escaping
            larvae[k] *= survival
            unfished_survival[k] *= survival
            mature[k] *= mature_survival
