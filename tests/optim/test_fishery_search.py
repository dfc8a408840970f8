"""The front, the PGY region and the advice of a mixed fishery, against linear programs."""

import numpy as np
import pytest
from long_run_fishery import F_GRID, Polytope, equilibrium, invented_fishery, partial_f
from scipy.optimize import LinearConstraint, minimize

import harvestfront as hf
from harvestfront.problems.reference.effort_solver import EffortSolver

MODEL = invented_fishery(4, 24, seed=3)
EFFORTS = [f"effort_fleet <{number}" for number in range(24)]
GOALS = {
    "objectives": ["yield", "lowest_msy_share", "effort_change"],
    "constraints": {"highest_risk": {"max": 0.05}},
    "search": {"population": 12, "generations": 3},
    "simulation": {"years": 10, "replicates": 30},
}


def study_of(model, decisions, **keys):
    return hf.Study(model=model, decisions=decisions, **GOALS | keys)


@pytest.fixture(scope="module")
def result():
    return study_of(MODEL, dict.fromkeys(EFFORTS, (0, 2)), pgy={"threshold": 0.95}).run()


@pytest.fixture(scope="module")
def polytope():
    return Polytope.of(MODEL, 2)


def test_with_24_fleets_the_front_is_within_half_a_per_cent_of_the_optimum(result, polytope):
    front, best = result.front, polytope.highest_share()
    assert front["lowest_msy_share"].max() == pytest.approx(best, rel=0.005)
    assert front["effort_change"].min() == pytest.approx(polytope.least_change(0), rel=0.005)
    for share in np.linspace(0, 0.99 * best, 6):
        highest = front.loc[front["lowest_msy_share"] >= share, "yield"].max()
        assert highest == pytest.approx(polytope.highest_yield(share), rel=0.005)


def test_an_empty_region_names_stocks_that_conflict_by_themselves(result, polytope):
    common = result.run.fishery.within_limits
    assert result.pgy.empty
    assert common.share == pytest.approx(polytope.highest_share(), rel=0.005)
    rows = [list(MODEL["stocks"]).index(name) for name in {need.stock for need in common.conflict}]
    assert 1 < len(rows) < 4
    alone = Polytope(polytope.yields[rows], polytope.is_safe[rows], polytope.F_today[rows], 2)
    assert alone.highest_share() == pytest.approx(common.share, rel=0.005)


def test_the_stocks_have_their_ranges_and_their_state_today(result, polytope):
    stocks = result.tables["stocks"]
    ranges = [F_GRID[curve >= 0.95 * curve.max()][[0, -1]] for curve in polytope.yields]
    np.testing.assert_allclose(stocks[["f_pgy_lower", "f_pgy_upper"]], ranges, atol=1e-3)
    highest_safe = [F_GRID[row][-1] for row in polytope.is_safe]
    np.testing.assert_allclose(stocks["f_highest_allowed"], highest_safe, atol=1e-3)
    assert stocks["state"].iloc[[0, -1]].tolist() == ["underused", "overfished"]


def test_the_advice_is_the_nearest_to_today_that_is_safe_and_pretty_good():
    model = invented_fishery(3, 4, seed=0)
    result = study_of(model, dict.fromkeys(EFFORTS[:4], (0, 2)), pgy={"threshold": 0.6}).run()
    polytope, today = Polytope.of(model, 2), partial_f(model)
    inside = polytope.is_safe & (polytope.yields >= 0.6 * polytope.yields.max(1, keepdims=True))
    ranges = LinearConstraint(today, *np.array([F_GRID[row][[0, -1]] for row in inside]).T)
    most = polytope.least_change(0.6) + 0.05
    bounds = [(max(1 - most, 0), min(1 + most, 2))] * 4
    best = minimize(lambda e: sum((e - 1) ** 2), [0.5] * 4, bounds=bounds, constraints=ranges)
    advised = result.tables["advice"].set_index("name").loc["advised"]
    np.testing.assert_allclose(advised[EFFORTS[:4]].to_numpy(float), best.x, atol=0.01)
    assert (result.pgy["lowest_msy_share"] >= 0.6).all()
    assert len(result.pgy) > 20
    fleets = result.tables["fleets"]
    assert fleets["revenue_advised"].sum() == pytest.approx(advised["revenue"])
    assert fleets["yield_advised"].sum() == pytest.approx(advised["yield"])


def test_a_selective_gear_lets_both_stocks_have_their_msy():
    decisions = {"effort": (0, 10), "catchability:stock.1": (0.01, 1)}
    result = study_of(invented_fishery(2, 2), decisions, objectives=["lowest_msy_share"]).run()
    assert result.front["lowest_msy_share"][0] > 0.999


