import numpy as np
import pytest
from cautions import caution_texts

import harvestfront as hf

pytestmark = pytest.mark.usefixtures("module_without_figures")

LEVELS = {"poor": 350, "middling": 700, "rich": 2000}
WEIGHTS = np.array([1, 2, 1]) / 4
SCAN = np.linspace(0, 1, 2001)
SMALL = {"population": 16, "generations": 6}


@pytest.fixture(scope="module")
def robust(small_stock):
    scenarios = {
        name: {"weight": weight, "model": {"recruitment": {"a": a}}}
        for (name, a), weight in zip(LEVELS.items(), WEIGHTS, strict=True)
    }
    return hf.Study(
        model=small_stock(),
        decisions={"F": [0, 1]},
        scenarios=scenarios,
        robustness={"share": 0.75, "quantile": 0.3},
        search=SMALL,
    )


@pytest.fixture(scope="module")
def yields(small_stock):
    """Each scenario's yield curve, from a study of its own."""
    studies = (hf.Study(model=small_stock(a=a), decisions={"F": [0, 1]}) for a in LEVELS.values())
    return np.array([study.evaluate({"F": SCAN}, ["yield"])["yield"] for study in studies])


def test_summaries_follow_from_the_separate_scenarios(robust, yields):
    best = yields.max(axis=1, keepdims=True)
    expected = {
        "yield": WEIGHTS @ yields,
        "yield_worst": yields[0],
        "yield_quantile": yields[1],
        "yield_regret": (best - yields).max(axis=0),
        "viable_scenarios": WEIGHTS @ ((yields > 0) | (SCAN == 0)),
    }
    table = robust.evaluate({"F": SCAN}, list(expected))
    for name, values in expected.items():
        np.testing.assert_allclose(table[name], values, atol=1e-3, err_msg=name)
    assert (table["status"] == "ok").tolist() == (expected["viable_scenarios"] >= 0.75).tolist()


@pytest.mark.parametrize("share", [0.75, 1])
def test_the_robust_region_is_pretty_good_against_each_scenarios_own_msy(robust, yields, share):
    result = robust.with_overrides({"robustness.share": share}).run()
    good = WEIGHTS @ (yields >= 0.8 * yields.max(axis=1, keepdims=True)) >= share
    ends = result.pgy.query("part == 'boundary'")["F"]
    assert [ends.min(), ends.max()] == pytest.approx([SCAN[good][0], SCAN[good][-1]], abs=5e-4)
    mean = WEIGHTS @ yields
    costs = result.tables["robustness"].set_index("name")["cost_of_robustness"]
    viable = WEIGHTS @ (yields > 0) >= share
    expected = 1 - mean[good].max() / mean[viable].max()
    assert costs["best robust yield"] == pytest.approx(expected, abs=1e-3)
    assert result.tables["scenarios"]["msy"].tolist() == pytest.approx(yields.max(axis=1), rel=1e-5)


@pytest.mark.parametrize("summary", ["worst", "quantile", "regret"])
@pytest.mark.end_to_end
def test_the_summary_chooses_the_objectives(robust, summary, tmp_path):
    result = robust.with_overrides({"robustness.summary": summary}).run(out=tmp_path / "out")
    assert result.record["objectives"] == [f"yield_{summary}", f"biomass_impact_{summary}"]
    assert hf.load_study(tmp_path / "out").run().front.equals(result.front)


def test_ranges_become_evenly_spread_scenarios():
    overrides = {
        "uncertainty": {"model.recruitment.steepness": [0.5, 0.9]},
        "robustness.samples": 4,
    }
    found = hf.load_study("pgy-age", overrides).evaluate({"F": [0]}, ["r0", "r0_worst"]).iloc[0]
    steepness = np.array([0.55, 0.65, 0.75, 0.85])
    r0 = 4 * steepness / (1 - steepness)
    assert (found["r0"], found["r0_worst"]) == pytest.approx((r0.mean(), r0.min()))


def test_a_scenario_with_another_curve_does_not_inherit_parameters(small_stock):
    scenarios = {"base": {}, "ricker": {"model": {"recruitment": {"curve": "ricker"}}}}
    with pytest.raises(hf.InputError, match=r"scenarios\.ricker"):
        hf.Study(model=small_stock(), decisions={"F": [0, 1]}, scenarios=scenarios)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"scenarios": {"a": {"weight": 0}, "b": {"weight": 0}}}, "every weight is 0"),
        (
            {"scenarios": {"a": {}, "b": {"model": {"kind": "stage_structured"}}}},
            r"scenarios\.b: .*no decision 'delta_rec'",
        ),
        (
            {"scenarios": {"a": {}, "b": {"model": {"units": {"catch": "kg"}}}}},
            "share their units",
        ),
        ({"uncertainty": {"model.recruitment.a": [900, 500]}}, "reversed"),
        ({"uncertainty": {"model.recruitment.sigam": [0, 1]}}, "Did you mean 'sigma'"),
        ({"robustness": {"summary": "worst"}}, "no scenarios"),
    ],
)
def test_impossible_settings_are_refused_at_once(small_stock, keys, message):
    with pytest.raises(hf.InputError, match=message):
        hf.Study(model=small_stock(), decisions={"F": [0, 1], "delta_rec": [12, 36]}, **keys)


