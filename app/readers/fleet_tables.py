"""Reading a mixed fishery's tables: catches and effort by fleet, or each fleet's part of F."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from harvestfront.models.errors import InputError, suggest
from harvestfront.models.notes import Note, assumed, found, warning
from harvestfront.readers.fleet_names import comparable_label, mass_unit_name
from harvestfront.readers.limits import MAX_FILES
from harvestfront.readers.r.file_types import type_by_name
from harvestfront.readers.tables.fleet_layout import tables_by_fleet
from harvestfront.readers.tables.fleet_records import (
    MASSES,
    SHARES,
    UNNAMED,
    Layout,
    layout_of,
    records_of,
)
from harvestfront.readers.tables.grid import Grid, Source, read_grids
from harvestfront.readers.text import readable

Kind = Literal["catches", "effort", "fleets"]
"""Each is also the key of `[model]` that names such a table."""

_QUANTITIES: dict[Kind, tuple[str, ...]] = {
    "catches": ("catch", "landings", "discards", "value", "price"),
    "effort": ("effort",),
    "fleets": ("F", "price", "effort", "mean_effort", "value", *SHARES),
}
_NEEDED: dict[Kind, set[str]] = {
    "catches": {"catch", "landings"},
    "effort": {"effort"},
    "fleets": {"F"},
}
_COLUMNS: dict[Kind, str] = {
    "catches": "fleet, year, stock and landings, and any of metier, discards and value",
    "effort": "fleet, year and effort",
    "fleets": "fleet, stock and F, and any of group, price and quota_share",
}
_HIGHEST_PARTIAL_F = 10
_LABELS = ["fleet", "metier", "gear", "group", "stock", "year"]


@dataclass(frozen=True, eq=False)
class TableByFleet:
    """The rows of a table by fleet, with all masses in one unit."""

    place: str
    label: str
    rows: pd.DataFrame
    """`fleet`, `metier`, `gear`, `group`, `stock` and `year`, and a column for each quantity that
    the table has, with NaN for no value. Labels can repeat."""
    kilograms: float | None
    """In its unit of mass, if it names one. Prices are per that unit."""
    currency: str | None
    notes: tuple[Note, ...]


def read_table_by_fleet(
    kind: Kind, sources: Sequence[Source], sheet: str | None = None
) -> TableByFleet:
    """Read catches, effort or partial F from files or DataFrames. The result is cached by content.

    Several tables are joined if they do not overlap, as landings and discards or years do not.
    """
    grids = tuple(grid for source in sources for grid in _grids_of(source, sheet))
    return _read_grids(kind, grids)


def kinds_in(source: Source) -> set[Kind]:
    """The kinds of table by fleet that a file says it holds, by its headers, titles and name."""
    layouts = [layout for grid in _grids_of(source, None) for layout in _layouts_of(grid)]
    return {kind for kind in _QUANTITIES for layout in layouts if _is_of_kind(layout, kind)}


def _grids_of(source: Source, sheet: str | None) -> tuple[Grid, ...]:
    """The sheets or data frames of a source, or the one that `sheet` names."""
    if isinstance(source, pd.DataFrame) or not type_by_name(Path(source)):
        return read_grids(source, sheet, split=False)
    # Imported here, so that a study of plain tables loads none of R's formats.
    from harvestfront.readers.formats.r_frames import read_data_frames

    grids = read_data_frames(Path(source))
    if not grids:
        raise InputError(f"{source}: there is no data frame in it. Save the table as one.")
    chosen = tuple(grid for grid in grids if sheet in (None, grid.name))
    if sheet is not None and not chosen:
        names = [grid.name for grid in grids]
        raise InputError(f"{source}: there is no data frame '{sheet}'. {suggest(sheet, names)}")
    return chosen


@lru_cache(maxsize=MAX_FILES)
def _layouts_of(grid: Grid) -> list[Layout]:
    """The layout of each table by fleet in a grid."""
    return [layout_of(table) for table in tables_by_fleet(grid)]


def _is_of_kind(layout: Layout, kind: Kind) -> bool:
    """Whether a table says that it holds quantities of this kind, by fleet and not by age."""
    if not layout.has("fleet") or "age" in layout.labels:
        return False
    if kind == "effort":
        return "effort" in layout.quantities and layout.across != "stock"
    has_stocks = layout.has("stock") or layout.table.grid.sheet is not None
    own = {"F"} if kind == "fleets" else {*MASSES, "value"}
    if kind == "catches" and layout.quantities == {"price"}:
        return layout.has("stock")
    return has_stocks and bool(layout.quantities & own)


def _choose_layouts(kind: Kind, grids: tuple[Grid, ...]) -> list[Layout]:
    """The tables that say they are of this kind, or else the only one if it does not say."""
    layouts = [layout for grid in grids for layout in _layouts_of(grid)]
    chosen = [layout for layout in layouts if _is_of_kind(layout, kind)]
    if kind != "effort":  # a summary by fleet alone is not a stock's sheet
        chosen = [layout for layout in chosen if layout.has("stock")] or chosen
    elif any(not layout.has("stock") for layout in chosen):
        chosen = [layout for layout in chosen if not layout.has("stock")]
    if any(layout.quantities & _NEEDED[kind] for layout in chosen):
        return chosen
    if len(layouts) == 1:
        only = layouts[0]
        is_complete = only.has("fleet") and only.has("stock") == (kind != "effort")
        if is_complete and only.values and not only.quantities and "age" not in only.labels:
            return layouts
    raise _missing_columns_error(kind, grids, layouts)


def _missing_columns_error(
    kind: Kind, grids: tuple[Grid, ...], layouts: list[Layout]
) -> InputError:
    """The error for a source with no table of this kind, which says what its first table lacks."""
    remedy = f"A table of {kind} has the columns {_COLUMNS[kind]}."
    if not layouts:
        return InputError(f"{grids[0].place}: no row names a column `fleet`. {remedy}")
    layout = max(layouts, key=lambda one: len(one.labels))
    if "age" in layout.labels:
        return InputError(f"{layout.table.place}: this is by age. Add up the ages. {remedy}")
    lacking = [name for name in ("fleet", "stock") if not layout.has(name)]
    if kind == "effort" and "stock" in lacking:
        lacking.remove("stock")
    if not layout.quantities & _NEEDED[kind]:
        lacking.append(max(_NEEDED[kind]))
    titles = ", ".join(filter(None, layout.table.header))
    return InputError(
        f"{layout.table.place}: there is no column of {' or '.join(lacking) or kind} among "
        f"{titles:.200}. {remedy}"
    )


@lru_cache(maxsize=16)
def _read_grids(kind: Kind, grids: tuple[Grid, ...]) -> TableByFleet:
    """Read and join the tables of one kind that some grids hold."""
    layouts = _choose_layouts(kind, grids)
    records = [records_of(layout, _QUANTITIES[kind]) for layout in layouts]
    place = layouts[0].table.place
    label = " and ".join(dict.fromkeys(_source_name(layout.table.grid) for layout in layouts))
    frame = pd.concat([one.frame.assign(table=i) for i, one in enumerate(records)])
    frame = frame.reset_index(drop=True)
    if not set(frame.loc[frame["amount"].notna(), "quantity"]) & _NEEDED[kind]:
        raise InputError(
            f"{place}: there are no numbers of {max(_NEEDED[kind])}. A table of {kind} has the "
            f"columns {_COLUMNS[kind]}."
        )
    highest_f = frame.loc[frame["quantity"] == "F", "amount"].max()
    if highest_f > _HIGHEST_PARTIAL_F:
        raise InputError(
            f"{place}: a fleet's F is {highest_f:g}, which is no rate per year. If these are "
            "catches, give the table as `catches`, with that word in its title or its file's name."
        )
    notes = [note for one in records for note in one.notes]
    if kind == "effort":
        # Beside catches, a metier's effort is repeated for each stock.
        if any(layout.has("stock") for layout in layouts):
            frame = frame.drop_duplicates(["fleet", "metier", "gear", "year", "amount"])
        frame = frame.assign(stock="")
    for name in ("fleet", "stock"):
        frame[name], said = _with_one_spelling(frame[name], label)
        notes += said
    _check_no_overlap(frame, layouts, kind)
    frame, said = _without_negative_amounts(frame, layouts, kind)
    frame, kilograms, converted = _in_one_unit(frame, label)
    if (frame["fleet"] == UNNAMED).any():
        text = f"{label}: some rows name no fleet. They are taken as one fleet, '{UNNAMED}'."
        notes.append(warning("fleets", text))
    currency = next((one.currency for one in records if one.currency), None)
    return TableByFleet(
        place, label, _side_by_side(frame), kilograms, currency, (*notes, *said, *converted)
    )


def _source_name(grid: Grid) -> str:
    """The name of a grid's file, for notes. A DataFrame has only its label."""
    return readable(grid.path.name) if grid.path else grid.label


