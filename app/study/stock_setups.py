"""Each stock of a mixed fishery as a study by itself, for the analyses of one stock."""

from typing import Any

from harvestfront.models.base import Stock
from harvestfront.models.errors import place
from harvestfront.models.notes import Note
from harvestfront.models.recruitment.b_lim import provisional
from harvestfront.models.stock_targets import StockTargets
from harvestfront.problems.space import usual_f_bounds
from harvestfront.study.derivation import Derivations, StockDerivation
from harvestfront.study.setup import Setup, as_table
from harvestfront.study.study_source import StoredRun, StudySource


def stock_derivations(setup: Setup, scenario: str = "") -> dict[str, StockDerivation]:
    """What each stock owes to its data, in one scenario or else in the main model."""
    is_listed = bool(scenario and setup.spec.scenarios)
    derivation = setup.derivations.of_model(scenario if is_listed else None)
    return derivation.stocks if derivation else {}


def stock_setups(setup: Setup, scenario: str = "") -> dict[str, Setup]:
    """A single-stock Setup for each stock that has a long run. No file is read."""
    fishery = setup.cases[scenario].model if scenario else setup.model
    derivations, setups = stock_derivations(setup, scenario), {}
    for name, stock in fishery.member_stocks().items():
        derivation = derivations.get(name, StockDerivation())
        notes: tuple[Note, ...] = ()
        if derivation.b_lim_is_provisional and stock.b_lim:
            notes = (provisional(stock.b_lim, f"model.stocks.{name}"),)
        stored = StoredRun(notes, Derivations(model=derivation.model), stock.b_lim)
        with place(f"the stock '{name}'"):
            table = _study_of(setup, stock, derivation) | {"title": name}
            setups[name] = Setup.of(StudySource(table, stored=stored))
    return setups


def _study_of(setup: Setup, stock: Stock, derivation: StockDerivation) -> dict[str, Any]:
    """The keys of a study of one stock, with the fishery's settings."""
    spec, own = setup.spec, stock.study_keys
    shared_targets = spec.targets.model_dump(exclude=set(StockTargets.model_fields))
    table = {
        "seed": spec.seed,
        "model": as_table(stock.model),
        "decisions": usual_f_bounds(stock.model),
        "observed": {
            **own.get("observed", {}),
            **derivation.observed.model_dump(exclude_none=True),
        },
        "targets": {**shared_targets, **own.get("targets", {}), "b_lim": stock.b_lim},
        "simulation": spec.simulation.model_dump(exclude_unset=True),
        "perturbations": spec.perturbations.model_dump(exclude_unset=True),
        "pgy": spec.pgy.model_dump(),
    }
    if spec.forecast is not None or own.get("forecast"):
        shared = spec.forecast.model_dump(exclude_unset=True) if spec.forecast else {}
        table["forecast"] = {**shared, **own.get("forecast", {})}
    return table
