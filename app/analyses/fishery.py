"""What a result holds of a fishery of several stocks: its stocks, its fleets and the advice."""

import pandas as pd

from harvestfront.analyses.advice import policy_of
from harvestfront.analyses.advice_warnings import bound_warnings
from harvestfront.analyses.fishery_advice import (
    FisheryAdvice,
    advise_fishery,
    least_safe_change,
    limits_of,
)
from harvestfront.analyses.fishery_fleets import fleet_tables
from harvestfront.analyses.fishery_stocks import (
    doubts_on_stocks,
    stock_curves_table,
    stock_scenarios_table,
    stocks_table,
)
from harvestfront.analyses.stock import StockPart
from harvestfront.optim.optimise import feasible_and_in_pgy, front_with
from harvestfront.problems.fishery_evaluator import FisheryEvaluator
from harvestfront.problems.reference.effort_solver import CommonShare
from harvestfront.problems.reference.fishery import common_share_within_bounds
from harvestfront.problems.reference.stock_ranges import Limits
from harvestfront.problems.reference.table import UNDEFINED
from harvestfront.problems.space import Space, as_harvest
from harvestfront.problems.tables import as_table
from harvestfront.results import record_types
from harvestfront.study.setup import Setup
from harvestfront.study.stock_setups import stock_derivations


def fishery_part(setup: Setup, evaluator: FisheryEvaluator, front: pd.DataFrame) -> StockPart:
    """A result's tables on the stocks, the fleets and the advice, with their notes."""
    policy = policy_of(evaluator, setup.goals, None, msy_is_unsafe=False)
    advised = advise_fishery(evaluator, setup.goals, policy)
    strategy = advised.advice.strategy
    named = {"today": evaluator.today, "advised": strategy}
    known = {name: one for name, one in named.items() if one is not None}
    derivations = stock_derivations(setup)
    stocks = stocks_table(evaluator, advised, limits_of(policy), known, derivations)
    tables = {
        "advice": _advice_table(setup, evaluator, advised, limits_of(policy)),
        "stocks": stocks,
        "stock_curves": stock_curves_table(advised.solver, stocks),
        **fleet_tables(evaluator, known),
    }
    if evaluator.scenarios:
        tables["stock_scenarios"] = stock_scenarios_table(evaluator)
    notes = []
    if strategy is not None:
        tables["front"] = front_with(front, strategy, evaluator, setup.goals, setup.reported)
        notes = bound_warnings(strategy, None, setup.space) + doubts_on_stocks(stocks, derivations)
    facts = record_types.FisheryFacts(
        within_bounds=_as_recorded(common_share_within_bounds(evaluator), setup.space),
        within_limits=_as_recorded(advised.common, setup.space),
    )
    return StockPart(tables, [], notes, facts)


def _as_recorded(common: CommonShare | None, space: Space) -> record_types.CommonShare | None:
    """The highest common share, as a result stores it."""
    if common is None:
        return None
    return record_types.CommonShare(
        share=common.share,
        strategy=dict(space.strategy(common.point)),
        conflict=[record_types.StockNeed(**need._asdict()) for need in common.conflict],
    )


def _advice_table(
    setup: Setup, evaluator: FisheryEvaluator, found: FisheryAdvice, limits: Limits
) -> pd.DataFrame:
    """Today's efforts, the advice and the other landmarks, each with every reported metric."""
    highest, rows = evaluator.maximum(evaluator.basis), []
    fairest, least_change = None, None
    if found.common is not None:
        fairest = setup.space.strategy(found.common.point)
        least_change = least_safe_change(evaluator, found, limits)
    named = [
        ("current", evaluator.today, "Today's efforts."),
        ("least_change", least_change, "The nearest to today's efforts that keep to the limits."),
        ("advised", found.advice.strategy, found.advice.in_words),
        ("highest_common_share", fairest, "The worst stock's share of MSY is highest here."),
        ("msy", highest.strategy, highest.note),
    ]
    for name, strategy, note in named:
        if strategy is not None:
            harvest = as_harvest(strategy)
            columns = evaluator.evaluate(harvest, setup.reported)
            verdicts = feasible_and_in_pgy(evaluator, setup.goals, columns)
            rows.append(as_table(harvest, columns).assign(**verdicts, name=name, note=note))
        elif name == "advised":
            verdicts = {"feasible": False, "in_pgy": False}
            rows.append(
                pd.DataFrame([{"name": name, "status": UNDEFINED, "note": note} | verdicts])
            )
    table = pd.concat(rows, ignore_index=True)
    between = [*setup.space.limits, *table.columns.drop(["name", "note"])]
    return table[["name", *dict.fromkeys(between), "note"]]
