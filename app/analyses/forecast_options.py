"""The catch options of the advice year, for a study that has `[forecast]`."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from harvestfront.analyses.catches import first_advice_of_loop, is_bare_quota, percent_change
from harvestfront.analyses.forecast_points import BIOMASSES, AdvicePoints, advice_points
from harvestfront.analyses.projection import Options, with_chosen_start
from harvestfront.models.base import Model
from harvestfront.models.errors import InputError, place
from harvestfront.models.forecasting import ForecastInputs, Option, YearSummary
from harvestfront.models.notes import Note, assumed, found, warning
from harvestfront.problems.space import Strategy
from harvestfront.results.forecast import (
    ADVICE,
    ON_ADVICE,
    ON_INTERIM,
    ON_LAST_CATCH,
    ON_SOURCES,
    ON_YEAR_CLASS,
)
from harvestfront.results.wording import format_rate, listing, number
from harvestfront.study.forecast_assumptions import SUBJECT, forecast_assumptions
from harvestfront.study.forecast_settings import ForecastSettings
from harvestfront.study.recent_years import RecentYears
from harvestfront.study.rules import RULE, decisions_of, rule_of
from harvestfront.study.setup import Setup

_MOST_REPLICATES, _MOST_REPLICATES_IN_ALL, _FEWEST_REPLICATES = 20_000, 100_000, 200
_BAND = (0.05, 0.95)
_MOST_SCENARIOS_DESCRIBED = 3
_DOMINANT_YEAR_CLASS = 0.4
"""A share of SSB."""
_OF_MANAGEMENT = ("interval", "max_increase", "max_decrease")
_OF_THE_LOOP = "the rule's first advice in the closed loop, without its errors"
_RATE_OPTIONS = {
    "f_msy": "F at MSY",
    "f_msy_lower": "F_MSY lower",
    "f_msy_upper": "F_MSY upper",
    "f_pa": "F_pa",
    "f_lim": "F_lim",
}


class OptionRow(NamedTuple):
    """An option, and a few words on where it comes from."""

    option: Option
    note: str = ""


class CatchOptions:
    """A study's forecast in each scenario, and its reference points.

    Making one raises an InputError for anything in `[forecast]` that the data cannot meet.
    """

    def __init__(self, setup: Setup, options: Options, with_doubts: bool = True) -> None:
        if setup.spec.forecast and setup.spec.forecast.share_quotas_as:
            raise InputError(
                "forecast.share_quotas_as: only a mixed fishery has quotas by fleet. Remove it."
            )
        self._setup, self._options = setup, options
        self.years: dict[str, AdviceYear] = {}
        for name, case in setup.cases.items():
            with place(f"the scenario '{name}'" if name else None):
                self.years[name] = AdviceYear(
                    setup, name, with_chosen_start(case.model, options), options
                )
        self._stocks = [with_chosen_start(case.model, options) for case in setup.cases.values()]
        self.points = advice_points(setup, with_doubts)

    def table(self, named: Mapping[str, Strategy]) -> tuple[pd.DataFrame, list[Note]]:
        """The advice, these strategies and the usual options in each scenario, and the notes."""
        rows, notes = [], {}
        for scenario, year in self.years.items():
            own_rows, notes[scenario] = year.tabulate(named, self.points)
            rows += [{"scenario": scenario, **row} if scenario else row for row in own_rows]
        on_all = self._notes_on_all(named)
        return pd.DataFrame(rows), [*merge_scenario_notes(notes), *self.points.notes, *on_all]

    def _notes_on_all(self, named: Mapping[str, Strategy]) -> list[Note]:
        """Notes on the meaning of the columns, and on assumptions common to all scenarios."""
        b_lim, notes = self.points.values.get("b_lim"), []
        risk = f" Risk is the share of them below B_lim ({number(b_lim)})." if b_lim else ""
        replicates = max(year.replicates for year in self.years.values())
        errors = [model.capabilities.describe_start_error() for model in self._stocks]
        varying = "Only recruitment varies, so the assessment's error is left out."
        if any(errors):
            varying = " ".join(dict.fromkeys(["Recruitment varies.", *filter(None, errors)]))
        text = (
            f"F, catch and SSB are deterministic. The range of SSB holds 90% of {replicates} "
            f"replicates, which all take the option's catch.{risk} {varying}"
        )
        if replicates == 1:
            text = "The model is deterministic, so SSB has no range, and any risk is 0 or 1."
        notes.append(found(SUBJECT, text))
        if self._options.start_ssb is not None:
            text = f"The starting state is scaled to an SSB of {self._options.start_ssb:g}."
            notes.append(assumed(SUBJECT, text))
        if any(strategy.get("B_trigger") for strategy in named.values()):
            text = "In this table, a strategy's B_trigger reads the SSB of the advice year."
            notes.append(found(SUBJECT, text))
        return notes


def merge_scenario_notes(by_scenario: Mapping[str, Sequence[Note]]) -> list[Note]:
    """The notes that all scenarios share, and then those of the first few that have their own."""
    first, *others = by_scenario.values()
    shared = [note for note in first if all(note in notes for notes in others)]
    own: dict[tuple[str, str], list[Note]] = {}
    for scenario, notes in by_scenario.items():
        for note in (note for note in notes if note not in shared):
            kind = own.setdefault((note.level, note.subject), [])
            kind.append(note.under(f"the scenario '{scenario}'"))
    merged = list(shared)
    for notes in own.values():
        merged += notes[:_MOST_SCENARIOS_DESCRIBED]
    if any(len(notes) > _MOST_SCENARIOS_DESCRIBED for notes in own.values()):
        merged.append(found(SUBJECT, "The other scenarios have similar notes."))
    return merged


def replicates_of_forecast(setup: Setup) -> int:
    """The study's replicates, or fewer if they or its scenarios are very many."""
    most = max(_MOST_REPLICATES_IN_ALL // len(setup.cases), _FEWEST_REPLICATES)
    return min(setup.spec.simulation.replicates, _MOST_REPLICATES, most)


def risk_and_band(option: Option, b_lim: float | None) -> tuple[float, float, float]:
    """The share of an option's replicates that end below B_lim, and the 90% band of their SSB."""
    draws = option.next_ssb_draws
    lower, upper = np.quantile(draws, _BAND, method="inverted_cdf").tolist()
    return float((draws < b_lim).mean()) if b_lim else math.nan, lower, upper


def recent_years_of(setup: Setup, scenario: str) -> RecentYears | None:
    """The recent years of a scenario's assessment. None if its model was not read from one."""
    derivation = setup.derivations.of_model(scenario if setup.spec.scenarios else None)
    recent = derivation.recent if derivation else None
    was_read = any(note.subject == "initial_state" for note in setup.notes)
    if recent is None and derivation and setup.source.stored and was_read:
        raise InputError(
            "forecast: this result is from an earlier release, which did not store the "
            "assessment's recent years. Add [forecast] to the study that was run."
        )
    return recent


class AdviceYear:
    """One model's stock in its advice year, and the ways to fish it."""

    def __init__(self, setup: Setup, scenario: str, model: Model, options: Options) -> None:
        spec, management = setup.spec, model.capabilities.management
        self._setup, self._model = setup, model
        self._settings = spec.forecast or ForecastSettings()
        self._counts_landings = options.landings or bool(
            management and management.quota_is == "landings"
        )
        if not model.has_initial_state:
            raise InputError(
                "forecast: the model has no numbers at age to start from. Give them, or remove "
                "[forecast]."
            )
        recent = recent_years_of(setup, scenario)
        self.assumptions = assumptions = forecast_assumptions(
            model, spec, recent, options.start_year, options.catch
        )
        inputs = ForecastInputs(
            fixed_years=assumptions.fixed_years,
            columns=assumptions.columns,
            recruits=assumptions.recruits,
            counts_landings=self._counts_landings,
            replicates=replicates_of_forecast(setup),
            seed=spec.seed,
        )
        self.forecast = model.capabilities.forecast(inputs)
        self._check_fixed_catches()
        self.year = assumptions.advice_year
        self._unfished = self.forecast.under_strategy({"F": 0.0})
        self.replicates = len(self._unfished.next_ssb_draws)
        self._last_catch, self._last_catch_in_words = self._find_last_catch()

    def _check_fixed_catches(self) -> None:
        """Raise an InputError if a year before the advice has a catch that cannot be taken."""
        for year, summary in enumerate(self.forecast.fixed_years, self.assumptions.starting_year):
            if summary.shortfall:
                most = self._counted(summary)
                raise InputError(
                    f"forecast.interim: a catch of {most / (1 - summary.shortfall):.6g} cannot be "
                    f"taken in {year}. Even an F of {self.forecast.highest_F:g} gives only "
                    f"{most:.6g}. Check the catch, and that its unit is that of the assessment."
                    if summary.shortfall < 1
                    else f"forecast.interim: there is nothing to catch in {year}. Give an F."
                )

    def _counted(self, summary: YearSummary) -> float:
        """The part of a year's catch that counts against a quota."""
        return summary.yield_ if self._counts_landings else summary.catch

    def _find_last_catch(self) -> tuple[float, str]:
        """The catch that changes are measured from, or NaN; and a phrase for its source."""
        management = self._model.capabilities.management
        if self._settings.last_catch:
            return self._settings.last_catch, "as given in forecast.last_catch"
        if management and management.initial_quota is not None:
            return management.initial_quota, "as given in model.management.initial_quota"
        if not self.forecast.fixed_years:
            return math.nan, ""
        what = "landings" if self._counts_landings else "catch"
        if self.assumptions.fishing_in_words[-1]:
            what = f"assumed {what}"
        words = f"the {what} of {self.year - 1}. To use a quota instead, set forecast.last_catch"
        return self._counted(self.forecast.fixed_years[-1]), words

    # The options

    def tabulate(
        self, named: Mapping[str, Strategy], points: AdvicePoints
    ) -> tuple[list[dict[str, Any]], list[Note]]:
        """A row for the advice, each strategy and each usual option, and the notes on them."""
        advice, on_advice = self.find_advice(points, named.get(ADVICE))
        rows = {ADVICE: advice} if advice else {}
        notes = self.notes_on_years() + on_advice
        if advice:
            notes += self._notes_on_year_class(advice.option.year.F)
        for name, strategy in named.items():
            if name not in rows:
                note = _OF_THE_LOOP if self._needs_loop(strategy) else ""
                rows[name] = OptionRow(self.under_strategy(strategy), note)
        targets, on_targets = self._ssb_targets(points)
        for name, row in (self._options_at_f(points) | self._catch_changes() | targets).items():
            rows.setdefault(name, row)
        notes += on_targets + self.assumptions.notes + self._notes_on_catches(rows)
        return [self._as_record(name, row, points) for name, row in rows.items()], notes

    def find_advice(
        self, points: AdvicePoints, plan: Strategy | None = None
    ) -> tuple[OptionRow | None, list[Note]]:
        """The advice by a management plan or else by ICES's rule, with notes on how it was found.

        Without a plan or an F_MSY, there is none.
        """
        if plan is not None:
            row = OptionRow(self.under_strategy(plan), "the study's own strategy")
            return row, self._notes_on_own_advice(row.option, points)
        if "f_msy" not in points.values:
            text = f"no catch is advised, as there is no F_MSY. Give it as {points.table}.f_msy."
            return None, [warning(ON_ADVICE, text)]
        (option, basis), notes = self._ices_advice(points)
        sources = points.sources_of_advice()
        return OptionRow(option, f"{basis} {sources}"), [*notes, found(ON_SOURCES, sources)]

    def under_strategy(self, strategy: Strategy) -> Option:
        """The option that a strategy gives, whatever its kind of rule."""
        decisions, forecast = decisions_of(strategy), self.forecast
        if is_bare_quota(decisions):
            return forecast.taking_catch(decisions["quota"])
        if self._needs_loop(strategy):
            return forecast.taking_catch(first_advice_of_loop(self._model, strategy))
        rates = {name: value for name, value in decisions.items() if name not in _OF_MANAGEMENT}
        option = forecast.under_strategy(rates)
        # As in the closed loop, limits on change lapse below the trigger and after a closure.
        if option.year.ssb < rates.get("B_trigger", 0) or not self._last_catch > 0:
            return option
        lowest = (1 - decisions.get("max_decrease", 1)) * self._last_catch
        highest = (1 + decisions.get("max_increase", math.inf)) * self._last_catch
        catch = self._counted(option.year)
        if lowest <= catch <= highest:
            return option
        return forecast.taking_catch(min(max(catch, lowest), highest), rates if catch else None)

    def _needs_loop(self, strategy: Strategy) -> bool:
        """Whether a strategy's rule reads past data, which only the closed loop can give it."""
        rule = strategy.get(RULE, rule_of(self._model))
        is_rule_of_ssb = rule in (None, self._model.capabilities.constant_f_rule)
        return not (is_rule_of_ssb or is_bare_quota(decisions_of(strategy)))

    def _by_ices_rule(self, F: float, points: AdvicePoints) -> Option:
        """The option of F × min(1, SSB / MSY B_trigger)."""
        trigger = points.values.get("msy_b_trigger", 0.0)
        return self.forecast.under_strategy({"F": F, "B_trigger": trigger}, ramp="F")

    def _ices_advice(self, points: AdvicePoints) -> tuple[OptionRow, list[Note]]:
        """ICES's rule, cut as far as it takes to bring the next year's SSB to B_lim."""
        option = self._by_ices_rule(points.values["f_msy"], points)
        ssb = f"SSB in {self.year}"
        basis, text = "F_MSY", "ICES's rule fishes at F_MSY."
        if trigger := points.values.get("msy_b_trigger"):
            text = f"ICES's rule fishes at F_MSY, because {ssb} is not below MSY B_trigger."
            if option.year.ssb < trigger:
                basis = "F_MSY × SSB / MSY B_trigger"
                text = f"ICES's rule fishes below F_MSY, because {ssb} is below MSY B_trigger."
        b_lim = points.values.get("b_lim", 0.0)
        if option.next_ssb >= b_lim:
            notes = [found(ON_ADVICE, text)]
            if option.year.ssb < b_lim:
                text = f"{ssb} is below B_lim, but is above it again in {self.year + 1}."
                notes.append(warning(ON_ADVICE, text))
            return OptionRow(option, f"ICES's rule, {basis}."), notes
        if rebuilding := self.forecast.leaving_ssb(b_lim):
            text = (
                f"The catch is cut to bring SSB to B_lim in {self.year + 1}. Uncut, it "
                f"would leave {number(option.next_ssb, 4)}."
            )
            row = OptionRow(rebuilding, "ICES's rule, cut to reach B_lim.")
        else:
            text = (
                f"Even zero catch leaves SSB below B_lim in {self.year + 1}, at "
                f"{number(self._unfished.next_ssb, 4)}."
            )
            row = OptionRow(self._unfished, "Zero, as B_lim is out of reach.")
        return row, [warning(ON_ADVICE, text)]

    def _notes_on_own_advice(self, option: Option, points: AdvicePoints) -> list[Note]:
        """A note that the advice is the study's own, and a warning if SSB ends below B_lim."""
        notes = [found(ON_ADVICE, f"The advice is the strategy '{ADVICE}', and not ICES's rule.")]
        if option.next_ssb < points.values.get("b_lim", 0.0):
            text = f"the strategy '{ADVICE}' leaves SSB below B_lim in {self.year + 1}."
            notes.append(warning(ON_ADVICE, text))
        return notes

    def _options_at_f(self, points: AdvicePoints) -> dict[str, OptionRow]:
        """The catch options at a given F, by name: zero, reference points, current and interim."""
        rows = {"zero catch": OptionRow(self._unfished)}
        for key, name in _RATE_OPTIONS.items():
            if key not in points.values:
                continue
            F, source = points.values[key], points.sources[key]
            rows[name] = OptionRow(self.forecast.under_strategy({"F": F}), source)
            is_below_trigger = rows[name].option.year.ssb < points.values.get("msy_b_trigger", 0)
            if key in ("f_msy_lower", "f_msy_upper") and is_below_trigger:
                note = f"{name} × SSB / MSY B_trigger"
                rows[f"{name} reduced"] = OptionRow(self._by_ices_rule(F, points), note)
        current = self._setup.spec.observed.current_f
        if current is not None:
            rows["current F"] = OptionRow(self.forecast.under_strategy({"F": current}))
        if self.forecast.fixed_years and self.year - 1 > self.assumptions.last_data_year:
            F = self.forecast.fixed_years[-1].F
            if current is None or not math.isclose(F, current):
                option = self.forecast.under_strategy({"F": F})
                rows["interim F"] = OptionRow(option, f"that of {self.year - 1}")
        return rows

    def _catch_changes(self) -> dict[str, OptionRow]:
        """The options that are the last catch, changed by some per cent."""
        rows = {}
        for change in self._settings.catch_changes if self._last_catch > 0 else ():
            name = f"last catch {change:+g}%" if change else "last catch"
            rows[name] = OptionRow(
                self.forecast.taking_catch((1 + change / 100) * self._last_catch)
            )
        return rows

    def _ssb_targets(self, points: AdvicePoints) -> tuple[dict[str, OptionRow], list[Note]]:
        """The options that leave the SSB at a reference point, and a note of any that cannot."""
        rows, too_high, too_low = {}, list[str](), list[str]()
        for key, name in BIOMASSES.items():
            if key not in points.values:
                continue
            if option := self.forecast.leaving_ssb(points.values[key]):
                rows[f"next SSB = {name}"] = OptionRow(option, points.sources[key])
            elif points.values[key] >= self._unfished.next_ssb:
                too_high.append(name)
            else:
                too_low.append(name)
        notes, subject = [], f"{SUBJECT}.targets"
        if too_high:
            text = f"Even zero catch leaves SSB in {self.year + 1} below {listing(too_high)}."
            notes.append(found(subject, text))
        if too_low:
            text = (
                f"No F up to {self.forecast.highest_F:g} takes SSB in {self.year + 1} down to "
                f"{listing(too_low)}."
            )
            notes.append(found(subject, text))
        return rows, notes

    def _as_record(self, name: str, row: OptionRow, points: AdvicePoints) -> dict[str, Any]:
        """An option as a row of the table."""
        year, next_ssb, _, shortfall = row.option
        risk, lower, upper = risk_and_band(row.option, points.values.get("b_lim"))
        return {
            "basis": name,
            "year": self.year,
            "catch": year.catch,
            "yield": year.yield_,
            "F": year.F,
            "ssb": year.ssb,
            "next_ssb": next_ssb,
            "ssb_change_percent": percent_change(next_ssb, year.ssb),
            "catch_change_percent": percent_change(self._counted(year), self._last_catch),
            "risk": risk,
            "shortfall": shortfall,
            "next_ssb_lower": lower,
            "next_ssb_upper": upper,
            "note": row.note,
        }

    # The notes

    def notes_on_years(self) -> list[Note]:
        """Notes on the table's years, and on the fishing assumed in each year before them."""
        known = self.assumptions
        text = f"The options are for {self.year}. The last data year is {known.last_data_year}."
        notes = [found(SUBJECT, text)]
        years = zip(self.forecast.fixed_years, known.fishing_in_words, strict=True)
        for year, (summary, words) in enumerate(years, known.starting_year):
            if not words:
                continue
            given = known.fixed_years[year - known.starting_year]
            landed = ""
            if number(summary.yield_) != number(summary.catch):
                landed = f" ({number(summary.yield_, 4)} landed)"
            F = f"an F of {format_rate(summary.F)}"
            catch = f"a catch of {number(summary.catch, 4)}{landed}"
            cause, effect = (F, catch) if given.catch is None else (catch, F)
            role = "The interim year" if year > known.last_data_year else "The last data year"
            text = (
                f"{role}, {year}, has {cause} ({words}). That gives {effect} from an SSB of "
                f"{number(summary.ssb, 4)}."
            )
            notes.append(assumed(ON_INTERIM, text, f"a {year} catch of {number(summary.catch, 4)}"))
            if year <= known.last_data_year and given.catch is not None:
                text = (
                    f"the fixed catches start in the last data year, {year}. To fix only the "
                    "interim year's, set forecast.interim = { catch = NUMBER }."
                )
                notes.append(warning(SUBJECT, text))
        management = self._model.capabilities.management
        if management and len(management.initial_catches) > 1:
            text = (
                "the catch options use forecast.interim, and ignore "
                "model.management.initial_catches."
            )
            notes.append(warning(SUBJECT, text))
        return notes

    def _notes_on_year_class(self, F: float) -> list[Note]:
        """A note if one year class is much of the advice year's SSB. The last age may hold many."""
        by_age, ssb = self._model.capabilities.table_by_age(), self.forecast.ssb_by_age(F)
        if by_age is None or len(ssb) < 2 or not self.assumptions.last_data_year or not ssb.any():
            return []
        largest = int(ssb[:-1].argmax())
        share, age = ssb[largest] / ssb.sum(), by_age.columns["age"][largest]
        if share < _DOMINANT_YEAR_CLASS:
            return []
        year_class = f"the {self.year - age:.0f} year class"
        text = f"In {self.year}, {share:.0%} of SSB is from {year_class}."
        return [found(ON_YEAR_CLASS, text, f"{share:.0%} from {year_class}")]

    def _name_of_last_catch(self) -> str:
        """`assumed 2021 catch`, where the forecast itself gives the last catch. Otherwise empty."""
        years, words = self.forecast.fixed_years, self.assumptions.fishing_in_words
        if not years or not words[-1] or self._last_catch != self._counted(years[-1]):
            return ""
        return f"assumed {self.year - 1} {'landings' if self._counts_landings else 'catch'}"

    def _notes_on_catches(self, rows: Mapping[str, OptionRow]) -> list[Note]:
        """A note on the baseline for changes of catch, and a warning of any uncatchable one."""
        notes = []
        if self._last_catch > 0:
            text = (
                f"Changes of catch are measured from {number(self._last_catch, 4)}, "
                f"{self._last_catch_in_words}."
            )
            notes.append(found(ON_LAST_CATCH, text, self._name_of_last_catch()))
        if short := [f"'{name}'" for name, row in rows.items() if row.option.year.shortfall]:
            text = (
                f"The catch of {listing(short)} cannot be taken, even at an F of "
                f"{self.forecast.highest_F:g}. The table gives the catch at that F, and the "
                "share that is not available."
            )
            notes.append(warning("shortfall", text))
        return notes
