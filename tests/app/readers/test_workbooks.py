"""Workbooks of each kind, and files that are named but not read."""

import contextlib
import gzip
import io
import os
import struct
import zipfile
from contextlib import suppress

import pytest
import python_calamine
import xlsxwriter
import xlwt
from hypothesis import given, settings, strategies as st

from harvestfront.models.errors import InputError
from harvestfront.readers.formats import read_assessment
from harvestfront.readers.tables import workbook_size
from harvestfront.readers.tables.table import read_table
from harvestfront.readers.tables.workbook import read_sheets

CELLS = {(0, 0): "age", (0, 1): "m", (1, 0): 1, (1, 1): 0.25, (2, 0): 2, (2, 1): 0.5}
TABLE = {"age": [1, 2], "m": [0.25, 0.5]}
ODF = "urn:oasis:names:tc:opendocument:xmlns"


def zipped(parts):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in parts.items():
            archive.writestr(zipfile.ZipInfo(name), text)
    return content.getvalue()


def xlsx(far=None, value="x"):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for at, cell in (CELLS | ({far: value} if far else {})).items():
            sheet.write(*at, cell, book.add_format({"bold": True}))
    return content.getvalue()


def xls(far=None, value="x"):
    content, book = io.BytesIO(), xlwt.Workbook()
    sheet = book.add_sheet("S")
    for at, cell in (CELLS | ({far: value} if far else {})).items():
        sheet.write(*at, cell)
    book.save(content)
    return content.getvalue()


def ods(far=None, value="x"):
    def cell(held):
        if held == "":
            return "<table:table-cell/>"
        kind = '"string"' if isinstance(held, str) else f'"float" office:value="{held}"'
        return (
            f"<table:table-cell office:value-type={kind}><text:p>{held}</text:p></table:table-cell>"
        )

    rows = [f"<table:table-row>{cell(CELLS[i, 0])}{cell(CELLS[i, 1])}" for i in range(3)]
    if far:
        gap = f'<table:table-cell table:number-columns-repeated="{far[1]}"/>'
        rows += [f'<table:table-row table:number-rows-repeated="{far[0] - 3}">{gap}']
        rows += [f"<table:table-row>{gap}{cell(value)}"]
    spaces = " ".join(f'xmlns:{name}="{ODF}:{name}:1.0"' for name in ("office", "table", "text"))
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="S">{"</table:table-row>".join(rows)}</table:table-row>'
        "</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<a/>", "content.xml": content})


KINDS = [("xlsx", xlsx), ("xlsm", xlsx), ("xls", xls), ("ods", ods)]


@pytest.mark.parametrize(("ending", "make"), KINDS)
def test_a_far_cell_is_refused_before_loading_unless_it_is_empty(
    tmp_path, monkeypatch, ending, make
):
    path = tmp_path / f"a.{ending}"
    path.write_bytes(make((65_535, 255), ""))
    assert read_table(path).to_dict("list") == TABLE
    path.write_bytes(make((65_535, 255)))
    monkeypatch.setattr(python_calamine, "CalamineWorkbook", None)
    with pytest.raises(InputError, match="the cell IV65536"):
        read_table(path)


def test_a_far_cell_of_a_binary_workbook_is_refused(tmp_path):
    def cell(row, column):
        return struct.pack("<2BI", 0, 4, row) + struct.pack("<2B2Id", 5, 16, column, 0, 1.5)

    path = tmp_path / "a.xlsb"
    path.write_bytes(zipped({"xl/worksheets/sheet1.bin": cell(0, 0) + cell(999_999, 26)}))
    with pytest.raises(InputError, match="the cell AA1000000"):
        read_table(path)


@pytest.mark.parametrize(("ending", "make"), KINDS)
def test_too_much_text_is_refused_before_loading(tmp_path, monkeypatch, ending, make):
    path = tmp_path / f"a.{ending}"
    path.write_bytes(make((4, 1), "\u0436" * 20_000))
    assert read_table(path).to_dict("list") == TABLE
    monkeypatch.setattr(workbook_size, "_MOST_CHARACTERS", 19_000)
    with pytest.raises(InputError, match="characters of text"):
        read_sheets(path, path.read_bytes())


