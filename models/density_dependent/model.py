"""The density-dependent model's parameters, and the protocol built on them."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, field_validator, model_validator

from harvestfront.models.arrays import Array
from harvestfront.models.base import (
    Decision,
    Equilibrium,
    Harvest,
    Model,
    Paths,
    Perturbations,
    Quantity,
    Start,
    Status,
    Units,
    check_projection,
)
from harvestfront.models.density_dependent import kernel, long_run, tables
from harvestfront.models.density_dependent.biology import Biology
from harvestfront.models.density_dependent.parameters import (
    EarlyLife,
    Fecundity,
    LengthWeight,
    LevelEffects,
    Maturity,
    RecruitWeight,
    check_table,
)

if TYPE_CHECKING:
    from pandas import DataFrame

_Thousands = Annotated[float, Field(ge=1e-6, le=1e18)]
_RECOVERED = 0.9


class DensityDependent(Model):
    """A stock whose maturity, fecundity, egg size and growth take one of three abundance levels.

    This is the self-regenerating model of Rochet, "Does the concept of spawning per recruit make
    sense?". Traits are given at level 3, the scarce stock. Numbers are in thousands and fish
    weights in kg, so yield and biomass are in tonnes.
    """

    kind: Literal["density_dependent"] = "density_dependent"
    units: Units = Units(catch="t", stock="t")
    at_age: dict[str, tuple[float, ...]]
    """`age`, `natural_mortality`, `selectivity`, and `length_increment` in cm to the next age."""
    fbar_ages: tuple[int, int] | None = None
    """If given, F is the mean over these ages. Otherwise it multiplies `selectivity`."""
    thresholds: tuple[_Thousands, _Thousands]
    """Ñ₁ and Ñ₂. Total numbers up to Ñ₁ are level 3, and above Ñ₂ are level 1."""
    ceiling: _Thousands | None = None
    """The most recruits that a year can bring. The paper has no such limit."""
    effect: Literal["cohort", "year"] = "cohort"
    """Whether a fish keeps the level of the year it recruited in, or takes each year's."""
    growth: Literal["fixed", "density_dependent"] = "fixed"
    maturity: Maturity
    fecundity: Fecundity
    length_weight: LengthWeight
    recruit_weight: RecruitWeight
    early_life: EarlyLife
    levels: LevelEffects = LevelEffects()

    @field_validator("at_age")
    @classmethod
    def _check_table(cls, table: dict[str, tuple[float, ...]]) -> dict[str, tuple[float, ...]]:
        check_table(table)
        return table

    @model_validator(mode="after")
    def _check_whole(self) -> Self:
        ages = self.at_age["age"]
        span = f"the table has ages {ages[0]:g} to {ages[-1]:g}"
        if self.thresholds[0] > self.thresholds[1]:
            raise ValueError("thresholds: the first is above the second. Swap them.")
        if not ages[0] < self.maturity.age <= ages[-1]:
            raise ValueError(
                f"maturity.age is {self.maturity.age:g}, but {span}. "
                "Give an age in years, after the first and no later than the last."
            )
        if self.fbar_ages is not None:
            first, last = self.fbar_ages
            if not ages[0] <= first <= last <= ages[-1]:
                raise ValueError(
                    f"fbar_ages is [{first}, {last}], but {span}. "
                    "Give the first and last age of a range within it."
                )
            if not any(self.at_age["selectivity"][int(first - ages[0]) : int(last - ages[0]) + 1]):
                raise ValueError("fbar_ages: selectivity is 0 at these ages. Choose fished ages.")
        _ = self._biology  # density-dependent growth may be impossible
        return self

    @cached_property
    def _biology(self) -> Biology:
        return Biology.of(self)

    def decisions(self) -> Mapping[str, Decision]:
        months = 12 * self.at_age["age"][-1]
        return {
            "F": Decision("Fishing mortality", "per year"),
            "F_J": Decision("Juvenile fishing mortality", "per year"),
            "F_A": Decision("Adult fishing mortality", "per year"),
            "delta_rec": Decision(
                "Age at first capture", "months", upper=months, integer=True, is_rate=False
            ),
        }

    def extra_metrics(self) -> Mapping[str, Quantity]:
        return {
            "abundance_level": Quantity("Mean abundance level (1 high, 3 low)", better="low"),
            "time_at_ceiling": Quantity("Share of years at the recruitment ceiling", better="low"),
            "cycle_size": Quantity("Coefficient of variation of SSB without noise", better="low"),
        }

    def equilibrium(self, harvest: Harvest) -> Equilibrium:
        """Long-run means without noise. `r0` and the values per recruit are those of level 3."""
        return long_run.long_run(self._biology, self._biology.fishing(harvest))[0]

    def growth_rate(self, harvest: Harvest) -> Array:
        return self._biology.growth_from_rarity(self._biology.fishing(harvest))

    def local_resilience(self, harvest: Harvest) -> Array:
        """At the ceiling a small displacement lingers only in the plus group. A cycle has NaN."""
        fishing = self._biology.fishing(harvest)
        fate = long_run.fate(self._biology.traits, self._biology.per_recruit(fishing))
        lingering = fishing.survival[np.arange(len(fate.level)), fate.level, -1]
        return np.where((fate.status == Status.OK) & ~fate.cycles, 1 - lingering, np.nan)

    def return_times(
        self, harvest: Harvest, perturbations: Perturbations, rng: np.random.Generator
    ) -> Array:
        """Years to regain 90% of mean SSB, after each age is cut to a random share of its numbers.

        The share is uniform from 0 to `size`, or to 1 if that is less. `tolerance` is not used.
        """
        biology, fishing = self._biology, self._biology.fishing(harvest)
        means, fate = long_run.long_run(biology, fishing)
        left = min(perturbations.size, 1) * rng.random((perturbations.count, len(biology.ages)))
        stock = (fishing.survival, fishing.caught, fate.level, fate.recruits, fate.settling)
        return kernel.recovery_times(
            biology.traits, *stock, _RECOVERED * means.ssb, left, perturbations.max_time
        )

    @property
    def is_noisy(self) -> bool:
        return self.recruit_weight.sd > 0

    def draw(self, years: int, replicates: int, rng: np.random.Generator) -> Array:
        """The weight of the next year's recruits over its mean, as replicates × years."""
        return self._biology.recruit_sizes(rng.standard_normal((replicates, years)))

    def simulate(
        self, harvest: Harvest, draws: Array, keep_years: int, start: Start, detail: bool = False
    ) -> Paths:
        """Each year's catch, and SSB at its start. A cycling stock starts on its cycle."""
        replicates, years = draws.shape
        check_projection(self, start, keep_years, years)
        biology, fishing = self._biology, self._biology.fishing(harvest)
        young, plus = long_run.starting_stocks(biology, fishing)
        series = (kernel.LEVEL if detail else kernel.SSB) + 1
        paths = np.empty((series, len(young), keep_years, replicates))
        kernel.project(biology.traits, *fishing, young, plus, draws, paths)
        more = dict(zip(("recruits", "abundance_level"), paths[kernel.RECRUITS :], strict=False))
        return Paths(paths[kernel.YIELD], paths[kernel.SSB], more)

    def assumptions(self) -> Sequence[str]:
        limit = (
            "Recruitment has no ceiling, so a stock that replaces itself when abundant grows "
            "without bound."
            if self.ceiling is None
            else f"Recruitment cannot exceed {self.ceiling:,.10g} thousand fish a year. "
            "Wherever the stock rests at this ceiling, yield and SSB are proportional to it."
        )
        traits = "Maturity, fecundity and egg weight"
        if self.growth == "density_dependent":
            traits = "Growth, maturity, fecundity and egg weight"
        when = "in the year that a cohort recruits" if self.effect == "cohort" else "in each year"
        return (
            f"{traits} take one of three levels, set by total numbers {when}. Survival from egg "
            "to recruit is exp(−I q W_e^−m) · (p W_e/W_1)^(q/r). The last age is a plus group.",
            limit,
            "The stock may cycle. Yield, SSB and the impacts are then long-run means without "
            "noise, and local resilience is undefined.",
            "R0 and the values per recruit, and so spr, F0.1 and F%SPR, use the traits of a scarce "
            "stock (level 3). A stock with R0 of 1 or less is counted as extinct.",
            "Resilience is 1 / the mean time to regain 90% of mean SSB, after each age is cut to "
            "a uniform share of its numbers, from 0 to the lower of perturbations.size and 1. "
            "perturbations.tolerance is not used.",
            "The only noise is in the weight of recruits, which also sets their number below the "
            "ceiling. Real recruitment varies more, so risks are understated.",
        )

    def cohorts(self, f: float, replicates: int = 1, seed: int = 1) -> "DataFrame":
        """Years 21 to 100 of a run at this F, and the lifetime SSB of each year's recruits.

        Columns: `replicate`, `year`, `abundance_level`, `ssb`, `next_recruits` (from that SSB),
        `recruits`, `cohort_ssb` and `spr` (cohort SSB per recruit, in kg).
        """
        return tables.cohorts(self._biology, f, replicates, seed)

    def spr_spread(self, f: ArrayLike, replicates: int = 1, seed: int = 1) -> "DataFrame":
        """SSB per recruit in kg at each F: two classical curves, and the spread over cohorts.

        Columns: `F`, `classical`, `changing_maturity`, and the cohorts' `min`, `lower_quartile`,
        `median`, `upper_quartile` and `max`.
        """
        first, last = self.fbar_ages or (-np.inf, np.inf)
        ages = (self._biology.ages >= first) & (self._biology.ages <= last)
        return tables.spr_spread(self._biology, f, ages, replicates, seed)

    def reference_ranges(
        self,
        current_f: float,
        percent: float = 30,
        ssb: ArrayLike | None = None,
        recruits: ArrayLike | None = None,
        replicates: int = 1,
        seed: int = 1,
    ) -> "DataFrame":
        """VSPR, current SPR, F_low, F_med, F_high and F%SPR: classical values and their ranges.

        Columns: `name`, `classical`, `low`, `high`, and the sd of the last two between runs.
        F_low, F_med and F_high use paired `ssb` (t) and `recruits` (thousands), or else the
        stock simulated at `current_f`. An F beyond five times `current_f` is NaN.
        """
        return tables.reference_ranges(
            self._biology, current_f, percent, ssb, recruits, replicates, seed
        )

    def early_life_sensitivity(self, f: float, seed: int = 1) -> "DataFrame":
        """The smallest relative change in each early-life parameter that ends regulation.

        Columns: `parameter`, `value`, `to_growth` (every year is at level 1) and `to_extinction`
        (every year is at level 3). The ceiling is left out.
        """
        return tables.early_life_sensitivity(self._biology, self.early_life, f, seed)
