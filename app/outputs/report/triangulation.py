"""Triangles between evaluated strategies, over which the page shades a PGY region."""

import numpy as np
import pandas as pd

from harvestfront.models.arrays import Array, IntArray
from harvestfront.outputs.report.plotted import Kind
from harvestfront.results.record_types import RunRecord

_CELLS = 150


def triangles(run: RunRecord, strategies: pd.DataFrame) -> IntArray:
    """Triples of rows that tile a space of two decisions. Other spaces have none."""
    nothing = np.empty((0, 3), np.int64)
    if len(run.decisions) != 2:
        return nothing
    from matplotlib.tri import Triangulation

    is_known = np.isfinite(strategies[run.pgy.metric]) | (strategies["status"] != "ok")
    known = strategies[(strategies["kind"] >= Kind.FRONT) & is_known]
    if len(known) < 3:
        return nothing
    points = np.column_stack(
        [
            _axis_positions(known[name].to_numpy(), run.decision_columns[name].knee)
            for name in run.decisions
        ]
    )
    # A search crowds its points together, and one in each cell of a fine grid is enough.
    cells = np.round(points * _CELLS) @ [_CELLS + 1, 1]
    first = np.unique(cells, return_index=True)[1]
    kept = np.union1d(first, np.flatnonzero(known["source"] == "pgy"))
    try:
        corners = Triangulation(*points[kept].T).triangles
    except (RuntimeError, ValueError):  # the points lie on one line, or are under three
        return nothing
    return np.asarray(known.index.to_numpy()[kept][corners], np.int64)


def _axis_positions(values: Array, knee: float | None) -> Array:
    """Positions from 0 to 1 along a decision's axis."""
    bent = np.arcsinh(values / knee) if knee else values
    return np.asarray((bent - bent.min()) / (np.ptp(bent) or 1.0))
