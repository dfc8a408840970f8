"""The keys of `[model.management]`."""

from typing import Annotated, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from harvestfront.models.age_structured.management.rule import COMPILED, HarvestRule, rule_class
from harvestfront.models.age_structured.tables import LARGEST
from harvestfront.models.forecasting import FixedYear
from harvestfront.models.parameters import Parameters

_Amount = Annotated[float, Field(ge=0, le=LARGEST)]
MOST_YEARS = 100


class LognormalError(Parameters):
    """A lognormal factor with the median `bias`. `sigma` is its stationary sd in logs."""

    sigma: float = Field(default=0.0, ge=0, le=2)
    autocorrelation: float = Field(default=0.0, ge=-0.999, le=0.999)
    bias: float = Field(default=1.0, ge=0.01, le=100)


class History(Parameters):
    """Yearly values from before the simulation, oldest first. Each ends in the starting year."""

    recruits: tuple[_Amount, ...] = ()
    """The forecast's mean leaves out any year that has 0."""
    index: tuple[Annotated[float, Field(gt=0, le=LARGEST)], ...] = ()
    catch: tuple[_Amount, ...] = ()
    catch_numbers: tuple[tuple[_Amount, ...], ...] = ()
    """Each year's catch at age, for its mean length."""


class FirstForecast(Parameters):
    """What a study's `[forecast]` assumes. The study fills it in, for the loop's first advice."""

    fixed_years: tuple[FixedYear, ...]
    columns: dict[str, tuple[float, ...]]
    recruits: float | None = None
    last_catch: float | None = None


class Management(Parameters):
    """How advice is made, and how it becomes catch."""

    rule: str = COMPILED
    control: Literal["catch", "F"] = "catch"
    """Whether a rule's F becomes a quota through a forecast, or is applied as it is."""
    rule_sees: Literal["data_year", "advice_year"] = "data_year"
    """Whose SSB the hockey stick reads. ICES's rule reads the forecast for the advice year."""
    interim: Literal["last_F", "quota"] | None = None
    """How a forecast fishes the years before the advice. By default at the data year's F, or
    under the quota in force if the rule sees the advice year."""
    data_lag: int = Field(default=1, ge=0, le=MOST_YEARS)
    advice_lag: int = Field(default=1, ge=0, le=MOST_YEARS)
    interval: int | None = Field(default=None, ge=1, le=MOST_YEARS)
    """Years from one advice to the next. By default the rule's own, which for most is 1."""
    max_F: float = Field(default=4.0, gt=0, le=1000)
    estimation_error: LognormalError = LognormalError(sigma=0.2)
    implementation_error: LognormalError = LognormalError()
    quota_is: Literal["catch", "landings"] = "catch"
    initial_F: float | None = Field(default=None, ge=0, le=1000)
    """The F of the years before the first advice applies."""
    initial_catches: tuple[_Amount, ...] = Field(default=(), max_length=MOST_YEARS)
    """Catches that are fixed, from the starting year on. They come before `initial_F`."""
    initial_quota: _Amount | None = None
    """The quota that the first advice changes. By default, the latest catch."""
    survey_selectivity: tuple[_Amount, ...] = ()
    """By age. By default the survey sees all biomass."""
    Linf: float | None = Field(default=None, gt=0, le=1e6)
    history: History = History()
    first_forecast: FirstForecast | None = None

    # The class travels with the settings, so that workers need not find it by its name.
    _rule_class: type[HarvestRule] | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _find_rule(self) -> Self:
        """Look up the class of the named rule, or fail if there is none."""
        self._rule_class = None if self.rule == COMPILED else rule_class(self.rule)
        return self

    @property
    def rule_class(self) -> type[HarvestRule] | None:
        """The class of the named rule, or None for the hockey stick, which is compiled."""
        return self._rule_class

    @model_validator(mode="before")
    @classmethod
    def _keep_default_sigma(cls, given: object) -> object:
        """Keep the default sigma of `estimation_error` when only its bias is given."""
        if isinstance(given, dict) and isinstance(error := given.get("estimation_error"), dict):
            usual = cls.model_fields["estimation_error"].default.sigma
            return given | {"estimation_error": {"sigma": usual, **error}}
        return given

    @property
    def lag(self) -> int:
        """The years from the last data to the first catch that is advised from them."""
        return self.data_lag + self.advice_lag

    @property
    def sees_advice_year(self) -> bool:
        """Whether the rule reads a forecast of SSB, which only the hockey stick can."""
        return self.rule_sees == "advice_year" and self.rule == COMPILED

    @property
    def interim_follows_quota(self) -> bool:
        """Whether a forecast takes the advice in force to be followed in the interim years."""
        return self.interim == "quota" if self.interim else self.sees_advice_year

    def perfect(self) -> Self:
        """Settings for perfect management: the hockey stick's F, with no lag and no error."""
        kept = {"max_F": self.max_F, "estimation_error": {"sigma": 0}}
        return self.parse({"control": "F", "data_lag": 0, "advice_lag": 0, **kept})
