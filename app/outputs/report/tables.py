"""The tables that are written into the page, and so can be read without its scripts."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from harvestfront.outputs.catch_options import OptionsText, options_text
from harvestfront.outputs.cells import Heading, column_heading, format_cell
from harvestfront.outputs.glossary import explain_point
from harvestfront.outputs.headings import TITLES, with_labels
from harvestfront.outputs.report.plotted import PlottedStrategies
from harvestfront.outputs.shortlist import MOST_DECISIONS, Shortlist
from harvestfront.results.columns import error_columns, status_columns
from harvestfront.results.data import ResultData
from harvestfront.results.forecast import ADVICE, BY_ICES_METHOD
from harvestfront.results.record_types import RunRecord
from harvestfront.results.text_tables import text_columns
from harvestfront.results.wording import long_run_label

_MOST_ROWS = 200
_OF_THE_STOCK = {
    "b_lim_candidates": "The study gives no B_lim, so a provisional one was taken from the data. "
    "This is the long-run advice under each of the usual ways to set it. If the recruitment "
    "breakpoint is tied to B_lim, each row fits the curve again. Its yield can then differ from "
    "the rest of this report at the same F, and exceed its MSY.",
    "curves": "These are equilibria at a constant F, so they differ from simulated values. A curve "
    "counts as plausible if its AIC is within 2 of the lowest, or if the study uses it.",
}
_OF_REFERENCE_POINTS = ("reference_points", "stochastic_points")
_UNDER_NOISE = "The footnotes say which statistic of the simulated yield and SSB each row gives."
_NOT_THE_LOOP = (
    "These are deterministic equilibria at a constant F, with no lag or error. They are not "
    "results of the closed loop."
)
_NOT_THE_CATCH_OPTIONS = {
    "reference_points": " The catch options' F_lim has other assumptions, such as variable "
    "recruitment, so it can lie above the F_lim and the Crash here.",
    "stochastic_points": " F_P.05 here is for a constant F. The catch options' F_pa can be higher, "
    "because ICES's rule cuts F when the stock is low.",
}
_ON_LIMITS_OF_F = (
    "The ICES-method F_pa assumes that the rule cuts F when SSB is low, and F_lim that recruitment "
    "varies. So they can be higher than F_P.05 and Crash under Reference points."
)
_OF_CURVES = {
    "f_msy": "Deterministic F_MSY",
    "yield": "Deterministic MSY",
    "ssb": "Deterministic B_MSY",
}
_OF_STRATEGIES = ("front", "strategies", "b_lim_candidates")
_FURTHER = {
    "robustness": (
        "The cost of robustness",
        "The cost of robustness is the share of the highest mean yield that is given up. The cost "
        "of not knowing is the share lost against fishing each scenario at its own MSY.",
    ),
    "scenarios": ("Scenarios", "Each scenario's own MSY, and the strategy that gives it."),
    "sweep": (
        "Other values of the parameters",
        "How MSY and the limits of pretty good yield move.",
    ),
    "family_gaps": (
        "Simple ways to fish",
        "How far each simple way falls short of the front, while its yield is pretty good. A gap "
        "compares it on one objective with the best strategy that yields at least as much. It is "
        "given as a share of that objective's range over the front.",
    ),
    "correlations": (
        "Does impact predict risk?",
        "These correlations are over a sample of viable strategies. A value near −1 means that a "
        "higher impact nearly always goes with a stock that recovers less well.",
    ),
}


class Row(NamedTuple):
    """`meaning` is printed under the first cell, and `note` is the number of a footnote."""

    cells: list[str]
    meaning: str
    note: int | None
    pin: int | None
    is_advised: bool = False


class Table(NamedTuple):
    """A table as the page's template takes it. `notes` are numbered, and `remarks` are not."""

    name: str
    title: str
    introduction: str
    headings: list[Heading]
    rows: list[Row]
    notes: list[str]
    remarks: list[str]
    is_folded: bool = False


