"""What could make a result's findings mislead, in plain sentences."""

from collections.abc import Iterator
from typing import NamedTuple

from harvestfront.models.notes import Note
from harvestfront.models.recruitment.b_lim import SUBJECT as PROVISIONAL
from harvestfront.problems import cautions as checks
from harvestfront.problems.reference.msy import EDGE_OF_COLLAPSE
from harvestfront.problems.settings import Simulation
from harvestfront.results.data import ResultData
from harvestfront.results.landmarks import at_msy
from harvestfront.results.stock import msy_doubts
from harvestfront.results.wording import (
    Record,
    in_sentence,
    number,
)

MOST_SHOWN = 4
_FAULTS = ("result", "checks.", "fbar_ages", "advice_error")
"""The subjects of notes which say that the numbers themselves may be wrong."""


class Cautions(NamedTuple):
    """From the most serious down. The lesser ones are folded away where there is a way to."""

    main: list[str]
    lesser: list[str]


def cautions(result: ResultData) -> list[str]:
    """What could make the findings mislead, from the most serious down."""
    main, lesser = ranked_cautions(result)
    return main + lesser


def ranked_cautions(result: ResultData) -> Cautions:
    """Faults in the data, and doubts on MSY, are never among the lesser ones."""
    warnings = [note for note in result.notes if note.level == "warning"]
    doubts, on_msy = msy_doubts(result), list(filter(None, [result.record["msy"]["note"]]))
    is_repeated = bool(doubts) and at_msy(result).get("r0", 2) < EDGE_OF_COLLAPSE
    grave = [note.text for note in warnings if note.subject.startswith(_FAULTS)]
    grave += [*(note.text for note in doubts), *([] if is_repeated else on_msy)]
    grave += _dead_scenarios(result)
    serious = [note.text for note in warnings if note.subject == PROVISIONAL]
    serious += [*_on_search(result), *(note.text for note in (*_on_metrics(result), *warnings))]
    serious += [note["text"] for note in result.record.get("doubts", ())]
    serious += [*(_collapse(result) if "r0" in result.pgy else ()), *_f_is_not_fbar(result.record)]
    every = list(dict.fromkeys([*grave, *serious, *on_msy, *_asides(result)]))
    shown = min(MOST_SHOWN, len({*grave, *serious})) if len(every) > 2 else len(every)
    shown = max(shown, len({*grave}), 1)
    return Cautions(every[:shown], every[shown:])


def _on_search(result: ResultData) -> Iterator[str]:
    convergence = result.record["convergence"]
    if not convergence["converged"]:
        yield (
            "The search may not have converged: the last fifth of its generations added "
            f"{convergence['late_gain']:.1%} of the hypervolume. Raise search.generations."
        )
    if "robustness" in result.tables:
        rows = result.tables["robustness"]
        rows = rows[(rows["name"] != "best mean yield") & (rows["note"] != "")]
        yield from (f"Under '{row['name']}': {row['note']}" for _, row in rows.iterrows())
    if "unreturned" in result.front:
        good = result.front[result.front["in_pgy"]]
        if slow := int((good["unreturned"] > 0).sum()):
            yield (
                f"For {slow:,} of the front's strategies in the PGY region, some perturbations "
                "had not returned by perturbations.max_time, so their resilience is overstated."
            )


def _asides(result: ResultData) -> Iterator[str]:
    record = result.record
    if record["constraints"] and not result.pgy.empty and not result.pgy["feasible"].all():
        yield "Part of the PGY region breaks the constraints: see 'feasible' in pgy.csv."
    simulated = result.front.filter(regex="^(mean|median|geometric|harmonic)_yield$")
    if record["msy"]["metric"] == "yield" and (simulated > 1.02 * record["msy"]["value"]).any(
        axis=None
    ):
        yield (
            "Simulated yields exceed MSY, which has no noise. That happens when the recruitment "
            "curve is a median, as a fitted one is. Set pgy.basis to compare like with like."
        )
    tried = result.evaluations[result.evaluations["status"] == "ok"]
    for name in record["objectives"]:
        if len(tried) > 1 and tried[name].nunique(dropna=False) == 1:
            yield (
                f"Every viable strategy tried has the same {in_sentence(record, name)} "
                f"({number(tried[name].iloc[0])}), so that objective does not shape the front."
            )


def _on_metrics(result: ResultData) -> list[Note]:
    record, study = result.record, result.record["study"]
    goals = [*record["objectives"], *record["constraints"]]
    simulation = Simulation.parse(study["simulation"])
    trends = [
        *checks.risk_trend_warnings(
            result.run.quantities, result.front, simulation, " of some strategies on the front"
        ),
        *checks.risk_trend_warnings(
            result.run.quantities, result.strategies, simulation, " of a named strategy"
        ),
        *checks.risk_trend_warnings(
            result.run.quantities, result.reference_points, simulation, " at a reference point"
        ),
    ]
    return [
        *checks.r0_under_rule_warnings(
            result.run.quantities, goals, study["decisions"], result.strategies
        ),
        *trends[:1],
        *checks.uncaught_quota_warnings(
            result.run.quantities, result.front, " of some strategies on the front"
        ),
        *checks.uncaught_quota_warnings(
            result.run.quantities, result.strategies, " of a named strategy"
        ),
        *(Note(**note) for note in record.get("cautions", ())),
        *checks.risk_max_bias_warnings(
            result.run.quantities, [*goals, *study["metrics"]], result.front, simulation
        ),
    ]


def _collapse(result: ResultData) -> Iterator[str]:
    region, at_edge = result.pgy, result.pgy["r0"] < EDGE_OF_COLLAPSE
    msy_note_says_so = at_msy(result).get("r0", 2) < EDGE_OF_COLLAPSE
    if at_edge.any() and not (msy_note_says_so and result.record["msy"]["metric"] == "yield"):
        yield "The PGY region reaches the very edge of collapse, so not all of it is safe."
    if "r0_uncut" in region and (region["r0_uncut"][~at_edge] < EDGE_OF_COLLAPSE).any():
        yield (
            "In part of the PGY region only the harvest rule keeps the stock from collapse: see "
            "its column 'r0_uncut'."
        )


def _dead_scenarios(result: ResultData) -> Iterator[str]:
    points = result.reference_points
    unfished = points[points["name"] == "unfished"].filter(["viable_scenarios"])
    if (share := 1 - unfished.to_numpy(float).min(initial=1.0)) > 1e-9:
        yield (
            f"In {share:.0%} of the scenarios the stock is not viable even unfished. They count in "
            "every mean and worst case, whatever the strategy."
        )


def _f_is_not_fbar(record: Record) -> Iterator[str]:
    study = record["study"]
    ages = study["model"].get("fbar_ages")
    named = [one.get("delta_rec", 0) for one in study["strategies"].values()]
    if ages and max([0, *named, *study["decisions"].get("delta_rec", ())]) > 12 * ages[0]:
        yield (
            f"A delta_rec above {12 * ages[0]} months spares some of the Fbar ages, {ages[0]} to "
            f"{ages[1]}. Fbar is then lower than F, so do not compare F with the assessment's."
        )
