"""Formats that are recognised but not read, and the way to export each."""

import re
import zipfile
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from harvestfront.models.errors import InputError
from harvestfront.readers.limits import MAX_FILES

_HEAD_BYTES = 20_000
_TABLES = (
    "Give a CSV file with the columns year, age, numbers, fishing_mortality, natural_mortality, "
    "maturity and weight, or one of years by ages for each quantity, under these names."
)
_UNPACK = "Unpack it, and give the file or folder that it holds."
_COPY = "Copy its tables into a spreadsheet, each under a title such as 'Stock numbers'."


class _Format(NamedTuple):
    """A format that is not read: how it is recognised, and how to export its tables."""

    name: str
    mark: bytes
    """A pattern that is looked for in the first bytes."""
    endings: str
    export: str


def _export_with_r(reader: str) -> str:
    """The advice to read a file with this R function, and to save its tables as CSV."""
    return f"In R, read it with {reader}, and save its tables with write.csv()."


# No table starts like these.
_BY_CONTENT = (
    _Format(
        "an input or output of AGEPRO, NOAA's projection program",
        rb"\A\W{0,200}AGEPRO (?:VERSION|Version) \d",
        "",
        "It holds a projection, and not the assessment behind it. Give that assessment, such as "
        "the .rdat file of ASAP or a WHAM fit.",
    ),
    _Format("a PDF document", rb"\A%PDF-", "", _COPY),
    _Format("an RTF document", rb"\A\{\\rtf", "", _COPY),
    _Format("a NetCDF file", rb"\ACDF[\x01\x02\x05]", "", _export_with_r("ncdf4::ncvar_get()")),
    _Format("a NetCDF-4 or HDF5 file", rb"\A\x89HDF", "", _export_with_r("ncdf4 or hdf5r")),
    _Format(
        "a MATLAB file",
        rb"\AMATLAB \d\.\d MAT-file|\A# Created by Octave",
        "",
        "In MATLAB, save each table with writetable() or writematrix().",
    ),
    _Format("an SPSS file", rb"\A\$FL[23]", "", _export_with_r("haven::read_sav()")),
    _Format(
        "a Stata file",
        rb"\A<stata_dta>|\A[\x66-\x73][\x01\x02]\x01\x00",
        "",
        "In Stata, save it with 'export delimited'.",
    ),
    _Format(
        "a SAS file",
        rb"\A\x00{12}\xc2\xea\x81\x60|\AHEADER RECORD\*{7}",
        "",
        _export_with_r("haven::read_sas() or read_xpt()"),
    ),
    _Format("a Parquet file", rb"\APAR1[\x00-\x1f]", "", _export_with_r("arrow::read_parquet()")),
    _Format("an Arrow file", rb"\AARROW1|\AFEA1\x00", "", _export_with_r("arrow::read_feather()")),
    _Format("an SQLite database", rb"\ASQLite format 3", "", _export_with_r("DBI::dbReadTable()")),
    _Format(
        "an Access database",
        rb"\A\x00\x01\x00\x00Standard (Jet|ACE)",
        "",
        "In Access, export its tables to Excel.",
    ),
    _Format(
        "a NumPy or pickle file",
        rb"\A\x93NUMPY|\A\x80[\x02-\x05]",
        "",
        "In Python, save its tables with DataFrame.to_csv().",
    ),
    _Format(
        "an image",
        rb"\A(\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*)",
        "",
        "Type its tables into a spreadsheet.",
    ),
    _Format(
        "a compressed file",
        rb"(?s)\A(\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd"
        rb"|.{257}ustar[ \x00])",
        "",
        _UNPACK,
    ),
)
_R = _Format(
    "an R data file", rb"\ARD[XAB][23]\n", ".rds .rda .rdata", _export_with_r("load() or readRDS()")
)
# These are only guesses, for a file in which no table was found.
_BY_LOOKS = (
    _Format(
        "an input file of Stock Synthesis, or one of its lesser outputs",
        rb"\A\W{0,3}#V3\.\d\d|#_?(?:Nfleets|N_Growth_Patterns|Nseas)\b",
        ".ss .ss_new",
        "Give the Report.sso that a run of the model writes.",
    ),
    _Format(
        "CASAL or Casal2 input or output",
        rb"(?mi)^(casal2? \(c\+\+|\*?casal2|call: .*casal|@(model|initialization|annual_cycle)\b)",
        ".csl .csl2",
        _export_with_r("extract.mpd() of the casal or Casal2 package"),
    ),
    _Format(
        "Gadget input or output",
        rb"(?mi)^(; *(output from )?gadget|timefile\s|\[(stock|component)\]\s*$)",
        "",
        "Take stock.std from gadget.fit(). Add up its areas, and each year's F and M over steps.",
    ),
    _Format(
        "MULTIFAN-CL input or output",
        rb"(?i)multifan|# the parest_flags",
        ".frq",
        _export_with_r("FLR4MFCL::read.MFCLRep()"),
    ),
    _Format(
        "WHAM output",
        rb"\bwham\b|\bWHAM\b|log_NAA",
        "",
        "In R, save the whole fit with saveRDS(), and give that file. Tables will do as well.",
    ),
    _Format(
        "TMB code or output",
        rb"TMB\.hpp|sdreport\(|Maximum gradient component:",
        "",
        "In R, save the matrices of obj$report() with write.csv().",
    ),
    _Format(
        "ADMB output",
        rb"# Number of parameters|index\s+name\s+value\s+std|of the hessian =|DATA_SECTION",
        ".rep .par .std .cor .tpl .pin .psv",
        "Each ADMB model has its own layout. "
        + _export_with_r("R2admb::read_rep() or the model's package"),
    ),
    _Format(
        "a web page or XML file",
        rb"(?i)\A\W*<(\?xml|!doctype|html|table)",
        "",
        "Open it in a spreadsheet program, and save it as .xlsx.",
    ),
    _Format("a JSON file", rb'\A\s*(\[\s*)?\{\s*"', "", _export_with_r("jsonlite::fromJSON()")),
    _Format("a dBase file", rb"(?!)", ".dbf", _export_with_r("foreign::read.dbf()")),
    _Format("a Git LFS pointer", rb"\Aversion https://git-lfs", "", "Fetch it with git lfs pull."),
    _Format("an R script", rb"(?!)", ".r .rmd .qmd", "Run it, and give the results that it saves."),
)
# The first part that an archive holds names it. Workbooks have no name here.
_ARCHIVES = {
    "xl/": "",
    "word/": "a Word document",
    "ppt/": "a PowerPoint file",
    "Index/": "a Numbers or Pages file",
}


