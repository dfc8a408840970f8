"""The figure of a sensitivity analysis."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from harvestfront.outputs.figures.style import BLUE, ORANGE, escape_text, panels

_BARS = {
    "variance_share": ("Share of variance", BLUE),
    "first_order": ("First-order Sobol index", BLUE),
    "total": ("Total Sobol index", ORANGE),
}


def sensitivity_figure(table: pd.DataFrame, labels: Mapping[str, str], title: str) -> Figure:
    """Curves for a sweep, and bars for variance shares. `labels` has one entry for each output."""
    if "output" not in table:
        return _sweep_figure(table, labels, title)
    figure, axes = panels(1, len(labels), title)
    for panel, (output, label) in zip(axes, labels.items(), strict=True):
        _draw_variance_bars(panel, table[table["output"] == output], label)
        panel.tick_params(labelleft=panel is axes[0])
    if "total" in table:
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def _sweep_figure(table: pd.DataFrame, labels: Mapping[str, str], title: str) -> Figure:
    """Each output against each varied parameter, with a row of panels for each parameter."""
    sweeps = list(table.groupby("parameter", sort=False))
    figure, axes = panels(len(sweeps), len(labels), title)
    figure.set_figheight(2.4 * len(sweeps) + 0.8)
    for row, (parameter, rows) in enumerate(sweeps):
        values = [
            escape_text(value) if isinstance(value, str) else value for value in rows["value"]
        ]
        if not all(isinstance(value, int | float | str) for value in values):
            values = [str(value) for value in values]
        for column, (output, label) in enumerate(labels.items()):
            panel = axes[row * len(labels) + column]
            if row:
                panel.sharey(axes[column])  # so that a weak effect looks weak
            panel.plot(values, rows[output], "o" if isinstance(values[0], str) else "o-")
            panel.set(xlabel=_parameter_label(str(parameter)), ylabel=escape_text(label))
            panel.ticklabel_format(axis="y", useOffset=False)
    return figure


def _draw_variance_bars(panel: Any, rows: pd.DataFrame, label: str) -> None:
    """Draw a bar for each parameter's share of one output's variance, with any intervals."""
    shown = [column for column in _BARS if column in rows]
    places, height = np.arange(len(rows)), 0.8 / len(shown)
    for number, column in enumerate(shown):
        panel.barh(
            places + (number - (len(shown) - 1) / 2) * height,
            rows[column].fillna(0),
            height,
            xerr=rows[f"{column}_ci"].fillna(0) if f"{column}_ci" in rows else None,
            label=_BARS[column][0],
            color=_BARS[column][1],
        )
    panel.set_yticks(places, [_parameter_label(name) for name in rows["parameter"]])
    panel.invert_yaxis()
    panel.set_title(escape_text(label), fontsize="medium")
    panel.set_xlabel("Share of variance" + (", with 95% interval" if len(shown) > 1 else ""))
    if note := rows["note"].iloc[0]:
        panel.set_xlim(0, 1)
        panel.text(0.5, 0.5, note, ha="center", wrap=True, size="small", transform=panel.transAxes)


def _parameter_label(parameter: str) -> str:
    """A study's dotted key, shortened for an axis. A column by age is varied by a factor."""
    match parameter.split("."):
        case ["model", "at_age", *column] | ["at_age", *column]:
            return escape_text(f"{'.'.join(column)} (factor)")
        case ["model", *keys]:
            return escape_text(".".join(keys))
    return escape_text(parameter)
