"""A future that differs, against plain code that is given each year's own tables."""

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

from harvestfront import AgeStructured, InputError

M, WEIGHT, SELECTIVITY = (
    np.array(TABLE[k]) for k in ("natural_mortality", "weight", "selectivity")
)
YOUNGER = [3, 2, 1, 1, 0.8, 0.5]
CHANGES = {
    "natural_mortality_factor": 1.5,
    "weight_factor": [1, 0.9, 0.8, 0.7, 0.7, 0.7],
    "selectivity_factor": YOUNGER,
    "recruitment_factor": 0.6,
}
TIMINGS = {
    "step": ({"from_year": 4}, [0] * 3 + [1] * 9),
    "trend": (
        {"from_year": 2023, "full_by_year": 2026, "starting_year": 2020},
        [0, 0, 0, 0.25, 0.5, 0.75] + [1] * 6,
    ),
}
FLEETS = {k: v for k, v in TABLE.items() if k != "selectivity"} | {
    "selectivity_trawl": [0.3, 0.8, 1, 1, 0.7, 0.5],
    "selectivity_line": [0, 0, 0.3, 1, 1, 1],
    "landings_weight_line": 1.3 * WEIGHT,
}
MEMBERS = [CURVE | {"a": 700}, CURVE | {"b": 200, "sigma": 0.2}]
STOCKS = {
    "plain": {},
    "late spawning": {"spawning_time": 0.4, "fbar_ages": (2, 4)},
    "groups": {
        "groups": {"female": 0.6, "male": 0.4},
        "at_age": TABLE | {"selectivity": [*SELECTIVITY, *SELECTIVITY**2]},
        "fbar_ages": (2, 4),
    },
    "fleets": {"at_age": FLEETS, "fbar_ages": (3, 5)},
    "ensemble": {"recruitment": CURVE | {"ensemble": MEMBERS}},
    "past years": {
        "biology_years": [{"weight": WEIGHT * k, "natural_mortality": M / k} for k in (0.8, 1.2)],
        "selectivity_years": [{"selectivity": SELECTIVITY**k} for k in (0.5, 1, 2)],
        "spawning_time": 0.3,
        "fbar_ages": (2, 4),
    },
}
RULE = {"F": 0.3, "B_trigger": 1200}
LOOP = {"rule_sees": "advice_year", "initial_F": 0.3, "history": {"recruits": [800] * 4}}


def stock(future, **keys):
    return AgeStructured(**{"at_age": TABLE, "recruitment": CURVE, "future": future} | keys)


def true_years(model, changes, progress, draws, r):
    """Each year of one replicate. F keeps its scale in the past year and through the change."""
    for year, share in enumerate(progress):
        M, weight, selectivity = (
            1 + share * (np.array(changes.get(f"{name}_factor", 1.0)) - 1)
            for name in ("natural_mortality", "weight", "selectivity")
        )
        past = []
        if model.biology_years:
            past.append(model.biology_years[draws.biology_year[year, r]])
            past.append(model.selectivity_years[draws.selectivity_year[year, r]])
        shift = PlainYear(model, selectivity=selectivity).fbar() / PlainYear(model).fbar()
        changed = PlainYear(model, *past, M=M, weight=weight, selectivity=selectivity)
        yield changed.rescale(PlainYear(model, *past).fbar() * shift)


def check_against_plain_code(changes, timing, strategy=RULE, **keys):
    years, progress = TIMINGS[timing]
    model, rule = stock(changes | years, **keys), hockey_stick(**strategy)
    found, _ = simulated(model, strategy)
    _, draws = simulated(stock(None, **keys), strategy)
    own = draws.stock if model.management else draws
    trend = 1 + np.array(progress) * (changes.get("recruitment_factor", 1) - 1)
    today = PlainYear(model).rescale(PlainYear(model).fbar())
    for r in range(3):

        def choose_F(_, year, N):
            return year.F_by_rule(N, rule)

        if model.management:
            choose_F = PlainManager(model.management, today, rule, draws.errors, r)
        members = [one for one in model.recruitment.ensemble if one.a == own.curves.a[r]]
        years = list(true_years(model, changes, progress, own, r))
        noise = own.recruitment[:, r] * trend
        assert_same_path(found, r, plain_path(model, years, noise, choose_F, *members))


