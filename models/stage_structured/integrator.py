"""Return times and yearly catches, from trajectories that `rodas.py` steps side by side."""

import math

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined, kernel
from harvestfront.models.lanes import LANES
from harvestfront.models.numerics import aligned
from harvestfront.models.stage_structured.equations import Rates
from harvestfront.models.stage_structured.rates_kernel import Vector
from harvestfront.models.stage_structured.rodas import (
    BOW,
    END,
    LEAST,
    MOST,
    RATES,
    REJECTIONS,
    ROWS,
    SKEW,
    STATE,
    STEP,
    TAKEN,
    get,
    get_vector,
    length,
    put,
    put_vector,
    try_steps,
)

Cubic = tuple[Vector, Vector, Vector, Vector]
"""y0, y1, a and b in y(s) = y0 + s (y1 − y0) + s (1 − s) (a + s b), for s from 0 to 1."""

_RETURN_ACCURACY = 2e-3
_PROJECTION_ACCURACY = 1e-3
_FINEST_LOOK = 1 / 128  # of a step
_MAX_RESOURCE = RATES + Rates._fields.index("max_resource")
# Further rows, for return times. A scale is 1 / centre, and _NEAR is 1 if the ball is in reach.
_CENTRE, _SCALE, _TIME, _NEAR = ROWS, ROWS + 3, ROWS + 6, ROWS + 7


@inlined
def _add(base: Vector, factor: float, y: Vector) -> Vector:
    return base[0] + factor * y[0], base[1] + factor * y[1], base[2] + factor * y[2]


@inlined
def _path(lanes: Array, k: int) -> Cubic:
    start, end = get_vector(lanes, STATE, k), get_vector(lanes, END, k)
    return start, end, get_vector(lanes, BOW, k), get_vector(lanes, SKEW, k)


@inlined
def _greatest_speed(path: Cubic, scale: Vector) -> float:
    start, end, a, b = path
    return length(_add(end, -1.0, start), scale) + length(a, scale) + length(b, scale)


@kernel
def first_entry(path: Cubic, centre: Vector, scale: Vector, radius: float) -> float:
    """The share of a step at which its path first enters the ball, or infinity.

    The path may leave again before the step ends. So each look goes only as far ahead as the
    path, at its greatest speed, could go without reaching the ball.
    """
    start, end, a, b = path
    offset, chord = _add(start, -1.0, centre), _add(end, -1.0, start)
    speed = _greatest_speed(path, scale)
    s, gap = 0.0, length(offset, scale) - radius
    while gap > 0 and s < 1 and s + gap / speed <= 1:
        ahead = min(s + max(gap / speed, _FINEST_LOOK), 1.0)
        there = _add(offset, ahead, _add(chord, 1 - ahead, _add(a, ahead, b)))
        gap_ahead = length(there, scale) - radius
        if gap_ahead <= 0:
            return s + (ahead - s) * gap / (gap - gap_ahead)
        s, gap = ahead, gap_ahead
    return 0.0 if gap <= 0 else math.inf


@kernel
def return_times(
    table: Array, centres: Array, starts: Array, radius: float, max_time: float
) -> Array:
    """Times to come within `radius` of equilibrium (eq. A15), as strategies × starts.

    Each row of `table` is a strategy's `Rates`, of `centres` its equilibrium, and of `starts` a
    state in multiples of the equilibrium. When a trajectory ends, the next takes its lane.
    """
    times = np.empty(len(table) * len(starts))
    lanes, trajectories = aligned(_NEAR + 1), np.full(LANES, -1)
    begun = ended = 0
    while ended < len(times):
        for k in range(LANES):
            if trajectories[k] < 0 and begun < len(times):
                i, start = divmod(begun, len(starts))
                _displace(lanes, k, table[i], centres[i], starts[start])
                trajectories[k], begun = begun, begun + 1
        _step_towards(lanes, radius)
        for k in range(LANES):
            taken, time = get(lanes, TAKEN, k), get(lanes, _TIME, k)
            if trajectories[k] < 0 or taken == 0:
                continue
            entry = math.inf
            if get(lanes, _NEAR, k):
                centre, scale = get_vector(lanes, _CENTRE, k), get_vector(lanes, _SCALE, k)
                entry = time + taken * first_entry(_path(lanes, k), centre, scale, radius)
            if entry > max_time and time + taken < max_time:
                put(lanes, _TIME, k, time + taken)
                put_vector(lanes, STATE, k, get_vector(lanes, END, k))
                continue
            entry = entry if entry <= max_time else math.inf
            times[trajectories[k]] = math.nan if math.isnan(taken) else entry
            trajectories[k], ended = -1, ended + 1
    return times.reshape(len(table), len(starts))


