"""Where work runs: on this process's threads, in several processes, or on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from harvestfront.models.base import batch_size, take
from harvestfront.models.errors import InputError
from harvestfront.models.progress import report_progress
from harvestfront.models.threads import thread_count, thread_limit
from harvestfront.optim.cluster import connected
from harvestfront.problems.measurer import join_columns
from harvestfront.problems.metrics import Columns
from harvestfront.problems.tasks import Task, run_here

_Item = TypeVar("_Item")
_Outcome = TypeVar("_Outcome")
_Map = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]

MOST_JOBS = 256
_ROUNDS = 20
# Less work than this takes longer to send than to do.
_FEWEST_SIMULATED, _FEWEST_CLOSED_FORM = 16, 2048


@dataclass(frozen=True)
class Workers:
    """Applies a function to items, in order. Results do not depend on where it runs."""

    count: int = 1
    _map: _Map | None = None

    def map(self, work: Callable[[_Item], _Outcome], items: Sequence[_Item]) -> list[_Outcome]:
        """Apply a function to each item, on the workers if there are any."""
        return self._map(work, items) if self._map else [work(item) for item in items]

    def map_counted(
        self, stage: str, work: Callable[[_Item], _Outcome], items: Sequence[_Item]
    ) -> list[_Outcome]:
        """Apply a function to each item as `map` does, in rounds, and report the progress."""
        size = self.count * max(len(items) // (self.count * _ROUNDS), 4) if self._map else 1
        outcomes: list[_Outcome] = []
        for first in range(0, len(items), size):
            report_progress(stage, first, len(items))
            outcomes += self.map(work, items[first : first + size])
        return outcomes

    @property
    def cores(self) -> int | None:
        """The number of workers, or None if the work stays in this process."""
        return self.count if self._map else None

    def run_tasks(self, tasks: Sequence[Task]) -> list[Columns]:
        """Measure each scenario's batch, split so that every worker has a part."""
        rows = sum(batch_size(task.harvest) for task in tasks)
        closed_form = all(task.measurer.is_closed_form(*task.metrics) for task in tasks)
        if not self._map or rows < (_FEWEST_CLOSED_FORM if closed_form else _FEWEST_SIMULATED):
            return run_here(tasks)
        wanted = -(-self.count // len(tasks))
        split = [
            [
                task._replace(harvest=take(task.harvest, part))
                for part in np.array_split(np.arange(batch_size(task.harvest)), wanted)
                if len(part)
            ]
            for task in tasks
        ]
        done = iter(self.map(Task.run, [part for parts in split for part in parts]))
        return [join_columns([next(done) for _ in parts]) for parts in split]


@contextmanager
def open_workers(jobs: int | None = None, scheduler: str | None = None) -> Iterator[Workers]:
    """Workers for `jobs` processes or a Dask scheduler; with neither, this process."""
    if jobs is not None and not (jobs == -1 or 1 <= jobs <= MOST_JOBS):
        raise InputError(f"jobs is {jobs}. Give 1 to {MOST_JOBS}, or -1 for one on each core.")
    if scheduler:
        if jobs not in (None, 1):
            raise InputError("jobs and scheduler are alternatives. Give only one of them.")
        with connected(scheduler) as cluster:
            yield Workers(cluster.threads, cluster.map)
    elif jobs in (None, 1):
        yield Workers()
    else:
        from joblib import Parallel, delayed, parallel_config

        cores = thread_count()
        count = cores if jobs == -1 else min(jobs, cores)
        threads = cores // count
        with parallel_config("loky", inner_max_num_threads=threads), Parallel(count) as parallel:
            yield Workers(
                count,
                lambda work, items: parallel(
                    delayed(_with_thread_limit)(work, threads, one) for one in items
                ),
            )


def _with_thread_limit(work: Callable[[_Item], _Outcome], threads: int, item: _Item) -> _Outcome:
    """Apply a function to one item in a worker, using at most this many threads."""
    with thread_limit(threads):
        return work(item)
