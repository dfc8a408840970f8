"""harvestfront export"""

from pathlib import Path
from typing import Annotated

import typer

from harvestfront.cli import options
from harvestfront.cli.common import open_result, split_names

EXAMPLES = ("results/toothfish --to tex,pdf -o paper",)


def command(
    folder: options.Result,
    to: Annotated[
        str,
        typer.Option(metavar="A,B", help="Tables as xlsx, md or tex; figures as png, svg or pdf."),
    ] = "md,tex,svg,pdf",
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", metavar="DIR", help="Where to write. Default: RESULT."),
    ] = None,
) -> None:
    """Write a result's tables and figures in other formats, and list the files."""
    from harvestfront.results.record import result_folder

    for path in open_result(folder).export(out or result_folder(folder), split_names(to) or ()):
        print(path)
