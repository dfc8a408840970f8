"""What could make a result's findings mislead, as warnings from the most serious down."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from harvestfront.models.notes import Note, warning
from harvestfront.models.recruitment.b_lim import SUBJECT as PROVISIONAL
from harvestfront.outputs.catch_options import excess_catch_warnings, forecast_cautions
from harvestfront.problems import cautions as checks
from harvestfront.problems.reference.msy import EDGE_OF_COLLAPSE
from harvestfront.results.data import ResultData
from harvestfront.results.key_strategies import values_at_msy
from harvestfront.results.record_types import RunRecord
from harvestfront.results.stock import msy_doubts
from harvestfront.results.wording import label, mid_sentence, number

MOST_SHOWN = 4
_FAULT_TOPICS = ("result", "checks", "fbar_ages", "advice_error")
"""The topics of notes which say that the numbers themselves may be wrong."""
_SIMULATED_YIELDS = ("mean_yield", "median_yield", "geometric_yield", "harmonic_yield")


class Cautions(NamedTuple):
    """From the most serious down. The lesser ones are folded away where there is a way to."""

    main: list[Note]
    lesser: list[Note]


def topic_of(note: Note) -> str:
    """The first part of a note's dotted subject: `checks` for `checks.weights`."""
    return note.subject.partition(".")[0]


def ranked_cautions(result: ResultData) -> Cautions:
    """A result's warnings, gravest first, split into the main ones and the lesser ones.

    Those on faults in the data, on MSY or on the advice are always among the main ones.
    """
    run = result.run
    on_data = [note for note in result.notes if note.level == "warning"]
    doubts = msy_doubts(result)
    on_msy = [warning("msy", run.msy.note)] if run.msy.note else []

    grave = [note for note in on_data if topic_of(note) in _FAULT_TOPICS] + doubts
    if not (doubts and _msy_is_near_collapse(result)):  # or else both would say so
        grave += on_msy
    grave += [note for note in run.advice_notes if note.level == "warning"]
    grave += excess_catch_warnings(result)
    grave += _on_unviable_scenarios(result)
    serious = [
        *(note for note in on_data if note.subject == PROVISIONAL),
        *_on_search(result),
        *_on_metrics(result),
        *on_data,
        *(run.doubts or ()),
        *forecast_cautions(result),
        *_on_collapse_in_region(result),
        *_on_f_that_is_not_fbar(run),
    ]
    every = _without_repeats([*grave, *serious, *on_msy, *_minor_cautions(result)])
    if len(every) <= 2:
        return Cautions(every, [])
    shown = min(MOST_SHOWN, len(_without_repeats([*grave, *serious])))
    shown = max(shown, len(_without_repeats(grave)), 1)
    return Cautions(every[:shown], every[shown:])


def _without_repeats(notes: Iterable[Note]) -> list[Note]:
    """The first note with each text, in order."""
    by_text: dict[str, Note] = {}
    for note in notes:
        by_text.setdefault(note.text, note)
    return list(by_text.values())


def _msy_is_near_collapse(result: ResultData) -> bool:
    """Whether R0 at MSY is barely above 1."""
    return bool(values_at_msy(result).get("r0", math.inf) < EDGE_OF_COLLAPSE)


def _on_search(result: ResultData) -> Iterator[Note]:
    """Warnings on convergence, on collapse under a robust strategy, and on slow returns."""
    convergence = result.run.convergence
    if not convergence.converged:
        yield warning(
            "search.generations",
            "The search may not have converged: the last fifth of its generations added "
            f"{convergence.late_gain:.1%} of the hypervolume. Raise search.generations.",
        )
    if "robustness" in result.tables:
        for row in result.tables["robustness"].to_dict("records"):
            if row["note"] and row["name"] != "best mean yield":
                yield warning("robustness", f"Under '{row['name']}': {row['note']}")
    if "unreturned" in result.front:
        good = result.front[result.front["in_pgy"]]
        if slow := int((good["unreturned"] > 0).sum()):
            yield warning(
                "perturbations.max_time",
                f"For {slow:,} of the front's strategies in the PGY region, some perturbations "
                "had not returned by perturbations.max_time, so their resilience is overstated.",
            )


