"""Prices, costs and MEY, and the points at a given SSB."""

import numpy as np
import pandas as pd
import pytest
from discarding_stock import TABLE
from scipy.optimize import brentq, minimize_scalar

import harvestfront as hf

AGES = {name: column for name, column in TABLE.items() if name != "numbers"}
M, MATURITY, WEIGHT, SELECTIVITY, LANDED = map(np.array, list(AGES.values())[1:])
PRICE = [1, 1, 1.5, 2, 2.5, 3]
CURVE = {"curve": "beverton_holt", "a": 1000, "b": 500}
STICK = {"curve": "hockey_stick", "a": 0.25, "b": 4000}
MONEY = ["revenue", "cost", "profit"]


def stock(at_age=AGES, recruitment=CURVE, **keys):
    return {"kind": "age_structured", "at_age": at_age, "recruitment": recruitment, **keys}


def priced(price=PRICE, variable_cost=2000, fixed_cost=100, **keys):
    economics = {"price": price, "variable_cost": variable_cost, "fixed_cost": fixed_cost}
    return stock(economics=economics, **keys)


def study_of(model, **keys):
    return hf.Study(model=model, **{"decisions": {"F": [0, 1]}} | keys)


def points_of(model, **keys):
    return study_of(model, **keys).reference_points().set_index("name")


def plainly(F):
    """The equilibrium under F at age."""
    Z = F + M
    N = np.r_[1, np.exp(-np.cumsum(Z[:-1]))]
    N[-1] /= 1 - np.exp(-Z[-1])
    recruits = 1000 - 500 / (N * WEIGHT * MATURITY).sum()
    biomass = recruits * N * WEIGHT
    revenue = (biomass * F / Z * (1 - np.exp(-Z)) * LANDED) @ PRICE
    sizes = {"recruits": recruits, "biomass": biomass.sum(), "ssb": biomass @ MATURITY}
    return sizes | {"revenue": revenue}


def best_plainly(selectivity=SELECTIVITY, variable_cost=2000):
    def loss(F):
        return variable_cost * F + 100 - plainly(F * selectivity)["revenue"]

    found = minimize_scalar(loss, bounds=(0, 1), options={"xatol": 1e-10})
    return found.x, -found.fun


def test_msy_and_mey_match_flbrp_in_every_column(stocks):
    folder = stocks.parent / "economics"
    model = {
        "kind": "age_structured",
        "data": str(folder / "ple4-mey-inputs.csv"),
        "fbar_ages": [2, 6],
        "recruitment": {"curve": "beverton_holt", "a": 1.2e6, "b": 1e5},
        "economics": {"variable_cost": 300_000, "fixed_cost": 10_000},
    }
    theirs = pd.read_csv(folder / "ple4-mey-expected.csv", index_col="point")
    theirs = theirs.rename(columns={"harvest": "F", "rec": "recruits"})
    ours = points_of(model).loc[theirs.index, theirs.columns]
    assert ours.to_numpy(float) == pytest.approx(theirs.to_numpy(), rel=1e-6)


def test_flim_and_b40_leave_the_ssb_that_defines_them():
    points = points_of(stock(), targets={"b_lim": 700, "depletion": [40, 25]})
    assert points.loc[["flim", "b40"], "F"].tolist() == pytest.approx([0.61552, 0.17483], abs=5e-6)
    assert plainly(points.loc["b25", "F"] * SELECTIVITY)["ssb"] == pytest.approx(8143 / 4, rel=1e-4)
    assert "mey" not in points.index
    assert "profit" not in points
    for targets in ({}, {"b_lim": 9000}):
        assert points_of(stock(), targets=targets).loc["flim", "status"] == "undefined"


@pytest.mark.parametrize("name", ["pgy-stage", "pgy-age"])
def test_other_models_have_them_too(name):
    unfished = hf.load_study(name).reference_points()["ssb"][0]
    points = hf.load_study(name, {"targets.b_lim": unfished / 5}).reference_points()
    found = points.set_index("name").loc[["b40", "flim"], "ssb"]
    assert found.tolist() == pytest.approx([0.4 * unfished, 0.2 * unfished])


def test_a_share_is_not_taken_for_a_percentage():
    with pytest.raises(hf.InputError, match="percentage"):
        study_of(stock(), targets={"depletion": [0.4]})


