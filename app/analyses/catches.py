"""Fixed catches in the first years of a projection."""

from collections.abc import Sequence

import numpy as np

from harvestfront.models.arrays import Array, ratio
from harvestfront.models.base import Model
from harvestfront.models.notes import Note, warning
from harvestfront.problems.space import Strategy, as_harvest
from harvestfront.results.wording import listing
from harvestfront.study.rules import RULE, decisions_of, under_rule

_VISIBLE_SHORTFALL = 0.0005
_REPLICATES_OF_FIRST_ADVICE = 201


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


def first_advice_of_loop(model: Model, strategy: Strategy) -> float:
    """The first catch that a strategy's rule advises in the closed loop, without its errors."""
    if RULE in strategy:
        model = under_rule(model, strategy[RULE])
    model = model.capabilities.without_errors()
    settings = model.capabilities.management
    assert settings
    years = model.capabilities.first_advice_year() + 1
    replicates = _REPLICATES_OF_FIRST_ADVICE if model.is_noisy else 1
    draws = model.draw(years, replicates, np.random.default_rng(0))
    counted = "yield" if settings.quota_is == "landings" else "catch"
    series = model.series(
        as_harvest(decisions_of(strategy)), draws, 1, "initial", [counted, "quota"]
    )
    return float(np.median(series["quota" if settings.control == "catch" else counted]))


def percent_change(new: float, old: float) -> float:
    """The change from old to new, in per cent. NaN if the old is 0."""
    return round(100 * (float(ratio(new, old, np.nan)) - 1), 6) + 0.0


def opening_notes(model: Model, start_year: int) -> list[str]:
    """Sentences on how the stock is fished in the years before the first advice applies."""
    if (settings := model.capabilities.management) is None:
        return []
    catches, notes = settings.initial_catches, []
    if catches:
        what = "Landings" if settings.quota_is == "landings" else "Catches, with any discards,"
        listed = listing([f"{x:g} in year {year}" for year, x in enumerate(catches, start_year)])
        notes.append(f"{what} are fixed at {listed}, and taken with the present selectivity.")
    first = start_year + model.capabilities.first_advice_year()
    if start_year + len(catches) == first or not model.has_initial_state:
        return notes
    if model.capabilities.follows_forecast():
        notes.append(f"Fishing follows [forecast] until advice first applies, in year {first}.")
    elif settings.initial_F is not None:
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
