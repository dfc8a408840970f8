"""A mature fish's year, the closed-form equilibrium, and its characteristic polynomial."""

import math
from typing import Any

import numpy as np

from harvestfront.models.arrays import Array, BoolArray
from harvestfront.models.compiled import kernel, subroutine
from harvestfront.models.numerics import are_roots_within
from harvestfront.models.seasonal.records import Records

# Next to the crash the leading root is 1 to within rounding, which must not read as a cycle.
_STABLE_RADIUS = 1 + 1e-9


@kernel
def fill_mature_years(stocks: Records, mature_years: Records) -> None:
    """Fill in a year's survival, spawning and catch for a mature fish of each stock and age.

    `mature_years[i, j]` is for a fish of stock i that matured j years before the census. A month's
    survival is exp(−M) before the age Δrec, and exp(−M − F) from then on, when the catch is
    Baranov's (eq. 13). The sums are the constants of the paper's Table 4, for any order of the
    months.
    """
    for i in range(len(stocks)):
        stock = stocks[i]
        total = stock["natural_mortality"] + stock["F"]
        unfished_survival = math.exp(-stock["natural_mortality"])
        fished_survival = math.exp(-total)
        caught = -math.expm1(-total) * (stock["F"] / total)
        spawning = 12 - stock["maturation_month"]
        for j in range(stock["plus_age"] - stock["maturation_age"] + 1):
            alive = 1.0
            spawners = exposure = larval_exposure = catch = 0.0
            for month in range(12):
                exposure += alive
                if month == spawning:
                    spawners = alive
                if month >= spawning:
                    larval_exposure += alive
                if stock["delta_mat"] + 12 * j + month >= stock["delta_rec"]:
                    catch += alive * caught
                    alive *= fished_survival
                else:
                    alive *= unfished_survival
            year = mature_years[i, j]
            year["survival"] = alive
            year["spawners"] = spawners
            year["exposure"] = exposure
            year["larval_exposure"] = larval_exposure
            year["catch"] = catch


def solve(stocks: Records, mature_years: Records) -> tuple[Array, BoolArray]:
    """The equilibrium of each stock (eq. 12), and whether it is stable (eq. 15).

    Over its life, a fish that matures spawns Ψ times and preys for W months, W₁ of them between
    spawning and the census. With k = max(0, Δmat − Δrec) months of fishing before maturity,

        R0 = r · Ψ · exp(−ω·Δmat − F·k),    maturing = ln R0 / (μ · (W₁ + a_mat·W)).

    The rows are maturing fish, R0, yield, spawners, the share of first-time spawners, yield per
    recruit and spawners per recruit. A recruit is a fish that would mature if it were not caught.
    """
    values = np.empty((7, len(stocks)))
    stable = np.zeros(len(stocks), dtype=np.bool_)
    polynomial, scratch = np.empty((2, stocks["plus_age"].max(initial=0) + 2))
    _fill_equilibria(stocks, mature_years, polynomial, scratch, values, stable)
    return values, stable


@kernel
def _fill_equilibria(
    stocks: Records,
    mature_years: Records,
    polynomial: Array,
    scratch: Array,
    values: Array,
    stable: BoolArray,
) -> None:
    """The compiled loop of `solve`."""
    for i in range(len(stocks)):
        stock, years = stocks[i], mature_years[i]
        mature, spawnings, exposure, larval_exposure, catch = _lifetime_totals(stock, years)
        early_fishing = stock["F"] * max(0, stock["delta_mat"] - stock["delta_rec"])
        escapement = math.exp(-early_fishing)
        r0 = _maturing_per_spawner(stock) * spawnings
        maturing = recruits = 0.0
        if r0 > 1:
            pressure = larval_exposure + stock["maturation_age"] * exposure
            maturing = math.log(r0) / (stock["mu"] * pressure)
            recruits = maturing / escapement
            _fill_characteristic_polynomial(stock, years, 1 / spawnings, maturing, polynomial)
            stable[i] = are_roots_within(polynomial, stock["plus_age"] + 1, _STABLE_RADIUS, scratch)
        per_recruit = escapement * catch + _immature_catch_per_recruit(stock, maturing * mature)
        values[0, i] = maturing
        values[1, i] = r0
        values[2, i] = recruits * per_recruit
        values[3, i] = maturing * spawnings
        values[4, i] = years[0]["spawners"] / spawnings if r0 > 1 else np.nan
        values[5, i] = per_recruit
        values[6, i] = escapement * spawnings


def equilibrium_census(stocks: Records, mature_years: Records, maturing: Array) -> Array:
    """Equilibrium numbers as stocks × ages. Ages past a stock's plus group are 0."""
    numbers = np.zeros((len(stocks), stocks["plus_age"].max(initial=0) + 1))
    _fill_censuses(stocks, mature_years, maturing, numbers)
    return numbers


@kernel
def _fill_censuses(stocks: Records, mature_years: Records, maturing: Array, numbers: Array) -> None:
    """The compiled loop of `equilibrium_census`, which works outwards from the maturing fish."""
    for i in range(len(stocks)):
        if maturing[i] == 0:
            continue
        stock, years = stocks[i], mature_years[i]
        first, last = stock["maturation_age"], stock["plus_age"]
        numbers[i, first] = maturing[i]
        for age in range(first, last):
            numbers[i, age + 1] = numbers[i, age] * years[age - first]["survival"]
        numbers[i, last] /= _plus_group_loss(stock)
        natural = (
            12 * stock["omega"] + stock["mu"] * maturing[i] * _lifetime_totals(stock, years)[2]
        )
        for age in range(first, 0, -1):
            fished = min(max(12 * age + stock["maturation_month"] - stock["delta_rec"], 0), 12)
            numbers[i, age - 1] = numbers[i, age] * math.exp(natural + stock["F"] * fished)


