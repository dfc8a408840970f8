"""A grid of juvenile and adult harvest rates, as Lundström et al. (2019) evaluate it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

import harvestfront as hf
from harvestfront.models.arrays import Array

BIOMASS, SIZE, RESILIENCE, R0 = "biomass_impact", "size_structure_impact", "resilience", "r0"
MEASURES = (BIOMASS, SIZE, RESILIENCE, R0)
JUVENILES, EQUAL, ADULTS = "juveniles only", "equal", "adults only"
PATTERNS = {JUVENILES: (1, 0), EQUAL: (1, 1), ADULTS: (0, 1)}
PRETTY_GOOD = 0.8
Curves = dict[str, pd.DataFrame]

_FINE = 500  # levels of fishing at which a closed-form curve is evaluated
_GRID = 50
_LEVELS_IN_PGY = 7


def conservation_score(table: pd.DataFrame, measure: str) -> "pd.Series[float]":
    """A measure of conservation, turned so that higher is better."""
    return -table[measure].abs() if measure in (BIOMASS, SIZE) else table[measure]


class StrategyGrid:
    """The strategies of one study, on a grid and along the paper's three patterns."""

    def __init__(self, study: hf.Study, measures: Sequence[str] = MEASURES) -> None:
        self.study, self.measures = study, list(measures)
        highest = min(study.model.decision("F_A").upper, 1e5)
        levels = np.geomspace(1e-3, highest, _FINE)
        scans = {name: self.evaluate_pattern(name, levels, []) for name in PATTERNS}
        self._best_equal_rate = float(levels[scans[EQUAL].index][scans[EQUAL]["yield"].argmax()])
        self._crash = {}
        for name, scan in scans.items():
            last = scan.index[-1]
            closer = np.linspace(levels[last], levels[min(last + 1, _FINE - 1)], 20)
            self._crash[name] = closer[self.evaluate_pattern(name, closer, []).index[-1]]

    def evaluate(self, juvenile: Array, adult: Array, measures: Sequence[str]) -> pd.DataFrame:
        """Yield and the measures at those of these rates that the stock sustains."""
        table = self.study.evaluate({"F_J": juvenile, "F_A": adult}, metrics=["yield", *measures])
        sustained: pd.DataFrame = table[table["status"] == "ok"]
        return sustained

    def evaluate_pattern(
        self, pattern: str, levels: Array, measures: Sequence[str]
    ) -> pd.DataFrame:
        """Yield and the measures at several levels of one pattern of fishing."""
        juvenile, adult = PATTERNS[pattern]
        return self.evaluate(juvenile * levels, adult * levels, measures)

    def levels(self, pattern: str, count: int) -> Array:
        """Levels of fishing up to the crash: even up to the best equal rate, then geometric."""
        reach = np.log1p(self._crash[pattern] / self._best_equal_rate)
        levels = self._best_equal_rate * np.expm1(np.linspace(0, reach, count))
        return np.asarray(np.minimum(levels, self._crash[pattern]))

    def curves(self, count: int) -> Curves:
        """Evaluate each pattern from no fishing to the crash."""
        return {
            name: self.evaluate_pattern(name, self.levels(name, count), self.measures)
            for name in PATTERNS
        }

    def region(self, count: int) -> pd.DataFrame:
        """A grid over all sustainable strategies, in rows that each end at the crash."""
        adult, juvenile = self.levels(ADULTS, count), self.levels(JUVENILES, count)
        reach = np.zeros(count)
        for halving in range(1, 15):
            further = reach + 0.5**halving
            sustained = self.evaluate(further * juvenile[-1], adult, []).index
            reach[sustained] = further[sustained]
        return self.evaluate(
            np.outer(reach, juvenile).ravel(), np.repeat(adult, count), self.measures
        )

    def at_msy(self) -> pd.DataFrame:
        """The one row of the study's MSY."""
        points = self.study.reference_points()
        msy = points[points["name"] == "msy"]
        return self.evaluate(msy["F_J"].to_numpy(), msy["F_A"].to_numpy(), self.measures)

    @cached_property
    def msy(self) -> float:
        """The highest yield on a grid. The peak is flat, so little is missed."""
        juvenile, adult = np.meshgrid(self.levels(JUVENILES, _GRID), self.levels(ADULTS, _GRID))
        return float(self.evaluate(juvenile.ravel(), adult.ravel(), [])["yield"].max())

    @cached_property
    def juvenile_share(self) -> float:
        """The share of juveniles in unfished biomass."""
        return float(self.study.model.equilibrium({"F": np.zeros(1)}).juvenile_share[0])

    @cached_property
    def yields(self) -> dict[str, "pd.Series[float]"]:
        """Each pattern's yield over MSY, by its level of fishing."""
        found = {}
        for name in PATTERNS:
            levels = self.levels(name, _FINE)
            curve = self.evaluate_pattern(name, levels, [])
            found[name] = pd.Series(curve["yield"].to_numpy() / self.msy, levels[curve.index])
        return found

    @cached_property
    def best_in_pgy(self) -> pd.DataFrame:
        """The best score of each pattern (row) on each measure (column) with pretty good yield.

        It is −∞ for a pattern that never reaches such a yield.
        """
        best = pd.DataFrame(-np.inf, list(PATTERNS), self.measures)
        for name, shares in self.yields.items():
            inside = shares.index[shares >= PRETTY_GOOD]
            if len(inside):
                levels = np.geomspace(inside[0], inside[-1], _LEVELS_IN_PGY)
                table = self.evaluate_pattern(name, levels, self.measures)
                best.loc[name] = [
                    conservation_score(table, measure).max() for measure in self.measures
                ]
        return best

    @property
    def suggestion(self) -> str:
        """The rule of Figure 4: equal rates, unless one stage alone is best on every measure."""
        winners = set(self.best_in_pgy.idxmax())
        return str(winners.pop()) if len(winners) == 1 else EQUAL


@dataclass(frozen=True)
class FigureData:
    """Everything that the main figures show of one model."""

    name: str
    grid: StrategyGrid
    grid_side: int
    region: pd.DataFrame
    curves: Curves
    at_msy: pd.DataFrame
    suggested: pd.DataFrame

    @classmethod
    def compute(cls, name: str, suggested_rate: float, grid_side: int) -> "FigureData":
        """Evaluate the bundled study of the age or the stage model."""
        grid = StrategyGrid(hf.load_study(f"pgy-{name}"))
        return cls(
            name,
            grid,
            grid_side,
            grid.region(grid_side),
            grid.curves(2 * grid_side),
            grid.at_msy(),
            grid.evaluate_pattern(EQUAL, np.array([suggested_rate]), MEASURES),
        )

    @cached_property
    def strategies(self) -> pd.DataFrame:
        """Every strategy that was evaluated."""
        return pd.concat([self.region, *self.curves.values(), self.at_msy], ignore_index=True)
