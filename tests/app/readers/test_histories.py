"""Histories as assessments leave them. Expected values come from the sums in `f40`."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from scipy.optimize import brentq

from harvestfront import InputError, Study, fit_recruitment, reference_points
from harvestfront.models.registry import build_model
from harvestfront.study.model_data import resolve_model
from harvestfront.study.spec import dotted

AGES, YEARS = np.arange(1, 7), np.arange(2001, 2013)
SELECTIVITY = np.array([0.1, 0.3, 0.5, 0.8, 1, 1])
MATURITY = np.array([0, 0.4, 0.9, 1, 1, 1])
WEIGHT = np.array([0.2, 0.6, 1.2, 1.9, 2.6, 3.4])
CURVE = {"curve": "beverton_holt", "a": 1000, "b": 600}
TAF = {
    "n": "natage",
    "f": "fatage",
    "m": "natmort",
    "mat": "maturity",
    "sw": "wstock",
    "cn": "catage",
}


def history(m=0.2, selectivity=SELECTIVITY, share=1.0):
    """A stock whose Fbar over ages 2 to 4 falls from 0.48 to 0.2667."""
    rows, numbers = [], share * 900 * np.exp(-0.5 * np.arange(6))
    for year, effort in zip(YEARS, np.linspace(0.9, 0.5, 12), strict=True):
        f = effort * selectivity
        left = numbers * np.exp(-f - m)
        catch = f / (f + m) * (numbers - left)
        columns = {"n": numbers, "f": f, "m": m, "mat": MATURITY, "sw": WEIGHT, "cn": catch}
        rows.append(pd.DataFrame({"year": year, "age": AGES, **columns}))
        numbers = np.r_[share * (1000 + 400 * np.sin(year)), left[:-2], left[-2:].sum()]
    return pd.concat(rows, ignore_index=True)


def f40(*groups, fbar=1.6 / 3):
    """Each group is a share of the recruits, an M, a selectivity and an output at age."""

    def spawners(rate):
        total = 0
        for share, m, selectivity, output in groups:
            z = m + rate * selectivity / fbar
            alive = np.r_[1, np.exp(-z[:-1].cumsum())]
            alive[-1] /= 1 - np.exp(-z[-1])
            total += share * alive @ output
        return total

    return brentq(lambda rate: spawners(rate) / spawners(0) - 0.4, 0, 3)


USUAL = f40((1, 0.2, SELECTIVITY, MATURITY * WEIGHT))


def resolve(data, **keys):
    table = {"kind": "age_structured", "data": data, "recruitment": CURVE, "fbar_ages": [2, 4]}
    return resolve_model({k: v for k, v in (table | keys).items() if v is not None}, ".")


def our_f40(resolved):
    return reference_points([build_model(resolved.model)]).set_index("name").loc["spr40", "F"]


def subjects(resolved, level="warning"):
    return {note.subject for note in resolved.notes if note.level == level}


def assert_usual(resolved):
    assert our_f40(resolved) == pytest.approx(USUAL, rel=1e-5)
    assert resolved.observed["current_f"] == pytest.approx(0.8 / 3)


def write(folder, stock, names=TAF):
    for column, name in names.items():
        (folder / name).parent.mkdir(exist_ok=True)
        table = stock.pivot(index="year", columns="age", values=column)
        table.dropna(how="all").to_csv(folder / f"{name}.csv")
    return folder


def without(*columns):
    return {column: name for column, name in TAF.items() if column not in columns}


def test_the_usual_stock_has_the_published_f40():
    assert pytest.approx(0.144, abs=5e-4) == USUAL
    assert_usual(resolve(history()))


@pytest.mark.parametrize("twin", ["maturity_full", "old_mat", "survey_catage", "catage_fit"])
def test_an_exact_name_wins_over_its_twin(tmp_path, twin):
    write(tmp_path, history())
    write(tmp_path, history().assign(mat=0.5), {"mat": twin})
    resolved = resolve(tmp_path)
    assert_usual(resolved)
    assert any(f"{twin}.csv" in note.text for note in resolved.notes if note.subject == "unused")


def test_twins_of_one_name_are_told_apart_by_their_folders(tmp_path):
    write(tmp_path, history(), without("mat") | {"mat": "data/maturity"})
    write(tmp_path, history().assign(mat=0.5), {"mat": "output/maturity"})
    with pytest.raises(InputError, match=r'maturity = "data/maturity\.csv"'):
        resolve(tmp_path)
    assert_usual(resolve(tmp_path, files={"maturity": "data/maturity.csv"}))
    with pytest.raises(InputError) as error:
        fit_recruitment(tmp_path)
    assert "model.files" not in str(error.value)


def test_yearly_totals_are_not_weights(tmp_path):
    text = "Total catch weight (t)\n1 1\n2001 2012\n1 6\n5\n" + "600\n" * 12
    (write(tmp_path, history()) / "ct.dat").write_text(text, encoding="utf-8")
    assert "landings_weight" not in resolve(tmp_path).model["at_age"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("catage.csv", "Year,1,2,3\n2001,1,x,3\n"),
        ("catage.csv", ""),
        ("wdiscards.csv", "Year,1,2,4\n2001,1,2,3\n"),
        ("survey.csv", "year,age,n\n2001,1,5\n2001,2,4\n"),
        ("residuals.csv", "year,age,f\n2001,1,5\n2001,1,4\n"),
        ("summary.csv", "year,ssb\n2001,5\nlater,4\n2003,1\n"),
        ("lengths.csv", "age,length\n1,10\n3,30\n"),
    ],
)
def test_a_file_that_is_not_needed_never_blocks_a_folder(tmp_path, name, text):
    (write(tmp_path, history()) / name).write_text(text, encoding="utf-8")
    assert_usual(resolve(tmp_path))


def test_a_damaged_file_that_is_needed_is_refused(tmp_path):
    (write(tmp_path, history()) / "wlandings.csv").write_text("Year,1,2,3\n2001,1,x,3\n", "utf-8")
    with pytest.raises(InputError, match="'x' is not a number"):
        resolve(tmp_path)


@pytest.mark.parametrize(
    "keys",
    [
        {"natural_mortality": 0.2},
        {"natural_mortality": [0.2] * 6},
        {"files": {"m": 0.2}},
        {"files": {"m": "data/other/rates.csv"}},
    ],
)
def test_m_may_be_given_without_years(tmp_path, keys):
    write(tmp_path, history(), without("m"))
    (tmp_path / "data" / "other").mkdir(parents=True)
    rates = pd.DataFrame({"age": AGES[::-1], "value": 0.2})
    rates.to_csv(tmp_path / "data/other/rates.csv", index=False)
    with pytest.raises(InputError, match=r"--set model\.natural_mortality=0\.2"):
        resolve(tmp_path)
    assert_usual(resolve(tmp_path, **keys))


def test_a_file_by_age_alone_serves_for_every_year(tmp_path):
    write(tmp_path, history(), without("mat"))
    pd.DataFrame({"age": AGES, "p": MATURITY})[::-1].to_csv(tmp_path / "maturity.csv", index=False)
    resolved = resolve(tmp_path)
    assert_usual(resolved)
    assert resolved.observed == resolve(history()).observed


@pytest.mark.parametrize(
    ("value", "message"),
    [(-1, "negative"), ([0.2], "1 values for the ages 1-6"), ("x", "a number")],
)
def test_a_bad_constant_is_named(value, message):
    with pytest.raises(InputError, match=rf"model\.natural_mortality: .*{message}"):
        resolve(history(), natural_mortality=value)


@given(last=st.integers(2006, 2010), blank=st.sampled_from([np.nan, 0]))
def test_forecast_years_are_as_if_absent(last, blank):
    stock = history()
    expected = resolve(stock[stock["year"] <= last])
    stock.loc[stock["year"] > last, ["cn", "f", "sw"]] = [blank, 0.9, 5]
    resolved = resolve(stock)
    assert (resolved.model, resolved.observed) == (expected.model, expected.observed)
    assert "last_year" in subjects(resolved, "assumed")
    assert resolve(stock, last_year=2012).observed["current_f"] == pytest.approx(0.9)
    assert "average_years" in subjects(resolve(stock, average_years=[2010, 2012]))


def test_one_year_beyond_the_catches_gives_the_state_but_not_the_current_f(tmp_path):
    stock = history()
    stock.loc[stock["year"] == 2012, "cn"] = np.nan
    resolved = resolve(write(tmp_path, stock))
    assert resolved.model["at_age"]["numbers"] == pytest.approx(stock["n"][-6:].tolist())
    assert resolved.observed["current_f"] == pytest.approx(stock["f"][-11:-8].mean())


def test_a_summary_s_catch_shows_the_forecast_too(tmp_path):
    write(tmp_path, history(), without("cn"))
    summary = pd.DataFrame({"Year": YEARS, "SSB": 1, "Landings": np.where(YEARS < 2010, 5, np.nan)})
    summary.to_csv(tmp_path / "summary.csv", index=False)
    assert len(resolve(tmp_path).observed["ssb"]) == 8


@given(since=st.integers(2001, 2012), blank=st.sampled_from([np.nan, 0]))
def test_a_lowered_plus_group_is_lowered_in_every_year(since, blank):
    stock = history()
    ssb = stock.eval("n * mat * sw").groupby(stock["year"]).sum()
    five, six = (stock.index[(stock["year"] >= since) & (stock["age"] == age)] for age in (5, 6))
    pooled = stock.loc[five, "n"] + stock.loc[six, "n"].to_numpy()
    stock.loc[five, "sw"] = (
        stock.loc[five, "n"] * 2.6 + stock.loc[six, "n"].to_numpy() * 3.4
    ) / pooled
    stock.loc[five, "n"] = pooled
    stock.loc[six, ["n", "f", "mat", "sw", "cn"]] = blank
    resolved = resolve(stock)
    assert (resolved.model["at_age"]["age"], resolved.model["plus_group"]) == (
        [1, 2, 3, 4, 5],
        True,
    )
    assert resolved.observed["ssb"] == pytest.approx(ssb[:-1].tolist())


def test_an_age_that_is_merely_empty_or_unfished_is_kept():
    for column in ("n", "f"):
        stock = history()
        stock.loc[stock.index[-1], column] = 0
        assert len(resolve(stock).model["at_age"]["age"]) == 6


def test_a_summary_with_years_as_row_names_gives_the_fbar_ages(tmp_path):
    fbar = history().query("2 <= age <= 4").groupby("year")["f"].mean().rename_axis(None)
    summary = pd.DataFrame({"R(age 1)": 9, "Low": 8, "SSB": 7, "Fbar(2-4)": fbar})
    summary.to_csv(write(tmp_path, history()) / "summary.csv")
    resolved = resolve(tmp_path, fbar_ages=None)
    assert_usual(resolved)
    assert "fbar_ages" in subjects(resolved, "found")


@pytest.mark.parametrize(("column", "value"), [("cn", -1), ("mat", 1.03), ("m", 99)])
def test_an_odd_value_is_an_error_only_in_a_year_that_is_used(column, value):
    stock = history()
    stock.loc[stock["year"] == 2003, column] = value
    resolved = resolve(stock)
    assert_usual(resolved)
    assert subjects(resolved) & {"catch_numbers", "maturity", "natural_mortality"}
    with pytest.raises(InputError, match=rf"\(year 2003, age 1\): \w+ is {value}"):
        resolve(stock, average_years=10)


def test_a_table_by_age_says_when_spawning_is_assumed():
    table = pd.DataFrame({"age": AGES, "m": 0.2, "mat": MATURITY, "sw": WEIGHT, "sel": SELECTIVITY})
    assert "spawning_time" in subjects(resolve(table), "assumed")
    assert "spawning_time" not in subjects(resolve(table, spawning_time=0), "assumed")
    given_m = resolve(table.drop(columns="m"), natural_mortality=0.2)
    assert our_f40(given_m) == pytest.approx(USUAL, rel=1e-5)


def sexes(male_m=0.2, male_selectivity=SELECTIVITY, share=0.5, column="unit"):
    females = history(share=share).assign(**{column: "F"})
    males = history(male_m, male_selectivity, 1 - share).assign(**{column: "M"})
    return pd.concat([females, males], ignore_index=True)


@pytest.mark.parametrize("column", ["unit", "Sex"])
def test_two_identical_sexes_are_the_usual_stock(column):
    stock = sexes(column=column).melt(["year", "age", column], var_name="slot", value_name="data")
    resolved = resolve(stock, resample=True)
    assert_usual(resolved)
    assert resolved.model["groups"] == {"female": 0.5, "male": 0.5}
    for name, values in dotted(resolve(history()).observed).items():
        assert dotted(resolved.observed)[name] == pytest.approx(values)
    assert not subjects(resolved)


@pytest.mark.parametrize("form", ["history", "table"])
def test_each_sex_keeps_its_own_mortality_and_selectivity(form):
    late = SELECTIVITY**2
    stock = sexes(0.35, late, share=0.6)
    stock.loc[stock["unit"] == "M", "mat"] = 0
    if form == "table":
        stock = stock.query("year == 2012").drop(columns=["year", "cn"])
    resolved = resolve(stock)
    fbar = 0.6 * SELECTIVITY[1:4].mean() + 0.4 * late[1:4].mean()
    expected = f40((1, 0.2, SELECTIVITY, MATURITY * WEIGHT), fbar=fbar)
    assert our_f40(resolved) == pytest.approx(expected, rel=1e-5)
    assert resolved.observed["current_f"] == pytest.approx(0.5 * fbar)
    assert resolved.model["at_age"]["natural_mortality"] == pytest.approx([0.2] * 6 + [0.35] * 6)
    with pytest.raises(InputError, match="the data have female, male"):
        resolve(stock, groups={"male": 0.4, "female": 0.6})


def test_a_fault_in_the_second_sex_is_placed_there():
    stock = sexes()
    stock.loc[len(stock) - 1, "m"] = np.nan
    with pytest.raises(InputError, match=r"row 144, column 'm' \(year 2012, age 6\)"):
        resolve(stock)
    with pytest.raises(InputError, match="differ in their years or ages"):
        resolve(sexes()[:-6])


def test_spawning_output_takes_the_place_of_mature_weight():
    eggs = MATURITY * WEIGHT**1.5
    stock = history().drop(columns="mat").assign(spawning_output=np.tile(eggs, 12))
    for data in (stock, stock.query("year == 2012").drop(columns=["year", "cn"])):
        assert our_f40(resolve(data)) == pytest.approx(f40((1, 0.2, SELECTIVITY, eggs)), rel=1e-5)
    ssb = stock.eval("n * spawning_output").groupby(stock["year"]).sum()
    assert resolve(stock).observed["ssb"] == pytest.approx(ssb[:-1].tolist())


def per_recruit(resolved):
    """Landings and catch at an F of 0.8/3, and the numbers caught by Baranov's equation."""
    z = 0.2 + 0.5 * SELECTIVITY
    alive = np.r_[1, np.exp(-z[:-1].cumsum())]
    alive[-1] /= 1 - np.exp(-z[-1])
    study = Study(model=resolved.model, decisions={"F": [0, 1]})
    found = study.evaluate({"F": [0.8 / 3]}, metrics=["yield", "catch", "recruits"]).iloc[0]
    caught = alive * (z - 0.2) / z * (1 - np.exp(-z))
    return found["yield"] / found["recruits"], found["catch"] / found["recruits"], caught


