"""Rochet's Figures 2 and 4 to 6, and the claims that the text makes of them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import LogLocator

import harvestfront as hf
from harvestfront.studies.papers.comparison import Comparison, check_claim
from harvestfront.studies.papers.plotting import COLOURS, GREY, panels, save_png
from harvestfront.studies.papers.rochet_stocks import COD, SARDINE, SOLE, Stock

# The panels of Figures 4 and 5.
PANELS = ((COD, "cohort"), (COD, "year"), (SOLE, "cohort"), (SARDINE, "cohort"))

# The table under Figure 6: I, m, r and q, noise, the kind of effect, and growth.
_RATES = (
    (20, 0.25, 0.25, 0.15),
    (20, 0.25, 0.07, 0.056),
    (20, 0.2, 0.232, 0.15),
    (20, 0.11, 0.22, 0.14),
)
HYPOTHESES = (
    (_RATES[1], False, "cohort", "fixed"),
    *((rates, True, "cohort", "fixed") for rates in _RATES),
    (_RATES[1], True, "cohort", "density_dependent"),
    (_RATES[1], False, "cohort", "density_dependent"),
    *((rates, True, "year", "fixed") for rates in _RATES),
    (_RATES[1], True, "year", "density_dependent"),
)


def figure_2(folder: Path) -> Iterator[Comparison]:
    """Cod without noise: its cycle, cohort SSB against recruits, and SPR against F."""
    cod = COD.model((20, 0.25, 0.07, 0.055), noise=False)
    cohorts, spread = cod.cohorts(COD.current_f), _spr_spread(COD, cod)
    figure, (cycle, lifetime, per_recruit) = panels(1, 3, "Figure 2. Cod without noise")
    _plot_by_level(cycle, cohorts, "ssb", "next_recruits")
    cycle.set(title="A. Cycles", xlabel="SSB (1000 t)", ylabel="Next year's recruits (millions)")
    _plot_cohort_ssb(lifetime, cohorts, "B. Cohorts")
    lifetime.legend()
    _plot_classical_curves(per_recruit, spread, "C. Spawning per recruit")
    for end, label in (("min", "Simulated, extremes"), ("max", None)):
        per_recruit.plot(spread["F"], spread[end], ".", color=COLOURS[0], label=label)
    per_recruit.legend()
    save_png(figure, folder, "figure_2")

    switches = (cohorts["abundance_level"].diff().abs() > 0).sum()
    yield check_claim(
        "Figure 2A: without noise, cod cycles between abundance levels", switches >= 4
    )
    yield check_claim(
        "Figure 2B: cohort SSB rises less than in proportion", _elasticity(cohorts) < 1
    )
    varies = spread["max"] > spread["min"] * (1 + 1e-9)
    yield check_claim(
        "Figure 2C: SPR has a range at the current F, and one value at the lowest and highest F",
        varies.iloc[10] and not varies.iloc[0] and not varies.iloc[-1],
    )


def figure_4(folder: Path, runs: int) -> Iterator[Comparison]:
    """Cohort SSB against recruits, with noise."""
    figure, axes = panels(2, 2, "Figure 4. Cohort SSB against recruits, at the current F")
    loss = {}
    for letter, panel, (stock, effect) in zip("ABCD", axes, PANELS, strict=True):
        cohorts = stock.model(effect=effect).cohorts(stock.current_f, runs)
        title = f"{letter}. {stock.name.capitalize()}, {effect} effect"
        _plot_cohort_ssb(panel, cohorts[cohorts["replicate"] == 1], title)
        slopes = np.array([_elasticity(run) for _, run in cohorts.groupby("replicate")])
        if effect == "cohort":
            spr = cohorts.groupby("abundance_level")["spr"].mean()
            loss[stock] = 1 - spr[1] / spr[3]
            yield check_claim(
                f"Figure 4{letter}: {stock.name} cohort SSB rises less than in proportion",
                slopes.mean() < 1,
            )
        else:
            yield Comparison(
                f"Figure 4{letter}: with year effects, slope of log cohort SSB on log recruits",
                1.0,
                slopes.mean(),
                3 * slopes.std(ddof=1),
                "three Monte Carlo standard errors",
                kind="claim",  # the 1 is our reading of "proportional", and is not printed
            )
    axes[0].legend()
    save_png(figure, folder, "figure_4")
    yield check_claim(
        "Figure 4: abundance lowers SPR most for cod", loss[COD] > max(loss[SOLE], loss[SARDINE])
    )


def figure_5(folder: Path) -> Iterator[Comparison]:
    """The spread of SPR at each F, beside the two classical curves."""
    figure, axes = panels(2, 2, "Figure 5. Spawning per recruit of simulated cohorts")
    gap, width = {}, {}
    for letter, panel, (stock, effect) in zip("ABCD", axes, PANELS, strict=True):
        spread = _spr_spread(stock, stock.model(effect=effect))
        _plot_classical_curves(
            panel, spread, f"{letter}. {stock.name.capitalize()}, {effect} effect"
        )
        rates, colour = spread["F"], COLOURS[5]
        extremes = spread["min"], spread["max"]
        panel.vlines(rates, *extremes, colour, lw=1, label="Extremes", zorder=1)
        quartiles = spread["lower_quartile"], spread["upper_quartile"]
        panel.vlines(rates, *quartiles, colour, lw=5, label="Quartiles", zorder=1)
        gap[stock] = 1 - spread["changing_maturity"][0] / spread["classical"][0]
        width[stock] = (spread["max"] / spread["min"]).median()
    axes[0].legend()
    save_png(figure, folder, "figure_5")
    yield check_claim(
        "Figure 5: a changing ogive lowers unfished SPR more for cod than for sole or sardine",
        gap[COD] > max(gap[SOLE], gap[SARDINE]),
    )
    yield check_claim(
        "Figure 5: the relative range of SPR is widest for sardine",
        width[SARDINE] > max(width[COD], width[SOLE]),
    )


def figure_6(folder: Path, runs: int) -> Iterator[Comparison]:
    """Ranges of cod's reference points under twelve sets of hypotheses."""
    # The observed series is not printed, so one simulated series stands in for it throughout.
    series = COD.model().cohorts(COD.current_f)
    models = {number: COD.model(*given) for number, given in enumerate(HYPOTHESES, 1)}
    ranges = pd.concat(
        model.reference_ranges(
            COD.current_f, ssb=series["ssb"], recruits=series["next_recruits"], replicates=runs
        ).assign(hypothesis=number)
        for number, model in models.items()
    )
    low, high, classical = (
        ranges.pivot_table(column, "hypothesis", "name") for column in ("low", "high", "classical")
    )
    labels = {
        "vspr": "Virgin SPR (kg)",
        "cspr": "Current SPR (kg)",
        "spr30": "F30%",
        "flow": "F_low, on a simulated series",
        "fmed": "F_med, on a simulated series",
        "fhigh": "F_high, on a simulated series",
    }
    kinds = {
        "Cohort effect": [1, 2, 3, 4, 5],
        "Cohort effect, growth varies": [6, 7],
        "Year effect": [8, 9, 10, 11],
        "Year effect, growth varies": [12],
    }
    figure, axes = panels(2, 3, "Figure 6. Ranges of cod's reference points")
    for panel, (name, label) in zip(axes, labels.items(), strict=True):
        panel.axhline(classical[name][1], color="black", lw=1, label="Classical")
        for colour, (kind, sets) in zip(COLOURS, kinds.items(), strict=False):
            panel.vlines(sets, low[name][sets], high[name][sets], colour, lw=3, label=kind)
            panel.plot(sets, np.transpose([low[name][sets], high[name][sets]]), "_", color=colour)
        panel.set(xlabel="Set of hypotheses", ylabel=label, xticks=list(models))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    save_png(figure, folder, "figure_6")

    width, middle = high - low, (high + low) / 2
    uncertain = ["cspr", "flow", "fmed", "fhigh"]
    varying, fixed = [6, 7, 12], [3, 1, 9]  # pairs that differ in growth alone
    by_cohort, by_year = [2, 3, 4, 5, 6], [8, 9, 10, 11, 12]
    yield check_claim(
        "Figure 6: the classical method overestimates VSPR under every set of hypotheses",
        all(middle["vspr"] < classical["vspr"]),
    )
    yield check_claim(
        "Figure 6: density-dependent growth lowers VSPR beyond the range under fixed growth",
        high["vspr"][varying].max() < low["vspr"].drop(varying).min(),
    )
    yield check_claim(
        "Figure 6: ranges are wider on average with cohort effects than with year effects",
        all(width.loc[by_cohort, uncertain].mean() > width.loc[by_year, uncertain].mean()),
    )
    yield check_claim(
        "Figure 6: ranges are wider on average with density-dependent growth than without",
        all(width.loc[varying, uncertain].mean() > width.loc[fixed, uncertain].mean()),
    )
    steady = middle["spr30"].drop(varying)
    yield check_claim(
        "Figure 6: F30% moves more with density-dependent growth than with all else together",
        (middle["spr30"][varying] - steady.mean()).abs().min() > steady.max() - steady.min(),
    )
    levels = [model.cohorts(COD.current_f)["abundance_level"].mean() for model in models.values()]
    yield check_claim(
        "Figure 6: every set of hypotheses regulates cod at the current F",
        all(1 < level < 3 for level in levels),
    )


