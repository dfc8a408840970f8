"""Fixed catches in the first years of a projection."""

from collections.abc import Sequence

from harvestfront.models.arrays import Array
from harvestfront.models.base import Model
from harvestfront.models.notes import Note, warning
from harvestfront.problems.space import Strategy
from harvestfront.results.wording import listing

_VISIBLE_SHORTFALL = 0.0005


def with_catches(
    model: Model, catches: Sequence[float], landings: bool, strategies: Sequence[Strategy]
) -> Model:
    """The model with its first catches fixed. Without management, F then applies as it is."""
    highest_F = 0.0
    if model.closed_loop is None:
        highest_F = max([0.0, *(_total_rate(model, strategy) for strategy in strategies)])
    return model.capabilities.with_fixed_catches(catches, landings, highest_F)


def _total_rate(model: Model, strategy: Strategy) -> float:
    """The sum of a strategy's rates of fishing. A bare quota has none."""
    if is_bare_quota(strategy):
        return 0.0
    return sum(value for name, value in strategy.items() if model.decision(name).is_rate)


def is_bare_quota(strategy: Strategy) -> bool:
    """Whether a strategy is only a catch, as in `{"quota": 300}`."""
    return set(strategy) == {"quota"}


def opening_notes(model: Model, start_year: int) -> list[str]:
    """How the years before the first advice are fished."""
    if (settings := model.capabilities.management) is None:
        return []
    catches, notes = settings.initial_catches, []
    if catches:
        what = "Landings" if settings.quota_is == "landings" else "Catches, with any discards,"
        listed = listing([f"{x:g} in year {year}" for year, x in enumerate(catches, start_year)])
        notes.append(f"{what} are fixed at {listed}, and taken with the present selectivity.")
    if settings.initial_F is not None and len(catches) < settings.lag and model.has_initial_state:
        first = start_year + settings.lag
        notes.append(f"F is {settings.initial_F:.3g} until advice first applies, in year {first}.")
    return notes


def shortfall_warnings(model: Model, shortfall: Array, start_year: int, whose: str) -> list[Note]:
    """A warning if some catch, as years × replicates, is beyond the cap on F."""
    settings, means = model.capabilities.management, shortfall.mean(axis=1)
    if settings is None or not means.max(initial=0) > _VISIBLE_SHORTFALL:
        return []
    year = int(means.argmax())
    text = (
        f"{whose} cannot all be taken, even at an F of {settings.max_F:g}. In year "
        f"{start_year + year} it falls short in {(shortfall[year] > 0).mean():.1%} of the "
        f"replicates, and by {means[year]:.1%} on average."
    )
    return [warning("shortfall", text)]
