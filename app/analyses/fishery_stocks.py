"""A result's tables on each stock of a fishery: its ranges of F, its state and its curves."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from harvestfront.analyses.fishery_advice import FisheryAdvice
from harvestfront.models.multi_stock import note_of_stock
from harvestfront.models.notes import Note, warning
from harvestfront.problems.fishery_evaluator import FisheryEvaluator
from harvestfront.problems.goals import Goals
from harvestfront.problems.metric_info import name_for_stock
from harvestfront.problems.metrics import Columns
from harvestfront.problems.reference.effort_solver import EffortSolver
from harvestfront.problems.reference.stock_ranges import Limits, limits_on_stock
from harvestfront.problems.scenarios import weighted_mean
from harvestfront.problems.settings import Past
from harvestfront.problems.space import Strategy
from harvestfront.problems.tables import strategy_row
from harvestfront.results.plausibility import doubts_on
from harvestfront.results.wording import listing
from harvestfront.study.derivation import StockDerivation

_POINTS_ON_A_CURVE = 121
_AT_A_LIMIT = 0.005


def stocks_table(
    evaluator: FisheryEvaluator,
    advised: FisheryAdvice,
    limits: Limits,
    strategies: Mapping[str, Strategy],
    derivations: Mapping[str, StockDerivation],
) -> pd.DataFrame:
    """A row for each stock: its own reference points, and how it fares today and as advised."""
    rows = []
    for stock, member in evaluator.model.member_stocks().items():
        each_msy = np.array([measurer.msy_of(stock) for measurer in evaluator.measurers])
        f_msy, ssb_at_msy, msy = weighted_mean(each_msy, evaluator.weights)
        own_range = advised.solver.ranges[stock]
        lower, upper = own_range.with_share(evaluator.threshold)
        if lower > upper:
            lower = upper = math.nan
        highest_allowed = own_range.allowed[1] if own_range.allowed else math.nan
        if member.model.decision("F").upper == 1:  # a harvest fraction
            upper, highest_allowed = np.minimum([upper, highest_allowed], 1.0)
        derivation = derivations.get(stock, StockDerivation())
        row: dict[str, Any] = {
            "stock": stock,
            "msy": msy,
            "f_msy": f_msy,
            "ssb_at_msy": ssb_at_msy,
            "b_lim": member.b_lim or math.nan,
            "b_lim_is_provisional": derivation.b_lim_is_provisional,
            "f_pgy_lower": lower,
            "f_pgy_upper": upper,
            "f_highest_allowed": highest_allowed,
            **_last_assessed(derivation.observed.history),
            "unit": member.model.units.stock,
            "unit_factor": member.unit_factor,
        }
        for when, strategy in strategies.items():
            outcome = _outcome(evaluator, stock, strategy, limits)
            row |= {f"{name}_{when}": value for name, value in outcome.items()}
        if "today" in strategies:
            row["state"] = _state_today(row)
        if "advised" in strategies:
            row["advice_is_held_by"] = _what_holds_the_advice(advised, stock, row["F_advised"])
        rows.append(row)
    return pd.DataFrame(rows)


def _last_assessed(history: Past | None) -> dict[str, float]:
    """The last year with an F in the assessment, and its SSB."""
    years = zip(history.year, history.ssb, history.F, strict=False) if history else ()
    known = [(year, ssb) for year, ssb, F in years if ssb is not None and F is not None]
    year, ssb = known[-1] if known else (math.nan, math.nan)
    return {"last_year": year, "last_ssb": ssb}


def _outcome(
    evaluator: FisheryEvaluator, stock: str, strategy: Strategy, limits: Limits
) -> dict[str, Any]:
    """One stock's F, and its long-run yield, SSB, risk and status, under a strategy."""
    metrics = {name: name_for_stock(name, stock) for name in ("F", "msy_share", "ssb", "risk")}
    metrics["yield"] = name_for_stock(evaluator.basis, stock)
    metrics["risk"] = evaluator.limit_column(metrics["risk"])
    own_limits = Goals([], limits_on_stock(evaluator, limits, stock), evaluator.quantities)
    wanted = [*filter(evaluator.can_measure, metrics.values()), *own_limits.metrics]
    row = strategy_row(evaluator, strategy, wanted).iloc[0]
    limited: Columns = {name: np.array([row[name]]) for name in own_limits.metrics}
    excesses = own_limits.excesses(limited | {"status": np.zeros(1)})
    return {name: row.get(column, math.nan) for name, column in metrics.items()} | {
        "status": row[name_for_stock("status", stock)],
        "within_limits": bool((excesses <= 0).all()),
    }


