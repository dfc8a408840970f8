"""The reference points that management has set for one stock."""

from pydantic import Field

from harvestfront.models.parameters import Parameters


class StockTargets(Parameters):
    """They are keys of a study's `[targets]`, or of one stock in a mixed fishery."""

    b_lim: float | None = Field(default=None, gt=0)
    b_pa: float | None = Field(default=None, gt=0)
    b_pa_sigma: float | None = Field(default=None, ge=0, le=2)
    """The sd of log SSB in the assessment's last year, which sets B_pa unless that is given."""
    msy_b_trigger: float | None = Field(default=None, gt=0)
    f_msy: float | None = Field(default=None, ge=0, le=1000)
    """This and the next four are official values for the catch options, in place of estimates."""
    f_msy_lower: float | None = Field(default=None, ge=0, le=1000)
    f_msy_upper: float | None = Field(default=None, ge=0, le=1000)
    f_pa: float | None = Field(default=None, ge=0, le=1000)
    f_lim: float | None = Field(default=None, ge=0, le=1000)
    recovery_ssb: float | None = Field(default=None, gt=0)
    """The SSB that `recovery_time` waits for. By default, `b_lim`."""
