"""The short-term forecast: from the initial state, through the interim, to a year's options.

The stock is carried twice: once as assessed and without noise, which gives each option's F, catch
and SSB, and once in replicates, which give the spread of the SSB that this catch leaves.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from harvestfront.models.age_structured import draws as drawing
from harvestfront.models.age_structured.compiled_rules import RULES, rule_for
from harvestfront.models.age_structured.draws import Draws
from harvestfront.models.age_structured.dynamics import AgeDynamics
from harvestfront.models.age_structured.fishing import Batch, catch_rates_by_year, fishing_by_year
from harvestfront.models.age_structured.forecast_year_kernel import (
    FIRST_CATCH,
    MULTIPLIER,
    SSB,
    fish_one_year,
)
from harvestfront.models.age_structured.model_arrays import ParameterBatch
from harvestfront.models.arrays import Array, ratio
from harvestfront.models.base import Harvest
from harvestfront.models.errors import InputError, suggest
from harvestfront.models.forecasting import (
    ColumnsByAge,
    FixedYear,
    ForecastInputs,
    Option,
    Ramp,
    YearSummary,
)
from harvestfront.models.recruitment.curves import recruits_by_code

_USUAL_MAX_F = 4.0
_PRESENT_PATTERN = {"F": 1.0}
_COUNTED, _YIELD, _CATCH, _FIRST_FLEET = range(FIRST_CATCH, FIRST_CATCH + 4)
"""The rows of a year's totals. The first is what counts against a catch that is sought."""
_MOST_STEPS_BY_FLEET = 500
_ROUNDING = 1e-7
"""A smaller share of a catch is not a shortfall, but what is left from solving for its F."""


class StockState(NamedTuple):
    """Replicates of the stock on 1 January. After year 0, the year's recruits are yet to join."""

    year: int
    """Counted from the initial state."""
    numbers: Array
    """Cells × replicates."""
    past_ssb: Array
    """Years × replicates, up to the year before."""
    draws: Draws


class _Pattern(NamedTuple):
    """A year's biology, and its fishing at a multiplier of 1."""

    batch: Batch
    harvest: Harvest
    fishing: Array
    catch_rates: Array
    """F times the weight of a fish, for each row of the totals from _COUNTED on."""


class _FishedYear(NamedTuple):
    """A year's numbers with its recruits, its totals as rows × replicates, and what it leaves."""

    numbers: Array
    totals: Array
    next_state: StockState


def starting_state(model: AgeDynamics, draws: Draws) -> StockState:
    """The initial state in each replicate of these draws, with any error of the assessment."""
    errors = draws.start_errors
    numbers = np.array(model.initial_numbers, float)[:, None] * errors.on_numbers()
    past_ssb = np.array(model.past_ssb, float)[:, None] * errors.ssb
    return StockState(0, numbers, past_ssb, draws)


