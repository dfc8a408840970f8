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

pytestmark = pytest.mark.usefixtures("module_without_figures")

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
@pytest.mark.end_to_end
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


# What a study derives from its data: the fit, the managers' history, the current F and limits.

HISTORY = bundled_studies()["simulated"] / "history.csv"
DERIVED = {
    "model": {
        "kind": "age_structured",
        "data": str(HISTORY),
        "fbar_ages": [3, 6],
        "recruitment": {
            "curve": "hockey_stick",
            "breakpoint_range": ["b_lim", "median_ssb"],
            "bootstrap": 4,
        },
    },
    "objectives": ["mean_yield", "mean_ssb"],
    "decisions": {"F": [0, 0.6]},
    "strategies": {"now": {"F": "current"}},
    "targets": {"b_lim": "provisional"},
    "constraints": {"risk": {"max": "attainable"}},
    "simulation": {"years": 12, "replicates": 16},
    "search": {"population": 4, "generations": 1},
}
FOLLOWED = [
    {"model.recruitment.curve": "smooth_hockey_stick"},
    {"model.recruitment.curve": "ricker"},
    {"model.recruitment.errors": "normal"},
    {"model.recruitment.curve_is": "mean"},
    {"model.recruitment.autocorrelation": "fit"},
    {"model.recruitment.bootstrap": 6},
    {"model.recruitment.sigma": 0.2},
    {"model.recruitment.a": 0.9},
    {"model.at_age.natural_mortality": 1.1},
    {"model.management.quota_is": "landings"},
    {"model.management.survey_selectivity": [0, 0.5, 1, 1, 1, 1, 1, 1]},
    {"model.management.initial_F": 0.1},
    {"targets.b_lim": 150_000},
    {"targets.b_lim": 1e9},
    {"observed.current_f": 0.123},
    {"seed": 7},
]
NEED_THE_DATA = {
    "fbar_ages": [1, 2],
    "plus_group": False,
    "recruitment.lag": 2,
    "recruitment.years": [2000, 2015],
    "average_years": 7,
}


@pytest.fixture(scope="module")
def derived(tmp_path_factory):
    """For a study without management and one with it: the study, and its result folder."""
    folder, plain = tmp_path_factory.mktemp("derived"), hf.Study(**DERIVED)
    studies = [plain, plain.with_overrides({"model.management.data_lag": 1})]
    for number, one in enumerate(studies):
        one.run(out=folder / str(number))
    return [(one, folder / str(number)) for number, one in enumerate(studies)]


def keys_of(study):
    return study._setup.resolved()


@settings(max_examples=40)
@given(steps=st.lists(st.sampled_from(FOLLOWED), min_size=1, max_size=3), which=st.integers(0, 1))
@pytest.mark.end_to_end
def test_a_changed_result_derives_all_that_its_changed_study_does(derived, steps, which):
    study, folder = derived[which]
    reopened = hf.load_study(folder)
    for step in steps:
        study, reopened = study.with_overrides(step), reopened.with_overrides(step)
    assert keys_of(reopened) == keys_of(study)


@pytest.mark.parametrize("change", FOLLOWED, ids=str)
def test_each_change_moves_something_and_a_result_follows_it(derived, change):
    study, folder = derived[1]
    changed, reopened = study.with_overrides(change), hf.load_study(folder, change)
    assert keys_of(reopened) == keys_of(changed) != keys_of(study)
    of_fit = [{n for n in one.notes if "is fitted to" in n} for one in (changed, reopened)]
    assert of_fit[0] == of_fit[1]


def test_the_catch_history_is_the_landings_once_the_quota_counts_those(derived):
    rows = pd.read_csv(HISTORY, comment="#").query("year == 2024")
    F, Z = rows["harvest"], rows["harvest"] + rows["m"]
    killed = rows["stock_n"] * F / Z * (1 - np.exp(-Z))
    landings = (killed * rows["landed_fraction"] * rows["landings_wt"]).sum()
    reopened = hf.load_study(derived[1][1], {"model.management.quota_is": "landings"})
    assert reopened.model.management.history.catch[-1] == pytest.approx(landings)


def test_a_result_that_is_changed_and_run_again_still_follows(derived, tmp_path):
    study, folder = derived[0]
    first = {"model.recruitment.sigma": 0.2, "targets.b_lim": 1e9}
    second = {"model.recruitment.errors": "normal", "targets.b_lim": 100}
    hf.load_study(folder, first).run(out=tmp_path / "again")
    expected = study.with_overrides(first).with_overrides(second)
    assert keys_of(hf.load_study(tmp_path / "again", second)) == keys_of(expected)


def test_a_stored_scenario_is_fitted_again_by_itself(derived, tmp_path):
    study = derived[0][0].with_overrides({"scenarios.late.model.recruitment.years": [2005, 2024]})
    study.run(out=tmp_path / "out")
    change = {"scenarios.late.model.recruitment.curve": "ricker"}
    expected, reopened = study.with_overrides(change), hf.load_study(tmp_path / "out", change)
    assert keys_of(reopened)["scenarios"] == keys_of(expected)["scenarios"]


