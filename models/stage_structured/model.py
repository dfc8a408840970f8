"""The stage-structured model's parameters, and the protocol built on them."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, field_validator

from harvestfront.models.arrays import Array, IntArray, mean_one_lognormal, ratio
from harvestfront.models.base import (
    Decision,
    Equilibrium,
    Harvest,
    Model,
    Paths,
    Perturbations,
    Start,
    check_projection,
)
from harvestfront.models.errors import InputError
from harvestfront.models.stage_structured import trajectory_kernel
from harvestfront.models.stage_structured.equations import Rates, production
from harvestfront.models.stage_structured.rates_kernel import jacobians
from harvestfront.models.stage_structured.steady_state import SteadyState


class StageStructured(Model):
    """Juveniles and adults that compete for one resource, in continuous time.

    The model is that of de Roos et al. (2008), as Lundström et al. (2019, The American
    Naturalist 193: 373–390) harvest it. The defaults are their eq. 9.
    """

    kind: Literal["stage_structured"] = "stage_structured"
    natural_mortality: float = Field(default=0.1, le=1e6)
    """M, per unit of time, in both stages."""
    adult_intake_ratio: float = Field(default=0.85, ge=1e-3, le=1e3)
    """q: intake per unit of adult biomass over that of juveniles."""
    birth_size_ratio: float = Field(default=0.01, ge=1e-15, lt=1)
    """z: mass at birth over mass at maturation."""
    max_intake: float = Field(default=10.0, gt=0, le=1e6)
    """I_max: the most that a unit of juvenile biomass eats in a unit of time."""
    assimilation_efficiency: float = Field(default=0.5, gt=0, le=1)
    """The paper's σ: the share of intake that is assimilated."""
    maintenance: float = Field(default=1.0, gt=0, le=1e6)
    """T: metabolic loss per unit of biomass and time."""
    half_saturation: float = Field(default=1.0, gt=0, le=1e15)
    """H: the resource density at which intake is half its maximum."""
    max_resource: float = Field(default=2.0, gt=0, le=1e15)
    """R_max: the resource density without consumers."""
    resource_turnover: float = Field(default=1.0, gt=0, le=1e6)
    """r, per unit of time."""
    sigma: float = Field(default=0.0, ge=0, le=3)
    """The sd of the log of a yearly factor on the resource supply. The paper has no noise."""

    @field_validator("natural_mortality")
    @classmethod
    def _check_mortality(cls, mortality: float) -> float:
        """Refuse a natural mortality of 0, under which there is no single equilibrium."""
        if mortality < 1e-9:
            raise ValueError(
                f"{mortality:g} is too low. Where nothing dies, the unfished stock has no single "
                "equilibrium to measure impacts from. Give a positive rate, such as 0.001."
            )
        return mortality

    def decisions(self) -> Mapping[str, Decision]:
        """The decisions by name: F on both stages or on each.

        Their knee is the maintenance rate.
        """
        labels = {
            "F": "Fishing mortality",
            "F_J": "Juvenile fishing mortality",
            "F_A": "Adult fishing mortality",
        }
        unit = f"per {self.units.time}"
        return {name: Decision(text, unit, knee=self.maintenance) for name, text in labels.items()}

    def equilibrium(self, harvest: Harvest) -> Equilibrium:
        """The equilibrium, in which `ssb` is adult biomass and `r0` is the recovery potential.

        A recruit is a unit of newborn biomass. Values per recruit are at the resource density
        that the strategy leads to, which past the crash is R_max.
        """
        return self._solve(harvest).summary(*_fishing_by_stage(harvest))

    def steady_state(self, harvest: Harvest) -> Array:
        """Juvenile, adult and resource biomass at equilibrium, as strategies × 3."""
        return self._solve(harvest).state

    def growth_rate(self, harvest: Harvest) -> Array:
        """The factor by which a rare stock grows per unit of time, at the maximum resource.

        It is exp of the leading eigenvalue of the equations for juvenile and adult biomass.
        """
        rates = _rates_under_harvest(self._unfished_rates(), harvest)
        empty, best = np.outer(rates.max_resource, (0, 0, 1)), production(rates, rates.max_resource)
        (jj, ja, _), (aj, aa, _), _ = jacobians(np.column_stack(rates), empty, *best)
        with np.errstate(over="ignore"):
            return np.asarray(np.exp((jj + aa + np.hypot(jj - aa, 2 * np.sqrt(ja * aj))) / 2))

    def local_resilience(self, harvest: Harvest) -> Array:
        """Minus the largest real part of the Jacobian's eigenvalues, or NaN if extinct."""
        steady = self._solve(harvest)
        alive = steady.births > 0
        matrices = np.moveaxis(steady.jacobian(), -1, 0)
        resilience = np.full(len(alive), np.nan)
        resilience[alive] = -np.linalg.eigvals(matrices[alive]).real.max(axis=1)
        return resilience

    def return_times(
        self, harvest: Harvest, perturbations: Perturbations, rng: np.random.Generator
    ) -> Array:
        """Times to return to equilibrium from random states, as strategies × perturbations."""
        starts = perturbations.size * (1 - rng.random((perturbations.count, 3)))  # never 0
        return self.return_times_from(harvest, starts, perturbations)

    def return_times_from(
        self, harvest: Harvest, starts: ArrayLike, perturbations: Perturbations
    ) -> Array:
        """Return times from chosen states, as strategies × starts; NaN for an extinct stock.

        Each row of `starts` holds J, A and R as multiples of their equilibrium values.
        """
        multiples = np.ascontiguousarray(starts, float)
        if multiples.shape[1:] != (3,) or not np.all((multiples >= 0) & (multiples <= 1e6)):
            raise InputError(
                "starts: each row must hold juveniles, adults and resource as multiples of their "
                "equilibrium. Give three numbers from 0 to 1e6 in each."
            )
        steady = self._solve(harvest)
        alive = steady.births > 0
        times = np.full((len(alive), len(multiples)), np.nan)
        times[alive] = trajectory_kernel.return_times(
            np.column_stack(steady.rates)[alive],
            steady.state[alive],
            multiples,
            perturbations.tolerance,
            perturbations.max_time,
        )
        return times

    def draw(self, years: int, replicates: int, rng: np.random.Generator) -> Array:
        """Draw factors on the resource supply, as years × replicates. Year 1 has no noise."""
        supply = np.ones((years, replicates))
        if self.is_noisy:
            supply[1:] = mean_one_lognormal(rng, self.sigma, (years - 1, replicates))
        return supply

    def simulate(
        self, harvest: Harvest, draws: Array, keep_years: int, start: Start, detail: bool = False
    ) -> Paths:
        """Project each strategy: the catch over each year, and adult biomass at its start."""
        check_projection(self, start, keep_years, len(draws))
        steady = self._solve(harvest)
        table, states, alive = np.column_stack(steady.rates), steady.state, steady.births > 0
        if not alive.all():
            states[~alive] = self.steady_state({"F": np.zeros(1)})
        if self.is_noisy:
            series = trajectory_kernel.project(table, states, draws, keep_years)
        else:
            # Replicates are all alike, and a stock at its equilibrium stays exactly there.
            series = np.empty((4, len(states), keep_years, draws.shape[1]))
            series[:] = states.T[[1, 0, 1, 2], :, None, None]
            if not alive.all():
                calm = np.ones((len(draws), 1))
                series[:, ~alive] = trajectory_kernel.project(
                    table[~alive], states[~alive], calm, keep_years
                )
        ssb, juveniles, adults, resource = series
        juvenile_fishing, adult_fishing = (
            rate[:, None, None] for rate in _fishing_by_stage(harvest)
        )
        catch = juvenile_fishing * juveniles + adult_fishing * adults
        if not detail:
            return Paths(catch, ssb)
        realised = ratio(catch, juveniles + adults)
        return Paths(
            catch, ssb, {"juveniles": juveniles, "resource": resource, "realised_F": realised}
        )

    @property
    def is_noisy(self) -> bool:
        """Whether the resource supply varies from year to year."""
        return self.sigma > 0

    def assumptions(self) -> Sequence[str]:
        """Sentences for the report on the model's equations and terms."""
        noise = (
            f"Once a {self.units.time}, the resource supply is multiplied by an independent "
            f"lognormal factor with mean 1 and a log standard deviation of {self.sigma:g}. "
            "This is an extension: the published model has no noise."
            if self.is_noisy
            else "There is no noise, as in the published model, so long-run yields equal the "
            "equilibrium yield."
        )
        return (
            "Juvenile and adult biomass share one resource, which sets growth, maturation and "
            "reproduction (de Roos et al. 2008; Lundström et al. 2019, eq. 8).",
            "Fishing is continuous, so F is an instantaneous rate and may exceed 1. "
            "Yield is F_J × juvenile biomass + F_A × adult biomass.",
            "A stage that cannot cover its maintenance stops producing, but does not starve.",
            "SSB is adult biomass. R0 is the recovery potential: the biomass that a unit of "
            "newborn biomass gives birth to while the resource is at its maximum.",
            "A recruit is a unit of newborn biomass. Values per recruit include the faster growth "
            "of a thinned stock, so they are not those of a classical per-recruit analysis.",
            noise,
        )

    @classmethod
    def stack(cls, models: Sequence[Self]) -> Callable[[IntArray, Harvest], Equilibrium]:
        """A function for the equilibria of many models at once, each under its own strategy."""
        constants = np.hstack([model._unfished_rates() for model in models])

        def equilibrium(which: IntArray, harvest: Harvest) -> Equilibrium:
            """The equilibrium of each strategy, on the model that `which` names for it."""
            rates = _rates_under_harvest(constants[:, which], harvest)
            return SteadyState.solve(rates).summary(*_fishing_by_stage(harvest))

        return equilibrium

    def _unfished_rates(self) -> Array:
        """The fields of `Rates` without fishing, as one column."""
        own = [getattr(self, name) for name in Rates._fields[:-3]]
        mortality = self.natural_mortality
        return np.array([*own, -math.log(self.birth_size_ratio), mortality, mortality])[:, None]

    def _solve(self, harvest: Harvest) -> SteadyState:
        """The steady state of this model under each strategy."""
        return SteadyState.solve(_rates_under_harvest(self._unfished_rates(), harvest))


def _fishing_by_stage(harvest: Harvest) -> tuple[Array, Array]:
    """Each strategy's F_J and F_A, which are both F if that is the decision."""
    names = ("F", "F") if "F" in harvest else ("F_J", "F_A")
    return np.asarray(harvest[names[0]], float), np.asarray(harvest[names[1]], float)


def _rates_under_harvest(constants: Array, harvest: Harvest) -> Rates:
    """The `Rates` of each strategy: the unfished ones, with F added to each mortality."""
    fishing = _fishing_by_stage(harvest)
    table = np.empty((len(constants), len(fishing[0])))
    table[:] = constants
    table[-2:] += fishing
    return Rates(*table)
