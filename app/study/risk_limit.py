"""A limit on risk that is raised only as far as the unfished stock needs."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, warning
from harvestfront.models.parameters import as_dict
from harvestfront.problems.cautions import ACCEPTED_RISK
from harvestfront.problems.evaluator import Evaluator
from harvestfront.study.spec import Spec

ATTAINABLE = "attainable"
"""The word that a study gives as the `max` of a constraint, in place of a number."""
SUBJECT = "constraints.attainable"
_HIGHEST_UNFISHED_RISK = 0.04
"""Above this, Monte Carlo error alone could leave no strategy within the usual limit."""


def with_usual_limits(table: Mapping[str, Any]) -> tuple[Mapping[str, Any], list[str]]:
    """A study's keys with 5% for each `max = "attainable"`, and the metrics that had that word."""
    constraints = as_dict(table.get("constraints"))
    metrics = [
        name
        for name, limit in constraints.items()
        if isinstance(highest := as_dict(limit).get("max"), str) and highest == ATTAINABLE
    ]
    if not metrics:
        return table, []
    usual = {name: as_dict(constraints[name]) | {"max": ACCEPTED_RISK} for name in metrics}
    return {**table, "constraints": constraints | usual}, metrics


def attainable_limit(unfished_risk: float) -> float:
    """The limit on risk: 5%, or the unfished risk plus 5 points if that is near or above 5%.

    The raised limit is rounded up to a whole percent.
    """
    if unfished_risk > _HIGHEST_UNFISHED_RISK:
        return min(math.ceil(100 * (unfished_risk + ACCEPTED_RISK)) / 100, 1.0)
    return ACCEPTED_RISK


def raised_limit_warning(metric: str, unfished_risk: float) -> Note:
    """The warning that a limit on this risk is above the usual one."""
    text = (
        f"even without fishing, the risk is {unfished_risk:.0%}, so a limit of "
        f"{ACCEPTED_RISK:.0%} would allow little or no catch. The limit on {metric} is raised to "
        f"{attainable_limit(unfished_risk):.0%}, which is NOT PRECAUTIONARY. Check that B_lim and "
        "the years of recruitment suit the stock as it is now."
    )
    return warning(SUBJECT, text)


def raise_limits(
    spec: Spec, evaluator: Evaluator, metrics: Sequence[str]
) -> tuple[Spec, list[Note]]:
    """The study with the attainable limit on each of these risks, and a warning if it is raised."""
    constraints, notes = dict(spec.constraints), []
    for name in metrics:
        if evaluator.quantities[name].role != "risk":
            raise InputError(
                f'constraints.{name}: only a limit on risk can be "{ATTAINABLE}". Give a number.'
            )
        column = evaluator.limit_column(name)
        unfished_risk = float(evaluator.perfect.evaluate({"F": np.zeros(1)}, [column])[column][0])
        if (limit := attainable_limit(unfished_risk)) > ACCEPTED_RISK:
            constraints[name] = constraints[name].replace({"max": limit})
            notes.append(raised_limit_warning(name, unfished_risk))
    return spec.model_copy(update={"constraints": constraints}), notes
