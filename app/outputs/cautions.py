"""A result's warnings, sorted into cautions, which could change the decision, and notes.

A warning is a caution unless there is a reason here to think that the advice does not rest on it.
"""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import pandas as pd

from harvestfront.analyses.advice_warnings import doubts_on_advice
from harvestfront.models.notes import Note, warning
from harvestfront.models.recruitment.b_lim import HOW_TO_CHOOSE, SUBJECT as PROVISIONAL
from harvestfront.outputs.catch_options import excess_catch_warnings, forecast_cautions
from harvestfront.outputs.fishery_cautions import fishery_warnings
from harvestfront.outputs.headline import Headline, headline_of
from harvestfront.problems import cautions as checks
from harvestfront.problems.reference.msy import EDGE_OF_COLLAPSE
from harvestfront.problems.scenarios import SHARE_TOLERANCE
from harvestfront.results.data import ResultData
from harvestfront.results.key_strategies import (
    B_LIM_TABLE,
    ON_CHOICE_OF_B_LIM,
    Row,
    advice_rows,
    comparable_f,
    values_at_msy,
)
from harvestfront.results.plausibility import LEAST_R0, LOW_SPR, agreement_of_curves, doubts_on
from harvestfront.results.record_types import RunRecord
from harvestfront.results.stock import msy_doubts
from harvestfront.results.wording import label, mid_sentence, number

_FAULT_TOPICS = ("result", "checks", "fbar_ages", "advice_error")
"""The topics of notes which say that the numbers themselves may be wrong."""
_SIMULATED_YIELDS = ("mean_yield", "median_yield", "geometric_yield", "harmonic_yield")
_CLEARLY_LARGER_STOCK = 1.05
"""An advice with this many times the SSB at MSY does not rest on MSY being safe."""
_NEAR_B_LIM = 1.25
"""Below this many times B_lim, ICES's rule cuts F by over 10%, with a trigger at the usual B_pa."""
_NEAR_A_LIMIT = 0.8


class Cautions(NamedTuple):
    """A result's warnings, each from the most serious down."""

    main: list[Note]
    """The cautions: what could change the decision."""
    lesser: list[Note]
    """The notes: what is worth knowing, but would leave the decision as it is."""


def topic_of(note: Note) -> str:
    """The first part of a note's dotted subject: `checks` for `checks.weights`."""
    return note.subject.partition(".")[0]


def ranked_cautions(result: ResultData) -> Cautions:
    """All of a result's warnings, split into cautions and notes."""
    parts = _parts_on_fishery(result) if result.run.stocks else _parts_on_stock(result)
    main = _without_repeats(note for part in parts for note in part.main)
    every = _without_repeats([*main, *(note for part in parts for note in part.lesser)])
    return Cautions(main, every[len(main) :])


def _parts_on_fishery(result: ResultData) -> list[Cautions]:
    """The warnings on a fishery of several stocks. Its advice does not come from the front."""
    advised = _advised_row(result, headline_of(result))
    return [
        Cautions(*fishery_warnings(result)),
        _on_metrics(result, advised),
        _sorted_by(advised is None, _on_convergence(result.run)),
        Cautions([], [*result.run.cautions, *_explanations(result)]),
    ]


def _parts_on_stock(result: ResultData) -> list[Cautions]:
    """The warnings on one stock, from the most serious kind down."""
    run, headline = result.run, headline_of(result)
    advised = _advised_row(result, headline)
    on_data = [
        note for note in result.notes if note.level == "warning" and note.subject != PROVISIONAL
    ]
    on_advice = [
        note
        for note in run.advice_notes
        if note.level == "warning" and note.subject != ON_CHOICE_OF_B_LIM
    ]
    return [
        Cautions([note for note in on_data if topic_of(note) in _FAULT_TOPICS], []),
        _on_msy_and_advice(result, headline, advised),
        Cautions([*on_advice, *excess_catch_warnings(result), *_on_unviable_scenarios(result)], []),
        Cautions(list(_on_need_to_rebuild(headline)), []),
        _on_provisional_b_lim(result, headline),
        Cautions([*_on_convergence(run), *on_data, *forecast_cautions(result)], []),
        _on_metrics(result, advised),
        _on_f_that_is_not_fbar(run, advised),
        # Without an advice, the user picks a strategy, so a warning on any of them matters.
        _sorted_by(advised is None, _on_other_strategies(result)),
        Cautions([], list(_explanations(result))),
    ]


