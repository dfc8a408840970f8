"""harvestfront fit-recruitment"""

from pathlib import Path
from typing import Annotated

import typer

from harvestfront.cli import options
from harvestfront.cli.common import print_table


def command(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A table of SSB and recruits, or an assessment.")
    ],
    curve: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="beverton_holt, ricker, hockey_stick or smooth_hockey_stick. By default, all.",
        ),
    ] = None,
    errors: Annotated[
        str, typer.Option(metavar="NAME", help="lognormal, normal or absolute.")
    ] = "lognormal",
    breakpoint: Annotated[
        float | None, typer.Option(metavar="SSB", help="Fix the hockey stick's breakpoint.")
    ] = None,
    smoothness: Annotated[
        float | None, typer.Option(help="The width of the smooth bend, as a share of b.")
    ] = None,
    bootstrap: Annotated[
        int, typer.Option(metavar="N", help="Add 95% intervals from N resamples.")
    ] = 0,
    lag: Annotated[
        int | None, typer.Option(help="Years from spawning to recruitment, for unpaired data.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet of a workbook.")] = None,
    stock: options.Stock = None,
    seed: Annotated[int, typer.Option(help="The seed of the bootstrap.")] = 1,
    figure: options.Figure = None,
    style: options.Style = options.Format.TABLE,
) -> None:
    """Fit stock-recruit curves to spawners and recruits."""
    from harvestfront.api import fit_recruitment
    from harvestfront.models.recruitment.curves import DEFAULT_SMOOTHNESS

    table = fit_recruitment(
        file,
        curve,
        errors,
        breakpoint=breakpoint,
        smoothness=DEFAULT_SMOOTHNESS if smoothness is None else smoothness,
        bootstrap=bootstrap,
        lag=lag,
        sheet=sheet,
        stock=stock,
        seed=seed,
        figure=figure,
    )
    print_table(table, style)
