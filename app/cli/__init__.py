"""The command line. Each command imports what is heavy only when it runs."""

import io
import logging
import os
import sys
from collections.abc import Callable
from contextlib import nullcontext
from functools import wraps
from importlib import import_module
from typing import Annotated, Any

import typer

from harvestfront.analyses.progress import showing_progress
from harvestfront.cli.common import note
from harvestfront.cli.process import tune_process
from harvestfront.models.errors import InputError
from harvestfront.models.printable import filtered_output, harmless
from harvestfront.version import __version__

_COMMANDS = {
    "list": "list_studies",
    "new": "new",
    "run": "run",
    "evaluate": "evaluate",
    "refpoints": "refpoints",
    "compare": "compare",
    "project": "project",
    "fit-recruitment": "fit_recruitment",
    "sensitivity": "sensitivity",
    "choose": "choose",
    "report": "report",
    "export": "export",
    "reproduce": "reproduce",
}


def _guarded(command: Callable[..., None]) -> Callable[..., None]:
    """A command that prints no control characters, and shows its long work."""

    @wraps(command)
    def run(**options: Any) -> None:
        with filtered_output(), showing_progress():
            command(**options)

    return run


app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for _name, _module in _COMMANDS.items():
    app.command(_name)(_guarded(import_module(f"{__name__}.{_module}").command))


def _show_version(asked: bool) -> None:
    if asked:
        print(f"harvestfront {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Pareto fronts and pretty good yield regions for fishery harvest strategies."""


class _Notes(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._warned: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()) not in self._warned:
            note(text)
        if record.levelno >= logging.WARNING:
            self._warned.add(text)


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Bad input exits with 2 and a message, and never with a traceback."""
    if arguments is None:
        tune_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe would refuse Δ and ×
            stream.reconfigure(encoding="utf-8", errors="replace")
    log, handler = logging.getLogger("harvestfront"), _Notes()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        # Typer's own messages are coloured, and quote the arguments.
        words = " ".join(sys.argv[1:] if arguments is None else arguments)
        with nullcontext() if harmless(words) == words else filtered_output():
            app(arguments, prog_name="harvestfront")
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except (InputError, OSError) as error:
        note(harmless(f"Error: {error}"))
        sys.exit(2)
    finally:
        log.removeHandler(handler)
