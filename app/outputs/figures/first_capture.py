"""The map of equilibrium yield over F and the age at first capture."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator

from harvestfront.models.arrays import Array
from harvestfront.models.number_text import number, percent
from harvestfront.outputs.figures.canvas import (
    WIDE_CARD_WIDTH,
    add_legend,
    legend_entry,
    panel_grid,
    set_axis_label,
)
from harvestfront.outputs.figures.style import BLACK, BLUE, STAR, VERMILION
from harvestfront.results.columns import describe_column
from harvestfront.results.data import ResultData
from harvestfront.results.first_capture import (
    AGE,
    SHARE,
    TABLE,
    best_age_row,
    msy_row,
    rows_at_todays_f,
    surviving,
    todays_selectivity,
)
from harvestfront.results.stock import b_lim_of
from harvestfront.results.wording import capitalised

TITLE = "Long-run yield by F and age at first capture"

_SHADES = ("#FFFFFF", "#F0F6FB", "#CFE7F7", "#B7E4C7", "#86CFA5", "#57B987", "#2FA36B", "#1B8A56")
"""Two for poor yields, one for pretty good yield, and greens for more than today's MSY."""
_COLLAPSE = "#C8C8C8"
_SSB_LINES: dict[str, Any] = {"colors": "#555555", "linewidths": 0.7, "linestyles": "--"}
_MOST_SSB_LINES = 6
_ROOM_FOR_BAR = 1.05
_BELOW_B_LIM = (VERMILION, 0.4)
_SWATCH = {"lw": 9, "solid_capstyle": "butt"}
_POINT: dict[str, Any] = {"ls": "", "clip_on": False, "zorder": 7}
_TODAY: dict[str, Any] = {"marker": "o", "ms": 8, "mfc": BLACK, "mec": "white"}
_BEST_AGE: dict[str, Any] = {"marker": "D", "ms": 6, "mfc": "white", "mec": BLACK}


class _Mesh(NamedTuple):
    """The map's values, each as ages × rates. Every row ends where the stock collapses."""

    F: Array
    years: Array
    share: Array
    ssb: Array


def first_capture_figure(result: ResultData, table: pd.DataFrame) -> Figure:
    """The map of yield, with the PGY region, contours of SSB and today's fishing on it."""
    figure, (panel,) = panel_grid(
        result.run, TITLE, height=4.2, width=WIDE_CARD_WIDTH, left=0.75, right=_ROOM_FOR_BAR
    )
    mesh = _mesh(table)
    panel.set(xlim=(0, table["F"].max()), ylim=(mesh.years.min(), mesh.years.max()))
    pgy_edge = _draw_yield(panel, result, mesh)
    marked = _draw_strategies(panel, result, table)
    _draw_ssb(panel, result, mesh, taken=np.vstack([pgy_edge, marked]))
    _draw_failures(panel, result, table)
    panel.yaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10]))
    set_axis_label(panel.xaxis, "F, before any fish are spared", "per year")
    set_axis_label(panel.yaxis, "Age at first capture", "years")
    add_legend(figure)
    return figure


def _mesh(table: pd.DataFrame) -> _Mesh:
    """The table on a grid for contours. Points past the collapse are moved back onto its edge."""
    all_rates = todays_selectivity(table)["F"].to_numpy()
    rows = []
    for _, row in surviving(table).groupby(AGE):
        rates = np.minimum(all_rates, row["F"].max())
        values = (row[AGE] / 12, row[SHARE], row["ssb"])
        rows.append([rates, *(np.interp(rates, row["F"], one) for one in values)])
    return _Mesh(*np.transpose(rows, (1, 0, 2)))


def _draw_yield(panel: Any, result: ResultData, mesh: _Mesh) -> Array:
    """Shade yield as a share of MSY at today's selectivity, and outline the PGY region.

    Returns the points of that outline.
    """
    threshold, highest = result.run.pgy.threshold, mesh.share.max()
    steps = MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]).tick_values(1.0, max(highest, 1.1))
    lower_edges = [
        0.0,
        threshold / 2,
        threshold,
        *(round(step, 3) for step in steps if step > 0.999),
    ]
    edges = [edge for edge in sorted(set(lower_edges)) if edge < highest - 0.005] + [highest]
    shades = _SHADES[: len(edges) - 1]
    bands = panel.contourf(mesh.F, mesh.years, mesh.share, edges, colors=shades)
    x, y, width, height = panel.get_position().bounds
    inch = 1 / panel.figure.get_figwidth()
    room = panel.figure.add_axes((x + width + 0.12 * inch, y, 0.15 * inch, height))
    bar = panel.figure.colorbar(bands, room, ticks=edges, format=lambda share, _: percent(share))
    bar.ax.tick_params(labelsize=9)
    name = "Mean yield of scenarios" if result.has_scenarios else "Yield"
    bar.set_label(f"{name} / MSY at today's selectivity", fontsize=9)
    if threshold >= highest:
        return np.empty((0, 2))
    edge = panel.contour(mesh.F, mesh.years, mesh.share, [threshold], colors=BLUE, linewidths=2)
    _add_key(panel, f"Edge of the PGY region ({percent(threshold)})", color=BLUE, lw=2)
    return np.asarray(edge.get_paths()[0].vertices)


