"""From efforts to each stock's F, yield and revenue, against plain NumPy."""

import pickle

import numpy as np
import pytest
from long_run_fishery import equilibrium, invented_fishery, partial_f

import harvestfront as hf

SIMULATION = {"years": 20, "replicates": 16}


def study_of(model, **keys):
    return hf.Study(model=model, decisions={"effort": [0, 2]}, simulation=SIMULATION, **keys)


def by_fleet(efforts):
    return {f"effort_fleet <{number}": column for number, column in enumerate(efforts.T)}


@pytest.mark.parametrize("seed", range(3))
def test_stocks_totals_and_revenue_follow_from_the_efforts(seed):
    model, rng = invented_fishery(3, 5, seed), np.random.default_rng(seed)
    efforts, names = rng.uniform(0, 1, (7, 5)), list(model["stocks"])
    metrics = [f"{name}:{stock}" for name in ("F", "yield", "ssb") for stock in names]
    metrics += ["yield", "revenue", "revenue:fleet <2", "effort_change"]
    table = study_of(model).evaluate(by_fleet(efforts), metrics)

    parts = efforts[:, None] * partial_f(model)
    F = parts.sum(axis=2)
    stocks = model["stocks"].values()
    yields, sizes = np.stack([equilibrium(*pair) for pair in zip(stocks, F.T, strict=True)], axis=2)
    revenue = parts * (yields / F)[:, :, None] * np.reshape(model["fleets"]["price"], (3, 5))
    totals = [yields.sum(1), revenue.sum((1, 2)), revenue[:, :, 2].sum(1), abs(efforts - 1).max(1)]
    np.testing.assert_allclose(table[metrics], np.column_stack([F, yields, sizes, *totals]), 1e-9)


def test_a_stock_has_the_metrics_that_it_has_alone_to_the_last_bit_in_any_batch():
    model = invented_fishery(2, 3, sigma=0.6)
    metrics = ["risk", "median_yield", "resilience", "r0", "spr", "msy_share", "ssb_over_msy"]
    settings = {"simulation": SIMULATION, "perturbations": {"count": 3}}
    fishery = hf.Study(model=model, decisions={"effort": [0, 2]}, **settings)
    wanted = [f"{name}:stock.1" for name in ("F", *metrics)]
    efforts = np.random.default_rng(1).uniform(0.3, 1, (5, 3))
    together = fishery.evaluate(by_fleet(efforts), wanted)

    keys = {"kind": "age_structured", **model["stocks"]["stock.1"]}
    targets = {"b_lim": keys.pop("b_lim")}
    alone = hf.Study(model=keys, decisions={"F": [0, 2]}, targets=targets, **settings)
    expected = alone.evaluate({"F": together["F:stock.1"]}, metrics)[metrics].to_numpy()
    found = together[wanted[1:]].to_numpy()
    assert 0 < found[:, 0].max() < 1
    np.testing.assert_array_equal(found[:, :5], expected[:, :5])
    np.testing.assert_allclose(found[:, 5:], expected[:, 5:], rtol=1e-6)
    assert fishery.evaluate(by_fleet(efforts[3:4]), wanted).iloc[0].equals(together.iloc[3])


def test_the_most_specific_decision_holds_and_the_rest_stay_as_today():
    model = invented_fishery(2, 4, groups=2)
    study, today = study_of(model), partial_f(model)
    cases = [
        ({"effort_group 0": 0.5}, [0.5, 1, 0.5, 1], [0.5, 1, 0.5, 1]),
        ({"effort": 0.2, "effort_group 1": 2, "effort_fleet <3": 0}, *[[0.2, 2, 0.2, 0]] * 2),
        ({"effort": 0.5, "catchability_group 1:stock.1": 0.2}, [0.5] * 4, [0.5, 0.1, 0.5, 0.1]),
        ({"effort": 1, "catchability:stock.0": 0.3}, [0.3] * 4, [1] * 4),
    ]
    for strategy, *multiples in cases:
        row = study.evaluate(strategy, ["F:stock.0", "F:stock.1"]).iloc[0]
        assert row[["F:stock.0", "F:stock.1"]].tolist() == pytest.approx((today * multiples).sum(1))


