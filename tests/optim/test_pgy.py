"""The PGY region, the trade-offs inside it, and the simple families, against plain grids."""

import numpy as np
import pytest
from matplotlib.path import Path

import harvestfront as hf

MSY = 0.0664910
SMALL = {"population": 24, "generations": 10}
OBJECTIVES = ["yield", "biomass_impact", "size_structure_impact", "r0"]


@pytest.fixture(scope="module")
def study():
    return hf.load_study("pgy-age", {"objectives": OBJECTIVES, "search": SMALL})


@pytest.fixture(scope="module")
def result(study):
    return study.run()


@pytest.fixture(scope="module")
def grid(study):
    juveniles, adults = np.meshgrid(np.linspace(0, 0.25, 151), np.linspace(0, 0.6, 151))
    return study.evaluate({"F_J": juveniles.ravel(), "F_A": adults.ravel()}, OBJECTIVES)


def test_one_decision_gives_an_exact_interval(small_stock):
    result = hf.Study(model=small_stock(), decisions={"F": [0, 2]}, search=SMALL).run()
    ends = result.pgy.query("part == 'boundary'")
    assert ends["msy_share"].tolist() == pytest.approx([0.8, 0.8], abs=1e-10)
    # The region reaches past F_MSY, where no strategy is on the front.
    assert ends["F"].iloc[0] < result.front["F"].max() < ends["F"].iloc[1]
    assert result.pgy["F"].between(*ends["F"]).all()


def test_two_decisions_give_a_boundary_that_encloses_the_region(result, grid):
    loop = result.pgy.query("part == 'boundary'")
    assert set(loop["piece"]) == {1}
    off_the_axes = loop.query("F_J > 0 and F_A > 0")
    np.testing.assert_allclose(off_the_axes["msy_share"], 0.8, atol=1e-7)
    inner = grid.query("F_J > 0 and F_A > 0")
    enclosed = Path(loop[["F_J", "F_A"]]).contains_points(inner[["F_J", "F_A"]])
    share = inner["yield"] / MSY
    assert enclosed[share > 0.803].all()
    assert not enclosed[share < 0.797].any()


def test_more_decisions_give_a_sample_of_the_region(small_stock):
    decisions = {"F_age_1_2": [0, 1], "F_age_3_4": [0, 1], "F_age_5_6": [0, 1]}
    result = hf.Study(model=small_stock(), decisions=decisions, search=SMALL).run()
    assert len(result.pgy) >= 50
    assert result.pgy["msy_share"].between(0.8, 1 + 1e-9).all()
    assert (result.pgy[list(decisions)].std() > 0.02).all()


def test_tradeoffs_are_at_least_as_good_as_the_best_of_a_fine_grid(result, grid):
    assert sorted(set(result.tradeoffs["yield_given_up"])) == [0, 0.05, 0.1, 0.2]
    for row in result.tradeoffs.query("yield_given_up > 0").to_dict("records"):
        floor = (1 - row["yield_given_up"]) * MSY
        rivals = grid.loc[grid["yield"] >= floor, row["objective"]]
        assert row["yield"] >= floor * (1 - 1e-6)
        if row["objective"] == "r0":
            assert rivals.max() <= row["value"] <= rivals.max() * 1.02
        else:
            assert rivals.abs().min() - 0.01 <= abs(row["value"]) <= rivals.abs().min()


def test_family_gaps_match_a_grid(result, grid):
    families = result.tables["families"]
    assert families["family"].unique().tolist() == ["equal", "juveniles only", "adults only"]
    equal = families.query("family == 'equal' and in_pgy")
    assert (equal["F_J"] == equal["F_A"]).all()
    best = [grid.loc[grid["yield"] >= level, "r0"].max() for level in equal["yield"]]
    expected = np.mean((best - equal["r0"]) / np.ptp(result.front["r0"]))
    gaps = result.tables["family_gaps"].set_index(["family", "objective"])
    assert gaps.loc[("equal", "r0"), "mean_gap"] == pytest.approx(expected, abs=0.02)


def test_impact_and_risk_are_negatively_correlated_as_in_the_paper(result):
    assert (result.tables["correlations"]["spearman"] < -0.5).all()
