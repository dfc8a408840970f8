"""The tables that are written into the page, and so can be read without its scripts."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from harvestfront.outputs.headings import TITLES
from harvestfront.outputs.report.cells import Heading, cell, heading
from harvestfront.outputs.report.glossary import point_label, point_meaning
from harvestfront.outputs.report.pool import Pool
from harvestfront.outputs.shortlist import MOST_DECISIONS, Shortlist
from harvestfront.results.data import ResultData
from harvestfront.results.text_tables import text_columns
from harvestfront.results.wording import Record, label

_MOST_ROWS = 200
_OF_THE_STOCK = {
    "advice": "Each row is the long run, and not next year.",
    "curves": "These are equilibria at a constant F. A curve counts towards the range in the "
    "findings if it is the study's, or if its AIC is within 2 of the lowest.",
}
_NOT_THE_LOOP = (
    "These are equilibria at a constant F, with no noise, lag or error. They are not results of "
    "the closed loop."
)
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
        "How far each falls short of the front while its yield is pretty good. A gap is the loss "
        "on one objective against the best strategy with at least the same yield, as a share of "
        "that objective's range over the front.",
    ),
    "correlations": (
        "Does impact predict risk?",
        "Correlations over a sample of viable strategies. Near −1, more impact reliably goes with "
        "a stock that recovers less well.",
    ),
}


class Row(NamedTuple):
    """`meaning` is printed under the first cell, and `note` is the number of a footnote."""

    cells: list[str]
    meaning: str
    note: int | None
    pin: int | None


class Table(NamedTuple):
    name: str
    title: str
    introduction: str
    headings: list[Heading]
    rows: list[Row]
    notes: list[str]
    remarks: list[str]


def option_table(result: ResultData, options: Shortlist, pool: Pool) -> Table:
    """The short table of the front, with the reason for each option under its name."""
    rows = options.for_print(result.record).drop(columns=["picked_for", "front_row"])
    table = plain_table(
        result.record, "front", TITLES["shortlist"], "", rows, pool.rows_of("front")
    )
    reasons = zip(table.rows, options.table["picked_for"], options.table["front_row"], strict=True)
    return table._replace(
        rows=[row._replace(meaning=f"Front {place}. {why}") for row, why, place in reasons],
        remarks=[*table.remarks, *options.remarks],
    )


def landmark_tables(result: ResultData, pool: Pool) -> list[Table]:
    """The named strategies, and the reference points at equilibrium and under noise."""
    record, tables = result.record, result.tables
    levers = [name for name in pool.columns if "better" not in record["columns"][name]]
    flags = ["in_pgy", *(["feasible"] if record["constraints"] else [])]
    shares = ["msy_share", record["pgy"]["metric"]]
    # A share of simulated yield would read as a share of the equilibrium yield beside it.
    steady_share = ["msy_share"] * (record["msy"]["metric"] == "yield")
    which = "All but MEY" if "profit" in result.reference_points else "They"
    pattern = f" {which} keep MSY's pattern of fishing, and vary its level."
    contents = {
        "strategies": ("Named strategies", "", [*record["objectives"], *shares, *flags]),
        "reference_points": (
            "Reference points",
            "These are for a stock at equilibrium." + pattern * (len(record["decisions"]) > 1),
            ["yield", *steady_share, "ssb", "spr", "profit"],
        ),
        "stochastic_points": (
            "Reference points under noise",
            "These come from simulation. The notes name the statistics of yield and SSB.",
            ["yield", "ssb"],
        ),
    }
    if loop := record.get("closed_loop"):
        record = {**record, "columns": _with_equilibria(record["columns"], loop["columns"])}
        # The table of rules has the other decisions.
        own_levers = record["decisions"] if "rules" in tables else levers
        levers = list(dict.fromkeys(["rule", *own_levers, *record["msy"]["strategy"]]))
        contents["reference_points"] = ("Reference points", _NOT_THE_LOOP, ["yield", "ssb", "spr"])
    found = []
    for name, (title, introduction, metrics) in contents.items():
        if name in tables and not tables[name].empty:
            own = [one for one in levers if one in tables[name] and tables[name][one].notna().any()]
            shown = dict.fromkeys(["name", *own, *metrics, "status", "note"])
            table = tables[name].filter(list(shown))
            pins = pool.rows_of(name) if name != "stochastic_points" else {}
            found.append(plain_table(record, name, title, introduction, table, pins))
    return found


def _with_equilibria(columns: Record, others: Record) -> Record:
    """Headings for the stock's own metrics, which a closed loop does not have."""
    known = ("yield", "ssb", "spr")
    steady = {name: {"better": "high", **others[name]} for name in known if name in others}
    return {**others, **steady, **columns}


def further_tables(result: ResultData) -> list[Table]:
    """The tables that only some studies have."""
    return [
        plain_table(result.record, name, title, introduction, result.tables[name], {})
        for name, (title, introduction) in _FURTHER.items()
        if name in result.tables and not result.tables[name].empty
    ]


def stock_tables(result: ResultData) -> list[Table]:
    """The advice beside the present, and what each recruitment curve makes of MSY."""
    return [
        plain_table(result.record, name, TITLES[name], text, result.tables[name], {})
        for name, text in _OF_THE_STOCK.items()
        if name in result.tables
    ]


def seed_table(result: ResultData) -> Table | None:
    if "seeds" not in result.tables:
        return None
    introduction = "The front merges searches from several seeds."
    return plain_table(result.record, "seeds", "Seeds", introduction, result.tables["seeds"], {})


def plain_table(
    record: Record,
    name: str,
    title: str,
    introduction: str,
    table: pd.DataFrame,
    pins: Mapping[int, int],
) -> Table:
    remarks = []
    if name in ("reference_points", "stochastic_points"):
        missing = table["status"] == "undefined"
        for reason, names in table[missing].groupby("note", sort=False)["name"]:
            remarks.append(f"No {', '.join(map(point_label, names))}. {reason}")
        table = table[~missing]
    if len(table) > _MOST_ROWS:
        remarks.append(f"These are the first {_MOST_ROWS} of {len(table):,} rows in {name}.csv.")
        table = table.head(_MOST_ROWS)
    if len(record["decisions"]) > MOST_DECISIONS and record["decisions"][0] in table:
        remarks.append(f"The {len(record['decisions'])} decisions are in {name}.csv.")
        table = table.drop(columns=record["decisions"], errors="ignore")

    if name == "curves":
        table = table.drop(columns=["a", "b"])
    blank = pd.Series("", table.index)
    row_notes, meanings = table.get("note", blank), blank
    notes = [text for text in row_notes.unique() if text]
    table = table.loc[:, ~table.columns.str.fullmatch("note|.*_se")]
    if "status" in table and (table["status"] == "ok").all():
        table = table.drop(columns="status")
    if name in ("reference_points", "stochastic_points", "sweep"):
        meanings = blank if name == "sweep" else table["name"].map(point_meaning)
        table = table.assign(name=table["name"].map(point_label))
    for column in {"objective", "impact", "risk"}.intersection(text_columns(table)):
        table = table.assign(**{column: [label(record, metric) for metric in table[column]]})

    words = text_columns(table)
    headings = [
        heading({"columns": {}} if column in words else record, column, column not in words)
        for column in table.columns
    ]
    rows = [
        Row(
            [cell(record, str(column), value) for column, value in values.items()],
            meaning,
            notes.index(note) + 1 if note else None,
            pins.get(index),
        )
        for index, values, meaning, note in zip(
            table.index, table.to_dict("records"), meanings, row_notes, strict=True
        )
    ]
    return Table(name, title, introduction, headings, rows, notes, remarks)
