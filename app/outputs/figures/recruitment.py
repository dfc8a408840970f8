"""Fitted stock-recruit curves over their data, and the residuals through time."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from harvestfront.models.recruitment.curves import CURVES, CurveName, recruits
from harvestfront.models.recruitment.fitting import Fit, Fits, FitSettings, Pairs
from harvestfront.outputs.figures.style import COLOURS, GREY, panels


def recruitment_figure(
    pairs: Pairs, fits: Sequence[Fit], resampled: Mapping[CurveName, Fits], settings: FitSettings
) -> Figure:
    """The fitted curves over the data, the best one's bootstrap band, and residuals by year."""
    figure, (curves, history) = panels(1, 2, f"Stock and recruitment, {settings.errors} errors")
    figure.set_size_inches(10.5, 4.8)
    ssb = np.linspace(0, 1.1 * max(pairs.ssb.max(), settings.breakpoint or 0), 300)
    best = min(fits, key=lambda fit: fit.aic)
    for fit in fits:
        colour = COLOURS[CURVES.index(fit.curve)]
        line = {"color": colour, "linewidth": 2.2 if fit is best else 1.2}
        label = f"{fit.curve} (AIC {fit.aic:.1f}{f', {fit.limit}' if fit.limit else ''})"
        expected = recruits(fit.curve, fit.a, fit.b, ssb, settings.smoothness)
        curves.plot(ssb, expected, label=label, **line)
        history.plot(pairs.years, fit.residuals, marker=".", color=colour, linewidth=0.8)
    if refits := resampled.get(best.curve):
        drawn = recruits(best.curve, refits.a, refits.b, ssb[:, None], settings.smoothness)
        curves.fill_between(
            ssb,
            *np.quantile(drawn, [0.025, 0.975], axis=1),
            color=COLOURS[CURVES.index(best.curve)],
            alpha=0.18,
            linewidth=0,
            label=f"95% bootstrap band, {best.curve}",
        )
    curves.plot(pairs.ssb, pairs.recruits, "o", color="black", markersize=3.5, alpha=0.7)
    curves.set(xlabel="Spawning stock biomass", ylabel="Recruits", xlim=(0, ssb[-1]))
    curves.set_ylim(0, 1.15 * pairs.recruits.max())
    curves.ticklabel_format(scilimits=(-3, 5), useMathText=True)
    history.axhline(0, color=GREY, zorder=0)
    scale = "ln(observed / fitted)" if settings.errors == "lognormal" else "Observed − fitted"
    history.set(xlabel="Year", ylabel=scale)
    history.xaxis.set_major_locator(MaxNLocator(7, integer=True))
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure
