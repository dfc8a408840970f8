"""The parameters of the age-structured model, and the checks that span several of them."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from harvestfront.models.age_structured.assessment_error import AssessmentError
from harvestfront.models.age_structured.economics import Economics
from harvestfront.models.age_structured.future import Future
from harvestfront.models.age_structured.life_history import (
    LengthLifeHistory,
    LifeHistory,
    parse_life_history,
)
from harvestfront.models.age_structured.management.settings import Management
from harvestfront.models.age_structured.overrides import (
    Keys,
    outdated_keys,
    with_years_and_ensemble_updated,
)
from harvestfront.models.age_structured.recruitment import Recruitment
from harvestfront.models.age_structured.tables import (
    LARGEST,
    Columns,
    Table,
    by_cell,
    check_at_age,
    check_year,
    fleets_of,
    spawning_output,
)
from harvestfront.models.errors import InputError, suggest
from harvestfront.models.parameters import Parameters, with_mortality

_Amount = Annotated[float, Field(ge=0, le=LARGEST)]
_MOST_GROUPS = 50
_ROUNDING = 0.011  # three shares of 0.33
_LEAST_PLUS_GROUP_MORTALITY = 1e-6
ICES_ADVICE_ERROR = {"sigma": 0.212, "autocorrelation": 0.423}
"""The medians over stocks that benchmarks use by default, from ICES's workshop WKMSYREF4."""


class AdviceError(Parameters):
    """Realised F is intended F times exp(u), where u(t) = autocorrelation·u(t − 1) + σ·ε(t).

    ε is standard normal, so `sigma` and `autocorrelation` are EqSim's Fcv and Fphi. There is no
    bias correction. A harvest rule sees SSB times exp(ssb_sigma·ε), with a new ε each year, so
    `ssb_sigma` is EqSim's SSBcv.
    """

    sigma: float = Field(default=0.0, ge=0, le=2)
    autocorrelation: float = Field(default=0.0, ge=-0.999, le=0.999)
    ssb_sigma: float = Field(default=0.0, ge=0, le=2)


