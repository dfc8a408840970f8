"""Our versions of the result figures of Ricouard, Lehuta and Mahévas."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from harvestfront import Seasonal
from harvestfront.studies.papers.plotting import COLOURS, panels
from harvestfront.studies.papers.ricouard_outputs import (
    LARGEST_F,
    LARGEST_FECUNDITY,
    find_msy,
    return_time,
    stability_grid,
)
from harvestfront.studies.papers.ricouard_tables import BASELINE_F, CASES, FECUNDITY, sole

_F_LABEL = "F (per month)"
_YIELD_LABEL = "Yield (millions of fish a year)"


def monthly_cycles(runs: Mapping[int, pd.DataFrame]) -> Figure:
    """Figure 3, from the last months of a run at each Δrec."""
    figure, axes = panels(1, 2, "Figure 3. The yearly cycle, and the equilibrium census (dashed)")
    for panel, (delta_rec, run) in zip(axes, runs.items(), strict=True):
        months = [12 * (year - 1) + month for year, month in run.index]
        census = sole(28, delta_rec).equilibrium_census(BASELINE_F)
        for age, level, colour in zip(run.filter(like="age_"), census, COLOURS, strict=False):
            panel.plot(months, run[age], color=colour, lw=1.2, label=str(age).replace("_", " "))
            panel.axhline(level, color=colour, ls="--", lw=0.7)
        panel.set(title=f"Δmat = 28, Δrec = {delta_rec}", xlabel="Month", yscale="log")
    axes[0].set_ylabel("Number of fish")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    return figure


def sensitivity(tabled: pd.DataFrame, extended: pd.DataFrame, paper: pd.DataFrame) -> Figure:
    """Figure 4, with the shares that the paper prints."""
    figure, axes = panels(2, 3, "Figure 4. Shares of variance due to the two ages")
    places = np.arange(3)
    for panel, output in zip(axes, paper.index, strict=True):
        panel.bar(places - 0.2, tabled.loc[output], 0.4, label="Δmat 25 to 30, as tabled")
        panel.bar(places + 0.2, extended.loc[output], 0.4, label="Δmat 25 to 33, extrapolated")
        place = list(tabled.columns).index(str(paper.at[output, "factor"]))
        share = float(str(paper.at[output, "share"]))
        panel.hlines(share, place - 0.45, place + 0.45, color="black", label="Paper")
        panel.set_xticks(places, tabled.columns)
        panel.set(title=output[0].upper() + output[1:], ylim=(0, 1.03))
    for panel in axes[::3]:
        panel.set_ylabel("Share of variance")
    handles, labels = axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=3, frameon=False)
    return figure


def yield_curves() -> Figure:
    """Figure 5: equilibrium yield against F, for several ages at maturity and first capture."""
    figure, axes = panels(1, 3, "Figure 5. Equilibrium yield, with MSY marked")
    rates = np.linspace(0, 0.03, 301)
    for panel, model, style in _panel_curves(axes, "upper right"):
        panel.plot(rates, model.equilibrium({"F": rates}).yield_ / 1e6, **style)
        f_msy, best = find_msy(model)
        panel.plot(f_msy, best / 1e6, "^", color=style["color"])
        panel.set(xlabel=_F_LABEL, xlim=(0, 0.032), ylim=(0, 105))
    axes[0].set_ylabel(_YIELD_LABEL)
    return figure


def stability_domains(points: int) -> Figure:
    """Figure 6: the borders of extinction and instability, over fecundity and F."""
    figure, axes = panels(1, 3, "Figure 6. Viability and stability over fecundity and F")
    fecundities = np.linspace(8e4, LARGEST_FECUNDITY, 30)
    for panel, model, style in _panel_curves(axes, "upper left"):
        cells = stability_grid(model, points)
        eggs, rates = cells["fecundity"].unique() / 1e6, cells["F"].unique()
        colours = [style["color"]]
        r0 = cells["r0"].to_numpy().reshape(points, points).T
        panel.contour(eggs, rates, r0, [1], colors=colours, linewidths=1.2)
        unstable = (cells["status"] == "unstable").to_numpy().reshape(points, points)
        # The lowest unstable F at each fecundity that has one.
        rows = unstable.any(axis=1)
        panel.plot(eggs[rows], rates[unstable.argmax(axis=1)][rows], ":", color=style["color"])
        f_msy = [find_msy(model.replace({"fecundity": value}))[0] for value in fecundities]
        panel.plot(fecundities / 1e6, f_msy, "--", lw=1, color=style["color"])
        panel.plot([], [], **style)
        panel.set(xlabel="Fecundity (millions of eggs)", xlim=(0, 1.5), ylim=(0, LARGEST_F))
    for panel in axes:
        panel.plot(FECUNDITY / 1e6, 0, "^", color="grey", clip_on=False, zorder=5)
    axes[0].set_ylabel(_F_LABEL)
    lines = {"-": "Extinct to the left", ":": "Unstable above", "--": "F_MSY"}
    keys = [Line2D([], [], color="black", ls=ls, label=label) for ls, label in lines.items()]
    keys.append(Line2D([], [], color="grey", marker="^", ls="", label="Sole's fecundity"))
    figure.legend(handles=keys, loc="outside lower center", ncols=4, frameon=False)
    return figure


def stock_recruit(clouds: Mapping[str, tuple[pd.DataFrame, pd.Series]]) -> Figure:
    """Figure 7, from each case's pairs and its equilibrium pair."""
    figure, axes = panels(1, 3, "Figure 7. The stock-recruit relation that emerges")
    for panel, (title, (pairs, settled)) in zip(axes, clouds.items(), strict=True):
        late = pairs[pairs["year"] > pairs["year"].max() - 10]
        for rows, colour, label in (
            (pairs, COLOURS[5], "All years"),
            (late, "black", "Last 10 years"),
        ):
            spawners, recruits = rows["spawners"] / 1e9, rows["recruits"] / 1e9
            panel.plot(spawners, recruits, ".", ms=2.5, mew=0, color=colour)
            panel.plot([], [], ".", color=colour, label=label)
        panel.plot(*settled / 1e9, "s", color=COLOURS[3], ms=5, label="Equilibrium")
        panel.set(title=title, xlabel="Spawners (billions)", xlim=(0, None), ylim=(0, None))
    axes[0].set_ylabel("Recruits (billions)")
    axes[0].legend(frameon=False)
    return figure


