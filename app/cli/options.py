"""The arguments and options that several commands take."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Format(StrEnum):
    """How a command prints its table."""

    TABLE = "table"
    CSV = "csv"
    JSON = "json"


Study = Annotated[
    str,
    typer.Argument(
        metavar="STUDY", help="A study's folder or .toml file, a bundled study, or a result."
    ),
]
Changes = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a key of the study, as in search.population=50. Repeatable.",
    ),
]
Stock = Annotated[
    str | None, typer.Option(metavar="NAME", help="The stock to read, from a file of several.")
]
Seed = Annotated[
    int | None,
    typer.Option(metavar="N", help="The seed of all random draws. Default: the study's."),
]
Style = Annotated[
    Format,
    typer.Option(
        "--format", metavar="NAME", case_sensitive=False, help="Print as table, csv or json."
    ),
]
Jobs = Annotated[
    int | None,
    typer.Option(metavar="N", help="Spread the work over N processes; -1 for all cores."),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Send the work to this Dask scheduler.")
]
At = Annotated[
    list[str] | None,
    typer.Option(
        "--at",
        metavar="STRATEGY",
        help="Decisions such as F=0.1,delta_rec=24, a strategy that the study names, or a "
        "reference point such as msy. Repeatable.",
    ),
]
Result = Annotated[Path, typer.Argument(metavar="RESULT", help="A folder that run wrote.")]
Figure = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Draw the result in this .png, .pdf or .svg file."),
]
Verbose = Annotated[
    bool, typer.Option("--verbose", "-v", help="Print every note, and not only what matters most.")
]