@pytest.mark.parametrize("key", NEED_THE_DATA)
def test_a_result_refuses_what_needs_the_data_again(derived, key):
    for change in (f"model.{key}", f"scenarios.other.model.{key}"):
        with pytest.raises(hf.InputError, match=f"model.{key}: a result folder does not hold"):
            hf.load_study(derived[1][1], {change: NEED_THE_DATA[key]})
    assert hf.load_study(derived[1][1], {"model.fbar_ages": (3, 6)}).model.fbar_ages == (3, 6)


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("model.recruitment.curve", ["smooth_hockey_stick", "ricker"]),
        ("model.recruitment.lag", [2, 3]),
        ("model.fbar_ages", [[2, 3], [4, 5]]),
    ],
)
def test_a_sweep_derives_again_as_an_override_does(derived, key, values):
    study = derived[0][0]
    swept = study.sensitivity(values={key: values}, outputs=["msy.yield", "current.F"])
    for row, value in enumerate(values):
        points = study.with_overrides({key: value}).reference_points().set_index("name")
        expected = [points.loc["msy", "yield"], points.loc["current", "F"]]
        assert list(swept.iloc[row - 2][["msy.yield", "current.F"]]) == pytest.approx(expected)


def test_a_result_with_a_sweep_that_needs_its_data_opens_and_runs(derived, tmp_path):
    study = derived[0][0].with_overrides({"sweep": {"model.recruitment.lag": [2]}})
    swept = study.run(out=tmp_path / "out").tables["sweep"].set_index("name")
    points = study.with_overrides({"model.recruitment.lag": 2}).reference_points()
    assert swept.loc["msy", "yield"] == pytest.approx(points.set_index("name").loc["msy", "yield"])
    again = hf.load_study(tmp_path / "out").run().tables["sweep"]
    assert "does not hold the data" in again["note"][0]


def test_a_range_that_would_need_the_data_again_draws_a_warning(derived):
    ranges = {"uncertainty": {"model.recruitment.lag": [1, 3]}, "robustness.samples": 2}
    notes = derived[0][0].with_overrides(ranges | {"model.recruitment.lag": 1}).notes
    assert any(note.startswith("Warning: a range does not read") for note in notes)


def test_a_raised_limit_follows_b_lim_up_and_back(derived, tmp_path):
    def limit(study):
        is_said = any("NOT PRECAUTIONARY" in note for note in study.notes)
        return keys_of(study)["constraints"]["risk"]["max"], is_said

    raised = derived[0][0].with_overrides({"targets.b_lim": 1e9})
    raised.run(out=tmp_path / "out")
    assert limit(raised) == limit(hf.load_study(tmp_path / "out")) == (1, True)
    assert limit(raised.with_overrides({"targets.b_lim": 1})) == (0.05, False)
    assert limit(hf.load_study(tmp_path / "out", {"targets.b_lim": 1})) == (0.05, False)
    assert limit(hf.load_study(tmp_path / "out", {"constraints.risk.max": 0.2})) == (0.2, False)
    with pytest.raises(hf.InputError, match="only a limit on risk"):
        raised.with_overrides({"constraints.ssb.max": "attainable"})


def test_a_result_of_an_earlier_release_refuses_what_it_cannot_follow(derived, tmp_path):
    def as_earlier(folder):
        record = json.loads((folder / "run.json").read_text("utf-8"))
        del record["derivations"]
        (tmp_path / "run.json").write_text(json.dumps(record), "utf-8")
        return tmp_path

    study, folder = derived[1]
    assert hf.load_study(as_earlier(folder)).model == study.model
    for key, value in {
        "management.quota_is": "landings",
        "recruitment.curve": "smooth_hockey_stick",
        "fbar_ages": [1, 2],
    }.items():
        with pytest.raises(hf.InputError, match="does not hold the data"):
            hf.load_study(tmp_path, {f"model.{key}": value})
    managed = hf.load_study(as_earlier(derived[0][1]), {"model.management.data_lag": 1})
    found, expected = managed.model.management, study.model.management
    assert found.initial_F == expected.initial_F
    assert found.history.catch == pytest.approx(expected.history.catch)
    assert found.history.recruits == expected.history.recruits


NUMBERS = {
    "seed": 3,
    "simulation.years": 40,
    "simulation.replicates": 20,
    "targets.b_lim": 90_000,
    "model.average_years": 5,
    "model.last_year": 2022,
    "model.natural_mortality": 0.25,
    "model.at_age.weight": 2,
    "model.fbar_ages": [2, 5],
    "model.recruitment.lag": 2,
    "model.recruitment.sigma": 0.3,
    "model.recruitment.bootstrap": 5,
    "model.recruitment.exclude_years": 2015,
    "model.recruitment.breakpoint_range": [50_000, 90_000],
    "model.management.estimation_error.bias": 2,
}


@pytest.mark.parametrize("form", [str, float, np.float64])
@pytest.mark.parametrize("key", NUMBERS)
def test_a_number_means_the_same_however_it_is_written(derived, key, form):
    study, value = derived[0][0].with_overrides({"constraints": None}), NUMBERS[key]
    written = [form(one) for one in value] if isinstance(value, list) else form(value)
    assert keys_of(study.with_overrides({key: written})) == keys_of(
        study.with_overrides({key: value})
    )
