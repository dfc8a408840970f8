"""Compiled integration of the equations in `equations.py`: return times and yearly catches.

Heavy fishing of adults makes the system stiff, so the method is RODAS (Hairer and Wanner,
Solving Ordinary Differential Equations II): an L-stable Rosenbrock method of order 4, with an
error estimate and a cubic that gives the state within a step. States are tuples (J, A, R), which
stay in registers.
"""

import math

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined, kernel

Vector = tuple[float, float, float]
Matrix = tuple[Vector, Vector, Vector]
Constants = tuple[float, ...]  # one strategy's `Rates`
Cubic = tuple[Vector, Vector, Vector, Vector]
"""y0, y1, a and b in y(s) = y0 + s (y1 − y0) + s (1 − s) (a + s b), for s from 0 to 1."""

RETURN_ACCURACY = 2e-3
PROJECTION_ACCURACY = 1e-3
_MOST_REJECTIONS = 100
_FINEST_LOOK = 1 / 128  # of a step

_GAMMA = 0.25
_A2 = (1.544,)
_A3 = (0.9466785280815826, 0.2557011698983284)
_A4 = (3.314825187068521, 2.896124015972201, 0.9986419139977817)
_A5 = (1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895)
_C2 = (-5.6688,)
_C3 = (-2.430093356833875, -0.2063599157091915)
_C4 = (-0.1073529058151375, -9.594562251023355, -20.47028614809616)
_C5 = (7.496443313967647, -10.24680431464352, -33.99990352819905, 11.7089089320616)
_C6 = (8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136,
       -6.058818238834054)  # fmt: skip
_D2 = (10.12623508344586, -7.487995877610167, -34.80091861555747, -7.992771707568823,
       1.025137723295662)  # fmt: skip
_D3 = (-0.6762803392801253, 6.087714651680015, 16.43084320892478, 24.76722511418386,
       -6.594389125716872)  # fmt: skip


@kernel
def _add(base: Vector, factor: float, y: Vector) -> Vector:
    return base[0] + factor * y[0], base[1] + factor * y[1], base[2] + factor * y[2]


@kernel
def _dot(x: Vector, y: Vector) -> float:
    return x[0] * y[0] + x[1] * y[1] + x[2] * y[2]


@kernel
def _mix(weights: tuple[float, ...], vectors: tuple[Vector, ...]) -> Vector:
    total = (0.0, 0.0, 0.0)
    for i in range(len(weights)):
        total = _add(total, weights[i], vectors[i])
    return total


@kernel
def _length(y: Vector, scale: Vector) -> float:
    return math.sqrt((y[0] * scale[0]) ** 2 + (y[1] * scale[1]) ** 2 + (y[2] * scale[2]) ** 2)


@kernel
def _constants(table: Array, row: int, supply: float) -> Constants:
    c = table[row]
    return c[0], c[1], c[2], c[3] * supply, c[4], c[5], c[6], c[7], c[8], c[9]


@kernel
def derivatives(c: Constants, y: Vector) -> tuple[Vector, Matrix]:
    """dJ/dt, dA/dt and dR/dt, and their Jacobian. The compiler drops whichever is not used."""
    half, maintenance, _, _, efficiency, max_intake, q = c[:7]
    # A trial step may overshoot below 0, where the intake continues along its tangent.
    intake = max_intake * y[2] * (1 / (half + max(y[2], 0.0)))
    growth, fecundity = efficiency * intake - maintenance, q * efficiency * intake - maintenance
    return _linearised(c, y, max(growth, 0.0), max(fecundity, 0.0))


@kernel
def jacobians(table: Array, states: Array, growth: Array, fecundity: Array) -> Array:
    """3 × 3 × strategies. w_J and w_A are given, as R cannot give a tiny one precisely."""
    found = np.empty((3, 3, len(table)))
    for i, (J, A, R) in enumerate(states):
        matrix = _linearised(_constants(table, i, 1.0), (J, A, R), growth[i], fecundity[i])[1]
        for row, column in np.ndindex(3, 3):
            found[row, column, i] = matrix[row][column]
    return found


