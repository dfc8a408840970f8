"""A result's catch options for reading: next year's catch in words, and the table as text."""

import math
from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from harvestfront.models.forecasting import ON_LOW_RECRUITMENT
from harvestfront.models.notes import Note
from harvestfront.results.data import ResultData
from harvestfront.results.forecast import (
    ADVICE,
    BY_ICES_METHOD,
    ON_ADVICE,
    ON_B_LIM,
    ON_INTERIM,
    ON_LAST_CATCH,
    ON_SOURCES,
    ON_YEAR_CLASS,
    TABLE,
)
from harvestfront.results.key_strategies import advice_rows
from harvestfront.results.record_types import ForecastFacts
from harvestfront.results.stock import b_lim_of, recent_recruits_over_curve
from harvestfront.results.wording import capitalised, format_rate, listing, number, with_unit

_MOST_ROWS = 80
_FAR_ABOVE_LONG_RUN = 1.25
_SAME_CATCH = 0.005
_WELL_BELOW_THE_CURVE = 0.8
_CLEARLY_LOWER = 0.95
_FAR_FROM_ASSESSED = 1.25
_CURRENT_F, _F_MSY, _LAST_CATCH = "current F", "F at MSY", "last catch"
_ON_NOT_AVAILABLE = (
    "Catch not available is the mean share of an option's catch that the replicates' stocks are "
    "too small to give."
)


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
    """Sentences on the advised catch, the SSB that it rests on and leaves, and its rule."""
    if (forecast := _forecast_of(result)) is None:
        return ""
    table, facts = forecast
    advice = table[table["basis"] == ADVICE]
    if advice.empty:
        return next_years_catch_in_brief(result)
    years = _range_in_words(table["year"], str)
    sentences = [f"The advised catch for {years} is {_catch_and_f(result, advice, facts)}."]
    sentences += describe_ssb_behind_catch(result)
    if len(advice) == 1:
        row = advice.iloc[0]
        sentences.append(
            f"The catch takes SSB from {_amount(row['ssb'])} in {row['year']} to "
            f"{_amount(row['next_ssb'])} in {row['year'] + 1}."
        )
    sentences += explain_rule(result)
    return " ".join([*sentences, *_describe_long_run_catch(result, advice, facts)])


def next_years_catch_in_brief(result: ResultData) -> str:
    """The advised catch and its rule, any surprise in it, and what speaks for a lower catch."""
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
    catch, rule = _catch_and_f(result, advice, facts), _name_of_rule(result)
    sentences = [f"Advised for {years}: {catch}, by {rule}.", *warnings]
    sentences += describe_ssb_behind_catch(result)
    if sum(facts.long_run_catches) < _CLEARLY_LOWER * advice["catch"].sum():
        sentences += _describe_long_run_catch(result, advice, facts)
    return " ".join(sentences)


def describe_ssb_behind_catch(result: ResultData) -> list[str]:
    """Sentences on a forecast SSB that is far from the assessed one, and on a catch above MSY."""
    if (forecast := _forecast_of(result)) is None:
        return []
    table, facts = forecast
    advice, sentences = table[table["basis"] == ADVICE], []
    if not advice["catch"].any():
        return []
    assessed = result.tables.get("history", pd.DataFrame()).get("ssb", pd.Series()).dropna()
    growth = advice["ssb"].mean() / assessed.iloc[-1] if assessed.any() else 1.0
    if not 1 / _FAR_FROM_ASSESSED < growth < _FAR_FROM_ASSESSED:
        text = (
            f"It rests on SSB {'rising' if growth > 1 else 'falling'} to "
            f"{_range_in_words(advice['ssb'])} by {_range_in_words(advice['year'], str)}"
        )
        if growth > 1 and (year_class := _brief_on(facts, ON_YEAR_CLASS)):
            text += f" ({year_class})"
        sentences.append(f"{text}.")
    if advice["catch"].min() > result.run.msy.value:
        sentences.append("One year's catch can exceed long-run MSY.")
    return sentences


def explain_rule(result: ResultData) -> list[str]:
    """Sentences on how the advised F was set, and on why it is not the long-run advice's."""
    run = result.run
    if (facts := run.forecast) is None:
        return []
    sentences = [capitalised(note.text) for note in facts.notes if note.subject == ON_ADVICE]
    if ADVICE in run.study.strategies or not facts.long_run_catches:
        return sentences
    if run.study.targets.f_msy is not None:
        sentences.append("The rule's F_MSY is the one that the study gives.")
    elif b_lim_of(result):
        sentences.append(
            "The rule uses the ICES-method F_MSY, from a separate simulation with ICES's settings."
        )
    return sentences


def _brief_on(facts: ForecastFacts, subject: str) -> str:
    """The gist of the forecast's notes on a subject. Empty if it has none, or scenarios differ."""
    briefs = {note.brief for note in facts.notes if note.subject == subject}
    return briefs.pop() if len(briefs) == 1 else ""


def _name_of_rule(result: ResultData) -> str:
    """What gives the advised catch, and which of its reference points are not the user's own."""
    study, has_b_lim = result.run.study, b_lim_of(result) is not None
    if ADVICE in study.strategies:
        return f"the study's strategy '{ADVICE}'"
    estimated = []
    if study.targets.f_msy is None:
        estimated.append("ICES-method F_MSY" if has_b_lim else "F_MSY")
    if study.targets.msy_b_trigger is None and (has_b_lim or study.targets.b_pa):
        estimated.append("trigger")
    return f"ICES's rule (unofficial {listing(estimated)})" if estimated else "ICES's rule"


