"""harvestfront choose"""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from harvestfront.cli import options
from harvestfront.cli.common import note, open_result, parse_numbers, print_table
from harvestfront.cli.side_by_side import MEANS, Line, is_listed, row_heading, side_by_side

if TYPE_CHECKING:
    import pandas as pd

    from harvestfront.results.record_types import RunRecord

EXAMPLES = ("results/toothfish --min-yield 0.8 --best biomass_impact",)
_OPTIONS_SHOWN = 4


def command(
    folder: options.Result,
    min_yield: Annotated[
        float | None, typer.Option(metavar="SHARE", help="The least share of MSY, such as 0.8.")
    ] = None,
    floors: Annotated[
        list[str] | None,
        typer.Option(
            "--min",
            metavar="NAME=X",
            help="A floor on a metric or decision, as in r0=2. Repeatable.",
        ),
    ] = None,
    ceilings: Annotated[
        list[str] | None,
        typer.Option("--max", metavar="NAME=X", help="A ceiling, as in risk=0.05. Repeatable."),
    ] = None,
    best: Annotated[
        str | None, typer.Option(metavar="METRIC", help="Take the best on this metric.")
    ] = None,
    weights: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=X,...", help="Take the best by weights, as in yield=2,r0=1."),
    ] = None,
    knee: Annotated[
        bool, typer.Option("--knee", help="Take the knee, where the front bends most. The default.")
    ] = False,
    shortlist: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=0,
            help=f"Add N well-spread options. Default: {_OPTIONS_SHOWN} in a table, else none.",
        ),
    ] = None,
    style: options.Style = options.Format.TABLE,
) -> None:
    """Pick a strategy from a result's front, and say what it gains and gives up against MSY."""
    import pandas as pd

    from harvestfront.outputs.headings import MONTE_CARLO
    from harvestfront.results.columns import has_monte_carlo_error

    limits: dict[str, dict[str, float]] = {}
    for side, texts in (("min", floors), ("max", ceilings)):
        for name, bound in _parse_repeated(f"--{side}", texts).items():
            limits.setdefault(name, {})[side] = bound
    weighted = _parse_repeated("--weights", weights) or None
    result = open_result(folder)
    choice = result.choose(
        min_yield=min_yield, best=best, limits=limits, weights=weighted, knee=knee
    )
    if shortlist is None:
        shortlist = _OPTIONS_SHOWN if style == options.Format.TABLE else 0
    parts = [choice.strategy.to_frame().T.astype(result.front.dtypes.to_dict())]
    if shortlist:
        decisions = result.run.decisions
        for count in (shortlist, shortlist + 1):  # one more if the chosen one is among them
            others = result.shortlist(count, min_yield=min_yield, limits=limits)
            others = others[(others[decisions] != parts[0][decisions].iloc[0]).any(axis=1)]
            if len(others) == shortlist:
                break
        parts.append(others)
    table = pd.concat(parts, ignore_index=True)
    table.insert(0, "name", ["chosen", *(f"option {row}" for row in range(1, len(table)))])

    words = "\n".join(textwrap.fill(text, 100) for text in (choice.reason, choice.sentence))
    if style == options.Format.TABLE:
        lines = _table_lines(result.run, table, [*limits, *(weighted or ()), best or ""])
        print(f"{words}\n\n{side_by_side(list(table['name']), lines)}")
        if result.has_scenarios:
            print(f"\n{MEANS}")
        if has_monte_carlo_error(table):
            print(f"\n{MONTE_CARLO}")
    else:
        note(words)
        print_table(table, style)


def _parse_repeated(option: str, texts: Sequence[str] | None) -> dict[str, float]:
    """The names and numbers in every use of an option, such as `--min r0=2 --min ssb=5e4`."""
    return parse_numbers(option, ",".join(texts), "r0=1.5") if texts else {}


def _table_lines(run: "RunRecord", table: "pd.DataFrame", asked: Sequence[str]) -> list[Line]:
    """A line for each decision and metric, with a cell for each strategy.

    `asked` names the metrics that the choice was made by.
    """
    from harvestfront.outputs.headings import format_with_error
    from harvestfront.results.columns import error_column
    from harvestfront.results.text_tables import format_value

    rows = table.to_dict("records")
    lines: list[Line] = []
    for name in table.select_dtypes("number").columns:
        column, is_goal = run.columns.get(name), name in (*run.objectives, *run.constraints, *asked)
        if column and is_listed(run.quantities.get(name), is_goal):
            cells = [
                format_with_error(row[name], row.get(error_column(name), 0.0), column.rate)
                for row in rows
            ]
            lines.append((row_heading(name, column.label, column.unit), cells))
    return [
        *lines,
        (row_heading("in_pgy", "Pretty good yield"), [format_value(row["in_pgy"]) for row in rows]),
    ]
