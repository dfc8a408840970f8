"""Projection when F or biology changes from year to year, compiled.

Numbers at age are stepped through each year, by the equations in schedule.py. Replicates lie
side by side in lanes, so that the inner loops vectorise.
"""

import math

import numpy as np

from harvestfront.models.age_structured.draws import Draws
from harvestfront.models.age_structured.stock import (
    BEVERTON_HOLT,
    HOCKEY_STICK,
    RICKER,
    Biology,
    Curves,
    Structure,
)
from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.compiled import kernel

_LANES = 128
_FEW_YEARS = 12


@kernel
def _dying(Z: float) -> float:
    """1 − exp(−Z) for Z ≥ 0, to within a few units of the last digit.

    A call to the maths library would keep a loop from vectorising. This takes the series at
    Z/256, and doubles the interval eight times by d → d·(2 − d).
    """
    x = min(Z, 40.0) / 256
    d = x * (1 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24 - x * (1 / 120 - x * (1 / 720))))))
    for _ in range(8):
        d *= 2 - d
    return d


@kernel
def _gather(table: Array, rows: IntArray, lanes: Array) -> None:
    """Give each lane its own past year's values at age.

    With few years it is faster to pass over the lanes once for each, which vectorises.
    """
    years, ages = table.shape
    for age in range(ages):
        if years > _FEW_YEARS:
            for r in range(_LANES):
                lanes[age, r] = table[np.uint64(rows[r]), age]
            continue
        usual = table[0, age]
        for r in range(_LANES):
            lanes[age, r] = usual
        for year in range(1, years):
            value = table[year, age]
            if value != usual:
                for r in range(_LANES):
                    lanes[age, r] = value if rows[r] == year else lanes[age, r]


@kernel
def _pick(picked: IntArray, year: int, first: int, width: int, rows: IntArray) -> None:
    """The past year of each lane: the first, where none is drawn."""
    rows[:] = 0
    for r in range(width if picked.size else 0):
        rows[r] = picked[year, np.uint64(first + r)]


@kernel
def _recruit(curves: Curves, first: int, ssb: Array, factor: Array, recruits: Array) -> None:
    """factor · R(SSB), for the replicates from `first` on."""
    code, slope, scale = curves.code[first:], curves.a[first:], curves.b[first:]
    for r in range(factor.size):
        S, b = ssb[r], scale[r]
        if code[r] == BEVERTON_HOLT:
            shape = S / max(b + S, 1e-300)
        elif code[r] == RICKER:
            shape = S * math.exp(-b * S)
        elif code[r] == HOCKEY_STICK:
            shape = min(S, b)
        else:
            g = curves.smoothness[first + r] * b
            roots = math.sqrt(b * b + g * g) + math.sqrt((S - b) ** 2 + g * g)
            shape = S / 2 * (1 + (2 * b - S) / roots)
        recruits[r] = factor[r] * slope[r] * shape


@kernel
def _spawn(
    N: Array, fecundity: Array, early: Array, F: Array, level: Array, baranov: bool, out: Array
) -> None:
    """Put SSB at level · F in out[0], and minus its derivative by the level in out[1].

    `early` has no rows if no fishing comes before spawning.
    """
    ssb, slope = out[0], out[1]
    for r in range(_LANES):
        ssb[r], slope[r] = 0.0, 0.0
    for age in range(N.shape[0]):
        if early.shape[0] == 0:
            for r in range(_LANES):
                ssb[r] += N[age, r] * fecundity[age, r]
        elif baranov:
            for r in range(_LANES):
                rate = early[age, r] * F[age, r]
                spawners = N[age, r] * fecundity[age, r] * (1 - _dying(level[r] * rate))
                ssb[r] += spawners
                slope[r] += spawners * rate
        else:
            for r in range(_LANES):
                taken, spawners = level[r] * F[age, r], N[age, r] * fecundity[age, r]
                ssb[r] += spawners * (1 - early[age, r] * min(taken, 1.0))
                slope[r] += spawners * early[age, r] * F[age, r] if taken < 1 else 0.0


@kernel
def _cut_level(trigger: float, level: Array, spawners: Array) -> bool:
    """One Newton step towards level = min(1, SSB(level)/trigger). True once it has settled."""
    moving = 0
    for r in range(_LANES):
        ssb, slope = spawners[0, r], spawners[1, r]
        better = min((ssb + slope * level[r]) / (trigger + slope), 1.0)
        spawners[0, r] = ssb - slope * (better - level[r])
        # The error that is left is of the order of the square of this.
        moving += slope * abs(better - level[r]) > 1e-6 * ssb
        level[r] = better
    return moving == 0


@kernel
def _land(
    N: Array, M: Array, F: Array, level: Array, landed: Array, weight: Array, baranov: bool
) -> Array:
    """The year's landings in each lane."""
    total = np.zeros(_LANES)
    for age in range(N.shape[0]):
        for r in range(_LANES):
            rate = level[r] * F[age, r]
            Z = rate + M[age, r]
            caught = rate / max(Z, 1e-300) * _dying(Z) if baranov else min(rate, 1.0)
            total[r] += N[age, r] * caught * landed[age, r] * weight[age, r]
    return total


