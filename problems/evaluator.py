"""A study's metrics: those of its model or scenarios, and those measured against MSY."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.base import Harvest, Model, Status
from harvestfront.models.errors import InputError, suggest
from harvestfront.problems.cautions import has_rule
from harvestfront.problems.closed_loop import measurer_of, why_lacking
from harvestfront.problems.measurer import Measurer
from harvestfront.problems.metric_info import (
    SUMMARY_LABELS as SUMMARY_LABELS,
    MetricInfo,
    name_of_summary,
)
from harvestfront.problems.metrics import Columns, Source, as_cost
from harvestfront.problems.minimise import global_minimum
from harvestfront.problems.reference.msy import (
    EDGE_OF_COLLAPSE,
    Maximum,
    level_of_msy,
    maximum_yield,
    uncut_r0,
)
from harvestfront.problems.scenarios import Outcomes, Summarised, joint_status, without_summary
from harvestfront.problems.settings import MetricSettings, Pgy, Robustness
from harvestfront.problems.shares import IN_A_LOOP, SHARE_METRICS
from harvestfront.problems.space import Space, Strategy, as_harvest


class Task(NamedTuple):
    """A batch to measure on one model. It can be sent to another process."""

    measurer: Measurer
    harvest: Harvest
    metrics: Sequence[str]

    def run(self) -> Columns:
        columns = self.measurer.measure(self.harvest, self.metrics)
        for rows in self.measurer.model.conflicts(self.harvest).values():
            blank = dict.fromkeys(columns, np.nan) | {"status": float(Status.INVALID)}
            columns = {name: np.where(rows, blank[name], columns[name]) for name in columns}
        return columns


Runner = Callable[[Sequence[Task]], list[Columns]]


def run_here(tasks: Sequence[Task]) -> list[Columns]:
    return [task.run() for task in tasks]


class Scenario(NamedTuple):
    model: Model
    weight: float = 1.0


class Offered(NamedTuple):
    """A metric of a study: the metric of one model that it rests on, and how it follows from it."""

    quantity: MetricInfo
    base: str
    summarise: Callable[["Evaluator", str, Outcomes], Summarised]


class Evaluator:
    """Evaluates strategies on one or more weighted scenarios.

    With several, a metric is its weighted mean, and `<metric>_worst`, `<metric>_quantile` and
    `<metric>_regret` are its other summaries.

    In a closed loop, equilibria and MSY are left to `open_loop`: constant F on the stock alone.
    """

    def __init__(
        self,
        cases: Mapping[str, Scenario],
        space: Space,
        settings: MetricSettings,
        pgy: Pgy,
        robustness: Robustness,
        runner: Runner = run_here,
        open_loop: "Evaluator | None" = None,
    ) -> None:
        self._cases, self._parts = cases, (settings, pgy, robustness, runner)
        if open_loop is None and any(one.model.closed_loop for one in cases.values()):
            open_loop = _open_loop(cases, space, self._parts)
        self._open_loop, self.is_managed = open_loop, open_loop is not None
        self.space, self.settings, self.robustness = space, settings, robustness
        self.basis, self.threshold, self._runner = pgy.basis, pgy.threshold, runner
        self.measurers = [measurer_of(case.model, settings) for case in cases.values()]
        self.model = self.measurers[0].model
        weights = np.array([case.weight for case in cases.values()])
        self.weights: Array = weights / weights.sum()
        self.scenarios: dict[str, Evaluator] = {
            name: Evaluator(
                {name: case}, space, *self._parts, open_loop and open_loop.scenarios[name]
            )
            for name, case in cases.items()
            if len(cases) > 1
        }
        self.offered = self._offer()
        self.quantities = {name: one.quantity for name, one in self.offered.items()}
        self._maxima: dict[str, Maximum] = {}
        self._lowest_costs: dict[str, float] = {}
        self._reporting: Evaluator | None = None

    @property
    def open_loop(self) -> "Evaluator":
        """The evaluator that has equilibrium metrics and reference points."""
        return self._open_loop or self

    @cached_property
    def perfect(self) -> "Evaluator":
        """The evaluator that gives this one's metrics for the strategies of `open_loop`."""
        if not self.is_managed:
            return self
        cases = {
            name: Scenario(model.closed_loop.perfect() if model.closed_loop else model, weight)
            for name, (model, weight) in self._cases.items()
        }
        return Evaluator(cases, self.open_loop.space, *self._parts, self.open_loop)

    @property
    def pgy_metric(self) -> str:
        """The metric that is at least the threshold in the PGY region."""
        return "robust_share" if self.scenarios else "msy_share"

    def with_other_draws(self) -> "Evaluator":
        """The same study under independent draws. Shares stay relative to this one's MSY."""
        other = copy(self)
        other._reporting = self
        other.measurers = [
            measurer_of(one.model, self.settings, stream=1) for one in self.measurers
        ]
        return other

    def with_models(self, models: Sequence[Model]) -> "Evaluator":
        """The same stocks, managed otherwise. Shares and regrets keep this one's yardsticks."""
        other = copy(self)
        other.measurers = [measurer_of(model, self.settings) for model in models]
        other.model = models[0]
        return other

    def check(self, metrics: Sequence[str]) -> None:
        """Raise an InputError for a metric that is unknown, or that lacks a setting."""
        for name in metrics:
            if name not in self.quantities:
                raise InputError(self._lacking(name))
            for measurer in self.measurers:
                measurer.check(self.offered[name].base)

    def _lacking(self, name: str) -> str:
        """Why there is no such metric."""
        if self.is_managed:
            return why_lacking(name, self.quantities, self.model)
        base, where = without_summary(name), ", for every scenario" * bool(self.scenarios)
        is_money = base in ("revenue", "cost", "profit") and hasattr(self.model, "economics")
        if is_money and base not in self.quantities:
            return f"{name} needs prices. Add price to [model.economics]{where}."
        return f"there is no metric '{name}'. {suggest(name, self.quantities)}"

    def is_noisy(self, *metrics: str) -> bool:
        """Whether any of the metrics depends on the random draws."""
        bases = [self.offered[name].base for name in metrics]
        return any(one.is_noisy(base) for one in self.measurers for base in bases)

    def source(self, metric: str) -> Source:
        return self.measurers[0].metrics[self.offered[metric].base].source

    def is_closed_form(self, metric: str) -> bool:
        return self.source(metric) == Source.EQUILIBRIUM

    def maximum(self, metric: str) -> Maximum:
        """The maximum of a kind of yield: with scenarios, of its mean."""
        if self._open_loop:
            return self._open_loop.maximum(metric)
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
            self._level_of_msy,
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

    @cached_property
    def _level_of_msy(self) -> float | None:
        return level_of_msy(self.evaluate, self.space)

    def collapsing_scenarios(self, strategy: Strategy) -> str:
        """In words, the scenarios in which a strategy leaves no margin. Empty if there are none."""
        names = [name for name, one in self.scenarios.items() if one._collapses(strategy)]
        unless = ", but for the harvest rule" if has_rule(strategy) and not self.is_managed else ""
        if len(names) == 1:
            return f"the scenario '{names[0]}'{unless}"
        return f"{len(names)} of the {len(self.scenarios)} scenarios{unless}" if names else ""

    def _collapses(self, strategy: Strategy) -> bool:
        if self.is_managed:
            return bool(self.evaluate(as_harvest(strategy), [])["status"][0] == Status.EXTINCT)
        return uncut_r0(self.evaluate, strategy) < EDGE_OF_COLLAPSE

    def evaluate(self, harvest: Harvest, metrics: Sequence[str]) -> Columns:
        """The status and the metrics of each strategy, with any standard errors."""
        measured = list(dict.fromkeys(self.offered[name].base for name in metrics))
        results = self._runner([Task(one, harvest, measured) for one in self.measurers])
        found = {name: np.array([result[name] for result in results]) for name in results[0]}
        statuses, share = found["status"], self.robustness.share
        status = joint_status(statuses, self.weights, share) if self.scenarios else statuses[0]
        columns = {"status": status}
        for name in metrics:
            _, base, summarise = self.offered[name]
            outcomes = Outcomes(found[base], found.get(f"{base}_se"), statuses, self.weights)
            columns[name], error = summarise(self, base, outcomes)
            if error is not None:
                columns[f"{name}_se"] = error
        return columns

    def _offer(self) -> dict[str, Offered]:
        every = [measurer.quantities for measurer in self.measurers]
        shared = {name: one for name, one in every[0].items() if all(name in own for own in every)}
        shares = {**SHARE_METRICS, **(IN_A_LOOP if self.is_managed else {})}
        msy_share = Offered(shares["msy_share"], self.basis, Evaluator._msy_share)
        stock = "mean_ssb" if self.is_managed else "ssb"
        over_msy = Offered(shares["ssb_over_msy"], stock, Evaluator._over_msy)
        relative = {"msy_share": msy_share, "ssb_over_msy": over_msy}
        if not self.scenarios:
            own = {name: Offered(one, name, Evaluator._alone) for name, one in shared.items()}
            return own | relative
        secured = shares["robust_share"]
        pretty_good = shares["pgy_scenarios"]
        viable = shares["viable_scenarios"]
        cheapest = self.basis if self.is_managed else "yield"
        offered = {
            **relative,
            "robust_share": Offered(secured, self.basis, Evaluator._robust_share),
            "pgy_scenarios": Offered(pretty_good, self.basis, Evaluator._pgy_scenarios),
            "viable_scenarios": Offered(viable, cheapest, Evaluator._viable_scenarios),
        }
        others = {
            "worst": Evaluator._worst,
            "quantile": Evaluator._quantile,
            "regret": Evaluator._regret,
        }
        for name, one in shared.items():
            mean = replace(one, label=f"{one.label}, mean of scenarios")
            offered[name] = Offered(mean, name, Evaluator._mean)
            for summary in SUMMARY_LABELS:
                variant = Offered(one.summarised_by(summary), name, others[summary])
                offered[name_of_summary(name, summary)] = variant
        return offered

    def _alone(self, base: str, found: Outcomes) -> Summarised:
        return found.values[0], None if found.errors is None else found.errors[0]

    def _mean(self, base: str, found: Outcomes) -> Summarised:
        return found.mean()

    def _worst(self, base: str, found: Outcomes) -> Summarised:
        return found.secured(self.quantities[base].better, 1.0)

    def _quantile(self, base: str, found: Outcomes) -> Summarised:
        return found.secured(self.quantities[base].better, 1 - self.robustness.quantile)

    def _regret(self, base: str, found: Outcomes) -> Summarised:
        """The most by which a strategy falls short of a scenario's own best."""
        costs = as_cost(found.values, self.quantities[base].better)
        best = np.array([[one._lowest_cost(base)] for one in self.scenarios.values()])
        regrets = np.subtract(costs, best, out=np.zeros_like(costs), where=~(costs <= best))
        return found._replace(values=regrets).secured("low", 1.0)

    def _msy_share(self, base: str, found: Outcomes) -> Summarised:
        return found.over(np.array(self.maximum(base).value)).mean()

    def _over_msy(self, base: str, found: Outcomes) -> Summarised:
        at_msy = self.perfect.evaluate(as_harvest(self.maximum(self.basis).strategy), [base])[base]
        return found.over(at_msy).mean()

    def _robust_share(self, base: str, found: Outcomes) -> Summarised:
        return self._own_shares(base, found).secured("high", self.robustness.share)

    def _pgy_scenarios(self, base: str, found: Outcomes) -> Summarised:
        return found.share_where(self._own_shares(base, found).values >= self.threshold)

    def _viable_scenarios(self, base: str, found: Outcomes) -> Summarised:
        return found.share_where(found.viable)

    def _own_shares(self, base: str, found: Outcomes) -> Outcomes:
        """Yield over each scenario's own MSY, and 0 where its stock is not viable."""
        shares = found.over(
            np.array([[one.maximum(base).value] for one in self.scenarios.values()])
        )
        return shares._replace(values=np.where(found.viable, shares.values, 0.0))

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


def _open_loop(cases: Mapping[str, Scenario], space: Space, parts: Any) -> Evaluator:
    """Constant fishing on the stocks alone, in any pattern that the study's decisions allow."""
    loops = {name: case.model.closed_loop for name, case in cases.items()}
    alone = {
        name: case._replace(model=loop.without) if (loop := loops[name]) else case
        for name, case in cases.items()
    }
    managing = {name for loop in loops.values() if loop for name in loop.decisions}
    return Evaluator(alone, space.without(managing, next(iter(alone.values())).model), *parts)
