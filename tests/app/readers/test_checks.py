"""Faults put into an invented stock, whose tables follow the equations by construction."""

import re
import warnings
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

from harvestfront.models.errors import InputError
from harvestfront.models.registry import build_model
from harvestfront.study.model_data import resolve_model

YEARS, AGES = np.arange(2001, 2021), np.arange(1, 7)
LANDED = np.array([0.2, 0.4, 0.7, 1, 1, 1])
WEIGHT = np.array([0.2, 0.6, 1.2, 1.9, 2.6, 3.4])
TABLES = {"checks.survivors", "checks.baranov", "checks.landings", "checks.weights"}


def invented(seed=1, process=0.0, observation=0.0):
    rng = np.random.default_rng(seed)
    ones = np.ones((len(YEARS), len(AGES)))
    F = np.outer(rng.uniform(0.3, 0.8, len(YEARS)), [0.1, 0.5, 0.9, 1, 1, 1])
    Z, numbers = F + 0.2, 1000 * ones * np.exp(-0.5 * AGES)
    for year in range(1, len(YEARS)):
        alive = numbers[year - 1] * np.exp(-Z[year - 1])
        numbers[year] = [600 * rng.lognormal(0, 0.4), *alive[:-2], alive[-2:].sum()]
        numbers[year] *= rng.lognormal(0, process, len(AGES))
    catch = numbers * F / Z * (1 - np.exp(-Z)) * rng.lognormal(0, observation, ones.shape)
    return {
        "stock_n": numbers,
        "harvest": F,
        "m": 0.2 * ones,
        "mat": ones * [0, 0.2, 0.7, 1, 1, 1],
        "stock_wt": ones * WEIGHT,
        "catch_wt": ones * WEIGHT * 1.1,
        "catch_n": catch,
        "landings_n": catch * LANDED,
        "discards_n": catch * (1 - LANDED),
    }


def frame(tables):
    index = pd.MultiIndex.from_product([YEARS, AGES], names=["year", "age"])
    return pd.DataFrame({k: v.ravel() for k, v in tables.items()}, index).reset_index()


def resolve(data, folder=None, **keys):
    data = frame(data) if isinstance(data, dict) else data
    table = {"kind": "age_structured", "data": data, "fbar_ages": [2, 4], **keys}
    curve = {"curve": "beverton_holt", "a": 600, "b": 100}
    return resolve_model({**table, "recruitment": curve}, folder or ".")


def checks(resolved, level="warning"):
    notes = (note for note in resolved.notes if note.subject.startswith("checks."))
    return {note.subject: note.text for note in notes if note.level == level}


def in_last_years(values, factor):
    return np.vstack([values[:-4], factor * values[-4:]])


def at_age(values, age, factor):
    return values * np.where(age == AGES, factor, 1)


@given(st.integers(0, 10_000), st.floats(0, 0.2), st.floats(0, 0.3))
def test_process_and_observation_error_raise_no_alarm(seed, process, observation):
    resolved = resolve(invented(seed, process, observation))
    assert not checks(resolved)
    assert checks(resolved, "found").keys() == TABLES


@pytest.mark.parametrize("noise", [0, 0.04])
@pytest.mark.parametrize(
    ("name", "change", "subject", "cause"),
    [
        ("harvest", lambda v: v / (v + 0.2) * (1 - np.exp(-v - 0.2)), "survivors", "harvest rate"),
        ("harvest", lambda v: 2 * v, "survivors", "multiplied by about 0.[45]"),
        ("harvest", lambda v: v + 0.2, "survivors", "includes M"),
        ("harvest", lambda v: np.roll(v, 1, 0), "survivors", "year of F is moved down"),
        ("m", lambda v: v + 0.2, "survivors", r"M is about 0.(19|20|21) lower"),
        ("stock_n", lambda v: np.roll(v, -1, 0), "survivors", "year of the numbers is moved up"),
        ("stock_n", lambda v: in_last_years(v, 1000), "survivors", "after 2016"),
        ("stock_n", lambda v: v / 1000, "baranov", "1000 times"),
        ("catch_wt", lambda v: 1000 * v, "weights", "catch_weight is about 1000 times"),
        ("stock_wt", lambda v: in_last_years(v, 1000), "weights", "1000-fold in 2017"),
        ("stock_wt", lambda v: at_age(v, 6, 1000), "weights", "from age 5 to the next"),
        ("discards_n", lambda v: 1000 * v, "landings", "discards are divided by 1000"),
    ],
)
def test_a_fault_is_named(noise, name, change, subject, cause):
    tables = invented(process=noise, observation=noise)
    failed = checks(resolve(tables | {name: change(tables[name])}))
    assert list(failed) == [f"checks.{subject}"]
    assert re.search(cause, *failed.values())


