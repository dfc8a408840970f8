"""The rules of advice: which of a run's strategies is advised, and why.

`policy_of` states the policy that a study implies. `advise` takes candidates and that policy, and
returns a strategy with its reasons. In order, the advice

1. keeps to the study's constraints;
2. keeps each stock's risk of SSB below B_lim within 5%, unless the study sets its own limit;
3. with scenarios, lies in the robust PGY region if it can;
4. has the highest yield that is left, but fishes no harder than pays if `[advice]` says so;
5. gives up 5% of MSY for the largest SSB, where MSY is not a safe target; or else gives up 1% of
   its yield for the steadiest catch, where that is an objective.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from harvestfront.analyses.return_on_fishing import point_of_least_return
from harvestfront.models.arrays import Array, BoolArray
from harvestfront.models.notes import Note, found
from harvestfront.problems.cautions import ACCEPTED_RISK
from harvestfront.problems.closed_loop import CLOSED_BELOW
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.goals import Goals
from harvestfront.problems.metric_info import MetricInfo, name_for_stock
from harvestfront.problems.metrics import Columns, as_cost
from harvestfront.problems.minimise import global_minimum
from harvestfront.problems.reference.ray import bisect
from harvestfront.problems.scenarios import SHARE_TOLERANCE
from harvestfront.problems.settings import Limit
from harvestfront.problems.space import Space, Strategy
from harvestfront.results.key_strategies import Row
from harvestfront.results.wording import (
    brief_label,
    format_limit,
    format_metric,
    limit_in_words,
    listing,
    number,
)

SUBJECT = "advice"
KEPT_IF_MSY_IS_UNSAFE = 0.95
GIVEN_UP_FOR_STEADINESS = 0.01
_WORTH_LEAVING_THE_FRONT = 0.002
"""A refined strategy replaces a candidate only if it is better by this share."""
_TRIED_AT_ONCE, _BISECTIONS = 8, 14


class RiskLimit(NamedTuple):
    """The usual limit of 5% on the risk of one stock, where the study sets none of its own."""

    metric: str
    in_words: str


@dataclass(frozen=True)
class Policy:
    """What the advised strategy must keep to, and what it prefers."""

    constraints: Sequence[tuple[str, Limit]]
    risk_limits: Sequence[RiskLimit]
    unjudged: Sequence[str] = ()
    """The stocks that have neither a B_lim nor a constraint. A single stock has the name ""."""
    prefers_robust_region: bool = False
    largest_stock_by: str | None = None
    """If MSY is not a safe target, the metric of stock size that some yield is given up for."""
    steadiest_catch_by: str | None = None
    """The metric of the catch's yearly change, if that is an objective."""
    least_return: float = 0.0
    """The least percentage that 1% more fishing must add to the yield."""


@dataclass(frozen=True)
class Judge:
    """Measures strategies against a policy.

    `risks` is the study's evaluator with a B_lim, which may be a provisional one.
    """

    policy: Policy
    evaluator: Evaluator
    risks: Evaluator
    space: Space

    def limits(self, objective: str, floor: float = 0.0, in_pgy: bool = False) -> Goals:
        """Goals with one objective, and all of the policy's limits.

        `floor` adds a least share of MSY, and `in_pgy` the edge of the PGY region.
        """
        limits = list(self.policy.constraints)
        limits += [(one.metric, Limit(max=ACCEPTED_RISK)) for one in self.policy.risk_limits]
        if floor:
            limits.append(("msy_share", Limit(min=floor)))
        if in_pgy:
            limits.append((self.evaluator.pgy_metric, Limit(min=self.evaluator.threshold)))
        return Goals([objective], limits, self.evaluator.quantities)

    def measure(self, points: Array, metrics: Sequence[str]) -> Columns:
        """The metrics of the strategies at these points."""
        harvest = self.space.harvest(points)
        if self.risks is self.evaluator:
            return self.evaluator.evaluate(harvest, metrics)
        usual = [one.metric for one in self.policy.risk_limits if one.metric in metrics]
        others = [name for name in metrics if name not in usual]
        return self.risks.evaluate(harvest, usual) | self.evaluator.evaluate(harvest, others)

    def has_accepted_risk(self, points: Array) -> Array:
        """Whether each strategy keeps within the policy's 5% limits on risk."""
        names = [one.metric for one in self.policy.risk_limits]
        risks = self.risks.evaluate(self.space.harvest(points), names)
        return np.asarray(np.all([risks[name] <= ACCEPTED_RISK for name in names], axis=0))


