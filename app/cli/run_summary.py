"""What `run` prints of its result: the answer in a few lines, and with --verbose every note."""

import textwrap
from collections.abc import Iterable, Iterator

from harvestfront.cli.fishery_summary import fishery_answer, fishery_summary_tables
from harvestfront.cli.side_by_side import Line, side_by_side
from harvestfront.outputs.answers import (
    MOST_DECISIONS_IN_WORDS,
    decisions_in_words,
    describe_bound_on_msy,
    describe_change_in_f,
    describe_status,
    describe_what_less_yield_buys,
    period_in_words,
)
from harvestfront.outputs.catch_options import (
    forecast_guesses,
    forecast_remarks,
    next_years_catch_in_brief,
)
from harvestfront.outputs.cautions import ranked_cautions
from harvestfront.outputs.cells import is_resilience
from harvestfront.outputs.findings import detailed_findings, findings, findings_on_yield
from harvestfront.outputs.fishery_cautions import fishery_guesses
from harvestfront.outputs.fishery_headline import fishery_headline
from harvestfront.outputs.guesses import guesses_in_brief
from harvestfront.outputs.headline import Headline, Option, format_option_value, headline_of
from harvestfront.results.data import ResultData
from harvestfront.results.first_capture import sparing_young_fish
from harvestfront.results.stock import yield_unit
from harvestfront.results.wording import capitalised, heading_of, long_run_label

_WIDTH, _MARGIN = 100, 10


def run_summary(result: ResultData, verbose: bool) -> str:
    """The text that follows a run: status, advice, the options near MSY, cautions and guesses."""
    run, cautions = result.run, ranked_cautions(result)
    if run.stocks:
        opening, guesses = _fishery_opening(result), [fishery_guesses(result)]
    else:
        opening = _stock_opening(result)
        guesses = guesses_in_brief([*result.notes, *forecast_guesses(result)])
    blocks = [
        run.title,
        *opening,
        _labelled(("Caution:", capitalised(note.text)) for note in cautions.main),
        _labelled(("Assumed:", capitalised(text)) for text in (*guesses, *run.study.assumptions)),
    ]
    if verbose:
        details = [note.text for note in run.advice_notes if note.level != "warning"]
        details += findings(result) if run.stocks else detailed_findings(result)
        details.append(sparing_young_fish(result))
        blocks += [
            _labelled(("Finding:", text) for text in details),
            _labelled(("Note:", capitalised(note.text)) for note in cautions.lesser),
            _labelled(("Forecast:", text) for text in forecast_remarks(result)),
        ]
    return "\n\n".join(filter(None, blocks))


def _stock_opening(result: ResultData) -> list[str]:
    """The answer for one stock, its options near MSY, and what a little less yield buys."""
    headline = headline_of(result)
    remarks = [describe_what_less_yield_buys(result, headline)]
    if headline.advice and headline.advice.values:  # or else the finding on yield says it
        remarks.append(describe_bound_on_msy(result.run))
    return [
        _labelled(_answer(result, headline)),
        _options_table(result, headline),
        textwrap.fill(" ".join(filter(None, remarks)), _WIDTH),
    ]


def _fishery_opening(result: ResultData) -> list[str]:
    """The answer for a fishery of several stocks, and its tables of stocks and fleets."""
    headline = fishery_headline(result)
    return [_labelled(fishery_answer(result.run, headline)), *fishery_summary_tables(headline)]


def _labelled(paragraphs: Iterable[tuple[str, str]]) -> str:
    """Paragraphs that are wrapped beside their labels. An empty one is left out."""
    return "\n".join(
        textwrap.fill(
            text,
            _WIDTH,
            initial_indent=label.ljust(_MARGIN),
            subsequent_indent=" " * _MARGIN,
            break_on_hyphens=False,
        )
        for label, text in paragraphs
        if text
    )


def _answer(result: ResultData, headline: Headline) -> Iterator[tuple[str, str]]:
    """The labelled paragraphs on the stock, the advice and next year's catch."""
    run, advice = result.run, headline.advice
    yield "Stock:", describe_status(headline.status)
    if advice and advice.values:
        if len(run.decisions) <= MOST_DECISIONS_IN_WORDS:
            strategy = f"use {decisions_in_words(run, advice.values)}"
            strategy += describe_change_in_f(advice.change_in_f)
        elif headline.comparison.decisions:
            strategy = "use the values in the table's advice column"
        else:
            strategy = "use the values in advice.csv"
        yield "Advice:", f"{period_in_words(run)}, {strategy}. {advice.reason}"
    else:
        yield "Advice:", advice.reason if advice else ""
        yield "Yield:", " ".join(findings_on_yield(result))
    yield "Catch:", next_years_catch_in_brief(result)


def _options_table(result: ResultData, headline: Headline) -> str:
    """Today's F, MSY, the lower yields and the advice, side by side."""
    run, comparison = result.run, headline.comparison
    options, names = comparison.options, comparison.columns
    if headline.advice and len(run.decisions) == 1:  # yield and the limits alone then decide
        names = [name for name in names if name not in comparison.other_aims]
    lines: list[Line] = [
        (_row_label(result, name), [format_option_value(run, one, name) for one in options])
        for name in names
    ]
    if any(option.broken_limits for option in options):
        lines.append(("Limit broken", [next(iter(one.broken_limits), "–") for one in options]))
    return side_by_side(list(map(_heading, options)), lines, corner=period_in_words(run))


def _row_label(result: ResultData, name: str) -> str:
    """A row's label and unit. Yield says what it counts, and resilience which way is better."""
    run = result.run
    if name == run.msy.metric:
        return f"{long_run_label(run, name)} ({yield_unit(result)})"
    if is_resilience(run, name):
        return f"{long_run_label(run, name)} (higher is better)"
    return heading_of(run, name)


def _heading(option: Option) -> str:
    """An option's label, marked if it is the advice."""
    is_marked = option.is_advised and option.kind != "advice"
    return f"{option.label} (advice)" if is_marked else option.label
