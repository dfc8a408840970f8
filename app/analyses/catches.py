"""Fixed catches in the first years of a projection."""

from collections.abc import Sequence
from typing import Any

from harvestfront.models.age_structured import AgeStructured
from harvestfront.models.arrays import Array
from harvestfront.models.base import Model
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, warning
from harvestfront.problems.space import Strategy
from harvestfront.results.wording import listing
from harvestfront.study.rules import management_of

_USUAL_MAX_F = 4.0
_VISIBLE = 0.0005
_AT_ONCE = {"control": "F", "data_lag": 0, "advice_lag": 0, "estimation_error": {"sigma": 0}}


def with_catches(
    model: Model, catches: Sequence[float], landings: bool, strategies: Sequence[Strategy]
) -> Model:
    """The model with its first catches fixed. Without management, F then applies as it is."""
    if not isinstance(model, AgeStructured):
        raise InputError(
            f"the {model.kind} model cannot turn a catch into an F, so it has no fixed catches or "
            "catch options. Project it by its strategies alone."
        )
    if not model.has_initial_state:
        raise InputError(
            "the model has no initial state to take a catch from. Give it numbers at age, or give "
            "a starting SSB."
        )
    if landings and model.yield_is == "catch":
        raise InputError('landings: this model has none, as model.yield_is is "catch".')
    changes: dict[str, Any] = {}
    if model.management is None:  # so high a cap that it holds back no strategy's own F
        highest = [sum(x for name, x in one.items() if name.startswith("F")) for one in strategies]
        changes = {"management": _AT_ONCE | {"max_F": min(max([_USUAL_MAX_F, *highest]), 1000)}}
    changes |= {"management.initial_catches": list(catches)} if catches else {}
    changes |= {"management.quota_is": "landings"} if landings else {}
    return model.replace(changes)


def opening_notes(model: Model, start_year: int) -> list[str]:
    """How the years before the first advice are fished."""
    if (settings := management_of(model)) is None:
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


def uncaught(model: Model, shortfall: Array, start_year: int, whose: str) -> list[Note]:
    """A warning if some catch, as years × replicates, is beyond the cap on F."""
    settings, means = management_of(model), shortfall.mean(axis=1)
    if settings is None or not means.max(initial=0) > _VISIBLE:
        return []
    year = int(means.argmax())
    text = (
        f"{whose} cannot all be taken, even at an F of {settings.max_F:g}. In year "
        f"{start_year + year} it falls short in {(shortfall[year] > 0).mean():.1%} of the "
        f"replicates, and by {means[year]:.1%} on average."
    )
    return [warning("shortfall", text)]
