"""A batch of stocks under their strategies, with what the kernels derive from it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from harvestfront.models.arrays import Array
from harvestfront.models.base import Equilibrium, Harvest, Status
from harvestfront.models.seasonal import equilibrium_kernel
from harvestfront.models.seasonal.records import MATURE_YEAR, Records, set_harvest


class Batch:
    """STOCK records, and the MATURE_YEAR records of each, as stocks × years since maturing."""

    def __init__(self, stocks: Records) -> None:
        self.stocks = stocks
        mature_ages = (stocks["plus_age"] - stocks["maturation_age"]).max(initial=0) + 1
        self.mature_years = np.zeros((len(stocks), mature_ages), MATURE_YEAR)
        equilibrium_kernel.fill_mature_years(stocks, self.mature_years)

    def equilibrium(self) -> Equilibrium:
        """Each stock's equilibrium status, yield and spawners, even if it is unstable."""
        values, stable = equilibrium_kernel.solve(self.stocks, self.mature_years)
        maturing, r0, catch, spawners, first_time, catch_per_recruit, spawners_per_recruit = values
        status = np.full(len(stable), Status.EXTINCT.value, np.int64)
        status[maturing > 0] = Status.UNSTABLE.value
        status[stable] = Status.OK.value
        return Equilibrium(
            status=status,
            yield_=catch,
            ssb=spawners,
            biomass=spawners,
            juvenile_share=first_time,
            r0=r0,
            yield_per_recruit=catch_per_recruit,
            ssb_per_recruit=spawners_per_recruit,
        )

    def census(self) -> Array:
        """Equilibrium numbers, as stocks × ages. An extinct stock has zeros."""
        return equilibrium_kernel.equilibrium_census(
            self.stocks, self.mature_years, self._maturing()
        )

    def eigenvalues(self, rare: bool = False) -> NDArray[np.complexfloating[Any, Any]]:
        """The yearly map's eigenvalues at equilibrium, or at 0, as stocks × ages.

        An extinct stock's equilibrium is 0. Rows are filled up with zeros.
        """
        maturing = np.zeros(len(self.stocks)) if rare else self._maturing()
        polynomials = equilibrium_kernel.characteristic_polynomials(
            self.stocks, self.mature_years, maturing
        )
        degrees = self.stocks["plus_age"] + 1
        roots = np.zeros((len(degrees), degrees.max(initial=1)), complex)
        # Each degree by itself, since padding a matrix would change the last bits of its roots.
        for degree in np.unique(degrees):
            rows = np.flatnonzero(degrees == degree)
            companions = np.tile(np.eye(degree, k=-1), (len(rows), 1, 1))
            companions[:, 0] = -polynomials[rows, 1 : degree + 1]
            roots[rows, :degree] = np.linalg.eigvals(companions)
        return roots

    def largest_modulus(self, rare: bool = False) -> Array:
        """The largest eigenvalue modulus of each yearly map, at equilibrium or when rare."""
        moduli: Array = np.abs(self.eigenvalues(rare)).max(axis=1)
        return moduli

    def _maturing(self) -> Array:
        """The number of fish that mature each year at each equilibrium; 0 for an extinct stock."""
        maturing: Array = equilibrium_kernel.solve(self.stocks, self.mature_years)[0][0]
        return maturing


def under_harvest(stocks: Records, harvest: Harvest) -> Batch:
    """A batch of the stocks, each under its strategy, with its own Δrec unless that sets one."""
    set_harvest(stocks, harvest["F"], harvest.get("delta_rec", stocks["delta_rec"]))
    # Without fishing Δrec means nothing, and must not move even the last bit of a result.
    unfished = stocks["F"] == 0
    stocks["delta_rec"][unfished] = stocks["delta_mat"][unfished]
    stocks["plus_age"][unfished] = stocks["maturation_age"][unfished] + 1
    return Batch(stocks)
