"""The data that the page's scripts read, as JSON."""

import json
import math
from base64 import b64encode
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from harvestfront.models.printable import escape_control_characters
from harvestfront.outputs.cells import is_share_of_msy, is_shown_as_percent, shown_unit
from harvestfront.outputs.fishery_headline import fishery_comparison
from harvestfront.outputs.glossary import explain_point
from harvestfront.outputs.headline import Option, headline_of
from harvestfront.outputs.report.plotted import Kind, PlottedStrategies
from harvestfront.outputs.report.triangulation import triangles
from harvestfront.problems.scenarios import SHARE_TOLERANCE
from harvestfront.results.columns import error_column, goal_column
from harvestfront.results.data import ResultData
from harvestfront.results.key_strategies import pgy_boundaries
from harvestfront.results.record_types import DecisionColumn, RunRecord
from harvestfront.results.wording import long_run_label

_MOST_PINNED_AT_FIRST = 4
_POINTS_BELOW_THE_BEST = 2
_VAST_R0 = 50
_YIELDS_AND_SIZES = (
    "yield",
    "mean_yield",
    "median_yield",
    "ssb",
    "mean_ssb",
    "median_ssb",
    "ssb_over_msy",
)
_MOST_CONVERGENCE_POINTS = 400


def script_data(result: ResultData, plotted: PlottedStrategies) -> str:
    """JSON of the strategies by column, and of the shapes drawn through them, safe in a page."""
    run, table = result.run, plotted.table
    codes, statuses = pd.factorize(table["status"])
    marked = table[table["kind"] < Kind.FRONT]
    history = result.tables["convergence"][["evaluations", "hypervolume"]]
    step = 1 + len(history) // _MOST_CONVERGENCE_POINTS
    comparison = fishery_comparison(result) if run.stocks else headline_of(result).comparison
    options = _plotted_options(run, comparison.options, plotted)
    data = {
        "decisions": run.decisions,
        "objectives": run.objectives,
        "basis": _first_axis(run),
        "pgy": {
            **run.pgy.model_dump(),
            "tolerance": SHARE_TOLERANCE,
            "start": first_threshold(result),
        },
        "repeatedColumns": _repeated_columns(run, comparison.columns),
        "openingColumns": comparison.columns,
        "constraints": list(run.constraints),
        "columns": [_column_data(run, table, name) for name in plotted.columns],
        "kinds": _base64(table["kind"], "u1"),
        "feasible": _base64(table["feasible"], "u1"),
        "statuses": _base64(codes, "u1"),
        "statusNames": list(statuses),
        "frontRows": _base64(np.where(table["kind"] == Kind.FRONT, table["row"] + 1, 0), "<u4"),
        "marks": [
            {"name": name, "label": name if kind == Kind.NAMED else explain_point(run, name).label}
            for name, kind in zip(marked["name"], marked["kind"], strict=True)
        ],
        "optionLabels": {
            row: "Advice" if one.is_advised else one.label for row, one in options.items()
        },
        "pins": _first_pins(plotted, options),
        "families": _family_rows(result, plotted),
        "outlines": [piece.tolist() for piece in pgy_boundaries(result)],
        "triangles": _base64(triangles(run, table), "<u4"),
        "convergence": history.iloc[::-step].iloc[::-1].dropna().to_numpy().tolist(),
    }
    text = json.dumps(_without_control_characters(data), separators=(",", ":"), allow_nan=False)
    # Without a "<", no text of the user's can end the element that holds the data.
    return text.replace("<", "\\u003c")


def first_threshold(result: ResultData) -> float:
    """Where the slider starts. If several stocks cannot all reach the study's, it starts lower."""
    run, front = result.run, result.front
    if not run.stocks or front.empty or front["in_pgy"].any():
        return run.pgy.threshold
    return max(math.floor(100 * front[run.pgy.metric].max()) - _POINTS_BELOW_THE_BEST, 0) / 100


def _first_axis(run: RunRecord) -> str:
    """What the front is first drawn against: yield, or the worst stock's share of MSY."""
    return run.pgy.metric if run.stocks else run.msy.metric


