"""A stock's traits at each abundance level, and its life table under a harvest.

The paper's levels 1 (abundant), 2 and 3 (scarce) are rows 0, 1 and 2. Numbers are in thousands
and weights in kg, so biomass is in tonnes.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from harvestfront.models.arrays import Array, BoolArray, IntArray, baranov_fraction, survivorship
from harvestfront.models.base import Harvest
from harvestfront.models.density_dependent.parameters import DensityParameters, EarlyLife, Maturity

ABUNDANT, MIDDLE, SCARCE = 0, 1, 2
NO_CEILING = 1e100
"""Keeps a stock that grows without bound from overflowing."""

_SMALLEST_RECRUIT = 0.1
_MG_PER_KG, _G_PER_KG = 1e6, 1e3


class Traits(NamedTuple):
    """What the compiled projection needs. Tables are levels × ages."""

    lower_threshold: float
    upper_threshold: float
    ceiling: float
    cohort_effect: bool
    fixed_growth: bool
    maturity: Array
    increments: Array
    recruit_length: float
    weight_coefficient: float
    weight_exponent: float
    offspring_coefficient: Array
    """A spawner of length L leaves this × L^b recruits of the mean weight."""
    fecundity_exponent: Array
    mortality_to_growth: float
    """q/r."""


class Fishing(NamedTuple):
    """The shares that survive a year and that are caught in it: strategies × levels × ages."""

    survival: Array
    caught: Array


class PerRecruit(NamedTuple):
    """Lifetime totals of a recruit that stays at one level: strategies × levels."""

    numbers: Array
    yield_: Array
    ssb: Array
    biomass: Array
    offspring: Array


class Fate(NamedTuple):
    """Each strategy's outcome, and the steady stock that its long run starts from."""

    status: IntArray
    cycles: BoolArray
    level: IntArray
    recruits: Array


@dataclass(frozen=True, eq=False)
class Biology:
    """A model's parameters, worked into tables."""

    traits: Traits
    ages: Array
    natural_mortality: Array
    selectivity: Array
    lengths: Array
    egg_coefficient: Array
    egg_weight: Array
    recruit_weight: float
    recruit_cv: float

    @classmethod
    def from_model(cls, model: DensityParameters) -> Self:
        """A model's traits at all three abundance levels, from level 3's and Rochet's Table 1.

        X_g = X_3 · δ_g/δ_3, and b_g = b_3 + δ_g − δ_3.
        """
        table = {name: np.array(column) for name, column in model.at_age.items()}
        ages, effects, selectivity = table["age"], model.levels, table["selectivity"]
        if model.fbar_ages is not None:
            first, last = model.fbar_ages
            selectivity = selectivity / selectivity[(ages >= first) & (ages <= last)].mean()

        alpha, beta = model.length_weight.coefficient / _G_PER_KG, model.length_weight.exponent
        recruit_length = (model.recruit_weight.mean / alpha) ** (1 / beta)
        length = recruit_length + np.append(0, np.cumsum(table["length_increment"][:-1]))
        maturity_age = model.maturity.age * _relative_to_scarce(effects.maturity_age)
        lengths = np.tile(length, (3, 1))
        if model.growth == "density_dependent":
            lengths = _density_dependent_lengths(
                ages, length, maturity_age, _relative_to_scarce(effects.maturity_length)
            )

        shifts = np.array([0, *effects.fecundity_exponent])
        exponent = model.fecundity.exponent + (shifts - shifts[SCARCE])
        coefficient = model.fecundity.coefficient * _relative_to_scarce(effects.fecundity)
        if effects.fecundity_of == "first_spawners":  # E_g = E_m,g / L_Am,g^b_g
            at_maturity = np.array([np.interp(maturity_age[g], ages, lengths[g]) for g in range(3)])
            coefficient *= at_maturity[SCARCE] ** exponent[SCARCE] / at_maturity**exponent

        traits = Traits(
            *model.thresholds,
            ceiling=model.ceiling or NO_CEILING,
            cohort_effect=model.effect == "cohort",
            fixed_growth=model.growth == "fixed",
            maturity=np.array(
                [_share_mature(model.maturity, median, ages) for median in maturity_age]
            ),
            increments=np.diff(lengths),
            recruit_length=recruit_length,
            weight_coefficient=alpha,
            weight_exponent=beta,
            offspring_coefficient=np.zeros(3),
            fecundity_exponent=exponent,
            mortality_to_growth=0.0,
        )
        adults = cls(
            traits,
            ages,
            table["natural_mortality"],
            selectivity,
            lengths,
            coefficient,
            egg_weight=model.fecundity.egg_weight * _relative_to_scarce(effects.egg_weight),
            recruit_weight=model.recruit_weight.mean,
            recruit_cv=model.recruit_weight.sd / model.recruit_weight.mean,
        )
        return adults.with_early_life(model.early_life)

    def with_early_life(self, early: EarlyLife) -> Self:
        """The stock with survival from egg to recruit set by these early-life parameters.

        It is exp(−I q W_e^−m) · (p W_e/W_1)^(q/r), with W in mg: eqs 4 and 5. Eq. 5 is printed
        without the power on W_0 = p W_e, which Ware's model needs.
        """
        power = early.mortality_rate / early.growth_rate
        egg_mortality = early.mortality_rate * self.egg_weight**-early.size_exponent
        growth = self.recruit_weight * _MG_PER_KG / (early.hatching_ratio * self.egg_weight)
        survival = np.exp(-early.incubation_days * egg_mortality) * growth**-power
        traits = self.traits._replace(
            offspring_coefficient=self.egg_coefficient * survival, mortality_to_growth=power
        )
        return replace(self, traits=traits)

    def without_ceiling(self) -> Self:
        """The same stock as in the paper, which sets no limit to recruitment."""
        return replace(self, traits=self.traits._replace(ceiling=NO_CEILING))

    def recruit_sizes(self, deviates: Array) -> Array:
        """Recruit weights over their mean (eq. 6), from standard normal deviates."""
        return np.maximum(1 + self.recruit_cv * deviates, _SMALLEST_RECRUIT)

    def weight(self, length: Array) -> Array:
        """The weight in kg of a fish of length L in cm: α · L^β."""
        return self.traits.weight_coefficient * length**self.traits.weight_exponent

    def fishing(self, harvest: Harvest) -> Fishing:
        """The shares that survive and are caught, as strategies × abundance levels × ages.

        F at age is F × selectivity, or F_J (1 − V) + F_A V where V is the share mature. It is
        cut to the part of the year that comes after `delta_rec` months of age.
        """
        mature = self.traits.maturity
        given = {name: np.asarray(values, float)[:, None, None] for name, values in harvest.items()}
        if "F" in given:
            rate = given["F"] * np.broadcast_to(self.selectivity, mature.shape)
        else:
            rate = given["F_J"] * (1 - mature) + given["F_A"] * mature
        if "delta_rec" in given:
            rate = rate * np.clip(self.ages + 1 - given["delta_rec"] / 12, 0, 1)
        rate = np.ascontiguousarray(rate)
        total = rate + self.natural_mortality
        return Fishing(np.exp(-total), baranov_fraction(rate, total))

    def per_recruit(self, fishing: Fishing) -> PerRecruit:
        """A recruit's lifetime numbers, yield, SSB, biomass and offspring, by abundance level."""
        values = np.empty((len(PerRecruit._fields), *fishing.caught.shape))
        values[:] = self._per_fish[:, None]
        values[1] *= fishing.caught
        values *= survivorship(fishing.survival)
        return PerRecruit(*values.sum(axis=-1))

    def growth_from_rarity(self, fishing: Fishing) -> Array:
        """The yearly growth factor λ of a scarce stock: its Leslie matrix's leading eigenvalue."""
        survival, ages = fishing.survival[:, SCARCE], np.arange(len(self.ages))
        leslie = np.zeros((len(survival), len(ages), len(ages)))
        leslie[:, 0] = self._per_fish[-1, SCARCE]
        leslie[:, np.minimum(ages + 1, ages[-1]), ages] = survival
        growth: Array = np.abs(np.linalg.eigvals(leslie)).max(axis=1)
        return growth

    @cached_property
    def _per_fish(self) -> Array:
        """A fish's part in each PerRecruit total, as totals × abundance levels × ages.

        Its part in yield counts only if it is caught.

        Its offspring are the recruits of the mean weight that it leaves in a year.
        """
        traits, weight = self.traits, self.weight(self.lengths)
        fecundity = self.lengths ** traits.fecundity_exponent[:, None]
        offspring = traits.maturity * traits.offspring_coefficient[:, None] * fecundity
        return np.array([np.ones_like(weight), weight, traits.maturity * weight, weight, offspring])


