"""Figure 4 of Lundström et al. (2019), and the parameter variations of their appendix."""

from collections.abc import Iterator, Mapping
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from harvestfront.studies.papers import lundstrom_figures as figures
from harvestfront.studies.papers.comparison import Comparison, check_claim, compare_number
from harvestfront.studies.papers.lundstrom_grid import (
    ADULTS,
    BIOMASS,
    EQUAL,
    JUVENILES,
    PATTERNS,
    PRETTY_GOOD,
    R0,
    SIZE,
    StrategyGrid,
    conservation_score,
)
from harvestfront.studies.papers.plotting import save_png

# The paper's symbols, and the keys of the study files.
KEYS = {
    "h": "model.recruitment.steepness",
    "σ_u": "model.recruitment.sigma",
    "a0": "model.life_history.age_at_zero_length",
    "K": "model.life_history.growth_rate",
    "a_mature": "model.life_history.maturity_age",
    "S": "model.life_history.survival",
    "z": "model.birth_size_ratio",
    "q": "model.adult_intake_ratio",
    "M": "model.natural_mortality",
    "I_max": "model.max_intake",
    "R_max": "model.max_resource",
    "r": "model.resource_turnover",
}
BORDER = (EQUAL, JUVENILES)
# Parameter, value, point in Figure 4, printed juvenile share in percent, and suggested patterns.
AGE_CASES = (
    ("h", 0.5, "P1", None, (EQUAL,)),
    ("h", 0.9, "P2", None, (EQUAL,)),
    ("a0", -3, "P3", "66", (EQUAL,)),
    ("a0", -1, "P4", "53", (ADULTS,)),
    ("a_mature", 5, "P5", "35", (ADULTS,)),
    ("a_mature", 11, "P6", "78", BORDER),
    ("S", 0.65, "P7", "88", BORDER),
    ("S", 0.9, "P8", "32", (ADULTS,)),
    ("K", 1, None, "81", (JUVENILES,)),
    ("K", 0.1, None, "41", (ADULTS,)),
)
STAGE_PAIRS = {"z": (0.001, 0.1), "q": (0.6, 1.5), "M": (0.05, 0.4)}
FIGURES = {"h": "A2", "a0": "A4", "a_mature": "A5", "S": "A6", "z": "A8", "q": "A9", "M": "A10"}


def vary_parameters(default: StrategyGrid, changes: Mapping[str, float]) -> StrategyGrid:
    """The grid of a study with some of the paper's parameters changed."""
    return StrategyGrid(
        default.study.with_overrides({KEYS[name]: changes[name] for name in changes})
    )


def age_model(default: StrategyGrid, folder: Path, detail: int) -> Iterator[Comparison]:
    """Points P0 to P8, Figures A2 and A4 to A6, and Figure 4."""
    cases = {
        (name, value): vary_parameters(default, {name: value}) for name, value, *_ in AGE_CASES
    }
    _draw_pairs(cases, 14.5, folder, detail)
    yield check_claim(
        "Age model, defaults (P0): equal rates are suggested", default.suggestion == EQUAL
    )
    rows = [_suggestion_row(default, point="P0")]
    for name, value, point, share, suggested in AGE_CASES:
        grid, place = cases[name, value], f"Age model, {name} = {value:g}"
        rows.append(_suggestion_row(grid, value if name == "S" else 0.8, point))
        if share:
            percent = 100 * grid.juvenile_share
            yield compare_number(
                f"{place}: unfished juvenile share, %",
                share,
                percent,
                if_different=f"Eqs 2 and 4 give {percent:.3f}. The printed value follows if that "
                "is rounded first to one decimal, and then to none.",
            )
        patterns = " or ".join(f"'{pattern}'" for pattern in suggested)
        yield check_claim(f"{place}: {patterns} is suggested", grid.suggestion in suggested)
    yield from _check_steepness_and_noise(default, cases["h", 0.5], cases["h", 0.9], detail)

    # Eq. A2, one parameter at a time, and then other survival rates.
    ranges = {"a0": (-3, -0.2), "K": (0.1, 1), "h": (0.3, 0.9)}
    for name, (low, high) in ranges.items():
        rows += [
            _suggestion_row(vary_parameters(default, {name: x}))
            for x in np.linspace(low, high, 10 * detail)
        ]
    survivals = np.linspace(0.6, 0.9, 3 * detail + 1).round(3)
    for survival, maturity in product(survivals, range(3, 16)):
        rows.append(
            _suggestion_row(
                vary_parameters(default, {"S": survival, "a_mature": maturity}), survival
            )
        )
    table = pd.DataFrame(rows).round({"share": 9})
    save_png(figures.suggestions(table), folder, "figure_4")
    yield from _check_figure_4(table)


def _suggestion_row(
    grid: StrategyGrid, survival: float = 0.8, point: str | None = None
) -> dict[str, object]:
    """One row of Figure 4's table: juvenile share, survival and suggested fishing pattern."""
    share, suggestion = grid.juvenile_share, grid.suggestion
    return {"share": share, "survival": survival, "suggestion": suggestion, "point": point}