def test_a_fleet_that_discards_earns_less_and_units_are_matched_in_totals():
    model = invented_fishery(2, 2)
    model["fleets"] |= {"F": [0.1] * 4, "price": [2, 2, 0, 0], "landed_share": [0.9, 0.3, 1, 1]}
    model["stocks"]["stock.0"]["unit_factor"] = 0.001
    first, second = (equilibrium(stock, 0.2)[0][0] for stock in model["stocks"].values())
    metrics = ["yield", "yield:stock.0", "revenue:fleet <0", "revenue:fleet <1"]
    row = study_of(model).evaluate({"effort": 1}, metrics).iloc[0]
    expected = [first / 1000 + second, first, 0.0015 * first, 0.0005 * first]
    assert row[metrics].tolist() == pytest.approx(expected)


def test_a_stocks_own_price_holds_where_a_fleet_has_none():
    model = invented_fishery(1, 2)
    model["fleets"] |= {"F": [0.1, 0.3], "price": [2, None]}
    model["stocks"]["stock.0"]["economics"] = {"price": 10}
    landed = equilibrium(model["stocks"]["stock.0"], 0.4)[0][0]
    revenue = study_of(model).evaluate({"effort": 1}, ["revenue"])["revenue"][0]
    assert revenue == pytest.approx(landed * (0.25 * 2 + 0.75 * 10))


def test_a_strategy_that_one_stock_cannot_survive_is_not_ok_and_pymoo_is_told():
    fishery = hf.MixedFishery(**invented_fishery(2, 2))
    problem = hf.HarvestProblem(fishery, {"effort": [0, 20]}, ["yield", "lowest_msy_share"])
    table = pickle.loads(pickle.dumps(problem)).table([[0.3], [8]])
    assert table[["status", "status:stock.0", "status:stock.1"]].to_numpy().tolist() == [
        ["ok", "ok", "ok"],
        ["extinct", "ok", "extinct"],
    ]
    assert (problem.evaluate(np.array([[0.3], [8]]))[1][:, 0] > 0).tolist() == [False, True]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model.management.rule": "rb"}, "closed loop over a mixed fishery"),
        ({"model.stocks.stock.0.management.rule": "rb"}, "closed loop over a mixed fishery"),
        ({"strategies.ruled": {"rule": "rb"}}, "closed loop over a mixed fishery"),
        ({"decisions.B_trigger": [0, 9]}, "closed loop over a mixed fishery"),
        ({"decisions.F": [0, 1]}, "no single F"),
        ({"decisions.effort_flet <1": [0, 1]}, "Did you mean 'effort_fleet <1'"),
        ({"decisions.effort_fleet <0": 1, "decisions.effort_fleet <1": 1}, "effort has no effect"),
        ({"model.stocks.stok.1.b_lim": 1}, "no such stock. Did you mean 'stock.1'"),
        ({"model.stocks.stock.1.b_lm": 1}, "stock.1.*Did you mean 'b_lim'"),
        ({"model.groups": {"a": ["fleet 1"]}}, "no fleet 'fleet 1'. Did you mean 'fleet <1'"),
        ({"model.groups": {"a": ["fleet <1"], "b": ["fleet <1"]}}, "in both 'a' and 'b'"),
        ({"model.groups": {"fleet <0": ["fleet <1"]}}, "both a fleet and a group"),
        ({"model.fleets.stock": ["stock.0", "stock.0", "stock.1", "stok.1"]}, "mean 'stock.1'"),
        ({"model.fleets.stock": ["stock.0"] * 4}, "no row of the fleets' table has .*stock.1"),
        ({"model.fleets.F": [0.1, -0.1, 0.1, 0.1]}, "'F' has -0.1 in row 2"),
        ({"model.fleets.F": [0.1, 0.1, 0, 0]}, "no fleet has an F above 0 for 'stock.1'"),
        ({"targets.b_lim": 5}, "each stock has its own"),
        ({"constraints.risk.max": 0.1}, "risk:stock.0, or use highest_risk"),
        ({"objectives": ["spr"]}, "spr is of one stock"),
        ({"objectives": ["revenue"], "model.fleets.price": None}, "needs a column 'price'"),
        ({"model.stocks.stock.0.units.catch": "kg", "model.stocks.stock.1.units.catch": "t"}, "kg"),
    ],
)
def test_bad_input_names_its_cause(changes, message):
    with pytest.raises(hf.InputError, match=message):
        study_of(invented_fishery(2, 2)).with_overrides(changes)
