"""From a study's `[model]` table, which may name files, to one with all its data inline."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note
from harvestfront.models.parameters import Parameters
from harvestfront.models.registry import model_class
from harvestfront.study.model_settings import DATA_KEYS, RECRUITMENT_DATA_KEYS, check_spelling

_CURVE_KEYS = ("a", "b", "steepness", "unfished_recruitment")


@dataclass(frozen=True)
class ResolvedModel:
    """A table that `build_model` accepts, what the assessment saw, and what the user is told."""

    model: dict[str, Any]
    observed: dict[str, Any]
    """`ssb`, `recruits` and `current_f`, where they are known."""
    notes: tuple[Note, ...]


def resolve_model(table: Mapping[str, Any], folder: Path, seed: int = 1) -> ResolvedModel:
    """Read the data that a `[model]` table names, and fit its recruitment if it has no curve.

    Paths start from `folder`. A key or a column of `at_age` that the table gives itself takes the
    place of the data's. `seed` is that of a recruitment bootstrap. Reading and fitting are cached
    by content.
    """
    kind = model_class(table.get("kind"))
    fields = kind.model_fields
    if "data" in fields:
        return ResolvedModel(dict(table), {}, ())
    if "at_age" not in fields:
        if "data" in table:
            raise InputError(f"model.data: the {table['kind']} model reads no table. Remove it.")
        return ResolvedModel(dict(table), {}, ())
    own_keys = [key for key in DATA_KEYS if key not in fields]
    check_spelling(table, own_keys, fields, "model")
    recruitment = table.get("recruitment", {})
    can_fit = "recruitment" in fields and isinstance(recruitment, Mapping)
    wants_fit = can_fit and _wants_fit(recruitment, fields["recruitment"].annotation)
    has_data = table.get("data") is not None or bool(table.get("files"))
    if not has_data:
        for key in (key for key in own_keys if table.get(key)):
            raise InputError(f"model.{key}: there is no `data` for it to apply to. Remove it.")
        if not (can_fit and "data" in recruitment):
            return ResolvedModel(dict(table), {}, ())

    # Imported here because pandas is slow to load, and many studies name no data.
    from harvestfront.study.model_tables import read_data

    reading, pairs = read_data(table, Path(folder), fields, wants_fit)
    model = reading.model | {key: value for key, value in table.items() if key not in own_keys}
    notes, observed = reading.notes, dict[str, Any]()
    if has_data and table.get("at_age") is not None:
        notes.append(_replace_columns(model, reading.model))
    if reading.current_f is not None:
        observed["current_f"] = reading.current_f
    if pairs is not None:
        observed |= {"ssb": pairs.ssb.tolist(), "recruits": pairs.recruits.tolist()}
        notes += pairs.notes
    if can_fit:
        curve = {k: value for k, value in recruitment.items() if k not in RECRUITMENT_DATA_KEYS}
        if wants_fit:
            if pairs is None:
                raise InputError(
                    "model.recruitment: the curve is to be fitted, but the data have no stock "
                    "numbers by year. Name a spawner-recruit file as `data` here, or give a and b, "
                    "or steepness and unfished_recruitment."
                )
            from harvestfront.study.model_fit import fit

            curve, said = fit(curve, pairs, seed)
            notes += said
        if wants_fit and pairs and pairs.lag is not None and "lag" not in curve:
            first_age = next(iter(model.get("at_age", {}).get("age", ())), pairs.lag)
            if pairs.lag != first_age:
                curve["lag"] = pairs.lag
                notes.append(f"The recruitment lag is {pairs.lag}, as in the fitted pairs.")
        model["recruitment"] = curve
    return ResolvedModel(model, observed, tuple(dict.fromkeys(map(_as_note, notes))))


def _as_note(note: Note | str) -> Note:
    if isinstance(note, Note):
        return note
    text = note.removeprefix("Warning: ")
    return Note("found" if text == note else "warning", "data", text)


def _wants_fit(recruitment: Mapping[str, Any], kind: Any) -> bool:
    """Whether a model's recruitment table asks for a fit, or lacks the curve's parameters."""
    known = kind.model_fields if isinstance(kind, type) and issubclass(kind, Parameters) else {}
    if "curve" not in known:
        return False
    if set(recruitment) - set(known):
        from harvestfront.models.recruitment.study_fit import FIT_KEYS

        check_spelling(recruitment, (*RECRUITMENT_DATA_KEYS, *FIT_KEYS), known, "model.recruitment")
        if set(recruitment) & set(FIT_KEYS):
            return True
    return not any(key in recruitment for key in _CURVE_KEYS)


def _replace_columns(model: dict[str, Any], from_data: Mapping[str, Any]) -> str:
    """Lay the study's own columns over the data's, in every year too, and say so."""
    given = model["at_age"]
    if not hasattr(given, "items"):
        raise InputError("model.at_age: this is not a table. Give a list for each column name.")
    own = {name: v.tolist() if hasattr(v, "tolist") else v for name, v in given.items()}
    model["at_age"] = from_data["at_age"] | own
    for key in ("biology_years", "selectivity_years"):
        if key in from_data and model[key] is from_data[key]:
            model[key] = [{n: v for n, v in year.items() if n not in own} for year in model[key]]
    return (
        f"The study's own {', '.join(own)} takes the place of the data's. "
        "The history of SSB and recruits is not worked out again."
    )
