"""A study before it is resolved: its keys, where they came from, and the overrides since."""

import re
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from harvestfront.models.dotted_keys import in_quotes
from harvestfront.models.notes import Note, assumed, warning
from harvestfront.models.parameters import as_dict, with_changes
from harvestfront.models.recruitment.b_lim import SUBJECT as B_LIM
from harvestfront.models.recruitment.study_fit import BREAKPOINT
from harvestfront.models.registry import model_class
from harvestfront.problems.settings import Observed
from harvestfront.study import risk_limit
from harvestfront.study.changes import Changes, ModelSource, keys_under
from harvestfront.study.current_f import CURRENT
from harvestfront.study.derivation import Derivations, ModelDerivation
from harvestfront.study.spec import dotted
from harvestfront.study.stored_model import StoredModel, guess_derivation
from harvestfront.study.study_file import check_depth

_DECISION_OF_A_STRATEGY = re.compile(r"([^.]+)\.((?:effort|catchability).*)")


@dataclass(frozen=True)
class StoredRun:
    """What a result folder holds beside its study's keys."""

    notes: tuple[Note, ...]
    derivations: Derivations
    b_lim: float | None
    is_changed: bool = False
    """Whether the study has had overrides since."""


@dataclass(frozen=True)
class StudySource:
    """A study that is not yet read or checked."""

    table: Mapping[str, Any]
    path: Path | None = None
    stored: StoredRun | None = None
    """None unless the study is taken from a result folder."""
    model_changes: tuple[Changes, ...] = ()
    """Overrides of whole models, in order. They are not in `table`."""

    @classmethod
    def of_result(
        cls,
        table: Mapping[str, Any],
        path: Path,
        notes: Sequence[Note],
        derivations: Derivations | None,
    ) -> Self:
        """The study that a result stores. An early result has no `derivations`."""
        if derivations is None:
            derivations = _guess_derivations(table, notes)
        b_lim = as_dict(table.get("targets")).get("b_lim")
        return cls(table, path, StoredRun(tuple(notes), derivations, b_lim))

    @property
    def folder(self) -> Path:
        """The folder that the study's relative paths start from."""
        return self.path.parent if self.path else Path()

    def changed(self, overrides: Changes) -> Self:
        """A copy with some dotted keys overridden."""
        check_depth([self.table, dict(overrides)])
        table, stored = self.table, self.stored
        if stored and overrides and not stored.is_changed:
            table = _with_words_restored(table, stored.derivations)
            notes = tuple(note for note in stored.notes if note.subject != risk_limit.SUBJECT)
            stored = replace(stored, notes=notes, is_changed=True)
        prefixes = self._whole_model_prefixes()
        of_models = {key: value for key, value in overrides.items() if key.startswith(prefixes)}
        others = {key: value for key, value in overrides.items() if key not in of_models}
        replaced_tables = tuple(f"{key}." for key in others)
        earlier_steps = [
            {key: value for key, value in step.items() if not key.startswith(replaced_tables)}
            for step in self.model_changes
        ]
        steps = tuple(step for step in [*earlier_steps, deepcopy(of_models)] if step)
        if stored:
            stored = _after_overrides(stored, others)
        table = with_changes(table, {_with_names_in_quotes(k): v for k, v in others.items()})
        return replace(self, table=table, model_changes=steps, stored=stored)

    def model_source(self, table: Mapping[str, Any], scenario: str | None = None) -> ModelSource:
        """The main model's table or a scenario's, with the overrides that are meant for it."""
        prefix = "model." if scenario is None else f"scenarios.{scenario}.model."
        steps = [keys_under(prefix, step) for step in self.model_changes]
        derivation = self.stored and self.stored.derivations.of_model(scenario)
        stored = StoredModel(derivation, self.stored.b_lim) if self.stored and derivation else None
        steps = [step for step in steps if step]
        if _has_stocks_and_fleets(table):
            # Imported here because it loads the age model, which other studies may not need.
            from harvestfront.study.fishery_source import FisherySource

            return FisherySource(table, tuple(steps), stored)
        return ModelSource(table, tuple(steps), stored)

    def stored_notes(self, now: Derivations) -> list[Note]:
        """The result's notes that still hold, given what its models are `now` derived from."""
        if self.stored is None:
            return []
        changes = {key: value for step in self.model_changes for key, value in step.items()}
        outdated = self.stored.derivations.notes_outdated_by(now)
        notes = [
            note
            for note in self.stored.notes
            if f"model.{note.subject}" not in changes and note not in outdated
        ]
        if any(key.startswith("model.assessment_error.") for key in changes):
            notes = [note for note in notes if note.subject != "assessment_error"]
        as_run = dotted(self.table)
        moved = [key for key in changes if repr(as_run.get(key)) != repr(changes[key])]
        if moved:
            notes.append(assumed("model", f"{', '.join(moved)} changed after the run."))
        is_b_lim_moved = as_dict(self.table.get("targets")).get("b_lim") != self.stored.b_lim
        can_refit = now.model is not None and now.model.fit is not None
        if is_b_lim_moved and not can_refit and any(one.subject == BREAKPOINT for one in notes):
            text = (
                "B_lim changed after the run. This result's curve cannot be fitted again, so a "
                "breakpoint that followed B_lim has not moved. Change the study itself for that."
            )
            notes.append(warning("recruitment", text))
        return notes

    def with_stored_words(self, now: Derivations) -> Derivations:
        """`now`, with an unchanged result's record of its "current" and "attainable" values."""
        if self.stored is None or self.stored.is_changed:
            return now
        words = {"current_strategies", "attainable_limits"}
        return now.model_copy(update=self.stored.derivations.model_dump(include=words))

    def _whole_model_prefixes(self) -> tuple[str, ...]:
        """The dotted key prefixes of the main model, and of each scenario with a whole model."""
        prefixes = ["model."]
        for name, scenario in as_dict(self.table.get("scenarios")).items():
            keys = as_dict(scenario)
            if keys.get("complete") or "kind" in as_dict(keys.get("model")):
                prefixes.append(f"scenarios.{name}.model.")
        return tuple(prefixes)


