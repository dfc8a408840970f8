"""Our versions of Figures 2 to 13 of Riquelme, Quinn and Ramírez (2021)."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import gaussian_kde

import harvestfront as hf
from harvestfront.studies.papers.plotting import COLOURS, panels, save_png

Tables = Mapping[float, pd.DataFrame]

_YEARS, _REPLICATES = 200, 10_000
_F, _YIELD, _SSB = "F (per year)", "yield (t per year)", "SSB (t)"
_MEANS = {"arithmetic": "mean_yield", "geometric": "geometric_yield", "harmonic": "harmonic_yield"}


def draw(
    folder: Path, studies: Mapping[float, hf.Study], curves: Tables, optima: Tables, current: float
) -> None:
    """Save every figure. Each mapping is by recruitment sigma, which the paper calls CV."""
    _draw_equilibrium(folder, studies[0.0])
    _draw_mean_curves(folder, curves)
    _draw_at_mesy(folder, studies, optima)
    _draw_kinds_of_mean(folder, curves)
    _draw_against_current(folder, studies, optima, current)


def _project(study: hf.Study, rates: Sequence[float]) -> hf.Paths:
    """Simulate each rate from the stock of 2014, and keep every year of each replicate."""
    model = study.model
    draws = model.draw(_YEARS, _REPLICATES if model.is_noisy else 1, np.random.default_rng(1))
    paths: hf.Paths = model.simulate({"F": np.array(rates)}, draws, _YEARS, "initial")
    return paths


def _draw_equilibrium(folder: Path, study: hf.Study) -> None:
    """Save Figures 2 to 4: equilibrium yield, SSB and SSB per recruit against F."""
    labels = {"yield": _YIELD.capitalize(), "ssb": _SSB, "ssb_per_recruit": "SSB per recruit (kg)"}
    table = study.evaluate({"F": np.linspace(0, 0.6, 601)}, list(labels))
    points = study.reference_points().set_index("name")["F"]
    figure, axes = panels(1, 3, "Toothfish at equilibrium, without noise")
    for panel, (metric, label) in zip(axes, labels.items(), strict=True):
        panel.plot(table["F"], table[metric])
        panel.axvline(points["msy"], color=COLOURS[2], ls="--", label="MSY")
        panel.axvline(points["crash"], color=COLOURS[3], ls=":", label="extinction")
        panel.set(xlabel=_F, ylabel=label, ylim=(0, None))
    axes[2].legend()
    save_png(figure, folder, "figures_2_to_4_equilibrium")


def _draw_mean_curves(folder: Path, curves: Tables) -> None:
    """Save Figures 5 and 6: mean yield and mean SSB against F, at each recruitment CV."""
    figure, (left, right) = panels(1, 2, "Means in year 200")
    for sigma, curve in curves.items():
        left.plot(curve["F"], curve["mean_yield"])
        right.plot(curve["F"], curve["mean_ssb"], label=f"CV {sigma:g}")
    left.set(xlabel=_F, ylabel=f"Mean {_YIELD}")
    right.set(xlabel=_F, ylabel=f"Mean {_SSB}")
    right.legend()
    save_png(figure, folder, "figures_5_and_6_mean_curves")


def _draw_at_mesy(folder: Path, studies: Mapping[float, hf.Study], optima: Tables) -> None:
    """Save Figures 7 to 9: trajectories and yield distributions, at the F of highest mean yield."""
    figure, (left, right) = panels(1, 2, "Rebuilding from 2014, at each CV's own F of MESY")
    densities, (panel,) = panels(title="Yield in year 200, at each CV's own F of MESY")
    years, levels = np.arange(1, _YEARS + 1), np.linspace(0, 16_000, 300)
    for colour, (sigma, study) in zip(COLOURS, studies.items(), strict=True):
        paths = _project(study, [optima[sigma]["F"]["MESY"]])
        style = {"color": colour, "label": f"CV {sigma:g}"}
        left.plot(years, paths.yield_[0].mean(axis=1), **style)
        right.plot(years, paths.ssb[0].mean(axis=1), **style)
        final = paths.yield_[0, -1]
        if sigma == 0:
            panel.axvline(final[0], ls="--", **style)
        else:
            # The distribution is skewed, so it is smoothed on the log scale.
            panel.plot(
                levels[1:], gaussian_kde(np.log(final))(np.log(levels[1:])) / levels[1:], **style
            )
    left.set(xlabel="Year", ylabel=f"Mean {_YIELD}", ylim=(0, None))
    right.set(xlabel="Year", ylabel=f"Mean {_SSB}", ylim=(0, None))
    right.legend(ncols=2)
    panel.set(xlabel=_YIELD.capitalize(), ylabel="Probability density", ylim=(0, None))
    panel.legend()
    save_png(figure, folder, "figures_7_and_8_trajectories")
    save_png(densities, folder, "figure_9_yield_distributions")


def _draw_kinds_of_mean(folder: Path, curves: Tables) -> None:
    """Save Figure 10: three kinds of mean yield against F, at two recruitment CVs."""
    figure, axes = panels(1, 2, "Three means of the yield in year 200")
    for panel, sigma in zip(axes, (0.5, 2.0), strict=True):
        panel.plot(curves[0.0]["F"], curves[0.0]["mean_yield"], "k--", label="no noise")
        for label, metric in _MEANS.items():
            panel.plot(curves[sigma]["F"], curves[sigma][metric], label=label)
        panel.set(xlabel=_F, ylabel=_YIELD.capitalize(), title=f"CV {sigma:g}")
    axes[0].legend(loc="lower center")
    save_png(figure, folder, "figure_10_kinds_of_mean")


def _draw_against_current(
    folder: Path, studies: Mapping[float, hf.Study], optima: Tables, current: float
) -> None:
    """Save Figures 11 to 13: yield and SSB at the best rates, against those at the current F."""
    figure, (left, middle, right) = panels(
        1, 3, f"The best rates against the current F of {current}"
    )
    sigmas, points = list(optima), list(optima[2.0].index)
    for point in points:
        left.plot(sigmas, [optima[sigma]["yield"][point] for sigma in sigmas], "o-", label=point)
    today = [_project(studies[sigma], [current]).yield_[0, -1].mean() for sigma in sigmas]
    left.plot(sigmas, today, "o-", label="mean at the current F")
    left.set(xlabel="CV", ylabel=_YIELD.capitalize(), title="Year 200", ylim=(0, None))
    left.legend()

    years = np.arange(1, _YEARS + 1)
    rates = {f"F of {point}": optima[2.0]["F"][point] for point in points} | {"current F": current}
    for label, F in rates.items():
        paths = _project(studies[2.0], [F])
        middle.plot(years, paths.yield_[0].mean(axis=1))
        right.plot(years, paths.ssb[0].mean(axis=1), label=label)
    middle.set(xlabel="Year", ylabel=f"Mean {_YIELD}", title="CV 2", ylim=(0, None))
    right.set(xlabel="Year", ylabel=f"Mean {_SSB}", title="CV 2", ylim=(0, None))
    right.legend(loc="center right", bbox_to_anchor=(1, 0.4))
    save_png(figure, folder, "figures_11_to_13_current_f")
