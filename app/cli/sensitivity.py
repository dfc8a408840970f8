"""harvestfront sensitivity"""

from typing import Annotated, Any

import typer

from harvestfront.cli import options
from harvestfront.cli.common import (
    declarations,
    open_study,
    parse_strategy,
    parse_value,
    print_table,
    rate_columns,
    split_at_equals,
    split_names,
)
from harvestfront.models.errors import InputError

EXAMPLES = ("toothfish", "pgy-age --vary model.recruitment.steepness=0.5:0.9")


def command(
    name: options.Study,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=LOW:HIGH",
            help="A parameter and its range, or its values as KEY=A,B,C. Repeatable. Default: the "
            "study's uncertainty and sweep tables, or else each parameter by a tenth.",
        ),
    ] = None,
    method: Annotated[
        str, typer.Option(metavar="NAME", help="sweep (one at a time), factorial or sobol.")
    ] = "sweep",
    outputs: Annotated[
        str | None,
        typer.Option(
            metavar="A,B",
            help="Metrics, or columns of reference points such as crash.F. Default: MSY and where "
            "it lies.",
        ),
    ] = None,
    at: Annotated[
        str, typer.Option(metavar="STRATEGY", help="The fixed strategy whose metrics are followed.")
    ] = "msy",
    levels: Annotated[int, typer.Option(metavar="N", help="The number of levels in a range.")] = 5,
    samples: Annotated[
        int, typer.Option(metavar="N", help="Base samples for sobol: a power of 2.")
    ] = 128,
    figure: options.Figure = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    style: options.Style = options.Format.TABLE,
    changes: options.Changes = None,
    seed: options.Seed = None,
) -> None:
    """Show how metrics and reference points depend on the model's parameters."""
    ranges, values = _parse_factors(vary or [])
    study = open_study(name, changes, seed)
    table = study.sensitivity(
        ranges,
        values=values,
        method=method,
        outputs=split_names(outputs, declarations(study)),
        at=parse_strategy(at),
        levels=levels,
        samples=samples,
        jobs=jobs,
        scheduler=scheduler,
        figure=figure,
    )
    rates = rate_columns(study, ["F"])
    # An output such as crash.F is a column of a reference point.
    of_points = [output for output in table.columns if output.rpartition(".")[2] in rates]
    print_table(table, style, rates=of_points)


def _parse_factors(texts: list[str]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The ranges and the lists of values in the --vary options, each by its dotted key."""
    ranges, values = {}, {}
    for option in texts:
        key, text = split_at_equals(option)
        ends = [parse_value(end) for end in text.split(":")]
        if len(ends) == 2 and all(isinstance(end, int | float) for end in ends):
            ranges[key] = ends
        elif "," in text and ":" not in text and "[" not in text:
            values[key] = [parse_value(value) for value in text.split(",")]
        else:
            raise InputError(
                f"--vary {option}: write a range as KEY=0.5:0.9, or values as KEY=0.5,0.7,0.9."
            )
    return ranges, values
