import math

import pytest

import harvestfront as hf
from harvestfront.studies.papers import rochet, rochet_figures
from harvestfront.studies.papers.rochet_stocks import COD, SARDINE, SOLE

SIX = ["yield", "resilience", "biomass_impact", "size_structure_impact", "r0", "harmonic_yield"]


@pytest.fixture(scope="module")
def table_2():
    return list(rochet.table_2(runs=30))


def test_table_2_agrees_on_extinction(table_2):
    assert [row.verdict for row in table_2 if "extinction" in row.quantity] == ["agrees"] * 5


def test_table_2_agrees_on_the_mean_level(table_2):
    assert [row.verdict for row in table_2 if "mean abundance" in row.quantity] == ["agrees"]


@pytest.mark.parametrize("stock", [SOLE, SARDINE], ids=lambda stock: stock.name)
def test_the_thresholds_agree_to_one_fish(stock):
    row = rochet.compare_thresholds(stock)
    assert (row.verdict, row.tolerance < 1.1) == ("agrees", True)
    lower, upper = (numbers / 1000 for numbers, _ in rochet.THRESHOLDS[stock])
    assert stock.model().thresholds == (lower, upper)


def test_each_change_to_growth_lifts_abundant_cod_to_about_replacement(table_2):
    """By Ware's equations alone. Table 1, with an E_m of 2.6, leaves them a third of it.

    The paper's own changes do so too, which is the evidence for that reading of E_m.
    """
    abundant_r0 = 0.334
    base = {"I": 20, "m": 0.2, "r": 0.232, "q": 0.15, "p": 0.38}
    cod = COD.model()
    egg, recruit = cod.fecundity.egg_weight / 0.63, 1e6 * cod.recruit_weight.mean

    def survival(given):
        days, m, r, q, p = (base | given).values()
        return math.exp(-days * q * egg**-m) * (p * egg / recruit) ** (q / r)

    rows = [row for row in table_2 if "exponential growth" in row.quantity]
    for name, row in zip(base, rows, strict=True):
        ours, theirs = (
            survival({name: base[name] * (1 + percent / 100)}) / survival({})
            for percent in (row.computed, row.published)
        )
        assert 0.9 < ours * abundant_r0 < 1, name  # a slow decline also stays abundant
        assert theirs * abundant_r0 == pytest.approx(1, rel=0.15), name
        assert theirs == pytest.approx(3.1, rel=0.1), name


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
