"""A first study of a mixed fishery, from a folder of assessments and tables by fleet."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from harvestfront.models.dotted_keys import in_quotes, split_first
from harvestfront.models.errors import InputError, place, suggest
from harvestfront.models.mixed_fishery.fleets import FleetTable, parse_columns
from harvestfront.models.mixed_fishery.stocks import NO_CLOSED_LOOP, AbundanceStock, StockInFishery
from harvestfront.models.multi_stock import note_of_stock
from harvestfront.models.notes import Note, found
from harvestfront.models.parameters import as_dict, with_changes
from harvestfront.problems.settings import Observed
from harvestfront.readers.fleet_tables import Kind, TableByFleet
from harvestfront.starter.data_files import DATA_FOLDER, places_of_copies
from harvestfront.starter.draft import DraftedStock
from harvestfront.starter.edit_study import set_keys
from harvestfront.starter.from_data import draft_stock
from harvestfront.starter.mixed_draft import FisheryDraft
from harvestfront.starter.mixed_groups import MOST_GROUPS, Proposal, propose_groups
from harvestfront.starter.mixed_stocks import (
    StockSource,
    find_stock_sources,
    match_sources,
    reworded_for_stock,
)
from harvestfront.starter.mixed_summary import fishery_summary
from harvestfront.starter.mixed_tables import find_tables_by_fleet
from harvestfront.starter.mixed_text import fishery_text
from harvestfront.starter.new_study import NewStudy
from harvestfront.study.changes import keys_under
from harvestfront.study.fleet_coverage import OTHER_FLEET
from harvestfront.study.fleet_keys import FLEET_KEYS, FleetKeys, ResolvedFleets, StockFacts
from harvestfront.study.fleet_shares import read_named_table, resolve_fleets
from harvestfront.study.spec import dotted

_KINDS: tuple[Kind, ...] = ("fleets", "catches", "effort")
_WITH_DOTS_IN_NAMES = ("decisions.", "constraints.")


@dataclass
class _GivenKeys:
    """The user's `--set`, sorted by what each key is for."""

    reading: dict[str, Any] = field(default_factory=dict)
    """The keys of `[model]` that direct the reading of the fleets."""
    groups: dict[str, Any] | None = None
    of_stocks: dict[str, Any] = field(default_factory=dict)
    """Dotted keys that start with a stock's name."""
    others: dict[str, Any] = field(default_factory=dict)


def is_mixed_fishery(data: Path, changes: Mapping[str, Any]) -> bool:
    """Whether the data hold catches, or parts of F, by fleet and stock, and several assessments."""
    if "model.stock" in changes:
        return False
    if changes.keys() & {"model.catches", "model.fleets"}:
        return True
    tables = find_tables_by_fleet(data)
    if not tables.keys() & {"catches", "fleets"}:
        return False
    names: list[str] = []
    with suppress(InputError):  # a faulty table is reported once the folder is known to be mixed
        names = _stocks_by_size(_read_main_table(_choose_tables(tables, {}, data)[0]))
    files = [file for paths in tables.values() for file in paths]
    sources = find_stock_sources(data, names, files)
    return len(names) != 1 and sum(source.error is None for source in sources) > 1


def mixed_study_from_data(
    data: Path, folder: Path, changes: Mapping[str, Any] | None = None
) -> NewStudy:
    """A commented study, for `folder`, of the stocks and fleets in `data`.

    `changes` are dotted keys of that study.
    """
    given = _sort_given_keys(changes or {})
    reading, notes = _choose_tables(find_tables_by_fleet(data), given.reading, data)
    table = _read_main_table(reading)
    renamed = as_dict(reading.get("stock_names"))
    names = list(dict.fromkeys(renamed.get(name, name) for name in _stocks_by_size(table)))
    own_keys = _keys_by_stock(given.of_stocks, names)
    left_out = FleetKeys.parse(reading, "model").unassessed
    table_files = [file for kind in _KINDS for file in reading.get(kind, [])]
    sources, said = _choose_sources(data, names, own_keys, table_files, table.label, left_out)
    stocks = {
        name: _draft_one_stock(name, source, own_keys.get(name, {}), data)
        for name, source in sources.items()
    }
    facts = {name: _facts_of(stock, own_keys.get(name, {})) for name, stock in stocks.items()}
    facts |= _abundance_facts({n: keys for n, keys in own_keys.items() if n not in stocks})
    fleets = resolve_fleets(reading | {"groups": given.groups}, facts, Path())
    shares = _shares_of_f(fleets, list(facts), given.groups or {})[list(stocks)]

    places = places_of_copies(data, table_files, DATA_FOLDER)
    draft = FisheryDraft(
        title=folder.resolve().name,
        source=data.resolve().name,
        reading_keys=_with_places(reading, places),
        stocks=stocks,
        shares=shares,
        proposal=_choose_groups(shares, fleets, table, given.groups),
        has_prices=_has_all_prices(fleets, stocks),
        unassessed=[name for name in names if name not in facts],
        notes=[*notes, *said, *fleets.notes],
    )
    text = fishery_text(draft, has_own_decisions=_replaces_decisions(given.others))
    text = set_keys(text, _keys_to_write(stocks, own_keys) | given.others)
    files = {copy: path for path, copy in places.items()}
    files |= {copy: path for stock in stocks.values() for copy, path in stock.files.items()}
    of_stocks = [note_of_stock(name, note) for name, one in stocks.items() for note in one.notes]
    return NewStudy(text, (*draft.notes, *of_stocks), files, fishery_summary(draft))


