"""harvestfront reproduce"""

import logging
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from harvestfront.cli import options
from harvestfront.cli.common import note, print_table
from harvestfront.models.errors import InputError, suggest
from harvestfront.models.progress import long_work, report_progress
from harvestfront.studies.papers import PAPERS, reproduce

if TYPE_CHECKING:
    import pandas as pd

EXAMPLES = ("gonzalez-troncoso",)
_COMPARISON = "comparison.csv"


def command(
    paper: Annotated[
        str | None,
        typer.Argument(metavar="PAPER", help=f"One of {', '.join(PAPERS)}. Default: all."),
    ] = None,
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="DIR", help="The folder to write.")
    ] = Path("reproduction"),
    full: Annotated[
        bool, typer.Option("--full", help="Use the papers' own numbers of replicates.")
    ] = False,
    style: options.Style = options.Format.TABLE,
) -> None:
    """Recompute the five papers' figures, and compare their numbers with ours.

    The exit code is 1 if a verdict, or the size of a known difference, is not as documented.
    """
    from harvestfront.results.files import writing_to
    from harvestfront.results.lock import locked
    from harvestfront.studies.papers.expected import counts, surprises

    if paper is not None and paper not in PAPERS:
        raise InputError(f"there is no paper '{paper}'. {suggest(paper, PAPERS)}")
    # The papers take hundreds of small calls, whose notes would bury the table.
    logging.getLogger("harvestfront").setLevel(logging.WARNING)
    for name in ("compiler", "progress"):
        logging.getLogger(f"harvestfront.{name}").setLevel(logging.INFO)
    with writing_to(out):
        _check_folder(out)
        out.mkdir(parents=True, exist_ok=True)
        with locked(out / _COMPARISON):
            table = _write_reproductions(PAPERS if paper is None else (paper,), out, full)
    print_table(counts(table) if style == options.Format.TABLE else table, style)
    note(f"Every comparison is in {out / _COMPARISON}, beside a folder of figures for each paper.")
    if found := surprises(table):
        note("\n".join(["Error: this installation does not give the documented results.", *found]))
        raise typer.Exit(1)


def _write_reproductions(papers: Sequence[str], out: Path, full: bool) -> "pd.DataFrame":
    """Reproduce the papers into a folder, and return the comparison of their numbers with ours."""
    import pandas as pd

    from harvestfront.results.files import is_unchanged_output, replacing_file
    from harvestfront.results.text_tables import from_csv, write_csv

    tables = []
    temporary = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)  # a scanner may hold a file
    with temporary as scratch, long_work("Reproducing", 0, ""):
        for done, name in enumerate(papers):
            note(f"Reproducing {name}")
            report_progress("Reproducing", done, len(papers))
            Path(scratch, name).mkdir()
            tables.append(reproduce(name, Path(scratch, name), full))
        table = whole = pd.concat(tables, ignore_index=True)
        path = out / _COMPARISON
        # The other papers' figures stay, and so do their rows.
        if path.is_file() and is_unchanged_output(path):
            words = ["paper", "quantity", "verdict", "reason", "kind"]
            earlier = from_csv(path.read_bytes().decode("utf-8-sig"), words)
            whole = pd.concat([earlier[~earlier["paper"].isin(papers)], table])
        with replacing_file(path) as new:
            write_csv(whole, new)
        for drawn in Path(scratch).glob("*/*"):
            with replacing_file(out / drawn.relative_to(scratch)) as new:
                shutil.copyfile(drawn, new)
    return table


def _check_folder(out: Path) -> None:
    """Raise an InputError if a folder holds something, but no earlier reproduction."""
    names = [item.name for item in out.iterdir()] if out.exists() else []
    if any(not name.startswith(".") for name in names) and set(names).isdisjoint(PAPERS):
        raise InputError(f"{out}: it holds something other than a reproduction. Choose another.")
