import base64
import json
import re

import numpy as np
import pytest

import harvestfront as hf
from harvestfront.outputs.report import write_report
from harvestfront.outputs.report.plotted import Kind, plotted_strategies


def test_the_chosen_rule_is_the_one_that_choose_picks(managed_result):
    rules = managed_result.tables["rules"].set_index("name")
    assert {"plan", "fixed", "survey"} < set(rules.index)
    picked = managed_result.choose().strategy[["F", "B_trigger"]].tolist()
    assert rules.filter(like="chosen", axis=0)[["F", "B_trigger"]].to_numpy().tolist() == [picked]


def test_each_window_has_the_metrics_of_that_window(managed, managed_result):
    table = managed_result.tables["performance"].set_index(["name", "window"])
    names = ["mean_ssb_short", "risk_max_medium", "kobe_green_long", "closure"]
    expected = managed.evaluate({"rule": "chr", "multiplier": 0.8}, names).iloc[0]
    for name, window in zip(names, ["short", "medium", "long", "kept"], strict=True):
        assert table.loc[("survey", window), name.removesuffix(f"_{window}")] == expected[name]
    yardstick = table.loc[("MSY with perfect knowledge", "kept"), "mean_yield"]
    assert yardstick == pytest.approx(managed_result.record["msy"]["value"])


def test_the_trajectories_are_the_replicates_that_were_judged(managed):
    study = managed.with_overrides({"targets.b_lim": 1500, "objectives": ["mean_catch"]})
    result = study.run()
    years = result.tables["trajectories"].query("name == 'plan' and year > 10")
    risk = result.strategies.set_index("name").loc["plan", "risk"]
    assert 0.05 < risk < 0.95
    assert years["below_b_lim"].mean() == pytest.approx(risk)
    assert (years["ssb_lower"] < years["ssb_median"]).all()
    assert (years["ssb_median"] < years["ssb_upper"]).all()


def test_kobe_ratios_are_against_the_equilibrium_msy(managed_result):
    msy = managed_result.reference_points.set_index("name").loc["msy"]
    first = managed_result.tables["trajectories"].iloc[0]
    assert first["ssb_ratio"] == pytest.approx(701 / msy["ssb"], rel=1e-4)
    assert first["F_ratio"] == pytest.approx(0.3 / msy["F"], rel=1e-4)
    quotas = managed_result.tables["responses"].query("name == 'fixed'")["quota_median"]
    assert (quotas == 200).all()


def test_a_reopened_result_shows_everything(managed_folder, tmp_path):
    reopened = hf.load_result(managed_folder)
    write_report(reopened, tmp_path / "again.html")
    page = (tmp_path / "again.html").read_text(encoding="utf-8")
    assert page == (managed_folder / "report.html").read_text(encoding="utf-8")
    for name in ("rules", "trajectories", "kobe"):
        content = re.search(rf'id="figure-{name}">.*?<img src="[^,]*,([^"]*)"', page, re.DOTALL)[1]
        assert base64.b64decode(content) == (managed_folder / f"figures/{name}.png").read_bytes()
    assert 'id="table-performance-short"' in page
    marks = json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])["marks"]
    assert [mark["name"] for mark in marks] == ["plan", "fixed", "survey"]
    assert Kind.REFERENCE not in set(plotted_strategies(reopened).table["kind"])


def test_scenarios_are_pooled_by_weight_and_judged_by_the_summary(managed):
    heavy = {"weight": 0.25, "model": {"at_age": {"weight": 2}}}
    changes = {"scenarios": {"base": {"weight": 0.75}, "heavy": heavy}, "targets.b_lim": 1000}
    changes |= {"robustness.summary": "worst", "simulation.years": 10, "decisions.B_trigger": 0}
    result = managed.with_overrides(changes).run()
    first = result.tables["trajectories"].iloc[0]
    assert first[["ssb_median", "ssb_upper", "below_b_lim"]].tolist() == pytest.approx(
        [701, 1402, 0.75]
    )
    kept = result.tables["performance"].query("name == 'fixed'").set_index("window")
    assert list(kept.index) == ["short", "long", "kept"]  # the medium term ends too late
    assert kept.loc["kept", "risk_worst"] == result.strategies["risk_worst"].iloc[-2]
    assert np.isfinite(kept["mean_ssb_worst"]).all()


def test_the_current_f_beside_the_advice_goes_through_the_loop():
    small = {"search.population": 8, "search.generations": 2, "simulation.replicates": 32}
    rule = {"model.management.rule": "rb", "decisions": {"multiplier": [0.5, 1]}}
    now = {"observed.current_f": 0.4, "strategies": {"now": {"rule": "hockey_stick", "F": 0.4}}}
    result = hf.load_study("quota-rule", small | rule | now).run()
    current = result.tables["advice"].set_index("name").loc["current"]
    assert current["risk"] == result.strategies["risk"][0] > 0
