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
HIGHEST_UNFISHED_RISK = 0.04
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


def unfished_risk(evaluator: Evaluator, metric: str) -> float:
    """A risk metric's value when the stock is not fished at all."""
    return float(evaluator.perfect.evaluate({"F": np.zeros(1)}, [metric])[metric][0])


def raise_limits(
    spec: Spec, evaluator: Evaluator, metrics: Sequence[str]
) -> tuple[Spec, list[Note]]:
    """Raise the limit on each of these risks that even the unfished stock could not keep to.

    It becomes the unfished risk plus 5%, rounded up to a whole percent, and a warning says so.
    """
    constraints, notes = dict(spec.constraints), []
    for name in metrics:
        if evaluator.quantities[name].role != "risk":
            raise InputError(
                f'constraints.{name}: only a limit on risk can be "{ATTAINABLE}". Give a number.'
            )
        risk = unfished_risk(evaluator, evaluator.limit_column(name))
        if risk > HIGHEST_UNFISHED_RISK:
            limit = min(math.ceil(100 * (risk + ACCEPTED_RISK)) / 100, 1.0)
            constraints[name] = constraints[name].replace({"max": limit})
            text = (
                f"even unfished, {name} is {risk:.0%}, so the usual limit of {ACCEPTED_RISK:.0%} "
                f"would allow little or no catch. The limit is raised to {limit:.0%}, which shows "
                "what fishing adds but is NOT PRECAUTIONARY. Check that B_lim and the years of "
                "recruitment suit the stock's present biology."
            )
            notes.append(warning(SUBJECT, text))
    return spec.model_copy(update={"constraints": constraints}), notes
