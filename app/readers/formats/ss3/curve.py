"""The report's stock-recruit curve, as one of ours."""

import math
from dataclasses import dataclass
from typing import Any

from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, assumed, found
from harvestfront.models.recruitment.curves import CurveName
from harvestfront.readers.formats.ss3.report import Report, damaged

_NAMES = {
    2: "Ricker",
    3: "Beverton-Holt",
    4: "constant",
    5: "hockey-stick",
    6: "flat-topped Beverton-Holt",
    7: "survival-based",
    8: "Shepherd",
    9: "Ricker-power",
    10: "alpha-beta Beverton-Holt",
}
# With this third parameter, each of these is a curve of ours.
_THIRD = {5: 0.0, 7: 1.0, 8: 1.0, 9: 1.0}


@dataclass(frozen=True)
class Curve:
    """A curve with the a and b of `models.recruitment.curves.EQUATIONS`."""

    name: CurveName
    a: float
    b: float
    unfished: tuple[float, float]
    """The SSB and recruits that the file draws it through."""

    def ssb(self, per_recruit: float) -> float:
        """The equilibrium SSB at an SSB per recruit. It is 0 if the stock dies out."""
        full = self.a * per_recruit
        if self.name == "beverton_holt":
            return max(full - self.b, 0.0)
        if full < 1:
            return 0.0
        return math.log(full) / self.b if self.name == "ricker" else full * self.b

    def is_restated(self, unfished_per_recruit: float) -> bool:
        """Whether this biology has another unfished state than the curve was drawn through."""
        return not math.isclose(self.ssb(unfished_per_recruit), self.unfished[0], rel_tol=1e-4)

    def keys(self, unfished_per_recruit: float, scale: float) -> dict[str, Any]:
        """A study's keys, by steepness if the curve has one, for `scale` times the recruits."""
        ssb, recruits = self.unfished
        if self.is_restated(unfished_per_recruit):
            ssb = self.ssb(unfished_per_recruit)
            recruits = ssb / unfished_per_recruit
        if self.name == "hockey_stick":
            return {"curve": self.name, "a": scale * self.a, "b": self.b}
        if self.name == "ricker":
            steepness = 0.2 * math.exp(0.8 * self.b * ssb)
        else:
            steepness = 0.2 * (self.b + ssb) / (self.b + 0.2 * ssb)
        return {
            "curve": self.name,
            "steepness": float(f"{steepness:.6g}"),
            "unfished_recruitment": float(f"{scale * recruits:.6g}"),
        }


def read_curves(report: Report) -> tuple[list[Curve], list[Note]]:
    """The curve through each unfished point that it may rest on, the likeliest first.

    Where biology changes over time, versions differ in whether that point is the first year's
    or the benchmark years'.
    """
    stated = report.find_all("SPAWN_RECRUIT", r"Function: *(\d{1,3})|\n(\d{1,3}) # SR_Function")
    given = [(label, value) for label, value in report.parameters.items() if label[:3] == "sr_"]
    if not stated or len(given) < 3:
        raise damaged(
            report.place, "PARAMETERS and SPAWN_RECRUIT do not give the recruitment curve"
        )
    function = int(stated[0][1] or stated[0][2])
    (_, shape), (label, third) = given[1:3]
    name = _NAMES.get(function, f"number {function}")
    if function not in (2, 3, 4, 6) and third != _THIRD.get(function):
        why = f", with {label} = {third:g}," if function in _THIRD else ""
        raise InputError(
            f"{report.place}: its {name} recruitment curve{why} is not one that harvestfront has, "
            "and another would give a different MSY. Run the assessment with a Beverton-Holt or "
            "Ricker curve, or export a table by age and choose a curve under [model.recruitment]."
        )
    points = [
        (report.derived("SSB_for_SRR_bench"), report.derived("R0_for_SRR_bench")),
        (report.derived("SSB_unfished"), report.derived("Recr_unfished")),
        (report.derived("SSB_Virgin", "SPB_Virgin"), report.derived("Recr_Virgin")),
    ]
    curves = [_curve(function, shape, ssb, r0) for ssb, r0 in points if ssb * r0 > 0]
    if not curves or not all(curve and 0 < curve.a < 1e30 and curve.b >= 0 for curve in curves):
        raise damaged(report.place, f"the {name} curve's parameters are missing or impossible")
    notes = [found("recruitment", f"Recruitment follows the file's own {name} curve.")]
    if function in (6, 9):
        text = f"The {name} curve is cut off above the unfished SSB in the file, but not here."
        notes.append(assumed("recruitment", text))
    return [curve for curve in curves if curve], notes


def noise_keys(report: Report) -> dict[str, float]:
    """`sigma` and `autocorrelation`. The file's curve is the mean, as ours is by default."""
    sigma = report.parameters.get("sr_sigmar", math.nan)
    if not 0 <= sigma <= 5:
        raise damaged(report.place, "SR_sigmaR is missing, or is not from 0 to 5")
    rho = report.parameters.get("sr_autocorr", 0.0)
    return {"sigma": sigma} | ({"autocorrelation": rho} if 0 < abs(rho) < 1 else {})


def _curve(function: int, shape: float, ssb: float, r0: float) -> Curve | None:
    """`shape` is the second parameter: steepness, Ricker's β, the bend or z_frac."""
    if function == 4:
        return Curve("beverton_holt", r0, 0.0, (ssb, r0))
    if function in (3, 6, 8) and 0.2 < shape <= 1:
        scale = 5 * shape - 1
        return Curve("beverton_holt", 4 * shape * r0 / scale, ssb * (1 - shape) / scale, (ssb, r0))
    if function == 5 and 0 < shape <= 1:
        return Curve("hockey_stick", r0 / (shape * ssb), shape * ssb, (ssb, r0))
    if function in (2, 7, 9) and shape > 0:
        beta = {2: shape, 7: shape * math.log(ssb / r0), 9: 1.25 * math.log(5 * shape)}[function]
        if 0 < beta < 7:
            return Curve("ricker", r0 / ssb * math.exp(beta), beta / ssb, (ssb, r0))
    return None
