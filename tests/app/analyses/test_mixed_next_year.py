"""Next year's options for invented mixed fisheries, against a plain separate calculation."""

import json
from io import StringIO

import numpy as np
import pandas as pd
import pytest

import harvestfront as hf
from harvestfront.models.mixed_fishery import next_year_efforts

AGES = 5


def invented_stock(rng):
    selectivity = np.sort(rng.uniform(0.1, 1, AGES))
    return {
        "plus_group": True,
        "fbar_ages": [2, 4],
        "at_age": {
            "age": list(range(1, AGES + 1)),
            "natural_mortality": rng.uniform(0.1, 0.5, AGES).tolist(),
            "maturity": [0, 0.5, 1, 1, 1],
            "weight": np.cumsum(rng.uniform(0.2, 1, AGES)).tolist(),
            "selectivity": (selectivity / selectivity[1:4].mean()).tolist(),
            "numbers": (1000 * np.cumprod(rng.uniform(0.4, 0.9, AGES))).tolist(),
        },
        "recruitment": {"curve": "beverton_holt", "a": 1000, "b": 200},
        "b_lim": 300,
        "forecast": {"recruits": 700},
        "quota": {"F": rng.uniform(0.1, 0.5)},
    }


def invented_fishery(seed, fleets=3, stocks=2):
    """The `[model]` table, in which every fleet catches every stock."""
    rng = np.random.default_rng(seed)
    names = ["cod", "hake", "ling", "sole"][:stocks]
    parts, shares = rng.dirichlet(np.full(fleets, 4), (2, stocks))
    return {
        "kind": "mixed_fishery",
        "stocks": {name: invented_stock(rng) for name in names},
        "fleets": {
            "fleet": [f"f{number}" for number in range(fleets)] * stocks,
            "stock": np.repeat(names, fleets).tolist(),
            "F": (parts * rng.uniform(0.2, 0.6, (stocks, 1))).ravel().tolist(),
            "quota_share": shares.ravel().tolist(),
            "price": rng.uniform(1, 5, fleets * stocks).tolist(),
        },
    }


def study_of(model, changes=None, **keys):
    return hf.Study(model=model, decisions={"effort": [0, 2]}, **keys).with_overrides(changes or {})


def plain_year(stock, numbers, F):
    """A year's catch and SSB by Baranov's equation, and the next year's numbers."""
    at_age = {name: np.array(values) for name, values in stock["at_age"].items()}
    fishing = F * at_age["selectivity"]
    Z = fishing + at_age["natural_mortality"]
    catch = (numbers * fishing / Z * (1 - np.exp(-Z)) * at_age["weight"]).sum()
    alive = numbers * np.exp(-Z)
    following = np.r_[stock["forecast"]["recruits"], alive[:-2], alive[-2:].sum()]
    return catch, (numbers * at_age["maturity"] * at_age["weight"]).sum(), following


def plain_forecast(stock, todays_F, F, years_before=2):
    """The catch and SSB of the advice year at this F, and the SSB that it leaves."""
    numbers = np.array(stock["at_age"]["numbers"])
    for _ in range(years_before):
        numbers = plain_year(stock, numbers, todays_F)[2]
    catch, ssb, numbers = plain_year(stock, numbers, F)
    return catch, ssb, plain_year(stock, numbers, F)[1]


def as_matrix(model, column):
    return pd.DataFrame(model["fleets"]).pivot(index="fleet", columns="stock", values=column).values


def plain_catches(model, F):
    todays_F = as_matrix(model, "F").sum(axis=0)
    by_stock = zip(model["stocks"].values(), todays_F, F, strict=True)
    return np.array([plain_forecast(*one)[0] for one in by_stock])


def efforts_of(study, basis):
    return study.catch_options(by="fleet").query(f"basis == '{basis}'")["effort"].to_numpy()


def notes_of(table):
    return " ".join(table.attrs["notes"])


@pytest.fixture
def model():
    return invented_fishery(0)


