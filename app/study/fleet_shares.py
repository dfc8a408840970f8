"""Each fleet's part of each stock's F, from a table of those parts or from the fleets' catches."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, assumed, found, warning
from harvestfront.models.parameters import as_dict
from harvestfront.readers.fleet_tables import Kind, TableByFleet, read_table_by_fleet
from harvestfront.readers.ranges import span
from harvestfront.readers.tables.fleet_records import NO_YEAR, SHARES
from harvestfront.readers.tables.grid import Source
from harvestfront.study.fleet_coverage import (
    HIGHEST_USUAL_RATIO,
    LOWEST_USUAL_RATIO,
    OTHER_FLEET,
    coverage_notes,
    coverage_of,
    last_year_notes,
    missing_discards_note,
)
from harvestfront.study.fleet_keys import (
    FLEET_KEYS,
    USUAL_SHARE_YEARS,
    FleetKeys,
    ResolvedFleets,
    StockFacts,
)
from harvestfront.study.fleet_matching import listed, match_fleets, match_stocks, unassessed_note
from harvestfront.study.fleet_prices import fleet_prices
from harvestfront.study.fleet_units import MassUnits, choose_mass_units
from harvestfront.study.year_window import Window

__all__ = ["FLEET_KEYS", "ResolvedFleets", "StockFacts", "read_named_table", "resolve_fleets"]

_PAIR = ["fleet", "stock"]
_LARGE_SHARE = 0.1
_LARGE_CHANGE_OF_EFFORT = 0.3


def resolve_fleets(
    keys: Mapping[str, Any], stocks: Mapping[str, StockFacts], folder: Path
) -> ResolvedFleets:
    """The model's `fleets`, from the tables that the keys of `[model]` name.

    Paths start from `folder`. Reading is cached by content.
    """
    own = FleetKeys.parse({key: keys[key] for key in FLEET_KEYS if key in keys}, "model")
    if (own.fleets is None) == (own.catches is None):
        raise InputError(
            "model: give either `fleets`, a table of each fleet's part of F, or `catches`, a "
            "table of catches by fleet, year and stock."
        )
    if own.fleets is not None and own.effort is not None:
        raise InputError("model.effort: this goes with `catches`. Give `fleets` a column `effort`.")
    table = read_named_table("catches" if own.fleets is None else "fleets", own, folder)
    rows, notes = match_stocks(table, stocks, own)
    derive = _from_catches if own.fleets is None else _from_partial_f
    pairs, units, said = derive(table, rows, stocks, own)
    notes = [*table.notes, *notes, *said, *units.notes]
    if own.effort is not None:
        effort = read_named_table("effort", own, folder)
        pairs, said = _with_effort(pairs, table, effort, _share_years(table, own.share_years))
        notes += [*effort.notes, *said]
    pairs = _with_idle_members(pairs, table, as_dict(keys.get("groups")))
    if not keys.get("groups") and (rows["group"] != "").any():
        pairs["group"] = pairs["fleet"].map(_group_of_each_fleet(rows, table))
    factors = {name: by for name, by in units.stock_factors.items() if not math.isclose(by, 1)}
    return ResolvedFleets(_as_columns(pairs), factors, units.name, notes, table.currency)


def read_named_table(kind: Kind, keys: FleetKeys, folder: Path) -> TableByFleet:
    """Read the table that the key `fleets`, `catches` or `effort` names."""
    given = getattr(keys, kind)
    sources: list[Source] = []
    for one in given if isinstance(given, list | tuple) and given else [given]:
        if isinstance(one, pd.DataFrame):
            sources.append(one)
        elif isinstance(one, str | Path):
            sources.append(folder / Path(str(one).replace("\\", "/")).expanduser())
        else:
            raise InputError(f"model.{kind}: {one!r:.60} is no table. Give a path or a DataFrame.")
    return read_table_by_fleet(kind, sources, getattr(keys, f"{kind}_sheet"))


def _share_years(table: TableByFleet, window: Window | None) -> list[int]:
    """The years of a table that a window picks. By default they are its last three."""
    known = sorted(map(int, table.rows["year"].unique()))
    if known == [NO_YEAR]:
        return known
    if isinstance(window, tuple | list):
        first, last = window
    else:
        first, last = known[-1] - (window or USUAL_SHARE_YEARS) + 1, known[-1]
    years = [year for year in known if first <= year <= last]
    if not years:
        raise InputError(
            f"model.share_years: {table.label} has no rows of {first} to {last}. Its years are "
            f"{span(known)}."
        )
    return years


def _in_years(years: list[int]) -> str:
    """The words ` in 2017-2019`, or none for a table without years."""
    return "" if years == [NO_YEAR] else f" in {span(years)}"


def _with_catch(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with `catch` and `landings`, each from the other and `discards` if need be."""
    given = rows.reindex(columns=["catch", "landings", "discards"])
    discards = given["discards"].fillna(0)
    landings = given["landings"].fillna((given["catch"] - discards).clip(lower=0)).fillna(0)
    catch = np.fmax(given["catch"].fillna(landings + discards), landings)
    return rows.assign(catch=catch, landings=landings)


