"""harvestfront compare"""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from harvestfront.cli import options
from harvestfront.cli.common import note_units, open_study, parse_strategy, print_table, split_names
from harvestfront.cli.side_by_side import MEANS, Line, side_by_side

if TYPE_CHECKING:
    import pandas as pd

EXAMPLES = ("results/toothfish --at f0.1 --at F=0.08",)
_VERDICTS = ("rule", "status", "in_pgy", "feasible", "dominated")
_WORDS = ("name", "within_error_of_front", "within_error_of_msy", "note")
_KNOWING = "The same rule with no lag and no error"
_COSTS = "What imperfect knowledge costs (positive is a loss)"
_KEY = (
    "MC is the Monte Carlo standard error: the simulation's precision, and not the stock's "
    "uncertainty. ~ marks a value within two such errors of that of msy, or a gain within two of "
    "0. A positive gain is an improvement."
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
    table = study.compare(wanted, result, split_names(metrics), progress=True)
    if style != options.Format.TABLE:
        print_table(table, style)
        return
    print(side_by_side(list(table["name"]), _lines(table)), end="\n\n")
    notes = [f"{row['name']}: {row['note']}" for _, row in table.iterrows() if row["note"]]
    if study._setup.evaluator.scenarios:
        notes.append(MEANS)
    for text in [*notes, _KEY]:
        print(textwrap.fill(text, 100, subsequent_indent="  "))
    note_units(study, table)


def _lines(table: "pd.DataFrame") -> list[Line]:
    from harvestfront.outputs.headings import with_error
    from harvestfront.results.text_tables import format_value

    def cell(row: dict[Any, Any], name: str) -> str:
        if name in _VERDICTS:
            return format_value(row[name])
        value, doubts = row[name], row["within_error_of_msy"]
        metric = name.removeprefix("gain_")
        if metric != name:
            doubts = row["within_error_of_front"]
            value = 0.0 if abs(value) < 1e-6 * abs(row[metric]) else value
        mark = "~" if metric in doubts.split() else ""
        return mark + with_error(name, value, row.get(f"{name}_se", 0.0))

    rows = table.to_dict("records")
    names = [name for name in table.columns if name not in _WORDS and not name.endswith("_se")]
    rival = [name for name in names if name.startswith(("front_", "gain_"))]
    knowing = [name for name in names if name.startswith("perfect_")]
    costs = [name.replace("perfect_", "cost_", 1) for name in knowing]
    own = [name for name in names if name not in (*rival, *knowing, *costs)]
    lines: list[Line] = []
    for name in own:
        lines.append((name, [cell(row, name) for row in rows]))
        if name == "dominated":
            lines.append(("Metrics", []))
    for heading, columns in ((_KNOWING, knowing), (_COSTS, costs)) if knowing else ():
        lines.append((heading, []))
        lines += [(name.partition("_")[2], [cell(row, name) for row in rows]) for name in columns]
    if table[rival].notna().any(axis=None):
        lines.append(("The front's better strategy", []))
        for name in rival:
            text = name.removeprefix("front_").replace("gain_", "gain in ", 1)
            lines.append((text, [cell(row, name) for row in rows]))
    return lines
