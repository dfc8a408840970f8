"""The one path by which `--set`, overrides, scenarios, ranges and sweeps change a model.

Each ends in the model's own `changed_table`, which reaches every part of it or refuses.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from harvestfront.models.base import Model
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, warning
from harvestfront.models.parameters import as_dict, with_changes
from harvestfront.models.registry import model_class
from harvestfront.study.model_data import ResolvedModel, resolve_model
from harvestfront.study.model_table import has_stock_data, lacks_curve, names_data

Changes = Mapping[str, Any]

_CURVE = {"recruitment.a", "recruitment.b"}
_NEW_CURVE = {"recruitment.curve", "recruitment.steepness", "recruitment.unfished_recruitment"}


@dataclass(frozen=True)
class ModelSource:
    """A `[model]` table, and the changes to it that must wait until its data are read."""

    table: Mapping[str, Any]
    waiting: tuple[tuple[str, Any], ...] = ()
    notes: tuple[Note, ...] = ()

    def changed(self, changes: Changes) -> Self:
        late = {key: value for key, value in changes.items() if self._waits(key, changes)}
        now = {key: value for key, value in changes.items() if key not in late}
        replaced = now.keys() | (_CURVE if now.keys() & _NEW_CURVE else set())
        waiting = [one for one in self.waiting if not {one[0], one[0].split(".")[0]} & replaced]
        kind = model_class(changes.get("kind", self.table.get("kind")))
        table = kind.changed_table(self.table, now)
        notes = [*map(self._note, changes, changes.values()), _unfitted(self.table, table, changes)]
        return replace(
            self,
            table=table,
            waiting=(*waiting, *late.items()),
            notes=(*self.notes, *filter(None, notes)),
        )

    def resolved(self, folder: Path, seed: int, b_lim: float | None) -> ResolvedModel:
        found = resolve_model(self.table, folder, seed, b_lim)
        table = found.model
        for key, value in self.waiting:
            table = model_class(table["kind"]).changed_table(table, {key: value})
        return replace(found, model=table, notes=(*found.notes, *self.notes))

    def _waits(self, key: str, changes: Changes) -> bool:
        """Whether this multiplies a column of the data, or sets half of a fitted curve."""
        if key.startswith("at_age.") and has_stock_data(self.table):
            is_own = key.removeprefix("at_age.") in as_dict(self.table.get("at_age"))
            return isinstance(changes[key], int | float) and not is_own
        given = {name for name in _CURVE if changes.get(name) is not None}
        return given == {key} and _is_fitted(self.table)

    def _note(self, key: str, value: Any) -> Note | None:
        if key.startswith("at_age.") and isinstance(value, int | float):
            text = f"{key} is multiplied by {value:g}. To set its values, give a list."
            # So small a factor is more likely meant as a value, such as an M of 0.2.
            return Note("warning" if value < 0.5 else "assumed", key, text)
        if key in _CURVE and value is not None and _is_fitted(self.table):
            return Note("assumed", key, f"{key} is {value}, in place of the fitted value.")
        return None


def _unfitted(before: Mapping[str, Any], after: Mapping[str, Any], changes: Changes) -> Note | None:
    """A warning if a new curve has the old one's a and b, as it does on a result's folder."""
    old, new = (as_dict(table.get("recruitment")) for table in (before, after))
    kept = [
        key for key in "ab" if key in old and key in new and f"recruitment.{key}" not in changes
    ]
    if not kept or changes.get("recruitment.curve") in (None, old.get("curve")):
        return None
    text = (
        f"the {new['curve']} curve is not fitted: it keeps the {' and '.join(kept)} of the "
        f"{old.get('curve')} curve. To fit it, change a study that has the data and no a or b."
    )
    return warning("recruitment.curve", text)


def vary(model: Model, values: Changes, simulated: bool = True) -> Model:
    """A built model with other values for keys such as `model.recruitment.steepness`."""
    for key in (key for key in values if not key.startswith("model.")):
        raise InputError(f"'{key}' is not a parameter of the model. Start it with 'model.'.")
    table = model.model_dump(exclude_unset=True)
    if not simulated and as_dict(table.get("recruitment")).get("ensemble"):
        table = with_changes(table, {"recruitment.ensemble": None})  # which might refuse them
    return model.parse(model.changed_table(table, keys_under("model.", values)), "model")


def no_effect_notes(
    model: Model, changed_keys: Collection[str], earlier_notes: Collection[Note] = ()
) -> list[Note]:
    """A warning for each changed key that has no effect on SSB, since other keys overrule it."""
    overruled, notes = model.keys_overruled_in_ssb(), []
    already_noted = {f"model.{note.subject}" for note in earlier_notes} & {"model.spawning_time"}
    for key in changed_keys:
        instead = overruled.get(key.removeprefix("model."), ())
        is_changed_too = any(f"model.{other}" in changed_keys for other in instead)
        if instead and not is_changed_too and key not in already_noted:
            text = f"{key} does not change SSB, which here follows {' and '.join(instead)}."
            notes.append(warning(key, text))
    return notes


def _is_fitted(table: Mapping[str, Any]) -> bool:
    """Whether a `[model]` table's curve is fitted to data when it is resolved."""
    return names_data(table) and lacks_curve(table)


def keys_under(prefix: str, changes: Changes) -> dict[str, Any]:
    """The changes whose keys start with a prefix, without it."""
    return {k.removeprefix(prefix): value for k, value in changes.items() if k.startswith(prefix)}
