"""A new user's first three commands, with nothing compiled, against the same commands of a release.

Each side has an empty cache of its own, writes its own study and runs its own bundled one. The
stock is North Sea sole if HARVESTFRONT_STOCKS is set, and otherwise the invented one of quota-rule.
This needs a clone with its history.
"""

import compileall
import os
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from harness import Case
from releases import BASELINE, ROOT, released_package, time_command

MOST_TIME = 0.6
SOURCE_FOLDERS = ("app", "models", "problems", "optim")


class Timing(NamedTuple):
    """Seconds by the clock, and on the processors in all of a command's processes."""

    clock: float
    cpu: float


def history_file() -> Path:
    """The assessment from which `new` writes a study."""
    if stocks := os.environ.get("HARVESTFRONT_STOCKS"):
        return Path(stocks, "assessments", "sol.27.4", "history.csv").resolve()
    return ROOT / "studies" / "quota-rule" / "history.csv"


def time_in(folder: Path, arguments: list[str], cache: Path, released: bool) -> Timing:
    """Time one command. Windows does not count the CPU time of child processes, and gives 0."""
    folder.mkdir(exist_ok=True)
    before = os.times()
    seconds = time_command(folder, *arguments, released=released, cache=cache)
    after = os.times()
    user = after.children_user - before.children_user
    return Timing(seconds, user + after.children_system - before.children_system)


def cases() -> Iterator[Case]:
    # An installed package has its bytecode, so neither side is timed while Python writes that.
    for source in (released_package(), *(ROOT / name for name in SOURCE_FOLDERS)):
        compileall.compile_dir(source, quiet=1)
    history = history_file()
    commands = {
        f"`new` on {history.parent.name}/{history.name}": ["new", "stock", "--data", str(history)],
        "`run` of that study": ["run", "stock"],
        "`run quota-rule`": ["run", "quota-rule"],
    }
    now, before = [], []
    with TemporaryDirectory() as scratch:
        own_cache, release_cache = Path(scratch, "own-cache"), Path(scratch, "release-cache")
        for name, arguments in commands.items():
            cold = time_in(Path(scratch, "cold"), arguments, own_cache, released=False)
            release = time_in(Path(scratch, "release"), arguments, release_cache, released=True)
            warm = time_in(Path(scratch, "warm"), arguments, own_cache, released=False)
            now.append(cold)
            before.append(release)
            detail = f"{cold.clock:.1f} against {release.clock:.1f} s; {warm.clock:.1f} s when warm"
            yield Case(f"First {name}", BASELINE, cold.clock / release.clock, detail)
        for cache in (own_cache, release_cache):
            if not any(path.is_file() for path in cache.rglob("*")):
                raise RuntimeError(f"Nothing was compiled into {cache.name}, so it was not used.")

    total, release = (Timing(*map(sum, zip(*side, strict=True))) for side in (now, before))
    detail = (
        f"{total.clock:.1f} against {release.clock:.1f} s; "
        f"{total.cpu:.0f} against {release.cpu:.0f} CPU s"
    )
    ratio = total.clock / release.clock
    yield Case("The three first commands together", BASELINE, ratio, detail, at_most=MOST_TIME)
