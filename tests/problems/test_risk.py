import numpy as np
import pandas as pd
import pytest

import harvestfront as hf
from harvestfront.problems import cautions, estimates, monte_carlo
from harvestfront.problems.metrics import METRICS
from harvestfront.problems.settings import Simulation

RISKS = ["risk", "risk_max", "risk_ever"]


def estimate(name, ssb):
    metric = METRICS[name]
    return estimates.pool_blocks([metric.value(ssb, 1.0)], [ssb.shape[2]], metric.finish)


def test_the_three_risks_of_a_case_small_enough_to_count():
    ssb = np.array([[[0, 2, 2, 2], [0, 0, 2, 2], [2, 2, 0, 1]]], float)
    assert [estimate(name, ssb).value[0] for name in RISKS] == pytest.approx([4 / 12, 2 / 4, 3 / 4])


def test_the_risks_are_exact_across_blocks_of_replicates(small_stock, monkeypatch):
    monkeypatch.setattr(monte_carlo, "_BLOCK_REPLICATE_YEARS", 30 * 26)
    study = hf.Study(
        model=small_stock(sigma=0.8),
        decisions={"F": [0, 1]},
        targets={"b_lim": 600},
        simulation={"years": 30, "keep_years": 20, "replicates": 103},
    )
    harvest, model, blocks = {"F": np.array([0.2, 0.3])}, study.model, []
    for block, size in enumerate([25, 26, 26, 26]):
        draws = model.draw(30, size, np.random.default_rng([1, 0, 4, block]))
        blocks.append(model.simulate(harvest, draws, 20, "equilibrium").ssb < 600)
    below, found = np.concatenate(blocks, axis=2), study.evaluate(harvest, RISKS)
    peak = below.mean(axis=2).max(axis=1)
    assert found["risk_max"].tolist() == pytest.approx(peak)
    assert found["risk_ever"].tolist() == pytest.approx(below.any(axis=1).mean(axis=1))
    assert found["risk_max_se"].tolist() == pytest.approx(np.sqrt(peak * (1 - peak) / 103), rel=0.1)
    assert np.mean([one[1].mean(axis=1).max() for one in blocks]) > 1.5 * peak[1]  # if not pooled


@pytest.mark.parametrize("name", ["risk_max", "risk_ever"])
def test_standard_errors_match_the_spread_of_repeated_experiments(name):
    chance = np.array([0.02, 0.05, 0.1, 0.3])[:, None]
    found = estimate(name, np.random.default_rng(1).random((600, 4, 200)) / chance)
    truth = {"risk_max": 0.3, "risk_ever": 1 - np.prod(1 - chance)}[name]
    assert found.value.mean() == pytest.approx(truth, abs=0.005)
    assert found.error.mean() == pytest.approx(found.value.std(), rel=0.1)


def experiments(chance, replicates):
    ssb = np.random.default_rng(2).random((200, len(chance), replicates)) / chance[:, None]
    peak = estimate("risk_max", ssb)
    columns = {
        "risk": estimate("risk", ssb).value,
        "risk_max": peak.value,
        "risk_max_se": peak.error,
    }
    return pd.DataFrame(columns), Simulation(keep_years=len(chance), replicates=replicates)


@pytest.mark.parametrize("replicates", [20, 100, 1000])
@pytest.mark.parametrize("level", [0.01, 0.05, 0.3])
def test_noise_in_a_steady_risk_is_seldom_taken_for_a_trend(level, replicates):
    table, simulation = experiments(np.full(50, level), replicates)
    alarms = [
        cautions.risk_trend_warnings(METRICS, table[row : row + 1], simulation)
        for row in range(0, 200, 2)
    ]
    assert sum(map(len, alarms)) <= 1


@pytest.mark.parametrize("step", [1, -1])
def test_a_rising_or_falling_risk_is_a_trend(step):
    table, simulation = experiments(np.geomspace(0.002, 0.2, 10)[::step], 500)
    assert all(
        cautions.risk_trend_warnings(METRICS, table[row : row + 1], simulation) for row in range(20)
    )


def test_the_stated_bias_of_risk_max_is_that_of_an_experiment():
    table, simulation = experiments(np.full(50, 0.05), 1000)
    (note,) = cautions.risk_max_bias_warnings(METRICS, ["risk_max"], table, simulation)
    assert "6.5%" in note.text
    assert table["risk_max"].mean() == pytest.approx(0.065, abs=0.002)
    assert not cautions.risk_max_bias_warnings(METRICS, ["risk"], table, simulation)
    assert not cautions.risk_max_bias_warnings(
        METRICS, ["risk_max"], table, Simulation(replicates=20_000)
    )
