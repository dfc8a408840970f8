"""The stocks of a fishery: each one's range of pretty good yield, and its curves over F."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from harvestfront.outputs.figures.canvas import (
    CARD_WIDTH,
    WIDE_CARD_WIDTH,
    add_legend,
    legend_entry,
    panel_grid,
    set_axis_label,
    text_width,
    wrapped,
)
from harvestfront.outputs.figures.style import BLACK, BLUE, GREEN, VERMILION
from harvestfront.outputs.fishery_headline import OVERFISHED, UNDERUSED, FisheryHeadline
from harvestfront.results.data import ResultData
from harvestfront.results.key_strategies import Row
from harvestfront.results.wording import format_rate

TODAY: dict[str, Any] = {"ls": "", "marker": "o", "ms": 7, "mfc": "white", "mec": BLACK, "mew": 1.4}
ADVISED: dict[str, Any] = {
    "ls": "",
    "marker": "D",
    "ms": 6,
    "mfc": GREEN,
    "mec": "white",
    "mew": 0.5,
}
_MARKERS = {"today": (TODAY, "Today's F"), "advised": (ADVISED, "Advised F")}
_GOOD, _UNSAFE, _GOOD_BUT_UNSAFE = "#A9D5F0", "#F8DCCB", "#DCD3D0"
_STATE_COLOURS = {OVERFISHED: "#B04A00", UNDERUSED: BLUE}
_WIDEST_AXIS = 5.0
"""In multiples of F_MSY. Anything further out is drawn at the edge."""
_ROW_HEIGHT = 0.2


def name_in_margin(name: str, letters: int = 24) -> str:
    """A user's name on one line, for matplotlib. A long one loses its middle."""
    if len(name) > letters:
        name = f"{name[: letters // 2]}…{name[-(letters // 2 - 1) :]}"
    return wrapped(name, 2 * letters, lines=1)


def _times_shown(row: Row) -> list[str]:
    """Those of `today` and `advised` for which a stock has an F."""
    return [when for when in _MARKERS if f"F_{when}" in row]


def _pgy_label(result: ResultData) -> str:
    """The legend's label for a stock's range of pretty good yield."""
    return legend_entry(f"At least {100 * result.run.pgy.threshold:g}% of MSY")


def stock_ranges_figure(result: ResultData, headline: FisheryHeadline) -> Figure:
    """A row for each stock: its PGY range and its unsafe F, with today's and the advised F."""
    stocks, times = headline.stocks, _times_shown(headline.stocks[0])
    names = [name_in_margin(row["stock"], 20) for row in stocks]
    changes = [" → ".join(format_rate(row[f"F_{when}"]) for when in times) for row in stocks]
    figure, (panel,) = panel_grid(
        result.run,
        "Each stock's range of pretty good yield",
        height=max(_ROW_HEIGHT * len(stocks), min(0.42 * len(stocks), 2.2)),
        left=0.2 + 1.1 * max(text_width(name, 9) for name in names),
        right=0.2 + max(text_width(text, 9) for text in changes),
        below=0.5,
    )
    rows, f_msy = np.arange(len(stocks)), np.array([row["f_msy"] for row in stocks])

    def relative(name: str) -> Any:
        """A column of F, in multiples of each stock's F_MSY."""
        return np.array([row[name] for row in stocks]) / np.where(f_msy > 0, f_msy, np.nan)

    lower, upper = relative("f_pgy_lower"), relative("f_pgy_upper")
    points = {when: relative(f"F_{when}") for when in times}
    reach = np.nanmax([1.5, *np.minimum(upper, 3), *np.ravel(list(points.values()))])
    edge = min(1.08 * reach, _WIDEST_AXIS)
    safe = np.nan_to_num(relative("f_highest_allowed")).clip(max=edge)
    safe[~(f_msy > 0)] = edge
    for place in np.flatnonzero(~(f_msy > 0)):
        panel.text(0.3 * edge, place, "Its yield has no peak", va="center", fontsize=9)
    _draw_bars(panel, safe, np.full(len(stocks), edge), 0.84, _UNSAFE, legend_entry("Unsafe"))
    _draw_bars(panel, lower, np.minimum(upper, safe), 0.46, _GOOD, _pgy_label(result))
    _draw_bars(panel, np.maximum(lower, safe), upper.clip(max=edge), 0.46, _GOOD_BUT_UNSAFE, "")
    panel.axvline(1, color="#555555", ls="--", lw=0.9, label=legend_entry("F_MSY"))
    points = {when: values.clip(max=0.985 * edge) for when, values in points.items()}
    if len(points) == 2:
        panel.hlines(rows, *points.values(), color=BLACK, lw=0.9)
    for when, values in points.items():
        style, text = _MARKERS[when]
        panel.plot(values, rows, **style, label=legend_entry(text), clip_on=False)

    panel.set(xlim=(0, edge), ylim=(len(stocks) - 0.5, -0.5))
    panel.set_yticks(rows, names)
    panel.tick_params(axis="y", length=0)
    beside = panel.get_yaxis_transform()
    for place, label, row in zip(rows, panel.get_yticklabels(), stocks, strict=True):
        if colour := _STATE_COLOURS.get(row.get("state", "")):
            label.set(color=colour, fontweight="bold")
        panel.text(1.02, place, changes[place], transform=beside, va="center", fontsize=9)
    if times:
        heading = f"F {' → '.join(times)}".replace("advised", "advice")
        panel.text(1.02, -0.02, heading, transform=panel.transAxes, va="top", fontsize=8)
    set_axis_label(panel.xaxis, "F as a multiple of the stock's F_MSY")
    add_legend(figure)
    return figure


