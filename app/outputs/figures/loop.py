"""A closed loop's strategies: the shape of their rules, their years, and the Kobe plot."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from harvestfront.outputs.figures.canvas import (
    add_legend,
    legend_entry,
    panel_grid,
    set_axis_label,
    wrapped,
)
from harvestfront.outputs.figures.style import (
    BLACK,
    BLUE,
    COLOURS,
    LIMIT,
    ORANGE,
    PURPLE,
    VERMILION,
)
from harvestfront.results.columns import describe_column
from harvestfront.results.data import ResultData
from harvestfront.results.loop import BAND, MOST_DRAWN, SINGLES

_SINGLE_COLOURS = (ORANGE, PURPLE, "#555555")
_DASHES: tuple[Any, ...] = ("-", "--", "-", "--", "-", "--")
_ZONES = {
    (1, 0): ("#cde9d3", "SSB is high and F is low"),
    (0, 0): ("#fbf3c7", "SSB is low"),
    (1, 1): ("#fddfbf", "F is high"),
    (0, 1): ("#f5c9c6", "SSB is low and F is high"),
}
_WIDEST_RATIO = 4.0
_MOST_BANDS = 3

Rows = dict[str, pd.DataFrame]


def loop_figures(result: ResultData) -> dict[str, Figure]:
    """The figures of a closed loop, by the names of their files. Other results have none."""
    makers: dict[str, Callable[[ResultData], Figure]] = {
        "rules": _rules_figure,
        "trajectories": _trajectories_figure,
        "kobe": _kobe_figure,
    }
    figures = {name: make(result) for name, make in makers.items() if name in result.tables}
    for figure in figures.values():
        add_legend(figure)
    return figures


def _rows_by_strategy(result: ResultData, table: str) -> Rows:
    """The rows of a table for each strategy that the figures show."""
    groups = list(result.tables[table].groupby("name", sort=False))
    return {str(name): rows for name, rows in groups[:MOST_DRAWN]}


def _draw_b_lim(result: ResultData, draw_line: Callable[..., Any], in_legend: bool = True) -> None:
    """Draw the study's B_lim, if it has one, with a panel's `axhline` or `axvline`."""
    if b_lim := result.run.study.targets.b_lim:
        draw_line(b_lim, label=legend_entry("B_lim") if in_legend else "", **LIMIT)


def _rules_figure(result: ResultData) -> Figure:
    """Each harvest rule as it is written, and the quota that it turns out to give at each SSB."""
    run, responses = result.run, _rows_by_strategy(result, "responses")
    rules = {
        name: rows.iloc[0].dropna() for name, rows in _rows_by_strategy(result, "rules").items()
    }
    styles = {
        name: {"color": colour, "ls": dash, "label": legend_entry(name)}
        for name, colour, dash in zip(rules, COLOURS, _DASHES, strict=False)
    }
    sticks = {name: one for name, one in rules.items() if one["rule"] == "hockey_stick"}
    indexed = {name: one for name, one in rules.items() if "index_trigger" in one}
    count = 1 + sum(1 for group in (sticks, indexed) if group)
    title = "The shape of each rule"
    figure, axes = panel_grid(run, title, count, count, between=1.15, has_panel_titles=True)
    stock, catch = (describe_column(run, name).unit for name in ("ssb_median", "quota_median"))

    is_banded = len(responses) <= _MOST_BANDS
    for name, rows in responses.items():
        axes[-1].plot(rows["ssb_median"], rows["quota_median"], marker=".", ms=3, **styles[name])
        edges = rows["ssb_median"], rows["quota_lower"], rows["quota_upper"]
        if is_banded:
            axes[-1].fill_between(*edges, color=styles[name]["color"], alpha=0.1, lw=0)
    _draw_b_lim(result, axes[-1].axvline)
    title = "As simulated: medians"
    if is_banded:
        title += f" and {BAND:.0%} bands"
    _label_panel(axes[-1], title, ("True SSB", stock), ("Quota", catch))
    if sticks:
        has_f = all("F" in one for one in sticks.values())
        ends = [1.4 * one.get("B_trigger", 0.0) for one in sticks.values()]
        top = max(*ends, *(responses[name]["ssb_median"].median() for name in sticks)) or 1.0
        for name, one in sticks.items():
            cutoff, trigger = one.get("B_cutoff", 0.0), one.get("B_trigger", 0.0)
            level = one["F"] if has_f else 1.0
            heights = [0, 0, level, level] if trigger else [level] * 4
            axes[0].plot([0, cutoff, trigger, top], heights, **styles[name])
        _draw_b_lim(result, axes[0].axvline, in_legend=False)
        rate = ("F", "per year") if has_f else ("Share of the full F", "")
        _label_panel(axes[0], "Hockey sticks, as written", ("Estimated SSB", stock), rate)
    if indexed:
        top = 2 * max(1.0, *(one["index_trigger"] for one in indexed.values()))
        for name, one in indexed.items():
            level = one.get("multiplier", 1.0)
            heights = [0 if one["index_trigger"] else level, level, level]
            axes[-2].plot([0, one["index_trigger"], top], heights, **styles[name])
        index = "Index", "multiple of its lowest"
        _label_panel(axes[-2], "Index rules, as written", index, ("Factor on the advice, b·m", ""))
    for panel in axes:
        panel.set_xlim(left=0)
        panel.set_ylim(0, 1.04 * panel.get_ylim()[1])
        panel.xaxis.set_major_locator(MaxNLocator(4))
    return figure


def _label_panel(panel: Any, title: str, x: tuple[str, str], y: tuple[str, str]) -> None:
    """Give a panel its title, and each axis its label and unit."""
    letters = int(12 * panel.bbox.width / panel.figure.dpi)
    panel.set_title(wrapped(title, letters, lines=1), fontsize=10, y=1.0, pad=3)
    set_axis_label(panel.xaxis, *x)
    set_axis_label(panel.yaxis, *y)


def _trajectories_figure(result: ResultData) -> Figure:
    """SSB, catch and F in each simulated year, with a column of panels for each strategy."""
    run, paths = result.run, _rows_by_strategy(result, "trajectories")
    count, labels = len(paths), {"ssb": "SSB", "catch": "Catch", "F": "Realised F"}
    figure, axes = panel_grid(
        run, "Year by year", 3 * count, count, 1.9, between=0.3, below=0.5, has_panel_titles=True
    )
    for row, (series, text) in enumerate(labels.items()):
        top = max(rows[f"{series}_upper"].max() for rows in paths.values())
        for panel, (name, rows) in zip(axes[row * count :], paths.items(), strict=False):
            years, edges = rows["year"], (rows[f"{series}_{end}"] for end in ("lower", "upper"))
            band = legend_entry(f"{BAND:.0%} of the replicates")
            panel.fill_between(years, *edges, color=BLUE, alpha=0.18, lw=0, label=band)
            panel.plot(
                years, rows[f"{series}_median"], color=BLUE, zorder=3, label=legend_entry("Median")
            )
            for k, colour in zip(range(1, SINGLES + 1), _SINGLE_COLOURS, strict=True):
                single = legend_entry(f"Single replicate {k}")
                panel.plot(years, rows[f"{series}_{k}"], color=colour, lw=0.7, label=single)
            if series == "ssb":
                _draw_b_lim(result, panel.axhline)
                top = max(top, run.study.targets.b_lim or 0)
            title = name if row == 0 else ""
            _label_panel(panel, title, ("Year" if row == len(labels) - 1 else "", ""), ("", ""))
            panel.set_ylim(0, 1.15 * top or 1)
            panel.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
            panel.margins(x=0)
        set_axis_label(axes[row * count].yaxis, text, describe_column(run, f"{series}_median").unit)
    return figure


def _kobe_figure(result: ResultData) -> Figure:
    """The Kobe plot of each strategy: F against SSB, both relative to their values at MSY."""
    paths, points = _rows_by_strategy(result, "trajectories"), _rows_by_strategy(result, "kobe")
    columns = len(points) if len(points) < 5 else 3
    figure, axes = panel_grid(
        result.run, "Kobe plot", len(points), columns, 2.8, has_panel_titles=True
    )
    every = pd.concat([*paths.values(), *points.values()])[["ssb_ratio", "F_ratio"]]
    wide, high = (1.05 * every.max()).clip(2, _WIDEST_RATIO)
    for place, (panel, (name, last)) in enumerate(zip(axes, points.items(), strict=True)):
        for (right, up), (colour, text) in _ZONES.items():
            sides = (wide - 1 if right else 1), (high - 1 if up else 1)
            panel.add_patch(
                Rectangle((right, up), *sides, fc=colour, lw=0, label=legend_entry(text))
            )
        # What lies beyond the axes is drawn on their edge, so that no replicate is hidden.
        path, dots = (
            (rows["ssb_ratio"].clip(upper=wide), rows["F_ratio"].clip(upper=high))
            for rows in (paths[name], last)
        )
        style = {"ms": 3, "mew": 0, "color": "#444444", "alpha": 0.45, "clip_on": False}
        panel.plot(*dots, "o", label=legend_entry("Replicates in the last year"), **style)
        panel.plot(*path, color=BLUE, lw=1.4, label=legend_entry("Median, year by year"))
        for at, shape, colour, text in ((0, "s", "white", "First"), (-1, "o", VERMILION, "Last")):
            mark = {
                "mfc": colour,
                "mec": BLACK,
                "clip_on": False,
                "label": legend_entry(f"{text} year"),
            }
            panel.plot(*(values.iloc[at] for values in path), shape, **mark)
        side = ("" if place % columns else "F / F_MSY", "")
        _label_panel(panel, name, ("SSB / SSB at F_MSY", ""), side)
        panel.set(xlim=(0, wide), ylim=(0, high))
    return figure
