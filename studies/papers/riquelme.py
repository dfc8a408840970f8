"""Riquelme, Quinn and Ramírez (2021): Patagonian toothfish under noisy recruitment.

"Dynamics and biological reference points in a stochastic age-structured fish population model with
an illustration of the Patagonian toothfish population". The paper's CV is our recruitment sigma,
and its stationary yield is the yield of year 200, starting from the stock of 2014.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

import harvestfront as hf
from harvestfront.studies.papers import riquelme_figures
from harvestfront.studies.papers.comparison import Comparison, check_claim, compare_number

PAPERS_REPLICATES = 500_000
CURRENT_F = 0.292
MESH = 0.001
BATCHES = 10
MEANS = {"MESY": "mean_yield", "MELSY": "geometric_yield", "MEHSY": "harmonic_yield"}
METRICS = [*MEANS.values(), "mean_ssb"]

SIGMAS = (0.0, 0.25, 0.5, 0.75, 1.0, 1.5, 2.0)
TABLE_2 = {
    ("F", "MESY"): "0.130 0.130 0.129 0.127 0.123 0.111 0.091",
    ("F", "MELSY"): "0.130 0.130 0.128 0.125 0.120 0.103 0.078",
    ("F", "MEHSY"): "0.130 0.129 0.127 0.123 0.117 0.097 0.068",
    ("yield", "MESY"): "7324 7310 7264 7173 7011 6373 5141",
    ("yield", "MELSY"): "7324 7295 7194 6997 6659 5399 3409",
    ("yield", "MEHSY"): "7324 7278 7125 6829 6339 4677 2458",
    ("SSB", "MESY"): "70775 70624 70717 70939 71601 72111 70944",
    ("SSB", "MELSY"): "70775 70624 71271 72073 73369 77489 81772",
    ("SSB", "MEHSY"): "70775 71173 71830 73225 75182 81787 91126",
}
TABLE_3 = {
    "mean_yield": "4223 4192 4094 3890 3544 2290 827",
    "mean_ssb": "17699 17569 17157 16303 14852 9603 3474",
}


def reproduce(folder: Path, full: bool = False) -> list[Comparison]:
    """Tables 2 and 3, and Figures 2 to 13. `full` uses the paper's number of replicates."""
    replicates = PAPERS_REPLICATES if full else 100_000
    wide = np.linspace(0, 0.45, 46)
    curves = {
        sigma: load_toothfish(sigma, 10_000).evaluate({"F": wide}, METRICS) for sigma in SIGMAS
    }
    comparisons = list(compare_without_noise())
    optima = {}
    for sigma in SIGMAS[1:]:
        batches = simulate_near_peaks(sigma, curves[sigma], replicates)
        comparisons += compare_with_noise(sigma, batches, replicates)
        optima[sigma] = best_strategies(pool_batches(batches))
    optima = {0.0: best_strategies(curves[0.0].set_index("F")), **optima}
    comparisons += check_claims(curves, optima)
    studies = {sigma: load_toothfish(sigma) for sigma in SIGMAS}
    riquelme_figures.draw(folder, studies, curves, optima, CURRENT_F)
    return comparisons


def load_toothfish(sigma: float, replicates: int = 2, seed: int = 1) -> hf.Study:
    """The bundled study, with this standard deviation of log recruitment."""
    changes = {"model.recruitment.sigma": sigma, "simulation.replicates": replicates, "seed": seed}
    return hf.load_study("toothfish", overrides=changes)


def published_value(row: str, sigma: float) -> str:
    """The cell of a row of Table 2 or 3 that belongs to this sigma, as it is printed."""
    return row.split()[SIGMAS.index(sigma)]


def compare_without_noise() -> Iterator[Comparison]:
    """The first column of Table 2, on the paper's mesh of 1e-5, and the first row of Table 3."""
    study = load_toothfish(0.0)
    mesh = study.evaluate({"F": np.arange(50_000) * 1e-5}, ["yield", "ssb"])
    best = mesh.iloc[int(mesh["yield"].argmax())]
    for (quantity, point), row in TABLE_2.items():
        value = best["ssb" if quantity == "SSB" else quantity]
        yield compare_number(
            f"Table 2: {quantity} at {point}, CV 0", published_value(row, 0.0), value
        )
    crash = study.reference_points().set_index("name")["F"]["crash"]
    yield compare_number("F at extinction", "0.41", crash)
    current = study.evaluate({"F": [CURRENT_F]}, list(TABLE_3))
    for metric, row in TABLE_3.items():
        yield compare_number(
            f"Table 3: {metric}, CV 0", published_value(row, 0.0), current[metric][0]
        )


