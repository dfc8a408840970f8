"""Lundström, Loeuille, Meng, Bodin and Brännström (2019), The American Naturalist 193: 373–390.

"Meeting yield and conservation objectives by balancing harvesting of juveniles and adults" gives
its results as figures, so most rows test what its text says of them. Where the text is vague, as
in "nearly half", the row states the reading that is tested.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from harvestfront.studies.papers import lundstrom_appendix as appendix, lundstrom_figures as figures
from harvestfront.studies.papers.comparison import Comparison, check_claim, compare_number
from harvestfront.studies.papers.lundstrom_basins import basin_time
from harvestfront.studies.papers.lundstrom_grid import (
    ADULTS,
    BIOMASS,
    EQUAL,
    JUVENILES,
    MEASURES,
    PRETTY_GOOD,
    R0,
    RESILIENCE,
    SIZE,
    FigureData,
    conservation_score,
)
from harvestfront.studies.papers.plotting import save_png


def reproduce(folder: Path, full: bool = False) -> list[Comparison]:
    """Draw the paper's figures into `folder`, and compare. `full` uses finer grids."""
    detail = 2 if full else 1
    age = FigureData.compute("age", suggested_rate=0.06, grid_side=30 * detail)
    stage = FigureData.compute("stage", suggested_rate=0.8, grid_side=48 * detail)
    save_png(figures.equal_harvesting(age, stage), folder, "figure_1")
    for data, trade_offs, signals in ((age, 2, 5), (stage, 3, 6)):
        save_png(figures.trade_offs(data, trade_offs), folder, f"figure_{trade_offs}")
        save_png(figures.warning_signals(data, signals), folder, f"figure_{signals}")
    return [
        *main_text(age, stage),
        *appendix.age_model(age.grid, folder, detail),
        *appendix.stage_model(stage.grid, folder, detail),
        *basin_time(stage.grid, folder, detail),
    ]


def main_text(age: FigureData, stage: FigureData) -> Iterator[Comparison]:
    """Check the main text's numbers and claims on Figures 1 to 3, 5 and 6."""
    for data, share in ((age, "0.6"), (stage, "0.5")):
        quantity = f"Unfished juvenile share, {data.name} model"
        yield compare_number(quantity, share, data.grid.juvenile_share)
        yield from _check_equal_harvesting(data)
        yield from _check_pretty_good_yield(data)
        yield from _check_warning_signals(data)
    yield from _check_stage_msy(stage)
    yield from _check_patterns(age, stage)


def _check_equal_harvesting(data: FigureData) -> Iterator[Comparison]:
    """Check the trends that Figure 1 shows as equal rates on juveniles and adults rise."""
    curve, place = data.curves[EQUAL], f"Fig. 1, {data.name} model"

    def trend(metric: str) -> list[int]:
        """The directions that the curve takes in turn: [1, -1] rises and then falls."""
        # A Monte Carlo curve is read at fewer levels, so that its steps stand out from noise.
        stride = len(curve) // 12 if f"{metric}_se" in curve else 1
        signs = np.sign(np.diff(curve[metric].to_numpy()[::stride]))
        return [int(sign) for sign in signs[np.diff(signs, prepend=np.nan) != 0]]

    yield check_claim(f"{place}: yield rises and then falls", trend("yield") == [1, -1])
    yield check_claim(f"{place}: both impacts rise", trend(BIOMASS) == trend(SIZE) == [1])
    yield check_claim(f"{place}: R0 falls", trend(R0) == [-1])
    if data.name == "age":
        yield check_claim(f"{place}: resilience falls", trend(RESILIENCE) == [-1])
    else:
        yield check_claim(f"{place}: resilience rises and then falls", trend(RESILIENCE) == [1, -1])


def _check_pretty_good_yield(data: FigureData) -> Iterator[Comparison]:
    """Check the claims on Figures 2 and 3: the gains in conservation within the PGY region."""
    place = f"Fig. {2 if data.name == 'age' else 3}, {data.name} model"
    table, msy = data.strategies, data.at_msy["yield"].item()
    inside = table[table["yield"] >= PRETTY_GOOD * msy]
    gain = {
        name: conservation_score(inside, name).max() / conservation_score(data.at_msy, name).item()
        for name in MEASURES
    }
    for name in (BIOMASS, SIZE):
        yield check_claim(
            f"{place}: PGY can nearly halve {name} (to under 2/3 of that at MSY)",
            gain[name] < 2 / 3,
        )
    yield check_claim(
        f"{place}: PGY can nearly double R0 or better (by over 3/2)", gain[R0] > 3 / 2
    )
    yield check_claim(f"{place}: PGY can improve resilience", gain[RESILIENCE] > 1)

    dot = data.suggested
    catch, rate = dot["yield"].item(), dot["F_A"].item()
    yield check_claim(
        f"{place}: F_J = F_A = {rate:g} has pretty good yield", catch >= PRETTY_GOOD * msy
    )
    for name in MEASURES:
        as_good = table[conservation_score(table, name) >= conservation_score(dot, name).item()]
        yield check_claim(
            f"{place}: it is close to the front for {name} (within a tenth of MSY)",
            as_good["yield"].max() - catch < 0.1 * msy,
        )


def _check_warning_signals(data: FigureData) -> Iterator[Comparison]:
    """Check the claim of Figures 5 and 6, that resilience and R0 fall as the impacts rise."""
    place = f"Fig. {5 if data.name == 'age' else 6}, {data.name} model"
    for impact in (BIOMASS, SIZE):
        for risk in (RESILIENCE, R0):
            correlation = data.region[impact].corr(data.region[risk], method="spearman")
            yield check_claim(
                f"{place}: {impact} and {risk} are negatively correlated", correlation < 0
            )


def _check_stage_msy(stage: FigureData) -> Iterator[Comparison]:
    """Check the claims on the stage model's MSY in Figure 3."""
    place, msy, unfished = "Fig. 3, stage model", stage.at_msy, stage.curves[EQUAL][:1]
    yield check_claim(f"{place}: MSY takes adults only", msy["F_J"].item() == 0)
    yield check_claim(
        f"{place}: {SIZE} is at its maximum at MSY (within 1%)",
        msy[SIZE].item() > 0.99 * stage.strategies[SIZE].max(),
    )
    for name in (R0, RESILIENCE):
        left = msy[name].item() / unfished[name].item()
        yield check_claim(
            f"{place}: {name} at MSY is a tiny fraction of the unfished value (under a tenth)",
            left < 0.1,
            f"It is {left:.0%} of the unfished value, and "
            f"{msy[name].item() / stage.strategies[name].max():.0%} of the highest attainable. "
            "The paper prints no number, so the verdict rests on our reading of 'tiny'.",
        )


def _check_patterns(age: FigureData, stage: FigureData) -> Iterator[Comparison]:
    """Check how fishing only adults or only juveniles compares with equal rates, within PGY."""
    for data, pattern, costs in (
        (age, ADULTS, (SIZE, R0)),
        (age, JUVENILES, (RESILIENCE, BIOMASS)),
        (stage, ADULTS, (RESILIENCE, SIZE, R0)),
        (stage, JUVENILES, (RESILIENCE,)),
    ):
        for name in costs:
            best = data.grid.best_in_pgy[name]
            yield check_claim(
                f"Within PGY, {data.name} model: '{pattern}' is worse than equal rates for {name}",
                best[pattern] < best[EQUAL],
            )
    yield check_claim(
        f"Within PGY, age model: '{ADULTS}' is the most resilient pattern",
        age.grid.best_in_pgy[RESILIENCE].idxmax() == ADULTS,
    )
