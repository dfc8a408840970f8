"""harvestfront new"""

import shutil
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from harvestfront.cli import options
from harvestfront.cli.common import note, parse_changes
from harvestfront.models.errors import InputError, place, suggest
from harvestfront.study.bundled import STUDY_FILE, bundled_studies

EXAMPLES = (
    "mystock --data stock.rds",
    "mystock --data assessment.RData --stock cod",
    "mystock --from simulated",
)


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of the new study.")],
    template: Annotated[
        str | None,
        typer.Option("--from", metavar="STUDY", help="Copy a bundled study. Default: toothfish."),
    ] = None,
    data: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH",
            help="Start from an assessment's file or folder: FLR, SAM, Stock Synthesis, ASAP, BAM, "
            "TAF, or tables in CSV or a workbook.",
        ),
    ] = None,
    stock: options.Stock = None,
    changes: options.Changes = None,
) -> None:
    """Write a commented study to edit, from your assessment or a bundled study."""
    from harvestfront.optim.retry import retry_file_operation
    from harvestfront.results.files import writing_to

    if template and data:
        raise InputError("--from and --data are alternatives. Give only one of them.")
    if stock is not None and not data:
        raise InputError("--stock picks a stock from --data. Give that too.")
    given = parse_changes(changes) | ({} if stock is None else {"model.stock": stock})
    text, files = _from_data(data, folder, given) if data else _from_template(template, given)
    if folder.is_file():
        raise InputError(f"{folder}: this is a file. Name a folder for the study.")
    written = [folder / name for name in (Path(STUDY_FILE), *files)]
    existing = [path for path in written if path.exists()]
    if existing:
        raise InputError(f"{existing[0]} exists, and would be lost. Name another folder.")
    made = {parent for path in written for parent in path.parents if not parent.exists()}
    with writing_to(folder):
        try:
            for name, source in files.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(source, folder / name)  # without its permissions, to stay editable
            folder.mkdir(parents=True, exist_ok=True)
            (folder / STUDY_FILE).write_text(text, encoding="utf-8")
            if changes:
                _check_study_loads(folder / STUDY_FILE)
        except BaseException:  # half a study would block the next attempt
            for path in filter(Path.exists, written):
                retry_file_operation(Path.unlink, path)
            for path in sorted(made, reverse=True):
                with suppress(OSError):
                    retry_file_operation(Path.rmdir, path)
            raise
    print(f"Wrote {folder / STUDY_FILE}. Read it, then: harvestfront run {_quoted(folder)}")


def _check_study_loads(study: Path) -> None:
    """Raise an InputError unless the new study loads.

    The message names --set, as the file is not kept.
    """
    from harvestfront.study.setup import Setup
    from harvestfront.study.study_file import read_study
    from harvestfront.study.study_source import StudySource

    written = StudySource(read_study(study), study)
    with place("--set"):
        Setup.of(written)


def _from_template(name: str | None, given: dict[str, Any]) -> tuple[str, dict[Path, Path]]:
    """The text of a bundled study with the given changes, and the files to copy beside it."""
    name, bundled = name or "toothfish", bundled_studies()
    if name not in bundled:
        raise InputError(f"--from: there is no bundled study '{name}'. {suggest(name, bundled)}")
    source = bundled[name]
    tables = {path.relative_to(source): path for path in source.rglob("*.csv")}
    text = (source / STUDY_FILE).read_text(encoding="utf-8")
    if not given:
        return text, tables
    from harvestfront.starter.edit_study import edit_bundled_study

    return edit_bundled_study(text, given), tables


def _from_data(data: Path, folder: Path, given: dict[str, Any]) -> tuple[str, dict[Path, Path]]:
    """The text of a study of these data, and the files to copy beside it. Prints its notes."""
    from harvestfront.readers.text import readable
    from harvestfront.starter.from_data import study_from_data

    study = study_from_data(data, folder, given)
    for said in study.notes:
        note(str(said))
    # A study is UTF-8 text, so the copy of a file whose name is not gets a name that is.
    files = {Path(readable(str(place))): source for place, source in study.files.items()}
    return readable(study.text), files


def _quoted(path: Path) -> str:
    """A path as it must be typed in a terminal: in quotes if it has a space."""
    return f'"{path}"' if " " in str(path) else str(path)
