"""A stock described by a few life-history parameters, in place of a table by age."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from harvestfront.models.age_structured.tables import LARGEST, MOST_AGES, Columns
from harvestfront.models.arrays import Array
from harvestfront.models.parameters import Parameters

_Length = Annotated[float, Field(gt=0, le=1e6)]
_USUAL_LAST_AGE = 30


class LifeHistory(Parameters):
    """The stock of Lundström et al. (2019), eqs 1, 2 and 5, from age 0 to `max_age`.

    Weight at age a is max_weight · (1 − exp(−K·(a − a0)))³. Fish count as adults from
    `maturity_age`, and first spawn a year later. All ages are equally selected.
    """

    max_age: int = Field(ge=1, lt=MOST_AGES)
    survival: float = Field(gt=0, le=1)
    """S, the share that survives natural mortality each year."""
    growth_rate: float = Field(ge=1e-6, le=100)
    """von Bertalanffy's K, per year."""
    age_at_zero_length: float = Field(ge=-MOST_AGES, le=0)
    """von Bertalanffy's a0, in years."""
    max_weight: float = Field(ge=1 / LARGEST, le=LARGEST)
    maturity_age: int = Field(ge=0)

    @model_validator(mode="after")
    def _check_spawning(self) -> Self:
        """Refuse a life history in which no fish reaches the age of first spawning."""
        if self.maturity_age >= self.max_age:
            raise ValueError(
                f"fish first spawn at age {self.maturity_age + 1}, which is past max_age "
                f"({self.max_age}). Lower maturity_age, or raise max_age."
            )
        return self

    def table(self) -> Columns:
        """The table by age that these parameters give."""
        ages = range(self.max_age + 1)
        lengths = (-math.expm1(-self.growth_rate * (a - self.age_at_zero_length)) for a in ages)
        return {
            "age": tuple(map(float, ages)),
            "natural_mortality": (abs(math.log(self.survival)),) * len(ages),
            "maturity": tuple(float(age > self.maturity_age) for age in ages),
            "adult": tuple(float(age >= self.maturity_age) for age in ages),
            "weight": tuple(self.max_weight * length**3 for length in lengths),
            "selectivity": (1.0,) * len(ages),
        }


