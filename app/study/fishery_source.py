"""From a mixed fishery's `[model]` to one with its data inline: each stock, and then the fleets."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from harvestfront.models.age_structured import AgeStructured
from harvestfront.models.errors import InputError, suggest
from harvestfront.models.mixed_fishery import MixedFishery
from harvestfront.models.mixed_fishery.parameters import split_changes
from harvestfront.models.mixed_fishery.stocks import (
    NO_CLOSED_LOOP,
    AbundanceStock,
    FishedStock,
    StockInFishery,
    has_only_abundance,
)
from harvestfront.models.multi_stock import note_of_stock
from harvestfront.models.notes import Note
from harvestfront.models.parameters import as_dict, with_changes
from harvestfront.models.recruitment.b_lim import provisional
from harvestfront.problems.settings import Observed
from harvestfront.study.b_lim import PROVISIONAL, names_b_lim, propose_from
from harvestfront.study.changes import Changes, ModelSource
from harvestfront.study.derivation import ModelDerivation, StockDerivation
from harvestfront.study.fleet_keys import FLEET_KEYS, StockFacts
from harvestfront.study.forecast_settings import ForecastSettings
from harvestfront.study.model_data import ResolvedModel
from harvestfront.study.model_table import DATA_KEYS, Keys
from harvestfront.study.stored_model import DataNotKept, StoredModel

_KEYS_OF_A_STOCK = (*FishedStock.model_fields, *DATA_KEYS)


class _ResolvedStock(NamedTuple):
    """One stock with its data read."""

    keys: dict[str, Any]
    derivation: StockDerivation
    notes: list[Note]


@dataclass(frozen=True)
class FisherySource(ModelSource):
    """Each stock goes through the same ModelSource that it would alone."""

    def resolved(self, folder: Path, seed: int, b_lim: float | None) -> ResolvedModel:
        """Make the changes, read and fit each stock, and find each fleet's part of its F."""
        if b_lim is not None:
            raise InputError(
                "targets.b_lim: in a mixed fishery each stock has its own. Move it under "
                "[model.stocks.NAME]."
            )
        table, steps_by_stock = self._with_steps_sorted()
        if table.get("management") is not None:
            raise InputError(f"model.management: {NO_CLOSED_LOOP}")
        if not as_dict(table.get("stocks")):
            raise InputError(
                "model.stocks: there are none. Add a table such as [model.stocks.cod]."
            )
        stocks, derivations, notes = dict(as_dict(table["stocks"])), {}, list[Note]()
        for name, keys in stocks.items():
            if not as_dict(keys):
                raise InputError(
                    f"model.stocks.{name}: this stock has no keys. Give its data, as in "
                    'data = "cod.rds". To leave it out, delete its table from the study file.'
                )
            if not has_only_abundance(keys):
                with _in_stock(name):
                    stock = self._resolve_stock(name, keys, steps_by_stock[name], folder, seed)
                stocks[name], derivations[name] = stock.keys, stock.derivation
                notes += [note_of_stock(name, note) for note in stock.notes]
        model, on_fleets = self._with_fleets(table | {"stocks": stocks}, derivations, folder)
        return ResolvedModel(
            model, notes=(*on_fleets, *notes), derivation=ModelDerivation(stocks=derivations)
        )

    def must_derive_again(self, changes: Changes, resolved: ResolvedModel) -> bool:
        """Whether the fleets' shares, or what any stock derived from its data, would change."""
        by_stock, others = split_changes(resolved.model, changes)
        derivations = resolved.derivation.stocks if resolved.derivation else {}
        for name, own in by_stock.items():
            if name not in derivations or own.keys() & {"b_lim", "unit_factor"}:
                return True
            alone = ResolvedModel(
                resolved.model["stocks"][name], derivation=derivations[name].model
            )
            if super().must_derive_again(own, alone):
                return True
        return bool(others)

    def _with_steps_sorted(self) -> tuple[dict[str, Any], dict[str, list[Changes]]]:
        """The table with the fishery's changes made, and those left for each stock's model."""
        table = dict(self.table)
        pending: dict[str, list[Changes]] = {}
        for step in self.steps:
            by_stock, others = split_changes(table, step)
            before = as_dict(table.get("stocks"))
            table = with_changes(table, others)
            after = as_dict(table.get("stocks"))
            if any(key.partition(".")[0] == "stocks" for key in others):
                replaced = [name for name in pending if repr(before[name]) != repr(after.get(name))]
                for name in replaced:
                    del pending[name]
            for name, own in by_stock.items():
                keys = as_dict(after[name])
                of_model = {
                    key: value
                    for key, value in own.items()
                    if key.partition(".")[0] not in StockInFishery.model_fields
                    and not has_only_abundance(keys)
                }
                at_once = {key: value for key, value in own.items() if key not in of_model}
                table["stocks"][name] = with_changes(keys, at_once)
                if of_model:
                    pending.setdefault(name, []).append(of_model)
        return table, {name: pending.get(name, []) for name in as_dict(table.get("stocks"))}

    def _resolve_stock(
        self, name: str, given: Any, steps: list[Changes], folder: Path, seed: int
    ) -> _ResolvedStock:
        """Read and fit one assessed stock, and propose its B_lim if that is asked for or needed."""
        keys = as_dict(given)
        for key in keys:
            if key not in _KEYS_OF_A_STOCK:
                raise InputError(f"unknown key '{key}'. {suggest(str(key), _KEYS_OF_A_STOCK)}")
        named = [*keys, *(key.partition(".")[0] for step in steps for key in step)]
        if "management" in named and keys.get("management", True):
            raise InputError(NO_CLOSED_LOOP)
        own = {key: keys.pop(key) for key in StockInFishery.model_fields if key in keys}
        wants_b_lim = isinstance(own.get("b_lim"), str) and own["b_lim"] == PROVISIONAL
        if wants_b_lim:
            del own["b_lim"]
        checked = StockInFishery.parse(own, "model")
        ForecastSettings.parse(checked.forecast, "model.forecast")

        kept = self.stored.derivation.stocks.get(name) if self.stored else None
        if keys.get("data") is not None:
            kept = None  # the stock was replaced as a whole
        stored = StoredModel(kept.model, kept.b_lim) if kept and kept.model else None
        source = ModelSource({"kind": "age_structured", **keys}, tuple(steps), stored)
        resolved = source.resolved(folder, seed, checked.b_lim)
        observed = kept.observed if kept else Observed.parse(resolved.observed)
        b_lim, notes = checked.b_lim, list(resolved.notes)
        is_provisional = bool(kept and kept.b_lim_is_provisional and b_lim == kept.b_lim)
        fit = resolved.derivation.fit if resolved.derivation else None
        if wants_b_lim or (b_lim is None and fit and names_b_lim(fit.curve_keys)):
            b_lim, is_provisional = propose_from(observed), True
            notes.append(provisional(b_lim, f"model.stocks.{name}"))
        derivation = StockDerivation(
            model=resolved.derivation,
            observed=observed,
            b_lim=b_lim,
            b_lim_is_provisional=is_provisional,
        )
        own |= {"b_lim": b_lim} if b_lim else {}
        return _ResolvedStock(resolved.model | own, derivation, notes)

    def _with_fleets(
        self, table: dict[str, Any], derivations: Mapping[str, StockDerivation], folder: Path
    ) -> tuple[dict[str, Any], list[Note]]:
        """The table with `fleets` as columns and with the stocks' units matched, and the notes."""
        if isinstance(table.get("fleets"), Mapping) and "catches" not in table:
            return table if self.stored else _with_common_unit(table), []
        if self.stored:
            raise DataNotKept(
                "model: a result folder does not hold the files of the fleets. Make this change "
                "to the study that was run."
            )
        return _with_fleets_read(table, derivations, folder)