def _sorted_by(could_change_decision: bool, notes: Iterable[Note]) -> Cautions:
    """Some warnings, all as cautions or all as notes."""
    return Cautions(list(notes), []) if could_change_decision else Cautions([], list(notes))


def _without_repeats(notes: Iterable[Note]) -> list[Note]:
    """The first note with each text, in order."""
    by_text: dict[str, Note] = {}
    for note in notes:
        by_text.setdefault(note.text, note)
    return list(by_text.values())


def _advised_row(result: ResultData, headline: Headline) -> Row | None:
    """The advised strategy, with any further metrics that the front has for it. None if none."""
    if headline.advice is None or (advised := headline.advice.values) is None:
        return None
    decisions = result.run.decisions
    is_advised = (result.front[decisions] == [advised[name] for name in decisions]).all(axis=1)
    on_front = result.front[is_advised].to_dict("records")
    return on_front[0] | advised if on_front else advised


# MSY and the advice


def _on_msy_and_advice(result: ResultData, headline: Headline, advised: Row | None) -> Cautions:
    """The doubts on MSY, and on the advice. Those on MSY are notes if the advice keeps clear."""
    run, doubts = result.run, msy_doubts(result)
    on_peak = [warning("msy", run.msy.note)] if run.msy.note else []
    is_said_twice = bool(doubts) and _msy_is_near_collapse(result)
    on_msy = doubts if is_said_twice else doubts + on_peak
    if advised is None:
        return Cautions(on_msy, on_peak)

    own = _doubts_on_advised(result, advised)
    on_curves = list(_on_other_curves(result, advised))
    if _keeps_clear_of_msy(result, headline, advised):
        return Cautions([*_joined(own), *on_curves], doubts + on_peak)
    if not doubts:
        return Cautions([*on_peak, *_joined(own), *on_curves], [])

    # The advice is much the same as MSY, whose warning says most of this already.
    on_risk = [note for note in own if note.subject == "risk"]
    curves = agreement_of_curves(result.tables.get("curves"))
    unsaid = [] if curves and curves.doubts() else on_curves
    others = [note for note in own if note not in on_risk]
    return Cautions([*on_msy, *_joined(on_risk), *unsaid], [*on_peak, *_joined(others), *on_curves])


def _keeps_clear_of_msy(result: ResultData, headline: Headline, advised: Row) -> bool:
    """Whether the advice has a clearly larger stock than MSY, and can be checked by itself.

    If MSY is near collapse, that check needs the advice's own R0.
    """
    size, msy = headline.comparison.stock_size, headline.comparison.first("msy")
    if size is None or msy is None:
        return False
    at_msy = values_at_msy(result)
    is_fragile = at_msy.get("r0", math.inf) < LEAST_R0 or at_msy.get("spr", math.inf) < LOW_SPR
    if is_fragile and "r0" not in advised:
        return False
    return bool(advised[size] > _CLEARLY_LARGER_STOCK * msy.values[size])


def _msy_is_near_collapse(result: ResultData) -> bool:
    """Whether R0 at MSY is barely above 1."""
    return bool(values_at_msy(result).get("r0", math.inf) < EDGE_OF_COLLAPSE)


def _doubts_on_advised(result: ResultData, advised: Row) -> list[Note]:
    """The plausibility checks that the advised strategy fails, as clauses."""
    run = result.run
    values = {"r0": advised.get("r0", math.nan)}
    if run.model.spr_thresholds_apply:
        values["spr"] = advised.get("spr", math.nan)
    # The front also has risk_max, which noise alone lifts above a mean risk that is held at 5%.
    doubts = doubts_on_advice(run, advice_rows(result)["advised"])
    doubts += doubts_on(values, math.nan, run.study.observed, run.study.targets.b_lim)
    if advised.get("viable_scenarios", 1) < 1 - SHARE_TOLERANCE:
        doubts.append(Note("danger", "scenarios", "the stock dies out in some of the scenarios"))
    return doubts


def _joined(doubts: list[Note]) -> list[Note]:
    """A list of one warning that joins the doubts on the advice. Empty if there are none."""
    if not doubts:
        return []
    verdict = "may be unsafe" if any(one.level == "danger" for one in doubts) else "is in doubt"
    clauses = "; ".join(one.text for one in doubts)
    return [warning("advice", f"The long-run advice {verdict}: {clauses}.")]


