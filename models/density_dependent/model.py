"""The density-dependent model, as the protocol in models/base.py sees it."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Literal

import numpy as np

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
from harvestfront.models.data_inputs import DataInputs
from harvestfront.models.density_dependent import long_run, projection_kernel
from harvestfront.models.density_dependent.spr_tables import WithSprTables

_RECOVERED = 0.9
_SERIES = ("yield", "ssb", "recruits", "abundance_level")  # in the kernel's order


class DensityDependent(WithSprTables, Model):
    """A stock whose maturity, fecundity, egg size and growth take one of three abundance levels.

    This is the self-regenerating model of Rochet, "Does the concept of spawning per recruit make
    sense?". Traits are given at level 3, the scarce stock. Numbers are in thousands and fish
    weights in kg, so yield and biomass are in tonnes.
    """

    kind: Literal["density_dependent"] = "density_dependent"
    units: Units = Units(catch="t", stock="t")

    @classmethod
    def data_inputs(cls) -> DataInputs:
        """The kinds of data file from which this model's keys can be filled: a table by age."""
        return DataInputs(model_keys=cls.model_fields, table_by_age=True)

    def decisions(self) -> Mapping[str, Decision]:
        """The decisions by name: F, rates on juveniles and adults, and age at first capture."""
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
        """This model's own metrics: mean abundance level, time at the ceiling and size of cycle."""
        return {
            "abundance_level": Quantity("Mean abundance level (1 high, 3 low)", better="low"),
            "time_at_ceiling": Quantity("Share of years at the recruitment ceiling", better="low"),
            "cycle_size": Quantity("Coefficient of variation of SSB without noise", better="low"),
        }

    def equilibrium(self, harvest: Harvest) -> Equilibrium:
        """Long-run means without noise. `r0` and the values per recruit are a scarce stock's."""
        return long_run.long_run_means(self._biology, harvest)[0]

    def growth_rate(self, harvest: Harvest) -> Array:
        """The yearly factor λ by which a scarce stock grows under each strategy."""
        return self._biology.growth_from_rarity(self._biology.fishing(harvest))

    def local_resilience(self, harvest: Harvest) -> Array:
        """1 − the plus group's survival for a stock that rests at the ceiling, or NaN on a cycle.

        At the ceiling, a small displacement lingers only in the plus group.
        """
        fishing = self._biology.fishing(harvest)
        fate = long_run.classify_fate(self._biology.traits, self._biology.per_recruit(fishing))
        lingering = fishing.survival[np.arange(len(fate.level)), fate.level, -1]
        return np.where((fate.status == Status.OK) & ~fate.cycles, 1 - lingering, np.nan)

    def return_times(
        self, harvest: Harvest, perturbations: Perturbations, rng: np.random.Generator
    ) -> Array:
        """Years to regain 90% of mean SSB, after each age is cut to a random share of its numbers.

        The share is uniform from 0 to `size`, or to 1 if that is less. `tolerance` is not used.
        """
        biology = self._biology
        means, fishing, fate = long_run.long_run_means(biology, harvest)
        left = min(perturbations.size, 1) * rng.random((perturbations.count, len(biology.ages)))
        target, most = _RECOVERED * means.ssb, perturbations.max_time
        starts = projection_kernel.starting_stocks(biology.traits, fishing, fate)
        times = projection_kernel.recovery_times(
            biology.traits, fishing, starts, fate.cycles, target, left, math.ceil(most) + 1
        )
        return np.where(times <= most, times, np.inf)

    @property
    def is_noisy(self) -> bool:
        """Whether the weight of recruits varies from year to year."""
        return self.recruit_weight.sd > 0

    def draw(self, years: int, replicates: int, rng: np.random.Generator) -> Array:
        """Draw the weight of each next year's recruits over its mean, as replicates × years."""
        return self._biology.recruit_sizes(rng.standard_normal((replicates, years)))

    def simulate(
        self, harvest: Harvest, draws: Array, keep_years: int, start: Start, detail: bool = False
    ) -> Paths:
        """Project each year's catch, and SSB at its start. A cycling stock starts on its cycle."""
        names = _SERIES if detail else ("yield", "ssb")
        series = dict(self.series(harvest, draws, keep_years, start, names))
        return Paths(series.pop("yield"), series.pop("ssb"), series)

    def series(
        self, harvest: Harvest, draws: Array, keep_years: int, start: Start, names: Collection[str]
    ) -> Mapping[str, Array]:
        """Project each strategy, and return at least the named yearly series."""
        replicates, years = draws.shape
        check_projection(self, start, keep_years, years)
        biology, fishing = self._biology, self._biology.fishing(harvest)
        stocks = long_run.starting_stocks(biology, fishing)
        count = 1 + max((k for k, name in enumerate(_SERIES) if name in names), default=0)
        paths = np.empty((count, len(stocks), keep_years, replicates))
        projection_kernel.project(biology.traits, fishing, stocks, draws, paths)
        return dict(zip(_SERIES, paths, strict=False))

    def assumptions(self) -> Sequence[str]:
        """Sentences for the report on the model's equations and limits."""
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
