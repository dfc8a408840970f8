"""What the age-structured model can do that other models cannot."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from harvestfront.models.age_structured import ices_models, productivity
from harvestfront.models.age_structured.assessment_error import AssessmentError
from harvestfront.models.age_structured.dynamics import AgeDynamics
from harvestfront.models.age_structured.management import cautions
from harvestfront.models.age_structured.management.rule import COMPILED, rule_class
from harvestfront.models.age_structured.management.settings import FirstForecast, Management
from harvestfront.models.age_structured.tables import fleets_of
from harvestfront.models.base import Harvest, Model
from harvestfront.models.capabilities import (
    Capabilities,
    FishingTerms,
    IcesModels,
    Pairs,
    ProductivityTest,
    RecruitmentCurve,
    TableByAge,
)
from harvestfront.models.errors import InputError
from harvestfront.models.forecasting import Forecast, ForecastInputs
from harvestfront.models.notes import Note, assumed
from harvestfront.models.recruitment.curves import AnyCurve

_USUAL_MAX_F, _HIGHEST_MAX_F = 4.0, 1000.0
_F_APPLIED_AT_ONCE = {
    "control": "F",
    "data_lag": 0,
    "advice_lag": 0,
    "estimation_error": {"sigma": 0},
}
_NO_ERRORS = {
    "advice_error": None,
    "management.estimation_error": {"sigma": 0},
    "management.implementation_error": {},
}


class AgeCapabilities(Capabilities[Model]):
    """`Capabilities` describes each member."""

    has_spr_limits = True
    can_start_from_ssb = True
    constant_f_rule = COMPILED
    model: AgeDynamics

    def __init__(self, model: AgeDynamics) -> None:
        super().__init__(model, model.kind)

    def table_by_age(self) -> TableByAge:
        """The stock's table by age, with the names of its groups."""
        return TableByAge(self.model.table, list(self.model.groups))

    def fishing_terms(self) -> FishingTerms:
        """Each fleet's share of F, and whether yield is landings or catch."""
        return FishingTerms(self.model.fleet_shares, self.model.yield_is)

    def recruitment_curve(self) -> RecruitmentCurve[Model]:
        """The stock-recruit curve and its ensemble, with a way to replace the curve."""
        own = self.model.recruitment
        a, b = productivity.curve_coefficients(self.model)
        return RecruitmentCurve(
            name=own.curve,
            a=a,
            b=b,
            smoothness=own.smoothness,
            gives_mean=own.curve_is == "mean",
            shape_of=own.shape_of,
            ensemble=[(member.curve, member.a, member.b) for member in own.ensemble],
            replaced_by=self._with_curve,
        )

    def _with_curve(self, curve: AnyCurve, a: float, b: float) -> Model:
        """The stock with another recruitment curve, and only what its equilibrium needs."""
        own = self.model.recruitment
        unused = {"biology_years", "selectivity_years", "management"}
        table = self.model.model_dump(exclude_unset=True, exclude=unused)
        table["recruitment"] = {
            "curve": curve,
            "a": a,
            "b": b,
            "shape": own.shape if curve == own.curve else None,
            "smoothness": own.smoothness,
            "lag": own.lag,
        }
        return self.model.parse(table, "model")

    def scale_of_f(self) -> float:
        """1 if F is a mean over Fbar ages, or else the F at which the highest F at age is 1."""
        model = self.model
        if model.fbar_ages:
            return 1.0
        ages = len(model.table["age"])
        shares = {
            f"selectivity_{fleet}": model.fleet_shares.get(fleet, 1.0)
            for fleet in fleets_of(model.table)
        }
        fishing = sum(
            share * np.reshape(model.table[column], (-1, ages))
            for column, share in (shares or {"selectivity": 1.0}).items()
        )
        return 1 / float(np.max(fishing))

    def metrics_that_need_input(self) -> Mapping[str, str]:
        """The metrics that exist only with prices, each with what to add."""
        remedy = "prices. Add price to [model.economics]"
        return dict.fromkeys(("revenue", "cost", "profit"), remedy)

    def warnings(self) -> list[Note]:
        """Warnings on any management, and a note if the assessment's error is a guess."""
        manager, error = self.model._manager, self.model.assessment_error
        notes = cautions.management_warnings(manager) if manager else []
        if error and error.is_guess and self.model.has_uncertain_start:
            notes.append(assumed("assessment_error", error.describe()))
        return notes

    def describe_start_error(self) -> str | None:
        """How each replicate's initial state is drawn, or None if it is taken as known."""
        error = self.model.assessment_error
        return error.describe() if error and self.model.has_uncertain_start else None

    def settings_without_effect(self, decisions: cautions.Bounds) -> Mapping[str, str]:
        """The keys of the rule and management that change no result here, with causes."""
        manager = self.model._manager
        idle = cautions.settings_without_effect(manager, decisions) if manager else {}
        trigger, cutoff = (decisions.get(name, (0, 0))[1] for name in ("B_trigger", "B_cutoff"))
        if self.model.ramp == "catch" and trigger > 0 and cutoff == 0:
            idle["ramp"] = (
                "there is no B_cutoff. A catch that falls in a line to 0 at an SSB of 0 is a "
                "constant F, so B_trigger does nothing either"
            )
        return idle

    def first_changed_year(self) -> int | None:
        """The first simulated year that `model.future` changes, if it changes anything."""
        future = self.model.future
        return future.years_after_start[0] + 1 if future and future.changed_keys else None

    def starting_from(self, ssb: float) -> Model:
        """The model with its initial state scaled to this SSB."""
        return productivity.starting_from(self.model, ssb)

    def with_fixed_catches(
        self, catches: Sequence[float], are_landings: bool, highest_F: float
    ) -> Model:
        """The model with these catches or landings fixed in its first years."""
        model = self.model
        if not model.has_initial_state:
            raise InputError(
                "the model has no initial state to take a catch from. Give it numbers at age, or "
                "give a starting SSB."
            )
        if are_landings and model.yield_is == "catch":
            raise InputError('landings: this model has none, as model.yield_is is "catch".')
        changes: dict[str, Any] = {}
        if model.management is None:
            # The cap must hold back no strategy's own F.
            max_F = min(max(_USUAL_MAX_F, highest_F), _HIGHEST_MAX_F)
            changes["management"] = _F_APPLIED_AT_ONCE | {"max_F": max_F}
        if catches:
            changes["management.initial_catches"] = list(catches)
        if are_landings:
            changes["management.quota_is"] = "landings"
        return model.replace(changes)

    def forecast(self, inputs: ForecastInputs) -> Forecast:
        """The stock's short-term forecast, from which catch options are worked out."""
        # Imported here because SciPy's solvers are slow to load, and few commands forecast.
        from harvestfront.models.age_structured.forecast import AgeForecast

        return AgeForecast(self.model, inputs)

    def ices_recipe(self) -> Callable[[float, Pairs, int, bool], IcesModels[Model]]:
        """The function that builds the variants of the stock for ICES's reference points."""
        return self._ices_models

    def _ices_models(
        self, b_lim: float, pairs: Pairs, seed: int, defaults_are_written_out: bool
    ) -> IcesModels[Model]:
        """The stock with advice error, and the stock with a breakpoint at B_lim for F_lim."""
        own = self.model.recruitment
        for_advice, error = ices_models.with_advice_error(self.model, defaults_are_written_out)
        for_f_lim, curve = ices_models.with_breakpoint_at_b_lim(self.model, b_lim, pairs, seed)
        has_noise = bool(own.sigma or any(member.sigma for member in own.ensemble))
        return IcesModels(for_advice, error, for_f_lim, curve, has_noise)

    def stability_condition(self, harvest: Harvest) -> Mapping[str, Any]:
        """For hockey-stick recruitment, whether each strategy leaves a stable stock."""
        if self.model.recruitment.curve != "hockey_stick" or self.model.management:
            return {}
        return productivity.stability(self.model, harvest)

    def productivity_test(self) -> Callable[[Mapping[str, float]], ProductivityTest]:
        """For hockey-stick recruitment, a maker of a `ProductivityCheck` for one strategy."""
        if self.model.recruitment.curve != "hockey_stick":
            return super().productivity_test()
        return partial(productivity.ProductivityCheck, self.model)

    @property
    def management(self) -> Management | None:
        """The keys of `[model.management]`, or None."""
        return self.model.management

    def first_advice_year(self) -> int:
        """The years from the initial state until lagged advice first applies."""
        manager = self.model._manager
        return manager.timetable("initial", manager.interval).first_advice if manager else 0

    def follows_forecast(self) -> bool:
        """Whether the management has a first forecast, and lags in which to use it."""
        return bool(self.management and self.management.first_forecast and self.management.lag)

    def with_assessed_first_year(self) -> Model:
        """The model with an `assessment_error`, if only of 0, so that year 0 is not resampled."""
        model = self.model
        is_resampled = model.biology_years or model.selectivity_years
        if model.assessment_error or not (is_resampled and model.has_initial_state):
            return model
        return model.model_copy(update={"assessment_error": AssessmentError(sigma=0)})

    def with_first_forecast(self, keys: Mapping[str, Any] | None) -> Model:
        """The model with these keys as its `management.first_forecast`."""
        if self.management is None or (keys is None and self.management.first_forecast is None):
            return self.model
        first = None if keys is None else FirstForecast.parse(keys, "forecast")
        management = self.management.model_copy(update={"first_forecast": first})
        return self.model.model_copy(update={"management": management})

    def rule_defaults(self) -> Mapping[str, float]:
        """The values of the decisions that the management's rule can do without."""
        manager = self.model._manager
        return manager.defaults if manager else {}

    def under_rule(self, rule: str) -> Model:
        """The same stock, lags and errors under another rule. A catch is applied as a quota."""
        if self.management is None:
            return super().under_rule(rule)
        changes = {"management.rule": rule}
        if rule != COMPILED and rule_class(rule).gives == "catch":
            changes["management.control"] = "catch"
        return self.model.replace(changes)

    def without_management(self) -> Model:
        """The same stock in an open loop."""
        return self.model.replace({"management": None}) if self.management else self.model

    def without_errors(self) -> Model:
        """The same stock and management, with no error in advice, estimates or implementation."""
        return self.model.replace(_NO_ERRORS)

    def with_perfect_information(self) -> Model:
        """The same management with no errors, and the shortest lags that its rule allows."""
        if self.management is None:
            return self.model
        # A rule that reads a whole year's data can set the catch only of the year after.
        reads_data = self.management.rule not in (COMPILED, "constant_catch")
        lags = {"management.data_lag": 0, "management.advice_lag": 1 if reads_data else 0}
        return self.model.replace(_NO_ERRORS | lags)

    def with_exact_f(self) -> Model:
        """The same management under the hockey-stick rule, with F applied directly and no quota."""
        return self.model.replace({"management.rule": COMPILED, "management.control": "F"})

    def with_max_f(self, max_F: float) -> Model:
        """The same management with another cap on F."""
        return self.model.replace({"management.max_F": min(max_F, _HIGHEST_MAX_F)})
