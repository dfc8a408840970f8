"""What a manager asks first: where the stock is, what is advised, and what that costs and buys."""

import math

from harvestfront.outputs.catch_options import next_years_catch
from harvestfront.outputs.fishery_findings import fishery_answers
from harvestfront.outputs.headline import Headline, Status, headline_of
from harvestfront.problems.cautions import has_rule
from harvestfront.results.data import ResultData
from harvestfront.results.key_strategies import Row, advice_rows, msy_name
from harvestfront.results.plausibility import FAR_ABOVE_SSB
from harvestfront.results.record_types import RunRecord
from harvestfront.results.wording import (
    as_list_item,
    format_metric,
    format_rate,
    listing,
    number,
    percent,
    strategy_text,
    with_unit,
)

_VISIBLE_CHANGE = 0.005


def answers(result: ResultData) -> list[str]:
    """Paragraphs on the stock today, the advice, what it changes, and next year's catch."""
    if result.run.stocks:
        return fishery_answers(result)
    headline = headline_of(result)
    paragraphs = [describe_status(headline.status)]
    if (advice := headline.advice) and advice.values is None:
        paragraphs.append(advice.reason)
    elif advice and advice.values:
        paragraphs.append(_describe_advice(result.run, headline, advice.values))
        paragraphs.append(_describe_consequences(result, advice.values))
    paragraphs.append(next_years_catch(result))
    return [text for text in paragraphs if text]


def describe_status(status: Status) -> str:
    """Sentences on the latest SSB and today's F. Empty if the study has neither."""
    sentences = []
    if status.ssb is not None:
        ssb = with_unit(number(status.ssb), status.ssb_unit)
        sentences.append(f"In {status.year} SSB was {ssb}, {_against_b_lim(status, status.ssb)}.")
    if status.current_f is not None:
        text = f"Today's F is {format_rate(status.current_f)}"
        if status.f_over_f_msy is not None:
            text += f", or {status.f_over_f_msy:,.2f} times the F at MSY"
        sentences.append(f"{text}.")
    return " ".join(sentences)


def _against_b_lim(status: Status, ssb: float) -> str:
    """A phrase that compares an SSB with B_lim, or else with the highest SSB."""
    b_lim = status.b_lim
    if b_lim is None:
        return f"or {ssb / (status.highest_ssb or 1):.0%} of its highest"
    if math.isclose(ssb, b_lim.value):
        return f"equal to the {b_lim.name}"
    relation = "below" if ssb < b_lim.value else f"or {ssb / b_lim.value:,.2f} times"
    return f"{relation} the {b_lim.name} of {number(b_lim.value)}"


def describe_change_in_f(change: float | None) -> str:
    """A phrase such as `, 11% above today's`, to follow the advised F. Empty without a change."""
    if change is None:
        return ""
    if abs(change) < _VISIBLE_CHANGE:
        return ", the same as today's"
    if change > 1:
        return f", {number(1 + change, 2)} times today's"
    return f", {abs(change):.0%} {'below' if change < 0 else 'above'} today's"


def describe_what_less_yield_buys(result: ResultData, headline: Headline) -> str:
    """Sentences on the SSB and the risk at 95% of MSY. Empty if they are unknown.

    They are compared with MSY. In a closed loop no rule reaches that, so the advice stands in.
    """
    run, comparison = result.run, headline.comparison
    lower, size, risk = comparison.first("lower_yield"), comparison.stock_size, comparison.risk
    start = comparison.first("msy" if run.msy.is_own_strategy else "advice")
    if start is None or lower is None or size is None or not start.values[size] > 0:
        return ""
    if lower.values["msy_share"] >= start.values["msy_share"]:
        return ""
    gain = lower.values[size] / start.values[size] - 1
    name = as_list_item(run.metric_columns[size].label)
    effects = [f"{'raises' if gain >= 0 else 'lowers'} {name} by {percent(abs(gain))}"]
    if risk and percent(before := start.values[risk]) != percent(after := lower.values[risk]):
        verb = "cuts" if after < before else "raises"
        effects.append(f"{verb} the risk from {percent(before)} to {percent(after)}")
    if start.kind == "msy":
        given_up = math.ceil(round(100 * (1 - lower.values["msy_share"]), 3))
        whole = "MSY" if msy_name(result) == "MSY" else f"the {msy_name(result)}"
        step = f"Giving up {given_up}% of {whole}"
    else:
        step = f"Going from the advice to {lower.label}"
    text = f"{step} {', and '.join(effects)}."
    if lower.values[size] > FAR_ABOVE_SSB * (headline.status.highest_ssb or math.inf):
        text += " That SSB is far above any observed."
    return text


def _describe_advice(run: RunRecord, headline: Headline, advised: Row) -> str:
    """Sentences on the advised strategy, and on why it was chosen."""
    change = describe_change_in_f(headline.advice.change_in_f if headline.advice else None)
    sentences = [f"The advice is {strategy_text(run.decisions, advised, run)}{change}."]
    sentences.append(advised["note"])
    if run.model.rule or has_rule(advised):
        sentences.append(_describe_objectives(run, advised))
    sentences += [note.text for note in run.advice_notes if note.level != "warning"]
    return " ".join(filter(None, sentences))


def _describe_objectives(run: RunRecord, advised: Row) -> str:
    """A sentence with each objective of the advised rule, whose decisions say little alone."""
    values = [
        f"{as_list_item(metric.label)} is {format_metric(metric, advised[name])}"
        for name, metric in run.metric_columns.items()
        if name in run.objectives and name in advised
    ]
    return f"Under this rule, {listing(values)}." if values else ""


def _describe_consequences(result: ResultData, advised: Row) -> str:
    """Sentences on what the advice changes against today's F and against MSY."""
    run, rows, sentences = result.run, advice_rows(result), []
    if current := rows.get("current"):
        sentences.append(
            f"{period_in_words(run)}, moving from today's F to the advice "
            f"{_describe_changes(run, current, advised)}."
        )
    lost = 1 - advised["msy_share"]
    if lost < 0.0005:
        sentences.append("The advice gives up none of MSY.")
    else:
        msy = f"MSY with {run.msy.knowledge}" if run.msy.knowledge else "MSY"
        changes = _describe_changes(run, rows["msy"], advised, with_yield=False)
        sentences.append(f"Against {msy}, the advice gives up {lost:.1%} of the yield.")
        sentences.append(f"That {changes}.")
    return " ".join(sentences)


def period_in_words(run: RunRecord) -> str:
    """The start of a sentence that says which years the metrics cover."""
    return "In the years {} to {}".format(*run.period) if run.period else "In the long run"


def _describe_changes(run: RunRecord, before: Row, after: Row, with_yield: bool = True) -> str:
    """A clause such as `takes SSB from 20,000 to 30,000`, of the metrics that visibly differ."""
    skipped = {"msy_share", "ssb_over_msy"}  # they only repeat the yield and the SSB
    if not with_yield:
        skipped.add(run.msy.metric)
    changes = []
    for name in after:
        metric = run.metric_columns.get(name)
        if metric is None or name in skipped or isinstance(after[name], str):
            continue
        old, new = format_metric(metric, before[name]), format_metric(metric, after[name])
        if old != new:
            changes.append(f"{as_list_item(metric.label)} from {old} to {new}")
    return f"takes {listing(changes)}" if changes else "changes little else"
