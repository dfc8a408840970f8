"""Replicates that start from their own draws of the initial state."""

import numpy as np
import pytest

from harvestfront.models.errors import InputError
from harvestfront.models.registry import build_model

NUMBERS = np.array([900.0, 500, 300, 200])
MATURITY, WEIGHT, SELECTIVITY = np.array([[0, 0.5, 1, 1], [0.2, 0.6, 1, 1.5], [0.2, 0.7, 1, 1]])
M, F = 0.2, 0.3
STOCK = {
    "kind": "age_structured",
    "at_age": {
        "age": [2, 3, 4, 5],
        "natural_mortality": [M] * 4,
        "maturity": MATURITY.tolist(),
        "weight": WEIGHT.tolist(),
        "selectivity": SELECTIVITY.tolist(),
        "numbers": NUMBERS.tolist(),
    },
    "past_ssb": [600],
    "recruitment": {"curve": "beverton_holt", "a": 1200, "b": 300},
}
SD, SIGN = np.array([0.4, 0.25, 0.2, 0.15, 0.2]), np.array([1, 1, 1, 1, -1])
COVARIANCE = np.outer(SD * SIGN, SD * SIGN) * (0.5 + 0.5 * np.eye(5))
ITERATIONS = [[1.2, 0.9, 1.1, 1.3, 0.8], [0.7, 1.1, 0.8, 0.9, 1.25]]
FORMS = {
    "sigma": {"sigma": 0.3},
    "covariance": {"covariance": COVARIANCE.tolist()},
    "iterations": {"iterations": ITERATIONS},
}
every_form = pytest.mark.parametrize("error", FORMS.values(), ids=FORMS)


def simulate(keys, harvest=None, start="initial", replicates=1000, years=6):
    model = build_model(STOCK).replace(keys)
    draws = model.draw(years, replicates, np.random.default_rng(3))
    harvest = {name: np.array([value]) for name, value in (harvest or {"F": F}).items()}
    paths = model.simulate(harvest, draws, years, start, detail=True)
    series = {"ssb": paths.ssb, "yield": paths.yield_, **paths.detail}
    return {name: values[0] for name, values in series.items()}


def test_a_sigma_is_the_sd_of_log_ssb_around_the_assessed_one():
    logs = np.log(simulate({"assessment_error": {"sigma": 0.3}})["ssb"][0])
    assert logs.std() == pytest.approx(0.3, rel=0.005)
    assert np.exp(logs.mean()) == pytest.approx(NUMBERS @ (MATURITY * WEIGHT))


@pytest.mark.parametrize("spawning_time", [0, 0.7])
def test_a_covariance_gives_the_sd_of_the_delta_method(spawning_time):
    keys = {"assessment_error": FORMS["covariance"], "spawning_time": spawning_time}
    shares = NUMBERS * MATURITY * WEIGHT * np.exp(-spawning_time * F * SELECTIVITY)
    slope = np.append(shares, -shares @ SELECTIVITY * F * spawning_time) / shares.sum()
    found = np.log(simulate(keys)["ssb"][0]).std()
    assert found == pytest.approx(np.sqrt(slope @ COVARIANCE @ slope), rel=0.02)


def test_each_iteration_is_carried_forward_as_by_hand():
    found = simulate({"assessment_error": FORMS["iterations"]}, replicates=2)
    expected = []
    for *factors, on_F in ITERATIONS:
        numbers = NUMBERS * factors
        ssb = numbers @ (MATURITY * WEIGHT)
        parents = 600 * ssb / (NUMBERS @ (MATURITY * WEIGHT))
        left = numbers * np.exp(-M - on_F * F * SELECTIVITY)
        after = np.array([1200 * parents / (300 + parents), *left[:2], left[2:].sum()])
        expected.append((ssb, after @ (MATURITY * WEIGHT), after[0]))
    drawn = zip(found["ssb"][0], found["ssb"][1], found["recruits"][1], strict=True)
    assert np.array(sorted(drawn)) == pytest.approx(np.array(sorted(expected)))


def test_both_kernels_start_alike():
    keys = {"assessment_error": {"sigma": 0.3}, "recruitment.sigma": 0.4}
    stepped = simulate(keys, {"F": F, "B_trigger": 1e-9})
    assert simulate(keys)["ssb"] == pytest.approx(stepped["ssb"])