def _draw_ssb(panel: Any, result: ResultData, mesh: _Mesh, taken: Array) -> None:
    """Draw contours of SSB, labelled away from the `taken` points, and shade it below B_lim."""
    b_lim, unfished = b_lim_of(result), mesh.ssb.max()
    name = "mean SSB" if result.has_scenarios else "SSB"
    lowest = max(mesh.ssb.min(), unfished / 20, b_lim.value if b_lim else 0.0)
    levels = _round_levels(1.2 * lowest, 0.85 * unfished)
    limit = f"{b_lim.name} ({number(b_lim.value)})" if b_lim else ""
    if len(levels):
        lines = panel.contour(mesh.F, mesh.years, mesh.ssb, levels, **_SSB_LINES)
        places = _label_places(panel, [path.vertices for path in lines.get_paths()], taken)
        panel.clabel(lines, fmt=_contour_label, fontsize=9, colors=BLACK, manual=places)
        unit = describe_column(result.run, result.run.stock_size).unit
        text = f"{capitalised(name)} ({unit})"
        if b_lim and b_lim.value <= mesh.ssb.min():
            collapses = (result.tables[TABLE]["status"] == "extinct").any()
            text += f", above {limit} {'until a collapse' if collapses else 'everywhere'}"
        _add_key(panel, text, color=_SSB_LINES["colors"], lw=0.7, ls="--")
    if b_lim is None:
        return
    if b_lim.value > mesh.ssb.min():
        panel.contourf(mesh.F, mesh.years, mesh.ssb, [-1, b_lim.value], colors=[_BELOW_B_LIM])
        _add_key(panel, f"{capitalised(name)} below {limit}", color=_BELOW_B_LIM, **_SWATCH)
    if mesh.ssb.min() < b_lim.value < unfished:
        panel.contour(mesh.F, mesh.years, mesh.ssb, [b_lim.value], colors=VERMILION)


def _label_places(panel: Any, contours: list[Array], taken: Array) -> list[Array]:
    """The point of each contour that is farthest from the frame, `taken` and the other labels."""
    to_pixels = panel.transData.transform
    places: list[Array] = []
    for points in filter(len, contours):
        pixels = to_pixels(points)
        to_frame = np.minimum(pixels - panel.bbox.min, panel.bbox.max - pixels).min(axis=1)
        gaps = pixels[:, None] - to_pixels(np.vstack([taken, *places]))
        to_others = np.linalg.norm(gaps, axis=2).min(axis=1)
        places.append(points[np.minimum(to_frame, to_others).argmax()])
    return places


def _contour_label(ssb: float) -> str:
    """An SSB as a label that is short enough to sit on its contour."""
    return number(ssb) if ssb < 1e7 else f"{ssb:.2g}".replace("e+0", "e").replace("e+", "e")


def _round_levels(lowest: float, highest: float) -> Array:
    """A few round values between these two, closer together at the low end."""
    if lowest >= highest:
        return np.empty(0)
    for multiples in ((1, 1.5, 2, 3, 4, 5, 7), (1, 2, 3, 5), (1, 2, 5)):
        levels = np.asarray(LogLocator(subs=multiples, numticks=99).tick_values(lowest, highest))
        levels = levels[(levels >= lowest) & (levels <= highest)]
        if len(levels) <= _MOST_SSB_LINES:
            break
    return levels


def _draw_failures(panel: Any, result: ResultData, table: pd.DataFrame) -> None:
    """Show where the stock collapses, and where it would not settle at its equilibrium."""
    if (table["status"] == "extinct").any():
        panel.set_facecolor(_COLLAPSE)  # it shows wherever the mesh ends
        where = " in some scenarios" if result.has_scenarios else ""
        _add_key(panel, f"The stock collapses{where}", color=_COLLAPSE, **_SWATCH)
    unstable = table[table["status"] == "unstable"]
    if len(unstable):
        text = legend_entry("The stock would cycle")
        panel.plot(unstable["F"], unstable[AGE] / 12, "x", color=BLACK, ms=3, mew=0.5, label=text)


def _draw_strategies(panel: Any, result: ResultData, table: pd.DataFrame) -> Array:
    """Mark MSY at today's selectivity, today's fishing, and the best age at that F.

    Returns points that cover these marks.
    """
    msy, today = msy_row(table), rows_at_todays_f(result)
    youngest = msy[AGE] / 12
    name = "MSY" if msy["F"] < table["F"].max() else "highest yield"
    text = legend_entry(f"Deterministic {name} at today's selectivity")
    panel.plot(msy["F"], youngest, label=text, **STAR | _POINT)
    if len(today):
        text = legend_entry("Today's fishing")
        panel.plot(today["F"].iloc[0], youngest, label=text, **_TODAY | _POINT)
    if best := best_age_row(result):
        panel.plot([best["F"]] * 2, [youngest, best[AGE] / 12], color=BLACK, lw=1, ls=":")
        text = legend_entry("Best age at today's F" if len(today) else "Best age at that F")
        panel.plot(best["F"], best[AGE] / 12, label=text, **_BEST_AGE | _POINT)
        return np.linspace([best["F"], youngest], [best["F"], best[AGE] / 12], 20)
    return np.array([[msy["F"], youngest]])


def _add_key(panel: Any, text: str, **style: Any) -> None:
    """Add an entry to the legend for a shade or a contour, which has none of its own."""
    panel.plot([], [], label=legend_entry(text), **style)
