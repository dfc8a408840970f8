"""A first study of a user's own assessment: what the data show, and what has to be assumed."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from harvestfront.models.age_structured.management.rule import COMPILED
from harvestfront.models.age_structured.model import AgeStructured
from harvestfront.models.errors import InputError
from harvestfront.models.notes import assumed, warning
from harvestfront.models.parameters import as_number, with_changes
from harvestfront.problems.settings import Targets
from harvestfront.readers.assessment import Assessment, Setting
from harvestfront.readers.averaging import average
from harvestfront.readers.history import CONSTANT_M, align, require
from harvestfront.readers.inference import ASSUMED_PLUS_GROUP, infer_fbar_ages, infer_plus_group
from harvestfront.readers.ranges import span
from harvestfront.starter import precaution
from harvestfront.starter.assessment_error import add_assessment_error
from harvestfront.starter.data_files import DATA_FOLDER, places_of_copies, with_files_located
from harvestfront.starter.decisions import F_ALONE
from harvestfront.starter.draft import Draft, DraftedStock, age_model
from harvestfront.starter.edit_study import set_keys, uncomment_examples
from harvestfront.starter.examples import choose_examples
from harvestfront.starter.forecast_text import forecast_lines
from harvestfront.starter.new_study import NewStudy
from harvestfront.starter.recruitment import ASSUMED_CURVE, choose_recruitment
from harvestfront.starter.search_space import choose_bounds_and_objectives
from harvestfront.starter.study_text import MAX_F, study_text
from harvestfront.starter.summary import summary_lines
from harvestfront.study.b_lim import PROVISIONAL
from harvestfront.study.changes import keys_under
from harvestfront.study.model_biology import REQUIRED_TABLES, load_assessment
from harvestfront.study.model_data import ResolvedModel
from harvestfront.study.model_table import ModelTable
from harvestfront.study.spec import dotted

_LONGER_WINDOWS = (5, 10, 20)


def study_from_data(
    data: Path,
    folder: Path,
    changes: Mapping[str, Any] | None = None,
    decisions: tuple[str, ...] = (),
) -> NewStudy:
    """A commented study, for `folder`, of the assessment in a file or folder.

    `changes` are dotted keys of that study, and `decisions` those of `--decisions`, if any.
    """
    stock = draft_stock(data, changes, decisions=decisions)
    stock.draft.title = folder.resolve().name
    text = set_keys(uncomment_examples(study_text(stock), stock.given), stock.given)
    return NewStudy(text, stock.notes, stock.files, summary_lines(stock))


def draft_stock(
    data: Path,
    changes: Mapping[str, Any] | None = None,
    data_folder: Path = DATA_FOLDER,
    stands_alone: bool = True,
    decisions: tuple[str, ...] = (),
) -> DraftedStock:
    """Read one stock's assessment, and choose its settings, recruitment and limits.

    `changes` are dotted keys of a study of this stock, and `data_folder` is where the study keeps
    the copies of its files. Only a stock that `stands_alone` gets bounds and objectives.
    """
    given = with_files_located(dotted(dict(changes or {})), data)
    for key in ("model.data", "model.kind"):
        if key in given:
            raise InputError(f"--set {key}: this follows from --data. Remove it.")
    draft = Draft(source=data.resolve().name, decisions=decisions or F_ALONE)
    assessment, curve, factors = _read_with_given_keys(draft, data, given)
    if decisions and draft.rule:
        raise InputError(
            "--decisions cannot be used with model.management, because the decisions of a closed "
            "loop are those of its rule. Remove one of them."
        )
    _take_given_limits(draft, given)
    if assessment.is_history:
        _infer_history_settings(draft, assessment)
    # With a curve given, any fault is in the stock's own tables, and so is fatal.
    stock = draft.resolve(recruitment={**ASSUMED_CURVE, "unfished_recruitment": 1})
    at_age = dict(age_model(stock).table)
    if "life_history" in assessment.model:
        draft.is_life_history = True
        curve = {k: s.value for k, s in assessment.model.items() if k == "steepness"} | curve
    elif not assessment.is_history:
        _infer_table_settings(draft, assessment, stock)
    resolved = choose_recruitment(draft, assessment, at_age, curve)
    if assessment.is_history and "average_years" not in draft.model:
        resolved = _choose_years_to_average(draft, assessment, resolved)
    if factors:
        resolved = _multiply_columns(draft, resolved, factors, given)
    resolved = precaution.add_uncertainty(draft, resolved)
    resolved = add_assessment_error(draft, assessment, resolved)
    model, draft.current_f = age_model(resolved), resolved.observed.get("current_f")
    precaution.choose_simulation(draft, model)
    precaution.limit_risk(draft, model)
    if "constraints.spr.min" not in given:
        precaution.limit_spr(draft, model, assessment)
    if stands_alone:
        choose_bounds_and_objectives(draft, model)
        draft.examples = choose_examples(draft, resolved)
    draft.forecast_lines = forecast_lines(resolved, model)
    if "objectives" in given:
        draft.notes = [note for note in draft.notes if note.subject != "objectives"]
    draft.notes += resolved.notes
    if "units" not in draft.model:
        _choose_unit(draft, assessment)
    files = _place_files(draft, assessment, data, given, data_folder)
    settings = [
        replace(why, text=f"{key} = {str(draft.model[key]).lower()}: {why.text}")
        for key, why in draft.reasons.items()
    ]
    notes = (*settings, *draft.notes, *(warning("assumptions", text) for text in draft.assumptions))
    return DraftedStock(draft, resolved, given, notes, files)


def _take_given_limits(draft: Draft, given: dict[str, Any]) -> None:
    """Note the user's own B_lim and limit on risk, and choose which risk the study limits."""
    if given.get("targets.b_lim") != PROVISIONAL:
        targets = Targets.parse({"b_lim": given.get("targets.b_lim")}, "--set targets")
        draft.user_b_lim = targets.b_lim
    if draft.rule and "constraints.risk.max" not in given:
        draft.risk_metric = "risk_max"
    draft.user_risk_limit = f"constraints.{draft.risk_metric}.max" in given


