"""A table with one row for each age."""

import re
from collections.abc import Collection
from difflib import get_close_matches

import numpy as np

from harvestfront.models.age_structured.tables import (
    BY_FLEET,
    FLEET_WEIGHTS,
    KNOWN_COLUMNS,
)
from harvestfront.models.arrays import Array, ratio
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, assumed, warning
from harvestfront.readers.assessment import ByAge
from harvestfront.readers.names import by_age_name, normalise
from harvestfront.readers.ranges import check_range, refuse_misspelling, unused_note
from harvestfront.readers.tables.table import Table
from harvestfront.readers.tables.units import unit_conversion_factors
from harvestfront.readers.tables.year_by_age import age_range

_SELECTIVITY_PARTS = ("landings_selectivity", "discards_selectivity")
_OTHER_FLEET = re.compile(r"(?:f|fishing_mortality)_(?P<rate>\D.*)|(?P<shape>.+)_sel(?:ectivity)?")
_NO_FLEET = re.compile(
    r".*(survey|index|land|disc|retain|male).*|sd|se|cv|lo|hi|low|high|lower|upper|mean|min|max"
)
_ALL_FLEETS = ("total", "all", "sum", "combined", "overall", "all_fleets")


def table_by_age(table: Table, every_column: bool) -> ByAge:
    """Read a table with a row for each age: the age model's columns, or else `every_column`.

    FLR's separate selectivities of landings and discards become `selectivity`, their sum, and
    `landed_fraction`.
    """
    wanted = None if every_column else KNOWN_COLUMNS
    found = table.columns(lambda name: _standard_name(name, wanted))
    if "age" not in found:
        raise InputError(f"{table.place}: there is no column 'age'. Add it, or correct its name.")
    _refuse_columns_by_sex(found if wanted else (), table.place)
    age_column = found.pop("age")
    labels = table.ages(age_column)
    seen: dict[int, int] = {}
    for row, (age, _) in enumerate(labels):
        if seen.setdefault(age, row) != row:
            raise InputError(
                f"{table.where(row, age_column)}: age {age} is also in row "
                f"{table.rows[seen[age]].number}. Give each age once."
            )
    ages, plus = age_range(labels, table.place)
    label, notes = table.grid.label, list(table.notes)
    for column in range(age_column + 1, len(table.header)):
        if not table.header[column] and table.has_numbers(column):
            text = f"{label}: column {column + 1} has numbers but no name, so it is not used."
            notes.append(warning("unused", f"{text} Name a fleet's column selectivity_<fleet>."))
    f_column = found.get("fishing_mortality", -1)
    said, are_rates = _rename_fleet_columns(table, found) if wanted else ([], False)
    notes += said + _substitute_missing_columns(table, found, wanted)
    if wanted and "price" in found and not _is_full(table, found["price"]):
        text = f"{label}: '{table.header[found.pop('price')]}' is not used, as some ages have none."
        notes.append(warning("price", f"{text} For revenue and profit, give a number at each."))
    used = {name: column for name, column in found.items() if _is_used(table, name, found, wanted)}
    unused = [table.header[column] for name, column in found.items() if name not in used]
    absent = [name for name in (*(wanted or ()), *_SELECTIVITY_PARTS) if name not in found]
    for name in unused:
        if not by_age_name(name):
            refuse_misspelling(name, absent, table.place)
            _refuse_misspelt_fleet_column(name, table.place)
    for name in (n for n in found if n not in used and n.startswith(FLEET_WEIGHTS)):
        text = f"{label}: '{table.header[found[name]]}' names no fleet that has a selectivity."
        notes.append(warning("unused", text))
    order = [seen[age] for age in ages]
    given = {name: (table.header[i], table.numbers(i)) for name, i in used.items()}
    scale, said = unit_conversion_factors(given, table.place)
    notes += said
    columns = {
        name: _checked_column(table, name, column, scale.get(name, 1.0))[order]
        for name, column in used.items()
    }
    if "landings_selectivity" in columns:
        landed = columns.pop("landings_selectivity")
        columns["selectivity"] = landed + columns.pop("discards_selectivity", 0.0)
        if "discards_selectivity" in used:
            columns["landed_fraction"] = ratio(landed, columns["selectivity"], otherwise=1.0)
    notes += [*_fill_discards_weights(columns), *unused_note(label, unused)]
    is_current = are_rates or found.get("selectivity") == f_column
    columns = {"age": np.array(ages, float), **columns}
    return ByAge(table.place, label, columns, plus, is_current, tuple(table.header), tuple(notes))


def _standard_name(given: str, wanted: Collection[str] | None) -> str | None:
    """The model's name for a column's title, such as `selectivity_trawl` for `Sel trawl`."""
    own = normalise(given)
    if wanted is not None and own in wanted:
        return own
    if known := by_age_name(given):
        return known
    words = own.split("_")
    if wanted is not None and (base := by_age_name("_".join(words[:2]))) in FLEET_WEIGHTS:
        return "_".join([base, *words[2:]])
    start, _, fleet = own.partition("_")
    return f"selectivity_{fleet}" if start == "sel" and fleet else own or None


def _refuse_columns_by_sex(names: Collection[str], place: str) -> None:
    """Refuse a table with a column for each sex, which would otherwise be added up like fleets."""
    for name in names:
        base, _, sex = name.rpartition("_")
        male = {"f": "m", "female": "male", "females": "males"}.get(sex)
        if male and f"{base}_{male}" in names and by_age_name(base):
            raise InputError(
                f"{place}: {base} has a column for each sex. Give a row for each sex and age "
                "instead, with a column 'sex'."
            )


