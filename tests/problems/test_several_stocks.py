"""A model of several stocks, against the closed forms in two_stocks.py."""

import numpy as np
import pytest
from two_stocks import STRONG, WEAK, TwoStocks

import harvestfront as hf

SMALL = {
    "search": {"population": 12, "generations": 4},
    "simulation": {"years": 30, "replicates": 40},
    "perturbations": {"count": 4},
    "pgy": {"threshold": 0.5},
}


def study_of(model=None, **keys):
    return hf.Study(model=model or TwoStocks(), decisions={"F": [0, 0.7]}, **SMALL | keys)


def advised(result):
    return result.tables["advice"].set_index("name").loc["advised"]


@pytest.fixture(scope="module")
def result():
    return study_of().run()


def test_each_stock_has_its_own_metrics_and_the_fishery_has_totals_and_the_worst():
    metrics = ["yield", "ssb", "r0", "lowest_msy_share", "highest_risk"]
    metrics += [f"{name}:{stock}" for name in ("yield", "msy_share") for stock in (STRONG, WEAK)]
    row = study_of().evaluate({"F": [0.2]}, metrics).iloc[0]
    strong, weak = 0.2 * 750, 0.1 * 200 / 3
    expected = [strong + weak, 750 + 200 / 3, 1.05, strong / 200, 0]
    assert row[metrics].tolist() == pytest.approx([*expected, strong, weak, 0.75, weak / 7.5])


def test_a_strategy_that_one_stock_cannot_survive_is_not_ok_and_the_other_still_yields():
    metrics = ["mean_yield", f"mean_yield:{STRONG}", f"risk:{WEAK}", f"risk:{STRONG}"]
    row = study_of().evaluate({"F": [0.4]}, metrics).iloc[0]
    statuses = row[["status", f"status:{STRONG}", f"status:{WEAK}"]].tolist()
    assert statuses == ["extinct", "ok", "extinct"]
    assert row[metrics].tolist() == pytest.approx([200, 200, 1, 0])


def test_noisy_totals_are_the_sums_of_the_stocks_own_whatever_the_batch():
    study = study_of(TwoStocks(sigma=0.1))
    metrics = ["mean_yield", f"mean_yield:{STRONG}", f"mean_yield:{WEAK}", "highest_risk"]
    table = study.evaluate({"F": np.linspace(0.05, 0.35, 7)}, metrics)
    np.testing.assert_allclose(table[metrics[0]], table[metrics[1]] + table[metrics[2]])
    assert study.evaluate({"F": table["F"][3:4]}, metrics).iloc[0].equals(table.iloc[3])


def test_each_stock_has_its_own_msy_and_b_lim(result):
    stocks = result.tables["stocks"].set_index("stock")[["msy", "f_msy", "ssb_at_msy", "b_lim"]]
    assert stocks.loc[STRONG].tolist() == pytest.approx([200, 0.4, 500, 200])
    assert stocks.loc[WEAK].tolist() == pytest.approx([7.5, 0.075, 100, 40])


def test_the_advice_keeps_the_weak_stock_above_its_b_lim(result):
    # 200·(1 − F/0.3) = 40 at F = 0.24, well below the 0.3 of the highest total yield.
    assert 0.238 < advised(result)["F"] <= 0.24
    assert result.tables["stocks"]["advice_is_held_by"].tolist() == ["", "limits"]


def test_an_empty_pgy_region_gives_the_highest_common_share_and_the_stocks_in_conflict():
    # A share is 1 − (1 − F/F_MSY)², and the two are equal where 1 − F/0.4 = F/0.15 − 1.
    result = study_of(pgy={"threshold": 0.8}).run()
    common, F = result.run.fishery.within_bounds, 2 / (1 / 0.4 + 1 / 0.15)
    assert result.pgy.empty
    assert common.share == pytest.approx(1 - (1 - F / 0.4) ** 2, abs=1e-4)
    assert common.strategy["F"] == pytest.approx(F, rel=1e-3)
    needs = [(need.stock, need.side) for need in common.conflict]
    assert needs == [(STRONG, "at least"), (WEAK, "at most")]
    assert advised(result)["F"] == pytest.approx(0.15 * (1 + 0.22**0.5), rel=1e-4)


@pytest.mark.parametrize("constraints", [{}, {f"ssb:{WEAK}": {"max": 1e9}}])
def test_nothing_is_advised_while_a_stock_has_nothing_to_judge_its_safety_by(constraints):
    row = advised(study_of(TwoStocks(weak_b_lim=None), constraints=constraints).run())
    assert row["status"] == "undefined"
    assert f"the safety of {WEAK}" in row["note"]


def test_a_floor_on_a_stocks_ssb_stands_in_for_its_b_lim():
    study = study_of(TwoStocks(weak_b_lim=None), constraints={f"ssb:{WEAK}": {"min": 40}})
    assert advised(study.run())["F"] == pytest.approx(0.24, rel=0.005)


def test_a_limit_on_one_stocks_risk_leaves_the_others_in_force():
    result = study_of(constraints={f"risk:{STRONG}": {"max": 0.5}}).run()
    assert 0.238 < advised(result)["F"] <= 0.24


def test_scenarios_summarise_each_stock_and_the_advice_holds_in_the_worst():
    scenarios = {"usual": {}, "poor": {"model": {"weak_growth": 0.1}}}
    robustness = {"summary": "worst", "share": 1}
    study = study_of(scenarios=scenarios, robustness=robustness, pgy={"threshold": 0.5})
    row = study.evaluate({"F": [0.1]}, [f"ssb:{WEAK}", f"ssb_worst:{WEAK}"]).iloc[0]
    assert row[[f"ssb:{WEAK}", f"ssb_worst:{WEAK}"]].tolist() == pytest.approx([350 / 3, 100])
    result = study.run()
    assert 0.158 < advised(result)["F"] <= 0.16
    assert len(result.tables["stock_scenarios"]) == 4


def test_a_stock_that_dies_unfished_is_named():
    with pytest.raises(hf.InputError, match=r"the stock 'weak.*cannot persist"):
        study_of(TwoStocks(weak_growth=-0.1)).run()


def test_a_stored_result_opens_and_serves_the_other_commands(result, tmp_path):
    result.save(tmp_path / "out")
    again, study = hf.load_result(tmp_path / "out"), hf.load_study(tmp_path / "out")
    assert again.front.equals(result.front)
    assert again.choose(limits={f"ssb:{WEAK}": {"min": 100}}, best="yield").strategy["F"] <= 0.15
    compared = study.compare([{"F": 0.5}], result=again)
    assert compared[f"status:{WEAK}"].iloc[0] == "extinct"
    assert study.project({"F": 0.2}, 3)[f"ssb:{WEAK}"].tolist() == pytest.approx([200 / 3] * 4)
    varied = study.sensitivity(
        {"model.weak_growth": [0.1, 0.2]}, outputs=[f"ssb:{WEAK}"], at={"F": 0.1}, levels=2
    )
    assert varied[f"ssb:{WEAK}"].tolist() == pytest.approx([100, 150])


def test_a_parameter_that_is_set_to_none_does_not_return_to_its_default(tmp_path):
    study = study_of(TwoStocks(weak_b_lim=None), scenarios={"one": {}, "other": {}})
    result = study.run()
    assert advised(result)["status"] == "undefined"
    result.save(tmp_path / "result")
    assert hf.load_study(tmp_path / "result").model.weak_b_lim is None
