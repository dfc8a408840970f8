"""Values per recruit and recruitment curves, for the formats that state their own equilibrium."""

from typing import Any

import numpy as np

from harvestfront.models.arrays import Array, baranov_fraction, survivorship
from harvestfront.models.notes import Note, warning

# With a steepness this high, a fifth of the unfished SSB gives all but 2% of the recruits.
STEEPNESS_NEAR_ONE = 0.98


def ssb_per_recruit(Z: Array, spawning_output: Array, spawning_time: float) -> float:
    """SSB per recruit under a total mortality at age. The last age is a plus group."""
    return float(survivorship(np.exp(-Z)) @ (spawning_output * np.exp(-spawning_time * Z)))


def yield_per_recruit(F: Array, M: Array, landed_weight: Array) -> float:
    """Yield per recruit, from the weight that is landed for each fish killed at each age."""
    return float(survivorship(np.exp(-F - M)) @ (baranov_fraction(F, F + M) * landed_weight))


def beverton_holt_keys(a: float, b: float, unfished_ssb_per_recruit: float) -> dict[str, Any]:
    """The keys of `[model.recruitment]` for the curve R = a·S/(b + S).

    They use steepness if the stock can persist, so that a study can vary it.
    """
    recruits = a - b / unfished_ssb_per_recruit
    if not recruits > 0:
        return {"curve": "beverton_holt", "a": a, "b": b}
    steepness = 1 / (1 + 4 * b / a / unfished_ssb_per_recruit)
    return {"curve": "beverton_holt", "steepness": steepness, "unfished_recruitment": recruits}


def high_steepness_warnings(curve: dict[str, Any], ssb: Array) -> list[Note]:
    """A warning if the steepness is near 1, so that recruitment takes no harm from a low SSB."""
    if curve["curve"] != "beverton_holt" or curve.get("steepness", 0) < STEEPNESS_NEAR_ONE:
        return []
    lowest = min(ssb[ssb > 0], default=0.0)
    text = (
        f"the assessment's steepness of {curve['steepness']:.3g} overstates the yield and safety "
        f"of a high F, above all below the lowest SSB seen ({lowest:.4g}). Set "
        'curve = "hockey_stick" or a lower steepness under [model.recruitment].'
    )
    return [warning("recruitment", text)]