def _refuse_misspelt_fleet_column(given: str, place: str) -> None:
    """Refuse a title that is nearly a fleet's column, whose catch would otherwise be dropped."""
    words = normalise(given).split("_")
    for cut in range(1, min(len(words), 3)):
        if near := get_close_matches("_".join(words[:cut]), BY_FLEET, n=1, cutoff=0.8):
            raise InputError(
                f"{place}: '{given}' is not a known column. Did you mean "
                f"'{'_'.join([near[0], *words[cut:]])}'? Correct the name, or remove the column."
            )


def _rename_fleet_columns(table: Table, found: dict[str, int]) -> tuple[list[Note], bool]:
    """Rename columns such as `trawl selectivity` or `F trawl` in `found`, and drop their total.

    Returns notes, and whether those columns hold each fleet's F.
    """
    notes, are_rates = list[Note](), False
    if not any(
        "selectivity" in n if by_age_name(n) else n.startswith("selectivity") for n in found
    ):
        matches = [m for n in found if not by_age_name(n) and (m := _OTHER_FLEET.fullmatch(n))]
        for form in ("shape", "rate"):
            fleets = {
                m[0]: m[form] for m in matches if m[form] and not _NO_FLEET.fullmatch(m[form])
            }
            if len(fleets) > 1 and not notes and "fishing_mortality" not in found:
                found |= {f"selectivity_{fleet}": found.pop(n) for n, fleet in fleets.items()}
                text = f"{table.grid.label}: {', '.join(fleets)} are used as fleets' selectivities."
                notes, are_rates = [assumed("selectivity", text)], form == "rate"
    totals = [name for fleet in _ALL_FLEETS if (name := f"selectivity_{fleet}") in found]
    if sum(name.startswith("selectivity_") for name in found) - len(totals) > 1:
        notes += unused_note(table.grid.label, [table.header[found.pop(name)] for name in totals])
    return notes, are_rates


def _substitute_missing_columns(
    table: Table, found: dict[str, int], wanted: Collection[str] | None
) -> list[Note]:
    """In `found`, use F for missing selectivity, and catch weights for missing landings weights."""
    parts = [name for name in _SELECTIVITY_PARTS if name in found]
    whole = [name for name in BY_FLEET if name in found]
    if parts and (whole or "landings_selectivity" not in found):
        raise InputError(
            f"{table.place}: give either landings_sel and discards_sel, or selectivity and "
            f"landed_fraction. The table has {' and '.join(parts + whole)}."
        )
    roles = {}
    if not parts and not any(name.startswith("selectivity") for name in found):
        roles["fishing_mortality"] = "selectivity"
    if wanted is not None and "landings_weight" not in found:
        roles["catch_weight"] = "landings_weight"
    notes = []
    for name, role in roles.items():
        if name in found and (wanted is None or (role in wanted and name not in wanted)):
            found[role] = found.pop(name)
            text = f"{table.grid.label}: '{table.header[found[role]]}' is used as {role}."
            notes.append(assumed(role, text))
    return notes


def _is_used(
    table: Table, name: str, found: dict[str, int], wanted: Collection[str] | None
) -> bool:
    """Whether a column is to be read: the model takes it, or any column of numbers is wanted."""
    if name in _SELECTIVITY_PARTS:
        return True
    if wanted is None:
        return table.has_numbers(found[name])
    if name == "length":  # which few studies need
        return _is_full(table, found[name])
    for base in FLEET_WEIGHTS:
        if name.startswith(f"{base}_"):
            return name.replace(base, "selectivity", 1) in found
    return name in wanted or any(
        base in wanted and name.startswith(f"{base}_") for base in BY_FLEET
    )


def _is_full(table: Table, column: int) -> bool:
    """Whether a column has a number in every row."""
    return table.has_numbers(column) and not np.isnan(table.numbers(column)).any()


def _fill_discards_weights(columns: dict[str, Array]) -> list[Note]:
    """Replace discards' weights of 0 with the landings' weights, in place, and say so."""
    notes = []
    for name in [name for name in columns if name.startswith("discards_weight")]:
        fleet, gaps = name.removeprefix("discards_weight"), columns[name] == 0
        others = (f"landings_weight{fleet}", "landings_weight", "weight", name)
        columns[name] = np.where(
            gaps, next(columns[n] for n in others if n in columns), columns[name]
        )
        landed = columns.get(f"landed_fraction{fleet}", columns.get("landed_fraction", 1.0))
        if (gaps & (landed < 1)).any():
            notes.append(
                assumed(name, f"Where {name} is 0 or missing, it is that of the landings.")
            )
    return notes


def _checked_column(table: Table, name: str, column: int, factor: float) -> Array:
    """A column's numbers times a unit's factor. A gap or an impossible value is an error."""
    values = table.numbers(column) * factor
    if name.startswith("discards_weight"):
        values = np.nan_to_num(values)
    if np.isnan(values).any():
        row = int(np.isnan(values).argmax())
        raise InputError(f"{table.where(row, column)}: {name} has no value. Give one for each age.")
    if by_age_name(name) or name.startswith((*BY_FLEET, *FLEET_WEIGHTS)):
        check_range(name, values, lambda row: table.where(row, column))
    return values
