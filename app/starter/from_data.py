"""A first study of a user's own assessment: what the data show, and what has to be assumed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from harvestfront.models.age_structured.management.rule import COMPILED
from harvestfront.models.age_structured.model import AgeStructured
from harvestfront.models.base import Status
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, assumed, warning
from harvestfront.models.parameters import with_changes
from harvestfront.models.registry import build_model
from harvestfront.problems.settings import Targets
from harvestfront.readers.assessment import Assessment, Setting
from harvestfront.readers.averaging import average
from harvestfront.readers.history import CONSTANT_M, align, require
from harvestfront.readers.inference import ASSUMED_PLUS_GROUP, infer_fbar_ages, infer_plus_group
from harvestfront.readers.ranges import span
from harvestfront.starter.from_data_text import Draft, study_text
from harvestfront.starter.given import DATA_FOLDER, copies, examples_in_use, located, with_keys
from harvestfront.starter.precaution import add_precaution
from harvestfront.starter.recruitment import ASSUMED_CURVE, choose_recruitment, resolve
from harvestfront.study.changes import keys_under
from harvestfront.study.model_biology import REQUIRED_TABLES, load_assessment
from harvestfront.study.model_data import ResolvedModel
from harvestfront.study.model_table import ModelTable

_LONGER_WINDOWS = (5, 10, 20)


@dataclass(frozen=True)
class NewStudy:
    """A self-contained study: write `text` to study.toml, and copy `files` beside it."""

    text: str
    notes: tuple[Note, ...]
    files: dict[Path, Path]
    """For each path relative to the study's folder, the file to copy there."""


def study_from_data(data: Path, folder: Path, changes: Mapping[str, Any] | None = None) -> NewStudy:
    """A commented study, for `folder`, of the assessment in a file or folder.

    `changes` are dotted keys of that study.
    """
    given = located(changes or {}, data)
    draft = Draft(title=folder.resolve().name, source=data.resolve().name)
    if not isinstance(b_lim := given.get("targets.b_lim"), str):
        draft.b_lim = Targets.parse({"b_lim": b_lim}, "--set targets").b_lim
    draft.has_own_risk_limit = "constraints.risk.max" in given
    assessment, curve, factors = _apply(draft, data, given)
    if assessment.is_history:
        _infer_settings(draft, assessment)
    # With a curve given, any fault is in the stock's own tables, and so is fatal.
    stock = resolve(draft, recruitment={**ASSUMED_CURVE, "unfished_recruitment": 1})
    at_age = dict(AgeStructured.parse(stock.model, "model").table)
    if "life_history" in assessment.model:
        draft.is_life_history = True
        curve = {k: s.value for k, s in assessment.model.items() if k == "steepness"} | curve
    elif not assessment.is_history:
        _describe_table(draft, assessment, stock)
    resolved = choose_recruitment(draft, assessment, at_age, curve)
    if assessment.is_history and "average_years" not in draft.model:
        resolved = _choose_window(draft, assessment, resolved)
    if factors:
        resolved = _multiply(draft, resolved, factors, given)
    resolved = add_precaution(draft, resolved)
    draft.current_f = resolved.observed.get("current_f")
    _choose_bounds(draft, resolved)
    draft.notes += resolved.notes
    if "units" not in draft.model:
        _choose_unit(draft, assessment)
    files = _place_files(draft, assessment, data, given)
    settings = [
        replace(why, text=f"{key} = {str(draft.model[key]).lower()}: {why.text}")
        for key, why in draft.reasons.items()
    ]
    notes = (*settings, *draft.notes, *(warning("assumptions", text) for text in draft.assumptions))
    return NewStudy(with_keys(examples_in_use(study_text(draft), given), given), notes, files)


def _apply(
    draft: Draft, data: Path, given: dict[str, Any]
) -> tuple[Assessment, dict[str, Any], dict[str, float]]:
    """Read the data under the given keys. Those of the curve, and factors of columns, wait."""
    own = keys_under("model.", given)
    draft.model = with_changes({"kind": "age_structured", "data": str(data)}, own)
    curve, columns = draft.model.pop("recruitment", {}), draft.model.pop("at_age", {})
    if not (isinstance(curve, dict) and isinstance(columns, dict)):
        raise InputError("--set: model.recruitment and model.at_age are tables. Set their keys.")
    if isinstance(management := draft.model.pop("management", None), dict):
        draft.rule = given.setdefault("model.management.rule", management.get("rule", COMPILED))
    assessment = load_assessment(ModelTable.parse(draft.model, Path()))
    assert assessment is not None
    for name in columns if "life_history" in assessment.model else ():
        raise InputError(f"--set model.at_age.{name}: set the keys of model.life_history instead.")
    known = (
        assessment.tables if assessment.is_history else getattr(assessment.by_age, "columns", {})
    )
    if "natural_mortality" in columns.keys() - known.keys():
        value = given.pop("model.at_age.natural_mortality")
        given["model.natural_mortality"] = value
        return _apply(draft, data, given)
    is_needed = assessment.is_history and not known.keys() & {"maturity", "spawning_output"}
    if is_needed and isinstance(columns.get("maturity"), list):
        given["model.files.maturity"] = given.pop("model.at_age.maturity")
        return _apply(draft, data, given)
    factors = {name: v for name, v in columns.items() if isinstance(v, int | float)}
    if lists := {name: v for name, v in columns.items() if name not in factors}:
        draft.model["at_age"] = lists
    return assessment, curve, factors


