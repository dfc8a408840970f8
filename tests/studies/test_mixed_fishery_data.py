"""The generator of the bundled `mixed-fishery` data. Run this file to write them again."""

from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

FOLDER = Path(str(files("harvestfront.studies") / "mixed-fishery"))
STOCK_LABEL = "# Simulated data, not a real stock. Numbers are in thousands and weights in kg.\n"
FLEET_LABEL = "# Simulated data, not real fleets.\n"
AGES, YEARS = np.arange(1, 9), np.arange(2000, 2025)


class Stock(NamedTuple):
    plateau: float
    """The recruits of a Beverton-Holt curve at a very high SSB."""
    half_ssb: float
    sigma: float
    M: float
    largest_weight: float
    growth: float
    age_mature: float
    age_selected: float
    landed_at_ages_1_to_3: tuple[float, float, float]
    F: tuple[float, float, float]
    """In 2000, 2010 and 2024."""
    price: float


STOCKS = {
    "cod": Stock(9000, 7000, 0.3, 0.2, 9.0, 0.26, 3.3, 2.2, (0.3, 0.8, 1), (0.25, 0.6, 0.62), 3200),
    "haddock": Stock(
        60000, 14000, 0.3, 0.3, 2.0, 0.35, 2.2, 2.8, (0.1, 0.5, 0.9), (0.5, 1.1, 0.2), 1700
    ),
    "plaice": Stock(
        40000, 2500, 0.25, 0.15, 1.1, 0.3, 2.6, 2.8, (0.1, 0.4, 0.8), (0.6, 0.8, 0.14), 1900
    ),
    "sole": Stock(12000, 900, 0.3, 0.1, 0.6, 0.35, 2.6, 2.5, (0.8, 1, 1), (0.4, 0.7, 0.36), 11000),
}
# Each fleet's shares of the landings of those stocks, its price over the stock's, its part in
# the discards for each tonne landed, and its kW-days in thousands.
FLEETS = {
    "offshore_trawl": ((0.44, 0.52, 0.08, 0.0), 0.95, 1.0, 5200),
    "inshore_trawl": ((0.14, 0.16, 0.20, 0.06), 1.0, 1.5, 2100),
    "seine": ((0.08, 0.30, 0.14, 0.0), 1.05, 0.8, 1300),
    "beam_trawl": ((0.05, 0.01, 0.54, 0.72), 0.95, 1.4, 4400),
    "gillnet": ((0.20, 0.0, 0.04, 0.22), 1.15, 0.2, 900),
    "longline": ((0.09, 0.01, 0.0, 0.0), 1.3, 0.1, 350),
}
SQUID = {"offshore_trawl": 420, "inshore_trawl": 260}


def simulate_stock(stock, rng):
    """An assessment by year and age."""
    maturity = np.round(1 / (1 + np.exp(-2 * (AGES - stock.age_mature))), 2)
    mean_weight = stock.largest_weight * (1 - np.exp(-stock.growth * (AGES + 0.5))) ** 3
    selectivity = 1 / (1 + np.exp(-2 * (AGES - stock.age_selected)))
    selectivity /= selectivity[2:6].mean()
    landed = np.r_[stock.landed_at_ages_1_to_3, np.ones(5)]
    numbers, rows = np.full(8, stock.plateau / 2), []
    for year in range(YEARS[0] - 30, YEARS[-1] + 1):
        level = np.interp(year, [2000, 2010, 2024], stock.F)
        weight = np.round(mean_weight * rng.lognormal(0, 0.03, 8), 3)
        F = np.round(level * selectivity * rng.lognormal(0, 0.04, 8), 3)
        columns = {"stock_n": np.round(numbers, 1), "harvest": F, "m": stock.M, "mat": maturity}
        columns |= dict.fromkeys(["stock_wt", "landings_wt", "discards_wt"], weight)
        columns |= {"landed_fraction": landed}
        if year >= YEARS[0]:
            rows.append(pd.DataFrame({"year": year, "age": AGES, **columns}))
        ssb, survivors = np.sum(numbers * maturity * weight), numbers * np.exp(-F - stock.M)
        recruits = stock.plateau * ssb / (stock.half_ssb + ssb) * rng.lognormal(0, stock.sigma)
        numbers = np.r_[recruits, survivors[:-1]]
        numbers[-1] += survivors[-1]
    return pd.concat(rows, ignore_index=True)


def simulate():
    """Every table by its file's name. The fleets' catches add up to Baranov's of each stock."""
    rng = np.random.default_rng(4)
    tables = {name: simulate_stock(stock, rng) for name, stock in STOCKS.items()}
    shares, premiums, discarding, efforts = map(np.array, zip(*FLEETS.values(), strict=True))
    catches, effort = [], []
    for year in YEARS[-3:]:
        activity = rng.lognormal(0, 0.04, len(FLEETS))
        effort += zip(FLEETS, [year] * len(FLEETS), np.round(efforts * activity), strict=True)
        for column, (name, stock) in enumerate(STOCKS.items()):
            own = tables[name].query(f"year == {year}")
            Z = own.harvest + own.m
            caught = own.stock_n * own.harvest / Z * (1 - np.exp(-Z)) * own.stock_wt
            share = shares[:, column] * activity
            landings = (caught * own.landed_fraction).sum() * share / share.sum()
            discards = (caught.sum() - landings.sum()) * share * discarding / (share @ discarding)
            for i in np.flatnonzero(share):
                amounts = landings[i], discards[i], landings[i] * stock.price * premiums[i]
                catches.append((list(FLEETS)[i], year, name, *np.round(amounts)))
        catches += [(fleet, year, "squid", t, 0, 4500 * t) for fleet, t in SQUID.items()]
    titles = ["fleet", "year", "stock", "landings (t)", "discards (t)", "value (EUR)"]
    tables["catches"] = pd.DataFrame(catches, columns=titles)
    tables["effort"] = pd.DataFrame(effort, columns=["fleet", "year", "effort (1000 kW-days)"])
    return tables


def as_text(name, table):
    label = STOCK_LABEL if name in STOCKS else FLEET_LABEL
    return label + table.to_csv(index=False, float_format="%.10g", lineterminator="\n")


@pytest.mark.parametrize("name", [*STOCKS, "catches", "effort"])
def test_the_bundled_tables_are_the_generator_s_and_say_that_they_are_simulated(name, tables):
    assert (FOLDER / f"{name}.csv").read_text(encoding="utf-8") == as_text(name, tables[name])


@pytest.fixture(scope="module")
def tables():
    return simulate()


if __name__ == "__main__":
    for file_name, one in simulate().items():
        path = FOLDER / f"{file_name}.csv"
        path.write_text(as_text(file_name, one), encoding="utf-8", newline="\n")
