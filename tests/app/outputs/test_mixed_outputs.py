"""The outputs of a mixed fishery whose stocks and fleets have awkward names."""

import re
from html import unescape
from io import BytesIO

import numpy as np
import pandas as pd
import pytest

import harvestfront as hf
from harvestfront.cli.run_summary import run_summary
from harvestfront.models.notes import warning
from harvestfront.outputs.cautions import ranked_cautions
from harvestfront.outputs.documents import to_latex, to_markdown
from harvestfront.outputs.figures.gallery import page_figures, render_figure
from harvestfront.outputs.fishery_cautions import fishery_warnings, notes_by_stock
from harvestfront.outputs.fishery_findings import fishery_details
from harvestfront.outputs.guesses import with_b_lim_notes_joined
from harvestfront.outputs.overview import overview_of
from harvestfront.outputs.report.page import report_page
from harvestfront.outputs.workbook import workbook_bytes
from harvestfront.study.study_file import find_study

COD, HADDOCK = "=cod <b>", "=cod <b>.$had$"
TRAWL, SEINE, LINE = "=trawl <i>", "seine $a$", "line"
WHEN = ("today", "advised")
# Alone, this cod has F_MSY = 0.27 and a last SSB of 10,780. The haddock has F_MSY = 0.35.
F_TODAY = {(TRAWL, COD): 0.7, (LINE, COD): 0.1, (TRAWL, HADDOCK): 0.02, (SEINE, HADDOCK): 0.08}


@pytest.fixture(scope="module")
def result():
    folder = find_study("mixed-fishery").parent
    shared = {
        "plus_group": True,
        "fbar_ages": [3, 6],
        "spawning_time": 0,
        "units": {"catch": "t", "stock": "t"},
        "recruitment": {"curve": "beverton_holt", "lag": 1},
    }
    stocks = {
        COD: shared | {"data": str(folder / "cod.csv"), "b_lim": 11000, "quota": {"F": 0.2}},
        HADDOCK: shared
        | {"data": str(folder / "haddock.csv"), "b_lim": "provisional", "quota": {"F": 0.3}},
    }
    fleets, caught = zip(*F_TODAY, strict=True)
    return hf.Study(
        model={
            "kind": "mixed_fishery",
            "stocks": stocks,
            "fleets": {"fleet": fleets, "stock": caught, "F": list(F_TODAY.values())},
        },
        decisions={f"effort_{TRAWL}": [0, 3], f"effort_{SEINE}": [0, 3]},
        objectives=["yield", "lowest_msy_share", "effort_change"],
        forecast={"share_quotas_as": "F"},
        pgy={"threshold": 0.9},
        search={"population": 8, "generations": 2},
        simulation={"replicates": 30, "years": 20, "keep_years": 10},
    ).run()


@pytest.fixture(scope="module")
def figures(result):
    return page_figures(result)


def with_stocks(result, **columns):
    return result.with_tables(result.tables | {"stocks": result.tables["stocks"].assign(**columns)})


def bar_ends(panel, label):
    (bars,) = [one for one in panel.collections if one.get_label().endswith(label)]
    return sorted(path.vertices[:, 0].max() for path in bars.get_paths())


def test_the_summary_opens_with_the_state_of_each_stock(result):
    first = result.summary().splitlines()[0]
    assert first == (
        f"At today's effort, {COD} is overfished, and {HADDOCK} is underused. "
        f"In 2024, {COD} was below B_lim."
    )
    assert f"B_lim is provisional for {HADDOCK}." in result.summary()


def test_no_output_speaks_of_one_stock_or_one_msy(result):
    page = report_page(result, {}, overview_of(result)).decode()
    shown = unescape(page.partition("<main")[2].partition('<section id="method">')[0])
    for text in (result.summary(), run_summary(result, False), shown, repr(result.choose())):
        assert not re.search(r"MSY is \d|[Aa]gainst MSY|from MSY|At MSY|\(MSY\)|Today's F is", text)
        assert "lowest_msy_share" not in text
    assert "against today's effort" in result.choose().sentence


def test_a_fleet_that_keeps_its_effort_gains_from_the_others_cut(result):
    line = result.tables["fleets"].set_index("fleet").loc[LINE]
    stocks = result.tables["stocks"].set_index("stock").loc[COD]
    # It takes 0.1 of the cod's F, whatever the trawl does.
    before, after = (stocks[f"yield_{when}"] * 0.1 / stocks[f"F_{when}"] for when in WHEN)
    assert (line["yield_today"], line["yield_advised"]) == pytest.approx((before, after))
    printed = run_summary(result, False)
    assert re.search(rf"^{LINE} +1\.00 +\+{after / before - 1:.0%}$", printed, re.MULTILINE)
    assert len(printed.split()) < 250


