import json
import shutil
import tomllib
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from harvestfront.models.errors import InputError
from harvestfront.models.registry import build_model
from harvestfront.readers.formats import read_assessment
from harvestfront.starter.from_data import study_from_data
from harvestfront.study.model_data import resolve_model
from harvestfront.study.setup import Setup
from harvestfront.study.study_source import StudySource

HISTORY = Path(str(files("harvestfront.studies") / "simulated" / "history.csv"))
BY_AGE = "age,m,mat,weight,f\n2,0.3,0,1,0.1\n3,0.2,0.5,2,0.3\n4,0.2,1,3,0.4\n"


def write_study(data, folder, changes=None):
    """The study's table, its model as read from the copied files, and the notes."""
    new = study_from_data(data, folder, changes)
    for name, original in new.files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(original, folder / name)
    study = tomllib.loads(new.text)
    notes = " ".join(map(str, new.notes))
    return study, build_model(resolve_model(study["model"], folder).model), notes


def current_f(study, folder):
    setup = Setup.of(StudySource(study, folder / "study.toml"))
    return setup.spec.strategies["current"]["F"]


def test_a_history_gives_a_fitted_study_that_says_what_it_assumed(tmp_path):
    study, model, notes = write_study(HISTORY, tmp_path / "Tørsk '2024'")
    assert study["title"] == "Tørsk '2024'"
    assert study["model"]["average_years"] == [2022, 2024]
    assert (model.plus_group, model.recruitment.lag) == (True, 1)
    low, high = model.fbar_ages
    last = pd.read_csv(HISTORY, comment="#").query(f"year == 2024 and {low} <= age <= {high}")
    assert current_f(study, tmp_path / "Tørsk '2024'") == pytest.approx(last["harvest"].mean())
    for words in ("ages 1-8", "plus group", "which is an assumption", "2022-2024", "hockey_stick"):
        assert words in notes


def test_the_bounds_hold_the_peak_of_yield_and_the_current_f(tmp_path):
    study, model, _ = write_study(HISTORY, tmp_path)
    upper = study["decisions"]["F"][1]
    landed = model.equilibrium({"F": np.linspace(0, upper, 50)}).yield_
    assert 5 < landed.argmax() < 45
    assert current_f(study, tmp_path) < upper


def test_without_recruitment_data_the_assumption_is_loud(tmp_path):
    data = tmp_path / "table.csv"
    data.write_text(BY_AGE, encoding="utf-8")
    study, model, notes = write_study(data, tmp_path / "study")
    assert "RECRUITMENT IS ASSUMED" in notes
    assert "RECRUITMENT IS ASSUMED" in study["assumptions"][0]
    assert model.recruitment.steepness in study["sweep"]["model.recruitment.steepness"]
    assert current_f(study, tmp_path / "study") == 1


def test_a_summary_beside_a_table_is_fitted_with_the_first_age_as_lag(tmp_path):
    data = tmp_path / "table.csv"
    data.write_text(BY_AGE, encoding="utf-8")
    ssb = np.random.default_rng(1).uniform(100, 2000, 20)
    recruits = np.r_[50, 50, 900 * ssb[:-2] / (300 + ssb[:-2])] * (1 + 0.001 * np.sin(ssb))
    summary = pd.DataFrame({"Year": range(2000, 2020), "SSB": ssb, "Rec": recruits})
    summary.to_csv(tmp_path / "series.csv", index=False)
    curve = {"model.recruitment.curve": "beverton_holt"}
    _, model, notes = write_study(data, tmp_path / "study", curve)
    assert (model.recruitment.a, model.recruitment.b) == pytest.approx((900, 300), rel=0.01)
    assert "taken to be calendar years" in notes


def test_a_stock_that_now_dies_out_gets_a_longer_mean_and_a_loud_warning(tmp_path):
    history = pd.read_csv(HISTORY, comment="#")
    history.loc[history["year"] > 2021, "m"] = 1.5
    history.to_csv(tmp_path / "history.csv")
    study, model, _ = write_study(tmp_path / "history.csv", tmp_path / "study")
    assert "2022-2024 THIS STOCK DIES OUT EVEN UNFISHED" in study["assumptions"][0]
    assert study["model"]["average_years"][0] < 2022
    assert model.equilibrium({"F": np.zeros(1)}).r0[0] > 1


@pytest.mark.parametrize(("weight_unit", "unit"), [("kg", "t"), ("g", "mass")])
def test_stock_json_gives_settings_and_units_unless_they_conflict(tmp_path, weight_unit, unit):
    shutil.copyfile(HISTORY, tmp_path / "history.csv")
    units = {"stock_n": "1000", "stock_wt": weight_unit, "catch": "t"}
    info = {"has_plusgroup": False, "fbar_min": 2, "fbar_max": 4, "sr_lag": 2, "units": units}
    (tmp_path / "stock.json").write_text(json.dumps(info), encoding="utf-8")
    _, model, notes = write_study(tmp_path, tmp_path / "study")
    assert (model.plus_group, model.fbar_ages, model.recruitment.lag) == (False, (2, 4), 2)
    assert model.units.catch == unit
    assert "as stock.json says" in notes


def test_what_is_missing_is_named(tmp_path):
    data = tmp_path / "history.csv"
    pd.read_csv(HISTORY, comment="#").drop(columns=["harvest", "mat"]).to_csv(data)
    with pytest.raises(InputError, match=r"needs fishing mortality \(.*\), maturity \("):
        study_from_data(data, tmp_path / "study")


