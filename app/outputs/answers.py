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
    decision_in_words,
    format_column_value,
    format_metric,
    format_rate,
    listing,
    long_run_label,
    number,
    percent,
    strategy_text,
    with_unit,
)

MOST_DECISIONS_IN_WORDS = 2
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
            text += f" ({status.f_over_f_msy:,.2f} times the {status.f_msy_name})"
        sentences.append(f"{text}.")
    return " ".join(sentences)


def _against_b_lim(status: Status, ssb: float) -> str:
    """A phrase that compares an SSB with B_lim, or else with the highest SSB."""
    b_lim = status.b_lim
    if b_lim is None:
        return f"or {ssb / (status.highest_ssb or 1):.0%} of its highest"
    if math.isclose(ssb, b_lim.value):
        return f"equal to the {b_lim.name}"
    relation = "below" if ssb < b_lim.value else f"{ssb / b_lim.value:,.2f} times"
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
    name = as_list_item(run.metric_columns[size].label) if run.period else "long-run SSB"
    effect = f"{percent(abs(gain))} {'more' if gain >= 0 else 'less'} {name}"
    if start.kind == "msy":
        given_up = math.ceil(round(100 * (1 - lower.values["msy_share"]), 3))
        whole = "MSY" if msy_name(result) == "MSY" else f"the {msy_name(result)}"
        text = f"{given_up}% less yield gives {effect} than at {whole}"
    else:
        text = f"Taking {lower.label} gives {effect} than the advice"
    if risk and percent(before := start.values[risk]) != percent(after := lower.values[risk]):
        verb = "cuts" if after < before else "raises"
        text += f", and {verb} risk from {percent(before)} to {percent(after)}"
    text += "."
    if lower.values[size] > FAR_ABOVE_SSB * (headline.status.highest_ssb or math.inf):
        text += " That SSB is far above any observed."
    return text


def describe_bound_on_msy(run: RunRecord) -> str:
    """A sentence on any rate that MSY has at the upper bound of the search. Empty if none."""
    if not run.msy.is_own_strategy:
        return ""
    at_bound = [
        f"{decision_in_words(run, name)} = {format_column_value(run, name, value)}"
        for name in run.decisions
        if run.columns[name].rate
        and (value := run.msy.strategy[name]) == run.study.decisions[name][1]
    ]
    return f"MSY is at the search's upper bound, {listing(at_bound)}." if at_bound else ""


def decisions_in_words(run: RunRecord, values: Row) -> str:
    """A few decisions for a sentence, such as `F = 0.26 and first capture at 4 years`."""
    parts = []
    for name in run.decisions:
        if name == "delta_rec" and not run.decision_columns[name].equivalents:
            years, months = divmod(values[name], 12)
            age = f"{number(values[name])} months" if months or years < 2 else f"{years:g} years"
            parts.append(f"first capture at {age}")
        else:
            parts.append(strategy_text([name], values, run))
    return listing(parts)


def _describe_advice(run: RunRecord, headline: Headline, advised: Row) -> str:
    """Sentences on the advised strategy, and on why it was chosen."""
    change = describe_change_in_f(headline.advice.change_in_f if headline.advice else None)
    strategy = strategy_text(run.decisions, advised, run)
    if len(run.decisions) <= MOST_DECISIONS_IN_WORDS:
        strategy = decisions_in_words(run, advised)
    sentences = [f"The advice is {strategy}{change}."]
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
            changes.append(f"{as_list_item(long_run_label(run, name))} from {old} to {new}")
    return f"takes {listing(changes)}" if changes else "changes little else"
