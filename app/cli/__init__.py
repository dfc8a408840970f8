"""The command line. This file imports next to nothing, so that Ctrl-C is handled from the start."""

import sys

INTERRUPTED = 130
"""The exit code after Ctrl-C, as shells give it."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Bad input exits with 2 and Ctrl-C with 130, and neither with a traceback."""
    try:
        from harvestfront.cli import process

        if arguments is None:
            process.tune_process()
            process.watch_for_interrupt()
        with process.errors_after_interrupt_hidden():
            from harvestfront.cli.program import run_command

            run_command(arguments)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
