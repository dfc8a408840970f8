import errno
import json
import re
import shutil
import zipfile
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from markdown_it import MarkdownIt
from python_calamine import CalamineWorkbook

import harvestfront as hf
from harvestfront.cli import main
from harvestfront.outputs import documents, workbook


class Page(HTMLParser):
    """The tags of some HTML, and the text in each kind of block."""

    def __init__(self, text):
        super().__init__()
        self.tags, self.blocks = set(), []
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        if tag not in ("span", "code"):
            self.blocks.append([tag, ""])

    def handle_data(self, data):
        self.blocks[-1][1] += data

    def texts(self, *tags):
        return [text.strip() for tag, text in self.blocks if tag in tags]


@pytest.fixture(scope="module")
def saved(plain_result, tmp_path_factory):
    folder = tmp_path_factory.mktemp("exports") / "result"
    plain_result.save(folder)
    return folder


def sheets(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_a_saved_result_lists_its_workbook_figures_and_report(saved):
    files = json.loads((saved / "run.json").read_bytes())["files"]
    assert {"tables.xlsx", "report.html", "figures/front.png", "figures/pgy.png"} <= set(files)
    assert (saved / "figures/front.png").read_bytes().startswith(b"\x89PNG")


def test_each_sheet_holds_its_table_to_16_digits(plain_result, saved):
    book = pd.read_excel(saved / "tables.xlsx", sheet_name=None, engine="calamine")
    assert set(book) == {*plain_result.tables, "summary", "assumptions", "units", "shortlist"} - {
        "evaluations"
    }
    assert "yield ($_t|é per year)" in book["front"]
    for name in set(book) & set(plain_result.tables):
        sheet = book[name].rename(columns=lambda head: head.split(" (")[0])
        numbers = plain_result.tables[name].select_dtypes(["number", "bool"])
        pd.testing.assert_frame_equal(
            sheet[numbers.columns], numbers, check_dtype=False, rtol=1e-15, atol=0
        )


def test_text_in_the_workbook_is_never_a_formula_or_markup(plain_result, saved, awkward):
    book = sheets(saved / "tables.xlsx")
    assert [row[0] for row in book["strategies"][1:]] == awkward
    assert [row[1] for row in book["assumptions"][1 : 1 + len(awkward)]] == awkward
    assert book["summary"][0][1] == plain_result.record["title"]
    with zipfile.ZipFile(saved / "tables.xlsx") as parts:
        for name in parts.namelist():
            tags = {node.tag.split("}")[-1] for node in ElementTree.XML(parts.read(name)).iter()}
            assert not tags & {"f", "hyperlink"}


def test_workbook_takes_odd_values_empty_tables_and_too_many_rows(
    plain_result, tmp_path, monkeypatch
):
    monkeypatch.setattr(workbook, "MOST_ROWS", 4)
    odd = pd.DataFrame({"name": ["a\x01b", "", " c "], "r0": [np.inf, np.nan, -1e-300]})
    tables = plain_result.tables | {"odd": odd, "strategies": plain_result.strategies[:0]}
    (path,) = hf.Result(tables, plain_result.record).export(tmp_path, "xlsx")
    book = sheets(path)
    assert book["odd"][1:] == [["a\x01b", "inf"], ["", ""], [" c ", -1e-300]]
    assert len(book["strategies"]) == 1
    assert [book["front"][row][0] for row in (1, 4)] == pytest.approx(
        list(plain_result.front["F"].iloc[[0, -1]]), rel=1e-15, abs=0
    )
    assert "front.csv has all" in {row[0]: row[1] for row in book["summary"]}["front"]


def test_the_same_result_gives_the_same_workbook(plain_result, saved, tmp_path):
    (path,) = plain_result.export(tmp_path, "xlsx")
    assert path.read_bytes() == (saved / "tables.xlsx").read_bytes()
    with zipfile.ZipFile(path) as parts:
        assert b"1980-01-01" in parts.read("docProps/core.xml")


def test_a_full_disk_is_explained_and_leaves_the_earlier_result(plain_result, saved, monkeypatch):
    real = Path.write_bytes

    def full(self, content):
        if self.suffix == ".xlsx":
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(self, content)

    before = (saved / "tables.xlsx").read_bytes()
    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.raises(hf.InputError, match="No space left"):
        plain_result.save(saved)
    assert (saved / "tables.xlsx").read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


def test_markdown_renders_text_as_it_was_written(plain_result, awkward):
    text = documents.to_markdown(plain_result)
    page = Page(MarkdownIt("commonmark").enable("table").render(text))
    assert not page.tags & {"script", "r", "em", "strong", "a", "code"}
    assert page.texts("h1") == [plain_result.record["title"]]
    assert set(awkward) <= set(page.texts("td")) & set(page.texts("li"))
    assert "Yield ($_t|é per year)" in page.texts("th")
    assert not re.search(r"(?<!\\)\$", text)


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("</script>", r"\textless{}/script\textgreater{}"),
        ("$a_b$ | Año 5% & #1", r"\$a\_b\$ \textbar{} Año 5\% \& \#1"),
        ("\\input{x}\n[1]--", r"\textbackslash{}input\{x\} {[}1{]}-{}-"),
        ("Δλ ±", r"\ensuremath{\Delta}\ensuremath{\lambda} \ensuremath{\pm}"),
    ],
)
def test_latex_escapes(text, latex):
    assert documents.escape_latex(text) == latex


