"""Finding and reading study files."""

import re
import tomllib
from os import PathLike
from pathlib import Path
from typing import Any

from harvestfront.models.errors import InputError, place, suggest
from harvestfront.readers.text import read_text
from harvestfront.study.bundled import RECORD_FILE, STUDY_FILE, bundled_studies

# Notepad adds .txt unless it is told not to.
_NAMES_IN_A_FOLDER = (STUDY_FILE, f"{STUDY_FILE}.txt", RECORD_FILE)
_DATA_SUFFIXES = (".csv", ".tsv", ".dat", ".xlsx", ".xls", ".ods")
MOST_DEPTH = 40
_TOO_DEEP = (
    f"keys, tables or lists are nested more than {MOST_DEPTH} deep. Remove the extra levels."
)
_ENDLESS_KEY = re.compile(r"""(?:\.[ \t]*(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*){200}""")


def find_study(source: str | PathLike[str]) -> Path:
    """The file for a path, a study folder, a result folder or a bundled name.

    The user's own study wins over a bundled one of the same name, but a result folder does not.
    """
    path, bundled = Path(source).expanduser(), bundled_studies()
    if path.is_file():
        if path.suffix.lower() in _DATA_SUFFIXES:
            raise InputError(
                f"{source}: this is data, not a study. Make a study of it first, with "
                "'harvestfront new DIR --data PATH'."
            )
        return path
    inside = {file.name.lower(): file for file in path.iterdir()} if path.is_dir() else {}
    for name in _NAMES_IN_A_FOLDER:
        if name in inside and not (name == RECORD_FILE and str(source) in bundled):
            return inside[name]
    if str(source) in bundled:
        return bundled[str(source)] / STUDY_FILE
    if path.is_dir():
        raise InputError(
            f"{source}: this folder has no {STUDY_FILE}. Name the study file itself, or make one "
            "with 'harvestfront new DIR --data PATH'."
        )
    raise InputError(
        f"{source}: there is no such file, folder or bundled study. {suggest(str(source), bundled)}"
    )


def read_study(path: Path) -> dict[str, Any]:
    """Parse a study file, forgiving what editors and copying from a manual do to its text."""
    text = re.sub(r"\r\n?", "\n", read_text(path)).replace("\N{NO-BREAK SPACE}", " ")
    text = re.sub(r"(?m)(^\s*|[{,]\s*)[Δ∆]rec(?=\s*=)", r"\1delta_rec", text)  # no bare TOML key
    text = re.sub(r"(?m)^```\w*\s*?$", "", text)  # as it is copied from a manual
    try:
        with place(path):
            return parse_toml(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}. {_syntax_advice(text, str(error))}") from None


def parse_toml(text: str) -> dict[str, Any]:
    """As `tomllib.loads`, but what would exhaust the stack or the memory is an InputError."""
    if _ENDLESS_KEY.search(text):  # tomllib's memory grows with the square of a key's length
        raise InputError(_TOO_DEEP)
    try:
        table = tomllib.loads(text)
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except tomllib.TOMLDecodeError:
        raise
    except ValueError:
        raise InputError("a number has thousands of digits. Correct it.") from None
    check_depth(table)
    return table


def check_depth(value: object, depth: int = 0) -> None:
    """Raise an InputError for tables, lists or dotted keys that nest more than any study does."""
    if depth > MOST_DEPTH:
        raise InputError(_TOO_DEEP)
    if isinstance(value, dict):
        for key, inner in value.items():
            check_depth(inner, depth + 1 + str(key).count("."))
    elif isinstance(value, list | tuple):
        for inner in value:
            check_depth(inner, depth + 1)


def _syntax_advice(text: str, message: str) -> str:
    """The line that a TOML error points at, and how to mend the likeliest slip in it."""
    number = re.search(r"line (\d+)", message)
    line = text.split("\n")[int(number[1]) - 1].strip() if number else ""
    if "\\" in line:
        advice = "Write paths with / or inside single quotes."
    elif re.search("[“”‘’]", line):
        advice = 'Use straight quotes (") in place of curly ones.'
    elif re.search(r"=\s*-?\d+,\d", line):
        advice = "Write numbers with a decimal point."
    elif re.search(r"(?<![\w.])\.\d", line):
        advice = "Write a 0 before the decimal point."
    elif re.search(r"=\s*(true|false)\b", line, re.IGNORECASE) and not line.islower():
        advice = "Write true and false in lower case."
    elif re.match(r"[^=\"]*[^\x00-\x7f][^=]*=", line):
        advice = 'Put a key with other than plain letters in quotes, as in "año".'
    else:
        advice = "The file must be TOML: key = value, with text in quotes."
    return f"The line is: {line:.80}\n{advice}" if line else advice
