"""The seasonal model's parameters, and the protocol that studies use."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from harvestfront.models.arrays import Array, IntArray, mean_one_lognormal
from harvestfront.models.base import (
    Decision,
    Equilibrium,
    Harvest,
    Model,
    Paths,
    Perturbations,
    Start,
    Units,
)
from harvestfront.models.errors import InputError
from harvestfront.models.seasonal.batch import Batch, under_harvest
from harvestfront.models.seasonal.projection_kernel import SERIES, project, return_times
from harvestfront.models.seasonal.records import MOST_MONTHS, STOCK, Records, set_harvest

_IN_NUMBERS = {"catch": "numbers", "stock": "numbers"}
_DECISIONS = {
    "F": Decision("Fishing mortality", "per month", knee=0.01),
    "delta_rec": Decision(
        "Age at first capture", "months", upper=MOST_MONTHS, integer=True, is_rate=False
    ),
}


class SeasonalDynamics(Model):
    """What every model offers. `Seasonal` adds the analyses that only this one has."""

    units: Units = Units(**_IN_NUMBERS)
    fecundity: float = Field(gt=0, le=1e12)
    """r, the eggs of a mature fish in a year."""
    natural_mortality: float = Field(ge=1e-6, le=10)
    """M of mature fish, per month."""
    mu: float = Field(ge=1e-100, le=1e6)
    """μ, the mortality of immature fish that each mature fish adds, per month."""
    omega: float = Field(ge=0)
    """ω, the other natural mortality of immature fish, per month."""
    delta_mat: int = Field(ge=1, le=MOST_MONTHS)
    """Δmat, the age at maturity in months."""
    delta_rec: int = Field(ge=0, le=MOST_MONTHS)
    """Δrec, the age at first capture in months, for strategies that do not set it."""
    sigma: float = Field(default=0.0, ge=0, le=5)
    """The standard deviation of log fecundity from year to year."""
    initial_F: float | None = Field(default=None, ge=0)
    """If given, the initial state is the equilibrium under this F and the model's Δrec."""

    @field_validator("units", mode="before")
    @classmethod
    def _default_units_to_numbers(cls, given: Any) -> Any:
        """Make "numbers" the unit of catch and stock, unless the user names another."""
        named = given.model_dump(exclude_unset=True) if isinstance(given, Units) else given
        return {**_IN_NUMBERS, **named} if isinstance(named, Mapping) else named

    @model_validator(mode="after")
    def _check_immature_survival(self) -> Self:
        """Refuse an ω so high that no fish would reach maturity."""
        if self.omega * self.delta_mat > 500:
            raise ValueError(
                f"no fish survives {self.delta_mat} months at omega = {self.omega:g}. "
                "Give omega per month."
            )
        return self

    def decisions(self) -> Mapping[str, Decision]:
        """The model's decisions by name: F per month, and the age at first capture in months."""
        return _DECISIONS

    def equilibrium(self, harvest: Harvest) -> Equilibrium:
        """Each strategy's equilibrium without noise (eq. 12): its status, yield and spawners."""
        return self._batch(harvest).equilibrium()

    def local_resilience(self, harvest: Harvest) -> Array:
        """1 − the largest eigenvalue modulus of the yearly map, at each equilibrium."""
        return 1 - self._batch(harvest).largest_modulus()

    def growth_rate(self, harvest: Harvest) -> Array:
        """The yearly factor λ by which a rare stock grows under each strategy."""
        return self._batch(harvest).largest_modulus(rare=True)

    def return_times(
        self, harvest: Harvest, perturbations: Perturbations, rng: np.random.Generator
    ) -> Array:
        """Years to return to equilibrium from random numbers at age: strategies × perturbations."""
        batch = self._batch(harvest)
        variables = (self.delta_mat - 1) // 12 + 2
        factors = rng.uniform(0, perturbations.size, (perturbations.count, variables))
        return return_times(
            batch.stocks,
            batch.mature_years,
            batch.census(),
            factors,
            perturbations.tolerance,
            int(perturbations.max_time),
        )

    def draw(self, years: int, replicates: int, rng: np.random.Generator) -> Array:
        """Draw lognormal factors on fecundity, as years × replicates."""
        return mean_one_lognormal(rng, self.sigma, (years, replicates))

    def simulate(
        self, harvest: Harvest, draws: Array, keep_years: int, start: Start, detail: bool = False
    ) -> Paths:
        """Project each strategy: catch and spawners in the kept years, and more if `detail`."""
        names = [*SERIES, "realised_F"] if detail else ["yield", "ssb"]
        series = self._project(harvest, draws, keep_years, start, names)
        return Paths(series.pop("yield"), series.pop("ssb"), series)

    def series(
        self, harvest: Harvest, draws: Array, keep_years: int, start: Start, names: Collection[str]
    ) -> Mapping[str, Array]:
        """Project each strategy, and return at least the named yearly series."""
        if type(self).simulate is SeasonalDynamics.simulate:
            return self._project(harvest, draws, keep_years, start, names)
        return super().series(harvest, draws, keep_years, start, names)

    @property
    def is_noisy(self) -> bool:
        """Whether fecundity varies from year to year."""
        return self.sigma > 0

    @property
    def has_initial_state(self) -> bool:
        """Whether `initial_F` gives a state to start from."""
        return self.initial_F is not None

    def assumptions(self) -> Sequence[str]:
        """Sentences for the report on the model's equations and units."""
        noise = (
            f"Each year's fecundity is multiplied by a lognormal factor with mean 1 and a log "
            f"standard deviation of {self.sigma:g}. This noise extends the published model."
        )
        return (
            "The seasonal model of Ricouard, Lehuta and Mahévas steps by month. F and M are per "
            "month: multiply by 12 for yearly rates. Yield is the number of fish caught in a "
            "year, not their weight, and SSB is the number of spawners.",
            f"Each mature fish lays {self.fecundity:g} eggs at the end of month 12. For their "
            f"first {self.delta_mat} months the young die at μ·(mature fish) + ω a month, with "
            f"μ = {self.mu:.4g} and ω = {self.omega:.4g}; after that, at "
            f"M = {self.natural_mortality:.4g}.",
            "Fish are caught from the age of delta_rec months, mature or not "
            f"({self.delta_rec} where a strategy does not set it). μ and ω do not change with it.",
            "Biomass impact is measured on the number of spawners, and size-structure impact on "
            "the share of them that spawn for the first time.",
            *([noise] if self.is_noisy else []),
        )

    @classmethod
    def stack(cls, models: Sequence[Self]) -> Callable[[IntArray, Harvest], Equilibrium]:
        """A function for the equilibria of many models at once, each under its own strategy."""
        stocks = np.concatenate([model._stock_records(1) for model in models])
        return lambda which, harvest: under_harvest(stocks[which], harvest).equilibrium()

    def _stock_records(self, count: int) -> Records:
        """This many STOCK records of the model's parameters, whose harvest is still to be set."""
        age, month = divmod(self.delta_mat - 1, 12)
        biology = (self.fecundity, self.natural_mortality, self.mu, self.omega, self.delta_mat)
        return np.array([(*biology, age, month + 1, 0, self.delta_rec, 0)], STOCK).repeat(count)

    def _batch(self, harvest: Harvest) -> Batch:
        """This stock under each of these strategies, as a batch for the kernels."""
        self.check_decisions(harvest)
        return under_harvest(self._stock_records(len(harvest["F"])), harvest)

    def _project(
        self, harvest: Harvest, draws: Array, keep_years: int, start: Start, names: Collection[str]
    ) -> dict[str, Array]:
        """Simulate under noise. Each series is strategies × kept years × replicates."""
        years, replicates = draws.shape
        if not 0 <= keep_years <= years:
            raise InputError(f"keep_years: {keep_years} is not within the {years} years drawn.")
        batch = self._batch(harvest)
        count = max((row + 1 for row, name in enumerate(SERIES) if name in names), default=0)
        paths = np.empty((count, len(batch.stocks), keep_years, replicates))
        starts = self._starting_censuses(batch, start)
        project(batch.stocks, batch.mature_years, starts, np.ascontiguousarray(draws), paths)
        series = dict(zip(SERIES, paths, strict=False))
        if "realised_F" in names:
            series["realised_F"] = np.full(paths.shape[1:], batch.stocks["F"][:, None, None])
        return series

    def _starting_censuses(self, batch: Batch, start: Start) -> Array:
        """The census of year 1, as stocks × ages: at equilibrium, or the initial state.

        A strategy that leaves no stock starts from the unfished equilibrium.
        """
        if start == "equilibrium":
            starts = batch.census()
            rows, fishing = np.flatnonzero(~starts.any(axis=1)), 0.0
        elif self.initial_F is None:
            raise InputError(
                "simulation.start: the model has no initial state. "
                'Give model.initial_F, or set start = "equilibrium".'
            )
        else:
            starts = np.zeros((len(batch.stocks), batch.stocks["plus_age"].max(initial=0) + 1))
            rows, fishing = np.arange(len(starts)), self.initial_F
        if not len(rows):
            return starts
        # Ages are kept apart for as long as any strategy could need them.
        before = set_harvest(self._stock_records(1), fishing, self.delta_rec)
        before["plus_age"] = MOST_MONTHS // 12
        numbers = Batch(before).census()[0]
        if start == "initial" and not numbers.any():
            raise InputError(f"model.initial_F: the stock dies out at {fishing:g}. Lower it.")
        for row, last in zip(rows, batch.stocks["plus_age"][rows], strict=True):
            starts[row, :last], starts[row, last] = numbers[:last], numbers[last:].sum()
        return starts