@pytest.mark.parametrize(
    ("name", "fbar_ages", "plus_group", "words"),
    [
        ("sam-nscod", (2, 4), True, "SSB agrees with summary.csv"),
        ("sam-nsher/natage.csv", (2, 6), True, "Fbar agrees with summary.csv"),
        ("northern-cod-2016", (7, 9), False, "SSB agrees with SSB.csv"),
        ("her-irlw/index.txt", None, True, "numbers from n.txt"),
        ("had-iv", None, True, "Warning: F is 0 at age 6"),
    ],
)
def test_real_files_as_found(stocks, tmp_path, name, fbar_ages, plus_group, words):
    study, model, notes = write_study(stocks / "as-found" / name, tmp_path)
    assert model.fbar_ages == (fbar_ages or model.fbar_ages)
    assert model.plus_group == plus_group
    assert "steepness" not in study["model"]["recruitment"]
    assert words in notes


def test_real_catch_data_alone_are_not_enough(stocks, tmp_path):
    with pytest.raises(InputError, match=r"needs fishing mortality.*natural mortality.*maturity"):
        study_from_data(stocks / "as-found" / "ple4-flr-long" / "ple4.csv", tmp_path)


def limit_on_risk(study, folder, **changes):
    source = StudySource(study, folder / "study.toml").changed(changes)
    return Setup.of(source).spec.constraints["risk"].max


def test_a_raised_limit_on_risk_follows_b_lim(tmp_path):
    out_of_reach = {"targets.b_lim": 1e9}
    study, _, notes = write_study(HISTORY, tmp_path, out_of_reach)
    assert "NOT PRECAUTIONARY" in notes
    assert limit_on_risk(study, tmp_path) == 1
    assert limit_on_risk(study, tmp_path, **{"targets.b_lim": 1000}) == 0.05
    own, *_ = write_study(HISTORY, tmp_path, out_of_reach | {"constraints.risk.max": 0.1})
    assert own["constraints"]["risk"] == {"max": 0.1}
    assert "B_lim of 1,000,000,000 in about 100% of years" in own["assumptions"][-1]


def test_a_b_lim_in_quotes_is_still_the_users(tmp_path):
    _, _, notes = write_study(HISTORY, tmp_path, {"targets.b_lim": "20000"})
    assert "provisional" not in notes


def spr(model, F):
    """By the survivors of one recruit, with the plus group as a geometric series."""
    at_age = {name: np.array(column) for name, column in model.at_age.items()}
    low, high = model.fbar_ages
    selectivity = at_age["selectivity"] / at_age["selectivity"][low - 1 : high].mean()

    def per_recruit(F):
        survival = np.exp(-at_age["natural_mortality"] - F * selectivity)
        numbers = np.r_[1, survival[:-1].cumprod()]
        numbers[-1] /= 1 - survival[-1]
        return numbers @ (at_age["maturity"] * at_age["weight"])

    return per_recruit(F) / per_recruit(0)


def test_a_steepness_near_1_brings_an_spr_limit_and_objectives_that_conflict(tmp_path):
    flat = {"model.recruitment.steepness": 0.999}
    study, model, notes = write_study(HISTORY, tmp_path, flat)
    assert study["constraints"]["spr"] == {"min": 0.4}
    assert study["objectives"] == ["median_yield", "ssb"]
    assert "SPR of 40%" in notes
    loop, *_ = write_study(HISTORY, tmp_path, flat | {"model.management.rule": "hockey_stick"})
    assert spr(model, loop["decisions"]["F"][1]) == pytest.approx(0.4, abs=0.003)
    usual, *_ = write_study(HISTORY, tmp_path, {"model.recruitment.steepness": 0.6})
    assert "spr" not in usual["constraints"]
    assert usual["objectives"] == ["median_yield", "resilience"]


def test_the_files_own_spr_target_is_the_limit(stocks, tmp_path):
    data = stocks.parent / "formats" / "ss3" / "red-snapper"
    study, _, notes = write_study(data, tmp_path)
    target = read_assessment(data).spr_target.value
    assert study["constraints"]["spr"] == {"min": pytest.approx(target)}
    assert round(100 * target, 4) in study["targets"]["spr"]
    assert "overstates the yield and safety of a high F" in notes


def test_a_closed_loop_limits_its_riskiest_year_and_keeps_its_trigger_below_the_stock(tmp_path):
    study, *_ = write_study(HISTORY, tmp_path, {"model.management.rule": "hockey_stick"})
    assert study["constraints"] == {"risk_max": {"max": 0.05}}
    assert "catch_variability" in study["objectives"]
    # The highest of n normal years lies, on average, this many standard errors above their mean.
    years, replicates = (study["simulation"][key] for key in ("keep_years", "replicates"))
    highest = np.random.default_rng(1).normal(size=(20_000, years)).max(axis=1).mean()
    assert highest * np.sqrt(0.05 * 0.95 / replicates) < 0.005
    source = StudySource(study, tmp_path / "study.toml").changed({"simulation.replicates": 64})
    F, trigger = (study["decisions"][name][1] for name in ("F", "B_trigger"))
    rule = {"F": np.array([F / 1.5]), "B_trigger": np.array([trigger])}
    assert Setup.of(source).evaluator.evaluate(rule, ["mean_ssb"])["mean_ssb"][0] > trigger
