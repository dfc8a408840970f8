"""harvestfront reproduce"""

import logging
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from harvestfront.cli import options
from harvestfront.cli.common import note, print_table
from harvestfront.models.errors import InputError, suggest
from harvestfront.studies.papers import PAPERS, reproduce

_COMPARISON = "comparison.csv"
_HEADER = "paper,quantity,published,computed,tolerance,verdict,reason"


def command(
    paper: Annotated[
        str | None, typer.Argument(help=f"One of {', '.join(PAPERS)}. Default: all.")
    ] = None,
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="DIR", help="The folder to write.")
    ] = Path("reproduction"),
    full: Annotated[
        bool, typer.Option("--full", help="Use the papers' own numbers of replicates.")
    ] = False,
    style: options.Style = options.Format.TABLE,
) -> None:
    """Reproduce the papers: draw their figures, and compare their numbers with ours."""
    import pandas as pd

    from harvestfront.results.folder import replacing_file, writing_to
    from harvestfront.results.text_tables import from_csv, write_csv

    if paper is not None and paper not in PAPERS:
        raise InputError(f"there is no paper '{paper}'. {suggest(paper, PAPERS)}")
    # The papers take hundreds of small calls, whose notes would bury the table.
    logging.getLogger("harvestfront").setLevel(logging.WARNING)
    logging.getLogger("harvestfront.compiler").setLevel(logging.INFO)
    papers = PAPERS if paper is None else (paper,)
    with writing_to(out):
        earlier = _earlier_comparison(out)
        out.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=out) as scratch:
            tables = []
            for name in papers:
                note(f"Reproducing {name}")
                Path(scratch, name).mkdir()
                tables.append(reproduce(name, Path(scratch, name), full))
            table = pd.concat(tables, ignore_index=True)
            whole = table
            if earlier:  # the other papers' figures stay, and so do their rows
                kept = from_csv(earlier, ["paper", "quantity", "verdict", "reason"])
                whole = pd.concat([kept[~kept["paper"].isin(papers)], table])
            with replacing_file(out / _COMPARISON) as path:
                write_csv(whole, path)
            for drawn in Path(scratch).glob("*/*"):
                (out / drawn.parent.name).mkdir(exist_ok=True)
                drawn.replace(out / drawn.relative_to(scratch))
    if style == options.Format.TABLE:
        counts = pd.crosstab(table["paper"], table["verdict"])
        verdicts = ["agrees", "differs", "not_reproducible"]
        table = counts.reindex(index=papers, columns=verdicts, fill_value=0).reset_index()
    print_table(table, style)
    note(f"Every comparison is in {out / _COMPARISON}, beside a folder of figures for each paper.")


def _earlier_comparison(out: Path) -> str:
    """The text of an earlier reproduction's table. A folder of something else is refused."""
    path = out / _COMPARISON
    text = path.read_bytes().decode("utf-8-sig", "replace") if path.is_file() else ""
    if text.startswith(_HEADER):
        return text
    if out.exists() and any(not item.name.startswith(".") for item in out.iterdir()):
        raise InputError(f"{out}: it holds something other than a reproduction. Choose another.")
    return ""
