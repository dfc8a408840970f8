"""What a result holds of the stock itself: its past, its curves, the doubts and the advice."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from harvestfront.analyses.advice_table import advice_part
from harvestfront.analyses.curves import curves_table, recruitment_table
from harvestfront.analyses.first_capture import first_capture_table
from harvestfront.analyses.msy_plausibility import doubts_at, risk_evaluator, risk_name
from harvestfront.models.notes import Note
from harvestfront.optim.optimise import front_with
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.tables import as_table, strategy_row
from harvestfront.results.plausibility import agreement_of_curves, msy_warning_from_doubts, plain_f
from harvestfront.results.record_types import FisheryFacts
from harvestfront.results.stock import by_age_table, observed_tables
from harvestfront.results.wording import strategy_text
from harvestfront.study.setup import Setup

_RATES, _SIMULATED_RATES = 121, 36


class StockPart(NamedTuple):
    """The stock's tables by name, the warning on its MSY, and the notes on the advice."""

    tables: dict[str, pd.DataFrame]
    warnings: list[Note]
    advice_notes: list[Note]
    fishery: FisheryFacts | None = None


def stock_part(
    setup: Setup, evaluator: Evaluator, found: Mapping[str, pd.DataFrame], refined: pd.DataFrame
) -> StockPart:
    """A result's tables on the stock and the advice, with the notes on MSY and the advice.

    `found` has the search's tables.

    `refined` has the polished strategies, which may lie off the front.
    """
    model, msy = setup.model, evaluator.maximum(evaluator.basis).strategy
    alone = evaluator.open_loop
    doubts, curves = doubts_at(setup, msy), curves_table(setup)
    region = found["pgy"][found["pgy"]["feasible"].astype(bool)].assign(in_pgy=True)
    candidates = pd.concat([found["front"], region, refined[refined["feasible"]]])
    candidates = candidates.drop_duplicates(setup.space.names, ignore_index=True)
    advice = advice_part(setup, evaluator, candidates, any(one.level == "danger" for one in doubts))
    tables: dict[str, pd.DataFrame | None] = {
        **advice.tables,
        "curves": curves,
        **observed_tables(setup.spec.observed),
    }
    if advice.strategy is not None:
        front = found["front"]
        tables["front"] = front_with(front, advice.strategy, evaluator, setup.goals, setup.reported)
    if curves is not None:
        marked = strategy_row(alone, msy, ["ssb"])["ssb"].iloc[0]
        tables["recruitment"] = recruitment_table(setup, curves, marked)
    if by_age := model.capabilities.table_by_age():
        tables["by_age"] = by_age_table(by_age.columns, by_age.groups)
        tables["first_capture"] = first_capture_table(alone, setup.spec.observed.current_f)
    if by_age or setup.spec.targets.b_lim:
        tables |= _yield_and_risk_curves(setup, alone, found["reference_points"], msy.get("F", 0.0))
    if shared := agreement_of_curves(curves):
        doubts += shared.doubts(is_plain_f=not math.isnan(plain_f(msy)))
    return StockPart(
        {name: table for name, table in tables.items() if table is not None},
        msy_warning_from_doubts(doubts, strategy_text(alone.space.names, msy)),
        advice.notes,
    )


def _yield_and_risk_curves(
    setup: Setup, evaluator: Evaluator, points: pd.DataFrame, f_msy: float
) -> dict[str, pd.DataFrame]:
    """The tables `yield_curve` and, with a B_lim, `risk_curve`: the long run at each constant F.

    They reach past the PGY region and every F that was observed.
    """
    observed = setup.spec.observed
    seen = [rate or 0.0 for rate in (observed.history.F if observed.history else ())]
    marks = points[points["name"].isin(["msy", "pgy_upper", "crash"])].set_index("name")
    levels = marks[evaluator.space.all_rates].max(axis=1).dropna()
    shown = [f_msy * 1.5, observed.current_f or 0.0, *seen, *levels.clip(upper=2.5 * levels.min())]
    top = min(1.1 * max(shown) or 1.0, evaluator.model.decision("F").upper)
    # A hockey stick's yield falls from a cliff, which an even grid would draw as a slope.
    edges = [edge * side for edge in levels.filter(["crash"]) for side in (1 - 1e-6, 1 + 1e-6)]
    finer = {"F": np.union1d(np.linspace(0, top, _RATES), [edge for edge in edges if edge < top])}
    tables = {"yield_curve": as_table(finer, evaluator.evaluate(finer, ["yield", "ssb", "spr"]))}
    if risks := risk_evaluator(setup):
        fewer = {"F": top * np.linspace(0, 1, _SIMULATED_RATES) ** 1.5}
        metrics = [risk_name(setup), *{evaluator.basis} - {"yield"}]
        tables["risk_curve"] = as_table(fewer, risks.open_loop.evaluate(fewer, metrics))
    return tables
