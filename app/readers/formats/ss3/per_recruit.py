"""Stock Synthesis's equilibrium per recruit, with its seasons, movement and changes of sex.

A cell is one morph (a sex, growth pattern, platoon and time of settlement) in one area. A group
is the fish that recruit to one cell, wherever they go later. The plus group comes last.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from harvestfront.models.arrays import Array, IntArray, ratio


@dataclass(frozen=True, eq=False)
class Biology:
    """M, weights, spawning, movement and recruits. Most arrays are seasons × cells × ages."""

    durations: Array
    """Each season's length in years."""
    mortality: Array
    """M over each season. It is 0 before a cell's fish have settled."""
    weight: Array
    fecundity: Array
    """Cells × ages."""
    spawning_season: int
    spawning_time: float
    """The share of that season that comes before spawning."""
    moves: Array | None
    """Seasons × ages × cells × cells: where each season's survivors go. None if all stay."""
    recruits: Array
    """By cell, the numbers that one recruit gives at the start of its first season."""
    first_season: IntArray
    first_age: IntArray

    @property
    def origins(self) -> IntArray:
        """The index of each cell that receives recruits. Each starts one group."""
        return np.flatnonzero(self.recruits)


class Selection(NamedTuple):
    """What a fleet takes from one fish at a rate of 1, as fleets × seasons × cells × ages."""

    dead: Array
    dead_weight: Array
    landed: Array
    landed_weight: Array


@dataclass(frozen=True, eq=False)
class Fishing:
    """The fleets' selectivities and rates. Rates are fleets × seasons, for the whole season."""

    selection: Selection
    rates: Array
    """The rates when the multiplier is 1."""
    fixed_rates: Array
    """The rates of bycatch fleets that do not follow the multiplier."""
    is_pulse: bool
    """Pope's method: a rate is the share that is caught, all in the middle of the season."""


class Cohorts(NamedTuple):
    """An equilibrium per recruit. Arrays are groups × ages, unless they say otherwise."""

    numbers: Array
    """At the start of the year, or of their first season."""
    survivors: Array
    biomass: Array
    spawners: Array
    spawning: Array
    catch: Selection
    """Fleets × groups × ages, without the fixed bycatch."""
    bycatch: float
    """The weight that fixed bycatch fleets kill."""
    by_cell: Array
    """Numbers as seasons × groups × cells × ages."""
    F: Array
    """Seasons × cells × ages, without the fixed bycatch."""


def per_recruit(biology: Biology, fishing: Fishing | None = None, multiplier: float = 0) -> Cohorts:
    """Numbers, spawning and catch at age of one recruit, at a multiplier of the fleets' rates.

    Without `fishing`, there is no bycatch either.
    """
    M = biology.mortality
    if fishing is None:
        nothing = Selection(*np.zeros((4, 1, *M.shape)))
        fishing = Fishing(nothing, np.zeros((1, len(M))), np.zeros((1, len(M))), False)
    rates = multiplier * fishing.rates
    directed, fixed = (
        np.einsum("fs,fsca->sca", r, fishing.selection.dead) for r in (rates, fishing.fixed_rates)
    )
    total = directed + fixed
    if fishing.is_pulse:
        taken = np.minimum(total, 0.999)
        Z, exposed = M - np.log1p(-taken), np.exp(-M / 2) * ratio(taken, total, otherwise=1.0)
    else:
        Z = M + total
        exposed = ratio(-np.expm1(-Z), Z, otherwise=1.0)

    N = _numbers_per_recruit(biology, np.exp(-Z))
    at_risk = N * exposed[:, None]
    season = biology.spawning_season
    spawners = N[season] * np.exp(-biology.spawning_time * Z[season])
    numbers, biomass = N[0].sum(axis=1), (N[0] * biology.weight[0]).sum(axis=1)
    for group, cell in enumerate(biology.origins):
        first, age = biology.first_season[cell], biology.first_age[cell]
        numbers[group, age] = biology.recruits[cell]
        biomass[group, age] = biology.recruits[cell] * biology.weight[first, cell, age]

    def caught(rate: Array, selected: Array) -> Array:
        return np.asarray(np.einsum("fsca,sgca->fga", rate[:, :, None, None] * selected, at_risk))

    return Cohorts(
        numbers=numbers,
        survivors=(N[-1] * np.exp(-Z[-1])).sum(axis=1),
        biomass=biomass,
        spawners=spawners.sum(axis=1),
        spawning=(spawners * biology.fecundity).sum(axis=1),
        catch=Selection(*(caught(rates, selected) for selected in fishing.selection)),
        bycatch=float(caught(fishing.fixed_rates, fishing.selection.dead_weight).sum()),
        by_cell=N,
        F=(Z - M) * ratio(directed, total, otherwise=0.0),
    )


def unfished_ssb_per_recruit(biology: Biology) -> float:
    """The spawning output of one recruit over its life, with no fishing."""
    return float(per_recruit(biology).spawning.sum())


def _numbers_per_recruit(biology: Biology, survival: Array) -> Array:
    """Equilibrium numbers at the start of each season, as seasons × groups × cells × ages."""
    seasons, cells, ages = survival.shape
    origins = biology.origins
    moves = np.eye(cells) if biology.moves is None else biology.moves
    steps = survival.transpose(0, 2, 1)[..., None] * moves
    arrivals = np.zeros((ages, seasons, len(origins), cells))
    when = biology.first_age[origins], biology.first_season[origins]
    arrivals[*when, np.arange(len(origins)), origins] = biology.recruits[origins]

    N, alive = np.zeros_like(arrivals), np.zeros((len(origins), cells))
    for age in range(ages):
        if age == ages - 1:
            year = np.eye(cells)
            for step in steps[:, age]:
                year = year @ step
            alive = np.linalg.solve((np.eye(cells) - year).T, alive.T).T.clip(min=0)
        for season in range(seasons):
            N[age, season] = alive + arrivals[age, season]
            alive = N[age, season] @ steps[season, age]
    return N.transpose(1, 2, 3, 0)
