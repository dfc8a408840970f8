"""The tables of a fishery of several stocks, in words and rounded numbers for any document."""

import math
from collections.abc import Callable, Mapping, Sequence

from harvestfront.outputs.catch_options import OptionsText
from harvestfront.outputs.fishery_cautions import UNASSESSED, all_stock_names
from harvestfront.outputs.fishery_findings import format_fleet_change
from harvestfront.outputs.fishery_headline import (
    OPTION_LABELS,
    OVER_ADVICE,
    FisheryHeadline,
    FleetOutcome,
    FleetOutcomes,
    NextYearTables,
    format_decision,
    format_multiple,
    option_metrics,
    stock_unit,
)
from harvestfront.results.columns import short_label
from harvestfront.results.data import ResultData
from harvestfront.results.forecast import FIRST_QUOTA, SAME_EFFORT, Kind
from harvestfront.results.key_strategies import Row
from harvestfront.results.record_types import RunRecord
from harvestfront.results.wording import (
    capitalised,
    format_metric,
    format_msy_share,
    format_rate,
    number,
    percent,
    year_in_words,
)

Columns = dict[tuple[str, str], list[str]]
"""A table's cells, by the label and the unit of each column."""
STATES_EXPLAINED = (
    "A stock is overfished if today's F is above its range of pretty good yield (PGY) or breaks "
    "its limit on risk, and underused if F is below that range. A pretty good F may be above F_MSY."
)
_WHEN = {"today": "today's effort", "advised": "advice"}
_MULTIPLE = "× today's"
_OF_THE_FLEETS = ("shares", UNASSESSED, "coverage", "discards", "prices", "units")
"""The subjects of the notes that the fleets' figures rest on."""


def fishery_tables(result: ResultData, headline: FisheryHeadline) -> dict[str, OptionsText]:
    """Every table that the result has the facts for, by a name of its own, in reading order."""
    run, outcomes, next_year = result.run, headline.fleets, headline.next_year
    tables = {
        "options": _options_table(run, headline),
        "stock_points": _stock_points_table(result, headline),
    }
    if headline.today or headline.advised:
        tables["stock_outcomes"] = _stock_outcomes_table(result, headline)
    if outcomes:
        remarks = _remarks_on_fleets(result, outcomes)
        if outcomes.has_groups:
            tables["groups"] = _fleet_table(outcomes, outcomes.groups, "Group", remarks)
            remarks = []
        tables["fleets"] = _fleet_table(outcomes, outcomes.fleets, "Fleet", remarks)
    if "fleet_stocks" in result.tables:
        tables["shares_of_f"] = _shares_of_f_table(result)
    if next_year:
        tables["next_catch"] = _next_catch_table(next_year)
        tables["next_ssb"] = _next_ssb_table(run, headline, next_year)
        tables["next_effort"] = _next_effort_table(next_year)
    return tables


def _table(title: str, columns: Columns, keys: int = 1, remarks: Sequence[str] = ()) -> OptionsText:
    """A table of these columns, of which the first `keys` hold words."""
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return OptionsText(title, list(columns), rows, keys, [""] * len(rows), list(remarks))


def or_dash(show: Callable[[float], str], value: float) -> str:
    """A value as text, or a dash if there is none."""
    return show(value) if math.isfinite(value) else "–"


# The options


def format_option(run: RunRecord, headline: FisheryHeadline, option: Row, name: str) -> str:
    """One decision or metric of an option, as text."""
    if name in run.metric_columns:
        return format_metric(run.metric_columns[name], option[name])
    return format_decision(run, headline, name, option[name])


def _options_table(run: RunRecord, headline: FisheryHeadline) -> OptionsText:
    """Today's effort, the advice and the other options, with a row for each decision and total."""
    names = [*option_metrics(run, headline), *run.decisions]
    units = {name: run.columns[name].unit for name in (*headline.totals, *run.decisions)}
    labels = [
        f"{short_label(run, name)} ({units[name]})" if units.get(name) else short_label(run, name)
        for name in names
    ]
    columns = {("In the long run", ""): labels}
    for key, option in headline.options.items():
        cells = [format_option(run, headline, option, name) for name in names]
        columns[OPTION_LABELS[key], ""] = cells
    return _table("The advice beside the other options", columns)