def _with_fleets_read(
    table: dict[str, Any], derivations: Mapping[str, StockDerivation], folder: Path
) -> tuple[dict[str, Any], list[Note]]:
    """The table with what the fleets' files give, and the notes on reading them."""
    # Imported here because pandas is slow to load, and a stored study names no file.
    from harvestfront.study.fleet_shares import resolve_fleets

    known = (*MixedFishery.model_fields, *FLEET_KEYS)
    for key in table:
        if key not in known:
            raise InputError(f"model: unknown key '{key}'. {suggest(str(key), known)}")
    facts = {}
    for name, given in table["stocks"].items():
        keys = as_dict(given)
        factor = keys.get("unit_factor")
        if name in derivations:
            seen = derivations[name].observed
            facts[name] = StockFacts(seen.current_f, seen.history, _unit_of(keys), None, factor)
        else:
            stock = AbundanceStock.parse(keys, f"model.stocks.{name}")
            facts[name] = StockFacts(None, None, None, stock.abundance * stock.mean_weight, factor)
    fleets = resolve_fleets(table, facts, folder)
    model = {key: value for key, value in table.items() if key not in FLEET_KEYS}
    model["fleets"] = fleets.columns
    for name, factor in fleets.unit_factors.items():
        model["stocks"][name] = {"unit_factor": factor} | as_dict(model["stocks"][name])
    if fleets.unit:
        named = _unit_of(table) or fleets.unit
        if _factor_between(named, fleets.unit) not in (1, None):
            raise InputError(
                f"model.units: the totals are in {fleets.unit}, and naming {named} converts "
                "nothing. Remove it, or give every stock a unit_factor."
            )
        model["units"] = {"catch": fleets.unit, "stock": fleets.unit} | as_dict(model.get("units"))
    if fleets.currency:
        model.setdefault("currency", fleets.currency)
    return model, fleets.notes