def test_latex_rows_fit_their_tables(plain_result):
    text = documents.to_latex(plain_result)
    assert not re.search(r"(?<!\\)[$_#%^]", text)
    assert len(re.findall(r"(?<!\\)\{", text)) == len(re.findall(r"(?<!\\)\}", text))
    tables = re.findall(r"\\begin\{longtable\}(.*?)\\end\{longtable\}", text, re.DOTALL)
    assert len(tables) >= 5
    for table in tables:
        rows = [line for line in table.splitlines() if line.endswith(r"\\")]
        assert {row.count(" & ") + 1 for row in rows} == {table.count("mm}")}


def test_documents_have_labels_where_the_tables_have_keys():
    text = documents.to_markdown(hf.load_result(Path(__file__).parents[1] / "results/format-2"))
    cells = {cell.strip() for line in text.splitlines() for cell in line.split("|")[1:]}
    assert {"Today's F", "Advice", "Beverton-Holt", "PGY lower", "Biomass impact"} <= cells
    assert not cells & {"advised", "msy", r"beverton\_holt", r"pgy\_lower", r"biomass\_impact"}


def test_notebook_display_keeps_text_as_text(plain_result):
    text = plain_result._repr_html_()
    page = Page(text)
    assert not page.tags & {"script", "r"}
    assert {"img", "table"} <= page.tags
    assert page.texts("h3") == [plain_result.record["title"]]
    assert text.count("$") == text.count("<span>$</span>")


@pytest.mark.end_to_end
def test_exports_beside_a_result_do_not_stop_it_being_replaced(
    plain_result, saved, capsys, monkeypatch, tmp_path
):
    saved = Path(shutil.copytree(saved, tmp_path / "result"))
    with pytest.raises(SystemExit) as stop:
        main(["export", str(saved), "--to", "md,LaTeX,svg,pdf"])
    assert stop.value.code == 0
    assert str(saved / "tables.tex") in capsys.readouterr().out.splitlines()
    assert (saved / "figures/pgy.pdf").read_bytes().startswith(b"%PDF")
    drawn = set(ElementTree.parse(saved / "figures/front.svg").getroot().itertext())
    assert {"</script>", "=1+1", "$a_b$ | Año_1", "Yield ($_t|é per year)"} <= drawn
    monkeypatch.setattr("harvestfront.api.result.write_presentation", lambda *_: None)
    plain_result.save(saved)
    assert not (saved / "tables.md").exists()


@pytest.mark.parametrize(
    ("formats", "cause"), [("md,docx", "format 'docx'"), ([], "no format"), ("csv", "no export:")]
)
def test_a_bad_format_writes_nothing(plain_result, tmp_path, formats, cause):
    with pytest.raises(hf.InputError, match=cause):
        plain_result.export(tmp_path, formats)
    assert not list(tmp_path.iterdir())
