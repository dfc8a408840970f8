"""harvestfront project"""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from harvestfront.cli import options
from harvestfront.cli.common import (
    note,
    open_study,
    parse_strategy,
    print_table,
    rate_columns,
    split_names,
)
from harvestfront.models.errors import InputError

if TYPE_CHECKING:
    from harvestfront.analyses.projection import Wanted
    from harvestfront.api import Study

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
    by: Annotated[
        str | None,
        typer.Option(
            metavar="TABLE",
            help="With --options, print one whole table of a mixed fishery: stock, fleet, quota "
            "or catch.",
        ),
    ] = None,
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
    if by is not None and not catch_options:
        raise InputError("--by needs --options. Add that, or remove --by.")
    if for_paths.pop("options", False):
        given = [*for_paths, *_given(figure=figure)]
        if misplaced := [name for name in given if name in _NOT_FOR_OPTIONS]:
            raise InputError(f"--{misplaced[0]} does not go with --options. Remove one of them.")
    strategies = [parse_strategy(text) for text in at] if at else None
    opened = open_study(study, changes, seed)
    if catch_options and by is None and _is_mixed_fishery(opened):
        if style == options.Format.TABLE:
            _print_mixed_options(opened, strategies, for_paths)
            return
        note("This is the table by stock. --by fleet, quota or catch gives the others.")
    if intervals:
        table = opened.productivity(intervals, strategies, figure=figure, **for_check)
    elif catch_options:
        table = opened.catch_options(strategies, by=by, **for_paths)
    else:
        table = opened.project(strategies, figure=figure, **for_paths)
    print_table(table, style, rates=rate_columns(opened, table.columns))


def _is_mixed_fishery(study: "Study") -> bool:
    """Whether the study's model is a mixed fishery."""
    from harvestfront.models.mixed_fishery import MixedFishery

    return isinstance(study.model, MixedFishery)


def _print_mixed_options(study: "Study", strategies: "Wanted", given: dict[str, Any]) -> None:
    """Print a mixed fishery's options as short tables, and then the notes on them."""
    from harvestfront.analyses.catch_options import log_notes, mixed_catch_options
    from harvestfront.analyses.projection import Options
    from harvestfront.outputs.next_year_text import next_year_text
    from harvestfront.results.forecast import ON_B_LIM

    chosen = Options.parse({"start_ssb": None, "start_year": 0, **given})
    mixed = mixed_catch_options(study._setup, strategies, chosen)
    text = next_year_text(mixed.table("stock"), mixed.table("fleet"), study.model.units.catch)
    print(text, end="\n\n", flush=True)
    # Opening the study has named every provisional B_lim, unless some stock has none at all.
    is_repeat = all(stock.b_lim for stock in study.model.member_stocks().values())
    log_notes([one for one in mixed.notes if not (is_repeat and one.subject == ON_B_LIM)])
    note("--by stock, fleet, quota or catch gives a whole table, and --verbose every assumption.")


def _parse_catches(text: str) -> list[float]:
    """The yearly catches in --catch. What looks like a thousands separator is refused."""
    if re.search(r"\d,0\d\d", text):
        raise InputError(f"--catch {text}: commas separate the years. Write 21000, not 21,000.")
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"--catch {text}: give a number for each year, as in 250,240.") from None


def _given(**values: Any) -> dict[str, Any]:
    """The options that the user gave: those that are not None."""
    return {name: value for name, value in values.items() if value is not None}