def test_the_opening_picture_puts_each_f_on_its_own_f_msy(result, figures):
    (panel,) = figures["stock_ranges"].axes
    (today,) = [line for line in panel.lines if line.get_label().endswith("Today's F")]
    assert today.get_xdata() == pytest.approx(np.array([0.8, 0.1]) / [0.27, 0.35], rel=0.02)


def test_next_years_figures_mark_the_overshoot_and_the_choke_stock(result, figures):
    table = result.tables["next_year_stocks"].query("stock == @COD and basis == 'sq_E'")
    cod_panel = figures["next_year_catches"].axes[0]
    assert table["catch"].item() in bar_ends(cod_panel, "Above the advice")
    # Shared as F, the cod's quota allows 0.2 / 0.8 of today's effort, and the haddock's 0.3 / 0.1.
    (panel,) = figures["next_year_quotas"].axes
    numbers = [text.get_text() for text in panel.texts if re.fullmatch(r"[\d.]+", text.get_text())]
    assert sorted(numbers) == ["0.25", "0.25", "3.00", "3.00"]
    assert f"the quota of {COD} runs out first for 2 of 3 fleets" in result.summary()


def test_names_stay_text_in_every_file(result, figures):
    page = report_page(result, {}, overview_of(result)).decode()
    assert COD not in page
    assert TRAWL not in page
    assert "=trawl &lt;i&gt;" in page
    assert COD not in result._repr_html_()
    assert "seine $a$" in render_figure(figures["fleet_changes"], "svg").decode()
    assert r"seine \$a\$" in to_latex(result)
    assert "<i>" not in to_markdown(result)
    book = BytesIO(workbook_bytes(result, overview_of(result)))
    sheet = pd.read_excel(book, "fleets", engine="calamine")
    assert set(sheet["fleet"]) == {TRAWL, SEINE, LINE}
    assert "yield_advised (t per year)" in sheet


@pytest.mark.parametrize(("share_of_highest_f", "is_caution"), [(0.9, True), (0.8, False)])
def test_a_provisional_b_lim_is_a_caution_only_near_its_limit(
    result, share_of_highest_f, is_caution
):
    highest = result.tables["stocks"]["F_advised"] / share_of_highest_f
    cautions = ranked_cautions(with_stocks(result, f_highest_allowed=highest)).main
    assert any(note.subject == "advice.b_lim" for note in cautions) == is_caution


def test_long_run_efforts_that_overshoot_next_years_advice_are_a_caution(result):
    assert result.tables["stocks"]["F_advised"][0] > 1.5 * 0.2
    (caution,) = [note for note in ranked_cautions(result).main if note.subject == "advice.catch"]
    assert f"t of {COD}, against a catch advice of" in caution.text
    # Quotas are shared as F, so each fleet may keep 0.2 of cod's 0.8.
    assert "must cut effort by about 75%" in caution.text


def test_the_findings_say_when_the_front_beats_the_advice(result):
    advised = result.tables["advice"].query("name == 'advised'")
    front = advised.reindex(columns=result.front.columns).assign(**{"yield": 2 * advised["yield"]})
    beaten = result.with_tables(result.tables | {"front": front})
    assert any("See strategy 1 of the front" in text for text in fishery_details(beaten))
    traded = result.with_tables(result.tables | {"front": front.assign(lowest_msy_share=0.1)})
    assert not any("of the front" in text for text in fishery_details(traded))


def test_a_note_goes_to_its_stock_though_one_name_starts_with_another(result):
    notes = [warning(f"stocks.{name}.b_lim", "") for name in (HADDOCK, COD)]
    assert [one[:2] for one in notes_by_stock(result, notes)] == [
        (HADDOCK, "b_lim"),
        (COD, "b_lim"),
    ]
    (joined,) = with_b_lim_notes_joined(notes)
    assert f"provisional for {HADDOCK} and {COD}." in joined.text


@pytest.mark.parametrize(("multiple", "count"), [(1.4, 0), (2.4, 1)])
def test_an_advised_f_far_above_f_msy_is_a_caution(result, multiple, count):
    f_msy = result.tables["stocks"]["f_msy"]
    changed = with_stocks(result, F_advised=f_msy * [multiple, 1])
    texts = [note.text for note in fishery_warnings(changed)[0] if "its F_MSY" in note.text]
    assert len(texts) == count
    assert all(f"{COD} at 2.4 times" in text for text in texts)