def return_times(crashes: pd.Series) -> Figure:
    """Figure 8: return time against F, up to each model's crash F."""
    figure, axes = panels(1, 3, "Figure 8. Return time to equilibrium, 1 / (1 − |λ_max|)")
    for panel, model, style in _panel_curves(axes, "upper left"):
        rates = np.linspace(0, 0.995, 300) * crashes[model.delta_mat, model.delta_rec]
        panel.plot(rates, return_time(model, rates), **style)
        panel.set(xlabel=_F_LABEL, xlim=(0, 0.03), ylim=(0, 200))
    axes[0].set_ylabel("Return time (years)")
    return figure


def yield_by_fecundity() -> Figure:
    """Figure E.11: equilibrium yield against F, at six fecundities."""
    figure, (panel,) = panels(1, 1, "Figure E.11. Yield and MSY at Δmat 25, Δrec 39")
    rates = np.linspace(0, 2, 2001)
    for share in np.arange(1, 7) / 6:
        model, colour = sole(25, 39, share * LARGEST_FECUNDITY), colormaps["viridis"](0.9 * share)
        curve = model.equilibrium({"F": rates}).yield_ / 1e6
        panel.plot(rates, curve, color=colour, label=f"{model.fecundity / 1e6:g}")
        f_msy, best = find_msy(model)
        panel.plot(f_msy, best / 1e6, "^", color=colour)
    panel.set(xlabel=_F_LABEL, ylabel=_YIELD_LABEL)
    figure.legend(title="Fecundity\n(millions)", loc="outside right center", frameon=False)
    return figure


def _panel_curves(axes: list[Any], corner: str) -> Iterator[tuple[Any, Seasonal, dict[str, Any]]]:
    """Each panel with each of its models and their line style. Titles and legends are added."""
    for panel, (title, pairs) in zip(axes, CASES.items(), strict=True):
        for shade, pair in zip(np.linspace(0, 0.9, len(pairs)), pairs, strict=True):
            label = f"{pair[0]}, {pair[1]}"
            yield panel, sole(*pair), {"color": colormaps["viridis"](shade), "label": label}
        panel.set_title(title)
        panel.legend(title="Δmat, Δrec", loc=corner, frameon=False, fontsize=8, title_fontsize=8)
