"""Every kind of change, by every route, gives the model that writing it out in full gives."""

import copy
import json
import shutil

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import harvestfront as hf
from harvestfront.study.bundled import bundled_studies

SSB = np.linspace(2e4, 1.5e5, 20)
NOISE = np.random.default_rng(1).lognormal(0, 0.4, 20)
PAIRS = pd.DataFrame({"ssb": SSB, "recruits": 6e4 * SSB / (3e4 + SSB) * NOISE})
SMALL = {
    "model.recruitment.data": PAIRS,
    "model.resample": True,
    "model.recruitment.bootstrap": 12,
    "model.recruitment.curves": ["beverton_holt", "ricker", "hockey_stick"],
    "objectives": ["yield", "biomass_impact"],
    "decisions": {"F": [0, 0.6]},
    "strategies": None,
    "simulation": {"years": 30, "replicates": 24},
    "search": {"population": 8, "generations": 2},
}
METRICS = ["yield", "mean_yield", "mean_ssb"]
COLUMNS = ["natural_mortality", "weight", "landings_weight", "maturity", "landed_fraction"]


@pytest.fixture(scope="module")
def study():
    return hf.load_study("simulated", SMALL)


@pytest.fixture(scope="module")
def stored(study, tmp_path_factory):
    """Result folders: of the study, and of one whose only scenario is its model."""
    folder = tmp_path_factory.mktemp("results")
    study.run(out=folder / "plain")
    study.with_overrides({"scenarios.only": {}}).run(out=folder / "scenario")
    return folder


def measured(study):
    return study.evaluate({"F": [0.1]}, METRICS)[METRICS].iloc[0].to_numpy()


def of_model(model):
    keys = {"decisions": SMALL["decisions"], "simulation": SMALL["simulation"]}
    return hf.Study(model=model, **keys)


def routes(study, stored, key, value):
    """The metrics under one change, by each way of making it."""
    change, inner = {f"model.{key}": value}, {key: value}
    scenario = {"scenarios.changed.model": inner}
    studies = {
        "file": hf.load_study("simulated", SMALL | change),
        "with_overrides": study.with_overrides(change),
        "result": hf.load_study(stored / "plain", change),
        "scenario": study.with_overrides(scenario),
        "scenario of a result": hf.load_study(stored / "plain", scenario),
        "stored scenario": hf.load_study(
            stored / "scenario", {f"scenarios.only.model.{key}": value}
        ),
        "replace": of_model(study.model.replace(inner)),
        "built model": of_model(study.model).with_overrides(change),
    }
    if not isinstance(value, list):
        ranges = {"uncertainty": {f"model.{key}": [value, value]}, "robustness.samples": 2}
        studies["range"] = study.with_overrides(ranges)
    found = {name: measured(one) for name, one in studies.items()}
    swept = study.sensitivity(values={f"model.{key}": [value] * 2}, outputs=METRICS, at={"F": 0.1})
    return found | {"sensitivity": swept[METRICS].iloc[0].to_numpy(float)}


def written_out(table, kind, factor):
    """A change, having made it by hand in every part of a model's table."""
    curve = table["recruitment"]
    years = [*table["biology_years"], *table["selectivity_years"]]
    name = kind.removeprefix("new ")
    if name in table["at_age"]:
        for one in (table["at_age"], *years):
            if name in one:
                one[name] = [factor * value for value in one[name]]
        if name == kind:
            return f"at_age.{name}", factor
        for year in years:
            year.pop(name, None)
        return f"at_age.{name}", table["at_age"][name]
    for one in (curve, *curve["ensemble"]):
        if kind == "a":
            one["a"] *= factor
        elif kind == "sigma":
            one["sigma"] = factor
        else:  # the main curve is Beverton-Holt, so its b stretches SSB: R(S) becomes R(S/factor)
            one["b"] *= 1 / factor if one["curve"] == "ricker" else factor
            one["a"] /= 1 if one["curve"] == "beverton_holt" else factor
    return f"recruitment.{kind}", curve[kind]


