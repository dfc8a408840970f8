"""The advice for a fishery of several stocks, under the policy of advice.py. In order, it

1. keeps to the study's constraints, and each stock's risk within 5% unless they limit that risk;
2. gives every stock pretty good yield, or else nearly the highest share of MSY that all can have;
3. changes today's efforts as little as it can.

The highest total yield or revenue would shut some fleets and double others, for a few per cent
more. So that total decides only in a model that does not know today's fishing.
"""

import math
from typing import NamedTuple

import numpy as np

from harvestfront.analyses.advice import SUBJECT, Advice, Policy, no_advice, why_safety_is_unknown
from harvestfront.models.arrays import Array
from harvestfront.models.notes import found
from harvestfront.problems.cautions import ACCEPTED_RISK
from harvestfront.problems.fishery_evaluator import FisheryEvaluator
from harvestfront.problems.goals import Goals
from harvestfront.problems.reference.effort_solver import CommonShare, EffortSolver, with_margins
from harvestfront.problems.reference.stock_ranges import Limits
from harvestfront.problems.settings import Limit
from harvestfront.problems.space import Strategy
from harvestfront.results.wording import listing, mid_sentence

_BELOW_THE_HIGHEST_SHARE = 0.01
"""The last point of the highest common share takes extreme efforts, so the advice leaves it."""
_MARGINS = (0.0, 0.05, 0.2)
"""By how much the limits are tightened, in turn, until a simulation confirms the advice."""
_STEPS_TO_SAFETY = (0.0, 0.01, 0.03, 0.1, 0.3, 1.0)


class FisheryAdvice(NamedTuple):
    """The advice, with the solver that found it and the share that it gives every stock."""

    advice: Advice
    solver: EffortSolver
    common: CommonShare | None
    share: float = math.nan


def limits_of(policy: Policy) -> Limits:
    """The study's constraints, and the usual limit on the risk of each stock that they omit."""
    usual = [(one.metric, Limit(max=ACCEPTED_RISK)) for one in policy.risk_limits]
    return [*policy.constraints, *usual]


def advise_fishery(evaluator: FisheryEvaluator, goals: Goals, policy: Policy) -> FisheryAdvice:
    """The efforts that the policy picks, checked by simulating every stock."""
    limits, total = limits_of(policy), _total_of(evaluator, goals)
    exact = Goals([total], limits, evaluator.quantities)
    for margin in _MARGINS:
        solver = EffortSolver(evaluator, with_margins(evaluator, limits, margin))
        common = solver.common_share
        if policy.unjudged:
            return FisheryAdvice(no_advice(why_safety_is_unknown(policy.unjudged)), solver, common)
        if common is None:
            return FisheryAdvice(no_advice(_why_no_efforts(solver)), solver, None)
        share = evaluator.threshold
        if common.share < share:
            share = max(math.floor(100 * (common.share - _BELOW_THE_HIGHEST_SHARE)) / 100, 0.0)
        point, merit = _advised_point(solver, common, share, total)
        harvest = evaluator.space.harvest(np.array([point, common.point]))
        if exact.feasible(evaluator.evaluate(harvest, exact.metrics)).all():
            reason = _reason(evaluator, policy, share, merit)
            advice = Advice(evaluator.space.strategy(point), [found(SUBJECT, reason)])
            return FisheryAdvice(advice, solver, common, share)
    cause = "no efforts were found that keep every stock within its limits."
    return FisheryAdvice(no_advice(cause), solver, None)


def least_safe_change(
    evaluator: FisheryEvaluator, advised: FisheryAdvice, limits: Limits
) -> Strategy | None:
    """The efforts nearest to today's that keep to the limits, checked by simulation.

    If the curves were a little too kind, they move towards the highest common share.
    """
    nearest = advised.solver.nearest_to_today(0.0)
    if nearest is None or advised.common is None:
        return None
    exact = Goals([evaluator.pgy_metric], limits, evaluator.quantities)
    for step in _STEPS_TO_SAFETY:
        point = nearest + step * (advised.common.point - nearest)
        columns = evaluator.evaluate(evaluator.space.harvest(point[None]), exact.metrics)
        if exact.feasible(columns)[0]:
            return evaluator.space.strategy(point)
    return None


def _total_of(evaluator: FisheryEvaluator, goals: Goals) -> str:
    """The first objective that measures what the fishery catches or earns, or else its yield."""
    for name in goals.objectives:
        metric = evaluator.quantities[name]
        if metric.role == "yield" and metric.better == "high" and not metric.stock:
            return name
    return evaluator.basis


def _advised_point(
    solver: EffortSolver, common: CommonShare, share: float, total: str
) -> tuple[Array, str]:
    """The best of the points that give every stock the share, and a clause on why it is best."""
    if solver.today is None:
        starts = [solver.least_change(solver.bounds(share)), common.point]
        best = solver.minimise(solver.cost_of(total), [total], solver.limits_at(share), starts)
        what = mid_sentence(solver.evaluator.quantities[total].label).split(",")[0]
        merit = f"they give the highest {what}"
    else:
        best, merit = solver.nearest_to_today(share), "they are the nearest to today's"
    if best is None:
        return common.point, "they give the worst stock the most"
    return best, merit


def _reason(evaluator: FisheryEvaluator, policy: Policy, share: float, merit: str) -> str:
    """How the advised efforts were chosen, in two sentences."""
    kept, limits = "to the study's constraints", limits_of(policy)
    on_risk = [one.max for name, one in limits if evaluator.quantities[name].role == "risk"]
    if len(on_risk) == len(limits) and set(on_risk) == {ACCEPTED_RISK}:
        kept = f"every stock's risk within {ACCEPTED_RISK:.0%}"
    elif policy.risk_limits:
        kept += f", with a risk of at most {ACCEPTED_RISK:.0%} where those set no limit"
    scenarios = f" in {evaluator.robustness.share:.0%} of the scenarios"
    first = (
        f"The advised efforts keep {kept}, and give every stock at least "
        f"{share:.0%} of its MSY{scenarios if evaluator.scenarios else ''}."
    )
    return f"{first} Of all such efforts, {merit}."


def _why_no_efforts(solver: EffortSolver) -> str:
    """The clause that names the stocks whose limits no efforts within the bounds can meet."""
    stocks = [name for name, one in solver.ranges.items() if one.allowed is None]
    stocks = stocks or list(dict.fromkeys(need.stock for need in solver.conflict(0.0)))
    return f"no efforts that the study allows keep {listing(stocks)} within the limits on risk."
