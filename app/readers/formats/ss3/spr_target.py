"""The SPR target that a Stock Synthesis run was given in its forecast file."""

import math
import re

from scipy.optimize import brentq

from harvestfront.readers.assessment import Setting
from harvestfront.readers.formats.ss3.benchmark import FullModel
from harvestfront.readers.formats.ss3.report import Report, parse_number

# The label of the SPR ratio gives the target in whole per cent.
_ROUNDING = 0.006


def read_spr_target(report: Report, model: FullModel, label: str) -> Setting[float] | None:
    """The file's SPR target, or None if it shows none.

    Report.sso often gives only the SSB at that target, so the target is then found from the
    recruitment curve. A stated value that disagrees with that SSB is from another run.
    """
    implied = _spr_at_target_ssb(report, model)
    stated = [
        target
        for target in _stated_targets(report)
        if 0 < target < 1 and (math.isnan(implied) or abs(target - implied) < _ROUNDING)
    ]
    target = stated[0] if stated else round(implied, 3)
    reason = f"the SPR target of {label}"
    if model.fishing.fixed_rates.any():
        reason += f" ({target:g}), as a share of what its fixed bycatch leaves"
        target /= model.at(0).spr
    return Setting(target, reason) if 0 < target < 1 else None


def _stated_targets(report: Report) -> list[float]:
    """The targets in Forecast-report.sso and in the label of the SPR ratio, in that order."""
    targets = []
    line = re.search(rb"\nSPR_target +(\S+)", report.forecast)
    if line and report.derived("SSB_unfished") > 0:  # or else it is left from an earlier run
        targets.append(parse_number(line[1]))
    basis = report.setting("DERIVED_QUANTITIES", "SPR_(?:std_)?(?:report|ratio)_basis")
    if percent := re.search(r"SPR_([\d.]+)%", " ".join(basis)):
        targets.append(parse_number(percent[1]) / 100)
    return targets


def _spr_at_target_ssb(report: Report, model: FullModel) -> float:
    """The SPR whose equilibrium has the file's SSB at its SPR target. NaN if there is none."""
    ssb = report.derived("SSB_SPR", "SSB_SPRtgt")

    def excess_ssb(spr: float) -> float:
        return model.curve.equilibrium(spr * model.unfished)[0] - ssb

    # A stock that dies out at the target is printed as a tiny one.
    is_viable = ssb > 1e-3 * report.derived("SSB_unfished")
    if not (is_viable and excess_ssb(1e-6) < 0 < excess_ssb(1)):
        return math.nan
    return float(brentq(excess_ssb, 1e-6, 1))
