"""The strategies of a result that every view marks or measures against."""

from typing import Any

import numpy as np
import pandas as pd

from harvestfront.models.arrays import Array
from harvestfront.results.data import ResultData
from harvestfront.results.wording import Record


def all_decisions(record: Record) -> list[str]:
    """The free and fixed decisions, and any others that a named strategy uses."""
    return [name for name, column in record["columns"].items() if "better" not in column]


def at_msy(result: ResultData) -> dict[str, Any]:
    """The decisions of MSY, and every metric that the result holds for it.

    The reference point `msy` will not always do: it is for equilibrium yield, and it does not
    exist where yield has no peak.
    """
    msy = result.record["msy"]
    if loop := result.record.get("closed_loop"):  # MSY is then none of the study's strategies
        return {
            "status": "ok",
            **dict.fromkeys(all_decisions(result.record), np.nan),
            **loop["at_msy"],
        }
    known = {"status": "ok", **msy["strategy"]}
    for name in ("evaluations", "pgy", "reference_points", "front"):
        table = result.tables[name]
        is_same = [table[key].to_numpy() == value for key, value in msy["strategy"].items()]
        for row in np.flatnonzero(np.all(is_same, axis=0))[:1]:
            values = dict(zip(table.columns, table.iloc[row].to_numpy(), strict=True))
            # The search has draws of its own, so its Monte Carlo values are not the study's.
            known |= {column: values[column] for column in _exact(table, name == "evaluations")}
    known |= dict(zip(result.tradeoffs["objective"], result.tradeoffs["value_at_msy"], strict=True))
    return known | {msy["metric"]: msy["value"], "msy_share": 1.0}


def msy_name(result: ResultData) -> str:
    msy = result.record["msy"]
    return "MSY" if msy["is_peak"] and "scenarios" not in result.tables else "highest yield"


def pgy_boundaries(result: ResultData) -> list[Array]:
    """The traced boundary of the PGY region, as the decisions along each piece."""
    edge = result.pgy[result.pgy["part"] == "boundary"]
    return [part[result.record["decisions"]].to_numpy(float) for _, part in edge.groupby("piece")]


def within_space(record: Record, strategies: pd.DataFrame) -> pd.DataFrame:
    """The strategies that the free decisions describe in full, so that a map can show them."""
    keep = strategies[record["decisions"]].notna().all(axis=1)
    if "rule" in strategies:
        keep &= strategies["rule"] == record["study"]["model"]["management"]["rule"]
    bounds = record["study"]["decisions"]
    for name in all_decisions(record):
        if name not in record["decisions"] and name in strategies:
            values = strategies[name]
            keep &= values == bounds[name][0] if name in bounds else values.isna()
    return strategies[keep]


def _exact(table: pd.DataFrame, without_estimates: bool) -> list[str]:
    if not without_estimates:
        return list(table.columns)
    return [name for name in table.columns if f"{name.removesuffix('_se')}_se" not in table]
