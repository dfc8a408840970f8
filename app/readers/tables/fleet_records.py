"""A table by fleet, long or wide, as records: a row for each fleet, metier, year and stock."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from harvestfront.models.arrays import Array
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, assumed, found, warning
from harvestfront.readers.fleet_names import (
    LABELS,
    currency_in,
    is_total,
    mass_unit_in,
    multiple_in,
    quantity_in_caption,
    quantity_of_category,
    quantity_of_column,
    ranked_column_name,
)
from harvestfront.readers.tables.cells import Cell, Row, as_text, as_year, is_missing, is_numeric
from harvestfront.readers.tables.fleet_layout import is_calendar_year
from harvestfront.readers.tables.table import Table

MASSES = ("landings", "discards", "catch")
SHARES = ("quota_share", "landed_share")
NO_YEAR = 0
"""The year of every record of a table that has none."""
UNNAMED = "unnamed"
"""The fleet or stock of a row that names none."""
_YEAR_IN_TITLE = re.compile(r"(?<![^\s_.(])[xX]?((?:19|20)\d\d)(?![^\s_.)])")
_MENTIONS_CATCH = re.compile(
    r"^(?!.*(rat(e|io)|%|value|price)).*(discard|landing|bms)", re.IGNORECASE
)
_MONEY = re.compile(
    r"(?:(?P<bracket>(?=\())?(?P<minus>[-(]))?[€£$]?\s?(?P<amount>-?\d[\d.,\s]{0,30}?)\s?[€£$]?"
    r"(?(bracket)\))"
)
_PERCENT = re.compile(r"%|per ?cent|pct", re.IGNORECASE)


class ValueColumn(NamedTuple):
    """A column of numbers, and what its title says of them. None is for what it does not say."""

    position: int
    quantity: str | None
    year: int | None = None
    label: str | None = None
    """The stock or the fleet, in a table that has a column for each."""


@dataclass(frozen=True, eq=False)
class Layout:
    """What each column of a table by fleet holds."""

    table: Table
    labels: dict[str, int]
    """The position of each column such as `fleet` or `year`."""
    values: list[ValueColumn]
    across: str | None
    """`stock` or `fleet`, if the table has a column for each of them."""
    stated_quantity: str | None
    """The quantity that its title, sheet or file names."""

    @property
    def quantities(self) -> set[str]:
        """The quantities that the table says it holds."""
        named = {column.quantity or self.stated_quantity for column in self.values}
        if "category" in self.labels:
            named = {column.quantity for column in self.values}
            named |= set(map(quantity_of_category, _texts(self.table, self.labels["category"])))
        return {name for name in named if name and name != "amount"}

    def has(self, label: str) -> bool:
        """Whether the table tells fleets, or stocks, apart: by a column, or across its header."""
        return label in self.labels or self.across == label


@dataclass(frozen=True, eq=False)
class Records:
    """The numbers of a table by fleet, one in each row of `frame`."""

    frame: pd.DataFrame
    """`fleet`, `metier`, `gear`, `group`, `stock`, `year`, `quantity` and `amount`, with the `row`
    of the table, and the `kilograms` in the unit of a mass or under a price, which may be NaN."""
    currency: str | None
    notes: tuple[Note, ...]


def layout_of(table: Table) -> Layout:
    """Work out from its header what each column of a table holds."""
    named = _named_columns(table)
    labels = {name: position for name, position in named.items() if name in LABELS}
    if "category" in labels:
        categories = Counter(_texts(table, labels["category"]))
        known = sum(count for text, count in categories.items() if quantity_of_category(text))
        if 2 * known < categories.total():
            del labels["category"]
    has_both = "landings" in named and "catch" in named
    if has_both and "catch" not in table.header[named["catch"]].lower():
        del named["catch"]  # beside landings, a column such as `weight` may be that of a fish
    stand_in = labels.get("gear", labels.get("metier"))
    if stand_in is None and table.header[:1] == [""] and table.body and not table.has_numbers(0):
        stand_in = 0
    if "fleet" not in labels and stand_in is not None:
        labels["fleet"] = stand_in
    values = [ValueColumn(at, name) for name, at in named.items() if name not in LABELS]
    others = [
        at for at, title in enumerate(table.header) if title and not ranked_column_name(title)
    ]
    by_year = [column for at in others if (column := _column_of_year(at, table.header[at]))]
    across = None
    if by_year and "year" not in labels:
        values = [*by_year, *(one for one in values if one.quantity in ("price", *SHARES))]
    elif not ("fleet" in labels and "stock" in labels):
        numeric = [at for at in others if table.body and table.has_numbers(at)]
        wide = [_column_of_label(at, table.header[at]) for at in numeric]
        wide = [one for one in wide if one.quantity] or ([] if _has_own_amounts(values) else wide)
        if wide and ("fleet" in labels or len(wide) > 1):
            across = "stock" if "fleet" in labels else "fleet"
            values = [one for one in wide if not is_total(one.label or "")]
    stated = quantity_in_caption(table.title) or quantity_in_caption(table.grid.name)
    return Layout(table, labels, values, across, stated)


def _has_own_amounts(values: list[ValueColumn]) -> bool:
    """Whether some columns are named for a quantity, so that unknown ones are not stocks."""
    return any(column.quantity in (*MASSES, "effort", "F", "amount") for column in values)


def _named_columns(table: Table) -> dict[str, int]:
    """The position of each standard column. `stock` is preferred to `species`, and so on."""
    best: dict[str, tuple[int, int]] = {}
    for position, title in enumerate(table.header):
        if (ranked := ranked_column_name(title)) is None:
            continue
        name, rank = ranked
        if name in best and best[name][0] == rank:
            raise InputError(
                f"{table.place}: the columns '{table.header[best[name][1]]}' and '{title}' both "
                f"mean {name}. Remove one if it is not needed, or else rename it."
            )
        best[name] = min(best.get(name, (rank, position)), (rank, position))
    return {name: position for name, (_, position) in best.items()}


def _column_of_year(position: int, title: str) -> ValueColumn | None:
    """The column with a title such as `2019` or `landings_2019`. None for any other title."""
    if is_calendar_year(title):
        return ValueColumn(position, None, as_year(title))
    year = _YEAR_IN_TITLE.search(title)
    quantity = year and quantity_of_column(title.replace(year[0], " "))
    return ValueColumn(position, quantity, int(year[1])) if year and quantity else None


def _column_of_label(position: int, title: str) -> ValueColumn:
    """The column of one stock or fleet, with a title such as `cod`, `cod (t)` or `landings_cod`."""
    plain = re.sub(r"\s*[(\[][^()\[\]]*[)\]]", "", title)
    if not (mass_unit_in(title.replace(plain, "")) or currency_in(title)):
        plain = title
    for gap in re.finditer(r"[\s_.:]+", plain):
        before, after = plain[: gap.start()], plain[gap.end() :]
        for name, label in ((before, after), (after, before)):
            # A short word, such as the `t` or `dis` of a stock's code, is too little to go by.
            is_clear = len(name) > 3 or (name == before and name == "F")
            if is_clear and (quantity := quantity_of_column(name)):
                return ValueColumn(position, quantity, label=label)
    return ValueColumn(position, None, label=plain)


def _texts(table: Table, column: int) -> list[str]:
    """The cells of a column as text, with single spaces and one encoding of each accent."""
    cells = table.cells(column)
    texts = {c: unicodedata.normalize("NFC", " ".join(as_text(c).split())) for c in set(cells)}
    return [texts[cell] for cell in cells]


def records_of(layout: Layout, wanted: tuple[str, ...]) -> Records:
    """Read the wanted quantities of a table. The first is taken for numbers that name none."""
    table, notes = _with_labels_filled_down(layout)
    table, totals = _without_totals(table, layout.labels)
    table, signs = _with_plain_money(table, layout.values)
    notes += totals
    labels = _row_labels(table, layout.labels)
    units = _texts(table, layout.labels["unit"]) if "unit" in layout.labels else None
    parts, currencies, used = [], set(map(currency_in, signs)), set(layout.labels.values())
    for column in layout.values:
        names = _names_of_rows(layout, table, column, wanted[0])
        quantities = names.map({name: quantity_of_category(name) for name in names.unique()})
        is_wanted = quantities.isin(wanted).to_numpy()
        if not is_wanted.any():
            continue
        used.add(column.position)
        captions = names if units is None else names + " " + pd.Series(units)
        captions = captions + f" {table.header[column.position]}"
        if column.label:
            captions = captions.str.replace(column.label, "", regex=False)
        part = labels.assign(quantity=quantities, amount=table.numbers(column.position))
        part = _with_units(part[is_wanted], captions[is_wanted], table, column)
        is_money = part["quantity"].isin(["value", "price"])
        currencies |= {currency_in(text) for text in captions[is_wanted][is_money].unique()}
        if column.year is not None:
            part["year"] = column.year
        if layout.across and column.label:
            part[layout.across] = column.label
        parts.append(part)
    notes += _notes_on_columns(layout, table, used, wanted)
    frame = pd.concat(parts, ignore_index=True) if parts else labels.iloc[:0]
    currency = next(iter(sorted(filter(None, currencies))), None) or currency_in(table.title)
    return Records(frame, currency, (*table.notes, *notes))


def _with_plain_money(table: Table, columns: list[ValueColumn]) -> tuple[Table, set[str]]:
    """The table with money such as `€1,200` or `(27.50)` as plain numbers, and the signs it had."""
    positions = [one.position for one in columns if one.quantity in ("value", "price", None)]
    marked = {
        cell: money
        for position in positions
        for cell in set(table.cells(position))
        if isinstance(cell, str) and not is_numeric(cell) and (money := _MONEY.fullmatch(cell))
    }
    if not marked:
        return table, set()
    plain: dict[Cell, Cell] = {
        cell: f"-{money['amount']}" if money["minus"] else money["amount"]
        for cell, money in marked.items()
    }
    body = [
        Row(number, [plain.get(c, c) if at in positions else c for at, c in enumerate(cells)])
        for number, cells in table.rows
    ]
    return replace(table, body=body), {sign for cell in marked for sign in cell if sign in "€£$"}


def _names_of_rows(
    layout: Layout, table: Table, column: ValueColumn, usual: str
) -> "pd.Series[str]":
    """For each row, the text that names the quantity in one column: its category, or the title."""
    if "category" in layout.labels:
        amounts = {one.quantity for one in layout.values}
        holder = next((name for name in ("amount", "catch", "value") if name in amounts), None)
        if column.quantity in (None, holder):
            return pd.Series(_texts(table, layout.labels["category"]))
    name = column.quantity
    if name in (None, "amount"):
        name = layout.stated_quantity or usual
    return pd.Series([name] * len(table.rows))


def _with_units(
    part: pd.DataFrame, captions: "pd.Series[str]", table: Table, column: ValueColumn
) -> pd.DataFrame:
    """Add the kilograms in each row's unit, and apply any multiple or per cent that it names."""
    kilograms, factors = np.full(len(part), np.nan), np.ones(len(part))
    for quantity, own_caption in set(zip(part["quantity"], captions, strict=True)):
        rows, caption = (part["quantity"] == quantity) & (captions == own_caption), own_caption
        is_titled = column.quantity is None or quantity in MASSES
        if is_titled and not (mass_unit_in(caption) or currency_in(caption)):
            caption = (
                f"{caption} {table.title} {table.grid.name if column.quantity is None else ''}"
            )
        size = mass_unit_in(caption) or np.nan
        if quantity in MASSES:
            kilograms[rows] = size * multiple_in(caption)
        elif quantity in ("value", "price"):
            kilograms[rows], factors[rows] = size, multiple_in(caption)
        elif quantity in SHARES and _PERCENT.search(caption) and part["amount"].max() > 1:
            factors[rows] = 0.01
    amounts: Array = part["amount"].to_numpy() * factors
    return part.assign(amount=amounts, kilograms=kilograms)


