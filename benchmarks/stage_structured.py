"""Return times of the stage model against SciPy's `solve_ivp`, from the same starts."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from harness import Case, best_time
from scipy.integrate import solve_ivp

from harvestfront.models.arrays import Array
from harvestfront.models.base import Perturbations
from harvestfront.models.stage_structured import StageStructured

POINTS = {"unfished": (0.0, 0.0), "(0.8, 0.8)": (0.8, 0.8), "(0, 35)": (0.0, 35.0)}
SETTINGS = Perturbations()


def scipy_return_times(
    fishing: tuple[float, float], centre: Array, starts: Array, rtol: float
) -> Array:
    """LSODA with an event. The equations use plain floats, which is SciPy at its fastest."""
    juvenile_mortality, adult_mortality = 0.1 + fishing[0], 0.1 + fishing[1]
    equilibrium = centre.tolist()

    def change(time: float, state: Array) -> list[float]:
        juveniles, adults, resource = state.tolist()
        intake = 10 * resource / (1 + resource)
        growth, fecundity = max(0.5 * intake - 1, 0), max(0.5 * 0.85 * intake - 1, 0)
        maturing = 0.0
        if growth > juvenile_mortality / 100:
            maturing = (growth - juvenile_mortality) / (
                1 - 0.01 ** (1 - juvenile_mortality / growth)
            )
        return [
            (growth - maturing - juvenile_mortality) * juveniles + fecundity * adults,
            maturing * juveniles - adult_mortality * adults,
            2 - resource - intake * (juveniles + 0.85 * adults),
        ]

    def gap(time: float, state: Array) -> float:
        relative = [now / then - 1 for now, then in zip(state.tolist(), equilibrium, strict=True)]
        return math.hypot(*relative) - SETTINGS.tolerance

    gap.terminal = True
    solve = partial(solve_ivp, method="LSODA", events=gap, rtol=rtol, atol=rtol / 1000)
    return np.array([solve(change, (0, 2000), start * centre).t_events[0][0] for start in starts])


def cases() -> Iterator[Case]:
    model = StageStructured()
    starts = np.random.default_rng(1).uniform(0, SETTINGS.size, (SETTINGS.count, 3))
    for name, fishing in POINTS.items():
        harvest = {"F_J": np.array([fishing[0]]), "F_A": np.array([fishing[1]])}
        ours = partial(model.return_times_from, harvest, starts, SETTINGS)
        theirs = partial(scipy_return_times, fishing, model.steady_state(harvest)[0], starts)
        our_time = best_time(ours, repeats=50, cpu=True) / len(starts)
        their_time = best_time(partial(theirs, rtol=1e-6), cpu=True) / len(starts)
        yield Case(
            f"Stage model return times, {name}: speed-up per core",
            "solve_ivp, LSODA, rtol 1e-6",
            their_time / our_time,
            f"{our_time * 1e6:.1f} µs against {their_time * 1e3:.2f} ms a trajectory",
            at_least=100,
        )
        our_mean, their_mean = ours().mean(), theirs(rtol=1e-11).mean()
        yield Case(
            f"Stage model return times, {name}: relative error of the mean",
            "solve_ivp, LSODA, rtol 1e-11",
            abs(our_mean / their_mean - 1),
            f"{our_mean:.4f} against {their_mean:.4f}",
            at_most=0.005,
        )
