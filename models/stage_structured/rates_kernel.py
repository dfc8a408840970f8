"""The equations of `equations.py` and their Jacobian, for use in kernels.

Every branch only chooses between values, so a loop over trajectories vectorises.
"""

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined, kernel
from harvestfront.models.numerics import surviving_and_dying

Vector = tuple[float, float, float]
Matrix = tuple[Vector, Vector, Vector]
Constants = tuple[float, ...]  # one strategy's `Rates`


@inlined
def derivatives(c: Constants, y: Vector) -> tuple[Vector, Matrix]:
    """The rates of change of juvenile, adult and resource biomass, and their Jacobian.

    `y` is those three biomasses, J, A and R. The compiler drops whichever result is not used.
    """
    half, maintenance, _, _, efficiency, max_intake, q, _, _, _ = c
    # A trial step may overshoot below 0, where the intake continues along its tangent.
    intake = max_intake * y[2] * (1 / (half + max(y[2], 0.0)))
    growth, fecundity = efficiency * intake - maintenance, q * efficiency * intake - maintenance
    return _derivatives_and_jacobian(c, y, max(growth, 0.0), max(fecundity, 0.0))


def jacobians(table: Array, states: Array, growth: Array, fecundity: Array) -> Array:
    """The Jacobian of dJ/dt, dA/dt and dR/dt at each strategy's state, as 3 × 3 × strategies.

    The net productions w_J and w_A are given, since R cannot give a tiny one precisely.
    """
    found = np.empty((3, 3, len(table)))
    _fill_jacobians(table, states, growth, fecundity, found)
    return found


@kernel
def _fill_jacobians(
    table: Array, states: Array, growth: Array, fecundity: Array, found: Array
) -> None:
    """The compiled loop of `jacobians`."""
    for i in range(len(table)):
        c, (J, A, R) = table[i], states[i]
        constants = (c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7], c[8], c[9])
        matrix = _derivatives_and_jacobian(constants, (J, A, R), growth[i], fecundity[i])[1]
        for row in range(3):
            for column in range(3):
                found[row, column, i] = matrix[row][column]


@inlined
def _maturation_rate(growth: float, mortality: float, log_growth: float) -> Vector:
    """The rate of maturation v, the juveniles' net rate w_J − M − F_J − v, and dv/dw_J.

    With x as in `equations.log_gain`, v = (w_J − M − F_J) / (1 − exp(−x)). It is written in
    exp(−|x|), which cannot overflow, and as a series around its singularity at x = 0.
    """
    net = growth - mortality
    gain = log_growth * net / growth
    small, rest = surviving_and_dying(abs(gain))
    inverse = 1 / rest
    share, lost = (inverse, small * inverse) if gain > 0 else (-small * inverse, -inverse)
    maturing, kept = net * share, -net * lost
    slope = share * (1 - lost * gain * mortality / growth) if small > 0 else 0.0
    if abs(gain) < 1e-4:
        maturing = growth * (1 / log_growth) * (1 + gain * (1 / 2 + gain * (1 / 12)))
        kept, slope = net - maturing, 1 / log_growth + 0.5 + gain / 6
    return maturing, kept, slope


@inlined
def _derivatives_and_jacobian(
    c: Constants, y: Vector, growth: float, fecundity: float
) -> tuple[Vector, Matrix]:
    """dJ/dt, dA/dt and dR/dt and their Jacobian, given the net productions w_J and w_A."""
    half, _, turnover, max_resource, efficiency, max_intake, q, log_growth, _, _ = c
    juvenile_mortality, adult_mortality, (juveniles, adults, resource) = c[8], c[9], y
    unsaturated = 1 / (half + max(resource, 0.0))
    intake, intake_slope = max_intake * resource * unsaturated, max_intake * half * unsaturated**2
    growth_slope = efficiency * intake_slope if growth > 0 else 0.0
    fecundity_slope = q * efficiency * intake_slope if fecundity > 0 else 0.0
    maturing, kept, maturing_slope = _maturation_rate(growth, juvenile_mortality, log_growth)

    eaters = juveniles + q * adults
    transfer = maturing_slope * growth_slope * juveniles
    change = (
        kept * juveniles + fecundity * adults,
        maturing * juveniles - adult_mortality * adults,
        turnover * (max_resource - resource) - intake * eaters,
    )
    return change, (
        (kept, fecundity, growth_slope * juveniles + fecundity_slope * adults - transfer),
        (maturing, -adult_mortality, transfer),
        (-intake, -q * intake, -turnover - intake_slope * eaters),
    )
