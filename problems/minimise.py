"""Minimising one cost over a space, under constraints, with batched evaluations."""

import warnings
from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np
from scipy.optimize import minimize
from threadpoolctl import ThreadpoolController

from harvestfront.models.arrays import Array, IntArray
from harvestfront.problems.space import Space, grid

Score = Callable[[Array], tuple[Array, Array]]
"""From points to their costs (not finite where failed) and constraints (≤ 0 where met)."""

_DIFFERENCE_STEP = 1e-6
_SMALLEST_STEP = 1e-9
_CONSTRAINT_MARGIN = 1e-10
_FIRST_RADIUS, _MOST_STRIDES = 1 / 32, 32
_libraries = cache(ThreadpoolController)


def rank_best_first(costs: Array, constraints: Array) -> IntArray:
    """Row numbers from best to worst: by total violation, then by cost."""
    return np.lexsort((costs, _total_violation(costs, constraints)))


def global_minimum(score: Score, space: Space, noisy: bool, candidates: Array) -> Array:
    """The best point found by refining the best of a wide scan and of the candidates."""
    if len(space) <= 2:
        count = (17, 11)[len(space) - 1] if noisy else (257, 49)[len(space) - 1]
        scan = grid(*(space.axis(index, count) for index in range(len(space))))
    else:
        scan = space.sample(128 if noisy else 2048, np.random.default_rng(0))
    scan = np.vstack([candidates, space.corners(), scan])
    starts: list[Array] = []
    for point in scan[rank_best_first(*score(scan))][:64]:
        gaps = [abs(space.to_unit(point) - space.to_unit(start)).max() for start in starts]
        if min(gaps, default=1.0) > 0.15 and len(starts) < (1 if noisy else 3):
            starts.append(point)
    refined = np.array([local_minimum(score, space, noisy, start) for start in starts])
    return np.asarray(refined[rank_best_first(*score(refined))[0]])


def local_minimum(score: Score, space: Space, noisy: bool, start: Array) -> Array:
    """Minimise the score locally, and return a point that is at least as good as `start`.

    A noisy score is costly and may be stepped, so it gets a short search without gradients.
    """
    best = _Descent(score, space, noisy, start).run()
    for index in np.flatnonzero(space.integer):
        # Each whole value has its own best rates, so a step is judged after refining them.
        for step in (-1, 1):
            for _ in range(2 if noisy else 64):
                point = best.point.copy()
                point[index] += step
                if not space.contains(point):
                    break
                neighbour = _Descent(score, space, noisy, point).run()
                if neighbour.key >= best.key:
                    break
                best = neighbour
    return best.point


def gradient_minimum(score: Score, space: Space, noisy: bool, start: Array) -> Array:
    """A quicker `local_minimum` for a smooth score, which leaves whole-number decisions alone."""
    descent = _Descent(score, space, noisy, start)
    if np.isfinite(descent.key[0]) and not space.integer.all():
        descent.follow_gradient(tolerance=1e-7)
    return descent.point


def _total_violation(costs: Array, constraints: Array) -> Array:
    """Each point's summed excess over the constraints. It is infinite for a failed point."""
    return np.where(np.isfinite(costs), np.maximum(constraints, 0).sum(axis=1), np.inf)


