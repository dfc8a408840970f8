"""Whether a study's stock lasts when it is not fished, which most analyses need."""

import math

import numpy as np

from harvestfront.models.base import Status
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, warning
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.goals import Goals
from harvestfront.problems.measurer import Measurer
from harvestfront.problems.shares import SHARE_METRICS


def check_bounded(evaluator: Evaluator) -> None:
    """Raise an InputError unless the unfished stock settles, if only at extinction."""
    status = np.array([measurer.unfished.status[0] for measurer in evaluator.measurers])
    if (status == Status.UNBOUNDED).any():
        raise InputError(
            "model: unfished, the stock grows without bound (status unbounded), so it has no "
            "MSY and nothing to optimise. Limit its recruitment, as with a ceiling."
        )
    if (status == Status.NOT_CONVERGED).any():
        raise InputError("model: the unfished stock does not settle. Check its parameters.")


def check_persists(evaluator: Evaluator, goals: Goals, table: str = "scenarios") -> None:
    """Raise an InputError unless the unfished stock persists at a finite size.

    With scenarios, `robustness.share` of them must. `table` is the key that defines them.
    """
    check_bounded(evaluator)
    if not evaluator.scenarios:
        if _dies_unfished(evaluator.measurers[0]):
            raise InputError(f"model: {_why_stock_dies(evaluator.measurers[0])}")
        return
    dead = _dead_scenarios(evaluator)
    if not dead:
        return
    cause = _why_scenarios_die(evaluator, dead)
    alive = evaluator.weights[[name not in dead for name in evaluator.scenarios]].sum()
    if alive < evaluator.robustness.share - 1e-9:
        share = math.floor(100 * alive + 1e-6) / 100
        remedy = f" To go on regardless, set robustness.share to {share:g}." if share else ""
        raise InputError(
            f"{table}: the stock persists unfished in only {share:.0%} of them. {cause}{remedy}"
        )
    lightest = evaluator.space.harvest(evaluator.space.lower[None])
    bases = {n: evaluator.offered[n].base for n in goals.metrics if n not in SHARE_METRICS}
    joint = evaluator.evaluate(lightest, list(bases))
    own = evaluator.scenarios[dead[0]].evaluate(lightest, list(bases.values()))
    undefined = [name for name, base in bases.items() if np.isnan([joint[name], own[base]]).all()]
    if undefined:
        raise InputError(
            f"{table}: no strategy has a defined {' or '.join(undefined)}. {cause} "
            "Or choose other goals."
        )


def dead_scenario_warnings(evaluator: Evaluator) -> list[Note]:
    """A warning that names the scenarios in which the stock cannot persist even unfished."""
    dead = _dead_scenarios(evaluator)
    return [warning("scenarios", _why_scenarios_die(evaluator, dead))] if dead else []


def _dies_unfished(measurer: Measurer) -> bool:
    """Whether a model's stock dies out even without fishing."""
    return bool(measurer.unfished.status[0] == Status.EXTINCT)


def _dead_scenarios(evaluator: Evaluator) -> list[str]:
    """The names of the scenarios whose stock dies out even unfished."""
    scenarios = evaluator.scenarios.items()
    return [name for name, scenario in scenarios if _dies_unfished(scenario.measurers[0])]


def _why_scenarios_die(evaluator: Evaluator, dead: list[str]) -> str:
    """Error text on why the unfished stock dies out in the first of the `dead` scenarios."""
    more = f", as in {len(dead) - 1} more" if len(dead) > 1 else ""
    return f"In '{dead[0]}'{more}, {_why_stock_dies(evaluator.scenarios[dead[0]].measurers[0])}"


def _why_stock_dies(measurer: Measurer) -> str:
    """Error text with the cause and the remedy, for a stock that dies out even unfished."""
    which, dead = "the stock", measurer
    for name, stock in measurer.stocks.items():
        if _dies_unfished(stock):
            which, dead = f"the stock '{name}'", stock
            break
    return (
        f"{which} cannot persist even unfished: its R0 is {dead.unfished.r0[0]:.3g}, and "
        "must be above 1. Check recruitment against natural mortality, and that weights, "
        "recruits and SSB are in matching units."
    )
