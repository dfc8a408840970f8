"""Whether a search has converged, judged by the hypervolume of its archive."""

import moocore
import numpy as np
import pandas as pd

from harvestfront.models.arrays import Array
from harvestfront.optim.archive import front_rows
from harvestfront.problems.goals import Goals
from harvestfront.problems.tables import as_columns

REFERENCE = 1.1
LATE_SHARE = 0.2
ACCEPTED_GAIN = 0.005
_MOST_EXACT_OBJECTIVES = 3
_DIRECTIONS = 1024


class _Hypervolume:
    """The hypervolume of a growing set of scaled costs, up to the reference point.

    Beyond three objectives the exact value costs more than the search. It is then estimated from
    how far the dominated region reaches along fixed directions (Deng and Zhang's method), which
    can be updated point by point.
    """

    def __init__(self, objectives: int) -> None:
        self._points = np.empty((0, objectives))
        directions = abs(np.random.default_rng(0).standard_normal((_DIRECTIONS, objectives)))
        self._inverse = np.linalg.norm(directions, axis=1, keepdims=True) / directions
        self._reach = np.zeros(_DIRECTIONS)
        self._whole = np.sum(self._reach_of(np.zeros((1, objectives))) ** objectives)

    def add(self, costs: Array) -> float:
        """Add points, and give the share of the box from 0 to the reference that is dominated."""
        objectives = costs.shape[1]
        costs = costs[(costs < REFERENCE).all(axis=1)]
        if objectives > _MOST_EXACT_OBJECTIVES or objectives == 1:
            for first in range(0, len(costs), 256):
                self._reach = np.maximum(self._reach, self._reach_of(costs[first : first + 256]))
            return float(np.sum(self._reach**objectives) / self._whole)
        points = np.vstack([self._points, costs])
        if not len(points):
            return 0.0
        self._points = points[moocore.is_nondominated(points)]
        return float(moocore.hypervolume(self._points, ref=REFERENCE) / REFERENCE**objectives)

    def _reach_of(self, costs: Array) -> Array:
        """How far the region that these points dominate reaches along each fixed direction."""
        reach = np.full((len(costs), _DIRECTIONS), np.inf)
        for gap, inverse in zip((REFERENCE - costs).T, self._inverse.T, strict=True):
            np.minimum(reach, np.outer(gap, inverse), out=reach)
        return np.asarray(reach.max(axis=0))


def _scaled_costs(goals: Goals, evaluations: pd.DataFrame) -> Array:
    """Costs that run from 0 to 1 over the final front: one scale for every generation."""
    columns = as_columns(evaluations)
    costs = goals.costs(columns)
    front = costs[front_rows(goals, columns)]
    span = np.ptp(front, axis=0)
    span = np.where(span > 0, span, np.where(front[0] == 0, 1.0, abs(front[0])))
    return np.where(goals.feasible(columns)[:, None], (costs - front.min(axis=0)) / span, np.inf)


def hypervolume_by_generation(goals: Goals, evaluations: pd.DataFrame) -> pd.DataFrame:
    """The hypervolume of everything evaluated up to each generation."""
    costs = _scaled_costs(goals, evaluations)
    volume = _Hypervolume(costs.shape[1])
    groups = evaluations.groupby("generation").indices
    rows = [(key, len(index), volume.add(costs[index])) for key, index in groups.items() if key]
    table = pd.DataFrame(rows, columns=["generation", "evaluations", "hypervolume"])
    return table.assign(evaluations=table["evaluations"].cumsum())


def judge_convergence(table: pd.DataFrame, planned_generations: int) -> dict[str, float | bool]:
    """Converged if the last fifth of the generations added under 0.5% of the hypervolume."""
    volume = table["hypervolume"].to_numpy()
    late = int(np.ceil(LATE_SHARE * len(volume)))
    earlier = volume[-1 - late] if len(volume) > late else 0.0
    gain = float(1 - earlier / volume[-1]) if volume[-1] > 0 else 1.0
    exhausted = len(volume) < planned_generations
    converged = exhausted or (gain < ACCEPTED_GAIN and len(volume) >= 5)
    return {"converged": converged, "late_gain": gain, "hypervolume": float(volume[-1])}


def seed_spread(goals: Goals, evaluations: pd.DataFrame) -> pd.DataFrame:
    """Each seed's own front, and its hypervolume as a share of the merged front's."""
    costs = _scaled_costs(goals, evaluations)
    merged = _Hypervolume(costs.shape[1]).add(costs[evaluations["seed"] > 0])
    rows = []
    for seed, index in evaluations.groupby("seed").indices.items():
        if seed:
            own = _Hypervolume(costs.shape[1]).add(costs[index])
            size = len(front_rows(goals, as_columns(evaluations.iloc[index])))
            rows.append((seed, len(index), size, own / merged if merged else np.nan))
    return pd.DataFrame(rows, columns=["seed", "evaluations", "front_size", "hypervolume_share"])