@pytest.mark.parametrize("absent", [("catch_n", "landings_n", "discards_n"), ()])
@pytest.mark.parametrize("rate", [lambda F, Z: F / Z * -np.expm1(-Z), lambda F, Z: -np.expm1(-F)])
def test_a_harvest_rate_shows_with_or_without_catches(absent, rate):
    tables = {name: values for name, values in invented().items() if name not in absent}
    tables["harvest"] = rate(tables["harvest"], tables["harvest"] + 0.2)
    assert "harvest rate" in checks(resolve(tables))["checks.survivors"]


@pytest.mark.parametrize("placeholder", [0.001, 0, 1, np.nan])
@pytest.mark.parametrize("name", ["discards_n", "landings_n"])
@pytest.mark.parametrize("years", [slice(None), slice(-2, None)])
def test_a_placeholder_gives_way_to_the_catch(placeholder, name, years):
    tables = invented()
    tables[name][years] = placeholder
    resolved = resolve(tables)
    assert resolved.model["at_age"]["landed_fraction"] == pytest.approx(LANDED)
    if not np.isnan(placeholder):  # a table that is simply missing is no fault
        assert list(checks(resolved)) == ["checks.landings"]


def test_placeholder_discards_give_the_true_yield_per_recruit(stocks):
    resolved = resolve(str(stocks.parent / "cases" / "discards-placeholder"))
    state = build_model(resolved.model).equilibrium({"F": np.array([0.3])})
    assert state.yield_per_recruit[0] == pytest.approx(0.7153, abs=5e-5)
    assert list(checks(resolved)) == ["checks.landings"]


@pytest.mark.parametrize("factor", [1000, np.random.default_rng(1).lognormal(0, 0.2, (20, 6))])
def test_a_fitted_catch_or_one_in_another_unit_leaves_the_split_alone(factor):
    tables = invented()
    resolved = resolve(tables | {"catch_n": tables["catch_n"] * factor})
    assert resolved.model["at_age"]["landed_fraction"] == pytest.approx(LANDED)
    assert "checks.landings" in checks(resolved)


def test_catches_as_shares_are_not_taken_for_numbers():
    tables = invented()
    del tables["landings_n"], tables["discards_n"]
    tables["catch_n"] /= tables["catch_n"].sum(axis=1, keepdims=True)
    assert not checks(resolve(tables))


def test_a_placeholder_weight_counts_only_where_there_are_such_fish():
    tables = invented() | {"discards_wt": np.full((20, 6), 0.001)}
    assert list(checks(resolve(tables))) == ["checks.weights"]
    tables |= {"landings_n": tables["catch_n"], "discards_n": 0 * tables["catch_n"]}
    assert not checks(resolve(tables))


@pytest.mark.parametrize("column", ["landings_weight", "catch_wt"])
@pytest.mark.parametrize(("factor", "failed"), [(1.2, []), (1000, ["checks.weights"])])
def test_the_weights_of_a_table_by_age_keep_one_scale(column, factor, failed):
    table = {"age": AGES, "m": 0.2, "mat": 1.0, "sel": 1.0, "weight": WEIGHT}
    assert list(checks(resolve(pd.DataFrame(table | {column: factor * WEIGHT})))) == failed


def test_each_group_is_checked():
    def two_sexes(males):
        parts = [frame(invented()).assign(unit="female"), frame(males).assign(unit="male")]
        return resolve(pd.concat(parts, ignore_index=True))

    males = invented(seed=2)
    assert checks(two_sexes(males), "found").keys() == TABLES
    faults = {"harvest": "survivors", "catch_wt": "weights", "discards_n": "landings"}
    for name, subject in faults.items():
        wrong = males[name] * (0.5 if name == "harvest" else 0.001)
        assert list(checks(two_sexes(males | {name: wrong}))) == [f"checks.{subject}"]