class Advice(NamedTuple):
    """The advised strategy, or None. The reasons say how it was chosen, or why there is none."""

    strategy: Strategy | None
    reasons: list[Note]
    yardstick: Strategy | None = None
    """The strategy with the highest yield, if the advice is defined by a share of that yield."""

    @property
    def in_words(self) -> str:
        """The reasons for the advice, joined into one text."""
        return " ".join(note.text for note in self.reasons)


def policy_of(
    evaluator: Evaluator,
    goals: Goals,
    provisional_b_lim: float | None,
    msy_is_unsafe: bool,
    least_return: float = 0.0,
) -> Policy:
    """The policy that a study implies. `provisional_b_lim` serves if the study has no B_lim."""
    declared = [(evaluator.quantities[name], limit) for name, limit in goals.limits]
    own_risks = [metric for metric, limit in declared if _limits_long_run_risk(metric, limit)]
    stocks = evaluator.model.member_stocks()
    b_lims = {"": evaluator.settings.targets.b_lim or provisional_b_lim}
    b_lims |= {name: stock.b_lim for name, stock in stocks.items()}
    risk_limits = []
    for stock, b_lim in b_lims.items():
        if b_lim and not any(_covers(metric, stock) for metric in own_risks):
            risk_limits.append(_usual_risk_limit(evaluator, stock, b_lim))
    if stocks:
        protected = {metric.stock for metric, limit in declared if _protects(metric, limit)}
        unjudged = [name for name in stocks if not b_lims[name] and name not in protected]
    else:
        unjudged = [] if b_lims[""] or declared else [""]
    steadiness = [
        name
        for name in goals.objectives
        if evaluator.quantities[name].measure == "catch_variability"
    ]
    return Policy(
        constraints=goals.limits,
        risk_limits=risk_limits,
        unjudged=unjudged,
        prefers_robust_region=bool(evaluator.scenarios),
        largest_stock_by=evaluator.stock_size_metric if msy_is_unsafe and not own_risks else None,
        steadiest_catch_by=steadiness[0] if steadiness else None,
        least_return=least_return,
    )


def _protects(metric: MetricInfo, limit: Limit) -> bool:
    """Whether a constraint keeps a stock from getting worse, and is not on its catch."""
    on_the_bad_side = limit.min if metric.better == "high" else limit.max
    return metric.role != "yield" and on_the_bad_side is not None


def _limits_long_run_risk(metric: MetricInfo, limit: Limit) -> bool:
    """Whether a constraint is a ceiling on a risk of SSB below B_lim that reaches the long run."""
    is_long_run = metric.window in (None, "long") and metric.summary != "regret"
    return metric.role == "risk" and limit.max is not None and is_long_run


def _covers(risk: MetricInfo, stock: str) -> bool:
    """Whether a limit on this risk protects a stock. The whole fishery has the name ""."""
    if risk.measure == "highest_risk":
        return stock != ""
    return risk.stock == stock


def _usual_risk_limit(evaluator: Evaluator, stock: str, b_lim: float) -> RiskLimit:
    """The limit of 5% on one stock's risk, and the words for it."""
    metric = evaluator.limit_column(name_for_stock("risk", stock) if stock else "risk")
    is_given = stock or evaluator.settings.targets.b_lim
    which = "B_lim" if is_given else "a provisional B_lim"
    what = f"the SSB of {stock}" if stock else "SSB"
    often = "in a deterministic run"
    if evaluator.is_noisy(metric):
        often = f"in {1 - ACCEPTED_RISK:.0%} of years"
    return RiskLimit(metric, f"leaves {what} above {which} ({number(b_lim)}) {often}")


