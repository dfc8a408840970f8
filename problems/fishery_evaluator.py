"""A study's metrics in a fishery of several stocks, where pretty good yield means every stock's."""

from collections.abc import Collection, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.base import Model, Status
from harvestfront.models.multi_stock import EFFORT_CHANGE, MultiStockModel
from harvestfront.problems.evaluator import Evaluator, Offered
from harvestfront.problems.interpolated import InterpolatedMeasurer, StockCurves
from harvestfront.problems.metric_info import name_for_stock
from harvestfront.problems.minimise import gradient_minimum
from harvestfront.problems.reference.msy import EDGE_OF_COLLAPSE, maximum_yield
from harvestfront.problems.scenarios import Outcomes
from harvestfront.problems.shares import IN_A_FISHERY, SHARE_METRICS
from harvestfront.problems.space import Strategy, as_harvest
from harvestfront.problems.stock_measurer import MultiStockMeasurer
from harvestfront.problems.tasks import run_here

_LOWEST_R0_SOUGHT = 1.0001
_HIGHEST_R0 = 1e6
"""A steepness of 1 makes R0 infinite, which has no gradient."""


class FisheryEvaluator(Evaluator):
    """MSY is here the highest total yield that every stock survives. Each stock has its own too."""

    usual_metrics = (
        "yield",
        "msy_share",
        "lowest_msy_share",
        "highest_risk",
        EFFORT_CHANGE,
        "revenue",
        "r0",
    )
    _shares = SHARE_METRICS | IN_A_FISHERY
    measurers: list[MultiStockMeasurer]  # type: ignore[assignment]
    _exact: "FisheryEvaluator | None" = None
    """The evaluator that this one was interpolated from, if it was."""

    @property
    def stocks(self) -> list[str]:
        """The names of the stocks."""
        return list(self.measurers[0].stocks)

    def _measurer_for(self, model: Model) -> MultiStockMeasurer:
        """A measurer of the fishery and of each of its stocks."""
        assert isinstance(model, MultiStockModel)
        return MultiStockMeasurer(model, self.settings, self.basis)

    def _for_scenario(self, name: str) -> "FisheryEvaluator":
        """An evaluator of the named scenario alone."""
        return FisheryEvaluator({name: self._cases[name]}, self.space, self._options)

    @property
    def pgy_metric(self) -> str:
        """The metric that reaches the threshold where every stock has pretty good yield."""
        return "robust_share" if self.scenarios else "lowest_msy_share"

    def pgy_metric_of(self, stock: str) -> str:
        """The metric that reaches the threshold where one stock has pretty good yield."""
        return name_for_stock("robust_share" if self.scenarios else "msy_share", stock)

    def _offered_metrics(self) -> dict[str, Offered]:
        """As for one stock, but the share that scenarios secure is each stock's or the worst's."""
        offered = super()._offered_metrics()
        if not self.scenarios:
            return offered
        for name in ("robust_share", "pgy_scenarios"):
            offered[name] = offered[name]._replace(base="lowest_msy_share")
        for stock in self.stocks:
            label = f"Share of MSY that is secured ({stock})"
            info = replace(SHARE_METRICS["robust_share"], label=label, stock=stock)
            base = name_for_stock("msy_share", stock)
            offered[self.pgy_metric_of(stock)] = Offered(info, base, Evaluator._robust_share)
        return offered

    def _shares_of_own_msy(self, base: str, found: Outcomes) -> Outcomes:
        """The shares as measured, and 0 in a scenario that is not viable."""
        return found._replace(values=np.where(found.viable, found.values, 0.0))

    @property
    def today(self) -> Strategy | None:
        """The study's decisions at today's values, if they are multiples of today's fishing."""
        values = {name: one.today for name, one in self.space.limits.items()}
        known = {name: value for name, value in values.items() if value is not None}
        return known if len(known) == len(values) else None

    @cached_property
    def _curves(self) -> list[dict[str, StockCurves]]:
        """For each scenario, the curves of each stock."""
        hardest, runner = self.space.harvest(self.space.upper[None]), self._options.runner
        return [
            {
                name: StockCurves(measurer.stocks[name], runner, float(own["F"][0]))
                for name, own in measurer.model.stock_harvests(hardest).items()
            }
            for measurer in self.measurers
        ]

    def interpolated(self, risk_limits: Collection[float] = ()) -> "FisheryEvaluator":
        """A quick copy for searches, which reads each stock's simulated metrics from curves.

        It works in this process, and shares this evaluator's MSY.
        """
        exact = self._exact or self
        quick = copy(exact)
        quick._exact, quick._options = exact, replace(exact._options, runner=run_here)
        quick.measurers = [
            measurer.with_stocks(
                {name: InterpolatedMeasurer(one, risk_limits) for name, one in curves.items()}
            )
            for measurer, curves in zip(exact.measurers, exact._curves, strict=True)
        ]
        return quick

    def reconsider_maximum(self, metric: str, candidates: Sequence[Strategy]) -> None:
        """Search again for the highest total yield that every stock survives."""
        exact, quick = self._exact or self, self.interpolated()
        hints = [*candidates, quick._follow_edges_of_collapse(metric)]
        is_noisy = quick.is_noisy(metric)
        level = quick._level_of_msy
        found = maximum_yield(quick.evaluate, self.space, level, metric, is_noisy, hints)
        r0_of = {stock: name_for_stock("r0", stock) for stock in self.stocks}
        columns = exact.evaluate(as_harvest(found.strategy), [metric, *r0_of.values()])
        note = "This is the highest total yield that every stock survives."
        if at_edge := [stock for stock, r0 in r0_of.items() if columns[r0][0] < EDGE_OF_COLLAPSE]:
            note += f" It is not a safe target, as it takes {', '.join(at_edge)} close to collapse."
        self._maxima[metric] = replace(found, value=float(columns[metric][0]), note=note)

    def _follow_edges_of_collapse(self, metric: str) -> Strategy:
        """A strategy of high total yield, found with each stock's R0 as a constraint.

        That yield often lies where a stock is about to die out. A plain search stalls there.
        """
        space, r0_metrics = self.space, [name_for_stock("r0", stock) for stock in self.stocks]

        def score(points: Array) -> tuple[Array, Array]:
            columns = self.evaluate(space.harvest(points), [metric, *r0_metrics])
            costs = np.where(columns["status"] == Status.OK, -columns[metric], np.inf)
            r0 = np.column_stack([columns[name] for name in r0_metrics])
            return costs, _LOWEST_R0_SOUGHT - np.minimum(r0, _HIGHEST_R0)

        starts = space.scaled(space.upper[None], np.geomspace(1e-3, 1, 32))
        start = starts[score(starts)[0].argmin()]
        return space.strategy(gradient_minimum(score, space, False, start))
