"""What the data show of the plus group and the Fbar ages."""

import re
from functools import lru_cache

import numpy as np

from harvestfront.readers.assessment import Assessment, Setting
from harvestfront.readers.checks import matching_ages
from harvestfront.readers.history import History, align

ASSUMED_PLUS_GROUP = Setting(True, "which is an assumption", is_guess=True)


@lru_cache(maxsize=32)
def infer_plus_group(assessment: Assessment) -> Setting[bool]:
    """Whether the last age is a plus group: as stated, as its survivors show, or else assumed."""
    if assessment.plus_group:
        return assessment.plus_group
    tables, frame = assessment.tables, assessment.frame
    if frame.plus:
        return Setting(True, f"as {frame.label} writes it {frame.ages[-1]}+")
    if {"numbers", "fishing_mortality", "natural_mortality"} <= tables.keys():
        values = align(assessment, False).split()[0].values
        deaths = values["fishing_mortality"] + values["natural_mortality"]
        survivors = (values["numbers"] * np.exp(-deaths))[:-1, -2:]
        oldest = values["numbers"][1:, -1]
        known = (oldest > 0) & (survivors > 0).all(axis=1)
        if known.sum() >= 5 and survivors.shape[1] == 2:
            with_plus, without = (
                np.median(np.abs(np.log(expected[known]) - np.log(oldest[known])))
                for expected in (survivors.sum(axis=1), survivors[:, 0])
            )
            reason = "since its numbers match the survivors of"
            if with_plus < without / 2:
                return Setting(True, f"{reason} the last two ages")
            if without < with_plus / 2:
                return Setting(False, f"{reason} the age before it alone")
    return ASSUMED_PLUS_GROUP


@lru_cache(maxsize=32)
def infer_fbar_ages(history: History) -> Setting[tuple[int, int]]:
    """The ages of Fbar: as stated, as a reported Fbar shows, or else guessed from F at age."""
    if history.assessment.fbar_ages:
        return history.assessment.fbar_ages
    for series, reported in history.reported("fbar"):
        named = re.search(r"(\d+)\D+(\d+)", series.title)
        if named and int(named[1]) in history.ages and int(named[2]) in history.ages:
            first, last = sorted(map(int, named.groups()))
            return Setting((first, last), f"as '{series.title}' in {series.label} says")
        if ages := matching_ages(history, reported):
            return Setting(ages, f"which gives the Fbar in {series.label}")
    recent = np.nan_to_num(history.fishing()[history.fished()][-10:]).sum(axis=0)
    main = np.flatnonzero(recent >= recent.max() / 2)
    reason = "which is an assumption: these ages have at least half of the highest F"
    return Setting((history.ages[main[0]], history.ages[main[-1]]), reason, is_guess=True)
