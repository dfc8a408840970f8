import numpy as np
import pandas as pd
import pytest
from scipy import stats

import harvestfront as hf

NOISY = {"model.recruitment.sigma": 0.4, "simulation.replicates": 4000}


@pytest.fixture(scope="module")
def cod():
    return hf.load_study("northern-cod")


def plain_cod(F, years):
    """SSB and yield from eq. 2 of González-Troncoso et al."""
    survival = np.exp(-np.array([0.41, 0.36, 0.35, 0.36 + F]))
    numbers = np.append(0.9064 * 411 * np.cumprod([1, *survival[:2]]), 411 / 1.56)
    ssb = []
    for _ in range(years + 1):
        ssb.append(1.56 * numbers[3])
        left = numbers * survival
        numbers = np.array([0.9064 * min(ssb[-1], 1133), left[0], left[1], left[2] + left[3]])
    return np.array(ssb), np.array(ssb) * F / (F + 0.36) * (1 - survival[3])


def test_a_trajectory_follows_the_plain_equations(cod):
    found = cod.project({"F": 0.1}, 60, target=900, start_year=2021)
    ssb, yields = plain_cod(0.1, 60)
    assert found["year"].tolist() == list(range(2021, 2082))
    for name, expected in {"ssb": ssb, "ssb_lower": ssb, "yield": yields}.items():
        assert found[name].to_numpy() == pytest.approx(expected, rel=1e-5)
    assert found["recovery_time"][0] == pytest.approx(np.interp(900, ssb, range(61)), rel=1e-5)
    assert (found["realised_F"] == 0.1).all()


def test_bands_are_quantiles_of_the_lognormal(cod):
    # The first uncertain year class joins the spawners in year 4.
    found = hf.Study.project(cod.with_overrides(NOISY), {"F": 0.1}, 4, band=0.8).iloc[4]
    joining = 0.9064 * 411 * np.exp(-1.12) * 1.56
    factors = stats.lognorm(0.4, scale=np.exp(-0.08)).ppf([0.1, 0.5, 0.9])
    expected = plain_cod(0.1, 4)[0][4] + joining * (factors - 1)
    assert found[["ssb_lower", "ssb", "ssb_upper"]].tolist() == pytest.approx(expected, rel=0.015)


def test_recovery_time_is_the_studys_metric_and_strategies_share_their_draws(cod):
    study = cod.with_overrides(NOISY | {"simulation.replicates": 50})
    both = study.project(["moratorium", {"F": 0.1}], 8)
    alone = study.project({"F": 0.1}, 8)
    pd.testing.assert_frame_equal(both[9:].reset_index(drop=True), alone)
    assert alone["recovery_time"][0] == study.evaluate({"F": 0.1})["recovery_time"][0]


def test_an_assessed_stock_starts_from_its_latest_state():
    study = hf.load_study("simulated", {"model.recruitment.bootstrap": 20})
    found = study.project("msy", 10)
    assert "latest assessed" in found.attrs["notes"][0]
    assert found["ssb_lower"][0] == found["ssb_upper"][0]
    assert found["ssb_lower"][10] < found["ssb"][10] < found["ssb_upper"][10]


def test_a_doomed_stock_never_recovers(cod):
    found = cod.project({"F": 0.4}, summary=True).iloc[0]
    assert (found["status"], found["recovery_time"], found["stable"]) == ("extinct", np.inf, False)


@pytest.mark.parametrize(("name", "ssb"), [("northern-cod", 50), ("pgy-age", 0.05)])
def test_starting_from_a_given_ssb(name, ssb):
    found = hf.Study.project(hf.load_study(name), {"F": 0}, 2, start_ssb=ssb, target=2 * ssb)
    assert found["ssb"][0] == pytest.approx(ssb)
    assert 0 < found["recovery_time"][0] < np.inf


@pytest.mark.parametrize("name", ["pgy-age", "pgy-stage", "biscay-sole", "north-sea-cod"])
def test_every_kind_of_model_projects_and_says_where_it_starts(name, tmp_path):
    study = hf.load_study(name, {"simulation.replicates": 10})
    found = study.project({"F": 0.005}, 3, figure=tmp_path / "paths.png")
    assert len(found) == 4
    assert (found["ssb_lower"] > 0).all()
    assert ("no initial state" in found.attrs["notes"][0]) != study.model.has_initial_state
    assert (tmp_path / "paths.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("northern-cod", {"years": 0}, "years"),
        ("northern-cod", {"band": 90}, "band"),
        ("northern-cod", {"start_ssb": -1}, "start_ssb"),
        ("northern-cod", {"strategies": []}, "no strategy"),
        ("northern-cod", {"strategies": {"F": [0.1, 0.2]}}, "not one strategy"),
        ("northern-cod", {"figure": "paths.docx"}, "no figure format"),
        ("pgy-age", {"strategies": {"F": 0}, "target": 1}, "no initial state"),
        ("pgy-stage", {"strategies": {"F": 0}, "start_ssb": 1}, "cannot start"),
    ],
)
def test_impossible_projections_are_refused(name, options, message):
    with pytest.raises(hf.InputError, match=message):
        hf.Study.project(hf.load_study(name), **options)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"year": [1990, 1990]}, {}, "repeated"),
        ({"lower": [1, 5]}, {}, "year 1995: 5 to 4"),
        ({"lower": [1, np.nan]}, {}, "not an interval"),
        ({}, {"between": (1995, 1990)}, "between"),
        ({}, {"slopes": [0]}, "slopes"),
        ({}, {"strategies": {"F": 0.1, "B_trigger": 9}}, "constant fishing"),
    ],
)
def test_impossible_productivity_checks_are_refused(cod, changes, options, message):
    intervals = pd.DataFrame({"year": [1990, 1995], "lower": [1, 2], "upper": [3, 4]} | changes)
    with pytest.raises(hf.InputError, match=message):
        cod.productivity(intervals, **options)
