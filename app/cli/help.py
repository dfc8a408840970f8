"""The text of --help. Typer's own changes with its release, and shows Python's types."""

from collections.abc import Iterable, Iterator
from enum import Enum
from typing import Any

from typer.core import TyperCommand, TyperGroup

# The context, formatter and parameters are click's in older releases of Typer, and private in
# newer ones, so their types cannot be named.


class Command(TyperCommand):
    """A command whose parameters are shown by their metavar, in panels."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        """The words that follow the command's name in its line of usage."""
        arguments = [one for one in self.params if one.param_type_name == "argument"]
        names = [f"{one.metavar}" if one.required else f"[{one.metavar}]" for one in arguments]
        return [*names, "[OPTIONS]"]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        """Write the command's help, with its arguments and options."""
        _write_help(self, ctx, formatter, list(_parameter_rows(self)))

    def invoke(self, ctx: Any) -> Any:
        """Run the command, after checking that no required argument is missing."""
        for one in self.params:  # Typer 0.16 does not notice this beside a later click
            if one.required and ctx.params[one.name] is None:
                ctx.fail(f"Missing argument '{one.metavar}'.")
        return super().invoke(ctx)


class Commands(TyperGroup):
    """The program, whose commands are shown in panels."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        """The words that follow the program's name in its line of usage."""
        return ["COMMAND", "..."]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        """Write the program's help, with its commands grouped by task."""
        commands: dict[str, Any] = dict(self.commands)
        rows = [
            (one.rich_help_panel, name, one.help.partition("\n\n")[0])
            for name, one in commands.items()
        ]
        _write_help(self, ctx, formatter, [*rows, *_parameter_rows(self)])


def examples(commands: Iterable[str]) -> str:
    """The section of examples that ends a command's help."""
    return "\nExamples:\n" + "".join(
        f"  harvestfront {words}".rstrip() + "\n" for words in commands
    )


def _parameter_rows(command: Any) -> Iterator[tuple[str, str, str]]:
    """The panel, the spelling and the help of each parameter."""
    for one in command.params:
        if one.param_type_name == "argument":
            yield "Arguments", one.metavar, one.help or ""  # click 8.5 erases an older Typer's
            continue
        spelling = ", ".join(sorted(one.opts, key=len))
        default = one.default.value if isinstance(one.default, Enum) else one.default
        yield (
            one.rich_help_panel or "Options",
            spelling if one.is_flag else f"{spelling} {one.metavar}",
            f"{one.help} Default: {default}." if default else one.help,
        )


def _write_help(command: Any, ctx: Any, formatter: Any, rows: list[tuple[str, str, str]]) -> None:
    """Write the usage, the description, the rows by panel, and the examples."""
    command.format_usage(ctx, formatter)
    command.format_help_text(ctx, formatter)
    width = max(len(name) for _, name, _ in rows)
    for title in dict.fromkeys(panel for panel, _, _ in rows):
        with formatter.section(title):
            terms = [(name.ljust(width), text) for panel, name, text in rows if panel == title]
            formatter.write_dl(terms)
    formatter.write(command.epilog)  # never wrapped, so that an example can be pasted