class AgeForecast:
    """`Forecast` describes each public member."""

    def __init__(self, model: AgeDynamics, inputs: ForecastInputs) -> None:
        if not model.has_initial_state:
            raise InputError(
                "the model has no numbers at age to forecast from. Give them, or remove [forecast]."
            )
        if inputs.counts_landings and model.yield_is == "catch":
            raise InputError('landings: this model has none, as model.yield_is is "catch".')
        max_F = model.management.max_F if model.management else _USUAL_MAX_F
        self._model = model = model.model_copy(update={"management": None, "future": None})
        self._inputs, self._parameters = inputs, self._with_columns(inputs.columns)
        self.highest_F = min(max_F, model.decision("F").upper)
        self._present = self._pattern(self._parameters, _PRESENT_PATTERN)
        self._assessed = starting_state(model, drawing.draws_without_noise(model._stock.curves, 1))
        self._drawn = starting_state(model, self._draw())
        self.fixed_years = [self._pass_year(year) for year in inputs.fixed_years]
        self._advice_year_numbers = self._fish(self._assessed, self._present).numbers[:, 0]

    def numbers_in_advice_year(self) -> Array:
        """The assessed stock's numbers by cell at the start of the advice year, with recruits."""
        return self._advice_year_numbers.copy()

    def ssb_by_age(self, F: float) -> Array:
        """The assessed stock's SSB at each age in the advice year, if that is fished at this F."""
        pattern, batch = self._present, self._present.batch
        each_cell_alone = np.diag(self._advice_year_numbers)
        year = batch.structure, batch.biology, pattern.fishing, pattern.catch_rates
        rates = np.full(len(each_cell_alone), F, float)
        totals = fish_one_year(*year, each_cell_alone, rates, math.nan, math.inf)[1]
        return np.asarray(totals[SSB].reshape(-1, batch.structure.ages).sum(axis=0))

    # The options

    def under_strategy(self, strategy: Mapping[str, float], ramp: Ramp | None = None) -> Option:
        """The catch option of fishing at a strategy's rates, cut by any harvest rule."""
        pattern = self._pattern(self._parameters, strategy)
        return self._option(pattern, self._multiplier_by_rule(pattern, strategy, ramp))

    def at_F(self, F: float) -> Option:
        """The catch option at this F, with today's selectivity."""
        return self._option(self._present, F)

    def catches_at(self, F: Array) -> Array:
        """The assessed stock's catch in the advice year at each F, with today's selectivity."""
        pattern, batch = self._present, self._present.batch
        if self._recruits_depend_on_own_year():
            years = [self._fish(self._assessed, pattern, one) for one in F]
            return np.array([year.totals[_CATCH, 0] for year in years])
        numbers = np.repeat(self._advice_year_numbers[:, None], len(F), axis=1)
        year = batch.structure, batch.biology, pattern.fishing, pattern.catch_rates
        return np.asarray(fish_one_year(*year, numbers, F, math.nan, math.inf)[1][_CATCH])

    def landings_at(self, F: float) -> float:
        """The assessed stock's landings in the advice year at this F, with today's selectivity."""
        return float(self._fish(self._assessed, self._present_landings, F).totals[_YIELD, 0])

    @cached_property
    def _present_landings(self) -> _Pattern:
        """Today's pattern, with a yield that leaves out discards."""
        model = self._model.model_copy(update={"yield_is": "landings"})
        return self._pattern(self._with_columns(self._inputs.columns, model), _PRESENT_PATTERN)

    def taking_catch(self, catch: float, strategy: Mapping[str, float] | None = None) -> Option:
        """The option of taking this catch, with today's selectivity or a strategy's pattern."""
        pattern = self._pattern(self._parameters, strategy) if strategy else self._present
        multiplier = self._fish(self._assessed, pattern, catch=catch).totals[MULTIPLIER, 0]
        return self._option(pattern, float(multiplier), catch)

    def leaving_ssb(self, ssb: float) -> Option | None:
        """The catch option that leaves this SSB in the year after, or None if no F does."""

        def excess_ssb(F: float) -> float:
            """How far the SSB that this F leaves is above the one that is wanted."""
            year = self._fish(self._assessed, self._present, F)
            return float(self._next_ssb(year, self._present)[0]) - ssb

        if not excess_ssb(0) > 0 > excess_ssb(self.highest_F):
            return None
        F = brentq(excess_ssb, 0, self.highest_F, xtol=1e-13)
        return self._option(self._present, F * (1 - 1e-10))  # so as not to fall just below

    def _multiplier_by_rule(
        self, pattern: _Pattern, strategy: Mapping[str, float], ramp: Ramp | None = None
    ) -> float:
        """The share of its F that a strategy's rule takes, at the SSB that this leaves to spawn."""
        rule = rule_for(_as_harvest(strategy), (ramp or self._model.ramp) == "catch")

        def excess_over_rule(multiplier: float) -> float:
            """How far an F multiplier is above the rule's, for the SSB that it leaves."""
            ssb = float(self._fish(self._assessed, pattern, multiplier).totals[SSB, 0])
            return multiplier - min(float(rule.share_of_F(0, ssb)[0]), 1.0)

        return float(brentq(excess_over_rule, 0, 1, xtol=1e-13)) if rule.B_trigger[0] else 1.0

    def _option(self, pattern: _Pattern, multiplier: float, sought: float | None = None) -> Option:
        """Fish the assessed stock at a multiplier, and take the same catch from every replicate."""
        year = self._fish(self._assessed, pattern, multiplier)
        catch = float(year.totals[_COUNTED, 0]) if sought is None else sought
        drawn = self._fish(self._drawn, pattern, multiplier, catch if multiplier else math.nan)
        return Option(
            year=self._summary(year, pattern, catch),
            next_ssb=float(self._next_ssb(year, pattern)[0]),
            next_ssb_draws=self._next_ssb(drawn, pattern),
            mean_shortfall=float(_shortfall(drawn, catch).mean()),
        )

    def _next_ssb(self, year: _FishedYear, pattern: _Pattern) -> Array:
        """Each replicate's SSB in the year after, if that is fished in the same way."""
        return np.asarray(self._fish(year.next_state, pattern, year.totals[MULTIPLIER]).totals[SSB])

    # The years before the advice

    def _pass_year(self, fixed: FixedYear) -> YearSummary:
        """Carry the assessed stock and its replicates through one fixed year."""
        parameters, multiplier, catch = self._with_columns(fixed.columns), 1.0, math.nan
        if fixed.f_at_age is not None:
            pattern = self._assessed_pattern(parameters, fixed.f_at_age)
        elif fixed.strategy is not None:
            pattern = self._pattern(parameters, fixed.strategy)
            multiplier = self._multiplier_by_rule(pattern, fixed.strategy)
        elif isinstance(fixed.catch, Mapping):
            pattern = self._pattern_of_catches(parameters, fixed.catch)
            catch = sum(fixed.catch.values())
        else:
            pattern, multiplier = self._pattern(parameters, _PRESENT_PATTERN), fixed.F or 0.0
            catch = math.nan if fixed.catch is None else fixed.catch
        year = self._fish(self._assessed, pattern, multiplier, catch)
        self._assessed = year.next_state
        # An F that was assessed, or that goes on from that one, has the assessment's error too.
        on_F = (
            self._drawn.draws.start_errors.F
            if fixed.strategy is None and math.isnan(catch)
            else 1.0
        )
        self._drawn = self._fish(self._drawn, pattern, multiplier * on_F, catch).next_state
        return self._summary(year, pattern, catch)

    def _assessed_pattern(self, parameters: ParameterBatch, f_at_age: Sequence[float]) -> _Pattern:
        """A year's own F at age. Its catch is weighed as the model's fleets would share it."""
        usual, fishing = self._pattern(parameters, _PRESENT_PATTERN), np.array(f_at_age, float)
        patterns = usual.batch.patterns._replace(total=fishing.reshape(1, 1, -1))
        catch_rates = usual.catch_rates * ratio(fishing, usual.fishing, otherwise=0.0)
        return _Pattern(
            usual.batch._replace(patterns=patterns), usual.harvest, fishing, catch_rates
        )

    def _pattern_of_catches(
        self, parameters: ParameterBatch, catches: Mapping[str, float]
    ) -> _Pattern:
        """The fleets' rates that take these catches from the assessed stock, or come nearest."""
        fleets = parameters.stock.fleets
        for fleet in catches:
            if fleet not in fleets:
                remedy = suggest(fleet, fleets) if fleets else "Give the catch as one number."
                raise InputError(
                    f"the interim catch names '{fleet}', which is not a fleet. {remedy}"
                )
        if missing := [fleet for fleet in fleets if fleet not in catches]:
            raise InputError(
                f"the interim catch leaves out {', '.join(missing)}. Add a catch for each."
            )
        names, wanted = [f"F_{fleet}" for fleet in fleets], np.array([catches[f] for f in fleets])
        alone = [
            self._pattern(parameters, {other: float(other == name) for other in names}).catch_rates[
                0
            ]
            for name in names
        ]
        rates = np.where(wanted > 0, 0.01, 0.0)
        for _ in range(_MOST_STEPS_BY_FLEET):
            pattern = self._pattern(parameters, dict(zip(names, rates, strict=True)))
            by_fleet = pattern._replace(
                catch_rates=np.vstack([pattern.catch_rates, rates[:, None] * alone])
            )
            taken = self._fish(self._assessed, by_fleet, 1.0).totals[_FIRST_FLEET:, 0]
            if np.allclose(taken, wanted, rtol=1e-9, atol=0):
                return pattern
            rates = np.minimum(rates * ratio(wanted, taken, otherwise=0.0), self.highest_F)
        short = int(ratio(taken, wanted, otherwise=1.0).argmin())
        raise InputError(
            f"the interim catch of {fleets[short]}, {wanted[short]:g}, cannot be taken: an F of "
            f"{rates[short]:.3g} gives it {taken[short]:.6g}. Check it, and its unit."
        )

    # One year

    def _fish(
        self,
        state: StockState,
        pattern: _Pattern,
        multiplier: float | Array = 0.0,
        catch: float = math.nan,
    ) -> _FishedYear:
        """Add the year's recruits, and fish at a multiplier or else take a catch."""
        structure, biology = pattern.batch.structure, pattern.batch.biology
        numbers, shares = state.numbers.copy(), biology.recruit_shares[0][:, None]
        multipliers = np.full(numbers.shape[1], multiplier, float)
        highest = math.inf if math.isnan(catch) else self._max_multiplier(pattern, multipliers)

        def fish() -> tuple[Array, Array]:
            """Fish the year with the numbers as they now stand: the survivors and the totals."""
            year = structure, biology, pattern.fishing, pattern.catch_rates
            return fish_one_year(*year, numbers, multipliers, float(catch), highest)

        if state.year > 0 and self._recruits_depend_on_own_year():
            # These recruits are of the year's own SSB, and their catch bears on the F before it.
            for _ in range(1 if math.isnan(catch) else 3):
                numbers[:: structure.ages] = shares * self._recruits(state, fish()[1][SSB])
        elif state.year > 0:
            parents = state.past_ssb[max(len(state.past_ssb) - max(structure.lag, 1), 0)]
            numbers[:: structure.ages] = shares * self._recruits(state, parents)
        survivors, totals = fish()
        past_ssb = np.vstack([state.past_ssb, totals[SSB]])
        next_state = StockState(state.year + 1, survivors, past_ssb, state.draws)
        return _FishedYear(numbers, totals, next_state)

    def _recruits_depend_on_own_year(self) -> bool:
        """Whether recruits come from the curve, at the SSB of the year in which they join."""
        return self._inputs.recruits is None and self._present.batch.structure.lag == 0

    def _recruits(self, state: StockState, ssb: Array) -> Array:
        """Each replicate's recruits in the state's year: the fixed number or the curve's."""
        recruits, noise = np.full(len(ssb), self._inputs.recruits or 0.0), state.draws.recruitment
        if self._inputs.recruits is None:
            codes, a, b, shape = state.draws.curves
            for code in np.unique(codes):
                own = codes == code
                recruits[own] = recruits_by_code(int(code), a[own], b[own], shape[own], ssb[own])
        return np.asarray(recruits * noise[min(state.year, len(noise) - 1)])

    def _max_multiplier(self, pattern: _Pattern, guesses: Array) -> float:
        """The multiplier at which F is as high as it may be, unless a guess is higher still."""
        unit_F = float(pattern.fishing.max() / self._present.fishing.max())
        if "F" in pattern.harvest:
            unit_F = float(pattern.harvest["F"][0])
        return max(self.highest_F / unit_F if unit_F else 0.0, float(guesses.max()))

    def _summary(self, year: _FishedYear, pattern: _Pattern, sought: float) -> YearSummary:
        """The F, SSB, catch, yield and shortfall of one year of the assessed stock."""
        multiplier, draws = year.totals[MULTIPLIER].reshape(1, 1, 1), year.next_state.draws
        F = self._model._realised_F(pattern.harvest, pattern.batch, draws, multiplier)
        ssb, catch, yield_ = year.totals[[SSB, _CATCH, _YIELD], 0].tolist()
        return YearSummary(F.item(), ssb, catch, yield_, float(_shortfall(year, sought)[0]))

    def _with_columns(
        self, columns: ColumnsByAge, model: AgeDynamics | None = None
    ) -> ParameterBatch:
        """The parameters of this model or another, with some columns of its table replaced."""
        model = model or self._model
        table = {**model.table, **{name: tuple(values) for name, values in columns.items()}}
        return ParameterBatch([model], [table], model.check_decisions)

    def _pattern(self, parameters: ParameterBatch, strategy: Mapping[str, float]) -> _Pattern:
        """The F at age and catch rates of a strategy's rates, before any rule cuts them."""
        of_rules = {name for rule in RULES for name in rule._fields}
        harvest = _as_harvest({k: value for k, value in strategy.items() if k not in of_rules})
        batch = parameters.equilibria(harvest).batch
        yield_, catch = catch_rates_by_year(batch)[0, :, 0]
        rates = np.array([yield_ if self._inputs.counts_landings else catch, yield_, catch])
        return _Pattern(batch, harvest, fishing_by_year(batch)[0, 0], rates)

    def _draw(self) -> Draws:
        """Draw the errors of the start and of recruitment. Any fixed recruits are the median."""
        model, inputs = self._model, self._inputs
        if inputs.recruits is not None:
            about_median = model.recruitment.model_copy(update={"curve_is": "median"})
            model = model.model_copy(update={"recruitment": about_median})
        years, rng = len(inputs.fixed_years) + 2, np.random.default_rng(inputs.seed)
        replicates = inputs.replicates if self._model.is_noisy else 1
        return drawing.draw(model, self._model._stock, years, replicates, rng)


def _as_harvest(strategy: Mapping[str, float]) -> Harvest:
    """One strategy as a batch of one."""
    return {name: np.array([value], float) for name, value in strategy.items()}


def _shortfall(year: _FishedYear, sought: float) -> Array:
    """The share of a catch that each replicate did not give. 0 if none was sought."""
    if not sought > 0:
        return np.zeros(year.totals.shape[1])
    share = 1 - year.totals[_COUNTED] / sought
    return np.where(share > _ROUNDING, share, 0.0)