def _gap_notes(rows: pd.DataFrame, table: TableByFleet) -> list[Note]:
    """A note on the rows with only one of landings and discards, where the other counts as 0."""
    if "catch" in rows or "discards" not in rows:
        return []
    gaps = []
    for name, other in (("discards", "landings"), ("landings", "discards")):
        is_gap = rows[name].isna() & (rows[other] > 0)
        if is_gap.any():
            share = rows.loc[is_gap, other].sum() / rows[other].sum()
            gaps.append(f"no {name} beside {share:.1%} of the {other}")
    if not gaps:
        return []
    return [assumed("discards", f"{table.label} gives {' and '.join(gaps)}. Those count as 0.")]


def _from_catches(
    table: TableByFleet, rows: pd.DataFrame, stocks: Mapping[str, StockFacts], keys: FleetKeys
) -> tuple[pd.DataFrame, MassUnits, list[Note]]:
    """A row for each fleet and stock, whose F is its share of the catch times the stock's F."""
    years, has_landings = _share_years(table, keys.share_years), "landings" in rows
    gaps = _gap_notes(rows[rows["year"].isin(years) & rows["stock"].isin(list(stocks))], table)
    has_catch, rows = "catch" in rows, _with_catch(rows)
    in_window = rows[rows["year"].isin(years)]
    recent = in_window[in_window["stock"].isin(list(stocks)) & (in_window["catch"] > 0)]
    totals = recent.groupby("stock")[["catch", "landings"]].sum()
    if uncaught := [name for name in stocks if name not in totals.index]:
        raise InputError(
            f"model.stocks.{uncaught[0]}: no fleet of {table.label} catches this stock"
            f"{_in_years(years)}. Remove it from the study, or choose other `share_years`."
        )
    by_year = rows.groupby(["stock", "year"])["catch"].sum()
    is_landings_only = (totals["catch"] <= totals["landings"]) & (not has_catch)
    coverages = {
        name: coverage
        for name, stock in stocks.items()
        if (coverage := coverage_of(stock, by_year[name], years, not is_landings_only[name]))
    }
    units = choose_mass_units(stocks, table.kilograms, {n: c.ratio for n, c in coverages.items()})
    to_stock_unit = {name: units.table_factor / by for name, by in units.stock_factors.items()}
    ratios = {name: one.ratio * to_stock_unit[name] for name, one in coverages.items()}
    stock_f = {
        name: _todays_f(name, stock, totals["catch"][name] * to_stock_unit[name] / len(years))
        for name, stock in stocks.items()
    }

    pairs = recent.groupby(_PAIR, sort=False)[["catch", "landings"]].sum()
    notes = [_method_note(table, recent, years), *gaps]
    if {"value", "price"} & set(rows.columns):
        prices, said = fleet_prices(recent)
        pairs["price"] = prices / units.table_factor
        notes += said
    pairs = pairs.reset_index()
    pairs["F"] = pairs["catch"] / pairs["stock"].map(totals["catch"]) * pairs["stock"].map(stock_f)
    # As in Fcube, a stock that a fleet does not land does not limit it.
    landed = pairs["landings"].where(pairs["landings"] > 0)
    pairs["quota_share"] = landed / pairs["stock"].map(totals["landings"])
    if has_landings and not is_landings_only.all():
        pairs["landed_share"] = pairs["landings"] / pairs["catch"]

    has_other_fleet = keys.missing_catch == "other_fleet"
    notes += _left_out_notes(table, in_window, recent, stocks, years)
    notes += coverage_notes(ratios, table.label, has_other_fleet)
    notes += missing_discards_note(
        {name: one for name, one in coverages.items() if is_landings_only[name]}, table.label
    )
    notes += last_year_notes(stocks, years, table.label)
    if has_other_fleet:
        pairs, said = _with_other_fleet(pairs, ratios)
        notes += said
    return pairs.drop(columns=["catch", "landings"]), units, notes


