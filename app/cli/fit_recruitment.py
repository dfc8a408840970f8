"""harvestfront fit-recruitment"""

import re
from pathlib import Path
from typing import Annotated

import typer

from harvestfront.cli import options
from harvestfront.cli.common import print_table
from harvestfront.models.errors import InputError

EXAMPLES = ("stock.rds --figure fits.png", "history.csv --curve hockey_stick --bootstrap 200")


def command(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="A table of SSB and recruits, an assessment or a study."
        ),
    ],
    curve: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="beverton_holt, ricker, hockey_stick or smooth_hockey_stick. Default: all.",
        ),
    ] = None,
    errors: Annotated[
        str, typer.Option(metavar="NAME", help="The error model: lognormal, normal or absolute.")
    ] = "lognormal",
    breakpoint: Annotated[
        float | None, typer.Option(metavar="SSB", help="Fix the hockey stick's breakpoint.")
    ] = None,
    smoothness: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE", help="The width of the smooth bend, as a share of the breakpoint."
        ),
    ] = None,
    bootstrap: Annotated[
        int, typer.Option(metavar="N", help="Add 95% intervals from N resamples.")
    ] = 0,
    lag: Annotated[
        int | None,
        typer.Option(metavar="N", help="Years from spawning to recruitment, for unpaired data."),
    ] = None,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")
    ] = None,
    stock: options.Stock = None,
    years: Annotated[
        str | None,
        typer.Option(metavar="YEARS", help="Fit only these years' recruits, as in 1990-2019."),
    ] = None,
    exclude_years: Annotated[
        str | None, typer.Option(metavar="YEARS", help="Leave years out, as in 1984,2018-2019.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of the bootstrap.")] = 1,
    figure: options.Figure = None,
    style: options.Style = options.Format.TABLE,
) -> None:
    """Fit stock-recruit curves to spawners and recruits."""
    from harvestfront.api import fit_recruitment
    from harvestfront.models.recruitment.curves import DEFAULT_SMOOTHNESS

    spans = _parse_year_spans("--years", years)
    if len(spans) > 1:
        raise InputError(f"--years {years}: give one span, and put any gaps in --exclude-years.")
    left_out = [range(a, b + 1) for a, b in _parse_year_spans("--exclude-years", exclude_years)]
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
        years=spans[0] if spans else None,
        exclude_years=[year for span in left_out for year in span],
        seed=seed,
        figure=figure,
    )
    print_table(table, style)


def _parse_year_spans(option: str, text: str | None) -> list[tuple[int, int]]:
    """The first and last year of each span in text such as `1984,2018-2019`."""
    spans = []
    for part in [] if text is None else text.split(","):
        match = re.fullmatch(r"\s*(\d{1,4})(?:\s*[-:]\s*(\d{1,4}))?\s*", part)
        if not match or int(match[1]) > int(match[2] or match[1]):
            raise InputError(f"{option} {text}: cannot read '{part}'. Write years as 1990-2019.")
        spans.append((int(match[1]), int(match[2] or match[1])))
    return spans
