"""A study's metrics: those of its model or scenarios, and those measured against MSY."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.base import Harvest, Model, Status
from harvestfront.models.errors import InputError, suggest
from harvestfront.problems.cautions import has_rule
from harvestfront.problems.measurer import Measurer
from harvestfront.problems.metric_info import (
    SUMMARY_LABELS,
    MetricInfo,
    name_for_stock,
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
from harvestfront.problems.scenarios import Outcomes, Summarised, goal_column, joint_status
from harvestfront.problems.settings import MetricSettings, Pgy, Robustness
from harvestfront.problems.shares import SHARE_METRICS
from harvestfront.problems.space import Space, Strategy, as_harvest
from harvestfront.problems.tasks import Runner, Task, run_here


class Scenario(NamedTuple):
    """One state of the world, and how likely it is beside the others."""

    model: Model
    weight: float = 1.0


@dataclass(frozen=True)
class EvaluatorOptions:
    """Everything that an Evaluator needs besides its scenarios and its space."""

    settings: MetricSettings
    pgy: Pgy
    robustness: Robustness
    runner: Runner = run_here


class Offered(NamedTuple):
    """A metric of a study: the metric of one model that it rests on, and how it follows from it."""

    quantity: MetricInfo
    base: str
    summarise: Callable[["Evaluator", str, Outcomes], Summarised]


class Evaluator:
    """Evaluates strategies on one or more weighted scenarios.

    With several, a metric is its weighted mean, and `<metric>_worst`, `<metric>_quantile` and
    `<metric>_regret` are its other summaries.

    `LoopEvaluator` and `FisheryEvaluator` override all that differs in a closed loop, and in a
    fishery of several stocks.
    """

    has_equilibrium: ClassVar[bool] = True
    """Whether the study's strategies have equilibrium metrics, so that MSY is one of them."""
    yield_metric: ClassVar[str] = "yield"
    stock_size_metric: ClassVar[str] = "ssb"
    """The plainest measures of the long-run yield and SSB."""
    usual_metrics: ClassVar[tuple[str, ...]] = (
        "yield",
        "msy_share",
        "ssb",
        "biomass_impact",
        "size_structure_impact",
        "r0",
    )
    """Those that a run reports without being asked, where the study has the settings for them."""
    msy_fishing: ClassVar[str] = ""
    msy_knowledge: ClassVar[str] = ""
    """How MSY is fished and what it knows, if it is not one of the study's strategies."""
    msy_remark: ClassVar[str] = ""
    reference_point_remark: ClassVar[str] = ""
    constant_f_remark: ClassVar[str] = ""
    """What to say beside MSY, a reference point and a constant F, if they are not as they seem."""
    _shares: ClassVar[Mapping[str, MetricInfo]] = SHARE_METRICS

    def __init__(self, cases: Mapping[str, Scenario], space: Space, options: EvaluatorOptions):
        self._cases, self._options = cases, options
        self.space, self.settings, self.robustness = space, options.settings, options.robustness
        self.basis, self.threshold = options.pgy.basis, options.pgy.threshold
        self.measurers = [self._measurer_for(case.model) for case in cases.values()]
        self.model = self.measurers[0].model
        weights = np.array([case.weight for case in cases.values()])
        self.weights: Array = weights / weights.sum()
        self.scenarios: dict[str, Evaluator] = {}
        """An evaluator for each scenario alone. Empty if there is only one."""
        if len(cases) > 1:
            self.scenarios = {name: self._for_scenario(name) for name in cases}
        self.offered = self._offered_metrics()
        self.quantities = {name: one.quantity for name, one in self.offered.items()}
        self._maxima: dict[str, Maximum] = {}
        self._lowest_costs: dict[str, float] = {}

    def _measurer_for(self, model: Model) -> Measurer:
        """A measurer of the kind that suits this model."""
        return Measurer(model, self.settings)

    def _for_scenario(self, name: str) -> "Evaluator":
        """An evaluator of the named scenario alone."""
        return Evaluator({name: self._cases[name]}, self.space, self._options)

    @property
    def open_loop(self) -> "Evaluator":
        """The evaluator with equilibrium metrics and reference points: this one, outside a loop."""
        return self

    @property
    def perfect(self) -> "Evaluator":
        """The evaluator for constant F with no lag or error. Without a closed loop, this one."""
        return self

    @property
    def pgy_metric(self) -> str:
        """The name of the metric that defines the PGY region, by reaching the threshold."""
        return "robust_share" if self.scenarios else "msy_share"

    @property
    def stock_size_of_basis(self) -> str:
        """The metric of SSB that matches the study's kind of yield: equilibrium, mean or median."""
        return {"yield": "ssb", "median_yield": "median_ssb"}.get(self.basis, "mean_ssb")

    def with_models(self, models: Sequence[Model]) -> Self:
        """A copy that evaluates the same stocks under other management.

        Shares of MSY and regrets are still measured against this evaluator's maxima.
        """
        other = copy(self)
        other.measurers = [self._measurer_for(model) for model in models]
        other.model = models[0]
        return other

    def limit_column(self, metric: str) -> str:
        """The column that a limit on a metric would act on, under `robustness.summary`."""
        return goal_column(metric, self.quantities[metric], self.robustness.summary, is_limit=True)

    def check(self, metrics: Sequence[str]) -> None:
        """Raise an InputError for a metric that is unknown, or that lacks a setting."""
        for name in metrics:
            if name not in self.quantities:
                raise InputError(self._why_no_such_metric(name))
            for measurer in self.measurers:
                measurer.check(self.offered[name].base)

    def can_measure(self, metric: str) -> bool:
        """Whether the study has the metric, and the settings that it needs."""
        try:
            self.check([metric])
        except InputError:
            return False
        return True

    def _why_no_such_metric(self, name: str) -> str:
        """The error message for a name that is not one of the study's metrics."""
        for base, needs in self.model.capabilities.metrics_that_need_input().items():
            variants = [base, *(name_of_summary(base, summary) for summary in SUMMARY_LABELS)]
            if name in variants and base not in self.quantities:
                where = ", for every scenario" if self.scenarios else ""
                return f"{name} needs {needs}{where}."
        return f"there is no metric '{name}'. {suggest(name, self.quantities)}"

    def is_noisy(self, *metrics: str) -> bool:
        """Whether any of the metrics depends on the random draws."""
        bases = [self.offered[name].base for name in metrics]
        return any(one.is_noisy(base) for one in self.measurers for base in bases)

    def source(self, metric: str) -> Source:
        """The part of the model protocol that a metric comes from."""
        return self.measurers[0].source(self.offered[metric].base)

    def is_closed_form(self, metric: str) -> bool:
        """Whether a metric comes from the equilibrium alone, and so is exact and quick."""
        return self.source(metric) == Source.EQUILIBRIUM

    def maximum(self, metric: str) -> Maximum:
        """The maximum of a yield metric and its strategy. With scenarios, of the mean yield."""
        if metric not in self._maxima:
            hints = [scenario.maximum(metric).strategy for scenario in self.scenarios.values()]
            if metric != "yield":
                hints.append(self.maximum("yield").strategy)
            self.reconsider_maximum(metric, hints)
        return self._maxima[metric]

    def adopt_maxima(self, other: "Evaluator") -> None:
        """Take over the maxima that another evaluator of the same models and draws has found."""
        self.open_loop._maxima |= other.open_loop._maxima
        for name, scenario in self.scenarios.items():
            scenario.adopt_maxima(other.scenarios[name])

    def reconsider_maximum(self, metric: str, candidates: Sequence[Strategy]) -> None:
        """Search again for a yield metric's maximum, from strategies that may beat it."""
        is_noisy = self.is_noisy(metric)
        found = maximum_yield(
            self.evaluate, self.space, self._level_of_msy, metric, is_noisy, candidates
        )
        if collapsing := self.collapsing_scenarios(found.strategy):
            caution = (
                f"At the highest mean yield, the stock is at or past collapse in {collapsing}."
            )
            found = replace(found, note=f"{found.note} {caution}".strip())
        self._maxima[metric] = found

    @cached_property
    def _level_of_msy(self) -> float | None:
        """The rate at which equilibrium yield peaks, if that is the only free decision."""
        return level_of_msy(self.evaluate, self.space)

    def collapsing_scenarios(self, strategy: Strategy) -> str:
        """A phrase for the scenarios in which the stock is at or past collapse, or ""."""
        names = [name for name, one in self.scenarios.items() if one._collapses(strategy)]
        if not names:
            return ""
        which = f"{len(names)} of the {len(self.scenarios)} scenarios"
        if len(names) == 1:
            which = f"the scenario '{names[0]}'"
        if has_rule(strategy) and self.has_equilibrium:  # R0 was taken at the uncut F
            return f"{which}, but for the harvest rule"
        return which

    def _collapses(self, strategy: Strategy) -> bool:
        """Whether a strategy leaves the stock at or past collapse."""
        return uncut_r0(self.evaluate, strategy) < EDGE_OF_COLLAPSE

    def evaluate(self, harvest: Harvest, metrics: Sequence[str]) -> Columns:
        """The status and the metrics of each strategy, with any standard errors."""
        measured = list(dict.fromkeys(self.offered[name].base for name in metrics))
        results = self._options.runner([Task(one, harvest, measured) for one in self.measurers])
        found = {name: np.array([result[name] for result in results]) for name in results[0]}
        columns = {}
        for name in self.measurers[0].status_columns:
            if self.scenarios:
                columns[name] = joint_status(found[name], self.weights, self.robustness.share)
            else:
                columns[name] = found[name][0]
        for name in metrics:
            quantity, base, summarise = self.offered[name]
            statuses = found.get(name_for_stock("status", quantity.stock), found["status"])
            outcomes = Outcomes(found[base], found.get(f"{base}_se"), statuses, self.weights)
            columns[name], error = summarise(self, base, outcomes)
            if error is not None:
                columns[f"{name}_se"] = error
        return columns

    def _offered_metrics(self) -> dict[str, Offered]:
        """The metrics that every scenario has, their summaries, and the shares of MSY."""
        every = [measurer.quantities for measurer in self.measurers]
        shared = {name: one for name, one in every[0].items() if all(name in own for own in every)}
        shares = self._shares
        relative = {
            "msy_share": Offered(shares["msy_share"], self.basis, Evaluator._share_of_msy),
            "ssb_over_msy": Offered(
                shares["ssb_over_msy"], self.stock_size_metric, Evaluator._over_value_at_msy
            ),
        }
        if not self.scenarios:
            own = {name: Offered(one, name, Evaluator._only_value) for name, one in shared.items()}
            return own | relative
        offered = {
            **relative,
            "robust_share": Offered(shares["robust_share"], self.basis, Evaluator._robust_share),
            "pgy_scenarios": Offered(shares["pgy_scenarios"], self.basis, Evaluator._pgy_scenarios),
            "viable_scenarios": Offered(
                shares["viable_scenarios"], self.yield_metric, Evaluator._viable_scenarios
            ),
        }
        summarisers = {
            "worst": Evaluator._worst_case,
            "quantile": Evaluator._low_quantile,
            "regret": Evaluator._greatest_regret,
        }
        for name, one in shared.items():
            mean = replace(one, label=f"{one.label}, mean of scenarios")
            offered[name] = Offered(mean, name, Evaluator._weighted_mean)
            for summary in SUMMARY_LABELS:
                variant = Offered(one.summarised_by(summary), name, summarisers[summary])
                offered[name_of_summary(name, summary, one.stock)] = variant
        return offered

    # Each of these turns a metric's values in the scenarios into one value for each strategy.

    def _only_value(self, base: str, found: Outcomes) -> Summarised:
        """A metric's value and standard error, in a study with a single scenario."""
        return found.values[0], None if found.errors is None else found.errors[0]

    def _weighted_mean(self, base: str, found: Outcomes) -> Summarised:
        """A metric's weighted mean over the scenarios, and its standard error."""
        return found.mean()

    def _worst_case(self, base: str, found: Outcomes) -> Summarised:
        """A metric's value and standard error in the scenario where it is worst."""
        return found.secured(self.quantities[base].better, 1.0)

    def _low_quantile(self, base: str, found: Outcomes) -> Summarised:
        """The value of a metric that all but `robustness.quantile` of the scenarios reach."""
        return found.secured(self.quantities[base].better, 1 - self.robustness.quantile)

    def _greatest_regret(self, base: str, found: Outcomes) -> Summarised:
        """The most by which a strategy falls short of a scenario's own best."""
        costs = as_cost(found.values, self.quantities[base].better)
        best = np.array([[one._lowest_cost(base)] for one in self.scenarios.values()])
        regrets = np.subtract(costs, best, out=np.zeros_like(costs), where=~(costs <= best))
        return found._replace(values=regrets).secured("low", 1.0)

    def _share_of_msy(self, base: str, found: Outcomes) -> Summarised:
        """The mean yield over the highest mean yield."""
        return found.divided_by(np.array(self.maximum(base).value)).mean()

    def _over_value_at_msy(self, base: str, found: Outcomes) -> Summarised:
        """The mean of a metric, over its mean at MSY."""
        at_msy = self.perfect.evaluate(as_harvest(self.maximum(self.basis).strategy), [base])[base]
        return found.divided_by(at_msy).mean()

    def _robust_share(self, base: str, found: Outcomes) -> Summarised:
        """The share of their own MSY that `robustness.share` of the scenarios reach."""
        return self._shares_of_own_msy(base, found).secured("high", self.robustness.share)

    def _pgy_scenarios(self, base: str, found: Outcomes) -> Summarised:
        """The weight of the scenarios in which yield is pretty good."""
        return found.share_where(self._shares_of_own_msy(base, found).values >= self.threshold)

    def _viable_scenarios(self, base: str, found: Outcomes) -> Summarised:
        """The total weight of the scenarios in which each strategy keeps the stock viable."""
        return found.share_where(found.viable)

    def _shares_of_own_msy(self, base: str, found: Outcomes) -> Outcomes:
        """Yield over each scenario's own MSY, and 0 where its stock is not viable."""
        own_msy = np.array([[one.maximum(base).value] for one in self.scenarios.values()])
        shares = found.divided_by(own_msy)
        return shares._replace(values=np.where(found.viable, shares.values, 0.0))

    def _lowest_cost(self, metric: str) -> float:
        """A metric's best value, as a cost, among the viable strategies within the bounds."""

        def score(points: Array) -> tuple[Array, Array]:
            columns = self.evaluate(self.space.harvest(points), [metric])
            costs = as_cost(columns[metric], self.quantities[metric].better)
            viable = (columns["status"] == Status.OK) & ~np.isnan(costs)
            return np.where(viable, costs, np.inf), np.empty((len(points), 0))

        if metric not in self._lowest_costs:
            best = global_minimum(score, self.space, self.is_noisy(metric), self.space.corners())
            self._lowest_costs[metric] = float(score(best[None])[0][0])
        return self._lowest_costs[metric]