def _todays_f(name: str, stock: StockFacts, yearly_catch: float) -> float:
    """A stock's current F. For one with only an abundance, it is the share that is caught."""
    if stock.abundance_biomass:
        rate = yearly_catch / stock.abundance_biomass
        if rate >= 1:
            raise InputError(
                f"model.stocks.{name}: the fleets catch {yearly_catch:.4g} a year, but abundance "
                f"times mean weight is only {stock.abundance_biomass:.4g}. Check their units: "
                "millions times grams are tonnes."
            )
        return rate
    if stock.current_f is None:
        raise InputError(
            f"model.stocks.{name}: its data give no current F to share among the fleets. Give "
            "data with F by year and age, or give each fleet's F in a table `fleets`."
        )
    return stock.current_f


def _method_note(table: TableByFleet, recent: pd.DataFrame, years: list[int]) -> Note:
    """The note that says how F is shared."""
    text = (
        f"Each stock's F today is shared among {recent['fleet'].nunique()} fleets by their "
        f"catches{_in_years(years)}, from {table.label}."
    )
    if recent.groupby("fleet")["metier"].nunique().max() > 1:
        text += " A fleet's metiers are joined, and keep today's mix."
    return assumed("shares", f"{text} All fleets have the stock's selectivity at age.")


def _left_out_notes(
    table: TableByFleet,
    in_window: pd.DataFrame,
    recent: pd.DataFrame,
    stocks: Mapping[str, StockFacts],
    years: list[int],
) -> list[Note]:
    """Notes on the table's stocks and fleets that the model leaves out."""
    notes = []
    by_stock = in_window.groupby("stock")["catch"].sum()
    if set(by_stock.index) - set(stocks):
        share = 1 - by_stock[list(stocks)].sum() / by_stock.sum()
        note = unassessed_note(table.label, by_stock, stocks)
        notes.append(found(note.subject, f"{note.text} That is {share:.0%} of the fleets' catch."))
    active = set(recent["fleet"])
    if idle := [name for name in table.rows["fleet"].unique() if name not in active]:
        text = f"Left out, with no catch of the study's stocks{_in_years(years)}: {listed(idle)}."
        notes.append(found("fleets", text))
    return notes