def _sort_given_keys(changes: Mapping[str, Any]) -> _GivenKeys:
    """Sort the user's keys, and refuse those that a mixed fishery cannot have."""
    given = _GivenKeys()
    for key, value in changes.items():
        name, inner = "", None
        if key.startswith("model."):
            name, inner = split_first(key.removeprefix("model."))
        if name in ("kind", "data"):
            raise InputError(f"--set {key}: this follows from --data. Remove it.")
        if name == "management":
            raise InputError(f"--set {key}: {NO_CLOSED_LOOP}")
        if name == "stocks":
            given.of_stocks |= dotted({inner: value} if inner else as_dict(value))
        elif name == "groups":
            named = {_unquoted(inner): value} if inner else as_dict(value)
            given.groups = (given.groups or {}) | named
        elif name == "stock_names" and inner:
            given.reading.setdefault(name, {})[_unquoted(inner)] = value
        elif name == "unassessed" and isinstance(value, str):
            given.reading[name] = value.split(",")
        elif name in FLEET_KEYS and inner is None:
            given.reading[name] = value
        elif key.startswith(_WITH_DOTS_IN_NAMES):
            given.others[_with_name_in_quotes(key)] = value
        else:
            given.others[key] = value
    return given


def _unquoted(name: str) -> str:
    """A name from a dotted key, without any quotes around it."""
    return name.strip("\"'")


def _with_name_in_quotes(key: str) -> str:
    """A key of a decision or a constraint, with its name in quotes if that holds dots."""
    table, _, name = key.partition(".")
    start, _, end = name.rpartition(".")
    if table == "constraints" and end in ("min", "max"):
        return f"{table}.{in_quotes(start)}.{end}"
    return f"{table}.{in_quotes(name)}"


def _replaces_decisions(others: Mapping[str, Any]) -> bool:
    """Whether the user's decisions take the place of one for each group."""
    return bool(others.keys() & {"decisions", "decisions.effort"})


def _locate(given: Any, data: Path, key: str) -> Path:
    """The full path of a file that `--set` names: among the data, or in the working folder."""
    path = Path(str(given).replace("\\", "/")).expanduser()
    for candidate in ((data if data.is_dir() else data.parent) / path, path):
        if candidate.exists():
            return candidate.absolute()
    raise InputError(f"--set {key}: there is no {path} in {data}, or in the working folder.")


def _choose_tables(
    tables: Mapping[Kind, list[Path]], given: Mapping[str, Any], data: Path
) -> tuple[dict[str, Any], list[Note]]:
    """The keys that name the fleets' tables: the user's, or else the files that were found.

    A table of each fleet's F goes before one of catches, since it needs no assumption.
    """
    keys, notes = dict(given), []
    for kind in _KINDS:
        if given.get(kind):
            named = given[kind] if isinstance(given[kind], list) else [given[kind]]
            keys[kind] = [_locate(one, data, f"model.{kind}") for one in named]
    if not (keys.get("fleets") or keys.get("catches")):
        main: Kind = "fleets" if "fleets" in tables and "fleets" not in given else "catches"
        keys[main] = tables.get(main, [])
        if main == "fleets" and "catches" in tables and tables["catches"] != tables["fleets"]:
            unused = tables["catches"][0].name
            text = f"{unused} is not used, as {keys[main][0].name} gives each fleet's F."
            notes.append(found("unused", f"{text} To use it, add --set model.catches={unused}."))
    if keys.get("catches") and "effort" not in given and "effort" in tables:
        own_files = [file for file in tables["effort"] if file not in keys["catches"]]
        keys["effort"] = own_files or tables["effort"]
    return {key: value for key, value in keys.items() if value}, notes


