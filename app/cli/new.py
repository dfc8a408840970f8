"""harvestfront new"""

import shutil
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from harvestfront.cli import options
from harvestfront.cli.common import is_verbose, note, parse_changes
from harvestfront.models.errors import InputError, place, suggest
from harvestfront.starter.new_study import NewStudy
from harvestfront.study.bundled import STUDY_FILE, bundled_studies

EXAMPLES = (
    "mystock --data stock.rds",
    "mystock --data stock.rds --decisions F,delta_rec",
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
            "TAF, or tables in CSV or a workbook. A folder of several stocks, with their catches "
            "by fleet, gives a mixed fishery.",
        ),
    ] = None,
    stock: options.Stock = None,
    changes: options.Changes = None,
    decisions: Annotated[
        str | None,
        typer.Option(
            metavar="NAMES",
            help="What to search over: F (the default), F,delta_rec (F and the age at first "
            "capture), or F_J,F_A (juveniles and adults).",
        ),
    ] = None,
) -> None:
    """Write a commented study to edit, from your assessment or a bundled study."""
    from harvestfront.optim.retry import retry_file_operation
    from harvestfront.results.files import writing_to

    if template and data:
        raise InputError("--from and --data are alternatives. Give only one of them.")
    if stock is not None and not data:
        raise InputError("--stock picks a stock from --data. Give that too.")
    if decisions is not None and not data:
        raise InputError(
            "--decisions needs --data. A study that is copied with --from keeps its own decisions: "
            "edit them under [decisions]."
        )
    given = parse_changes(changes) | ({} if stock is None else {"model.stock": stock})
    study = _from_data(data, folder, given, decisions) if data else _from_template(template, given)
    if folder.is_file():
        raise InputError(f"{folder}: this is a file. Name a folder for the study.")
    written = [folder / name for name in (Path(STUDY_FILE), *study.files)]
    existing = [path for path in written if path.exists()]
    if existing:
        raise InputError(f"{existing[0]} exists, and would be lost. Name another folder.")
    made = {parent for path in written for parent in path.parents if not parent.exists()}
    with writing_to(folder):
        try:
            for name, source in study.files.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(source, folder / name)  # without its permissions, to stay editable
            folder.mkdir(parents=True, exist_ok=True)
            (folder / STUDY_FILE).write_text(study.text, encoding="utf-8")
            if changes:
                _check_study_loads(folder / STUDY_FILE)
        except BaseException:  # half a study would block the next attempt
            for path in filter(Path.exists, written):
                retry_file_operation(Path.unlink, path)
            for path in sorted(made, reverse=True):
                with suppress(OSError):
                    retry_file_operation(Path.rmdir, path)
            raise
    _print_summary(study)
    print(f"Wrote {folder / STUDY_FILE}. Read it, then: harvestfront run {_quoted(folder)}")


def _print_summary(study: NewStudy) -> None:
    """Print what was read and what to check. --verbose first prints every note."""
    if is_verbose():
        for said in study.notes:
            note(str(said))
    if study.summary:
        for line in (*study.summary, ""):
            note(line)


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


def _from_template(name: str | None, given: dict[str, Any]) -> NewStudy:
    """A copy of a bundled study, with the given changes."""
    name, bundled = name or "toothfish", bundled_studies()
    if name not in bundled:
        raise InputError(f"--from: there is no bundled study '{name}'. {suggest(name, bundled)}")
    source = bundled[name]
    tables = {path.relative_to(source): path for path in source.rglob("*.csv")}
    text = (source / STUDY_FILE).read_text(encoding="utf-8")
    if not given:
        return NewStudy(text, (), tables)
    from harvestfront.starter.edit_study import edit_bundled_study

    return NewStudy(edit_bundled_study(text, given), (), tables)


def _from_data(data: Path, folder: Path, given: dict[str, Any], decisions: str | None) -> NewStudy:
    """A study of the user's own data."""
    from harvestfront.readers.text import readable
    from harvestfront.starter.decisions import parse_decisions
    from harvestfront.starter.from_data import study_from_data
    from harvestfront.starter.mixed_study import is_mixed_fishery, mixed_study_from_data

    opened = () if decisions is None else parse_decisions(decisions)
    if not is_mixed_fishery(data, given):
        study = study_from_data(data, folder, given, opened)
    elif opened:
        raise InputError(
            "--decisions is for one stock. A mixed fishery's decisions are its fleets' efforts: "
            "edit them under [decisions]."
        )
    else:
        study = mixed_study_from_data(data, folder, given)
    # A study is UTF-8 text, so the copy of a file whose name is not gets a name that is.
    files = {Path(readable(str(place))): source for place, source in study.files.items()}
    return replace(study, text=readable(study.text), files=files)


def _quoted(path: Path) -> str:
    """A path as it must be typed in a terminal: in quotes if it has a space."""
    return f'"{path}"' if " " in str(path) else str(path)
