"""What several of a result's figures draw: clouds of strategies, families and single ones."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from harvestfront.models.arrays import Array, ratio
from harvestfront.optim.choosing import finite_ranges
from harvestfront.outputs.figures.canvas import legend_entry
from harvestfront.outputs.figures.style import BLACK, GREEN, ORANGE, PURPLE, STAR
from harvestfront.outputs.fishery_headline import OPTION_LABELS, fishery_headline
from harvestfront.results.columns import error_column
from harvestfront.results.data import ResultData
from harvestfront.results.key_strategies import in_decision_space, msy_name, values_at_msy
from harvestfront.results.wording import capitalised

PALE = "#D4D4D4"
MarkedStrategy = tuple[dict[str, Any], dict[str, Any]]
"""A strategy's values, and the style of its marker."""

_SHAPES = "osD^vPX<"
_FAMILY_STYLES = ((ORANGE, "-"), (GREEN, (0, (4, 1.5))), (PURPLE, (0, (1.5, 1))))


def coordinates(table: pd.DataFrame, names: Sequence[str], viable: bool = True) -> Array:
    """Some columns as points to plot, with NaN for what is missing, infinite or not viable."""
    missing = np.full(len(table), np.nan)
    found = np.column_stack([table.get(name, missing) for name in names]).astype(float)
    found[~np.isfinite(found)] = np.nan
    if viable:
        found[np.asarray(table["status"]) != "ok"] = np.nan
    return found


def viable_points(result: ResultData, names: Sequence[str]) -> Array:
    """The coordinates of the viable strategies that a run met, in the search or in its samples.

    The search has draws of its own, under which its estimates could seem to beat the front.
    """
    tables = [result.tables.get(name) for name in ("attainable", "pgy")]
    if not (coordinates(result.evaluations, [error_column(name) for name in names]) > 0).any():
        tables.append(result.evaluations)
    return np.vstack([coordinates(table, names) for table in tables if table is not None])


def draw_dots(
    panel: Any, points: Array, colour: str, text: str, size: float = 3, **style: Any
) -> None:
    """Draw points as dots. Many of them stay one picture within an SVG or a PDF."""
    points = points[~np.isnan(points).any(axis=1)]
    if len(points):
        style = {"marker": "o", "markeredgewidth": 0, "rasterized": len(points) > 500} | style
        panel.plot(
            *points.T, ls="", color=colour, markersize=size, label=legend_entry(text), **style
        )


def draw_families(panel: Any, result: ResultData, names: Sequence[str]) -> None:
    """Draw a curve for each family of simple strategies, on the axes of these columns."""
    if "families" not in result.tables:
        return
    table = result.tables["families"]
    points, families = coordinates(table, names), table["family"].to_numpy()
    for family, (colour, dashes) in zip(dict.fromkeys(families), cycle(_FAMILY_STYLES)):
        text = legend_entry(f"Family: {family}")
        curve = broken_at_jumps(points[families == family])
        panel.plot(*curve.T, color=colour, ls=dashes, lw=1.8, label=text)


def marked_strategies(result: ResultData, on_map: bool = False) -> list[MarkedStrategy]:
    """MSY and the named strategies, with their markers. A map shows the unviable ones too."""

    def legend_label(name: str, status: str) -> str:
        """A strategy's entry in the legend, with its status unless that is ok."""
        return legend_entry(name if status == "ok" else f"{name} ({status.replace('_', ' ')})")

    msy, name = values_at_msy(result), msy_name(result)
    found = [(msy, STAR | {"label": legend_label(capitalised(name), msy["status"])})]
    named = result.strategies
    if result.run.stocks:
        found += _fishery_options(result)
    shown = in_decision_space(result.run, named) if on_map else named[named["status"] == "ok"]
    style = {"ms": 6.5, "mfc": "white", "mec": BLACK, "mew": 1.2, "zorder": 5}
    for place, row in zip(shown.index, shown.to_dict("records"), strict=True):
        own = {"marker": ".", "label": legend_entry("Other named strategies")}
        if place < len(_SHAPES):
            own = {"marker": _SHAPES[place], "label": legend_label(row["name"], row["status"])}
        found.append(({str(key): value for key, value in row.items()}, style | own))
    return found


def _fishery_options(result: ResultData) -> list[MarkedStrategy]:
    """The advice for a mixed fishery and its smallest safe change, with their markers."""
    options = fishery_headline(result).options
    styles = {"least_change": ("s", ORANGE), "advised": ("D", GREEN)}
    shared = {"ms": 7.5, "mec": "white", "mew": 0.6, "zorder": 7}
    return [
        (
            options[name],
            shared | {"marker": shape, "mfc": colour, "label": legend_entry(OPTION_LABELS[name])},
        )
        for name, (shape, colour) in styles.items()
        if name in options
    ]


def draw_marked(panel: Any, marks: Sequence[MarkedStrategy], names: Sequence[str]) -> None:
    """Draw each strategy's marker, on the axes of these columns."""
    for strategy, style in marks:
        point = [strategy.get(name, np.nan) for name in names]
        if np.isfinite(point).all():
            panel.plot(*point, ls="", **style)
        elif point[0] == np.inf and np.isfinite(point[1]):
            edge = {"transform": panel.get_yaxis_transform(), "clip_on": False}
            text = f"{style['label']}\n(infinitely far right)"
            panel.plot(1, point[1], ls="", **style | edge | {"label": text})


def broken_at_jumps(curve: Array, least_step: float = 0.1) -> Array:
    """A curve with NaN where the stock flips to another state, so that no line joins the two.

    A jump is far longer than the steps beside it, and than `least_step` of the curve's extent.
    """
    extent = finite_ranges(curve)[1]
    steps = np.linalg.norm(ratio(np.diff(curve, axis=0), extent, otherwise=0.0), axis=1)
    beside = np.fmax(np.r_[np.nan, steps][:-1], np.r_[steps, np.nan][1:])
    jumps = np.flatnonzero(steps > np.maximum(3 * beside, least_step))
    return np.insert(curve, jumps + 1, np.nan, axis=0)
