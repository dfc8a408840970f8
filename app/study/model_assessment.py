"""The assessment that a `[model]` table names, and its own recruitment curve."""

from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

from harvestfront.models.age_structured.changes import carries_over
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, warning
from harvestfront.models.recruitment.curves import SHAPED
from harvestfront.models.recruitment.study_fit import FIT_KEYS
from harvestfront.readers.adjustments import adjust_assessment
from harvestfront.readers.assessment import Assessment
from harvestfront.readers.formats import format_of, read_assessment
from harvestfront.readers.formats.table_files import quantity_for
from harvestfront.study.model_settings import (
    CURVE_FORMS,
    DataSettings,
    as_numbers,
    described,
    locate,
    settings_in,
)


def assessment_of(table: Mapping[str, Any], folder: Path, every_column: bool = False) -> Assessment:
    """The assessment that a `[model]` table names, with the values that it gives in its place."""
    settings, files = settings_in(DataSettings, table, "model"), table.get("files") or {}
    if not isinstance(files, Mapping):
        raise InputError('model.files: this is not a table. Write lines such as numbers = "n.txt".')
    source = _source(table, folder)
    base = None if isinstance(source, Path) else folder
    values = {
        f"model.files.{k}": v for k, v in files.items() if isinstance(v, int | float | list | tuple)
    }
    located = {
        key: locate(file, base, f"model.files.{key}")
        for key, file in files.items()
        if f"model.files.{key}" not in values
    }
    if table.get("natural_mortality") is not None:
        values["model.natural_mortality"] = table["natural_mortality"]
    constants = tuple(
        (key, quantity_for(key.rpartition(".")[2]), as_numbers(value, key))
        for key, value in values.items()
    )
    read = read_assessment(source, located, settings.sheet, every_column, settings.stock)
    return adjust_assessment(read, constants, settings.last_year)


def with_stated_curve(
    table: Mapping[str, Any], folder: Path
) -> tuple[Mapping[str, Any], list[Note]]:
    """The table with the assessment's own curve under its keys, unless it asks for a fit."""
    given = table.get("recruitment", {})
    stated = has_own_format(table, folder) and assessment_of(table, folder).model.get("recruitment")
    if not (stated and isinstance(given, Mapping)):
        return table, []
    own = deepcopy(stated.value)
    forms = [form for form in CURVE_FORMS if given.keys() & form]
    curve = given.get("curve", own["curve"])
    is_other_curve = curve != own["curve"]
    # A result folder or a sweep cannot fit, so what they would keep is kept here too.
    is_other_form = is_other_curve and not carries_over(own, curve)
    if given.keys() & {"data", *FIT_KEYS} or (is_other_form and not forms):
        return table, []
    for form in (form for form in CURVE_FORMS if forms and (form not in forms or is_other_form)):
        own = {key: value for key, value in own.items() if key not in form}
    if is_other_curve:
        own.pop("shape", None)
    kept = {key: value for key, value in own.items() if key not in given}
    notes = [stated.note("recruitment", f"Recruitment has {described(kept)}")] if kept else []
    if is_other_curve and (carried := [k for k in kept if any(k in f for f in CURVE_FORMS)]):
        remedy = "" if curve in SHAPED else ' To fit it instead, add errors = "lognormal".'
        text = (
            f"the {curve} curve is not fitted: it keeps the {' and '.join(carried)} of the "
            f"assessment's {own['curve']} curve.{remedy}"
        )
        notes.append(warning("recruitment.curve", text))
    elif kept.keys() & {"steepness", "b"}:
        notes += assessment_of(table, folder).curve_notes
    return {**table, "recruitment": own | dict(given)}, notes


def has_own_format(table: Mapping[str, Any], folder: Path) -> bool:
    """Whether the data are in a format of their own, which can state a curve and its results."""
    return format_of(_source(table, folder)) is not None


def _source(table: Mapping[str, Any], folder: Path) -> Any:
    return None if table.get("data") is None else locate(table["data"], folder, "model.data")
