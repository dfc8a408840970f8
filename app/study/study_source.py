"""A study's keys as they were written, and the overrides since."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path
from typing import Any, Self

from harvestfront.models.notes import Note, assumed, warning
from harvestfront.models.parameters import as_dict, with_changes
from harvestfront.models.recruitment.b_lim import SUBJECT as B_LIM
from harvestfront.models.recruitment.study_fit import BREAKPOINT
from harvestfront.study.changes import Changes, ModelSource, keys_under
from harvestfront.study.spec import dotted
from harvestfront.study.study_file import check_depth

_READ_WITH_THE_DATA = {"fbar_ages", "plus_group", "spawning_time", "recruitment.lag"}


@dataclass(frozen=True)
class StudySource:
    """A study that is not yet read or checked."""

    table: Mapping[str, Any]
    path: Path | None = None
    stored_notes: tuple[Note, ...] = ()
    """Those of the result that the study is taken from."""
    model_changes: tuple[Changes, ...] = ()
    """Overrides of whole models, in order. They are not in `table`."""

    @property
    def folder(self) -> Path:
        return self.path.parent if self.path else Path()

    def changed(self, overrides: Changes) -> Self:
        check_depth([self.table, dict(overrides)])
        models = ["model."] + [
            f"scenarios.{name}.model."
            for name, one in as_dict(self.table.get("scenarios")).items()
            if as_dict(one).get("complete") or "kind" in as_dict(as_dict(one).get("model"))
        ]
        own = {key: value for key, value in overrides.items() if key.startswith(tuple(models))}
        rest = {key: value for key, value in overrides.items() if key not in own}
        replaced = tuple(f"{key}." for key in rest)
        earlier = (
            {key: value for key, value in step.items() if not key.startswith(replaced)}
            for step in self.model_changes
        )
        steps = tuple(filter(None, [*earlier, deepcopy(own)]))
        notes = self._notes_after(dotted(rest).get(B_LIM))
        table = with_changes(self.table, rest)
        return replace(self, table=table, model_changes=steps, stored_notes=notes)

    def _notes_after(self, b_lim: object) -> tuple[Note, ...]:
        """A B_lim that is given to a result is the user's, but does not move the run's curve."""
        if b_lim is None:
            return self.stored_notes
        notes = [note for note in self.stored_notes if note.subject != B_LIM]
        is_moved = b_lim != as_dict(self.table.get("targets")).get("b_lim")
        if is_moved and any(note.subject == BREAKPOINT for note in notes):
            text = (
                "B_lim changed after the run. A result's curve is not fitted again, so a "
                "breakpoint that followed B_lim has not moved. Change the study itself for that."
            )
            notes.append(warning("recruitment", text))
        return tuple(notes)

    def source(self, table: Mapping[str, Any], prefix: str = "model.") -> ModelSource:
        """A model's table, with the overrides of the keys that start with a prefix."""
        steps = filter(None, (keys_under(prefix, step) for step in self.model_changes))
        return reduce(ModelSource.changed, steps, ModelSource(table))

    def notes(self) -> list[Note]:
        """The stored notes, and what has become of them. A key that is set is no longer a guess."""
        changes = {key: value for step in self.model_changes for key, value in step.items()}
        if not (self.stored_notes and changes):
            return list(self.stored_notes)
        stored = dotted(self.table)
        moved = [key for key in changes if repr(stored.get(key)) != repr(changes[key])]
        notes = [note for note in self.stored_notes if f"model.{note.subject}" not in changes]
        is_stale = any(key.partition("model.")[2] in _READ_WITH_THE_DATA for key in moved)
        text = (
            f"{', '.join(moved)} changed after the run. A result's data are not read again, so "
            "the fit, the initial state and the current F are still those of the run."
        )
        return notes + [(warning if is_stale else assumed)("model", text)] * bool(moved)
