"""Tables whose rows belong to groups, such as the two sexes."""

from dataclasses import replace

import numpy as np

from harvestfront.models.errors import InputError
from harvestfront.models.notes import assumed
from harvestfront.readers.assessment import ByAge
from harvestfront.readers.limits import MAX_GROUPS
from harvestfront.readers.names import SEXES, by_age_name, normalise
from harvestfront.readers.tables.by_age import table_by_age
from harvestfront.readers.tables.cells import Row, as_text
from harvestfront.readers.tables.table import Table

_COLUMNS = ("sex", "gender", "group", "unit")


def split_by_group(table: Table) -> dict[str, Table]:
    """Split a table by its column of sex or group, into a table for each. Empty if it has none."""
    keys = [
        i for i, name in enumerate(table.header) if by_age_name(name) in ("slot", "year", "age")
    ]
    for column in (i for i, name in enumerate(table.header) if normalise(name) in _COLUMNS):
        parts: dict[str, list[Row]] = {}
        for number, cells in table.rows:
            name = normalise(as_text(cells[column]))
            row = Row(number, [*cells[:column], "", *cells[column + 1 :]])
            parts.setdefault(SEXES.get(name, name), []).append(row)
        # `unit` may also be kg or thousands, and then no year and age comes twice.
        distinct = {tuple(row.cells[i] for i in keys) for row in table.rows}
        if not 1 < len(parts) <= MAX_GROUPS or len(distinct) == len(table.rows):
            continue
        if "" in parts:
            raise InputError(
                f"{table.place}, row {parts[''][0].number}, column '{table.header[column]}': "
                "the group is missing. Name it in every row."
            )
        header = ["" if i == column else name for i, name in enumerate(table.header)]
        return {name: replace(table, header=header, body=rows) for name, rows in parts.items()}
    return {}


def read_by_age_with_groups(table: Table, every_column: bool) -> ByAge:
    """Read a table by age that may have rows for several groups, such as the sexes.

    Each column but `age` then holds one group's ages after another's.
    """
    groups = {} if every_column else split_by_group(table)
    if not groups:
        return table_by_age(table, every_column)
    first, *others = parts = [table_by_age(part, every_column) for part in groups.values()]
    if any(not np.array_equal(first.columns["age"], one.columns["age"]) for one in others):
        raise InputError(f"{table.place}: the groups have different ages. Give each the same.")
    columns = {name: np.hstack([one.columns[name] for one in parts]) for name in first.columns}
    recruits = np.array([one.columns.get("numbers", [0.0])[0] for one in parts])
    basis = "the shares of their numbers at the first age" if recruits.all() else "equal shares"
    shares = recruits if recruits.all() else np.ones(len(parts))
    text = (
        f"The groups {' and '.join(groups)} take {basis} of the recruits, unless `groups` is set."
    )
    return replace(
        first,
        columns=columns | {"age": first.columns["age"]},
        groups=dict(zip(groups, (shares / shares.sum()).tolist(), strict=True)),
        notes=(*first.notes, assumed("groups", text)),
    )
