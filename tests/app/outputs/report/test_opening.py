"""The report's first screen, on a stock whose figures can be worked out by hand."""

import math
from pathlib import Path

import pytest
from two_stocks import Surplus

import harvestfront as hf
from harvestfront.outputs.figures.yield_and_stock import yield_and_stock_figure
from harvestfront.outputs.report.opening import stock_opening

STORED = Path(__file__).parents[2] / "results"


def surplus_result(**keys):
    """With r = 0.8 and K = 1000, SSB is K·(1 − F/r), and MSY is 200 at F = 0.4 and SSB = 500."""
    study = {
        "model": Surplus(growth=0.8, capacity=1000),
        "decisions": {"F": [0, 0.7]},
        "objectives": ["yield", "ssb"],
        "observed": {"current_f": 0.6, "history": {"year": [2019, 2020], "ssb": [800, 200]}},
        "constraints": {"ssb": {"min": 300}},
        "search": {"population": 8, "generations": 2},
    }
    return hf.Study(**study | keys).run()


@pytest.fixture(scope="module")
def overfished():
    return surplus_result()


def test_the_key_figures_give_the_status_the_advice_and_the_gain(overfished):
    ssb, today, advice, gain = stock_opening(overfished, {}).key_figures
    assert (ssb.label, ssb.value) == ("SSB in 2020", "200")
    assert "25% of its highest" in ssb.detail
    assert (today.value, today.tone) == ("0.6", "warning")
    assert today.detail.startswith("50% above the deterministic F_MSY")
    assert advice.value in ("F = 0.4", "F = 0.399")
    assert advice.detail.startswith("33% below today's F")
    # A share s of MSY is taken at an SSB of 500·(1 + √(1 − s)).
    assert gain.label == "5% less yield gives"
    assert (gain.value, gain.unit) == (f"{math.sqrt(0.05):.0%}", "more long-run SSB")


def test_the_table_has_today_msy_and_the_two_lower_yields(overfished):
    table = stock_opening(overfished, {}).table
    assert [heading[:3] for heading in table.headings] == [
        ("Today's F", False, True),
        ("MSY", True, False),
        ("95% of MSY", False, False),
        ("90% of MSY", False, False),
    ]
    assert table.headings[0].broken_limit == "SSB below 300"
    cells = {row.label: [tuple(cell) for cell in row.cells] for row in table.rows}
    assert cells["Equilibrium yield"] == [
        ("150", "−25%"),
        ("200", ""),
        ("190", "−5.0%"),
        ("180", "−10%"),
    ]
    assert cells["Equilibrium SSB"] == [
        ("250", "−50%"),
        ("500", ""),
        ("612", "+22%"),
        ("658", "+32%"),
    ]
    assert "SSB at least 300" in table.remark


def test_a_study_with_no_status_or_advice_opens_with_msy():
    opening = stock_opening(surplus_result(observed={}, constraints={}), {})
    assert [(figure.label, figure.value) for figure in opening.key_figures] == [
        ("MSY", "200"),
        ("5% less yield gives", "22%"),
        ("10% less yield gives", "32%"),
    ]
    assert opening.reasons == {}


@pytest.mark.parametrize("stored", ["format-1", "format-2", "format-3"])
def test_no_label_of_the_picture_covers_another_or_leaves_it(stored):
    figure = yield_and_stock_figure(hf.load_result(STORED / stored))
    figure.draw_without_rendering()
    (panel,) = figure.axes
    boxes = [text.get_window_extent() for text in panel.texts]
    assert len(boxes) >= 3
    for place, box in enumerate(boxes):
        assert panel.bbox.count_contains(box.get_points()) == 2
        assert box.count_overlaps(boxes[:place]) == 0
