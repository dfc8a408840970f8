"""The strategies of a result that its outputs mark: MSY, the PGY boundary and the named ones."""

import math
from typing import Any

import numpy as np
import pandas as pd

from harvestfront.models.arrays import Array
from harvestfront.problems.cautions import ACCEPTED_RISK
from harvestfront.problems.scenarios import SHARE_TOLERANCE
from harvestfront.results.columns import error_columns, yearly_risk_columns
from harvestfront.results.data import ResultData
from harvestfront.results.plausibility import plain_f
from harvestfront.results.record_types import RunRecord
from harvestfront.results.wording import mid_sentence

Row = dict[Any, Any]
"""One row of a table, by the names of its columns."""
LOWER_YIELDS = (0.95, 0.9)
"""The shares of MSY at which a result shows what a little less yield buys."""
LOWER_YIELDS_TABLE = "lower_yields"
B_LIM_TABLE = "b_lim_candidates"
"""The advice under each candidate for a provisional B_lim."""
ON_CHOICE_OF_B_LIM = "advice.b_lim"
"""The subject of the note on how far the advice moves between those candidates."""


def values_at_msy(result: ResultData) -> Row:
    """The decisions of MSY, and every metric that the result holds for it.

    The reference point `msy` will not always do: it is for equilibrium yield, and it does not
    exist where yield has no peak.
    """
    run, msy = result.run, result.run.msy
    if run.closed_loop:
        no_decisions = dict.fromkeys(run.decision_columns, np.nan)
        return {"status": "ok", **no_decisions, **run.closed_loop.at_msy}
    known: Row = {"status": "ok", **msy.strategy}
    for name in ("evaluations", "pgy", "reference_points", "front"):
        table = result.tables[name]
        matches = [table[decision].to_numpy() == value for decision, value in msy.strategy.items()]
        rows = np.flatnonzero(np.all(matches, axis=0))
        if len(rows) == 0:
            continue
        values = dict(zip(table.columns, table.iloc[rows[0]].to_numpy(), strict=True))
        if name == "evaluations":
            # The search has draws of its own, so its Monte Carlo values are not the study's.
            for estimate, error in error_columns(table).items():
                del values[estimate], values[error]
        known |= values
    known |= dict(zip(result.tradeoffs["objective"], result.tradeoffs["value_at_msy"], strict=True))
    return known | {msy.metric: msy.value, "msy_share": 1.0}


def msy_name(result: ResultData) -> str:
    """`MSY`, or `highest yield` where that is no true peak or is a mean over scenarios.

    Several stocks have no one MSY, but only a `highest total yield`.
    """
    if result.run.stocks:
        return "highest total yield"
    return "MSY" if result.run.msy.is_peak and not result.has_scenarios else "highest yield"


def f_msy_name(result: ResultData) -> str:
    """What the F of the study's own MSY is called, to tell it from other estimates of F_MSY."""
    run = result.run
    if run.msy.metric == "yield":
        return "deterministic F_MSY" if msy_name(result) == "MSY" else "F of highest yield"
    return f"F of highest {mid_sentence(run.columns[run.msy.metric].label.partition(',')[0])}"


def advice_rows(result: ResultData) -> dict[str, Row]:
    """The rows `current`, `advised` and `msy` of the advice table, where the result has them."""
    table = result.tables.get("advice")
    return {} if table is None else {row["name"]: row for row in table.to_dict("records")}


def largest_stock_at_share(strategies: pd.DataFrame, share: float, stock_size: str) -> Row | None:
    """The strategy with the largest stock that gives at least a share of MSY, or None."""
    enough = strategies[strategies["msy_share"] >= share - SHARE_TOLERANCE]
    enough = enough.dropna(subset=stock_size)
    if enough.empty:
        return None
    return enough.sort_values(stock_size, kind="stable").iloc[-1].to_dict()


def comparable_f(run: RunRecord, row: Row) -> float:
    """A row's F, or NaN if it has none that the assessment's F can be compared with."""
    given = {name: row.get(name, math.nan) for name in run.decision_columns}
    return plain_f({name: value for name, value in given.items() if not math.isnan(value)})


def highest_safe_f(result: ResultData) -> float | None:
    """The constant F at today's selectivity above which risk passes 5%, or None if unknown."""
    points, curve = result.tables.get("stochastic_points"), result.tables.get("risk_curve")
    if points is not None and result.run.decisions == ["F"] and not result.has_scenarios:
        found = points.loc[(points["name"] == "f05") & (points["status"] == "ok"), "F"]
        if len(found):
            return float(found.iloc[0])
    if curve is None or not (risks := yearly_risk_columns(result.run, curve.columns)):
        return None
    risk, F = curve[risks].max(axis=1).to_numpy(), curve["F"].to_numpy()
    unsafe = np.flatnonzero(risk > ACCEPTED_RISK)
    if len(unsafe) == 0:
        return None
    around = slice(max(unsafe[0] - 1, 0), unsafe[0] + 1)
    return float(np.interp(ACCEPTED_RISK, risk[around], F[around]))


def pgy_boundaries(result: ResultData) -> list[Array]:
    """The traced boundary of the PGY region, as the decisions along each piece."""
    edge = result.pgy[result.pgy["part"] == "boundary"]
    return [part[result.run.decisions].to_numpy(float) for _, part in edge.groupby("piece")]


def in_decision_space(run: RunRecord, strategies: pd.DataFrame) -> pd.DataFrame:
    """The strategies that the free decisions describe in full, so that a map can show them."""
    keep = strategies[run.decisions].notna().all(axis=1)
    if "rule" in strategies:
        keep &= strategies["rule"] == run.model.rule
    for name in run.decision_columns:
        if name in run.decisions or name not in strategies:
            continue
        if name in run.study.decisions:  # it is held at one value
            keep &= strategies[name] == run.study.decisions[name][0]
        else:
            keep &= strategies[name].isna()
    return strategies[keep]
