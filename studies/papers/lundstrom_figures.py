"""Our own versions of the figures of Lundström et al. (2019)."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from harvestfront.models.arrays import Array, BoolArray
from harvestfront.studies.papers.lundstrom_grid import (
    ADULTS,
    BIOMASS,
    EQUAL,
    JUVENILES,
    MEASURES,
    PRETTY_GOOD,
    R0,
    RESILIENCE,
    SIZE,
    Curves,
    FigureData,
    conservation_score,
)
from harvestfront.studies.papers.plotting import COLOURS, GREY, panels

BLUE, ORANGE, GREEN, VERMILION, _, _, BLACK = COLOURS
_LINES = {JUVENILES: (BLUE, "--"), EQUAL: (BLACK, "-"), ADULTS: (VERMILION, "-.")}
_LABELS = {
    "yield": "Yield / MSY",
    BIOMASS: "Impact on biomass",
    SIZE: "Impact on size structure",
    RESILIENCE: "Resilience",
    R0: "R0, or recovery potential",
    "basin_time": "Basin-time resilience",
}


def equal_harvesting(age: FigureData, stage: FigureData) -> Figure:
    """Figure 1, with the paper's scale factors."""
    figure, axes = panels(1, 2, "Figure 1. Yield and conservation under equal harvesting")
    for panel, data, factors in ((axes[0], age, (14.5, 50)), (axes[1], stage, (3.3, 5))):
        curve = data.curves[EQUAL]
        r0_label, r0 = "0.1 × reproduction ratio", 0.1 * curve[R0]
        if data is stage:
            r0_label, r0 = "0.13 × ln recovery potential", 0.13 * np.log(curve[R0])
        for label, values, colour, line in (
            (f"{factors[0]} × yield", factors[0] * curve["yield"], BLACK, "-"),
            (_LABELS[BIOMASS], curve[BIOMASS], BLUE, "-."),
            (_LABELS[SIZE], curve[SIZE], GREEN, ":"),
            (f"{factors[1]} × resilience", factors[1] * curve[RESILIENCE], VERMILION, "-"),
            (r0_label, r0, ORANGE, "--"),
        ):
            panel.plot(curve["F_A"], values, line, color=colour, label=label)
        panel.set(title=f"{data.name.capitalize()} model", xlabel="$F_J = F_A$", ylim=(0, 1.05))
        panel.locator_params(axis="x", nbins=5)
        panel.legend(
            loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2, fontsize=8, frameon=False
        )
    return figure


def trade_offs(data: FigureData, number: int) -> Figure:
    """Figures 2 and 3: yield against each measure of conservation."""
    figure, axes = panels(2, 2, f"Figure {number}. Trade-offs in the {data.name} model")
    msy = data.at_msy["yield"].item()
    for panel, measure in zip(axes, MEASURES, strict=True):
        _draw_attainable(panel, data, measure, "yield", msy)
        ranked = data.strategies.sort_values("yield", ascending=False)
        front = ranked[conservation_score(ranked, measure).cummax().diff() != 0]
        panel.plot(
            front[measure], front["yield"] / msy, color=GREEN, lw=4, alpha=0.6, label="Pareto front"
        )
        _draw_patterns(panel, data.curves, measure, "yield", msy)
        for label, row, marker, colour in (
            ("MSY", data.at_msy, "o", ORANGE),
            ("Suggested", data.suggested, "o", BLACK),
            ("Unfished", data.curves[EQUAL][:1], "s", GREEN),
        ):
            panel.plot(row[measure], row["yield"] / msy, marker, color=colour, label=label)
    _draw_legend(figure, axes[0])
    return figure


def warning_signals(data: FigureData, number: int) -> Figure:
    """Figures 5 and 6: each measure of risk against each measure of impact."""
    figure, axes = panels(2, 2, f"Figure {number}. Impact and risk in the {data.name} model")
    pairs = [(impact, risk) for impact in (BIOMASS, SIZE) for risk in (RESILIENCE, R0)]
    for panel, (impact, risk) in zip(axes, pairs, strict=True):
        _draw_attainable(panel, data, impact, risk)
        _draw_patterns(panel, data.curves, impact, risk)
        unfished = data.curves[EQUAL][:1]
        panel.plot(unfished[impact], unfished[risk], "s", color=GREEN, label="Unfished")
    _draw_legend(figure, axes[0])
    return figure


