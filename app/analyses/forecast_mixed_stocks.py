"""The stocks of a mixed fishery in one advice year: each one's advice, and what an F does to it.

Catches are in the fishery's unit of mass. SSB stays in the stock's own, like its B_lim.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from harvestfront.analyses.forecast_options import AdviceYear, recent_years_of, risk_and_band
from harvestfront.analyses.forecast_points import GIVEN, AdvicePoints
from harvestfront.analyses.projection import Options
from harvestfront.models.arrays import Array
from harvestfront.models.errors import InputError, place
from harvestfront.models.forecasting import Option
from harvestfront.models.mixed_fishery import MixedFishery
from harvestfront.models.mixed_fishery.next_year_efforts import CatchCurve
from harvestfront.models.mixed_fishery.stocks import AbundanceStock, FishedStock
from harvestfront.models.multi_stock import note_of_stock
from harvestfront.models.notes import Note, assumed, found, warning
from harvestfront.results.forecast import ON_B_LIM
from harvestfront.results.wording import format_rate, listing, number
from harvestfront.study.forecast_assumptions import SUBJECT
from harvestfront.study.forecast_settings import ForecastSettings, GivenFishing
from harvestfront.study.setup import Setup

_MOST_YEARS_BEHIND = 2
"""A stock that is carried further than this, beyond its own advice year, gets a warning."""


class Outcome(NamedTuple):
    """A stock's advice year at one F. What the stock does not have is NaN."""

    F: float
    catch: float
    yield_: float
    landings: float = math.nan
    ssb: float = math.nan
    next_ssb: float = math.nan
    risk: float = math.nan
    next_ssb_lower: float = math.nan
    next_ssb_upper: float = math.nan


_UNKNOWN = Outcome(math.nan, math.nan, math.nan)


class StockNextYear(ABC):
    """One stock of a mixed fishery, in the advice year."""

    curve: CatchCurve
    advice: Outcome = _UNKNOWN
    advice_source: str = ""
    year_before: Outcome = _UNKNOWN
    b_lim: float | None = None
    notes: list[Note]

    @abstractmethod
    def at_F(self, F: float) -> Outcome:
        """The stock's catch and SSB at this F of all fleets together."""

    def _warn_of_uncatchable_quota(self, quota: float) -> None:
        """Say that the advice is the most that can be caught, and not the quota that was given."""
        text = (
            f"the quota of {number(quota)} cannot be caught. An F of "
            f"{format_rate(self.advice.F)} gives {number(self.advice.catch)}, which is used "
            "instead. Check the quota and its unit."
        )
        self.notes.append(warning("quota", text))
        self.advice_source = "The most that can be caught, as the given quota cannot be."


class AssessedNextYear(StockNextYear):
    """An assessed stock, which is forecast as it would be alone."""

    def __init__(self, stock: FishedStock, year: AdviceYear, points: AdvicePoints) -> None:
        self._forecast, self._unit_factor = year.forecast, stock.unit_factor
        self._yield_is_catch = stock.yield_is == "catch"
        self.b_lim = points.values.get("b_lim")
        self.curve = CatchCurve(self._catches_at, year.forecast.highest_F)
        self.notes = [*year.notes_on_years(), *year.assumptions.notes, *_notes_on_points(points)]
        if year.forecast.fixed_years:
            last = year.forecast.fixed_years[-1]
            catch, yield_ = last.catch * stock.unit_factor, last.yield_ * stock.unit_factor
            self.year_before = Outcome(last.F, catch, yield_, ssb=last.ssb)
        self._find_advice(stock, year, points)

    def at_F(self, F: float) -> Outcome:
        """The stock's catch and SSB at this F, with its risk from the replicates."""
        return self._outcome(self._forecast.at_F(F))

    def _catches_at(self, F: Array) -> Array:
        """The catch at each F, in the fishery's unit."""
        return self._forecast.catches_at(F) * self._unit_factor

    def _outcome(self, option: Option) -> Outcome:
        """A catch option of the stock alone, with its catch in the fishery's unit."""
        year = option.year
        catch, yield_ = year.catch * self._unit_factor, year.yield_ * self._unit_factor
        spread = risk_and_band(option, self.b_lim)
        landings = yield_
        if self._yield_is_catch:
            landings = self._forecast.landings_at(year.F) * self._unit_factor
        return Outcome(year.F, catch, yield_, landings, year.ssb, option.next_ssb, *spread)

    def _find_advice(self, stock: FishedStock, year: AdviceYear, points: AdvicePoints) -> None:
        """Take the advice from the stock's quota, or else from ICES's rule."""
        if stock.quota.F is not None:
            self.advice, self.advice_source = self.at_F(stock.quota.F), "The F that is given."
        elif stock.quota.catch is not None:
            option = self._forecast.taking_catch(stock.quota.catch / stock.unit_factor)
            self.advice, self.advice_source = self._outcome(option), "The catch that is given."
            if option.year.shortfall:
                self._warn_of_uncatchable_quota(stock.quota.catch)
        else:
            row, notes = year.find_advice(points)
            self.notes += notes
            if row:
                self.advice, self.advice_source = self._outcome(row.option), row.note


