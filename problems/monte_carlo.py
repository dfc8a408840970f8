"""Simulating a batch of strategies under common draws, in bounded memory."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.base import Harvest, Model, Start, batch_size, take
from harvestfront.models.errors import InputError
from harvestfront.models.threads import map_on_threads, split_among_threads, thread_count
from harvestfront.problems.estimates import Estimate, pool_blocks
from harvestfront.problems.metrics import METRICS, Metric
from harvestfront.problems.settings import MetricSettings

# Replicates are simulated in blocks, each with its own seed, and strategies in chunks. Only the
# block size affects results.
_BLOCK_REPLICATE_YEARS = 2**21
_CHUNK_VALUES = 2**18
_MOST_IN_CHUNK = 64
_MOST_BLOCKS_KEPT = 2
_LEAST_TO_SHARE = 2**14  # replicate-years. Less is done sooner than it is handed to threads.

Estimates = Mapping[str, Estimate]


class _Memory(NamedTuple):
    metrics: Mapping[str, Metric]
    known: dict[tuple[object, ...], Array]
    """By simulation and strategy: each metric's value and error."""


_memory: ContextVar[_Memory | None] = ContextVar("memory", default=None)


@contextmanager
def sharing_simulations(metrics: Iterable[str]) -> Iterator[None]:
    """Inside the block, one simulation of a strategy serves every request for these metrics."""
    token = _memory.set(_Memory({name: METRICS[name] for name in metrics}, {}))
    try:
        yield
    finally:
        _memory.reset(token)


def join_estimates(parts: Sequence[Estimates]) -> Estimates:
    """Concatenate the estimates of several chunks of strategies."""
    if len(parts) == 1:
        return parts[0]
    return {name: Estimate(*np.concatenate([one[name] for one in parts], 1)) for name in parts[0]}


class MonteCarlo:
    """A fixed set of replicates of one model."""

    def __init__(
        self, model: Model, settings: MetricSettings, years: int, start: Start, seed: list[int]
    ) -> None:
        self._model, self._settings, self._years, self._seed = model, settings, years, seed
        self._start = start
        replicates = settings.simulation.replicates if model.is_noisy else 1
        blocks = -(-replicates * years // _BLOCK_REPLICATE_YEARS)
        self._sizes = [(replicates + block) // blocks for block in range(blocks)]
        self._kept: dict[int, Any] = {}

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_kept": {}}  # a worker draws faster than it can receive

    def estimate(self, harvest: Harvest, metrics: Mapping[str, Metric]) -> Estimates:
        """Each metric's Monte Carlo estimate and standard error, for each strategy.

        Inside `sharing_simulations`, a strategy that was simulated before is not simulated again.
        """
        memory = _memory.get()
        if memory is None or any(memory.metrics.get(n) is not one for n, one in metrics.items()):
            return self._simulate(harvest, metrics)
        keys = [(self, *harvest, *values) for values in zip(*harvest.values(), strict=True)]
        if new := {key: row for row, key in enumerate(keys) if key not in memory.known}:
            found = self._simulate(take(harvest, [*new.values()]), memory.metrics)
            by_strategy = np.array([*found.values()]).transpose(2, 0, 1)
            memory.known.update(zip(new, by_strategy, strict=True))
        rows = np.stack([memory.known[key] for key in keys], axis=2)
        return {
            n: Estimate(*one) for n, one in zip(memory.metrics, rows, strict=True) if n in metrics
        }

    def _simulate(self, harvest: Harvest, metrics: Mapping[str, Metric]) -> Estimates:
        """Simulate every block, with threads, and pool each metric over them."""
        model, settings, count = self._model, self._settings, batch_size(harvest)
        windows = {name: metric.years(settings) for name, metric in metrics.items()}
        first = min(window.start for window in windows.values())
        keep_years = self._years - first
        names = {series for metric in metrics.values() for series in metric.series}

        def summarise(series: Mapping[str, Array], name: str) -> Estimate:
            years = slice(windows[name].start - first, windows[name].stop - first)
            with np.errstate(all="ignore"):  # years without catch, or without recovery
                return metrics[name].estimate({n: series[n][:, years] for n in names}, settings)

        def run_block(block: int) -> Estimates:
            draws = self._draws(block)

            def run_chunk(rows: slice) -> Estimates:
                series = model.series(take(harvest, rows), draws, keep_years, self._start, names)
                if missing := ", ".join(sorted(names - set(series))):
                    raise InputError(f"the model gives no series {missing} in Paths.detail.")
                return {name: summarise(series, name) for name in metrics}

            if count * self._sizes[block] * self._years < _LEAST_TO_SHARE:
                return run_chunk(slice(None))
            most = min(_CHUNK_VALUES // (keep_years * self._sizes[block]), _MOST_IN_CHUNK)
            return join_estimates(map_on_threads(run_chunk, split_among_threads(count, most)))

        blocks = range(len(self._sizes))
        threads = thread_count()
        # Threads take whole blocks, and so share the drawing, unless that leaves some idle.
        if len(blocks) % threads == 0 or len(blocks) >= 4 * threads or count < threads:
            results = map_on_threads(run_block, blocks)
        else:
            results = [run_block(block) for block in blocks]
        with np.errstate(all="ignore"):
            return {
                name: pool_blocks([result[name] for result in results], self._sizes, metric.finish)
                for name, metric in metrics.items()
            }

    def _draws(self, block: int) -> Any:
        """The random numbers of one block of replicates, which are the same at every call."""
        if block in self._kept:
            return self._kept[block]
        rng = np.random.default_rng([*self._seed, block])
        draws = self._model.draw(self._years, self._sizes[block], rng)
        if len(self._sizes) <= _MOST_BLOCKS_KEPT:
            self._kept[block] = draws
        return draws
