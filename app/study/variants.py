"""A study's model with other values, for ranges, sweeps and sensitivity analyses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from harvestfront.models.base import Model
from harvestfront.models.errors import place
from harvestfront.models.notes import Note, warning
from harvestfront.study.changes import (
    Changes,
    ModelSource,
    check_model_keys,
    has_ensemble,
    keys_under,
    vary,
)
from harvestfront.study.derivation import ModelDerivation, shapes_fit
from harvestfront.study.model_data import ResolvedModel
from harvestfront.study.model_table import DATA_KEYS, PAIR_KEYS
from harvestfront.study.stored_model import DataNotKept

_ALWAYS_RESOLVED_AGAIN = {
    *DATA_KEYS,
    *(f"recruitment.{key}" for key in PAIR_KEYS),
    "recruitment.curve",
    "assessment_error",
    "future.from_year",
    "management.quota_is",
    "management.survey_selectivity",
} - {"natural_mortality"}


class Variant(NamedTuple):
    """A changed model, the keys of `[observed]` that changed with it, new notes and its origin."""

    model: Model
    observed: dict[str, Any]
    notes: list[Note]
    derivation: ModelDerivation | None


@dataclass(frozen=True)
class ModelVariants:
    """A study's main model, with all that is needed to resolve it again under other values."""

    model: Model
    resolved: ResolvedModel
    source: ModelSource
    folder: Path
    seed: int
    b_lim: float | None

    def vary(self, values: Changes, simulated: bool = True) -> Variant:
        """The model with other values for keys such as `model.recruitment.curve`.

        It is as `--set` would give it: whatever the data give is derived again if it depends on
        those keys. Other keys only change the built model, which is much faster.
        """
        check_model_keys(values)
        changes = keys_under("model.", values)
        if not any(self._affects_derived_values(key, value) for key, value in changes.items()):
            return Variant(vary(self.model, values, simulated), {}, [], self.resolved.derivation)
        is_fitted = self.resolved.derivation and self.resolved.derivation.fit
        if not (simulated or is_fitted) and has_ensemble(self.resolved.model):
            changes = {"recruitment.ensemble": None, **changes}
        resolved = self.source.changed(changes).resolved(self.folder, self.seed, self.b_lim)
        before = dict(self.resolved.observed)
        return Variant(
            self.model.parse(resolved.model, "model"),
            {key: value for key, value in resolved.observed.items() if value != before.get(key)},
            [note for note in resolved.notes if note not in self.resolved.notes],
            resolved.derivation,
        )

    def keys_read_with(self, keys: Sequence[str]) -> list[str]:
        """Those of these `model.` keys whose change would need the data to be read again."""
        derivation = self.resolved.derivation
        read_with = derivation.read_with if derivation else ()
        return [key for key in keys if key.removeprefix("model.") in read_with]

    def check_sweep(self, sweep: Mapping[str, Sequence[Any]]) -> list[Note]:
        """Raise an InputError for a swept value that gives no model. Warn of unfitted curves."""
        notes = []
        for key, values in sweep.items():
            for value in values:
                with place(f"sweep.{key}"):
                    try:
                        variant = self.vary({key: value}, simulated=False)
                    except DataNotKept:
                        continue  # the result must still open, and a new run says so in the row
                notes += [
                    warning("sweep", f"in the sweep, {note.text}")
                    for note in variant.notes
                    if (note.level, note.subject) == ("warning", "recruitment.curve")
                ]
        return notes

    def _affects_derived_values(self, key: str, value: Any) -> bool:
        """Whether reading the data, the fit or the management history depends on a key."""
        derivation = self.resolved.derivation
        if key in _ALWAYS_RESOLVED_AGAIN:
            return derivation is not None or key == "recruitment.curve"
        if derivation is None:
            return False
        changes_fit = derivation.fit is not None and shapes_fit(key, value, self.resolved.model)
        return changes_fit or key in derivation.read_with
