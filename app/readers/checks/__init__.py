"""Checks of an assessment against itself. The subject of each note starts with `checks.`."""

from collections.abc import Callable
from functools import lru_cache, partial

from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note
from harvestfront.readers.checks.cohorts import check_cohorts
from harvestfront.readers.checks.totals import (
    check_catch,
    check_fbar,
    check_split,
    check_ssb,
    matching_ages,
)
from harvestfront.readers.checks.weights import check_weights, check_weights_by_age
from harvestfront.readers.history import History, align

__all__ = ["check_history", "check_ssb", "check_weights_by_age", "matching_ages"]


@lru_cache(maxsize=64)
def check_history(
    history: History,
    fbar_ages: tuple[int, int],
    spawning_time: float,
    averaged: range,
    plus_group: bool,
) -> list[Note]:
    """Run every consistency check that the history has the tables for, and return their notes.

    A value that the study puts in place of the data's may be a correction or an experiment, so a
    check passes if it does with either.
    """
    notes = _run_checks(history, fbar_ages, spawning_time, averaged)
    if any(table.replaces for table in history.assessment.tables.values()):
        own = history.assessment.with_tables(
            lambda tables: {name: table.replaces or table for name, table in tables.items()}
        )
        try:
            others = _run_checks(align(own, plus_group), fbar_ages, spawning_time, averaged)
        except InputError:
            return notes
        passed = {note.subject: note for note in others if note.level == "found"}
        notes = list(dict.fromkeys(passed.get(note.subject, note) for note in notes))
    return notes


def _run_checks(
    history: History, fbar_ages: tuple[int, int], spawning_time: float, averaged: range
) -> list[Note]:
    """Check Fbar, SSB, catch, cohorts, the split of the catch and the weights of one history."""
    notes = check_fbar(history, fbar_ages)
    if "numbers" in history.values:
        ssb = history.ssb(spawning_time)
        notes += [*check_ssb(history, ssb), *check_catch(history, ssb)]
        notes += _check_each_group(partial(check_cohorts, averaged=averaged), history)
    notes += _check_each_group(check_split, history)
    return notes + _check_each_group(partial(check_weights, averaged=averaged), history)


def _check_each_group(check: Callable[[History], list[Note]], history: History) -> list[Note]:
    """Run a check on each group, such as a sex. If none fails, run it on the whole stock."""
    faults = [
        note.under(f"the group {name}")
        for name, group in history.groups.items()
        for note in check(group)
        if note.level == "warning"
    ]
    return faults or check(history)
