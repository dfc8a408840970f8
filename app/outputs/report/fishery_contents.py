"""The report on a fishery of several stocks: its first screen, and its sections."""

from collections.abc import Mapping

from harvestfront.outputs.catch_options import OptionsText
from harvestfront.outputs.cells import shown_unit
from harvestfront.outputs.fishery_cautions import (
    all_stock_names,
    as_sentence,
    fishery_guesses,
    notes_by_stock,
)
from harvestfront.outputs.fishery_findings import (
    describe_conflict,
    describe_fleets,
    describe_next_year,
    describe_stocks_below_b_lim,
    name_some,
    total_in_words,
)
from harvestfront.outputs.fishery_headline import (
    MOST_FLEETS_DRAWN,
    OPTION_LABELS,
    OVERFISHED,
    UNDERUSED,
    FisheryHeadline,
    FleetOutcomes,
    NextYearTables,
    changed_decisions,
    fishery_headline,
    option_metrics,
)
from harvestfront.outputs.fishery_tables import fishery_tables, format_option
from harvestfront.outputs.headings import format_change
from harvestfront.outputs.report.contents import (
    Contents,
    FoldedList,
    KeyFigure,
    Opening,
    OptionCell,
    OptionHeading,
    OptionRow,
    OptionsTable,
    Section,
)
from harvestfront.outputs.report.pictures import Picture, captioned_pictures, page_picture
from harvestfront.outputs.report.tables import Table, text_table
from harvestfront.results.columns import short_label
from harvestfront.results.data import ResultData
from harvestfront.results.record_types import RunRecord
from harvestfront.results.wording import format_msy_share, number, year_in_words

_MOST_DECISIONS_IN_OPENING = 9
_MOST_ROWS_UNFOLDED = 14
_MOST_NAMES_IN_DETAIL = 3
_COLOURS = {
    OVERFISHED: "Orange names are overfished: unsafe, or past the blue range.",
    UNDERUSED: "Blue names are underused.",
}
_SCENARIOS_EXPLAINED = (
    "First quota: each fleet stops when its first quota is full. Last quota: it stops only at its "
    "last. By value: its effort is the mean of those that its quotas allow, weighted by revenue. "
    "Quota of a stock: every fleet stops at its quota of that stock. Each panel has its own scale."
)


def fishery_contents(result: ResultData, drawn: Mapping[str, bytes]) -> Contents:
    """The opening and the sections of a fishery's report, given the result's figures as PNG."""
    headline = fishery_headline(result)
    texts = fishery_tables(result, headline)
    sections = [_stocks_section(drawn, texts), _fleets_section(headline, drawn, texts)]
    if headline.next_year:
        sections.append(_next_year_section(headline.next_year, drawn, texts))
    return Contents(_opening(result, headline, drawn), sections, _assumptions(result))


# The first screen


def _opening(result: ResultData, headline: FisheryHeadline, drawn: Mapping[str, bytes]) -> Opening:
    """The key figures, the reasons for the advice, the stocks' ranges and the options."""
    run = result.run
    figures = [*_state_figures(headline), *_advice_figures(run, headline)]
    if headline.fleets:
        figures.append(_fleets_figure(headline.fleets))
    if headline.next_year and headline.next_year.choke_counts:
        figures.append(_choke_figure(headline.next_year))
    reasons = {
        "Long-run advice": headline.reason,
        "Conflict": describe_conflict(run),
        "Assumed": " ".join([*run.study.assumptions, fishery_guesses(result)]).strip(),
    }
    picture = None
    if "stock_ranges" in drawn:
        title = "Each stock's range of pretty good yield"
        sentences = [text for state, text in _COLOURS.items() if headline.stocks_in_state(state)]
        caption = " ".join([*sentences, describe_stocks_below_b_lim(headline)]).strip()
        picture = page_picture(drawn, "stock_ranges", title, caption)
    return Opening(figures, reasons, picture, _options_table(run, headline))


def _state_figures(headline: FisheryHeadline) -> list[KeyFigure]:
    """How many stocks today's effort overfishes, and how many it underuses."""
    if headline.today is None:
        return []
    figures = []
    for state, label in ((OVERFISHED, "Overfished today"), (UNDERUSED, "Underused today")):
        names = headline.stocks_in_state(state)
        figure = KeyFigure(
            label,
            str(len(names)),
            f"of {len(headline.stocks)} stocks",
            name_some(names, _MOST_NAMES_IN_DETAIL),
        )
        figures.append(figure._replace(tone="warning") if names and state == OVERFISHED else figure)
    return figures


