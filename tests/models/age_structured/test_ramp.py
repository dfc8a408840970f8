"""`ramp = "catch"`, Stock Synthesis's 40:10 rule, against plain code."""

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

RULE = {"F": 0.5, "B_trigger": 3000.0, "B_cutoff": 750.0}
HARVEST = {name: np.array([value]) for name, value in RULE.items()}
PLAIN_RULE = hockey_stick(**RULE, ramp="catch")


def stock(**keys):
    return AgeStructured(**{"at_age": TABLE, "recruitment": CURVE, "ramp": "catch"} | keys)


def follow_rule(_, year, N):
    return year.F_by_rule(N, PLAIN_RULE)


@pytest.mark.parametrize("spawning_time", [0, 0.5])
def test_the_equilibrium_and_its_resilience_are_those_of_a_long_plain_run(spawning_time):
    model = stock(spawning_time=spawning_time, recruitment=CURVE | {"sigma": 0})
    record = plain_path(model, [PlainYear(model)] * 120, np.ones(120), follow_rule)
    state, end = model.equilibrium(HARVEST), record[-1]
    assert 750 < end["ssb"] < 3000
    assert [state.ssb[0], state.extra["catch"][0]] == pytest.approx(
        [end["ssb"], end["catch"]], rel=1e-9
    )
    gaps = np.abs([year["ssb"] - end["ssb"] for year in record])
    rate = (gaps[32:38].max() / gaps[12:18].max()) ** (1 / 20)
    assert 1 - model.local_resilience(HARVEST)[0] == pytest.approx(rate, abs=0.03)


def test_each_model_of_a_stack_has_its_own_ramp():
    models = [stock(), stock(ramp="F")]
    both = {name: np.repeat(values, 2) for name, values in HARVEST.items()}
    alone = [model.equilibrium(HARVEST).ssb[0] for model in models]
    assert list(AgeStructured.stack(models)(np.arange(2), both).ssb) == alone
    assert alone[0] < alone[1]


def test_without_a_cut_off_it_is_constant_f():
    model = stock()
    ruled, constant = (
        model.equilibrium({"F": HARVEST["F"], "B_trigger": np.array([trigger])})
        for trigger in (9000.0, 0.0)
    )
    assert [ruled.ssb[0], ruled.r0[0]] == pytest.approx([constant.ssb[0], constant.r0[0]])
    idle = model.capabilities.settings_without_effect
    assert "no B_cutoff" in idle({"B_trigger": (0, 900)})["ramp"]
    assert not idle({"B_trigger": (0, 900), "B_cutoff": (0, 200)})


@pytest.mark.parametrize("spawning_time", [0, 0.5])
@pytest.mark.parametrize("rule_sees", [None, "data_year", "advice_year"])
def test_simulations_and_the_loop_follow_plain_code(rule_sees, spawning_time):
    management = {"rule_sees": rule_sees, "initial_F": 0.1, "history": {"recruits": [800] * 4}}
    model = stock(spawning_time=spawning_time, management=management if rule_sees else None)
    found, draws = simulated(model, RULE)
    year, noise = PlainYear(model), (draws.stock if rule_sees else draws).recruitment
    for r in range(3):
        choose_F = follow_rule
        if rule_sees:
            choose_F = PlainManager(model.management, year, PLAIN_RULE, draws.errors, r)
        assert_same_path(found, r, plain_path(model, [year] * 12, noise[:, r], choose_F))
