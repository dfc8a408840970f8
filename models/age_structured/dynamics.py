"""The age-structured model, as the protocol in models/base.py sees it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from harvestfront.models.age_structured import decisions, draws, simulation
from harvestfront.models.age_structured.assumptions import describe
from harvestfront.models.age_structured.draws import Draws
from harvestfront.models.age_structured.equilibrium_kernel import ssb_by_curve
from harvestfront.models.age_structured.fishery import Fishery
from harvestfront.models.age_structured.fishing import Batch
from harvestfront.models.age_structured.management import assumptions as managed, loop, plan
from harvestfront.models.age_structured.management.loop import LoopDraws
from harvestfront.models.age_structured.management.manager import MANAGING, Manager
from harvestfront.models.age_structured.parameters import AgeParameters
from harvestfront.models.age_structured.rules import RULES
from harvestfront.models.age_structured.series import NAMES, State
from harvestfront.models.age_structured.stock import Stock, shape_of
from harvestfront.models.age_structured.workings import Sets, Workings
from harvestfront.models.arrays import Array, BoolArray, IntArray
from harvestfront.models.base import (
    ClosedLoop,
    Decision,
    Equilibrium,
    Harvest,
    Model,
    Paths,
    Perturbations,
    Quantity,
    SeriesMetric,
    Start,
    batch_size,
)
from harvestfront.models.errors import InputError, place, suggest


class AgeDynamics(AgeParameters, Model):
    """The age-structured model's decisions, equilibria and simulations.

    year.py has the equations of one year, recruitment.py those of renewal, and rules.py says how
    F answers to the stock. With `management`, simulations follow the closed loop in that folder.
    """

    # A slot, unlike a private attribute, is left behind by copies and comparisons.
    __slots__ = ("_kept_arrays", "_kept_management")

    @model_validator(mode="after")
    def _check_management(self) -> Self:
        with place("management"):
            self._managed()
        return self

    @property
    def closed_loop(self) -> ClosedLoop | None:
        return self._managed()[1]

    def decisions(self) -> Mapping[str, Decision]:
        """Blocks of ages, F_age_<a>_<b>, are too many to list; `decision` knows them."""
        if self._manager and self.closed_loop:
            own = {} if self._manager.rule else self.closed_loop.without.decisions()
            return {**own, **self._manager.decisions}
        by_age = (f"F_age_{age:g}" for age in self._stock.ages)
        return {**self._arrays.decisions, **{name: self.decision(name) for name in by_age}}

    def decision(self, name: str) -> Decision:
        if self._manager and (managing := self._manager.decision(name)):
            return managing
        general = self._arrays.decisions
        if name == "delta_rec" and self.growth:
            return decisions.with_lengths(general[name], self.growth)
        if name in general:
            return general[name]
        if block := decisions.age_block(self._stock, name):
            ages = self._stock.ages[block]
            span = f"age {ages[0]:g}" if len(ages) == 1 else f"ages {ages[0]:g} to {ages[-1]:g}"
            return decisions.rate(self._stock, f" at {span}")
        if name in MANAGING:
            raise InputError(f"{name} needs [model.management], with a rule that has it.")
        known = [*general, "F_age_<a>", "F_age_<a>_<b>"]
        raise InputError(f"the {self.kind} model has no decision '{name}'. {suggest(name, known)}")

    def check_decisions(self, names: Collection[str]) -> None:
        if self._manager:
            self._manager.check_decisions(names)
        if not (self._manager and self._manager.rule):
            super().check_decisions(names)
            decisions.check_rates(self._stock, names)

    def conflicts(self, harvest: Harvest) -> Mapping[str, BoolArray]:
        if "B_cutoff" not in harvest:
            return {}
        message = "B_cutoff is above B_trigger, which is 0 if not given. Lower it, or raise that."
        return {message: harvest["B_cutoff"] > harvest.get("B_trigger", 0)}

    def patterns(self, rates: Collection[str]) -> Mapping[str, Mapping[str, float]]:
        current = decisions.current_pattern(self._stock, rates)
        return {"current pattern": current} if any(current.values()) else super().patterns(rates)

    def extra_metrics(self) -> Mapping[str, Quantity]:
        unit = f"{self.units.catch} per {self.units.time}"
        by_fleet = {
            f"yield_{fleet}": Quantity(
                f"Yield of {fleet}",
                unit,
                role="yield",
                description="This fleet's part of the yield, once the stock has settled.",
            )
            for fleet in self._stock.fleets
        }
        return {
            "recruits": Quantity(
                "Recruits",
                f"per {self.units.time}",
                description="The young fish that join the stock each year, once it has settled.",
            ),
            "biomass": Quantity(
                "Total biomass",
                self.units.catch,
                description="The weight of all ages on 1 January, once the stock has settled.",
            ),
            **self.economics.metrics(self.table),
            **by_fleet,
            "catch": Quantity(
                "Catch, with discards",
                unit,
                role="yield",
                description="All that fishing kills in a year, once the stock has settled.",
            ),
            "r0_uncut": Quantity(
                "R0 at the uncut F", "ratio", description="R0 if the harvest rule never cut F."
            ),
            "mean_catch": SeriesMetric(
                "Mean catch, with discards",
                unit,
                role="yield",
                description="The mean of all that fishing kills, discards included.",
                series=("catch",),
                failed=0.0,
            ),
        }

    def assumptions(self) -> Sequence[str]:
        own = describe(self, self._stock, self._arrays.has_discards)
        return [*managed.describe(self._manager), *own] if self._manager else own

    @property
    def is_noisy(self) -> bool:
        if self._manager and self._manager.is_noisy:
            return True
        recruitment = self.recruitment
        sigmas = [member.sigma for member in recruitment.ensemble] or [recruitment.sigma]
        choices = (recruitment.ensemble, self.biology_years, self.selectivity_years)
        sigmas += [self.advice_error.sigma, self.advice_error.ssb_sigma]
        return any(sigmas) or max(map(len, choices)) > 1

    @property
    def has_initial_state(self) -> bool:
        return "numbers" in (self.at_age or {})

    def equilibrium(self, harvest: Harvest) -> Equilibrium:
        return self._fishery(harvest).equilibrium()

    def local_resilience(self, harvest: Harvest) -> Array:
        return 1 - self._fishery(harvest).largest_modulus()

    def growth_rate(self, harvest: Harvest) -> Array:
        if self._manager and self._manager.rule:
            return super().growth_rate(harvest)
        return self._fishery(harvest).growth_rate()

    def return_times(
        self, harvest: Harvest, perturbations: Perturbations, rng: np.random.Generator
    ) -> Array:
        return simulation.return_times(self._fishery(harvest), perturbations, rng)

    def draw(self, years: int, replicates: int, rng: np.random.Generator) -> Any:
        own = draws.draw(self, self._stock.curves, years, replicates, rng)
        return loop.draw(self.management, own, rng) if self.management else own

    def simulate(
        self, harvest: Harvest, draws: Any, keep_years: int, start: Start, detail: bool = False
    ) -> Paths:
        names = ["yield", "ssb"] + ["recruits", "realised_F"] * detail
        names += ["catch"] * (detail and self._arrays.has_discards)
        names = names[:2] + list(loop.DETAIL) if detail and self.management else names
        found = self._project(harvest, draws, keep_years, start, names)
        return Paths(found.pop("yield"), found.pop("ssb"), found)

    def series(
        self, harvest: Harvest, draws: Any, keep_years: int, start: Start, names: Collection[str]
    ) -> Mapping[str, Array]:
        """From "equilibrium", each replicate starts at its own curve's, even if that is no fish."""
        draws = draws._replace(long_run=True) if isinstance(draws, Draws) else draws
        if isinstance(draws, LoopDraws):
            draws = draws._replace(stock=draws.stock._replace(long_run=True))
        if type(self).simulate is AgeDynamics.simulate:
            known = [name for name in (plan.NAMES if self.management else NAMES) if name in names]
            return self._project(harvest, draws, keep_years, start, known)
        found = super().series(harvest, draws, keep_years, start, names)
        return {"catch": found["yield"], **found}

    def is_doomed(self, harvest: Harvest, state: Equilibrium) -> BoolArray:
        """Whether the mean past year leaves no stock, on any curve times the mean of its noise."""
        arrays = self._arrays
        ssb = ssb_by_curve(arrays.on_average(harvest).batch, arrays.steepest_curve)
        return np.asarray(ssb[:, 0] == 0)

    @classmethod
    def stack(cls, models: Sequence[Self]) -> Callable[[IntArray, Harvest], Equilibrium]:
        tables = [model.table for model in models]
        if len(set(map(shape_of, models, tables))) != 1:
            return super().stack(models)
        sets = Sets(models, tables, models[0].check_decisions)
        return lambda which, harvest: sets.fishery(harvest, which).equilibrium()

    def _managed(self) -> tuple[Manager, ClosedLoop] | tuple[None, None]:
        if (settings := self.management) is None:
            return None, None
        kept: tuple[Manager, ClosedLoop] | None = getattr(self, "_kept_management", None)
        if kept is None:
            stock = self.model_copy(update={"management": None})
            manager = Manager(self, settings, stock._arrays, self.units.model_dump())
            exact = stock.model_copy(update={"advice_error": type(self.advice_error)()})
            own = [*manager.decisions, *(name for rule in RULES for name in rule._fields)]
            perfect = partial(exact.model_copy, update={"management": settings.perfect()})
            kept = manager, ClosedLoop(exact, perfect, own, settings.lag, not manager.rule)
            object.__setattr__(self, "_kept_management", kept)
        return kept

    @property
    def _manager(self) -> Manager | None:
        return self._managed()[0]

    @property
    def _arrays(self) -> Workings:
        if self._manager:
            return self._manager.arrays
        arrays: Workings | None = getattr(self, "_kept_arrays", None)
        if arrays is None:
            arrays = Workings(self, self.check_decisions, self.units.stock)
            object.__setattr__(self, "_kept_arrays", arrays)
        return arrays

    @property
    def _stock(self) -> Stock:
        return self._arrays.main.stock

    def _fishery(self, harvest: Harvest) -> Fishery:
        if self._manager and set(harvest) != {"F"}:
            if self._manager.rule:
                raise InputError(f"the rule '{self._manager.settings.rule}' has no equilibrium.")
            harvest = self._manager.open_loop_part(harvest)
        return self._arrays.main.fishery(harvest)

    def _check_draws(self, draws: Draws, keep_years: int) -> None:
        """The kernels do not check their indices."""
        years = len(draws.recruitment)
        if not 1 <= keep_years <= years:
            raise InputError(f"keep_years is {keep_years}. Give a number from 1 to {years}.")
        for picked, past in (
            (draws.biology_year, self.biology_years),
            (draws.selectivity_year, self.selectivity_years),
        ):
            if picked.max() >= max(len(past), 1) or (
                past and (draws.steady or len(picked) < years)
            ):
                raise InputError("the draws are another model's. Use this model's `draw`.")

    def _project(
        self, harvest: Harvest, draws: Any, keep_years: int, start: Start, names: Sequence[str]
    ) -> dict[str, Array]:
        if isinstance(draws, LoopDraws) != bool(self.management):
            raise InputError("the draws are another model's. Use this model's `draw`.")
        if manager := self._manager:
            self.check_decisions(harvest)
            self._check_draws(draws.stock, keep_years)
            state = self._state(manager.open_loop_part(harvest), draws.stock, start)
            return loop.project(manager, harvest, state, start, draws, keep_years, names)
        self._check_draws(draws, keep_years)
        batch = self._arrays.over_years(self._fishery(harvest).batch, harvest)
        state = self._state(harvest, draws, start)
        paths = simulation.project(batch, state, draws, keep_years, list(map(NAMES.index, names)))
        found = dict(zip(names, paths, strict=True))
        if "realised_F" in found:
            found["realised_F"] = self._realised(harvest, batch, draws, found["realised_F"])
        return found

    def _state(self, harvest: Harvest, draws: Draws, start: Start) -> State:
        if start == "initial":
            return self._initial_state(batch_size(harvest), len(draws.mean_curves.a))
        if draws.long_run:
            return simulation.long_run_state(self._arrays.on_average(harvest), draws.mean_curves)
        return simulation.equilibrium_state(self._fishery(harvest), len(draws.mean_curves.a))

    def _initial_state(self, strategies: int, members: int) -> State:
        if not self.has_initial_state:
            raise InputError(
                'simulation.start is "initial", but the table by age has no column '
                "'numbers'. Add it, or start from \"equilibrium\"."
            )
        start = (self.initial_numbers, self.past_ssb, np.ones(members))
        return State._make(np.tile(np.array(values, float), (strategies, 1)) for values in start)

    def _realised(self, harvest: Harvest, batch: Batch, draws: Draws, level: Array) -> Array:
        """The mean F over the Fbar ages; without them, F itself or else the highest F at age."""
        if self.fbar_ages:
            youngest, oldest = (age - int(self._stock.ages[0]) for age in self.fbar_ages)
            return simulation.mean_fishing(batch, draws, level, slice(youngest, oldest + 1))
        if "F" in harvest:
            return np.minimum(level * batch.strategies.rates[:, :, None], self.decision("F").upper)
        return simulation.mean_fishing(batch, draws, level, None)
