import pytest

import harvestfront as hf
from harvestfront.studies.papers import rochet, rochet_figures
from harvestfront.studies.papers.rochet_stocks import COD, SARDINE, SOLE

SIX = ["yield", "resilience", "biomass_impact", "size_structure_impact", "r0", "harmonic_yield"]


def test_table_2_agrees_on_extinction_and_explains_the_rest():
    rows = list(rochet.table_2(runs=30))
    assert [row.verdict for row in rows if "extinction" in row.quantity] == ["agrees"] * 5
    assert all(row.if_different for row in rows if row.verdict != "agrees")


def test_table_3_covers_every_printed_number():
    rows = list(rochet.table_3(SOLE, runs=10))
    assert len({row.quantity for row in rows}) == 6 + 3 * 13
    assert {row.verdict for row in rows if "F30%" in row.quantity} == {"agrees"}
    assert {row.verdict for row in rows if "F_med" in row.quantity} == {"not_reproducible"}


def test_figure_2_is_drawn_and_its_claims_hold(tmp_path):
    assert [row.verdict for row in rochet_figures.figure_2(tmp_path)] == ["agrees"] * 3
    assert (tmp_path / "figure_2.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("stock", [COD, SOLE, SARDINE], ids=lambda stock: stock.name)
def test_a_bundled_study_has_all_six_objectives_at_the_current_f(stock):
    table = hf.load_study(stock.study).evaluate({"F": [stock.current_f]}, metrics=SIX)
    assert table["status"][0] == "ok"
    assert (table[SIX] > 0).all(axis=None)


def test_without_a_ceiling_growth_is_reported_and_not_optimised():
    study = hf.load_study("biscay-sole-spr", overrides={"model.ceiling": None})
    table = study.evaluate({"F": [0, 0.4729, 0.6]}, metrics=SIX)
    assert list(table["status"]) == ["unbounded", "ok", "extinct"]
    with pytest.raises(hf.InputError, match="bound"):
        study.run()
