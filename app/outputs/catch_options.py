"""A result's catch options for reading: next year's catch in words, and the table as text."""

import math
from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from harvestfront.models.notes import Note
from harvestfront.results.data import ResultData
from harvestfront.results.forecast import ADVICE, ON_ADVICE, ON_B_LIM, ON_SOURCES, TABLE
from harvestfront.results.record_types import ForecastFacts, RunRecord
from harvestfront.results.wording import capitalised, format_rate, number, with_unit

_MOST_ROWS = 80
_FAR_ABOVE_LONG_RUN = 1.25
_SAME_CATCH = 0.005
_CLEARLY_LOWER = 0.95


class OptionsText(NamedTuple):
    """The table in words and rounded numbers. Its first `keys` columns say which row is which."""

    title: str
    headings: list[tuple[str, str]]
    """Each column's label and unit."""
    rows: list[list[str]]
    keys: int
    row_notes: list[str]
    remarks: list[str]


def _forecast_of(result: ResultData) -> tuple[pd.DataFrame, ForecastFacts] | None:
    """The table of catch options and its record, if the result has both."""
    table, facts = result.tables.get(TABLE), result.run.forecast
    return None if table is None or table.empty or facts is None else (table, facts)


def _amount(value: float) -> str:
    """A catch or an SSB as text, with five digits from 1,000 up and four below."""
    return number(value, 4)


def _range_in_words(values: "pd.Series[float]", show: Callable[[float], str] = _amount) -> str:
    """`12` or `12 to 15`: the values of one scenario, or the extremes of several."""
    return " to ".join(dict.fromkeys([show(values.min()), show(values.max())]))


def next_years_catch(result: ResultData) -> str:
    """Sentences on the advised catch, the SSB that it leaves, and the rule behind it."""
    if (forecast := _forecast_of(result)) is None:
        return ""
    table, facts = forecast
    advice = table[table["basis"] == ADVICE]
    if advice.empty:
        return next_years_catch_in_brief(result)
    years = _range_in_words(table["year"], str)
    sentences = [f"The advised catch for {years} is {_catch_and_f(advice, facts)}."]
    if len(advice) == 1:
        row = advice.iloc[0]
        sentences.append(
            f"SSB then goes from {_amount(row['ssb'])} to {_amount(row['next_ssb'])} in a year."
        )
    sentences += [capitalised(note.text) for note in facts.notes if note.subject == ON_ADVICE]
    sentences += [note.text for note in facts.notes if note.subject == ON_SOURCES]
    return " ".join([*sentences, *_describe_long_run_catch(advice, facts)])


def next_years_catch_in_brief(result: ResultData) -> str:
    """The advised catch and its rule in a sentence, and then only what speaks for a lower catch."""
    if (forecast := _forecast_of(result)) is None:
        return ""
    table, facts = forecast
    advice, years = table[table["basis"] == ADVICE], _range_in_words(table["year"], str)
    warnings = [
        capitalised(note.text)
        for note in facts.notes
        if note.subject == ON_ADVICE and note.level == "warning"
    ]
    if advice.empty:
        return " ".join([f"For {years}:", *warnings])
    rule = _name_of_rule(result.run)
    sentences = [f"Advised for {years}: {_catch_and_f(advice, facts)}, by {rule}.", *warnings]
    if sum(facts.long_run_catches) < _CLEARLY_LOWER * advice["catch"].sum():
        sentences += _describe_long_run_catch(advice, facts)
    return " ".join(sentences)


def _name_of_rule(run: RunRecord) -> str:
    """What gives the advised catch, and whether its reference points are the user's own."""
    if ADVICE in run.study.strategies:
        return f"the study's strategy '{ADVICE}'"
    if run.study.targets.f_msy is None:
        return "ICES's rule with unofficial reference points"
    if run.study.targets.msy_b_trigger is None:
        return "ICES's rule with an unofficial trigger"
    return "ICES's rule"


def _catch_and_f(advice: pd.DataFrame, facts: ForecastFacts) -> str:
    """A phrase such as `17,497 t, at F = 0.246`."""
    catch = with_unit(_range_in_words(advice["catch"]), facts.catch_unit)
    if advice["catch"].nunique() > 1:
        catch += ", depending on the scenario"
    return f"{catch}, at F = {_range_in_words(advice['F'], format_rate)}"


