"""The generator of the bundled `simulated` assessment. Run this file to write it again."""

from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from harvestfront.readers.stock_recruit import read_stock_recruit
from harvestfront.readers.tables.table import read_table

HISTORY = Path(str(files("harvestfront.studies") / "simulated" / "history.csv"))
LABEL = "# Simulated data, not a real stock. Numbers are in thousands and weights in kg.\n"
A, B, SIGMA = 60_000, 30_000, 0.35


def simulate():
    """Ages 1-8+ in 1985-2024, fished ever harder until 2005 and less since."""
    rng = np.random.default_rng(1)
    ages, years = np.arange(1, 9), np.arange(1985, 2025)
    m = np.round(0.2 + 0.3 * np.exp(1 - ages), 3)
    maturity = np.round(1 / (1 + np.exp(-1.8 * (ages - 3.2))), 2)
    mean_weight = 6 * (1 - np.exp(-0.28 * (ages + 0.3))) ** 3
    selectivity = 1 / (1 + np.exp(-2 * (ages - 2.4)))
    landed = np.array([0.2, 0.7, 0.95, 1, 1, 1, 1, 1])
    numbers = 0.8 * A * np.exp(-np.cumsum(np.r_[0, (m + 0.15 * selectivity)[:-1]]))
    rows = []
    for year, level in zip(
        years, np.interp(years, [1985, 2005, 2024], [0.12, 0.9, 0.4]), strict=True
    ):
        weight = np.round(mean_weight * rng.lognormal(0, 0.04, 8), 3)
        f = np.round(level * selectivity * rng.lognormal(0, 0.06, 8), 4)
        columns = {"stock_n": np.round(numbers, 1), "harvest": f, "m": m, "mat": maturity}
        columns |= {"stock_wt": weight, "landings_wt": np.round(1.1 * weight + 0.1, 3)}
        columns |= {"landed_fraction": landed, "harvest_spwn": 0, "m_spwn": 0}
        rows.append(pd.DataFrame({"year": year, "age": ages, **columns}))
        ssb, survivors = np.sum(numbers * maturity * weight), numbers * np.exp(-f - m)
        numbers = np.r_[A * ssb / (B + ssb) * rng.lognormal(0, SIGMA), survivors[:-1]]
        numbers[-1] += survivors[-1]
    return pd.concat(rows, ignore_index=True)


def test_the_bundled_history_is_the_generator_s_and_says_that_it_is_simulated():
    assert HISTORY.read_text(encoding="utf-8").startswith(LABEL)
    pd.testing.assert_frame_equal(read_table(HISTORY), simulate().astype(float))


def test_its_pairs_scatter_about_the_curve_that_made_them():
    pairs = read_stock_recruit(HISTORY)
    residuals = np.log(pairs.recruits / (A * pairs.ssb / (B + pairs.ssb)))
    assert residuals.mean() == pytest.approx(0, abs=3 * SIGMA / np.sqrt(39))
    assert residuals.std() == pytest.approx(SIGMA, abs=3 * SIGMA / np.sqrt(2 * 39))


if __name__ == "__main__":
    HISTORY.write_text(LABEL + simulate().to_csv(index=False), encoding="utf-8", newline="\n")