def test_a_size_below_the_breakpoint_is_the_crash_and_says_so():
    points = points_of(stock(recruitment=STICK), targets={"b_lim": 700, "depletion": [60]})
    assert points.loc["flim", "F"] == pytest.approx(points.loc["crash", "F"])
    assert points.loc["flim", "note"]
    assert not points.loc["b60", "note"]


@pytest.mark.parametrize("keys", [{}, {"yield_is": "catch"}, {"groups": {"f": 0.3, "m": 0.7}}])
def test_mey_matches_a_plain_search_even_beyond_the_bounds(keys):
    F, profit = best_plainly()
    mey = points_of(priced(**keys), decisions={"F": [0, 0.05]}).loc["mey"]
    expected = plainly(F * SELECTIVITY) | {"F": F, "profit": profit, "cost": 2000 * F + 100}
    assert mey[list(expected)].tolist() == pytest.approx(list(expected.values()), rel=1e-6)


def test_mey_chooses_its_own_mesh_which_saves_no_effort():
    meshes = {
        age: best_plainly(SELECTIVITY * np.clip(np.arange(2, 8) - age / 12, 0, 1))
        for age in range(12, 73)
    }
    age = max(meshes, key=lambda age: meshes[age][1])
    model = priced(fbar_ages=[3, 3])
    points = points_of(model, decisions={"F": [0, 1], "delta_rec": [12, 72]})
    found = points.loc["mey", ["delta_rec", "F", "profit"]].tolist()
    assert found == pytest.approx([age, *meshes[age]], rel=1e-4)
    assert points.loc["msy", "delta_rec"] != age


def test_a_rule_pays_for_the_f_that_it_leaves():
    F = brentq(lambda F: 0.4 * plainly(F * SELECTIVITY)["ssb"] / 3000 - F, 0.01, 0.4)
    found = study_of(priced()).evaluate({"F": 0.4, "B_trigger": 3000}, MONEY).iloc[0]
    assert found["cost"] == pytest.approx(100 + 2000 * F)
    assert found["revenue"] == pytest.approx(plainly(F * SELECTIVITY)["revenue"])


def test_the_same_fishing_costs_the_same_however_it_is_decided():
    fleets = {"selectivity_net": [0.2, 0.6, 0.5, 0, 0, 0], "selectivity_line": [0, 0, 1, 2, 2, 2]}
    table = {name: AGES[name] for name in AGES if name != "selectivity"} | fleets
    keys = {"at_age": table, "fleet_shares": {"net": 1, "line": 0.5}}
    by_age = {f"F_age_{age}": 0.3 * one for age, one in enumerate(SELECTIVITY, start=1)}
    revenue = plainly(0.3 * SELECTIVITY)["revenue"]
    for strategy in ({"F": 0.3}, {"F_net": 0.3, "F_line": 0.15}, by_age):
        for variable, cost in ((2000, 700), ({"line": 400, "net": 1000}, 460)):
            found = study_of(priced(variable_cost=variable, **keys)).evaluate(strategy, MONEY)
            assert found.loc[0, MONEY].tolist() == pytest.approx([revenue, cost, revenue - cost])


@pytest.mark.parametrize("decisions", [{"F": [0, 1]}, {"F_J": [0, 1], "F_A": [0, 1]}])
def test_a_fishery_that_never_pays_says_so(decisions):
    usual, losing, hopeless = (
        points_of(priced(**costs), decisions=decisions).loc["mey"]
        for costs in ({}, {"fixed_cost": 1e4}, {"variable_cost": 1e6})
    )
    assert losing["profit"] == pytest.approx(usual["profit"] - 9900)
    assert losing["note"] != usual["note"]
    assert hopeless["status"] == "undefined"


def test_many_sets_with_and_without_prices():
    tables = [priced(), stock(), priced(variable_cost=500), priced(variable_cost=1e6)]
    for other in ({}, {"fbar_ages": [3, 5]}):  # which cannot share the others' arrays
        models = [hf.AgeStructured(**table) for table in [*tables, priced(**other)]]
        points = hf.reference_points(models, targets={"b_lim": 700}).set_index("name")
        dear, cheap = best_plainly()[0], best_plainly(variable_cost=500)[0]
        expected = [dear, np.nan, cheap, np.nan, dear]
        assert points.loc["mey", "F"].tolist() == pytest.approx(expected, rel=1e-6, nan_ok=True)
        assert points.loc["flim", "F"].tolist() == pytest.approx([0.61552] * 5, abs=5e-6)


