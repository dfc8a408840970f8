"""From a study's `[model]` table, which may name files, to one with all its data inline.

`model_table` validates the keys for reading. `model_reading` then has `model_biology` and
`model_recruitment` read the data, and `model_checks` compares them with the file's own results.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypedDict

from harvestfront.models.notes import Note
from harvestfront.models.parameters import as_dict
from harvestfront.study.derivation import MANAGEMENT_FROM_DATA, ModelDerivation
from harvestfront.study.model_table import (
    Keys,
    ModelTable,
    check_reading_keys,
    lacks_curve,
    names_data,
)


class ObservedKeys(TypedDict, total=False):
    """The keys of `[observed]` that the data give."""

    ssb: list[float]
    recruits: list[float]
    current_f: float
    history: Keys


@dataclass(frozen=True)
class ResolvedModel:
    """A model with its data read and its curve fitted."""

    model: dict[str, Any]
    """The keys that `build_model` validates. Which they are is up to the model."""
    observed: ObservedKeys = field(default_factory=ObservedKeys)
    notes: tuple[Note, ...] = ()
    derivation: ModelDerivation | None = None
    """None if the model owes nothing to data."""


def resolve_model(
    keys: Keys, folder: Path, seed: int = 1, b_lim: float | None = None
) -> ResolvedModel:
    """Read the data that a `[model]` table names, and fit its recruitment if it has no curve.

    Paths start from `folder`. A key or a column of `at_age` that the table gives itself takes the
    place of the data's. `seed` is that of a recruitment bootstrap, and `b_lim` the user's, which a
    breakpoint may name. Reading and fitting are cached by content.
    """
    check_reading_keys(keys)
    if not names_data(keys):
        return ResolvedModel(dict(keys))
    # Imported here because pandas is slow to load, and many studies name no data.
    from harvestfront.study.model_checks import check_reference_points
    from harvestfront.study.model_reading import merge_with_own_keys, read_model_data
    from harvestfront.study.model_recruitment import fit_curve_keys, select_years

    data = read_model_data(ModelTable.parse(keys, Path(folder)))
    table, stock = data.table, data.stock
    pairs = select_years(data.pairs, table.recruitment.pairs)
    model, notes = merge_with_own_keys(data)
    notes += check_reference_points(table)
    observed = ObservedKeys()
    if stock.current_f is not None:
        observed["current_f"] = stock.current_f
    if stock.series:
        observed["history"] = stock.series
    if pairs is not None:
        observed["ssb"], observed["recruits"] = pairs.ssb.tolist(), pairs.recruits.tolist()
        notes += pairs.notes
    fit = None
    if table.needs_fit:
        curve_keys = table.recruitment.curve_keys or {}
        model["recruitment"], fit = fit_curve_keys(
            curve_keys, pairs, _first_age(model), seed, b_lim
        )
        notes += fit.notes
    recent, chosen = stock.recent, table.recruitment.pairs
    if recent and pairs and pairs.year is not None and not chosen.is_every_year:
        recent = recent.model_copy(update={"fitted_years": pairs.year.tolist()})
    derivation = ModelDerivation(
        read_with=data.keys_read_with(),
        fit=fit,
        current_f=stock.current_f,
        past=stock.past,
        recent=recent,
    )
    model, derivation = _with_management_history(_with_calendar(model, derivation), derivation)
    return ResolvedModel(model, observed, tuple(dict.fromkeys(notes)), derivation)


def resolve_stored_model(
    keys: Keys, derivation: ModelDerivation, seed: int, b_lim: float | None
) -> ResolvedModel:
    """Complete a result's model from what the result kept of its data, in place of files.

    The curve is fitted again only if the keys lack it.
    """
    model, notes = dict(keys), list[Note]()
    if derivation.fit and lacks_curve(keys):
        from harvestfront.study.model_recruitment import fit_curve_keys, pairs_of_fit

        pairs = pairs_of_fit(derivation.fit)
        model["recruitment"], fit = fit_curve_keys(
            as_dict(keys.get("recruitment")), pairs, _first_age(model), seed, b_lim
        )
        derivation, notes = derivation.model_copy(update={"fit": fit}), fit.notes
    model, derivation = _with_management_history(_with_calendar(model, derivation), derivation)
    return ResolvedModel(model, notes=tuple(notes), derivation=derivation)


def _first_age(model: Keys) -> float | None:
    """The youngest age in a model's `at_age`, if it has that table."""
    return next(iter(as_dict(model.get("at_age")).get("age", ())), None)


def _with_calendar(model: dict[str, Any], derivation: ModelDerivation) -> dict[str, Any]:
    """Add the year of the initial state to the model's `future`, unless that gives its own."""
    if derivation.recent is None or not hasattr(model.get("future"), "items"):
        return model
    calendar = {"starting_year": derivation.recent.starting_year}
    return model | {"future": calendar | as_dict(model["future"])}


def _with_management_history(
    model: dict[str, Any], derivation: ModelDerivation
) -> tuple[dict[str, Any], ModelDerivation]:
    """Add `initial_F` and `history` from the data, where the model's management gives none.

    The derivation that is returned records which of them the study gave itself.
    """
    if not hasattr(model.get("management"), "items"):
        return model, derivation.model_copy(update={"own_management": []})
    management = as_dict(model["management"])
    own_history = management.setdefault("history", {})
    given = {*management, *(f"history.{key}" for key in as_dict(own_history))}
    if derivation.current_f is not None:
        management.setdefault("initial_F", derivation.current_f)
    if derivation.past and isinstance(own_history, dict):
        has_lengths = "length" in as_dict(model.get("at_age"))
        from_data = derivation.past.management_history(management, has_lengths)
        if derivation.recent:
            from_data["recruits"] = derivation.recent.only_fitted(from_data["recruits"])
        management["history"] = from_data | own_history
    own = [key for key in MANAGEMENT_FROM_DATA if key in given]
    return model | {"management": management}, derivation.model_copy(update={"own_management": own})
