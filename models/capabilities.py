"""What a model can do beyond the protocol that every model follows.

An analysis asks `model.capabilities` for what it needs, and never which kind of model it has.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, Generic, Literal, NamedTuple, Protocol, TypeVar

from harvestfront.models.arrays import Array
from harvestfront.models.errors import InputError
from harvestfront.models.forecasting import Forecast, ForecastInputs
from harvestfront.models.notes import Note
from harvestfront.models.recruitment.curves import AnyCurve

AnyModel = TypeVar("AnyModel")
Pairs = tuple[Sequence[float], Sequence[float]]


class TableByAge(NamedTuple):
    """A model's columns by age, and the sexes or areas that they run through in turn."""

    columns: Mapping[str, Sequence[float]]
    groups: Sequence[str]


class FishingTerms(NamedTuple):
    """What a model's F and its yield stand for."""

    fleet_shares: Mapping[str, float] = MappingProxyType({})
    yield_is: Literal["landings", "catch"] = "landings"


@dataclass(frozen=True)
class RecruitmentCurve(Generic[AnyModel]):
    """A model's stock-recruit curve, and the way to try another in its place."""

    name: AnyCurve
    a: float
    b: float
    smoothness: float
    gives_mean: bool
    """Whether it gives the mean of recruitment, and not the median."""
    shape_of: Callable[[AnyCurve], float]
    """The third parameter of the formula of this curve, or of another."""
    ensemble: Sequence[tuple[AnyCurve, float, float]]
    """The name, a and b of each curve that a replicate may draw."""
    replaced_by: Callable[[AnyCurve, float, float], AnyModel]
    """The stock alone, with the curve of this name, a and b."""


@dataclass(frozen=True)
class IcesModels(Generic[AnyModel]):
    """The two variants of a stock that ICES's recipe simulates, each with its description."""

    for_advice: AnyModel
    advice_error: str
    for_f_lim: AnyModel
    f_lim_curve: str
    has_recruitment_noise: bool


class SsbInterval(NamedTuple):
    """The range within which an assessment puts one year's SSB."""

    year: int
    lower: float
    upper: float


class ProductivityTest(Protocol):
    """Tests which slopes of a hockey stick take SSB from one interval to a later one."""

    def at(self, slope: float, first: SsbInterval, last: SsbInterval) -> dict[str, float]:
        """At one slope, the share of projections from `first` that end in `last`, and their SSB."""

    def slopes_to_try(self, first: SsbInterval, last: SsbInterval) -> Array:
        """Slopes that span all those whose projections can end in `last`, and the model's own."""


class ManagementHistory(Protocol):
    """What managers saw before a closed loop starts, oldest first."""

    @property
    def recruits(self) -> tuple[float, ...]:
        """Each past year's recruits, ending in the starting year."""


class ManagementSettings(Protocol):
    """The settings of a closed loop that analyses may read."""

    @property
    def rule(self) -> str:
        """The name of the harvest rule."""

    @property
    def control(self) -> Literal["catch", "F"]:
        """Whether the rule's advice is applied as a quota, or as an F."""

    @property
    def history(self) -> ManagementHistory:
        """The yearly values from before the simulation."""

    @property
    def lag(self) -> int:
        """The years from the last data to the first catch that is advised from them."""

    @property
    def max_F(self) -> float:
        """The highest F at which fishing goes on to take a quota."""

    @property
    def quota_is(self) -> Literal["catch", "landings"]:
        """Whether a quota counts the whole catch, or only the landings."""

    @property
    def initial_F(self) -> float | None:
        """The F of the years before the first advice applies, if given."""

    @property
    def initial_catches(self) -> tuple[float, ...]:
        """The catches that are fixed, from the starting year on."""

    @property
    def initial_quota(self) -> float | None:
        """The quota that the first advice changes, if given."""


