"""harvestfront run"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from harvestfront.cli import INTERRUPTED, options
from harvestfront.cli.common import is_verbose, load_study_quietly, note, print_notes_on_data
from harvestfront.models.errors import InputError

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
        study = load_study_quietly(name, changes, seed)
        if is_verbose():
            print_notes_on_data(study._setup.notes)
        out = out or _default_folder(Path(name).resolve())
        try:
            with _warnings_held_back() as held:
                result = study.run(
                    jobs=jobs, scheduler=scheduler, out=out, resume=resume, progress=True
                )
                in_summary = [str(doubt) for doubt in result.run.doubts or ()]
                held[:] = [text for text in held if text not in in_summary]
        except KeyboardInterrupt:
            note("Stopped. Add --resume to the same command to continue.")
            raise typer.Exit(INTERRUPTED) from None
        except InputError:
            if not is_verbose():  # a warning on the data may explain the error
                print_notes_on_data(study._setup.notes)
            raise
    from harvestfront.cli.run_summary import run_summary

    print(f"\n{run_summary(result, is_verbose())}")
    hint = "" if is_verbose() else " --verbose prints every note."
    print(f"\nOpen {out / 'report.html'}.{hint}")


@contextmanager
def _warnings_held_back() -> Iterator[list[str]]:
    """Collect the logged warnings in a list, and print those that are still in it at the end.

    Those of the progress log, such as how long the run will take, are not held.
    """
    held: list[str] = []

    def hold(record: logging.LogRecord) -> bool:
        """Keep a warning for later, and let any other message through."""
        if record.levelno < logging.WARNING:
            return True
        held.append(record.getMessage())
        return False

    log = logging.getLogger("harvestfront")
    log.addFilter(hold)
    try:
        yield held
    finally:
        log.removeFilter(hold)
        for text in dict.fromkeys(held):
            note(text)


def _default_folder(study: Path) -> Path:
    """Where a study's result goes unless --out is given: results/NAME."""
    from harvestfront.results.record import RECORD_FILE
    from harvestfront.study.bundled import STUDY_FILE

    named_by_folder = study.name.lower().startswith((STUDY_FILE, RECORD_FILE))
    if study.is_file():
        return Path("results", study.parent.name if named_by_folder else study.stem)
    return Path("results", study.name)
