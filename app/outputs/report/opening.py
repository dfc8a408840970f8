"""The report's first screen for one stock: key figures, a picture, and the options near MSY."""

import math
from collections.abc import Mapping

from harvestfront.outputs.answers import decisions_in_words, describe_bound_on_msy, period_in_words
from harvestfront.outputs.cells import is_resilience, shown_unit
from harvestfront.outputs.headings import describe_limits, format_change
from harvestfront.outputs.headline import (
    Comparison,
    Headline,
    LongRunAdvice,
    NextYear,
    Option,
    Status,
    format_option_value,
    headline_of,
)
from harvestfront.outputs.report.contents import (
    KeyFigure,
    Opening,
    OptionCell,
    OptionHeading,
    OptionRow,
    OptionsTable,
)
from harvestfront.outputs.report.pictures import page_picture
from harvestfront.problems.cautions import ACCEPTED_RISK
from harvestfront.results.columns import short_label
from harvestfront.results.data import ResultData
from harvestfront.results.key_strategies import msy_name
from harvestfront.results.plausibility import FAR_ABOVE_SSB
from harvestfront.results.record_types import RunRecord
from harvestfront.results.stock import yield_unit
from harvestfront.results.wording import (
    capitalised,
    format_msy_share,
    format_rate,
    long_run_label,
    mid_sentence,
    number,
    percent,
)

_ENOUGH_KEY_FIGURES = 3
_MOST_DECISIONS_IN_DETAIL = 2


def stock_opening(result: ResultData, drawn: Mapping[str, bytes]) -> Opening:
    """The opening of the report on one stock, given the result's figures as PNG."""
    headline, picture = headline_of(result), None
    if "yield_and_stock" in drawn:
        title = "Yield against SSB" if result.run.period else "Yield against SSB, in the long run"
        picture = page_picture(drawn, "yield_and_stock", title)
    reasons = {}
    if headline.next_year:
        reasons[_next_year_label(headline.next_year)] = headline.next_year.reason
    if headline.advice:
        reasons[_advice_label(result.run)] = headline.advice.reason
    table = options_table(result, headline.comparison)
    return Opening(_key_figures(result, headline), reasons, picture, table)


def _key_figures(result: ResultData, headline: Headline) -> list[KeyFigure]:
    """The status, the advice and what less yield buys. MSY stands in where there are few."""
    run, status, comparison = result.run, headline.status, headline.comparison
    figures = [_ssb_figure(status), _current_f_figure(result, headline)]
    if headline.next_year:
        figures.append(_next_year_figure(headline.next_year))
    if headline.advice:
        figures.append(_advice_figure(result, headline.advice, comparison))
    known = [figure for figure in figures if figure]
    lower_yields = [option for option in comparison.options if option.kind == "lower_yield"]
    if len(known) < _ENOUGH_KEY_FIGURES:
        known.append(_msy_figure(run, comparison))
    else:
        lower_yields = lower_yields[:1]
    gains = [_gain_figure(run, headline, option) for option in lower_yields]
    return known + [gain for gain in gains if gain]


def _ssb_figure(status: Status) -> KeyFigure | None:
    """The latest SSB, against B_lim and the highest SSB. None without an assessed SSB."""
    if status.ssb is None:
        return None
    sentences, is_low = [], False
    if status.b_lim:
        is_low = status.ssb < status.b_lim.value
        relation = "Below" if is_low else f"{number(status.ssb / status.b_lim.value)} times"
        if math.isclose(status.ssb, status.b_lim.value):
            relation = "Equal to"
        sentences.append(f"{relation} the {status.b_lim.name} of {number(status.b_lim.value)}.")
    if status.highest_ssb:
        sentences.append(f"{percent(status.ssb / status.highest_ssb)} of its highest.")
    return KeyFigure(
        f"SSB in {status.year}",
        number(status.ssb),
        status.ssb_unit,
        " ".join(sentences),
        "warning" if is_low else "plain",
    )