def _read_main_table(reading: Mapping[str, Any]) -> TableByFleet:
    """Read the table of each fleet's F, or else that of catches."""
    kind: Kind = "fleets" if "fleets" in reading else "catches"
    return read_named_table(kind, FleetKeys.parse(reading, "model"), Path())


def _amounts(table: TableByFleet) -> "pd.Series[float]":
    """A measure of each row's size: its catch, or its F."""
    return table.rows.reindex(columns=["catch", "landings", "discards", "F"]).max(axis=1).fillna(0)


def _stocks_by_size(table: TableByFleet) -> list[str]:
    """The stocks of a table, the largest first."""
    totals = _amounts(table).groupby(table.rows["stock"]).sum()
    return list(totals.sort_values(ascending=False, kind="stable").index)


def _keys_by_stock(given: Mapping[str, Any], names: Collection[str]) -> dict[str, dict[str, Any]]:
    """The user's dotted keys of each stock, by the stock's name."""
    by_stock: dict[str, dict[str, Any]] = {}
    for key, value in given.items():
        name, inner = split_first(key, names)
        if name not in names or inner is None:
            guess = key.rpartition(".")[0] or key
            cause = f"the fleets catch no such stock. {suggest(guess, names)}"
            raise InputError(f"--set model.stocks.{key}: {cause}")
        if inner.partition(".")[0] == "management":
            raise InputError(f"--set model.stocks.{key}: {NO_CLOSED_LOOP}")
        by_stock.setdefault(name, {})[inner] = value
    return by_stock


def _choose_sources(
    data: Path,
    names: list[str],
    own_keys: Mapping[str, Mapping[str, Any]],
    table_files: list[Path],
    label: str,
    left_out: Collection[str],
) -> tuple[dict[str, StockSource], list[Note]]:
    """The assessment of each stock that has one: as the user named it, or as it was found."""
    named = {
        name: StockSource(_locate(keys["data"], data, f"model.stocks.{name}.data"))
        for name, keys in own_keys.items()
        if "data" in keys
    }
    taken = {source.path.resolve() for source in named.values()}
    sources = find_stock_sources(data, names, table_files)
    free = [source for source in sources if source.keys or source.path.resolve() not in taken]
    for name in left_out:
        if name not in names:
            raise InputError(
                f"--set model.unassessed: there is no '{name}'. {suggest(name, names)}"
            )
    settled = [name for name, keys in own_keys.items() if keys.keys() & {"data", "abundance"}]
    picked = [name for name, keys in own_keys.items() if keys.keys() & {"stock", "sheet"}]
    matched, notes = match_sources(free, names, [*settled, *left_out], picked, label)
    if not (matched or named):
        raise InputError(f"{data}: there is no assessment of any stock in {label}. Add them.")
    return dict(sorted((matched | named).items())), notes


def _is_of_biology(key: str) -> bool:
    """Whether a stock's dotted key would be under `[model]` in a study of that stock alone."""
    return key != "data" and key.partition(".")[0] not in StockInFishery.model_fields


def _draft_one_stock(
    name: str, source: StockSource, keys: Mapping[str, Any], data: Path
) -> DraftedStock:
    """Read, check and fit one stock, exactly as `new` would for that stock alone."""
    changes = {f"model.{k}": v for k, v in (source.keys | dict(keys)).items() if _is_of_biology(k)}
    if "b_lim" in keys:
        changes["targets.b_lim"] = keys["b_lim"]
    copy = places_of_copies(data, [source.path], DATA_FOLDER)[source.path]
    try:
        return draft_stock(
            source.path, changes, copy if source.path.is_dir() else copy.parent, stands_alone=False
        )
    except InputError as error:
        raise InputError(
            f"the stock {name}: {reworded_for_stock(error, name)} To go on without it, add --set "
            f"model.unassessed={name}."
        ) from None


def _facts_of(stock: DraftedStock, keys: Mapping[str, Any]) -> StockFacts:
    """What the fleets' tables are compared with, for an assessed stock."""
    observed = Observed.parse(stock.resolved.observed)
    unit = as_dict(stock.resolved.model.get("units")).get("catch") or stock.draft.unit
    return StockFacts(observed.current_f, observed.history, unit, None, keys.get("unit_factor"))


