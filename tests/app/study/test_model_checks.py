"""A format of the test's own, whose reference points come from plain per-recruit sums."""

from types import ModuleType

import numpy as np
import pytest

import harvestfront as hf
from harvestfront.readers import formats
from harvestfront.readers.assessment import Assessment, ByAge, Setting
from harvestfront.study.model_checks import SUBJECT
from harvestfront.study.model_data import resolve_model

WEIGHT = np.array([0.2, 0.6, 1.2, 1.9, 2.6, 3.4])
MATURITY = np.array([0, 0.2, 0.7, 1, 1, 1])
SELECTIVITY = np.array([0.1, 0.5, 1, 1, 1, 1])
CURVE = {"curve": "beverton_holt", "a": 1000, "b": 600}


def own_points(step=1e-5):
    rates = np.arange(0, 1.5, step)
    F = np.outer(rates, SELECTIVITY)
    Z = F + 0.3
    alive = np.exp(Z - Z.cumsum(axis=1))
    alive[:, -1] /= 1 - np.exp(-Z[:, -1])
    spr, ypr = alive @ (MATURITY * WEIGHT), (alive * F / Z * (1 - np.exp(-Z))) @ WEIGHT
    ssb = 1000 * spr - 600
    yields, slopes = ypr * ssb / spr, np.diff(ypr)
    top = yields.argmax()
    return {
        "unfished_ssb": ssb[0],
        "msy": yields[top],
        "ssb_msy": ssb[top],
        "f_msy": rates[top],
        "spr0": spr[0],
        "f40": rates[(spr < 0.4 * spr[0]).argmax()],
        "f01": rates[(slopes < 0.1 * slopes[0]).argmax()],
        "fmax": rates[ypr.argmax()],
    }


POINTS = own_points()


@pytest.fixture
def file_with(monkeypatch, tmp_path):
    """Gives the `[model]` table for a file that states these reference points."""

    def make(points, curve=CURVE):
        columns = {"weight": WEIGHT, "maturity": MATURITY, "selectivity": SELECTIVITY}
        columns |= {"age": np.arange(1.0, 7), "natural_mortality": np.full(6, 0.3)}
        own = ModuleType("own")
        own.recognises = lambda path: True
        own.read = lambda path, stock: Assessment(
            "stock.own",
            by_age=ByAge("stock.own", "stock.own", columns, plus=True),
            model={"recruitment": Setting(curve, "as the file says")} if curve else {},
            reference_points=points,
        )
        monkeypatch.setattr(formats, "FORMATS", (own,))
        (tmp_path / "stock.own").touch()
        return {"kind": "age_structured", "data": str(tmp_path / "stock.own")}

    return make


def verdicts(table):
    return [note for note in resolve_model(table, ".").notes if note.subject == SUBJECT]


def test_a_true_reading_meets_every_point(file_with):
    (note,) = verdicts(file_with(POINTS))
    assert note.level == "found"
    assert note.text.count("within") == note.text.count("within 0.1%") == 1


@pytest.mark.parametrize("name", POINTS)
def test_a_point_that_is_missed_is_a_warning(file_with, name):
    (note,) = verdicts(file_with(POINTS | {name: 1.1 * POINTS[name]}))
    assert note.level == "warning"
    assert f"against {1.1 * POINTS[name]:.4g}" in note.text


def test_an_msy_from_a_grid_is_met_at_its_own_f(file_with):
    coarse = own_points(step=0.02)
    assert abs(coarse["ssb_msy"] / POINTS["ssb_msy"] - 1) > 0.002
    (note,) = verdicts(file_with({name: coarse[name] for name in ("msy", "ssb_msy", "f_msy")}))
    assert "MSY, SSB at MSY within 0.1%" in note.text


def test_without_a_curve_only_points_per_recruit_are_compared(file_with):
    table = file_with(POINTS | {"msy": 1.0}, curve=None) | {"recruitment": CURVE}
    assert [note.level for note in verdicts(table)] == ["found"]


@pytest.mark.parametrize("factor", [1, 1.1])
def test_the_study_s_own_changes_neither_raise_nor_hide_an_alarm(file_with, factor):
    table = file_with(POINTS | {"msy": factor * POINTS["msy"]})
    (verdict,) = verdicts(table)
    changes = [{"natural_mortality": 0.1}, {"spawning_time": 0.5}, {"recruitment": {"b": 100}}]
    assert all(verdicts(table | change) == [verdict] for change in changes)
    scenarios = {"low": {"model": {"recruitment": {"a": 500}}}, "same": {}}
    keys = {"decisions": {"F": [0, 1]}, "objectives": ["yield", "ssb"], "scenarios": scenarios}
    study = hf.Study(model=table, **keys).with_overrides({"model.at_age.weight": 2})
    assert [text for text in study.notes if verdict.text in text] == [str(verdict)]