def test_another_m_is_an_experiment_unless_the_data_have_none():
    tables = invented()
    assert not checks(resolve(tables, natural_mortality=0.4))
    assert not checks(resolve(tables | {"m": 2 * tables["m"]}, natural_mortality=0.2))
    del tables["m"]
    assert not checks(resolve(tables, natural_mortality=0.2))
    assert "0.20 lower" in checks(resolve(tables, natural_mortality=0.4))["checks.survivors"]


def test_totals_are_held_against_the_summary(tmp_path):
    def with_summary(**columns):
        pd.DataFrame({"Year": YEARS, **columns}).to_csv(tmp_path / "summary.csv", index=False)
        return resolve(".", tmp_path)

    tables = invented()
    frame(tables).to_csv(tmp_path / "history.csv", index=False)
    mature = tables["stock_n"] * tables["mat"] * WEIGHT
    ssb, catch = mature.sum(axis=1), tables["catch_n"] @ (1.1 * WEIGHT)
    landings = tables["landings_n"] @ (1.1 * WEIGHT)
    assert not checks(right := with_summary(SSB=ssb, Catch=catch, Landings=landings))
    assert checks(right, "found").keys() == TABLES | {"checks.ssb", "checks.catch"}
    for wrong in (1.3 * catch, catch / 1000):
        assert list(checks(with_summary(SSB=ssb, Catch=wrong))) == ["checks.catch"]
    later = (mature * np.exp(-0.25 * (tables["harvest"] + 0.2))).sum(axis=1)
    assert "spawning_time = 0.25" in checks(with_summary(SSB=later))["checks.ssb"]


def test_real_stocks_fail_only_where_they_are_at_fault(stocks):
    folders = [*(stocks / "assessments").iterdir(), *(stocks / "as-found").glob("*/")]
    failed = {}
    for folder in [*folders, *(stocks.parent / "formats" / "taf").iterdir()]:
        if folder.name != "ple4-flr-long":
            keys = {"natural_mortality": 0.2} if folder.name == "had-iceg" else {}
            resolved = resolve(str(folder), fbar_ages=None, **keys)
            failed.setdefault(folder.name, []).extend(checks(resolved))
    assert len(failed) == 43  # her-irlw is there in two forms
    assert {name: subjects for name, subjects in failed.items() if subjects} == {
        "codWS": ["checks.landings"],  # discards are in single fish, and the rest in thousands
        "meg.27.8c9a": ["checks.landings"],  # landings and discards each equal the catch
        "reg.27.1-2": ["checks.survivors"],  # the numbers are those at the end of the year
        "had-iceg": ["checks.ssb"],  # weights are in g, and the summary in t
        # No table gives the spawning time, and process error takes a third of the fish a year.
        "wham": ["checks.ssb", "checks.survivors"],
    }


@pytest.mark.usefixtures("without_figures")
@pytest.mark.end_to_end
def test_checks_reach_new_the_report_and_a_reopened_result(cli, tmp_path):
    tables = invented()
    tables["discards_n"][:] = 0.001
    frame(tables).to_csv("history.csv", index=False)
    resolved = resolve(tables)
    failed, passed = checks(resolved)["checks.landings"], checks(resolved, "found")
    new = cli("new", "x", "--data", "history.csv", "--set", "model.fbar_ages=[2,4]", "--verbose")
    assert all(text in new.err for text in (failed, *passed.values()))
    small = ["objectives=['yield','ssb']", "search.generations=2", "search.population=8"]
    small.append("simulation.replicates=32")
    run = cli("run", "x", "--out", "out", *(part for key in small for part in ("--set", key)))
    assert run.code == 0, run.err
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    card = page.partition('id="checks"')[2].partition("</ul>")[0]
    assert card.count("<li>") == 4
    assert failed in card
    assert page.count(passed["checks.weights"]) == 1
    assert failed in cli("refpoints", "out", "--set", "model.recruitment.a=500").err
    assert failed in cli("report", "out").err


