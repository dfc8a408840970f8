"""The short table that stands for the front in the workbook, the documents and the report."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from harvestfront.analyses.choice import cautions_on_picked, knee_strategy
from harvestfront.analyses.options import VISIBLE, DistinctOptions
from harvestfront.models.notes import Note
from harvestfront.optim.choosing import lowest_row
from harvestfront.outputs.headline import headline_of
from harvestfront.problems.cautions import ACCEPTED_RISK, uncaught_quota_warnings
from harvestfront.problems.reference.msy import EDGE_OF_COLLAPSE
from harvestfront.problems.scenarios import SHARE_TOLERANCE
from harvestfront.results.columns import error_column, stock_size_column, yearly_risk_columns
from harvestfront.results.data import ResultData
from harvestfront.results.key_strategies import Row, advice_rows, comparable_f
from harvestfront.results.plausibility import doubts_on, in_brief
from harvestfront.results.record_types import RunRecord
from harvestfront.results.wording import as_list_item, capitalised, label, listing

MOST_OPTIONS = 12
MOST_DECISIONS = 6
"""More than this many do not fit beside the outcomes."""
_MOST_STOCKS = 4
"""With more, the table has the highest risk in place of each stock's own."""
_LEAST_GAP = 0.06
_NEGLIGIBLE_RATE = 1e-5
"""As a share of the highest rate in the table."""


class Shortlist(NamedTuple):
    """A few options from the front. `table` keeps the front's index."""

    table: pd.DataFrame
    method: str
    """How they were picked."""
    cautions: list[Note]

    @property
    def remarks(self) -> list[str]:
        """The lines that are printed below the table."""
        return [self.method, *(f"Caution: {note.text}" for note in self.cautions)]

    def for_print(self, run: RunRecord) -> pd.DataFrame:
        """The table, with 0 for a rate that the search left a hair above it."""
        names = [name for name in run.decisions if run.columns[name].rate]
        rates = self.table[names].to_numpy(float)
        shown = np.where(rates < _NEGLIGIBLE_RATE * rates.max(initial=0), 0.0, rates)
        return self.table.assign(**dict(zip(names, shown.T, strict=True)))


def front_shortlist(result: ResultData) -> Shortlist:
    """A few rows of the front that span it and can be told apart, from the highest yield down."""
    run, front = result.run, result.front
    reasons = _pick_rows(result) if len(front) else {}
    picked = front.iloc[sorted(reasons)].sort_values("msy_share", ascending=False, kind="stable")
    shown = _shown_columns(result)
    notes = [_caution_on_option(run, picked.loc[[row]], shown) for row in picked.index]
    table = picked[shown].assign(
        front_row=picked.index + 1, note=pd.Series(notes, picked.index, "str")
    )
    table = table.join(picked.filter([error_column(name) for name in shown]))
    table.insert(0, "name", [f"Option {place}" for place in range(1, len(table) + 1)])
    table.insert(1, "picked_for", [reasons[row] for row in table.index])
    cautions = cautions_on_picked(result, picked, run.objectives, " of some options")
    return Shortlist(table, _describe_method(len(table), len(front)), cautions)


def _pick_rows(result: ResultData) -> dict[int, str]:
    """The rows of the front to list, each with its reason. One that only fills a gap has none."""
    run, front = result.run, result.front
    options, share = DistinctOptions(run, front), front["msy_share"].to_numpy()
    reasons = _add_best_on_each_objective(run, front, options)
    advised = _front_row_of(result, advice_rows(result).get("advised", {}))
    if advised is not None:
        if options.listed_twin(advised) is None:
            options.add(advised)
        reasons.setdefault(advised, []).append("the advice")
    for row, reason in _notable_rows(result, options):
        if options.is_distinct(row):
            options.add(row)
        reasons.setdefault(row, []).append(reason)
    # Far more of a front lies at low yields than anyone would choose from.
    weights = (share.clip(0) / (share.max() or 1.0)) ** 1.5
    options.fill_widest_gaps(MOST_OPTIONS, weights, _LEAST_GAP)
    return {row: capitalised("; ".join(reasons.get(row, []))) for row in options.rows}


def _add_best_on_each_objective(
    run: RunRecord, front: pd.DataFrame, options: DistinctOptions
) -> dict[int, list[str]]:
    """Add the best row on each objective to `options`, unless a near twin is listed already.

    Returns the reasons for listing, by row of the front.
    """
    costs = dict(zip(run.objectives, options.costs.T, strict=True))
    best: dict[int, dict[str, list[str]]] = {}
    # An exact best goes first, as a noisy one may owe its place to luck.
    for name in sorted(costs, key=lambda name: error_column(name) in front):
        row = lowest_row(costs[name], -front["msy_share"].to_numpy())
        listed = options.listed_twin(row)
        if listed is None:
            options.add(row)
            listed = row
        kind = "best" if costs[name][listed] == costs[name][row] else "about the best"
        best.setdefault(listed, {}).setdefault(kind, []).append(as_list_item(label(run, name)))
    return {
        row: [f"{kind} on {listing(kinds[kind])}" for kind in sorted(kinds, reverse=True)]
        for row, kinds in best.items()
    }


