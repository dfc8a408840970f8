import moocore
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from pymoo.algorithms.moo.nsga2 import NSGA2
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

import harvestfront as hf

SIGNS = {"yield": -1, "biomass_impact": 1, "size_structure_impact": 1, "r0": -1}
SMALL = {"population": 16, "generations": 6}


def costs(table, objectives):
    turned = table[objectives] * [SIGNS[name] for name in objectives]
    return turned.apply(lambda one: one.abs() if one.name.startswith("size") else one).to_numpy()


def dominated(points, by):
    no_worse = (by[None] <= points[:, None]).all(axis=2)
    return (no_worse & (by[None] < points[:, None]).any(axis=2)).any(axis=1)


@pytest.fixture(scope="module")
def grid():
    juveniles, adults = np.meshgrid(np.linspace(0, 1, 201), np.linspace(0, 1, 201))
    strategies = {"F_J": juveniles.ravel(), "F_A": adults.ravel()}
    return hf.load_study("pgy-age").evaluate(strategies, list(SIGNS)).query("status == 'ok'")


@pytest.mark.parametrize("others", [[name] for name in list(SIGNS)[1:]] + [list(SIGNS)[1:]])
@pytest.mark.end_to_end
def test_ten_thousand_evaluations_match_a_fine_grid(grid, others):
    objectives = ["yield", *others]
    result = hf.load_study("pgy-age", {"objectives": objectives}).run()
    searched = result.evaluations.query("phase == 'search'")
    assert len(searched) <= 10_000
    reference = moocore.filter_dominated(costs(grid, objectives))
    low, span = reference.min(axis=0), np.ptp(reference, axis=0)

    def volume(table):
        return moocore.hypervolume((costs(table, objectives) - low) / span, ref=1.1)

    assert volume(searched[searched["feasible"]]) >= 0.999 * volume(grid)
    assert volume(result.front) >= 0.999 * volume(grid)
    assert result.front["yield"].max() == pytest.approx(0.0664910, abs=5e-8)
    assert result.front["yield"].min() == 0
    assert result.record["convergence"]["converged"]
    assert (np.diff(result.tables["convergence"]["hypervolume"]) >= -1e-12).all()


@settings(max_examples=6)
@given(
    seed=st.integers(0, 2**32),
    algorithm=st.sampled_from(["nsga2", "nsga3", "sms_emoa"]),
    floor=st.floats(1, 4),
)
def test_the_front_is_feasible_and_beaten_by_nothing_evaluated(small_stock, seed, algorithm, floor):
    objectives = ["yield", "biomass_impact", "size_structure_impact"]
    result = hf.Study(
        model=small_stock(),
        seed=seed,
        decisions={"F": [0, 2], "delta_rec": [12, 48]},
        objectives=objectives,
        constraints={"r0": {"min": floor}},
        search=SMALL | {"algorithm": algorithm},
    ).run()
    front, tried = result.front, result.evaluations.query("status == 'ok' and r0 >= @floor")
    assert (front["status"] == "ok").all()
    assert (front["r0"] >= floor).all()
    assert front["delta_rec"].dtype == "int64"
    rivals = np.vstack([costs(front, objectives), costs(tried, objectives)])
    assert not dominated(costs(front, objectives), rivals).any()


@pytest.mark.parametrize("algorithm", ["nsga2", "nsga3", "sms_emoa"])
@pytest.mark.end_to_end
def test_the_same_seed_gives_the_same_tables_even_when_violations_tie(small_stock, algorithm):
    def run(seed):
        return hf.Study(
            model=small_stock(sigma=0.5),
            seed=seed,
            decisions={"F": [0, 3]},
            constraints={"risk": {"max": 0.05}},
            targets={"b_lim": 1500},
            simulation={"years": 20, "replicates": 20},
            search=SMALL | {"algorithm": algorithm},
        ).run()

    first, second = run(7), run(7)
    for name, table in first.tables.items():
        pd.testing.assert_frame_equal(table, second.tables[name], check_exact=True)
    assert not first.front.equals(run(8).front)


def test_a_noisy_front_is_that_of_the_draws_that_are_reported(small_stock):
    study = hf.Study(
        model=small_stock(sigma=0.6),
        decisions={"F": [0, 1], "B_trigger": [0, 3000]},
        objectives=["harmonic_yield", "yield_variability"],
        constraints={"risk": {"max": 0.05}},
        pgy={"basis": "harmonic_yield"},
        targets={"b_lim": 900},
        simulation={"years": 30, "replicates": 30},
        search=SMALL,
    )
    result = study.run()
    front = result.front
    again = study.evaluate(front[["F", "B_trigger"]], ["harmonic_yield", "risk"])
    assert again["harmonic_yield"].tolist() == front["harmonic_yield"].tolist()
    assert (again["risk"] <= 0.05).all()
    both = front.query("F > 0").merge(result.evaluations, on=["F", "B_trigger"])
    assert len(both)
    assert (both["harmonic_yield_x"] == both["harmonic_yield_y"]).all()
    assert (result.pgy["harmonic_yield"] >= 0.8 * result.record["msy"]["value"] * (1 - 1e-12)).all()


