"""A study's metrics in a closed loop, where equilibria and MSY are those of the stock alone."""

from collections.abc import Mapping
from functools import cached_property

from harvestfront.models.base import Model, Status
from harvestfront.models.errors import InputError, suggest
from harvestfront.problems.closed_loop import LoopMeasurer
from harvestfront.problems.evaluator import Evaluator, EvaluatorOptions, Scenario
from harvestfront.problems.fishery_evaluator import FisheryEvaluator
from harvestfront.problems.measurer import Measurer
from harvestfront.problems.metric_info import SUMMARY_LABELS
from harvestfront.problems.metrics import metrics_of
from harvestfront.problems.reference.msy import Maximum
from harvestfront.problems.settings import WINDOWS
from harvestfront.problems.shares import IN_A_LOOP, SHARE_METRICS
from harvestfront.problems.space import Space, Strategy, as_harvest


def build_evaluator(
    cases: Mapping[str, Scenario], space: Space, options: EvaluatorOptions
) -> Evaluator:
    """The kind of evaluator that suits the scenarios' models."""
    stocks = {tuple(case.model.member_stocks()) for case in cases.values()}
    if len(stocks) > 1:
        raise InputError("scenarios: they differ in their stocks. Give each the same stocks.")
    if stocks != {()}:
        return FisheryEvaluator(cases, space, options)
    if not any(case.model.closed_loop for case in cases.values()):
        return Evaluator(cases, space, options)
    alone, managing = {}, set[str]()
    for name, case in cases.items():
        loop = case.model.closed_loop
        alone[name] = case._replace(model=loop.without) if loop else case
        managing.update(loop.decisions if loop else ())
    open_space = space.without(managing, next(iter(alone.values())).model)
    return LoopEvaluator(cases, space, options, Evaluator(alone, open_space, options))


class LoopEvaluator(Evaluator):
    """Simulates every metric. `open_loop` is constant F on the stock alone, and gives MSY."""

    has_equilibrium = False
    yield_metric = "mean_yield"
    stock_size_metric = "mean_ssb"
    usual_metrics = (
        "mean_yield",
        "msy_share",
        "mean_catch",
        "mean_ssb",
        "risk",
        "risk_max",
        "risk_ever",
        "catch_variability",
        "closure",
        "kobe_green",
        "shortfall",
    )
    msy_fishing, msy_knowledge = "constant F", "perfect knowledge"
    msy_remark = "This is constant F with perfect knowledge, the yardstick that no real rule has."
    reference_point_remark = "Constant F, without management."
    constant_f_remark = "Constant F, set through the loop's lags and errors."
    _shares = SHARE_METRICS | IN_A_LOOP

    def __init__(
        self,
        cases: Mapping[str, Scenario],
        space: Space,
        options: EvaluatorOptions,
        open_loop: Evaluator,
    ) -> None:
        self._open_loop = open_loop
        super().__init__(cases, space, options)

    def _measurer_for(self, model: Model) -> Measurer:
        """A measurer that simulates this model's closed loop."""
        if model.closed_loop is None:  # a scenario without management, which the study refuses
            return super()._measurer_for(model)
        return LoopMeasurer(model, self.settings)

    def _for_scenario(self, name: str) -> Evaluator:
        """An evaluator of the named scenario's closed loop alone."""
        case = {name: self._cases[name]}
        return LoopEvaluator(case, self.space, self._options, self._open_loop.scenarios[name])

    @property
    def open_loop(self) -> Evaluator:
        """The evaluator of constant F on the stock without management."""
        return self._open_loop

    @cached_property
    def perfect(self) -> Evaluator:
        """The evaluator of the loop's metrics for a constant F with no lag and no error."""
        cases = {
            name: Scenario(model.closed_loop.perfect() if model.closed_loop else model, weight)
            for name, (model, weight) in self._cases.items()
        }
        return LoopEvaluator(cases, self._open_loop.space, self._options, self._open_loop)

    def maximum(self, metric: str) -> Maximum:
        """The maximum of a yield metric and its strategy, at constant F without management."""
        return self._open_loop.maximum(metric)

    def _collapses(self, strategy: Strategy) -> bool:
        """Whether most replicates collapse under a strategy."""
        return bool(self.evaluate(as_harvest(strategy), [])["status"][0] == Status.EXTINCT)

    def _why_no_such_metric(self, name: str) -> str:
        """The error message for a name that is not one of a closed loop's metrics."""
        plain = [key for key, one in self.quantities.items() if not (one.window or one.summary)]
        # The name is not a metric's, so only its spelling can show what was meant.
        meant = name
        for suffix in (*SUMMARY_LABELS, *WINDOWS):
            meant = meant.removesuffix(f"_{suffix}")
        if meant in metrics_of(self.model) and meant not in plain:
            instead = (
                f"mean_{meant}" if f"mean_{meant}" in plain else "mean_yield, mean_ssb or risk"
            )
            return (
                f"{meant} describes the equilibrium, which knows nothing of the lags and errors in "
                f"[model.management]. Use a simulated metric, such as {instead}."
            )
        return (
            f"there is no metric '{name}'. {suggest(meant, plain)} Most take _short, _medium or "
            "_long, and then with scenarios _worst, _quantile or _regret."
        )
