import numpy as np
import pytest

from harvestfront.models.errors import InputError
from harvestfront.models.recruitment.curves import recruits
from harvestfront.models.recruitment.study_fit import FIT_KEYS, fitted_recruitment

SSB = np.linspace(50, 1500, 60)
NOISE = np.random.default_rng(4).lognormal(0, 0.3, 60)
DOMED = 5 * SSB * np.exp(-0.002 * SSB) * NOISE


def test_fitting_keys_are_consumed_and_the_rest_pass_through():
    table = {"errors": "lognormal", "curves": ["beverton_holt", "ricker"], "lag": 2, "clip": 3}
    fitted, notes = fitted_recruitment({**table, "autocorrelation": "fit"}, SSB, DOMED)
    slope, intercept = np.polyfit(SSB, np.log(DOMED / SSB), 1)
    left = np.log(DOMED / SSB) - intercept - slope * SSB
    assert fitted == pytest.approx(
        {
            "curve": "ricker",
            "a": np.exp(intercept),
            "b": -slope,
            "sigma": left.std(),
            "curve_is": "median",
            "autocorrelation": left[1:] @ left[:-1] / (left @ left),
            "lag": 2,
            "clip": 3,
        }
    )
    assert any("chosen by AIC" in note.text for note in notes)


@pytest.mark.parametrize("errors", ["lognormal", "normal", "absolute"])
@pytest.mark.parametrize("curve_is", [None, "mean", "median"])
def test_the_curve_is_what_it_says(errors, curve_is):
    rng = np.random.default_rng(1)
    ssb, observed = rng.uniform(1, 2, 2000), 100 * rng.lognormal(0, 0.7, 2000)
    table = {"errors": errors, "breakpoint": 1} | ({"curve_is": curve_is} if curve_is else {})
    fitted, _ = fitted_recruitment(table, ssb, observed)
    truth = {"median": 100, "mean": 100 * np.exp(0.7**2 / 2)}[fitted["curve_is"]]
    assert fitted["a"] == pytest.approx(truth, rel=0.06)  # three standard errors
    assert fitted["sigma"] == pytest.approx(0.7, rel=0.05)


def test_the_ensemble_follows_the_likelihood_and_keeps_a_given_sigma():
    fitted, _ = fitted_recruitment({"bootstrap": 40, "sigma": 0.1}, SSB, DOMED)
    members = fitted["ensemble"]
    assert len(members) == 40
    assert sum(member["curve"] == "ricker" for member in members) > 35
    assert {member["sigma"] for member in [fitted, *members]} == {0.1}
    assert not set(FIT_KEYS) & set(fitted)


def test_a_nearly_straight_curve_is_passed_over():
    observed = recruits("beverton_holt", 1e5, 3e4, SSB)
    fitted, notes = fitted_recruitment({}, SSB, observed)
    assert "hockey_stick" in fitted["curve"]
    assert any("passed over" in note.text for note in notes)
    fitted, notes = fitted_recruitment({"curve": "beverton_holt", "bootstrap": 5}, SSB, observed)
    assert fitted["b"] == pytest.approx(3e4, rel=1e-5)
    assert any("extrapolations" in note.text for note in notes)
    assert {member["curve"] for member in fitted["ensemble"]} == {"hockey_stick"}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"curve": "ricker"}, "straight line"),
        ({"curve": "riker"}, "model.recruitment.curve"),
        ({"curve": "ricker", "breakpoint": 3}, "only a hockey stick"),
        ({"curve": "hockey_stick", "b": 3}, "Use 'breakpoint'"),
        ({"curve": "ricker", "curves": ["ricker"]}, "serves the bootstrap"),
        ({"bootstrap": True}, "true or false"),
        ({"bootstrap": -1}, "model.recruitment.bootstrap"),
        ({"errors": "gamma"}, "model.recruitment.errors"),
    ],
)
def test_impossible_requests_are_refused(table, message):
    with pytest.raises(InputError, match=message):
        fitted_recruitment(table, SSB, SSB**1.2)