class Capabilities(Generic[AnyModel]):
    """Those of a plain model: none. A model that can do more overrides some of these.

    What a model cannot do raises an InputError if the user asked for it. If an analysis can go
    without it, it is None or empty.
    """

    has_spr_limits = False
    """Whether the usual thresholds on spawning per recruit (SPR) suit this kind of stock."""
    can_start_from_ssb = False
    constant_f_rule: str | None = None
    """The kind of harvest rule under which a plain F is a strategy."""

    def __init__(self, model: AnyModel, kind: str) -> None:
        self.model, self._kind = model, kind

    def table_by_age(self) -> TableByAge | None:
        """The selectivity, maturity and other columns by age."""
        return None

    def fishing_terms(self) -> FishingTerms:
        """The definitions of F and yield in this model."""
        return FishingTerms()

    def fleet_shares_of_f(self) -> Mapping[str, Sequence[Any]] | None:
        """In a fishery of several stocks, the columns `fleet`, `group`, `stock` and today's `F`."""
        return None

    def fleet_outcomes(self, harvest: Mapping[str, Array]) -> Mapping[str, Mapping[str, float]]:
        """Each of those fleets' `effort`, `yield` and any `revenue`, under one strategy."""
        return {}

    def in_terms_of(self, strategy: dict[str, float], names: Sequence[str]) -> dict[str, float]:
        """The same fishing as values of these decisions, if they can express it. Else unchanged."""
        return strategy

    def recruitment_curve(self) -> RecruitmentCurve[AnyModel] | None:
        """The stock-recruit curve, if others can be fitted in its place."""
        return None

    def scale_of_f(self) -> float:
        """The value of F that gives a fishing mortality of about 1 on the selected fish."""
        return 1.0

    def metrics_that_need_input(self) -> Mapping[str, str]:
        """Metrics that the model would have with more input, and what it needs for each."""
        return {}

    def warnings(self) -> list[Note]:
        """Warnings on the model's own settings."""
        return []

    def settings_without_effect(
        self, decisions: Mapping[str, tuple[float, float]]
    ) -> Mapping[str, str]:
        """The keys of `[model]` that change nothing within these bounds, each with the cause."""
        return {}

    def describe_start_error(self) -> str | None:
        """How each replicate's initial state is drawn, or None if it is taken as known."""
        return None

    def first_changed_year(self) -> int | None:
        """The first simulated year in which the stock is not today's. The starting year is 1."""
        return None

    def starting_from(self, ssb: float) -> AnyModel:
        """The model with an initial state of this SSB."""
        raise InputError(
            f"start_ssb: the {self._kind} model cannot start from a given SSB. Remove it."
        )

    def with_fixed_catches(
        self, catches: Sequence[float], are_landings: bool, highest_F: float
    ) -> AnyModel:
        """The model with the catches of its first years fixed, and able to fish at `highest_F`."""
        raise InputError(
            f"the {self._kind} model cannot turn a catch into an F, so it has no fixed catches or "
            "catch options. Project it by its strategies alone."
        )

    def forecast(self, inputs: ForecastInputs) -> Forecast:
        """The stock at the start of its advice year, from which each catch option follows."""
        raise InputError(
            f"the {self._kind} model has no numbers at age to forecast from. Remove [forecast]."
        )

    def ices_recipe(self) -> Callable[[float, Pairs, int, bool], IcesModels[AnyModel]]:
        """A function that builds the variants that ICES's recipe simulates.

        It takes B_lim, the observed SSB and recruits, a seed, and whether the model comes from a
        stored result, which writes out every default.
        """
        raise InputError(
            f"ICES's recipe needs an age-structured model, and this one is {self._kind}. "
            "Use the other reference points."
        )

    def stability_condition(self, harvest: Mapping[str, Array]) -> Mapping[str, Any]:
        """The columns of a closed-form condition for a stable equilibrium, if there is one."""
        return {}

    def productivity_test(self) -> Callable[[Mapping[str, float]], ProductivityTest]:
        """A function from a strategy to the test of a hockey stick's slopes under it."""
        raise InputError(
            'the productivity check needs an age_structured model with curve = "hockey_stick". '
            "Change model.recruitment."
        )

    @property
    def management(self) -> ManagementSettings | None:
        """The settings of the closed loop, if the model has `[model.management]`."""
        return None

    def first_advice_year(self) -> int:
        """The years from the initial state until the closed loop's lagged advice first applies."""
        return 0

    def follows_forecast(self) -> bool:
        """Whether the closed loop fishes the years before its first advice as `[forecast]` does."""
        return False

    def with_assessed_first_year(self) -> AnyModel:
        """The model whose first year has no noise but that of any `assessment_error`."""
        return self.model

    def with_first_forecast(self, keys: Mapping[str, Any] | None) -> AnyModel:
        """The model with these assumptions for its closed loop's first forecast, or with none."""
        return self.model

    def rule_defaults(self) -> Mapping[str, float]:
        """The values of the decisions that the model's harvest rule can do without."""
        return {}

    def under_rule(self, rule: str) -> AnyModel:
        """The same stock, lags and errors under another kind of harvest rule."""
        raise InputError(
            f"the rule '{rule}' needs [model.management]. Add that table, as with "
            "--set model.management.rule=hockey_stick."
        )

    def without_management(self) -> AnyModel:
        """The stock under constant F, outside any closed loop."""
        return self.model

    def without_errors(self) -> AnyModel:
        """The same management with its lags, but with no error of estimation or implementation."""
        return self.model

    def with_perfect_information(self) -> AnyModel:
        """The same rule with no error, and with the shortest lag that it can work with."""
        return self.model

    def with_exact_f(self) -> AnyModel:
        """The same management, but with a strategy's F applied as it is and not as a quota."""
        return self.model

    def with_max_f(self, max_F: float) -> AnyModel:
        """The same management with another cap on the F that may be used to catch a quota."""
        return self.model