def _read_with_given_keys(
    draft: Draft, data: Path, given: dict[str, Any]
) -> tuple[Assessment, dict[str, Any], dict[str, float]]:
    """Put the user's keys of `[model]` in the draft, and read the assessment with them.

    Also returns the keys that must wait: those of the curve, and the factors of columns by age.
    """
    own = keys_under("model.", given)
    draft.model = with_changes({"kind": "age_structured", "data": str(data)}, own)
    curve, columns = draft.model.pop("recruitment", {}), draft.model.pop("at_age", {})
    if not (isinstance(curve, dict) and isinstance(columns, dict)):
        raise InputError("--set: model.recruitment and model.at_age are tables. Set their keys.")
    if isinstance(management := draft.model.pop("management", None), dict):
        draft.rule = given.setdefault("model.management.rule", management.get("rule", COMPILED))
        draft.management = {"max_F": MAX_F} | management
    assessment = load_assessment(ModelTable.parse(draft.model, Path()))
    assert assessment is not None
    if columns and "life_history" in assessment.model:
        name = next(iter(columns))
        raise InputError(f"--set model.at_age.{name}: set the keys of model.life_history instead.")
    known = (
        assessment.tables if assessment.is_history else getattr(assessment.by_age, "columns", {})
    )
    if "natural_mortality" in columns.keys() - known.keys():
        value = given.pop("model.at_age.natural_mortality")
        given["model.natural_mortality"] = value
        return _read_with_given_keys(draft, data, given)
    is_needed = assessment.is_history and not known.keys() & {"maturity", "spawning_output"}
    if is_needed and isinstance(columns.get("maturity"), list):
        given["model.files.maturity"] = given.pop("model.at_age.maturity")
        return _read_with_given_keys(draft, data, given)
    columns = {name: as_number(values) for name, values in columns.items()}
    factors = {name: v for name, v in columns.items() if isinstance(v, int | float)}
    if lists := {name: v for name, v in columns.items() if name not in factors}:
        draft.model["at_age"] = lists
    return assessment, curve, factors


def _multiply_columns(
    draft: Draft, resolved: ResolvedModel, factors: dict[str, float], given: dict[str, Any]
) -> ResolvedModel:
    """Write the data's columns times their factors into the draft, as a study holds no factors."""
    changes = {f"at_age.{name}": factor for name, factor in factors.items()}
    changed = AgeStructured.changed_table(resolved.model, changes)["at_age"]
    for name, factor in factors.items():
        column = given[f"model.at_age.{name}"] = list(changed[name])
        draft.model.setdefault("at_age", {})[name] = column
        text = f"The data's {name} is multiplied by {factor:g}, and not set to it."
        draft.assumptions.append(f"{text} {CONSTANT_M}" if name == "natural_mortality" else text)
    return draft.resolve()


def _write_setting(draft: Draft, key: str, setting: Setting[Any], meaning: str) -> None:
    """Write a setting into the study, unless the user gave it, or must still confirm it."""
    value = list(setting.value) if isinstance(setting.value, tuple) else setting.value
    if key not in draft.model and setting.is_guess:
        draft.guesses[key] = value
    elif key not in draft.model:
        draft.model[key], draft.reasons[key] = value, setting.note(key, meaning)