def advise(
    candidates: pd.DataFrame | None, judge: Judge, yardstick_space: Space | None = None
) -> Advice:
    """The strategy that the judge's policy picks from candidates that keep to the constraints.

    Without candidates, each step of the policy is a small search of its own. The highest
    yield is sought in `yardstick_space`, if that is given, and otherwise in the judge's.
    """
    policy = judge.policy
    if policy.unjudged:
        return no_advice(why_safety_is_unknown(policy.unjudged))
    terms = _terms_in_words(policy, judge.evaluator.quantities)
    best = _highest_yield(candidates, replace(judge, space=yardstick_space or judge.space))
    if best is None:
        return no_advice(f"no strategy that was tried {listing(terms)}.")
    is_robust = policy.prefers_robust_region and best["in_pgy"]
    if is_robust:
        terms.append("is in the robust PGY region")
    reason, yardstick = f"It gives the highest yield that {listing(terms)}.", None

    if policy.least_return and judge.space.rates and best["msy_share"] >= CLOSED_BELOW:
        best = _best_that_pays(best, judge)
        reason = f"It {listing(terms)}. {_why_fishing_stops(best, judge)}"

    if policy.largest_stock_by and best["msy_share"] > KEPT_IF_MSY_IS_UNSAFE:
        metric, floor = policy.largest_stock_by, KEPT_IF_MSY_IS_UNSAFE
        best = _best_above_floor(candidates, best, judge, metric, floor, is_robust)
        reason = (
            f"MSY is not a safe target, so this has the largest SSB that still gives {floor:.0%} "
            f"of MSY. It {listing(terms)}."
        )
    elif policy.steadiest_catch_by and best["msy_share"] >= CLOSED_BELOW:
        metric, floor = policy.steadiest_catch_by, (1 - GIVEN_UP_FOR_STEADINESS) * best["msy_share"]
        yardstick = _strategy_of(best, judge.space)
        best = _best_above_floor(candidates, best, judge, metric, floor, is_robust)
        reason = (
            f"It has the steadiest catch within {GIVEN_UP_FOR_STEADINESS:.0%} of the highest "
            f"yield that {listing(terms)}."
        )

    strategy = _strategy_of(best, judge.space)
    reasons = [found(SUBJECT, reason)]
    if best["msy_share"] < CLOSED_BELOW:
        reasons.append(found(SUBJECT, _why_the_fishery_closes(judge, strategy)))
    return Advice(strategy, reasons, yardstick)


def no_advice(cause: str) -> Advice:
    """An Advice with no strategy, and a note that gives the cause."""
    return Advice(None, [found(SUBJECT, f"Nothing is advised, as {cause}")])


def why_safety_is_unknown(stocks: Sequence[str]) -> str:
    """Text on why these stocks' risk cannot be judged, and the remedy: to give a B_lim."""
    if list(stocks) == [""]:
        return (
            "the study has no B_lim and no constraint to judge safety by. Give b_lim under "
            "[targets]."
        )
    return (
        f"there is no B_lim and no constraint to judge the safety of {listing(stocks)} by. Give "
        "each stock a b_lim."
    )


def _terms_in_words(policy: Policy, metrics: Mapping[str, MetricInfo]) -> list[str]:
    """The policy's limits, as clauses that start with a verb."""
    limits = [limit_in_words(metrics[name], limit) for name, limit in policy.constraints]
    terms = [f"keeps {listing(limits)}"] if limits else []
    return terms + [one.in_words for one in policy.risk_limits]


def _strategy_of(row: Row, space: Space) -> Strategy:
    """A row's own values of the space's decisions, whether they are free or fixed."""
    return {name: float(row[name]) for name in space.limits}


def _point_of(row: Row, space: Space) -> Array:
    """A row's free decisions, as a point of the space."""
    return np.array([row[name] for name in space.names], float)


