"""The data files of a new study: finding those that `--set` names, and placing their copies."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

DATA_FOLDER = Path("data")
_NAMES_A_FILE = re.compile(r"model\.(files\..+|recruitment\.data)")


def with_files_located(changes: Mapping[str, Any], data: Path) -> dict[str, Any]:
    """The changes, with each file as a full path: beside the data, or in the working folder."""
    located = dict(changes)
    for key, value in changes.items():
        if _NAMES_A_FILE.fullmatch(key) and isinstance(value, str):
            path = Path(value.replace("\\", "/")).expanduser()
            places = (_folder_of(data) / path, path)
            with suppress(OSError, ValueError, StopIteration):  # a sheet, or an error to come
                located[key] = next(place.absolute() for place in places if place.is_file())
    return located


def places_of_copies(data: Path, paths: list[Path], data_folder: Path) -> dict[Path, Path]:
    """For each file, its copy's path in the study. Files from elsewhere go in `other`."""
    base, places = _folder_of(data).resolve(), dict[Path, Path]()
    for path in paths:
        real = path.parent.resolve() / path.name
        if real.is_relative_to(base):
            places[path] = data_folder / real.relative_to(base)
        elif path.is_relative_to(_folder_of(data)) and ".." not in path.parts[len(data.parts) :]:
            places[path] = data_folder / path.relative_to(_folder_of(data))  # through a link
        elif path not in places:
            place = data_folder / "other" / path.name
            is_taken = place in places.values()
            places[path] = place.with_name(f"{len(places)}-{path.name}") if is_taken else place
    return places


def _folder_of(data: Path) -> Path:
    """The folder that holds a file, or a folder itself."""
    return data if data.is_dir() else data.parent