def test_several_seeds_merge_into_one_front():
    overrides = {"objectives": ["yield", "r0"], "search": SMALL | {"seeds": 3}}
    result = hf.load_study("pgy-age", overrides).run()
    spread = result.tables["seeds"]
    assert spread["seed"].tolist() == [1, 2, 3]
    assert spread["hypervolume_share"].between(0.8, 1, inclusive="left").all()
    assert spread["hypervolume_share"].nunique() == 3
    assert len(result.front) > spread["front_size"].max()


def test_a_short_search_is_not_called_converged():
    result = hf.load_study(
        "pgy-age", {"objectives": ["yield", "r0"], "search.generations": 2}
    ).run()
    assert "may not have converged" in result.summary()


@pytest.mark.parametrize(
    "overrides",
    [
        {"model.recruitment.steepness": 1, "objectives": ["yield", "r0", "biomass_impact"]},
        {"objectives": ["yield"]},
        {"objectives": ["ssb", "r0"]},
        {"objectives": ["yield", "r0"], "pgy.threshold": 1},
        {"objectives": ["yield", "r0"], "decisions": {"F": [0, 0.005]}},
        {"objectives": ["yield", "r0"], "decisions": {"F": 0.1, "delta_rec": [0, 3]}},
    ],
)
@pytest.mark.end_to_end
def test_awkward_studies_run_save_and_reopen(overrides, tmp_path):
    result = hf.load_study("pgy-age", {"search": SMALL} | overrides).run()
    result.save(tmp_path / "out")
    assert len(result.front)
    for name, table in hf.load_result(tmp_path / "out").tables.items():
        pd.testing.assert_frame_equal(table, result.tables[name], check_exact=True)


def test_a_rate_for_each_age_does_at_least_as_well_as_one_rate():
    objectives = ["yield", "biomass_impact"]
    base = {
        "objectives": objectives,
        "metrics": [],
        "search": {"population": 40, "generations": 25},
    }
    rates = {f"F_age_{age}": [0, 1] for age in range(3, 31)}
    study = hf.load_study("toothfish", base | {"decisions": rates})
    rich = costs(study.run().front, objectives)
    plain = costs(hf.load_study("toothfish", base).run().front, objectives)
    assert (rich[None] <= plain[:, None]).all(axis=2).any(axis=1).all()

    ages = {name: np.array(values) for name, values in study.model.at_age.items()}

    def negative_yield(by_age):
        fishing = np.r_[0, 0, by_age]
        total = fishing + ages["natural_mortality"]
        biomass = np.r_[1, np.exp(-np.cumsum(total[:-1]))] * ages["weight"]
        biomass[-1] /= 1 - np.exp(-total[-1])
        spawners = biomass @ (ages["maturity"] * np.exp(-7 / 12 * total))
        catch = biomass[2:] @ (fishing[2:] / total[2:] * (1 - np.exp(-total[2:])))
        return -catch * (6370.8 - 42801.8 / spawners)

    best = minimize(negative_yield, np.full(28, 0.05), method="L-BFGS-B", bounds=[(0, 1)] * 28)
    assert rich[:, 0].min() == pytest.approx(best.fun, rel=0.005)


@pytest.mark.parametrize(("curve_is", "cautioned"), [("median", True), ("mean", False)])
def test_simulated_yield_above_msy_is_explained(small_stock, curve_is, cautioned):
    result = hf.Study(
        model=small_stock(sigma=0.7, curve_is=curve_is),  # a median curve gives 28% more recruits
        decisions={"F": [0, 1]},
        objectives=["mean_yield", "biomass_impact"],
        simulation={"years": 60, "replicates": 200},
        search=SMALL,
    ).run()
    assert ("Simulated yields exceed MSY" in result.summary()) == cautioned


def test_a_run_gives_pymoos_own_nsga2_the_exported_problem(small_stock, monkeypatch):
    seen = []

    def watch(algorithm):
        seen.append((type(algorithm), algorithm.problem, algorithm.off.get("F")))

    def with_watch(**options):
        return NSGA2(**options, callback=watch)

    monkeypatch.setattr("harvestfront.optim.algorithms.NSGA2", with_watch)
    result = hf.Study(model=small_stock(), decisions={"F": [0, 0.5]}, search=SMALL).run()
    kinds, problems, told = zip(*seen, strict=True)
    assert set(kinds) == {NSGA2}
    assert all(isinstance(problem, hf.HarvestProblem) for problem in problems)
    searched = result.evaluations.query("phase == 'search'")
    np.testing.assert_array_equal(np.vstack(told), costs(searched, ["yield", "biomass_impact"]))


def test_a_search_of_many_decisions_does_not_depend_on_the_threads_of_blas():
    def evaluations(threads):
        with threadpool_limits(threads):
            return hf.load_study("toothfish-fleets", {"search": SMALL}).run().evaluations

    pd.testing.assert_frame_equal(evaluations(1), evaluations(2), check_exact=True)
