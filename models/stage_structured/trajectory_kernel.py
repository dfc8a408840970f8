"""Return times and yearly catches, from trajectories that `rodas_kernel.py` steps side by side."""

import math

import numpy as np

from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.compiled import inlined, kernel
from harvestfront.models.lanes import LANES
from harvestfront.models.numerics import aligned_zeros
from harvestfront.models.stage_structured.equations import Rates
from harvestfront.models.stage_structured.rates_kernel import Vector
from harvestfront.models.stage_structured.rodas_kernel import (
    BOW,
    END,
    MAX_SIZE,
    MIN_SIZE,
    RATES,
    REJECTIONS,
    ROWS,
    SKEW,
    STATE,
    STEP,
    TAKEN,
    get_lane,
    get_vector,
    scaled_length,
    set_lane,
    set_vector,
    try_steps,
)

Cubic = tuple[Vector, Vector, Vector, Vector]
"""y0, y1, a and b in y(s) = y0 + s (y1 − y0) + s (1 − s) (a + s b), for s from 0 to 1."""

_RETURN_ACCURACY = 2e-3
_PROJECTION_ACCURACY = 1e-3
_IDLE = -1
_FINEST_LOOK = 1 / 128  # of a step
_MAX_RESOURCE = RATES + Rates._fields.index("max_resource")
# Further rows, for return times. A scale is 1 / centre, and _NEAR is 1 if the ball is in reach.
_CENTRE, _SCALE, _TIME, _NEAR = ROWS, ROWS + 3, ROWS + 6, ROWS + 7


@inlined
def _add_multiple(base: Vector, factor: float, y: Vector) -> Vector:
    """base + factor · y, for vectors of J, A and R."""
    return base[0] + factor * y[0], base[1] + factor * y[1], base[2] + factor * y[2]


@inlined
def _path_of_step(lanes: Array, k: int) -> Cubic:
    """The cubic that trajectory k followed during its last step."""
    start, end = get_vector(lanes, STATE, k), get_vector(lanes, END, k)
    return start, end, get_vector(lanes, BOW, k), get_vector(lanes, SKEW, k)


@inlined
def _greatest_speed(path: Cubic, scale: Vector) -> float:
    """An upper bound on how fast a step's path moves, in scaled distance per whole step."""
    start, end, a, b = path
    return (
        scaled_length(_add_multiple(end, -1.0, start), scale)
        + scaled_length(a, scale)
        + scaled_length(b, scale)
    )


@kernel
def first_entry(path: Cubic, centre: Vector, scale: Vector, radius: float) -> float:
    """The share of a step at which its path first comes within `radius` of the centre, or ∞.

    The path may leave again before the step ends. So each look goes only as far ahead as the
    path, at its greatest speed, could go without reaching the ball.
    """
    start, end, a, b = path
    offset, chord = _add_multiple(start, -1.0, centre), _add_multiple(end, -1.0, start)
    speed = _greatest_speed(path, scale)
    s, gap = 0.0, scaled_length(offset, scale) - radius
    while gap > 0 and s < 1 and s + gap / speed <= 1:
        ahead = min(s + max(gap / speed, _FINEST_LOOK), 1.0)
        there = _add_multiple(
            offset, ahead, _add_multiple(chord, 1 - ahead, _add_multiple(a, ahead, b))
        )
        gap_ahead = scaled_length(there, scale) - radius
        if gap_ahead <= 0:
            return s + (ahead - s) * gap / (gap - gap_ahead)
        s, gap = ahead, gap_ahead
    return 0.0 if gap <= 0 else math.inf


def return_times(
    table: Array, centres: Array, starts: Array, radius: float, max_time: float
) -> Array:
    """Times to come within `radius` of equilibrium (eq. A15), as strategies × starts.

    Each row of `table` is a strategy's `Rates`, of `centres` its equilibrium, and of `starts` a
    state in multiples of the equilibrium. When a trajectory ends, the next takes its lane.
    """
    times = np.empty(len(table) * len(starts))
    lanes, trajectories = aligned_zeros(_NEAR + 1, LANES), np.full(LANES, _IDLE, np.int64)
    limits = float(radius), float(max_time)
    _fill_return_times(table, centres, starts, *limits, lanes, trajectories, times)
    return times.reshape(len(table), len(starts))


@kernel
def _fill_return_times(
    table: Array,
    centres: Array,
    starts: Array,
    radius: float,
    max_time: float,
    lanes: Array,
    trajectories: IntArray,
    times: Array,
) -> None:
    """The compiled loop of `return_times`. `trajectories` says which one each lane is running."""
    begun = ended = 0
    while ended < len(times):
        for k in range(LANES):
            if trajectories[k] == _IDLE and begun < len(times):
                i, start = divmod(begun, len(starts))
                _start_trajectory(lanes, k, table[i], centres[i], starts[start])
                trajectories[k], begun = begun, begun + 1
        _step_towards_equilibrium(lanes, radius)
        for k in range(LANES):
            taken, time = get_lane(lanes, TAKEN, k), get_lane(lanes, _TIME, k)
            if trajectories[k] == _IDLE or taken == 0:
                continue
            entry = math.inf
            if get_lane(lanes, _NEAR, k):
                centre, scale = get_vector(lanes, _CENTRE, k), get_vector(lanes, _SCALE, k)
                entry = time + taken * first_entry(_path_of_step(lanes, k), centre, scale, radius)
            if entry > max_time and time + taken < max_time:
                set_lane(lanes, _TIME, k, time + taken)
                set_vector(lanes, STATE, k, get_vector(lanes, END, k))
                continue
            entry = entry if entry <= max_time else math.inf
            times[trajectories[k]] = math.nan if math.isnan(taken) else entry
            trajectories[k], ended = _IDLE, ended + 1