def _multiply(
    draft: Draft, resolved: ResolvedModel, factors: dict[str, float], given: dict[str, Any]
) -> ResolvedModel:
    """A study holds no factors, so it gets the columns that they give."""
    changes = {f"at_age.{name}": factor for name, factor in factors.items()}
    changed = type(build_model(resolved.model)).changed_table(resolved.model, changes)["at_age"]
    for name, factor in factors.items():
        column = given[f"model.at_age.{name}"] = list(changed[name])
        draft.model.setdefault("at_age", {})[name] = column
        text = f"The data's {name} is multiplied by {factor:g}, and not set to it."
        draft.assumptions.append(text + f" {CONSTANT_M}" * (name == "natural_mortality"))
    return resolve(draft)


def _settle(draft: Draft, key: str, setting: Setting[Any], meaning: str) -> None:
    """Write a setting into the study, unless the user gave it, or must still confirm it."""
    value = list(setting.value) if isinstance(setting.value, tuple) else setting.value
    if key not in draft.model and setting.is_guess:
        draft.guesses[key] = value
    elif key not in draft.model:
        draft.model[key], draft.reasons[key] = value, setting.note(key, meaning)


def _infer_settings(draft: Draft, assessment: Assessment) -> None:
    require(assessment, REQUIRED_TABLES, "a study")
    plus = infer_plus_group(assessment)
    history = align(assessment, draft.model.get("plus_group", plus.value))
    meaning = f"age {history.ages[-1]} is {'a' if plus.value else 'not a'} plus group"
    _settle(draft, "plus_group", plus, meaning)
    _settle(draft, "fbar_ages", infer_fbar_ages(history), "F is the mean over these ages")
    if stated := assessment.average_years:
        _settle(draft, "average_years", stated, "biology and selectivity are means of these years")


def _choose_window(draft: Draft, assessment: Assessment, usual: ResolvedModel) -> ResolvedModel:
    """The last complete years, or more of them if the stock could not persist as it is now."""
    history = align(assessment, usual.model["plus_group"])
    years = average(history, None, tuple(usual.model["fbar_ages"])).years
    draft.model["average_years"] = [years[0], years[-1]]
    text = "biology and selectivity are means of the last complete years."
    draft.reasons["average_years"] = assumed("average_years", text)
    r0 = _unfished_r0(usual)
    for count in _LONGER_WINDOWS if r0 <= 1 else ():
        window = [years[-1] - count + 1, years[-1]]
        try:
            longer = resolve(draft, average_years=window)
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
    plus = ASSUMED_PLUS_GROUP
    if "plus_group" in stock.model:
        plus = Setting(stock.model["plus_group"], "as the data say")
    last = f"the last is {'a' if plus.value else 'not a'} plus group"
    _settle(draft, "plus_group", plus, f"the ages are {ages[0]:g}-{ages[-1]:g}, and {last}")
    if assessment.fbar_ages:
        _settle(draft, "fbar_ages", assessment.fbar_ages, "F is the mean over these ages")


def _choose_unit(draft: Draft, assessment: Assessment) -> None:
    if "unfished_recruitment" in draft.assumed_keys:
        draft.unit = "relative mass"
    elif "units" in assessment.model:
        draft.has_own_units = True
    elif assessment.unit:
        draft.unit = assessment.unit.value
        if draft.unit is None:
            text = f"{assessment.unit.reason}. Find out which holds, and set [model.units]."
            draft.notes.append(warning("units", text))


def _choose_bounds(draft: Draft, resolved: ResolvedModel) -> None:
    """A range of F that shows the peak of yield, its fall, and the current F."""
    model = AgeStructured.parse(resolved.model, "model")
    scale, draft.has_initial_state = model.capabilities.scale_of_f(), model.has_initial_state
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
    draft.upper_f = _rounded_up(upper)
    if landed[peak] > 0:
        draft.upper_trigger = _rounded_up(state.ssb[0] / 2)
        draft.upper_quota = _rounded_up(landed[peak])
    ages = model.table["age"]
    # A rate by stage is not scaled by selectivity, and adults alone can stand more.
    draft.upper_stage_f = float(f"{min(2 * draft.upper_f / scale, 3):.2g}")
    draft.upper_delta_rec = int(12 * max(min(ages[-1], 8), math.ceil(ages[-1] / 2)))


def _rounded_up(value: float) -> float:
    step = 10.0 ** math.floor(math.log10(value) - 0.5)
    return float(f"{math.ceil(value / step - 1e-9) * step:.3g}")


def _place_files(
    draft: Draft, assessment: Assessment, data: Path, given: dict[str, Any]
) -> dict[Path, Path]:
    """Point the study at copies of the files that were used."""
    named = {key: value for key, value in given.items() if isinstance(value, Path)}
    if pairs := draft.recruitment.get("data"):
        named["model.recruitment.data"] = Path(pairs)
    places = copies(data, [*assessment.paths, *named.values()])
    draft.model["data"] = (DATA_FOLDER if data.is_dir() else DATA_FOLDER / data.name).as_posix()
    for key, path in named.items():
        start = DATA_FOLDER if key.startswith("model.files.") else Path()
        given[key] = places[path].relative_to(start).as_posix()
    if pairs:
        draft.recruitment["data"] = given["model.recruitment.data"]
    return {place: path for path, place in places.items()}
