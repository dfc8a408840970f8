"""What every benchmark shares. Each topic is a module with `cases() -> Iterator[Case]`."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Case:
    """One measured ratio, with its baseline and any target for it."""

    name: str
    baseline: str
    ratio: float
    detail: str
    at_least: float | None = None
    at_most: float | None = None


def best_time(work: Callable[[], object], repeats: int = 3, cpu: bool = False) -> float:
    """The shortest of several timings in seconds, after one run to warm up."""
    clock = time.process_time if cpu else time.perf_counter
    work()
    timings = []
    for _ in range(repeats):
        started = clock()
        work()
        timings.append(clock() - started)
    return min(timings)


def peak_megabytes() -> float:
    """The most memory that this process has held. Linux only."""
    # Unlike getrusage, this does not inherit the peak of the parent process.
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
