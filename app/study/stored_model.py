"""Changing a model that is stored in a result: what is derived again, and what is refused."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from harvestfront.models.age_structured.assessment_error import asks_for_file
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note
from harvestfront.models.parameters import as_dict, as_number, with_changes
from harvestfront.problems.settings import Observed
from harvestfront.study.b_lim import names_b_lim
from harvestfront.study.derivation import (
    MANAGEMENT_FROM_DATA,
    ModelDerivation,
    PastFishery,
    gives_whole_curve,
    shapes_fit,
)
from harvestfront.study.model_table import DATA_KEYS, PAIR_KEYS, Keys
from harvestfront.study.spec import dotted

_READING_KEYS = {*DATA_KEYS, *(f"recruitment.{key}" for key in PAIR_KEYS)} - {"natural_mortality"}


class DataNotKept(InputError):
    """A change to a result's model that would need the data to be read again."""


@dataclass(frozen=True)
class StoredModel:
    """What a result kept of one model's data."""

    derivation: ModelDerivation
    b_lim: float | None
    """That of the run, whether the user gave it or it was proposed."""

    def b_lim_for_fit(self, b_lim: float | None) -> float | None:
        """The B_lim to refit the curve with: the stored fit's, unless B_lim has been changed.

        The stored fit has None if the run's B_lim was only proposed.
        """
        fit = self.derivation.fit
        return fit.b_lim if fit and b_lim == self.b_lim else b_lim

    def reopen(
        self, table: Keys, steps: Sequence[Keys], seed: int, b_lim: float | None
    ) -> tuple[Keys, tuple[Keys, ...], Self]:
        """Prepare a stored model table for changes, by removing what must be derived again.

        Returns that table, the changes to make to it, and the updated StoredModel. A change that
        needs data which the result did not keep is refused.
        """
        steps = [_with_stored_assessment_error(step, table) for step in steps]
        changes = {key: value for step in steps for key, value in dotted(dict(step)).items()}
        self._check_changes(table, changes)
        derivation, fit = self.derivation, self.derivation.fit
        if table.get("management") is not None:
            derived = [key for key in MANAGEMENT_FROM_DATA if key not in derivation.own_management]
            table = with_changes(table, {f"management.{key}": None for key in derived})
        if fit and not gives_whole_curve(changes):
            is_outdated = (
                any("recruitment" in step for step in steps)
                or any(shapes_fit(key, value, table) for key, value in changes.items())
                or (b_lim != fit.b_lim and names_b_lim(fit.curve_keys))
                or (seed != fit.seed and bool(fit.curve_keys.get("bootstrap")))
            )
            if is_outdated:
                return {**table, "recruitment": fit.curve_keys}, (*fit.later_changes, *steps), self
        for step in steps:
            derivation = derivation.after_changes(step)
        return table, tuple(steps), replace(self, derivation=derivation)

    def _check_changes(self, table: Keys, changes: Keys) -> None:
        """Raise DataNotKept for a change of a key that the data were read or fitted with."""
        stored, fixed = dotted(table), set(self.derivation.read_with)
        if gives_whole_curve(changes):
            fixed -= {key for key in fixed if shapes_fit(key, None, table)}
        for key, value in changes.items():
            is_reading_key = key in _READING_KEYS or key.startswith("files.")
            if (is_reading_key or key in fixed) and not _is_same(value, stored.get(key)):
                raise DataNotKept(
                    f"model.{key}: a result folder does not hold the data, so what was worked out "
                    "from them cannot follow this change. Make it to the study that was run."
                )


def _with_stored_assessment_error(changes: Keys, table: Keys) -> Keys:
    """The changes, with `assessment_error = "file"` replaced by what the run read for it."""
    if not asks_for_file(changes.get("assessment_error")):
        return changes
    stored = as_dict(table.get("assessment_error"))
    if not stored.get("source"):
        raise DataNotKept(
            "model.assessment_error: a result folder does not hold the data, and this run did not "
            "read their uncertainty. Give a sigma, or change the study that was run."
        )
    return {**changes, "assessment_error": stored}


def guess_derivation(model: Keys, observed: Observed, notes: Sequence[Note]) -> ModelDerivation:
    """Guess which model keys came from data, for a result whose release did not record that.

    Nothing that it holds can be derived again, so every key that may have shaped it is fixed.
    """
    read_with = []
    history, curve = observed.history, as_dict(model.get("recruitment"))
    has_state = "numbers" in as_dict(model.get("at_age"))
    if observed.current_f is not None:
        read_with += ["fbar_ages"]
    if observed.ssb:
        read_with += ["recruitment.lag"]
    if observed.ssb and has_state:
        read_with += ["plus_group", "spawning_time"]
    # The first release kept only its warnings, all on the subject "data".
    may_be_fitted = all(note.subject == "data" for note in notes) or any(
        note.subject == "recruitment" for note in notes
    )
    if observed.ssb and "a" in curve and may_be_fitted:
        read_with += ["recruitment.curve", "recruitment.curve_is"]
        if curve.get("curve") == "smooth_hockey_stick":
            read_with += ["recruitment.smoothness"]
    if model.get("management") is not None:
        if history and has_state:
            read_with += ["management.quota_is", "management.survey_selectivity"]
        return ModelDerivation(read_with=read_with, own_management=list(MANAGEMENT_FROM_DATA))
    past = PastFishery.from_observed(history) if history and has_state else None
    return ModelDerivation(read_with=read_with, current_f=observed.current_f, past=past)


def _is_same(given: Any, stored: Any) -> bool:
    """Whether a given value is the stored one, however its numbers and lists are written."""
    if isinstance(given, list | tuple) and isinstance(stored, list | tuple):
        return len(given) == len(stored) and all(map(_is_same, given, stored))
    is_plain = given is None or isinstance(as_number(given), str | int | float)
    return is_plain and bool(as_number(given) == stored)
