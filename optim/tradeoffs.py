"""What giving up some of MSY buys."""

import numpy as np
import pandas as pd

from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.goals import Goals
from harvestfront.problems.metrics import as_cost
from harvestfront.problems.reference.table import UNDEFINED
from harvestfront.problems.scenarios import SHARE_TOLERANCE
from harvestfront.problems.tables import as_columns


def yield_given_up(threshold: float) -> list[float]:
    """The shares of MSY given up in the trade-offs: 0, 5%, 10%, 20% and the PGY region's edge."""
    return sorted({0.0, 0.05, 0.1, 0.2, round(1 - threshold, 12)})


def other_objectives(evaluator: Evaluator, goals: Goals) -> list[str]:
    """The objectives that are traded against yield."""
    return [name for name in goals.objectives if name not in (evaluator.basis, "msy_share")]


def tradeoff_table(
    evaluator: Evaluator, goals: Goals, candidates: pd.DataFrame, at_msy: pd.DataFrame
) -> pd.DataFrame:
    """A table of the best feasible strategy on each objective, at each share of MSY given up."""
    candidates = candidates[goals.feasible(as_columns(candidates))].reset_index(drop=True)
    share = candidates["msy_share"].to_numpy()
    heads, chosen = [], []
    for level in yield_given_up(evaluator.threshold):
        enough = np.flatnonzero(share >= 1 - level - SHARE_TOLERANCE)
        for objective in other_objectives(evaluator, goals) or goals.objectives:
            values = candidates[objective].to_numpy()
            costs = as_cost(values, goals.quantities[objective].better)
            row = enough[np.lexsort((-share[enough], costs[enough]))[0]] if len(enough) else -1
            chosen.append(row)
            heads.append(
                {
                    "yield_given_up": level,
                    "objective": objective,
                    "value": values[row] if len(enough) else np.nan,
                    "value_at_msy": at_msy[objective].iloc[0],
                }
            )
    table = pd.DataFrame(heads).join(candidates.reindex(chosen).reset_index(drop=True))
    none = np.less(chosen, 0)
    table.loc[none, "status"] = UNDEFINED
    missing = "No viable strategy within the bounds and constraints was found with this much yield."
    return table.assign(note=np.where(none, missing, ""))
