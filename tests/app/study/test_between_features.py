"""Changes to a study meet what its data state: the current F, M, fleets and spawning output."""

from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import harvestfront as hf
from harvestfront.models.age_structured import AgeStructured

pytestmark = pytest.mark.usefixtures("module_without_figures")

HISTORY = Path(str(files("harvestfront.studies") / "simulated" / "history.csv"))
AT_AGE = {"age": [1, 2, 3], "natural_mortality": [0.4, 0.3, 0.2], "weight": [1, 2, 3]}
AT_AGE |= {"maturity": [0, 1, 1], "selectivity": [0.5, 1, 1]}
MODEL = {"at_age": AT_AGE, "recruitment": {"curve": "beverton_holt", "a": 100, "b": 20}}
SMALL = {"decisions": {"F": [0, 1]}, "search": {"population": 6, "generations": 1}}


def study_of(**keys):
    return hf.Study(model={"kind": "age_structured"} | MODEL | keys, **SMALL)


def ssb(study):
    return study.evaluate({"F": [0.0]}, ["ssb"])["ssb"][0]


def warnings(study):
    return [note.subject for note in study._setup.notes if note.level == "warning"]


def test_the_current_strategy_follows_the_fbar_ages(cli):
    assert cli("new", "x", "--data", HISTORY).code == 0
    last = pd.read_csv(HISTORY, comment="#").query("year == 2024").set_index("age")["harvest"]
    yields = []
    for low, high in ((1, 2), (4, 7)):
        study = hf.load_study("x", {"model.fbar_ages": [low, high], "model.average_years": 1})
        current = study.strategies_at(["current"])["current"]
        assert current["F"] == pytest.approx(last.loc[low:high].mean())
        yields.append(study.evaluate(current, ["yield_per_recruit"])["yield_per_recruit"][0])
    assert yields[0] == pytest.approx(yields[1])


def test_a_current_f_that_is_unknown_is_refused_with_advice_that_works():
    asked = {"strategies.now": {"F": "current", "B_trigger": 5}}
    with pytest.raises(hf.InputError, match=r"strategies\.now.*observed\.current_f"):
        study_of().with_overrides(asked)
    study = study_of().with_overrides(asked | {"observed.current_f": 0.3})
    assert study.strategies_at(["now"])["now"] == {"F": 0.3, "B_trigger": 5}


@pytest.mark.parametrize("name", ["ss3/lingcod-north", "ss3/herring", "rdat/bam-tilefish"])
def test_a_files_current_f_is_the_same_fishing_over_any_ages(stocks, name):
    model = {"kind": "age_structured", "data": str(stocks.parent / "formats" / name)}
    rows = [
        hf.Study(model=model | ages, **SMALL).reference_points().set_index("name").loc["current"]
        for ages in ({}, {"fbar_ages": [2, 3]})
    ]
    assert rows[1]["F"] != pytest.approx(rows[0]["F"], rel=0.01)
    assert rows[1]["spr"] == pytest.approx(rows[0]["spr"])


def test_one_of_a_files_fleets_can_be_changed_alone(stocks):
    model = {"kind": "age_structured", "data": str(stocks.parent / "formats/ss3/lingcod-north")}
    study = hf.Study(model=model, **SMALL)
    closed = study.with_overrides({"model.fleet_shares.1_N_TRAWL": 0})
    assert closed.model.fleet_shares == study.model.fleet_shares | {"1_N_TRAWL": 0}


@pytest.mark.parametrize(
    "route",
    [
        {"model.natural_mortality": 0.25},
        {"scenarios.one.model.natural_mortality": 0.25},
        {"uncertainty": {"model.natural_mortality": [0.25, 0.25]}, "robustness.samples": 2},
    ],
)
def test_m_can_be_set_once_the_data_are_read(route):
    s = np.exp(-0.25)
    per_recruit = 2 * s + 3 * s**2 / (1 - s)
    assert ssb(study_of().with_overrides(route)) == pytest.approx(100 * per_recruit - 20)