def _with_common_unit(table: dict[str, Any]) -> dict[str, Any]:
    """The table with one unit of mass: that of `[model.units]`, or else the stocks' own.

    A stock that declares another unit is converted to one that `[model.units]` names.
    """
    stocks, named = dict(table["stocks"]), _unit_of(table)
    declared = {
        name: unit
        for name, keys in stocks.items()
        if (unit := _unit_of(as_dict(keys))) and as_dict(keys).get("unit_factor", 1) == 1
    }
    if not declared:
        return table
    common = named or next(iter(declared.values()))
    for name, unit in declared.items():
        factor = _factor_between(unit, common)
        if factor is None or (factor != 1 and not named):
            listed = ", ".join(f"{stock} is in {own}" for stock, own in declared.items())
            raise InputError(
                f"model.stocks: their yields cannot be added up, because {listed}. Give a "
                "unit_factor that turns each into one unit, or name a unit such as t under "
                "[model.units]."
            )
        if factor != 1:
            stocks[name] = as_dict(stocks[name]) | {"unit_factor": factor}
    units = {"catch": common, "stock": common} | as_dict(table.get("units"))
    return table | {"stocks": stocks, "units": units | {"catch": common}}


def _factor_between(unit: str, other: str) -> float | None:
    """How many of the other unit make one of this. None unless both are known units of mass."""
    if unit == other:
        return 1.0
    from harvestfront.study.fleet_units import kilograms_in  # it loads pandas

    size, other_size = kilograms_in(unit), kilograms_in(other)
    return size / other_size if size and other_size else None


def _unit_of(keys: Keys) -> str | None:
    """The unit of catch that a stock declares, if any."""
    unit = as_dict(keys.get("units")).get("catch")
    return None if unit == "mass" else unit


@contextmanager
def _in_stock(name: str) -> Iterator[None]:
    """Name the stock in any InputError, which speaks of its keys as those of `[model]`."""
    try:
        yield
    except InputError as error:
        text, where = str(error), f"model.stocks.{name}"
        key = re.match(r"(?:model|targets)\.(\w+)", text)
        if key and key[1] in (*_KEYS_OF_A_STOCK, *AgeStructured.model_fields):
            raise type(error)(f"{where}.{text.partition('.')[2]}") from None
        raise type(error)(f"{where}: {text.removeprefix('model: ')}") from None
