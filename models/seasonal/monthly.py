"""The monthly step (eqs 2 to 10), and the two tables that come from running it."""

from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from harvestfront.models.arrays import Array, baranov_fraction

if TYPE_CHECKING:
    import pandas as pd


class Month(NamedTuple):
    """The end of a month, before any spawning. The last axis of each array is the starts."""

    year: int
    month: int
    numbers: Array
    """By age a, which is 12·a + `month` months. The last age is a plus group."""
    mature: Array
    catch: Array


def step_months(stock: Any, census: Array) -> Iterator[Month]:
    """Yield the census of year 1, given as ages × starts, and then every month after it."""
    year, month, numbers = 1, int(stock["maturation_month"]), census
    birthdays = 12 * np.arange(len(census))[:, None]
    catch = np.full(census.shape[1], np.nan)
    while True:
        mature = np.where(birthdays + month >= stock["delta_mat"], numbers, 0.0).sum(axis=0)
        yield Month(year, month, numbers, mature, catch)
        if month == 12:
            numbers = np.vstack([stock["fecundity"] * mature, numbers[:-2], numbers[-2:].sum(0)])
            year, month = year + 1, 0
        natural = np.where(
            birthdays + month < stock["delta_mat"],
            stock["mu"] * mature + stock["omega"],
            stock["natural_mortality"],
        )
        fishing = np.where(birthdays + month >= stock["delta_rec"], stock["F"], 0.0)
        catch = (numbers * baranov_fraction(fishing, natural + fishing)).sum(axis=0)
        numbers = numbers * np.exp(-natural - fishing)
        month += 1


def monthly_table(stock: Any, census: Array, months: int) -> "pd.DataFrame":
    """A table of numbers at age, mature fish and catch, for each month after a census."""
    import pandas as pd

    steps = list(islice(step_months(stock, census[:, None]), 1, months + 1))
    index = pd.MultiIndex.from_tuples([step[:2] for step in steps], names=["year", "month"])
    ages = [f"age_{age}" for age in range(len(census) - 1)] + [f"age_{len(census) - 1}+"]
    rows = [[*step.numbers[:, 0], step.mature[0], step.catch[0]] for step in steps]
    return pd.DataFrame(rows, index=index, columns=[*ages, "mature", "catch"])


def stock_recruit_table(stock: Any, censuses: Array, years: int) -> "pd.DataFrame":
    """For each start and year, the spawners and how many of their young reach the age Δrec."""
    import pandas as pd

    age, month = divmod(int(stock["delta_rec"]) - 1, 12)
    spawners: list[Array] = []
    recruits: list[Array] = []
    for step in step_months(stock, censuses):
        if step.month == 12:
            spawners.append(step.mature)
        if step.month == month + 1 and step.year > age + 1:
            recruits.append(step.numbers[age] if age >= 0 else stock["fecundity"] * step.mature)
            if len(recruits) == years:
                break
    starts = censuses.shape[1]
    return pd.DataFrame(
        {
            "start": np.repeat(np.arange(starts), years),
            "year": np.tile(np.arange(1, years + 1), starts),
            "spawners": np.transpose(spawners[:years]).ravel(),
            "recruits": np.transpose(recruits).ravel(),
        }
    )
