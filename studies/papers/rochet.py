"""Rochet, "Does the concept of spawning per recruit make sense?": its tables and figures.

The paper prints the results of single runs of 100 years. Ours are means over many such runs, so
the Monte Carlo error that matters is the standard deviation of one run.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import harvestfront as hf
from harvestfront.studies.papers import rochet_figures
from harvestfront.studies.papers.comparison import Comparison, compare_number, not_reproducible
from harvestfront.studies.papers.rochet_stocks import COD, SARDINE, SOLE, Stock

# Table 2: percentage changes to exponential growth, and to extinction.
TABLE_2 = {
    "incubation_days": ("I", "-41", "14"),
    "size_exponent": ("m", "550", "-2200"),
    "growth_rate": ("r", "15", "-5"),
    "mortality_rate": ("q", "-10", "4"),
    "hatching_ratio": ("p", "500", "-50"),
}

# Table 3. The simulated rows are keyed by I, m, r and q, and give the mean level and then ranges.
POINTS = ("F_low", "F_med", "F_high", "F%SPR", "VSPR", "CSPR")
CLASSICAL = {SOLE: "0.42 0.56 0.71 0.14 3.94 0.34", SARDINE: "0.07 0.75 2.54 0.64 0.13 0.05"}
SIMULATED = {
    SOLE: {
        (9, 0.2, 0.2, 0.21): "2.713 0.43-0.47 0.61-0.66 0.76-0.85 0.14-0.14 3.74-4.18 0.32-0.42",
        (14, 0.25, 0.07, 0.08): "2.675 0.43-0.47 0.61-0.66 0.80-0.85 0.14-0.14 3.68-4.16 0.29-0.42",
        (14, 0.25, 0.21, 0.2): "2.475 0.43-0.47 0.61-0.66 0.76-0.80 0.14-0.14 3.80-4.20 0.28-0.42",
    },
    SARDINE: {  # F_high was beyond the largest F simulated
        (6, 0.25, 0.07, 0.082): "1.838 0-0.07 0.35-1.55 * 0.7-1.06 0.10-0.17 0.03-0.06",
        (6, 0.11, 0.2, 0.22): "2.188 0-0.07 0.42-1.69 * 0.85-0.85 0.09-0.17 0.03-0.07",
        (6, 0.25, 0.23, 0.25): "1.888 0-0.07 0.21-1.41 * 0.56-0.77 0.09-0.19 0.03-0.07",
    },
}

# The appendix's thresholds of abundance, in fish, each with the multiple of the current F at which
# it is the equilibrium. Those are the first tenths at or above F/M = 2 and 1.
THRESHOLDS = {
    SOLE: ((241_830_858, 0.5), (285_634_113, 0.3)),
    SARDINE: ((12_011_217_184, 0.9), (13_718_785_797, 0.4)),
}

NEAR_REPLACEMENT = (
    "The paper's change lifts abundant cod to about replacement. Ours is the least that keeps "
    "every year abundant, which a slow decline also does. The paper does not print its criterion."
)
NO_SERIES = "It needs the observed stock-recruit series, which the paper does not print."
SOLE_SPR = (
    "The appendix's inputs give more SSB per recruit than the paper's classical row, by 14% "
    "unfished and 16% at the current F. That row may use the assessment's own weights and "
    "maturity, which are not printed. The paper's simulated CSPR does follow from the appendix."
)
SOLE_VIRGIN = (
    "About 10% above the paper, much as the classical value is. Most of the unfished SSB is in "
    "the plus group, whose treatment the paper does not describe."
)
SOLE_LEVEL = (
    "With these early-life rates R0 is within 15% of 1, so the level turns on a few per cent of "
    "egg production. In the second set R0 is 0.95, and the stock declines."
)
SARDINE_OGIVE = (
    "The paper's ogive, E(1, 0.303), is ambiguous. It is read as exponential with a median of "
    "1 year; other readings give an F35% of 0.49 to 0.87, and mean levels of 1.7 to 3."
)


def reproduce(folder: Path, full: bool = False) -> list[Comparison]:
    """Compare with the thresholds and Tables 2 and 3, and draw Figures 2 and 4 to 6."""
    runs = 400 if full else 100
    return [
        compare_thresholds(SOLE),
        compare_thresholds(SARDINE),
        *table_2(runs),
        *table_3(SOLE, runs),
        *table_3(SARDINE, runs),
        *rochet_figures.figure_2(folder),
        *rochet_figures.figure_4(folder, runs),
        *rochet_figures.figure_5(folder),
        *rochet_figures.figure_6(folder, runs // 5),
    ]


def compare_thresholds(stock: Stock) -> Comparison:
    """Predict the upper threshold of abundance from the lower one.

    Both are equilibrium numbers under one recruitment, which is not printed. Their ratio checks
    our F and M at age, the plus group, and that abundance counts every age.
    """
    (lower, lower_multiple), (upper, upper_multiple) = THRESHOLDS[stock]
    model = stock.model()
    ratio = numbers_per_recruit(model, upper_multiple) / numbers_per_recruit(model, lower_multiple)
    quantity = f"Appendix: {stock.name}, upper threshold of abundance"
    return compare_number(quantity, str(upper), lower * ratio, input_rounding=0.5 * ratio)


def numbers_per_recruit(model: hf.DensityDependent, multiple: float) -> float:
    """Equilibrium numbers of all ages for one recruit a year, at a multiple of the printed F."""
    Z = np.add(model.at_age["natural_mortality"], multiple * np.array(model.at_age["selectivity"]))
    survivors = np.cumprod([1, *np.exp(-Z[:-1])])
    survivors[-1] /= 1 - np.exp(-Z[-1])
    return float(survivors.sum())


def table_2(runs: int) -> Iterator[Comparison]:
    """The smallest changes in early life that end the regulation of cod."""
    cod = COD.model()
    yield compare_mean_level("Table 2: cod", "2.2875", COD, None, runs, "")
    tables = [cod.early_life_sensitivity(COD.current_f, seed) for seed in range(runs // 10)]
    percent = 100 * pd.concat(tables).set_index("parameter")
    for name, (symbol, to_growth, to_extinction) in TABLE_2.items():
        for column, outcome, published, reason in (
            ("to_growth", "exponential growth", to_growth, NEAR_REPLACEMENT),
            ("to_extinction", "extinction", to_extinction, ""),
        ):
            changes = percent[column].loc[[name]]
            yield compare_number(
                f"Table 2: % change in {symbol} to {outcome}",
                published,
                changes.mean(),
                standard_error=changes.std(),
                if_different=reason,
            )


def table_3(stock: Stock, runs: int) -> Iterator[Comparison]:
    """Classical reference points, and their ranges under three sets of early-life rates."""
    names = {"F%SPR": f"spr{stock.percent}", "VSPR": "vspr", "CSPR": "cspr"}
    labels = {point: point.replace("%SPR", f"{stock.percent}%") for point in POINTS}

    classical = stock.model().reference_ranges(stock.current_f, stock.percent).set_index("name")
    for point, published in zip(POINTS, CLASSICAL[stock].split(), strict=True):
        quantity = f"Table 3: {stock.name}, classical {labels[point]}"
        if point in names:
            value = classical["classical"][names[point]]
            reason = SOLE_SPR if stock is SOLE else SARDINE_OGIVE
            yield compare_number(quantity, published, value, if_different=reason)
        else:
            yield not_reproducible(quantity, float(published), NO_SERIES)

    for number, (early_life, row) in enumerate(SIMULATED[stock].items(), 1):
        place = f"Table 3: {stock.name}, set {number}"
        level, *cells = row.split()
        reason = SOLE_LEVEL if stock is SOLE else SARDINE_OGIVE
        yield compare_mean_level(place, level, stock, early_life, runs, reason)
        model = stock.model(early_life)
        ranges = model.reference_ranges(stock.current_f, stock.percent, replicates=runs)
        ranges = ranges.set_index("name")
        for point, cell in zip(POINTS, cells, strict=True):
            if cell == "*":
                continue
            for end, published in zip(("low", "high"), cell.split("-"), strict=True):
                quantity = f"{place}, {labels[point]}, {end} end"
                if point not in names:
                    yield not_reproducible(quantity, float(published), NO_SERIES)
                    continue
                comparison = compare_number(
                    quantity,
                    f"{float(published):.2f}",
                    ranges[end][names[point]],
                    standard_error=ranges[f"{end}_sd"][names[point]],
                    if_different=SOLE_VIRGIN if stock is SOLE and point == "VSPR" else reason,
                )
                yield allow_for_grid(comparison, stock) if point == "F%SPR" else comparison


def compare_mean_level(
    place: str,
    published: str,
    stock: Stock,
    early_life: tuple[float, ...] | None,
    runs: int,
    reason: str,
) -> Comparison:
    """Compare the mean abundance level at the current F."""
    cohorts = stock.model(early_life).cohorts(stock.current_f, runs)
    levels = cohorts.groupby("replicate")["abundance_level"].mean()
    return compare_number(
        f"{place}, mean abundance level",
        published,
        levels.mean(),
        standard_error=levels.std(),
        if_different=reason,
    )


def allow_for_grid(comparison: Comparison, stock: Stock) -> Comparison:
    """Widen a tolerance by half a step of the paper's grid, in tenths of the current F."""
    return replace(
        comparison,
        tolerance=comparison.tolerance + stock.current_f / 20,
        basis=f"{comparison.basis} plus half a step of the paper's grid of F",
    )
