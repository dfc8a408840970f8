"""A result's tables and record on disk, as CSV and JSON. Reading them runs no code."""

import zlib
from collections.abc import Callable, Mapping
from dataclasses import asdict
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile, ZipInfo

import pandas as pd

from harvestfront.models.errors import InputError
from harvestfront.models.notes import warning
from harvestfront.models.threads import start_on_thread
from harvestfront.results import resaved_csv
from harvestfront.results.consistency import first_contradiction
from harvestfront.results.folder import restore_interrupted
from harvestfront.results.record import (
    RECORD_FILE,
    checksum,
    is_as_written,
    read_contents,
    read_record,
    write_record,
)
from harvestfront.results.record_types import FolderContents, TableLayout
from harvestfront.results.text_tables import from_csv, text_columns, write_csv

ORIGINALS = "originals.zip"
"""A copy of each table, against which one that a spreadsheet saved again is checked."""
_DTYPES = {"float": "float64", "integer": "int64", "boolean": "bool", "text": "str"}


def as_stored(table: pd.DataFrame) -> pd.DataFrame:
    """A table as it would be after saving and loading: no missing text, and rows from 0."""
    text = {name: table[name].fillna("").astype("str") for name in text_columns(table)}
    return table.assign(**text).reset_index(drop=True)


def write_result(
    folder: Path,
    tables: Mapping[str, pd.DataFrame],
    record: Mapping[str, Any],
    write_others: Callable[[], None] = lambda: None,
) -> None:
    """Write the tables, any other files, and then the record, which lists them all."""
    kinds = {dtype: kind for kind, dtype in _DTYPES.items()} | {"object": "text"}  # in pandas 2
    layout, contents = {}, {}
    for name, table in tables.items():
        contents[f"{name}.csv"] = write_csv(table, folder / f"{name}.csv")
        columns = {column: kinds[str(dtype)] for column, dtype in table.dtypes.items()}
        layout[name] = TableLayout.model_validate({"rows": len(table), "columns": columns})
    originals = start_on_thread(_zip_archive, contents)
    write_others()
    (folder / ORIGINALS).write_bytes(originals.result())
    write_record(folder, record, layout)


def _zip_archive(files: Mapping[str, bytes]) -> bytes:
    """A zip archive of files by name. It has no dates, so the same files give the same archive."""
    content = BytesIO()
    with ZipFile(content, "w") as archive:
        for name, file in files.items():
            archive.writestr(ZipInfo(name), file, ZIP_DEFLATED, 1)
    return content.getvalue()


def read_result(folder: Path) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """The tables and the record of a result folder, or an InputError that names the damaged file.

    Any edit that can be tolerated adds a warning to the record's notes.
    """
    restore_interrupted(folder)
    record, run = read_record(folder)
    contents = read_contents(folder)
    for name in contents.tables:
        if not name.isidentifier():
            raise InputError(f"{folder / RECORD_FILE}: '{name}' is not the name of a table.")
    tables, rounded = _read_tables(folder, contents)
    if not contents.checksums and (found := first_contradiction(tables, run, rounded)):
        raise InputError(
            f"{folder / found.table}.csv: it is edited or damaged ({found.cause}). Restore it, or "
            f"{_how_to_repeat(folder)}."
        )
    notes = []
    if run.format > 1 and not is_as_written(folder / RECORD_FILE):
        text = f"{RECORD_FILE} was edited after the run, and may not describe its tables."
        notes.append(warning("result", text))
    if rounded:
        text = (
            f"Another program saved {', '.join(f'{name}.csv' for name in rounded)} again with "
            "fewer digits, so a strategy on a limit or near a collapse may lie on its other side. "
            "Repeat the run for exact values."
        )
        notes.append(warning("result", text))
    record["notes"] += map(asdict, notes)
    return tables, record


def _how_to_repeat(folder: Path) -> str:
    """The remedy for a damaged table: the command that repeats the run."""
    return f"repeat the run with 'harvestfront run {folder} -o {folder}'"


def _read_tables(
    folder: Path, contents: FolderContents
) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """Every table that a folder lists, and the names of those that have lost digits."""
    tables, rounded = {}, []
    for name, layout in contents.tables.items():
        path = folder / f"{name}.csv"
        try:
            if contents.checksums:
                table = _read_checked_table(path, layout, contents.checksums[path.name])
            else:
                table = resaved_csv.parse_table(path.read_bytes(), layout)
                if resaved_csv.has_lost_digits(table, path.read_bytes()):
                    rounded.append(name)
            dtypes = {column: _DTYPES[kind] for column, kind in layout.columns.items()}
            tables[name] = table.astype(dtypes)
        except (OSError, ValueError, KeyError, TypeError) as error:
            has_copy = _archived_copy(path, contents.checksums.get(path.name)) is not None
            source = f" from {ORIGINALS}" if has_copy else ""
            raise InputError(
                f"{path}: it is missing, edited or damaged ({error}). Restore it{source}, or "
                f"{_how_to_repeat(folder)}."
            ) from None
    return tables, rounded


def _read_checked_table(path: Path, layout: TableLayout, expected: str) -> pd.DataFrame:
    """A stored table at full precision, or a ValueError if its values have been changed."""
    content = path.read_bytes()
    original = content if checksum(content) == expected else _archived_copy(path, expected)
    if original is None:
        raise ValueError(f"it has changed, and {ORIGINALS} has no copy to compare it with")
    text = [column for column, kind in layout.columns.items() if kind == "text"]
    table = from_csv(original.decode("utf-8-sig"), text)
    if content != original:
        if original.rstrip().startswith(content) and content != original.rstrip():
            raise ValueError("it is cut short")
        resaved_csv.check_unchanged(content, layout, table)
    return table


def _archived_copy(path: Path, expected: str | None) -> bytes | None:
    """A table's file as the run wrote it, if the folder's archive has it with this checksum."""
    try:
        with ZipFile(path.with_name(ORIGINALS)) as archive:
            content = archive.read(path.name)
    except (OSError, KeyError, EOFError, BadZipFile, zlib.error):
        return None
    return content if checksum(content) == expected else None