class LengthLifeHistory(Parameters):
    """A stock from age 0 whose weight, maturity and selectivity follow from its length.

    All are taken at the start of each year of age, with no spread of lengths.
    """

    Linf: _Length
    """von Bertalanffy's L∞: the length at age t is Linf·(1 − exp(−K·(t − t0)))."""
    K: float = Field(ge=1e-3, le=100)
    t0: float = Field(default=0.0, ge=-100, le=100)
    M: float = Field(gt=0, le=50)
    L50: _Length
    """The length at which half are mature. Without L95, maturity is a knife edge."""
    L95: _Length | None = None
    SL50: float | None = Field(default=None, ge=0, le=1e6)
    """The length at which half are selected. By default, selectivity equals maturity."""
    SL95: _Length | None = None
    a: float = Field(default=1e-5, ge=1e-15, le=1e6)
    """Weight is a·length^b. The default is in kg, for a usual fish that is measured in cm."""
    b: float = Field(default=3.0, ge=1, le=5)
    max_age: int | None = Field(default=None, ge=1, lt=MOST_AGES)
    length_unit: str = Field(default="", max_length=20)
    """A label only."""

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        """Refuse lengths of maturity or selection that are out of order, or never reached."""
        if self.SL95 is not None and self.SL50 is None:
            raise ValueError("SL95 needs SL50, the length at which half are selected. Add it.")
        longest = float(self.length_at(self.last_age))
        for name, half, most in (("L", self.L50, self.L95), ("SL", self.SL50, self.SL95)):
            if half is not None and most is not None and most < half:
                raise ValueError(
                    f"{name}95 ({most:g}) is below {name}50 ({half:g}). Give the length at 95%, "
                    "and not the difference between the two."
                )
            if half is not None and half > longest:
                raise ValueError(
                    f"{name}50 is {half:g}, but fish reach only {longest:.4g} by the last age, "
                    f"{self.last_age}. Check that all lengths have one unit, and any max_age."
                )
        if self.Linf / 8 > self.L50:
            raise ValueError(
                f"L50 ({self.L50:g}) is under an eighth of Linf ({self.Linf:g}). Give both as "
                "lengths, in one unit."
            )
        return self

    @property
    def last_age(self) -> int:
        """The oldest age: `max_age`, else 30 or more, until 99% of Linf or 0.1% survival."""
        needed = min(self.t0 + math.log(100) / self.K, math.log(1000) / self.M)
        return self.max_age or min(max(_USUAL_LAST_AGE, math.ceil(needed)), MOST_AGES - 1)

    def length_at(self, age: ArrayLike) -> Array:
        """Von Bertalanffy's length at t years, Linf·(1 − exp(−K·(t − t0))), or 0 before t0.

        >>> float(LengthLifeHistory(Linf=100, K=0.2, M=0.3, L50=50).length_at(5).round(1))
        63.2
        """
        grown = np.maximum(np.asarray(age, float) - self.t0, 0)
        return np.asarray(-self.Linf * np.expm1(-self.K * grown))

    def table(self) -> Columns:
        """The table by age that these parameters give."""
        ages = np.arange(self.last_age + 1.0)
        lengths = self.length_at(ages)
        mature = _ogive(lengths, self.L50, self.L95)
        columns = {
            "age": ages,
            "natural_mortality": np.full(len(ages), self.M),
            "maturity": mature,
            "weight": self.a * lengths**self.b,
            "selectivity": mature if self.SL50 is None else _ogive(lengths, self.SL50, self.SL95),
        }
        return {name: tuple(values.tolist()) for name, values in columns.items()}

    def length_text(self, length: float) -> str:
        """A length to four digits, with its unit."""
        return f"{length:.4g} {self.length_unit}".strip()

    def describe(self) -> list[str]:
        """Sentences for the report on growth, weight, maturity and selectivity."""
        selection = (
            "equals maturity" if self.SL50 is None else self._ogive_in_words(self.SL50, self.SL95)
        )
        return [
            f"Length at age t is {self.length_text(self.Linf)} · (1 − exp(−{self.K:g}·(t − t0))), "
            f"with t0 = {self.t0:g}. Weight is {self.a:g}·length^{self.b:g}, and M is {self.M:g}.",
            f"Maturity {self._ogive_in_words(self.L50, self.L95)}. Selectivity {selection}. "
            "Both are taken at the start of each year of age.",
        ]

    def _ogive_in_words(self, half: float, most: float | None) -> str:
        """A phrase for a knife-edge or logistic ogive, from its lengths at 50% and 95%."""
        if most is None or most == half:
            age = int(np.argmax(_ogive(self.length_at(np.arange(self.last_age + 1)), half, None)))
            return f"is a knife edge at a length of {self.length_text(half)}, from age {age}"
        return f"is logistic, with 50% at a length of {self.length_text(half)} and 95% at {most:g}"


def _ogive(lengths: Array, half: float, most: float | None) -> Array:
    """The share mature or selected at each length: logistic, or a step at L50 if there is no L95.

    The logistic is 1 / (1 + exp(−ln 19 · (L − L50)/(L95 − L50))).

    >>> _ogive(np.array([30.0, 40.0]), half=30, most=40).round(2).tolist()
    [0.5, 0.95]
    """
    if most is None or most == half:
        return np.asarray(lengths >= half * (1 - 1e-12), float)
    return np.asarray(0.5 + 0.5 * np.tanh(math.log(19) / 2 * (lengths - half) / (most - half)))


def parse_life_history(given: Any) -> Any:
    """Validate a table as a life history by age or by length, whichever its keys belong to."""
    if not isinstance(given, Mapping):
        if given is None or isinstance(given, LifeHistory | LengthLifeHistory):
            return given
        raise ValueError("this is not a table. Give keys such as Linf, K, t0, M and L50.")
    by_age, by_length = (
        sorted(given.keys() & form.model_fields.keys() - {"max_age"})
        for form in (LifeHistory, LengthLifeHistory)
    )
    if by_age and by_length:
        raise ValueError(
            f"{by_length[0]} belongs to a life history by length, and {by_age[0]} to one by age. "
            "Use the keys of one."
        )
    if by_age:
        return LifeHistory.model_validate(given)
    spelt = {key.lower(): key for key in LengthLifeHistory.model_fields}
    for key in given.keys() - LengthLifeHistory.model_fields.keys():
        if meant := spelt.get(str(key).lower().replace("_", "")):
            raise ValueError(f"unknown key '{key}'. Did you mean '{meant}'?")
    return LengthLifeHistory.model_validate(given)