def _with_other_fleet(
    pairs: pd.DataFrame, ratios: Mapping[str, float]
) -> tuple[pd.DataFrame, list[Note]]:
    """Give one more fleet the F of the catch that the table lacks, where that is large."""
    covered = {name: ratio for name, ratio in ratios.items() if ratio < LOWEST_USUAL_RATIO}
    if not covered:
        return pairs, []
    others = []
    for name, ratio in covered.items():
        own = pairs[pairs["stock"] == name]
        row = {"fleet": OTHER_FLEET, "stock": name, "F": (1 - ratio) * own["F"].sum()}
        row["quota_share"] = 1 - ratio
        if "price" in own and own["landings"].sum() > 0:
            row["price"] = np.average(own["price"], weights=own["landings"])
        if "landed_share" in own:
            row["landed_share"] = own["landings"].sum() / own["catch"].sum()
        others.append(row)
    kept = pairs["stock"].map(covered).fillna(1.0)
    scaled = pairs.assign(F=pairs["F"] * kept, quota_share=pairs["quota_share"] * kept)
    parts = listed(f"{1 - ratio:.0%} of that of {name}" for name, ratio in covered.items())
    text = f"The fleet '{OTHER_FLEET}' has the F of the catch that the table lacks: {parts}."
    return pd.concat([scaled, pd.DataFrame(others)], ignore_index=True), [assumed("coverage", text)]


def _with_effort(
    pairs: pd.DataFrame, catches: TableByFleet, effort: TableByFleet, years: list[int]
) -> tuple[pd.DataFrame, list[Note]]:
    """Add each fleet's effort today, which is its mean over the years of the shares."""
    shares = pairs["F"] / pairs.groupby("stock")["F"].transform("sum")
    largest = shares.groupby(pairs["fleet"], sort=False).max().drop(OTHER_FLEET, errors="ignore")
    rows, notes = match_fleets(catches, effort, largest)
    used = [year for year in years if year in set(rows["year"])]
    if used != years:
        used = used or _share_years(effort, len(years))
        text = f"Today's effort is that{_in_years(used) or ' given'} in {effort.label}"
        notes.append(assumed("effort", f"{text}, whose years are not those of the catches."))
    by_year = rows[rows["year"].isin(used)].groupby(["fleet", "year"])["effort"].sum().unstack()
    by_year = by_year.fillna(0.0)
    mean = by_year.mean(axis=1)
    changes = (by_year[used[-1]] / mean - 1).reindex(largest[largest >= _LARGE_SHARE].index)
    changes = changes[changes.abs() > _LARGE_CHANGE_OF_EFFORT]
    if len(changes):
        moved = listed(f"{name} ({change:+.0%})" for name, change in changes.items())
        text = (
            f"In {used[-1]}, the effort of {moved} was far from its mean of {span(used)}, so the "
            "shares of those years may not be today's. Try share_years = 1 under [model]."
        )
        notes.append(warning("effort", text))
    return pairs.assign(effort=pairs["fleet"].map(mean.where(mean > 0))), notes


def _from_partial_f(
    table: TableByFleet, rows: pd.DataFrame, stocks: Mapping[str, StockFacts], keys: FleetKeys
) -> tuple[pd.DataFrame, MassUnits, list[Note]]:
    """A row for each fleet and stock, from a table that gives F. Its metiers are added up."""
    years, notes = _share_years(table, keys.share_years or 1), []
    if rows["year"].nunique() > 1:
        notes.append(assumed("shares", f"Today's F is that{_in_years(years)} in {table.label}."))
    rows = rows[rows["year"].isin(years)]
    by_stock = rows.groupby("stock")["F"].sum() / len(years)
    if set(by_stock.index) - set(stocks):
        notes.append(unassessed_note(table.label, by_stock, stocks))
    rows = rows[rows["stock"].isin(list(stocks)) & rows["F"].notna()]
    if unfished := [name for name in stocks if name not in set(rows["stock"])]:
        raise InputError(
            f"model.stocks.{unfished[0]}: {table.label} gives no F of this stock"
            f"{_in_years(years)}. Give it one, or remove it from the study."
        )
    units = choose_mass_units(stocks, table.kilograms, {})
    if "price" in rows:
        if (rows["price"] < 0).any():
            text = f"{table.label}: {(rows['price'] < 0).sum()} negative prices count as missing."
            notes.append(warning("prices", text))
        rows = rows.assign(price=rows["price"].where(rows["price"] >= 0) / units.table_factor)
    grouped = rows.groupby(_PAIR, sort=False)
    pairs = (grouped[["F"]].sum() / len(years)).copy()
    for name in [name for name in ("price", *SHARES) if name in rows]:
        if name == "quota_share":
            pairs[name] = grouped[name].sum(min_count=1) / len(years)
        else:
            pairs[name] = _mean_weighted_by_f(rows, name)
    if "value" in rows:
        pairs["revenue"] = grouped["value"].sum(min_count=1) / len(years)
    pairs = pairs.reset_index()
    for name in [name for name in ("effort", "mean_effort") if name in rows]:
        by_metier = rows.groupby(["fleet", "metier", "year"])[name].max().dropna()
        pairs[name] = pairs["fleet"].map(by_metier.groupby("fleet").sum() / len(years))
    if len(pairs) * len(years) < len(rows):
        text = f"{table.label}: rows of the same fleet and stock are added up."
        notes.append(found("shares", text))
    notes += _total_f_warnings(by_stock, stocks, table.label)
    return pairs, units, notes + last_year_notes(stocks, years, table.label)


