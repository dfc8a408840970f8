"""Harvest rules that are written in NumPy, and finding one by its name."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import entry_points
from typing import Any, ClassVar, Literal

from harvestfront.models.arrays import Array
from harvestfront.models.base import Decision
from harvestfront.models.errors import InputError, suggest

COMPILED = "hockey_stick"


@dataclass(frozen=True)
class Seen:
    """What managers know. Each series is years × strategies × replicates, up to the data year."""

    ssb: Array
    """As it was estimated, from the starting year on."""
    index: Array
    """The survey. It and the catch begin with their history."""
    catch: Array
    mean_length: Array
    """Of the catch above the length at first capture, as a share of that at F = M. It is NaN
    where the stock has no lengths."""
    advice: Array
    """The rule's last advice, as strategies × replicates."""
    year: int
    """The data year, with the starting year as 1."""


class HarvestRule:
    """A subclass sets `name`, and `[model.management]` can then give that as its `rule`.

    As with a model, one strategy's advice must not depend on the others.
    """

    known: ClassVar[dict[str, type["HarvestRule"]]] = {}

    name: ClassVar[str]
    gives: ClassVar[Literal["catch", "F"]] = "catch"
    decisions: ClassVar[Mapping[str, Decision]] = {}
    defaults: ClassVar[Mapping[str, float]] = {}
    """Values for the decisions that a strategy may leave out."""
    interval: ClassVar[int] = 1

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            HarvestRule.known[cls.name] = cls

    def advise(self, seen: Seen, decided: Mapping[str, Array]) -> Array:
        """The catch or F to advise, as strategies × replicates. Each decision is strategies × 1."""
        raise InputError(f"the rule '{self.name}' has no method `advise`. Give it one.")


def rule_class(name: str) -> type[HarvestRule]:
    """The class of the harvest rule of this name: built in, imported, or installed.

    An installed rule is an entry point of the group `harvestfront.rules`.
    """
    if name in HarvestRule.known:
        return HarvestRule.known[name]
    installed = entry_points(group="harvestfront.rules")
    if name in installed.names:
        found: Any = installed[name].load()
        if isinstance(found, type) and issubclass(found, HarvestRule):
            return found
        raise InputError(f"the installed rule '{name}' is not a subclass of HarvestRule.")
    known = [COMPILED, *HarvestRule.known, *sorted(installed.names)]
    raise InputError(f"there is no rule {name!r}. {suggest(name, known)}")
