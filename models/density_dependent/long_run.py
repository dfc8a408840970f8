"""What becomes of a stock without noise: it dies out, rests at the ceiling, cycles or explodes."""

from collections.abc import Hashable
from weakref import WeakKeyDictionary

import numpy as np

from harvestfront.models.arrays import Array, IntArray, ratio
from harvestfront.models.base import Equilibrium, Harvest, Status
from harvestfront.models.density_dependent import cycles_kernel, projection_kernel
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
from harvestfront.models.threads import map_on_threads, split_among_threads

_FEWEST_CYCLES_TO_SPREAD, _MOST_CACHED = 32, 50_000
# As plain numbers, which NumPy takes far sooner than the members of an enum.
_OK, _EXTINCT, _UNBOUNDED = int(Status.OK), int(Status.EXTINCT), int(Status.UNBOUNDED)
_LEVELS = np.arange(3)

_cached_cycle_means: WeakKeyDictionary[Biology, dict[Hashable, Array]] = WeakKeyDictionary()
"""Each strategy's cycle means. A run asks again for return times, the polish and the tables."""


def classify_fate(traits: Traits, life: PerRecruit) -> Fate:
    """Classify each strategy from R0 at the three abundance levels, without simulating.

    - Extinct: a scarce stock cannot replace itself.
    - Unbounded: an abundant stock more than replaces itself, and there is no ceiling.
    - At rest: recruitment at the ceiling builds a stock whose level has R0 above 1.
    - Otherwise it cycles about the threshold where growth turns to decline.
    """
    lower, upper = traits.lower_threshold, traits.upper_threshold
    grows = life.offspring > 1
    full = traits.ceiling * life.numbers
    level_when_full = np.where(full > upper, ABUNDANT, np.where(full > lower, MIDDLE, SCARCE))
    rests = grows & (level_when_full == _LEVELS)

    unbounded = grows[:, ABUNDANT] & (traits.ceiling == NO_CEILING)
    status = np.where(grows[:, SCARCE], np.where(unbounded, _UNBOUNDED, _OK), _EXTINCT)
    viable = status == _OK
    at_rest = viable & rests.any(axis=1)

    high = grows[:, MIDDLE] & viable
    level = np.where(at_rest, rests.argmax(axis=1), np.where(high, MIDDLE, SCARCE))
    at_threshold = np.where(high, upper / life.numbers[:, MIDDLE], lower / life.numbers[:, SCARCE])
    recruits = np.where(at_rest, traits.ceiling, np.minimum(at_threshold, traits.ceiling))
    return Fate(status, viable & ~at_rest, level, recruits)


def long_run_means(biology: Biology, harvest: Harvest) -> tuple[Equilibrium, Fishing, Fate]:
    """Long-run means: in closed form at the ceiling, and by simulation on a cycle."""
    fishing = biology.fishing(harvest)
    life = biology.per_recruit(fishing)
    outcome = classify_fate(biology.traits, life)
    status, rows = outcome.status, np.arange(len(outcome.status))

    viable = status == _OK
    recruits = np.where(viable, outcome.recruits, 0.0)
    catch, ssb, biomass = (
        recruits * each[rows, outcome.level] for each in (life.yield_, life.ssb, life.biomass)
    )
    means = np.array([catch, ssb, biomass, ssb**2, outcome.level + 1, viable])
    means[:, status == _UNBOUNDED] = np.nan
    cycling = rows[outcome.cycles]
    if len(cycling):
        means[:, cycling] = _cycle_means(biology, harvest, fishing, outcome, cycling).T
        status = np.where(outcome.cycles & np.isnan(means[0]), int(Status.NOT_CONVERGED), status)

    catch, ssb, biomass, ssb_squared, level, at_ceiling = means
    equilibrium = Equilibrium(
        status=status,
        yield_=catch,
        ssb=ssb,
        biomass=biomass,
        juvenile_share=1 - ratio(ssb, biomass),
        r0=life.offspring[:, SCARCE],
        yield_per_recruit=life.yield_[:, SCARCE],
        ssb_per_recruit=life.ssb[:, SCARCE],
        extra={
            "abundance_level": level,
            "time_at_ceiling": at_ceiling,
            "cycle_size": ratio(np.sqrt(np.maximum(ssb_squared - ssb**2, 0)), ssb),
        },
    )
    return equilibrium, fishing, outcome


def starting_stocks(biology: Biology, fishing: Fishing) -> Array:
    """Each strategy's long-run numbers and lengths at age, from which simulations start.

    An extinct stock starts from the unfished state. One that has no long-run state even then, or
    that grows without bound, starts at the lower threshold.
    """
    outcome = classify_fate(biology.traits, biology.per_recruit(fishing))
    extinct = outcome.status == _EXTINCT
    if extinct.any():
        unfished = biology.fishing({"F": np.zeros(1)})
        fishing = Fishing(*np.where(extinct[:, None, None], unfished, fishing))
        outcome = classify_fate(biology.traits, biology.per_recruit(fishing))
    return projection_kernel.starting_stocks(biology.traits, fishing, outcome)


def _cycle_means(
    biology: Biology, harvest: Harvest, fishing: Fishing, outcome: Fate, rows: IntArray
) -> Array:
    """The long-run means of these cycling strategies, simulating only those not yet cached."""
    known = _cached_cycle_means.get(biology)
    if known is None or len(known) > _MOST_CACHED:
        known = _cached_cycle_means[biology] = {}
    names = tuple(harvest)
    values = np.broadcast_arrays(*harvest.values())
    keys = [(names, one) for one in zip(*(each[rows].tolist() for each in values), strict=True)]
    new = {key: row for key, row in zip(keys, rows.tolist(), strict=True) if key not in known}
    if new:
        wanted = np.array(list(new.values()), np.int64)

        def simulate_part(part: slice) -> Array:
            """The long-run means of a slice of the new strategies."""
            return cycles_kernel.cycle_means(biology.traits, fishing, outcome, wanted[part])

        parts = (
            [slice(None)]
            if len(new) < _FEWEST_CYCLES_TO_SPREAD
            else split_among_threads(len(new), 256)
        )
        known.update(zip(new, np.concatenate(map_on_threads(simulate_part, parts)), strict=True))
    return np.array([known[key] for key in keys])
