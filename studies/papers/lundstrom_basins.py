"""Basin-time resilience in the stage model: Figures A11 and A12 of Lundström et al. (2019)."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import harvestfront as hf
from harvestfront.studies.papers import lundstrom_figures as figures
from harvestfront.studies.papers.comparison import Comparison, check_claim, compare_number
from harvestfront.studies.papers.lundstrom_grid import (
    ADULTS,
    EQUAL,
    JUVENILES,
    RESILIENCE,
    StrategyGrid,
)
from harvestfront.studies.papers.plotting import save_png

TOLERANCE, TIME_LIMIT, COUNT = 0.1, 5.0, 1000  # ε, τ and n
BASIN = "basin_time"


def basin_time(default: StrategyGrid, folder: Path, detail: int) -> Iterator[Comparison]:
    """Draw Figures A11 and A12, and check the appendix's claims on basin-time resilience."""
    model = default.study.model
    assert isinstance(model, hf.StageStructured)
    harvest = {"F_J": np.array([0, 0, 0.8]), "F_A": np.array([0, 35, 0.8])}
    starts = np.random.default_rng(1).uniform(0, 2, (4000, 3))
    starts[:, 2] = 1  # the resource starts at its equilibrium
    times = model.return_times_from(harvest, starts, hf.Perturbations(tolerance=TOLERANCE))
    unfished, adults, equal = times <= TIME_LIMIT
    yield check_claim(
        "Fig. A11a–c: most starts return in time under equal rates, and fewest with adults only",
        equal.mean() > unfished.mean() > adults.mean(),
    )
    biomass = model.steady_state(harvest)[2, :2]
    larger = starts[:, :2] @ biomass > biomass.sum()
    yield check_claim(
        "Fig. A11c: every start with more biomass than at equilibrium returns in time",
        bool(equal[larger].all()),
    )

    settings = {"tolerance": TOLERANCE, "time_limit": TIME_LIMIT, "count": COUNT}
    study = default.study.with_overrides({"perturbations": settings})
    both_ways = StrategyGrid(study, [BASIN, "local_resilience"])
    panels = {"Unfished": unfished, "$F_J = 0$, $F_A = 35$": adults, "$F_J = F_A = 0.8$": equal}
    figure = figures.basins(starts, panels, both_ways.curves(40 * detail), default.msy)
    save_png(figure, folder, "figure_a11")
    for place, name in (("Fig. A11d", BASIN), ("Appendix", "local_resilience")):
        best = both_ways.best_in_pgy[name]
        yield check_claim(
            f"{place}: within PGY, {name} is best under equal rates and worst with adults only",
            (best.idxmax(), best.idxmin()) == (EQUAL, ADULTS),
        )

    removals = StrategyGrid(study.with_overrides({"perturbations.size": 1}), [BASIN, RESILIENCE])
    figure = figures.removals(removals.curves(40 * detail), removals.measures, default.msy)
    save_png(figure, folder, "figure_a12")
    for name in removals.measures:
        best = removals.best_in_pgy[name]
        yield check_claim(
            f"Fig. A12, κ = 1: within PGY, equal rates have over twice the {name} of adults only",
            best[EQUAL] > 2 * best[ADULTS],
        )
        yield check_claim(
            f"Fig. A12, κ = 1: within PGY, juveniles only match or beat equal rates for {name}",
            best[JUVENILES] >= best[EQUAL],
        )

    precise = StrategyGrid(
        default.study.with_overrides({"perturbations.count": 5000}), [RESILIENCE]
    )
    best = precise.best_in_pgy[RESILIENCE]
    yield compare_number(
        "Within PGY: the best resilience under equal rates over the best with adults only",
        "2e1",  # "up to 20 times higher" has one significant digit
        best[EQUAL] / best[ADULTS],
    )
