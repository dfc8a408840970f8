"""The metrics of a model with several stocks: the whole fishery's, and each stock's own."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from harvestfront.models.arrays import Array, ratio
from harvestfront.models.base import Harvest, Model
from harvestfront.models.errors import InputError
from harvestfront.models.multi_stock import worst_status
from harvestfront.problems.measurer import Measurer
from harvestfront.problems.metric_info import MetricInfo, name_for_stock
from harvestfront.problems.metrics import Columns, Source
from harvestfront.problems.settings import MetricSettings
from harvestfront.problems.shares import OF_THE_WORST_STOCK, SHARE_OF_OWN_MSY


class MultiStockMeasurer(Measurer):
    """Adds `<metric>:<stock>` for each metric of each stock, and the worst stock's share and risk.

    Its status is ok only where that of every stock is.
    """

    def __init__(self, model: Model, settings: MetricSettings) -> None:
        super().__init__(model, settings)
        self.stocks = {}
        for place, (name, stock) in enumerate(model.member_stocks().items()):
            if stock.model.closed_loop or stock.model.member_stocks():
                raise InputError(
                    f"the stock '{name}' has management or stocks of its own. Give the model of "
                    "one stock alone."
                )
            # The study's own targets are sizes of the total, so no stock inherits them.
            targets = settings.targets.replace({"b_lim": stock.b_lim, "recovery_ssb": None})
            own = settings.model_copy(update={"targets": targets})
            self.stocks[name] = Measurer(stock.model, own, spawn_key=(place,))

    @cached_property
    def quantities(self) -> Mapping[str, MetricInfo]:
        """The declarations of the whole fishery's metrics, each stock's, and the worst stock's."""
        declared = {name: one.declaration(self.model.units) for name, one in self.metrics.items()}
        for stock, measurer in self.stocks.items():
            for name, one in {**measurer.quantities, "msy_share": SHARE_OF_OWN_MSY}.items():
                label = f"{one.label} ({stock})"
                declared[name_for_stock(name, stock)] = replace(one, label=label, stock=stock)
        return declared | OF_THE_WORST_STOCK

    def _parts_of(self, metric: str) -> list[tuple[str, str]]:
        """The (stock, metric) pairs from which a metric is made. Empty for the fishery's own."""
        if metric in self.metrics:
            return []
        declared = self.quantities[metric]
        stocks = [declared.stock] if declared.stock else list(self.stocks)
        if declared.role == "msy_share" and declared.measure in ("msy_share", "lowest_msy_share"):
            return [(stock, "yield") for stock in stocks]
        return [(stock, declared.measure if declared.stock else "risk") for stock in stocks]

    def source(self, metric: str) -> Source:
        """The part of the model protocol that a metric comes from."""
        for stock, own in self._parts_of(metric):
            return self.stocks[stock].source(own)
        return super().source(metric)

    def is_noisy(self, metric: str) -> bool:
        """Whether a metric depends on the random draws of any stock."""
        if parts := self._parts_of(metric):
            return any(self.stocks[stock].is_noisy(own) for stock, own in parts)
        return super().is_noisy(metric)

    def check(self, metric: str) -> None:
        """Raise an InputError if the fishery or a stock lacks a setting that a metric needs."""
        if metric in self.metrics:
            super().check(metric)
        for stock, own in self._parts_of(metric):
            measurer = self.stocks[stock]
            if measurer.quantities[own].role == "risk" and not measurer.settings.targets.b_lim:
                raise InputError(f"{metric} needs B_lim. Give the stock '{stock}' a b_lim.")
            measurer.check(own)

    def measure(self, harvest: Harvest, metrics: Sequence[str]) -> Columns:
        """The status of the fishery and of each stock, and the metrics of each strategy."""
        columns = super().measure(harvest, [name for name in metrics if name in self.metrics])
        parts = {name: self._parts_of(name) for name in metrics}
        needed = dict.fromkeys(part for name in metrics for part in parts[name])
        by_stock = {}
        for name, stock in self.model.member_stocks().items():
            own_metrics = [own for owner, own in needed if owner == name]
            by_stock[name] = self.stocks[name].measure(stock.harvest(harvest), own_metrics)
            columns[name_for_stock("status", name)] = by_stock[name]["status"]
        statuses = [columns["status"], *(own["status"] for own in by_stock.values())]
        columns["status"] = worst_status(statuses).astype(float)
        for name in metrics:
            if parts[name]:
                columns |= self._combine(name, parts[name], by_stock)
        return columns

    def _combine(
        self, metric: str, parts: Sequence[tuple[str, str]], by_stock: Mapping[str, Columns]
    ) -> Columns:
        """The columns of a metric and any standard error, from its one stock or the worst."""
        declared = self.quantities[metric]
        values: Array = np.array([by_stock[stock][own] for stock, own in parts])
        if declared.role == "msy_share" and parts[0][1] == "yield":
            values = ratio(
                values, np.array([[self.stocks[stock].msy.yield_] for stock, _ in parts])
            )
        worst = values.argmax(axis=0) if declared.better == "low" else values.argmin(axis=0)
        each = np.arange(values.shape[1])
        columns = {metric: values[worst, each]}
        errors = [by_stock[stock].get(f"{own}_se") for stock, own in parts]
        if errors[0] is not None:
            columns[f"{metric}_se"] = np.array(errors)[worst, each]
        return columns
