"""A first study of a user's own assessment: what the data show, and what has to be assumed."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from harvestfront.models.base import Model, Status
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, assumed, found, warning
from harvestfront.models.registry import build_model
from harvestfront.readers.assessment import Assessment, Setting, usable
from harvestfront.readers.averaging import average
from harvestfront.readers.formats import read_assessment
from harvestfront.readers.formats.loose_tables import spawners_beside
from harvestfront.readers.history import align, require
from harvestfront.readers.inference import infer_fbar_ages, infer_plus_group
from harvestfront.readers.ranges import span
from harvestfront.starter.from_data_text import Draft, study_text
from harvestfront.study.model_data import ResolvedModel, resolve_model
from harvestfront.study.model_history import NEEDED

_DATA_FOLDER = "data"
_ASSUMED_CURVE = {"curve": "beverton_holt", "steepness": 0.75, "sigma": 0.5}
_LONGER_WINDOWS = (5, 10, 20)


@dataclass(frozen=True)
class NewStudy:
    """A self-contained study: write `text` to study.toml, and copy `files` beside it."""

    text: str
    notes: tuple[Note, ...]
    files: dict[Path, Path]
    """For each path relative to the study's folder, the file to copy there."""


def study_from_data(data: Path, folder: Path) -> NewStudy:
    """A commented study, for `folder`, of the assessment in a file or folder."""
    assessment = read_assessment(data)
    draft = Draft(title=folder.resolve().name, source=data.resolve().name)
    draft.model = {"kind": "age_structured", "data": str(data)}
    if assessment.is_history:
        _infer_settings(draft, assessment)
    # With a curve given, any fault is in the stock's own tables, and so is fatal.
    stock = _resolve(draft, {**_ASSUMED_CURVE, "unfished_recruitment": 1})
    build_model(stock.model)
    if not assessment.is_history:
        _describe_table(draft, assessment, stock)
    resolved, pairs_file = _choose_recruitment(draft, assessment, stock, data)
    if assessment.is_history:
        resolved = _choose_window(draft, assessment, resolved)
    draft.current_f = resolved.observed.get("current_f")
    _choose_bounds(draft, build_model(resolved.model))
    draft.notes = list(resolved.notes)
    _choose_unit(draft, assessment)
    files = _place_files(draft, assessment, data, pairs_file)
    settings = [
        replace(why, text=f"{key} = {str(draft.model[key]).lower()}: {why.text}")
        for key, why in draft.reasons.items()
    ]
    notes = (*settings, *draft.notes, *(warning("assumptions", text) for text in draft.assumptions))
    return NewStudy(study_text(draft), notes, files)


def _settle(draft: Draft, key: str, setting: Setting[Any], meaning: str) -> None:
    draft.model[key] = list(setting.value) if isinstance(setting.value, tuple) else setting.value
    draft.reasons[key] = setting.note(key, meaning)


def _resolve(draft: Draft, recruitment: dict[str, Any]) -> ResolvedModel:
    return resolve_model({**draft.model, "recruitment": recruitment}, Path())


def _infer_settings(draft: Draft, assessment: Assessment) -> None:
    require(assessment, NEEDED, "a study")
    plus = infer_plus_group(assessment)
    history = align(assessment, plus.value)
    meaning = f"age {history.ages[-1]} is {'a' if plus.value else 'not a'} plus group"
    _settle(draft, "plus_group", plus, meaning)
    _settle(draft, "fbar_ages", infer_fbar_ages(history), "F is the mean over these ages")


def _choose_window(draft: Draft, assessment: Assessment, usual: ResolvedModel) -> ResolvedModel:
    """The last complete years, or more of them if the stock could not persist as it is now."""
    history = align(assessment, draft.model["plus_group"])
    years = average(history, None, tuple(draft.model["fbar_ages"])).years
    draft.model["average_years"] = [years[0], years[-1]]
    text = "biology and selectivity are means of the last complete years."
    draft.reasons["average_years"] = assumed("average_years", text)
    r0 = _unfished_r0(usual)
    for count in _LONGER_WINDOWS if r0 <= 1 else ():
        window = [years[-1] - count + 1, years[-1]]
        table = {**draft.model, "average_years": window, "recruitment": draft.recruitment}
        try:
            longer = resolve_model(table, Path())
        except InputError:
            break  # the history is too short, or has gaps further back
        if _unfished_r0(longer) > 1:
            draft.model["average_years"] = window
            draft.assumptions.append(
                f"WITH THE BIOLOGY OF {span(years)} THIS STOCK DIES OUT EVEN UNFISHED (R0 is "
                f"{r0:.2f}), so no catch is sustainable under it. The study averages {count} years "
                f"instead, which gives an R0 of {_unfished_r0(longer):.2f}. Its results hold only "
                "if growth and survival return to that mean."
            )
            return longer
    return usual


def _unfished_r0(resolved: ResolvedModel) -> float:
    return float(build_model(resolved.model).equilibrium({"F": np.zeros(1)}).r0[0])


