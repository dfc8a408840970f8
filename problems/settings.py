"""The settings that metrics and constraints depend on."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from harvestfront.models.base import Perturbations, Start
from harvestfront.models.parameters import Parameters, as_number
from harvestfront.models.stock_targets import StockTargets

Summary = Literal["mean", "worst", "quantile", "regret"]


WINDOWS = ("short", "medium", "long")
_Year = Annotated[int, Field(ge=1)]


class Windows(Parameters):
    """The first and last year of each, with the starting year as 1."""

    short: tuple[_Year, _Year] = (3, 7)
    medium: tuple[_Year, _Year] = (8, 12)
    long: tuple[_Year, _Year] | None = None
    """By default, the last ten years."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        """Refuse a window whose last year comes before its first."""
        for name in WINDOWS:
            if (years := getattr(self, name)) and years[0] > years[1]:
                raise ValueError(f"{name} is reversed. Write [{years[1]}, {years[0]}].")
        return self


def _check_percent(value: float) -> float:
    """Refuse a percentage outside 1 to 99, which is most often a share typed as 0.4."""
    if not 1 <= value < 100:
        raise ValueError(f"{value:g} is not allowed. Give a percentage from 1 to 99, such as 40.")
    return value


_Percent = Annotated[float, AfterValidator(_check_percent)]


class Simulation(Parameters):
    """The stochastic projection behind the stationary metrics."""

    years: int = Field(default=200, ge=1, le=10_000)
    keep_years: int = Field(default=50, ge=1)
    replicates: int = Field(default=1000, ge=2, le=10_000_000)
    start: Start = "equilibrium"
    windows: Windows | None = None
    """For the metrics of a closed loop."""

    def window(self, name: str) -> tuple[int, int]:
        """The first and last year of the window `short`, `medium` or `long`."""
        return getattr(self.windows or Windows(), name) or (max(self.years - 9, 1), self.years)

    @model_validator(mode="before")
    @classmethod
    def _shorten_default_window(cls, given: Any) -> Any:
        """Keep the later half of a short simulation, unless `keep_years` is given."""
        years = as_number(given.get("years")) if isinstance(given, dict) else None
        if isinstance(years, int) and 0 < years < 100:
            return {"keep_years": (years + 1) // 2, **given}
        return given

    @model_validator(mode="after")
    def _check_window(self) -> Self:
        """Refuse to keep more years than are simulated."""
        if self.keep_years > self.years:
            raise ValueError(
                f"keep_years ({self.keep_years}) is more than years ({self.years}). Lower it."
            )
        return self


class Targets(StockTargets):
    """Stock sizes and spawning ratios that management has set."""

    recovery_years: int = Field(default=200, ge=1, le=10_000)
    """How long `recovery_time` waits."""
    spr: tuple[_Percent, ...] = (30, 35, 40)
    """The percentages of the F%SPR reference points."""
    depletion: tuple[_Percent, ...] = (40,)
    """The percentages of the unfished SSB that have a reference point, such as `b40`."""

    @property
    def recovery_target(self) -> float | None:
        """The SSB that `recovery_time` waits for: `recovery_ssb`, or else B_lim."""
        return self.recovery_ssb or self.b_lim


class Past(Parameters):
    """The assessed years. Each series is empty or has a value for each, where None is missing."""

    year: tuple[int, ...] = ()
    ssb: tuple[float | None, ...] = ()
    F: tuple[float | None, ...] = ()
    recruits: tuple[float | None, ...] = ()
    catch: tuple[float | None, ...] = ()
    landings: tuple[float | None, ...] = ()
    # The ends of the assessment's own 95% intervals.
    ssb_lower: tuple[float | None, ...] = ()
    ssb_upper: tuple[float | None, ...] = ()
    F_lower: tuple[float | None, ...] = ()
    F_upper: tuple[float | None, ...] = ()
    recruits_lower: tuple[float | None, ...] = ()
    recruits_upper: tuple[float | None, ...] = ()

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        """Refuse a series that has not one value for each year."""
        for name, values in self:
            if values and len(values) != len(self.year):
                raise ValueError(
                    f"{name} has {len(values)} values and year has {len(self.year)}. "
                    "Give one for each year."
                )
        return self


class Observed(Parameters):
    """What the assessment saw: paired spawners and recruits, the latest F, and its history."""

    ssb: tuple[Annotated[float, Field(gt=0)], ...] = ()
    recruits: tuple[Annotated[float, Field(gt=0)], ...] = ()
    current_f: float | None = Field(default=None, ge=0)
    history: Past | None = None

    @model_validator(mode="after")
    def _check_pairs(self) -> Self:
        """Refuse unequal numbers of SSB and recruits."""
        if len(self.ssb) != len(self.recruits):
            raise ValueError(
                f"ssb has {len(self.ssb)} values and recruits has {len(self.recruits)}. "
                "Give them in pairs."
            )
        return self


class Limit(Parameters):
    """A constraint on one metric."""

    min: float | None = None
    max: float | None = None

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        """Refuse a limit with no side, or with its min above its max."""
        if self.min is None and self.max is None:
            raise ValueError("the constraint is empty. Give min, max or both.")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"min ({self.min:g}) is above max ({self.max:g}). Swap them.")
        return self


class Robustness(Parameters):
    """How a metric's values in several scenarios become one number."""

    summary: Summary = "mean"
    quantile: float = Field(default=0.1, gt=0, lt=1)
    """The share of scenarios that may do worse than the `quantile` summary."""
    share: float = Field(default=0.8, gt=0, le=1)
    """The share of scenarios in which a strategy must be viable, and pretty good to be robust."""
    samples: int = Field(default=16, ge=2, le=1024)
    """The number of parameter sets drawn from the ranges in `[uncertainty]`."""


class MetricSettings(Parameters):
    """Everything but the model and the strategy that a metric's value depends on."""

    seed: int = Field(default=1, ge=0, lt=2**63)
    simulation: Simulation = Simulation()
    perturbations: Perturbations = Perturbations()
    targets: Targets = Targets()


class Pgy(Parameters):
    """What counts as pretty good yield."""

    threshold: float = Field(default=0.8, gt=0, le=1)
    basis: Literal["yield", "mean_yield", "median_yield", "harmonic_yield", "geometric_yield"] = (
        "yield"
    )