def _notes_on_points(points: AdvicePoints) -> list[Note]:
    """The notes on a stock's reference points that a mixed fishery needs.

    One warning names all the stocks with a provisional B_lim. F_pa matters only if it caps F_MSY.
    """
    left_out = {ON_B_LIM}
    if points.values.get("f_msy", 0.0) < points.values.get("f_pa", 0.0):
        left_out.add("f_pa")
    return [note for note in points.notes if note.subject not in left_out]


class AbundanceNextYear(StockNextYear):
    """A stock with only an abundance. Its F is the share of it that is caught, up to all."""

    def __init__(self, stock: AbundanceStock, todays_F: float, landed_share: float) -> None:
        self._biomass = stock.abundance * stock.mean_weight * stock.unit_factor
        self._landed_share = landed_share
        self.curve, self.notes = CatchCurve(self._catches_at, highest_F=1.0), []
        self.year_before = _UNKNOWN._replace(F=todays_F)
        if stock.quota.F is not None:
            self.advice, self.advice_source = self.at_F(stock.quota.F), "The F that is given."
        elif (catch := stock.quota.catch) is not None:
            F = min(catch / self._biomass, 1.0) if self._biomass else 0.0
            self.advice, self.advice_source = self.at_F(F), "The catch that is given."
            if catch > self._biomass:
                self._warn_of_uncatchable_quota(catch)
        elif stock.f_msy is not None:
            F, rule = stock.f_msy, "F_MSY"
            if stock.msy_b_trigger and stock.abundance < stock.msy_b_trigger:
                F *= stock.abundance / stock.msy_b_trigger
                rule = "F_MSY × abundance / MSY B_trigger"
            self.advice, self.advice_source = self.at_F(F), f"ICES's rule, {rule}, as given."

    def at_F(self, F: float) -> Outcome:
        """The catch at this harvest rate."""
        catch = min(F, 1.0) * self._biomass
        landings = catch * self._landed_share
        return Outcome(F, catch, landings, landings)

    def _catches_at(self, F: Array) -> Array:
        """The catch at each harvest rate."""
        return np.asarray(np.minimum(F, 1.0) * self._biomass)


class StocksNextYear(NamedTuple):
    """All the stocks of a fishery, in its order, carried to the same advice year."""

    year: int
    stocks: dict[str, StockNextYear]
    notes: list[Note]


def carry_stocks_to_advice_year(
    fishery: MixedFishery,
    setups: Mapping[str, Setup],
    find_points: Callable[[str, Setup], AdvicePoints],
    start_year: int,
) -> StocksNextYear:
    """Forecast each stock to the latest advice year of any, and find its advice.

    `setups` has each assessed stock alone, and `find_points` gives its reference points.
    """
    starts, notes = starting_years(setups, start_year)
    years = {name: _advice_year(name, setup, starts[name]) for name, setup in setups.items()}
    advice_year = max(one.year for one in years.values())
    for name, own in years.items():
        if own.year < advice_year:
            setup, note = _with_longer_interim(name, setups[name], own, advice_year)
            years[name] = _advice_year(name, setup, starts[name])
            notes.append(note)
    stocks: dict[str, StockNextYear] = {}
    points: dict[str, AdvicePoints] = {}
    for column, (name, stock) in enumerate(fishery.stocks.items()):
        with place(f"the stock '{name}'"):
            if isinstance(stock, FishedStock):
                points[name] = find_points(name, setups[name])
                stocks[name] = AssessedNextYear(stock, years[name], points[name])
            else:
                todays_F = float(fishery.table.F[:, column].sum())
                landed_share = fishery.table.landed_share(column)
                stocks[name] = AbundanceNextYear(stock, todays_F, landed_share)
    text = (
        f"The options are for year {advice_year}. Each stock is forecast as it would be alone, "
        "with the interim F, recruitment and recent means that [forecast] sets."
    )
    notes.insert(0, assumed(SUBJECT, text))
    notes += _notes_on_advice(fishery, stocks, points, advice_year)
    notes += [note_of_stock(name, note) for name, one in stocks.items() for note in one.notes]
    return StocksNextYear(advice_year, stocks, notes)


