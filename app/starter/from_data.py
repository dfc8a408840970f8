"""A first study of a user's own assessment: what the data show, and what has to be assumed."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from harvestfront.models.base import Model, Status
from harvestfront.models.errors import InputError
from harvestfront.models.registry import build_model
from harvestfront.readers.assessment import Assessment, read_assessment
from harvestfront.readers.averaging import average
from harvestfront.readers.grid import read_grids
from harvestfront.readers.history import align, require
from harvestfront.readers.inference import infer_fbar_ages, infer_plus_group
from harvestfront.readers.ranges import span
from harvestfront.readers.recognition import kind_of
from harvestfront.readers.stock_info import mass_unit
from harvestfront.readers.stock_recruit import needs_lag, recruitment_table, table_pairs
from harvestfront.readers.table import Table, table_of
from harvestfront.starter.from_data_text import Draft, study_text
from harvestfront.study.model_data import ResolvedModel, resolve_model
from harvestfront.study.model_history import NEEDED
from harvestfront.study.model_tables import uses_history

_DATA_FOLDER = "data"
_ASSUMED_CURVE = {"curve": "beverton_holt", "steepness": 0.75, "sigma": 0.5}
_MOST_FILES_BESIDE = 50
_LONGER_WINDOWS = (5, 10, 20)


@dataclass(frozen=True)
class NewStudy:
    """A self-contained study: write `text` to study.toml, and copy `files` beside it."""

    text: str
    notes: tuple[str, ...]
    files: dict[Path, Path]
    """For each path relative to the study's folder, the file to copy there."""


def study_from_data(data: Path, folder: Path) -> NewStudy:
    """A commented study, for `folder`, of the assessment in a file or folder."""
    assessment = read_assessment(data)
    draft = Draft(title=folder.resolve().name, source=data.resolve().name)
    draft.model = {"kind": "age_structured", "data": str(data)}
    if uses_history(assessment):
        _infer_settings(draft, assessment)
    # With a curve given, any fault is in the stock's own tables, and so is fatal.
    stock = _resolve(draft, {**_ASSUMED_CURVE, "unfished_recruitment": 1})
    build_model(stock.model)
    if not uses_history(assessment):
        _describe_table(draft, assessment, stock)
    resolved, pairs_file = _choose_recruitment(draft, assessment, stock, data)
    if uses_history(assessment):
        resolved = _choose_window(draft, assessment, resolved)
    draft.current_f = resolved.observed.get("current_f")
    _choose_bounds(draft, build_model(resolved.model))
    draft.notes = list(map(str, resolved.notes))
    _choose_unit(draft, assessment)
    files = _place_files(draft, assessment, data, pairs_file)
    settings = [f"{key} = {_shown(draft.model[key])}: {why}." for key, why in draft.reasons.items()]
    notes = (*settings, *draft.notes, *(f"Warning: {text}" for text in draft.assumptions))
    return NewStudy(study_text(draft), notes, files)


def _shown(value: Any) -> str:
    return str(value).lower()


def _resolve(draft: Draft, recruitment: dict[str, Any]) -> ResolvedModel:
    return resolve_model({**draft.model, "recruitment": recruitment}, Path())


def _infer_settings(draft: Draft, assessment: Assessment) -> None:
    require(assessment, NEEDED, "a study")
    plus_group, plus_reason = infer_plus_group(assessment)
    history = align(assessment, plus_group)
    ages, ages_reason = infer_fbar_ages(history)
    draft.model |= {"plus_group": plus_group, "fbar_ages": list(ages)}
    draft.reasons = {
        "plus_group": f"age {history.ages[-1]} is {'a' if plus_group else 'not a'} plus group, "
        + plus_reason,
        "fbar_ages": f"F is the mean over these ages, {ages_reason}",
    }


