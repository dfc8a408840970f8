"""What a strategy that holds up across scenarios costs."""

import numpy as np
import pandas as pd

from harvestfront.models.arrays import Array
from harvestfront.models.base import Status
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.minimise import global_minimum
from harvestfront.problems.space import Strategy, as_harvest
from harvestfront.problems.tables import strategy_row

_SUMMARIES = ["msy_share", "robust_share", "pgy_scenarios", "viable_scenarios"]


def robust_strategies(evaluator: Evaluator, hints: Array) -> dict[str, Strategy]:
    """The "most robust" strategy and any with the "best robust yield", under those names.

    The first has the highest `robust_share`, and the second the highest yield in the robust PGY
    region.
    """
    space, basis = evaluator.space, evaluator.basis

    def best(metric: str, floor: float, candidates: Array) -> tuple[Array, bool]:
        def score(points: Array) -> tuple[Array, Array]:
            columns = evaluator.evaluate(space.harvest(points), [metric, "robust_share"])
            costs = np.where(columns["status"] == Status.OK, -columns[metric], np.inf)
            return costs, floor - np.nan_to_num(columns["robust_share"])[:, None]

        point = global_minimum(score, space, evaluator.is_noisy(basis), candidates)
        return point, bool(score(point[None])[1][0, 0] <= 0)

    safest, _ = best("robust_share", 0.0, hints)
    richest, is_robust = best(basis, evaluator.threshold, np.vstack([hints, safest]))
    found = {"most robust": space.strategy(safest)}
    return found | ({"best robust yield": space.strategy(richest)} if is_robust else {})


def robustness_table(evaluator: Evaluator, strategies: dict[str, Strategy]) -> pd.DataFrame:
    """The mean yield of each strategy, and its cost against knowing which scenario is true."""
    basis = evaluator.basis
    informed = sum(
        weight * scenario.maximum(basis).value
        for weight, scenario in zip(evaluator.weights, evaluator.scenarios.values(), strict=True)
    )
    rows, notes = [], []
    for name, strategy in {
        "best mean yield": evaluator.maximum(basis).strategy,
        **strategies,
    }.items():
        judge = evaluator if name in strategies else evaluator.perfect
        row = strategy_row(judge, strategy, [basis, *_SUMMARIES])
        row.insert(0, "name", name)
        rows.append(row)
        collapsing = judge.collapsing_scenarios(strategy)
        notes.append(f"The stock is at or past collapse in {collapsing}." if collapsing else "")
    table = pd.concat(rows, ignore_index=True)
    notes[0] = f"{evaluator.msy_remark} {notes[0]}".strip()
    table["cost_of_robustness"] = (1 - table["msy_share"]).clip(lower=0)
    table["cost_of_not_knowing"] = (1 - table[basis] / informed).clip(lower=0)
    return table.assign(note=notes)


def scenario_table(evaluator: Evaluator, robust: Strategy) -> pd.DataFrame:
    """Each scenario's own MSY, and how the most robust strategy fares in it."""
    rows = []
    for weight, (name, scenario) in zip(
        evaluator.weights, evaluator.scenarios.items(), strict=True
    ):
        msy = scenario.maximum(evaluator.basis)
        columns = scenario.evaluate(as_harvest(robust), ["msy_share"])
        rows.append(
            {
                "scenario": name,
                "weight": weight,
                **msy.strategy,
                "msy": msy.value,
                "share_under_most_robust": columns["msy_share"][0],
                "status_under_most_robust": Status(int(columns["status"][0])).name.lower(),
                "note": msy.note,
            }
        )
    return pd.DataFrame(rows)