def _spr_spread(stock: Stock, model: hf.DensityDependent) -> pd.DataFrame:
    """The spread of SPR on the paper's grid, in tenths of the current F."""
    return model.spr_spread(stock.current_f * np.arange(10 * stock.largest_multiple + 1) / 10)


def _elasticity(cohorts: pd.DataFrame) -> float:
    """The slope of log cohort SSB on log recruits, which is 1 if they are proportional."""
    return float(np.polyfit(np.log(cohorts["recruits"]), np.log(cohorts["cohort_ssb"]), 1)[0])


def _plot_by_level(panel: Any, cohorts: pd.DataFrame, across: str, up: str) -> None:
    """Plot successive years by abundance level, in thousands of the table's units."""
    panel.plot(cohorts[across] / 1e3, cohorts[up] / 1e3, color=GREY, lw=0.5)
    for level, marker in zip((1, 2, 3), "^so", strict=True):
        rows = cohorts[cohorts["abundance_level"] == level]
        panel.plot(rows[across] / 1e3, rows[up] / 1e3, marker, ms=4, label=f"Level {level}")


def _plot_cohort_ssb(panel: Any, cohorts: pd.DataFrame, title: str) -> None:
    """Plot each cohort's lifetime SSB against its recruits, with the line of proportionality."""
    _plot_by_level(panel, cohorts, "recruits", "cohort_ssb")
    panel.axline((0, 0), slope=cohorts["spr"].mean(), color="black", lw=1, label="Proportional")
    panel.set(title=title, xlabel="Recruits (millions)", ylabel="Cohort SSB (1000 t)")
    panel.set(xlim=(0, None), ylim=(0, None))


def _plot_classical_curves(panel: Any, spread: pd.DataFrame, title: str) -> None:
    """Plot SSB per recruit against F: the classical curve, and that with a changing ogive."""
    panel.plot(spread["F"], spread["classical"], color="black", lw=1, label="Classical")
    changing = spread["changing_maturity"]
    panel.plot(spread["F"], changing, "--", color=COLOURS[3], lw=1, label="Changing ogive")
    panel.set(title=title, xlabel="F (per year)", ylabel="SSB per recruit (kg)", yscale="log")
    panel.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    panel.yaxis.set_major_formatter("{x:g}")
    panel.yaxis.set_minor_formatter("")
