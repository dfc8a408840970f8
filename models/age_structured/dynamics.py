"""The age-structured model, as the protocol in models/base.py sees it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from harvestfront.models.age_structured import decisions, draws, simulation
from harvestfront.models.age_structured.assumptions import describe
from harvestfront.models.age_structured.compiled_rules import RULES
from harvestfront.models.age_structured.draws import Draws
from harvestfront.models.age_structured.equilibria import Equilibria
from harvestfront.models.age_structured.equilibrium_kernel import ssb_by_curve
from harvestfront.models.age_structured.fishing import Batch
from harvestfront.models.age_structured.management import assumptions as managed, loop, plan
from harvestfront.models.age_structured.management.loop import LoopDraws
from harvestfront.models.age_structured.management.manager import MANAGEMENT_DECISIONS, Manager
from harvestfront.models.age_structured.model_arrays import ModelArrays, ParameterBatch
from harvestfront.models.age_structured.parameters import AgeParameters
from harvestfront.models.age_structured.series import NAMES, StartingState
from harvestfront.models.age_structured.stock import Stock, structure_key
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

    year_kernel.py has the equations of one year, recruitment.py those of renewal, and
    compiled_rules.py says how F answers to the stock. With `management`, simulations follow the
    closed loop in that folder.
    """

    # A slot, unlike a private attribute, is left behind by copies and comparisons.
    __slots__ = ("_cached_arrays", "_cached_management")

    @model_validator(mode="after")
    def _check_management(self) -> Self:
        """Build the management now, so that a fault in it is found with the other keys'."""
        with place("management"):
            self._manager_and_loop()
        return self

    @property
    def closed_loop(self) -> ClosedLoop | None:
        """The description of the closed loop, or None if the model has no management."""
        return self._manager_and_loop()[1]

    def decisions(self) -> Mapping[str, Decision]:
        """The decisions by name. Blocks of ages are too many to list; `decision` knows them."""
        if self._manager and self.closed_loop:
            own = {} if self._manager.rule else self.closed_loop.without.decisions()
            return {**own, **self._manager.decisions}
        by_age = (f"F_age_{age:g}" for age in self._stock.ages)
        return {**self._arrays.decisions, **{name: self.decision(name) for name in by_age}}

    def decision(self, name: str) -> Decision:
        """The decision of this name, which may be a block of ages, or an InputError."""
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
            return decisions.rate_decision(self._stock, f" at {span}")
        if name in MANAGEMENT_DECISIONS:
            raise InputError(f"{name} needs [model.management], with a rule that has it.")
        known = [*general, "F_age_<a>", "F_age_<a>_<b>"]
        raise InputError(f"the {self.kind} model has no decision '{name}'. {suggest(name, known)}")

    def check_decisions(self, names: Collection[str]) -> None:
        """Raise an InputError unless the named decisions together make one whole strategy."""
        if self._manager:
            self._manager.check_decisions(names)
        if not (self._manager and self._manager.rule):
            super().check_decisions(names)
            decisions.check_rates(self._stock, names)

    def conflicts(self, harvest: Harvest) -> Mapping[str, BoolArray]:
        """Which strategies have a B_cutoff above their B_trigger, keyed by the message to give."""
        if "B_cutoff" not in harvest:
            return {}
        message = "B_cutoff is above B_trigger, which is 0 if not given. Lower it, or raise that."
        return {message: harvest["B_cutoff"] > harvest.get("B_trigger", 0)}

    def patterns(self, rates: Collection[str]) -> Mapping[str, Mapping[str, float]]:
        """Named proportions between these rates: today's, if they are by fleet or by age."""
        current = decisions.current_pattern(self._stock, rates)
        return {"current pattern": current} if any(current.values()) else super().patterns(rates)

    def extra_metrics(self) -> Mapping[str, Quantity]:
        """This model's own metrics: recruits, biomass, catch, economics and each fleet's yield."""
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
        """Sentences for the report on the model's equations, and on any management."""
        own = describe(self, self._stock, self._arrays.has_discards)
        return [*managed.describe(self._manager), *own] if self._manager else own

    @property
    def is_noisy(self) -> bool:
        """Whether anything in a simulation is random."""
        if self.has_uncertain_start or (self._manager and self._manager.is_noisy):
            return True
        recruitment = self.recruitment
        sigmas = [member.sigma for member in recruitment.ensemble] or [recruitment.sigma]
        choices = (recruitment.ensemble, self.biology_years, self.selectivity_years)
        sigmas += [self.advice_error.sigma, self.advice_error.ssb_sigma]
        return any(sigmas) or max(map(len, choices)) > 1

    @property
    def has_initial_state(self) -> bool:
        """Whether the table by age has starting numbers."""
        return "numbers" in (self.at_age or {})

    def equilibrium(self, harvest: Harvest) -> Equilibrium:
        """Each strategy's equilibrium without noise: its status, yield, SSB and the rest."""
        return self._equilibria(harvest).equilibrium()

    def local_resilience(self, harvest: Harvest) -> Array:
        """1 − the largest eigenvalue modulus at each strategy's equilibrium."""
        return 1 - self._equilibria(harvest).largest_modulus()

    def growth_rate(self, harvest: Harvest) -> Array:
        """The yearly factor λ by which a rare stock grows under each strategy."""
        if self._manager and self._manager.rule:
            return super().growth_rate(harvest)
        return self._equilibria(harvest).growth_rate()

    def return_times(
        self, harvest: Harvest, perturbations: Perturbations, rng: np.random.Generator
    ) -> Array:
        """Years to return to equilibrium from random numbers at age: strategies × perturbations."""
        return simulation.return_times(self._equilibria(harvest), perturbations, rng)

    def draw(self, years: int, replicates: int, rng: np.random.Generator) -> Any:
        """Draw the random numbers of a simulation, which every strategy shares."""
        own = draws.draw(self, self._stock, years, replicates, rng)
        return loop.draw(self.management, own, rng) if self.management else own

    def simulate(
        self, harvest: Harvest, draws: Any, keep_years: int, start: Start, detail: bool = False
    ) -> Paths:
        """Project each strategy: yield and SSB in the kept years, and more series if `detail`."""
        names = ["yield", "ssb"]
        if detail and self.management:
            names += loop.DETAIL
        elif detail:
            names += ["recruits", "realised_F"]
            if self._arrays.has_discards:
                names.append("catch")
        found = self._project(harvest, draws, keep_years, start, names)
        return Paths(found.pop("yield"), found.pop("ssb"), found)

    def series(
        self, harvest: Harvest, draws: Any, keep_years: int, start: Start, names: Collection[str]
    ) -> Mapping[str, Array]:
        """Project each strategy, and return only the named yearly series.

        From "equilibrium", each replicate starts at its own curve's, even if that is no fish.
        """
        if isinstance(draws, Draws):
            draws = draws._replace(long_run=True)
        elif isinstance(draws, LoopDraws):
            draws = draws._replace(stock=draws.stock._replace(long_run=True))
        if type(self).simulate is AgeDynamics.simulate:
            known = [name for name in (plan.NAMES if self.management else NAMES) if name in names]
            return self._project(harvest, draws, keep_years, start, known)
        found = super().series(harvest, draws, keep_years, start, names)
        return {"catch": found["yield"], **found}

    def is_doomed(self, harvest: Harvest, state: Equilibrium) -> BoolArray:
        """Whether each strategy leaves no stock, in the mean past year and on every mean curve."""
        arrays = self._arrays
        ssb = ssb_by_curve(arrays.equilibria_of_mean_year(harvest).batch, arrays.steepest_curve)
        return np.asarray(ssb[:, 0] == 0)

    @classmethod
    def stack(cls, models: Sequence[Self]) -> Callable[[IntArray, Harvest], Equilibrium]:
        """A function for the equilibria of many models at once, each under its own strategy."""
        tables = [model.table for model in models]
        if len(set(map(structure_key, models, tables))) != 1:
            return super().stack(models)
        batch = ParameterBatch(models, tables, models[0].check_decisions)
        return lambda which, harvest: batch.equilibria(harvest, which).equilibrium()

    def _manager_and_loop(self) -> tuple[Manager, ClosedLoop] | tuple[None, None]:
        """The model's `Manager` and `ClosedLoop`, built once, or two Nones without management."""
        if (settings := self.management) is None:
            return None, None
        kept: tuple[Manager, ClosedLoop] | None = getattr(self, "_cached_management", None)
        if kept is None:
            stock = self.model_copy(update={"management": None})
            units = self.units.model_dump()
            manager = Manager(self, settings, stock._arrays, units, stock.capabilities.forecast)
            exact = stock.model_copy(update={"advice_error": type(self.advice_error)()})
            own = [*manager.decisions, *(name for rule in RULES for name in rule._fields)]
            perfect = partial(exact.model_copy, update={"management": settings.perfect()})
            kept = manager, ClosedLoop(exact, perfect, own, settings.lag, not manager.rule)
            object.__setattr__(self, "_cached_management", kept)
        return kept

    @property
    def _manager(self) -> Manager | None:
        """The model's `Manager`, or None without management."""
        return self._manager_and_loop()[0]

    @property
    def _arrays(self) -> ModelArrays:
        """The arrays that follow from the model's parameters, built once."""
        if self._manager:
            return self._manager.arrays
        arrays: ModelArrays | None = getattr(self, "_cached_arrays", None)
        if arrays is None:
            arrays = ModelArrays(self, self.check_decisions, self.units.stock)
            object.__setattr__(self, "_cached_arrays", arrays)
        return arrays

    @property
    def _stock(self) -> Stock:
        """The main table by age, as arrays."""
        return self._arrays.main.stock

    def _equilibria(self, harvest: Harvest) -> Equilibria:
        """The equilibria of these strategies, without the decisions that only management has."""
        if self._manager and set(harvest) != {"F"}:
            if self._manager.rule:
                raise InputError(f"the rule '{self._manager.settings.rule}' has no equilibrium.")
            harvest = self._manager.open_loop_part(harvest)
        return self._arrays.main.equilibria(harvest)

    def _check_draws(self, draws: Draws, keep_years: int) -> None:
        """Raise an InputError unless the draws fit this model, since kernels check no indices."""
        years = len(draws.recruitment)
        if not 1 <= keep_years <= years:
            raise InputError(f"keep_years is {keep_years}. Give a number from 1 to {years}.")
        cells, future = self._stock.biology.weight.shape[1], draws.future
        future_fits = len(future.weight) == 0 or (
            len(future.weight) == years
            and future.m_before_spawning.shape == (len(self.biology_years) or 1, cells)
        )
        if not future_fits or len(draws.start_errors.age_structure) not in (1, cells):
            raise InputError("the draws are another model's. Use this model's `draw`.")
        for picked, past in (
            (draws.biology_year, self.biology_years),
            (draws.selectivity_year, self.selectivity_years),
        ):
            is_out_of_range = picked.max() >= max(len(past), 1)
            lacks_years = draws.only_recruitment_varies or len(picked) < years
            if is_out_of_range or (past and lacks_years):
                raise InputError("the draws are another model's. Use this model's `draw`.")

    def _project(
        self, harvest: Harvest, draws: Any, keep_years: int, start: Start, names: Sequence[str]
    ) -> dict[str, Array]:
        """Simulate in an open or closed loop. Each series is strategies × years × replicates."""
        if isinstance(draws, LoopDraws) != bool(self.management):
            raise InputError("the draws are another model's. Use this model's `draw`.")
        if manager := self._manager:
            self.check_decisions(harvest)
            self._check_draws(draws.stock, keep_years)
            draws = draws._replace(stock=self._draws_from(draws.stock, start))
            state = self._starting_state(manager.open_loop_part(harvest), draws.stock, start)
            return loop.project(manager, harvest, state, start, draws, keep_years, names)
        self._check_draws(draws, keep_years)
        draws = self._draws_from(draws, start)
        batch = self._arrays.with_past_years(self._equilibria(harvest).batch, harvest)
        state = self._starting_state(harvest, draws, start)
        state, draws = simulation.start_replicates(state, draws, start)
        paths = simulation.project(batch, state, draws, keep_years, list(map(NAMES.index, names)))
        found = dict(zip(names, paths, strict=True))
        if "realised_F" in found:
            found["realised_F"] = self._realised_F(harvest, batch, draws, found["realised_F"])
        return found

    def _draws_from(self, draws: Draws, start: Start) -> Draws:
        """The draws for this start. From the initial state, recruitment goes on from its residual.

        With an `assessment_error`, even of 0, year 0 is the latest past year. That error is all
        the doubt on that year, and resampling it would add more.
        """
        if start != "initial":
            return draws
        if len(draws.continued_recruitment) > 0:
            draws = draws._replace(recruitment=draws.continued_recruitment)
        if self.assessment_error is None:
            return draws
        biology, selectivity = draws.biology_year.copy(), draws.selectivity_year.copy()
        biology[0] = max(len(self.biology_years) - 1, 0)
        selectivity[0] = max(len(self.selectivity_years) - 1, 0)
        return draws._replace(biology_year=biology, selectivity_year=selectivity)

    def _starting_state(self, harvest: Harvest, draws: Draws, start: Start) -> StartingState:
        """The stock from which each strategy starts: the initial state, or an equilibrium."""
        if start == "initial":
            return self._initial_state(batch_size(harvest), len(draws.mean_curves.a))
        if draws.long_run:
            return simulation.long_run_state(
                self._arrays.equilibria_of_mean_year(harvest), draws.mean_curves
            )
        return simulation.equilibrium_state(self._equilibria(harvest), len(draws.mean_curves.a))

    def _initial_state(self, strategies: int, members: int) -> StartingState:
        """The model's own starting numbers and past SSB, repeated for every strategy."""
        if not self.has_initial_state:
            raise InputError(
                'simulation.start is "initial", but the table by age has no column '
                "'numbers'. Add it, or start from \"equilibrium\"."
            )
        start = (self.initial_numbers, self.past_ssb, np.ones(members))
        return StartingState._make(
            np.tile(np.array(values, float), (strategies, 1)) for values in start
        )

    def _realised_F(self, harvest: Harvest, batch: Batch, draws: Draws, multiplier: Array) -> Array:
        """Each year's realised F: the mean over any Fbar ages, else the cut F or the peak F."""
        if self.fbar_ages:
            youngest, oldest = (age - int(self._stock.ages[0]) for age in self.fbar_ages)
            return simulation.realised_F(batch, draws, multiplier, slice(youngest, oldest + 1))
        if "F" in harvest:
            return np.minimum(
                multiplier * batch.strategies.rates[:, :, None], self.decision("F").upper
            )
        return simulation.realised_F(batch, draws, multiplier, None)