@inlined
def _linearised(c: Constants, y: Vector, growth: float, fecundity: float) -> tuple[Vector, Matrix]:
    half, _, turnover, max_resource, efficiency, max_intake, q, log_growth = c[:8]
    (juvenile_mortality, adult_mortality), (juveniles, adults, resource) = c[8:], y
    unsaturated = 1 / (half + max(resource, 0.0))
    intake, intake_slope = max_intake * resource * unsaturated, max_intake * half * unsaturated**2
    growth_slope = efficiency * intake_slope if growth > 0 else 0.0
    fecundity_slope = q * efficiency * intake_slope if fecundity > 0 else 0.0

    net = growth - juvenile_mortality
    gain = log_growth * net / growth
    if gain < -700:
        maturing, kept, maturing_slope = 0.0, net, 0.0
    elif abs(gain) < 1e-4:
        maturing = growth / log_growth * (1 + gain / 2 + gain**2 / 12)
        kept, maturing_slope = net - maturing, 1 / log_growth + 0.5 + gain / 6
    else:
        lost = math.exp(-gain)
        share = 1 / (1 - lost)
        maturing, kept = net * share, -net * share * lost  # kept is net − maturing
        maturing_slope = share * (1 + (1 - share) * gain * juvenile_mortality / growth)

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


@kernel
def _shifted_inverse(matrix: Matrix, shift: float) -> Matrix:
    """The inverse of shift · I − matrix, by cofactors."""
    (a, b, c), (d, e, f), (g, h, i) = matrix
    a, e, i = a - shift, e - shift, i - shift
    k = -1 / (a * (e * i - f * h) + b * (f * g - d * i) + c * (d * h - e * g))
    return (
        (k * (e * i - f * h), k * (c * h - b * i), k * (b * f - c * e)),
        (k * (f * g - d * i), k * (a * i - c * g), k * (c * d - a * f)),
        (k * (d * h - e * g), k * (b * g - a * h), k * (a * e - b * d)),
    )


@kernel
def _stage(inverse: Matrix, change: Vector, step: float, earlier: Vector) -> Vector:
    right = _add(change, 1 / step, earlier)
    return _dot(inverse[0], right), _dot(inverse[1], right), _dot(inverse[2], right)


@kernel
def rodas_step(c: Constants, y: Vector, step: float) -> tuple[Cubic, Vector]:
    """The path over one step, and the estimated error at its end."""
    change, jacobian = derivatives(c, y)
    inverse = _shifted_inverse(jacobian, 1 / (_GAMMA * step))
    k1 = _stage(inverse, change, step, (0.0, 0.0, 0.0))
    y2 = _add(y, _A2[0], k1)
    k2 = _stage(inverse, derivatives(c, y2)[0], step, _mix(_C2, (k1,)))
    y3 = _add(y, 1.0, _mix(_A3, (k1, k2)))
    k3 = _stage(inverse, derivatives(c, y3)[0], step, _mix(_C3, (k1, k2)))
    y4 = _add(y, 1.0, _mix(_A4, (k1, k2, k3)))
    k4 = _stage(inverse, derivatives(c, y4)[0], step, _mix(_C4, (k1, k2, k3)))
    y5 = _add(y, 1.0, _mix(_A5, (k1, k2, k3, k4)))
    k5 = _stage(inverse, derivatives(c, y5)[0], step, _mix(_C5, (k1, k2, k3, k4)))
    y6 = _add(y5, 1.0, k5)
    stages = (k1, k2, k3, k4, k5)
    k6 = _stage(inverse, derivatives(c, y6)[0], step, _mix(_C6, stages))
    return (y, _add(y6, 1.0, k6), _mix(_D2, stages), _mix(_D3, stages)), k6


@kernel
def _advance(
    c: Constants, y: Vector, step: float, accuracy: float, least: Vector, most: Vector
) -> tuple[Cubic, float, float]:
    """One accurate step of at most `step`: its path, its length and the length to try next.

    The error allowed in each variable is `accuracy` times its size, taken to be between `least`
    and `most`. The length is NaN if no step will do.
    """
    largest_factor = 5.0
    for _ in range(_MOST_REJECTIONS):
        path, error = rodas_step(c, y, step)
        end = path[1]
        weights = (
            1 / min(max(y[0], end[0], least[0]), most[0]),
            1 / min(max(y[1], end[1], least[1]), most[1]),
            1 / min(max(y[2], end[2], least[2]), most[2]),
        )
        excess = _length(error, weights) / accuracy
        factor = 0.85 / math.sqrt(math.sqrt(excess))
        if excess <= 1:
            return path, step, step * min(factor, largest_factor)
        step *= factor if factor > 0.1 else 0.1  # also for NaN
        largest_factor = 1.0
    return path, math.nan, math.nan