def suggestions(table: pd.DataFrame) -> Figure:
    """Figure 4. The table has `share`, `survival`, `suggestion` and, for some rows, `point`."""
    figure, (panel,) = panels(title="Figure 4. The pattern that the age model suggests")
    for pattern, marker in ((ADULTS, "^"), (EQUAL, "o"), (JUVENILES, "v")):
        rows = table[table["suggestion"] == pattern]
        colour = _LINES[pattern][0]
        panel.plot(rows["share"], rows["survival"], marker, color=colour, ms=5, label=pattern)
    named = table.dropna(subset="point").groupby(["share", "survival"])["point"].agg(", ".join)
    for share, survival, names in named.reset_index().itertuples(index=False):
        above = 1 if "," not in names else -1.8
        panel.plot(share, survival, "o", ms=10, mfc="none", mec="0.4")
        panel.annotate(
            names, (share, survival), (0, 9 * above), textcoords="offset points", ha="center"
        )
    panel.set(xlabel="Share of juveniles in unfished biomass", ylabel="Survival, S", xlim=(0, 1.02))
    panel.margins(y=0.1)
    _draw_legend(figure, panel)
    return figure


def variation(title: str, variants: Mapping[str, Curves], factor: float) -> Figure:
    """Figures A2, A4 to A6 and A8 to A10: two parameter values. `factor` scales the yield."""
    thin, thick = variants
    figure, axes = panels(2, 2, f"{title}: {thin} (thin) and {thick} (thick)")
    for panel, measure in zip(axes, MEASURES, strict=True):
        for curves, width in zip(variants.values(), (0.9, 2.4), strict=True):
            _draw_patterns(panel, curves, measure, "yield", 1 / factor, width, shows_pgy=False)
        panel.set_ylabel(f"{factor} × yield")
    _draw_legend(figure, axes[0])
    return figure


def basins(starts: Array, in_time: Mapping[str, BoolArray], curves: Curves, msy: float) -> Figure:
    """Figure A11: the starting states that return in time, and basin-time resilience."""
    figure, axes = panels(2, 2, "Figure A11. Starts that return within time 5 (grey), or not (red)")
    for panel, (name, returned) in zip(axes, in_time.items(), strict=False):
        panel.scatter(starts[:, 0], starts[:, 1], s=5, c=np.where(returned, GREY, VERMILION))
        panel.set(
            title=f"{name}: {returned.mean():.0%} return",
            xlabel="Juveniles / equilibrium",
            ylabel="Adults / equilibrium",
        )
    _draw_patterns(axes[3], curves, "basin_time", "yield", msy)
    _draw_legend(figure, axes[3])
    return figure


def removals(curves: Curves, measures: Sequence[str], msy: float) -> Figure:
    """Figure A12: resilience to perturbations that only remove biomass."""
    figure, axes = panels(1, 2, "Figure A12. Perturbations that only remove biomass")
    for panel, measure in zip(axes, measures, strict=True):
        _draw_patterns(panel, curves, measure, "yield", msy)
    _draw_legend(figure, axes[0])
    return figure


def _draw_attainable(panel: Any, data: FigureData, x: str, y: str, y_unit: float = 1.0) -> None:
    """Shade the image of each grid cell whose corners are sustainable."""
    side = data.grid_side
    points = data.region[[x, y]].reindex(range(side**2)).to_numpy() / (1, y_unit)
    mesh = points.reshape(side, side, 2)
    corners = [mesh[:-1, :-1], mesh[:-1, 1:], mesh[1:, 1:], mesh[1:, :-1]]
    cells = np.stack(corners, axis=2).reshape(-1, 4, 2)
    shapes = list(cells[~np.isnan(cells).any(axis=(1, 2))])
    panel.add_collection(PolyCollection(shapes, color="0.87", lw=0.6, label="Attainable"))


def _draw_patterns(
    panel: Any,
    curves: Curves,
    x: str,
    y: str,
    y_unit: float = 1.0,
    width: float = 1.5,
    shows_pgy: bool = True,
) -> None:
    """Draw a curve of the metric `y` against `x` for each fishing pattern, and label the axes."""
    for name, curve in curves.items():
        colour, line = _LINES[name]
        panel.plot(curve[x], curve[y] / y_unit, line, color=colour, lw=width, label=name)
    if y == "yield" and shows_pgy:
        panel.axhline(PRETTY_GOOD, color="0.4", ls=":", lw=1, label="80% of MSY")
    panel.set(xlabel=_LABELS[x], ylabel=_LABELS[y])
    if R0 in (x, y) and curves[EQUAL][R0].max() > 50:
        if x == R0:
            panel.set_xscale("log")
        else:
            panel.set_yscale("log")


def _draw_legend(figure: Figure, panel: Any) -> None:
    """Add a legend below the figure, with each of a panel's labels once."""
    handles, labels = panel.get_legend_handles_labels()
    unique = {label[0].upper() + label[1:]: one for label, one in zip(labels, handles, strict=True)}
    figure.legend(unique.values(), unique, loc="outside lower center", ncols=5, frameon=False)
