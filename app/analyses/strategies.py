"""Named strategies as a table."""

from collections.abc import Mapping, Sequence

import pandas as pd

from harvestfront.optim.optimise import flags
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.goals import Goals
from harvestfront.problems.reference.msy import as_harvest
from harvestfront.problems.space import Strategy
from harvestfront.problems.tables import as_table


def strategy_table(
    evaluator: Evaluator, goals: Goals, metrics: Sequence[str], named: Mapping[str, Strategy]
) -> pd.DataFrame:
    """One row for each strategy. They need not share their decisions."""
    rows = []
    # Without strategies, a stand-in gives the empty table its columns.
    for name, strategy in (named or {"": evaluator.space.strategy(evaluator.space.lower)}).items():
        harvest = as_harvest(strategy)
        columns = evaluator.evaluate(harvest, metrics)
        rows.append(
            as_table(harvest, columns).assign(name=name, **flags(evaluator, goals, columns))
        )
    table = pd.concat(rows, ignore_index=True)[: len(named)]
    decisions = [*evaluator.space.limits, *(name for one in named.values() for name in one)]
    return table.reindex(columns=list(dict.fromkeys(["name", *decisions, *table.columns])))
