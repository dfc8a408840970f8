"""The variants of a stock that ICES's recipe for reference points simulates."""

import math
from collections.abc import Sequence
from typing import Any

from harvestfront.models.age_structured.dynamics import AgeDynamics
from harvestfront.models.age_structured.parameters import ICES_ADVICE_ERROR
from harvestfront.models.age_structured.productivity import curve_coefficients
from harvestfront.models.recruitment.curves import recruits
from harvestfront.models.recruitment.study_fit import fitted_recruitment

_FEWEST_PAIRS = 3


def with_advice_error(
    model: AgeDynamics, defaults_are_written_out: bool
) -> tuple[AgeDynamics, str]:
    """The model with its own advice error or else ICES's default, and that error in words.

    A stored result writes out every default, so there a sigma of 0 is not the user's choice.
    """
    if model.ramp != "F":  # ICES's rule is a line in F
        model = model.replace({"ramp": "F"})
    if model.future:  # the reference points are those of today's stock
        model = model.replace({"future": None})
    own, whose = model.advice_error, "the study's"
    if not (own.sigma or ("sigma" in own.model_fields_set and not defaults_are_written_out)):
        kept = {key: value for key, value in own.model_dump().items() if value}
        model, whose = model.replace({"advice_error": ICES_ADVICE_ERROR | kept}), "the default"
    error = model.advice_error
    seen = f", SSBcv {error.ssb_sigma:g}" if error.ssb_sigma else ""
    return (
        model,
        f"{whose} advice error (Fcv {error.sigma:g}, Fphi {error.autocorrelation:g}{seen})",
    )


def with_breakpoint_at_b_lim(
    model: AgeDynamics, b_lim: float, pairs: tuple[Sequence[float], Sequence[float]], seed: int
) -> tuple[AgeDynamics, str]:
    """The model with a hockey stick that breaks at B_lim and no advice error, and its words."""
    own, ssb = model.recruitment, pairs[0]
    stick: dict[str, Any] = own.model_dump(include={"lag", "autocorrelation", "clip"})
    stick |= {"curve": "hockey_stick"}
    curves = [(own.curve, own.b or 0), *((one.curve, one.b) for one in own.ensemble)]
    if all(curve == "hockey_stick" and math.isclose(b, b_lim) for curve, b in curves):
        stick, words = own.model_dump(), "the study's hockey stick, which breaks at B_lim"
    elif len(set(ssb)) >= _FEWEST_PAIRS:
        stick |= {"breakpoint": b_lim, "bootstrap": len(own.ensemble)}
        stick, _ = fitted_recruitment(stick, *pairs, seed=seed)
        words = f"a hockey stick that breaks at B_lim, fitted to {len(ssb)} pairs"
    else:
        a, b = curve_coefficients(model)
        slope = float(recruits(own.curve, a, b, b_lim, own.shape_of(own.curve))) / b_lim
        stick |= {"a": slope, "b": b_lim, "sigma": own.sigma, "curve_is": own.curve_is}
        words = "a hockey stick that meets the study's curve at B_lim, for lack of pairs to fit"
    changes = {"recruitment": stick, "advice_error": {}, "future": None}
    return model.parse(model.model_dump(exclude_unset=True) | changes, "model"), words