def test_with_noise_the_front_is_simulated_and_the_search_read_close_curves():
    model = invented_fishery(2, 3, sigma=0.7)
    study = study_of(
        model, dict.fromkeys(EFFORTS[:3], (0, 2)), simulation={"years": 30, "replicates": 60}
    )
    result = study.run()
    front, tried = result.front, result.evaluations[result.evaluations["status"] == "ok"]
    assert study.evaluate(front[EFFORTS[:3]], ["highest_risk"])["highest_risk"].equals(
        front["highest_risk"]
    )
    assert 0.048 < front["highest_risk"].max() <= 0.05
    assert result.run.convergence.interpolated == ["highest_risk"]
    exact = study.evaluate(tried[EFFORTS[:3]], ["highest_risk"])["highest_risk"]
    np.testing.assert_allclose(
        tried["highest_risk"], exact, atol=0.01
    )  # a third of a standard error


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model.stocks.stock.0.b_lim": 1e9}, r"because of stock\.0: .* even with no fishing"),
        ({"decisions.effort": [1, 2]}, r"because of stock\.1: .* at the lowest efforts"),
        ({"constraints.effort_change.max": 0.01}, r"because of stock\.1: .* lowest efforts"),
        ({"decisions.effort": [9, 10]}, r"stock\.1 is extinct even at the lowest"),
        ({"constraints.F:stock.0.min": 0.1}, r"stock\.0 needs an F of at least 0\.1 and stock\.1"),
    ],
)
def test_the_stock_that_prevents_any_effort_is_named(changes, message):
    with pytest.raises(hf.InputError, match=message):
        study_of(invented_fishery(2, 2), {"effort": (0, 2)}).with_overrides(changes).run()


@pytest.mark.parametrize("further", [{"yield": {"min": 1}}, {"r0": {"min": 1.01}}])
def test_a_further_constraint_that_never_binds_changes_no_advice(further):
    model = invented_fishery(2, 2)
    model["stocks"]["stock.1"]["b_lim"] = 0.5 * equilibrium(model["stocks"]["stock.1"], 0)[1][0]
    constraints = GOALS["constraints"] | further
    found = study_of(model, dict.fromkeys(EFFORTS[:2], (0, 2)), constraints=constraints).run()
    best = Polytope.of(model, 2).highest_share()
    assert found.run.fishery.within_limits.share == pytest.approx(best, rel=0.005)
    assert found.tables["advice"].set_index("name").loc["advised", "feasible"]


def test_an_attainable_limit_serves_a_stock_that_is_always_below_its_b_lim():
    study = study_of(invented_fishery(2, 2), {"effort": (0, 2)})
    limits = {"risk:stock.0": {"max": "attainable"}}
    found = study.with_overrides({"model.stocks.stock.0.b_lim": 1e9, "constraints": limits}).run()
    assert (found.front["risk:stock.0"] == 1).all()


def test_an_effort_is_on_its_bound_and_not_a_hair_from_it(result):
    efforts = np.array(list(result.run.fishery.within_limits.strategy.values()))
    gaps = np.minimum(efforts, 2 - efforts)
    assert (gaps == 0).any()
    assert not ((gaps > 0) & (gaps < 1e-4)).any()


def test_a_fleet_that_one_scenario_lacks_is_listed_with_the_advised_effort():
    model = invented_fishery(2, 2)
    fewer = {name: column[::2] for name, column in model["fleets"].items()}
    scenarios = {"fewer": {"model": {"fleets": fewer}}, "all": {}}
    found = study_of(model, {"effort": (0, 2)}, scenarios=scenarios, objectives=["yield"]).run()
    advised = found.tables["advice"].set_index("name").loc["advised"]
    fleets = found.tables["fleets"]
    assert fleets["effort_advised"].tolist() == pytest.approx([advised["effort"]] * 2)
    assert fleets["yield_advised"].sum() == pytest.approx(advised["yield"])


def test_the_least_change_is_safe_even_where_the_curves_are_too_kind(monkeypatch):
    solved = EffortSolver.nearest_to_today

    def too_near(solver, share):
        return solved(solver, share) * (1 if share else 1.002)

    monkeypatch.setattr(EffortSolver, "nearest_to_today", too_near)
    advice = study_of(invented_fishery(2, 2), {"effort": (0, 2)}).run().tables["advice"]
    assert advice.set_index("name").loc["least_change", "highest_risk"] == 0
