"""The metrics of a model with several stocks: the whole fishery's, and each stock's own."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from hashlib import sha256
from typing import NamedTuple, Self

import numpy as np

from harvestfront.models.arrays import Array, ratio
from harvestfront.models.base import Harvest, Units
from harvestfront.models.errors import InputError
from harvestfront.models.multi_stock import MultiStockModel
from harvestfront.problems.measurer import Measurer
from harvestfront.problems.metric_info import MetricInfo, name_for_stock
from harvestfront.problems.metrics import Columns, Source
from harvestfront.problems.reference.constant_f import Msy
from harvestfront.problems.reference.msy import level_of_msy, maximum_yield
from harvestfront.problems.settings import MetricSettings
from harvestfront.problems.shares import OF_EACH_STOCK, OF_THE_WORST_STOCK
from harvestfront.problems.space import Space, as_harvest, usual_f_bounds

_SUMMED = (
    "mean_yield",
    "median_yield",
    "harmonic_yield",
    "geometric_yield",
    "mean_ssb",
    "median_ssb",
)
_ONLY_BY_STOCK = ("size_structure_impact", "spr", "yield_per_recruit", "ssb_per_recruit")
_WORST_OF = {"lowest_msy_share": "msy_share", "highest_risk": "risk"}


class Parts(NamedTuple):
    """The stocks that a metric is made from, and the metric that each of them gives."""

    stocks: Sequence[str]
    metric: str


class MultiStockMeasurer(Measurer):
    """Adds `<metric>:<stock>` for each metric of each stock, and the worst stock's share and risk.

    A stock's metrics are those that it has alone at the same F and seed, to the last bit.
    `basis` is the kind of yield that its share of MSY is of.
    """

    model: MultiStockModel

    def __init__(
        self, model: MultiStockModel, settings: MetricSettings, basis: str = "yield"
    ) -> None:
        super().__init__(model, settings)
        self.basis = basis
        for name, stock in model.member_stocks().items():
            if stock.model.closed_loop or stock.model.member_stocks():
                raise InputError(
                    f"the stock '{name}' has management or stocks of its own. Give the model of "
                    "one stock alone."
                )
            # The study's own targets are sizes of the total, so no stock inherits them.
            recovery_ssb = stock.study_keys.get("targets", {}).get("recovery_ssb")
            targets = {"b_lim": stock.b_lim, "recovery_ssb": recovery_ssb}
            own = settings.model_copy(update={"targets": settings.targets.replace(targets)})
            self.stocks[name] = Measurer(stock.model, own)
        self._exact_stocks = dict(self.stocks)
        self._own_msy: dict[str, Msy] = {}

    @cached_property
    def fingerprint(self) -> bytes:
        """A hash of all that fixes every result."""
        return sha256(super().fingerprint + self.basis.encode()).digest()

    @cached_property
    def quantities(self) -> Mapping[str, MetricInfo]:
        """The declarations of the whole fishery's metrics, each stock's, and the worst stock's."""
        declared = {}
        for stock, measurer in self.stocks.items():
            for name, one in {**measurer.quantities, **OF_EACH_STOCK}.items():
                label = f"{one.label} ({stock})"
                declared[name_for_stock(name, stock)] = replace(one, label=label, stock=stock)
        for name, metric in self.metrics.items():
            declared[name] = metric.declaration(self.model.units)
            if name in _SUMMED:
                text = f"{metric.description} It is summed over the stocks."
                declared[name] = replace(declared[name], description=text)
        return declared | OF_THE_WORST_STOCK

    def with_stocks(self, stocks: Mapping[str, Measurer]) -> Self:
        """A copy that has other measurers for the same stocks, and keeps their MSY."""
        other = copy(self)
        other.stocks = dict(stocks)
        return other

    def msy_of(self, stock: str) -> Msy:
        """A stock's own highest yield of the study's kind, with its F and equilibrium SSB."""
        measurer = self._exact_stocks[stock]
        if self.basis == "yield":
            return measurer.msy
        if stock not in self._own_msy:
            space = Space(measurer.model, usual_f_bounds(measurer.model))
            level, is_noisy = level_of_msy(measurer.measure, space), measurer.is_noisy(self.basis)
            hints = [] if np.isnan(measurer.msy.F) else [{"F": measurer.msy.F}]
            best = maximum_yield(measurer.measure, space, level, self.basis, is_noisy, hints)
            ssb = measurer.measure(as_harvest(best.strategy), ["ssb"])["ssb"][0]
            self._own_msy[stock] = Msy(best.strategy["F"], float(ssb), best.value)
        return self._own_msy[stock]

    def parts_of(self, metric: str) -> Parts | None:
        """What a metric is made from. None if the fishery is measured as a whole for it."""
        if metric in _SUMMED or metric in _WORST_OF:
            return Parts(list(self.stocks), _WORST_OF.get(metric, metric))
        if metric in self.metrics:
            return None
        declared = self.quantities[metric]
        return Parts([declared.stock], declared.measure)

    def measured_for(self, own_metric: str) -> str:
        """The metric of a stock's own measurer that one of `Parts` rests on."""
        return {"msy_share": self.basis, "ssb_over_msy": "ssb", "F": "yield"}.get(
            own_metric, own_metric
        )

    def source(self, metric: str) -> Source:
        """The part of the model protocol that a metric comes from."""
        if parts := self.parts_of(metric):
            return self.stocks[parts.stocks[0]].source(self.measured_for(parts.metric))
        return super().source(metric)

    def is_noisy(self, metric: str) -> bool:
        """Whether a metric depends on the random draws of any stock."""
        if parts := self.parts_of(metric):
            own = self.measured_for(parts.metric)
            return any(self.stocks[stock].is_noisy(own) for stock in parts.stocks)
        return super().is_noisy(metric)

    def check(self, metric: str) -> None:
        """Raise an InputError if the fishery or a stock lacks a setting that a metric needs."""
        parts, example = self.parts_of(metric), name_for_stock(metric, next(iter(self.stocks)))
        declared = self.quantities[metric]
        if declared.role == "stock_size" and not declared.stock:
            self._check_ssb_can_be_added(metric)
        if parts is None:
            is_risk = self.quantities[metric].role == "risk" and not self.settings.targets.b_lim
            if is_risk or metric in _ONLY_BY_STOCK:
                worst = ", or use highest_risk" if is_risk else ""
                raise InputError(f"{metric} is of one stock. Name it, as in {example}{worst}.")
            super().check(metric)
            return
        own = self.measured_for(parts.metric)
        for stock in parts.stocks:
            measurer = self.stocks[stock]
            if measurer.quantities[own].role == "risk" and not measurer.settings.targets.b_lim:
                raise InputError(f"{metric} needs B_lim. Give the stock '{stock}' a b_lim.")
            measurer.check(own)

    def _check_ssb_can_be_added(self, metric: str) -> None:
        """Refuse a total of SSB if a stock's is in a unit of its own, such as eggs."""
        for stock, measurer in self.stocks.items():
            units = measurer.model.units
            if units.stock not in (Units().stock, units.catch, self.model.units.stock):
                raise InputError(
                    f"{metric} has no total, because the SSB of {stock} is in {units.stock}. Name "
                    f"one stock, as in {name_for_stock(metric, stock)}."
                )

    def _measure_batch(self, harvest: Harvest, metrics: Sequence[str]) -> Columns:
        """The status of the fishery and of each stock, and the metrics of each strategy."""
        parts = {name: found for name in metrics if (found := self.parts_of(name))}
        needed: dict[str, dict[str, None]] = {name: {} for name in self.stocks}
        for stocks, own_metric in parts.values():
            for stock in stocks:
                needed[stock][self.measured_for(own_metric)] = None
        states, by_stock = {}, {}
        for name, own in self.model.stock_harvests(harvest).items():
            if list(own) != ["F"]:
                raise InputError(f"the harvest of the stock '{name}' must be its F alone.")
            measurer = self.stocks[name]
            states[name] = measurer.model.equilibrium(own)
            by_stock[name] = {**measurer.measure_at(own, states[name], list(needed[name])), **own}
        joint = self.model.joint_equilibrium(harvest, states)
        columns = self.measure_at(harvest, joint, [name for name in metrics if name not in parts])
        for name, own_columns in by_stock.items():
            columns[name_for_stock("status", name)] = own_columns["status"]
        for name, (stocks, own_metric) in parts.items():
            each = [self._of_stock(stock, own_metric, by_stock[stock]) for stock in stocks]
            columns[name], error = self._combine(name, each)
            if error is not None:
                columns[f"{name}_se"] = error
        return columns

    def _of_stock(self, stock: str, metric: str, columns: Columns) -> tuple[Array, Array | None]:
        """One stock's values of a metric, and their standard errors if it has them."""
        measured = "F" if metric == "F" else self.measured_for(metric)
        values, errors = columns[measured], columns.get(f"{measured}_se")
        if metric not in ("msy_share", "ssb_over_msy"):
            return values, errors
        msy = self.msy_of(stock)
        at_msy = np.array(msy.yield_ if metric == "msy_share" else msy.ssb)
        return ratio(values, at_msy), None if errors is None else ratio(errors, at_msy)

    def _combine(
        self, metric: str, each: Sequence[tuple[Array, Array | None]]
    ) -> tuple[Array, Array | None]:
        """A metric and its standard error, from its one stock, the worst stock or their sum."""
        values = [one for one, _ in each]
        errors = [one for _, one in each if one is not None]
        if metric in _SUMMED:
            # The stocks share a seed, so their errors may not cancel. The sum is a bound.
            return self.model.total(values), self.model.total(errors)
        if len(each) == 1:
            return each[0]
        is_low_better = self.quantities[metric].better == "low"
        if not errors:
            return (np.max if is_low_better else np.min)(values, axis=0), None
        worst = (np.argmax if is_low_better else np.argmin)(values, axis=0)
        strategies = np.arange(len(worst))
        return np.array(values)[worst, strategies], np.array(errors)[worst, strategies]