def _infer_history_settings(draft: Draft, assessment: Assessment) -> None:
    """Write the plus group, Fbar ages and years to average that a history by year and age shows."""
    require(assessment, REQUIRED_TABLES, "a study")
    plus = infer_plus_group(assessment)
    history = align(assessment, draft.model.get("plus_group", plus.value))
    meaning = f"age {history.ages[-1]} is {'a' if plus.value else 'not a'} plus group"
    _write_setting(draft, "plus_group", plus, meaning)
    _write_setting(draft, "fbar_ages", infer_fbar_ages(history), "F is the mean over these ages")
    if stated := assessment.average_years:
        _write_setting(
            draft, "average_years", stated, "biology and selectivity are means of these years"
        )


def _choose_years_to_average(
    draft: Draft, assessment: Assessment, usual: ResolvedModel
) -> ResolvedModel:
    """Average the last complete years, or more if the stock could not persist as it is now."""
    history = align(assessment, usual.model["plus_group"])
    years = average(history, None, tuple(usual.model["fbar_ages"])).years
    draft.model["average_years"] = [years[0], years[-1]]
    text = "biology and selectivity are means of the last complete years."
    draft.reasons["average_years"] = assumed("average_years", text)
    r0 = _unfished_r0(usual)
    if not r0 <= 1:
        return usual
    for count in _LONGER_WINDOWS:
        window = [years[-1] - count + 1, years[-1]]
        try:
            longer = draft.resolve(average_years=window)
        except InputError:
            break  # the history is too short, or has gaps further back
        if _unfished_r0(longer) > 1:
            draft.model["average_years"] = window
            draft.assumptions.append(
                f"WITH THE BIOLOGY OF {span(years)} THIS STOCK DIES OUT EVEN UNFISHED (R0 is "
                f"{r0:.2f}), so no catch is sustainable today. The study uses the mean of {count} "
                f"years instead, which gives an R0 of {_unfished_r0(longer):.2f}. Its results hold "
                "only if growth and survival return to that mean."
            )
            return longer
    return usual


def _unfished_r0(resolved: ResolvedModel) -> float:
    """The offspring that a recruit leaves in a rare, unfished stock. Below 1, it dies out."""
    return float(age_model(resolved).equilibrium({"F": np.zeros(1)}).r0[0])


def _infer_table_settings(draft: Draft, assessment: Assessment, stock: ResolvedModel) -> None:
    """Write the plus group and any Fbar ages that a table by age shows."""
    ages = stock.model["at_age"]["age"]
    plus = ASSUMED_PLUS_GROUP
    if "plus_group" in stock.model:
        plus = Setting(stock.model["plus_group"], "as the data say")
    last = f"the last is {'a' if plus.value else 'not a'} plus group"
    _write_setting(draft, "plus_group", plus, f"the ages are {ages[0]:g}-{ages[-1]:g}, and {last}")
    if assessment.fbar_ages:
        _write_setting(draft, "fbar_ages", assessment.fbar_ages, "F is the mean over these ages")


def _choose_unit(draft: Draft, assessment: Assessment) -> None:
    """Set the unit that labels yield and SSB, and warn if the data disagree on it."""
    if "unfished_recruitment" in draft.assumed_keys:
        draft.unit = "relative mass"
    elif "units" in assessment.model:
        draft.has_own_units = True
    elif assessment.unit:
        draft.unit = assessment.unit.value
        if draft.unit is None:
            text = f"{assessment.unit.reason}. Find out which holds, and set [model.units]."
            draft.notes.append(warning("units", text))


def _place_files(
    draft: Draft, assessment: Assessment, data: Path, given: dict[str, Any], data_folder: Path
) -> dict[Path, Path]:
    """Point the study at copies of the files that were used. Return each copy's original."""
    named = {key: value for key, value in given.items() if isinstance(value, Path)}
    if pairs := draft.recruitment.get("data"):
        named["model.recruitment.data"] = Path(pairs)
    places = places_of_copies(data, [*assessment.paths, *named.values()], data_folder)
    draft.model["data"] = (data_folder if data.is_dir() else data_folder / data.name).as_posix()
    for key, path in named.items():
        start = data_folder if key.startswith("model.files.") else Path()
        given[key] = places[path].relative_to(start).as_posix()
    if pairs:
        draft.recruitment["data"] = given["model.recruitment.data"]
    return {place: path for path, place in places.items()}
