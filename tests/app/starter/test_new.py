"""`new` with --set and --stock, and with a format that states its own model."""

import sys
import tomllib
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from harvestfront import InputError, load_study
from harvestfront.readers import formats
from harvestfront.readers.assessment import Assessment, ByAge, Setting, choose_stock

HISTORY = Path(str(files("harvestfront.studies") / "simulated" / "history.csv"))
CURVE = {"curve": "beverton_holt", "steepness": 0.6, "unfished_recruitment": 500.0, "sigma": 0.4}


def recognises(path):
    return path.suffix == ".stocks"


def read(path, stock):
    """A format whose file is a list of names."""
    name = choose_stock(path.read_text(encoding="utf-8").split(), stock, str(path))
    rows = {"age": [1, 2, 3], "maturity": [0, 1, 1], "weight": [1, 2, len(name)]}
    rows |= {"natural_mortality": [0.3] * 3, "selectivity": [0.5, 1, 1]}
    table = ByAge(str(path), path.name, {k: np.array(v, float) for k, v in rows.items()})
    stated = {"recruitment": CURVE, "spawning_time": 0.25}
    model = {key: Setting(value, "as the file says") for key, value in stated.items()}
    fbar_ages, unit = Setting((2, 3), "as the file says"), Setting("t", "as the file says")
    return Assessment(
        str(path), (path,), by_age=table, fbar_ages=fbar_ages, unit=unit, model=model, stock=name
    )


@pytest.fixture
def new(cli):
    def run(data, *changes, stock=()):
        options = [word for change in changes for word in ("--set", change)]
        return cli("new", "x", "--data", data, *options, *stock)

    return run


@pytest.fixture
def two_stocks(monkeypatch, tmp_path):
    monkeypatch.setattr(formats, "FORMATS", (sys.modules[__name__],))
    (tmp_path / "all.stocks").write_text("cod plaice", encoding="utf-8")
    return tmp_path / "all.stocks"


def test_a_stock_is_chosen_and_keeps_what_its_file_states(new, two_stocks):
    assert "2 stocks: cod, plaice" in new(two_stocks).err
    assert "Did you mean 'plaice'" in new(two_stocks, stock=["--stock", "place"]).err
    assert new(two_stocks, stock=["--stock", "plaice"]).code == 0
    two_stocks.unlink()
    model = load_study("x").model
    assert (model.at_age["weight"][-1], model.spawning_time, model.fbar_ages) == (6, 0.25, (2, 3))
    assert (model.recruitment.model_dump(include=set(CURVE)), model.units.catch) == (CURVE, "t")
    assert load_study("x", {"model.stock": "cod"}).model.at_age["weight"][-1] == 3


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"steepness": 0.9}, CURVE | {"steepness": 0.9}),
        ({"a": 7, "b": 8}, {"a": 7, "b": 8, "steepness": None, "sigma": 0.4}),
        ({"sigma": 0.1}, CURVE | {"sigma": 0.1}),
    ],
)
def test_a_study_s_keys_lie_over_the_file_s_own_curve(new, two_stocks, changes, expected):
    new(two_stocks, stock=["--stock", "cod"])
    study = load_study("x", {f"model.recruitment.{key}": value for key, value in changes.items()})
    assert study.model.recruitment.model_dump(include=set(expected)) == expected


def test_guessed_fbar_ages_warn_until_they_are_confirmed(new, cli):
    new(HISTORY)
    assert "Warning: Fbar is the mean over ages" in cli("refpoints", "x").err
    text = Path("x/study.toml").read_text(encoding="utf-8")
    Path("x/study.toml").write_text(text.replace("# fbar_ages", "fbar_ages"), encoding="utf-8")
    assert "Warning: Fbar is the mean over ages" not in cli("refpoints", "x").err


def test_any_key_is_written_and_shapes_the_rest_of_the_study(new):
    changes = ["model.fbar_ages=[2,3]", "model.recruitment.curve=ricker", "model.resample=true"]
    changes += ["targets.b_lim=50", "search.population=20", "model.average_years=5", "title=Cod"]
    assert new(HISTORY, *changes).code == 0
    text = Path("x/study.toml").read_text(encoding="utf-8")
    written, model = tomllib.loads(text), load_study("x").model
    assert (model.recruitment.curve, len(model.biology_years)) == ("ricker", 5)
    assert (written["title"], written["targets"]) == ("Cod", {"b_lim": 50})
    assert written["search"] == {"population": 20, "generations": 12}
    last = pd.read_csv(HISTORY, comment="#").query("year == 2024 and 2 <= age <= 3")
    current = load_study("x").strategies_at(["current"])["current"]
    assert current["F"] == pytest.approx(last["harvest"].mean())
    assert "# [targets]" not in text


@pytest.mark.parametrize("key", ["natural_mortality", "at_age.natural_mortality", "files.m"])
def test_a_constant_m_is_given_where_the_data_have_none(new, key):
    pd.read_csv(HISTORY, comment="#").drop(columns="m").to_csv("history.csv")
    assert new("history.csv", f"model.{key}=0.25").code == 0
    assert load_study("x").model.at_age["natural_mortality"] == pytest.approx([0.25] * 8)


