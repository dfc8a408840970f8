"""harvestfront run"""

import textwrap
from pathlib import Path
from typing import Annotated

import typer

from harvestfront.cli import INTERRUPTED, options
from harvestfront.cli.common import note, open_study

EXAMPLES = ("toothfish", "mystock -o advice --set constraints.risk.max=0.05")


def command(
    name: options.Study,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", "-o", metavar="DIR", help="The result folder. Default: results/NAME."
        ),
    ] = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    resume: Annotated[bool, typer.Option("--resume", help="Continue an interrupted run.")] = False,
    changes: options.Changes = None,
    seed: options.Seed = None,
) -> None:
    """Find the Pareto front and the region of pretty good yield (PGY).

    They go into a result folder, with the trade-offs, a workbook and a report.
    """
    from harvestfront.outputs.drawing_process import drawing_process

    with drawing_process():
        study = open_study(name, changes, seed)
        out = out or _default_folder(Path(name).resolve())
        try:
            result = study.run(
                jobs=jobs, scheduler=scheduler, out=out, resume=resume, progress=True
            )
        except KeyboardInterrupt:
            note("Stopped. Add --resume to the same command to continue.")
            raise typer.Exit(INTERRUPTED) from None
    print(f"\n{study.title}\n")
    assumed = [f"Assumed: {text}" for text in result.run.study.assumptions]
    for line in [*result.summary().splitlines(), *assumed]:
        print(textwrap.fill(line, 100, initial_indent="- ", subsequent_indent="  "))
    print(f"\nThe results are in {out}. Start with {out / 'report.html'}.")


def _default_folder(study: Path) -> Path:
    """Where a study's result goes unless --out is given: results/NAME."""
    from harvestfront.results.record import RECORD_FILE
    from harvestfront.study.bundled import STUDY_FILE

    named_by_folder = study.name.lower().startswith((STUDY_FILE, RECORD_FILE))
    if study.is_file():
        return Path("results", study.parent.name if named_by_folder else study.stem)
    return Path("results", study.name)
