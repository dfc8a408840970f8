"""The equilibrium and its stability (Lundström et al. 2019, eqs A11 and A12)."""

from dataclasses import dataclass

import numpy as np

from harvestfront.models.arrays import Array, ratio
from harvestfront.models.base import Equilibrium, Status
from harvestfront.models.stage_structured import equations
from harvestfront.models.stage_structured.equations import Rates
from harvestfront.models.stage_structured.rates_kernel import jacobians
from harvestfront.models.stage_structured.replacement_kernel import replacement_production


@dataclass(frozen=True)
class SteadyState:
    """The equilibrium of each strategy. An extinct stock leaves the resource at R_max."""

    rates: Rates
    recovery_potential: Array
    resource: Array
    growth: Array  # w_J
    fecundity: Array  # w_A
    births: Array  # w_A A
    juveniles_per_birth: Array
    adults_per_birth: Array

    @classmethod
    def solve(cls, rates: Rates) -> "SteadyState":
        """Find the resource density at which the stock just replaces itself."""
        most_growth, most_fecundity = equations.production(rates, rates.max_resource)
        gain = np.exp(equations.log_gain(rates, most_growth))
        recovery_potential = most_fecundity * gain / rates.adult_mortality
        viable = recovery_potential > 1
        found = replacement_production(rates, viable, most_fecundity)
        growth, fecundity = np.where(viable, found, (most_growth, most_fecundity))

        intake = (growth + rates.maintenance) / rates.assimilation_efficiency
        needed = ratio(rates.half_saturation * intake, rates.max_intake - intake)
        resource = np.where(viable, np.minimum(needed, rates.max_resource), rates.max_resource)
        juveniles, adults = equations.standing_biomass(rates, growth)
        supply = rates.resource_turnover * (rates.max_resource - resource)
        births = supply / (intake * (juveniles + rates.adult_intake_ratio * adults))
        return cls(
            rates, recovery_potential, resource, growth, fecundity, births, juveniles, adults
        )

    @property
    def state(self) -> Array:
        """Juvenile, adult and resource biomass at equilibrium, as strategies × 3."""
        juveniles = self.births * self.juveniles_per_birth
        return np.column_stack([juveniles, self.births * self.adults_per_birth, self.resource])

    def jacobian(self) -> Array:
        """The derivatives of dJ/dt, dA/dt and dR/dt by J, A and R, as 3 × 3 × strategies."""
        return jacobians(np.column_stack(self.rates), self.state, self.growth, self.fecundity)

    def summary(self, juvenile_fishing: Array, adult_fishing: Array) -> Equilibrium:
        """The steady states as an `Equilibrium`: status, yield (eq. 11), SSB and the rest."""
        status = np.where(_oscillates(self.jacobian()), Status.UNSTABLE, Status.OK)
        status[self.births == 0] = Status.EXTINCT
        status[np.isnan(self.births)] = Status.NOT_CONVERGED
        juveniles, adults, _ = self.state.T
        return Equilibrium(
            status=status.astype(np.int64),
            yield_=juvenile_fishing * juveniles + adult_fishing * adults,
            ssb=adults,
            biomass=juveniles + adults,
            juvenile_share=ratio(juveniles, juveniles + adults),
            r0=self.recovery_potential,
            yield_per_recruit=juvenile_fishing * self.juveniles_per_birth
            + adult_fishing * self.adults_per_birth,
            ssb_per_recruit=self.adults_per_birth,
        )


def _oscillates(jacobian: Array) -> Array:
    """Whether the Jacobian has an unstable pair of eigenvalues, by the Routh-Hurwitz test.

    No real eigenvalue can cross, because the root is unique. The minor of J and A is left out:
    it is 0 wherever the stock replaces itself.
    """
    (jj, ja, jr), (aj, aa, ar), (rj, ra, rr) = jacobian
    minors = rr * (jj + aa) - jr * rj - ar * ra
    determinant = jr * (aj * ra - aa * rj) - ar * (jj * ra - ja * rj)
    return np.asarray((jj + aa + rr) * minors >= determinant)