def _choose_window(draft: Draft, assessment: Assessment, usual: ResolvedModel) -> ResolvedModel:
    """The last complete years, or more of them if the stock could not persist as it is now."""
    history = align(assessment, draft.model["plus_group"])
    years = average(history, None, tuple(draft.model["fbar_ages"])).years
    draft.model["average_years"] = [years[0], years[-1]]
    draft.reasons["average_years"] = "biology and selectivity are means of the last complete years"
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
    plus_group = stock.model.get("plus_group")
    reason = "which is an assumption" if plus_group is None else "as the data say"
    draft.model["plus_group"] = plus_group = plus_group is not False
    draft.reasons["plus_group"] = (
        f"the ages are {ages[0]:g}-{ages[-1]:g}, and the last is "
        f"{'a' if plus_group else 'not a'} plus group, {reason}"
    )
    if assessment.info.fbar_ages:
        draft.model["fbar_ages"] = list(assessment.info.fbar_ages)
        draft.reasons["fbar_ages"] = "F is the mean over these ages, as stock.json says"


def _choose_recruitment(
    draft: Draft, assessment: Assessment, stock: ResolvedModel, data: Path
) -> tuple[ResolvedModel, Path | None]:
    """Fit a curve if there are pairs, or else assume one. Also gives any file found beside."""
    at_age = stock.model["at_age"]
    first_age, lag = int(at_age["age"][0]), assessment.info.lag
    draft.recruitment = {"lag": first_age if lag is None else lag}
    draft.lag_reason = "the first age" if lag is None else "as stock.json says"
    beside, cause = None, "the data have no spawners and recruits"
    try:
        table = None
        if not (uses_history(assessment) and "numbers" in assessment.tables):
            table = recruitment_table(assessment)
            if table is None and data.is_file() and (table := _pairs_beside(data)):
                beside = table.grid.path
                draft.recruitment["data"] = str(beside)
        if table and lag is None and not needs_lag(table):
            own = table_pairs(table, None).lag
            if own is not None:
                draft.recruitment["lag"], draft.lag_reason = own, f"as in {table.grid.label}"
        if table or "numbers" in assessment.tables:
            resolved = _resolve(draft, draft.recruitment)
            draft.recruitment["curve"] = resolved.model["recruitment"]["curve"]
            if table and needs_lag(table):
                draft.assumptions.append(
                    f"The rows of {table.grid.label} are taken to be calendar years, with recruits "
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


def _pairs_beside(data: Path) -> Table | None:
    """The one table of SSB and recruits in the folder of a file."""
    others = sorted(
        p for p in data.parent.iterdir() if p.suffix.lower() in (".csv", ".tsv", ".txt")
    )
    found = []
    for path in others[:_MOST_FILES_BESIDE]:
        try:
            grid = read_grids(path)[0]
            if kind_of(grid) == "series" and recruitment_table(read_assessment(path)):
                found.append(table_of(grid))
        except InputError:
            continue  # the user did not ask for this file
    if len(found) > 1:
        names = " and ".join(table.grid.label for table in found)
        raise InputError(f"{names} all hold SSB and recruits; name one under [model.recruitment]")
    return found[0] if found else None


def _choose_unit(draft: Draft, assessment: Assessment) -> None:
    if "steepness" in draft.recruitment:
        draft.unit = "relative mass"
        return
    titles = [getattr(assessment.tables.get(name), "title", "") for name in ("numbers", "weight")]
    info = assessment.info
    draft.unit = mass_unit(info.numbers_unit, info.weight_unit) or mass_unit(*titles)
    if draft.unit not in (None, "t") and info.catch_unit.lower() in ("t", "tonnes"):
        draft.notes.append(
            f"Warning: in stock.json, numbers times weights are in {draft.unit} but the catch is "
            "in tonnes. Find out which holds, and set [model.units]."
        )
        draft.unit = None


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
        draft.notes.insert(0, f"Spawners and recruits are from {pairs_file.name}, found beside it.")
    return files
