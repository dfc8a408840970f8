"""Input and output that the commands share. Data goes to stdout, and notes to stderr."""

import gc
import json
import logging
import math
import re
import shutil
import sys
import textwrap
import tomllib
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from harvestfront.cli.options import Format
from harvestfront.cli.process import raise_if_interrupted
from harvestfront.models.errors import InputError
from harvestfront.models.printable import escape_control_characters, unfiltered

if TYPE_CHECKING:
    import pandas as pd

    from harvestfront.api import Result, Study
    from harvestfront.models.base import Decision
    from harvestfront.models.notes import Note
    from harvestfront.problems.metric_info import MetricInfo


def note(text: str) -> None:
    """Print a message for the user on stderr, apart from the data on stdout."""
    print(escape_control_characters(text), file=sys.stderr)


def is_verbose() -> bool:
    """Whether --verbose was given. It also lets through what is logged at the level DEBUG."""
    return logging.getLogger("harvestfront").isEnabledFor(logging.DEBUG)


def open_study(name: str, changes: Sequence[str] | None, seed: int | None) -> "Study":
    """Load a study with its --set and --seed options, and print the notes on its data."""
    study = load_study_quietly(name, changes, seed)
    print_notes_on_data(study._setup.notes)
    return study


def load_study_quietly(name: str, changes: Sequence[str] | None, seed: int | None) -> "Study":
    """Load a study with its --set and --seed options, and print nothing."""
    first_load = "harvestfront.api" not in sys.modules
    from harvestfront.api import load_study

    if first_load:  # scanning the libraries' objects for cycles would take a second of each run
        gc.freeze()
    overrides = parse_changes(changes)
    if seed is not None:
        overrides["seed"] = seed
    study = load_study(name, overrides)
    raise_if_interrupted()
    return study


def open_result(folder: Path) -> "Result":
    """Load a result, and print the notes on its study's data."""
    from harvestfront.api import load_result

    result = load_result(folder)
    raise_if_interrupted()
    # Loading has given the warnings on the folder itself.
    print_notes_on_data([stored for stored in result.notes if stored.subject != "result"])
    return result


def print_notes_on_data(notes: Sequence["Note"]) -> None:
    """Print the warnings, and the guesses in brief. With --verbose, print every note in full."""
    from harvestfront.outputs.guesses import guesses_in_brief, with_b_lim_notes_joined

    if is_verbose():
        texts = [str(one) for one in notes]
    else:
        texts = [str(one) for one in with_b_lim_notes_joined(notes) if one.level == "warning"]
        texts += [f"Assumed: {text}" for text in guesses_in_brief(notes)]
    for text in texts:
        note(text)


def parse_strategy(text: str) -> dict[str, Any] | str:
    """The decisions in `F_J=0.06,F_A=0.06`. Text with no `=` is a name, and is left as it is."""
    if re.fullmatch(r"\s*\d*[.,]\d+\s*", text):  # else 0.1 would be offered the point f0.1
        raise InputError(f"--at {text}: name the decision too, as in F=0.1.")
    if "=" not in text:
        return text.strip()
    return parse_numbers("--at", text, "F_J=0.06,F_A=0.1", words=("rule",))


def parse_numbers(
    option: str, text: str, example: str, words: Sequence[str] = ()
) -> dict[str, Any]:
    """The names and numbers in `a=1,b=2`. The values of `words` stay text."""
    found: dict[str, Any] = {}
    for part in _split_assignments(text):
        name, value = split_at_equals(part)
        if name in found:
            remedy = "Use one --at for each strategy" if option == "--at" else "Keep one"
            raise InputError(f"{option} {text}: {name} is given twice. {remedy}.")
        try:
            found[name] = value.strip("\"'") if name in words else float(value)
        except ValueError:
            raise InputError(
                f"{option} {text}: cannot read '{part}'. Write NAME=NUMBER with a decimal point, "
                f"as in {example}."
            ) from None
    return found


def split_at_equals(text: str) -> tuple[str, str]:
    """The name and the value in `NAME=VALUE`. A name may hold `>=` or `<=`, as fleets' often do."""
    equals = re.search(r"(?<![<>])=", text) or re.search("=", text)
    if equals is None:
        return text.strip(), ""
    return text[: equals.start()].strip(), text[equals.end() :].strip()


