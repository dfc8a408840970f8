"""Running kernels side by side on one machine's cores."""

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
    asked = os.environ.get("NUMBA_NUM_THREADS", "")
    return _limit.get() or (asked.isdecimal() and int(asked)) or _usable_cores()


@contextmanager
def thread_limit(count: int) -> Iterator[None]:
    """Use this many threads inside the block."""
    token = _limit.set(count)
    try:
        yield
    finally:
        _limit.reset(token)


def spread(work: Callable[[_Item], _Outcome], items: Sequence[_Item]) -> list[_Outcome]:
    """`work` applied to each item, in order. Work that is itself spread runs on one thread."""
    threads = thread_count()
    if threads == 1 or len(items) < 2:
        return [work(item) for item in items]

    def alone(item: _Item) -> _Outcome:
        with thread_limit(1):
            return work(item)

    return list(_pool(threads, os.getpid()).map(alone, items))


def started(work: Callable[[_Item], _Outcome], item: _Item) -> Future[_Outcome]:
    """Begin work that releases the GIL, such as compression, while the caller goes on."""
    return _pool(thread_count(), os.getpid()).submit(work, item)


def chunks(count: int, most: int) -> list[slice]:
    """Near-equal slices of `count` rows, at most `most` long, that keep every thread busy."""
    threads = thread_count()
    rounds = -(-count // (threads * max(most, 1)))
    pieces = min(count, threads * rounds)
    return [slice(count * i // pieces, count * (i + 1) // pieces) for i in range(pieces)]


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    # Keyed by process as well, because a forked child inherits no live threads.
    return ThreadPoolExecutor(threads, thread_name_prefix=f"harvestfront-{process}")


@cache
def _usable_cores() -> int:
    from joblib import cpu_count  # respects affinity masks and container quotas

    return int(cpu_count())