def _advice_changes_selectivity(result: ResultData) -> bool:
    """Whether the long-run advice may fish the ages in other proportions than today's."""
    run, advised = result.run, advice_rows(result).get("advised", {})
    rates = [name for name in run.decisions if run.columns[name].rate]
    return any(name != "F" for name in rates) or advised.get("delta_rec", 0) > 0


def _catch_and_f(result: ResultData, advice: pd.DataFrame, facts: ForecastFacts) -> str:
    """A phrase such as `17,497 t (16,200 landed), at F = 0.246`."""
    if not advice["catch"].any():
        return "zero"
    catch = with_unit(_range_in_words(advice["catch"]), facts.catch_unit)
    if (landed := _range_in_words(advice["yield"])) != _range_in_words(advice["catch"]):
        catch += f" ({landed} landed)"
    if advice["catch"].nunique() > 1:
        catch += ", depending on the scenario"
    text = f"{catch}, at F = {_range_in_words(advice['F'], format_rate)}"
    if _advice_changes_selectivity(result) and ADVICE not in result.run.study.strategies:
        text += " with today's gear"
    return text


def _describe_long_run_catch(
    result: ResultData, advice: pd.DataFrame, facts: ForecastFacts
) -> list[str]:
    """A sentence on what the long-run advice would catch in the same year, if there is one."""
    if len(facts.long_run_catches) != len(advice):
        return []
    long_run = pd.Series(facts.long_run_catches)
    catch = with_unit(_range_in_words(long_run), facts.catch_unit)
    if math.isclose(long_run.sum(), advice["catch"].sum(), rel_tol=_SAME_CATCH):
        catch = "the same"
    gear = ", with its new gear" if _advice_changes_selectivity(result) else ""
    return [f"For comparison, the long-run advice would take {catch}{gear}."]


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
    cautions = []
    for note in notes:
        if note.level != "warning" or note.subject in (ON_ADVICE, ON_B_LIM):
            continue
        text = capitalised(note.text)
        # Few recruits may only reflect a low SSB, which the long run's curve allows for.
        is_on_recruits = note.subject == ON_LOW_RECRUITMENT
        if is_on_recruits and (recent_recruits_over_curve(result) or 1) < _WELL_BELOW_THE_CURVE:
            text = (
                f"The forecast and long-run figures may be optimistic: {note.brief}. Set "
                "forecast.recruitment_years."
            )
        cautions.append(Note("warning", note.subject, text))
    return cautions


def forecast_guesses(result: ResultData) -> list[Note]:
    """The forecast's note on the interim year. The report has its other assumptions."""
    notes = result.run.forecast.notes if result.run.forecast else []
    return [note for note in notes if note.subject == ON_INTERIM]


def forecast_remarks(result: ResultData) -> list[str]:
    """The forecast's notes and assumptions, as sentences."""
    return [str(note) for note in result.run.forecast.notes] if result.run.forecast else []


def options_text(result: ResultData) -> OptionsText | None:
    """The catch options as an advice sheet prints them. None if the result has none."""
    if (forecast := _forecast_of(result)) is None:
        return None
    table, facts = forecast
    # The advice's own footnote gives the sources of its reference points.
    remarks = [str(note) for note in facts.notes if note.subject != ON_SOURCES]
    table = _without_repeat_of_current_f(table)
    if len(table) > _MOST_ROWS:
        table = table[table["basis"] == ADVICE].head(_MOST_ROWS)
        remarks.insert(0, f"This is only the advice. {TABLE}.csv has every option and scenario.")
    year, after = (_range_in_words(table["year"] + later, str) for later in (0, 1))
    columns = {("Scenario", ""): table["scenario"]} if "scenario" in table else {}
    columns["Basis", ""] = pd.Series(_basis_labels(result, table, facts), table.index)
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
        percentages["Catch not available"] = 100 * table["shortfall"], ".1f"
        remarks.append(_ON_NOT_AVAILABLE)
    for label, (values, style) in percentages.items():
        if values.notna().any():
            columns[label, "%"] = _percent_texts(values, style)
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    title = f"Catch options for {year}"
    return OptionsText(title, list(columns), rows, keys, table["note"].tolist(), remarks)


def _without_repeat_of_current_f(table: pd.DataFrame) -> pd.DataFrame:
    """The table without the study's strategy `current`, if the row `current F` is the same."""
    named, usual = (table.loc[table["basis"] == name, "catch"] for name in ("current", _CURRENT_F))
    is_repeat = list(map(_amount, named)) == list(map(_amount, usual))
    return table[table["basis"] != "current"] if is_repeat else table


def _basis_labels(result: ResultData, table: pd.DataFrame, facts: ForecastFacts) -> list[str]:
    """Each row's basis, saying which F_MSY and which last catch it is. Users' own names stay."""
    last_catch, labels = _brief_on(facts, ON_LAST_CATCH) or _LAST_CATCH, []
    for basis, note in zip(table["basis"], table["note"], strict=True):
        if basis in result.run.study.strategies:
            labels.append(basis)
        elif basis == _F_MSY:
            labels.append("ICES-method F_MSY" if note == BY_ICES_METHOD else "F_MSY")
        else:
            labels.append(basis.replace(_LAST_CATCH, last_catch))
    return labels


def _percent_texts(values: "pd.Series[float]", style: str) -> "pd.Series[str]":
    """Percentages in a format, with a true minus sign, and a dash for what is undefined."""
    return values.map(lambda x: "–" if math.isnan(x) else format(x, style).replace("-", "−"))
