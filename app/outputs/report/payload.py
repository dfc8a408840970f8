"""The data that the page's scripts read."""

from base64 import b64encode
from typing import Any

import numpy as np
import pandas as pd

from harvestfront.outputs.report.glossary import point_label
from harvestfront.outputs.report.mesh import triangles
from harvestfront.outputs.report.pool import Kind, Pool, find
from harvestfront.problems.scenarios import SHARE_TOLERANCE, SHARES, summarised, without_summary
from harvestfront.results.data import ResultData
from harvestfront.results.landmarks import pgy_boundaries
from harvestfront.results.rates import is_rate
from harvestfront.results.wording import Record, label

_MOST_PINNED_AT_FIRST = 4
_VAST_R0 = 50
_MOST_CONVERGENCE_POINTS = 400


def payload(result: ResultData, pool: Pool) -> dict[str, Any]:
    """The pool by columns, as base64 of little-endian arrays, and the shapes drawn through it."""
    record, table = result.record, pool.table
    codes, statuses = pd.factorize(table["status"])
    marked = table[table["kind"] < Kind.FRONT]
    history = result.tables["convergence"][["evaluations", "hypervolume"]]
    every = 1 + len(history) // _MOST_CONVERGENCE_POINTS
    return {
        "decisions": record["decisions"],
        "objectives": record["objectives"],
        "basis": record["msy"]["metric"],
        "pgy": {**record["pgy"], "tolerance": SHARE_TOLERANCE},
        "constrained": bool(record["constraints"]),
        "columns": [_column(record, table, name) for name in pool.columns],
        "kinds": _encoded(table["kind"], "u1"),
        "feasible": _encoded(table["feasible"], "u1"),
        "statuses": _encoded(codes, "u1"),
        "statusNames": list(statuses),
        "frontRows": _encoded(np.where(table["kind"] == Kind.FRONT, table["row"] + 1, 0), "<u4"),
        "marks": [
            {"name": name, "label": name if kind == Kind.NAMED else point_label(name)}
            for name, kind in zip(marked["name"], marked["kind"], strict=True)
        ],
        "pins": _first_pins(result, pool),
        "families": _families(result, pool),
        "outlines": [piece.tolist() for piece in pgy_boundaries(result)],
        "triangles": _encoded(triangles(record, table), "<u4"),
        "convergence": history.iloc[::-every].iloc[::-1].dropna().to_numpy().tolist(),
    }


def limited_as(record: Record, name: str) -> str:
    """The column that a limit on this one applies to, as a constraint would."""
    is_metric = "better" in record["columns"][name]
    return summarised(name, record["study"]["robustness"]["summary"], True) if is_metric else name


def _encoded(values: Any, dtype: str) -> str:
    return b64encode(np.asarray(values).astype(dtype).tobytes()).decode()


def _column(record: Record, table: pd.DataFrame, name: str) -> dict[str, Any]:
    errors = table.get(f"{name}_se")
    # Beside the R0 of a very productive stock, the values near 1 that matter would be unreadable.
    is_vast = name == "r0" and table[name].between(_VAST_R0, np.inf, "neither").any()
    return {
        "knee": 1.0 if is_vast else None,
        **record["columns"].get(name, {}),
        "name": name,
        "label": label(record, name),
        "rate": is_rate(name, record),
        "limitedAs": limited_as(record, name),
        "blindUnderRule": without_summary(name) == "r0",
        "percent": name in SHARES,
        "bounds": record["study"]["decisions"].get(name),
        "values": _encoded(table[name], "<f8"),
        "errors": None if errors is None else _encoded(errors, "<f8"),
    }


def _first_pins(result: ResultData, pool: Pool) -> list[int]:
    """MSY, or the front's highest yield where that is not the same thing, and the named."""
    table = pool.table
    is_msy = (table["kind"] == Kind.REFERENCE) & (table["name"] == "msy")
    is_msy &= table["msy_share"] >= 1 - 1e-6
    first = table.index[is_msy | (table["kind"] == Kind.FRONT)][:1]
    wanted = table.loc[[*first, *table.index[table["kind"] == Kind.NAMED]], pool.columns]
    return wanted.drop_duplicates().index[:_MOST_PINNED_AT_FIRST].tolist()


def _families(result: ResultData, pool: Pool) -> list[dict[str, Any]]:
    """Each family's rows in order, with None where it is not viable."""
    if "families" not in result.tables:
        return []
    table = result.tables["families"]
    places = np.array(find(pool, table, result.record["decisions"]), dtype=object)
    return [
        {"name": name, "rows": places[table["family"] == name].tolist()}
        for name in table["family"].unique()
    ]