# The stocks


def format_pgy_range(row: Row) -> str:
    """The values of F that give a stock pretty good yield, such as `0.098–0.598`."""
    if math.isnan(row["f_pgy_lower"]):
        return "none"
    if math.isinf(row["f_pgy_upper"]):
        return f"above {format_rate(row['f_pgy_lower'])}"
    return f"{format_rate(row['f_pgy_lower'])}–{format_rate(row['f_pgy_upper'])}"


def _in_own_units(
    run: RunRecord, stocks: Sequence[Row], metric: str, column: str
) -> tuple[str, list[str]]:
    """The unit and the cells of a column of masses. If units differ, each cell names its own."""
    units = [stock_unit(run, metric, row) for row in stocks]
    cells = [or_dash(number, row[column]) for row in stocks]
    if len(set(units)) == 1:
        return units[0], cells
    return "", [f"{cell} {unit}" for cell, unit in zip(cells, units, strict=True)]


def _stock_points_table(result: ResultData, headline: FisheryHeadline) -> OptionsText:
    """Each stock's own MSY, its ranges of F, and its last assessed SSB against B_lim."""
    run, stocks, remarks = result.run, headline.stocks, []
    columns = {("Stock", ""): [row["stock"] for row in stocks]}
    unit, cells = _in_own_units(run, stocks, "yield", "msy")
    columns["Own MSY", unit] = cells
    columns["F_MSY", ""] = [or_dash(format_rate, row["f_msy"]) for row in stocks]
    columns["F with pretty good yield", ""] = list(map(format_pgy_range, stocks))
    highest = [row["f_highest_allowed"] for row in stocks]
    columns["Highest safe F", ""] = [
        "no limit" if math.isinf(F) else or_dash(format_rate, F) for F in highest
    ]
    unit, cells = _in_own_units(run, stocks, "ssb", "ssb_at_msy")
    columns["SSB at MSY", unit] = cells
    unit, cells = _in_own_units(run, stocks, "ssb", "b_lim")
    is_provisional = [row["b_lim_is_provisional"] for row in stocks]
    columns["B_lim", unit] = _marked(cells, is_provisional, "†")
    if any(is_provisional):
        remarks.append("† This B_lim is provisional, and so is the stock's risk.")
    if any(math.isfinite(row["last_ssb"]) for row in stocks):
        unit, cells = _in_own_units(run, stocks, "ssb", "last_ssb")
        is_low = [row["last_ssb"] < row["b_lim"] for row in stocks]
        columns["Last assessed SSB", unit] = _marked(cells, is_low, "*")
        columns["In the year", ""] = [or_dash("{:.0f}".format, row["last_year"]) for row in stocks]
        if any(is_low):
            remarks.append("* This is below B_lim.")
    remarks.append(
        "Each row is one stock fished by itself. Above the highest safe F, it breaks its limits or "
        "does not survive. MSY here ignores risk, so this F_MSY can differ from the ICES-method "
        "F_MSY behind next year's catch advice."
    )
    if result.has_scenarios:
        remarks.append("MSY is a mean over the scenarios. stock_scenarios.csv has each one's own.")
    return _table("Each stock's own reference points", columns, remarks=remarks)


def _marked(cells: Sequence[str], is_marked: Sequence[bool], mark: str) -> list[str]:
    """Cells with a mark before the chosen ones, so that their digits still line up."""
    return [f"{mark} {cell}" if one else cell for cell, one in zip(cells, is_marked, strict=True)]


