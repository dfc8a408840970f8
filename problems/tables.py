"""Evaluated strategies as DataFrames."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from harvestfront.models.base import Harvest, Status
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.metrics import Columns
from harvestfront.problems.space import Strategy, as_harvest

_STATUS_NAMES = np.array([status.name.lower() for status in Status], dtype=object)


def is_status(column: str) -> bool:
    """Whether a column is `status`, or one stock's `status:<stock>`."""
    return column.partition(":")[0] == "status"


def as_table(harvest: Harvest, columns: Columns) -> pd.DataFrame:
    """One row a strategy: its decisions, its status in words, and its metrics."""
    in_words = {
        name: pd.array(_STATUS_NAMES[codes.astype(int)], dtype="str")
        for name, codes in columns.items()
        if is_status(name)
    }
    return pd.DataFrame({**harvest, **columns, **in_words})


def strategy_row(evaluator: Evaluator, strategy: Strategy, metrics: Sequence[str]) -> pd.DataFrame:
    """One strategy, evaluated, as a table of one row."""
    harvest = as_harvest(strategy)
    return as_table(harvest, evaluator.evaluate(harvest, metrics))


def as_columns(table: pd.DataFrame) -> Columns:
    """The numeric columns of a table of strategies, with the status as codes again."""
    numeric = table.select_dtypes("number")
    columns = {str(name): numeric[name].to_numpy(float) for name in numeric}
    codes = {name: code for code, name in enumerate(_STATUS_NAMES)}
    for name in filter(is_status, table.columns):
        columns[name] = table[name].map(codes).to_numpy(float)
    return columns
