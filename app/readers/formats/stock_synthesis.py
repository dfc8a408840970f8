"""Stock Synthesis 3.24 and 3.30: its main report under any name, or the folder that holds it."""

import re
from pathlib import Path
from typing import Literal

from harvestfront.models.errors import InputError
from harvestfront.readers.assessment import Assessment
from harvestfront.readers.limits import MAX_FILES
from harvestfront.readers.text import files_in, readable, start_of_text
from harvestfront.readers.unsupported_formats import refuse_other_programs_files

_OUTPUT_NAME = re.compile(r".*\.sso(\.gz)?", re.IGNORECASE)
_USUAL_NAMES = ("report.sso", "report.sso.gz")
_VERSION_LINE = re.compile(rb"(?:#|SS-)V\d\.\d\d|Stock_Synthesis_by")
_MAIN_REPORT = re.compile(rb"\n(?:Convergence_Level:|(?:[XYN] )?DEFINITIONS\s)")
_FORECAST_REPORT = re.compile(rb"\n(?:Bmark_relF|SPR_target )")
# The comments of four input files come before the first line that marks the main report.
_FIRST_LINES, _FIRST_SECTIONS = 2_000, 200_000


def recognises(path: Path) -> bool:
    """Whether this is an output of Stock Synthesis, or a folder that holds a main report.

    Any .sso file is recognised, so that one which is not the main report is refused as such.
    """
    if path.is_dir():
        return bool(_main_reports(path))
    return bool(_OUTPUT_NAME.fullmatch(path.name) or _kind_of_output(path))


def read(path: Path, stock: str | None) -> Assessment:
    """Read the stock with the biology, fleets and recruitment of the file's reference points."""
    # Imported here, so that a study of plain tables does not load them.
    from harvestfront.readers.formats.ss3.assessment import assessment_of
    from harvestfront.readers.formats.ss3.report import Report, read_forecast_report, read_report

    file = _only_report(path) if path.is_dir() else path
    if _kind_of_output(file) != "main":
        read_report(file)  # a file that cannot be read or unpacked is refused for that
        raise _not_the_main_report(file)
    forecast = _forecast_report_beside(file)
    report = Report(str(file), read_report(file), read_forecast_report(forecast))
    return assessment_of(report, readable(file.name), (file, forecast) if forecast else (file,))


def _kind_of_output(path: Path) -> Literal["main", "forecast"] | None:
    """Whether a file's content is that of Report.sso, of Forecast-report.sso, or of neither."""
    has_version = _VERSION_LINE.search(start_of_text(path, _FIRST_LINES))
    if not (has_version or _OUTPUT_NAME.fullmatch(path.name)):
        return None
    start = start_of_text(path, _FIRST_SECTIONS)
    if _MAIN_REPORT.search(start):
        return "main"
    return "forecast" if _FORECAST_REPORT.search(start) else None


def _main_reports(folder: Path) -> list[Path]:
    """The folder's Report.sso, or else each file in it that holds a main report."""
    files = files_in(folder)
    usual = [path for path in files if path.name.lower() in _USUAL_NAMES]
    return usual[:1] or [path for path in files[:MAX_FILES] if _kind_of_output(path) == "main"]


def _only_report(folder: Path) -> Path:
    """The folder's main report. Several of them are an InputError that lists them."""
    reports = _main_reports(folder)
    if len(reports) > 1:
        names = ", ".join(path.name for path in reports)
        raise InputError(f"{folder}: there are several reports ({names:.300}). Give one of them.")
    return reports[0]


def _not_the_main_report(path: Path) -> InputError:
    """The error for an .sso file that holds something other than the main report."""
    start = start_of_text(path, _FIRST_LINES)
    if not start.strip():
        return InputError(
            f"{path}: the file is empty. Stock Synthesis writes its report last, so check that "
            "the run finished."
        )
    if not _VERSION_LINE.search(start):
        refuse_other_programs_files(path)
    others = [one for one in _main_reports(path.parent) if one != path]
    wanted = f"Give {others[0].name}, which is beside it" if others else "Give that file"
    return InputError(
        f"{path}: this is not the main report of Stock Synthesis, which it writes as Report.sso, "
        f"and which lists the section DEFINITIONS near its top. {wanted}."
    )


def _forecast_report_beside(report: Path) -> Path | None:
    """The Forecast-report.sso of the same run, if it is in the report's folder.

    It is the one that was renamed as the report was (Report_2.sso has Forecast-report_2.sso),
    or else the only one, if the folder has no other main report.
    """
    files = files_in(report.parent)
    before, _, after = report.name.lower().removesuffix(".gz").rpartition("report")
    for path in files:
        if path.name.lower().removesuffix(".gz") == f"{before}forecast-report{after}":
            return path
    kinds = {path: _kind_of_output(path) for path in files[:MAX_FILES] if path != report}
    forecasts = [path for path, kind in kinds.items() if kind == "forecast"]
    return forecasts[0] if len(forecasts) == 1 and "main" not in kinds.values() else None