def _row_labels(table: Table, positions: dict[str, int]) -> pd.DataFrame:
    """The labels of each row. A table of one stock or year may name it in its sheet's name."""
    labels = pd.DataFrame({"row": [row.number for row in table.rows]})
    for name in ("fleet", "metier", "gear", "group", "stock"):
        missing = UNNAMED if name in ("fleet", "stock") else ""
        if name in positions:
            texts = _texts(table, positions[name])
            labels[name] = [missing if is_missing(text) else text for text in texts]
        else:
            labels[name] = table.grid.name if name == "stock" else missing
    if "year" in positions:
        labels["year"] = table.years(positions["year"])
    else:
        sheet = table.grid.sheet or ""
        labels["year"] = as_year(sheet) if is_calendar_year(sheet) else NO_YEAR
    return labels


def _with_labels_filled_down(layout: Layout) -> tuple[Table, list[Note]]:
    """The table with labels repeated in the empty cells below them, as a pivot table leaves them.

    A column is filled only if it never repeats a label itself, under the same labels to its left.
    """
    table, filled = layout.table, []
    rows = [list(row.cells) for row in table.rows]
    names = ("fleet", "metier", "gear", "group", "stock", "year", "category")
    for position in sorted({layout.labels[name] for name in names if name in layout.labels}):
        if all(cells[position] != "" for cells in rows) or rows[0][position] == "":
            continue
        if any(
            cells[position] != "" and cells[: position + 1] == above[: position + 1]
            for above, cells in pairwise(rows)
        ):
            continue
        is_changed = False
        for (above, cells), original in zip(pairwise(rows), table.rows[1:], strict=True):
            if not any(cell != "" for cell in original.cells[: position + 1]):
                cells[position], is_changed = above[position], True
        if is_changed:
            filled.append(f"'{table.header[position]}'")
    if not filled:
        return table, []
    body = [Row(row.number, cells) for row, cells in zip(table.rows, rows, strict=True)]
    text = f"{table.grid.label}: an empty cell under {' or '.join(filled)} repeats the one above."
    return replace(table, body=body), [assumed("rows", text)]


