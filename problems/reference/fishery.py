"""The reference points of a fishery of several stocks as a whole. Each stock has its own too."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import pandas as pd

from harvestfront.problems.fishery_evaluator import FisheryEvaluator
from harvestfront.problems.reference.effort_solver import CommonShare, EffortSolver
from harvestfront.problems.tables import strategy_row

BALANCED = "balanced"
_COMMON_SHARES: WeakKeyDictionary[FisheryEvaluator, CommonShare | None] = WeakKeyDictionary()


def common_share_within_bounds(evaluator: FisheryEvaluator) -> CommonShare | None:
    """The highest share of MSY that all stocks can have, whatever the constraints."""
    if evaluator not in _COMMON_SHARES:
        _COMMON_SHARES[evaluator] = EffortSolver(evaluator, ()).common_share
    return _COMMON_SHARES[evaluator]


def fishery_points(evaluator: FisheryEvaluator, metrics: Sequence[str] = ()) -> pd.DataFrame:
    """The strategies `unfished`, `msy`, `balanced` and `current`, where they exist."""
    space, highest = evaluator.space, evaluator.maximum(evaluator.basis)
    stopped = dict(highest.strategy) | dict.fromkeys(space.all_rates, 0.0)
    points = {
        "unfished": (stopped, "The fleets that are decided do not fish."),
        "msy": (dict(highest.strategy), highest.note),
    }
    if common := common_share_within_bounds(evaluator):
        note = "The worst stock's share of MSY is highest here, whatever the constraints."
        points[BALANCED] = (dict(space.strategy(common.point)), note)
    if today := evaluator.today:
        points["current"] = (dict(today), "Today's efforts.")
    shown = list(metrics or filter(evaluator.can_measure, ("yield", "ssb", "lowest_msy_share")))
    rows = [
        strategy_row(evaluator, strategy, shown).assign(name=name, note=note)
        for name, (strategy, note) in points.items()
    ]
    table = pd.concat(rows, ignore_index=True)
    return table[["name", *table.columns.drop("name")]]
