"""Where a metric could mislead. These read only names and tables, so they serve stored results."""

from collections.abc import Iterable, Mapping, Sequence
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from harvestfront.models.notes import Note, warning
from harvestfront.problems.scenarios import without_summary
from harvestfront.problems.settings import WINDOWS, Simulation

ACCEPTED_RISK = 0.05
_LARGE_SHORTFALL = 0.02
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


def _years_of(name: str, risk: str, simulation: Simulation) -> int:
    """The number of years that a metric covers, if it is this risk in any window or summary."""
    if without_summary(name) == risk:
        return simulation.keep_years
    window = without_summary(name).removeprefix(f"{risk}_")
    first, last = simulation.window(window) if window in WINDOWS else (1, 0)
    return last - first + 1


def riskiest_years(metrics: Iterable[str]) -> dict[str, str]:
    """The `risk_max` that shows the trend of each kind of `risk` among the metrics → that risk."""
    kinds = ("risk", *(f"risk_{window}" for window in WINDOWS))
    risks = [n for n in metrics if without_summary(n) in kinds and not n.endswith("_regret")]
    return {name.replace("risk", "risk_max"): name for name in risks}


def hidden_trend(table: pd.DataFrame, simulation: Simulation, whose: str = "") -> list[Note]:
    """A warning if a strategy's riskiest year is well above its mean, by more than chance."""
    worst = (0.0, 0.0)
    for peak_name, name in riskiest_years(table.columns).items():
        if peak_name in table:
            mean, peak = table[name], table[peak_name]
            chance = _expected_maximum(_years_of(name, "risk", simulation)) + 2
            least = np.maximum(chance * table[f"{peak_name}_se"], _LEAST_EXCESS)
            rows = (peak - mean > least) & (peak > _LEAST_FACTOR * mean) & (peak > ACCEPTED_RISK)
            pairs = zip(mean[rows], peak[rows], strict=True)
            worst = max([worst, *pairs], key=lambda pair: pair[1] / (pair[0] + _LEAST_EXCESS))
        elif simulation.start == "initial":
            text = (
                "risk is a mean over years that follow the initial state, so it may hide a trend. "
                "This result has no risk_max to show that: run the study again."
            )
            return [warning("risk", text)]
    text = (
        f"The risk{whose} changes over the kept years, and their mean hides that: where risk is "
        f"{worst[0]:.1%}, the riskiest year has {worst[1]:.1%}. Judge by risk_max or, for the long "
        "run, raise simulation.years and not keep_years."
    )
    return [warning("risk", text)] if worst[1] else []


def biased_maximum(goals: Iterable[str], table: pd.DataFrame, simulation: Simulation) -> list[Note]:
    """A warning if noise alone adds over a tenth to a `risk_max` of 5%."""
    noisy = (name for name in goals if (table.filter([f"{name}_se"]).to_numpy() > 0).any())
    years = max([1, *(_years_of(name, "risk_max", simulation) for name in noisy)])
    error = np.sqrt(ACCEPTED_RISK * (1 - ACCEPTED_RISK) / simulation.replicates)
    bias = _expected_maximum(years) * error
    text = (
        f"risk_max is biased upward, as the highest of {years:,} noisy years: with "
        f"{simulation.replicates:,} replicates, a steady risk of 5% can read as "
        f"{ACCEPTED_RISK + bias:.1%}. Raise simulation.replicates."
    )
    return [warning("risk_max", text)] if bias > ACCEPTED_RISK / 10 else []


def uncaught_quota(table: pd.DataFrame, whose: str) -> list[Note]:
    """A warning if much of some strategy's quota is beyond the cap on F."""
    shortfalls = table.filter(regex="^shortfall(_short|_medium|_long)?(_worst)?$").to_numpy(float)
    highest = np.nanmax(shortfalls, initial=0.0)
    text = (
        f"Up to {highest:.0%} of the quota{whose} cannot be caught, even at the loop's max_F. "
        "The stock then owes its survival to that cap, and not to the rule: see shortfall."
    )
    return [warning("shortfall", text)] if highest > _LARGE_SHORTFALL else []


def doubts(
    goals: Sequence[str], table: pd.DataFrame, simulation: Simulation, whose: str
) -> list[Note]:
    """Every warning on strategies that are judged by these metrics."""
    return [
        *blind_goals(goals, table),
        *hidden_trend(table, simulation, whose),
        *biased_maximum(goals, table, simulation),
        *uncaught_quota(table, whose),
    ]


def _expected_maximum(count: int) -> float:
    """Of this many independent standard normal values, by Blom's approximation."""
    return NormalDist().inv_cdf((count - 0.375) / (count + 0.25))
