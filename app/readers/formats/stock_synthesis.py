"""Stock Synthesis 3.24 and 3.30: a Report.sso, gzipped or not, or the folder that holds it."""

import re
from pathlib import Path

from harvestfront.models.errors import InputError
from harvestfront.readers.assessment import Assessment
from harvestfront.readers.text import files_in

_OUTPUT = re.compile(r".*\.sso(\.gz)?", re.I)
_REPORT = re.compile(r"(?!comp|cum|.*forecast)(.*)report(.*)\.sso(\.gz)?", re.I)
_OTHER_OUTPUT = re.compile(
    r"comp|cum|.*forecast|covar|warning|echoinput|ss_summary|.*posterior", re.I
)


def recognises(path: Path) -> bool:
    """Any output of Stock Synthesis, so that the wrong one is refused by name."""
    return bool(_OUTPUT.fullmatch(path.name) if path.is_file() else _reports(path))


def read(path: Path, stock: str | None) -> Assessment:
    """The stock under the biology, fleets and recruitment of the file's own reference points."""
    from harvestfront.readers.formats.ss3.assessment import assessment_of
    from harvestfront.readers.formats.ss3.report import Report, read_bytes

    file = _choose(path) if path.is_dir() else path
    if _OTHER_OUTPUT.match(file.name):
        raise InputError(
            f"{file}: this is an output of Stock Synthesis, but not its main report. "
            "Give Report.sso, or the folder that holds it."
        )
    forecast = _forecast_beside(file)
    report = Report(str(file), read_bytes(file), read_bytes(forecast) if forecast else b"")
    return assessment_of(report, file.name, (file, forecast) if forecast else (file,))


def _reports(folder: Path) -> list[Path]:
    return [path for path in files_in(folder) if _REPORT.fullmatch(path.name)]


def _choose(folder: Path) -> Path:
    reports = _reports(folder)
    plain = [path for path in reports if path.name.lower().startswith("report.sso")]
    if not plain and len(reports) > 1:
        names = ", ".join(path.name for path in reports)
        raise InputError(f"{folder}: there are several reports ({names:.300}). Give one of them.")
    return (plain or reports)[0]


def _forecast_beside(report: Path) -> Path | None:
    """Forecast-report.sso, renamed as the report is: Report_2.sso has Forecast-report_2.sso."""
    parts = _REPORT.fullmatch(report.name)
    wanted = f"{parts[1]}forecast-report{parts[2]}.sso".lower() if parts else None
    beside = (p for p in files_in(report.parent) if p.name.lower().removesuffix(".gz") == wanted)
    return next(beside, None)
