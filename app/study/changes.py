"""The one path by which `--set`, overrides, scenarios, ranges and sweeps change a model.

Each ends in the model's own `changed_table`, which reaches every part of it or refuses.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from harvestfront.models.base import Model
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, assumed, warning
from harvestfront.models.parameters import as_dict, as_number, is_column_factor, with_changes
from harvestfront.models.registry import model_class
from harvestfront.study.derivation import shapes_fit
from harvestfront.study.model_data import ResolvedModel, resolve_model, resolve_stored_model
from harvestfront.study.model_table import (
    DATA_KEYS,
    PAIR_KEYS,
    Keys,
    has_stock_data,
    lacks_curve,
    names_data,
)
from harvestfront.study.stored_model import StoredModel

Changes = Mapping[str, Any]
"""New values by dotted key. None removes a key."""

_A_AND_B = {"recruitment.a", "recruitment.b"}
_SET_AFTER_FIT = {*_A_AND_B, "recruitment.ensemble"}
_NEW_CURVE = {"recruitment.curve", "recruitment.steepness", "recruitment.unfished_recruitment"}
_ALWAYS_RESOLVED_AGAIN = {
    *DATA_KEYS,
    *(f"recruitment.{key}" for key in PAIR_KEYS),
    "recruitment.curve",
    "assessment_error",
    "future.from_year",
    "management.quota_is",
    "management.survey_selectivity",
} - {"natural_mortality"}
_LEAST_LIKELY_FACTOR = 0.5
"""A smaller factor for a column was more likely meant as its value, such as an M of 0.2."""


@dataclass(frozen=True)
class ModelSource:
    """A `[model]` table, and the changes that were asked of it, in order."""

    table: Keys
    steps: tuple[Changes, ...] = ()
    stored: StoredModel | None = None
    """What a result kept of the data, if the table is from a result folder."""

    def changed(self, changes: Changes) -> Self:
        """A copy with one more set of changes."""
        return replace(self, steps=(*self.steps, changes))

    def changed_table(self) -> Keys:
        """The table of keys with the changes made, for a scenario that gives part of a model."""
        table = self.table
        for step in self.steps:
            table = with_changes(table, step)
        return table

    def resolved(self, folder: Path, seed: int, b_lim: float | None) -> ResolvedModel:
        """Make the changes, read the data and fit the curve. See `resolve_model`."""
        table, steps, stored = self.table, self.steps, self.stored
        if stored:
            b_lim = stored.b_lim_for_fit(b_lim)
            table, steps, stored = stored.reopen(table, steps, seed, b_lim)
        pending = _PendingModel(table, has_stored_pairs=bool(stored and stored.derivation.fit))
        for step in steps:
            pending = pending.changed(step)
        if stored:
            resolved = resolve_stored_model(pending.table, stored.derivation, seed, b_lim)
        else:
            resolved = resolve_model(pending.table, folder, seed, b_lim)
        return pending.finish(resolved)

    def must_derive_again(self, changes: Changes, resolved: ResolvedModel) -> bool:
        """Whether reading the data, the fit or the management history depends on any change."""
        return any(_affects_derived_values(key, value, resolved) for key, value in changes.items())


def _affects_derived_values(key: str, value: Any, resolved: ResolvedModel) -> bool:
    """Whether anything that a model has derived from its data depends on one key."""
    derivation = resolved.derivation
    if key in _ALWAYS_RESOLVED_AGAIN:
        return derivation is not None or key == "recruitment.curve"
    if derivation is None:
        return False
    changes_fit = derivation.fit is not None and shapes_fit(key, value, resolved.model)
    return changes_fit or key in derivation.read_with


@dataclass(frozen=True)
class _PendingModel:
    """A changed table, and the changes that must wait until its data are read and fitted."""

    table: Keys
    has_stored_pairs: bool
    waiting: tuple[tuple[str, Any], ...] = ()
    notes: tuple[Note, ...] = ()

    @property
    def is_fitted(self) -> bool:
        """Whether the curve is still to be fitted to spawners and recruits."""
        return (self.has_stored_pairs or names_data(self.table)) and lacks_curve(self.table)

    def changed(self, changes: Changes) -> Self:
        """A copy with the changes that need no data applied, and the others deferred."""
        changes = {k: as_number(v) if k.startswith("at_age.") else v for k, v in changes.items()}
        later = {key: value for key, value in changes.items() if self._must_wait(key, changes)}
        now = {key: value for key, value in changes.items() if key not in later}
        replaced = now.keys() | (_A_AND_B if now.keys() & _NEW_CURVE else set())
        still_waiting = [
            (key, value)
            for key, value in self.waiting
            if key not in replaced and key.partition(".")[0] not in replaced
        ]
        kind = model_class(changes.get("kind", self.table.get("kind")))
        table = kind.changed_table(self.table, now)
        notes = [self._note_on_change(key, value) for key, value in changes.items()]
        notes.append(_unfitted_curve_warning(self.table, table, changes))
        return replace(
            self,
            table=table,
            waiting=(*still_waiting, *later.items()),
            notes=(*self.notes, *filter(None, notes)),
        )

    def finish(self, resolved: ResolvedModel) -> ResolvedModel:
        """Apply the deferred changes, now that the data are read and the curve is fitted."""
        table, derivation = resolved.model, resolved.derivation
        for key, value in self.waiting:
            table = model_class(table["kind"]).changed_table(table, {key: value})
            derivation = derivation and derivation.after_changes({key: value})
        notes = (*resolved.notes, *self.notes)
        return replace(resolved, model=table, derivation=derivation, notes=notes)

    def _must_wait(self, key: str, changes: Changes) -> bool:
        """Whether a change must be deferred: it scales a data column, or edits a fitted curve."""
        if key.startswith("at_age.") and has_stock_data(self.table):
            is_own_column = key.removeprefix("at_age.") in as_dict(self.table.get("at_age"))
            return is_column_factor(key, changes[key]) and not is_own_column
        if key not in _SET_AFTER_FIT or changes[key] is None:
            return False
        gives_whole_curve = all(changes.get(name) is not None for name in _A_AND_B)
        return self.is_fitted and not gives_whole_curve

    def _note_on_change(self, key: str, value: Any) -> Note | None:
        """A note if a change multiplies a column, or replaces a fitted parameter."""
        if is_column_factor(key, value):
            text = f"{key} is multiplied by {value:g}. To set its values, give a list."
            return warning(key, text) if value < _LEAST_LIKELY_FACTOR else assumed(key, text)
        if key in _A_AND_B and value is not None and self.is_fitted:
            return assumed(key, f"{key} is {value}, in place of the fitted value.")
        return None


def vary(model: Model, values: Changes, simulated: bool = True) -> Model:
    """A built model with other values for keys such as `model.recruitment.steepness`.

    Nothing is derived again from data: `ModelVariants` does that. Unless the model is to be
    `simulated`, its ensemble of curves is dropped, since that cannot follow every change.
    """
    check_model_keys(values)
    table = model.model_dump(exclude_unset=True)
    if not simulated and has_ensemble(table):
        table = with_changes(table, {"recruitment.ensemble": None})
    return model.parse(model.changed_table(table, keys_under("model.", values)), "model")


def has_ensemble(table: Keys) -> bool:
    """Whether a model's table has an ensemble of recruitment curves."""
    return bool(as_dict(table.get("recruitment")).get("ensemble"))


def check_model_keys(values: Changes) -> None:
    """Raise an InputError unless every key starts with `model.`."""
    for key in values:
        if not key.startswith("model."):
            raise InputError(f"'{key}' is not a parameter of the model. Start it with 'model.'.")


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


def keys_under(prefix: str, changes: Changes) -> dict[str, Any]:
    """The changes whose keys start with a prefix, with that prefix removed."""
    return {k.removeprefix(prefix): value for k, value in changes.items() if k.startswith(prefix)}


def _unfitted_curve_warning(before: Keys, after: Keys, changes: Changes) -> Note | None:
    """A warning if another kind of curve keeps the a or b that were given for the old one."""
    old, new = (as_dict(table.get("recruitment")) for table in (before, after))
    in_both = [key for key in ("a", "b") if key in old and key in new]
    kept = [key for key in in_both if f"recruitment.{key}" not in changes]
    if not kept or changes.get("recruitment.curve") in (None, old.get("curve")):
        return None
    text = (
        f"the {new['curve']} curve is not fitted: it keeps the {' and '.join(kept)} of the "
        f"{old.get('curve')} curve. To fit it, change a study that has the data and no a or b."
    )
    return warning("recruitment.curve", text)