def _minor_cautions(result: ResultData) -> Iterator[Note]:
    """Warnings on results that may puzzle a reader, but do not put the findings in doubt."""
    run = result.run
    if run.constraints and not result.pgy.empty and not result.pgy["feasible"].all():
        yield warning(
            "constraints",
            "Part of the PGY region breaks the constraints: see 'feasible' in pgy.csv.",
        )
    simulated = result.front.filter(items=_SIMULATED_YIELDS)
    if run.msy.metric == "yield" and (simulated > 1.02 * run.msy.value).any(axis=None):
        yield warning(
            "pgy.basis",
            "Simulated yields exceed MSY, which has no noise. That happens when the recruitment "
            "curve is a median, as a fitted one is. Set pgy.basis to compare like with like.",
        )
    tried = result.evaluations[result.evaluations["status"] == "ok"]
    for name in run.objectives:
        if len(tried) > 1 and tried[name].nunique(dropna=False) == 1:
            yield warning(
                "objectives",
                f"Every viable strategy tried has the same {mid_sentence(label(run, name))} "
                f"({number(tried[name].iloc[0])}), so that objective does not shape the front.",
            )


def _on_metrics(result: ResultData) -> list[Note]:
    """Warnings on metrics that could mislead, such as a mean risk that hides a trend."""
    run, simulation = result.run, result.run.study.simulation
    goals = [*run.objectives, *run.constraints]
    metrics, front, named = run.quantities, result.front, result.strategies
    on_front, of_named = " of some strategies on the front", " of a named strategy"
    at_point = " at a reference point"
    trends = [
        *checks.risk_trend_warnings(metrics, front, simulation, on_front),
        *checks.risk_trend_warnings(metrics, named, simulation, of_named),
        *checks.risk_trend_warnings(metrics, result.reference_points, simulation, at_point),
    ]
    return [
        *checks.r0_under_rule_warnings(metrics, goals, run.study.decisions, named),
        *trends[:1],
        *checks.uncaught_quota_warnings(metrics, front, on_front),
        *checks.uncaught_quota_warnings(metrics, named, of_named),
        *run.cautions,
        *checks.risk_max_bias_warnings(metrics, [*goals, *run.study.metrics], front, simulation),
    ]


def _on_collapse_in_region(result: ResultData) -> Iterator[Note]:
    """Warnings that the stock is at the edge of collapse in part of the PGY region."""
    region = result.pgy
    if "r0" not in region:
        return
    at_edge = region["r0"] < EDGE_OF_COLLAPSE
    is_said_of_msy = _msy_is_near_collapse(result) and result.run.msy.metric == "yield"
    if at_edge.any() and not is_said_of_msy:
        yield warning(
            "pgy", "The PGY region reaches the very edge of collapse, so not all of it is safe."
        )
    if "r0_uncut" in region and (region["r0_uncut"][~at_edge] < EDGE_OF_COLLAPSE).any():
        yield warning(
            "pgy",
            "In part of the PGY region only the harvest rule keeps the stock from collapse: see "
            "its column 'r0_uncut'.",
        )


def _on_unviable_scenarios(result: ResultData) -> Iterator[Note]:
    """A warning if, in some scenarios, the stock dies out even without fishing."""
    points = result.reference_points
    unfished = points[points["name"] == "unfished"].filter(["viable_scenarios"])
    share = 1 - unfished.to_numpy(float).min(initial=1.0)
    if share > 1e-9:
        yield warning(
            "scenarios",
            f"In {share:.0%} of the scenarios the stock is not viable even unfished. They count in "
            "every mean and worst case, whatever the strategy.",
        )


def _on_f_that_is_not_fbar(run: RunRecord) -> Iterator[Note]:
    """A warning if a later age at first capture makes the mean F lower than the decision F."""
    if run.model.fbar_ages is None:
        return
    youngest, oldest = run.model.fbar_ages
    months = [float(strategy.get("delta_rec", 0)) for strategy in run.study.strategies.values()]
    months += run.study.decisions.get("delta_rec", ())
    if max(months, default=0) > 12 * youngest:
        yield warning(
            "delta_rec",
            f"A delta_rec above {12 * youngest} months spares some of the Fbar ages, {youngest} to "
            f"{oldest}. Fbar is then lower than F, so do not compare F with the assessment's.",
        )
