"""Figures for the results that González-Troncoso et al. (2024) give as tables."""

from dataclasses import replace
from pathlib import Path

import numpy as np

import harvestfront as hf
from harvestfront.studies.papers.gonzalez_troncoso_stock import (
    BREAKPOINT,
    PERIODS,
    PRE_COLLAPSE,
    SSB,
)
from harvestfront.studies.papers.plotting import COLOURS, GREY, panels, save_png

PUBLISHED_SLOPES = {"1983-1990": (0.85, 0.96), "2004-2011": (1.91, 1.99), "2011-2014": (1.94, 2.01)}
SSB_LABEL = "SSB (thousand tonnes)"


def draw_figures(folder: Path) -> None:
    """Save the figures of stability, agreement and recovery into the folder."""
    _draw_stability(folder)
    _draw_agreement(folder)
    _draw_recovery(folder)


def _draw_stability(folder: Path) -> None:
    """Save the figure of the hockey sticks and each period's replacement line."""
    figure, (panel,) = panels(title="Northern cod: hockey sticks and replacement lines (Table 3)")
    figure.set_size_inches(9, 4.6)
    ssb = np.array([0, BREAKPOINT, 2000])
    for plateau, level, dash in ((1027, "low", "-"), (2206.5, "high", "-.")):
        recruits = plateau * np.minimum(ssb / BREAKPOINT, 1)
        panel.plot(ssb, recruits, dash, color="black", label=f"Medium-{level} productivity")
    for period, cod in PERIODS.items():
        panel.plot(ssb, cod.critical_slope() * ssb, "--", label=period)
    panel.set(xlabel=SSB_LABEL, ylabel="Recruits (millions)", xlim=(0, 2000), ylim=(0, 2500))
    figure.legend(loc="outside right center", frameon=False)
    save_png(figure, folder, "stability")


def _draw_agreement(folder: Path) -> None:
    """Save the figure of agreement with observed SSB against the slope, in each period."""
    figure, axes = panels(1, 3, "Productivity that agrees with the observed SSB (Tables 4 and 6)")
    for panel, (period, published) in zip(axes, PUBLISHED_SLOPES.items(), strict=True):
        cod, (first, last) = PERIODS[period], map(int, period.split("-"))
        slopes = (np.mean(published) * np.linspace(0.7, 1.35, 131)).tolist()
        found = cod.study.productivity(SSB, cod.strategy, between=(first, last), slopes=slopes)
        panel.axvspan(*published, color=GREY, alpha=0.6, linewidth=0, label="The paper's range")
        panel.plot(found["slope"], 100 * found["agreement"], label="Computed")
        panel.set(title=period, xlabel="Slope of the hockey stick", ylim=(0, 103))
    axes[0].set_ylabel("Starts that end within the interval (%)")
    axes[2].legend(frameon=False, loc="lower right")
    save_png(figure, folder, "agreement")


def _draw_recovery(folder: Path) -> None:
    """Save the figure of the years to reach the breakpoint, and of SSB projected from 2021."""
    figure, (wait, future) = panels(1, 2, "Recovery under the mortality of 1983-1990")
    figure.set_figwidth(10)
    plateaus = np.linspace(968, 1086, 20)
    for F in (0.1, 0.15, 0.2):
        stocks = (replace(PRE_COLLAPSE.with_F(F), plateau=plateau) for plateau in plateaus)
        years = [cod.years_to_breakpoint(834) for cod in stocks]
        wait.plot(plateaus / BREAKPOINT, years, label=f"F = {F}")
    wait.set(xlabel="Slope of the hockey stick", ylabel="Years to the breakpoint", ylim=(0, 120))
    wait.set_title("From 1990 (Table 5)")
    wait.legend(frameon=False)

    study = hf.load_study("northern-cod")
    for rate, colour in zip((1.005, 1.022), COLOURS, strict=False):
        growing = study.with_overrides(
            {"model.recruitment.a": PRE_COLLAPSE.with_growth_rate(rate).slope}
        )
        low, high = (
            growing.project({"F": 0.2}, 80, start_ssb=ssb, start_year=2021) for ssb in (307, 549)
        )
        band = {"color": colour, "alpha": 0.4, "linewidth": 0, "label": f"λ = {rate}"}
        future.fill_between(low["year"], low["ssb"], high["ssb"], **band)
    errors = [SSB["ssb"] - SSB["lower"], SSB["upper"] - SSB["ssb"]]
    future.errorbar(SSB["year"], SSB["ssb"], errors, fmt=".k", linewidth=0.8, label="Table 1")
    future.axhline(BREAKPOINT, color=GREY, zorder=0, label="Breakpoint")
    future.set(title="From 2021 (Table 7)", xlabel="Year", ylabel=SSB_LABEL, ylim=(0, 1500))
    future.legend(frameon=False, ncols=2, loc="upper left")
    save_png(figure, folder, "recovery")