def test_a_shared_text_counts_in_every_cell_that_has_it(tmp_path):
    content, book = io.BytesIO(), xlwt.Workbook()
    sheet = book.add_sheet("S")
    for row in range(2000):  # the long text comes after others that span several records
        sheet.write(row, 0, f"name {row}" if row < 900 else "x" * 30_000)
    book.save(content)
    with pytest.raises(InputError, match="characters of text"):
        read_sheets(tmp_path / "a.xls", content.getvalue())


def test_millions_of_empty_cells_are_refused_before_parsing(tmp_path):
    content = zipped({"xl/worksheets/sheet1.xml": "<sheetData>" + "<c/>" * 8_000_000})
    with pytest.raises(InputError, match="cells, values and formats"):
        read_sheets(tmp_path / "a.xlsx", content)


@settings(max_examples=200)
@given(
    make=st.sampled_from([xlsx, xls, ods]),
    edits=st.lists(st.tuples(st.floats(0, 0.99), st.integers(0, 255)), min_size=1, max_size=3),
    kept=st.sampled_from([1, 1, 1, 0.5]),
)
def test_a_damaged_workbook_is_read_or_refused(tmp_path_factory, make, edits, kept):
    content = bytearray(make())
    for share, byte in edits:
        content[int(share * len(content))] = byte
    path = tmp_path_factory.getbasetemp() / "damaged.xls"
    path.write_bytes(content[: int(kept * len(content))])
    with contextlib.suppress(InputError):
        assert len(read_table(path)) <= 3


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("a.pdf", b"%PDF-1.4\n", "PDF.*Copy"),
        ("a.csv", b"CDF\x01\0\0", "NetCDF.*ncdf4"),
        ("a.mat", b"MATLAB 5.0 MAT-file", "MATLAB.*writetable"),
        ("a.sav", b"$FL2@(#) SPSS", "SPSS.*read_sav"),
        ("a.dta", b"<stata_dta>", "Stata.*export delimited"),
        ("a.parquet", b"PAR1\x15\x04", "Parquet.*read_parquet"),
        ("a.csv.gz", gzip.compress(b"age,m\n1,2\n", mtime=0), "compressed.*Unpack"),
        ("a.zip", zipped({"a.csv": "age,m"}), "zip archive.*Unpack"),
        ("a.docx", zipped({"word/document.xml": ""}), "Word.*Copy"),
        ("a.par", b"# Number of parameters = 2\n# a:\n1.5\n# b:\n2 3\n", "ADMB.*year, age"),
        ("a.rep", b"SSB\n1 2 3\nF\n.1 .2 .3\n", "ADMB"),
        ("population.csl", b"@initialization\nB0 5000\n", "CASAL"),
        ("stock.std", b"; Gadget version 2.3\n1990 1 1 1 5.5\n", "Gadget"),
        ("plot.rep", b"# MULTIFAN-CL Viewer\n4.0\n", "MULTIFAN"),
        ("run.inp", b"AGEPRO VERSION 4.25\n[GENERAL]\n2020 2030 1 9\n", "AGEPRO.*projection.*ASAP"),
        ("run.txt", b"\n AGEPRO VERSION 4.2\n\nYear 1 2\n2020 5 6\n", "AGEPRO"),
        ("starter.ss", b"#V3.30.22\ndata.ss\n0 # seed\n", "Stock Synthesis.*Report.sso"),
        ("model.cpp", b"#include <TMB.hpp>\n", "TMB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_another_format_is_named_alone_and_in_its_folder(tmp_path, name, content, said):
    (tmp_path / name).write_bytes(content)
    for path in (tmp_path / name, tmp_path):
        with pytest.raises(InputError, match=said):
            read_assessment(path)


def test_a_table_is_read_whatever_it_is_called_or_stands_beside(tmp_path):
    (tmp_path / "report.pdf").write_bytes(b"%PDF-1.4\n")
    (tmp_path / "natage.txt").write_text("From WHAM\nyear,1,2\n2001,5,6\n")
    (tmp_path / "a.rep").write_text("age m\n1 0.25\n2 0.5\n")
    assert read_assessment(tmp_path).tables["numbers"].values.tolist() == [[5, 6]]
    assert read_assessment(tmp_path / "a.rep").by_age.columns["age"].tolist() == [1, 2]


def test_a_panic_of_the_library_is_not_printed(tmp_path, capfd):
    whole = xls()
    for at in range(1440, 1470):
        with suppress(InputError):
            read_sheets(tmp_path / "a.xls", whole[:at] + b"\xff" + whole[at + 1 :])
    os.write(2, b"still open")
    assert capfd.readouterr().err == "still open"
