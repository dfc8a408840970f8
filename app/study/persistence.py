"""Whether a study's stock lasts when it is not fished, which most analyses need."""

import math
from collections.abc import Iterable

import numpy as np

from harvestfront.models.base import Status
from harvestfront.models.errors import InputError
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.scenarios import SHARES, without_summary
from harvestfront.study.spec import Spec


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


def check_persists(evaluator: Evaluator, spec: Spec, scenarios: Iterable[str]) -> None:
    """Raise an InputError unless the unfished stock has a level to measure fishing against."""
    check_bounded(evaluator)
    states = dict(zip(scenarios, (one.unfished for one in evaluator.measurers), strict=True))
    dead = [name for name, state in states.items() if state.status[0] == Status.EXTINCT]
    if not dead:
        return
    cause = (
        f"the stock cannot persist even unfished: its R0 is {states[dead[0]].r0[0]:.3g}, and "
        "must be above 1. Check recruitment against natural mortality, and that weights, "
        "recruits and SSB are in matching units."
    )
    if not evaluator.scenarios:
        raise InputError(f"model: {cause}")
    more = f", as in {len(dead) - 1} more" if dead[1:] else ""
    cause = f"In '{dead[0]}'{more}, {cause}"
    where = "uncertainty" if spec.uncertainty else "scenarios"
    alive = evaluator.weights[[name not in dead for name in states]].sum()
    # A range may well reach such a stock, but a listed one is a slip unless `share` allows it.
    is_meant = spec.uncertainty or "share" in spec.robustness.model_fields_set
    if not is_meant or alive < spec.robustness.share - 1e-9:
        share = math.floor(100 * alive + 1e-6) / 100
        remedy = f" To go on regardless, set robustness.share to {share:g}." if share else ""
        raise InputError(
            f"{where}: the stock persists unfished in only {share:.0%} of them. {cause}{remedy}"
        )
    lightest = evaluator.space.harvest(evaluator.space.lower[None])
    goals = [name for name in spec.goals(evaluator.quantities).metrics if name not in SHARES]
    joint = evaluator.evaluate(lightest, goals)
    own = evaluator.scenarios[dead[0]].evaluate(lightest, list(map(without_summary, goals)))
    if undefined := [n for n in goals if np.isnan([joint[n], own[without_summary(n)]]).all()]:
        raise InputError(
            f"{where}: no strategy has a defined {' or '.join(undefined)}. {cause} "
            "Or choose other goals."
        )
