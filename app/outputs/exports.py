"""The files that present a result: its workbook, documents and figures."""

from collections.abc import Sequence
from concurrent.futures import Future
from pathlib import Path

from harvestfront.models.errors import InputError, suggest
from harvestfront.outputs.drawing_process import Drawing, finish_drawing
from harvestfront.results.data import ResultData
from harvestfront.results.files import replacing_file
from harvestfront.results.record import REPORT_FILE

_TABLE_FORMATS = ("xlsx", "md", "tex")
_FIGURE_FORMATS = ("png", "svg", "pdf")
_ALIASES = {"markdown": "md", "latex": "tex", "excel": "xlsx"}


def export(result: ResultData, folder: Path, formats: Sequence[str]) -> list[Path]:
    """Write `tables.*` and `figures/*.*`. What the user changed is kept under another name."""
    kinds = _parse_formats(formats)
    if folder.is_file():
        raise InputError(f"{folder}: this is a file. Choose a folder for the exports.")
    written = []
    for kind in kinds:
        if kind in _TABLE_FORMATS:
            written.append(folder / f"tables.{kind}")
            with replacing_file(written[-1]) as scratch:
                _write_tables(result, scratch, kind)
    if pictures := [kind for kind in kinds if kind in _FIGURE_FORMATS]:
        from harvestfront.outputs.figures.gallery import render_figure, result_figures

        for name, figure in result_figures(result).items():
            for kind in pictures:
                written.append(folder / "figures" / f"{name}.{kind}")
                with replacing_file(written[-1]) as scratch:
                    scratch.write_bytes(render_figure(figure, kind))
    return written


def write_presentation(result: ResultData, folder: Path, started: Future[Drawing] | None) -> None:
    """Write the workbook, the figures and the report of a result into a scratch folder.

    `started` is from `start_drawing`. Without it, this process draws.
    """
    from harvestfront.outputs.overview import overview_of
    from harvestfront.outputs.workbook import workbook_bytes

    overview = overview_of(result)
    (folder / "tables.xlsx").write_bytes(workbook_bytes(result, overview))
    drawing = finish_drawing(started, result, overview)
    (folder / "figures").mkdir()
    for name, content in drawing.figures.items():
        (folder / "figures" / f"{name}.png").write_bytes(content)
    (folder / REPORT_FILE).write_bytes(drawing.report)


def _write_tables(result: ResultData, path: Path, kind: str) -> None:
    """Write a result's findings and tables as one file of the kind xlsx, md or tex."""
    if kind == "xlsx":
        from harvestfront.outputs.overview import overview_of
        from harvestfront.outputs.workbook import workbook_bytes

        path.write_bytes(workbook_bytes(result, overview_of(result)))
    else:
        from harvestfront.outputs.documents import to_latex, to_markdown

        path.write_bytes((to_markdown if kind == "md" else to_latex)(result).encode())


def _parse_formats(formats: Sequence[str]) -> list[str]:
    """The file suffixes of the formats that the user named, or an InputError."""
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
