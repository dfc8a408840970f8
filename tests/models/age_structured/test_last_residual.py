"""Autocorrelated recruitment goes on from the residual of the initial state's recruits."""

import numpy as np
import pytest
from discarding_stock import TABLE
from plain_fishery import simulated

from harvestfront import AgeStructured

RECRUITS = TABLE["numbers"][0]
PLATEAU = {"curve": "beverton_holt", "a": 4 * RECRUITS, "b": 0, "sigma": 0.5}
PLATEAU |= {"autocorrelation": 0.7, "curve_is": "median"}


def residuals(recruitment=(), start="initial", **keys):
    keys = {"at_age": TABLE, "past_ssb": [900], "recruitment": PLATEAU | dict(recruitment)} | keys
    found, _ = simulated(AgeStructured(**keys), {"F": 0.1}, 4, 4000, start)
    return np.log(found["recruits"][1:] / PLATEAU["a"])


@pytest.mark.parametrize("management", [None, {"initial_F": 0.1}])
@pytest.mark.parametrize(("curve_is", "centre"), [("median", 0), ("mean", -0.125)])
def test_the_residuals_have_the_mean_and_sd_of_an_ar1_series(management, curve_is, centre):
    found, memory = residuals({"curve_is": curve_is}, management=management), 0.7 ** np.r_[1:4]
    assert found.mean(axis=1) == pytest.approx(centre + memory * (-np.log(4) - centre), abs=0.025)
    assert found.std(axis=1) == pytest.approx(0.5 * np.sqrt(1 - memory**2), abs=0.02)


def test_each_member_of_an_ensemble_has_its_own_residual_at_the_parents_ssb():
    members = [
        {"curve": "hockey_stick", "a": RECRUITS / 100, "b": 400, "sigma": 1e-4},
        {"curve": "beverton_holt", "a": 4 * RECRUITS, "b": 0, "sigma": 1e-4},
    ]
    found = residuals({"ensemble": members, "lag": 2}, past_ssb=[200, 900])
    assert np.quantile(found[0], [0.1, 0.9]) == pytest.approx(-0.7 * np.log([4, 2]), abs=0.001)


@pytest.mark.parametrize(
    "keys",
    [{"start": "equilibrium"}, {"past_ssb": []}, {"recruitment": {"from_last_residual": False}}],
)
def test_otherwise_the_series_is_stationary(keys):
    found = residuals(**keys)[0]
    assert [found.mean(), found.std()] == pytest.approx([0, 0.5], abs=0.025)