@kernel
def _age(N: Array, M: Array, F: Array, level: Array, structure: Structure, alive: Array) -> None:
    """Move the survivors up one age. The first age keeps its number, until recruits replace it."""
    last = N.shape[0] - 1
    for age in range(last, -1, -1):
        if structure.baranov:
            for r in range(_LANES):
                alive[r] = N[age, r] * (1 - _dying(level[r] * F[age, r] + M[age, r]))
        else:
            for r in range(_LANES):
                escaped = 1 - min(level[r] * F[age, r], 1.0)
                alive[r] = N[age, r] * escaped * (1 - _dying(M[age, r]))
        older, stays = N[min(age + 1, last)], age == last - 1 and structure.plus_group
        for r in range(_LANES):
            older[r] = older[r] + alive[r] if stays else alive[r]


@kernel
def _note_returns(N: Array, steady: Array, tolerance: float, year: int, times: Array) -> bool:
    """Record this year for each lane that is back for the first time. True once all are."""
    distance = np.zeros(_LANES)
    for age in range(N.shape[0]):
        if steady[age] > 0:
            for r in range(_LANES):
                distance[r] += (N[age, r] / steady[age] - 1) ** 2
    away = 0
    for r in range(times.size):
        if distance[r] <= tolerance**2:
            times[r] = min(times[r], year)
        away += times[r] > year
    return away == 0


@kernel
def project(
    structure: Structure,
    biology: Biology,
    fishing: Array,
    landed_share: Array,
    triggers: Array,
    numbers: Array,
    past_ssb: Array,
    draws: Draws,
    years: int,
    paths: Array,
    starts: Array,
    tolerance: float,
) -> Array:
    """Fill `paths`: (yield, SSB, and perhaps recruits and level of F) × strategies × years × lanes.

    `biology` has a row for each past year; `fishing` and `landed_share` are strategies × past
    years × ages. If `starts` (ages × replicates) has rows, each replicate starts at those
    multiples of `numbers`, and the result is the years that it takes to come back to them.
    """
    (count, ages), replicates, lag = numbers.shape, paths.shape[3], structure.lag
    first_kept, known, baranov = years - paths.shape[2], past_ssb.shape[1], structure.baranov
    noise, advice, biology_year, selectivity_year, curves = draws
    mortality, fecundities, f_before_spawning, _, landings_weight, _ = biology
    shape = (ages, _LANES)
    N, M, F, fecundity = np.zeros(shape), np.zeros(shape), np.zeros(shape), np.zeros(shape)
    landed, weight = np.zeros(shape), np.zeros(shape)
    early = np.zeros((ages if f_before_spawning.max() > 0 else 0, _LANES))
    level, alive, spawners = np.ones(_LANES), np.empty(_LANES), np.empty((2, _LANES))
    history, rows = np.empty((lag + 1, _LANES)), np.empty(_LANES, np.int64)
    times = np.full((count, replicates if starts.shape[0] else 0), np.inf)

    for first in range(0, replicates, _LANES):
        end = min(first + _LANES, replicates)
        width = end - first
        no_noise = np.ones(width)
        for i in range(count):
            N[:] = 0.0
            for age in range(ages):
                for r in range(width):
                    N[age, r] = numbers[i, age] * (starts[age, first + r] if starts.size else 1.0)

            for year in range(years):
                kept = year >= first_kept
                if biology_year.size or year == 0:
                    _pick(biology_year, year, first, width, rows)
                    _gather(mortality, rows, M)
                    _gather(fecundities, rows, fecundity)
                    if early.size:
                        _gather(f_before_spawning, rows, early)
                    if kept or year == 0:
                        _gather(landings_weight, rows, weight)
                if selectivity_year.size or year == 0:
                    _pick(selectivity_year, year, first, width, rows)
                    _gather(fishing[i], rows, F)
                    if kept or year == 0:
                        _gather(landed_share[i], rows, landed)

                factor = noise[year, first:end] if noise.size else no_noise
                if year > 0 and lag > 0:
                    _recruit(curves, first, history[(year + 1) % (lag + 1)], factor, N[0])
                level[:] = 1.0
                for _ in range(100):
                    _spawn(N, fecundity, early, F, level, baranov, spawners)
                    if triggers[i] == 0 or _cut_level(triggers[i], level, spawners):
                        break
                if advice.size:
                    error = advice[year, first:end]
                    for r in range(width):
                        level[r] *= error[r]
                    if early.size:
                        _spawn(N, fecundity, early, F, level, baranov, spawners)
                ssb = history[year % (lag + 1)]
                for r in range(_LANES):
                    ssb[r] = spawners[0, r]
                if year == 0:
                    for back in range(1, lag):
                        for r in range(_LANES):
                            earlier = past_ssb[i, max(known - back, 0)] if known else ssb[r]
                            history[lag + 1 - back, r] = earlier
                elif lag == 0:
                    _recruit(curves, first, ssb, factor, N[0])

                if kept:
                    catch = _land(N, M, F, level, landed, weight, baranov)
                    for row in range(paths.shape[0]):
                        series = (catch, ssb, N[0], level)[row]
                        out = paths[row, i, year - first_kept, first:end]
                        for r in range(width):
                            out[r] = series[r]
                watching = year > 0 and starts.size > 0
                if watching and _note_returns(N, numbers[i], tolerance, year, times[i, first:end]):
                    break
                _age(N, M, F, level, structure, alive)
    return times
