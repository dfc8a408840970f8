"""What `new --set` gives: keys of the study, and files to copy into it."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit

from harvestfront.models.errors import InputError
from harvestfront.models.registry import model_class
from harvestfront.study.changes import keys_under
from harvestfront.study.spec import dotted

DATA_FOLDER = Path("data")
_NAMES_A_FILE = re.compile(r"model\.(files\..+|recruitment\.data)")


def located(changes: Mapping[str, Any], data: Path) -> dict[str, Any]:
    """The changes by dotted key. Each file is looked for beside the data, and then from here."""
    given = dict(dotted(dict(changes)))
    for key in given.keys() & {"model.data", "model.kind"}:
        raise InputError(f"--set {key}: this follows from --data. Remove it.")
    for key, value in given.items():
        if _NAMES_A_FILE.fullmatch(key) and isinstance(value, str):
            path = Path(value.replace("\\", "/")).expanduser()
            places = (folder_of(data) / path, path)
            with suppress(OSError, ValueError, StopIteration):  # a sheet, or an error to come
                given[key] = next(place.absolute() for place in places if place.is_file())
    return given


def folder_of(data: Path) -> Path:
    return data if data.is_dir() else data.parent


def copies(data: Path, paths: list[Path]) -> dict[Path, Path]:
    """For each file, where its copy goes. Those from elsewhere are kept apart from the data."""
    base, places = folder_of(data).resolve(), dict[Path, Path]()
    for path in paths:
        real = path.parent.resolve() / path.name
        if real.is_relative_to(base):
            places[path] = DATA_FOLDER / real.relative_to(base)
        elif path.is_relative_to(folder_of(data)) and ".." not in path.parts[len(data.parts) :]:
            places[path] = DATA_FOLDER / path.relative_to(folder_of(data))  # through a link
        elif path not in places:
            place = DATA_FOLDER / "other" / path.name
            is_taken = place in places.values()
            places[path] = place.with_name(f"{len(places)}-{path.name}") if is_taken else place
    return places


def changed_template(text: str, changes: Mapping[str, Any]) -> str:
    """A bundled study's text with changes, which reach its model as they would in any command."""
    before = tomlkit.parse(text).unwrap()["model"]
    after = model_class(before["kind"]).changed_table(before, keys_under("model.", changes))
    old, new = (dotted(table, "model.") for table in (before, after))
    moved = {key: new.get(key) for key in old | new if old.get(key) != new.get(key)}
    others = {key: value for key, value in changes.items() if not key.startswith("model.")}
    return with_keys(text, others | moved)


def examples_in_use(text: str, keys: Collection[str]) -> str:
    """A new study's text, without the # before the examples of these keys and their tables."""
    lines, header, table = text.split("\n"), 0, ""
    for number, line in enumerate(lines):
        if named := re.match(r"(?:# )?\[([\w.]+)\]", line):
            header, table = number, named[1]
        elif (example := re.match(r"# (\w+) = ", line)) and f"{table}.{example[1]}" in keys:
            lines[number], lines[header] = line[2:], lines[header].removeprefix("# ")
    return "\n".join(lines)


def with_keys(text: str, changes: Mapping[str, Any]) -> str:
    """A study's text with some dotted keys set, and its comments kept."""
    if not changes:
        return text
    study = tomlkit.parse(text)
    for key, value in changes.items():
        *parents, last = key.split(".")
        if parents[:1] in (["sweep"], ["uncertainty"]):  # their own keys have dots
            parents, last = parents[:1], key.partition(".")[2]
        table: Any = study
        for name in parents:
            if name not in table:
                table[name] = {}
            table = table[name]
            if not isinstance(table, Mapping):
                raise InputError(f"--set {key}: '{name}' is not a table. Set '{name}' as a whole.")
        if value is None:
            table.pop(last, None)
        else:
            table[last] = value
    return tomlkit.dumps(study)