def option_table(result: ResultData, options: Shortlist, plotted: PlottedStrategies) -> Table:
    """The short table of the front, with any reason for an option under its name."""
    shown = options.for_print(result.run).drop(columns=["picked_for", "front_row"])
    pins = plotted.rows_from("front")
    table = page_table(result.run, "front", TITLES["shortlist"], shown, pins=pins)
    reasons = zip(table.rows, options.table["picked_for"], strict=True)
    return table._replace(
        rows=[row._replace(meaning=reason) for row, reason in reasons],
        remarks=[*table.remarks, *options.remarks],
    )


def named_and_reference_tables(result: ResultData, plotted: PlottedStrategies) -> list[Table]:
    """The named strategies, and the reference points at equilibrium and under noise."""
    run, tables = result.run, result.tables
    decisions = [name for name in plotted.columns if name in run.decision_columns]
    if not run.msy.is_own_strategy:
        # The table of rules has the other decisions.
        own = run.decisions if "rules" in tables else decisions
        decisions = list(dict.fromkeys(["rule", *own, *run.msy.strategy]))
    outcomes = [*run.objectives, "msy_share", run.pgy.metric, "in_pgy"]
    if run.constraints:
        outcomes.append("feasible")
    contents = {
        "strategies": ("", outcomes),
        "reference_points": _reference_point_contents(result),
        "stochastic_points": (_UNDER_NOISE, ["yield", "ssb"]),
    }
    found = []
    for name, (introduction, metrics) in contents.items():
        table = tables.get(name)
        if table is None or table.empty:
            continue
        if run.forecast and not run.stocks:
            introduction += _NOT_THE_CATCH_OPTIONS.get(name, "")
        used = [one for one in decisions if one in table and table[one].notna().any()]
        shown = dict.fromkeys(["name", *used, *metrics, *status_columns(run), "note"])
        pins = plotted.rows_from(name) if name != "stochastic_points" else {}
        table = table.filter(list(shown))
        found.append(page_table(run, name, TITLES[name], table, introduction, pins))
    return found


def _reference_point_contents(result: ResultData) -> tuple[str, list[str]]:
    """The introduction to the table of reference points, and the metrics that it shows."""
    run = result.run
    if not run.msy.is_own_strategy:
        return _NOT_THE_LOOP, ["yield", "ssb", "spr"]
    if run.stocks:
        return "These are for all the stocks at equilibrium.", ["yield", run.pgy.metric]
    introduction = "These are for a stock at equilibrium."
    if len(run.decisions) > 1:
        which = "All but MEY" if "profit" in result.reference_points else "They"
        introduction += f" {which} keep MSY's pattern of fishing, and vary its level."
    if run.msy.metric != "yield":
        # A share of simulated yield would read as a share of the equilibrium yield beside it.
        return introduction, ["yield", "ssb", "spr", "profit"]
    return introduction, ["yield", "msy_share", "ssb", "spr", "profit"]


def further_tables(result: ResultData) -> list[Table]:
    """The tables that only some studies have, such as those of scenarios and sweeps."""
    return [
        page_table(result.run, name, title, result.tables[name], introduction)
        for name, (title, introduction) in _FURTHER.items()
        if name in result.tables and not result.tables[name].empty
    ]


def stock_tables(result: ResultData) -> list[Table]:
    """The tables of the candidates for B_lim, and of MSY by stock-recruit curve."""
    return [
        page_table(result.run, name, TITLES[name], result.tables[name], introduction)
        for name, introduction in _OF_THE_STOCK.items()
        if name in result.tables
    ]


def catch_options_table(result: ResultData) -> Table | None:
    """The options for next year's catch. None if the study has no forecast."""
    if (options := options_text(result)) is None:
        return None
    table = text_table("catch_options", options)
    rows = [
        row._replace(is_advised=row.cells[options.keys - 1].lower() == ADVICE) for row in table.rows
    ]
    remarks = table.remarks
    if BY_ICES_METHOD in options.row_notes:
        remarks = [*remarks, _ON_LIMITS_OF_F]
    return table._replace(rows=rows, remarks=remarks)