def refuse_unsupported_format(path: Path) -> None:
    """Raise an error that names the format, if a file's first bytes show one that is not read."""
    head = _first_bytes(path)
    matching = [one for one in _BY_CONTENT if re.search(one.mark, head)]
    if re.search(_R.mark, head) or (matching and path.suffix.lower() in _R.endings.split()):
        raise InputError(f"{path}: this is {_R.name}, but a table is needed here. {_R.export}")
    if head.startswith(b"PK\x03\x04"):
        matching = _format_of_zip_archive(path, head)
    elif head.startswith(b"\xd0\xcf\x11\xe0") and path.suffix.lower() in (".doc", ".ppt"):
        matching = [_Format("a Word or PowerPoint document", b"", "", _COPY)]
    if matching:
        raise _unsupported_error(path, matching[0])


def refuse_other_programs_files(source: Path) -> None:
    """Raise an error that names the program, if a source without tables looks like its files."""
    paths = [source]
    with suppress(OSError):
        paths = sorted(islice(source.iterdir(), MAX_FILES))
    heads = {path: _first_bytes(path) for path in paths}
    for one in _BY_LOOKS:
        for path, head in heads.items():
            is_model = path == source or one.name.endswith(("output", "outputs"))
            if is_model and head and re.search(one.mark, head):
                raise _unsupported_error(path, one)
    for one in _BY_LOOKS:
        for path, head in heads.items():
            if head and path.suffix.lower() in one.endings.split():
                raise _unsupported_error(path, one)
    for path in paths:
        refuse_unsupported_format(path)


def _format_of_zip_archive(path: Path, head: bytes) -> list[_Format]:
    """The format of a zip archive, such as a Word document. Empty if it is a workbook."""
    if b"opendocument.spreadsheet" in head[:200]:
        return []
    if b"vnd.oasis.opendocument." in head[:200]:
        return [_Format("an OpenDocument file other than a spreadsheet", b"", "", _COPY)]
    try:
        with zipfile.ZipFile(path) as archive:
            parts = archive.namelist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        if path.suffix == ".zip":
            return [_Format("a zip archive that cannot be opened", b"", "", _UNPACK)]
        return []
    for start, name in _ARCHIVES.items():
        if any(part.startswith(start) for part in parts):
            return [_Format(name, b"", "", _COPY)] if name else []
    return [] if "content.xml" in parts else [_Format("a zip archive", b"", "", _UNPACK)]


def _first_bytes(path: Path) -> bytes:
    """The first bytes of a file, or none if it cannot be read."""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(_HEAD_BYTES)
    return b""


def _unsupported_error(path: Path, one: _Format) -> InputError:
    """The error that names a file's format, and says how to export its tables."""
    verb = "seems to be" if one in _BY_LOOKS else "is"
    wanted = f" {_TABLES}" if one.name.endswith("output") else ""
    return InputError(f"{path}: this {verb} {one.name}, which is not read. {one.export}{wanted}")
