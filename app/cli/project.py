"""harvestfront project"""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from harvestfront.cli import options
from harvestfront.cli.common import (
    open_study,
    parse_strategy,
    print_table,
    rate_columns,
    split_names,
)
from harvestfront.models.errors import InputError

EXAMPLES = (
    "simulated --at F=0.2 --years 10 --figure paths.png",
    "simulated --options --catch 21000,20000 --start-year 2024",
)
_NOT_FOR_OPTIONS = {"years", "target", "band", "summary", "figure"}


def _productivity_option(metavar: str, text: str) -> Any:
    """An option that the help lists under the productivity check."""
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Productivity check")


def command(
    study: options.Study,
    at: options.At = None,
    years: Annotated[
        int | None, typer.Option(metavar="N", help="Years to project. Default: 50.")
    ] = None,
    target: Annotated[
        float | None, typer.Option(metavar="SSB", help="The SSB that recovery_time waits for.")
    ] = None,
    start_ssb: Annotated[
        float | None, typer.Option(metavar="SSB", help="Scale the starting state to this SSB.")
    ] = None,
    start_year: Annotated[
        int | None, typer.Option(metavar="YEAR", help="The year of the starting state. Default: 0.")
    ] = None,
    band: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="The share of replicates in a band. Default: 0.9."),
    ] = None,
    catch: Annotated[
        str | None, typer.Option(metavar="A,B,...", help="Fix the catches of the first years.")
    ] = None,
    landings: Annotated[
        bool, typer.Option("--landings", help="Catches count landings, and not discards.")
    ] = False,
    catch_options: Annotated[
        bool, typer.Option("--options", help="Print next year's catch options.")
    ] = False,
    summary: Annotated[
        bool, typer.Option("--summary", help="Print one row for each strategy.")
    ] = False,
    intervals: Annotated[
        Path | None,
        _productivity_option(
            "FILE",
            "Instead of projecting, test hockey-stick slopes against a table of SSB, with the "
            "columns year, lower and upper.",
        ),
    ] = None,
    between: Annotated[
        str | None, _productivity_option("YEAR,YEAR", "Use only these two years.")
    ] = None,
    slopes: Annotated[str | None, _productivity_option("A,B,...", "The slopes to test.")] = None,
    figure: options.Figure = None,
    changes: options.Changes = None,
    seed: options.Seed = None,
    style: options.Style = options.Format.TABLE,
) -> None:
    """Project the stock: trajectories, time to a target, or catch options."""
    for_paths = _given(
        years=years,
        target=target,
        start_ssb=start_ssb,
        start_year=start_year,
        band=band,
        summary=summary or None,
        catch=None if catch is None else _parse_catches(catch),
        landings=landings or None,
        options=catch_options or None,
    )
    for_check = _given(between=split_names(between), slopes=split_names(slopes))
    if misplaced := list(for_paths if intervals else for_check):
        option, relation = misplaced[0].replace("_", "-"), "needs"
        if intervals:
            relation = "does not go with"
        raise InputError(f"--{option} {relation} --intervals. Change one of them.")
    if for_paths.pop("options", False):
        given = [*for_paths, *_given(figure=figure)]
        if misplaced := [name for name in given if name in _NOT_FOR_OPTIONS]:
            raise InputError(f"--{misplaced[0]} does not go with --options. Remove one of them.")
    strategies = [parse_strategy(text) for text in at] if at else None
    opened = open_study(study, changes, seed)
    if intervals:
        table = opened.productivity(intervals, strategies, figure=figure, **for_check)
    elif catch_options:
        table = opened.catch_options(strategies, **for_paths)
    else:
        table = opened.project(strategies, figure=figure, **for_paths)
    print_table(table, style, rates=rate_columns(opened, table.columns))


def _parse_catches(text: str) -> list[float]:
    """The yearly catches in --catch. What looks like a thousands separator is refused."""
    if re.search(r"\d,0\d\d", text):
        raise InputError(f"--catch {text}: commas part the years. Write thousands without them.")
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"--catch {text}: give a number for each year, as in 250,240.") from None


def _given(**values: Any) -> dict[str, Any]:
    """The options that the user gave: those that are not None."""
    return {name: value for name, value in values.items() if value is not None}
