"""Equilibrium yield and SSB over F and the age at first capture: what sparing young fish buys.

The age at first capture is a knife edge on top of today's selectivity. Younger fish are not caught
at all, and older fish are caught as they are today. So the youngest age on the map is today's
fishing, and F stands for effort: it is not scaled up to make good the ages that are spared.
"""

import math

import numpy as np
import pandas as pd

from harvestfront.models.arrays import Array, BoolArray
from harvestfront.models.base import Status
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.reference.msy import level_of_msy
from harvestfront.problems.reference.ray import bisect
from harvestfront.problems.space import Space, grid
from harvestfront.problems.tables import as_table
from harvestfront.results.first_capture import AGE, SHARE

_RATES, _MOST_AGES = 33, 37
_MONTHS_IN_A_STEP = (1, 2, 3, 4, 6, 12)
"""Each divides a year, so that the map has every birthday, where its contours bend."""
_BISECTIONS = 12
_LEAST_SHARE_SHOWN = 0.7
"""The map ends at the age where even its highest F gives less than this share of MSY."""


def first_capture_table(evaluator: Evaluator, current_f: float | None) -> pd.DataFrame | None:
    """The equilibrium on a grid of constant F and ages at first capture, in months.

    The grid holds today's F and F_MSY. Each age at which the stock can collapse has one more row,
    at the highest F that it survives. None if the model has no ages to spare, or gives no yield.
    """
    ages = _range_of_ages(evaluator)
    if ages is None:
        return None
    youngest, oldest = ages
    rates = _rates(evaluator, current_f)
    msy = _yields(evaluator, rates, np.full(len(rates), youngest)).max()
    if not msy > 0:
        return None
    months = _months(evaluator, youngest, oldest, rates[-1], msy)
    table = _equilibria(evaluator, grid(months, rates))
    if len(edges := _edges_of_collapse(evaluator, table, months, rates)):
        table = pd.concat([table, _equilibria(evaluator, edges)])
    table[SHARE] = table["yield"] / msy
    return table.drop_duplicates([AGE, "F"]).sort_values([AGE, "F"]).astype({AGE: "int64"})


def _range_of_ages(evaluator: Evaluator) -> tuple[float, float] | None:
    """The lowest and highest age at first capture that every scenario can take, in months."""
    lowest, highest = math.inf, math.inf
    for measurer in evaluator.measurers:
        by_age = measurer.model.capabilities.table_by_age()
        if by_age is None or AGE not in measurer.model.decisions():
            return None
        lowest = min(lowest, 12.0 * by_age.columns["age"][0])
        highest = min(highest, measurer.model.decision(AGE).upper)
    return (lowest, highest) if lowest < highest else None


def _rates(evaluator: Evaluator, current_f: float | None) -> Array:
    """The map's values of F. They reach past F_MSY, since older fish can stand more fishing."""
    model = evaluator.model
    limit = min(measurer.model.decision("F").upper for measurer in evaluator.measurers)
    usual = min(model.capabilities.scale_of_f(), limit)
    f_msy = level_of_msy(evaluator.evaluate, Space(model, {"F": (0.0, usual)})) or math.nan
    today = current_f or 0.0
    if math.isnan(f_msy):
        highest = max(usual, 2 * today)
    elif 0 < today < f_msy / 2:  # so that today's fishing is not squeezed into a corner
        highest = 1.5 * f_msy
    else:
        highest = max(2.5 * f_msy, 1.5 * today)
    highest = min(highest, limit)
    marked = [rate for rate in (f_msy, today) if rate <= highest]
    # The steps are finer at low F, where yield and SSB change fastest.
    return np.union1d(highest * np.linspace(0, 1, _RATES) ** 1.5, marked)


def _months(
    evaluator: Evaluator, youngest: float, oldest: float, highest_f: float, msy: float
) -> Array:
    """The map's ages at first capture. They end where the fish that are left give little yield."""
    birthdays = np.arange(youngest, oldest + 1, 12.0)
    yields = _yields(evaluator, np.full(len(birthdays), highest_f), birthdays)
    is_worthwhile = yields >= _LEAST_SHARE_SHOWN * min(msy, yields.max())
    last = min(birthdays[is_worthwhile][-1] + 12, oldest)
    least_step = (last - youngest) / (_MOST_AGES - 1)
    fine_enough = [step for step in _MONTHS_IN_A_STEP if step >= least_step]
    step = fine_enough[0] if fine_enough else 12 * math.ceil(least_step / 12)
    return np.append(np.arange(youngest, last, step), last)


def _yields(evaluator: Evaluator, rates: Array, months: Array) -> Array:
    """The equilibrium yield of each strategy. It is 0 if the stock collapses."""
    columns = evaluator.evaluate({"F": rates, AGE: months}, ["yield"])
    return np.where(columns["status"] == Status.EXTINCT, 0.0, np.nan_to_num(columns["yield"]))


def _equilibria(evaluator: Evaluator, points: Array) -> pd.DataFrame:
    """A table of yield and SSB at these points, each an age at first capture and an F."""
    harvest = {"F": points[:, 1].copy(), AGE: points[:, 0].copy()}
    return as_table(harvest, evaluator.evaluate(harvest, ["yield", "ssb"]))


def _edges_of_collapse(
    evaluator: Evaluator, table: pd.DataFrame, months: Array, rates: Array
) -> Array:
    """For each age at which the grid has a collapse, the point of the highest F without one.

    A hockey stick's yield falls from a cliff there, which the grid alone would draw as steps.
    """
    is_extinct = (table["status"] == "extinct").to_numpy().reshape(len(months), len(rates))
    first = is_extinct.argmax(axis=1)
    ages, first = months[first > 0], first[first > 0]

    def survives(tried: Array) -> BoolArray:
        status = evaluator.evaluate({"F": tried, AGE: ages}, [])["status"]
        return np.asarray(status != Status.EXTINCT)

    highest, _ = bisect(survives, rates[first - 1], rates[first], _BISECTIONS)
    return np.column_stack([ages, highest])
