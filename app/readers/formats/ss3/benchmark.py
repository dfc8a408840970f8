"""The file's own equilibrium, rebuilt: the reading that gives back its reference points."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from harvestfront.models.errors import InputError
from harvestfront.readers.formats.ss3.fleets import Fleets
from harvestfront.readers.formats.ss3.per_recruit import (
    Biology,
    Cohorts,
    Fishing,
    per_recruit,
    unfished_ssb_per_recruit,
)
from harvestfront.readers.formats.ss3.recruitment_curve import Curve
from harvestfront.readers.formats.ss3.report import Report, impossible_result

# A reading this close is right to the digits that the report prints.
_CLOSE = 5e-5
_MOST_MULTIPLIER = 200.0


class Equilibrium(NamedTuple):
    """SPR, SSB, dead catch and landings at one F. Any that the file lacks is NaN."""

    spr: float
    ssb: float
    catch: float
    landings: float = math.nan


def reported_points(report: Report) -> dict[str, Equilibrium]:
    """The equilibria that the file reports at MSY and at its biomass target, by name."""
    get = report.derived
    points = {
        "MSY": Equilibrium(
            get("SPR_MSY"),
            get("SSB_MSY"),
            get("Dead_Catch_MSY", "TotYield_MSY"),
            get("Ret_Catch_MSY", "RetYield_MSY"),
        ),
        "the biomass target": Equilibrium(
            get("SPR_Btgt", "SPR_F01"),
            get("SSB_Btgt", "SSB_F01"),
            get("Dead_Catch_Btgt", "TotYield_Btgt", "Dead_Catch_F01"),
        ),
    }
    # A stock that is gone is printed as a tiny one.
    least = 1e-3 * get("SSB_unfished")
    return {name: p for name, p in points.items() if p.spr < 1 and p.ssb > least and p.catch > 0}


def multiplier_for_spr(at: Callable[[float], Equilibrium], spr: float) -> float:
    """The multiplier of F whose equilibrium has this SPR, or comes nearest to it."""
    if not at(0).spr > spr > at(_MOST_MULTIPLIER).spr:
        return 0.0 if at(0).spr <= spr else _MOST_MULTIPLIER
    return float(brentq(lambda m: at(m).spr - spr, 0, _MOST_MULTIPLIER, xtol=1e-10))


def msy_multiplier(at: Callable[[float], Equilibrium]) -> float:
    """The multiplier of F that gives the highest equilibrium catch."""
    grid = np.geomspace(1e-3, _MOST_MULTIPLIER, 60)
    best = int(np.argmax([at(multiplier).catch for multiplier in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    return float(minimize_scalar(lambda m: -at(m).catch, bounds=bounds, options={"xatol": 1e-7}).x)


@dataclass(frozen=True, eq=False)
class FullModel:
    """The file's stock and fishery, with seasons and areas. F is a multiplier of the rates."""

    biology: Biology
    fishing: Fishing
    curve: Curve
    unfished: float
    """The SSB per recruit that SPR is a share of."""

    def cohorts(self, multiplier: float) -> Cohorts:
        """Numbers, spawning and catch per recruit at age, at a multiplier of F."""
        return per_recruit(self.biology, self.fishing, multiplier)

    def at(self, multiplier: float) -> Equilibrium:
        """The equilibrium SPR, SSB, catch and landings at a multiplier of F."""
        cohorts = self.cohorts(multiplier)
        catch = cohorts.catch
        return self.from_per_recruit(
            cohorts.spawning.sum(), catch.dead_weight.sum(), catch.landed_weight.sum()
        )

    def from_per_recruit(self, spawning: float, catch: float, landings: float) -> Equilibrium:
        """Scale SSB, catch and landings per recruit by the equilibrium number of recruits."""
        ssb, recruits = self.curve.equilibrium(spawning)
        return Equilibrium(spawning / self.unfished, ssb, recruits * catch, recruits * landings)

    def largest_error(self, points: dict[str, Equilibrium]) -> float:
        """The largest relative error in SSB, catch or landings at the reported points' SPRs."""
        gaps = [0.0]
        for theirs in points.values():
            multiplier = multiplier_for_spr(self.at, theirs.spr)
            ours = self.at(multiplier)
            # Versions differ in whether their catch counts that of fixed bycatch fleets.
            bycatch = self.from_per_recruit(
                ours.spr * self.unfished, self.cohorts(multiplier).bycatch, 0
            )
            in_all = ours.catch + bycatch.catch
            gaps.append(min(abs(catch / theirs.catch - 1) for catch in (ours.catch, in_all)))
            gaps += [abs(ours.ssb / theirs.ssb - 1), abs(ours.landings / theirs.landings - 1)]
        return float(np.nanmax(gaps))


def best_matching_model(
    report: Report, biology: Biology, fleets: Fleets, curves: list[Curve]
) -> tuple[FullModel, str]:
    """Of the models that the report allows, the one that best reproduces its reference points.

    Also returns a phrase that says where that model's fleet shares are from.
    """
    points = reported_points(report)
    unfished = unfished_ssb_per_recruit(biology)

    def curve_gap(curve: Curve) -> float:
        gaps = [abs(curve.equilibrium(p.spr * unfished)[0] / p.ssb - 1) for p in points.values()]
        return max([_CLOSE, *gaps])

    curve = min(curves, key=curve_gap)
    if not curve.ssb(unfished) > 0:
        raise impossible_result(
            report.place, "the stock cannot replace itself even when it is not fished"
        )
    best: tuple[float, FullModel, str] | None = None
    for fishing, source in _candidate_fisheries(biology, fleets):
        model = FullModel(biology, fishing, curve, unfished)
        gap = model.largest_error(points)
        # A later reading is less trusted, so it must be clearly better.
        if best is None or gap < best[0] / 2:
            best = gap, model, source
        if best[0] <= max(_CLOSE, 1.01 * curve_gap(curve)):
            break
    if best is None:
        raise InputError(
            f"{report.place}: no fleet catches any fish in the years of its selectivity, so there "
            "is no fishing pattern to study. Choose benchmark years with a catch in forecast.ss."
        )
    return best[1], best[2]


def _candidate_fisheries(biology: Biology, fleets: Fleets) -> Iterator[tuple[Fishing, str]]:
    """Each pairing of a selectivity with fleet shares that the report allows, likeliest first."""
    waiting = []
    for selection in fleets.candidate_selections():
        waiting.append(filter(_catches_any_fish, fleets.candidate_shares(biology, selection)))
        yield from (reading for reading in [next(waiting[-1], None)] if reading)
    while waiting:
        rest = waiting.pop(0)
        if reading := next(rest, None):
            waiting.append(rest)
            yield reading


def _catches_any_fish(reading: tuple[Fishing, str]) -> bool:
    """Whether a candidate fishery takes any catch at all."""
    fishing = reading[0]
    return bool((fishing.rates * fishing.selection.dead_weight.sum(axis=(2, 3))).any())