def _with_one_spelling(names: "pd.Series[str]", label: str) -> tuple["pd.Series[str]", list[Note]]:
    """Give names that differ only in case or punctuation their commonest spelling, with a note."""
    usual: dict[str, str] = {}
    spelling = {
        str(name): usual.setdefault(comparable_label(str(name)), str(name))
        for name in names.value_counts(sort=False).sort_values(ascending=False, kind="stable").index
    }
    changes = [f"'{name}' as '{same}'" for name, same in spelling.items() if name != same]
    if not changes:
        return names, []
    return names.map(spelling), [assumed("names", f"{label}: read {', '.join(changes):.300}.")]


def _check_no_overlap(frame: pd.DataFrame, layouts: list[Layout], kind: Kind) -> None:
    """Refuse tables that give the same quantity for the same fleet, stock and year."""
    if len(layouts) == 1:
        return
    keys = ["quantity", "fleet", "stock", "year"]
    distinct = frame.drop_duplicates([*keys, "table"])
    shared = distinct[distinct.duplicated(keys, keep=False)]
    if len(shared):
        places = " and ".join(layouts[i].table.place for i in shared["table"].unique()[:2])
        raise InputError(
            f"{places} both give {shared['quantity'].iloc[0]} for the same fleets and years. "
            f"Keep one, or name its sheet with `{kind}_sheet` under [model]."
        )


