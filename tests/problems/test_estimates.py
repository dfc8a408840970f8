import tracemalloc

import numpy as np
import pytest
from scipy import stats

import harvestfront as hf
from harvestfront.models.threads import thread_limit
from harvestfront.problems import estimates, metrics, monte_carlo
from harvestfront.problems.settings import MetricSettings

METRICS = ["mean_yield", "geometric_yield", "harmonic_yield", "median_yield", "median_ssb", "risk"]


def estimate(metric, values):
    declared = metrics.METRICS[metric]
    with np.errstate(all="ignore"):
        block = declared.value(values, *declared.given(MetricSettings(targets={"b_lim": 1})))
        return estimates.pool_blocks([block], [values.shape[2]], declared.finish)


def test_remembered_estimates_are_those_of_separate_simulations(monkeypatch):
    study = hf.load_study("toothfish", {"simulation.replicates": 70, "simulation.years": 30})
    asked = [([0.1, 0.2, 0.1], "mean_yield"), ([0.3, 0.2], "median_yield"), ([0.2], "mean_ssb")]
    alone = [study.evaluate({"F": rates}, [name]) for rates, name in asked]
    simulated, series = [], type(study.model).series

    def counted(model, harvest, *rest):
        simulated.extend(harvest["F"])
        return series(model, harvest, *rest)

    monkeypatch.setattr(type(study.model), "series", counted)
    with monte_carlo.sharing_simulations(["mean_yield", "median_yield"]):
        for (rates, name), expected in zip(asked, alone, strict=True):
            assert study.evaluate({"F": rates}, [name]).equals(expected)
    assert sorted(simulated) == [0.1, 0.2, 0.2, 0.3]


@pytest.mark.parametrize("years", [255, 256, 70_000])
def test_risk_counts_any_number_of_years(years):
    assert estimate("risk", np.zeros((1, years, 2))).value[0] == 1


def test_estimates_equal_the_textbook_statistics():
    values = np.random.default_rng(1).lognormal(size=(1, 7, 40))
    expected = {
        "mean_yield": values.mean(),
        "geometric_yield": stats.gmean(values, axis=None),
        "harmonic_yield": stats.hmean(values, axis=None),
        "median_yield": np.median(values),
        "risk": (values < 1).mean(),
        "yield_variability": abs(np.diff(values, axis=1)).mean() / values.mean(),
    }
    assert {name: estimate(name, values).value[0] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize("metric", [*METRICS, "yield_variability"])
def test_standard_errors_match_the_spread_of_repeated_experiments(metric):
    rng = np.random.default_rng(2)
    # Years within a replicate are strongly correlated, which a naive error would ignore.
    values = np.exp(0.5 * rng.normal(size=(500, 1, 200)) + 0.2 * rng.normal(size=(500, 10, 200)))
    found = estimate(metric, values)
    assert found.error.mean() == pytest.approx(found.value.std(), rel=0.12)


@pytest.mark.parametrize("metric", ["harmonic_yield", "geometric_yield"])
def test_a_year_without_catch_makes_the_low_means_zero(metric):
    found = estimate(metric, np.array([[[1.0, 0.0, 2.0]]]))
    assert (found.value[0], found.error[0]) == (0, 0)


def test_recovery_is_interpolated_and_infinite_if_it_never_comes():
    ssb = np.array([[1.0, 2, 6, 1], [5, 1, 1, 1], [1, 2, 2, 2]])[:, :, None]
    with np.errstate(all="ignore"):
        assert estimates.recovery_time(ssb, target=3).value.tolist() == [1.25, 0, np.inf]


def test_memory_does_not_grow_with_the_replicates(small_stock):
    def run(replicates):
        simulation = {"replicates": replicates, "years": 100}
        study = hf.Study(
            model=small_stock(sigma=0.5), decisions={"F": [0, 1]}, simulation=simulation
        )
        tracemalloc.start()
        with thread_limit(1):
            row = study.evaluate({"F": [0.2]}, ["median_yield", "mean_yield"]).iloc[0]
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return row, peak

    (few, small), (many, large) = run(20_000), run(200_000)
    assert large < 1.2 * small
    assert many["mean_yield_se"] == pytest.approx(few["mean_yield_se"] / np.sqrt(10), rel=0.05)
    assert abs(many["median_yield"] - few["median_yield"]) < 4 * few["median_yield_se"]