def _front_row_of(result: ResultData, strategy: "Row | pd.Series[float]") -> int | None:
    """The row of the front that has a strategy's decisions, if there is one."""
    decisions = result.run.decisions
    wanted = [strategy.get(name, np.nan) for name in decisions]
    rows = np.flatnonzero((result.front[decisions].to_numpy() == wanted).all(axis=1))
    return int(rows[0]) if len(rows) else None


def _notable_rows(result: ResultData, options: DistinctOptions) -> Iterator[tuple[int, str]]:
    """Rows worth listing, with reasons: the highest yield, the best in the PGY region, the knee."""
    run, front = result.run, result.front
    is_other_aim = [not run.metric_columns[name].measures_yield for name in run.objectives]
    if all(is_other_aim):
        yield lowest_row(-front["msy_share"].to_numpy()), "highest yield on the front"
    if len(front) < 3 or all(is_other_aim) or not any(is_other_aim):
        return
    good = front["in_pgy"].to_numpy()
    if good.any() and not good.all():
        scores = np.where(good, options.scaled_costs[:, is_other_aim].sum(axis=1), np.inf)
        yield lowest_row(scores), "best on the other aims with pretty good yield"
    knee = _front_row_of(result, knee_strategy(result))
    if knee is not None:
        yield knee, "balance of yield and the other aims"


def _shown_columns(result: ResultData) -> list[str]:
    """The shortlist's columns: decisions, objectives, constraints, yield, stock size and risk."""
    run, front = result.run, result.front
    metrics = ["msy_share", run.pgy.metric, *run.objectives, *run.constraints, run.msy.metric]
    has_stock_size = any(run.metric_columns[name].role == "stock_size" for name in metrics)
    if len(run.stocks) > _MOST_STOCKS:
        metrics.append("highest_risk")
    else:
        metrics += [name for name, metric in run.metric_columns.items() if metric.is_plain_risk]
    stock_size = headline_of(result).comparison.stock_size
    if stock_size not in front:
        stock_size = stock_size_column(run, front.columns)
    if stock_size and not (has_stock_size or run.stocks):  # a total SSB says nothing of any stock
        metrics.append(stock_size)
    outcomes = [*metrics, "in_pgy", "status"]
    if len(run.decisions) > MOST_DECISIONS:
        names = [*outcomes, *run.decisions]
    else:
        names = [*run.decisions, *outcomes]
    return [name for name in dict.fromkeys(names) if name in front]


def _caution_on_option(run: RunRecord, option: pd.DataFrame, shown: list[str]) -> str:
    """A sentence of cautions on one option, given as a table of one row. Empty if it has none."""
    (row,) = option.to_dict("records")
    r0, study = row.get("r0", np.nan), run.study
    values = {"r0": r0}
    if stock_size := stock_size_column(run, option.columns):
        values["ssb"] = row[stock_size]
    if run.model.spr_thresholds_apply:
        values["spr"] = row.get("spr", np.nan)
    doubts = doubts_on(values, comparable_f(run, row), study.observed, study.targets.b_lim)
    clauses = [in_brief(doubt) for doubt in doubts]
    if r0 < EDGE_OF_COLLAPSE:
        clauses.append(f"{'a stock' if run.stocks else 'it'} is close to collapse")
    if row.get("r0_uncut", np.nan) < EDGE_OF_COLLAPSE <= r0:
        clauses.append("only the harvest rule keeps the stock from collapse")
    if row.get("viable_scenarios", 1) < 1 - SHARE_TOLERANCE:
        clauses.append(f"{'a' if run.stocks else 'the'} stock is not viable in every scenario")
    if risk := _describe_high_risk(run, row, shown):
        clauses.append(risk)
    if uncaught_quota_warnings(run.quantities, option, ""):
        clauses.append("part of its quota cannot be caught")
    if "resilience" in row and row.get("unreturned", 0) > 0:
        clauses.append("its resilience is overstated")
    return f"{capitalised(listing(list(dict.fromkeys(clauses))))}." if clauses else ""


def _describe_high_risk(run: RunRecord, row: Row, shown: list[str]) -> str:
    """A clause on an option's risk if it is above 5%, naming the stocks if there are several."""
    too_high = []
    for name in yearly_risk_columns(run, row):
        metric = run.metric_columns[name]
        if (name in shown or metric.is_plain_risk) and round(row[name], 3) > ACCEPTED_RISK:
            too_high.append(metric)
    if not too_high:
        return ""
    clause = f"its risk is above the usual {ACCEPTED_RISK:.0%}"
    stocks = [stock for stock in run.stocks if any(one.stock == stock for one in too_high)]
    return f"{clause} for {listing(stocks)}" if stocks else clause


def _describe_method(shown: int, count: int) -> str:
    """Sentences on how `shown` options were picked from a front of `count` strategies."""
    if shown == count:
        return "This is the whole front, as in front.csv."
    see_all = "front.csv has them all, with every metric."
    if shown == 1:
        return (
            f"This is one of the front's {count:,} strategies, and no other is clearly better on "
            f"any objective. {see_all}"
        )
    return (
        f"These are {shown} of the front's {count:,} strategies. {see_all} The table has the best "
        "strategy for each objective, or one that is practically the same. The others are spread "
        "along the front, more closely where yield is high. Any two options differ on some "
        f"objective by more than {VISIBLE:.0%}, and by more than twice its Monte Carlo error."
    )
