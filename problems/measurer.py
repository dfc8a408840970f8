"""Every metric of one model, written once against the model protocol."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from hashlib import sha256
from typing import Any

import numpy as np

from harvestfront.models.arrays import Array, BoolArray
from harvestfront.models.base import (
    UNFISHED as UNFISHED,
    Equilibrium,
    Harvest,
    Model,
    Start,
    Status,
    batch_size,
    take,
)
from harvestfront.models.errors import InputError
from harvestfront.models.threads import map_on_threads, split_among_threads
from harvestfront.problems.metric_info import MetricInfo, name_for_stock
from harvestfront.problems.metrics import Columns, Metric, Source, metrics_of
from harvestfront.problems.monte_carlo import Estimates, MonteCarlo, join_estimates
from harvestfront.problems.reference.constant_f import Msy, msy_at_constant_f
from harvestfront.problems.settings import MetricSettings

_SETTLED = [Status.OK, Status.UNSTABLE, Status.EXTINCT]
_MOST_IN_BATCH = 8192
_MOST_TRAJECTORIES = 8192

# glibc hands freed memory back to the system, to be faulted in again for the next chunk of paths,
# unless it has once freed a larger block. That can cost more than the simulation.
np.empty(2**24, np.uint8)


class Measurer:
    """Measures strategies on one model.

    Each `stream` is an independent set of random draws.
    """

    def __init__(self, model: Model, settings: MetricSettings, stream: int = 0) -> None:
        self.model, self.settings, self.stream = model, settings, stream
        self.stocks: dict[str, Measurer] = {}
        """A measurer for each stock, if the model has several."""
        runs: dict[Source, tuple[int, Start]] = {
            Source.STATIONARY: (settings.simulation.years, settings.simulation.start),
            Source.RECOVERY: (settings.targets.recovery_years + 1, "initial"),
        }
        self._simulations = {
            source: MonteCarlo(model, settings, *run, self._seed(source))
            for source, run in runs.items()
        }

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "metrics"}  # lambdas

    @cached_property
    def metrics(self) -> Mapping[str, Metric]:
        """Every metric that the model can be measured on, by name."""
        return metrics_of(self.model)

    @cached_property
    def quantities(self) -> Mapping[str, MetricInfo]:
        """Every metric's declaration, with its unit in the model's words."""
        return {name: one.declaration(self.model.units) for name, one in self.metrics.items()}

    @cached_property
    def fingerprint(self) -> bytes:
        """A hash of the model, settings and random stream, which together fix every result."""
        parts = (self.model.model_dump_json(), self.settings.model_dump_json(), str(self.stream))
        return sha256("".join(parts).encode()).digest()

    @cached_property
    def unfished(self) -> Equilibrium:
        """The equilibrium without fishing."""
        return self.model.equilibrium(UNFISHED)

    @cached_property
    def msy(self) -> Msy:
        """The stock's equilibrium at its best constant F, whatever the study's decisions are."""
        return msy_at_constant_f(self.model)

    @property
    def status_columns(self) -> list[str]:
        """The names of the status columns of `measure`: the fishery's, then each stock's."""
        return ["status", *(name_for_stock("status", stock) for stock in self.stocks)]

    def source(self, metric: str) -> Source:
        """The part of the model protocol that a metric comes from."""
        return self.metrics[metric].source

    def is_noisy(self, metric: str) -> bool:
        """Whether a metric depends on the random draws."""
        source = self.metrics[metric].source
        return source == Source.RETURNS or (source in self._simulations and self.model.is_noisy)

    def is_closed_form(self, *metrics: str) -> bool:
        """Whether the metrics all come from the equilibrium alone."""
        return all(self.source(name) == Source.EQUILIBRIUM for name in metrics)

    def check(self, metric: str) -> None:
        """Raise an InputError if the settings lack something that a metric needs."""
        for need in self.metrics[metric].needs:
            if not need.is_met(self.model, self.settings):
                raise InputError(f"{metric} needs {need.remedy}")

    def measure(self, harvest: Harvest, metrics: Sequence[str]) -> Columns:
        """The status and the metrics of each strategy."""
        count = batch_size(harvest)
        if count > _MOST_IN_BATCH:
            starts = range(0, count, _MOST_IN_BATCH)
            batches = (take(harvest, slice(first, first + _MOST_IN_BATCH)) for first in starts)
            return join_columns([self.measure(batch, metrics) for batch in batches])
        return self._measure_batch(harvest, metrics)

    def _measure_batch(self, harvest: Harvest, metrics: Sequence[str]) -> Columns:
        """Measure as many strategies as fit in memory at once."""
        return self.measure_at(harvest, self.model.equilibrium(harvest), metrics)

    def measure_at(self, harvest: Harvest, state: Equilibrium, metrics: Sequence[str]) -> Columns:
        """The status and the metrics of strategies whose equilibrium is known."""
        found = {"status": state.status.astype(float)}
        by_source: dict[Source, dict[str, Metric]] = {}
        for name in metrics:
            by_source.setdefault(self.metrics[name].source, {})[name] = self.metrics[name]
        for name, metric in by_source.pop(Source.EQUILIBRIUM, {}).items():
            found[name] = metric.value(state, self.unfished)
        for source, wanted in by_source.items():
            rows = self._measurable(source, harvest, state)
            measured = self._estimate(source, take(harvest, rows), wanted) if rows.any() else {}
            has_failed = np.isin(state.status, _SETTLED)
            for name, metric in wanted.items():
                found[name] = np.where(has_failed, metric.failed, np.nan)
                error = found[name] * 0
                if measured:
                    found[name][rows], error[rows] = measured[name]
                if source != Source.LINEARISATION:
                    found[f"{name}_se"] = error
        names = ["status", *(name for metric in metrics for name in (metric, f"{metric}_se"))]
        return {name: found[name] for name in names if name in found}

    def _measurable(self, source: Source, harvest: Harvest, state: Equilibrium) -> BoolArray:
        """A mask of the strategies for which this source's metrics can be computed.

        The others get the metric's `failed` value.
        """
        if source == Source.RETURNS:
            return np.isin(state.status, [Status.OK])
        if source == Source.LINEARISATION:
            return np.isin(state.status, [Status.OK, Status.UNSTABLE])
        # A doomed stock has a path from a given state. Its long run has no fish, though `simulate`
        # would start it from the unfished stock, and so reward the crash.
        rows = np.isin(state.status, _SETTLED)
        if source == Source.STATIONARY and self.settings.simulation.start == "equilibrium":
            rows &= ~self.model.is_doomed(harvest, state)
        return rows

    def _estimate(
        self, source: Source, harvest: Harvest, metrics: Mapping[str, Metric]
    ) -> Estimates:
        """Estimate metrics that share a source other than the equilibrium, with their errors."""
        if source in self._simulations:
            return self._simulations[source].estimate(harvest, metrics)

        def summarise(series: Mapping[str, Array | float]) -> Estimates:
            return {name: one.estimate(series, self.settings) for name, one in metrics.items()}

        if source == Source.LINEARISATION:
            return summarise({"return_rate": self.model.local_resilience(harvest)})
        is_timed = any("time_limit" in metric.series for metric in metrics.values())
        limit = self._time_limit if is_timed else np.inf

        def run_chunk(rows: slice) -> Estimates:
            times = self._return_times(take(harvest, rows))
            return summarise({"return_time": times, "time_limit": limit})

        most = _MOST_TRAJECTORIES // self.settings.perturbations.count
        return join_estimates(
            map_on_threads(run_chunk, split_among_threads(batch_size(harvest), most))
        )

    @cached_property
    def _time_limit(self) -> float:
        """The limit of `basin_time`: as given, or the unfished stock's median return time."""
        given = self.settings.perturbations.time_limit
        if given is None and self.unfished.status[0] != Status.OK:
            raise InputError(
                "basin_time has no default time limit, because the unfished stock is not stable. "
                "Add time_limit to [perturbations]."
            )
        return given or float(np.median(self._return_times(UNFISHED)))

    def _return_times(self, harvest: Harvest) -> Array:
        """The times to return from random perturbations, as strategies × perturbations."""
        rng = np.random.default_rng(self._seed(Source.RETURNS))
        return self.model.return_times(harvest, self.settings.perturbations, rng)

    def _seed(self, source: Source) -> list[int]:
        """The seed of the random draws for one source of metrics."""
        return [self.settings.seed, self.stream, source.value]


def join_columns(parts: Sequence[Columns]) -> Columns:
    """Concatenate the columns of several batches of strategies."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
