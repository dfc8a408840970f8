"""The program and its commands. Each command imports what is heavy only when it runs."""

import inspect
import io
import logging
import os
import sys
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from typing import Annotated, Any

import typer

from harvestfront.analyses.progress import showing_progress
from harvestfront.cli.common import note
from harvestfront.cli.help import Command, Commands, examples
from harvestfront.cli.options import Verbose
from harvestfront.models.errors import InputError
from harvestfront.models.printable import filtered_output
from harvestfront.version import __version__

# By task, each command and its module, which has a `command` and its `EXAMPLES`.
_COMMANDS = {
    "Start a study": {"new": "new", "list": "list_studies"},
    "Examine the stock": {
        "fit-recruitment": "fit_recruitment",
        "refpoints": "refpoints",
        "sensitivity": "sensitivity",
    },
    "Find and test strategies": {"run": "run", "evaluate": "evaluate", "project": "project"},
    "Give advice": {name: name for name in ("compare", "choose", "report", "export")},
    "Check the installation": {"reproduce": "reproduce"},
}
_FIRST_STEPS = ("new mystock --data stock.rds", "run mystock", "run --help")


def _with_shared_behaviour(command: Callable[..., None]) -> Callable[..., None]:
    """The same command, with the option --verbose and a progress bar for any long work."""

    @wraps(command)
    def run(verbose: bool, **options: Any) -> None:
        """Run the command inside `showing_progress`, with the log at the level that was asked."""
        logging.getLogger("harvestfront").setLevel(logging.DEBUG if verbose else logging.INFO)
        with showing_progress():
            command(**options)

    # Typer finds a command's options in its signature and its annotations.
    own = inspect.signature(command)
    verbose = inspect.Parameter(
        "verbose", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=Verbose
    )
    vars(run)["__signature__"] = own.replace(parameters=[*own.parameters.values(), verbose])
    run.__annotations__ = {**command.__annotations__, "verbose": Verbose}
    return run


app = typer.Typer(
    cls=Commands,
    epilog=examples(_FIRST_STEPS),
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
)
for _task, _modules in _COMMANDS.items():
    for _name, _file in _modules.items():
        _module = import_module(f"harvestfront.cli.{_file}")
        _epilog = examples(f"{_name} {words}" for words in _module.EXAMPLES)
        _add = app.command(_name, cls=Command, epilog=_epilog, rich_help_panel=_task)
        _add(_with_shared_behaviour(_module.command))


def _show_version(asked: bool) -> None:
    """Print the version and exit, if --version was given."""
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


class _NoteHandler(logging.Handler):
    """Prints the log's messages as notes, and each warning only once."""

    def __init__(self) -> None:
        super().__init__()
        self._warned: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        """Print a message, unless it is a warning that was printed already."""
        if (text := record.getMessage()) not in self._warned:
            note(text)
        if record.levelno >= logging.WARNING:
            self._warned.add(text)


def run_command(arguments: list[str] | None) -> None:
    """Run the command that the arguments name, and exit. Bad input gives a message and code 2."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe would refuse Δ and ×
            stream.reconfigure(encoding="utf-8", errors="replace")
    log, handler = logging.getLogger("harvestfront"), _NoteHandler()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        with filtered_output():  # Typer's own messages quote the arguments
            app(arguments, prog_name="harvestfront")
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except (InputError, OSError) as error:
        note(f"Error: {error}")
        sys.exit(2)
    finally:
        log.removeHandler(handler)
