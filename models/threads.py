"""Running kernels side by side on one machine's cores."""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TypeVar

_Item = TypeVar("_Item")
_Outcome = TypeVar("_Outcome")
_limit: ContextVar[int | None] = ContextVar("thread_limit", default=None)


def thread_count() -> int:
    """Threads to use: the current limit, else NUMBA_NUM_THREADS, else the usable cores."""
    if limit := _limit.get():
        return limit
    asked = os.environ.get("NUMBA_NUM_THREADS", "")
    if asked.isdecimal() and int(asked) > 0:
        return int(asked)
    return _usable_cores()


@contextmanager
def thread_limit(count: int) -> Iterator[None]:
    """Use this many threads inside the block."""
    token = _limit.set(count)
    try:
        yield
    finally:
        _limit.reset(token)


def map_on_threads(work: Callable[[_Item], _Outcome], items: Sequence[_Item]) -> list[_Outcome]:
    """Apply `work` to each item on the pool's threads, and return the results in order.

    If the work itself calls this function, that call runs on one thread.
    """
    threads = thread_count()
    if threads == 1 or len(items) < 2:
        return [work(item) for item in items]

    def work_on_one_thread(item: _Item) -> _Outcome:
        """Do the work on one item, with no further threads inside it."""
        with thread_limit(1):
            return work(item)

    return list(_pool(threads, os.getpid()).map(work_on_one_thread, items))


def start_on_thread(work: Callable[[_Item], _Outcome], item: _Item) -> Future[_Outcome]:
    """Start `work(item)` on another thread, and return its future. It should release the GIL."""
    return _pool(thread_count(), os.getpid()).submit(work, item)


def split_among_threads(count: int, most: int) -> list[slice]:
    """Split `count` rows into near-equal slices, at most `most` long, to keep every thread busy."""
    threads = thread_count()
    rounds = math.ceil(count / (threads * max(most, 1)))
    pieces = min(count, threads * rounds)
    return [slice(count * i // pieces, count * (i + 1) // pieces) for i in range(pieces)]


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """The one pool of this many threads that this process keeps."""
    # Keyed by process as well, because a forked child inherits no live threads.
    return ThreadPoolExecutor(threads, thread_name_prefix=f"harvestfront-{process}")


@cache
def _usable_cores() -> int:
    """The number of cores that this process is allowed to use."""
    from joblib import cpu_count  # respects affinity masks and container quotas

    return int(cpu_count())
