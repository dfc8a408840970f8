"""The short table that stands for the front in the workbook, the documents and the report."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from harvestfront.analyses.choice import cautions_on, knee_strategy
from harvestfront.analyses.options import VISIBLE, Options
from harvestfront.optim.choosing import is_yield, lowest
from harvestfront.outputs.answers import Row, advice_rows, plain_f_of
from harvestfront.problems.cautions import ACCEPTED_RISK, uncaught_quota_warnings
from harvestfront.problems.reference.msy import EDGE_OF_COLLAPSE
from harvestfront.problems.scenarios import SHARE_TOLERANCE, without_summary
from harvestfront.results.data import ResultData
from harvestfront.results.doubts import doubts_on
from harvestfront.results.rates import is_rate
from harvestfront.results.stock import observed_in
from harvestfront.results.wording import Record, in_list, listing

MOST_OPTIONS = 12
MOST_DECISIONS = 6
"""More than this many do not fit beside the outcomes."""
_LEAST_GAP = 0.06
_HAIR = 1e-5
_YEARLY_RISK = re.compile("risk(_max)?(_short|_medium|_long)?(_worst|_quantile)?")
_STOCKS = ("ssb", "median_ssb", "mean_ssb")


class Shortlist(NamedTuple):
    """`table` keeps the front's index. `remarks` say how it was picked, and what to beware of."""

    table: pd.DataFrame
    remarks: list[str]

    def for_print(self, record: Record) -> pd.DataFrame:
        """The table, with 0 for a rate that the search left a hair above it."""
        names = [name for name in record["decisions"] if is_rate(name, record)]
        rates = self.table[names].to_numpy(float)
        shown = np.where(rates < _HAIR * rates.max(initial=0), 0.0, rates)
        return self.table.assign(**dict(zip(names, shown.T, strict=True)))


def short_table(result: ResultData) -> Shortlist:
    """A few rows of the front that span it and can be told apart, from the highest yield down."""
    record, front = result.record, result.front
    reasons = _picked(result) if len(front) else {}
    picked = front.iloc[sorted(reasons)].sort_values("msy_share", ascending=False, kind="stable")
    shown = _columns(record, front)
    notes = pd.Series(_row_cautions(result, picked, shown), picked.index, "str")
    table = picked[shown].assign(front_row=picked.index + 1, note=notes)
    table = table.join(picked.filter([f"{name}_se" for name in shown]))
    table.insert(0, "name", [f"Option {place}" for place in range(1, len(table) + 1)])
    table.insert(1, "picked_for", [reasons[row] for row in table.index])
    cautions = cautions_on(result, picked, record["objectives"], " of some options")
    remarks = [_method(len(table), len(front)), *(f"Caution: {note.text}" for note in cautions)]
    return Shortlist(table, remarks)


def _picked(result: ResultData) -> dict[int, str]:
    """Rows of the front, and why each is listed."""
    record, front = result.record, result.front
    options, share = Options(record, front), front["msy_share"].to_numpy()
    reasons = _add_best(record, front, options)
    for row in _rows_of(result, advice_rows(result).get("advised", {})):
        if options.twin(row) is None:
            options.add(row)
        reasons.setdefault(row, []).append("the advice")
    for row, reason in _landmarks(result, options):
        if options.is_distinct(row):
            options.add(row)
        reasons.setdefault(row, []).append(reason)
    # Far more of a front lies at low yields than anyone would choose from.
    options.fill(MOST_OPTIONS, (share.clip(0) / (share.max() or 1.0)) ** 1.5, _LEAST_GAP)
    texts = {row: "; ".join(reasons.get(row, ["filling a gap"])) for row in options.rows}
    return {row: text[0].upper() + text[1:] for row, text in texts.items()}


def _add_best(record: Record, front: pd.DataFrame, options: Options) -> dict[int, list[str]]:
    """List the best on each objective, unless a listed row can stand for it."""
    costs = dict(zip(record["objectives"], options.costs.T, strict=True))
    best: dict[int, dict[str, list[str]]] = {}
    # An exact best goes first, as a noisy one may owe its place to luck.
    for name in sorted(costs, key=lambda name: f"{name}_se" in front):
        row = lowest(costs[name], -front["msy_share"].to_numpy())
        if (twin := options.twin(row)) is None:
            options.add(twin := row)
        kind = "best" if costs[name][twin] == costs[name][row] else "about the best"
        best.setdefault(twin, {}).setdefault(kind, []).append(in_list(record, name))
    return {
        row: [f"{kind} on {listing(kinds[kind])}" for kind in sorted(kinds, reverse=True)]
        for row, kinds in best.items()
    }


