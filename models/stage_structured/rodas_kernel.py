"""One step of the integrator, for 64 trajectories side by side.

Heavy fishing of adults makes the system stiff, so the method is RODAS (Hairer and Wanner,
Solving Ordinary Differential Equations II): an L-stable Rosenbrock method of order 4, with an
error estimate and a cubic that gives the state within a step.

`lanes` has the rows below, and a column for each trajectory. Each trajectory has its own constants
and step length, so that its path does not depend on its neighbours.
"""

import math

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined, kernel
from harvestfront.models.lanes import LANES, Lanes, add_product, load, store
from harvestfront.models.stage_structured.rates_kernel import (
    Constants,
    Matrix,
    Vector,
    derivatives,
)

# The caller's rows. A vector has three: J, A and R.
RATES = 0  # ten rows
STATE = 10
MIN_SIZE, MAX_SIZE = 13, 16  # bounds on the size that each variable's error is measured against
STEP = 19  # the length to try, or 0 to have one chosen
REJECTIONS = 20  # in a row
# What a step gives. Its path is STATE + s (END − STATE) + s (1 − s) (BOW + s SKEW), s from 0 to 1.
TAKEN = 21  # its length: 0 if it was rejected, and NaN if no step will do
END, BOW, SKEW = 22, 25, 28
_SLOPE, _INVERSE, _STAGES = 31, 34, 43
ROWS = _STAGES + 6 * 3

_MOST_REJECTIONS = 100
_GAMMA = 0.25
_A = np.array([
    [0, 0, 0, 0, 0],
    [1.544, 0, 0, 0, 0],
    [0.9466785280815826, 0.2557011698983284, 0, 0, 0],
    [3.314825187068521, 2.896124015972201, 0.9986419139977817, 0, 0],
    [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895, 0],
    [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895, 1],
])  # fmt: skip
_C = np.array([
    [0, 0, 0, 0, 0],
    [-5.6688, 0, 0, 0, 0],
    [-2.430093356833875, -0.2063599157091915, 0, 0, 0],
    [-0.1073529058151375, -9.594562251023355, -20.47028614809616, 0, 0],
    [7.496443313967647, -10.24680431464352, -33.99990352819905, 11.7089089320616, 0],
    [8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136,
     -6.058818238834054],
])  # fmt: skip
_D = np.array([
    [10.12623508344586, -7.487995877610167, -34.80091861555747, -7.992771707568823,
     1.025137723295662],
    [-0.6762803392801253, 6.087714651680015, 16.43084320892478, 24.76722511418386,
     -6.594389125716872],
])  # fmt: skip


@inlined
def get_lane(lanes: Array, row: int, k: int) -> float:
    """lanes[row, k]. Indexing by the fixed width shows the compiler that rows do not overlap."""
    value: float = lanes.flat[row * LANES + k]
    return value


@inlined
def set_lane(lanes: Array, row: int, k: int, value: float) -> None:
    """Set lanes[row, k], in the way that `get_lane` reads it."""
    lanes.flat[row * LANES + k] = value


@inlined
def get_vector(lanes: Array, row: int, k: int) -> Vector:
    """Trajectory k's values for juveniles, adults and resource, from this row and the next two."""
    return get_lane(lanes, row, k), get_lane(lanes, row + 1, k), get_lane(lanes, row + 2, k)


@inlined
def set_vector(lanes: Array, row: int, k: int, y: Vector) -> None:
    """Set trajectory k's three values for J, A and R, in this row and the next two."""
    set_lane(lanes, row, k, y[0])
    set_lane(lanes, row + 1, k, y[1])
    set_lane(lanes, row + 2, k, y[2])


@inlined
def scaled_length(y: Vector, scale: Vector) -> float:
    """The Euclidean length of a vector, after each element is multiplied by its scale.

    >>> scaled_length((3.0, 8.0, 0.0), scale=(1.0, 0.5, 1.0))
    5.0
    """
    return math.sqrt((y[0] * scale[0]) ** 2 + (y[1] * scale[1]) ** 2 + (y[2] * scale[2]) ** 2)


