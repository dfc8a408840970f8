"""Simulating a batch of strategies under common draws, in bounded memory."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from harvestfront.models.base import Harvest, Model, Paths, Start, batch_size, take
from harvestfront.models.threads import chunks, spread, thread_count
from harvestfront.problems.estimates import Estimate, pooled

# Replicates are simulated in blocks, each with its own seed, and strategies in chunks. Only the
# block size affects results.
_BLOCK_REPLICATE_YEARS = 2**21
_CHUNK_VALUES = 2**18
_MOST_IN_CHUNK = 64
_MOST_BLOCKS_KEPT = 2

Estimates = Mapping[str, Estimate]


class MonteCarlo:
    """A fixed set of replicates of one model."""

    def __init__(self, model: Model, years: int, replicates: int, seed: tuple[int, ...]) -> None:
        self._model, self._years, self._seed = model, years, seed
        replicates = replicates if model.is_noisy else 1
        blocks = -(-replicates * years // _BLOCK_REPLICATE_YEARS)
        self._sizes = [(replicates + block) // blocks for block in range(blocks)]
        self._kept: dict[int, Any] = {}

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_kept": {}}  # a worker draws faster than it can receive

    def estimate(
        self,
        harvest: Harvest,
        keep_years: int,
        start: Start,
        summarise: Callable[[Paths], Estimates],
    ) -> Estimates:
        """What `summarise` makes of each block of paths, pooled over the blocks."""
        count = batch_size(harvest)

        def run_block(block: int) -> Estimates:
            draws = self._draws(block)

            def run_chunk(rows: slice) -> Estimates:
                paths = self._model.simulate(take(harvest, rows), draws, keep_years, start)
                with np.errstate(all="ignore"):  # years without catch, or without recovery
                    return summarise(paths)

            most = min(_CHUNK_VALUES // (keep_years * self._sizes[block]), _MOST_IN_CHUNK)
            parts = spread(run_chunk, chunks(count, most))
            return {
                name: Estimate(*np.concatenate([part[name] for part in parts], axis=1))
                for name in parts[0]
            }

        blocks = range(len(self._sizes))
        threads = thread_count()
        # Threads take whole blocks, and so share the drawing, unless that leaves some idle.
        if len(blocks) % threads == 0 or len(blocks) >= 4 * threads or count < threads:
            results = spread(run_block, blocks)
        else:
            results = [run_block(block) for block in blocks]
        with np.errstate(all="ignore"):
            return {
                name: pooled(name, [result[name] for result in results], self._sizes)
                for name in results[0]
            }

    def _draws(self, block: int) -> Any:
        if block in self._kept:
            return self._kept[block]
        rng = np.random.default_rng([*self._seed, block])
        draws = self._model.draw(self._years, self._sizes[block], rng)
        if len(self._sizes) <= _MOST_BLOCKS_KEPT:
            self._kept[block] = draws
        return draws