@pytest.mark.parametrize("form", ["history", "table"])
def test_discards_have_their_own_weights_where_they_were_weighed(form):
    kept, light = np.array([0, 0.5, 0.9, 1, 1, 1]), [0.1, 0.3, 0, np.nan, 0, 0]
    stock = history().assign(landfrac=np.tile(kept, 12), discards_wt=np.tile(light, 12))
    if form == "table":
        stock = stock.query("year == 2012").drop(columns=["year", "cn"])
    resolved = resolve(stock)
    landings, catch, caught = per_recruit(resolved)
    assert landings == pytest.approx(caught @ (kept * WEIGHT))
    assert catch - landings == pytest.approx(caught[:3] @ [0.1, 0.5 * 0.3, 0.1 * 1.2])
    assert "discards_weight" in subjects(resolved, "assumed")


def test_each_fleet_lands_at_its_own_weights():
    table = pd.DataFrame({"age": AGES, "m": 0.2, "mat": MATURITY, "sw": WEIGHT})
    table = table.assign(sel_trawl=0.75 * SELECTIVITY, sel_net=0.25 * SELECTIVITY)
    table = table.assign(landings_wt_net=2 * WEIGHT, landings_wt_longline=0.1)
    assert "unused" in subjects(resolve(table))
    landings, _, caught = per_recruit(resolve(table))
    assert landings == pytest.approx(1.25 * caught @ WEIGHT)
