"""The advice follows from declared roles and stated limits, and never from an accident."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from two_stocks import Surplus

import harvestfront as hf
from harvestfront.analyses.advice_sensitivity import b_lim_notes
from harvestfront.problems.metrics import as_cost
from harvestfront.problems.space import Space

SMALL = {
    "search": {"population": 12, "generations": 3},
    "simulation": {"years": 40, "replicates": 64},
    "perturbations": {"count": 4},
}


def advised(result):
    return result.tables["advice"].set_index("name").loc["advised"]


def advice_notes(result):
    return {note["subject"]: note["text"] for note in result.record["advice_notes"]}


class WithOwnMetrics(Surplus):
    """`level` is the same for every strategy. Only `danger` is declared to be a risk."""

    kind: str = "surplus_with_own_metrics"

    def extra_metrics(self):
        def below(size, **declared):
            return hf.SeriesMetric(
                "Low", "share", "low", series=("ssb",), value=lambda ssb: ssb < size, **declared
            )

        level = hf.SeriesMetric("Level", series=("ssb",), value=np.ones_like)
        return {"risk_weak": below(1), "danger": below(300, role="risk"), "level": level}


def surplus_study(sigma=0.0, **keys):
    model = WithOwnMetrics(growth=0.8, capacity=1000, sigma=sigma)
    return hf.Study(**{"model": model, "decisions": {"F": [0, 0.7]}} | SMALL | keys)


@pytest.mark.parametrize(
    ("constraints", "F"),
    [
        ({}, 0.16),  # 1000·(1 − F/0.8) = 800
        ({"risk_weak": {"max": 0.9}}, 0.16),
        ({"risk": {"min": 0}}, 0.16),
        ({"danger": {"max": 0.05}}, 0.4),
    ],
)
def test_only_a_ceiling_on_a_declared_risk_replaces_the_usual_limit(constraints, F):
    result = surplus_study(targets={"b_lim": 800}, constraints=constraints).run()
    assert advised(result)["F"] == pytest.approx(F, rel=0.005)


@pytest.mark.parametrize("objectives", [["yield"], ["yield", "level"], ["ssb", "r0"]])
@pytest.mark.parametrize("constraints", [{}, {"ssb": {"min": 900}}])
def test_a_front_of_one_point_does_not_decide_the_advice(objectives, constraints):
    study = surplus_study(objectives=objectives, constraints=constraints, targets={"b_lim": 900})
    assert advised(study.run())["F"] == pytest.approx(0.08, rel=0.005)


class WithItsOwnRisk(Surplus):
    """As written before metrics had roles. Its risk is that of SSB below 300."""

    kind: str = "surplus_with_its_own_risk"

    def extra_metrics(self):
        risk = hf.SeriesMetric("Risk", "share", "low", series=("ssb",), value=lambda s: s < 300)
        return {"risk": risk, "ssb:north": hf.SeriesMetric("North", series=("ssb",))}


@pytest.mark.parametrize("targets", [{"b_lim": 300}, {}])
def test_a_metric_that_replaces_the_built_in_risk_is_a_risk(targets):
    model = WithItsOwnRisk(growth=0.8, capacity=1000, sigma=0.2)
    study = surplus_study(model=model, targets=targets, constraints={"risk": {"max": 0.1}})
    result = study.run()
    row = advised(result)
    assert study.evaluate({"F": [row["F"]]})["risk"].iloc[0] == row["risk"]
    assert study.compare(result=result)["risk"].iloc[-1] == pytest.approx(row["risk"])
    assert row["F"] == pytest.approx(0.4)  # MSY, which the usual limit would not allow
    assert 0.05 < row["risk"] <= 0.1


def test_a_colon_in_a_metrics_name_does_not_name_a_stock():
    scenarios = {"rich": {}, "poor": {"model": {"capacity": 500}}}
    study = surplus_study(model=WithItsOwnRisk(growth=0.8, capacity=1000), scenarios=scenarios)
    row = study.evaluate({"F": [0.4]}, ["ssb:north_worst"]).iloc[0]
    assert row["ssb:north_worst"] == pytest.approx(250)


def test_the_advice_keeps_to_its_risk_on_the_draws_that_are_reported(monkeypatch):
    monkeypatch.setattr("harvestfront.analyses.msy_plausibility._MOST_REPLICATE_YEARS", 1)
    result = surplus_study(sigma=0.1, objectives=["yield", "ssb"], targets={"b_lim": 600}).run()
    assert 0.048 <= advised(result)["risk"] <= 0.05


def test_the_largest_stock_at_95_percent_of_msy_is_found_though_it_is_no_objective(small_stock):
    def run(objectives):
        return hf.Study(objectives=objectives, targets={"b_lim": b_lim}, **keys).run()

    keys = {"model": small_stock(), "decisions": {"F_J": [0, 3], "F_A": [0, 3]}, **SMALL}
    b_lim = 1.05 * hf.Study(**keys).reference_points().set_index("name").loc["msy", "ssb"]

    row = advised(run(["yield"]))
    assert "not a safe target" in row["note"]
    tradeoffs = run(["yield", "ssb"]).tables["tradeoffs"].set_index("yield_given_up")
    assert row["ssb"] == pytest.approx(tradeoffs.loc[0.05, "value"], rel=0.003)


OBJECTIVES = [
    ["mean_yield", "ssb_per_recruit"],
    ["mean_yield"],
    ["median_yield", "mean_yield"],
    ["yield", "resilience"],
]


@settings(max_examples=8)
@given(
    seeds=st.lists(st.integers(0, 2**32), min_size=2, max_size=2, unique=True),
    is_aged=st.booleans(),
    objectives=st.sampled_from(OBJECTIVES),
    limit=st.sampled_from([0.05, 0.2]),
)
@pytest.mark.end_to_end
def test_nothing_tried_beats_the_front_and_seeds_move_the_advice_only_by_chance(
    small_stock, seeds, is_aged, objectives, limit
):
    if is_aged:  # recruitment is the same at every SSB, so resilience is nearly so at every F
        model, b_lim = small_stock(b=0, sigma=0.5), 2500
    else:
        model, b_lim = WithOwnMetrics(growth=0.8, capacity=1000, sigma=0.1), 600
        objectives = [name.replace("ssb_per_recruit", "level") for name in objectives]
    keys = {"objectives": objectives, "constraints": {"risk": {"max": limit}}}
    keys |= {"model": model, "decisions": {"F": [0, 0.7]}, "targets": {"b_lim": b_lim}}
    studies = [hf.Study(**SMALL | keys, seed=seed) for seed in seeds]
    result = studies[0].run()

    tried = studies[0].evaluate({"F": result.evaluations["F"]}, [*objectives, "risk", "yield"])
    tried = tried.query("status == 'ok' and risk <= @limit")
    better = {name: result.record["columns"][name]["better"] for name in objectives}
    rivals, front = (
        np.column_stack([as_cost(table[name].to_numpy(), way) for name, way in better.items()])
        for table in (tried, result.front)
    )
    no_worse, ahead = rivals[None] <= front[:, None], rivals[None] < front[:, None]
    assert not (no_worse.all(axis=2) & ahead.any(axis=2)).any()

    # The advice is on the limit's edge, and so within Monte Carlo error of it under other draws.
    F = advised(result)["F"]
    assert advised(result)["yield"] >= 0.998 * tried["yield"].max()
    own, other = (study.evaluate({"F": [F]}, ["risk"]).iloc[0] for study in studies)
    assert limit - 0.003 < own["risk"] <= limit
    assert abs(other["risk"] - limit) < 4 * np.hypot(own["risk_se"], other["risk_se"])


def test_a_stock_with_a_steepness_of_1_is_not_closed(stocks):
    study = hf.load_study(stocks.parent / "faults/real/aleutian-cod")
    assert advised(study.run())["F"] == pytest.approx(0.44, abs=0.02)


@pytest.mark.parametrize("own", [True, False])
def test_advice_to_close_says_why(own):
    keys = {"constraints": {"ssb": {"min": 999.9}}} if own else {"targets": {"b_lim": 999.9}}
    row = advised(surplus_study(**keys).run())
    assert row["F"] < 0.001
    assert "closes the fishery, because even with a yield of 1% of MSY" in row["note"]
    assert ("below its limit of 999.9" if own else "risk is 100%, above its limit") in row["note"]


@pytest.mark.parametrize(
    ("bounds", "side"), [([0, 0.3], "upper"), ([0.5, 0.7], "lower"), ([0, 0.7], "")]
)
def test_advice_on_a_bound_says_so(bounds, side):
    result = surplus_study(decisions={"F": bounds}, targets={"b_lim": 100}).run()
    if side:
        assert f"F is at its {side} bound" in advice_notes(result)["advice.bounds"]
    else:
        assert not advice_notes(result)


def test_each_candidate_for_b_lim_gets_the_advice_of_a_study_with_that_b_lim(small_stock):
    ssb = np.linspace(1500, 6000, 20)
    recruits = 1000 * ssb / (600 + ssb) * np.exp(0.4 * np.sin(2.4 * np.arange(20)))
    study = hf.Study(
        model=small_stock(sigma=0.4),
        decisions={"F": [0, 1]},
        observed={"ssb": ssb.tolist(), "recruits": recruits.tolist()},
        targets={"b_lim": "provisional"},
        constraints={"risk": {"max": 0.05}},
        **SMALL,
    )
    result = study.run()
    table = result.tables["b_lim_candidates"]
    assert table["b_lim"].iloc[[2, 4]].tolist() == [1500, 1200]
    assert table["F"].iloc[0] == advised(result)["F"]
    for row in table.iloc[[1, 4]].to_dict("records"):
        chosen = study.with_overrides({"targets.b_lim": row["b_lim"]}).run()
        assert row["F"] == pytest.approx(advised(chosen)["F"], rel=0.01)
        assert "b_lim_candidates" not in chosen.tables
    assert "depends on the provisional B_lim" in advice_notes(result)["advice.b_lim"]


def loop_study(small_stock, management, **keys):
    model = small_stock(sigma=0.4) | {"management": management}
    own = {"decisions": {"F": [0, 1]}, "targets": {"b_lim": 500}}
    return hf.Study(model=model, **SMALL | own | keys)


def test_a_rule_gives_up_a_little_yield_for_a_steadier_catch(small_stock):
    result = loop_study(
        small_stock,
        {},
        decisions={"F": [0, 1], "B_trigger": [0, 3000]},
        objectives=["mean_yield", "catch_variability"],
        constraints={"risk": {"max": 0.05}},
    ).run()
    front, row = result.front, advised(result)
    near = front[front["mean_yield"] >= 0.99 * front["mean_yield"].max()]
    assert row["mean_yield"] >= 0.99 * front["mean_yield"].max() * (1 - 1e-9)
    assert row["catch_variability"] == near["catch_variability"].min()
    assert row["catch_variability"] < front["catch_variability"].iloc[0]


def test_a_b_lim_that_does_not_bind_leaves_the_advised_rule_as_it_is(small_stock):
    ssb = np.linspace(20, 100, 20)  # far below any SSB that the rules reach
    recruits = 1000 * ssb / (600 + ssb) * np.exp(0.4 * np.sin(2.4 * np.arange(20)))
    keys = {
        "objectives": ["mean_yield", "catch_variability"],
        "decisions": {"F": [0, 0.8], "B_trigger": [0, 2500]},
        "observed": {"ssb": ssb.tolist(), "recruits": recruits.tolist()},
        "targets": {"b_lim": "provisional"},
        "constraints": {"risk": {"max": 0.05}},
    }
    result = loop_study(small_stock, {"control": "F"}, **keys).run()
    rates = result.tables["b_lim_candidates"]["F"].to_numpy()
    assert rates == pytest.approx(advised(result)["F"], rel=0.01)


def test_a_rate_near_0_does_not_make_the_advice_depend_on_b_lim(small_stock):
    space = Space(hf.AgeStructured.parse(small_stock()), {"F_J": (0, 1), "F_A": (0, 1)})
    table = pd.DataFrame({"b_lim": [100, 200], "F_J": [0, 0.001], "F_A": [0.34, 0.33]})
    assert b_lim_notes(table, space)[0].level == "found"
    assert b_lim_notes(table.assign(F_J=[0, 0.1]), space)[0].level == "warning"


def test_a_steadier_catch_does_not_hide_the_bound_that_limits_the_yield(small_stock):
    keys = {"objectives": ["mean_yield", "catch_variability"], "decisions": {"F": [0, 0.2]}}
    result = loop_study(small_stock, {"estimation_error": {"sigma": 0.3}}, **keys).run()
    assert advised(result)["F"] < 0.99 * 0.2
    assert "highest yield has F at its upper bound of 0.2" in advice_notes(result)["advice.bounds"]


def test_advice_that_rests_on_the_cap_on_f_says_so(small_stock):
    keys = {"decisions": {"quota": [0, 3000]}, "constraints": {"risk": {"max": 0.05}}}
    study = loop_study(small_stock, {"rule": "constant_catch", "max_F": 0.3}, **keys)
    result = study.run()
    uncapped = study.with_overrides({"model.management.max_F": 10})
    risk = uncapped.evaluate({"quota": [advised(result)["quota"]]}, ["risk"])["risk"][0]
    assert f"but {risk:.1%} if it can reach 10" in advice_notes(result)["advice.max_F"]


def test_a_high_risk_on_the_way_to_the_long_run_is_said(small_stock):
    keys = {"targets": {"b_lim": 1000}, "metrics": ["risk_max_short"]}
    study = loop_study(small_stock, {}, **keys).with_overrides({"simulation.start": "initial"})
    result = study.run()
    risk = study.evaluate({"F": [advised(result)["F"]]}, ["risk_max_short"])["risk_max_short"][0]
    assert f"{risk:.1%} in the short term" in advice_notes(result)["advice.early_risk"]


def test_a_realised_f_far_from_the_rules_is_traced_to_its_cause(small_stock):
    biased = {"control": "F", "implementation_error": {"bias": 2}}
    result = loop_study(small_stock, biased).run()
    text, F = advice_notes(result)["advice.realised_F"], advised(result)["F"]
    assert f"really gets is {2 * F:.3g}" in text
    assert "errors of estimation and implementation" in text


@pytest.mark.parametrize(
    ("management", "keys", "idle"),
    [
        ({"control": "F", "estimation_error": {"bias": 2}}, {}, "estimation_error"),
        ({"control": "F", "data_lag": 3}, {}, "data_lag"),
        ({"control": "F", "interval": 3}, {}, "interval"),
        ({"control": "F", "quota_is": "landings"}, {}, "quota_is"),
        ({"survey_selectivity": [1, 0, 0, 0, 0, 0]}, {}, "survey_selectivity"),
        ({"estimation_error": {"bias": 2}}, {}, None),
        (
            {"control": "F", "estimation_error": {"bias": 2}},
            {"strategies": {"rule": {"F": 0.3, "B_trigger": 2000}}},
            None,
        ),
    ],
)
def test_a_setting_without_effect_is_named_and_has_none(small_stock, management, keys, idle):
    study = loop_study(small_stock, management, **keys)
    said = [note for note in study.notes if "has no effect" in note]
    assert len(said) == (1 if idle else 0)
    if idle:
        assert f"model.management.{idle} has" in said[0]
        without = study.with_overrides({f"model.management.{idle}": None})
        tables = [one.evaluate({"F": [0.3]}, ["mean_yield", "risk"]) for one in (study, without)]
        assert tables[0].equals(tables[1])


@pytest.mark.parametrize(("K", "is_warned"), [(0.31, False), (0.32, True)])
def test_the_rfb_rule_is_not_for_a_stock_that_grows_fast(K, is_warned):
    life = {"Linf": 50, "K": K, "M": 0.4, "L50": 25}
    history = {"index": [1, 2, 3, 2, 1], "catch": [1] * 5}
    model = {
        "kind": "age_structured",
        "life_history": life,
        "recruitment": {"curve": "beverton_holt", "steepness": 0.7, "unfished_recruitment": 100},
        "management": {"rule": "rfb", "initial_F": 0.2, "history": history},
    }
    notes = hf.Study(model=model, decisions={"multiplier": [0.5, 1]}).notes
    assert any("ICES does not allow the rfb rule" in note for note in notes) == is_warned


def test_a_listed_scenario_that_cannot_persist_runs_with_a_warning(small_stock):
    scenarios = {"base": {"weight": 9}, "collapse": {"model": {"recruitment": {"a": 100}}}}
    study = hf.Study(
        model=small_stock(),
        decisions={"F": [0, 1]},
        objectives=["yield", "ssb"],
        scenarios=scenarios,
        **SMALL,
    )
    assert any("In 'collapse', the stock cannot persist" in note for note in study.notes)
    assert "cannot persist" in study.run().summary()
