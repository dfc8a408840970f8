"""The age-structured model, as the protocol in models/base.py sees it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property
from typing import Self

import numpy as np

from harvestfront.models.age_structured import decisions, draws, series, simulation
from harvestfront.models.age_structured.assumptions import describe
from harvestfront.models.age_structured.draws import Draws
from harvestfront.models.age_structured.fishery import Fishery, Patterned
from harvestfront.models.age_structured.fishing import Batch, fishing_by_year, rate_names
from harvestfront.models.age_structured.parameters import AgeParameters
from harvestfront.models.age_structured.stock import Stock, shape_of
from harvestfront.models.age_structured.tables import Columns
from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.base import (
    Decision,
    Equilibrium,
    Harvest,
    Model,
    Paths,
    Perturbations,
    Quantity,
    Start,
)
from harvestfront.models.errors import InputError, suggest


class AgeStructured(AgeParameters, Model):
    """Numbers at age in yearly steps, renewed by a stock-recruit curve.

    year.py has the equations of one year, recruitment.py those of renewal, and rules.py says how
    F answers to the stock.
    """

    # A slot, unlike a private attribute, is left behind by copies and comparisons.
    __slots__ = ("_kept_arrays",)

    kind: str = "age_structured"

    def decisions(self) -> Mapping[str, Decision]:
        """Blocks of ages, F_age_<a>_<b>, are too many to list; `decision` knows them."""
        by_age = (f"F_age_{age:g}" for age in self._stock.ages)
        return {**self._arrays.decisions, **{name: self.decision(name) for name in by_age}}

    def decision(self, name: str) -> Decision:
        general = self._arrays.decisions
        if name == "delta_rec" and self.growth:
            return decisions.with_lengths(general[name], self.growth)
        if name in general:
            return general[name]
        if block := decisions.age_block(self._stock, name):
            ages = self._stock.ages[block]
            span = f"age {ages[0]:g}" if len(ages) == 1 else f"ages {ages[0]:g} to {ages[-1]:g}"
            return decisions.rate(self._stock, f" at {span}")
        known = [*general, "F_age_<a>", "F_age_<a>_<b>"]
        raise InputError(f"the {self.kind} model has no decision '{name}'. {suggest(name, known)}")

    def check_decisions(self, names: Collection[str]) -> None:
        super().check_decisions(names)
        decisions.check_rates(self._stock, names)

    def patterns(self, rates: Collection[str]) -> Mapping[str, Mapping[str, float]]:
        current = decisions.current_pattern(self._stock, rates)
        return {"current pattern": current} if any(current.values()) else super().patterns(rates)

    def extra_metrics(self) -> Mapping[str, Quantity]:
        unit = f"{self.units.catch} per {self.units.time}"
        by_fleet = {f"yield_{f}": Quantity(f"Yield of {f}", unit) for f in self._stock.fleets}
        return {"recruits": Quantity("Recruits", f"per {self.units.time}"), **by_fleet}

    def assumptions(self) -> Sequence[str]:
        return describe(self, self._stock)

    @property
    def is_noisy(self) -> bool:
        recruitment = self.recruitment
        sigmas = [member.sigma for member in recruitment.ensemble] or [recruitment.sigma]
        choices = (recruitment.ensemble, self.biology_years, self.selectivity_years)
        return any(sigmas) or self.advice_error.sigma > 0 or max(map(len, choices)) > 1

    @property
    def has_initial_state(self) -> bool:
        return "numbers" in (self.at_age or {})

    def equilibrium(self, harvest: Harvest) -> Equilibrium:
        return self._fishery(harvest).equilibrium()

    def local_resilience(self, harvest: Harvest) -> Array:
        return 1 - self._fishery(harvest).largest_modulus()

    def growth_rate(self, harvest: Harvest) -> Array:
        return self._fishery(harvest).growth_rate()

    def return_times(
        self, harvest: Harvest, perturbations: Perturbations, rng: np.random.Generator
    ) -> Array:
        return simulation.return_times(self._fishery(harvest), perturbations, rng)

    def draw(self, years: int, replicates: int, rng: np.random.Generator) -> Draws:
        return draws.draw(self, self._stock.curves, years, replicates, rng)

    def simulate(
        self, harvest: Harvest, draws: Draws, keep_years: int, start: Start, detail: bool = False
    ) -> Paths:
        self._check_draws(draws, keep_years)
        fishery, arrays = self._fishery(harvest), self._arrays
        patterns = arrays.selectivity_years.patterns(rate_names(harvest))
        batch = fishery.batch._replace(biology=arrays.biology_years.biology, patterns=patterns)
        wanted = range((series.LEVEL if detail else series.SSB) + 1)
        paths = simulation.project(batch, self._start(fishery, start), draws, keep_years, wanted)
        more = {}
        if detail:
            more["recruits"] = paths[series.RECRUITS]
            more["realised_F"] = self._realised(harvest, batch, draws, paths[series.LEVEL])
        return Paths(paths[series.LANDINGS], paths[series.SSB], more)

    @classmethod
    def stack(cls, models: Sequence[Self]) -> Callable[[IntArray, Harvest], Equilibrium]:
        tables = [model.table for model in models]
        if len(set(map(shape_of, models, tables))) != 1:
            return super().stack(models)
        sets = Patterned(Stock.of(models, tables), models[0])
        return lambda which, harvest: sets.fishery(harvest, which).equilibrium()

    @property
    def _arrays(self) -> "_Arrays":
        arrays: _Arrays | None = getattr(self, "_kept_arrays", None)
        if arrays is None:
            arrays = _Arrays(self)
            object.__setattr__(self, "_kept_arrays", arrays)
        return arrays

    @property
    def _stock(self) -> Stock:
        return self._arrays.mean.stock

    def _fishery(self, harvest: Harvest) -> Fishery:
        return self._arrays.mean.fishery(harvest)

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

    def _start(self, fishery: Fishery, start: Start) -> series.State:
        if start == "equilibrium":
            return simulation.equilibrium_state(fishery)
        if not self.has_initial_state:
            raise InputError(
                'simulation.start is "initial", but the table by age has no column '
                "'numbers'. Add it, or start from \"equilibrium\"."
            )
        each = (len(fishery.strategies.which), 1)
        past_ssb = np.array(self.past_ssb, dtype=float)
        return series.State(np.tile(self.table["numbers"], each), np.tile(past_ssb, each))

    def _realised(self, harvest: Harvest, batch: Batch, draws: Draws, level: Array) -> Array:
        """The mean F over the Fbar ages; without them, F itself or else the highest F at age."""
        F = fishing_by_year(batch.patterns, batch.strategies)
        most = np.inf if self.catch == "baranov" else 1.0
        if self.fbar_ages:
            youngest, oldest = (age - int(self._stock.ages[0]) for age in self.fbar_ages)
            F = F[:, :, youngest : oldest + 1]
        elif "F" in harvest:
            return np.minimum(level * batch.strategies.rates[:, :, None], self.decision("F").upper)
        else:
            F = F.max(axis=2, keepdims=True)
        years, ages = draws.selectivity_year[-level.shape[1] :], F.shape[2]
        return np.asarray(sum(np.minimum(level * F[:, years, a], most) for a in range(ages)) / ages)


class _Arrays:
    """What a model works out once from its parameters."""

    def __init__(self, model: AgeStructured) -> None:
        self._model = model
        self.mean = Patterned(Stock.of([model], [model.table]), model)
        self.decisions = decisions.general_decisions(self.mean.stock, model.units.stock)

    @cached_property
    def biology_years(self) -> Stock:
        return self._past(self._model.biology_years)

    @cached_property
    def selectivity_years(self) -> Patterned:
        return Patterned(self._past(self._model.selectivity_years), self._model)

    def _past(self, years: Sequence[Columns]) -> Stock:
        if not years:
            return self.mean.stock
        table = self._model.table
        return Stock.of([self._model] * len(years), [{**table, **year} for year in years])
