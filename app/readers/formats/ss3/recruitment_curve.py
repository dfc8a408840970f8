"""The report's stock-recruit curve, restated as one of harvestfront's."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

from harvestfront.models.age_structured.recruitment import MOST_STEEPNESS
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, assumed, found
from harvestfront.models.recruitment import curves as formulas
from harvestfront.readers.formats.ss3.report import Report, impossible_result, not_understood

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
_THIRD = {5: 0.0, 9: 1.0}
_SHAPED = (7, 8)


@dataclass(frozen=True)
class Curve:
    """A curve with the a and b of `models.recruitment.curves.EQUATIONS`."""

    name: formulas.AnyCurve
    a: float
    b: float
    unfished: tuple[float, float]
    """The SSB and recruits that the file draws it through."""
    shape: float = 1.0
    shortcut: Literal["", "root", "ricker"] = ""
    """How the file's benchmarks find a survival curve's equilibrium, if not exactly."""

    def ssb(self, per_recruit: float) -> float:
        """The equilibrium SSB at an SSB per recruit. It is 0 if the stock dies out."""
        if self.a * per_recruit <= (self.b if self.name == "beverton_holt" else 1):
            return 0.0
        code = formulas.ALL_CURVES.index(self.name)
        return formulas.replacement_ssb(code, self.a, self.b, self.shape, per_recruit)

    def equilibrium(self, per_recruit: float) -> tuple[float, float]:
        """Equilibrium SSB and recruits at an SSB per recruit, as Stock Synthesis computes them.

        With D = (S0/b)^shape, a survival curve settles at S/S0 = (1 + ln(SPR)/D)^(1/shape).
        Stock Synthesis takes that root of D alone, or in some versions takes the shape to be 1.
        """
        if not (self.shortcut and per_recruit > 0):
            ssb = self.ssb(per_recruit)
            return ssb, ssb / per_recruit if ssb else 0.0
        (ssb, r0), shape = self.unfished, self.shape if self.shortcut == "root" else 1.0
        crowding = (ssb / self.b) ** self.shape
        left = max(1 + math.log(per_recruit * r0 / ssb) / crowding ** (1 / shape), 0.0)
        return left * ssb, left * r0 * math.exp(crowding * (1 - left**shape))

    def has_other_unfished_state(self, unfished_per_recruit: float) -> bool:
        """Whether this SSB per recruit gives another unfished SSB than the curve's own."""
        return not math.isclose(self.ssb(unfished_per_recruit), self.unfished[0], rel_tol=1e-4)

    def study_keys(self, unfished_per_recruit: float, scale: float) -> dict[str, Any]:
        """The curve as keys of `[model.recruitment]`, with its recruits multiplied by `scale`."""
        ssb, recruits = self.unfished
        if self.has_other_unfished_state(unfished_per_recruit):
            ssb = self.ssb(unfished_per_recruit)
            recruits = ssb / unfished_per_recruit
        low, high = formulas.recruits(self.name, self.a, self.b, [0.2 * ssb, ssb], self.shape)
        steepness, is_shaped = float(low / high), self.name in formulas.SHAPED
        named = {"curve": self.name} | ({"shape": self.shape} if is_shaped else {})
        if self.name == "hockey_stick" or steepness > MOST_STEEPNESS:
            return {**named, "a": scale * self.a, "b": self.b}
        return {
            **named,
            # A shaped curve's steepness may lie very near to its limits.
            "steepness": float(f"{steepness:.{10 if is_shaped else 6}g}"),
            "unfished_recruitment": float(f"{scale * recruits:.6g}"),
        }


