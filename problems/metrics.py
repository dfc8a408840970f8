"""The catalogue of metrics: what each is called, its unit, and how it is found."""

from collections.abc import Mapping
from dataclasses import replace
from enum import Enum, auto

from harvestfront.models.arrays import Array
from harvestfront.models.base import Model, Quantity

Columns = dict[str, Array]
"""`status` codes, each metric by name, and `<metric>_se` for the Monte Carlo ones."""


class Source(Enum):
    """The part of the model protocol that a metric comes from."""

    EQUILIBRIUM = auto()
    LINEARISATION = auto()
    RETURNS = auto()
    STATIONARY = auto()
    RECOVERY = auto()


_YIELD = "{catch} per year"
_CATALOGUE: Mapping[Source, Mapping[str, Quantity]] = {
    Source.EQUILIBRIUM: {
        "yield": Quantity("Yield", _YIELD),
        "biomass_impact": Quantity("Biomass impact", "share of unfished", "low"),
        "size_structure_impact": Quantity("Size-structure impact", "relative change", "zero"),
        "r0": Quantity("R0", "ratio"),
        "ssb": Quantity("SSB", "{stock}"),
        "spr": Quantity("SPR", "share of unfished"),
        "yield_per_recruit": Quantity("Yield per recruit", "{catch} per unit of recruits"),
        "ssb_per_recruit": Quantity("SSB per recruit", "{stock} per unit of recruits"),
    },
    Source.LINEARISATION: {"local_resilience": Quantity("Local resilience", "per {time}")},
    Source.RETURNS: {
        "resilience": Quantity("Resilience", "per {time}"),
        "basin_time": Quantity("Basin-time resilience", "share returning in time"),
        "unreturned": Quantity("Perturbations that never return", "share", "low"),
    },
    Source.STATIONARY: {
        "harmonic_yield": Quantity("Harmonic mean yield", _YIELD),
        "geometric_yield": Quantity("Geometric mean yield", _YIELD),
        "mean_yield": Quantity("Mean yield", _YIELD),
        "median_yield": Quantity("Median yield", _YIELD),
        "mean_ssb": Quantity("Mean SSB", "{stock}"),
        "median_ssb": Quantity("Median SSB", "{stock}"),
        "risk": Quantity("Risk of SSB below B_lim", "probability", "low"),
        "yield_variability": Quantity("Yearly change in yield", "share of mean yield", "low"),
    },
    Source.RECOVERY: {"recovery_time": Quantity("Recovery time", "years", "low")},
}
_SOURCES = {name: source for source, names in _CATALOGUE.items() for name in names}


def source_of(metric: str) -> Source:
    """Where a metric comes from. A model's own metrics come from its equilibrium."""
    return _SOURCES.get(metric, Source.EQUILIBRIUM)


def quantities(model: Model) -> dict[str, Quantity]:
    """Every metric of a model, in the model's units."""
    units = model.units.model_dump()
    shared = {
        name: replace(quantity, unit=quantity.unit.format_map(units))
        for group in _CATALOGUE.values()
        for name, quantity in group.items()
    }
    return shared | dict(model.extra_metrics())


def as_cost(values: Array, better: str) -> Array:
    """A metric turned so that lower is better, given its Quantity's `better`."""
    if better == "high":
        return -values
    return abs(values) if better == "zero" else values
