"""The command line. Each command imports what is heavy only when it runs."""

import io
import logging
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from harvestfront.cli.common import note
from harvestfront.models.errors import InputError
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

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for _name, _module in _COMMANDS.items():
    app.command(_name)(import_module(f"{__name__}.{_module}").command)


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
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Bad input exits with 2 and a message, and never with a traceback."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe would refuse Δ and ×
            stream.reconfigure(encoding="utf-8", errors="replace")
    log, handler = logging.getLogger("harvestfront"), _Notes()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        app(arguments, prog_name="harvestfront")
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except (InputError, OSError) as error:
        note(f"Error: {error}")
        sys.exit(2)
    finally:
        log.removeHandler(handler)