class AgeParameters(Parameters):
    """Everything that describes an age-structured stock and its fishery."""

    groups: dict[str, _Amount] = Field(default_factory=dict, max_length=_MOST_GROUPS)
    """Sexes, or areas without movement, and each one's share of the recruits."""
    at_age: Table | None = None
    life_history: Annotated[
        LifeHistory | LengthLifeHistory | None, BeforeValidator(parse_life_history)
    ] = None
    recruitment: Recruitment
    plus_group: bool = True
    spawning_time: float = Field(default=0.0, ge=0, le=1)
    """The share of the year's F and M that comes before spawning, unless the table has its own."""
    catch: Literal["baranov", "fraction"] = "baranov"
    yield_is: Literal["landings", "catch"] = "landings"
    fbar_ages: tuple[int, int] | None = None
    """If given, selectivity is rescaled so that F is the mean over these ages."""
    fleet_shares: dict[str, _Amount] = Field(default_factory=dict)
    """Each fleet's rate when F is 1. By default, 1 each."""
    economics: Economics = Economics()
    past_ssb: tuple[_Amount, ...] = ()
    """SSB in the years before the initial state, oldest first."""
    biology_years: tuple[Table, ...] = ()
    selectivity_years: tuple[Table, ...] = ()
    advice_error: AdviceError = AdviceError()
    assessment_error: AssessmentError | None = None
    management: Management | None = None
    ramp: Literal["F", "catch"] = "F"
    """What falls in a straight line below B_trigger. "catch" is Stock Synthesis's 40:10 rule."""
    future: Future | None = None

    @property
    def growth(self) -> LengthLifeHistory | None:
        """Linf, K, t0 and `length_at(age)`, where the stock is described by length."""
        return self.life_history if isinstance(self.life_history, LengthLifeHistory) else None

    @property
    def table(self) -> Columns:
        """The table by age, as given or as the life history implies."""
        return self.life_history.table() if self.life_history else self.at_age or {}

    @classmethod
    def changed_table(cls, table: Keys, changes: Keys) -> dict[str, Any]:
        """The model's keys with these changes, which also reach its past years and ensemble."""
        changes = with_mortality(table, changes)
        if table.get("life_history") and changes.get("life_history", True):
            columns = [key for key in changes if key.startswith("at_age.")]
            if columns:
                raise InputError(
                    f"{columns[0]}: the life history gives this. Change a key of that."
                )
        dropped = dict.fromkeys(outdated_keys(table, changes))
        return with_years_and_ensemble_updated(
            table, super().changed_table(table, {**dropped, **changes}), changes
        )

    @property
    def recruit_shares(self) -> tuple[float, ...]:
        """Each group's share of the recruits. They add up to 1, and by default there is one."""
        shares = self.groups.values()
        return tuple(share / sum(shares) for share in shares) if shares else (1.0,)

    @property
    def initial_numbers(self) -> tuple[float, ...]:
        """Starting numbers by group and age. Totals by age are shared out as recruits are."""
        numbers = self.table["numbers"]
        if len(numbers) > len(self.table["age"]):
            return numbers
        return tuple(share * total for share in self.recruit_shares for total in numbers)

    @property
    def has_uncertain_start(self) -> bool:
        """Whether each replicate starts from its own draw of the initial state."""
        error = self.assessment_error
        return error is not None and error.sigma != 0 and "numbers" in (self.at_age or {})

    @field_validator("groups")
    @classmethod
    def _check_groups(cls, groups: dict[str, float]) -> dict[str, float]:
        """Refuse groups whose shares of the recruits do not add up to 1."""
        if groups and abs(sum(groups.values()) - 1) > _ROUNDING:
            raise ValueError(
                f"the shares of recruits add up to {sum(groups.values()):g}. Make them add up to 1."
            )
        return groups

    @field_validator("at_age")
    @classmethod
    def _check_at_age(cls, table: Columns | None, known: ValidationInfo) -> Columns | None:
        """Refuse a table by age that is incomplete, or does not fit the groups."""
        if table is not None and "groups" in known.data:  # or else the groups are at fault
            check_at_age(table, known.data["groups"])
        return table

    @model_validator(mode="after")
    def _check_consistency(self) -> Self:
        """Refuse keys that contradict each other or the table by age."""
        if (self.at_age is None) == (self.life_history is None):
            raise ValueError(
                "describe the stock in exactly one way: data (a file), at_age or life_history."
            )
        table = self.table
        self._check_fleet_shares(fleets_of(table))
        self._check_fbar_ages(table["age"])
        self._check_selection(table)
        self._check_survival(table)
        self._check_future(table)
        self.economics.check(table, len(self.groups) or 1)
        if self.assessment_error:
            self.assessment_error.check_size(len(table["age"]) * (len(self.groups) or 1))
        for key in ("biology_years", "selectivity_years"):
            for number, year in enumerate(getattr(self, key), start=1):
                try:
                    check_year(year, table, self.groups, biology=key == "biology_years")
                    self._check_selection({**table, **year})
                except ValueError as error:
                    raise ValueError(f"{key}, item {number}: {error}") from None
        biology = {name for year in self.biology_years for name in year}
        selectivity = {name for year in self.selectivity_years for name in year}
        if twice := sorted(biology & selectivity - {"age"}):
            raise ValueError(
                f"'{twice[0]}' is in both biology_years and selectivity_years. Keep it in one."
            )
        return self

    def _check_fleet_shares(self, fleets: tuple[str, ...]) -> None:
        """Refuse `fleet_shares` unless it is empty, or names exactly the table's fleets."""
        for fleet in self.fleet_shares:
            if fleet not in fleets:
                remedy = suggest(fleet, fleets) if fleets else "Remove fleet_shares."
                raise ValueError(f"fleet_shares: no column is named selectivity_{fleet}. {remedy}")
        missing = [fleet for fleet in fleets if fleet not in self.fleet_shares]
        if self.fleet_shares and missing:
            raise ValueError(f"fleet_shares leaves out {', '.join(missing)}. Give every fleet.")

    def _check_fbar_ages(self, ages: tuple[float, ...]) -> None:
        """Refuse Fbar ages that are out of order, or outside the stock's ages."""
        if self.fbar_ages and not ages[0] <= self.fbar_ages[0] <= self.fbar_ages[1] <= ages[-1]:
            raise ValueError(
                f"fbar_ages is {list(self.fbar_ages)}. Give the youngest and then the oldest, "
                f"within the stock's ages {ages[0]:g} to {ages[-1]:g}."
            )

    def _check_selection(self, table: Columns) -> None:
        """Refuse a table in which nothing is fished at the Fbar ages, or else at any age."""
        ages = table["age"]
        low, high = self.fbar_ages or (ages[0], ages[-1])
        shares = {f"selectivity_{f}": self.fleet_shares.get(f, 1.0) for f in fleets_of(table)}
        fished = sum(
            share * recruits * sum(values[int(low - ages[0]) : int(high - ages[0]) + 1])
            for name, share in (shares or {"selectivity": 1.0}).items()
            for recruits, values in zip(
                self.recruit_shares, self._column_by_group(table, name), strict=True
            )
        )
        if fished < 1 / LARGEST:
            raise ValueError(
                f"nothing is fished at ages {low:g} to {high:g}. "
                "Check the selectivity, and any fleet_shares or fbar_ages."
            )

    def _check_future(self, table: Columns) -> None:
        """Refuse factors that do not fit the ages, or a selectivity that they leave unusable."""
        if self.future is None:
            return
        groups, factors = len(self.groups) or 1, self.future.selectivity_factor
        self.future.check_lengths(len(table["age"]), groups)
        if "selectivity_factor" not in self.future.changed_keys:
            return
        if self.fbar_ages and np.ptp(factors) == 0:
            raise ValueError(
                "future.selectivity_factor is the same at every age, which changes nothing, since "
                "F stays the mean over fbar_ages. Give a list with a factor for each age."
            )
        changed = dict(table)
        for name in [f"selectivity_{fleet}" for fleet in fleets_of(table)] or ["selectivity"]:
            values = by_cell(table, name, groups)
            changed[name] = tuple(np.resize(factors, len(values)) * values)
        try:
            self._check_selection(changed)
        except ValueError as error:
            raise ValueError(f"future.selectivity_factor: {error}") from None

    def _check_survival(self, table: Columns) -> None:
        """Refuse a stock whose plus group never dies, or in which no fish lives to spawn."""
        ages, by_group = table["age"], self._column_by_group(table, "natural_mortality")
        if (
            self.plus_group
            and (least := min(M[-1] for M in by_group)) < _LEAST_PLUS_GROUP_MORTALITY
        ):
            raise ValueError(
                f"natural mortality is {least:g} in the plus group (age {ages[-1]:g}), so it "
                "would grow for ever. Raise it, or set plus_group = false."
            )
        output = spawning_output(table, len(by_group))
        spawners = [divmod(cell, len(ages)) for cell, value in enumerate(output) if value > 0]
        spawners = [(group, row) for group, row in spawners if self.recruit_shares[group]]
        if not spawners:
            raise ValueError("groups: no group that spawns gets any recruits. Check the shares.")
        if all(sum(by_group[group][: row + 1]) > math.log(LARGEST) for group, row in spawners):
            raise ValueError(
                f"no fish survives to spawn at age {ages[spawners[0][1]]:g}, even unfished. "
                "Check that natural mortality is a rate per year."
            )

    def _column_by_group(self, table: Columns, name: str) -> list[tuple[float, ...]]:
        """A column of the table, as one tuple of values by age for each group."""
        values, ages = by_cell(table, name, len(self.groups) or 1), len(table["age"])
        return [values[first : first + ages] for first in range(0, len(values), ages)]
