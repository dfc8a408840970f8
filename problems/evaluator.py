"""A study's metrics: those of its model or scenarios, and those measured against MSY."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from harvestfront.models.arrays import Array, ratio
from harvestfront.models.base import Harvest, Model, Quantity, Status
from harvestfront.models.errors import InputError, suggest
from harvestfront.problems import scenarios
from harvestfront.problems.measurer import Measurer
from harvestfront.problems.metrics import Columns, Source, as_cost, quantities, source_of
from harvestfront.problems.minimise import global_minimum
from harvestfront.problems.reference.msy import EDGE_OF_COLLAPSE, Maximum, as_harvest, maximum_yield
from harvestfront.problems.settings import MetricSettings, Pgy, Robustness
from harvestfront.problems.space import Space, Strategy


class Task(NamedTuple):
    """A batch to measure on one model. It can be sent to another process."""

    measurer: Measurer
    harvest: Harvest
    metrics: Sequence[str]

    def run(self) -> Columns:
        return self.measurer.measure(self.harvest, self.metrics)


Runner = Callable[[Sequence[Task]], list[Columns]]


def run_here(tasks: Sequence[Task]) -> list[Columns]:
    return [task.run() for task in tasks]


class Scenario(NamedTuple):
    model: Model
    weight: float = 1.0


_SHARES = {
    "msy_share": Quantity("Share of MSY", "ratio"),
    "robust_share": Quantity("Share of each scenario's own MSY that is secured", "ratio"),
    "pgy_scenarios": Quantity("Scenarios with pretty good yield", "share"),
    "viable_scenarios": Quantity("Scenarios with a viable stock", "share"),
}
SUMMARY_LABELS = {"worst": "worst case", "quantile": "low quantile", "regret": "greatest regret"}


class Evaluator:
    """Evaluates strategies on one or more weighted scenarios.

    With several, a metric is its weighted mean, and `<metric>_worst`, `<metric>_quantile` and
    `<metric>_regret` are its other summaries.
    """

    def __init__(
        self,
        cases: Mapping[str, Scenario],
        space: Space,
        settings: MetricSettings,
        pgy: Pgy,
        robustness: Robustness,
        runner: Runner = run_here,
    ) -> None:
        self.space, self.settings, self.robustness = space, settings, robustness
        self.basis, self.threshold, self._runner = pgy.basis, pgy.threshold, runner
        self.measurers = [Measurer(case.model, settings) for case in cases.values()]
        self.model = self.measurers[0].model
        weights = np.array([case.weight for case in cases.values()])
        self.weights: Array = weights / weights.sum()
        self.scenarios = {
            name: Evaluator({name: case}, space, settings, pgy, robustness, runner)
            for name, case in cases.items()
            if len(cases) > 1
        }
        self.quantities = self._quantities()
        self._maxima: dict[str, Maximum] = {}
        self._lowest_costs: dict[str, float] = {}
        self._reporting: Evaluator | None = None

    @property
    def pgy_metric(self) -> str:
        """The metric that is at least the threshold in the PGY region."""
        return "robust_share" if self.scenarios else "msy_share"

    def with_other_draws(self) -> "Evaluator":
        """The same study under independent draws. Shares stay relative to this one's MSY."""
        other = copy(self)
        other._reporting = self
        other.measurers = [Measurer(one.model, self.settings, stream=1) for one in self.measurers]
        return other

    def check(self, metrics: Sequence[str]) -> None:
        """Raise an InputError for a metric that is unknown, or that lacks a setting."""
        for name in metrics:
            if name not in self.quantities:
                raise InputError(f"there is no metric '{name}'. {suggest(name, self.quantities)}")
            for measurer in self.measurers:
                measurer.check(self._measured(name))

    def is_noisy(self, *metrics: str) -> bool:
        """Whether any of the metrics depends on the random draws."""
        return any(one.is_noisy(self._measured(name)) for one in self.measurers for name in metrics)

    def is_closed_form(self, metric: str) -> bool:
        return source_of(self._measured(metric)) == Source.EQUILIBRIUM

    def maximum(self, metric: str) -> Maximum:
        """The maximum of a kind of yield: with scenarios, of its mean."""
        if metric not in self._maxima:
            hints = [scenario.maximum(metric).strategy for scenario in self.scenarios.values()]
            if metric != "yield":
                hints.append(self.maximum("yield").strategy)
            self.reconsider_maximum(metric, hints)
        return self._maxima[metric]

    def reconsider_maximum(self, metric: str, candidates: Sequence[Strategy]) -> None:
        """Search for the maximum again, from strategies that may beat the known one."""
        found = maximum_yield(
            (self._reporting or self).evaluate,
            self.space,
            metric,
            self.is_noisy(metric),
            candidates,
        )
        if collapsing := self.collapsing_scenarios(found.strategy):
            caution = (
                f"At the highest mean yield, the stock is at or past collapse in {collapsing}."
            )
            found = replace(found, note=f"{found.note} {caution}".strip())
        self._maxima[metric] = found

    def collapsing_scenarios(self, strategy: Strategy) -> str:
        """In words, the scenarios in which a strategy leaves no margin. Empty if there are none."""
        names = [
            name
            for name, scenario in self.scenarios.items()
            if scenario.evaluate(as_harvest(strategy), ["r0"])["r0"][0] < EDGE_OF_COLLAPSE
        ]
        if len(names) == 1:
            return f"the scenario '{names[0]}'"
        return f"{len(names)} of the {len(self.scenarios)} scenarios" if names else ""

    def evaluate(self, harvest: Harvest, metrics: Sequence[str]) -> Columns:
        """The status and the metrics of each strategy, with any standard errors."""
        measured = list(dict.fromkeys(map(self._measured, metrics)))
        results = self._runner([Task(one, harvest, measured) for one in self.measurers])
        found = {name: np.array([result[name] for result in results]) for name in results[0]}
        share = self.robustness.share
        columns = {
            "status": scenarios.joint_status(found["status"], self.weights, share)
            if self.scenarios
            else found["status"][0]
        }
        for name in metrics:
            base = self._measured(name)
            errors = found.get(f"{base}_se")
            if name == base and not self.scenarios:
                value, error = found[base][0], None if errors is None else errors[0]
            else:
                value, error = self._summarise(name, found[base], errors, found["status"])
            columns[name] = value
            if error is not None:
                columns[f"{name}_se"] = error
        return columns

    def _summarise(
        self, name: str, values: Array, errors: Array | None, statuses: Array
    ) -> tuple[Array, Array | None]:
        base, weights = self._measured(name), self.weights
        viable = statuses == Status.OK
        if name == "viable_scenarios":
            return scenarios.weighted_mean(viable * 1.0, weights), None
        if name in _SHARES:
            owners = [self] if name == "msy_share" else self.scenarios.values()
            msy = np.array([[owner.maximum(base).value] for owner in owners])
            values, errors = ratio(values, msy), None if errors is None else ratio(errors, msy)
            if name != "msy_share":
                values = np.where(viable, values, 0.0)
        if name == "pgy_scenarios":
            return scenarios.weighted_mean((values >= self.threshold).astype(float), weights), None
        if name in (base, "msy_share"):
            # Scenarios share their draws, so their errors are taken to add up in full.
            error = None if errors is None else scenarios.weighted_mean(errors, weights)
            return scenarios.weighted_mean(values, weights), error
        costs, share = as_cost(values, self.quantities[base].better), 1.0
        if name == "robust_share":
            share = self.robustness.share
        elif name.endswith("_quantile"):
            share = 1 - self.robustness.quantile
        elif name.endswith("_regret"):
            best = np.array([[one._lowest_cost(base)] for one in self.scenarios.values()])
            values = costs = np.subtract(
                costs, best, out=np.zeros_like(costs), where=~(costs <= best)
            )
        chosen = scenarios.scenario_at(costs, weights, share)
        error = None if errors is None else scenarios.pick(errors, chosen)
        return scenarios.pick(values, chosen), error

    def _lowest_cost(self, metric: str) -> float:
        """The best that any viable strategy within the bounds does on a metric."""

        def score(points: Array) -> tuple[Array, Array]:
            columns = self.evaluate(self.space.harvest(points), [metric])
            costs = as_cost(columns[metric], self.quantities[metric].better)
            viable = (columns["status"] == Status.OK) & ~np.isnan(costs)
            return np.where(viable, costs, np.inf), np.empty((len(points), 0))

        if metric not in self._lowest_costs:
            best = global_minimum(score, self.space, self.is_noisy(metric), self.space.corners())
            self._lowest_costs[metric] = float(score(best[None])[0][0])
        return self._lowest_costs[metric]

    def _measured(self, name: str) -> str:
        """The metric of a single model from which this one is derived."""
        if name in _SHARES:
            return "yield" if name == "viable_scenarios" else self.basis
        base, _, summary = name.rpartition("_")
        return base if self.scenarios and summary in SUMMARY_LABELS else name

    def _quantities(self) -> dict[str, Quantity]:
        every = [quantities(measurer.model) for measurer in self.measurers]
        shared = {name: one for name, one in every[0].items() if all(name in own for own in every)}
        if not self.scenarios:
            return shared | {"msy_share": _SHARES["msy_share"]}
        offered = dict(_SHARES)
        for name, quantity in shared.items():
            offered[name] = replace(quantity, label=f"{quantity.label}, mean of scenarios")
            for summary, label in SUMMARY_LABELS.items():
                better = "low" if summary == "regret" else quantity.better
                offered[f"{name}_{summary}"] = Quantity(
                    f"{quantity.label}, {label}", quantity.unit, better
                )
        return offered
