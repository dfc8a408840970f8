"""The arguments and options that several commands take."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


Study = Annotated[
    str, typer.Argument(metavar="STUDY", help="A bundled study, a folder or a .toml file.")
]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a dotted key of the study."),
]
Stock = Annotated[
    str | None, typer.Option(metavar="NAME", help="The stock to read, from a file of several.")
]
Seed = Annotated[int | None, typer.Option(help="The seed of all random draws.")]
Style = Annotated[
    Format, typer.Option("--format", case_sensitive=False, help="How to print the table.")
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
        metavar="F=0.1",
        help="A strategy: decisions and values, a named strategy or a reference point. Repeatable.",
    ),
]
Result = Annotated[Path, typer.Argument(metavar="RESULT", help="A result folder.")]
Figure = Annotated[
    Path | None, typer.Option(help="Draw the result in this .png, .pdf or .svg file.")
]
