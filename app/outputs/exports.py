"""The files that present a result: its workbook, documents and figures."""

from collections.abc import Sequence
from pathlib import Path

from harvestfront.models.errors import InputError, suggest
from harvestfront.models.threads import started
from harvestfront.outputs.aside import figures_and_report
from harvestfront.results.archive import zipped
from harvestfront.results.data import ResultData
from harvestfront.results.files import replacing_file
from harvestfront.results.record import REPORT_FILE

_TABLE_FORMATS = ("xlsx", "md", "tex")
_FIGURE_FORMATS = ("png", "svg", "pdf")
_ALIASES = {"markdown": "md", "latex": "tex", "excel": "xlsx"}


def export(result: ResultData, folder: Path, formats: Sequence[str]) -> list[Path]:
    """Write `tables.*` and `figures/*.*`. What the user changed is kept under another name."""
    kinds = _checked(formats)
    if folder.is_file():
        raise InputError(f"{folder}: this is a file. Choose a folder for the exports.")
    written = []
    for kind in (kind for kind in kinds if kind in _TABLE_FORMATS):
        written.append(folder / f"tables.{kind}")
        with replacing_file(written[-1]) as scratch:
            _write_tables(result, scratch, kind)
    if pictures := [kind for kind in kinds if kind in _FIGURE_FORMATS]:
        from harvestfront.outputs.figures.gallery import rendered, result_figures

        for name, figure in result_figures(result).items():
            for kind in pictures:
                written.append(folder / "figures" / f"{name}.{kind}")
                with replacing_file(written[-1]) as scratch:
                    scratch.write_bytes(rendered(figure, kind))
    return written


def write_presentation(result: ResultData, folder: Path) -> None:
    """Write what every result folder holds beside its data, into a scratch folder."""
    from harvestfront.outputs.digest import digest_of
    from harvestfront.outputs.workbook import workbook_parts

    digest = digest_of(result)
    book = started(zipped, workbook_parts(result, digest))
    drawn, page = figures_and_report(result, digest)
    (folder / "figures").mkdir()
    for name, content in drawn.items():
        (folder / "figures" / f"{name}.png").write_bytes(content)
    (folder / REPORT_FILE).write_bytes(page)
    (folder / "tables.xlsx").write_bytes(book.result())


def _write_tables(result: ResultData, path: Path, kind: str) -> None:
    if kind == "xlsx":
        from harvestfront.outputs.digest import digest_of
        from harvestfront.outputs.workbook import workbook_parts

        path.write_bytes(zipped(workbook_parts(result, digest_of(result))))
    else:
        from harvestfront.outputs.documents import to_latex, to_markdown

        path.write_bytes((to_markdown if kind == "md" else to_latex)(result).encode())


def _checked(formats: Sequence[str]) -> list[str]:
    known = (*_TABLE_FORMATS, *_FIGURE_FORMATS)
    names = [name.strip().lower().removeprefix(".") for name in formats]
    kinds = list(dict.fromkeys(_ALIASES.get(name, name) for name in names))
    if not kinds:
        raise InputError(f"there is no format to export to. Choose from: {', '.join(known)}.")
    if "csv" in kinds:
        raise InputError("csv needs no export: the result folder holds every table as a CSV file.")
    for kind in kinds:
        if kind not in known:
            raise InputError(f"there is no export format '{kind}'. {suggest(kind, known)}")
    return kinds
