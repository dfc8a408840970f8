"""The keys of a mixed fishery, their checks, and how changes reach its stocks."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from harvestfront.models.dotted_keys import split_first
from harvestfront.models.errors import InputError, suggest
from harvestfront.models.mixed_fishery.derived import SLOT, derived
from harvestfront.models.mixed_fishery.fleets import FleetColumns, FleetTable, parse_columns
from harvestfront.models.mixed_fishery.stocks import (
    NO_CLOSED_LOOP,
    AbundanceStock,
    FishedStock,
    has_only_abundance,
    parse_stock,
)
from harvestfront.models.parameters import Parameters, as_dict, with_changes

_MOST_STOCKS = 200


class FisheryParameters(Parameters):
    """The stocks, and the fleets that catch them."""

    __slots__ = (SLOT,)

    stocks: dict[str, FishedStock | AbundanceStock] = Field(max_length=_MOST_STOCKS)
    fleets: Annotated[FleetColumns, BeforeValidator(parse_columns)]
    groups: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    """The fleets of each group, in place of the column `group`."""
    currency: str = "money"

    @model_validator(mode="before")
    @classmethod
    def _refuse_management(cls, given: Any) -> Any:
        """Refuse a closed loop by name, and not as an unknown key."""
        if isinstance(given, Mapping) and "management" in given:
            raise ValueError(NO_CLOSED_LOOP)
        return given

    @field_validator("stocks", mode="before")
    @classmethod
    def _parse_stocks(cls, given: Any) -> Any:
        """Validate each stock as its own kind, so that an error is about that kind alone."""
        if not isinstance(given, Mapping):
            return given
        stocks = {name: parse_stock(name, keys) for name, keys in given.items()}
        if not any(isinstance(stock, FishedStock) for stock in stocks.values()):
            raise ValueError("no stock has an assessment. Give at least one its data.")
        return stocks

    @model_validator(mode="after")
    def _check_fleets(self) -> Self:
        """Build the table now, so that a fault in it is found with the other keys'."""
        for name, F in zip(self.table.stocks, self.table.F.sum(axis=0), strict=True):
            if name in self.assessed and F == 0:
                raise ValueError(
                    f"fleets: no fleet has an F above 0 for '{name}', so no effort catches it. "
                    "Give it an F, or remove the stock."
                )
        return self

    @classmethod
    def changed_table(cls, table: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
        """The keys with these changes. A stock's own are made as they would be to it alone."""
        by_stock, others = split_changes(table, changes)
        changed = with_changes(table, others)
        for name, own in by_stock.items():
            keys = as_dict(changed["stocks"][name])
            kind = AbundanceStock if has_only_abundance(keys) else FishedStock
            changed["stocks"][name] = kind.changed_table(keys, own)
        return changed

    @derived
    def table(self) -> FleetTable:
        """The fleets as arrays, with a column for each stock."""
        return FleetTable(self.fleets, list(self.stocks), self.groups)

    @derived
    def assessed(self) -> dict[str, FishedStock]:
        """The stocks that have a long run, by name."""
        return {name: one for name, one in self.stocks.items() if isinstance(one, FishedStock)}


def split_changes(
    table: Mapping[str, Any], changes: Mapping[str, Any]
) -> tuple[dict[str, dict[str, Any]], dict[str, Any]]:
    """The changes to keys inside each stock, by the stock's name, and all other changes."""
    stocks = as_dict(changes.get("stocks", table.get("stocks")))
    by_stock: dict[str, dict[str, Any]] = {}
    others = {}
    for key, value in changes.items():
        name, inner = split_first(key.removeprefix("stocks."), stocks)
        if not key.startswith("stocks.") or inner is None:
            others[key] = value
        elif name in stocks:
            by_stock.setdefault(name, {})[inner] = value
        elif any(one.endswith((".data", ".abundance")) for one in changes):
            others[key] = value  # a new stock
        else:
            unknown = key.removeprefix("stocks.").rpartition(".")[0]
            raise InputError(f"model.{key}: there is no such stock. {suggest(unknown, stocks)}")
    return by_stock, others