def _highest_yield(candidates: pd.DataFrame | None, judge: Judge) -> Row | None:
    """The strategy with the highest yield within the policy's limits, or None.

    It lies in the robust PGY region if the policy prefers that, and one is found there.
    """
    best = None
    if candidates is not None:
        # Without scenarios, the PGY region has the highest yields anyway.
        pool = candidates.sort_values(["in_pgy", "msy_share"], ascending=False, kind="stable")
        row = _first_with_accepted_risk(pool, judge)
        best = None if row is None else pool.iloc[row].to_dict()
        if row == 0:
            return best  # the search has found the edge of the study's own constraints
    if judge.policy.prefers_robust_region:
        start = best if best and best["in_pgy"] else None
        if robust := _refined(start, judge, judge.limits("msy_share", in_pgy=True)):
            return robust
    return _refined(best, judge, judge.limits("msy_share"))


def _best_that_pays(start: Row, judge: Judge) -> Row:
    """The strategy within the limits at which more fishing stops paying.

    `start` is within them. If it has pretty good yield, so has the result.
    """
    space, goals = judge.space, judge.limits("msy_share", in_pgy=start["in_pgy"])
    least_return, first = judge.policy.least_return, _point_of(start, space)
    point = point_of_least_return(judge.measure, judge.evaluator, space, goals, least_return, first)
    share = judge.measure(point[None], ["msy_share"])["msy_share"][0]
    return {**space.strategy(point), "msy_share": share}


def _why_fishing_stops(best: Row, judge: Judge) -> str:
    """A sentence on why the advice fishes no harder: it would not pay, or a limit comes first."""
    space, point = judge.space, _point_of(best, judge.space)
    harder = np.where(space.is_rate, 1.1 * point, point)
    if (harder <= space.upper).all():
        gain = judge.measure(harder[None], ["msy_share"])["msy_share"][0] / best["msy_share"] - 1
        if gain <= 0.1 * judge.policy.least_return:
            return "More fishing would add little yield."
    return "The study's limits or bounds allow little more fishing."


def _best_above_floor(
    candidates: pd.DataFrame | None,
    start: Row,
    judge: Judge,
    metric: str,
    floor: float,
    in_pgy: bool,
) -> Row:
    """The best strategy on a metric, within the policy's limits and above a share of MSY.

    `start` is one such strategy, which serves if no better is found.
    """
    if candidates is not None:
        pool = candidates[candidates["msy_share"] >= floor - SHARE_TOLERANCE]
        if in_pgy:
            pool = pool[pool["in_pgy"]]
        is_low_better = judge.evaluator.quantities[metric].better == "low"
        pool = pool.sort_values(metric, ascending=is_low_better)
        if (row := _first_with_accepted_risk(pool, judge)) is not None:
            start = pool.iloc[row].to_dict()
    # So narrow a band of yield holds few of the candidates.
    return _refined(start, judge, judge.limits(metric, floor, in_pgy)) or start


def _first_with_accepted_risk(pool: pd.DataFrame, judge: Judge) -> int | None:
    """The position in `pool` of the first strategy within the limits on risk, or None.

    It narrows the range by simulating a few rows at a time.
    """
    if not judge.policy.risk_limits:
        return 0 if len(pool) else None
    points = pool[judge.space.names].to_numpy(float)
    start, end, safe_row = 0, len(pool), None
    while start < end:
        rows = np.unique(np.linspace(start, end - 1, _TRIED_AT_ONCE).astype(int))
        is_safe = judge.has_accepted_risk(points[rows])
        if not is_safe.any():
            break
        first = int(is_safe.argmax())
        safe_row = end = int(rows[first])
        start = int(rows[first - 1]) + 1 if first else safe_row
    return safe_row


