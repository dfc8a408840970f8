"""The one equation that fixes the equilibrium (Lundström et al. 2019, eq. A12)."""

import math

import numpy as np

from harvestfront.models.arrays import Array, BoolArray
from harvestfront.models.compiled import kernel
from harvestfront.models.stage_structured.equations import Rates

_MOST_ITERATIONS = 200


def replacement_production(rates: Rates, viable: BoolArray, most_fecundity: Array) -> Array:
    """The net productions w_J and w_A, as two rows, at which the stock just replaces itself.

        w_A/(M + F_A) · z^((M + F_J)/w_J − 1) = 1

    The unknown is the assimilation in excess of what both stages need for maintenance, so that a
    tiny w_J or w_A keeps its precision. The log of the left side is concave and rising in it, so
    Newton's method climbs to the root from any lower bound. `most_fecundity` is w_A at R_max.
    The result is NaN for a strategy that is not viable.
    """
    found = np.full((2, len(viable)), np.nan)
    _fill_productions(rates, viable, most_fecundity, found)
    return found


@kernel
def _fill_productions(rates: Rates, viable: BoolArray, most_fecundity: Array, found: Array) -> None:
    """The compiled loop of `replacement_production`."""
    for i in range(len(viable)):
        if not viable[i]:
            continue
        q, log_growth = rates.adult_intake_ratio[i], rates.log_growth[i]
        juvenile_mortality, adult_mortality = rates.juvenile_mortality[i], rates.adult_mortality[i]
        least_growth = rates.maintenance[i] * max(1 / q - 1, 0.0)
        least_fecundity = rates.maintenance[i] * max(q - 1, 0.0)

        # Each stage must produce at least what would do if the other were at its best.
        best_adults = math.log(most_fecundity[i] / adult_mortality)
        excess = max(
            (adult_mortality * math.exp(-log_growth) - least_fecundity) / q,
            juvenile_mortality / (1 + best_adults / log_growth) - least_growth,
        )
        for _ in range(_MOST_ITERATIONS):
            growth, fecundity = least_growth + excess, least_fecundity + q * excess
            loss = log_growth * juvenile_mortality / growth
            shortfall = loss - log_growth - math.log(fecundity / adult_mortality)
            step = shortfall / (q / fecundity + loss / growth)
            excess += step
            if step <= 1e-10 * excess:  # convergence is quadratic, so the rest is rounding
                found[0, i], found[1, i] = least_growth + excess, least_fecundity + q * excess
                break
