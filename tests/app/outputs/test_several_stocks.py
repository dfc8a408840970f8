"""Every output of a result with several stocks, one of which has markup in its name."""

import json
import re
from html import unescape

import pandas as pd
import pytest
from two_stocks import STRONG, WEAK, TwoStocks

import harvestfront as hf
from harvestfront.outputs.documents import escape_markdown, to_latex, to_markdown
from harvestfront.outputs.findings import findings
from harvestfront.outputs.shortlist import front_shortlist


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    study = hf.Study(
        model=TwoStocks(sigma=0.15),
        decisions={"F": [0, 0.6]},
        objectives=["yield", f"ssb:{WEAK}"],
        strategies={"heavy": {"F": 0.4}},
        search={"population": 8, "generations": 2},
        simulation={"replicates": 20, "years": 20},
    )
    folder = tmp_path_factory.mktemp("stocks") / "result"
    study.run(out=folder)
    return folder


@pytest.fixture(scope="module")
def result(folder):
    return hf.load_result(folder)


def test_the_findings_and_the_options_name_the_stock_that_suffers(result):
    assert f"Under 'heavy' {WEAK} is extinct." in findings(result)
    options = front_shortlist(result).table
    is_at_risk = options[f"risk:{WEAK}"].round(3) > 0.05
    assert is_at_risk.any()
    is_named = options["note"].str.contains(f"above the usual 5% for {WEAK}", regex=False)
    assert list(is_named) == list(is_at_risk)


def test_an_empty_pgy_region_is_answered_with_the_conflict(result):
    # The two shares, 4x(1 − x) with x = F/0.8 and x = F/0.3, are both 79.3% at F = 0.218.
    alone = hf.Study(
        model=TwoStocks(weak_b_lim=1),
        decisions={"F": [0, 0.6]},
        objectives=["yield", "lowest_msy_share"],
        search={"population": 8, "generations": 2},
    ).run()
    conflict = (
        rf"all get 79%\. More would need F below 0\.109 for {re.escape(WEAK)}, but above 0\.218"
    )
    assert re.search(conflict, alone.summary())
    assert "Within the limits, all get at best" in result.summary()


def test_the_report_has_each_stock_as_text(folder):
    page = (folder / "report.html").read_text("utf-8")
    assert WEAK not in page
    table = unescape(re.search(r'id="table-stock_points".*?</table>', page, re.DOTALL)[0])
    # The strong stock has r = 0.8 and K = 1000, so MSY is r·K/4 at an SSB of K/2.
    cells = re.findall(r">([^<>\s][^<>]*)<", table.partition(STRONG)[2].partition("</tr>")[0])
    # It has 80% of that from F = 0.4 · (1 − √0.2) to 0.4 · (1 + √0.2).
    assert cells[:3] + cells[4:] == ["200", "0.4", "0.221–0.578", "500", "200"]
    assert WEAK in table
    assert f"Status of {WEAK}" in unescape(page)
    data = json.loads(re.search('<script id="data"[^>]*>(.*?)</script>', page)[1])
    percent = {column["name"]: column["percent"] for column in data["columns"]}
    assert data["pgy"]["start"] == 0.77  # two points below the 79% that both stocks can have
    assert "so the slider starts lower" in page
    assert percent[f"msy_share:{WEAK}"]
    assert not percent[f"ssb:{WEAK}"]


def test_the_workbook_and_the_documents_have_each_stock(folder, result):
    sheet = pd.read_excel(folder / "tables.xlsx", "stocks", engine="calamine")
    assert list(sheet["stock"]) == [STRONG, WEAK]
    assert list(sheet["msy (mass per year)"]) == pytest.approx([200, 7.5])
    assert list(sheet["b_lim (mass)"]) == [200, 40]
    assert f"| {escape_markdown(WEAK, starts_line=False)} | 7.5 |" in to_markdown(result)
    assert r"weak \textless{}b\textgreater{}.27 & 7.5 &" in to_latex(result)


def test_a_stock_can_be_limited_in_choose_and_is_shown_by_compare(cli, folder, result):
    done = cli("choose", folder, "--min", f"ssb:{WEAK}=100", "--best", "yield", "--format", "json")
    (chosen,) = json.loads(done.out)
    assert chosen["yield"] == result.front["yield"][result.front[f"ssb:{WEAK}"] >= 100].max()
    assert "no metric 'status:" in cli("choose", folder, "--best", f"status:{WEAK}").err
    lines = cli("compare", folder).out.splitlines()
    assert any(re.fullmatch(rf"Status \({re.escape(WEAK)}\) +extinct +ok", line) for line in lines)
    assert any(re.match(rf"SSB[ ,(]+{re.escape(WEAK)}.* 0 ", line) for line in lines)