def _without_negative_amounts(
    frame: pd.DataFrame, layouts: list[Layout], kind: Kind
) -> tuple[pd.DataFrame, list[Note]]:
    """Count a negative catch or effort as missing, since -9 is a common code for that.

    A table of partial F has no such codes, so there it is an error.
    """
    is_negative = (frame["amount"] < 0) & ~frame["quantity"].isin(["value", "price"])
    if not is_negative.any():
        return frame, []
    first = frame[is_negative].iloc[0]
    table = layouts[first["table"]].table
    fault = f"row {first['row']}: {first['quantity']} is {first['amount']:g}"
    if kind == "fleets":
        raise InputError(f"{table.place}, {fault}, and cannot be negative. Correct it.")
    count = int(is_negative.sum())
    others = f", as do {count - 1} other negative numbers" if count > 1 else ""
    text = f"{table.grid.label}, {fault}, which counts as missing{others}."
    return frame.assign(amount=frame["amount"].mask(is_negative)), [warning(kind, text)]


def _in_one_unit(frame: pd.DataFrame, label: str) -> tuple[pd.DataFrame, float | None, list[Note]]:
    """Convert masses and prices to the first unit that is named, and return its kilograms."""
    is_mass, is_price = frame["quantity"].isin(MASSES), frame["quantity"] == "price"
    sizes = frame.loc[is_mass, "kilograms"].dropna()
    price_sizes = frame.loc[is_price, "kilograms"].dropna()
    notes = []
    has_values = (frame["quantity"] == "value").any()
    if is_mass.any() and is_price.any() and price_sizes.empty and not has_values:
        text = f"{label}: prices name no unit, so they are taken to be per unit of the landings."
        notes.append(assumed("units", f"{text} If they are per kg, add (per kg) to their title."))
    if is_mass.any() and sizes.empty and len(price_sizes):
        kilograms = 1000.0
        text = f"{label}: prices are per {mass_unit_name(price_sizes.iloc[0])}, and the catches"
        notes.append(assumed("units", f"{text} name no unit, so they are taken to be in t."))
    elif len(sizes) or len(price_sizes):
        kilograms = float((sizes if len(sizes) else price_sizes).iloc[0])
    else:
        return frame, None, notes
    ratio = (frame["kilograms"] / kilograms).fillna(1.0)
    factor = np.select([is_mass, is_price], [ratio, 1 / ratio], 1.0)
    if sizes.nunique() > 1:
        text = f"{label}: masses are in several units, and are converted to"
        notes.append(found("units", f"{text} {mass_unit_name(kilograms)}."))
    return frame.assign(amount=frame["amount"] * factor), kilograms, notes


def _side_by_side(frame: pd.DataFrame) -> pd.DataFrame:
    """A column for each quantity. The nth landings of some labels are beside their nth value."""
    numbered = frame.assign(repeat=frame.groupby([*_LABELS, "quantity"]).cumcount())
    keys = [*_LABELS, "repeat"]
    amounts = numbered.pivot(index=keys, columns="quantity", values="amount").reset_index()
    in_given_order = numbered[keys].drop_duplicates().merge(amounts, on=keys, how="left")
    return in_given_order.drop(columns="repeat").rename_axis(columns=None)