def _describe_long_run_catch(advice: pd.DataFrame, facts: ForecastFacts) -> list[str]:
    """A sentence on what the long-run advice would catch in the same year, if there is one."""
    if len(facts.long_run_catches) != len(advice):
        return []
    long_run = pd.Series(facts.long_run_catches)
    catch = with_unit(_range_in_words(long_run), facts.catch_unit)
    if math.isclose(long_run.sum(), advice["catch"].sum(), rel_tol=_SAME_CATCH):
        catch = "the same"
    return [f"The long-run advice would take {catch}."]


def excess_catch_warnings(result: ResultData) -> list[Note]:
    """A warning if next year's advised catch is well above what the study's own limits allow."""
    if (forecast := _forecast_of(result)) is None:
        return []
    table, facts = forecast
    advised = table.loc[table["basis"] == ADVICE, "catch"]
    if len(facts.long_run_catches) != len(advised):
        return []
    if advised.sum() <= _FAR_ABOVE_LONG_RUN * sum(facts.long_run_catches):
        return []
    text = (
        f"The advised catch of {_range_in_words(advised)} may be unsafe: its rule does not know "
        "this study's limits. The long-run advice keeps to them, and would take only "
        f"{_range_in_words(pd.Series(facts.long_run_catches))}. Check the reference points under "
        "[targets]."
    )
    return [Note("warning", "advice.catch", text)]


def forecast_cautions(result: ResultData) -> list[Note]:
    """The forecast's warnings, but for those which the findings or other cautions already give."""
    notes = result.run.forecast.notes if result.run.forecast else []
    return [
        Note("warning", note.subject, capitalised(note.text))
        for note in notes
        if note.level == "warning" and note.subject not in (ON_ADVICE, ON_B_LIM)
    ]


def forecast_guesses(result: ResultData) -> list[Note]:
    """The forecast's note on the interim year. The report has its other assumptions."""
    notes = result.run.forecast.notes if result.run.forecast else []
    return [note for note in notes if note.subject == "forecast.interim"]


def forecast_remarks(result: ResultData) -> list[str]:
    """The forecast's notes and assumptions, as sentences."""
    return [str(note) for note in result.run.forecast.notes] if result.run.forecast else []


def options_text(result: ResultData) -> OptionsText | None:
    """The catch options as an advice sheet prints them. None if the result has none."""
    if (forecast := _forecast_of(result)) is None:
        return None
    table, facts = forecast
    remarks = forecast_remarks(result)
    if len(table) > _MOST_ROWS:
        table = table[table["basis"] == ADVICE].head(_MOST_ROWS)
        remarks.insert(0, f"This is only the advice. {TABLE}.csv has every option and scenario.")
    year, after = (_range_in_words(table["year"] + later, str) for later in (0, 1))
    columns = {("Scenario", ""): table["scenario"]} if "scenario" in table else {}
    columns["Basis", ""] = table["basis"]
    keys = len(columns)
    columns[f"Catch in {year}", facts.catch_unit] = table["catch"].map(_amount)
    if not table["yield"].equals(table["catch"]):
        columns["Landings", facts.catch_unit] = table["yield"].map(_amount)
    columns["F", ""] = table["F"].map(format_rate)
    columns[f"SSB in {year}", facts.stock_unit] = table["ssb"].map(_amount)
    columns[f"SSB in {after}", facts.stock_unit] = table["next_ssb"].map(_amount)
    if not table["next_ssb_lower"].equals(table["next_ssb_upper"]):
        lower, upper = (table[f"next_ssb_{end}"].map(number) for end in ("lower", "upper"))
        columns["Its 90% range", facts.stock_unit] = lower + " to " + upper
    percentages = {
        "Change in SSB": (table["ssb_change_percent"], "+z.1f"),
        "Change in catch": (table["catch_change_percent"], "+z.1f"),
        "Risk below B_lim": (100 * table["risk"], ".1f"),
    }
    if table["shortfall"].any():
        percentages["Shortfall"] = 100 * table["shortfall"], ".1f"
    for label, (values, style) in percentages.items():
        if values.notna().any():
            columns[label, "%"] = _percent_texts(values, style)
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    title = f"Catch options for {year}"
    return OptionsText(title, list(columns), rows, keys, table["note"].tolist(), remarks)


def _percent_texts(values: "pd.Series[float]", style: str) -> "pd.Series[str]":
    """Percentages in a format, with a true minus sign, and a dash for what is undefined."""
    return values.map(lambda x: "–" if math.isnan(x) else format(x, style).replace("-", "−"))