@pytest.mark.parametrize("seed", range(6))
def test_each_scenario_meets_its_definition_with_quotas_in_tonnes(seed):
    model = invented_fishery(seed, fleets=2 + seed, stocks=2 + seed % 3)
    study, P = study_of(model), as_matrix(model, "F")
    advised = plain_catches(model, [stock["quota"]["F"] for stock in model["stocks"].values()])
    quotas = as_matrix(model, "quota_share") * advised
    fleets, stocks = study.catch_options(by="fleet"), study.catch_options()
    revenue = as_matrix(model, "price") * P * plain_catches(model, P.sum(axis=0)) / P.sum(axis=0)
    names = np.array(list(model["stocks"]))
    assert list(fleets["basis"].unique()) == ["min", "max", "sq_E", "val", *names]

    for basis, rows in fleets.groupby("basis"):
        effort = rows["effort"].to_numpy()
        F = effort @ P
        catches = effort[:, None] * P * plain_catches(model, F) / F
        filled = catches / quotas
        if basis == "min":
            np.testing.assert_allclose(filled.max(axis=1), 1, rtol=1e-9)
            assert list(rows["choke_stock"]) == list(names[filled.argmax(axis=1)])
        elif basis == "max":
            np.testing.assert_allclose(filled.min(axis=1), 1, rtol=1e-9)
            assert list(rows["limiting_stock"]) == list(names[filled.argmin(axis=1)])
        elif basis == "val":
            np.testing.assert_allclose(np.average(1 / filled, 1, revenue), 1, rtol=1e-9)
        elif basis == "sq_E":
            assert (effort == 1).all()
        else:
            np.testing.assert_allclose(filled[:, names == basis], 1, rtol=1e-9)
        np.testing.assert_allclose(rows["catch"], catches.sum(axis=1))
        np.testing.assert_allclose(rows["revenue"], (catches * as_matrix(model, "price")).sum(1))
        by_stock = zip(model["stocks"].values(), P.sum(axis=0), F, strict=True)
        found = stocks.loc[stocks["basis"] == basis]
        expected = [plain_forecast(*one) for one in by_stock]
        np.testing.assert_allclose(found[["catch", "ssb", "next_ssb"]], expected, rtol=1e-10)
        np.testing.assert_allclose(found["advised_catch"], advised, rtol=1e-10)


def test_quotas_shared_as_f_follow_fcube(model):
    study = study_of(model, forecast={"share_quotas_as": "F"})
    advised_F = [stock["quota"]["F"] for stock in model["stocks"].values()]
    allowed = as_matrix(model, "quota_share") * advised_F / as_matrix(model, "F")
    np.testing.assert_allclose(efforts_of(study, "min"), allowed.min(axis=1))
    np.testing.assert_allclose(efforts_of(study, "max"), allowed.max(axis=1))
    quotas = study.catch_options(by="quota")
    np.testing.assert_allclose(quotas["quota_effort"], allowed.ravel())
    assert list(quotas["is_choke"]) == list((allowed == allowed.min(axis=1)[:, None]).ravel())


def test_the_default_advice_is_that_of_the_stock_alone(model):
    cod = model["stocks"]["cod"]
    del cod["quota"]
    cod |= {"f_msy": 0.3, "msy_b_trigger": 5000}
    todays_F = as_matrix(model, "F")[:, 0].sum()
    F = 0.3 * plain_forecast(cod, todays_F, 0)[1] / 5000
    advice = study_of(model).catch_options().iloc[0]
    assert (advice["basis"], advice["stock"]) == ("advice", "cod")
    assert F < 0.3
    assert advice["F"] == pytest.approx(F)
    assert advice["catch"] == pytest.approx(plain_forecast(cod, todays_F, F)[0])


def test_a_strategy_sets_efforts_and_catchability_whatever_the_quotas(model):
    strategies = {"min": {"effort": 0.5, "effort_f0": 2, "catchability_f0:cod": 0.25}}
    table = study_of(model, strategies=strategies).catch_options().query("kind == 'strategy'")
    multiples = np.array([[0.5, 2], [0.5, 0.5], [0.5, 0.5]])
    assert set(table["basis"]) == {"min (strategy)"}
    np.testing.assert_allclose(table["F"], (multiples * as_matrix(model, "F")).sum(axis=0))


def test_a_zero_quota_stops_every_fleet_unless_it_is_set_not_to_limit(model):
    closed = study_of(model, {"model.stocks.cod.quota": {"catch": 0}})
    assert not efforts_of(closed, "min").any()
    assert "the advice for cod is zero" in notes_of(closed.catch_options())
    ignored = closed.with_overrides({"model.stocks.cod.quota.limits": False})
    np.testing.assert_allclose(efforts_of(ignored, "min"), efforts_of(closed, "hake"))


def test_a_quota_that_cannot_be_caught_is_cut_to_the_catch_at_the_highest_f(model):
    table = study_of(model, {"model.stocks.cod.quota": {"catch": 1e7}}).catch_options()
    own = table.query("basis == 'cod' and stock == 'cod'").iloc[0]
    assert own["F"] == pytest.approx(4)
    assert own["advised_catch"] == pytest.approx(plain_catches(model, [4, 0])[0])
    assert "the quota of 10,000,000 cannot be caught" in notes_of(table)
    assert "did not settle" not in notes_of(table)


