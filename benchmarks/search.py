"""Each bundled study's search against a plain pymoo script.

The plain script is NSGA-II on an elementwise problem, with the study's population and generations.
It is given the same compiled models, one strategy at a time, so the ratio is that of the search
alone. Ours runs for as few generations as match the hypervolume of the script's front.
"""

import time
from collections.abc import Callable, Iterator
from typing import Any

import moocore
import numpy as np
from harness import Case
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import ElementwiseProblem
from pymoo.optimize import minimize

import harvestfront as hf
from harvestfront.optim.archive import Archive, front_rows
from harvestfront.optim.search import evolve
from harvestfront.problems.evaluator import run_here
from harvestfront.study.bundled import bundled_studies


class OneAtATime(ElementwiseProblem):
    def __init__(self, study: hf.Study) -> None:
        self.batched = batched = study.problem()
        super().__init__(
            n_var=batched.n_var,
            n_obj=batched.n_obj,
            n_ieq_constr=batched.n_ieq_constr,
            xl=batched.xl,
            xu=batched.xu,
        )

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        self.batched._evaluate(x[None], out)
        out["F"], out["G"] = out["F"][0], out["G"][0]


def our_front(study: hf.Study, generations: int) -> np.ndarray:
    setup = study._setup
    evaluator, goals = setup.evaluator_on(run_here), setup.goals
    archive = Archive(evaluator, goals, goals.metrics)
    search = setup.spec.search.replace({"generations": generations})
    evolve(archive, search, [evaluator.maximum(evaluator.basis).strategy], lambda *_: None)
    return goals.costs(archive.columns)[front_rows(goals, archive.columns)]


def timed(work: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    started = time.perf_counter()
    outcome = work(*arguments, **options)
    return outcome, time.perf_counter() - started


def against_plain_pymoo(name: str) -> Case:
    study = hf.load_study(name)
    search = study._setup.spec.search
    our_front(study, 1)
    algorithm, budget = NSGA2(pop_size=search.population), ("n_gen", search.generations)
    plain, plain_time = timed(minimize, OneAtATime(study), algorithm, budget, seed=1)
    low, span = plain.F.min(axis=0), np.maximum(np.ptp(plain.F, axis=0), 1e-300)

    def volume(costs: np.ndarray) -> float:
        return moocore.hv_approx((costs - low) / span, ref=1.1, nsamples=16384)

    wanted, generations = volume(plain.F), 1
    while True:
        front, our_time = timed(our_front, study, generations)
        if volume(front) >= wanted or generations > 8 * search.generations:
            break
        generations += max(1, generations // 2)
    return Case(
        f"Search, `{name}`",
        "elementwise pymoo",
        plain_time / our_time if volume(front) >= wanted else 0.0,
        f"{our_time:.2f} s ({generations} generations) against {plain_time:.1f} s "
        f"({search.generations})",
        at_least=1,
    )


def cases() -> Iterator[Case]:
    yield from map(against_plain_pymoo, bundled_studies())
