"""The parameters of recruitment: the curve, its lag and its noise."""

from typing import Literal, Self

from pydantic import Field, model_validator

from harvestfront.models.age_structured.tables import LARGEST, MOST_AGES
from harvestfront.models.parameters import Parameters
from harvestfront.models.recruitment.curves import (
    BY_STEEPNESS,
    DEFAULT_SMOOTHNESS,
    LEAST_SHAPE,
    MOST_SHAPE,
    SHAPED,
    AnyCurve,
    CurveName,
    from_steepness,
)

MOST_SIGMA, MOST_STEEPNESS = 5.0, 100


def _check_b(curve: AnyCurve, b: float) -> None:
    """Raise a ValueError if b is 0, which only a Beverton-Holt curve allows."""
    if b < 1 / LARGEST and curve != "beverton_holt":
        raise ValueError(f"b is {b:g}, which the {curve} curve cannot have. Give a b above 0.")


class EnsembleMember(Parameters):
    """One fitted curve out of many, such as a bootstrap gives."""

    curve: CurveName
    a: float = Field(gt=0, le=LARGEST)
    b: float = Field(ge=0, le=LARGEST)
    sigma: float = Field(ge=0, le=MOST_SIGMA)

    @model_validator(mode="after")
    def _check_curve(self) -> Self:
        """Refuse a b that the member's curve cannot have."""
        _check_b(self.curve, self.b)
        return self


class Recruitment(Parameters):
    """Recruits in year t are curve(SSB in year t − lag) times a lognormal factor."""

    curve: AnyCurve
    a: float | None = Field(default=None, gt=0, le=LARGEST)
    b: float | None = Field(default=None, ge=0, le=LARGEST)
    steepness: float | None = Field(default=None, gt=0.2, le=MOST_STEEPNESS)
    """Recruitment at a fifth of the unfished SSB, as a share of unfished recruitment."""
    unfished_recruitment: float | None = Field(default=None, gt=0, le=LARGEST)
    shape: float | None = Field(default=None, ge=LEAST_SHAPE, le=MOST_SHAPE)
    """The power in the survival and Shepherd curves. At 1 they are Ricker and Beverton-Holt."""
    smoothness: float = Field(default=DEFAULT_SMOOTHNESS, ge=1e-6, le=100)
    """The width of the smooth hockey stick's bend, as a share of b."""
    sigma: float = Field(default=0.0, ge=0, le=MOST_SIGMA)
    """The stationary standard deviation of log recruitment about the curve."""
    lag: int | None = Field(default=None, ge=0, le=MOST_AGES)
    """Years from spawning to recruitment. By default, the first age."""
    autocorrelation: float = Field(default=0.0, gt=-1, lt=1)
    from_last_residual: bool = True
    """Whether autocorrelated residuals go on from that of the initial state's recruits."""
    clip: float | None = Field(default=None, gt=0, le=100)
    """Log residuals are cut off at this many sigmas."""
    curve_is: Literal["mean", "median"] = "mean"
    ensemble: tuple[EnsembleMember, ...] = ()
    """Each simulated replicate draws one of these. The main curve serves the equilibrium."""

    @model_validator(mode="after")
    def _check_curve(self) -> Self:
        """Refuse a curve unless a and b, or steepness and unfished recruitment, define it."""
        keys = ("a", "b", "steepness", "unfished_recruitment")
        given = tuple(key for key in keys if getattr(self, key) is not None)
        if given not in (keys[:2], keys[2:]):
            raise ValueError(
                f"the curve has {', '.join(given) or 'no parameters'}. "
                "Give either a and b, or steepness and unfished_recruitment."
            )
        if self.b is not None:
            _check_b(self.curve, self.b)
        elif self.curve not in BY_STEEPNESS:
            raise ValueError(f"steepness does not define the {self.curve} curve. Give a and b.")
        if self.curve == "beverton_holt" and (self.steepness or 0) > 1:
            raise ValueError(
                f"steepness is {self.steepness:g}, but a Beverton-Holt curve's is at most 1. "
                "Lower it, or use the ricker curve."
            )
        return self

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        """Refuse a `shape` that is missing, not needed, or at odds with the steepness."""
        if self.shape is None and self.curve in SHAPED:
            raise ValueError(f"the {self.curve} curve needs a shape. Give one, as in shape = 2.")
        if self.shape and self.curve not in SHAPED:
            raise ValueError(f"the {self.curve} curve has no shape. Remove it.")
        h = self.steepness or 0
        if self.curve == "shepherd" and self.shape and 5 * h * 0.2**self.shape >= 1:
            raise ValueError(
                f"steepness is {h:g}, but that of a Shepherd curve of shape {self.shape:g} is "
                f"below {0.2 ** (1 - self.shape):.6g}. Lower it, or raise the shape."
            )
        return self

    def coefficients(self, unfished_ssb_per_recruit: float) -> tuple[float, float]:
        """The curve's a and b, as given, or from its steepness and unfished recruitment."""
        if self.a is not None and self.b is not None:
            return self.a, self.b
        h, recruits = self.steepness, self.unfished_recruitment
        assert h is not None
        assert recruits is not None
        ssb = recruits * unfished_ssb_per_recruit
        return from_steepness(self.curve, h, ssb, recruits, self.shape_of(self.curve))

    def shape_of(self, curve: AnyCurve) -> float:
        """The third parameter for a kind of curve: `shape` if it has one, else `smoothness`."""
        return self.shape if self.shape and curve in SHAPED else self.smoothness