def starting_years(
    setups: Mapping[str, Setup], start_year: int
) -> tuple[dict[str, int], list[Note]]:
    """The year of each stock's numbers at age, and a note if that had to be assumed.

    A stock without years takes `start_year`, or else the last data year of the others.
    """
    starts, last_data_years = {}, []
    for name, setup in setups.items():
        history = setup.spec.observed.history
        if recent := recent_years_of(setup, ""):
            starts[name] = recent.starting_year
            last_data_years.append(recent.last_data_year)
        elif history and history.year:
            starts[name] = history.year[-1]
            last_data_years.append(history.year[-1])
    undated, notes = [name for name in setups if name not in starts], []
    if start_year and not undated:
        raise InputError(
            "start_year: every stock takes its years from its own assessment. Remove it."
        )
    year = start_year or max(last_data_years, default=0)
    if undated and starts:
        text = (
            f"The numbers at age of {listing(undated)} have no year, and are taken to be {year}'s."
        )
        notes.append(assumed(f"{SUBJECT}.years", text))
    return {name: starts.get(name, year) for name in setups}, notes


def _advice_year(name: str, setup: Setup, start_year: int) -> AdviceYear:
    """One stock alone in its advice year. `start_year` is that of its numbers at age."""
    with place(f"the stock '{name}'"):
        return AdviceYear(setup, "", setup.model, Options(start_ssb=None, start_year=start_year))


def _with_longer_interim(
    name: str, setup: Setup, own: AdviceYear, advice_year: int
) -> tuple[Setup, Note]:
    """The study of a stock with older data, with interim years added up to the advice year.

    They go on at the F of the year before its own advice year.
    """
    settings, added = setup.spec.forecast or ForecastSettings(), advice_year - own.year
    F = own.forecast.fixed_years[-1].F if own.forecast.fixed_years else None
    interim = (*settings.interim, *["last_F" if F is None else GivenFishing(F=F)] * added)
    forecast = settings.model_copy(update={"interim": interim})
    years = f"{own.year}" if added == 1 else f"{own.year} to {advice_year - 1}"
    rate = "its last F" if F is None else f"the F of {own.year - 1}, {format_rate(F)}"
    text = (
        f"The data of {name} end in {own.assumptions.last_data_year}. To reach {advice_year} like "
        f"the other stocks, it is also fished in {years} at {rate}."
    )
    note = assumed(f"{SUBJECT}.years", text)
    if added > _MOST_YEARS_BEHIND:
        note = warning(note.subject, f"{text} Its forecast then rests largely on assumed recruits.")
    return replace(setup, spec=setup.spec.model_copy(update={"forecast": forecast})), note


def _notes_on_advice(
    fishery: MixedFishery,
    stocks: Mapping[str, StockNextYear],
    points: Mapping[str, AdvicePoints],
    year: int,
) -> list[Note]:
    """Notes that name the stocks whose advice rests on a guess, and those that have none."""
    notes = []
    if estimated := [
        f"{name} ({format_rate(own.values['f_msy'])})"
        for name, own in points.items()
        if own.sources.get("f_msy", GIVEN) != GIVEN
    ]:
        text = (
            f"the advice for {year} rests on an unofficial estimate of F_MSY for "
            f"{listing(estimated)}. Give each stock its official f_msy, or its advice as "
            "quota = { catch = NUMBER }."
        )
        notes.append(warning(f"{SUBJECT}.f_msy", text))
    if provisional := [
        name for name, own in points.items() if own.sources.get("b_lim", GIVEN) != GIVEN
    ]:
        text = f"B_lim is provisional for {listing(provisional)}. Give each stock's own as b_lim."
        notes.append(warning(ON_B_LIM, text))
    if unadvised := [
        name
        for name, stock in stocks.items()
        if math.isnan(stock.advice.F) and fishery.stocks[name].quota.limits
    ]:
        text = (
            f"There is no advice for {listing(unadvised)}, so no fleet stops for it. To add one, "
            "give the stock quota = { F = NUMBER } or { catch = NUMBER }."
        )
        notes.append(assumed(f"{SUBJECT}.no_advice", text))
    if unlimited := [name for name, stock in fishery.stocks.items() if not stock.quota.limits]:
        notes.append(
            assumed(f"{SUBJECT}.limits", f"As set, no fleet stops for {listing(unlimited)}.")
        )
    if rescaled := [name for name, stock in fishery.assessed.items() if stock.unit_factor != 1]:
        text = (
            f"Catches are in the fishery's unit, but the SSB of {listing(rescaled)} is in its own."
        )
        notes.append(assumed(f"{SUBJECT}.units", text))
    if unassessed := [name for name in stocks if name not in points]:
        text = f"The abundance of {listing(unassessed)} is taken to be that of {year}."
        notes.append(found(f"{SUBJECT}.abundance", text))
    return notes