@kernel
def _first_step(c: Constants, y: Vector) -> float:
    jacobian = derivatives(c, y)[1]
    return 0.5 / (abs(jacobian[0][0]) + abs(jacobian[1][1]) + abs(jacobian[2][2]))


@kernel
def first_entry(path: Cubic, centre: Vector, scale: Vector, radius: float) -> float:
    """The share of a step at which its path first enters the ball, or infinity.

    The path may leave again before the step ends. So each look goes only as far ahead as the
    path, at its greatest speed, could go without reaching the ball.
    """
    start, end, a, b = path
    offset, chord = _add(start, -1.0, centre), _add(end, -1.0, start)
    speed = _length(chord, scale) + _length(a, scale) + _length(b, scale)
    s, gap = 0.0, _length(offset, scale) - radius
    while gap > 0 and s < 1 and s + gap / speed <= 1:
        ahead = min(s + max(gap / speed, _FINEST_LOOK), 1.0)
        there = _add(offset, ahead, _add(chord, 1 - ahead, _add(a, ahead, b)))
        gap_ahead = _length(there, scale) - radius
        if gap_ahead <= 0:
            return s + (ahead - s) * gap / (gap - gap_ahead)
        s, gap = ahead, gap_ahead
    return 0.0 if gap <= 0 else math.inf


@kernel
def _return_time(
    c: Constants, y: Vector, centre: Vector, radius: float, max_time: float, accuracy: float
) -> float:
    scale = (1 / centre[0], 1 / centre[1], 1 / centre[2])
    origin = (0.0, 0.0, 0.0)
    least = _add(origin, 1e-12, centre)
    time, step = 0.0, _first_step(c, y)
    while time < max_time:
        # The error in the time depends on the error as a share of the distance still to go.
        most = _add(origin, max(_length(_add(y, -1.0, centre), scale), radius), centre)
        path, taken, step = _advance(c, y, step, accuracy, least, most)
        if math.isnan(taken):
            return math.nan
        entry = time + taken * first_entry(path, centre, scale, radius)
        if entry <= max_time:
            return entry
        time, y = time + taken, path[1]
    return math.inf


@kernel
def return_times(
    table: Array, centres: Array, starts: Array, radius: float, max_time: float, accuracy: float
) -> Array:
    """Times to come within `radius` of equilibrium (eq. A15), as strategies × starts.

    Each row of `table` is a strategy's `Rates`, of `centres` its equilibrium, and of `starts` a
    state in multiples of the equilibrium.
    """
    times = np.empty((len(table), len(starts)))
    for i in range(len(table)):
        c = _constants(table, i, 1.0)
        centre = (centres[i, 0], centres[i, 1], centres[i, 2])
        for k in range(len(starts)):
            y = (starts[k, 0] * centre[0], starts[k, 1] * centre[1], starts[k, 2] * centre[2])
            times[i, k] = _return_time(c, y, centre, radius, max_time, accuracy)
    return times


@kernel
def _year(c: Constants, y: Vector, least: Vector) -> tuple[Vector, Vector]:
    """The state after one unit of time, and its mean over that time."""
    mean, most = (0.0, 0.0, 0.0), (math.inf, math.inf, math.inf)
    left, step = 1.0, 0.2
    while left > 0:
        step = left / math.ceil(left / step)
        path, taken, step = _advance(c, y, step, PROJECTION_ACCURACY, least, most)
        mean = _add(mean, taken, _mix((1 / 2, 1 / 2, 1 / 6, 1 / 12), path))
        left -= taken
        y = (max(path[1][0], 0.0), max(path[1][1], 0.0), max(path[1][2], 0.0))
    return y, mean


@kernel
def project(table: Array, starts: Array, supply: Array, keep_years: int) -> Array:
    """Adults at the start of each kept year, and mean J, A and R over it.

    `supply` is years × replicates of factors on R_max. The result is 4 × strategies × kept
    years × replicates.
    """
    years, replicates = supply.shape
    series = np.empty((4, len(table), keep_years, replicates))
    for i in range(len(table)):
        start = (starts[i, 0], starts[i, 1], starts[i, 2])
        least = _add((1e-300, 1e-300, 1e-300), 1e-12, start)
        for k in range(replicates):
            y = start
            for year in range(years):
                adults = y[1]
                y, mean = _year(_constants(table, i, supply[year, k]), y, least)
                kept = year - (years - keep_years)
                if kept >= 0:
                    series[0, i, kept, k] = adults
                    for j in range(3):
                        series[1 + j, i, kept, k] = max(mean[j], 0.0)
    return series
