"""Warnings on metrics that could mislead. They read only tables and the metrics' declarations,
so they serve stored results too."""

from collections.abc import Iterable, Mapping, Sequence
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from harvestfront.models.notes import Note, warning
from harvestfront.problems.metric_info import MetricInfo
from harvestfront.problems.settings import Simulation

Quantities = Mapping[str, MetricInfo]

ACCEPTED_RISK = 0.05
"""ICES's limit on the chance that SSB is below B_lim."""
_LARGE_SHORTFALL = 0.02
_LEAST_EXCESS, _LEAST_FACTOR = 0.01, 1.25


def has_rule(strategies: Mapping[Any, Any] | pd.DataFrame | pd.Series) -> bool:
    """Whether any of the strategies has a harvest control rule: a B_trigger above 0.

    The bounds of the decisions can be given in place of strategies.
    """
    return bool(np.any(np.greater(strategies.get("B_trigger", 0), 0)))


def is_r0_under_rule(quantities: Quantities, metric: str, *strategies: Any) -> bool:
    """Whether the metric is R0 and one of the strategies has a trigger.

    The rule stops fishing a rare stock, so R0 is then the same at every F.
    """
    is_r0 = metric in quantities and quantities[metric].measure == "r0"
    return is_r0 and any(map(has_rule, strategies))


def r0_under_rule_warnings(
    quantities: Quantities, goals: Iterable[str], *strategies: Any
) -> list[Note]:
    """A warning if R0 is among the goals while one of the strategies has a trigger."""
    if not any(is_r0_under_rule(quantities, name, *strategies) for name in goals):
        return []
    text = (
        "R0 cannot show that a rule with a B_trigger is safe. The rule stops fishing a very small "
        "stock, so R0 is the same at every F. Use r0_uncut, which is R0 at the rule's full F, or "
        "use ssb or risk."
    )
    return [warning("r0", text)]


def _years_covered(metric: MetricInfo, simulation: Simulation) -> int:
    """The number of simulated years that a metric is taken over."""
    if metric.window is None:
        return simulation.keep_years
    first, last = simulation.window(metric.window)
    return last - first + 1


def _is_mean_risk(metric: MetricInfo) -> bool:
    """Whether a metric is the risk in an average year, in any window or scenario."""
    return metric.role == "risk" and metric.measure == "risk" and metric.summary != "regret"


def matching_risk_max(quantities: Quantities, metrics: Iterable[str]) -> dict[str, str]:
    """For each mean risk among the metrics, the `risk_max` of the same years, stock and summary.

    The keys are the `risk_max`, and the values are the mean risks.
    """
    highest = {
        (one.window, one.summary, one.stock): name
        for name, one in quantities.items()
        if one.measure == "risk_max"
    }
    found = {}
    for name in metrics:
        risk = quantities.get(name)
        if risk and _is_mean_risk(risk) and (risk.window, risk.summary, risk.stock) in highest:
            found[highest[risk.window, risk.summary, risk.stock]] = name
    return found


def risk_trend_warnings(
    quantities: Quantities, table: pd.DataFrame, simulation: Simulation, whose: str = ""
) -> list[Note]:
    """A warning if a strategy's riskiest year is well above its mean, by more than chance."""
    risks = [name for name in table if name in quantities and _is_mean_risk(quantities[str(name)])]
    peaks = {k: v for k, v in matching_risk_max(quantities, table.columns).items() if k in table}
    if len(peaks) < len(risks) and simulation.start == "initial":
        text = (
            "The risk is a mean over years, so it may hide a trend. Run the study again to get "
            "risk_max, the risk in the worst year."
        )
        return [warning("risk", text)]
    trends: list[tuple[float, float]] = []
    for peak_name, name in peaks.items():
        mean, peak = table[name], table[peak_name]
        chance = _expected_maximum(_years_covered(quantities[name], simulation)) + 2
        least = np.maximum(chance * table[f"{peak_name}_se"], _LEAST_EXCESS)
        rows = (peak - mean > least) & (peak > _LEAST_FACTOR * mean) & (peak > ACCEPTED_RISK)
        trends += zip(mean[rows], peak[rows], strict=True)
    if not trends:
        return []
    average, riskiest = max(trends, key=lambda pair: pair[1] / (pair[0] + _LEAST_EXCESS))
    text = (
        f"The risk{whose} changes over time: its mean is {average:.1%}, but the riskiest year has "
        f"{riskiest:.1%}. Use risk_max to limit every year. For the long run alone, raise "
        "simulation.years, and leave keep_years as it is."
    )
    return [warning("risk", text)]


def risk_max_bias_warnings(
    quantities: Quantities, goals: Iterable[str], table: pd.DataFrame, simulation: Simulation
) -> list[Note]:
    """A warning if noise alone adds over a tenth to a `risk_max` of 5%."""
    years = 1
    for name in goals:
        is_noisy = f"{name}_se" in table and (table[f"{name}_se"] > 0).any()
        if is_noisy and name in quantities and quantities[name].measure == "risk_max":
            years = max(years, _years_covered(quantities[name], simulation))
    error = np.sqrt(ACCEPTED_RISK * (1 - ACCEPTED_RISK) / simulation.replicates)
    bias = _expected_maximum(years) * error
    if bias <= ACCEPTED_RISK / 10:
        return []
    text = (
        f"The highest yearly risk is biased upward by noise. With {simulation.replicates:,} "
        f"replicates and {years:,} years, a steady risk of 5% can read as "
        f"{ACCEPTED_RISK + bias:.1%}. Raise simulation.replicates."
    )
    return [warning("risk_max", text)]


def uncaught_quota_warnings(quantities: Quantities, table: pd.DataFrame, whose: str) -> list[Note]:
    """A warning if much of some strategy's quota is beyond the cap on F."""
    names = [
        name
        for name, one in quantities.items()
        if name in table and one.measure == "shortfall" and one.summary in (None, "worst")
    ]
    highest = np.nanmax(table[names].to_numpy(float), initial=0.0)
    if highest <= _LARGE_SHORTFALL:
        return []
    text = (
        f"Up to {highest:.0%} of the quota{whose} cannot be caught, even at max_F. It is then "
        "that cap on F that protects the stock, and not the rule. See the metric shortfall."
    )
    return [warning("shortfall", text)]


def metric_warnings(
    quantities: Quantities,
    goals: Sequence[str],
    table: pd.DataFrame,
    simulation: Simulation,
    whose: str,
) -> list[Note]:
    """Warnings on strategies' metrics: R0 under a rule, misleading risks and uncaught quota."""
    return [
        *r0_under_rule_warnings(quantities, goals, table),
        *risk_trend_warnings(quantities, table, simulation, whose),
        *risk_max_bias_warnings(quantities, goals, table, simulation),
        *uncaught_quota_warnings(quantities, table, whose),
    ]


def _expected_maximum(count: int) -> float:
    """The expected highest of this many independent standard normal values (Blom's formula)."""
    return NormalDist().inv_cdf((count - 0.375) / (count + 0.25))