def test_fleets_that_race_for_each_others_stock_stop_with_a_warning(model):
    """Each needs a huge effort for its last quota, and so takes what the other is after."""
    model["fleets"] = {
        "fleet": ["a", "b", "a", "b"],
        "stock": ["cod", "cod", "hake", "hake"],
        "F": [0.4, 0.001, 0.001, 0.4],
        "quota_share": [0.5] * 4,
    }
    table = study_of(model).catch_options(by="fleet")
    assert np.isfinite(table["effort"]).all()
    assert "under 'max', nearly all of cod and hake is caught. Some fleets" in notes_of(table)


def test_efforts_that_have_not_settled_are_warned_of(model, monkeypatch):
    monkeypatch.setattr(next_year_efforts, "MOST_ROUNDS", 2)
    assert "the efforts of 'max' did not settle" in notes_of(study_of(model).catch_options())


def test_a_quota_with_no_catches_is_left_uncaught(model):
    model["fleets"]["F"][0] = 0
    study = study_of(model)
    catches = study.catch_options(by="catch").query("basis == 'max' and fleet == 'f0'")
    assert catches["catch"].tolist() == pytest.approx([0, catches["quota"].iloc[1]])
    assert "f0 (cod). That quota is left uncaught" in notes_of(catches)


def test_empty_quota_shares_get_the_rest_or_else_no_limit(model):
    model["fleets"]["F"] = [0.1, 0.1, 0.3] * 2
    model["fleets"]["quota_share"] = [0.6, None, None, 0.5, 0.5, None]
    quotas = study_of(model).catch_options(by="quota").set_index(["stock", "fleet"])
    assert quotas.loc["cod", "quota_share"].tolist() == pytest.approx([0.6, 0.1, 0.3])
    assert quotas.loc["hake", "limits"].tolist() == [True, True, False]
    assert "do not stop for it: f2 (hake)" in notes_of(quotas)


def test_a_stock_with_only_an_abundance_can_choke_a_fleet(model):
    model["stocks"]["prawn"] = {"abundance": 500, "mean_weight": 2, "quota": {"catch": 5}}
    row = {"fleet": "f1", "stock": "prawn", "F": 0.1, "quota_share": None, "price": None}
    for name, value in row.items():
        model["fleets"][name].append(value)
    study = study_of(model)
    fleet = study.catch_options(by="fleet").iloc[1]
    assert (fleet["choke_stock"], fleet["effort"]) == ("prawn", pytest.approx(5 / 100))
    prawn = study.catch_options().query("stock == 'prawn'").set_index("basis")
    assert prawn.loc["sq_E", "catch"] == pytest.approx(100)
    unadvised = study.with_overrides({"model.stocks.prawn.quota": None}).catch_options(by="fleet")
    assert "prawn" not in {*unadvised["choke_stock"], *unadvised["basis"]}
    assert "There is no advice for prawn" in notes_of(unadvised)
    keys = {"quota": None, "f_msy": 0.08, "msy_b_trigger": 2000}
    by_rule = study.with_overrides({f"model.stocks.prawn.{key}": x for key, x in keys.items()})
    assert by_rule.catch_options().iloc[2]["catch"] == pytest.approx(0.08 * 500 / 2000 * 1000)


def test_a_stock_in_another_unit_has_its_quota_and_catch_in_the_fisherys(model):
    changes = {"model.stocks.cod.unit_factor": 1000, "model.stocks.cod.quota": {"catch": 2e5}}
    advice = study_of(model, changes).catch_options().iloc[0]
    assert advice["catch"] == pytest.approx(2e5)
    assert plain_catches(model, [advice["F"], 0])[0] == pytest.approx(200)


def test_a_stock_that_is_behind_is_carried_to_the_others_advice_year(model):
    model["stocks"]["cod"]["forecast"]["interim"] = []
    table = study_of(model).catch_options(start_year=2020)
    assert set(table["year"]) == {2022}
    same_effort = table.query("basis == 'sq_E'")
    np.testing.assert_allclose(same_effort["catch"], plain_catches(model, same_effort["F"]))
    assert "To reach 2022 like the other stocks, it is also fished in 2021" in notes_of(table)


