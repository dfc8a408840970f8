"""The projected SSB of each stock in a mixed fishery, against its own B_lim."""

from itertools import cycle
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from harvestfront.models.base import Model
from harvestfront.outputs.figures.style import COLOURS, LIMIT, escape_text, panels

_DASHES: tuple[Any, ...] = ("-", "--", ":")
_MOST_COLUMNS, _MOST_IN_LEGEND = 3, 16


def stock_paths_figure(table: pd.DataFrame, title: str, fishery: Model, band: float) -> Figure:
    """A panel for each stock, with a colour for each strategy and a dash for each scenario."""
    if "scenario" not in table:
        table = table.assign(scenario="")
    if (table["ssb_lower"] < table["ssb_upper"]).any():
        title += f": medians and {100 * band:g}% bands"
    by_stock = table.groupby("stock", sort=False)
    columns = min(len(by_stock), _MOST_COLUMNS)
    figure, axes = panels(-(-len(by_stock) // columns), columns, title)
    colours = dict(zip(table["strategy"].unique(), cycle(COLOURS)))
    dashes = dict(zip(table["scenario"].unique(), cycle(_DASHES)))
    units = {name: one.model.units.stock for name, one in fishery.member_stocks().items()}
    for panel, (stock, own) in zip(axes, by_stock, strict=False):
        for (scenario, strategy), rows in own.groupby(["scenario", "strategy"], sort=False):
            colour, edges = colours[strategy], (rows["ssb_lower"], rows["ssb_upper"])
            panel.plot(rows["year"], rows["ssb"], dashes[scenario], color=colour)
            panel.fill_between(rows["year"], *edges, color=colour, alpha=0.15, linewidth=0)
        for b_lim in own["b_lim"].dropna().unique():
            panel.axhline(b_lim, **LIMIT)
        name = str(stock)
        label = f"SSB ({units[name]})" if name in units else "SSB"
        panel.set(title=escape_text(name), xlabel="Year", ylabel=escape_text(label))
        panel.set_ylim(bottom=0)
        panel.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    for spare in axes[len(by_stock) :]:
        spare.remove()
    key = [Line2D([], [], color=one, label=escape_text(name)) for name, one in colours.items()]
    if table["b_lim"].notna().any():
        key.append(Line2D([], [], label="B_lim", **LIMIT))
    if 1 < len(dashes) <= len(_DASHES):
        key += [
            Line2D([], [], color="grey", linestyle=dash, label=escape_text(name))
            for name, dash in dashes.items()
        ]
    if len(key) <= _MOST_IN_LEGEND:
        figure.legend(handles=key, loc="outside lower center", ncols=4, frameon=False)
    return figure
