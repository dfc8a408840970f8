"""A study's closed loop forecasts from its data, begins as its catch options do, and can be
tested against a future that differs."""

from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from plain_fishery import simulated

import harvestfront as hf

POOR_REGIME = Path(__file__).with_name("poor-regime")
HISTORY = str(files("harvestfront.studies") / "simulated" / "history.csv")
CURVE = {"curve": "beverton_holt", "a": 1e5, "b": 1e4, "sigma": 0.3}
POINTS = {"f_msy": 0.2, "f_msy_lower": 0, "f_msy_upper": 2, "f_pa": 2, "f_lim": 2, "b_lim": 1}
"""Given only so that no reference point has to be estimated."""
RULE = {"F": 0.25, "B_trigger": 200_000, "B_cutoff": 10_000}
FORECAST = {"biology_years": 1, "selectivity_years": 5, "recruitment_years": 8}


def managed_study(changes=(), data=HISTORY):
    management = {"rule_sees": "advice_year"}
    study = hf.Study(
        model={"kind": "age_structured", "data": data, "recruitment": CURVE}
        | {"management": management},
        decisions={"F": [0, 1], "B_trigger": [0, 1e5]},
        simulation={"replicates": 4, "years": 12, "start": "initial"},
        search={"population": 6, "generations": 1},
        targets=POINTS | {"msy_b_trigger": 1},
        forecast=FORECAST,
    )
    return study.with_overrides(dict(changes))


def first_quotas(model, strategy=RULE):
    """The first year that has a quota, and each replicate's quota in it."""
    found, _ = simulated(model, strategy)
    year = int(np.isfinite(found["ssb_seen"][:, 0]).argmax())
    return year, found["quota"][year]


def option_of(study, strategy=RULE, **options):
    table = study.with_overrides({"strategies.rule": strategy}).catch_options(**options)
    return table[table["basis"] == "rule"]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"forecast.interim": {"catch": 9000}, "model.spawning_time": 0.4},
        {"forecast.interim": [{"F": 0.1}, "mean_F"], "model.ramp": "catch"},
        {"forecast.interim": [], "forecast.recruits": "curve"},
        {"model.assessment_error": {"sigma": 0.3}, "model.resample": True},
        {"model.at_age.weight": 0.8, "model.future.natural_mortality_factor": 2},
    ],
)
def test_the_first_quota_is_the_catch_in_the_table(changes):
    study = managed_study(changes)
    (year, quotas), option = first_quotas(study.model), option_of(study).iloc[0]
    assert RULE["B_cutoff"] < option["ssb"] < RULE["B_trigger"]
    assert 2024 + year == option["year"]
    assert quotas == pytest.approx(option["catch"], rel=1e-6)


def test_the_stock_gives_the_interim_catch_and_the_limit_is_against_the_last_catch():
    study = managed_study({"forecast.interim": {"catch": 9000}, "forecast.last_catch": 100})
    found, _ = simulated(study.model, {"F": 0.3, "max_increase": 0.2})
    assert found["catch"][1] == pytest.approx(9000)
    assert found["quota"][2] == pytest.approx(120)


def test_fixed_catches_take_the_place_of_the_forecasts_years():
    study = managed_study()
    paths = study.project([RULE], years=4, catch=[20_000, 5000, 7000])
    option = option_of(study, catch=[20_000, 5000, 7000]).iloc[0]
    assert paths["yearly_quota"][3] == pytest.approx(option["catch"], rel=1e-6)


def test_scenarios_and_ranges_have_their_own_first_forecast():
    light = {"scenarios": {"usual": {}, "light": {"model": {"at_age": {"weight": 0.7}}}}}
    for changes in (light, {"uncertainty": {"model.at_age.weight": [0.5, 1]}}):
        study = managed_study(changes | {"robustness.samples": 2})
        quotas = [first_quotas(case.model)[1][0] for case in study._setup.cases.values()]
        assert quotas == pytest.approx(list(option_of(study)["catch"]), rel=1e-6)
        assert quotas[0] != pytest.approx(quotas[1], rel=0.01)


def test_north_sea_soles_first_quota_is_the_official_advice(stocks):
    changes = {"model.fbar_ages": [2, 6], "model.plus_group": True, "forecast.biology_years": 5}
    changes |= {"forecast.recruitment_years": [1957, 2019]}
    study = managed_study(changes, str(stocks / "assessments" / "sol.27.4" / "history.csv"))
    year, quotas = first_quotas(study.model, {"F": 0.20721, "B_trigger": 42838})
    assert (year, *quotas) == pytest.approx((2, 15_330, 15_330, 15_330), abs=1)


def test_the_forecasts_mean_recruitment_leaves_out_the_years_that_the_study_does():
    study = hf.load_study(POOR_REGIME)
    recruits = pd.read_csv(POOR_REGIME / "history.csv").query("age == 1 and year >= 2005")
    counted = [number for number in study.model.management.history.recruits if number]
    assert counted == pytest.approx(list(recruits["stock_n"]))
    found = study.evaluate({"F": [0.3]}, ["mean_F_short", "collapse"]).iloc[0]
    assert found["mean_F_short"] == pytest.approx(0.305, abs=0.01)
    assert found["collapse"] == pytest.approx(0.02, abs=0.02)


@pytest.mark.end_to_end
def test_a_reopened_result_keeps_its_forecast_and_its_future(tmp_path, without_figures):
    change = {"from_year": 2028, "recruitment_factor": 0.5}
    study = managed_study({"scenarios": {"usual": {}, "poor": {"model": {"future": change}}}})
    study.run().save(tmp_path / "result")
    later = {"forecast.interim": {"F": 0.05}, "scenarios.poor.model.future.from_year": 2030}
    for changes, first_changed in (({}, 4), (later, 6), ({"forecast": None}, 4)):
        reopened = hf.load_study(tmp_path / "result", changes)
        usual, poor = (simulated(one.model, RULE)[0] for one in reopened._setup.cases.values())
        shares = (poor["recruits"] / usual["recruits"])[: first_changed + 1, 0]
        assert shares == pytest.approx([1] * first_changed + [0.5])
        own = study.with_overrides(changes)._setup.cases["poor"].model
        assert poor["quota"] == pytest.approx(simulated(own, RULE)[0]["quota"])


def test_a_future_that_no_goal_can_see_draws_a_warning():
    def warnings(changes):
        notes = managed_study({"model.future.weight_factor": 0.8} | changes)._setup.notes
        return [note.text for note in notes if (note.level, note.subject) == ("warning", "future")]

    assert warnings({}) == []
    assert "year 27 of the simulation" in warnings({"model.future.from_year": 2050})[0]
    assert "no effect on yield" in warnings({"model.management": None, "objectives": ["yield"]})[0]


def test_new_writes_the_rule_of_ices(cli):
    assert (
        cli("new", "x", "--data", HISTORY, "--set", "model.management.rule=hockey_stick").code == 0
    )
    assert hf.load_study("x").model.management.rule_sees == "advice_year"