def _current_f_figure(result: ResultData, headline: Headline) -> KeyFigure | None:
    """Today's F, against the F at MSY or else by its yield. None if the study does not know it."""
    status, today = headline.status, headline.comparison.first("today")
    if status.current_f is None:
        return None
    detail, is_high = "", False
    if status.f_msy:
        relation = _describe_ratio(status.current_f / status.f_msy)
        detail = f"{relation} the {status.f_msy_name}, {format_rate(status.f_msy)}."
        is_high = status.current_f > 1.005 * status.f_msy
    elif today:
        detail = f"It gives {format_msy_share(today.values['msy_share'])} of {msy_name(result)}."
    return KeyFigure(
        "Today's F", format_rate(status.current_f), "", detail, "warning" if is_high else "plain"
    )


def _describe_ratio(ratio: float) -> str:
    """The start of a comparison: `10% below`, `About the same as` or `3.5 times`."""
    if abs(ratio - 1) < 0.005:
        return "About the same as"
    if ratio >= 2:
        return f"{number(ratio, 2)} times"
    return f"{abs(ratio - 1):.0%} {'above' if ratio > 1 else 'below'}"


def _next_year_label(next_year: NextYear) -> str:
    """What the opening calls next year's catch."""
    return f"Advised catch for {next_year.year}"


def _advice_label(run: RunRecord) -> str:
    """What the opening calls the advised strategy, to tell it from next year's catch."""
    return "Advised strategy" if run.period else "Long-run advice"


def _next_year_figure(next_year: NextYear) -> KeyFigure:
    """The advised catch, with its F and what it does to SSB."""
    detail = f"At F = {next_year.f_text}, depending on the scenario."
    if next_year.catch.low == next_year.catch.high:
        before, after = number(next_year.ssb.low, 4), number(next_year.next_ssb.low, 4)
        year = int(next_year.year)
        detail = (
            f"At F = {next_year.f_text}. Forecast SSB: {before} in {year}, {after} in {year + 1}."
        )
    label = _next_year_label(next_year)
    return KeyFigure(label, next_year.catch_text, next_year.catch_unit, detail, "advice")


def _advice_figure(result: ResultData, advice: LongRunAdvice, comparison: Comparison) -> KeyFigure:
    """The advised strategy: its decision if it has one, and otherwise its share of MSY."""
    run, label = result.run, _advice_label(result.run)
    option = next((option for option in comparison.options if option.is_advised), None)
    if option is None:
        return KeyFigure(label, "None", "", "No strategy keeps to the limits.", "warning")
    share = format_msy_share(option.values["msy_share"])
    if len(run.decisions) > 1:
        return KeyFigure(
            label, share, f"of {msy_name(result)}", _describe_decisions(run, option), "advice"
        )
    (name,) = run.decisions
    value, unit = format_option_value(run, option, name), run.columns[name].unit
    sentences = [f"It gives {share} of {msy_name(result)}."]
    if advice.change_in_f is not None:
        sentences.insert(0, f"{_describe_ratio(1 + advice.change_in_f)} today's F.")
    if short_label(run, name) == name:
        return KeyFigure(label, f"{name} = {value}", "", " ".join(sentences), "advice")
    label += f": {mid_sentence(run.columns[name].label)}"
    return KeyFigure(label, value, unit, " ".join(sentences), "advice")


def _describe_decisions(run: RunRecord, option: Option) -> str:
    """A sentence with an option's decisions, or with where to find them if they are many."""
    names = run.decisions if option.kind != "msy" else list(run.msy.strategy)
    if len(names) > _MOST_DECISIONS_IN_DETAIL:
        return f"The tables below give its {len(names)} decisions."
    if names == run.decisions:
        return f"With {decisions_in_words(run, option.values)}."
    parts = []
    for name in names:
        text, value = short_label(run, name), format_option_value(run, option, name)
        if text == name:
            parts.append(f"{name} = {value}")
        else:
            parts.append(f"{mid_sentence(text)} = {value} ({run.columns[name].unit})")
    return f"At {' and '.join(parts)}."


