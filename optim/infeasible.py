"""Telling the user why there is no front."""

import numpy as np

from harvestfront.models.base import Status
from harvestfront.models.errors import InputError
from harvestfront.problems.fishery_evaluator import FisheryEvaluator
from harvestfront.problems.goals import Goals
from harvestfront.problems.metric_info import name_for_stock
from harvestfront.problems.metrics import Columns, as_cost
from harvestfront.problems.reference.effort_solver import EffortSolver


def explain_infeasible(goals: Goals, columns: Columns) -> InputError:
    """The error for strategies of which none is feasible: what failed, and by how much."""
    viable = columns["status"] == Status.OK
    if not viable.any():
        seen = sorted({Status(int(code)).name.lower() for code in columns["status"]})
        if seen == ["invalid"]:
            return InputError("decisions: every B_cutoff is above every B_trigger. Lower it.")
        seen = [name for name in seen if name != "invalid"]
        remedy = "Lower the bounds of the fishing rates."
        if "unstable" in seen:
            remedy = "The stock cycles: check how strongly its recruitment depends on density."
        return InputError(
            f"decisions: every strategy tried leaves the stock {' or '.join(seen)}. {remedy}"
        )
    usable = ~goals.failed(columns)
    if not usable.any():
        lacking = [
            name
            for name in goals.objectives
            if not (as_cost(columns[name][viable], goals.quantities[name].better) < np.inf).any()
        ]
        names = " and ".join(lacking or goals.objectives)
        cause = ""
        if "viable_scenarios" in goals.quantities:
            cause = "One scenario without it is enough. "
        return InputError(
            f"objectives: no viable strategy has a finite {names}. {cause}"
            "Choose other objectives, or change the settings behind them."
        )
    faults = []
    for name, limit in goals.limits:
        values = columns[name][usable & ~np.isnan(columns[name])]
        if not len(values):
            faults.append(f"constraints.{name}: it is undefined for this model. Remove it.")
        elif limit.min is not None and values.max() < limit.min:
            faults.append(
                _unmet_limit_message(name, "at least", limit.min, "highest", values.max())
            )
        elif limit.max is not None and values.min() > limit.max:
            faults.append(_unmet_limit_message(name, "at most", limit.max, "lowest", values.min()))
    if faults:
        return InputError("\n".join(faults))
    total = np.where(usable, np.maximum(goals.excesses(columns), 0).sum(axis=1), np.inf)
    nearest = ", ".join(f"{name} = {columns[name][total.argmin()]:.6g}" for name, _ in goals.limits)
    return InputError(
        f"constraints: no strategy meets them all at once. The nearest has {nearest}. Relax one."
    )


def explain_stock_in_the_way(
    evaluator: FisheryEvaluator, solver: EffortSolver
) -> InputError | None:
    """The error that names the stocks whose limits no efforts can meet. None if it is unclear."""
    at_fault = [stock for stock, one in solver.ranges.items() if one.allowed is None]
    needs = [] if at_fault else solver.conflict(0.0)
    if len({need.side for need in needs}) > 1:
        clauses = [f"{need.stock} needs an F of {need.side} {need.F:.3g}" for need in needs]
        return InputError(
            f"constraints: no efforts meet them for every stock at once, as {' and '.join(clauses)}"
            ". Relax one, or split the fleets that catch both."
        )
    lightest, faults = solver.space.harvest(solver.space.lower[None]), []
    for stock in at_fault or list(dict.fromkeys(need.stock for need in needs)):
        limits = solver.ranges[stock].limits
        rate = name_for_stock("F", stock)
        columns = evaluator.evaluate(lightest, [rate, *(name for name, _ in limits)])
        when = "with no fishing" if columns[rate][0] == 0 else "at the lowest efforts allowed"
        status = Status(int(columns[name_for_stock("status", stock)][0]))
        if status != Status.OK:
            remedy = "Lower the efforts of the fleets that catch it."
            if status == Status.UNSTABLE:
                remedy = "It cycles: check how strongly its recruitment depends on density."
            elif columns[rate][0] == 0:
                remedy = "Check its recruitment and its natural mortality."
            faults.append(f"decisions: {stock} is {status.name.lower()} even {when}. {remedy}")
            continue
        for name, limit in limits:
            if limit.max is not None and columns[name][0] > limit.max:
                faults.append(_stock_in_the_way(evaluator, stock, name, columns, when))
    return InputError("\n".join(faults)) if faults else None


def _stock_in_the_way(
    evaluator: FisheryEvaluator, stock: str, metric: str, lightest: Columns, when: str
) -> str:
    """The message for a stock that is over a limit even under the lightest fishing."""
    value = f"its {metric} is {lightest[metric][0]:.3g}"
    remedy = "Relax that limit"
    if evaluator.quantities[metric].role == "risk":
        value = f"its risk of SSB below B_lim is {lightest[metric][0]:.1%}"
        remedy = (
            f'Check its b_lim, or limit each stock by itself, as in "{metric}" = '
            '{ max = "attainable" }'
        )
    if lightest[name_for_stock("F", stock)][0] > 0:
        remedy = "Let the fleets that catch it fish less, or relax that limit"
    return (
        f"constraints: no effort can meet them, because of {stock}: {value} even {when}. {remedy}."
    )


def _unmet_limit_message(name: str, side: str, bound: float, extreme: str, reached: float) -> str:
    """The error message for one limit that no strategy meets, with the nearest value reached."""
    return (
        f"constraints.{name}: no strategy has {name} of {side} {bound:g}. The {extreme} found is "
        f"{reached:.6g}, which misses by {abs(reached - bound):.3g}. Relax the constraint, or "
        "widen the bounds of the decisions."
    )
