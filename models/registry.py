"""Finding a model by the `kind` that a study file names."""

from collections.abc import Mapping
from importlib import import_module
from importlib.metadata import entry_points
from typing import Any

from harvestfront.models.base import Model
from harvestfront.models.errors import InputError, suggest

_BUILT_IN = ("age_structured", "stage_structured", "seasonal", "density_dependent", "mixed_fishery")


def model_class(kind: object) -> type[Model]:
    """The class of a `kind` of model: built in, imported, or from a package's entry point.

    The group of the entry points is `harvestfront.models`.
    """
    if isinstance(kind, str) and kind in Model.kinds:
        return Model.kinds[kind]
    if kind in _BUILT_IN:
        import_module(f"harvestfront.models.{kind}")
        return Model.kinds[str(kind)]
    installed = entry_points(group="harvestfront.models")
    if isinstance(kind, str) and kind in installed.names:
        found: type[Model] = installed[kind].load()
        return found
    known = dict.fromkeys([*_BUILT_IN, *Model.kinds, *sorted(installed.names)])
    cause = "this key is missing" if kind is None else f"there is no model {kind!r}"
    raise InputError(f"model.kind: {cause}. {suggest(str(kind), known)}")


def build_model(table: Mapping[str, Any]) -> Model:
    """The model that a `[model]` table describes."""
    return model_class(table.get("kind")).parse(table, "model")