def _split_assignments(text: str) -> list[str]:
    """The parts of `a=1,b=2`. A comma before a part's `=` belongs to its name."""
    parts: list[str] = []
    is_in_name = False
    for piece in text.split(","):
        if is_in_name:
            parts[-1] += f",{piece}"
        else:
            parts.append(piece)
        # Digits alone are what a decimal comma leaves, which has its own message.
        is_in_name = not re.search(r"(?<![<>])=|^[\d\s]*$", parts[-1])
    return parts


def split_names(text: str | None, known: Collection[str] = ()) -> list[str] | None:
    """The names in a comma-separated option. One of the `known` names may hold commas."""
    if text is None:
        return None
    pieces, names = text.split(","), []
    while pieces:
        counts = range(len(pieces), 1, -1)
        count = next((n for n in counts if ",".join(pieces[:n]).strip() in known), 1)
        names.append(",".join(pieces[:count]).strip())
        del pieces[:count]
    return [name for name in names if name]


def print_table(
    table: "pd.DataFrame", style: Format, study: "Study | None" = None, rates: Collection[str] = ()
) -> None:
    """Print a table for a person, or as CSV or JSON for a program.

    A person gets the units of any `study`, and its rates and any other `rates` rounded down.
    """
    from harvestfront.results.text_tables import to_csv, to_plain_text, to_records

    if style == Format.JSON:
        print(json.dumps(to_records(table), indent=1, allow_nan=False))
    elif style == Format.CSV:
        print(to_csv(table), end="")
    else:
        is_terminal = unfiltered(sys.stdout).isatty()
        room = shutil.get_terminal_size().columns - 1 if is_terminal else math.inf
        if study:
            rates = {*rates, *rate_columns(study, table.columns)}
        print(to_plain_text(table, room, rates))
        if study:
            note_units(study, table)


def rate_columns(study: "Study", names: Iterable[str]) -> set[str]:
    """The names of the study's rates of fishing, and of any other rates among `names`."""
    from harvestfront.results.columns import describe_other_column

    decisions = _known_decisions(study)
    for name in names:
        if name not in decisions and name not in study._setup.evaluator.quantities:
            with suppress(InputError):  # a model may make up decisions on request, by age or month
                decisions[name] = study.model.decision(name)
    rates = {name for name, decision in decisions.items() if decision.is_rate}
    return rates | {name for name in names if describe_other_column(name).rate}


def _known_decisions(study: "Study") -> dict[str, "Decision"]:
    """The decisions of the study, of its model and of its reference points, by name."""
    setup = study._setup
    return {
        **setup.evaluator.open_loop.space.limits,
        **study.model.decisions(),
        **setup.space.limits,
    }


def declarations(study: "Study") -> "dict[str, Decision | MetricInfo]":
    """By name, the label and unit of each decision and metric that a study's tables can hold."""
    evaluator = study._setup.evaluator
    return {**evaluator.open_loop.quantities, **_known_decisions(study), **evaluator.quantities}


def note_units(study: "Study", table: "pd.DataFrame") -> None:
    """Print the units of a table's columns, on stderr."""
    known = declarations(study)
    by_unit: dict[str, list[str]] = {}
    for name in table.columns:
        if name in known and known[name].unit:
            by_unit.setdefault(known[name].unit, []).append(name)
    units = "; ".join(f"{', '.join(names)}: {unit}" for unit, names in by_unit.items())
    sys.stdout.flush()
    note("\n" + textwrap.fill(f"Units. {units}.", 100))


def parse_changes(changes: Sequence[str] | None) -> dict[str, Any]:
    """The dotted keys and values of the --set options."""
    return dict(map(_parse_change, changes or ()))


def _parse_change(text: str) -> tuple[str, Any]:
    """The dotted key and the value in one `--set KEY=VALUE`."""
    key, value = split_at_equals(text)
    if not (key and value):
        raise InputError(f"--set {text}: write it as KEY=VALUE, as in search.population=50.")
    try:
        return key, parse_value(value)
    except InputError as error:
        raise InputError(f"--set {text:.80}: {error}") from None


def parse_value(text: str) -> Any:
    """Parse the value of an option as TOML, or as a bare word whose quotes the shell removed."""
    from harvestfront.study.study_file import parse_toml

    text = text.strip()
    try:
        return parse_toml(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError as error:
        if re.fullmatch(r"-?\.\d+", text):
            return float(text)
        if re.fullmatch(r"\[[\w\s,.-]+\]", text):
            return [parse_value(word) for word in text[1:-1].split(",")]
        if text.startswith(("[", "{", '"', "'")):
            raise InputError(
                f"the value is not valid TOML ({error}). Write a list as [0, 0.5] and a table as "
                "{min=2}, and put the whole option in quotes."
            ) from None
        return text
