"""The reference points of a fishery of several stocks: its own few, and each stock's."""

from collections.abc import Callable, Sequence

import pandas as pd

from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.fishery_evaluator import FisheryEvaluator
from harvestfront.problems.tables import strategy_row
from harvestfront.study.setup import Setup
from harvestfront.study.stock_setups import stock_setups


def fishery_points(evaluator: Evaluator, metrics: Sequence[str]) -> pd.DataFrame:
    """The strategies `unfished`, `msy` and, if it is known, `current`, with these metrics."""
    assert isinstance(evaluator, FisheryEvaluator)
    space, highest = evaluator.space, evaluator.maximum(evaluator.basis)
    stopped = dict.fromkeys(space.all_rates, 0.0)
    points = {
        "unfished": (
            dict(highest.strategy) | stopped,
            "No fishing by the fleets that are decided.",
        ),
        "msy": (highest.strategy, highest.note),
    }
    if today := evaluator.today:
        points["current"] = (today, "Today's efforts.")
    rows = [
        strategy_row(evaluator, strategy, metrics).assign(name=name, note=note)
        for name, (strategy, note) in points.items()
    ]
    table = pd.concat(rows, ignore_index=True)
    return table[["name", *table.columns.drop("name")]]


def points_of_each_stock(setup: Setup, points_of: Callable[[Setup], pd.DataFrame]) -> pd.DataFrame:
    """Every stock's reference points as it has them alone, with a column `stock`.

    `effort` is the multiple of all today's fishing that gives each F.
    """
    parts, notes = [], list[str]()
    for scenario in setup.cases if setup.evaluator.scenarios else [""]:
        for stock, alone in stock_setups(setup, scenario).items():
            table = points_of(alone)
            notes += table.attrs.pop("notes", ())
            if current_f := alone.spec.observed.current_f:
                table.insert(list(table).index("F") + 1, "effort", table["F"] / current_f)
            table.insert(0, "stock", stock)
            if scenario:
                table.insert(0, "scenario", scenario)
            parts.append(table)
    joined = pd.concat(parts, ignore_index=True)
    joined.attrs["notes"] = tuple(notes)
    return joined