@settings(max_examples=60)
@given(st.integers(0, 10_000), st.integers(1, 6), st.integers(1, 4))
def test_short_and_gappy_histories_never_break_a_check(seed, years, ages):
    rng, tables = np.random.default_rng(seed), invented()
    for name in rng.choice(list(tables), 4):
        holes = rng.random((20, rng.choice([1, 6]))) < rng.choice([0.2, 1])
        tables[name] = np.where(holes, rng.choice([0, np.nan, 1e-9, 1, 900]), tables[name])
    data = frame(tables).query(f"year <= {2000 + years} and age <= {ages}")
    with suppress(InputError), warnings.catch_warnings(action="error"):
        resolved = resolve(data, fbar_ages=[1, 1])
        for text in (checks(resolved) | checks(resolved, "found")).values():
            assert not re.search(r"\b(nan|inf)\b", text)


def in_one_year(values, year, factors):
    return values * np.where((year == YEARS)[:, None], factors, 1)


@pytest.mark.parametrize(
    ("name", "year", "factors", "is_warned"),
    [
        ("catch_wt", 2003, 1000, False),
        ("catch_wt", 2003, [1, 1, 1, 0.001, 1, 1], False),
        ("stock_wt", 2003, [1, 0.001, 1, 1, 1, 1], False),
        ("stock_wt", 2003, [1, 1, 1, 1000, 1, 1], True),
        ("stock_wt", 2003, 0.001, True),
        ("catch_wt", 2019, [1, 1, 1, 0.001, 1, 1], True),
    ],
)
def test_an_odd_weight_is_a_warning_only_if_it_bears_on_the_results(name, year, factors, is_warned):
    tables = invented()
    resolved = resolve(tables | {name: in_one_year(tables[name], year, factors)})
    assert ("checks.weights" in checks(resolved)) == is_warned
    assert str(year) in checks(resolved, "warning" if is_warned else "found")["checks.weights"]


@pytest.mark.parametrize("title", ["Catch", "TotalRemovals", "CatchObs", "Yield (t)"])
@pytest.mark.parametrize(
    ("factor", "level", "said"),
    [(1, "found", "agrees"), (0.001, "warning", "1000 times"), (2, "warning", "0.5 to 0.5 times")],
)
def test_the_yield_is_checked_against_totals_beside_it(tmp_path, title, factor, level, said):
    tables = invented()
    frame(tables).to_csv(tmp_path / "history.csv", index=False)
    totals = factor * (tables["catch_n"] * tables["catch_wt"]).sum(axis=1)
    pd.DataFrame({"Year": YEARS, title: totals}).to_csv(tmp_path / "totals.csv", index=False)
    assert said in checks(resolve(str(tmp_path)), level)["checks.catch"]


def test_a_yield_that_could_not_be_checked_is_said_to_be_so(tmp_path):
    frame(invented()).to_csv(tmp_path / "history.csv", index=False)
    (tmp_path / "forecast.csv").write_text("Year,Yield\n2020,7\n2021,8\n2022,9\n")
    resolved = resolve(str(tmp_path))
    assert "checks.catch" not in checks(resolved, "found") | checks(resolved)
    assert any("yield is not checked" in note.text for note in resolved.notes)


@pytest.mark.parametrize(
    ("first_age", "spawning", "lag", "level", "said"),
    [
        (0, 0.67, None, "warning", r"\(lag = 0\).*67%.*set lag = 1"),
        (0, 0.67, 0, "warning", r"\(lag = 0\).*set lag = 1"),
        (0, 0.67, 1, "assumed", r"\(lag = 1\).*set lag = 0"),
        (0, 0.25, None, "found", "the same year.$"),
        (1, 0.67, None, "found", "the year before.$"),
    ],
)
def test_the_lag_is_stated_where_age_0_may_be_last_autumns(first_age, spawning, lag, level, said):
    data = frame(invented())
    data = data.assign(age=data.age - 1 + first_age, m_spwn=spawning, harvest_spwn=spawning)
    curve = {"curve": "hockey_stick"} | ({} if lag is None else {"lag": lag})
    resolved = resolve_model({"kind": "age_structured", "data": data, "recruitment": curve}, ".")
    [note] = [one for one in resolved.notes if one.subject == "lag"]
    assert note.level == level
    assert re.search(said, note.text)