@kernel
def try_steps(lanes: Array, accuracy: float) -> None:
    """Try one Rosenbrock step in each lane, and set the length of the next in the row STEP.

    The step goes from the rows STATE to the rows END. The caller moves the STATE on.

    The error allowed in each variable is `accuracy` times its size.
    """
    for k in range(LANES):
        slope, jacobian = derivatives(_rates_of_lane(lanes, k), get_vector(lanes, STATE, k))
        fastest = abs(jacobian[0][0]) + abs(jacobian[1][1]) + abs(jacobian[2][2])
        asked = get_lane(lanes, STEP, k)
        step = asked if asked != 0 else 0.5 / fastest
        inverse = _shifted_inverse(jacobian, 1 / (_GAMMA * step))
        set_lane(lanes, STEP, k, step)
        set_vector(lanes, _SLOPE, k, slope)
        set_vector(lanes, _INVERSE, k, inverse[0])
        set_vector(lanes, _INVERSE + 3, k, inverse[1])
        set_vector(lanes, _INVERSE + 6, k, inverse[2])
    per_step = 1.0 / load(lanes, STEP)
    for stage in range(6):
        if stage > 0:
            for v in range(3):
                store(
                    lanes,
                    END + v,
                    load(lanes, STATE + v) + _combine_stages(lanes, _A, stage, stage, v),
                )
            for k in range(LANES):
                slope = derivatives(_rates_of_lane(lanes, k), get_vector(lanes, END, k))[0]
                set_vector(lanes, _SLOPE, k, slope)
            for v in range(3):
                earlier = _combine_stages(lanes, _C, stage, stage, v)
                store(lanes, _SLOPE + v, add_product(load(lanes, _SLOPE + v), per_step, earlier))
        for v in range(3):
            total = 0.0
            for w in range(3):
                entry = load(lanes, _INVERSE + 3 * v + w)
                total = add_product(total, entry, load(lanes, _SLOPE + w))
            store(lanes, _STAGES + 3 * stage + v, total)
    for v in range(3):
        store(lanes, END + v, load(lanes, END + v) + load(lanes, _STAGES + 15 + v))
        store(lanes, BOW + v, _combine_stages(lanes, _D, 0, 5, v))
        store(lanes, SKEW + v, _combine_stages(lanes, _D, 1, 5, v))
    for k in range(LANES):
        _accept_or_reject(lanes, k, accuracy)


@inlined
def _rates_of_lane(lanes: Array, k: int) -> Constants:
    """Trajectory k's ten constants, in the order of `Rates`."""
    first = get_vector(lanes, RATES, k) + get_vector(lanes, RATES + 3, k)
    return (*first, *get_vector(lanes, RATES + 6, k), get_lane(lanes, RATES + 9, k))


@inlined
def _combine_stages(lanes: Array, weights: Array, row: int, stages: int, variable: int) -> Lanes:
    """Σ weights[row, j] · stage j, over the first few Rosenbrock stages of one variable."""
    total = 0.0
    for j in range(stages):
        total = add_product(total, weights[row, j], load(lanes, _STAGES + 3 * j + variable))
    return total


@inlined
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


@inlined
def _error_weight(lanes: Array, variable: int, k: int) -> float:
    """1 over the size that a variable's error is measured against, in trajectory k."""
    size = max(get_lane(lanes, STATE + variable, k), get_lane(lanes, END + variable, k))
    return 1 / min(
        max(size, get_lane(lanes, MIN_SIZE + variable, k)), get_lane(lanes, MAX_SIZE + variable, k)
    )


@inlined
def _accept_or_reject(lanes: Array, k: int, accuracy: float) -> None:
    """Accept or reject trajectory k's step by its error, and choose the next step's length.

    The last stage is the estimate of that error.
    """
    weights = (_error_weight(lanes, 0, k), _error_weight(lanes, 1, k), _error_weight(lanes, 2, k))
    excess = scaled_length(get_vector(lanes, _STAGES + 15, k), weights) / accuracy
    factor = 0.85 / math.sqrt(math.sqrt(excess))
    step, rejections = get_lane(lanes, STEP, k), get_lane(lanes, REJECTIONS, k)
    if excess <= 1:
        taken, factor, rejections = step, min(factor, 1.0 if rejections else 5.0), 0.0
    else:
        factor, rejections = factor if factor > 0.1 else 0.1, rejections + 1  # also for NaN
        taken = 0.0 if rejections < _MOST_REJECTIONS else math.nan
    set_lane(lanes, TAKEN, k, taken)
    set_lane(lanes, STEP, k, step * factor)
    set_lane(lanes, REJECTIONS, k, rejections)
