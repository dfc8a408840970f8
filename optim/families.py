"""Simple ways to fish, their distance from the front, and how impact relates to risk."""

import numpy as np
import pandas as pd

from harvestfront.models.arrays import Array
from harvestfront.optim.tradeoffs import other_objectives
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.goals import Goals
from harvestfront.problems.metrics import as_cost
from harvestfront.problems.reference.msy import ray_through
from harvestfront.problems.scenarios import SHARE_TOLERANCE

_IMPACTS = ("biomass_impact", "size_structure_impact")
_RISKS = ("resilience", "r0", "local_resilience", "basin_time")


def pattern_points(evaluator: Evaluator, count: int) -> dict[str, Array]:
    """For each of the model's fishing patterns, points from no fishing to the crash or bounds."""
    space, rates = evaluator.space, evaluator.space.rates
    if rates != space.all_rates or not evaluator.has_equilibrium:
        return {}
    found = {}
    for family, pattern in evaluator.model.patterns(rates).items():
        ray = ray_through(
            evaluator.evaluate, space, {**evaluator.maximum("yield").strategy, **pattern}
        )
        unit = ray.strategy(1.0)
        top = min(space.free[name].upper / unit[name] for name in rates if unit[name])
        top = float(np.fmin(top, ray.crash[0][0] * (1 - 1e-6)))
        # Yield rises steeply at first, so the steps are finer there.
        harvest = ray.harvest(top * np.linspace(0, 1, count) ** 2)
        points = np.minimum(np.column_stack([harvest[name] for name in space.names]), space.upper)
        if space.contains(points).any():
            found[family] = points[space.contains(points)]
    return found


def family_gaps(
    evaluator: Evaluator, goals: Goals, families: pd.DataFrame, front: pd.DataFrame
) -> pd.DataFrame:
    """A table of how far each family of strategies falls short of the front, in the PGY region.

    A gap is the loss on one objective against the best strategy with at least the same yield, as
    a share of that objective's range over the front.
    """
    rows = []
    for family, members in families.groupby("family", sort=False):
        viable = members[members["status"] == "ok"]
        good = viable[viable[evaluator.pgy_metric] >= evaluator.threshold]
        rivals = pd.concat([front, viable])
        floors = good["msy_share"].to_numpy()[:, None] - SHARE_TOLERANCE
        enough = rivals["msy_share"].to_numpy() >= floors
        for objective in other_objectives(evaluator, goals):
            own, best, along_front = (
                as_cost(table[objective].to_numpy(), goals.quantities[objective].better)
                for table in (good, rivals, front)
            )
            gaps = pd.Series(dtype=float)
            if np.isfinite(along_front).all() and np.ptp(along_front) > 0:
                best = np.where(enough & np.isfinite(best), best, np.inf).min(axis=1)
                gaps = pd.Series(own).sub(best) / np.ptp(along_front)
            rows.append(
                {
                    "family": family,
                    "objective": objective,
                    "best_msy_share": viable["msy_share"].max(),
                    "smallest_gap": gaps.min(),
                    "mean_gap": gaps.mean(),
                    "largest_gap": gaps.max(),
                    "note": "" if len(good) else "It never gives pretty good yield.",
                }
            )
    return pd.DataFrame(rows)


def correlations(attainable: pd.DataFrame) -> pd.DataFrame:
    """Correlations between the impact and risk measures, over a sample of viable strategies."""
    rows = []
    for impact in _IMPACTS:
        for risk in _RISKS:
            if impact in attainable and risk in attainable:
                pair = attainable[[impact, risk]].replace([np.inf, -np.inf], np.nan).dropna()
                if (pair.nunique() > 2).all():
                    both = [pair.corr(method).iloc[0, 1] for method in ("spearman", "pearson")]
                    rows.append((impact, risk, *both, len(pair)))
    return pd.DataFrame(rows, columns=["impact", "risk", "spearman", "pearson", "strategies"])
