"""Ctrl-C ends a command quietly, even while it is still loading its libraries."""

import signal
import subprocess
import sys

import pytest

from harvestfront.outputs.drawing_process import _interrupt_deferred

# Sends Ctrl-C to itself when a library is first imported, in one of the ways that it can surface.
PROGRAM = """
import signal, sys, time
library, way = sys.argv[1:]

class Finaliser:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)

class Finder:
    def find_spec(self, name, *_):
        if name != library:
            return None
        if way == "in a finaliser":
            Finaliser()
            for _ in range(2000):
                time.sleep(0.01)
            sys.exit('the interrupt was lost')
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            if way == "as an ImportError":
                raise ImportError("initialisation failed") from None
            if way != "swallowed":
                raise

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Finder())
from harvestfront.cli import main
sys.argv[1:] = ["refpoints", "toothfish"]
main()
"""


@pytest.mark.parametrize(
    ("library", "way"),
    [
        ("typer", "plainly"),
        ("typer", "as an ImportError"),
        ("numpy", "plainly"),
        ("numpy", "in a finaliser"),
        ("numpy", "swallowed"),
    ],
)
@pytest.mark.end_to_end
def test_ctrl_c_while_a_library_loads(library, way):
    done = subprocess.run([sys.executable, "-c", PROGRAM, library, way], capture_output=True)
    assert (done.returncode, done.stdout, done.stderr.strip()) == (130, b"", b"")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no signal masks")
def test_the_drawing_process_cannot_be_interrupted_as_it_starts():
    program = "import os, signal; os.kill(os.getpid(), signal.SIGINT); print('alive')"
    with _interrupt_deferred():
        done = subprocess.run([sys.executable, "-c", program], capture_output=True)
    assert (done.stdout.strip(), done.stderr) == (b"alive", b"")
    assert signal.SIGINT not in signal.pthread_sigmask(signal.SIG_BLOCK, [])