def _check_figure_4(table: pd.DataFrame) -> Iterator[Comparison]:
    """Check how survival and the juvenile share decide the suggested pattern in Figure 4."""
    order = table["suggestion"].map({ADULTS: 0, EQUAL: 1, JUVENILES: 2})
    ranked = table.assign(order=order)
    spans = ranked.groupby(["survival", "order"])["share"].agg(["min", "max"])
    overlap = (spans["max"] - spans["min"].groupby("survival").shift(-1)).max()
    yield check_claim(
        "Fig. 4: S and the juvenile share alone decide the suggested pattern",
        overlap < 0,
        f"Nearly: the patterns' ranges of shares overlap by up to {100 * overlap:.1f} percentage "
        "points. The paper calls its borders approximate, but does not print their width.",
    )
    border = ranked[ranked["order"] > 0].groupby("survival")["share"].min()
    yield check_claim(
        "Fig. 4: at the highest S, juveniles are fished from a lower share than at the lowest",
        border.iloc[-1] < border.iloc[0],
    )


def _check_steepness_and_noise(
    default: StrategyGrid, shallow: StrategyGrid, steep: StrategyGrid, detail: int
) -> Iterator[Comparison]:
    """Check the claims that PGY gains more at high steepness, and that noise matters little."""

    def benefits(grid: StrategyGrid) -> "pd.Series[float]":
        """How much the best pattern within PGY gains over MSY."""
        at_msy = grid.at_msy()
        gains = {
            name: grid.best_in_pgy[name].max() - conservation_score(at_msy, name).item()
            for name in (BIOMASS, SIZE, R0)
        }
        return pd.Series(gains)

    yield check_claim(
        "Fig. A2: PGY gains more over MSY in both impacts and R0 at h = 0.9 than at 0.5",
        bool((benefits(steep) > benefits(shallow)).all()),
    )
    noisy = default.study.with_overrides({KEYS["σ_u"]: 0.5, "simulation.replicates": 500 * detail})
    changes = []
    for name, (juvenile, adult) in PATTERNS.items():
        shares = default.yields[name]
        level = shares.index[int(shares.argmax())]
        strategy = {"F_J": [juvenile * level], "F_A": [adult * level]}
        found = noisy.evaluate(strategy, metrics=["yield", "mean_yield"])
        changes.append(abs(found["mean_yield"].item() / found["yield"].item() - 1))
    yield check_claim(
        "Age model: σ_u = 0.5 has little effect (under 5% on each pattern's highest yield)",
        max(changes) < 0.05,
    )


def stage_model(default: StrategyGrid, folder: Path, detail: int) -> Iterator[Comparison]:
    """Figures A8 to A10, the ranges of eq. A7, and what the appendix proves."""
    cases = {
        (name, value): vary_parameters(default, {name: value})
        for name, values in STAGE_PAIRS.items()
        for value in values
    }
    _draw_pairs(cases, 3.3, folder, detail)
    for (name, value), grid in cases.items():
        yield check_claim(
            f"Fig. {FIGURES[name]}, {name} = {value:g}: equal rates are suggested",
            grid.suggestion == EQUAL,
        )

    # The paper's M starts at 0, where the unfished stock has no single equilibrium.
    # I_max from 6 to 200 is its σ I_max from 3 to 100.
    ranges = {"M": (0.001, 0.5), "z": (1e-4, 0.2), "I_max": (6, 200), "q": (0.6, 2)}
    for name, (low, high) in (ranges | {"R_max": (0.5, 100)}).items():
        grids = [vary_parameters(default, {name: x}) for x in np.geomspace(low, high, 10 * detail)]
        yield check_claim(
            f"Eq. A7, {name} from {low:g} to {high:g}: equal rates reach PGY and are suggested",
            all(s.suggestion == EQUAL and s.yields[EQUAL].max() >= PRETTY_GOOD for s in grids),
        )

    def at_equal_rates(grid: StrategyGrid, metric: str) -> float:
        return float(grid.evaluate_pattern(EQUAL, np.array([0.8]), [SIZE])[metric].item())

    others = {name: vary_parameters(default, {name: 20}) for name in ("r", "R_max", "I_max")}
    size, catch = at_equal_rates(default, SIZE), at_equal_rates(default, "yield")
    yield check_claim(
        f"Eq. A13: {SIZE} does not depend on r, R_max or I_max",
        np.allclose([at_equal_rates(one, SIZE) for one in others.values()], size, rtol=1e-9),
    )
    yield check_claim(
        "Eq. A11: yield is proportional to r",
        np.allclose(at_equal_rates(others["r"], "yield"), 20 * catch, rtol=1e-9),
    )
    for value, pattern in ((0.6, ADULTS), (1.5, JUVENILES)):
        peaks = {name: shares.max() for name, shares in cases["q", value].yields.items()}
        yield check_claim(
            f"Fig. A9, q = {value}: '{pattern}' has the highest yield",
            peaks[pattern] == max(peaks.values()),
        )
    low_m, high_m = cases["M", 0.05], cases["M", 0.4]
    yield check_claim("Fig. A10: MSY is lower at M = 0.4 than at 0.05", high_m.msy < low_m.msy)
    yield check_claim(
        f"Fig. A10: each pattern's least {SIZE} within PGY is smaller at M = 0.4 than at 0.05",
        bool((high_m.best_in_pgy[SIZE] > low_m.best_in_pgy[SIZE]).all()),
    )


def _draw_pairs(
    cases: Mapping[tuple[str, float], StrategyGrid], factor: float, folder: Path, detail: int
) -> None:
    """Save an appendix figure for each varied parameter, with the curves at each of its values."""
    for name, number in FIGURES.items():
        variants = {
            f"{name} = {value:g}": grid.curves(40 * detail)
            for (varied, value), grid in cases.items()
            if varied == name
        }
        if variants:
            figure = figures.variation(f"Figure {number}", variants, factor)
            save_png(figure, folder, f"figure_{number.lower()}")
