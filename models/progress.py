"""Work that may take long: saying how long, refusing too much, and showing how far it has got.

An analysis estimates its time, by `time_trial` on a small trial, and runs inside `long_work`.
Anything below it may call `report_progress`, at no cost if nobody is watching.
"""

import logging
import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, field

from harvestfront.models.errors import InputError

LIMIT_VARIABLE = "HARVESTFRONT_MAX_DAYS"
MOST_DAYS = 7.0
_DAY = 86_400
_SECONDS_WORTH_SAYING = 60
_FIRST_LINE, _LONGEST_SILENCE = 10.0, 300.0
_UNITS = {"years": 365 * _DAY, "days": _DAY, "hours": 3600, "minutes": 60}
# From one more kernel to a whole closed loop, on the machine of docs/performance.md.
_LEAST_COMPILING_SECONDS, _MOST_COMPILING_SECONDS = 2, 30
_COMPILING = "Compiling the model"
_log = logging.getLogger("harvestfront.progress")
_compiler_log = logging.getLogger("harvestfront.compiler")


@dataclass
class _CompilerClock:
    """The time that this process has spent compiling, on whichever thread."""

    earlier_seconds: float = 0.0
    running_since: float | None = None

    def seconds(self) -> float:
        """The time so far, with that of any function that is being compiled."""
        since = self.running_since
        return self.earlier_seconds + (0 if since is None else time.monotonic() - since)


_compiler_clock = _CompilerClock()


@dataclass
class Job:
    """Work under way. `total` is 0 in a stage whose steps are not counted."""

    stage: str
    expected: float
    done: int = 0
    total: int = 0
    started: float = field(default_factory=time.monotonic)
    on_advance: Callable[["Job"], None] | None = None
    compiling_before: float = field(default_factory=_compiler_clock.seconds)
    """The seconds that had been spent compiling when the work started."""

    @property
    def elapsed(self) -> float:
        """Seconds since the work started."""
        return time.monotonic() - self.started

    def __str__(self) -> str:
        compiling_seconds = _compiler_clock.seconds()
        if _compiler_clock.running_since is not None:
            return f"{_COMPILING}: after {duration(compiling_seconds)}"
        expected = self.expected + compiling_seconds - self.compiling_before
        steps = f" {self.done:,} of {self.total:,}," if self.total > 1 else ""
        whole = f" of about {duration(expected)}" if expected > self.elapsed else ""
        return f"{self.stage}:{steps} after {duration(self.elapsed)}{whole}"


Display = Callable[[Job], AbstractContextManager[None]]
display: ContextVar[Display | None] = ContextVar("display", default=None)
_job: ContextVar[Job | None] = ContextVar("job", default=None)


@contextmanager
def long_work(stage: str, seconds: float, remedy: str) -> Iterator[None]:
    """Announce work of over a minute, refuse it past the limit, and show it while it lasts.

    `stage` is a gerund, such as "Projecting". `remedy` is a sentence on how to do less.
    """
    outer, days = _job.get(), _most_days()
    if seconds > days * _DAY:
        raise InputError(
            f"{stage.lower()} would take about {duration(seconds)}, and the limit is {days:g} "
            f"days. {remedy} The environment variable {LIMIT_VARIABLE} sets another limit."
        )
    is_long = seconds > _SECONDS_WORTH_SAYING
    if is_long and (outer is None or seconds > outer.expected):
        _log.warning("%s will take about %s. %s", stage, duration(seconds), remedy)
    if outer is not None:
        outer.expected = max(outer.expected, outer.elapsed + seconds if is_long else 0)
        yield
        return
    job, show = Job(stage, seconds), display.get() or (log_progress if is_long else None)
    token = _job.set(job)
    try:
        with show(job) if show else nullcontext():
            yield
    finally:
        _job.reset(token)


@contextmanager
def compiling() -> Iterator[None]:
    """Show that the model is being compiled inside the block, and say once how long that takes."""
    clock = _compiler_clock
    if clock.running_since is not None:
        yield
        return
    if clock.earlier_seconds == 0:
        span = f"{_LEAST_COMPILING_SECONDS} to {_MOST_COMPILING_SECONDS} seconds"
        _compiler_log.info("%s, on its first use only: usually %s.", _COMPILING, span)
    clock.running_since = time.monotonic()
    job = Job(_COMPILING, _MOST_COMPILING_SECONDS, started=clock.running_since - clock.seconds())
    # Work that is under way already has a display, which shows the compiler's clock meanwhile.
    show = display.get() if _job.get() is None else None
    try:
        with show(job) if show else nullcontext():
            yield
    finally:
        clock.earlier_seconds, clock.running_since = clock.seconds(), None


def report_progress(stage: str, done: int = 0, total: int = 0) -> None:
    """Report progress: which stage the work is in, and how many of its steps are done."""
    if job := _job.get():
        job.stage, job.done, job.total = stage, done, total
        if job.on_advance:
            job.on_advance(job)


def time_trial(trial: Callable[[], object]) -> float:
    """Time a trial: the seconds of the quicker of two calls, since the first may compile."""
    times = []
    for _ in range(2):
        started = time.perf_counter()
        trial()
        times.append(time.perf_counter() - started)
    return min(times)


def duration(seconds: float) -> str:
    """A number of seconds as rounded words, for a message.

    >>> duration(40), duration(75_000), duration(1e9)
    ('40 seconds', '21 hours', '32 years')
    """
    units_that_fit = [(unit, size) for unit, size in _UNITS.items() if seconds >= 1.5 * size]
    unit, size = units_that_fit[0] if units_that_fit else ("seconds", 1)
    count = round(float(f"{seconds / size:.2g}"))
    return "1 second" if count == 1 else f"{count:,} {unit}"


def log_progress(job: Job) -> AbstractContextManager[None]:
    """A context in which a job's progress is written to the log, at ever longer intervals."""

    def pause() -> float:
        """Seconds to wait before the next line of the log."""
        return min(max(job.elapsed, _FIRST_LINE), _LONGEST_SILENCE)

    return call_periodically(pause, lambda: _log.info("%s", job))


@contextmanager
def call_periodically(pause: Callable[[], float], tick: Callable[[], None]) -> Iterator[None]:
    """Call `tick` from a thread after each pause, so that progress shows during a long step."""
    ended = threading.Event()

    def repeat() -> None:
        """Tick after each pause, until the block ends."""
        while not ended.wait(pause()):
            tick()

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


def _most_days() -> float:
    """The longest that any work may take, in days: HARVESTFRONT_MAX_DAYS, or else 7."""
    text = os.environ.get(LIMIT_VARIABLE) or str(MOST_DAYS)
    try:
        days = float(text)
    except ValueError:
        days = math.nan
    if not days > 0:
        raise InputError(f"{LIMIT_VARIABLE} is '{text}'. Set it to a number of days, or to inf.")
    return days
