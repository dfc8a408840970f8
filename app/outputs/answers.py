"""What a manager asks first: where the stock is, what is advised, and what that costs and buys."""

import math
from typing import NamedTuple

from harvestfront.problems.cautions import ACCEPTED_RISK
from harvestfront.results.columns import describe_column, stock_size_column, yearly_risk_columns
from harvestfront.results.data import ResultData
from harvestfront.results.doubts import agreement, doubts_on, plain_f
from harvestfront.results.key_strategies import Row, advice_rows, comparable_f
from harvestfront.results.record_types import RunRecord
from harvestfront.results.stock import b_lim_of
from harvestfront.results.wording import (
    as_list_item,
    format_rate,
    listing,
    number,
    strategy_text,
)


class _LatestSsb(NamedTuple):
    year: int
    ssb: float
    highest: float
    """The highest SSB of any assessed year."""


def answers(result: ResultData) -> list[str]:
    """Up to three paragraphs: the stock today, the advice, and what the advice changes."""
    paragraphs = [_stock_today(result)]
    advised = advice_rows(result).get("advised")
    if advised is not None and advised["status"] == "undefined":
        paragraphs.append(advised["note"])
    elif advised is not None:
        paragraphs += [_advice(result, advised), _consequences(result, advised)]
    return [text for text in paragraphs if text]


def _latest_ssb(result: ResultData) -> _LatestSsb | None:
    """The SSB of the last assessed year that has one. None without a history."""
    history = result.tables.get("history")
    if history is None or "ssb" not in history:
        return None
    known = history.dropna(subset="ssb")
    if known.empty:
        return None
    return _LatestSsb(known["year"].iloc[-1], known["ssb"].iloc[-1], known["ssb"].max())


def _stock_today(result: ResultData) -> str:
    """Sentences on the latest SSB and the current F. Empty if the study has neither."""
    run, sentences = result.run, []
    if latest := _latest_ssb(result):
        against = [f"{latest.ssb / (latest.highest or 1):.0%} of its highest"]
        if b_lim := b_lim_of(result):
            if latest.ssb < b_lim.value:
                relation = "below"
            elif math.isclose(latest.ssb, b_lim.value):
                relation = "equal to"
            else:
                relation = f"{number(latest.ssb / b_lim.value)} times"
            against.append(f"{relation} the {b_lim.name} of {number(b_lim.value)}")
        ssb = f"{number(latest.ssb)} ({describe_column(run, 'ssb').unit})"
        sentences.append(f"In {latest.year} SSB was {ssb}, which is {listing(against)}.")
    if (current := run.study.observed.current_f) is not None:
        f_msy = plain_f(run.msy.strategy)
        times = f", or {current / f_msy:,.2f} times the F at MSY" if f_msy > 0 else ""
        sentences.append(f"The current F is {format_rate(current)}{times}.")
    return " ".join(sentences)


def _advice(result: ResultData, advised: Row) -> str:
    """Sentences on the advised strategy, the rule that chose it, and its limits."""
    run = result.run
    sentences = [f"The advice is {strategy_text(run.decisions, advised, run)}.", advised["note"]]
    F, curves = comparable_f(run, advised), agreement(result.tables.get("curves"))
    if curves and curves.shared and (curves.shared[0] > F or curves.shared[1] < F):
        low, high = curves.f_msy
        where = f"between {format_rate(low)} and {format_rate(high)}"
        if math.isinf(high):
            where = f"at {format_rate(low)} or more"
        sentences.append(
            f"Other recruitment curves fit the data equally well, and put F_MSY {where}."
        )
    latest, b_lim = _latest_ssb(result), b_lim_of(result)
    if latest and b_lim and latest.ssb < b_lim.value:
        sentences.append(
            "It is for the long run: a stock below B_lim may need less until it has rebuilt."
        )
    return " ".join(sentences)


def _consequences(result: ResultData, advised: Row) -> str:
    """Sentences on what the advice changes against the current F and MSY, and any doubts on it."""
    run, rows, sentences = result.run, advice_rows(result), []
    if current := rows.get("current"):
        opening = _step_from_current_f(run, comparable_f(run, advised), current["F"])
        sentences.append(f"{opening} {_metric_changes(run, current, advised)}.")
    lost = 1 - advised["msy_share"]
    if lost >= 0.0005:
        msy = f"MSY with {run.msy.knowledge}" if run.msy.knowledge else "MSY"
        changes = _metric_changes(run, rows["msy"], advised, with_yield=False)
        sentences.append(
            f"Against fishing at {msy}, it gives up {lost:.1%} of the yield, and {changes}."
        )
    else:
        sentences.append("It gives up none of MSY.")
    if doubts := _doubts_on_advice(run, advised):
        sentences.append(f"But {'; '.join(doubts)}.")
    return " ".join(sentences)


def _step_from_current_f(run: RunRecord, advised: float, current: float) -> str:
    """The start of a sentence, up to its verb, on how far the advised F is from the current."""
    when = "in the long run"
    if run.period:
        when = f"in the years {run.period[0]} to {run.period[1]}"
    change = advised / current - 1 if current else math.nan
    if math.isnan(change) or abs(change) < 0.005:
        return f"Against the current F, {when}, it"
    if change > 1:
        return f"That is {number(1 + change, 2)} times the current F, which {when}"
    return f"That is a {'cut' if change < 0 else 'rise'} of {abs(change):.0%} in F, which {when}"


def _doubts_on_advice(run: RunRecord, advised: Row) -> list[str]:
    """Clauses on why the advice may be unsafe, even though it keeps to the study's constraints."""
    stock_size = stock_size_column(run, advised)
    at_advice = {"ssb": advised[stock_size]} if stock_size else {}
    F, study = comparable_f(run, advised), run.study
    clauses = [doubt.text for doubt in doubts_on(at_advice, F, study.observed, study.targets.b_lim)]
    if any(round(advised[name], 3) > ACCEPTED_RISK for name in yearly_risk_columns(run, advised)):
        clauses.append(
            f"its risk is above the usual {ACCEPTED_RISK:.0%}, so it is not precautionary"
        )
    return clauses


def _metric_changes(run: RunRecord, before: Row, after: Row, with_yield: bool = True) -> str:
    """A clause such as `takes SSB from 20,000 to 30,000`, of the metrics that visibly differ."""
    skipped = {"msy_share"} if with_yield else {"msy_share", run.msy.metric}
    changes = []
    for name in after:
        metric = run.metric_columns.get(name)
        if metric is None or name in skipped or isinstance(after[name], str):
            continue
        if metric.role == "risk":
            old, new = f"{before[name]:.1%}", f"{after[name]:.1%}"
        else:
            old, new = number(before[name]), number(after[name])
        if old != new:
            changes.append(f"{as_list_item(metric.label)} from {old} to {new}")
    return f"takes {listing(changes)}" if changes else "changes little else"
