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
