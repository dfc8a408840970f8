"""What is declared about each metric that a study offers, and how its variants are named."""

from dataclasses import dataclass, replace
from typing import Literal, Self

from harvestfront.models.base import Quantity

ScenarioSummary = Literal["worst", "quantile", "regret"]
SUMMARY_LABELS: dict[ScenarioSummary, str] = {
    "worst": "worst case",
    "quantile": "low quantile",
    "regret": "greatest regret",
}


@dataclass(frozen=True, kw_only=True)
class MetricInfo(Quantity):
    """A metric's declaration, with the plain metric that it is a variant of.

    `risk_max_long_worst` has the measure `risk_max`, the window `long` and the summary `worst`.
    Code reads these fields, and never takes a name apart.
    """

    measure: str = ""
    window: str | None = None
    """The years of a closed loop that it covers, if not the kept years."""
    summary: ScenarioSummary | None = None
    """How it sums up the scenarios, if not by their mean."""

    def summarised_by(self, summary: ScenarioSummary) -> Self:
        """The declaration of this metric's worst case, quantile or regret over the scenarios."""
        better = "low" if summary == "regret" else self.better
        label = f"{self.label}, {SUMMARY_LABELS[summary]}"
        return replace(self, label=label, better=better, summary=summary)


def name_for_stock(name: str, stock: str) -> str:
    """The name of a metric of one stock among several, such as `ssb:cod`."""
    return f"{name}:{stock}"


def name_of_summary(name: str, summary: str, stock: str = "") -> str:
    """The name of a metric's summary over scenarios, such as `ssb_worst`.

    If the metric is named after its `stock`, that stays last, as in `risk_worst:cod`.
    """
    ending = name_for_stock("", stock)
    if stock and name.endswith(ending):
        return name_for_stock(f"{name.removesuffix(ending)}_{summary}", stock)
    return f"{name}_{summary}"