def _without_totals(table: Table, labels: dict[str, int]) -> tuple[Table, list[Note]]:
    """The table without its rows of totals.

    A metier or an area called `all` is a total only if the same fleet, stock and year have others.
    """
    main = sorted({labels[name] for name in ("fleet", "stock", "year") if name in labels})
    texts = {at: _texts(table, at) for at in range(len(table.header)) if at in main}
    is_sum = np.zeros(len(table.rows), bool)
    for at in main:
        is_sum |= np.array([is_total(text) for text in texts[at]])
    keys = list(zip(*texts.values(), strict=True))
    for at in set(range(len(table.header))) - {*main, labels.get("category")}:
        marks = [isinstance(c, str) and c[:1].isalpha() and is_total(c) for c in table.cells(at)]
        if any(marks) and main:
            detailed = {key for key, is_marked in zip(keys, marks, strict=True) if not is_marked}
            is_sum |= np.array(marks) & np.array([key in detailed or not all(key) for key in keys])
    if not is_sum.any():
        return table, []
    numbers = [row.number for row, is_left in zip(table.rows, is_sum, strict=True) if is_left]
    body = [row for row, is_left in zip(table.rows, is_sum, strict=True) if not is_left]
    text = f"{table.grid.label}: left out {_rows_named(numbers)}, as totals."
    return replace(table, body=body), [found("rows", text)]