@pytest.mark.parametrize(
    "kind", [*COLUMNS, "new natural_mortality", "new landed_fraction", "a", "b", "sigma"]
)
@settings(max_examples=2)
@given(factor=st.floats(0.6, 0.9))
def test_what_should_move_does_by_every_route(study, stored, kind, factor):
    table = study.model.model_dump(mode="json")
    assert len({member["curve"] for member in table["recruitment"]["ensemble"]}) > 1
    key, value = written_out(table, kind, factor)
    expected, before = measured(of_model(table)), measured(study)
    moves = [kind != "sigma", True, not kind.endswith(("landings_weight", "landed_fraction"))]
    assert list(~np.isclose(expected, before, rtol=1e-4)) == moves
    for route, found in routes(study, stored, key, value).items():
        assert found == pytest.approx(expected, rel=1e-9), route


def test_a_sweep_changes_the_model_as_an_override_does(study):
    key = "model.at_age.natural_mortality"
    sweep = study.with_overrides({"sweep": {key: [1.5]}}).run().tables["sweep"]
    points = study.with_overrides({key: 1.5}).reference_points()
    assert sweep.set_index("name").loc["msy", "yield"] == pytest.approx(points["yield"][1])


@pytest.mark.parametrize(
    "change",
    [
        {"recruitment.curve": "ricker", "recruitment.a": 3, "recruitment.b": 1e-5},
        {"recruitment.steepness": 0.5, "recruitment.unfished_recruitment": 5e4},
        {"recruitment.b": 0},
    ],
)
def test_what_cannot_reach_the_ensemble_is_refused(study, stored, change):
    overrides = {f"model.{key}": value for key, value in change.items()}
    for attempt in (
        lambda: hf.load_study(stored / "plain", overrides),
        lambda: hf.load_study(stored / "plain", {"scenarios.other.model": change}),
        lambda: study.model.replace(change),
    ):
        with pytest.raises(hf.InputError, match="ensemble"):
            attempt()
    bare = hf.load_study(stored / "plain", overrides | {"model.recruitment.ensemble": []})
    assert measured(bare)[1] != measured(study)[1]


def test_another_curve_is_fitted_again_with_its_ensemble(study):
    half = study.with_overrides({"model.recruitment.a": 1e4})
    curve = half.with_overrides({"model.recruitment.curve": "ricker"}).model.recruitment
    assert {member.curve for member in curve.ensemble} == {"ricker"}
    assert curve.a < 100
    with pytest.raises(hf.InputError, match="a and b"):
        hf.load_study("toothfish", {"model.recruitment.curve": "ricker"})


def test_changes_add_up_in_their_order(study):
    key, M = "model.at_age.natural_mortality", np.array(study.model.at_age["natural_mortality"])
    doubled = study.with_overrides({key: 2})
    assert doubled.with_overrides({key: 0.75}).model.at_age[key[13:]] == pytest.approx(1.5 * M)
    assert doubled.with_overrides({key: [0.3] * 8}).model.at_age[key[13:]] == (0.3,) * 8
    assert any("multiplied by 2" in text for text in doubled.notes)


def test_a_whole_table_reaches_the_years_too(study):
    table = study.model.model_dump(mode="json")
    at_age = copy.deepcopy(table["at_age"]) | {"natural_mortality": [0.5] * 8}
    changed = study.model.replace({"at_age": at_age})
    assert all("natural_mortality" not in one and "weight" in one for one in changed.biology_years)


def test_a_scenarios_warning_travels_to_every_output(cli, tmp_path):
    shutil.copytree(bundled_studies()["simulated"], "mine")
    PAIRS.assign(ssb=SSB / 1000).to_csv("mine/kt.csv", index=False)
    changes = {"scenarios.usual": {}, "scenarios.other.model.recruitment.data": "kt.csv"}
    study = hf.load_study("mine", SMALL | changes)
    (text,) = (one for one in study.notes if "same units" in one)
    assert text.startswith("Warning: In the scenario 'other': ")
    result = study.run(out="out")
    assert "same units" in result.summary()
    assert (
        "same units" in (tmp_path / "out/report.html").read_text("utf-8").split('id="tradeoffs')[0]
    )
    notes = json.loads((tmp_path / "out/run.json").read_text("utf-8"))["notes"]
    assert [one["level"] for one in notes if "same units" in one["text"]] == ["warning"]
    for command in (["evaluate", "out", "--at", "F=0.1"], ["choose", "out"], ["report", "out"]):
        assert text in cli(*command).err


def test_a_result_says_that_its_data_are_not_read_again(stored):
    notes = hf.load_study(stored / "plain", {"model.fbar_ages": [1, 2]}).notes
    assert any(one.startswith("Warning: model.fbar_ages changed") for one in notes)
