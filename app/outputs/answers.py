"""What a manager asks first: where the stock is, what is advised, and what that costs and buys."""

import math
from typing import NamedTuple

from harvestfront.analyses.advice import doubts_on_advice
from harvestfront.outputs.catch_options import next_years_catch
from harvestfront.problems.cautions import has_rule
from harvestfront.results.columns import describe_column
from harvestfront.results.data import ResultData
from harvestfront.results.key_strategies import Row, advice_rows, comparable_f
from harvestfront.results.plausibility import agreement_of_curves, plain_f
from harvestfront.results.record_types import MetricColumn, RunRecord
from harvestfront.results.stock import b_lim_of
from harvestfront.results.wording import (
    as_list_item,
    format_rate,
    listing,
    number,
    strategy_text,
)

_SHARES = ("catch_variability", "yield_variability", "spr", "closure", "kobe_green")


class _LatestSsb(NamedTuple):
    year: int
    ssb: float
    highest: float
    """The highest SSB of any assessed year."""


def answers(result: ResultData) -> list[str]:
    """Paragraphs on the stock today, the advice, what it changes, and next year's catch."""
    paragraphs = [_stock_today(result)]
    advised = advice_rows(result).get("advised")
    if advised is not None and advised["status"] == "undefined":
        paragraphs.append(advised["note"])
    elif advised is not None:
        paragraphs += [_advice(result, advised), _consequences(result, advised)]
    paragraphs.append(next_years_catch(result))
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
    if run.model.rule or has_rule(advised):
        sentences += _objectives_of_rule(run, advised)
    sentences += [note.text for note in run.advice_notes if note.level != "warning"]
    F, curves = comparable_f(run, advised), agreement_of_curves(result.tables.get("curves"))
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


def _objectives_of_rule(run: RunRecord, advised: Row) -> list[str]:
    """A sentence with each objective of the advised rule, whose decisions say little alone."""
    values = [
        f"{as_list_item(metric.label)} is {_in_words(metric, advised[name])}"
        for name, metric in run.metric_columns.items()
        if name in run.objectives and name in advised
    ]
    return [f"Under it, {listing(values)}."] if values else []


def _in_words(metric: MetricColumn, value: float) -> str:
    """A metric's value for a sentence. A chance or a share is a percentage."""
    is_share = metric.role in ("risk", "msy_share") or metric.measure in _SHARES
    return f"{value:.1%}" if is_share else number(value)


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
    if doubts := doubts_on_advice(run, advised):
        sentences.append(f"But {'; '.join(doubt.text for doubt in doubts)}.")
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


def _metric_changes(run: RunRecord, before: Row, after: Row, with_yield: bool = True) -> str:
    """A clause such as `takes SSB from 20,000 to 30,000`, of the metrics that visibly differ."""
    skipped = {"msy_share", "ssb_over_msy"}  # they only repeat the yield and the SSB
    if not with_yield:
        skipped.add(run.msy.metric)
    changes = []
    for name in after:
        metric = run.metric_columns.get(name)
        if metric is None or name in skipped or isinstance(after[name], str):
            continue
        old, new = _in_words(metric, before[name]), _in_words(metric, after[name])
        if old != new:
            changes.append(f"{as_list_item(metric.label)} from {old} to {new}")
    return f"takes {listing(changes)}" if changes else "changes little else"
