"""What happens to a fish of each age in a year of constant fishing."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from harvestfront.models.age_structured.stock import Stock
from harvestfront.models.arrays import Array, IntArray, baranov_fraction, ratio


@dataclass(frozen=True, eq=False)
class Schedule:
    """The fate of one fish that is alive on 1 January. Arrays are strategies × ages.

    With p the share of fishing that comes before spawning, and h = min(F, 1):

        catch      survives           is caught            escapes before spawning
        baranov    exp(−F − M)        F/Z·(1 − exp(−Z))    exp(−p·F)
        fraction   (1 − h)·exp(−M)    h                    1 − p·h
    """

    stock: Stock
    which: IntArray
    F: Array

    @cached_property
    def survival(self) -> Array:
        """The share that is there next year: 0 at the last age, unless it is a plus group."""
        M = self.stock.biology.natural_mortality[self.which]
        if self.stock.structure.baranov:
            survival = np.exp(-self.F - M)
        else:
            survival = (1 - self._taken) * np.exp(-M)
        if not self.stock.structure.plus_group:
            survival[:, -1] = 0
        return np.asarray(survival)

    @cached_property
    def caught(self) -> Array:
        """The share that fishing kills."""
        if self.stock.structure.baranov:
            M = self.stock.biology.natural_mortality[self.which]
            return baranov_fraction(self.F, self.F + M)
        return self._taken

    @cached_property
    def spawning(self) -> Array:
        """Its contribution to SSB."""
        early = self.stock.biology.f_before_spawning[self.which]
        baranov = self.stock.structure.baranov
        escaped = np.exp(-early * self.F) if baranov else 1 - early * self._taken
        return np.asarray(self.stock.biology.fecundity[self.which] * escaped)

    @cached_property
    def per_recruit(self) -> Array:
        """Equilibrium numbers at age for one recruit a year."""
        numbers = np.ones_like(self.F)
        np.cumprod(self.survival[:, :-1], axis=1, out=numbers[:, 1:])
        numbers[:, -1] /= 1 - self.survival[:, -1]
        return numbers

    def responses(self) -> tuple[Array, Array]:
        """−d ln(survival)/d ln F and −d ln(spawning)/d ln F at each age."""
        early = self.stock.biology.f_before_spawning[self.which]
        if self.stock.structure.baranov:
            return self.F, early * self.F
        h = np.where(self.F < 1, self.F, 0.0)
        return h / (1 - h), ratio(early * h, 1 - early * h, otherwise=0.0)

    @property
    def _taken(self) -> Array:
        return np.minimum(self.F, 1.0)