def _on_other_curves(result: ResultData, advised: Row) -> Iterator[Note]:
    """A warning if the advice would not give pretty good yield under another recruitment curve."""
    curves = agreement_of_curves(result.tables.get("curves"))
    if curves is None:
        return
    F = comparable_f(result.run, advised)
    if math.isnan(F):
        yield from _joined(curves.doubts(is_plain_f=False))
    elif curves.shared is None or curves.shared[1] < F:
        yield warning(
            "advice.recruitment_curve",
            "The advised F may be too high. Plausible recruitment curves put the deterministic "
            f"F_MSY {curves.f_msy_in_words}.",
        )
    elif curves.shared[0] > F and advised["msy_share"] >= result.run.pgy.threshold:
        yield warning(
            "advice.recruitment_curve",
            "The advised F may be needlessly low. Plausible recruitment curves put the "
            f"deterministic F_MSY {curves.f_msy_in_words}.",
        )


# B_lim


def _on_need_to_rebuild(headline: Headline) -> Iterator[Note]:
    """A warning on the advice for a stock below B_lim, unless a forecast has allowed for that."""
    share, advice = headline.status.ssb_over_b_lim, headline.advice
    if advice and advice.values and share is not None and share < 1 and not headline.next_year:
        yield warning(
            "advice.rebuilding",
            "The stock is below B_lim, so it may need less fishing than the advice until it has "
            "rebuilt. Use project to see the first years.",
        )


def _on_provisional_b_lim(result: ResultData, headline: Headline) -> Cautions:
    """The warnings on a provisional B_lim. They are notes if no candidate would move the advice."""
    provisional = [note for note in result.notes if note.subject == PROVISIONAL]
    candidates = result.tables.get(B_LIM_TABLE)
    if candidates is None:  # nothing shows that the choice is harmless
        return Cautions(provisional, [])
    on_long_run = [
        note
        for note in result.run.advice_notes
        if note.level == "warning" and note.subject == ON_CHOICE_OF_B_LIM
    ]
    on_next_year = list(_on_ssb_near_b_lim(headline, candidates))
    found = on_long_run + on_next_year
    return Cautions(found[:1], found[1:] + provisional)


def _on_ssb_near_b_lim(headline: Headline, candidates: pd.DataFrame) -> Iterator[Note]:
    """A warning if the stock is so near some candidate for B_lim that it would cut the catch."""
    lowest, highest = candidates["b_lim"].min(), candidates["b_lim"].max()
    if forecast := headline.next_year:
        is_near = forecast.ssb.low < _NEAR_B_LIM * highest or forecast.next_ssb.low < highest
        what = f"The {forecast.year} catch"
        ssb = f"Forecast SSB in {forecast.year} is {number(forecast.ssb.low, 4)}"
    elif (latest := headline.status.ssb) is not None:
        is_near, what = latest < highest, "The stock's status"
        ssb = f"SSB in {headline.status.year} was {number(latest)}"
    else:
        return
    if is_near:
        yield warning(
            ON_CHOICE_OF_B_LIM,
            f"{what} depends on the provisional B_lim, which could be {number(lowest)} to "
            f"{number(highest)}. {ssb}. {HOW_TO_CHOOSE}",
        )


# The search and the metrics


def _on_convergence(run: RunRecord) -> Iterator[Note]:
    """A warning if the front was still improving when the search ended."""
    if not run.convergence.converged:
        yield warning(
            "search.generations",
            "The search may not have converged: the front still improved by "
            f"{run.convergence.late_gain:.1%} near the end. Raise search.generations.",
        )


def _on_metrics(result: ResultData, advised: Row | None) -> Cautions:
    """Warnings on metrics that could mislead. They are cautions if they hold for the advice."""
    run, metrics = result.run, result.run.quantities
    simulation, goals = run.study.simulation, [*run.objectives, *run.constraints]
    main = checks.r0_under_rule_warnings(metrics, goals, run.study.decisions, result.strategies)
    is_near_limit = True
    if advised is not None:
        row = pd.DataFrame([advised])
        main += checks.risk_trend_warnings(metrics, row, simulation, " under the advice")
        main += checks.uncaught_quota_warnings(metrics, row, " under the advice")
        is_near_limit = any(
            metrics[name].measure == "risk_max"
            and advised.get(name, math.inf) > _NEAR_A_LIMIT * (limit.max or math.inf)
            for name, limit in run.constraints.items()
        )
    shown = [*goals, *run.study.metrics]
    bias = checks.risk_max_bias_warnings(metrics, shown, result.front, simulation)
    return Cautions(main + bias, []) if is_near_limit else Cautions(main, bias)


