import json
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq, minimize, minimize_scalar

from harvestfront.models.age_structured import AgeStructured
from harvestfront.models.base import Model, Status, take
from harvestfront.models.recruitment.curves import recruits


def at(model, **decisions):
    return model.equilibrium({name: np.array(v, float, ndmin=1) for name, v in decisions.items()})


def assert_same(one, other, rows=slice(None)):
    for item in fields(one):
        if item.name != "extra":
            np.testing.assert_array_equal(getattr(one, item.name), getattr(other, item.name)[rows])


def test_toothfish_reference_points(toothfish):
    best = minimize_scalar(lambda F: -at(toothfish, F=F).yield_[0], bracket=(0.1, 0.13, 0.2))
    assert best.x == pytest.approx(0.129964, abs=1e-6)
    assert -best.fun == pytest.approx(7323.862, abs=1e-3)
    assert brentq(lambda F: at(toothfish, F=F).r0[0] - 1, 0, 1) == pytest.approx(0.410576, abs=1e-6)
    found = at(toothfish, F=[0, 0.292, 0.42])
    assert found.yield_ == pytest.approx([0, 4215.646, 0], abs=1e-3)
    assert found.ssb == pytest.approx([215574, 17666.27, 0], rel=2e-6)
    assert list(found.status) == [Status.OK, Status.OK, Status.EXTINCT]


def test_lundstrom_values(pgy_age):
    found = at(pgy_age, F_J=[0, 0.06], F_A=[0, 0.06])
    assert found.biomass[0] * found.juvenile_share[0] == pytest.approx(1.087348, abs=1e-6)
    assert found.biomass[0] * (1 - found.juvenile_share[0]) == pytest.approx(0.710310, abs=1e-6)
    assert found.r0 == pytest.approx([9.333333, 4.239996], abs=1e-6)
    assert found.yield_[1] == pytest.approx(0.0615845, abs=1e-7)
    assert 1 - found.biomass[1] / found.biomass[0] == pytest.approx(0.429031, abs=1e-6)
    assert found.juvenile_share[1] / found.juvenile_share[0] - 1 == pytest.approx(
        0.182263, abs=1e-6
    )
    best = minimize(
        lambda x: -at(pgy_age, F_J=x[0], F_A=x[1]).yield_[0],
        [0.05, 0.15],
        method="Nelder-Mead",
        options={"xatol": 1e-7, "fatol": 1e-14},
    )
    assert -best.fun == pytest.approx(0.0664910, abs=1e-7)
    assert best.x == pytest.approx([0.05333, 0.14807], abs=1e-5)


@pytest.mark.parametrize(
    ("key", "values", "shares"),
    [
        ("age_at_zero_length", (-1, -3), (0.530, 0.6635)),
        ("growth_rate", (1, 0.1), (0.813, 0.411)),
        ("maturity_age", (5, 11), (0.347, 0.780)),
        ("survival", (0.65, 0.9), (0.878, 0.315)),
    ],
)
def test_juvenile_share_across_life_histories(pgy_age, key, values, shares):
    varied = [pgy_age.replace({f"life_history.{key}": value}) for value in values]
    assert [at(model, F=0).juvenile_share[0] for model in varied] == pytest.approx(shares, abs=5e-4)


@pytest.mark.parametrize("seed", range(120))
def test_equilibrium_is_a_fixed_point_of_the_plain_equations(random_case, plain, seed):
    model, strategy, harvest = random_case(seed)
    found, stock = model.equilibrium(harvest), plain(model, **strategy)
    rare = stock.steady_numbers(1.0, ssb=0.0)
    slope = stock.curve(1e-9) / 1e-9
    assert found.r0[0] == pytest.approx(slope * stock.year(1e-12 * rare)[0] / 1e-12, rel=1e-8)
    assert (found.status[0] == Status.EXTINCT) == (found.r0[0] <= 1)
    numbers = stock.steady_numbers(found.extra["recruits"][0], found.ssb[0])
    ssb, landings, _, following = stock.year(numbers)
    assert (ssb, landings) == pytest.approx((found.ssb[0], found.yield_[0]), rel=1e-10)
    assert [stock.curve(ssb), *following[1:]] == pytest.approx(numbers, rel=1e-10)
    assert found.biomass[0] == pytest.approx(numbers @ model.at_age["weight"], rel=1e-10)


@pytest.mark.parametrize(("curve", "steepness"), [("beverton_holt", 0.6), ("ricker", 1.7)])
def test_steepness_is_what_it_says(small, curve, steepness):
    small["recruitment"] = {"curve": curve, "steepness": steepness, "unfished_recruitment": 40}
    model = AgeStructured(**small, spawning_time=0.3)
    unfished = at(model, F=0)
    a, b = model.recruitment.coefficients(unfished.ssb_per_recruit[0])
    assert unfished.extra["recruits"][0] == pytest.approx(40)
    assert recruits(curve, a, b, 0.2 * unfished.ssb[0]) == pytest.approx(40 * steepness)


