"""Work on a Dask cluster, whose workers may be of another release, and may die."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from harvestfront.models.errors import InputError
from harvestfront.optim.release import release

_CONNECT_SECONDS = 5
_FIRST_WORKER_SECONDS = 600
_SILENT_SECONDS = 30
"""How long a run bears having no worker left, or no answer from the scheduler."""
_LOOK_SECONDS = 1.0
_log = logging.getLogger("harvestfront")


class ClusterError(InputError):
    """The cluster failed under a run that can be resumed."""


class Cluster:
    """A connection to a scheduler that has workers, all of this release."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        with self._as_cluster_errors():
            self.threads = self._await_workers(_FIRST_WORKER_SECONDS)
            answers = client.run(
                _release_checking_task(), on_error="ignore", callback_timeout=_SILENT_SECONDS
            )
            for theirs, _ in answers.values():
                self._check_release(theirs)

    def map(self, work: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        """`work` applied to each item. Dask repeats the tasks of a lost worker."""
        from cloudpickle import dumps

        guard, packed = _release_checking_task(), dumps(work)
        with self._as_cluster_errors():
            futures = [self._client.submit(guard, packed, dumps(one), pure=False) for one in items]
            while (answers := self._gather(futures)) is None:
                self._await_workers(_SILENT_SECONDS)
        for theirs, _ in answers:
            self._check_release(theirs)
        return [outcome for _, outcome in answers]

    def _gather(self, futures: Sequence[Any]) -> Any:
        """The futures' results, or None after a timeout. Dask's own gather can wait for ever."""
        from distributed import wait

        client = self._client

        async def gather() -> Any:
            return await client.gather(futures, asynchronous=True)

        with suppress(TimeoutError), client.as_current():
            wait(futures, timeout=_LOOK_SECONDS)  # type: ignore[no-untyped-call]
            return client.sync(gather, callback_timeout=_SILENT_SECONDS)
        return None

    def _await_workers(self, seconds: float) -> int:
        """Wait up to some seconds for the scheduler to have workers, and count their threads."""
        deadline, is_said = time.monotonic() + seconds, False
        while not (threads := self._client.nthreads(callback_timeout=_SILENT_SECONDS)):
            if time.monotonic() > deadline:
                raise ClusterError(
                    f"the scheduler at {self._address} has had no workers for {seconds:g} seconds. "
                    "Start some, and repeat the command. A run continues with --resume."
                )
            if not is_said:
                _log.info("Waiting for a worker to join %s.", self._address)
                is_said = True
            time.sleep(_LOOK_SECONDS / 5)
        return int(sum(threads.values()))

    def _check_release(self, theirs: str) -> None:
        """Raise a ClusterError if a worker runs other code or libraries than this process."""
        if theirs != release():
            raise ClusterError(
                f"a worker of {self._address} has {theirs}, and this is {release()}. Their numbers "
                "may differ. Install the same release on every worker, and restart them."
            )

    @contextmanager
    def _as_cluster_errors(self) -> Iterator[None]:
        """Turn Dask's own failures inside the block into a ClusterError."""
        from distributed import KilledWorker

        try:
            yield
        except Exception as error:
            # A client that has lost its scheduler raises errors of many kinds.
            is_lost = self._client.status != "running"
            if isinstance(error, InputError) or not (
                is_lost or isinstance(error, KilledWorker | OSError | CancelledError)
            ):
                raise
            cause = "a task killed its workers" if isinstance(error, KilledWorker) else "it is lost"
            raise ClusterError(
                f"the cluster at {self._address} failed: {cause}. Restart it, and repeat the "
                "command. A run continues with --resume."
            ) from None


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    """Connect to the Dask scheduler at an address, and disconnect after the block."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a scheduler needs Dask. Install harvestfront with its extra 'cluster'."
        ) from None
    with _silence_loggers("distributed"):
        try:
            client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"cannot reach a Dask scheduler at {address} ({error}). Check that it is running, "
                "and give its address as tcp://HOST:PORT."
            ) from None
        try:
            yield Cluster(client, address)
        finally:
            with suppress(OSError, CancelledError):
                client.close(timeout=_CONNECT_SECONDS)


@contextmanager
def _silence_loggers(package: str) -> Iterator[None]:
    """Disable a package's loggers in the block.

    Dask logs a traceback for each failure, which we report in one message.
    """
    # Its loggers have handlers of their own, so silencing their parent is not enough.
    names = [one for one in logging.root.manager.loggerDict if one.partition(".")[0] == package]
    loggers = [logger for logger in map(logging.getLogger, names) if not logger.disabled]
    for logger in loggers:
        logger.disabled = True
    try:
        yield
    finally:
        for logger in loggers:
            logger.disabled = False


def _release_checking_task() -> Callable[..., tuple[str, Any]]:
    """A Dask task that returns its worker's release, and runs its work only if that is ours.

    Being local, it is sent as code, so a worker of any release can run it.
    """
    ours = release()

    def guarded(work: bytes = b"", item: bytes = b"") -> tuple[str, Any]:
        from pickle import loads

        try:
            from harvestfront.models.threads import thread_limit
            from harvestfront.optim.release import release as theirs
        except ImportError:
            return "an earlier harvestfront, or none", None
        if theirs() != ours or not work:
            return theirs(), None
        with thread_limit(1):  # Dask gives each task one of a worker's threads
            return ours, loads(work)(loads(item))

    return guarded
