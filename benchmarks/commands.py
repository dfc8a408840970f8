"""How long the command line takes to answer, from the start of the process."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial

from harness import Case, best_time


def python(*arguments: str) -> None:
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def cases() -> Iterator[Case]:
    bare = best_time(partial(python, "-c", "pass"))
    for command in ("--help", "list"):
        seconds = best_time(partial(python, "-m", "harvestfront", command), repeats=5)
        detail = f"{seconds:.2f} s, of which Python's own start is {bare:.2f} s"
        yield Case(f"`harvestfront {command}`", "half a second", seconds / 0.5, detail, at_most=1)