def test_steepness_of_one_gives_constant_recruitment(pgy_age):
    model = pgy_age.replace({"recruitment.steepness": 1})
    found = at(model, F=[0, 0.9, 1])
    assert found.extra["recruits"] == pytest.approx([1, 1, 0])
    assert list(found.r0) == [np.inf, np.inf, 0]
    assert at(model, F=0.9, B_trigger=0.3).extra["recruits"] == pytest.approx(1)


def test_hockey_stick_that_only_replaces_itself_is_extinct():
    table = {"age": [1, 2], "natural_mortality": [0, 0], "maturity": [0, 1], "weight": [1, 2]}
    model = AgeStructured(
        at_age={**table, "selectivity": [1, 1]},
        plus_group=False,
        recruitment={"curve": "hockey_stick", "a": 0.5, "b": 10},
    )
    found = at(model, F=0)
    assert (found.r0[0], found.status[0], found.ssb[0]) == (1, Status.EXTINCT, 0)


def test_rule_holds_a_hockey_stick_below_its_breakpoint(small):
    small["recruitment"] = {"curve": "hockey_stick", "a": 1, "b": 1000}
    model = AgeStructured(**small)
    crash = brentq(lambda F: at(model, F=F).r0[0] - 1, 0, 10)
    assert at(model, F=2 * crash, B_trigger=500).ssb[0] == pytest.approx(250)


@pytest.mark.parametrize("seed", range(24))
def test_extreme_strategies_give_finite_values(random_case, seed):
    model, _, _ = random_case(seed)
    rates = [0, 1e-300, 1e-9, 1, 30, 1e3, 1e6]
    F, trigger = (grid.ravel() for grid in np.meshgrid(rates, [0, 1e-9, 100, 1e12]))
    found = at(model, F=np.minimum(F, model.decision("F").upper), B_trigger=trigger)
    for values in (found.yield_, found.ssb, found.biomass, found.r0, found.yield_per_recruit):
        assert (np.isfinite(values) & (values >= 0)).all()
    assert (found.ssb[trigger > 0] > 0).all()


def test_result_does_not_depend_on_the_batch(toothfish):
    rng = np.random.default_rng(1)
    harvest = {"F": rng.uniform(0, 1, 40), "B_trigger": rng.choice([0, 3e4, 9e4], 40)}
    together, resilience = toothfish.equilibrium(harvest), toothfish.local_resilience(harvest)
    for rows in (slice(0, 1), slice(7, 12), slice(39, 40)):
        assert_same(toothfish.equilibrium(take(harvest, rows)), together, rows)
        alone = toothfish.local_resilience(take(harvest, rows))
        np.testing.assert_array_equal(alone, resilience[rows])


@pytest.mark.parametrize("same_structure", [True, False])
def test_stack_equals_its_models(small, same_structure):
    base = AgeStructured(**small)
    changes = [
        {},
        {"recruitment": {"curve": "ricker", "a": 40, "b": 1e-3}},
        {"recruitment": {"curve": "ricker", "steepness": 0.8, "unfished_recruitment": 5}},
        {"at_age.natural_mortality": [0.5] * 5, "spawning_time": 0.4},
        {"at_age.landings_weight": [2.0] * 5, "plus_group": same_structure},
    ]
    models = [base.replace(change) for change in changes]
    rng = np.random.default_rng(2)
    which = rng.integers(len(models), size=60)
    harvest = {"F": rng.uniform(0, 3, 60), "B_trigger": rng.choice([0.0, 2000.0], 60)}
    one_by_one = Model.stack(models)(which, harvest)
    assert_same(AgeStructured.stack(models)(which, harvest), one_by_one)


def test_real_stocks_match_flbrp(stocks):
    """Yield and SSB per recruit, at each F that FLBRP reports."""
    points = pd.read_csv(stocks / "reference_points.csv").dropna(subset=["yield", "ssb", "rec"])
    points = points[points["rec"] > 0]
    assert len(points) > 100
    for name, rows in points.groupby("stock"):
        folder = stocks / "assessments" / name
        given = pd.read_csv(folder / "at_age.csv")
        about = json.loads((folder / "stock.json").read_text(encoding="utf-8"))
        deaths = given["landings_sel"] + given["discards_sel"]
        table = {
            "age": given["age"],
            "natural_mortality": given["m"],
            "maturity": given["mat"],
            "weight": given["stock_wt"],
            "landings_weight": given["landings_wt"],
            "selectivity": deaths,
            "landed_fraction": (given["landings_sel"] / deaths).fillna(1),
            "f_before_spawning": given["harvest_spwn"],
            "m_before_spawning": given["m_spwn"],
        }
        curve = {"curve": "beverton_holt", "a": 1, "b": 0}
        model = AgeStructured(at_age=table, plus_group=about["has_plusgroup"], recruitment=curve)
        found = at(model, F=rows["flbrp_F"])
        assert found.yield_ == pytest.approx((rows["yield"] / rows["rec"]).to_numpy()), name
        assert found.ssb == pytest.approx((rows["ssb"] / rows["rec"]).to_numpy()), name
