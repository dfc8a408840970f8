"""Pareto fronts and pretty good yield regions for fishery harvest strategies.

The names in `__all__` are the public API. Each is imported on first use, so that the command
line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from harvestfront.models.age_structured import AgeStructured as AgeStructured
    from harvestfront.models.base import (
        Decision as Decision,
        Equilibrium as Equilibrium,
        Model as Model,
        Paths as Paths,
        Perturbations as Perturbations,
        Quantity as Quantity,
        Status as Status,
        Units as Units,
    )
    from harvestfront.models.density_dependent import DensityDependent as DensityDependent
    from harvestfront.models.errors import InputError as InputError
    from harvestfront.models.seasonal import Seasonal as Seasonal
    from harvestfront.models.stage_structured import StageStructured as StageStructured
    from harvestfront.problems.reference.table import reference_points as reference_points
    from harvestfront.recruitment import fit_recruitment as fit_recruitment
    from harvestfront.results.result import Result as Result, load_result as load_result
    from harvestfront.study.study import Study as Study, load_study as load_study

__version__ = "0.1.0"

_HOMES = {
    "InputError": "models.errors",
    "Model": "models.base",
    "Decision": "models.base",
    "Equilibrium": "models.base",
    "Paths": "models.base",
    "Status": "models.base",
    "Units": "models.base",
    "AgeStructured": "models.age_structured",
    "StageStructured": "models.stage_structured",
    "Seasonal": "models.seasonal",
    "DensityDependent": "models.density_dependent",
    "Perturbations": "models.base",
    "Quantity": "models.base",
    "fit_recruitment": "recruitment",
    "reference_points": "problems.reference.table",
    "Study": "study.study",
    "load_study": "study.study",
    "Result": "results.result",
    "load_result": "results.result",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'harvestfront' has no attribute {name!r}")
    return getattr(import_module(f"harvestfront.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
