"""What every model must do, run over each kind."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import harvestfront as hf
from harvestfront.models.threads import thread_limit

# For each study: the key of its noise, and a moderate value for each decision.
CASES = {
    "pgy-age": ("model.recruitment.sigma", {"F_J": 0.06, "F_A": 0.1}),
    "toothfish": ("model.recruitment.sigma", {"F": 0.15}),
    "pgy-stage": ("model.sigma", {"F_J": 0.6, "F_A": 1.0}),
    "biscay-sole": ("model.sigma", {"F": 0.01}),
    "north-sea-cod": (None, {"F": 0.4}),
}
MAIN = ["yield", "resilience", "biomass_impact", "size_structure_impact", "r0", "harmonic_yield"]
EVERY = [*MAIN, "mean_yield", "geometric_yield", "median_yield", "basin_time", "local_resilience"]
SMALL = {
    "simulation": {"years": 30, "keep_years": 8, "replicates": 9},
    "perturbations.count": 7,
}


def load(name, sigma):
    noise, _ = CASES[name]
    return hf.load_study(name, SMALL | ({noise: sigma} if noise else {}))


@pytest.fixture(scope="module", params=CASES)
def case(request):
    return load(request.param, 0.3), CASES[request.param][1]


def scaled(strategy, factors):
    return {name: value * np.asarray(factors, float) for name, value in strategy.items()}


def test_every_built_in_kind_is_covered():
    kinds = {"age_structured", "stage_structured", "seasonal", "density_dependent"}
    assert {hf.load_study(name).model.kind for name in CASES} == kinds


def test_no_fishing_has_no_yield_and_no_impact(case):
    study, _ = case
    row = study.evaluate({"F": [0]}, MAIN).iloc[0]
    assert row["status"] == "ok"
    assert row[["yield", "harmonic_yield", "biomass_impact", "size_structure_impact"]].eq(0).all()
    assert row["r0"] > 1
    assert row["resilience"] > 0


def test_a_stock_fished_to_death_is_marked_and_has_no_yield(case):
    study, _ = case
    hardest = min(study.model.decision("F").upper, 100)
    row = study.evaluate({"F": [hardest]}, [*MAIN, "ssb"]).iloc[0]
    assert (row["status"], row["yield"], row["ssb"], row["resilience"]) == ("extinct", 0, 0, 0)
    assert row["biomass_impact"] == 1
    assert row["r0"] < 1


@settings(max_examples=5)
@given(factors=st.lists(st.floats(0, 6), min_size=2, max_size=9))
def test_results_do_not_depend_on_the_batch_or_the_threads(case, factors):
    study, strategy = case
    with thread_limit(3):
        together = study.evaluate(scaled(strategy, factors), EVERY)
    with thread_limit(1):
        alone = [study.evaluate(scaled(strategy, [factor]), EVERY) for factor in factors]
    pd.testing.assert_frame_equal(together, pd.concat(alone, ignore_index=True), check_exact=True)


@settings(max_examples=5)
@given(factors=st.lists(st.floats(0.01, 2), min_size=1, max_size=4))
def test_harmonic_yield_is_below_geometric_and_that_below_the_mean(case, factors):
    study, strategy = case
    table = study.evaluate(scaled(strategy, factors), EVERY)
    assert (table["harmonic_yield"] < table["geometric_yield"]).all()
    assert (table["geometric_yield"] < table["mean_yield"]).all()
    assert (table["mean_yield_se"] > 0).all()


def test_r0_falls_as_fishing_rises(case):
    study, strategy = case
    r0 = study.evaluate(scaled(strategy, np.linspace(0, 3, 10)), ["r0"])["r0"]
    assert (np.diff(r0) < 0).all()


@pytest.mark.parametrize("name", [name for name, (noise, _) in CASES.items() if noise])
def test_without_noise_the_simulated_yields_are_the_equilibrium_yield(name):
    table = load(name, 0).evaluate(scaled(CASES[name][1], [0.3, 1]), EVERY)
    for metric in ("harmonic_yield", "mean_yield", "median_yield"):
        np.testing.assert_allclose(table[metric], table["yield"], rtol=1e-9)
        assert (table[f"{metric}_se"] == 0).all()


def test_a_trajectory_that_does_not_return_counts_as_the_time_allowed(case):
    study, strategy = case
    hurried = study.with_overrides({"perturbations.max_time": 1, "perturbations.time_limit": 1})
    row = hurried.evaluate(strategy, ["resilience", "unreturned", "basin_time"]).iloc[0]
    assert row["unreturned"] > 0
    assert row["basin_time"] == pytest.approx(1 - row["unreturned"])
    assert 1 <= row["resilience"] <= 1 / row["unreturned"] + 1e-12


def test_a_model_is_immutable_and_survives_a_round_trip(case):
    study, strategy = case
    with pytest.raises(ValueError, match="frozen"):
        study.model.kind = "other"
    again = hf.Study(**study._setup.resolved())
    pd.testing.assert_frame_equal(
        again.evaluate(strategy, EVERY), study.evaluate(strategy, EVERY), check_exact=True
    )