def simulate_near_peaks(sigma: float, curve: pd.DataFrame, replicates: int) -> list[pd.DataFrame]:
    """Simulate independent batches, at the paper's rates and on its mesh around each peak."""
    peaks = [round(curve["F"].iloc[curve[metric].argmax()] / MESH) for metric in MEANS.values()]
    theirs = [float(published_value(TABLE_2["F", point], sigma)) for point in MEANS]
    steps = {*range(min(peaks) - 12, max(peaks) + 13), *(round(F / MESH) for F in theirs)}
    rates = [*(round(step * MESH, 3) for step in sorted(steps)), CURRENT_F]
    studies = (load_toothfish(sigma, replicates // BATCHES, seed) for seed in range(BATCHES))
    return [study.evaluate({"F": rates}, METRICS).set_index("F") for study in studies]


def pool_batches(batches: list[pd.DataFrame]) -> pd.DataFrame:
    """Each kind of mean over all the batches, and its standard error."""
    pooled = pd.DataFrame(index=batches[0].index)
    for metric in METRICS:
        values = np.array([batch[metric] for batch in batches])
        errors = np.array([batch[f"{metric}_se"] for batch in batches])
        if metric == "geometric_yield":
            pooled[metric] = np.exp(np.log(values).mean(axis=0))
        elif metric == "harmonic_yield":
            pooled[metric] = 1 / (1 / values).mean(axis=0)
        else:
            pooled[metric] = values.mean(axis=0)
        pooled[f"{metric}_se"] = np.linalg.norm(errors, axis=0) / len(batches)
    return pooled


def interpolate_peak(curve: "pd.Series[float]") -> float:
    """The F at the top of the parabola through the best rate and its nearest neighbours."""
    rates = curve.index.to_numpy()
    near = np.argsort(np.abs(rates - rates[curve.argmax()]))[:3]
    square, linear, _ = np.polyfit(rates[near], curve.to_numpy()[near], 2)
    return float(-linear / (2 * square))


def best_strategies(table: pd.DataFrame) -> pd.DataFrame:
    """For each kind of mean, the best F of those tried, with its yield and mean SSB."""
    rows = {}
    for point, metric in MEANS.items():
        row = int(table[metric].argmax())
        rows[point] = table.index[row], table[metric].iloc[row], table["mean_ssb"].iloc[row]
    return pd.DataFrame.from_dict(rows, orient="index", columns=["F", "yield", "ssb"])


def compare_with_noise(
    sigma: float, batches: list[pd.DataFrame], replicates: int
) -> Iterator[Comparison]:
    """One column of Table 2, and one row of Table 3."""
    pooled = pool_batches(batches)
    # The paper's values have Monte Carlo error too, which follows from its number of replicates.
    both = math.sqrt(1 + replicates / PAPERS_REPLICATES)

    def compare_at(F: float, metric: str, quantity: str, row: str) -> Comparison:
        value, error = pooled[metric][F], both * pooled[f"{metric}_se"][F]
        name = f"{quantity}, CV {sigma:g}"
        return compare_number(name, published_value(row, sigma), value, standard_error=error)

    for point, metric in MEANS.items():
        their_rate = published_value(TABLE_2["F", point], sigma)
        spread = np.std([interpolate_peak(batch[metric]) for batch in batches], ddof=1)
        error = float(both * spread / math.sqrt(BATCHES))
        name = f"Table 2: F at {point}, CV {sigma:g}"
        yield compare_number(
            name, their_rate, interpolate_peak(pooled[metric]), standard_error=error
        )
        best = float(pooled.index[int(pooled[metric].argmax())])
        yield compare_at(best, metric, f"Table 2: yield at {point}", TABLE_2["yield", point])
        # One step of the mesh moves SSB by nearly 1%, so it is compared at the paper's own F.
        yield compare_at(
            float(their_rate), "mean_ssb", f"Table 2: SSB at {point}", TABLE_2["SSB", point]
        )
    for metric, row in TABLE_3.items():
        yield compare_at(CURRENT_F, metric, f"Table 3: {metric}", row)


def check_claims(
    curves: dict[float, pd.DataFrame], optima: dict[float, pd.DataFrame]
) -> list[Comparison]:
    """Check what the text says of the figures."""

    def falls_with_noise(values: list["pd.Series[float]"]) -> bool:
        return all((more <= less).all() for less, more in pairwise(values))

    fished = [curve[curve["F"].between(0.005, 0.405)] for curve in curves.values()]
    return [
        check_claim(
            "Figure 5: at each F, mean yield falls as CV rises",
            falls_with_noise([curve["mean_yield"] for curve in fished]),
        ),
        check_claim(
            "Figure 6: at each F, mean SSB falls as CV rises",
            falls_with_noise([curve["mean_ssb"] for curve in fished]),
        ),
        check_claim(
            "Each maximum yield, and the F that gives it, falls as CV rises",
            all(falls_with_noise([best[c] for best in optima.values()]) for c in ("yield", "F")),
        ),
        check_claim(
            "Figure 10: F at MEHSY is the most cautious, and F at MESY the least",
            all(best["F"].is_monotonic_decreasing for best in optima.values()),
        ),
        check_claim(
            "Figure 11: each maximum yield is above the mean yield at F = 0.292",
            all(
                best["yield"].min() > np.interp(CURRENT_F, curves[s]["F"], curves[s]["mean_yield"])
                for s, best in optima.items()
            ),
        ),
    ]
