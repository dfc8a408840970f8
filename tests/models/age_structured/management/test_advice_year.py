"""The managers' forecast: the year whose SSB the rule reads, and the years before it."""

import numpy as np
import pytest
from discarding_stock import CURVE, TABLE
from plain_fishery import (
    PlainManager,
    PlainYear,
    assert_same_path,
    hockey_stick,
    plain_path,
    simulated,
)

from harvestfront import AgeStructured

RULE = {"F": 0.45, "B_trigger": 1300, "B_cutoff": 300}
MANAGEMENT = {
    "rule_sees": "advice_year",
    "initial_F": 0.3,
    "history": {"recruits": [700, 0, 900, 650, 1100, 800]},
    "estimation_error": {"sigma": 0.3, "bias": 1.1},
    "implementation_error": {"sigma": 0.1},
}
CASES = {
    "the running quota": {},
    "the last F": {"interim": "last_F"},
    "no quota": {"control": "F"},
    "no quota, every third year": {"control": "F", "interval": 3, "data_lag": 2},
    "no interim year": {"data_lag": 0},
    "three interim years": {"data_lag": 2, "advice_lag": 2},
    "every other year": {"interval": 2, "advice_lag": 2},
    "fixed catches": {"initial_catches": [200, 420, 150]},
    "a fixed catch and then F": {"initial_catches": [200]},
    "the data year, with a fixed catch": {"rule_sees": "data_year", "initial_catches": [200, 420]},
    "the data year, with the quota": {"rule_sees": "data_year", "interim": "quota"},
}


def check_against_plain_code(model, strategy, limit=np.inf):
    found, draws = simulated(model, strategy)
    year, rule = PlainYear(model), hockey_stick(**RULE)
    for r in range(3):
        manager = PlainManager(model.management, year, rule, draws.errors, r, limit, 1300)
        record = plain_path(model, [year] * 12, draws.stock.recruitment[:, r], manager)
        assert_same_path(found, r, record)
        seen = found["ssb_seen"][list(manager.seen), r]
        assert seen == pytest.approx(list(manager.seen.values()), rel=2e-6)
    assert np.nanmin(found["ssb_seen"]) < 1300 < np.nanmax(found["ssb_seen"])


@pytest.mark.parametrize("spawning_time", [0, 0.4])
@pytest.mark.parametrize("case", CASES)
def test_the_forecast_follows_plain_code(case, spawning_time):
    model = AgeStructured(
        at_age=TABLE,
        recruitment=CURVE,
        spawning_time=spawning_time,
        management=MANAGEMENT | CASES[case],
    )
    check_against_plain_code(model, RULE)


@pytest.mark.parametrize("case", ["the running quota", "fixed catches", "every other year"])
def test_the_running_quota_is_the_limited_one(case):
    management = MANAGEMENT | CASES[case] | {"advice_lag": 1}
    model = AgeStructured(at_age=TABLE, recruitment=CURVE, management=management)
    check_against_plain_code(model, RULE | {"max_increase": 0.1, "max_decrease": 0.1}, 0.1)


def test_with_steady_recruits_and_no_error_the_rule_is_met_in_every_year():
    management = {"rule_sees": "advice_year", "initial_F": 0.7, "estimation_error": {"sigma": 0}}
    steady = {"curve": "beverton_holt", "a": TABLE["numbers"][0], "b": 0}
    model = AgeStructured(at_age=TABLE, recruitment=steady, management=management)
    found, _ = simulated(model, {"F": 0.3, "B_trigger": 3000}, replicates=1)
    assert found["ssb_seen"][2:] == pytest.approx(found["ssb"][2:], rel=1e-8)
    assert found["realised_F"][2:] == pytest.approx(0.3 * found["ssb"][2:] / 3000, rel=1e-8)


@pytest.mark.parametrize(("rule_sees", "quota"), [("data_year", 192.6), ("advice_year", 82.8)])
def test_a_falling_stock_gets_less_from_a_rule_that_sees_the_advice_year(rule_sees, quota):
    """The SSB falls from 2,400 to 600, against a trigger of 1,500."""
    table = {"age": [1, 2, 3, 4], "natural_mortality": [0.2] * 4, "maturity": [0, 0, 1, 1]}
    table |= {"weight": [0.1, 0.5, 1, 1.5], "selectivity": [0.1, 0.5, 1, 1]}
    management = {"rule_sees": rule_sees, "initial_F": 0.7, "estimation_error": {"sigma": 0}}
    model = AgeStructured(
        at_age=table | {"numbers": [100, 100, 1500, 600]},
        recruitment={"curve": "beverton_holt", "a": 1000, "b": 50},
        management=management | {"history": {"recruits": [1000, 1000, 1000, 1000, 100]}},
    )
    found, _ = simulated(model, {"F": 0.3, "B_trigger": 1500}, replicates=1)
    assert found["quota"][2, 0] == pytest.approx(quota, abs=0.05)
