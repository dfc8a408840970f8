"""The tables of a density-dependent stock. Symbols are those of Rochet's appendix."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from harvestfront.models.errors import suggest
from harvestfront.models.parameters import Parameters

COLUMNS = ("age", "natural_mortality", "selectivity", "length_increment")

_Factor = Annotated[float, Field(ge=0.01, le=100)]
_Thousands = Annotated[float, Field(ge=1e-6, le=1e18)]
_Shift = Annotated[float, Field(ge=-5, le=5)]


class Maturity(Parameters):
    """The share mature at age a, at low abundance.

    `normal`: Φ((a − A_m)/σ). `exponential`: 1 − ½ exp(−(a − A_m)/σ), and not below 0.
    """

    shape: Literal["normal", "exponential"] = "normal"
    age: float = Field(gt=0)
    """A_m, the median age at maturity, in years."""
    sd: float = Field(ge=0.001)


class Fecundity(Parameters):
    """Eggs per fish, E · L^b with L in cm, and their weight, at low abundance."""

    coefficient: float = Field(gt=0, le=1e9)
    exponent: float = Field(ge=0, le=10)
    egg_weight: float = Field(ge=1e-3, le=1e4)
    """W_e, in mg."""


class LengthWeight(Parameters):
    """Weight α · L^β, in g, with L in cm."""

    coefficient: float = Field(ge=1e-6, le=100)
    exponent: float = Field(ge=1, le=5)


class RecruitWeight(Parameters):
    """W_1, in kg: normal, and drawn afresh each year."""

    mean: float = Field(ge=1e-6, le=1000)
    sd: float = Field(default=0.0, ge=0)

    @model_validator(mode="after")
    def _check_spread(self) -> Self:
        """Refuse a standard deviation so large that weights would often be negative."""
        if self.sd > self.mean / 3:
            raise ValueError(
                f"sd ({self.sd:g}) is more than a third of mean ({self.mean:g}), so weights "
                "would often be negative. Lower it; both are in kg."
            )
        return self


class EarlyLife(Parameters):
    """Ware's model of eggs and larvae: dW/dt = r W^(1−m) and dN/dt = −q W^(−m) N, W in mg."""

    incubation_days: float = Field(ge=0, le=365)
    """I."""
    size_exponent: float = Field(ge=0, le=2)
    """m."""
    growth_rate: float = Field(gt=0)
    """r, per day."""
    mortality_rate: float = Field(ge=0)
    """q, per day."""
    hatching_ratio: float = Field(gt=0, le=1)
    """p, the weight of a larva over that of its egg."""

    @model_validator(mode="after")
    def _check_rates(self) -> Self:
        """Refuse a larval mortality so high beside growth that no larva would survive."""
        if self.mortality_rate > 10 * self.growth_rate:
            raise ValueError(
                "mortality_rate is more than ten times growth_rate, so no larva would survive. "
                "Give both per day, for a weight of 1 mg."
            )
        return self


class LevelEffects(Parameters):
    """δ₂ and δ₃: each trait at levels 2 and 3, relative to level 1 (Rochet's Table 1)."""

    maturity_age: tuple[_Factor, _Factor] = (0.94, 0.77)
    maturity_length: tuple[_Factor, _Factor] = (1.05, 1.09)
    """Used only where growth is density-dependent."""
    fecundity: tuple[_Factor, _Factor] = (1.25, 1.26)
    """Printed as 0.25 and 0.26, although the paper's text has fecundity rise under fishing."""
    fecundity_of: Literal["first_spawners", "unit_length"] = "first_spawners"
    """Whether `fecundity` scales the eggs of a fish at the median age of maturity, or E."""
    fecundity_exponent: tuple[_Shift, _Shift] = (0.14, 0.49)
    """Added to b."""
    egg_weight: tuple[_Factor, _Factor] = (0.73, 0.63)


def _checked_table_by_age(at_age: dict[str, tuple[float, ...]]) -> dict[str, tuple[float, ...]]:
    """The table by age, or a ValueError if its columns, ages or values cannot be used."""
    for name in at_age:
        if name in ("maturity", "weight"):
            raise ValueError(
                f"the column '{name}' would not be used: this model derives it from "
                f"[model.{'maturity' if name == 'maturity' else 'length_weight'}]. Remove it."
            )
        if name not in COLUMNS:
            raise ValueError(f"unknown column '{name}'. {suggest(name, COLUMNS)}")
    for name in COLUMNS:
        if name not in at_age:
            raise ValueError(f"the column '{name}' is missing. Give {', '.join(COLUMNS)}.")
    ages = at_age["age"]
    if len(ages) < 2 or ages[0] % 1 or any(older - age != 1 for age, older in pairwise(ages)):
        raise ValueError("give two or more ages, as whole numbers that rise by 1.")
    if ages[0] not in (0, 1):
        raise ValueError(
            f"the first age is {ages[0]:g}, but recruits enter in the year after spawning. "
            "Start the table at age 0 or 1."
        )
    for name, values in at_age.items():
        if len(values) != len(ages):
            raise ValueError(
                f"'{name}' has {len(values)} values for {len(ages)} ages. Give one for each age."
            )
        for age, value in zip(ages, values, strict=True):
            if not 0 <= value <= 1000:
                raise ValueError(f"'{name}' is {value:g} at age {age:g}. Give 0 to 1000.")
    if at_age["natural_mortality"][-1] < 0.001:
        raise ValueError(
            "the plus group would hardly ever die. "
            "Give the last age a natural_mortality of 0.001 or more."
        )
    if not any(at_age["selectivity"]):
        raise ValueError("'selectivity' is 0 at every age. Give the fished ages a value above 0.")
    return at_age


class DensityParameters(Parameters):
    """Everything that describes the stock. Traits are given at level 3, the scarce stock."""

    at_age: Annotated[dict[str, tuple[float, ...]], AfterValidator(_checked_table_by_age)]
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

    @model_validator(mode="after")
    def _check_consistency(self) -> Self:
        """Refuse thresholds out of order, and ages of maturity or Fbar that the table lacks."""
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
        return self
