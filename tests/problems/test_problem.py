import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

import harvestfront as hf

CLOSED_FORM = ["yield", "biomass_impact", "size_structure_impact", "r0"]


def test_objectives_are_turned_to_be_minimised_and_constraints_are_signed():
    overrides = {"objectives": CLOSED_FORM, "constraints.r0": {"min": 5}}
    problem = hf.load_study("pgy-age", overrides).problem()
    costs, limits = problem.evaluate(np.array([[0.06, 0.06], [0, 0]]))
    assert costs[0] == pytest.approx([-0.0615845, 0.429031, 0.182263, -4.239996], abs=1e-6)
    assert limits[:, 0].tolist() == [0, 0]
    assert limits[:, 1] == pytest.approx([1 - 4.239996 / 5, 1 - 9.333333 / 5], abs=1e-6)


def test_failed_strategies_are_finite_and_infeasible():
    problem = hf.load_study("pgy-age").problem()
    costs, limits = problem.evaluate(np.array([[0.5, 0.5], [1, 1], [-0.1, 0]]))
    assert np.isfinite(costs).all()
    assert (limits[:, 0] > 0).all()


def test_any_pymoo_algorithm_can_solve_it():
    problem = hf.load_study("pgy-age", {"objectives": ["yield", "r0"]}).problem()
    found = minimize(problem, NSGA2(pop_size=30), ("n_gen", 25), seed=1)
    assert -found.F[:, 0].min() == pytest.approx(0.0664910, rel=0.01)


def test_whole_number_decisions_are_rounded(small_stock):
    study = hf.Study(model=small_stock(), decisions={"F": [0, 1], "Δrec": [12, 60]})
    costs, _ = study.problem().evaluate(np.array([[0.3, 29.6], [0.3, 30], [0.3, 29]]))
    assert costs[0, 0] == costs[1, 0] != costs[2, 0]


def test_a_problem_needs_no_study_and_equals_the_studys(small_stock):
    keys = {
        "decisions": {"F_J": [0, 2], "F_A": [0, 2]},
        "objectives": ["yield", "resilience"],
        "constraints": {"r0": {"min": 1.5}},
        "perturbations": {"count": 4},
        "seed": 3,
    }
    study = hf.Study(model=small_stock(), **keys)
    problem, points = hf.HarvestProblem(study.model, **keys), np.array([[0.1, 0.2], [2, 2]])
    for ours, studys in zip(
        *(one.evaluate(points) for one in (problem, study.problem())), strict=True
    ):
        np.testing.assert_array_equal(ours, studys)
    assert problem.table(points)["feasible"].tolist() == [True, False]


def test_a_problem_in_a_closed_loop_has_simulated_objectives(small_stock):
    model = hf.AgeStructured.parse(small_stock(sigma=0.3) | {"management": {}})
    simulation = {"years": 20, "replicates": 16}
    problem = hf.HarvestProblem(model, {"F": [0, 1]}, simulation=simulation)
    assert problem.objective_names == ["mean_yield", "mean_ssb"]
    assert (problem.evaluate(np.array([[0.2]]))[0] < 0).all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"model": "toothfish"}, "is not a model"),
        ({"decisions": {"G": [0, 1]}}, "decisions: .*no decision 'G'"),
        ({"objectives": ["yeild"]}, "objectives: .*Did you mean 'yield'"),
        ({"constraints": {"risk": {"max": 0.05}}}, "constraints: risk needs B_lim"),
        ({"constraints": {"r0": {"least": 2}}}, "unknown key 'least'"),
    ],
)
def test_bad_arguments_name_their_cause(keys, message):
    with pytest.raises(hf.InputError, match=message):
        hf.HarvestProblem(**{"model": hf.StageStructured(), "decisions": {"F": [0, 1]}} | keys)


def test_a_search_with_nothing_feasible_is_explained():
    problem = hf.HarvestProblem(
        hf.StageStructured(), {"F": [0, 1]}, ["yield"], {"yield": {"min": 9}}
    )
    found = minimize(problem, NSGA2(pop_size=4), ("n_gen", 2), seed=1)
    with pytest.raises(hf.InputError, match="no strategy is feasible"):
        problem.table(found.X)