def _mean_weighted_by_f(rows: pd.DataFrame, name: str) -> "pd.Series[float]":
    """The mean of a column for each fleet and stock, weighted by F where there are several rows."""
    pair = [rows[key] for key in _PAIR]
    weights = rows["F"].where(rows[name].notna())
    weighted = (rows[name] * weights).groupby(pair).sum() / weights.groupby(pair).sum()
    plain = rows[name].groupby(pair)
    return weighted.where(plain.nunique() > 1).fillna(plain.max())


def _total_f_warnings(
    by_stock: "pd.Series[float]", stocks: Mapping[str, StockFacts], label: str
) -> list[Note]:
    """A warning for each stock whose fleets' F adds up to far more or less than its own."""
    return [
        warning(
            "coverage",
            f"In {label}, the F of {name} adds up to {by_stock[name]:.3g}, but its assessment's "
            f"last F is {stock.current_f:.3g}. The table's is used. Check that it has every "
            "fleet, and the same ages of Fbar.",
        )
        for name, stock in stocks.items()
        if stock.current_f
        and not LOWEST_USUAL_RATIO <= by_stock[name] / stock.current_f <= HIGHEST_USUAL_RATIO
    ]


def _with_idle_members(
    pairs: pd.DataFrame, table: TableByFleet, groups: Mapping[str, Any]
) -> pd.DataFrame:
    """Add an F of 0 for each fleet that a group names, and that catches nothing in these years.

    The groups then stay valid when the years or the stocks of a study change.
    """
    members = {
        str(name) for one in groups.values() if isinstance(one, list | tuple) for name in one
    }
    idle = sorted((members & set(table.rows["fleet"])) - set(pairs["fleet"]))
    if not idle:
        return pairs
    rows = pd.DataFrame({"fleet": idle, "stock": pairs["stock"].iloc[0], "F": 0.0})
    return pd.concat([pairs, rows], ignore_index=True)


def _group_of_each_fleet(rows: pd.DataFrame, table: TableByFleet) -> dict[str, str]:
    """The group that the column `group` gives each fleet. Two groups for one are an error."""
    groups: dict[str, str] = {}
    for fleet, group in rows.loc[rows["group"] != "", ["fleet", "group"]].drop_duplicates().values:
        if groups.setdefault(fleet, group) != group:
            raise InputError(
                f"{table.place}: the fleet {fleet} is in the groups '{groups[fleet]}' and "
                f"'{group}'. Put it in one."
            )
    return groups


def _as_columns(pairs: pd.DataFrame) -> dict[str, list[Any]]:
    """The columns that have any value, as lists with None for a missing one."""
    names = dict.fromkeys([*_PAIR, "F", *pairs.columns])
    return {
        name: [None if pd.isna(value) else value for value in pairs[name].tolist()]
        for name in names
        if pairs[name].notna().any()
    }
