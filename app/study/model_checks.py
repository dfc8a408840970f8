"""A check that the model read from a file reproduces that file's own reference points."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.base import Model
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, found, warning
from harvestfront.readers.assessment import Assessment
from harvestfront.readers.formats import format_of
from harvestfront.study.model_biology import load_assessment
from harvestfront.study.model_reading import read_model_data
from harvestfront.study.model_table import DataFiles, DataSettings, ModelTable, RecruitmentTable

SUBJECT = "checks.reference_points"
_PER_RECRUIT = {"spr0": "unfished SSB per recruit"}
_FROM_CURVE = {"unfished_ssb": "unfished SSB", "msy": "MSY", "ssb_msy": "SSB at MSY"}
_LABELS = {**_FROM_CURVE, "f_msy": "F_MSY", **_PER_RECRUIT, "fmax": "F_max", "f01": "F0.1"}
_ANY_CURVE = {"curve": "beverton_holt", "steepness": 0.9, "unfished_recruitment": 1}
# Seasons and movement are simplified to within 2%. A peak is flat, and often taken from a grid.
_LARGEST_GAP, _LARGEST_GAP_AT_PEAK = 0.02, 0.05


@dataclass(frozen=True)
class _UnchangedFile:
    """An assessment, and a table that reads it with none of the study's own settings."""

    assessment: Assessment
    table: ModelTable = field(compare=False)


def check_reference_points(table: ModelTable) -> list[Note]:
    """A note on whether the file's own settings give its reference points, if it reports any."""
    if not (table.inputs.assessment and table.files and format_of(table.files.source)):
        return []
    unchanged = replace(
        table,
        files=DataFiles(table.files.source, {}, {}),
        settings=DataSettings(stock=table.settings.stock),
        recruitment=RecruitmentTable.parse({}, Path()),
        own_keys={"kind": table.own_keys["kind"]},
    )
    assessment = load_assessment(unchanged)
    if not (assessment and assessment.reference_points):
        return []
    return list(_compare_with_file(_UnchangedFile(assessment, unchanged)))


@lru_cache(maxsize=32)
def _compare_with_file(file: _UnchangedFile) -> tuple[Note, ...]:
    """A note of how closely our reference points meet the file's, or a warning if they miss."""
    theirs = {name: value for name, value in file.assessment.reference_points.items() if value > 0}
    try:
        data = read_model_data(file.table, pairs_are="unused")
        curve = data.table.recruitment.curve_keys
        keys = {**data.stock.model_keys, **file.table.own_keys, "recruitment": curve or _ANY_CURVE}
        model = file.table.model_class.parse(keys, "model")
    except InputError as error:
        return (warning(SUBJECT, f"the file's reference points could not be checked: {error}"),)
    ours = _our_reference_points(model, theirs, has_curve=bool(curve))
    gaps = {name: abs(ours[name] / theirs[name] - 1) for name in ours if name in theirs}
    missed = [
        f"{_label(name)} is {ours[name]:.4g} against {theirs[name]:.4g}"
        for name, gap in gaps.items()
        if not gap <= (_LARGEST_GAP_AT_PEAK if name in ("f_msy", "fmax") else _LARGEST_GAP)
    ]
    if missed:
        text = f"on the file's own settings, its reference points are missed: {', '.join(missed)}."
        return (warning(SUBJECT, f"{text} {_likely_cause(gaps)}"),)
    by_gap: dict[str, list[str]] = {}
    for name in sorted(gaps, key=lambda name: max(gaps[name], 0.001)):
        by_gap.setdefault(f"{max(np.ceil(1000 * gaps[name]), 1) / 1000:.1%}", []).append(name)
    listed = "; ".join(
        f"{', '.join(map(_label, names))} within {gap}" for gap, names in by_gap.items()
    )
    text = f"Checked: on the file's own settings, these reference points are met: {listed}."
    if unchecked := [_label(name) for name in theirs if name not in gaps]:
        text += f" Not compared: {', '.join(unchecked)}."
    return (found(SUBJECT, text),) if gaps else ()


def _our_reference_points(
    model: Model, theirs: Mapping[str, float], has_curve: bool
) -> dict[str, float]:
    """The model's values of the file's reference points, interpolated in a fine grid of F."""
    rates = np.r_[0.0, np.geomspace(1e-6, 1e-3, 50)[:-1], np.geomspace(1e-3, 20, 1000)]
    state = model.equilibrium({"F": rates})
    spr, per_recruit = state.ssb_per_recruit, state.yield_per_recruit
    slopes = np.minimum.accumulate(np.gradient(per_recruit, rates))
    ours = {
        "spr0": spr[0],
        "fmax": _f_at_peak(rates, per_recruit),
        "f01": np.interp(-0.1 * slopes[0], -slopes, rates),
    }
    for name in theirs:
        if percent := re.fullmatch(r"f([1-9]\d)", name):
            ours[name] = np.interp(-int(percent[1]) / 100, -spr / spr[0], rates)
    if has_curve:
        best = _f_at_peak(rates, np.nan_to_num(state.yield_))
        at = model.equilibrium({"F": np.array([best, theirs.get("f_msy", best)])})
        # The file's MSY is at its own F, which is a little off the peak if it is from a grid.
        which = int(np.abs(at.ssb - theirs.get("ssb_msy", at.ssb[0])).argmin())
        found_here = {"msy": at.yield_[which], "ssb_msy": at.ssb[which], "f_msy": best}
        ours = {"unfished_ssb": state.ssb[0], **found_here, **ours}
    return {name: float(value) for name, value in ours.items()}


def _f_at_peak(rates: Array, values: Array) -> float:
    """The F at which the values peak, from a parabola through the highest and its neighbours."""
    top = int(np.clip(values.argmax(), 1, len(rates) - 2))
    near = slice(top - 1, top + 2)
    curvature, slope, _ = np.polyfit(rates[near] / rates[top] - 1, values[near], 2)
    shift = -slope / (2 * curvature) if curvature < 0 else 0.0
    return float(np.clip(rates[top] * (1 + shift), rates[top - 1], rates[top + 1]))


def _label(name: str) -> str:
    """A reference point's name as a note prints it, such as F40% for `f40`."""
    return _LABELS.get(name, f"F{name[1:]}%")


def _likely_cause(gaps: Mapping[str, float]) -> str:
    """A sentence on what may have been misread, judged by which points are missed."""
    missed = {name for name, gap in gaps.items() if not gap <= _LARGEST_GAP}
    if missed & {"spr0", "unfished_ssb"}:
        return "Its spawning time, years of biology, unit of SSB or curve may not be those read."
    if missed == {"msy"}:
        return "Its yield may be in another unit, or count discards otherwise."
    if not missed & _FROM_CURVE.keys():
        return "Its F may be on another scale, or its selectivity of other years."
    return "Its selectivity, fleet shares or curve may not be those read, or its MSY a proxy."