def _advice_figures(run: RunRecord, headline: FisheryHeadline) -> list[KeyFigure]:
    """The worst stock's share of MSY under the advice, and the fishery's yield or revenue."""
    today, advised = headline.today, headline.advised
    if advised is None:
        return [KeyFigure("Long-run advice", "None", "", "The reason is given below.", "warning")]
    total, detail = headline.totals[-1], ""
    column, value = run.columns[total], number(advised[total])
    label = f"Advice: total {total_in_words(run, total)}"
    amount = KeyFigure(label, value, column.unit, "In the long run.", "advice")
    if today:
        detail = f"At today's effort, the worst gets {format_msy_share(today[run.pgy.metric])}."
        if dead := [row["stock"] for row in headline.stocks if row["status_today"] == "extinct"]:
            detail = f"Today's effort collapses {name_some(dead, 1)}."
        if change := format_change(advised[total], today[total]):
            against = "Against a long run at today's effort."
            amount = KeyFigure(label, change, "", against, "advice")
    share = format_msy_share(advised[run.pgy.metric])
    return [KeyFigure("Advice: worst stock", share, "of its MSY", detail, "advice"), amount]


def _fleets_figure(outcomes: FleetOutcomes) -> KeyFigure:
    """How many fleets gain and lose in the long run, and which loses the largest amount."""
    gainers, losers = outcomes.gainers, outcomes.losers
    detail = f"None loses {outcomes.measure}."
    if losers:
        verb = "loses" if len(losers) == 1 else "lose"
        detail = f"{len(losers)} {verb} {outcomes.measure}, most of all {losers[0].name}."
    return KeyFigure("Fleets that gain", str(len(gainers)), f"of {len(outcomes.fleets)}", detail)


def _choke_figure(tables: NextYearTables) -> KeyFigure:
    """How many fleets the main choke stock stops next year."""
    stock, count = next(iter(tables.choke_counts.items()))
    detail = f"They fill their quota of {stock} first"
    if tables.scenario:
        detail += f", in '{tables.scenario}'"
    fleets = f"of {tables.fleets['fleet'].nunique()} fleets"
    return KeyFigure(f"Choked in {year_in_words(tables.year)}", str(count), fleets, f"{detail}.")


def _options_table(run: RunRecord, headline: FisheryHeadline) -> OptionsTable:
    """The options side by side. Of many decisions, it has those that the advice changes most."""
    options, decisions = dict(headline.options), run.decisions
    remarks = []
    if "least_change" in options:
        del options["highest_common_share"]  # the section on the fleets has all four
        remarks.append("Safe only is the least change that keeps every stock within its limits.")
    if len(decisions) > _MOST_DECISIONS_IN_OPENING:
        if headline.today and headline.advised:
            decisions = changed_decisions(run, headline.today, headline.advised)
        decisions = decisions[: _MOST_DECISIONS_IN_OPENING - 3]
        remarks.append(f"These are {len(decisions)} of {len(run.decisions)} decisions.")
    rows = [
        OptionRow(
            short_label(run, name),
            shown_unit(run, name),
            [OptionCell(format_option(run, headline, one, name)) for one in options.values()],
        )
        for name in [*decisions, *option_metrics(run, headline)]
    ]
    is_unsafe_today = any(not row.get("within_limits_today", True) for row in headline.stocks)
    headings = [
        OptionHeading(
            OPTION_LABELS[name],
            is_advised=name == "advised",
            breaks_limits=not option["feasible"] or (name == "current" and is_unsafe_today),
        )
        for name, option in options.items()
    ]
    return OptionsTable("The options, in the long run", headings, rows, " ".join(remarks))


# The sections


def _tables(texts: Mapping[str, OptionsText], *names: str) -> list[Picture | Table]:
    """Those of the named tables that the result has."""
    return [text_table(name, texts[name]) for name in names if name in texts]