def _abundance_facts(own_keys: Mapping[str, Mapping[str, Any]]) -> dict[str, StockFacts]:
    """The same for each stock without an assessment, to which the user must give an abundance."""
    facts = {}
    for name, keys in own_keys.items():
        if "abundance" not in keys:
            raise InputError(
                f"--set model.stocks.{name}: no assessment of this stock was found. Give its "
                "`data`, or its `abundance` and `mean_weight`."
            )
        with place("--set"):
            stock = AbundanceStock.parse(with_changes({}, keys), f"model.stocks.{name}")
        biomass = stock.abundance * stock.mean_weight
        facts[name] = StockFacts(None, None, None, biomass, keys.get("unit_factor"))
    return facts


def _shares_of_f(
    fleets: ResolvedFleets, stocks: list[str], groups: Mapping[str, Any]
) -> pd.DataFrame:
    """Each fleet's share of each stock's F, as fleets × stocks. The user's groups are checked."""
    for name, members in groups.items():
        if not isinstance(members, list):
            raise InputError(f'--set model.groups.{name}: give a list of fleets, as in ["a", "b"].')
    try:
        table = FleetTable(parse_columns(fleets.columns), stocks, groups)
    except ValueError as error:
        raise InputError(f"model.{error}") from None
    F = pd.DataFrame(table.F, table.fleets, stocks)
    return (F / F.sum()).fillna(0.0)


def _choose_groups(
    shares: pd.DataFrame,
    fleets: ResolvedFleets,
    table: TableByFleet,
    given: dict[str, list[str]] | None,
) -> Proposal:
    """The user's groups, or else the table's, with a proposal for the fleets that are in none.

    An empty table of groups asks for a decision on each fleet.
    """
    if given == {}:
        return Proposal({}, "")
    groups, basis = dict(given or {}), "as you gave them"
    if given is None:
        basis = f"as in {table.label}"
        pairs = zip(fleets.columns["fleet"], fleets.columns.get("group", ()), strict=False)
        for fleet, group in dict(pairs).items():
            if group is not None:
                groups.setdefault(group, []).append(fleet)
    grouped = [fleet for members in groups.values() for fleet in members]
    rest = shares.drop([*grouped, OTHER_FLEET], errors="ignore")
    sizes = _amounts(table).groupby([table.rows[key] for key in ("fleet", "gear", "metier")]).sum()
    metiers = {fleet: f"{gear} {metier}" for fleet, gear, metier in sizes.sort_values().index}
    most = max(MOST_GROUPS - len(groups), 1)
    proposal = propose_groups(rest, metiers, most, {*shares.index, *groups})
    if not groups:
        return proposal
    if proposal.groups:
        basis = f"{basis}, and the rest {proposal.basis}"
    return Proposal(groups | proposal.groups, basis)


def _has_all_prices(fleets: ResolvedFleets, stocks: Collection[str]) -> bool:
    """Whether every fleet has a price for each assessed stock that it catches."""
    rows = pd.DataFrame(fleets.columns).reindex(columns=["stock", "F", "price"])
    caught = rows[rows["stock"].isin(list(stocks)) & (rows["F"] > 0)]
    is_priced = caught["price"].notna().all()
    return bool(is_priced and (caught.groupby("stock")["price"].max() > 0).all())


def _with_places(reading: Mapping[str, Any], places: Mapping[Path, Path]) -> dict[str, Any]:
    """The keys for reading the fleets, with the path of each table's copy in the study."""
    keys = {key: reading[key] for key in FLEET_KEYS if key in reading}
    for kind in set(_KINDS) & keys.keys():
        copies = [places[path].as_posix() for path in keys[kind]]
        keys[kind] = copies[0] if len(copies) == 1 else copies
    return keys


def _keys_to_write(
    stocks: Mapping[str, DraftedStock], own_keys: Mapping[str, Mapping[str, Any]]
) -> dict[str, Any]:
    """The user's keys of each stock as keys of the study, with each file at its copy's place."""
    written: dict[str, Any] = {}
    for name in dict.fromkeys([*stocks, *own_keys]):
        keys = dict(own_keys.get(name, {}))
        if name in stocks:
            keys = {k: v for k, v in keys.items() if k != "data" and not _is_of_biology(k)}
            keys |= keys_under("model.", stocks[name].given)
        written |= {f"model.stocks.{in_quotes(name)}.{key}": value for key, value in keys.items()}
    return written