@inlined
def _start_trajectory(lanes: Array, k: int, rates: Array, centre: Array, multiples: Array) -> None:
    """Start a trajectory in lane k, with these rates, at these multiples of its equilibrium."""
    for row in range(len(rates)):
        set_lane(lanes, RATES + row, k, rates[row])
    for v in range(3):
        set_lane(lanes, STATE + v, k, multiples[v] * centre[v])
        set_lane(lanes, MIN_SIZE + v, k, 1e-12 * centre[v])
        set_lane(lanes, _CENTRE + v, k, centre[v])
        set_lane(lanes, _SCALE + v, k, 1 / centre[v])
    for row in (STEP, REJECTIONS, _TIME):
        set_lane(lanes, row, k, 0.0)


@inlined
def _distance_to_equilibrium(lanes: Array, k: int) -> float:
    """Trajectory k's distance from its equilibrium, in relative terms (eq. A15)."""
    offset = _add_multiple(get_vector(lanes, STATE, k), -1.0, get_vector(lanes, _CENTRE, k))
    return scaled_length(offset, get_vector(lanes, _SCALE, k))


@inlined
def _step_towards_equilibrium(lanes: Array, radius: float) -> None:
    """Try a step in every lane, and mark those that may have come within the radius."""
    for k in range(LANES):
        # The error in the time depends on the error as a share of the distance still to go.
        most = _add_multiple(
            (0.0, 0.0, 0.0),
            max(_distance_to_equilibrium(lanes, k), radius),
            get_vector(lanes, _CENTRE, k),
        )
        set_vector(lanes, MAX_SIZE, k, most)
    try_steps(lanes, _RETURN_ACCURACY)
    for k in range(LANES):
        reach = _greatest_speed(_path_of_step(lanes, k), get_vector(lanes, _SCALE, k))
        set_lane(
            lanes, _NEAR, k, 1.0 if _distance_to_equilibrium(lanes, k) - radius <= reach else 0.0
        )


def project(table: Array, starts: Array, supply: Array, keep_years: int) -> Array:
    """Project under noise: each kept year's starting adult biomass, and its mean state.

    The state is juvenile, adult and resource biomass.

    `supply` is years × replicates of factors on R_max. The result is 4 × strategies × kept
    years × replicates.
    """
    series = np.empty((4, len(table), keep_years, supply.shape[1]))
    lanes, summary = aligned_zeros(ROWS, LANES), np.empty((4, LANES))
    _project(table, starts, supply, lanes, summary, np.empty(LANES), series)
    return series


@kernel
def _project(
    table: Array,
    starts: Array,
    supply: Array,
    lanes: Array,
    summary: Array,
    time_left: Array,
    series: Array,
) -> None:
    """The compiled loop of `project`, over blocks of trajectories and years."""
    (years, replicates), keep_years = supply.shape, series.shape[2]
    for first in range(0, len(table) * replicates, LANES):
        count = min(LANES, len(table) * replicates - first)
        for k in range(count):
            i = (first + k) // replicates
            for row in range(table.shape[1]):
                lanes[RATES + row, k] = table[i, row]
            for v in range(3):
                lanes[STATE + v, k] = starts[i, v]
                lanes[MIN_SIZE + v, k], lanes[MAX_SIZE + v, k] = (
                    1e-300 + 1e-12 * starts[i, v],
                    math.inf,
                )
        for year in range(years):
            for k in range(count):
                i, replicate = divmod(first + k, replicates)
                lanes[_MAX_RESOURCE, k] = table[i, _MAX_RESOURCE - RATES] * supply[year, replicate]
            _integrate_year(lanes, count, summary, time_left)
            kept = year - (years - keep_years)
            if kept < 0:
                continue
            for k in range(count):
                i, replicate = divmod(first + k, replicates)
                for row in range(4):
                    series[row, i, kept, replicate] = max(summary[row, k], 0.0)


@inlined
def _integrate_year(lanes: Array, count: int, summary: Array, time_left: Array) -> None:
    """Take the first `count` lanes through one unit of time.

    `summary` gets adult biomass at the start, and the means of J, A and R.
    """
    for k in range(count):
        time_left[k], lanes[STEP, k], lanes[REJECTIONS, k] = 1.0, 0.2, 0.0
        summary[0, k] = lanes[STATE + 1, k]
        set_vector(summary, 1, k, (0.0, 0.0, 0.0))
    running = count
    while running > 0:
        try_steps(lanes, _PROJECTION_ACCURACY)
        for k in range(count):
            taken = get_lane(lanes, TAKEN, k)
            if not time_left[k] > 0 or taken == 0:
                continue
            start, end, a, b = _path_of_step(lanes, k)
            twice_mean = _add_multiple(
                _add_multiple(_add_multiple(start, 1.0, end), 1 / 3, a), 1 / 6, b
            )
            set_vector(
                summary, 1, k, _add_multiple(get_vector(summary, 1, k), taken / 2, twice_mean)
            )
            set_vector(lanes, STATE, k, (max(end[0], 0.0), max(end[1], 0.0), max(end[2], 0.0)))
            time_left[k] -= taken
            if time_left[k] > 0:
                set_lane(
                    lanes, STEP, k, time_left[k] / np.ceil(time_left[k] / get_lane(lanes, STEP, k))
                )
            else:
                running -= 1