def _relative_to_scarce(effects: tuple[float, float]) -> Array:
    """A trait at levels 1, 2 and 3 over its value at level 3, from Table 1's δ₂ and δ₃.

    >>> _relative_to_scarce((1.5, 2.0)).tolist()
    [0.5, 0.75, 1.0]
    """
    return np.array([effect / effects[-1] for effect in (1, *effects)])


def _share_mature(maturity: Maturity, median: float, ages: Array) -> Array:
    """The maturity ogive at these ages, normal or exponential, for a median age at maturity."""
    distance = (ages - median) / maturity.sd
    if maturity.shape == "normal":
        return np.array([math.erfc(-value / math.sqrt(2)) / 2 for value in distance])
    return -np.expm1(-np.maximum(distance + math.log(2), 0))


def _density_dependent_lengths(
    ages: Array, length: Array, maturity_age: Array, relative: Array
) -> Array:
    """Length by level and age, when growth depends on abundance.

    L_g(a) = L_3(a_1 + k_g (a − a_1)), which scales von Bertalanffy's K and keeps L∞. Each k_g gives
    Table 1's length at maturity: L_g(A_m,g) = L_3(A_m,3) · δ_g/δ_3.
    """
    wanted = np.interp(maturity_age[SCARCE], ages, length) * relative
    if not (length[0] < wanted.min() and wanted.max() <= length[-1]):
        raise ValueError(
            f"density-dependent growth needs lengths at maturity of {wanted.min():.3g} to "
            f"{wanted.max():.3g} cm, but fish grow from {length[0]:.3g} to {length[-1]:.3g} cm. "
            'Set growth = "fixed", or bring levels.maturity_length nearer to 1.'
        )
    pace = (np.interp(wanted, length, ages) - ages[0]) / (maturity_age - ages[0])
    pace[SCARCE] = 1
    return np.array([np.interp(ages[0] + k * (ages - ages[0]), ages, length) for k in pace])
