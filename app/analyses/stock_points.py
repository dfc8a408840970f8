"""The reference points of each stock of a fishery, as the stock has them alone."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import pandas as pd

from harvestfront.study.setup import Setup
from harvestfront.study.stock_setups import stock_setups


def points_of_each_stock(setup: Setup, points_of: Callable[[Setup], pd.DataFrame]) -> pd.DataFrame:
    """Every stock's reference points as it has them alone, with a column `stock`.

    `effort` is the multiple of all today's fishing that gives each F.
    """
    parts, notes = [], list[str]()
    for scenario in setup.cases if setup.evaluator.scenarios else [""]:
        for stock, alone in stock_setups(setup, scenario).items():
            where = f"{stock}, in the scenario '{scenario}'" if scenario else stock
            with _logging_under(where):
                table = points_of(alone)
            notes += [_under(where, text) for text in table.attrs.pop("notes", ())]
            if current_f := alone.spec.observed.current_f:
                table.insert(list(table).index("F") + 1, "effort", table["F"] / current_f)
            table.insert(0, "stock", stock)
            if scenario:
                table.insert(0, "scenario", scenario)
            parts.append(table)
    joined = pd.concat(parts, ignore_index=True)
    joined.attrs["notes"] = tuple(notes)
    return joined


def _under(where: str, text: str) -> str:
    """A message that names the stock that it is about, after any `Warning:`."""
    level = "Warning: " if text.startswith("Warning: ") else ""
    return f"{level}In {where}: {text.removeprefix(level)}"


@contextmanager
def _logging_under(where: str) -> Iterator[None]:
    """Name the stock in whatever is logged inside the block."""

    def add_name(record: logging.LogRecord) -> bool:
        record.msg, record.args = _under(where, record.getMessage()), ()
        return True

    logger = logging.getLogger("harvestfront")
    logger.addFilter(add_name)
    try:
        yield
    finally:
        logger.removeFilter(add_name)
