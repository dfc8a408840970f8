"""Fits of SAM."""

import numpy as np
import pandas as pd
import pytest

from harvestfront.models.errors import InputError
from harvestfront.readers.formats import read_assessment
from harvestfront.readers.history import align


def test_joined_fleets_give_the_sum_of_their_catches(saved, sam_fit, truth, opened):
    path = saved({"fit": sam_fit})
    values = align(read_assessment(path), True).values
    caught = values["catch_numbers"]
    landed = caught * values["landed_fraction"] * values["landings_weight"]
    assert values["fishing_mortality"] == pytest.approx(truth.F)
    assert (caught * values["catch_weight"]).sum(axis=1) == pytest.approx(truth.catch)
    assert landed.sum(axis=1) == pytest.approx(truth.landings)
    fit = opened(path)
    assert fit.observed["ssb"] == pytest.approx(truth.ssb[:-1])
    assert not fit.warnings


def test_estimated_biology_takes_the_place_of_the_inputs(saved, sam_fit, truth):
    def longer(values):  # SAM's estimates run on for some years
        return np.concatenate([values, values[:3]])

    maturity = truth.maturity.clip(0.01, 0.99)
    sam_fit["conf"] |= {"stockWeightModel": 1, "matureModel": 1, "mortalityModel": 1}
    sam_fit["conf"] |= {"catchWeightModel": 1}
    sam_fit["pl"] |= {
        "logSW": longer(np.log(2 * truth.weight)),
        "logNM": longer(np.log(3 * truth.M)),
        "logitMO": longer(np.log(maturity / (1 - maturity))),
        "logCW": longer(np.log(np.dstack([4 * truth.weight] * 2))),
    }
    tables = read_assessment(saved(sam_fit)).tables
    expected = {"weight": 2 * truth.weight, "natural_mortality": 3 * truth.M}
    for name, values in (
        expected | {"maturity": maturity, "catch_weight": 4 * truth.weight}
    ).items():
        assert tables[name].values == pytest.approx(values)


def test_scaled_catches_are_all_removals(saved, sam_fit, truth):
    sam_fit["data"]["logobs"][sam_fit["data"]["aux"][:, 0] == 2005] -= np.log(1.5)
    sam_fit["pl"]["logScale"] = np.log(1.5)
    sam_fit["conf"] |= {"noScaledYears": 1, "keyScaledYears": 2005}
    sam_fit["conf"]["keyParScaledYA"] = np.zeros((1, 5))
    caught = read_assessment(saved(sam_fit)).tables["catch_numbers"]
    assert caught.values == pytest.approx(truth.caught.sum(axis=0))


def test_a_last_year_without_catch_is_not_the_current_f(saved, sam_fit, truth, opened):
    data = sam_fit["data"]
    data["logobs"][data["aux"][:, 0] == truth.years[-1]] = np.nan
    fit = opened(saved(sam_fit))
    assert fit.observed["current_f"] == pytest.approx(truth.F[-2, 1:4].mean())
    assert fit.table["at_age"]["numbers"] == pytest.approx(truth.N[-1])


def test_a_fit_that_did_not_converge_is_a_warning(saved, sam_fit, opened):
    sam_fit["opt"]["convergence"] = 1
    assert opened(saved(sam_fit)).warnings == {"convergence"}


def test_a_fleet_that_fishes_part_of_the_year_is_refused(saved, sam_fit):
    sam_fit["data"] |= {"sampleTimesStart": [0, 0, 0.5], "sampleTimesEnd": [1, 1, 0.6]}
    assert read_assessment(saved(sam_fit)).fbar_ages.value == (2, 4)
    sam_fit["data"]["sampleTimesEnd"][1] = 0.5
    with pytest.raises(InputError, match="seasons"):
        read_assessment(saved(sam_fit))


@pytest.mark.parametrize("name", ["mack", "nscod"])
def test_real_fits_give_their_own_results(stocks, name):
    folder = stocks.parent / "formats" / "sam"
    expected = pd.read_csv(folder / "expected.csv").query(f"stock == '{name}'")
    fit = read_assessment(folder / f"{name}-fit.RData")
    history = align(fit, fit.plus_group.value)
    assert history.ssb() == pytest.approx(expected["ssb"], rel=1e-9)
    assert history.fbar(fit.fbar_ages.value) == pytest.approx(expected["fbar"], rel=1e-9)
    assert history.recruits()[:, 0] == pytest.approx(expected["recruits"], rel=1e-9)


@pytest.mark.parametrize("name", ["landFrac", "landMeanWeight", "disMeanWeight", "propF", "propM"])
@pytest.mark.parametrize("empty", [np.full((12, 5), np.nan), None])
def test_an_input_that_sam_can_do_without_may_be_empty(saved, sam_fit, truth, opened, name, empty):
    sam_fit["data"][name] = np.zeros((0, 5)) if empty is None else empty
    fit = opened(saved(sam_fit))
    assert fit.observed["current_f"] == pytest.approx(truth.F[-1, 1:4].mean())
    assert ("landed_fraction" in fit.table["at_age"]) == (name != "landFrac")


def test_a_fit_with_an_old_pointer_gives_the_results_of_a_new_one(stocks, real_files):
    expected = pd.read_csv(stocks.parent / "formats/sam/expected.csv").query("stock == 'nscod'")
    history = align(read_assessment(real_files / "sam-north-sea-cod.RData"), True)
    assert history.ssb() == pytest.approx(expected["ssb"], rel=1e-6)


def test_a_real_fit_without_landed_shares_gives_its_own_results(real_files):
    fit = read_assessment(real_files / "sam-us-herring.RData")
    history = align(fit, fit.plus_group.value)
    assert history.ssb() == pytest.approx(history.reported("ssb")[0][1], rel=1e-9)
    assert history.fbar(fit.fbar_ages.value) == pytest.approx(history.reported("fbar")[0][1])


def test_inputs_may_go_on_beyond_the_fit_s_last_age(saved, sam_fit, truth):
    sam_fit["data"]["stockMeanWeight"] = np.hstack([truth.weight, 9 * truth.weight[:, :2]])
    assert align(read_assessment(saved(sam_fit)), True).ssb() == pytest.approx(truth.ssb)