@pytest.mark.parametrize("timing", TIMINGS)
@pytest.mark.parametrize("name", STOCKS)
def test_a_simulation_follows_plain_code(name, timing):
    check_against_plain_code(CHANGES, timing, **STOCKS[name])


@pytest.mark.parametrize("key", CHANGES)
def test_each_change_alone_under_constant_f(key):
    check_against_plain_code({key: CHANGES[key]}, "trend", {"F": 0.3})


@pytest.mark.parametrize("name", [name for name in STOCKS if name != "past years"])
def test_the_managers_forecast_keeps_the_old_values(name):
    check_against_plain_code(CHANGES, "trend", management=LOOP, **STOCKS[name])


def test_the_loop_meets_the_same_stock_as_a_plain_simulation_with_resampled_years():
    at_once = {"control": "F", "data_lag": 0, "advice_lag": 0, "estimation_error": {"sigma": 0}}
    check = {"future": CHANGES | TIMINGS["trend"][0], **STOCKS["past years"]}
    alone, managed = (simulated(stock(**check, management=m), RULE)[0] for m in (None, at_once))
    for name, values in alone.items():
        np.testing.assert_allclose(managed[name], values, rtol=1e-7, err_msg=name)


def test_the_survey_sees_the_new_weights():
    rule = {"rule": "chr", "initial_F": 0.3, "history": {"index": [900], "catch": [200]}}
    strategy = {"index_trigger": 0, "max_increase": 9, "max_decrease": 1}
    as_today, lighter = (
        simulated(stock(future, management=rule), strategy)[0]["quota"]
        for future in (None, {"weight_factor": 0.8})
    )
    assert lighter[2:4] / as_today[2:4] == pytest.approx(np.array([[1] * 3, [0.8] * 3]))


def test_equilibria_are_todays_and_a_long_run_ends_at_the_changed_stocks():
    calm, harvest = CURVE | {"sigma": 0}, {"F": np.array([0.2])}
    model = stock(CHANGES, recruitment=calm)
    assert model.equilibrium(harvest).ssb == stock(None).equilibrium(harvest).ssb
    table = {"natural_mortality": 1.5 * M, "selectivity": SELECTIVITY * YOUNGER}
    table |= {"weight": WEIGHT * CHANGES["weight_factor"]}
    changed = stock(None, at_age=TABLE | table, recruitment=calm | {"a": 0.6 * calm["a"]})
    found, _ = simulated(model, {"F": 0.05}, 400, 1, "equilibrium")
    expected = changed.equilibrium({"F": np.array([0.05])}).ssb[0]
    assert found["ssb"][-1, 0] == pytest.approx(expected)
    assert expected > 0


@pytest.mark.parametrize(
    ("future", "words"),
    [
        ({"from_year": 2030}, "2030 is a calendar year, but the year of the initial state"),
        ({"from_year": 2019, "starting_year": 2020}, "simulations start in year 2020"),
        ({"from_year": 1}, "simulations start in year 1"),
        ({"from_year": 9, "full_by_year": 5}, r"full_by_year \(5\) is before from_year"),
        ({"weight_factor": [1, 2]}, "has 2 values for 6 ages"),
        ({"weight_factor": -1}, "Give a factor from 0"),
        ({"weight_factor": []}, "Give a factor from 0"),
        ({"natural_mortality": 0.3}, "natural_mortality_factor"),
        ({"selectivity_factor": 2}, "the same at every age"),
        ({"selectivity_factor": [1, 0, 0, 0, 1, 1]}, "nothing is fished at ages 2 to 4"),
    ],
)
def test_faults_are_named(future, words):
    keys = {"at_age": TABLE, "recruitment": CURVE, "fbar_ages": (2, 4), "future": future}
    with pytest.raises(InputError, match=words):
        AgeStructured.parse(keys)
