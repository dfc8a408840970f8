"""The one layer that reads users' data. A source is a path or a pandas DataFrame.

The names are imported on first use, so that reading a study file does not load pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from harvestfront.readers.stock_recruit import StockRecruit, read_stock_recruit
    from harvestfront.readers.tables.recognition import read_year_by_age
    from harvestfront.readers.tables.table import read_table

__all__ = ["StockRecruit", "read_stock_recruit", "read_table", "read_year_by_age"]

_HOMES = {
    "StockRecruit": "stock_recruit",
    "read_stock_recruit": "stock_recruit",
    "read_table": "tables.table",
    "read_year_by_age": "tables.recognition",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
