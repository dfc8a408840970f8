import numpy as np
import pytest

import harvestfront as hf
from harvestfront.studies.papers import lundstrom, lundstrom_figures
from harvestfront.studies.papers.lundstrom_appendix import vary_parameters
from harvestfront.studies.papers.lundstrom_grid import ADULTS, EQUAL, JUVENILES, FigureData
from harvestfront.studies.papers.plotting import save_png


@pytest.fixture(scope="module")
def age():
    return FigureData.compute("age", suggested_rate=0.06, grid_side=10)


@pytest.fixture(scope="module")
def stage():
    return FigureData.compute("stage", suggested_rate=0.8, grid_side=10)


def test_the_grid_finds_msy_and_the_crashes(age, stage):
    assert age.grid.msy == pytest.approx(0.0664910, rel=1e-3)
    assert stage.grid.msy == pytest.approx(0.303258, rel=1e-3)
    crashes = [stage.grid.levels(name, 2)[-1] for name in (EQUAL, JUVENILES, ADULTS)]
    assert crashes == pytest.approx([2.133335, 3.707115, 150.3968], rel=3e-3)
    assert len(stage.region) == 100


@pytest.mark.parametrize(
    ("growth_rate", "percent", "pattern"),
    [(0.1, 41, ADULTS), (0.23, 60, EQUAL), (1, 81, JUVENILES)],
)
def test_growth_decides_the_suggested_pattern_as_in_the_paper(age, growth_rate, percent, pattern):
    grid = vary_parameters(age.grid, {"K": growth_rate})
    assert round(100 * grid.juvenile_share) == percent
    assert grid.suggestion == pattern


def test_the_main_text_is_reproduced(age, stage, tmp_path):
    differing = [row for row in lundstrom.main_text(age, stage) if row.verdict != "agrees"]
    assert ["resilience at MSY is a tiny fraction" in row.quantity for row in differing] == [True]
    save_png(lundstrom_figures.trade_offs(stage, 3), tmp_path, "figure")
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")


def test_a_short_search_of_the_stage_study_finds_both_ends_of_the_front():
    short = {"search.population": 40, "search.generations": 10, "perturbations.count": 10}
    front = hf.load_study("pgy-stage", overrides=short).run().front
    best = front.loc[front["yield"].idxmax()]
    assert (best["F_J"], best["F_A"]) == pytest.approx((0, 55.18), abs=0.05)
    assert np.hypot(front["F_J"] - 1, front["F_A"] - 1).min() < 0.2