def _describe_table(draft: Draft, assessment: Assessment, stock: ResolvedModel) -> None:
    ages = stock.model["at_age"]["age"]
    plus = Setting(True, "which is an assumption", is_guess=True)
    if "plus_group" in stock.model:
        plus = Setting(stock.model["plus_group"], "as the data say")
    last = f"the last is {'a' if plus.value else 'not a'} plus group"
    _settle(draft, "plus_group", plus, f"the ages are {ages[0]:g}-{ages[-1]:g}, and {last}")
    if assessment.fbar_ages:
        _settle(draft, "fbar_ages", assessment.fbar_ages, "F is the mean over these ages")


def _choose_recruitment(
    draft: Draft, assessment: Assessment, stock: ResolvedModel, data: Path
) -> tuple[ResolvedModel, Path | None]:
    """Fit a curve if there are pairs, or else assume one. Also gives any file found beside."""
    at_age = stock.model["at_age"]
    lag = assessment.lag or Setting(int(at_age["age"][0]), "the first age")
    draft.recruitment, draft.lag_reason = {"lag": lag.value}, lag.reason
    beside, cause = None, "the data have no spawners and recruits"
    try:
        table = None
        if not (assessment.is_history and "numbers" in assessment.tables):
            table = usable(assessment.spawners)
            if table is None and data.is_file() and (table := usable(spawners_beside(data))):
                beside = Path(table.place)
                draft.recruitment["data"] = table.place
        if table and not (assessment.lag or table.needs_lag or table.lag is None):
            draft.recruitment["lag"], draft.lag_reason = table.lag, f"as in {table.label}"
        if table or "numbers" in assessment.tables:
            resolved = _resolve(draft, draft.recruitment)
            draft.recruitment["curve"] = resolved.model["recruitment"]["curve"]
            if table and table.needs_lag:
                draft.assumptions.append(
                    f"The rows of {table.label} are taken to be calendar years, with recruits "
                    f"{draft.recruitment['lag']} years after spawning. If each row is already a "
                    "pair, rename its column of years to year_class."
                )
            return resolved, beside
    except InputError as error:
        cause = f"no curve could be fitted ({error})"
    recruits = float(f"{at_age.get('numbers', [0])[0] or 1000:.3g}")
    draft.recruitment = {**_ASSUMED_CURVE, "unfished_recruitment": recruits}
    draft.assumptions.append(
        f"RECRUITMENT IS ASSUMED, NOT ESTIMATED, because {cause}. The curve is Beverton-Holt with "
        f"a steepness of {_ASSUMED_CURVE['steepness']}, an unfished recruitment of {recruits:g} "
        f"and a sigma of {_ASSUMED_CURVE['sigma']}. F at MSY and every risk depend on these, and "
        "yield and SSB are only relative. The per-recruit points F0.1, Fmax and F%SPR do not."
    )
    return _resolve(draft, draft.recruitment), None


def _choose_unit(draft: Draft, assessment: Assessment) -> None:
    if "steepness" in draft.recruitment:
        draft.unit = "relative mass"
    elif assessment.unit:
        draft.unit = assessment.unit.value
        if draft.unit is None:
            text = f"{assessment.unit.reason}. Find out which holds, and set [model.units]."
            draft.notes.append(warning("units", text))


def _choose_bounds(draft: Draft, model: Model) -> None:
    """A range of F that shows the peak of yield, its fall, and the current F."""
    table = model.model_dump()["at_age"]
    highest = sum(np.array(v) for name, v in table.items() if name.startswith("selectivity"))
    scale = 1.0 if "fbar_ages" in draft.model else 1 / float(np.max(highest))
    rates = scale * np.geomspace(0.002, 3, 300)
    state = model.equilibrium({"F": rates})
    landed = np.where(state.status == Status.EXTINCT, 0.0, np.nan_to_num(state.yield_))
    peak = int(landed.argmax())
    fallen = np.flatnonzero(landed[peak:] <= landed[peak] / 2)
    upper = min(rates[peak + fallen[0]] if fallen.size else rates[-1], 3 * rates[peak])
    if landed[peak] == 0:
        upper = scale
        draft.assumptions.append(
            "With this biology and recruitment, the stock dies out even when it is not fished. "
            "Check that the units of SSB and recruits fit the weights, and the averaged years."
        )
    elif peak == len(rates) - 1:
        draft.assumptions.append(
            "Yield still rises at the highest F searched, so that bound, and not the stock, "
            "limits the yield. Check the selectivity and the recruitment curve."
        )
    upper = max(upper, 1.25 * (draft.current_f or 0.0))
    step = 10.0 ** math.floor(math.log10(upper) - 0.5)
    draft.upper_f = float(f"{math.ceil(upper / step - 1e-9) * step:.3g}")


def _place_files(
    draft: Draft, assessment: Assessment, data: Path, pairs_file: Path | None
) -> dict[Path, Path]:
    """Point the study at copies of the files that were used."""
    base = data if data.is_dir() else data.parent
    paths = [*assessment.paths, *([pairs_file] if pairs_file else [])]
    files = {_DATA_FOLDER / path.relative_to(base): path for path in paths}
    draft.model["data"] = _DATA_FOLDER if data.is_dir() else f"{_DATA_FOLDER}/{data.name}"
    if pairs_file:
        draft.recruitment["data"] = f"{_DATA_FOLDER}/{pairs_file.name}"
        text = f"Spawners and recruits are from {pairs_file.name}, found beside it."
        draft.notes.insert(0, found("pairs", text))
    return files
