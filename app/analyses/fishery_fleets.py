"""A result's tables on the fleets of a fishery: their F, and what they gain or lose."""

from collections.abc import Mapping

import pandas as pd

from harvestfront.models.base import Harvest
from harvestfront.problems.fishery_evaluator import FisheryEvaluator
from harvestfront.problems.space import Strategy, as_harvest


def fleet_tables(
    evaluator: FisheryEvaluator, strategies: Mapping[str, Strategy]
) -> dict[str, pd.DataFrame]:
    """`fleet_stocks`, each fleet's F today, and `fleets`, its long run today and as advised."""
    shares = evaluator.model.capabilities.fleet_shares_of_f()
    if shares is None:
        return {}
    fleet_stocks = pd.DataFrame(shares)
    # A scenario may have a fleet that the others lack.
    each = [pd.DataFrame(one.model.capabilities.fleet_shares_of_f()) for one in evaluator.measurers]
    every_row = pd.concat([fleet_stocks, *each])
    fleets = every_row[["fleet", "group"]].drop_duplicates("fleet", ignore_index=True)
    for when, strategy in strategies.items():
        for name, values in _mean_by_fleet(evaluator, as_harvest(strategy)).items():
            fleets[f"{name}_{when}"] = fleets["fleet"].map(values)
    return {"fleets": fleets.drop(columns="effort_today"), "fleet_stocks": fleet_stocks}


def _mean_by_fleet(evaluator: FisheryEvaluator, harvest: Harvest) -> dict[str, dict[str, float]]:
    """Each fleet's effort, yield and revenue under one strategy, as a mean of any scenarios."""
    frames = [
        weight * pd.DataFrame(measurer.model.capabilities.fleet_outcomes(harvest)).assign(weight=1)
        for weight, measurer in zip(evaluator.weights, evaluator.measurers, strict=True)
    ]
    mean = pd.concat(frames).groupby(level=0, sort=False).sum()
    # Where a scenario lacks a fleet, that fleet earns nothing, but its effort is no lower.
    mean["effort"] /= mean.pop("weight")
    return {str(name): mean[name].to_dict() for name in mean}
