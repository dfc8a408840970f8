"""The declarations of the metrics in results of formats 1 and 2, which stored only their names.

Nothing else may work out a metric's meaning from its name.
"""

from dataclasses import replace
from functools import cache

from harvestfront.models.age_structured import AgeStructured
from harvestfront.problems.closed_loop import LoopMeasurer
from harvestfront.problems.measurer import Measurer
from harvestfront.problems.metric_info import SUMMARY_LABELS, MetricInfo
from harvestfront.problems.settings import MetricSettings
from harvestfront.problems.shares import IN_A_LOOP, SHARE_METRICS

# Any stock with prices has every metric that a built-in model had a name for.
_ANY_STOCK = {
    "at_age": {
        "age": [1, 2],
        "natural_mortality": [0.2, 0.2],
        "maturity": [0, 1],
        "weight": [1, 1],
        "selectivity": [1, 1],
    },
    "recruitment": {"curve": "beverton_holt", "a": 10, "b": 1},
    "economics": {"price": 1},
}


def describe_by_name(name: str, in_loop: bool = False) -> MetricInfo:
    """The role, description, measure, window and summary of a built-in metric.

    Any other name gets the role `other`. The stored label, unit and direction are the true ones.
    """
    if in_loop and name in IN_A_LOOP:
        return IN_A_LOOP[name]
    if name in _built_in_metrics():
        return _built_in_metrics()[name]
    for summary in SUMMARY_LABELS:
        if name.endswith(f"_{summary}"):
            return describe_by_name(name.removesuffix(f"_{summary}")).summarised_by(summary)
    unknown = MetricInfo(name, measure=name)
    is_of_a_fleet = name.startswith("yield_")
    return replace(unknown, role="yield") if is_of_a_fleet else unknown


@cache
def _built_in_metrics() -> dict[str, MetricInfo]:
    """The declarations by name, with a closed loop's windows but not the scenarios' summaries."""
    model, settings = AgeStructured.parse(_ANY_STOCK), MetricSettings()
    in_loop = LoopMeasurer(model, settings).quantities
    return {**in_loop, **Measurer(model, settings).quantities, **SHARE_METRICS}
