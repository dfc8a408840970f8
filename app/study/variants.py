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
from harvestfront.study.derivation import ModelDerivation
from harvestfront.study.model_data import ResolvedModel
from harvestfront.study.stored_model import DataNotKept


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
        if not self.source.must_derive_again(changes, self.resolved):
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
        read_with = list(derivation.read_with) if derivation else []
        for name, stock in derivation.stocks.items() if derivation else ():
            own = stock.model.read_with if stock.model else []
            read_with += [f"stocks.{name}.{key}" for key in own]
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
