"""From a study's `[model]` table, which may name files, to one with all its data inline."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harvestfront.models.base import Model
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, assumed
from harvestfront.models.parameters import as_dict
from harvestfront.models.recruitment.study_fit import FIT_KEYS
from harvestfront.models.recruitment.years import Years
from harvestfront.models.registry import model_class
from harvestfront.study.model_settings import (
    CURVE_KEYS,
    DATA_KEYS,
    RECRUITMENT_DATA_KEYS,
    Reading,
    check_spelling,
    has_data,
)

_PAIR_KEYS = (*RECRUITMENT_DATA_KEYS, *Years.model_fields)


@dataclass(frozen=True)
class ResolvedModel:
    """A table that `build_model` accepts, what the assessment saw, and what the user is told."""

    model: dict[str, Any]
    observed: dict[str, Any]
    """`ssb`, `recruits`, `current_f` and `history`, where they are known."""
    notes: tuple[Note, ...]


def resolve_model(
    table: Mapping[str, Any], folder: Path, seed: int = 1, b_lim: float | None = None
) -> ResolvedModel:
    """Read the data that a `[model]` table names, and fit its recruitment if it has no curve.

    Paths start from `folder`. A key or a column of `at_age` that the table gives itself takes the
    place of the data's. `seed` is that of a recruitment bootstrap, and `b_lim` the user's, which a
    breakpoint may name. Reading and fitting are cached by content.
    """
    kind = model_class(table.get("kind"))
    _check_keys(table, kind)
    if not _names_files(table, kind):
        return ResolvedModel(dict(table), {}, ())
    # Imported here because pandas is slow to load, and many studies name no data.
    from harvestfront.study.model_assessment import with_stated_curve
    from harvestfront.study.model_checks import check_reference_points
    from harvestfront.study.model_fit import chosen_pairs, fit
    from harvestfront.study.model_tables import read_data

    table, stated = with_stated_curve(table, Path(folder))
    reading, pairs = read_data(table, Path(folder), kind.model_fields, is_fitted(table))
    pairs = chosen_pairs(pairs, table.get("recruitment"))
    model, notes = _with_own_keys(reading.model, reading.notes + stated, table, kind)
    if has_data(table) and "biology_years" in kind.model_fields:
        notes += check_reference_points(table, Path(folder))
    observed: dict[str, Any] = {} if reading.current_f is None else {"current_f": reading.current_f}
    observed |= {"history": reading.series} if reading.series else {}
    if pairs is not None:
        observed |= {"ssb": pairs.ssb.tolist(), "recruits": pairs.recruits.tolist()}
        notes += pairs.notes
    if is_fitted(table):
        first_age = next(iter(as_dict(model.get("at_age")).get("age", ())), None)
        model["recruitment"], said = fit(
            model.get("recruitment", {}), pairs, first_age, seed, b_lim
        )
        notes += said
    if hasattr(model.get("management"), "items"):
        model["management"] = _with_past(model, reading)
    return ResolvedModel(model, observed, tuple(dict.fromkeys(notes)))


def _with_past(model: dict[str, Any], reading: Reading) -> dict[str, Any]:
    """The assessment's latest F and its history, under any that the study gives itself."""
    latest = {} if reading.current_f is None else {"initial_F": reading.current_f}
    management = as_dict(model["management"])
    own, past = management.get("history", {}), reading.past(model)
    return latest | management | {"history": past | own if isinstance(own, dict) else own}


def is_fitted(table: Mapping[str, Any]) -> bool:
    """Whether the table names data, and asks for a fit or lacks its curve's parameters."""
    kind, given = model_class(table.get("kind")), table.get("recruitment", {})
    if not (_names_files(table, kind) and "curve" in _curve_keys(kind)):
        return False
    return isinstance(given, Mapping) and bool(
        given.keys() & FIT_KEYS or given.keys().isdisjoint(CURVE_KEYS)
    )


def _data_keys(kind: type[Model]) -> list[str]:
    """The keys that direct the reading. None for a model that reads no table, or its own."""
    fields = kind.model_fields
    reads = "at_age" in fields and "data" not in fields
    return [key for key in DATA_KEYS if reads and key not in fields]


def _curve_keys(kind: type[Model]) -> Collection[str]:
    field = kind.model_fields.get("recruitment")
    return getattr(field and field.annotation, "model_fields", ())


def _names_files(table: Mapping[str, Any], kind: type[Model]) -> bool:
    has_pairs = "recruitment" in kind.model_fields and "data" in as_dict(table.get("recruitment"))
    return bool(_data_keys(kind)) and (has_data(table) or has_pairs)


def _check_keys(table: Mapping[str, Any], kind: type[Model]) -> None:
    """Refuse the keys for reading that are misspelt or have nothing to read."""
    data_keys, curve_keys = _data_keys(kind), _curve_keys(kind)
    if "data" in table and "data" not in (*data_keys, *kind.model_fields):
        raise InputError(f"model.data: the {table['kind']} model reads no table. Remove it.")
    check_spelling(table, data_keys, kind.model_fields, "model")
    if data_keys and "curve" in curve_keys:
        own = (*_PAIR_KEYS, *FIT_KEYS)
        check_spelling(as_dict(table.get("recruitment")), own, curve_keys, "model.recruitment")
    for key in (key for key in data_keys if not has_data(table) and table.get(key)):
        raise InputError(f"model.{key}: there is no `data` for it to apply to. Remove it.")


def _with_own_keys(
    read: dict[str, Any], notes: list[Note], table: Mapping[str, Any], kind: type[Model]
) -> tuple[dict[str, Any], list[Note]]:
    """The data's keys under the study's own. Its columns are changes to the data's."""
    own = {key: value for key, value in table.items() if key not in _data_keys(kind)}
    if isinstance(curve := own.get("recruitment"), Mapping):
        own["recruitment"] = {k: v for k, v in curve.items() if k not in _PAIR_KEYS}
    for key in ("fleet_shares", "units"):  # one entry may be changed alone
        if key in read and isinstance(own.get(key), Mapping) and own[key]:
            own[key] = read[key] | dict(own[key])
    if "life_history" in read:
        own.pop("life_history", None)  # its keys are among those that were read
    if not has_data(table) or (given := own.pop("at_age", None)) is None:
        return read | own, notes
    if not hasattr(given, "items"):
        raise InputError("model.at_age: this is not a table. Give a list for each column name.")
    columns = {name: v.tolist() if hasattr(v, "tolist") else v for name, v in given.items()}
    for name in (name for name in columns if isinstance(columns[name], int | float)):
        raise InputError(f"model.at_age: '{name}' is not a list. Give one value for each age.")
    text = (
        f"The study's own {', '.join(columns)} takes the place of the data's. "
        "The history of SSB and recruits is not worked out again."
    )
    kept = [
        note for note in notes if not ("numbers" in columns and note.subject == "initial_state")
    ]
    changed = kind.changed_table(read, {f"at_age.{name}": v for name, v in columns.items()})
    return changed | own, [*kept, assumed("at_age", text)]