def _msy_option(comparison: Comparison) -> Option:
    """The option of MSY, which every comparison has."""
    return next(option for option in comparison.options if option.kind == "msy")


def _msy_figure(run: RunRecord, comparison: Comparison) -> KeyFigure:
    """The size of MSY, and the strategy that gives it."""
    option, unit = _msy_option(comparison), run.columns[run.msy.metric].unit
    return KeyFigure(option.label, number(run.msy.value), unit, _describe_decisions(run, option))


def _gain_figure(run: RunRecord, headline: Headline, option: Option) -> KeyFigure | None:
    """How much larger the stock is under an option than at MSY. None if that is not known.

    In a closed loop no rule reaches MSY, so an advice with a higher yield stands in for it.
    """
    comparison = headline.comparison
    size, risk, start = comparison.stock_size, comparison.risk, _msy_option(comparison)
    where = f"at {mid_sentence(start.label)}"
    advice = None if run.msy.is_own_strategy else comparison.first("advice")
    if advice and advice.values["msy_share"] > option.values["msy_share"]:
        start, where = advice, "under the advice"
    if size is None or not (change := format_change(option.values[size], start.values[size])):
        return None
    before, after = (format_option_value(run, one, size) for one in (start, option))
    sentences = [f"{after}, against {before} {where}."]
    if option.values[size] > FAR_ABOVE_SSB * (headline.status.highest_ssb or math.inf):
        sentences.append("That is far above any observed.")
    if risk:
        before, after = (format_option_value(run, one, risk) for one in (start, option))
        if before != after:
            sentences.append(f"Risk goes from {before} to {after}.")
    if option.breaks_limits:
        sentences.append(f"It has {option.broken_limits[0]}.")
    unit = mid_sentence(_opening_label(run, size)) if run.period else "long-run SSB"
    given_up = 1 - option.values["msy_share"] / start.values["msy_share"]
    label = f"{math.ceil(round(100 * given_up, 3))}% less yield gives"
    if change.startswith("+"):
        change, unit = change.removeprefix("+"), f"more {unit}"
    return KeyFigure(label, change, unit, " ".join(sentences))


def _opening_label(run: RunRecord, name: str) -> str:
    """A column's short label. That it is a mean over scenarios is said once, below the table."""
    return long_run_label(run, name).removesuffix(", mean of scenarios")


def _opening_unit(result: ResultData, name: str) -> str:
    """A row's unit. Yield says what it counts, and resilience which way is better."""
    if name == result.run.msy.metric:
        return yield_unit(result)
    unit = shown_unit(result.run, name)
    return f"{unit}, higher is better" if is_resilience(result.run, name) else unit


def options_table(result: ResultData, comparison: Comparison) -> OptionsTable:
    """The options side by side, with the change from MSY under each yield and stock size."""
    run, options, msy = result.run, comparison.options, _msy_option(comparison)
    rows = []
    for name in comparison.columns:
        shows_change = name in (comparison.yield_metric, comparison.stock_size)
        cells = [
            OptionCell(
                format_option_value(run, option, name),
                format_change(option.values[name], msy.values[name]) if shows_change else "",
            )
            for option in options
        ]
        rows.append(OptionRow(_opening_label(run, name), _opening_unit(result, name), cells))
    remarks = [f"{period_in_words(run)}, with changes from {mid_sentence(msy.label)}."]
    if bound := describe_bound_on_msy(run):
        remarks.append(bound)
    if result.has_scenarios:
        remarks.append("Values are means over the scenarios, unless their label says otherwise.")
    if any(option.breaks_limits for option in options):
        limits = describe_limits(run) or f"risk at most {percent(ACCEPTED_RISK)}"
        remarks.append(f"Limits: {limits}.")
    headings = [
        OptionHeading(
            capitalised(option.label),
            option.is_advised,
            option.breaks_limits,
            *option.broken_limits[:1],
        )
        for option in options
    ]
    return OptionsTable("What a little less yield buys", headings, rows, " ".join(remarks))
