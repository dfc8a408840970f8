"""A closed loop's strategies: the shape of their rules, their years, and the Kobe plot."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from harvestfront.outputs.figures.canvas import add_legend, canvas, entry, name_axis, wrapped
from harvestfront.outputs.figures.style import (
    BLACK,
    BLUE,
    COLOURS,
    LIMIT,
    ORANGE,
    PURPLE,
    VERMILION,
)
from harvestfront.outputs.headings import describe
from harvestfront.results.data import ResultData
from harvestfront.results.loop import BAND, MOST_DRAWN, SINGLES

_SINGLE_COLOURS = (ORANGE, PURPLE, "#555555")
_DASHES: tuple[Any, ...] = ("-", "--", "-", "--", "-", "--")
_ZONES = {
    (1, 0): ("#cde9d3", "Green: SSB and F both on the safe side of MSY's"),
    (0, 0): ("#fbf3c7", "SSB is low"),
    (1, 1): ("#fddfbf", "F is high"),
    (0, 1): ("#f5c9c6", "SSB is low and F is high"),
}
_WIDEST_RATIO = 4.0
_MOST_BANDS = 3

Rows = dict[str, pd.DataFrame]


def loop_figures(result: ResultData) -> dict[str, Figure]:
    """Those that the result has the tables for, by the names of their files."""
    makers: dict[str, Callable[[ResultData], Figure]] = {
        "rules": _rules,
        "trajectories": _trajectories,
        "kobe": _kobe,
    }
    figures = {name: make(result) for name, make in makers.items() if name in result.tables}
    for figure in figures.values():
        add_legend(figure)
    return figures


def _by_name(result: ResultData, table: str) -> Rows:
    groups = list(result.tables[table].groupby("name", sort=False))
    return {str(name): rows for name, rows in groups[:MOST_DRAWN]}


def _b_lim(result: ResultData, line: Callable[..., Any], is_named: bool = True) -> None:
    if b_lim := result.record["study"]["targets"].get("b_lim"):
        line(b_lim, label=entry("B_lim") * is_named, **LIMIT)


def _rules(result: ResultData) -> Figure:
    record, responses = result.record, _by_name(result, "responses")
    rules = {name: rows.iloc[0].dropna() for name, rows in _by_name(result, "rules").items()}
    styles = {
        name: {"color": colour, "ls": dash, "label": entry(name)}
        for name, colour, dash in zip(rules, COLOURS, _DASHES, strict=False)
    }
    sticks = {name: one for name, one in rules.items() if one["rule"] == "hockey_stick"}
    indexed = {name: one for name, one in rules.items() if "index_trigger" in one}
    count = 1 + bool(sticks) + bool(indexed)
    size = (min(5.0, 10.2 / count), 3.1)
    figure, axes = canvas(record, "The shape of each rule", count, count, size, between=1.15)
    stock, catch = (describe(record, name)[1] for name in ("ssb_median", "quota_median"))

    is_banded = len(responses) <= _MOST_BANDS
    for name, rows in responses.items():
        axes[-1].plot(rows["ssb_median"], rows["quota_median"], marker=".", ms=3, **styles[name])
        edges = rows["ssb_median"], rows["quota_lower"], rows["quota_upper"]
        if is_banded:
            axes[-1].fill_between(*edges, color=styles[name]["color"], alpha=0.1, lw=0)
    _b_lim(result, axes[-1].axvline)
    title = "As it turns out: medians" + f" and {BAND:.0%} bands" * is_banded
    _name(axes[-1], title, ("True SSB", stock), ("Quota", catch))
    if sticks:
        has_f = all("F" in one for one in sticks.values())
        ends = [1.4 * one.get("B_trigger", 0.0) for one in sticks.values()]
        top = max(*ends, *(responses[name]["ssb_median"].median() for name in sticks)) or 1.0
        for name, one in sticks.items():
            cutoff, trigger = one.get("B_cutoff", 0.0), one.get("B_trigger", 0.0)
            level, start = one["F"] if has_f else 1.0, float(trigger == 0)
            heights = level * np.array([start, start, 1, 1])
            axes[0].plot([0, cutoff, trigger, top], heights, **styles[name])
        _b_lim(result, axes[0].axvline, is_named=False)
        rate = ("F", "per year") if has_f else ("Share of the full F", "")
        _name(axes[0], "Hockey sticks, as written", ("Estimated SSB", stock), rate)
    if indexed:
        top = 2 * max(1.0, *(one["index_trigger"] for one in indexed.values()))
        for name, one in indexed.items():
            heights = one.get("multiplier", 1.0) * np.array([one["index_trigger"] == 0, 1, 1])
            axes[-2].plot([0, one["index_trigger"], top], heights, **styles[name])
        index = "Index", "multiple of its lowest"
        _name(axes[-2], "Index rules, as written", index, ("Factor on the advice, b·m", ""))
    for panel in axes:
        panel.set_xlim(left=0)
        panel.set_ylim(0, 1.04 * panel.get_ylim()[1])
        panel.xaxis.set_major_locator(MaxNLocator(4))
    return figure


def _name(panel: Any, title: str, x: tuple[str, str], y: tuple[str, str]) -> None:
    panel.set_title(title, fontsize=10, y=1.0, pad=3)
    name_axis(panel.xaxis, *x)
    name_axis(panel.yaxis, *y)


def _trajectories(result: ResultData) -> Figure:
    record, paths = result.record, _by_name(result, "trajectories")
    count, labels = len(paths), {"ssb": "SSB", "catch": "Catch", "F": "Realised F"}
    size = (min(5.0, 11.5 / count), 1.9)
    figure, axes = canvas(record, "Year by year", 3 * count, count, size, between=0.2)
    for row, (series, text) in enumerate(labels.items()):
        top = max(rows[f"{series}_upper"].max() for rows in paths.values())
        for panel, (name, rows) in zip(axes[row * count :], paths.items(), strict=False):
            years, edges = rows["year"], (rows[f"{series}_{end}"] for end in ("lower", "upper"))
            band = entry(f"{BAND:.0%} of the replicates")
            panel.fill_between(years, *edges, color=BLUE, alpha=0.18, lw=0, label=band)
            panel.plot(years, rows[f"{series}_median"], color=BLUE, zorder=3, label=entry("Median"))
            for k, colour in zip(range(1, SINGLES + 1), _SINGLE_COLOURS, strict=True):
                single = entry(f"Single replicate {k}")
                panel.plot(years, rows[f"{series}_{k}"], color=colour, lw=0.7, label=single)
            if series == "ssb":
                _b_lim(result, panel.axhline)
                top = max(top, record["study"]["targets"].get("b_lim", 0))
            _name(panel, wrapped(name, int(12 * size[0]), 1), ("Year", ""), ("", ""))
            panel.set_ylim(0, 1.15 * top or 1)
            panel.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
            panel.margins(x=0)
        name_axis(axes[row * count].yaxis, text, describe(record, f"{series}_median")[1])
    return figure


def _kobe(result: ResultData) -> Figure:
    paths, points = _by_name(result, "trajectories"), _by_name(result, "kobe")
    columns = len(points) if len(points) < 5 else 3
    size = (min(4.2, 10.5 / columns), 2.5)
    figure, axes = canvas(result.record, "Kobe plot", len(points), columns, size)
    every = pd.concat([*paths.values(), *points.values()])[["ssb_ratio", "F_ratio"]]
    wide, high = (1.05 * every.max()).clip(2, _WIDEST_RATIO)
    for place, (panel, (name, last)) in enumerate(zip(axes, points.items(), strict=True)):
        for (right, up), (colour, text) in _ZONES.items():
            sides = (wide - 1 if right else 1), (high - 1 if up else 1)
            panel.add_patch(Rectangle((right, up), *sides, fc=colour, lw=0, label=entry(text)))
        # What lies beyond the axes is drawn on their edge, so that no replicate is hidden.
        path, dots = (
            (rows["ssb_ratio"].clip(upper=wide), rows["F_ratio"].clip(upper=high))
            for rows in (paths[name], last)
        )
        style = {"ms": 3, "mew": 0, "color": "#444444", "alpha": 0.45, "clip_on": False}
        panel.plot(*dots, "o", label=entry("Replicates in the last year"), **style)
        panel.plot(*path, color=BLUE, lw=1.4, label=entry("Median, year by year"))
        for at, shape, colour, text in ((0, "s", "white", "First"), (-1, "o", VERMILION, "Last")):
            mark = {"mfc": colour, "mec": BLACK, "clip_on": False, "label": entry(f"{text} year")}
            panel.plot(*(values.iloc[at] for values in path), shape, **mark)
        side = ("" if place % columns else "F / F_MSY", "")
        _name(panel, wrapped(name, int(12 * size[0]), 1), ("SSB / SSB at F_MSY", ""), side)
        panel.set(xlim=(0, wide), ylim=(0, high))
    return figure
