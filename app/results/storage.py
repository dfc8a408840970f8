"""A result's tables and record on disk, as CSV and JSON. Reading them runs no code."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from harvestfront.models.errors import InputError
from harvestfront.results.folder import restore
from harvestfront.results.record import RECORD_FILE, read_record
from harvestfront.results.text_tables import from_csv, text_columns, write_csv

_DTYPES = {"float": "float64", "integer": "int64", "boolean": "bool", "text": "str"}


def normalised(table: pd.DataFrame) -> pd.DataFrame:
    """A table as it is after saving and loading: missing text is empty, and rows count from 0."""
    text = {name: table[name].fillna("").astype("str") for name in text_columns(table)}
    return table.assign(**text).reset_index(drop=True)


def write_result(
    folder: Path, tables: Mapping[str, pd.DataFrame], record: Mapping[str, Any]
) -> None:
    """Write the tables, then the record, which lists every file that the folder holds."""
    kinds = {dtype: kind for kind, dtype in _DTYPES.items()}
    layout = {}
    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv")
        columns = {column: kinds[str(dtype)] for column, dtype in table.dtypes.items()}
        layout[name] = {"rows": len(table), "columns": columns}
    files = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.*"))
    whole = {**record, "tables": layout, "files": files}
    text = json.dumps(whole, indent=1, allow_nan=False)
    (folder / RECORD_FILE).write_text(text + "\n", encoding="utf-8")


def read_result(folder: Path) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """The tables and the record, or an InputError that names the damaged file."""
    restore(folder)
    record = read_record(folder)
    tables = {}
    for name, layout in record.pop("tables").items():
        if not name.isidentifier():
            raise InputError(f"{folder / RECORD_FILE}: '{name}' is not the name of a table.")
        path = folder / f"{name}.csv"
        try:
            kinds = layout["columns"]
            text = [column for column, kind in kinds.items() if kind == "text"]
            table = from_csv(path.read_bytes().decode("utf-8-sig"), text)
            if list(table.columns) != list(kinds) or len(table) != layout["rows"]:
                raise ValueError("its rows or columns have changed")
            tables[name] = table.astype({column: _DTYPES[kind] for column, kind in kinds.items()})
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(
                f"{path}: it is missing, edited or damaged ({error}). Restore it, or repeat the "
                f"run with 'harvestfront run {folder}'."
            ) from None
    del record["files"]
    return tables, record