def test_a_strategys_profit_does_not_depend_on_its_batch():
    rates = np.random.default_rng(1).uniform(0, 0.3, (6, 9))
    harvest = {f"F_age_{age}": row for age, row in enumerate(rates, start=1)}
    model = hf.AgeStructured(**priced())
    alone = [model.equilibrium({n: v[[i]] for n, v in harvest.items()}) for i in range(9)]
    together = model.equilibrium(harvest).extra["profit"]
    assert together.tolist() == [one.extra["profit"][0] for one in alone]


@pytest.mark.usefixtures("without_figures")
def test_profit_is_an_objective_under_scenarios_and_survives_reopening(tmp_path):
    study = study_of(
        stock(AGES | {"price": PRICE}, economics={"variable_cost": 2000, "fixed_cost": 100}),
        objectives=["profit", "ssb"],
        constraints={"revenue": {"min": 500}},
        scenarios={"usual": {}, "cheap": {"model": {"at_age": {"price": 0.5}}}},
        search={"population": 16, "generations": 6},
    )
    study.run().save(tmp_path / "out")
    result = hf.load_result(tmp_path / "out")
    # Three quarters of the price moves MEY as four thirds of the cost does.
    F = best_plainly(variable_cost=2000 / 0.75)[0]
    mey = result.reference_points.set_index("name").loc["mey"]
    assert mey["F"] == pytest.approx(F, rel=1e-6)
    assert mey["revenue"] == pytest.approx(0.75 * plainly(F * SELECTIVITY)["revenue"], rel=1e-6)
    assert result.front["F"].max() == pytest.approx(F, rel=1e-3)
    assert result.front["revenue"].min() >= 500
    assert study.strategies_at(["mey"])["mey"]["F"] == pytest.approx(F, rel=1e-6)
    columns = result.run.metric_columns
    assert columns["profit"].measures_yield
    assert columns["revenue"].measures_yield
    assert not columns["cost"].measures_yield


def test_a_closed_loop_keeps_the_mey_of_its_stock():
    points = points_of(priced(management={"rule": "hockey_stick"}))
    assert points.loc["mey", "F"] == pytest.approx(best_plainly()[0], rel=1e-6)


def test_profit_without_prices_asks_for_them():
    with pytest.raises(hf.InputError, match="needs prices"):
        study_of(stock()).evaluate({"F": 0.2}, ["profit"])


def test_a_history_gives_the_mean_price_of_its_last_years():
    years = [
        pd.DataFrame(AGES)
        .drop(columns="selectivity")
        .assign(year=year, fishing_mortality=0.3 * SELECTIVITY, price=factor * np.array(PRICE))
        for year, factor in zip(range(2000, 2004), (9, 0.5, 1.5, np.nan), strict=True)
    ]
    model = {"data": pd.concat(years), "fbar_ages": [3, 5], "plus_group": True, "resample": True}
    study = study_of({"kind": "age_structured", "recruitment": CURVE} | model)
    revenue = study.evaluate({"F": 0.3}, ["revenue"])["revenue"][0]
    assert revenue == pytest.approx(plainly(0.3 * SELECTIVITY)["revenue"])


def test_a_price_column_with_gaps_is_left_out():
    data = pd.DataFrame(AGES).assign(price=[np.nan, *PRICE[1:]])
    assert "mey" not in points_of(stock(None, data=data)).index


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (priced(price=None), "no price"),
        (priced(price=-1), "economics.price"),
        (priced(price=[1, 2]), "2 values for 6 ages"),
        (priced(at_age=AGES | {"price": PRICE}), "Remove one"),
        (priced(variable_cost={"trawl": 1}), "fleets"),
        (priced(variable_cost="much"), "economics.variable_cost"),
    ],
)
def test_bad_economics_are_refused(model, words):
    with pytest.raises(hf.InputError, match=words):
        points_of(model)
