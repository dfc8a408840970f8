"""Projected trajectories, and the agreement of productivity levels with observed SSB."""

from itertools import cycle, product
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, PercentFormatter

from harvestfront.models.base import Model
from harvestfront.outputs.figures.style import COLOURS, GREY, escape_text, panels

_DASHES: tuple[Any, ...] = ("-", "--", ":", "-.")
_MOST_IN_LEGEND = 16


def projection_figure(
    table: pd.DataFrame, title: str, model: Model, target: float | None, band: float
) -> Figure:
    """The projected series by year, with a colour for each strategy and a dash per scenario."""
    labels = {
        "ssb": f"SSB ({model.units.stock})",
        "yield": f"Yield ({model.units.catch} per year)",
        "recruits": "Recruits",
        "realised_F": "Realised F",
    }
    shown = [name for name in labels if name in table]
    is_banded = (table["ssb_lower"] < table["ssb_upper"]).any()
    if is_banded:
        title += f": medians and {100 * band:g}% bands"
    figure, axes = panels((len(shown) + 1) // 2, 2, title)
    keys = [key for key in ("scenario", "strategy") if key in table]
    colours = dict(zip(table["strategy"].unique(), cycle(COLOURS)))
    dashes = dict(zip(table[keys[0]].unique(), cycle(_DASHES if len(keys) > 1 else "-")))
    for panel, name in zip(axes, shown, strict=False):
        for label, rows in table.groupby(keys, sort=False):
            colour = colours[label[-1]]
            panel.plot(rows["year"], rows[name], dashes[label[0]], color=colour)
            if f"{name}_lower" in rows:
                edges = rows[f"{name}_lower"], rows[f"{name}_upper"]
                panel.fill_between(rows["year"], *edges, color=colour, alpha=0.15, linewidth=0)
        panel.set(xlabel="Year", ylabel=escape_text(labels[name]))
        top = panel.get_ylim()[1]
        if name == "ssb" and target:
            top = max(top, target)
        panel.set_ylim(-0.02 * top, 1.05 * top)
        panel.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    for spare in axes[len(shown) :]:
        spare.remove()
    key = [
        Line2D([], [], color=colour, label=escape_text(name)) for name, colour in colours.items()
    ]
    if target:
        key.append(axes[0].axhline(target, color=GREY, zorder=0, label="Target SSB"))
    if len(keys) > 1 and len(dashes) <= len(_DASHES):
        key += [
            Line2D([], [], color="black", linestyle=dash, label=escape_text(name))
            for name, dash in dashes.items()
        ]
    if len(key) <= _MOST_IN_LEGEND:
        figure.legend(handles=key, loc="outside lower center", ncols=4, frameon=False)
    return figure


def agreement_figure(table: pd.DataFrame, title: str) -> Figure:
    """The figure of the productivity check: how well each slope agrees with observed SSB."""
    figure, (panel,) = panels(title=title)
    figure.set_figwidth(8)
    groups = table.groupby(["strategy", "from_year", "to_year"], sort=False)
    styles = cycle(product(_DASHES, COLOURS))
    for ((name, first, last), rows), (dash, colour) in zip(groups, styles, strict=False):
        label = escape_text(f"{first}–{last}, {name}")
        panel.plot(rows["slope"], rows["agreement"], f".{dash}", color=colour, label=label)
    panel.set(
        xlabel="Slope of the hockey stick (recruits per unit of SSB)",
        ylabel="Starts that end within the later interval",
        ylim=(-0.02, 1.02),
    )
    if table["slope"].max() > 10 * table["slope"].min():
        panel.set_xscale("log")
        panel.xaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_formatter=NullFormatter())
        panel.xaxis.set_major_formatter("{x:g}")
    panel.yaxis.set_major_formatter(PercentFormatter(1))
    if len(groups) <= _MOST_IN_LEGEND:
        figure.legend(loc="outside right center", frameon=False)
    return figure