def _refined(candidate: Row | None, judge: Judge, goals: Goals) -> Row | None:
    """The best strategy for one objective under limits, if it is clearly ahead of the candidate.

    The candidates may leave a wide gap at the edge of a limit, or hold no safe strategy at all.
    """
    space, objective = judge.space, goals.objectives[0]
    point = _highest_feasible_rate(judge, goals) if objective == "msy_share" else None
    if point is None:
        starts = [] if candidate is None else [_point_of(candidate, space)]
        msy = space.point(judge.evaluator.maximum(judge.evaluator.basis).strategy)
        if msy is not None:  # a narrow range of high yields could lie between a scan's points
            starts.append(msy)
        is_noisy, known = (
            judge.evaluator.is_noisy(*goals.metrics),
            np.reshape(starts, (-1, len(space))),
        )
        point = global_minimum(_score_of(judge, goals), space, is_noisy, known)
    pgy_metric = judge.evaluator.pgy_metric
    columns = judge.measure(point[None], [*goals.metrics, "msy_share", pgy_metric])
    if not goals.feasible(columns)[0]:
        return candidate
    if candidate and objective in candidate:
        values = np.array([candidate[objective], columns[objective][0]])
        old, new = as_cost(values, goals.quantities[objective].better)
        if old - new <= _WORTH_LEAVING_THE_FRONT * abs(new):
            return candidate
    is_pretty_good = columns[pgy_metric][0] >= judge.evaluator.threshold - SHARE_TOLERANCE
    measured = {name: values[0] for name, values in columns.items()}
    return {**space.strategy(point), **measured, "in_pgy": is_pretty_good}


def _highest_feasible_rate(judge: Judge, goals: Goals) -> Array | None:
    """With one free rate, the point of MSY, or else the highest feasible one below it.

    That takes far fewer simulations than a general search. None where it does not apply.
    """
    evaluator, space = judge.evaluator, judge.space
    if not (evaluator.has_equilibrium and len(evaluator.space) == 1 and space.rates):
        return None

    def is_feasible(points: Array) -> BoolArray:
        return goals.feasible(judge.measure(points, goals.metrics))

    peak = _point_of(dict(evaluator.maximum(evaluator.basis).strategy), space)
    highest = np.clip(peak, space.lower, space.upper)
    if is_feasible(highest[None])[0]:
        return highest
    if not is_feasible(space.lower[None])[0]:
        return None
    return np.asarray(bisect(is_feasible, space.lower[None], highest[None], _BISECTIONS)[0][0])


def _score_of(judge: Judge, goals: Goals) -> Callable[[Array], tuple[Array, Array]]:
    """A function from points to their cost on the one objective, and their excess over limits."""

    def score(points: Array) -> tuple[Array, Array]:
        columns = judge.measure(points, goals.metrics)
        costs = np.where(goals.failed(columns), np.inf, goals.costs(columns)[:, 0])
        return costs, goals.excesses(columns)

    return score


def _why_the_fishery_closes(judge: Judge, closure: Strategy) -> str:
    """A sentence that names the limits which even very light fishing breaks."""
    space, goals = judge.space, judge.limits("msy_share")

    def score(points: Array) -> tuple[Array, Array]:
        """The violation of the limits, among the strategies that catch something."""
        columns = judge.measure(points, goals.metrics)
        violation = np.maximum(goals.excesses(columns), 0).sum(axis=1)
        # Of equal violations the smallest yield is taken, as it says most.
        costs = np.where(goals.failed(columns), np.inf, violation + 1e-6 * columns["msy_share"])
        return costs, (CLOSED_BELOW - np.nan_to_num(columns["msy_share"]))[:, None]

    point = global_minimum(score, space, True, _point_of(dict(closure), space)[None])
    lightest = judge.measure(point[None], goals.metrics)
    broken = list(_broken_limits(goals, lightest))
    if lightest["msy_share"][0] < CLOSED_BELOW or not broken:
        return (
            "This closes the fishery, because no viable strategy within the bounds gives "
            f"{CLOSED_BELOW:.0%} of MSY."
        )
    return (
        f"This closes the fishery, because even with a yield of "
        f"{lightest['msy_share'][0]:.0%} of MSY, {listing(broken)}."
    )


def _broken_limits(goals: Goals, columns: Columns) -> Iterator[str]:
    """A clause for each limit that the one strategy in these columns breaks."""
    for name, limit in goals.limits:
        value, metric = columns[name][0], goals.quantities[name]
        opening = f"{brief_label(metric)} is {format_metric(metric, value)}"
        if limit.max is not None and value > limit.max:
            yield f"{opening}, above its limit of {format_limit(metric, limit.max)}"
        elif limit.min is not None and value < limit.min:
            yield f"{opening}, below its limit of {format_limit(metric, limit.min)}"