def test_msy_stops_where_too_few_scenarios_survive(small_stock):
    scenarios = {"rich": {}, "poor": {"model": {"recruitment": {"a": 200}}}}
    keys = {"decisions": {"F": [0, 1]}}
    study = hf.Study(model=small_stock(), scenarios=scenarios, robustness={"share": 1}, **keys)
    points = study.reference_points().set_index("name")["F"]
    poor = hf.Study(model=small_stock(a=200), **keys).reference_points().set_index("name")["F"]
    assert points[["msy", "pgy_upper"]].tolist() == pytest.approx([poor["crash"]] * 2, rel=1e-6)


def test_a_dead_scenario_that_rules_the_worst_case_is_pointed_out(small_stock):
    keys = {
        "model": small_stock(),
        "decisions": {"F": [0, 1]},
        "scenarios": {"alive": {"weight": 5}, "dead": {"model": {"recruitment": {"a": 10}}}},
        "search": SMALL,
    }
    result = hf.Study(
        objectives=["yield", "ssb"], robustness={"summary": "worst", "share": 0.8}, **keys
    ).run()
    assert any("same yield, worst case (0)" in text for text in caution_texts(result))
    with pytest.raises(hf.InputError, match="'dead', the stock cannot persist"):
        hf.Study(**keys).run()


def test_a_change_that_an_ensemble_would_hide_is_refused(small_stock):
    members = [{"curve": "beverton_holt", "a": a, "b": 600, "sigma": 0.3} for a in (900, 1100)]
    curve = {"a": None, "b": None, "steepness": 0.7, "unfished_recruitment": 900}
    keys = {"model": small_stock(ensemble=members, **curve), "decisions": {"F": [0, 1]}}
    ranges = {"model.recruitment.steepness": [0.5, 0.9]}
    with pytest.raises(hf.InputError, match="ensemble"):
        hf.Study(uncertainty=ranges, **keys)
    with pytest.raises(hf.InputError, match="ensemble"):
        hf.Study(**keys).sensitivity(ranges, outputs=["mean_yield"])
    assert hf.Study(**keys).sensitivity(ranges, levels=2)["msy.yield"].is_monotonic_increasing


def test_bounds_must_suit_every_scenario(small_stock):
    scenarios = {"no_plus_group": {}, "plus_group": {"model": {"plus_group": True}}}
    with pytest.raises(hf.InputError, match=r"scenarios\.plus_group: delta_rec = 80 is too high"):
        hf.Study(
            model=small_stock() | {"plus_group": False},
            decisions={"F": [0, 1], "delta_rec": [0, 80]},
            scenarios=scenarios,
        )


def test_a_change_to_the_model_of_a_saved_run_cannot_miss_its_scenarios(robust, tmp_path):
    robust.run().save(tmp_path / "out")
    with pytest.raises(hf.InputError, match=r"scenarios\.NAME\.model\.recruitment\.b"):
        hf.load_study(tmp_path / "out", {"model.recruitment.b": 900})


def test_with_overrides_refuses_a_model_change_that_no_scenario_would_see(small_stock):
    scenarios = {str(a): {"complete": True, "model": small_stock(a=a)} for a in (500, 1000)}
    study = hf.Study(model=small_stock(), decisions={"F": [0, 1]}, scenarios=scenarios)
    with pytest.raises(hf.InputError, match="would change none"):
        study.with_overrides({"model.recruitment.b": 300})


def test_scenarios_may_be_different_kinds_of_model(small_stock):
    units = {"units": {"catch": "t", "stock": "t"}}
    models = {"ages": small_stock() | units, "stages": {"kind": "stage_structured"} | units}
    shared = {"decisions": {"F": [0, 1]}, "objectives": ["yield", "biomass_impact"]}
    scenarios = {name: {"complete": True, "model": model} for name, model in models.items()}
    study = hf.Study(model=models["ages"], scenarios=scenarios, search=SMALL, **shared)
    front = study.run().front
    apart = [
        hf.Study(model=model, **shared).evaluate({"F": front["F"].to_numpy()})
        for model in models.values()
    ]
    assert len(front) > 10
    for name in shared["objectives"]:
        np.testing.assert_allclose(front[name], (apart[0][name] + apart[1][name]) / 2, atol=1e-9)