@inlined
def _displace(lanes: Array, k: int, rates: Array, centre: Array, multiples: Array) -> None:
    for row in range(len(rates)):
        put(lanes, RATES + row, k, rates[row])
    for v in range(3):
        put(lanes, STATE + v, k, multiples[v] * centre[v])
        put(lanes, LEAST + v, k, 1e-12 * centre[v])
        put(lanes, _CENTRE + v, k, centre[v])
        put(lanes, _SCALE + v, k, 1 / centre[v])
    for row in (STEP, REJECTIONS, _TIME):
        put(lanes, row, k, 0.0)


@inlined
def _distance(lanes: Array, k: int) -> float:
    offset = _add(get_vector(lanes, STATE, k), -1.0, get_vector(lanes, _CENTRE, k))
    return length(offset, get_vector(lanes, _SCALE, k))


@inlined
def _step_towards(lanes: Array, radius: float) -> None:
    for k in range(LANES):
        # The error in the time depends on the error as a share of the distance still to go.
        most = _add(
            (0.0, 0.0, 0.0), max(_distance(lanes, k), radius), get_vector(lanes, _CENTRE, k)
        )
        put_vector(lanes, MOST, k, most)
    try_steps(lanes, _RETURN_ACCURACY)
    for k in range(LANES):
        reach = _greatest_speed(_path(lanes, k), get_vector(lanes, _SCALE, k))
        put(lanes, _NEAR, k, 1.0 if _distance(lanes, k) - radius <= reach else 0.0)


@kernel
def project(table: Array, starts: Array, supply: Array, keep_years: int) -> Array:
    """Adults at the start of each kept year, and mean J, A and R over it.

    `supply` is years × replicates of factors on R_max. The result is 4 × strategies × kept
    years × replicates.
    """
    years, replicates = supply.shape
    series = np.empty((4, len(table), keep_years, replicates))
    lanes, summary, left = aligned(ROWS), np.empty((4, LANES)), np.empty(LANES)
    for first in range(0, len(table) * replicates, LANES):
        count = min(LANES, len(table) * replicates - first)
        for k in range(count):
            i = (first + k) // replicates
            for row in range(table.shape[1]):
                lanes[RATES + row, k] = table[i, row]
            for v in range(3):
                lanes[STATE + v, k] = starts[i, v]
                lanes[LEAST + v, k], lanes[MOST + v, k] = 1e-300 + 1e-12 * starts[i, v], math.inf
        for year in range(years):
            for k in range(count):
                i, replicate = divmod(first + k, replicates)
                lanes[_MAX_RESOURCE, k] = table[i, _MAX_RESOURCE - RATES] * supply[year, replicate]
            _year(lanes, count, summary, left)
            kept = year - (years - keep_years)
            for k in range(count if kept >= 0 else 0):
                i, replicate = divmod(first + k, replicates)
                for row in range(4):
                    series[row, i, kept, replicate] = max(summary[row, k], 0.0)
    return series


@inlined
def _year(lanes: Array, count: int, summary: Array, left: Array) -> None:
    """Take the first `count` lanes through one unit of time, and give `project`'s four series."""
    for k in range(count):
        left[k], lanes[STEP, k], lanes[REJECTIONS, k] = 1.0, 0.2, 0.0
        summary[0, k] = lanes[STATE + 1, k]
        put_vector(summary, 1, k, (0.0, 0.0, 0.0))
    running = count
    while running:
        try_steps(lanes, _PROJECTION_ACCURACY)
        for k in range(count):
            taken = get(lanes, TAKEN, k)
            if not left[k] > 0 or taken == 0:
                continue
            start, end, a, b = _path(lanes, k)
            twice_mean = _add(_add(_add(start, 1.0, end), 1 / 3, a), 1 / 6, b)
            put_vector(summary, 1, k, _add(get_vector(summary, 1, k), taken / 2, twice_mean))
            put_vector(lanes, STATE, k, (max(end[0], 0.0), max(end[1], 0.0), max(end[2], 0.0)))
            left[k] -= taken
            if left[k] > 0:
                put(lanes, STEP, k, left[k] / np.ceil(left[k] / get(lanes, STEP, k)))
            else:
                running -= 1