def _stock_outcomes_table(result: ResultData, headline: FisheryHeadline) -> OptionsText:
    """Each stock's F, share of MSY, SSB and risk in the long run, today and as advised."""
    stocks, remarks = headline.stocks, []
    columns = {("Stock", ""): [row["stock"] for row in stocks]}
    if headline.today:
        columns["At today's effort", ""] = list(map(_describe_state, stocks))
        remarks.append(STATES_EXPLAINED)
    keys = len(columns)
    times = [when for when in _WHEN if f"F_{when}" in stocks[0]]
    shown = {"F": ("F", format_rate), "msy_share": ("Share of MSY", format_msy_share)}
    for name, (label, show) in (shown | {"risk": ("Risk", percent)}).items():
        for when in times:
            columns[label, _WHEN[when]] = [or_dash(show, row[f"{name}_{when}"]) for row in stocks]
    for when in times:
        unit, cells = _in_own_units(result.run, stocks, "ssb", f"ssb_{when}")
        columns["SSB", f"{_WHEN[when]}, {unit}" if unit else _WHEN[when]] = cells
    remarks.append(
        "These are the levels at which each stock settles if the efforts are kept. Risk is the "
        "chance that SSB is below B_lim in a year."
    )
    if result.has_scenarios:
        remarks.append(
            "Risk is judged as the study's limits are. The rest are means over scenarios."
        )
    return _table("Each stock in the long run", columns, keys, remarks)


def _describe_state(row: Row) -> str:
    """A stock's state at today's effort, with its fate if it does not survive."""
    if row["status_today"] == "ok":
        return str(row["state"])
    return f"{row['state']}, and ends {row['status_today'].replace('_', ' ')}"


# The fleets


def format_effort(outcome: FleetOutcome) -> str:
    """The advised effort of a fleet, or its range over the fleets of a group."""
    ends = map(format_multiple, (outcome.lowest_effort, outcome.highest_effort))
    return "–".join(dict.fromkeys(ends))


def _fleet_table(
    outcomes: FleetOutcomes, rows: Sequence[FleetOutcome], heading: str, remarks: Sequence[str]
) -> OptionsText:
    """The advised effort of each fleet or group, and what it gains or loses in the long run."""
    columns, keys = {(heading, ""): [row.name for row in rows]}, 1
    if any(row.fleet_count > 1 for row in rows):
        columns["Fleets", ""] = [str(row.fleet_count) for row in rows]
    elif outcomes.has_groups:
        columns["Group", ""], keys = [row.group for row in rows], 2
    measure = capitalised(outcomes.measure)
    columns["Advised effort", _MULTIPLE] = list(map(format_effort, rows))
    columns[f"{measure} at today's effort", outcomes.unit] = [number(row.today) for row in rows]
    columns[f"{measure} as advised", outcomes.unit] = [number(row.advised) for row in rows]
    columns["Change", ""] = list(map(format_fleet_change, rows))
    return _table(f"Each {heading.lower()} in the long run", columns, keys, remarks)


def _remarks_on_fleets(result: ResultData, outcomes: FleetOutcomes) -> list[str]:
    """What the fleets' figures mean, and the guesses that they rest on."""
    meaning = (
        f"Both columns of {outcomes.measure} are for the long run, once the stocks have settled, "
        "and neither is what a fleet has now. They count only the assessed stocks, and no costs."
    )
    return [meaning, *(note.text for note in result.notes if note.subject in _OF_THE_FLEETS)]


def _shares_of_f_table(result: ResultData) -> OptionsText:
    """The share of each stock's F that each group of fleets causes today."""
    parts = result.tables["fleet_stocks"]
    by_group = parts.pivot_table("F", "group", "stock", "sum", fill_value=0, sort=False)
    shares = by_group / by_group.sum()
    shares = shares.loc[shares.sum(axis=1).sort_values(ascending=False, kind="stable").index]
    has_groups = len(shares) < parts["fleet"].nunique()
    cells = {
        stock: [f"{share:.0%}" if share >= 0.005 else "–" for share in shares[stock]]
        for stock in all_stock_names(result)
        if stock in shares
    }
    columns = {("Group" if has_groups else "Fleet", ""): list(shares.index)} | _by_name(cells)
    remark = (
        "Stocks that are caught by the same fleets cannot be managed apart. A dash is under 0.5%."
    )
    return _table("Who causes each stock's F today", columns, remarks=[remark])


