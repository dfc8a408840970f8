"""The age model's tables and initial state, from an assessment's history."""

from collections.abc import Collection
from functools import partial

import numpy as np

from harvestfront.models.age_structured.tables import BIOLOGY, BY_FLEET
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, assumed, found, warning
from harvestfront.readers.assessment import Assessment, Setting
from harvestfront.readers.averaging import Averages, average, complete_years, tables_for_resampling
from harvestfront.readers.checks import check_history
from harvestfront.readers.history import BEFORE_SPAWNING, History, align, require
from harvestfront.readers.inference import infer_fbar_ages, infer_plus_group
from harvestfront.readers.ranges import span
from harvestfront.study.model_past import past_of, since_last_gap
from harvestfront.study.model_series import series_of_history
from harvestfront.study.model_settings import DataSettings, Reading

NEEDED = ("fishing_mortality", "natural_mortality", "maturity", "weight")


def read_history(
    assessment: Assessment, settings: DataSettings, lag: int | None, reading: Reading
) -> History:
    """Add the keys of the model that follow from the history, which is returned."""
    require(assessment, NEEDED, "the model")
    plus_group = settings.plus_group
    if plus_group is None:
        plus_group = infer_plus_group(assessment).value
        reading.notes.append(plus_group_note(infer_plus_group(assessment)))
    history = align(assessment, plus_group)
    reading.notes += history.notes
    complete = complete_years(history)
    fbar_ages = _fbar_ages(history, settings, reading.notes)
    window, stated = settings.average_years, assessment.average_years
    if window is None and stated:
        window = stated.value
        reading.notes.append(stated.note("average_years", f"The averages start in {window[0]}"))
    averages = fishery = average(history, window, fbar_ages)
    means = f"Biology and selectivity are means of {span(averages.years)}."
    if settings.selectivity_average_years is not None:
        fishery = average(
            history, settings.selectivity_average_years, fbar_ages, "selectivity_average_years"
        )
        spans = span(averages.years), span(fishery.years)
        means = "Biology is the mean of {}, and selectivity of {}.".format(*spans)
    columns = averages.mean | {name: v for name, v in fishery.mean.items() if name in BY_FLEET}
    at_age = {name: values.tolist() for name, values in columns.items()}
    at_age = {"age": [float(age) for age in history.ages], **at_age}
    reading.model |= {"at_age": at_age, "plus_group": plus_group, "fbar_ages": list(fbar_ages)}
    extent = f"The history has the ages {span(history.ages)} and the years {span(history.years)}."
    reading.notes += [
        found("average_years", f"{extent} {means}"),
        *averages.notes,
        *(note for note in fishery.notes if note.subject not in BIOLOGY),
        *timing_notes(at_age, settings.spawning_time),
    ]
    fbar = history.fbar(fbar_ages)[complete[-1] - history.years[0]]
    if np.isfinite(fbar):
        reading.current_f = float(fbar)
        text = f"The current F is {fbar:.3g}, that of {complete[-1]}."
        reading.notes.append(found("current_f", text))
    timing = settings.spawning_time or 0.0
    if "numbers" in history.values:
        _add_initial_state(reading, history, lag, timing)
    if history.groups:
        _add_groups(reading, history)
    if settings.resample:
        _add_past_years(reading, history, averages, fishery)
    reading.series = series_of_history(history, complete, fbar_ages, timing)
    reading.notes += check_history(history, fbar_ages, timing, averages.years, plus_group)
    return history


def plus_group_note(plus: Setting[bool]) -> Note:
    return plus.note("plus_group", f"The last age is {'a' if plus.value else 'not a'} plus group")


def fbar_note(ages: Setting[tuple[int, int]]) -> Note:
    note = ages.note("fbar_ages", "Fbar is the mean over ages {}-{}".format(*ages.value))
    advice = (
        "No F here can be compared with the assessment's until its own ages are set as fbar_ages "
        "under [model]. If they differ, correct each F that the study gives as a number."
    )
    return warning("fbar_ages", f"{note.text} {advice}") if ages.is_guess else note


def timing_notes(at_age: Collection[str], spawning_time: float | None) -> list[Note]:
    """What is assumed of spawning, where the data and the study could be taken to differ."""
    absent = [name for name in BEFORE_SPAWNING if name not in at_age]
    if spawning_time is not None and not absent:
        text = "spawning_time is not used: the data give the F and M before spawning."
        return [warning("spawning_time", text)]
    if spawning_time is None and absent:
        guess = "0" if len(absent) == 1 else "spawning on 1 January"
        text = f"The data give no {' or '.join(absent)}, so {guess} is assumed. Set spawning_time."
        return [assumed("spawning_time", text)]
    return []


def _fbar_ages(history: History, settings: DataSettings, notes: list[Note]) -> tuple[int, int]:
    ages, place = settings.fbar_ages, "model.fbar_ages"
    if ages is None:
        inferred = infer_fbar_ages(history)
        ages, place = inferred.value, f"{history.assessment.place}: the range of Fbar"
        notes.append(fbar_note(inferred))
    if not history.ages[0] <= ages[0] <= ages[1] <= history.ages[-1]:
        raise InputError(
            f"{place} is {list(ages)}. Give the youngest and then the oldest, within the "
            f"stock's ages {span(history.ages)}."
        )
    return ages


def _add_initial_state(
    reading: Reading, history: History, lag: int | None, spawning_time: float
) -> None:
    numbers = history.values["numbers"]
    assessed = np.flatnonzero(history.fished() & (numbers.sum(axis=1) > 0))
    if not assessed.size:
        text = "No year has numbers at every age, so there is no initial state."
        reading.notes.append(found("numbers", text))
        return
    row = int(assessed[-1])
    reading.model["at_age"]["numbers"] = numbers[row].tolist()
    start = max(row - (history.ages[0] if lag is None else lag), 0)
    reading.model["past_ssb"] = since_last_gap(history.ssb(spawning_time)[start:row]).tolist()
    reading.past = partial(past_of, history, row)
    text = f"The initial state is the numbers on 1 January {history.years[row]}."
    reading.notes.append(found("initial_state", text))


def _add_groups(reading: Reading, history: History) -> None:
    shares = dict(zip(history.groups, history.shares().tolist(), strict=True))
    is_known = "numbers" in history.values
    reading.model["groups"] = shares
    listed = " and ".join(f"{share:.1%} {name}" for name, share in shares.items())
    text = f"Recruits are {listed}. SSB is summed over the groups, and F averaged by these shares."
    reading.notes.append((found if is_known else assumed)("groups", text))


def _add_past_years(
    reading: Reading, history: History, biology: Averages, fishery: Averages
) -> None:
    for key, names, averages in (
        ("biology_years", BIOLOGY, biology),
        ("selectivity_years", BY_FLEET, fishery),
    ):
        yearly, notes = tables_for_resampling(history, averages)
        reading.model[key] = [
            {name: yearly[name][row].tolist() for name in names if name in yearly}
            for row in range(len(averages.years))
        ]
        reading.notes += [note for note in notes if note.subject in names]
    other = "another" if fishery.years == biology.years else f"one of {span(fishery.years)}"
    text = f"Each simulated year draws one of {span(biology.years)} for its biology, and {other}"
    reading.notes.append(found("resample", f"{text} for its selectivity and landed share."))