def _has_stocks_and_fleets(table: Mapping[str, Any]) -> bool:
    """Whether a model's table is that of a mixed fishery."""
    if "kind" not in table or not table.keys() & {"stocks", "fleets", "catches"}:
        return False
    return model_class(table["kind"]).data_inputs().stocks_and_fleets


def _with_names_in_quotes(key: str) -> str:
    """A dotted key in which the name of a decision or a metric is one part, even if it has dots."""
    table, _, rest = key.partition(".")
    if table == "decisions" and rest:
        return f"decisions.{in_quotes(rest)}"
    if table == "constraints" and rest:
        metric, _, side = rest.rpartition(".")
        if metric and side in ("min", "max"):
            return f"constraints.{in_quotes(metric)}.{side}"
        return f"constraints.{in_quotes(rest)}" if ":" in rest else key
    if table == "strategies" and (match := _DECISION_OF_A_STRATEGY.fullmatch(rest)):
        return f"strategies.{match[1]}.{in_quotes(match[2])}"
    return key


def _after_overrides(stored: StoredRun, overrides: Changes) -> StoredRun:
    """The stored run, without the notes and derivations that these overrides make obsolete."""
    notes, derivations = stored.notes, stored.derivations
    if dotted(overrides).get(B_LIM) is not None:  # it is now the user's, and not provisional
        notes = tuple(note for note in notes if note.subject != B_LIM)
    # A model that is replaced as a whole owes nothing to the run's data.
    scenarios = {
        name: one
        for name, one in derivations.scenarios.items()
        if overrides.keys().isdisjoint(
            ["scenarios", f"scenarios.{name}", f"scenarios.{name}.model"]
        )
    }
    model = None if "model" in overrides else derivations.model
    derivations = derivations.model_copy(update={"model": model, "scenarios": scenarios})
    return replace(stored, notes=notes, derivations=derivations)


def _with_words_restored(table: Mapping[str, Any], derivations: Derivations) -> dict[str, Any]:
    """A stored study with "current" and "attainable" back in place of the numbers they gave."""
    restored = deepcopy(dict(table))
    for name in derivations.current_strategies:
        if name in restored["strategies"]:
            restored["strategies"][name]["F"] = CURRENT
    for metric in derivations.attainable_limits:
        if metric in restored["constraints"]:
            restored["constraints"][metric]["max"] = risk_limit.ATTAINABLE
    return restored


def _guess_derivations(table: Mapping[str, Any], notes: Sequence[Note]) -> Derivations:
    """Guess which keys of an early result's models came from data, from its `observed` table."""
    observed = Observed.parse(table.get("observed", {}), "observed")

    def guess(model: Any) -> ModelDerivation:
        return guess_derivation(as_dict(model), observed, notes)

    if observed == Observed():
        return Derivations()
    scenarios = as_dict(table.get("scenarios"))
    return Derivations(
        model=guess(table.get("model")),
        scenarios={name: guess(as_dict(one).get("model")) for name, one in scenarios.items()},
    )