def characteristic_polynomials(stocks: Records, mature_years: Records, maturing: Array) -> Array:
    """Each stock's characteristic polynomial, highest power first.

    It is that at equilibrium, or that of a rare stock where `maturing` is 0.
    """
    result = np.zeros((len(stocks), stocks["plus_age"].max(initial=0) + 2))
    _fill_polynomials(stocks, mature_years, maturing, result)
    return result


@kernel
def _fill_polynomials(
    stocks: Records, mature_years: Records, maturing: Array, result: Array
) -> None:
    """The compiled loop of `characteristic_polynomials`."""
    for i in range(len(stocks)):
        stock, years = stocks[i], mature_years[i]
        gain = (
            1 / _lifetime_totals(stock, years)[1]
            if maturing[i] > 0
            else _maturing_per_spawner(stock)
        )
        _fill_characteristic_polynomial(stock, years, gain, maturing[i], result[i])


@subroutine
def _maturing_per_spawner(stock: Any) -> float:
    """A spawner's offspring that would mature without cannibalism: r · exp(−ω·Δmat − F·k)."""
    fished = max(0, stock["delta_mat"] - stock["delta_rec"])
    survival = math.exp(-stock["omega"] * stock["delta_mat"] - stock["F"] * fished)
    return float(stock["fecundity"] * survival)


@subroutine
def _plus_group_loss(stock: Any) -> float:
    """The share of the plus group that dies in a year: 1 − exp(−12·(M + F))."""
    return -math.expm1(-12 * (stock["natural_mortality"] + stock["F"]))


@subroutine
def _lifetime_totals(stock: Any, years: Records) -> tuple[float, float, float, float, float]:
    """One maturing fish's lifetime censuses, spawnings, exposure, larval exposure and catch.

    Spawnings are the Ψ of `solve`. Exposure, W, is the months in which it preys on immature fish,
    and larval exposure, W₁, those between spawning and a census.
    """
    last = stock["plus_age"] - stock["maturation_age"]
    alive = 1.0
    mature = spawnings = exposure = larval_exposure = catch = 0.0
    for j in range(last + 1):
        if j == last:
            alive /= _plus_group_loss(stock)
        mature += alive
        spawnings += alive * years[j]["spawners"]
        exposure += alive * years[j]["exposure"]
        larval_exposure += alive * years[j]["larval_exposure"]
        catch += alive * years[j]["catch"]
        alive *= years[j]["survival"]
    return mature, spawnings, exposure, larval_exposure, catch


@subroutine
def _immature_catch_per_recruit(stock: Any, mature: float) -> float:
    """The catch before maturity per recruit, with this many mature fish at each census."""
    fishing = stock["F"]
    if fishing == 0:
        return 0.0
    catch = 0.0
    # Backwards from maturity, so that the cohort's size is known in recruits.
    natural_to_come = 0.0
    for age in range(stock["delta_mat"] - 1, stock["delta_rec"] - 1, -1):
        since_census = (age - stock["delta_mat"]) % 12
        predators = mature * math.exp(-(stock["natural_mortality"] + fishing) * since_census)
        natural = stock["mu"] * predators + stock["omega"]
        natural_to_come += natural
        alive = math.exp(natural_to_come - fishing * (age - stock["delta_rec"]))
        catch -= alive * math.expm1(-natural - fishing) * (fishing / (natural + fishing))
    return catch


@subroutine
def _fill_characteristic_polynomial(
    stock: Any, years: Records, gain: float, maturing: float, out: Array
) -> None:
    """The polynomial whose roots are the eigenvalues of the yearly map's Jacobian (Appendix C).

    A deviation λᵗ in the number N of maturing fish comes back a_mat + 1 years later:

        λ^(a_mat + 1) = gain · Ψ(λ) − μ·N · (W₁(λ) + W(λ) · (λ + … + λ^a_mat)),

    where Ψ(λ), W₁(λ) and W(λ) are the lifetime sums with year j weighted by λ⁻ʲ, and `gain` is
    maturing fish per spawner. Multiplying by 1 − ν/λ, where ν is the yearly survival of the plus
    group, ends the sums.
    """
    first = stock["maturation_age"]
    last = stock["plus_age"] - first
    plus_survival = years[last]["survival"]
    out[:] = 0.0
    out[0], out[1] = 1.0, -plus_survival
    alive = 1.0
    previous_direct = previous_later = 0.0
    for j in range(last + 1):
        predation = stock["mu"] * maturing * alive
        direct = predation * years[j]["larval_exposure"] - gain * alive * years[j]["spawners"]
        later = predation * years[j]["exposure"]
        out[first + 1 + j] += direct - plus_survival * previous_direct
        for lag in range(1, first + 1):
            out[j + lag] += later - plus_survival * previous_later
        previous_direct, previous_later = direct, later
        alive *= years[j]["survival"]
