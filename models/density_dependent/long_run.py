"""What becomes of a stock without noise: it dies out, rests at the ceiling, cycles or explodes."""

import numpy as np

from harvestfront.models.arrays import Array, IntArray, ratio
from harvestfront.models.base import Equilibrium, Status
from harvestfront.models.density_dependent import kernel
from harvestfront.models.density_dependent.biology import (
    ABUNDANT,
    MIDDLE,
    NO_CEILING,
    SCARCE,
    Biology,
    Fate,
    Fishing,
    PerRecruit,
    Traits,
)
from harvestfront.models.threads import chunks, spread

_FEWEST_CYCLES_TO_SPREAD = 32


def fate(traits: Traits, life: PerRecruit) -> Fate:
    """Classify each strategy from R0 at the three levels, without simulating.

    - Extinct: a scarce stock cannot replace itself.
    - Unbounded: an abundant stock more than replaces itself, and there is no ceiling.
    - At rest: recruitment at the ceiling builds a stock whose level has R0 above 1.
    - Otherwise it cycles about the threshold where growth turns to decline.
    """
    lower, upper = traits.lower_threshold, traits.upper_threshold
    grows = life.offspring > 1
    full = traits.ceiling * life.numbers
    rests = grows & (SCARCE - (full > lower) - (full > upper) == np.arange(3))

    status = np.full(len(grows), Status.OK, dtype=np.int64)
    if traits.ceiling == NO_CEILING:
        status[grows[:, ABUNDANT]] = Status.UNBOUNDED
    status[~grows[:, SCARCE]] = Status.EXTINCT
    viable = status == Status.OK
    at_rest = viable & rests.any(axis=1)

    high = grows[:, MIDDLE] & viable
    level = np.where(at_rest, rests.argmax(axis=1), np.where(high, MIDDLE, SCARCE))
    at_threshold = np.where(
        high, upper / life.numbers[:, MIDDLE], lower / life.numbers[:, SCARCE]
    ).clip(max=traits.ceiling)
    return Fate(status, viable & ~at_rest, level, np.where(at_rest, traits.ceiling, at_threshold))


def long_run(biology: Biology, fishing: Fishing) -> tuple[Equilibrium, Fate]:
    """Long-run means: in closed form at the ceiling, and by simulation on a cycle."""
    traits, life = biology.traits, biology.per_recruit(fishing)
    outcome = fate(traits, life)
    rows = np.arange(len(outcome.level))

    means = np.zeros((kernel.SERIES, len(rows)))
    means[kernel.YIELD] = outcome.recruits * life.yield_[rows, outcome.level]
    means[kernel.SSB] = outcome.recruits * life.ssb[rows, outcome.level]
    means[kernel.BIOMASS] = outcome.recruits * life.biomass[rows, outcome.level]
    means[kernel.SSB_SQUARED] = means[kernel.SSB] ** 2
    means[kernel.RECRUITS], means[kernel.LEVEL] = outcome.recruits, outcome.level + 1
    means[kernel.AT_CEILING] = 1
    means[:, outcome.status == Status.UNBOUNDED] = np.nan
    extinct = outcome.status == Status.EXTINCT
    means[:, extinct] = 0
    means[kernel.LEVEL, extinct] = SCARCE + 1

    cycling = rows[outcome.cycles]
    if len(cycling):
        means[:, cycling] = _cycle_means(traits, fishing, outcome, cycling).T
    ssb, biomass = means[kernel.SSB], means[kernel.BIOMASS]
    equilibrium = Equilibrium(
        status=np.where(outcome.cycles & np.isnan(ssb), Status.NOT_CONVERGED, outcome.status),
        yield_=means[kernel.YIELD],
        ssb=ssb,
        biomass=biomass,
        juvenile_share=1 - ratio(ssb, biomass),
        r0=life.offspring[:, SCARCE],
        yield_per_recruit=life.yield_[:, SCARCE],
        ssb_per_recruit=life.ssb[:, SCARCE],
        extra={
            "abundance_level": means[kernel.LEVEL],
            "time_at_ceiling": means[kernel.AT_CEILING],
            "cycle_size": ratio(np.sqrt(np.maximum(means[kernel.SSB_SQUARED] - ssb**2, 0)), ssb),
        },
    )
    return equilibrium, outcome


def starting_stocks(biology: Biology, fishing: Fishing) -> tuple[Array, Array]:
    """The kernel's two arrays for each strategy's long-run state.

    An extinct stock starts from the unfished state. One that has no long-run state even then, or
    that grows without bound, starts at the lower threshold.
    """
    outcome = fate(biology.traits, biology.per_recruit(fishing))
    extinct = outcome.status == Status.EXTINCT
    if extinct.any():
        unfished = biology.fishing({"F": np.zeros(1)})
        fishing = Fishing(*np.where(extinct[:, None, None], unfished, fishing))
        outcome = fate(biology.traits, biology.per_recruit(fishing))
    return kernel.starting_stocks(biology.traits, fishing, outcome)


def _cycle_means(traits: Traits, fishing: Fishing, outcome: Fate, rows: IntArray) -> Array:
    def work(part: slice) -> Array:
        return kernel.cycle_means(traits, fishing, outcome, rows[part])

    if len(rows) < _FEWEST_CYCLES_TO_SPREAD:
        return work(slice(None))
    return np.concatenate(spread(work, chunks(len(rows), 256)))
