"""A study's management: its rule, the decisions that it offers, and when its advice applies."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from harvestfront.models.age_structured.management.constant_catch import ConstantCatch
from harvestfront.models.age_structured.management.first_forecast import (
    GivenForecast,
    MakeForecast,
    run_first_forecast,
)
from harvestfront.models.age_structured.management.index_rules import LIMITS, IndexRule
from harvestfront.models.age_structured.management.plan import Timetable
from harvestfront.models.age_structured.management.rule import HarvestRule
from harvestfront.models.age_structured.management.settings import MOST_YEARS, Management
from harvestfront.models.age_structured.management.survey import Survey
from harvestfront.models.age_structured.model_arrays import ModelArrays
from harvestfront.models.age_structured.parameters import AgeParameters
from harvestfront.models.arrays import Array
from harvestfront.models.base import Decision, Harvest, Start, batch_size
from harvestfront.models.errors import InputError

MANAGEMENT_DECISIONS = ("quota", "multiplier", "interval", *LIMITS)
"""Decisions that a study without management may be expected to have."""
_INTERVAL = Decision("Years between advice", "years", 1, MOST_YEARS, integer=True, is_rate=False)


class Manager:
    """What follows from `[model.management]` alone. A fault in it is raised here."""

    def __init__(
        self,
        model: AgeParameters,
        settings: Management,
        arrays: ModelArrays,
        units: Mapping[str, str],
        make_forecast: MakeForecast,
    ) -> None:
        self._make_forecast = make_forecast
        self.model, self.settings, self.arrays = model, settings, arrays
        self._check_settings()
        self.survey = Survey.from_model(model, settings, self._equilibrium_catch_numbers())
        unit = {"F": np.ones(1)}
        self.current_pattern = arrays.with_past_years(arrays.main.equilibria(unit).batch, unit)
        self.highest_F = min(settings.max_F, arrays.decisions["F"].upper)
        self.rule: HarvestRule | None = None
        """None for the hockey stick, which is compiled."""
        self.defaults: Mapping[str, float] = {}
        self.decisions: dict[str, Decision] = {"interval": _INTERVAL}
        """Those that management adds to the stock's own."""
        if settings.rule_class:
            self._set_up_rule(settings.rule_class, units)
        self.by_quota = settings.control == "catch"
        if self.by_quota:
            self.decisions = LIMITS | self.decisions
        self.interval = settings.interval or (self.rule.interval if self.rule else 1)

    @property
    def is_noisy(self) -> bool:
        """Whether estimation or implementation has a random error."""
        return bool(
            self.settings.estimation_error.sigma or self.settings.implementation_error.sigma
        )

    @property
    def reads_data(self) -> bool:
        """Whether the rule is Python code that needs observations to give each advice."""
        return self.rule is not None and type(self.rule) is not ConstantCatch

    @property
    def makes_forecasts(self) -> bool:
        """Whether advice rests on a forecast: of the catch at an F, or of the SSB that is read."""
        needs_quota = self.by_quota and (self.rule is None or self.rule.gives == "F")
        return self.settings.lag > 0 and (needs_quota or self.settings.sees_advice_year)

    def decision(self, name: str) -> Decision | None:
        """Management's decision of this name, None to ask the stock, or an InputError."""
        if name in self.decisions:
            return self.decisions[name]
        if name in LIMITS:
            raise InputError(f'{name} limits a quota. Use model.management.control = "catch".')
        if self.rule:
            raise InputError(
                f"the rule '{self.settings.rule}' has no decision '{name}'. "
                f"Choose from: {', '.join(self.decisions)}."
            )
        return None

    def check_decisions(self, names: Collection[str]) -> None:
        """Raise an InputError unless these decisions exist, and include all that the rule needs."""
        for name in names:
            self.decision(name)
        needed = self.rule.decisions if self.rule else ()
        if missing := [name for name in needed if name not in {*names, *self.defaults}]:
            raise InputError(f"the rule '{self.settings.rule}' needs {', '.join(missing)}. Add it.")

    def open_loop_part(self, harvest: Harvest) -> Harvest:
        """A harvest without the decisions that only management has.

        Under a rule in Python, that is the initial F.
        """
        if self.rule:
            return {"F": np.full(batch_size(harvest), self.settings.initial_F or 0.0)}
        return {name: values for name, values in harvest.items() if name not in self.decisions}

    def timetable(self, start: Start, interval: int) -> Timetable:
        """The opening years' catches or F, and the years in which advice then applies."""
        settings, initial_F = self.settings, self.settings.initial_F or 0.0
        catches, F = list(settings.initial_catches), [0.0] * len(settings.initial_catches)
        if start == "initial" and self._given_forecast:
            catches, F = list(self._given_forecast.catches), list(self._given_forecast.F)
        first = len(catches) if self.forecast_of_first_advice(start) else settings.lag
        # A hockey stick's equilibrium is under its own F, so no other F leads into it.
        if settings.initial_F is not None and (self.rule or start == "initial"):
            waiting = max(first - len(catches), 0)
            catches, F = catches + [np.nan] * waiting, F + [initial_F] * waiting
        first = max(first, len(catches))
        return Timetable(
            np.array(catches, float), np.array(F, float), settings.lag, first, interval
        )

    def forecast_of_first_advice(self, start: Start) -> GivenForecast | None:
        """The study's own forecast, unless its advice year comes before the lags allow advice.

        A rule that reads the advice year needs no simulated data year, so it can start sooner.
        """
        given, settings = self._given_forecast if start == "initial" else None, self.settings
        fewest_years = settings.lag - 1 if settings.sees_advice_year else settings.lag
        return given if given and len(given.catches) >= fewest_years else None

    @cached_property
    def _given_forecast(self) -> GivenForecast | None:
        """The study's `[forecast]`, if it has one. Without lags there is no forecast."""
        settings, assumed = self.settings, self.settings.first_forecast
        if assumed is None or settings.lag == 0:
            return None
        return run_first_forecast(self.model, settings, assumed, self._make_forecast)

    def _set_up_rule(self, kind: type[HarvestRule], units: Mapping[str, str]) -> None:
        """Create a Python rule, take on its decisions and defaults, and check the lags."""
        settings = self.settings
        self.rule = rule = kind(self.survey) if issubclass(kind, IndexRule) else kind()
        self.defaults = rule.defaults_for_stock() if isinstance(rule, IndexRule) else rule.defaults
        for name, one in rule.decisions.items():
            self.decisions[name] = replace(one, unit=one.unit.replace("{catch}", units["catch"]))
        if rule.gives == "catch" and settings.control == "F":
            raise InputError(f"the rule '{settings.rule}' gives a catch. Use control = \"catch\".")
        if self.reads_data and settings.lag == 0:
            raise InputError(
                f"the rule '{settings.rule}' reads the data of a whole year, so it cannot set that "
                "year's catch. Make data_lag or advice_lag 1 or more."
            )
        has_gap = settings.initial_F is None and len(settings.initial_catches) < settings.lag
        if self.reads_data and has_gap:
            raise InputError(
                f"the rule '{settings.rule}' gives no advice for the first {settings.lag} year(s). "
                "Add initial_F, the F until then, or initial_catches."
            )

    def _check_settings(self) -> None:
        """Raise an InputError if `quota_is` or `initial_F` contradicts another key."""
        settings = self.settings
        if settings.quota_is == "landings" and self.model.yield_is == "catch":
            raise InputError('quota_is = "landings" needs model.yield_is = "landings". Change one.')
        if (settings.initial_F or 0) > settings.max_F:
            raise InputError(
                f"initial_F ({settings.initial_F:g}) is above max_F ({settings.max_F:g}). "
                "Raise max_F."
            )

    def _equilibrium_catch_numbers(self) -> Array:
        """Catch in numbers per recruit, by cell, at the initial F. Empty without lengths.

        Lc is found from it, since strong year classes do not disturb an equilibrium.
        """
        if not (self.model.growth or "length" in self.model.table):
            return np.empty(0)
        harvest = {"F": np.array([self.settings.initial_F or 1e-6])}
        life = self.arrays.main.equilibria(harvest).life_table()
        return np.asarray((life.numbers_per_recruit * life.catch_per_F * life.fishing)[0])