def _folded_tables(texts: Mapping[str, OptionsText], *names: str) -> list[Picture | Table]:
    """Those of the named tables that the result has, each folded away if it is long."""
    tables = [text_table(name, texts[name]) for name in names if name in texts]
    return [table._replace(is_folded=len(table.rows) > _MOST_ROWS_UNFOLDED) for table in tables]


def _stocks_section(drawn: Mapping[str, bytes], texts: Mapping[str, OptionsText]) -> Section:
    """Each stock's outcomes, curves and reference points."""
    caption = (
        "The band at the top is the range of pretty good yield. An unsafe F breaks the stock's "
        "limits, or the stock does not survive it. Risk is interpolated between simulated values."
    )
    curves = captioned_pictures(drawn, {"stock_curves": ("Yield and risk by F", caption)})
    cards = [*_tables(texts, "stock_outcomes"), *curves, *_tables(texts, "stock_points")]
    return Section("stocks", "Stocks", "The stocks in the long run", cards)


def _on_fleets_drawn(count: int, size: str) -> str:
    """A sentence for a caption, if a figure leaves out the smallest of this many fleets."""
    if count <= MOST_FLEETS_DRAWN:
        return ""
    return (
        f" These are the {MOST_FLEETS_DRAWN} largest by {size}. The table has all {count} fleets."
    )


def _fleets_section(
    headline: FisheryHeadline, drawn: Mapping[str, bytes], texts: Mapping[str, OptionsText]
) -> Section:
    """Which fleets gain and lose, every decision of the options, and who catches each stock."""
    cards = _tables(texts, "groups")
    if outcomes := headline.fleets:
        caption = (
            "A fleet can gain with less effort, because the stocks that it catches grow."
            f"{_on_fleets_drawn(len(outcomes.fleets), outcomes.measure)}"
        )
        cards += captioned_pictures(drawn, {"fleet_changes": ("Gains and losses", caption)})
    if "shares_of_f" in texts:
        cards += _folded_tables(texts, "fleets", "shares_of_f", "options")
    title = "The fleets in the long run"
    return Section("fleets", "Fleets", title, cards, describe_fleets(headline.fleets))


def _next_year_section(
    tables: NextYearTables, drawn: Mapping[str, bytes], texts: Mapping[str, OptionsText]
) -> Section:
    """ICES's two figures, and the tables of catch, SSB and effort."""
    on_quotas = (
        "Each bar is the effort, as a multiple of today's, at which a fleet fills its quota of a "
        "stock. A bar short of the dashed line means that today's effort would overshoot it."
        f"{_on_fleets_drawn(tables.fleets['fleet'].nunique(), 'catch')}"
    )
    catches = {"next_year_catches": ("Each stock's catch against its advice", _SCENARIOS_EXPLAINED)}
    quotas = {"next_year_quotas": ("The effort that each quota allows each fleet", on_quotas)}
    cards = [
        *captioned_pictures(drawn, catches),
        *_folded_tables(texts, "next_catch", "next_ssb"),
        *captioned_pictures(drawn, quotas),
        *_folded_tables(texts, "next_effort"),
    ]
    introduction = (
        "This is one year from the stocks as they are now, and not the long run. Each stock's "
        f"advice is what it would get if it could be fished alone. {describe_next_year(tables)}"
    )
    return Section(
        "next-year", "Next year", f"Next year: {year_in_words(tables.year)}", cards, introduction
    )


def _assumptions(result: ResultData) -> list[FoldedList]:
    """The assumptions and notes: the whole fishery's in the open, and each stock's folded."""
    run, names = result.run, all_stock_names(result)
    notes = notes_by_stock(result, [*result.notes, *(run.forecast.notes if run.forecast else ())])
    stock_of = {str(as_sentence(one.note)): one.stock for one in notes}
    sentences: dict[str, list[str]] = {stock: [] for stock in ("", *names)}
    for text in dict.fromkeys([*run.assumptions, *stock_of]):
        # The model's sentences are plain text, each after its stock's name.
        named = (name for name in names if text.startswith(f"{name}: "))
        stock = stock_of[text] if text in stock_of else next(named, "")
        sentences[stock].append(text.removeprefix(f"{stock}: "))
    return [
        FoldedList(stock or "The whole fishery", texts, is_open=not stock)
        for stock, texts in sentences.items()
        if texts
    ]
