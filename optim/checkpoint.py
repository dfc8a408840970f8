"""Checkpoints: a journal of the evaluations that took time.

A run is a pure function of its study, so resuming is running again while looking up what the
journal holds. No state of the algorithm is stored, and a lost or damaged page costs only time.
"""

import os
import time
import zipfile
from collections.abc import Sequence
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np

from harvestfront.models.errors import InputError
from harvestfront.optim.retry import retry_file_operation
from harvestfront.problems.metrics import Columns
from harvestfront.problems.tasks import Runner, Task

_STAMP = "harvestfront-checkpoint.txt"
_SECONDS_BETWEEN_PAGES = 1.0
_SECONDS_WORTH_KEEPING = 0.004


class Checkpoint:
    """A journal in a folder of its own. Pages are NumPy archives, which are read without pickle."""

    def __init__(self, folder: Path, identity: str, resume: bool) -> None:
        """Open the journal of the run that `identity` names; without `resume`, start it afresh."""
        self._folder = folder
        self._known: dict[str, Columns] = {}
        self._unwritten: dict[str, Columns] = {}
        self._last_write = time.monotonic()
        stamp = folder / _STAMP
        if folder.exists() and not (
            folder.is_dir() and all(map(_is_checkpoint_file, folder.iterdir()))
        ):
            raise InputError(
                f"{folder} is needed for checkpoints, but holds something else. Move it."
            )
        self.resumed = resume and stamp.exists()
        if self.resumed:
            if stamp.read_bytes() != identity.encode():
                raise InputError(
                    f"{folder}: the study, its data or the software has changed since this "
                    "checkpoint. Undo the change, or run without --resume."
                )
            for page in sorted(folder.glob("page-*.npz")):
                self._known |= _read_page(page)
        else:
            self.remove()
            folder.mkdir()
            scratch = folder / "page-stamp.tmp"
            scratch.write_bytes(identity.encode())
            retry_file_operation(Path.replace, scratch, stamp)

    def wrap(self, runner: Runner) -> Runner:
        """A runner that reuses the checkpoint's evaluations, and adds any slow new ones to it."""

        def run(tasks: Sequence[Task]) -> list[Columns]:
            keys = [_task_checksum(task) for task in tasks]
            if all(key in self._known for key in keys):
                return [self._known[key] for key in keys]
            started = time.monotonic()
            results = runner(tasks)
            now = time.monotonic()
            if now - started > _SECONDS_WORTH_KEEPING:
                self._unwritten |= zip(keys, results, strict=True)
            if now - self._last_write > _SECONDS_BETWEEN_PAGES:
                self.flush()
            return results

        return run

    def flush(self) -> None:
        """Write the new evaluations to the checkpoint as one file, atomically."""
        self._last_write = time.monotonic()
        if not self._unwritten:
            return
        arrays: dict[str, Any] = {
            key: np.rec.fromarrays(
                list(columns.values()), dtype=[(name, float) for name in columns]
            )
            for key, columns in self._unwritten.items()
        }
        scratch = self._folder / f"page-{time.time_ns()}-{os.getpid()}.tmp"
        with scratch.open("wb") as file:
            np.savez(file, **arrays)
        retry_file_operation(Path.replace, scratch, scratch.with_suffix(".npz"))
        self._unwritten = {}

    def remove(self) -> None:
        """Delete the checkpoint's files and its folder."""
        if self._folder.is_dir():
            for path in filter(_is_checkpoint_file, self._folder.iterdir()):
                retry_file_operation(Path.unlink, path)
            retry_file_operation(Path.rmdir, self._folder)


def _is_checkpoint_file(path: Path) -> bool:
    """Whether a file is the stamp or a page of a checkpoint."""
    return path.name == _STAMP or (
        path.name.startswith("page-") and path.suffix in (".npz", ".tmp")
    )


def _task_checksum(task: Task) -> str:
    """A checksum of a task's model, strategies and metrics, which is its key in a checkpoint."""
    digest = sha256(task.measurer.fingerprint + repr((list(task.harvest), task.metrics)).encode())
    for values in task.harvest.values():
        digest.update(values.tobytes())
    return digest.hexdigest()[:32]


def _read_page(path: Path) -> dict[str, Columns]:
    """The evaluations in one file of a checkpoint, by task. A damaged file gives none."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as page:
            records = {key: page[key] for key in page.files}
        return {
            key: {name: np.array(record[name], float) for name in record.dtype.names}
            for key, record in records.items()
        }
    except (OSError, ValueError, TypeError, EOFError, zipfile.BadZipFile):
        return {}  # its evaluations are simply done again