def _repeated_columns(run: RunRecord, opening: Sequence[str]) -> list[str]:
    """The other measures of yield and SSB, whose axes would look the same as the opening's."""
    if run.stocks:
        return []
    return [
        name
        for name, metric in run.metric_columns.items()
        if metric.measure in _YIELDS_AND_SIZES and name not in (*opening, *run.objectives)
    ]


def _without_control_characters(data: Any) -> Any:
    """Nested lists and dictionaries, with the control characters in their texts spelt out."""
    if isinstance(data, dict):
        return {key: _without_control_characters(value) for key, value in data.items()}
    if isinstance(data, list):
        return [_without_control_characters(value) for value in data]
    return escape_control_characters(data) if isinstance(data, str) else data


def _base64(values: Any, dtype: str) -> str:
    """The bytes of an array of this type, in base64."""
    return b64encode(np.asarray(values).astype(dtype).tobytes()).decode()


def _column_data(run: RunRecord, table: pd.DataFrame, name: str) -> dict[str, Any]:
    """One decision or metric for the scripts: how to show it, its values and any errors."""
    column, errors = run.columns[name], table.get(error_column(name))
    if isinstance(column, DecisionColumn):
        own: dict[str, Any] = {"knee": column.knee, "integer": column.integer}
    else:
        is_r0 = column.measure == "r0"
        # Beside the R0 of a very productive stock, the values near 1 would be unreadable.
        is_vast = is_r0 and table[name].between(_VAST_R0, np.inf, "neither").any()
        own = {
            "knee": 1.0 if is_vast else None,
            "better": column.better,
            "blindUnderRule": is_r0,
            "stock": column.stock,
            "isVariant": bool(column.window or column.summary),
        }
    return {
        **own,
        "name": name,
        "label": column.label,
        "shortLabel": long_run_label(run, name),
        "unit": shown_unit(run, name),
        "rate": column.rate,
        "limitedAs": goal_column(run, name, is_limit=True),
        "percent": is_shown_as_percent(run, name),
        "isShareOfMsy": is_share_of_msy(run, name),
        "bounds": run.study.decisions.get(name),
        "values": _base64(table[name], "<f8"),
        "errors": None if errors is None else _base64(errors, "<f8"),
    }


def _plotted_options(
    run: RunRecord, options: Sequence[Option], plotted: PlottedStrategies
) -> dict[int, Option]:
    """The opening's options that are among the searched strategies, by their rows."""
    # Today's F is a reference point, and so is an MSY at equilibrium.
    marked_already = ("today", "msy") if run.msy.metric == "yield" else ("today",)
    options = [one for one in options if one.is_advised or one.kind not in marked_already]
    decisions = run.decisions
    strategies = pd.DataFrame([option.values for option in options]).reindex(columns=decisions)
    return {
        row: option
        for row, option in zip(plotted.find_rows(strategies, decisions), options, strict=True)
        if row is not None
    }


def _first_pins(plotted: PlottedStrategies, options: Mapping[int, Option]) -> list[int]:
    """The rows pinned when the page opens: the advice or else MSY, and the named strategies."""
    table = plotted.table
    is_msy = (table["kind"] == Kind.REFERENCE) & (table["name"] == "msy")
    is_msy &= table["msy_share"] >= 1 - 1e-6
    advised = [row for row, option in options.items() if option.is_advised]
    first = advised or table.index[is_msy | (table["kind"] == Kind.FRONT)][:1].tolist()
    wanted = table.loc[[*first, *table.index[table["kind"] == Kind.NAMED]], plotted.columns]
    return wanted.drop_duplicates().index[:_MOST_PINNED_AT_FIRST].tolist()


def _family_rows(result: ResultData, plotted: PlottedStrategies) -> list[dict[str, Any]]:
    """Each family of strategies and its rows in order, with None where it is not viable."""
    if "families" not in result.tables:
        return []
    table = result.tables["families"]
    rows = np.array(plotted.find_rows(table, result.run.decisions), dtype=object)
    return [
        {"name": name, "rows": rows[table["family"] == name].tolist()}
        for name in table["family"].unique()
    ]
