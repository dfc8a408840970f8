"""The best efforts for several stocks at once, by linear programming and SLSQP.

A stock has a given share of its MSY, and keeps to its limits, on an interval of its F. Each F is
linear in the efforts, so the efforts that suit every stock form a polytope.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from harvestfront.models.arrays import Array
from harvestfront.models.base import Status
from harvestfront.models.multi_stock import EFFORT_CHANGE
from harvestfront.problems.fishery_evaluator import FisheryEvaluator
from harvestfront.problems.goals import Goals
from harvestfront.problems.metric_info import name_for_stock
from harvestfront.problems.metrics import Columns, as_cost
from harvestfront.problems.minimise import Score, gradient_minimum, local_minimum, rank_best_first
from harvestfront.problems.reference.stock_ranges import (
    Bound,
    Limits,
    StockRange,
    limits_on_fishery,
)
from harvestfront.problems.settings import Limit
from harvestfront.problems.space import Space

Cost = Callable[[Array, Columns], Array]
"""What to minimise, from points and their metrics."""

_SHARE_BISECTIONS, _MOST_LINEARISATIONS = 18, 12
_PRICE_OF_VIOLATION = 1e6
_LEEWAY_IN_CHANGE = 0.05
_NEAR_A_BOUND = 2e-4
_JUST_ABOVE, _UNEXPLAINED = 1e-3, 0.01
_LEAST_MARGIN, _MARGIN_WITH_SCENARIOS = 0.001, 0.02


class CommonShare(NamedTuple):
    """The highest share of their own MSY that all the stocks can have at once."""

    share: float
    point: Array
    conflict: list[Bound]
    """Needs that cannot all be met at any higher share, though any fewer of them could."""


def with_margins(evaluator: FisheryEvaluator, limits: Limits, margin: float = 0.0) -> Limits:
    """The limits, made a little stricter where a search reads the metric from a curve."""
    margin = max(margin, _MARGIN_WITH_SCENARIOS if evaluator.scenarios else _LEAST_MARGIN)
    stricter = []
    for name, limit in limits:
        # No curve can break a limit of 100% on a risk, which "attainable" may give.
        is_void = evaluator.quantities[name].role == "risk" and limit.max == 1
        is_read = not (evaluator.is_closed_form(name) or is_void)
        if is_read and limit.min is None and limit.max is not None:
            limit = Limit(max=limit.max - margin * abs(limit.max))
        elif is_read and limit.max is None and limit.min is not None:
            limit = Limit(min=limit.min + _LEAST_MARGIN * abs(limit.min))
        stricter.append((name, limit))
    return stricter


def _is_feasible(point: Array, score: Score) -> bool:
    """Whether a point is viable, and keeps to the limits of a score."""
    costs, excesses = score(point[None])
    return bool(np.isfinite(costs[0]) and (excesses <= 0).all())


def _onto_near_bounds(point: Array, space: Space, score: Score) -> Array:
    """The point with each effort such as 3e-06 put on its bound, if that keeps to the limits."""
    near = _NEAR_A_BOUND * (space.upper - space.lower)
    moved = np.where(point - space.lower < near, space.lower, point)
    moved = np.where(space.upper - point < near, space.upper, moved)
    return moved if (moved != point).any() and _is_feasible(moved, score) else point


class EffortSolver:
    """Finds efforts within a study's bounds and these limits, on the stocks' smooth curves."""

    def __init__(self, evaluator: FisheryEvaluator, limits: Limits) -> None:
        risks = [limit.max for name, limit in limits if evaluator.quantities[name].role == "risk"]
        self.evaluator = evaluator.interpolated({risk for risk in risks if risk is not None})
        self.space = evaluator.space
        self.ranges = {name: StockRange(self.evaluator, limits, name) for name in evaluator.stocks}
        self._rates = [name_for_stock("F", stock) for stock in self.ranges]
        today = evaluator.today
        self.today: Array | None = None
        if today is not None:
            self.today = np.array([today[name] for name in self.space.names])
        for name, limit in limits:
            if evaluator.quantities[name].measure == EFFORT_CHANGE and limit.max is not None:
                self.space = self._narrowed(limit.max * (1 - 1e-9)) or self.space
        # With scenarios, the stocks' ranges are only a guide to the limits themselves.
        further = limits if evaluator.scenarios else limits_on_fishery(evaluator, limits)
        self._further_limits = [pair for pair in further if not self.evaluator.is_noisy(pair[0])]

    def _narrowed(self, most_change: float) -> Space | None:
        """The space with no effort further than this from today's, or None if it is empty."""
        space = self.space
        if self.today is None:
            return space
        reach = np.where(space.is_rate, most_change, np.inf)
        lower = np.maximum(space.lower, self.today - reach)
        upper = np.minimum(space.upper, self.today + reach)
        return space.with_bounds(lower, upper) if (lower < upper).all() else None

    def bounds(self, share: float) -> list[Bound]:
        """What all the stocks need, for each to give this share of its MSY."""
        return [bound for one in self.ranges.values() for bound in one.bounds(share)]

    # Linear programs

    def least_change(self, bounds: Sequence[Bound]) -> Array | None:
        """The point within these bounds whose largest change of effort is smallest, or None.

        A catchability that multiplies an effort makes F bilinear. The program is then solved
        again around its own solution, until that is exact.
        """
        space = self.space
        columns = [list(self.ranges).index(bound.stock) for bound in bounds]
        signs = np.array([1.0 if bound.side == "at most" else -1.0 for bound in bounds])
        edges = np.array([bound.F for bound in bounds])
        scales = signs / np.maximum(edges, 1e-6)
        point, (F, slopes) = self._start, self._linearised_at_start
        for _ in range(_MOST_LINEARISATIONS):
            rows = slopes[columns] * scales[:, None]
            room = (edges - F[columns]) * scales + rows @ point
            solution = space.rounded(self._solve_program(rows, room))
            expected = F + slopes @ (solution - point)
            point, F = solution, self._f_of_stocks(solution[None])[0]
            if ((F[columns] - edges) * scales <= 5e-7).all():
                return point
            if np.allclose(F, expected, rtol=1e-9, atol=0):
                return None
            F, slopes = self._linearise(point)
        return None

    @cached_property
    def _start(self) -> Array:
        """Today's fishing if it is known, and else the middle of the bounds."""
        space = self.space
        middle = (space.lower + space.upper) / 2
        return np.clip(middle if self.today is None else self.today, space.lower, space.upper)

    @cached_property
    def _linearised_at_start(self) -> tuple[Array, Array]:
        return self._linearise(self._start)

    def _f_of_stocks(self, points: Array) -> Array:
        """Each stock's F, as points × stocks."""
        columns = self.evaluator.evaluate(self.space.harvest(points), self._rates)
        return np.column_stack([columns[name] for name in self._rates])

    def _linearise(self, point: Array) -> tuple[Array, Array]:
        """Each stock's F at a point, and its slopes there as stocks × decisions."""
        space = self.space
        steps = np.where(space.integer, 1.0, 0.01 * (space.upper - space.lower))
        steps = np.where(point - steps >= space.lower, -steps, steps)
        F = self._f_of_stocks(np.vstack([point, point + np.diag(steps)]))
        return F[0], ((F[1:] - F[0]) / steps[:, None]).T

    def _solve_program(self, rows: Array, room: Array) -> Array:
        """Minimise any violation of `rows · x ≤ room`, and after that the largest change."""
        space = self.space
        efforts = np.eye(len(space))[space.is_rate]
        today = efforts @ (self._start if self.today is None else self.today)
        # The variables are the decisions, the largest change and the largest violation.
        changes = np.vstack([efforts, -efforts])
        matrix = np.vstack(
            [
                np.column_stack([rows, np.zeros(len(rows)), -np.ones(len(rows))]),
                np.column_stack([changes, -np.ones(len(changes)), np.zeros(len(changes))]),
            ]
        )
        costs = np.r_[np.zeros(len(space)), 1.0, _PRICE_OF_VIOLATION]
        ranges = [*zip(space.lower, space.upper, strict=True), (0, None), (0, None)]
        solution = linprog(costs, matrix, np.r_[room, today, -today], bounds=ranges).x
        if solution is None:  # the solver has failed numerically
            return self._start
        return np.asarray(np.clip(solution[: len(space)], space.lower, space.upper))

    def conflict(self, share: float) -> list[Bound]:
        """A set of needs that no efforts meet at this share, with none that could be left out.

        Empty if some efforts meet them all.
        """
        needs = self.bounds(share)
        if self.least_change(needs) is not None:
            return []
        for bound in list(needs):
            others = [other for other in needs if other is not bound]
            if self.least_change(others) is None:
                needs = others
        return needs

    @cached_property
    def common_share(self) -> CommonShare | None:
        """The highest share that every stock can have, by bisection. None if no efforts will do."""
        if any(one.allowed is None for one in self.ranges.values()):
            return None
        points = [self.least_change(self.bounds(0.0))]
        reached, missed = 0.0, 1.0
        for _ in range(_SHARE_BISECTIONS if points[0] is not None else 0):
            middle = (reached + missed) / 2
            if (point := self.least_change(self.bounds(middle))) is None:
                missed = middle
            else:
                reached = middle
                points.append(point)
        if points[0] is None:
            return None
        metric, best = self.evaluator.pgy_metric, np.array(points[-1])
        if self._further_limits or self.evaluator.scenarios:
            best = self._best_under_further_limits(np.array(points))
        own_limits = [pair for one in self.ranges.values() for pair in one.limits]
        score = self._score(self.cost_of(metric), [metric], [*own_limits, *self._further_limits])
        best = _onto_near_bounds(best, self.space, score)
        share = float(self.evaluator.evaluate(self.space.harvest(best[None]), [metric])[metric][0])
        # A lower share than the programs allow is held down by something that they leave out.
        is_explained = missed - _UNEXPLAINED < share and missed + _JUST_ABOVE < 1
        return CommonShare(share, best, self.conflict(missed + _JUST_ABOVE) if is_explained else [])

    def _best_under_further_limits(self, points: Array) -> Array:
        """Improve on the best of these points, also under the limits that the programs omit."""
        metric = self.evaluator.pgy_metric
        limits = self._further_limits if self.evaluator.scenarios else self.limits_at(0.0)
        score = self._score(self.cost_of(metric), [metric], limits)
        starts = np.vstack([points, self.space.scaled(points[-1:], np.linspace(0, 1, 101))])
        return local_minimum(score, self.space, False, starts[rank_best_first(*score(starts))[0]])

    # Smooth objectives

    def cost_of(self, metric: str) -> Cost:
        """The cost that is lowest where a metric is best."""
        return lambda _, columns: as_cost(columns[metric], self.evaluator.quantities[metric].better)

    def limits_at(self, share: float) -> Limits:
        """The limits under which every stock gives this share of its MSY."""
        limits = list(self._further_limits)
        for bound in self.bounds(share):
            # A little looser than for the linear programs, whose solutions must lie inside.
            at_most, at_least = Limit(max=bound.F * (1 + 9e-7)), Limit(min=bound.F * (1 - 9e-7))
            limit = at_most if bound.side == "at most" else at_least
            limits.append((name_for_stock("F", bound.stock), limit))
        if self.evaluator.scenarios and share > 0:
            limits.append((self.evaluator.pgy_metric, Limit(min=share)))
        return limits

    def minimise(
        self,
        cost: Cost,
        metrics: Sequence[str],
        limits: Limits,
        starts: Sequence[Array | None],
        most_change: float = np.inf,
    ) -> Array | None:
        """The point of lowest cost within the limits, from the best start. None if none is found.

        `cost` reads `metrics`. No effort ends further than `most_change` from today's.
        """
        space, score = self._narrowed(most_change), self._score(cost, metrics, limits)
        known = np.array([start for start in starts if start is not None])
        if space is None or not len(known):
            return None
        known = np.clip(known, space.lower, space.upper)
        best = gradient_minimum(score, space, False, known[rank_best_first(*score(known))[0]])
        return _onto_near_bounds(best, space, score) if _is_feasible(best, score) else None

    def nearest_to_today(self, share: float) -> Array | None:
        """The point that gives every stock this share with the least change, or None.

        Its largest change is nearly the smallest possible. The smallest itself would move every
        fleet that far, however little it catches. So a little more is allowed, and within that
        the sum of the squared changes is least.
        """
        today, least = self.today, self.least_change(self.bounds(share))
        if today is None or least is None or self.common_share is None:
            return None

        def squared_changes(points: Array, _: Columns) -> Array:
            # The 1 gives SLSQP's tolerance a scale where no change is needed.
            return np.asarray(1 + np.square(points - today).sum(axis=1))

        limits, starts = self.limits_at(share), [least, self.common_share.point, today]
        # Limits that the linear program leaves out may need a larger change.
        for most in (self.largest_change(least) + _LEEWAY_IN_CHANGE, np.inf):
            if (best := self.minimise(squared_changes, [], limits, starts, most)) is not None:
                return best
        return None

    def _score(self, cost: Cost, metrics: Sequence[str], limits: Limits) -> Score:
        """A function from points to their cost, and their excess over each limit."""
        goals = Goals(metrics, limits, self.evaluator.quantities)

        def score(points: Array) -> tuple[Array, Array]:
            columns = self.evaluator.evaluate(self.space.harvest(points), goals.metrics)
            costs = np.where(columns["status"] == Status.OK, cost(points, columns), np.inf)
            return costs, goals.excesses(columns)

        return score

    def largest_change(self, point: Array) -> float:
        """The most that a free effort of this point differs from today's."""
        assert self.today is not None
        return float(abs(point - self.today)[self.space.is_rate].max(initial=0.0))