class _Descent:
    """Improves the continuous decisions of a point, and remembers the best that it has seen."""

    def __init__(self, score: Score, space: Space, noisy: bool, start: Array) -> None:
        self._score, self._space, self._noisy = score, space, noisy
        self._moving = ~space.integer
        self.point = start
        costs, constraints = score(start[None])
        self.key = (float(_total_violation(costs, constraints)[0]), float(costs[0]))

    def run(self) -> "_Descent":
        """Improve the point: by gradients if the score is smooth, and then by a pattern search."""
        count = self._moving.sum()
        if count > 1 and not self._noisy and np.isfinite(self.key[0]):
            self.follow_gradient(tolerance=1e-13)
        if count > 0:
            self._pattern_search()
        return self

    @property
    def _unit_position(self) -> Array:
        """The best point's continuous decisions, each on its scale from 0 to 1."""
        return np.asarray(self._space.to_unit(self.point)[self._moving])

    def _try_positions(self, moves: Array) -> tuple[Array, Array]:
        """Score these positions on the unit scale, and keep the best if it is an improvement."""
        unit = np.tile(self._space.to_unit(self.point), (len(moves), 1))
        unit[:, self._moving] = np.where(moves < _SMALLEST_STEP, 0.0, moves)
        points = self._space.from_unit(unit)
        costs, constraints = self._score(points)
        row = rank_best_first(costs, constraints)[0]
        key = (float(_total_violation(costs, constraints)[row]), float(costs[row]))
        if key < self.key:
            self.key, self.point = key, points[row]
        return costs, constraints

    def _pattern_search(self) -> None:
        """Try ever closer neighbours of the best point, which copes with kinks and cliffs."""
        count = len(self._unit_position)
        if count == 1:
            stencil, shrink = np.linspace(-1, 1, 9)[:, None], 4.0
        elif count == 2:
            side = np.linspace(-1, 1, 3 if self._noisy else 5)
            stencil, shrink = grid(side, side), 2.5
        else:
            stencil, shrink = np.vstack([np.eye(count), -np.eye(count)]), 3.0
        stencil = stencil[stencil.any(axis=1)]
        radius = _FIRST_RADIUS
        rounds = (6 if count == 1 else 9) if self._noisy else (80 if count <= 2 else 12)
        strides = 0
        while rounds > 0:
            centre = self._unit_position
            self._try_positions(np.unique(np.clip(centre + radius * stencil, 0, 1), axis=0))
            if abs(self._unit_position - centre).max() < 0.99 * radius:
                radius /= shrink
            elif self._noisy and radius == _FIRST_RADIUS:
                strides += 1
                # A start far from the best point must not use up the rounds on its way there.
                if 2 * count < strides <= _MOST_STRIDES:
                    continue
            rounds -= 1
            if radius < _SMALLEST_STEP / 10:
                break

    def follow_gradient(self, tolerance: float) -> None:
        """Improve the point by SLSQP, which can follow a curved constraint.

        All the finite differences of a gradient are scored in one batch.
        """
        scale, wall = abs(self.key[1]) or 1.0, 1e3
        margin = max(tolerance, _CONSTRAINT_MARGIN)  # SLSQP ends just outside its constraints
        steps = _DIFFERENCE_STEP * np.eye(len(self._unit_position))

        @lru_cache(maxsize=1)
        def linearise(key: bytes) -> tuple[Array, Array]:
            unit = np.clip(np.frombuffer(key), 0, 1)
            up, down = np.minimum(unit + steps, 1), np.maximum(unit - steps, 0)
            costs, constraints = self._try_positions(np.vstack([unit, up, down]))
            values = np.column_stack([costs / scale, -constraints - margin])
            values[~np.isfinite(costs), 0] = wall
            above, below = np.split(values[1:], 2)
            return values[0], ((above - below) / np.diag(up - down)[:, None]).T.copy()

        limits = {
            "type": "ineq",
            "fun": lambda unit: linearise(unit.tobytes())[0][1:],
            "jac": lambda unit: linearise(unit.tobytes())[1][1:],
        }
        start = self._unit_position
        # BLAS rounds otherwise on each number of threads, which would change the whole search.
        with warnings.catch_warnings(), _libraries().limit(limits=1, user_api="blas"):
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            minimize(  # type: ignore[call-overload]
                lambda unit: linearise(unit.tobytes())[0][0],
                start,
                jac=lambda unit: linearise(unit.tobytes())[1][0],
                method="SLSQP",
                bounds=[(0, 1)] * len(start),
                constraints=[limits] if len(linearise(start.tobytes())[0]) > 1 else [],
                options={"maxiter": 30 + 4 * len(start), "ftol": tolerance},
            )