def _rows_named(numbers: list[int]) -> str:
    """Some rows in words: `row 7`, or `12 rows, from row 7`."""
    return (
        f"row {numbers[0]}" if len(numbers) == 1 else f"{len(numbers)} rows, from row {numbers[0]}"
    )


def _notes_on_columns(
    layout: Layout, table: Table, used: set[int], wanted: tuple[str, ...]
) -> list[Note]:
    """Notes on the columns and categories that were not used, and on what had to be assumed."""
    label, notes = table.grid.label, []
    unused = [f"'{title}'" for at, title in enumerate(table.header) if title and at not in used]
    if unused:
        text = (
            f"{label}: not used: {', '.join(unused):.200}. Rows that differ only there are added."
        )
        notes.append(found("unused", text))
    if wanted[0] in MASSES and (doubtful := list(filter(_MENTIONS_CATCH.search, unused))):
        text = f"{label}: {' and '.join(doubtful):.200} is not counted as catch. If it should be,"
        notes.append(warning("unused", f"{text} add it to a column named landings or discards."))
    if layout.labels.get("fleet", -1) in (layout.labels.get("gear"), layout.labels.get("metier")):
        title = table.header[layout.labels["fleet"]]
        notes.append(assumed("header", f"{label} has no column `fleet`, so '{title}' is used."))
    if "category" in layout.labels:
        categories = dict.fromkeys(_texts(table, layout.labels["category"]))
        if unknown := [f"'{text}'" for text in categories if not quantity_of_category(text)]:
            text = f"{label}: left out the rows of {', '.join(unknown):.200}, which is no quantity"
            notes.append(warning("rows", f"{text} that is read here."))
    elif not layout.quantities:
        text = f"{label}: nothing says what its numbers are, so they are read as {wanted[0]}."
        notes.append(assumed("header", text))
    seen, repeats = set(), []
    for row in table.rows:
        if (cells := tuple(row.cells)) in seen:
            repeats.append(row.number)
        seen.add(cells)
    if repeats:
        text = f"{label}: an earlier row is repeated exactly in {_rows_named(repeats)}"
        notes.append(warning("rows", f"{text}, and is counted again. Remove any that is a copy."))
    return notes
