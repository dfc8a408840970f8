"""The variants of a study's model and settings that ICES's recipe simulates."""

import math
from typing import Any

from harvestfront.models.age_structured.model import AgeStructured
from harvestfront.models.age_structured.parameters import ICES_ADVICE_ERROR
from harvestfront.models.recruitment.curves import recruits
from harvestfront.models.recruitment.study_fit import fitted_recruitment
from harvestfront.problems.productivity import curve_coefficients
from harvestfront.problems.settings import MetricSettings, Simulation
from harvestfront.results.record import RECORD_FILE
from harvestfront.study.setup import Setup
from harvestfront.study.spec import Spec

_FEWEST_REPLICATES, _FEWEST_PAIRS = 500, 3


def long_run_settings(spec: Spec) -> MetricSettings:
    """EqSim's last 50 of 200 years, unless the study's own long run is longer."""
    own, usual = spec.simulation, Simulation()
    is_long = own.start == "equilibrium" and own.years > usual.years
    replicates = max(own.replicates, _FEWEST_REPLICATES)
    simulation = (own if is_long else usual).model_copy(update={"replicates": replicates})
    return MetricSettings(seed=spec.seed, simulation=simulation, targets=spec.targets)


def advised_model(setup: Setup) -> tuple[AgeStructured, str]:
    """The model with its own advice error or else ICES's default, and that error in words."""
    model = setup.model
    assert isinstance(model, AgeStructured)
    # A result writes out every default, so there a 0 is no choice.
    is_stored = setup.path is not None and setup.path.name == RECORD_FILE
    own, whose = model.advice_error, "the study's"
    if not (own.sigma or ("sigma" in own.model_fields_set and not is_stored)):
        kept = {key: value for key, value in own.model_dump().items() if value}
        model, whose = model.replace({"advice_error": ICES_ADVICE_ERROR | kept}), "the default"
    error = model.advice_error
    seen = f", SSBcv {error.ssb_sigma:g}" if error.ssb_sigma else ""
    return (
        model,
        f"{whose} advice error (Fcv {error.sigma:g}, Fphi {error.autocorrelation:g}{seen})",
    )


def limit_model(model: AgeStructured, spec: Spec) -> tuple[AgeStructured, str]:
    """The model with a hockey stick that breaks at B_lim and no advice error, and its words."""
    own, b_lim, observed = model.recruitment, spec.targets.b_lim or 0.0, spec.observed
    stick: dict[str, Any] = own.model_dump(include={"lag", "autocorrelation", "clip"})
    stick |= {"curve": "hockey_stick"}
    curves = [(own.curve, own.b or 0), *((one.curve, one.b) for one in own.ensemble)]
    if all(curve == "hockey_stick" and math.isclose(b, b_lim) for curve, b in curves):
        stick, words = own.model_dump(), "the study's hockey stick, which breaks at B_lim"
    elif len(set(observed.ssb)) >= _FEWEST_PAIRS:
        stick |= {"breakpoint": b_lim, "bootstrap": len(own.ensemble)}
        stick, _ = fitted_recruitment(stick, observed.ssb, observed.recruits, seed=spec.seed)
        words = f"a hockey stick that breaks at B_lim, fitted to {len(observed.ssb)} pairs"
    else:
        a, b = curve_coefficients(model)
        slope = float(recruits(own.curve, a, b, b_lim, own.shape_of(own.curve))) / b_lim
        stick |= {"a": slope, "b": b_lim, "sigma": own.sigma, "curve_is": own.curve_is}
        words = "a hockey stick that meets the study's curve at B_lim, for lack of pairs to fit"
    table = model.model_dump(exclude_unset=True) | {"recruitment": stick, "advice_error": {}}
    return model.parse(table, "model"), words
