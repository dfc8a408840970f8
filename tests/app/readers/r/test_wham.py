"""Fits of WHAM."""

import numpy as np
import pytest

from harvestfront.models.errors import InputError
from harvestfront.readers.formats import read_assessment
from harvestfront.readers.history import align


@pytest.mark.parametrize(("version", "projected"), [(1, 0), (1, 3), (2, 0), (2, 3)])
def test_a_fit_gives_its_own_history_and_f40(saved, wham_fit, truth, opened, version, projected):
    file = wham_fit(version, projected)
    path = saved(file)
    assessment, stock = read_assessment(path), opened(path)
    assert align(assessment, True).ssb() == pytest.approx(truth.ssb)
    assert stock.observed["current_f"] == pytest.approx(truth.F[-1, 1:4].mean())
    state = stock.at(0, assessment.reference_points["f40"])
    assert state.ssb[1] / state.ssb[0] == pytest.approx(0.4)
    assert state.ssb[1] == pytest.approx(np.exp(file["rep"]["log_SSB_FXSPR_static"]))
    assert state.yield_[1] == pytest.approx(950 * np.exp(file["rep"]["log_YPR_FXSPR_static"]))
    assert (assessment.spr_target.value, stock.warnings) == (0.4, {"recruitment"})


@pytest.mark.parametrize(
    ("kind", "recruits"),
    [(3, lambda S: 4 * S / (1 + 0.002 * S)), (4, lambda S: 4 * S * np.exp(-0.002 * S))],
)
@pytest.mark.parametrize("is_reported", [True, False])
def test_a_fit_keeps_its_own_curve(saved, wham_fit, opened, kind, recruits, is_reported):
    file = wham_fit()
    file["input"]["data"]["recruit_model"] = kind
    if is_reported:
        file["rep"] |= {"log_SR_a": np.log([4] * 12), "log_SR_b": np.log([0.002] * 12)}
    else:
        file["parList"] = {"mean_rec_pars": np.log([[4, 0.002]])}
    state = opened(saved(file)).at(0.1, 0.4)
    assert state.ssb / state.ssb_per_recruit == pytest.approx(recruits(state.ssb))


def test_spawning_is_timed_from_the_start_of_its_season(saved, wham_fit, truth):
    file = wham_fit()
    data = file["input"]["data"]
    data |= {"fracyr_seasons": [0.2, 0.8], "spawn_seasons": 2, "fleet_seasons": np.ones((2, 2))}
    data["fracyr_SSB"] -= 0.2
    assert align(read_assessment(saved(file)), True).ssb() == pytest.approx(truth.ssb)
    data["fleet_seasons"][0, 0] = 0
    with pytest.raises(InputError, match="some seasons only"):
        read_assessment(saved(file))


def test_several_regions_are_refused_by_name(saved, wham_fit):
    file = wham_fit()
    file["rep"]["NAA"] = file["rep"]["NAA"].repeat(2, axis=1)
    file["input"]["region_names"] = ["North", "South"]
    with pytest.raises(InputError, match=r"2 regions \(North, South\)"):
        read_assessment(saved(file))


@pytest.mark.parametrize(
    ("name", "subject"),
    [
        ("SSB", "checks.ssb"),
        ("Fbar", "checks.fbar"),
        ("pred_catch", "checks.catch"),
        ("log_FXSPR_static", "checks.reference_points"),
        ("log_YPR_FXSPR_static", "checks.yield"),
    ],
)
def test_each_of_its_own_results_that_is_missed_is_a_warning(
    saved, wham_fit, opened, name, subject
):
    file = wham_fit()
    file["rep"][name] = file["rep"][name] * 1.5
    assert subject in opened(saved(file)).warnings


def test_a_real_fit_gives_its_own_results(real_files, opened):
    path = real_files / "wham-yellowtail.RData"
    assessment, stock = read_assessment(path), opened(path)
    assert align(assessment, True).ssb()[-1] == pytest.approx(1841.996)
    assert stock.observed["current_f"] == pytest.approx(0.1535501)
    f40 = (0.3815645 + 0.0586606) / 2
    assert assessment.reference_points["f40"] == pytest.approx(f40)
    state = stock.at(f40)
    assert (state.ssb[0], state.yield_[0]) == pytest.approx((11095.52, 2800.849), rel=1e-5)


def test_a_mean_far_above_recent_recruitment_is_a_warning(saved, wham_fit):
    file = wham_fit()
    assert len(read_assessment(saved(file)).curve_notes) == 1
    file["rep"]["log_SSB_FXSPR_static"] += np.log(3)
    assert "2003-2012 averaged only" in read_assessment(saved(file)).curve_notes[1].text