def test_a_number_multiplies_a_column_that_the_data_have(new):
    assert "multiplied by 2" in new(HISTORY, "model.at_age.natural_mortality=2").err
    rates = pd.read_csv(HISTORY, comment="#").query("year > 2021").groupby("age")["m"].mean()
    assert load_study("x").model.at_age["natural_mortality"] == pytest.approx(list(2 * rates))


def test_named_files_are_copied_from_wherever_they_are(new, tmp_path):
    pd.DataFrame({"age": range(1, 9), "m": 0.4}).to_csv("rates.csv", index=False)
    ssb = np.linspace(1e4, 1e5, 12)
    pd.DataFrame({"ssb": ssb, "rec": ssb**0.9 * (2 + np.sin(ssb))}).to_csv("sr.csv", index=False)
    assert new(HISTORY, "model.files.m=rates.csv", "model.recruitment.data=sr.csv").code == 0
    for path in tmp_path.glob("*.csv"):
        path.unlink()
    study = load_study("x")
    assert study.model.at_age["natural_mortality"] == pytest.approx([0.4] * 8)
    assert any("12 pairs" in note for note in study.notes)


def test_a_given_steepness_is_kept_and_the_rest_is_said_to_be_assumed(new):
    assert "RECRUITMENT IS ASSUMED" in new(HISTORY, "model.recruitment.steepness=0.6").err
    assert load_study("x").model.recruitment.steepness == 0.6


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("serch.population=9", "Did you mean 'search'"),
        ("model.fbar_age=[2,3]", "Did you mean 'fbar_ages'"),
        ("model.recruitment.curve=rickr", "ricker"),
        ("model.files.m=nowhere.csv", "no such file"),
        ("model.data=other.csv", "follows from --data"),
        ("model.stock=cod", "one stock only"),
        ("seed.first=1", "not a table"),
        ("model.at_age=3", "are tables"),
    ],
)
def test_a_bad_key_is_named_and_leaves_nothing(new, change, message):
    printed = new(HISTORY, change)
    assert (printed.code != 0, message in printed.err, Path("x").exists()) == (True, True, False)


def test_a_bundled_study_is_changed_too(cli):
    assert cli("new", "x", "--from", "simulated", "--set", "model.average_years=6").code == 0
    expected = load_study("simulated", {"model.average_years": 6})
    assert load_study("x").model == expected.model


@pytest.mark.parametrize(
    ("name", "changes", "fbar_ages", "current_f"),
    [
        ("cod-347d", [], (2, 4), 0.3845),
        ("wham", [], (4, 4), 0.3574),
        ("had-iceg", ["model.natural_mortality=0.2"], (4, 7), 0.3069),
    ],
)
def test_real_taf_folders_as_published(new, stocks, name, changes, fbar_ages, current_f):
    assert new(stocks.parent / "formats" / "taf" / name, *changes).code == 0
    study = load_study("x")
    points = study.reference_points().set_index("name")
    assert study.model.fbar_ages == fbar_ages
    assert points.loc["current", "F"] == pytest.approx(current_f, abs=1e-4)


@pytest.mark.parametrize(
    ("change", "decisions"),
    [
        ("data_lag=2", ["F", "B_trigger"]),
        ("rule=constant_catch", ["quota"]),
        ("rule=rb", ["multiplier"]),
        ("rule=chr", ["multiplier"]),
    ],
)
def test_a_study_for_a_closed_loop_is_ready_to_use(new, change, decisions):
    assert new(HISTORY, f"model.management.{change}").code == 0
    bounds = tomllib.loads(Path("x/study.toml").read_text(encoding="utf-8"))["decisions"]
    assert list(bounds) == decisions
    study = load_study("x", {"simulation.replicates": 64})
    assert study.model.advice_error.sigma == 0
    found = study.evaluate({name: np.linspace(*ends, 16) for name, ends in bounds.items()})
    assert 0 < found["mean_yield"].argmax() < 15


def test_management_added_to_a_new_study_says_what_to_change(new):
    assert new(HISTORY).code == 0
    changes = {"model.management.rule": "hockey_stick"}
    with pytest.raises(InputError, match=r"objectives: resilience .* simulated metric"):
        load_study("x", changes)
    changes |= {"objectives": ["mean_yield", "risk"]}
    for more, is_doubled in (({}, True), ({"model.advice_error": {}}, False)):
        notes = load_study("x", changes | more)._setup.notes
        assert any(note.subject == "advice_error" for note in notes) == is_doubled


def test_the_example_of_a_trigger_is_on_the_stocks_own_scale(new):
    assert new(HISTORY, "model.at_age.weight=1000", "model.recruitment.steepness=0.7").code == 0
    text = Path("x/study.toml").read_text(encoding="utf-8").replace("# B_trigger", "B_trigger")
    unfished = load_study("x").evaluate({"F": [0]}, ["ssb"])["ssb"][0]
    assert 0.4 < tomllib.loads(text)["decisions"]["B_trigger"][1] / unfished < 0.7


@pytest.mark.end_to_end
def test_icess_points_of_a_study_of_an_index_rule_have_their_units(new, cli):
    assert new(HISTORY, "model.management.rule=rb").code == 0
    assert "Units. F: per year; ssb:" in cli("refpoints", "x", "--ices").err