def _rows_of(result: ResultData, strategy: "Row | pd.Series[float]") -> list[int]:
    """The row of the front with a strategy's decisions, if there is one."""
    decisions = result.record["decisions"]
    wanted = [strategy.get(name, np.nan) for name in decisions]
    return list(np.flatnonzero((result.front[decisions].to_numpy() == wanted).all(axis=1))[:1])


def _landmarks(result: ResultData, options: Options) -> Iterator[tuple[int, str]]:
    record, front = result.record, result.front
    if not any(map(is_yield, record["objectives"])):
        yield lowest(-front["msy_share"].to_numpy()), "highest yield on the front"
    others = [not is_yield(name) for name in record["objectives"]]
    if len(front) < 3 or all(others) or not any(others):
        return
    if (good := front["in_pgy"].to_numpy()).any() and not good.all():
        scores = np.where(good, options.shares[:, others].sum(axis=1), np.inf)
        yield lowest(scores), "best on the other aims with pretty good yield"
    for row in _rows_of(result, knee_strategy(result)):
        yield row, "balance of yield and the other aims"


def _columns(record: Record, front: pd.DataFrame) -> list[str]:
    """What the study aims at or limits, with the yield, the stock and the risk."""
    metrics = ["msy_share", record["pgy"]["metric"], *record["objectives"], *record["constraints"]]
    metrics += [record["msy"]["metric"], "risk"]
    if not {*_STOCKS} & {*map(without_summary, metrics)}:
        metrics += [name for name in _STOCKS if name in front][:1]
    outcomes = [*metrics, "in_pgy", "status"]
    decisions = record["decisions"]
    names = [*outcomes, *decisions] if len(decisions) > MOST_DECISIONS else [*decisions, *outcomes]
    return [name for name in dict.fromkeys(names) if name in front]


def _row_cautions(result: ResultData, picked: pd.DataFrame, shown: list[str]) -> Iterator[str]:
    record, observed = result.record, observed_in(result)
    b_lim = record["study"]["targets"].get("b_lim")
    risks = [name for name in shown if _YEARLY_RISK.fullmatch(name)]
    for place, row in enumerate(picked.to_dict("records")):
        ssb = next((row[name] for name in _STOCKS if name in row), np.nan)
        at = {"ssb": ssb, "r0": row.get("r0", np.nan)}
        if record["study"]["model"].get("kind") == "age_structured":
            at["spr"] = row.get("spr", np.nan)
        texts = [doubt.brief for doubt in doubts_on(at, plain_f_of(record, row), observed, b_lim)]
        checks = {
            "it is close to collapse": at["r0"] < EDGE_OF_COLLAPSE,
            "only the harvest rule keeps the stock from collapse": (
                row.get("r0_uncut", np.nan) < EDGE_OF_COLLAPSE <= at["r0"]
            ),
            "the stock is not viable in every scenario": (
                row.get("viable_scenarios", 1) < 1 - SHARE_TOLERANCE
            ),
            f"its risk is above the usual {ACCEPTED_RISK:.0%}": any(
                round(row[name], 3) > ACCEPTED_RISK for name in risks
            ),
            "part of its quota cannot be caught": (
                "closed_loop" in record
                and bool(uncaught_quota_warnings(result.run.quantities, picked.iloc[[place]], ""))
            ),
            "its resilience is overstated": "resilience" in row and row.get("unreturned", 0) > 0,
        }
        text = listing(list(dict.fromkeys([*texts, *filter(checks.get, checks)])))
        yield f"{text[0].upper()}{text[1:]}." if text else ""


def _method(shown: int, count: int) -> str:
    if shown == count:
        return "This is the whole front, as in front.csv."
    whole = f"of the front's {count:,} strategies. front.csv has them all, with every metric."
    if shown == 1:
        return f"This is one {whole} None is clearly better on any objective."
    return (
        f"These are {shown} {whole} The best on each objective is listed, or one too like it to "
        "tell apart. Others fill the widest gaps, more closely where yield is high. Any two differ "
        f"on some objective by over {VISIBLE:.0%}, and by over twice any Monte Carlo error."
    )