def test_a_built_model_takes_m_too_in_all_its_years():
    model = study_of(biology_years=[{"natural_mortality": [0.3] * 3}]).model
    changed = model.replace({"natural_mortality": 0.25})
    assert changed.at_age["natural_mortality"] == (0.25,) * 3
    assert changed.biology_years == ({},)


def test_a_curve_that_keeps_given_parameters_says_so_in_a_sweep_too():
    study = study_of(recruitment={"curve": "hockey_stick", "a": 1, "b": 100})
    key, smooth = "model.recruitment.curve", "smooth_hockey_stick"
    assert warnings(study.with_overrides({key: smooth})) == ["recruitment.curve"]
    assert warnings(study.with_overrides({"sweep": {key: ["hockey_stick", smooth]}})) == ["sweep"]


@pytest.mark.parametrize(
    "route",
    [
        {"model.at_age.maturity": 0.8},
        {"scenarios.one.model.at_age.maturity": 0.8},
        {"uncertainty": {"model.at_age.maturity": [0.7, 0.9]}, "robustness.samples": 2},
    ],
)
def test_a_change_that_spawning_output_overrules_draws_a_warning(route):
    eggs = study_of(at_age=AT_AGE | {"spawning_output": [0, 2, 5]})
    assert ssb(eggs.with_overrides(route)) == pytest.approx(ssb(eggs))
    assert warnings(eggs.with_overrides(route)) == ["model.at_age.maturity"]
    assert not warnings(study_of().with_overrides(route))


def test_a_class_that_inherits_its_kind_is_kept_or_else_missed_aloud(tmp_path):
    class Mine(AgeStructured):
        pass

    study = hf.Study(model=Mine(**MODEL), **SMALL)
    assert type(study.with_overrides({"model.recruitment.a": 90}).model) is Mine
    other = study.with_overrides({"scenarios.one.model.recruitment.a": 90})
    assert type(other._setup.cases["one"].model) is Mine
    assert not warnings(study)
    study.run(out=tmp_path / "out")
    assert warnings(hf.load_study(tmp_path / "out")) == ["kind"]


def test_a_projection_says_that_a_rules_growth_rate_is_the_unfished_one():
    table = study_of().project([{"F": 0.9, "B_trigger": 1}, {"F": 0}], years=2)
    assert table["growth_rate"].nunique() == 1
    assert sum("as if unfished" in note for note in table.attrs["notes"]) == 1


def test_survivors_that_always_fall_short_draw_a_warning(stocks):
    model = {"kind": "age_structured", "data": str(stocks.parent / "formats/taf/wham")}
    assert "checks.survivors" in warnings(hf.Study(model=model, **SMALL))


def test_scenarios_with_other_fbar_ages_draw_a_warning():
    two = {"scenarios.a": {}, "scenarios.b.model.fbar_ages": [1, 2]}
    assert warnings(study_of(fbar_ages=[2, 3]).with_overrides(two)) == ["scenarios"]
    assert not warnings(study_of(fbar_ages=[1, 2]).with_overrides(two))


def test_a_metric_that_is_only_a_constraint_can_be_chosen_by_its_plain_name():
    keys = {"scenarios.a": {}, "scenarios.b.model.recruitment.a": 60, "robustness.summary": "worst"}
    result = study_of().with_overrides(keys | {"constraints.spr": {"min": 0.2}}).run()
    assert "spr" not in result.front
    chosen = result.choose(limits={"spr": {"min": 0.5}}, best="yield").strategy
    assert chosen["F"] == result.front.query("spr_worst >= 0.5")["F"].max()
    assert result.choose(best="spr").strategy["spr_worst"] == result.front["spr_worst"].max()


def test_a_stock_that_starts_above_its_target_is_not_said_to_reach_it():
    table = study_of().project([{"F": 5}], years=2, start_ssb=500, target=100)
    assert "SSB starts at or above 100" in table.attrs["notes"][-1]
