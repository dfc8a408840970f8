"""The search over a fishery of several stocks: NSGA-II, started from solved points of the front.

Evolution alone nears the front slowly when there are many fleets, as the feasible efforts are a
thin polytope. So its first generation holds the best efforts at a grid of levels of the worst
stock's share of MSY and of the largest change in effort.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.multi_stock import EFFORT_CHANGE
from harvestfront.optim.archive import Archive, front_rows
from harvestfront.optim.infeasible import explain_infeasible, explain_stock_in_the_way
from harvestfront.optim.search import Progress, Searched, evolve
from harvestfront.optim.settings import Search
from harvestfront.problems.fishery_evaluator import FisheryEvaluator
from harvestfront.problems.goals import Goals
from harvestfront.problems.reference.effort_solver import EffortSolver, with_margins
from harvestfront.problems.reference.fishery import common_share_within_bounds
from harvestfront.problems.space import Strategy

MOST_ON_FRONT = 300
"""Each is simulated for every stock, so a denser front is thinned to this many."""
_LEVELS, _CHANGES, _STEPS_IN_A_BRIDGE = 7, 5, 4
_ROOM = 1e-3


def search_fishery(
    evaluator: FisheryEvaluator,
    goals: Goals,
    metrics: list[str],
    search: Search,
    named: list[Strategy],
    progress: Progress,
) -> Searched:
    """Search on the stocks' smooth curves. The points that it returns are yet to be simulated."""
    progress("Simulating each stock", 0, 1)
    goals = replace(goals, limits=with_margins(evaluator, goals.limits))
    solver = EffortSolver(evaluator, goals.limits)
    if solver.common_share is None and (error := explain_stock_in_the_way(evaluator, solver)):
        raise error
    rows_of_grid = _solved_points(solver, goals, progress)
    solved = np.reshape([p for row in rows_of_grid for p in row], (-1, len(evaluator.space)))
    archive = Archive(solver.evaluator, goals, metrics)
    evolve(archive, search, [*map(evaluator.space.strategy, solved), *named], progress)
    if bridges := _bridges(rows_of_grid):
        archive.add(evaluator.space.rounded(np.vstack(bridges)), "polish")
    rows = front_rows(goals, archive.columns)
    if not len(rows):
        raise explain_infeasible(goals, archive.columns)
    rows = rows[_well_spread(goals.costs(archive.columns)[rows], MOST_ON_FRONT)]
    landmarks = [] if solver.common_share is None else [solver.common_share.point]
    if (unlimited := common_share_within_bounds(evaluator)) is not None:
        landmarks.append(unlimited.point)  # in the PGY region, if any point is
    landmarks += list(archive.points[rows[: _LEVELS * _CHANGES]])
    return Searched(archive, archive.points[rows], np.array(landmarks[::-1]))


def _solved_points(solver: EffortSolver, goals: Goals, progress: Progress) -> list[list[Array]]:
    """For each level of the worst share, the best points from the least change to the most."""
    if solver.common_share is None:
        return []
    evaluator, top = solver.evaluator, solver.common_share
    measures = {name: evaluator.quantities[name] for name in goals.objectives}
    of_worst = [
        name
        for name, one in measures.items()
        if one.measure in ("lowest_msy_share", "robust_share") and not one.stock
    ]
    of_change = [name for name, one in measures.items() if one.measure == EFFORT_CHANGE]
    others = [
        name
        for name in measures
        if name not in (*of_worst, *of_change)
        if not evaluator.is_noisy(name)
    ]
    changes = _CHANGES if of_change and solver.today is not None else 0
    count = _LEVELS if changes or len(others) > 1 else 3 * _LEVELS
    grid = [_points_at_level(solver, others, 0.0, changes)]
    if of_worst:
        harvest = solver.space.harvest(np.array(grid[0] or [top.point]))
        lowest = evaluator.evaluate(harvest, [evaluator.pgy_metric])[evaluator.pgy_metric].min()
        # Yield is given up fastest near the top, so the levels are closer there.
        levels = top.share - 1e-4 - (top.share - lowest) * np.linspace(1, 0, count + 1)[1:] ** 1.5
        for done, level in enumerate(levels, start=1):
            grid.append(_points_at_level(solver, others, max(float(level), 0.0), changes))
            progress("Finding the trade-offs", done, len(levels))
    return [*grid, [top.point]]


def _points_at_level(
    solver: EffortSolver, objectives: list[str], share: float, changes: int
) -> list[Array]:
    """The best points that give every stock this share, at some limits on the change of effort."""
    assert solver.common_share is not None
    least, limits = solver.least_change(solver.bounds(share)), solver.limits_at(share)
    starts, points = [least, solver.common_share.point], []
    for objective in objectives:
        cost = solver.cost_of(objective)
        best = solver.minimise(cost, [objective], limits, starts)
        if best is None:
            continue
        if changes and least is not None:
            ends = solver.largest_change(least) + _ROOM, solver.largest_change(best)
            previous = None
            # The first of a larger change gains the most, so the steps are smaller there.
            for step in np.linspace(0, 1, changes, endpoint=False) ** 1.5:
                most = ends[0] + step * max(ends[1] - ends[0], 0.0)
                previous = solver.minimise(cost, [objective], limits, [*starts, previous], most)
                if previous is not None:
                    points.append(previous)
        points.append(best)
    return points if least is None else [least, *points]


def _bridges(grid: list[list[Array]]) -> list[Array]:
    """Points on the lines between neighbours in the grid, which lie close to the front too."""
    pairs = [pair for row in grid for pair in pairwise(row)]
    for row, following in pairwise(grid):
        pairs += zip(reversed(row), reversed(following), strict=False)
    steps = np.linspace(0, 1, _STEPS_IN_A_BRIDGE + 1)[1:-1, None]
    return [start + steps * (end - start) for start, end in pairs]


def _well_spread(costs: Array, most: int) -> IntArray:
    """Up to `most` rows: each objective's best, and then always the one furthest from the rest."""
    span = np.ptp(costs, axis=0)
    scaled = costs / np.where(span > 0, span, 1.0)
    chosen = list(dict.fromkeys(costs.argmin(axis=0).tolist()))
    gaps = np.min([np.square(scaled - scaled[row]).sum(axis=1) for row in chosen], axis=0)
    while len(chosen) < most and gaps.max() > 0:
        chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, np.square(scaled - scaled[chosen[-1]]).sum(axis=1))
    return np.array(chosen)
