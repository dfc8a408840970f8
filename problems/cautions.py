"""Where a metric could mislead. These read only names and tables, so they serve stored results."""

from collections.abc import Iterable, Mapping
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from harvestfront.models.notes import Note, warning
from harvestfront.problems.scenarios import without_summary
from harvestfront.problems.settings import Simulation

ACCEPTED_RISK = 0.05
_LEAST_EXCESS, _LEAST_FACTOR = 0.01, 1.25


def has_rule(strategies: Mapping[Any, Any] | pd.DataFrame | pd.Series) -> bool:
    """Whether any of the strategies, or of the bounds of decisions, cuts F at a low SSB."""
    return bool(np.any(np.greater(strategies.get("B_trigger", 0), 0)))


def is_blind(metric: str, *strategies: Any) -> bool:
    """Whether a metric cannot see the fishing of these strategies, and so shows no true gain."""
    return without_summary(metric) == "r0" and any(map(has_rule, strategies))


def blind_goals(goals: Iterable[str], *strategies: Any) -> list[Note]:
    """A warning if `r0` is a goal under a rule."""
    text = (
        "Under a B_trigger above 0, r0 is that of the unfished stock whatever F is, because the "
        "rule stops fishing a rare stock. So it does not show that a strategy is safe. Use "
        "r0_uncut, which is R0 at the uncut F, or ssb or risk."
    )
    return [warning("r0", text)] if any(is_blind(name, *strategies) for name in goals) else []


def hidden_trend(table: pd.DataFrame, simulation: Simulation, whose: str = "") -> list[Note]:
    """A warning if a strategy's riskiest year is well above its mean, by more than chance."""
    chance = _expected_maximum(simulation.keep_years) + 2
    worst = (0.0, 0.0)
    for name in table.columns:
        peak_name = f"risk_max{name.removeprefix('risk')}"
        if without_summary(name) == "risk" and peak_name in table and name != "risk_regret":
            mean, peak = table[name], table[peak_name]
            least = np.maximum(chance * table[f"{peak_name}_se"], _LEAST_EXCESS)
            rows = (peak - mean > least) & (peak > _LEAST_FACTOR * mean) & (peak > ACCEPTED_RISK)
            worst = max([worst, *zip(mean[rows], peak[rows], strict=True)], key=np.ptp)
    text = (
        f"The risk{whose} changes over the kept years, and their mean hides that: where risk is "
        f"{worst[0]:.1%}, the riskiest year has {worst[1]:.1%}. Judge by risk_max or, for the long "
        "run, raise simulation.years and not keep_years."
    )
    return [warning("risk", text)] if worst[1] else []


def biased_maximum(names: Iterable[str], simulation: Simulation) -> list[Note]:
    """A warning if noise alone adds over a tenth to a `risk_max` of 5%."""
    error = np.sqrt(ACCEPTED_RISK * (1 - ACCEPTED_RISK) / simulation.replicates)
    bias = _expected_maximum(simulation.keep_years) * error
    text = (
        f"risk_max is biased upward, as the highest of {simulation.keep_years:,} noisy years: with "
        f"{simulation.replicates:,} replicates, a steady risk of 5% can read as "
        f"{ACCEPTED_RISK + bias:.1%}. Raise simulation.replicates."
    )
    is_used = "risk_max" in map(without_summary, names)
    return [warning("risk_max", text)] if is_used and bias > ACCEPTED_RISK / 10 else []


def _expected_maximum(count: int) -> float:
    """Of this many independent standard normal values, by Blom's approximation."""
    return NormalDist().inv_cdf((count - 0.375) / (count + 0.25))
