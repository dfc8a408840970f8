"""Matching the names of stocks and fleets between a study and its tables."""

import re
from collections.abc import Collection, Iterable
from difflib import get_close_matches

import pandas as pd

from harvestfront.models.errors import InputError, suggest
from harvestfront.models.notes import Note, assumed, found, warning
from harvestfront.readers.fleet_names import comparable_label
from harvestfront.readers.fleet_tables import TableByFleet
from harvestfront.study.fleet_keys import FleetKeys

_MOST_NAMES_LISTED = 8
_SHORTEST_NAME_WITH_A_SLIP = 4
MINOR_SHARE = 0.01
"""A fleet that takes less than this share of every stock's catch changes no result."""


def listed(names: Iterable[str]) -> str:
    """Some names as words, such as `cod, sole and 3 more`."""
    shown = list(names)
    if len(shown) > _MOST_NAMES_LISTED:
        shown[_MOST_NAMES_LISTED - 1 :] = [f"{len(shown) - _MOST_NAMES_LISTED + 1} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def nearest_name(name: str, known: Iterable[str]) -> str | None:
    """The known name that is most like this one, or None if none is much like it."""
    by_form = {comparable_label(one): one for one in known}
    nearest = get_close_matches(comparable_label(name), by_form, n=1, cutoff=0.8)
    return by_form[nearest[0]] if nearest else None


def differ_by_a_slip(first: str, second: str) -> bool:
    """Whether one letter added, dropped, changed or swapped turns one name into the other.

    Names with different digits, such as two areas or two lengths of vessel, never do.
    """
    short, long = sorted(map(comparable_label, (first, second)), key=len)
    if len(long) < _SHORTEST_NAME_WITH_A_SLIP or _digits(short) != _digits(long):
        return False
    at = next((i for i, (a, b) in enumerate(zip(short, long, strict=False)) if a != b), len(short))
    if len(short) < len(long):
        return short[at:] == long[at + 1 :]
    is_swap = short[at : at + 2] == long[at : at + 2][::-1] and short[at + 2 :] == long[at + 2 :]
    return is_swap or short[at + 1 :] == long[at + 1 :]


def _digits(name: str) -> list[str]:
    """The numbers and the signs of size in a name."""
    return re.findall(r"\d+|[<>]", name)


def match_stocks(
    table: TableByFleet, stocks: Collection[str], keys: FleetKeys
) -> tuple[pd.DataFrame, list[Note]]:
    """The table's rows with the study's name for each stock. Other stocks keep their own.

    A stock of the study that the table lacks is an error, and so is a likely misspelling.
    """
    in_table = list(table.rows["stock"].unique())
    for given, name in keys.stock_names.items():
        if given not in in_table:
            cause = f"{table.label} has no stock '{given}'. {suggest(given, in_table)}"
            raise InputError(f"model.stock_names: {cause}")
        if name not in stocks:
            cause = f"the study has no stock '{name}'. {suggest(name, stocks)}"
            raise InputError(f"model.stock_names: {cause}")
    by_form = {comparable_label(name): name for name in stocks}
    alike = {
        given: by_form[comparable_label(given)]
        for given in in_table
        if comparable_label(given) in by_form and given not in {*stocks, *keys.stock_names}
    }
    rows = table.rows.assign(stock=table.rows["stock"].replace(alike | keys.stock_names))
    named = set(rows["stock"].unique())
    others = [name for name in in_table if name in named and name not in stocks]
    missing = [name for name in stocks if name not in named]
    if missing:
        raise InputError(
            f"model.stocks.{missing[0]}: {table.label} has no rows of this stock. "
            f"{suggest(missing[0], others or in_table)} Rename the stock, give its name in the "
            "table under [model.stock_names], or remove it from the study."
        )
    _refuse_misspelt_stocks(rows, [n for n in others if n not in keys.unassessed], stocks, table)
    notes = []
    if alike:
        pairs = listed(f"'{given}' as {name}" for given, name in alike.items())
        notes.append(assumed("names", f"{table.label}: read {pairs}."))
    return rows, notes


def _refuse_misspelt_stocks(
    rows: pd.DataFrame, others: list[str], stocks: Collection[str], table: TableByFleet
) -> None:
    """Raise an error for a name that is one letter from a stock's, and takes that stock's place.

    A neighbouring stock, such as sol.27.7d beside sol.27.7e, shares a fleet and year with it.
    """

    def fleet_years(stock: str) -> set[tuple[str, int]]:
        own = rows[rows["stock"] == stock]
        return set(zip(own["fleet"], own["year"], strict=True))

    for other in others:
        for stock in stocks:
            if differ_by_a_slip(other, stock) and not fleet_years(other) & fleet_years(stock):
                fleet = rows.loc[rows["stock"] == other, "fleet"].iloc[0]
                raise InputError(
                    f"{table.place}: the fleet {fleet} catches '{other}', which is no stock of "
                    f"the study. Did you mean '{stock}'? Correct the table, or if it is another "
                    f'stock, add unassessed = ["{other}"] under [model].'
                )


def unassessed_note(label: str, amounts: "pd.Series[float]", stocks: Collection[str]) -> Note:
    """The note on the stocks that a table has and the study lacks. `amounts` are by stock."""
    others = amounts.drop(list(stocks), errors="ignore").sort_values(ascending=False)
    names = []
    for name in map(str, others.index):
        near = [stock for stock in stocks if differ_by_a_slip(name, stock)]
        names.append(f"{name} (is it {near[0]}?)" if near else name)
    has = "has" if len(names) == 1 else "have"
    text = f"{listed(names)} {has} rows in {label} but no assessment in the study."
    return found("unassessed", f"{text} Yield, revenue and risk leave them out.")


def match_fleets(
    catches: TableByFleet, effort: TableByFleet, largest_shares: "pd.Series[float]"
) -> tuple[pd.DataFrame, list[Note]]:
    """The rows of effort with the catch table's names, and notes on fleets in only one table.

    `largest_shares` has each fleet of the model, with its largest share of any stock's catch.
    """
    catching = list(catches.rows["fleet"].unique())
    by_form = {comparable_label(name): name for name in catching}
    names = {n: by_form.get(comparable_label(n), n) for n in effort.rows["fleet"].unique()}
    rows = effort.rows.assign(fleet=effort.rows["fleet"].map(names))
    idle = [name for name in names.values() if name not in catching]
    lacking = [str(name) for name in largest_shares.index if name not in names.values()]
    if len(idle) == len(names):
        raise InputError(
            f"{effort.place}: none of its fleets is in {catches.label}, such as '{idle[0]}'. "
            f"{suggest(idle[0], catching):.300} Use the same names in both."
        )
    major = [name for name in lacking if largest_shares[name] >= MINOR_SHARE]
    for name in major:
        if slips := [other for other in idle if differ_by_a_slip(name, other)]:
            raise InputError(
                f"{effort.place}: the fleet '{slips[0]}' is not in {catches.label}, where '{name}' "
                f"has no effort. Did you mean '{name}'? Correct the name, or if they are two "
                "fleets, add a row for that one with its effort, or NA."
            )
    notes = []
    if lacking:
        nearest = {name: nearest_name(name, names.values()) for name in major}
        described = [f"{n} (nearest name: {nearest[n]})" if nearest.get(n) else n for n in lacking]
        text = (
            f"There is no effort for {listed(described)} in {effort.label}. Such a fleet's catches "
            "still count, and its effort is given only as a multiple of today's."
        )
        notes.append(warning("effort", text) if major else found("effort", text))
    if idle:
        text = f"Left out, with effort in {effort.label} but no catches: {listed(idle)}."
        notes.append(found("effort", text))
    return rows, notes
