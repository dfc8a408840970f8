"""Twelve monthly steps of a mature fish, summed once for each age."""

import math

from harvestfront.models.compiled import kernel
from harvestfront.models.seasonal.records import Records


@kernel
def fill_mature_years(stocks: Records, mature_years: Records) -> None:
    """Fill `mature_years[i, j]` for a fish of stock i that matured j years before the census.

    A month's survival is exp(−M) before the age Δrec, and exp(−M − F) from then on, when the
    catch is Baranov's (eq. 13). The sums are the constants of the paper's Table 4, for any order
    of the months.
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