def text_table(name: str, options: OptionsText) -> Table:
    """A table that is already in words and rounded numbers, for the page."""
    headings = [
        Heading(text, unit, is_number=column >= options.keys)
        for column, (text, unit) in enumerate(options.headings)
    ]
    notes = [text for text in dict.fromkeys(options.row_notes) if text]
    rows = [
        Row(cells, "", notes.index(note) + 1 if note else None, None)
        for cells, note in zip(options.rows, options.row_notes, strict=True)
    ]
    return Table(name, options.title, "", headings, rows, notes, options.remarks)


def seed_table(result: ResultData) -> Table | None:
    """The table of each seed's own front. None if the search had one seed."""
    if "seeds" not in result.tables:
        return None
    introduction = "The front merges searches from several seeds."
    return page_table(result.run, "seeds", "Seeds", result.tables["seeds"], introduction)


def page_table(
    run: RunRecord,
    name: str,
    title: str,
    table: pd.DataFrame,
    introduction: str = "",
    pins: Mapping[int, int] | None = None,
) -> Table:
    """One of a result's tables as formatted text for the page.

    `pins` gives, for a row of the table, the row of the plotted strategies that its button pins.
    """
    table, remarks = _shortened(run, name, table)
    blank = pd.Series("", table.index)
    row_notes, meanings = table.get("note", blank), blank
    notes = [text for text in row_notes.unique() if text]
    hidden = ["note", *error_columns(table).values()]
    hidden += [one for one in status_columns(run) if one in table and (table[one] == "ok").all()]
    if name == "curves":
        hidden += ["a", "b"]
    table = table.drop(columns=hidden, errors="ignore")
    if name in _OF_REFERENCE_POINTS:
        meanings = table["name"].map(lambda point: explain_point(run, point).meaning)
    table, words = with_labels(run, name, table), text_columns(table)

    headings = [_heading(run, name, column, column not in words) for column in table.columns]
    rows = [
        Row(
            [format_cell(run, str(column), value) for column, value in values.items()],
            meaning,
            notes.index(note) + 1 if note else None,
            pins.get(index) if pins else None,
        )
        for index, values, meaning, note in zip(
            table.index, table.to_dict("records"), meanings, row_notes, strict=True
        )
    ]
    return Table(name, title, introduction, headings, rows, notes, remarks)


def _heading(run: RunRecord, table: str, column: str, is_number: bool) -> Heading:
    """The head of a column, which says so where the named table has equilibrium values in it."""
    heading = column_heading(run, column, is_number)
    if table == "curves" and column in _OF_CURVES:
        return heading._replace(text=_OF_CURVES[column])
    if table in _OF_STRATEGIES and is_number and column in run.metric_columns:
        return heading._replace(text=long_run_label(run, column))
    return heading


def _shortened(run: RunRecord, name: str, table: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """A table without undefined points or too many rows or decisions, and remarks that say so."""
    remarks = []
    if name in _OF_REFERENCE_POINTS:
        missing = table["status"] == "undefined"
        for reason, names in table[missing].groupby("note", sort=False)["name"]:
            labels = [explain_point(run, point).label for point in names]
            remarks.append(f"No {', '.join(labels)}. {reason}")
        table = table[~missing]
    if len(table) > _MOST_ROWS:
        remarks.append(f"These are the first {_MOST_ROWS} of {len(table):,} rows in {name}.csv.")
        table = table.head(_MOST_ROWS)
    if len(run.decisions) > MOST_DECISIONS and run.decisions[0] in table:
        remarks.append(f"The {len(run.decisions)} decisions are in {name}.csv.")
        table = table.drop(columns=run.decisions, errors="ignore")
    return table, remarks