def _state_today(row: Mapping[str, Any]) -> str:
    """Whether today's effort leaves a stock overfished, underused or with pretty good yield."""
    is_safe = row["status_today"] == "ok" and row["within_limits_today"]
    is_too_hard = row["F_today"] > row["f_pgy_upper"] or (
        not is_safe and not row["F_today"] < row["f_highest_allowed"] * (1 - _AT_A_LIMIT)
    )
    if is_too_hard:
        return "overfished"
    if math.isnan(row["f_pgy_lower"]):  # no F gives pretty good yield in enough scenarios
        return "overfished" if row["F_today"] > row["f_msy"] else "underused"
    return "underused" if row["F_today"] < row["f_pgy_lower"] else "pretty good"


def _what_holds_the_advice(advised: FisheryAdvice, stock: str, F: float) -> str:
    """`limits` or `yield` if the advised F lies at an edge that either sets, and else ``."""
    for bound in advised.solver.ranges[stock].bounds(advised.share):
        if abs(F - bound.F) <= _AT_A_LIMIT * bound.F:
            return bound.cause
    return ""


def stock_curves_table(solver: EffortSolver, stocks: pd.DataFrame) -> pd.DataFrame:
    """Each stock's share of MSY, SSB and risk over its F. Simulated values are interpolated."""
    evaluator, parts = solver.evaluator, []
    for row in stocks.to_dict("records"):
        stock, own = row["stock"], solver.ranges[row["stock"]]
        marks = [row.get(name, 0.0) for name in ("F_today", "F_advised", "f_pgy_lower")]
        peak = row["f_msy"]
        if math.isnan(peak):  # yield has no peak, so the curve shows where it flattens
            peak = float(np.fmax(row["f_pgy_lower"], own.with_share(0.5)[0]))
        top = 1.15 * np.nanmax([*marks, 1.5 * peak, min(row["f_pgy_upper"], 3 * peak)])
        per_multiple = own.F[-1] / own.multiples[-1] if own.F[-1] else 1.0
        highest = min(top / per_multiple, evaluator.model.decision("F").upper)
        # A hockey stick's yield falls from a cliff, which an even grid would draw as a slope.
        edges = [edge for edge in own.multiples[-1] * np.array([1, 1 + 1e-5]) if edge < highest]
        multiples = np.union1d(np.linspace(0, highest, _POINTS_ON_A_CURVE), edges)
        metrics = {name: name_for_stock(name, stock) for name in ("F", "msy_share", "ssb")}
        if evaluator.can_measure(risk := name_for_stock("risk", stock)):
            metrics["risk"] = evaluator.limit_column(risk)
        columns = evaluator.evaluate({"F": multiples}, list(metrics.values()))
        curve = {name: columns[column] for name, column in metrics.items()}
        parts.append(pd.DataFrame({"stock": stock, **curve}))
    return pd.concat(parts, ignore_index=True)


def stock_scenarios_table(evaluator: FisheryEvaluator) -> pd.DataFrame:
    """Each stock's own MSY and B_lim in each scenario."""
    rows = []
    for scenario, measurer in zip(evaluator.scenarios, evaluator.measurers, strict=True):
        for stock, own in measurer.stocks.items():
            msy, b_lim = measurer.msy_of(stock), own.settings.targets.b_lim or math.nan
            rows.append((scenario, stock, msy.yield_, msy.F, msy.ssb, b_lim))
    return pd.DataFrame(rows, columns=["scenario", "stock", "msy", "f_msy", "ssb_at_msy", "b_lim"])


def doubts_on_stocks(
    stocks: pd.DataFrame, derivations: Mapping[str, StockDerivation]
) -> list[Note]:
    """Warnings on a stock with no peak of yield, that cycles, or whose advice extrapolates."""
    notes = []
    for row in stocks.to_dict("records"):
        if math.isnan(row["f_msy"]):
            text = (
                "its yield has no peak, so it has no F_MSY. Its MSY is the yield of unlimited "
                "fishing, and its share of MSY always asks for more. Check its recruitment."
            )
            notes.append(note_of_stock(row["stock"], warning("msy", text)))
        if row.get("status_today") == "unstable":
            text = (
                "it cycles at today's effort, and the advice allows only an F at which it settles. "
                "Check how strongly its recruitment depends on density."
            )
            notes.append(note_of_stock(row["stock"], warning("recruitment", text)))
        observed = derivations.get(row["stock"], StockDerivation()).observed
        b_lim = None if math.isnan(row["b_lim"]) else row["b_lim"]
        doubts = doubts_on({"ssb": row["ssb_advised"]}, row["F_advised"], observed, b_lim)
        if clauses := [doubt.text for doubt in doubts]:
            note = warning("advice", f"under the advised efforts, {listing(clauses)}.")
            notes.append(note_of_stock(row["stock"], note))
    return notes