def _on_unviable_scenarios(result: ResultData) -> Iterator[Note]:
    """A warning if, in some scenarios, the stock dies out even without fishing."""
    points = result.reference_points
    unfished = points[points["name"] == "unfished"].filter(["viable_scenarios"])
    share = 1 - unfished.to_numpy(float).min(initial=1.0)
    if share > 1e-9:
        yield warning(
            "scenarios",
            f"In {share:.0%} of the scenarios the stock is not viable even unfished. Those "
            "scenarios still count in every mean and worst case.",
        )


def _on_f_that_is_not_fbar(run: RunRecord, advised: Row | None) -> Cautions:
    """A warning if a later age at first capture makes the mean F lower than the decision F."""
    if run.model.fbar_ages is None:
        return Cautions([], [])
    youngest, oldest = run.model.fbar_ages
    months = [float(strategy.get("delta_rec", 0)) for strategy in run.study.strategies.values()]
    months += run.study.decisions.get("delta_rec", ())
    if max(months, default=0) <= 12 * youngest:
        return Cautions([], [])
    text = (
        f"First capture after {12 * youngest} months makes the assessment's Fbar (ages "
        f"{youngest}-{oldest}) lower than F."
    )
    matters = advised is None or advised.get("delta_rec", 0) > 12 * youngest
    return _sorted_by(matters, [warning("delta_rec", text)])


# Strategies other than the advice


def _on_other_strategies(result: ResultData) -> Iterator[Note]:
    """Warnings on the front, the PGY region, the named strategies and the reference points."""
    run, metrics, simulation = result.run, result.run.quantities, result.run.study.simulation
    if "robustness" in result.tables:
        for row in result.tables["robustness"].to_dict("records"):
            if row["note"] and row["name"] != "best mean yield":
                yield warning("robustness", f"Under '{row['name']}': {row['note']}")
    if "unreturned" in result.front:
        good = result.front[result.front["in_pgy"]]
        if slow := int((good["unreturned"] > 0).sum()):
            yield warning(
                "perturbations.max_time",
                f"Resilience is overstated for {slow:,} strategies with pretty good yield: the "
                "stock had not always recovered when the simulation ended. Raise "
                "perturbations.max_time.",
            )
    tables = {
        " of some strategies on the front": result.front,
        " of a named strategy": result.strategies,
        " at a reference point": result.reference_points,
    }
    for whose, table in tables.items():
        if trend := checks.risk_trend_warnings(metrics, table, simulation, whose):
            yield from trend
            break
    for whose, table in tables.items():
        yield from checks.uncaught_quota_warnings(metrics, table, whose)
    yield from run.cautions
    on_msy = msy_doubts(result)
    yield from (note for note in run.doubts or () if note not in on_msy)
    yield from _on_collapse_in_region(result)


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
            "In part of the PGY region, only the harvest rule keeps the stock from collapse.",
        )


def _explanations(result: ResultData) -> Iterator[Note]:
    """Notes on results that may puzzle a reader, but do not put the findings in doubt."""
    run = result.run
    if run.constraints and not result.pgy.empty and not result.pgy["feasible"].all():
        yield warning(
            "constraints",
            "Some strategies with pretty good yield break the constraints. pgy.csv says which.",
        )
    simulated = result.front.filter(items=_SIMULATED_YIELDS)
    if run.msy.metric == "yield" and (simulated > 1.02 * run.msy.value).any(axis=None):
        yield warning(
            "pgy.basis",
            "Simulated yields exceed MSY. MSY is for median recruitment, and mean recruitment is "
            "higher. To measure MSY by a simulated yield, set pgy.basis.",
        )
    tried = result.evaluations[result.evaluations["status"] == "ok"]
    for name in run.objectives:
        if len(tried) > 1 and tried[name].nunique(dropna=False) == 1:
            yield warning(
                "objectives",
                f"Every viable strategy tried has the same {mid_sentence(label(run, name))} "
                f"({number(tried[name].iloc[0])}), so that objective does not shape the front.",
            )
