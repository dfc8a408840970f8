"""Pareto fronts and pretty good yield regions for fishery harvest strategies.

The names in `__all__` are the public API. Each is imported on first use, so that the command
line starts at once.
"""

from importlib import import_module

from harvestfront.version import __version__ as __version__

# `typing` takes a while to import, during which Ctrl-C would end a command in a traceback.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from harvestfront.api import (
        Result as Result,
        Study as Study,
        fit_recruitment as fit_recruitment,
        load_result as load_result,
        load_study as load_study,
    )
    from harvestfront.models.age_structured import AgeStructured as AgeStructured
    from harvestfront.models.age_structured.management.rule import HarvestRule as HarvestRule
    from harvestfront.models.base import (
        Decision as Decision,
        Equilibrium as Equilibrium,
        Model as Model,
        Paths as Paths,
        Perturbations as Perturbations,
        Quantity as Quantity,
        SeriesMetric as SeriesMetric,
        Status as Status,
        Stock as Stock,
        Units as Units,
    )
    from harvestfront.models.density_dependent import DensityDependent as DensityDependent
    from harvestfront.models.errors import InputError as InputError
    from harvestfront.models.mixed_fishery import MixedFishery as MixedFishery
    from harvestfront.models.multi_stock import MultiStockModel as MultiStockModel
    from harvestfront.models.seasonal import Seasonal as Seasonal
    from harvestfront.models.stage_structured import StageStructured as StageStructured
    from harvestfront.problems.problem import HarvestProblem as HarvestProblem
    from harvestfront.problems.reference.table import reference_points as reference_points

_MODULES = {
    "api": "Study load_study Result load_result fit_recruitment",
    "models.age_structured": "AgeStructured",
    "models.age_structured.management.rule": "HarvestRule",
    "models.base": "Model Decision Equilibrium Paths Perturbations Quantity Status Units "
    "SeriesMetric Stock",
    "models.density_dependent": "DensityDependent",
    "models.errors": "InputError",
    "models.mixed_fishery": "MixedFishery",
    "models.multi_stock": "MultiStockModel",
    "problems.problem": "HarvestProblem",
    "models.seasonal": "Seasonal",
    "models.stage_structured": "StageStructured",
    "problems.reference.table": "reference_points",
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names.split()}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> "Any":
    if name not in _HOMES:
        raise AttributeError(f"module 'harvestfront' has no attribute {name!r}")
    return getattr(import_module(f"harvestfront.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