@every_form
@pytest.mark.parametrize("management", [None, {"initial_F": F}])
def test_an_equilibrium_start_and_every_other_draw_are_unchanged(error, management):
    keys = {"recruitment.sigma": 0.4, "management": management}
    without = simulate(keys, start="equilibrium", replicates=40)
    found = simulate(keys | {"assessment_error": error}, start="equilibrium", replicates=40)
    np.testing.assert_equal(found, without)


def test_a_sigma_of_zero_is_off():
    keys = {"recruitment.sigma": 0.4, "management": {"initial_F": F}}
    np.testing.assert_equal(simulate(keys | {"assessment_error": {"sigma": 0}}), simulate(keys))


@every_form
@pytest.mark.parametrize(("data_lag", "advice_lag"), [(1, 1), (0, 1), (0, 0)])
def test_the_first_quota_rests_on_the_assessed_stock(error, data_lag, advice_lag):
    loop = {"initial_F": F, "data_lag": data_lag, "advice_lag": advice_lag}
    keys, lag = {"management": loop, "spawning_time": 0.3}, data_lag + advice_lag
    rule = {"F": F, "B_trigger": 900}
    exact = simulate(keys | {"management.estimation_error.sigma": 0}, rule, replicates=1)
    found = simulate(keys | {"assessment_error": error}, rule, replicates=50)
    for name in ("quota", "ssb_seen"):
        assert found[name][lag] == pytest.approx(exact[name][lag, 0])
        assert found[name][lag + 1].std() > 0.05 * exact[name][lag + 1, 0]
    assert found["realised_F"][lag].std() > 0.01


@every_form
def test_an_index_rule_first_sees_its_own_history(error):
    history = {"index": [9, 8, 7, 6, 5], "catch": [200] * 5}
    keys = {"management": {"rule": "rb", "initial_F": F, "history": history}}
    rule = {"multiplier": 0.9}
    exact = simulate(keys | {"management.estimation_error.sigma": 0}, rule, replicates=1)
    found = simulate(keys | {"assessment_error": error}, rule, replicates=50)
    assert found["quota"][2] == pytest.approx(exact["quota"][2, 0])
    assert found["ssb"][0].std() > 10


def test_autocorrelated_estimates_go_on_from_the_assessments_error():
    estimation = {"sigma": 0.3, "autocorrelation": 0.8}
    loop = {"initial_F": F, "estimation_error": estimation}
    found = simulate({"management": loop, "assessment_error": {"sigma": 0.3}}, replicates=4000)
    errors = np.log(found["ssb_seen"][2:] / found["ssb"][:-2])
    assert errors.std(axis=1) == pytest.approx(0.3, rel=0.04)  # and not √2 times that at first
    assert np.corrcoef(errors)[0, 1:] == pytest.approx(0.8 ** np.arange(1, 4), abs=0.03)


@every_form
def test_perfect_information_is_the_open_loop(error):
    loop = {"control": "F", "data_lag": 0, "advice_lag": 0, "estimation_error": {"sigma": 0}}
    keys, rule = {"assessment_error": error}, {"F": F, "B_trigger": 900}
    managed = simulate(keys | {"management": loop}, rule, replicates=50)
    assert managed["ssb"] == pytest.approx(simulate(keys, rule, replicates=50)["ssb"])


def test_one_form_replaces_another():
    model = build_model(STOCK | {"assessment_error": FORMS["covariance"] | {"source": "a fit"}})
    changed = model.replace({"assessment_error.sigma": 0.1}).assessment_error
    assert changed.model_dump(exclude_none=True) == {"sigma": 0.1}


@pytest.mark.parametrize(
    ("error", "said"),
    [
        ("file", "needs an assessment"),
        (0.2, "sigma = 0.2"),
        ({}, "exactly one"),
        ({"sigma": -1}, "sigma"),
        ({"covariance": (COVARIANCE - 0.03 * np.eye(5)).tolist()}, "not positive definite"),
        ({"covariance": np.triu(COVARIANCE).tolist()}, "not symmetric"),
        ({"covariance": [[1, 0]]}, "not square"),
        ({"iterations": [[1, 1]]}, "needs 5"),
    ],
)
def test_an_unusable_error_is_refused(error, said):
    with pytest.raises(InputError, match=said):
        build_model(STOCK | {"assessment_error": error})
