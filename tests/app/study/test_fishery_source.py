"""A mixed fishery's stocks are read, fitted and changed as they would be alone."""

import tomllib

import pandas as pd
import pytest

import harvestfront as hf
from harvestfront.optim import fishery_search
from harvestfront.study.bundled import bundled_studies

FOLDER = bundled_studies()["mixed-fishery"]
COD = "cod.27 <x>"
SIMULATION = {"years": 16, "replicates": 20}
CURVE = {"curve": "hockey_stick", "lag": 1, "breakpoint": "b_lim", "bootstrap": 4}
METRICS = ["yield", "ssb", "risk", "mean_yield"]


def keys_of(stock, **changes):
    keys = tomllib.loads((FOLDER / "study.toml").read_text())["model"]["stocks"][stock]
    return keys | {"data": str(FOLDER / keys["data"])} | changes


@pytest.fixture(scope="module")
def fishery():
    stocks = {COD: keys_of("cod", recruitment=CURVE, b_lim="provisional"), "sole": keys_of("sole")}
    fleets = {"fleet": ["a.1", "a.1", "b", "b"], "stock": [COD, "sole"] * 2, "F": [0.3, 0.1] * 2}
    return hf.Study(
        model={"kind": "mixed_fishery", "stocks": stocks, "fleets": fleets},
        decisions={"effort": [0, 1]},
        objectives=["yield", "lowest_msy_share"],
        simulation=SIMULATION,
        search={"population": 8, "generations": 2},
    )


@pytest.fixture(scope="module")
def cod():
    keys = keys_of("cod", recruitment=CURVE, kind="age_structured")
    del keys["b_lim"]
    settings = {"simulation": SIMULATION, "targets": {"b_lim": "provisional"}}
    return hf.Study(model=keys, decisions={"F": [0, 1]}, **settings)


@pytest.fixture(scope="module")
def stored(fishery, tmp_path_factory):
    folder = tmp_path_factory.mktemp("fishery") / "result"
    fishery.run(out=folder)
    return folder


def in_fishery(study, effort=0.5):
    names = [f"{name}:{COD}" for name in METRICS]
    return study.evaluate({"effort": effort}, names)[names].iloc[0].tolist()


def alone(study):
    return study.evaluate({"F": 0.3}, METRICS)[METRICS].iloc[0].tolist()


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("b_lim", 14000),
        ("at_age.natural_mortality", 1.2),
        ("recruitment.sigma", 0.9),
        ("recruitment.bootstrap", 0),
        ("advice_error.sigma", 0.3),
    ],
)
def test_a_change_to_a_stock_gives_what_it_would_alone(fishery, cod, stored, key, value):
    expected = alone(
        cod.with_overrides({"targets.b_lim" if key == "b_lim" else f"model.{key}": value})
    )
    assert expected != pytest.approx(alone(cod))
    change = {f"model.stocks.{COD}.{key}": value}
    in_scenario = {"scenarios.only.model.stocks": {COD: {key: value}}}
    studies = [
        fishery.with_overrides(change),
        fishery.with_overrides({f'model.stocks."{COD}".{key}': value}),
        fishery.with_overrides(in_scenario),
        hf.load_study(stored, change),
    ]
    for study in studies:
        assert in_fishery(study) == pytest.approx(expected, rel=1e-9)


def test_a_stock_keeps_its_notes_and_a_b_lim_is_provisional_until_it_is_given(fishery, cod, stored):
    assert len([note for note in fishery.notes if f"In {COD}: " in note]) == len(cod.notes)
    for study in (fishery, hf.load_study(stored)):
        assert in_fishery(study) == pytest.approx(alone(cod), rel=1e-9)
        given = study.with_overrides({f"model.stocks.{COD}.b_lim": 14000})
        marks = [any("is provisional" in note for note in one.notes) for one in (study, given)]
        assert marks == [True, False]
    assert hf.load_result(stored).tables["stocks"]["b_lim_is_provisional"].tolist() == [True, False]


def test_ranges_sweeps_and_sensitivity_reach_a_stock(fishery, cod):
    key = f"model.stocks.{COD}.at_age.natural_mortality"
    each = [alone(cod.with_overrides({"model.at_age.natural_mortality": x})) for x in (0.9, 1.1)]
    ranged = fishery.with_overrides({"uncertainty": {key: [0.8, 1.2]}, "robustness.samples": 2})
    assert in_fishery(ranged) == pytest.approx([(a + b) / 2 for a, b in zip(*each, strict=True)])
    outputs = [f"ssb:{COD}", "balanced.lowest_msy_share"]
    varied = fishery.sensitivity({key: [0.9, 1.1]}, outputs=outputs, at={"effort": 0.5}, levels=2)
    assert varied[outputs[0]].tolist() == pytest.approx([one[1] for one in each])


def test_names_with_dots_can_be_set_as_decisions_limits_and_strategies(fishery):
    study = fishery.with_overrides(
        {
            "decisions.effort_a.1": [0, 2],
            f"constraints.risk:{COD}.max": 0.2,
            "strategies.half.effort_a.1": 0.5,
        }
    )
    problem = study.problem()
    assert (problem.decision_names, problem.n_ieq_constr) == (["effort", "effort_a.1"], 2)
    assert study.strategies_at(["half"]) == {"half": {"effort": 1, "effort_a.1": 0.5}}


def test_each_stock_has_the_reference_points_that_it_has_alone(fishery, cod):
    table = fishery.reference_points().query("stock == @COD").reset_index()
    pd.testing.assert_series_equal(table["F"], cod.reference_points()["F"])


def test_fit_recruitment_takes_one_stock_of_a_study_or_a_result(stored):
    expected = hf.fit_recruitment(FOLDER / "sole.csv", "ricker", lag=1)[["a", "b"]]
    for source in (FOLDER, stored):
        found = hf.fit_recruitment(source, "ricker", stock="sole")
        pd.testing.assert_frame_equal(found[["a", "b"]], expected)
        with pytest.raises(hf.InputError, match=r"Name one stock with --stock: .*sole"):
            hf.fit_recruitment(source)


def test_a_result_refuses_a_change_that_needs_the_files(stored):
    for change in ({f"model.stocks.{COD}.fbar_ages": [2, 4]}, {"model.fleets": "other.csv"}):
        with pytest.raises(hf.InputError, match="a result folder does not hold"):
            hf.load_study(stored, change)


def test_a_stored_result_serves_choose_and_compare(stored):
    result, study = hf.load_result(stored), hf.load_study(stored)
    best = result.front.loc[result.front["lowest_msy_share"].idxmax(), "effort"]
    assert result.choose(best="lowest_msy_share").strategy["effort"] == best
    compared = study.compare([{"effort": 0.05}], result, metrics=["yield"])
    assert compared["dominated"][0]


@pytest.mark.end_to_end
def test_workers_and_a_resumed_run_give_the_same_tables(fishery, stored, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(fishery_search, "evolve", interrupt)
        with pytest.raises(KeyboardInterrupt):
            fishery.run(out=tmp_path / "out", jobs=2)
    resumed = fishery.run(out=tmp_path / "out", resume=True, jobs=2)
    for name, table in hf.load_result(stored).tables.items():
        pd.testing.assert_frame_equal(resumed.tables[name], table)