def read_curves(report: Report) -> tuple[list[Curve], list[Note]]:
    """The file's recruitment curve, once for each unfished state that it may be defined with.

    The likeliest comes first. Where biology changes over time, versions differ in whether that
    state is the first year's or the benchmark years'.
    """
    stated = report.find_all("SPAWN_RECRUIT", r"Function: *(\d{1,3})|\n(\d{1,3}) # SR_Function")
    given = [(label, value) for label, value in report.parameters.items() if label[:3] == "sr_"]
    if not stated or len(given) < 3:
        raise not_understood(
            report.place, "PARAMETERS and SPAWN_RECRUIT do not give the recruitment curve"
        )
    function = int(stated[0][1] or stated[0][2])
    (_, second), (_, third) = given[1:3]
    name = _NAMES.get(function, f"number {function}")
    is_shaped = function in _SHAPED and formulas.LEAST_SHAPE <= third <= formulas.MOST_SHAPE
    is_shaped &= function != 8 or second != 1 or third == 1  # or else R is a bare power of S
    if function not in (2, 3, 4, 6, 10) and third != _THIRD.get(function) and not is_shaped:
        values = " and ".join(f"{label} = {value:g}" for label, value in given[1:3])
        why = f", with {values}," if function in (*_THIRD, *_SHAPED) else ""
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
    draw = (
        partial(_three_parameter_curve, third) if is_shaped and third != 1 else _two_parameter_curve
    )
    curves = [draw(function, second, ssb, r0) for ssb, r0 in points if ssb * r0 > 0]
    if function == 10:
        curves = [*_alpha_beta_curves(report, points), *filter(None, curves)]
    if not curves or not all(curve and 0 < curve.a < 1e30 and curve.b >= 0 for curve in curves):
        raise impossible_result(
            report.place, f"the {name} curve's parameters are missing or impossible"
        )
    notes = [found("recruitment", f"Recruitment follows the file's own {name} curve.")]
    if function in (6, 9):
        text = f"The {name} curve is cut off above the unfished SSB in the file, but not here."
        notes.append(assumed("recruitment", text))
    if function == 7:
        text = "In the file, a good year cannot give more recruits than were born. Here it can."
        notes.append(assumed("recruitment", text))
    exact = [curve for curve in curves if curve]
    if exact[0].name != "survival":
        return exact, notes
    return [replace(one, shortcut=way) for way in ("", "root", "ricker") for one in exact], notes


def recruitment_noise_keys(report: Report) -> dict[str, float]:
    """The file's sigmaR and autocorrelation of recruitment, as keys of `[model.recruitment]`."""
    sigma = report.parameters.get("sr_sigmar", math.nan)
    if not 0 <= sigma <= 5:
        raise not_understood(report.place, "SR_sigmaR is missing, or is not from 0 to 5")
    rho = report.parameters.get("sr_autocorr", 0.0)
    return {"sigma": sigma} | ({"autocorrelation": rho} if 0 < abs(rho) < 1 else {})


def _alpha_beta_curves(report: Report, points: list[tuple[float, float]]) -> list[Curve]:
    """A list of the curve R = α·S/(1 + β·S) of version 3.30.24 on. Empty without α and β.

    The R0 and steepness that the file lists first are derived from these two.
    """
    logs = [report.parameters.get(f"sr_bh_ln({name})", math.nan) for name in ("alpha", "beta")]
    if not all(abs(log) < 100 for log in logs):
        return []
    alpha, beta = map(math.exp, logs)
    unfished = [(ssb, r0) for ssb, r0 in points if ssb * r0 > 0]
    return [Curve("beverton_holt", alpha / beta, 1 / beta, point) for point in unfished[:1]]


def _three_parameter_curve(
    shape: float, function: int, second: float, ssb: float, r0: float
) -> Curve | None:
    """The survival or Shepherd curve through an unfished SSB and R0. None if it is impossible.

    `second` is z_frac, or a steepness that is rescaled so that its upper limit is 1.
    """
    name: formulas.AnyCurve
    if function == 7 and 0 < second <= 1 and ssb > r0:
        name, h = "survival", 0.2 * (ssb / r0) ** (second * (1 - 0.2**shape))
    elif function == 8 and 0.2 < second < 1:
        name, h = "shepherd", 0.2 + (second - 0.2) / 0.8 * (0.2 ** (1 - shape) - 0.2)
    else:
        return None
    if not h > 0.2 + 1e-9:
        return None
    return Curve(name, *formulas.from_steepness(name, h, ssb, r0, shape), (ssb, r0), shape)


def _two_parameter_curve(function: int, second: float, ssb: float, r0: float) -> Curve | None:
    """The curve of one of Stock Synthesis's numbered functions, through an unfished SSB and R0.

    `second` is the parameter after R0: steepness, Ricker's β, the bend or z_frac. None if it is
    impossible.
    """
    if function == 4:
        return Curve("beverton_holt", r0, 0.0, (ssb, r0))
    if function in (3, 6, 8, 10) and 0.2 < second <= 1:
        a, b = formulas.from_steepness("beverton_holt", second, ssb, r0, 1)
        return Curve("beverton_holt", a, b, (ssb, r0))
    if function == 5 and 0 < second <= 1:
        return Curve("hockey_stick", r0 / (second * ssb), second * ssb, (ssb, r0))
    if function in (2, 7, 9) and second > 0:
        beta = {2: second, 7: second * math.log(ssb / r0), 9: 1.25 * math.log(5 * second)}[function]
        if 0 < beta < 7:
            return Curve("ricker", r0 / ssb * math.exp(beta), beta / ssb, (ssb, r0))
    return None