def _draw_bars(panel: Any, starts: Any, ends: Any, height: float, colour: str, label: str) -> None:
    """Draw a horizontal bar in each row that has one, under one label."""
    for row in np.flatnonzero(ends > starts):
        span = (starts[row], ends[row] - starts[row])
        panel.broken_barh([span], (row - height / 2, height), color=colour, lw=0, label=label)


def stock_curves_figure(result: ResultData, headline: FisheryHeadline) -> Figure:
    """A panel for each stock: its long-run share of MSY and its risk, against its F."""
    stocks, curves = headline.stocks, result.tables["stock_curves"]
    rows = math.ceil(len(stocks) / 5)
    columns = math.ceil(len(stocks) / rows)
    figure, panels = panel_grid(
        result.run,
        "Each stock's yield and risk in the long run",
        len(stocks),
        columns,
        1.9 if rows == 1 else 1.5,
        width=WIDE_CARD_WIDTH if columns > 1 else CARD_WIDTH,
        left=0.75,
        between=0.25,
        below=0.5,
        has_panel_titles=True,
    )
    for place, (panel, row) in enumerate(zip(panels, stocks, strict=True)):
        curve = curves[curves["stock"] == row["stock"]]
        F, edge = curve["F"].to_numpy(), curve["F"].max()
        safe = np.nan_to_num(row["f_highest_allowed"])
        if safe < edge:
            panel.axvspan(safe, edge, color=_UNSAFE, lw=0, label=legend_entry("Unsafe"))
        if not math.isnan(row["f_pgy_lower"]):
            ends = row["f_pgy_lower"], min(row["f_pgy_upper"], edge)
            panel.axvspan(*ends, ymin=0.95, color=_GOOD, lw=0, label=_pgy_label(result))
        panel.axvline(row["f_msy"], color="#555555", ls="--", lw=0.9, label=legend_entry("F_MSY"))
        shares = 100 * curve["msy_share"].to_numpy()
        panel.plot(F, shares, color=BLUE, label=legend_entry("Yield, as a share of MSY"))
        if "risk" in curve and curve["risk"].notna().any():
            text = legend_entry("Risk of SSB below B_lim")
            risks = 100 * curve["risk"].to_numpy()
            panel.plot(F, risks, color=VERMILION, lw=1.2, label=text)
        for when in _times_shown(row):
            style, text = _MARKERS[when]
            point = row[f"F_{when}"], 100 * row[f"msy_share_{when}"]
            panel.plot(*point, **style, label=legend_entry(text), clip_on=False, zorder=5)
        panel.set(xlim=(0, edge), ylim=(0, 113), yticks=[0, 50, 100])
        panel.set_title(name_in_margin(row["stock"]), y=1.0, fontsize=10)
        set_axis_label(panel.xaxis, "F")
        if place % columns == 0:
            set_axis_label(panel.yaxis, "Per cent")
    add_legend(figure)
    return figure