def _by_name(cells: Mapping[str, list[str]], unit: str = " ") -> Columns:
    """Columns under the user's names. A unit, even a blank one, keeps them apart from our own."""
    return {(name, unit): column for name, column in cells.items()}


# Next year


def _in_scenario(tables: NextYearTables) -> list[str]:
    """A remark on which of the study's scenarios is shown. Empty if it has none."""
    if not tables.scenario:
        return []
    return [f"This is the study's scenario '{tables.scenario}'. The CSV files have the others."]


def _next_catch_table(tables: NextYearTables) -> OptionsText:
    """Each stock's catch under each of next year's scenarios, marked if over the advice."""
    stocks = tables.stocks
    cells = {
        str(stock): _marked(
            [or_dash(number, catch) for catch in rows["catch"]],
            list(rows["catch"] > OVER_ADVICE * rows["advised_catch"]),
            "*",
        )
        for stock, rows in stocks.groupby("stock", sort=False)
    }
    columns = {("Scenario", ""): list(stocks["label"].unique())} | _by_name(
        cells, tables.catch_unit
    )
    advice = stocks[(stocks["kind"] == Kind.ADVICE) & (stocks["advice_source"] != "")]
    sources = [
        f"The advice for {', '.join(rows['stock'])}: {source!s}"
        for source, rows in advice.groupby("advice_source", sort=False)
    ]
    remarks = ["* This is above the single-stock advice.", *sources, *_in_scenario(tables)]
    return _table(f"Catch in {year_in_words(tables.year)}", columns, remarks=remarks)


def _next_ssb_table(
    run: RunRecord, headline: FisheryHeadline, tables: NextYearTables
) -> OptionsText:
    """Each assessed stock's SSB after each of next year's scenarios, marked if below B_lim."""
    stocks, year = tables.stocks, tables.year
    columns = {
        ("Scenario", ""): ["B_lim", f"SSB in {year_in_words(year)}", *stocks["label"].unique()]
    }
    for stock in headline.stocks:
        rows = stocks[stocks["stock"] == stock["stock"]]
        (now,) = rows[tables.is_basis(rows, SAME_EFFORT)].to_dict("records")
        values = [now["b_lim"], now["ssb"], *rows["next_ssb"]]
        cells = [or_dash(number, value) for value in values]
        marked = _marked(cells, [value < now["b_lim"] for value in values], "*")
        columns |= _by_name({stock["stock"]: marked}, stock_unit(run, "ssb", stock))
    remarks = ["* This is below B_lim.", *_in_scenario(tables)]
    return _table(
        f"SSB in {year_in_words(year + 1)}, after each scenario", columns, remarks=remarks
    )


def _next_effort_table(tables: NextYearTables) -> OptionsText:
    """Each fleet's choke stock, and its effort under the scenarios that change it."""
    fleets, names = tables.fleets, tables.fleets_by_catch
    first = fleets[tables.is_basis(fleets, FIRST_QUOTA)].set_index("fleet").loc[names]
    columns = {
        ("Fleet", ""): names,
        ("Choke stock", ""): [one or "–" for one in first["choke_stock"]],
    }
    shown = fleets[(fleets["kind"] != Kind.STOCK) & ~tables.is_basis(fleets, SAME_EFFORT)]
    for label, rows in shown.groupby("label", sort=False):
        efforts = rows.set_index("fleet")["effort"].loc[names]
        columns[str(label), _MULTIPLE] = list(map(format_multiple, efforts))
    remarks = [
        "A fleet's choke stock is the one whose quota it fills first.",
        *_in_scenario(tables),
    ]
    return _table(f"Each fleet's effort in {year_in_words(tables.year)}", columns, 2, remarks)