def test_each_scenario_of_the_study_has_its_own_stocks_and_quotas(model):
    scenarios = {"usual": {}, "closed": {"model": {"stocks": {"cod": {"quota": {"F": 0}}}}}}
    table = study_of(model, scenarios=scenarios).catch_options(by="fleet").query("basis == 'min'")
    efforts = table.pivot(index="fleet", columns="scenario", values="effort")
    np.testing.assert_allclose(efforts["usual"], efforts_of(study_of(model), "min"))
    assert not efforts["closed"].any()


@pytest.mark.parametrize(
    ("changes", "arguments", "message"),
    [
        ({}, {"catch": 5}, "no single catch"),
        ({}, {"start_ssb": 5}, "no single SSB"),
        ({}, {"landings": True}, "always count discards"),
        ({}, {"by": "fleets"}, "no table 'fleets'.*fleet"),
        ({"forecast.interim": {"catch": 5}}, {}, "cannot suit every stock"),
        ({"model.stocks.cod.forecast.share_quotas_as": "F"}, {}, "all stocks at once"),
        ({"model.stocks.cod.quota.catch": 5}, {}, "both F and catch"),
        ({"model.fleets.quota_share": [50, 25, 25] * 2}, {}, "'cod' add up to 100"),
        ({"model.fleets.effort": [1, 2, 3, 4, 5, 6]}, {}, "differs between the rows of 'f0'"),
    ],
)
def test_what_has_no_meaning_is_refused_by_name(model, changes, arguments, message):
    with pytest.raises(hf.InputError, match=message):
        study_of(model, changes).catch_options(**arguments)


def test_one_stock_refuses_the_options_of_a_mixed_fishery(small_stock):
    study = hf.Study(model=small_stock(), decisions={"F": [0, 1]}, observed={"current_f": 0.2})
    with pytest.raises(hf.InputError, match="only a mixed fishery has tables"):
        study.catch_options(by="fleet")
    with pytest.raises(hf.InputError, match="only a mixed fishery has quotas"):
        study.with_overrides({"forecast.share_quotas_as": "F"}).catch_options()


def test_a_projection_follows_each_stock_against_its_own_b_lim(model):
    model["stocks"]["hake"]["b_lim"] = 1e6
    study = study_of(model)
    table = study.project({"effort": 0.5}, years=1).set_index(["stock", "year"])
    for (name, stock), F in zip(model["stocks"].items(), as_matrix(model, "F").sum(0), strict=True):
        catch, _, numbers = plain_year(stock, np.array(stock["at_age"]["numbers"]), F / 2)
        assert table.loc[(name, 0), "yield"] == pytest.approx(catch)
        assert table.loc[(name, 1), "ssb"] == pytest.approx(plain_year(stock, numbers, 0)[1])
    assert table["risk"].tolist() == [0, 0, 1, 1]
    with pytest.raises(hf.InputError, match="each stock has its own"):
        study.project({"effort": 1}, target=100)
    with pytest.raises(hf.InputError, match="not for a mixed fishery"):
        study.productivity(pd.DataFrame(), {"effort": 1})


@pytest.mark.end_to_end
def test_a_run_stores_the_tables_that_its_result_gives_again(
    model, cli, monkeypatch, without_figures
):
    monkeypatch.setattr("harvestfront.api.result.write_presentation", lambda *_: None)
    search = {"population": 8, "generations": 2}
    goals = ["yield", "lowest_msy_share"]
    result = study_of(model, forecast={}, search=search, objectives=goals).run(out="result")
    stored = result.tables["next_year_fleets"]
    advised = result.tables["advice"].set_index("name").loc["advised", "effort"]
    assert set(stored.query("basis == 'advised efforts'")["effort"]) == {advised}

    again = cli("project", "result", "--options", "--by", "fleet", "--format", "csv").out
    np.testing.assert_allclose(
        pd.read_csv(StringIO(again))["effort"], stored.query("kind != 'advised'")["effort"]
    )
    records = json.loads(cli("project", "result", "--options", "--format", "json").out)
    assert records[0]["advised_F"] == pytest.approx(model["stocks"]["cod"]["quota"]["F"])

    printed = cli("project", "result", "--options", "--set", "model.stocks.cod.quota.F=0").out
    cod = next(line for line in printed.splitlines() if line.startswith("cod ")).split()
    same_effort = plain_catches(model, as_matrix(model, "F").sum(axis=0))[0]
    assert [*cod[1:3], cod[4]] == ["0", "0", f"{same_effort:,.0f}*"]
    assert max(map(len, printed.splitlines())) <= 100
