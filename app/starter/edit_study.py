"""Setting keys in the text of a study file, with its comments kept."""

import re
from collections.abc import Collection, Mapping
from typing import Any

import tomlkit

from harvestfront.models.dotted_keys import split_first
from harvestfront.models.errors import InputError
from harvestfront.models.registry import model_class
from harvestfront.study.changes import keys_under
from harvestfront.study.spec import dotted


def edit_bundled_study(text: str, changes: Mapping[str, Any]) -> str:
    """A bundled study's text with changes, which reach its model as they would in any command."""
    before = tomlkit.parse(text).unwrap()["model"]
    after = model_class(before["kind"]).changed_table(before, keys_under("model.", changes))
    old, new = (dotted(table, "model.") for table in (before, after))
    moved = {key: new.get(key) for key in old | new if old.get(key) != new.get(key)}
    others = {key: value for key, value in changes.items() if not key.startswith("model.")}
    return set_keys(text, others | moved)


def uncomment_examples(text: str, keys: Collection[str]) -> str:
    """A new study's text, without the # before the examples of these keys and their tables."""
    lines, header, table = text.split("\n"), 0, ""
    for number, line in enumerate(lines):
        if named := re.match(r"(?:# )?\[([\w.]+)\]", line):
            header, table = number, named[1]
        elif (example := re.match(r"# (\w+) = ", line)) and f"{table}.{example[1]}" in keys:
            lines[number], lines[header] = line[2:], lines[header].removeprefix("# ")
    return "\n".join(lines)


def set_keys(text: str, changes: Mapping[str, Any]) -> str:
    """A study's text with some dotted keys set, and its comments kept."""
    if not changes:
        return text
    study = tomlkit.parse(text)
    for key, value in changes.items():
        table, last = _table_of_key(study, key)
        if value is None:
            table.pop(last, None)
        else:
            table[last] = value
    return tomlkit.dumps(study)


def _table_of_key(study: tomlkit.TOMLDocument, key: str) -> tuple[Any, str]:
    """The table that holds a dotted key, and its last name there. Missing tables are added."""
    table: Any = study
    name, rest = split_first(key, table)
    has_dotted_keys = name in ("sweep", "uncertainty")
    while rest is not None:
        if name not in table:
            table[name] = {}
        table = table[name]
        if not isinstance(table, Mapping):
            raise InputError(f"--set {key}: '{name}' is not a table. Set '{name}' as a whole.")
        if has_dotted_keys:
            return table, rest
        name, rest = split_first(rest, table)
    return table, name
