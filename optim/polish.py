"""Local refinement of the points of a front that matter most."""

from collections.abc import Callable
from functools import cache
from itertools import pairwise

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.optim.archive import Archive, front_rows
from harvestfront.optim.families import pattern_points
from harvestfront.optim.search import Progress
from harvestfront.optim.tradeoffs import other_objectives, yield_given_up
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.goals import Goals
from harvestfront.problems.metrics import Columns
from harvestfront.problems.minimise import Score, gradient_minimum, local_minimum, rank_best_first
from harvestfront.problems.reference.msy import ray_through
from harvestfront.problems.space import Space

_Minimiser = Callable[[Score, Space, bool, Array], Array]
_Measure = Callable[[Array], Columns]

_MANY_DECISIONS = 3
_FILL_SHARES = (0.999, 0.99, 0.97, 0.95, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.05, 0.02)
_SAME_YIELD = 1e-12
_RIDGE_POINTS = 9
_SHARE_OF_GAPS_FILLED = 0.1


def polish(archive: Archive, progress: Progress) -> Array:
    """Refine each objective's best point, and its best at each level of yield given up.

    Returns the refined points, which are also in the archive.
    """
    evaluator, goals = archive.evaluator, archive.goals
    space = evaluator.space
    # At MSY itself only a decision that leaves yield unchanged, such as a trigger, can gain.
    slack = np.flatnonzero(~space.is_rate & ~space.integer)
    levels = [level for level in yield_given_up(evaluator.threshold) if level or len(slack)]
    if space.rates and evaluator.basis == "yield":
        for index in slack:
            _add_ridge_of_yield(archive, int(index))
    aims = [goals.only(objective) for objective in goals.objectives]
    aims += [
        goals.only(objective, ("msy_share", 1 - level - (0 if level else _SAME_YIELD)))
        for objective in other_objectives(evaluator, goals)
        for level in levels
    ]
    if goals.limits and not {evaluator.basis, "msy_share"} & set(goals.objectives):
        aims.append(goals.only("msy_share"))  # the advice wants the most that the limits allow
    if len(space) >= _MANY_DECISIONS:
        _add_dense_front(archive)
    if has_rough_front(evaluator, goals):
        _fill_widest_gaps(archive)
    refined, measure = [], cache(_measuring_function)
    for done, aim in enumerate(aims, start=1):
        refined.append(_refine(archive, aim, measure))
        progress("Refining", done, len(aims))
    points = np.unique(refined, axis=0)
    archive.add(points, "polish")
    return points


def _add_ridge_of_yield(archive: Archive, index: int) -> None:
    """Add the peak of yield at each value of one decision: a ridge too thin to find by chance."""
    evaluator = archive.evaluator
    space, msy = evaluator.space, evaluator.maximum("yield").strategy
    points = []
    for value in space.axis(index, _RIDGE_POINTS):
        ray = ray_through(evaluator.evaluate, space, {**msy, space.names[index]: value})
        point = space.point(ray.strategy(float(ray.highest_yield()[0])))
        if point is not None:
            points.append(point)
    if points:
        archive.add(np.array(points), "polish")


def has_rough_front(evaluator: Evaluator, goals: Goals) -> bool:
    """Whether noisy goals and several decisions leave gaps that any further strategy may fill."""
    return len(evaluator.space) > 1 and evaluator.is_noisy(*goals.metrics)


def _fill_widest_gaps(archive: Archive) -> None:
    """Add the middles of the front's widest gaps, if only one decision is continuous.

    Noise makes neighbours dominate each other by chance, so a search spreads out less evenly.
    """
    space = archive.evaluator.space
    if (~space.integer).sum() != 1:
        return
    along = int(np.flatnonzero(~space.integer)[0])
    front = archive.points[front_rows(archive.goals, archive.columns)]
    front = front[np.lexsort([front[:, along], *front[:, space.integer].T])]
    is_same_line = (np.diff(front[:, space.integer], axis=0) == 0).all(axis=1)
    widths = np.where(is_same_line, np.diff(space.to_unit(front)[:, along]), 0.0)
    widest = np.argsort(-widths, kind="stable")[: int(_SHARE_OF_GAPS_FILLED * len(front))]
    widest = widest[widths[widest] > 0]
    if len(widest):
        archive.add((front[widest] + front[widest + 1]) / 2, "polish")


def _add_dense_front(archive: Archive) -> None:
    """Add a dense front to the archive, as evolution nears it slowly if decisions are many.

    The model's simple patterns go in first, so that more freedom never gives a worse front. Then
    each closed-form objective is refined at falling levels of yield, and the gaps are bridged.
    """
    evaluator, goals = archive.evaluator, archive.goals
    space = evaluator.space
    noisy = evaluator.is_noisy(*goals.metrics)
    for points in pattern_points(evaluator, 32 if noisy else 256).values():
        archive.add(points, "pattern")
    closed_form = [limit for limit in goals.limits if evaluator.is_closed_form(limit[0])]
    if not evaluator.is_closed_form("msy_share"):
        return
    objectives = list(filter(evaluator.is_closed_form, other_objectives(evaluator, goals)))
    for objective in objectives:
        count = 4 if noisy else max(40 // len(objectives), 4)
        steps = np.linspace(0, 1, count, endpoint=False)[:, None]
        base = Goals([objective], closed_form, goals.quantities)
        aims = (base.only(objective, ("msy_share", share)) for share in _FILL_SHARES)
        path = [_refine(archive, aim, _measuring_function, gradient_minimum) for aim in aims]
        bridges = [start + steps * (end - start) for start, end in pairwise(path)]
        tail = space.scaled(path[-1][None], np.geomspace(1, 1e-6, 8 * len(steps)))
        points = np.clip(np.vstack([*bridges, tail]), space.lower, space.upper)
        archive.add(np.unique(space.rounded(points), axis=0), "polish")


def _measuring_function(evaluator: Evaluator, *metrics: str) -> _Measure:
    """A function from points to metrics. It simulates no point twice, as a descent would."""
    known: dict[bytes, dict[str, float]] = {}

    def afresh(points: Array) -> Columns:
        return evaluator.evaluate(evaluator.space.harvest(points), metrics)

    def remembering(points: Array) -> Columns:
        keys = [point.tobytes() for point in points]
        if new := [row for row, key in enumerate(keys) if key not in known]:
            columns = afresh(points[new])
            for index, row in enumerate(new):
                known[keys[row]] = {name: values[index] for name, values in columns.items()}
        return {name: np.array([known[key][name] for key in keys]) for name in known[keys[0]]}

    return afresh if all(map(evaluator.is_closed_form, metrics)) else remembering


def _refine(
    archive: Archive,
    aim: Goals,
    measure: Callable[..., _Measure],
    minimum: _Minimiser = local_minimum,
) -> Array:
    """Improve the archive's best point for one objective, measuring only what the aim needs."""

    def judge(columns: Columns) -> tuple[Array, Array]:
        costs = np.where(aim.failed(columns), np.inf, aim.costs(columns)[:, 0])
        return costs, aim.excesses(columns)

    evaluator = archive.evaluator
    at = measure(evaluator, *aim.metrics)
    start = archive.points[rank_best_first(*judge(archive.columns))[0]]
    noisy = evaluator.is_noisy(*aim.metrics)
    return minimum(lambda points: judge(at(points)), evaluator.space, noisy, start)
