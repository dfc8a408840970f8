"""Northern cod in each period of González-Troncoso et al. (2024), with the paper's measures."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

import harvestfront as hf

BREAKPOINT = 1133
SSB = pd.DataFrame(  # Table 1, in thousand tonnes
    {
        "year": [1983, 1990, 2004, 2011, 2014, 2015, 2016, 2017, 2021],
        "ssb": [807, 834, 22, 96, 252, 307, 378, 441, 411],
        "lower": [673, 646, 18, 79, 211, 257, 312, 350, 307],
        "upper": [968, 1077, 26, 117, 301, 367, 457, 556, 549],
    }
)
_HALF_DIGIT = 0.005


@dataclass(frozen=True)
class Cod:
    """A column of Table 3, for ages 2, 3, 4 and 5+, and the hockey stick's plateau C."""

    F: tuple[float, ...]
    M: tuple[float, ...]
    weight: float
    plateau: float = 1027
    is_F_chosen: bool = False
    """Whether the F of ages 5+ is a scenario's exact value, rather than a rounded estimate."""
    is_M_chosen: bool = False

    @cached_property
    def model(self) -> hf.AgeStructured:
        """The stock as a model. Its F acts on ages 5+, so the younger ages' F joins their M."""
        at_age = {
            "age": [2, 3, 4, 5],
            "natural_mortality": [*np.add(self.F, self.M)[:3], self.M[3]],
            "maturity": [0, 0, 0, 1],
            "weight": [0, 0, 0, self.weight],
            "selectivity": [0, 0, 0, 1],
        }
        curve = {"curve": "hockey_stick", "a": self.slope, "b": BREAKPOINT, "lag": 1}
        return hf.AgeStructured.parse({"at_age": at_age, "recruitment": curve})

    @cached_property
    def study(self) -> hf.Study:
        """A study of this stock, with F from 0 to 2 as its decision."""
        return hf.Study(model=self.model, decisions={"F": [0, 2]})

    @property
    def slope(self) -> float:
        """The hockey stick's slope: its plateau over its breakpoint."""
        return self.plateau / BREAKPOINT

    @property
    def strategy(self) -> dict[str, float]:
        """The stock's own F on ages 5+, as a strategy."""
        return {"F": self.F[3]}

    def with_F(self, F: float) -> Self:
        """The stock with another F on ages 5+."""
        return replace(self, F=(*self.F[:3], F), is_F_chosen=True)

    def with_growth_rate(self, rate: float) -> Self:
        """The stock with the plateau that gives this λ."""
        # The Euler-Lotka equation, solved for the slope. Recruits come a year after spawning.
        kept = np.exp(-np.add(self.F, self.M)) / rate
        spawners = kept[:3].prod() / (1 - kept[3])
        return replace(self, plateau=float(BREAKPOINT * rate / (self.weight * spawners)))

    def within_rounding(self, sign: int) -> Self:
        """The most (1) or least (−1) productive stock that Table 3's two decimals allow."""
        step = sign * _HALF_DIGIT
        F, M = (tuple(max(rate - step, 0) for rate in rates) for rates in (self.F, self.M))
        F = (*F[:3], self.F[3]) if self.is_F_chosen else F
        M = self.M if self.is_M_chosen else M
        return replace(self, F=F, M=M, weight=self.weight + step)

    def growth_rate(self) -> float:
        """The yearly factor λ by which the stock grows below the breakpoint, at its own F."""
        return float(self.model.growth_rate({"F": np.array([self.F[3]])})[0])

    def critical_slope(self) -> float:
        """The least slope of the hockey stick at which the stock persists (eq. 7)."""
        found = self.study.evaluate(self.strategy, ["ssb_per_recruit"])
        return 1 / float(found["ssb_per_recruit"].iloc[0])

    def beta_star(self) -> float:
        """The paper's β*: the critical slope times the weight of a fish."""
        return self.critical_slope() * self.weight

    def critical_plateau(self) -> float:
        """The least plateau of recruitment at which the stock persists."""
        return self.critical_slope() * BREAKPOINT

    def equilibrium_ssb(self) -> float:
        """SSB on the plateau (eq. 5). Unlike the metric, it does not jump to 0 at the crash."""
        return self.plateau / self.critical_slope()

    def reference_F(self, name: str) -> float:
        """The F of the named reference point."""
        return float(self.study.strategies_at([name])[name]["F"])

    def crash_F(self) -> float:
        """The F above which the stock dies out."""
        return self.reference_F("crash")

    def project_interval(self, first: int, last: int) -> "pd.Series[float]":
        """Project the first year's interval of SSB in Table 1, and compare with the last's."""
        # A year beyond the table has no interval of its own, and is only projected to.
        intervals = SSB.set_index("year").reindex([first, last], fill_value=1).reset_index()
        found: pd.DataFrame = self.study.productivity(intervals, self.strategy, slopes=[self.slope])
        return found.iloc[0]

    def years_to_breakpoint(self, ssb: float) -> float:
        """Years from this SSB to the breakpoint, from a stable age structure as in eq. 10."""
        kept = np.exp(-np.add(self.F, self.M)) / self.growth_rate()
        numbers = np.cumprod([1, *kept[:3]]) / [1, 1, 1, 1 - kept[3]]
        study = self.study.with_overrides(
            {
                "model.at_age.numbers": numbers * ssb / (numbers[3] * self.weight),
                "targets": {"recovery_ssb": BREAKPOINT, "recovery_years": 5000},
            }
        )
        return float(study.evaluate(self.strategy, ["recovery_time"])["recovery_time"].iloc[0])


PERIODS = {
    "1983-1990": Cod((0, 0.01, 0.04, 0.2), (0.41, 0.35, 0.31, 0.36), 1.56),
    "1991-1994": Cod((0, 0.01, 0.05, 0.17), (0.95, 1.18, 1.21, 2.03), 1.025),
    "1991-1994 (Rose and Walters)": Cod((0, 0.01, 0.05, 1.23), (0.366,) * 4, 1.025),
    "2004-2011": Cod((0, 0, 0, 0.03), (0.38, 0.35, 0.42, 0.46), 1.96),
    "2011-2014": Cod((0, 0, 0, 0.02), (0.30, 0.25, 0.25, 0.27), 1.79),
}
PRE_COLLAPSE = PERIODS["1983-1990"]
