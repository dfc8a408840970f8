"""harvestfront compare"""

import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from harvestfront.cli import options
from harvestfront.cli.common import (
    declarations,
    is_verbose,
    open_study,
    parse_strategy,
    print_table,
    rate_columns,
    split_names,
)
from harvestfront.cli.side_by_side import MEANS, Line, is_listed, row_heading, side_by_side

if TYPE_CHECKING:
    import pandas as pd

    from harvestfront.api import Study

EXAMPLES = ("results/toothfish --at f0.1 --at F=0.08",)
_VERDICTS = {
    "rule": "Rule",
    "status": "Status",
    "in_pgy": "Pretty good yield",
    "feasible": "Keeps to the constraints",
    "dominated": "Beaten by the front",
}
_WORDS = ("name", "within_error_of_front", "within_error_of_msy", "note")
_KNOWING = "The same rule with no lag and no error"
_COSTS = "What imperfect knowledge costs (positive is a loss)"
_HIGHEST_TOTAL = "highest total yield"
_KEY = (
    "MC is the Monte Carlo standard error. It says how precise the simulation is, and not how "
    "uncertain the stock is. A ~ marks a value within two such errors of that of {}, or a gain "
    "within two of 0. A positive gain is an improvement."
)


def command(
    name: options.Study,
    at: options.At = None,
    result: Annotated[
        Path | None,
        typer.Option(metavar="RESULT", help="A saved result of this study, to spare the search."),
    ] = None,
    metrics: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="The metrics, beside the study's goals. Default: all."),
    ] = None,
    style: options.Style = options.Format.TABLE,
    changes: options.Changes = None,
    seed: options.Seed = None,
) -> None:
    """Put named strategies side by side, and say which ones the front beats."""
    from harvestfront.results.record import RECORD_FILE

    study = open_study(name, changes, seed)
    source = study._setup.path
    if result is None and source and source.name == RECORD_FILE and not changes and seed is None:
        result = source.parent
    wanted = [parse_strategy(text) for text in at or ()]
    names = split_names(metrics, declarations(study))
    table = study.compare(wanted, result, names, progress=True)
    if style != options.Format.TABLE:
        print_table(table, style)
        return
    if study.model.member_stocks():  # several stocks have no one MSY
        table.loc[table.index[-1], "name"] = _HIGHEST_TOTAL
    lines = _table_lines(table, study, names or ())
    print(side_by_side(list(table["name"]), lines), end="\n\n")
    notes = [f"{row['name']}: {row['note']}" for _, row in table.iterrows() if row["note"]]
    if study._setup.evaluator.scenarios:
        notes.append(MEANS)
    for text in [*notes, _KEY.format(table["name"].iloc[-1])]:
        print(textwrap.fill(text, 100, subsequent_indent="  "))


def _table_lines(table: "pd.DataFrame", study: "Study", asked: Sequence[str]) -> list[Line]:
    """The comparison's lines under their headings, with a cell for each strategy."""
    from harvestfront.outputs.headings import format_with_error
    from harvestfront.problems.metric_info import name_for_stock
    from harvestfront.results.columns import error_column, error_columns
    from harvestfront.results.text_tables import format_value, text_columns

    rows, rates = table.to_dict("records"), rate_columns(study, table.columns)
    names = list(dict.fromkeys([*table.columns, *study._setup.space.limits]))

    def derived(kind: str) -> dict[str, str]:
        """The table's columns `<kind>_<name>`, in order, each with its decision or metric."""
        possible = {f"{kind}_{name}": name for name in names}
        own = study._setup.evaluator.quantities
        return {one: possible[one] for one in table.columns if one in possible and one not in own}

    rivals, gains, perfect, costs = map(derived, ("front", "gain", "perfect", "cost"))

    def cell(row: dict[Any, Any], column: str) -> str:
        """A strategy's value as text, marked with ~ if it is within Monte Carlo error."""
        if column in _VERDICTS or column in text_columns(table):
            return format_value(row[column])
        value, metric, within_error = row[column], column, row["within_error_of_msy"]
        if column in gains:
            metric, within_error = gains[column], row["within_error_of_front"]
            if abs(value) < 1e-6 * abs(row[metric]):
                value = 0.0
        is_rate = rivals.get(column, column) in rates
        text = format_with_error(value, row.get(error_column(column), 0.0), is_rate)
        return f"~{text}" if f" {metric} " in f" {within_error} " else text

    known = declarations(study)
    statuses = {
        name_for_stock("status", stock): f"Status ({stock})"
        for stock in study.model.member_stocks()
    }

    def heading(column: str, name: str) -> str:
        """The heading of a column's line, from the decision, metric or verdict that it is of."""
        if name in known:
            return row_heading(column, known[name].label, known[name].unit)
        return row_heading(column, (_VERDICTS | statuses).get(name, name))

    def lines_of(columns: Mapping[str, str]) -> list[Line]:
        """A line for each of these columns, which map to what they are of."""
        return [
            (heading(column, name), [cell(row, column) for row in rows])
            for column, name in columns.items()
        ]

    apart = {*_WORDS, *error_columns(table).values(), *rivals, *gains, *perfect, *costs}
    if not is_verbose():
        apart |= {column for column in statuses if (table[column] == "ok").all()}
    goals, quantities = [*asked, *study._setup.goals.metrics], study._setup.evaluator.quantities
    lines: list[Line] = []
    for column in table.columns:
        if column not in apart and is_listed(quantities.get(column), column in goals):
            lines += lines_of({column: column})
        if column == "dominated":
            lines.append(("Metrics", []))
    if perfect:
        lines += [(_KNOWING, []), *lines_of(perfect), (_COSTS, []), *lines_of(costs)]
    if table[[*rivals, *gains]].notna().any(axis=None):
        lines += [("The strategy on the front that beats it", []), *lines_of(rivals)]
        lines += [("What that strategy gains", []), *lines_of(gains)]
    return lines
