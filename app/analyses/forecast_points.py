"""The reference points behind the catch options, and where each of them comes from.

The study's own value under `[targets]` comes first, and then that of ICES's recipe. The recipe
needs a B_lim. Without one, F_MSY is that of the equilibrium, and there is no trigger.
"""

from dataclasses import dataclass, field, replace
from itertools import pairwise

import pandas as pd

from harvestfront.analyses.ices import ices_biomasses, ices_table
from harvestfront.analyses.msy_plausibility import ices_warnings, msy_warnings
from harvestfront.models.base import Status
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, assumed, found, warning
from harvestfront.models.recruitment.b_lim import SUBJECT as PROVISIONAL
from harvestfront.problems.space import Space, usual_f_bounds
from harvestfront.results.forecast import BY_ICES_METHOD, ON_B_LIM
from harvestfront.results.plausibility import working_b_lim
from harvestfront.results.wording import format_rate, listing, number
from harvestfront.study.forecast_assumptions import SUBJECT
from harvestfront.study.setup import Setup

RATES = {
    "f_msy": "F_MSY",
    "f_msy_lower": "F_MSY lower",
    "f_msy_upper": "F_MSY upper",
    "f_pa": "F_pa",
    "f_lim": "F_lim",
}
BIOMASSES = {"b_lim": "B_lim", "b_pa": "B_pa", "msy_b_trigger": "MSY B_trigger"}
GIVEN = "as given"
_REPLICATES, _MANY_CELLS = 500, 150


@dataclass
class AdvicePoints:
    """The points that exist, by their keys in `[targets]`."""

    table: str = "targets"
    """The table of the study in which they can be given."""
    values: dict[str, float] = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)
    """A word or two on each, such as `as given` or `provisional`."""
    notes: list[Note] = field(default_factory=list)

    def add(self, key: str, value: float, source: str) -> None:
        """Record a reference point's value, and a phrase for its source."""
        self.values[key], self.sources[key] = value, source

    def sources_of_advice(self) -> str:
        """A sentence on where each point that ICES's rule reads comes from."""
        names = {"f_msy": "F_MSY", "msy_b_trigger": "MSY B_trigger", "b_lim": "B_lim"}
        clauses = [
            f"{name} is {self.sources[key]}" for key, name in names.items() if key in self.values
        ]
        return f"{listing(clauses)}."

    def in_words(self, keys: list[str]) -> str:
        """A list such as `F_MSY 0.21 and B_lim 30,828`."""
        return listing(
            [
                f"{RATES[key]} {format_rate(self.values[key])}"
                if key in RATES
                else f"{BIOMASSES[key]} {number(self.values[key])}"
                for key in keys
            ]
        )


def given_points(setup: Setup, table: str = "targets") -> AdvicePoints:
    """The points that need no simulation: those given, and the biomasses that follow from B_lim."""
    points, targets = AdvicePoints(table), setup.spec.targets
    for key in (*RATES, *BIOMASSES):
        if (value := getattr(targets, key)) is not None:
            points.add(key, value, GIVEN)
    _check_order(points)
    _add_biomasses(points, setup)
    if given := [key for key, source in points.sources.items() if source == GIVEN]:
        points.notes.insert(0, found(SUBJECT, f"Given in [{table}]: {points.in_words(given)}."))
    return points


def advice_points(setup: Setup, with_doubts: bool, table: str = "targets") -> AdvicePoints:
    """The study's reference points for a forecast. `with_doubts` adds any on an estimated F_MSY."""
    points = given_points(setup, table)
    if "b_lim" not in points.values:
        _add_equilibrium_f_msy(points, setup, with_doubts)
    elif not points.values.keys() >= RATES.keys():
        _add_recipe_rates(points, setup, with_doubts)
    return points


def _check_order(points: AdvicePoints) -> None:
    """Raise an InputError if the given ends of the F_MSY range are on the wrong sides."""
    values = points.values
    given = [key for key in ("f_msy_lower", "f_msy", "f_msy_upper") if key in values]
    for low, high in pairwise(given):
        if values[low] > values[high]:
            raise InputError(
                f"{points.table}.{low}: {values[low]:g} is above {high}, {values[high]:g}. "
                "Correct one."
            )


def _add_biomasses(points: AdvicePoints, setup: Setup) -> None:
    """Add a provisional B_lim if none is given, and B_pa and MSY B_trigger as ICES derives them."""
    targets = setup.spec.targets
    b_lim = working_b_lim(setup.spec.observed, targets.b_lim)
    if b_lim is None:
        if targets.b_pa and not targets.msy_b_trigger:
            points.add("msy_b_trigger", targets.b_pa, "set to B_pa")
        return
    if not targets.b_lim or any(note.subject == PROVISIONAL for note in setup.notes):
        points.add("b_lim", b_lim, "provisional")
        text = (
            f"the catch options rest on a provisional B_lim of {number(b_lim)}. Give the "
            f"stock's own as {points.table}.b_lim."
        )
        points.notes.append(warning(ON_B_LIM, text))
    derived = ices_biomasses(targets.model_copy(update={"b_lim": b_lim}), "")
    for key, (value, rule) in derived.items():
        if key not in points.values and value:
            points.add(key, value, "derived from B_lim" if key == "b_pa" else "set to B_pa")
            text = f"{BIOMASSES[key]} ({number(value, 4)}) is {rule}"
            points.notes.append(assumed(SUBJECT, text.replace("targets.", f"{points.table}.")))


def _recipe_replicates(setup: Setup) -> int:
    """The replicates for ICES's recipe in a forecast: half as many if ages and groups are many."""
    by_age = setup.model.capabilities.table_by_age()
    cells = len(by_age.columns["age"]) * (len(by_age.groups) or 1) if by_age else 0
    return _REPLICATES // 2 if cells > _MANY_CELLS else _REPLICATES


def _add_recipe_rates(points: AdvicePoints, setup: Setup, with_doubts: bool) -> None:
    """Add the rates that the study does not give, as `refpoints --ices` finds them."""
    replicates = _recipe_replicates(setup)
    try:
        table, warnings = ices_table(setup, replicates)
    except InputError as error:
        text = f"the forecast has no estimates of F_MSY, F_pa or F_lim. {error}"
        points.notes.append(warning(SUBJECT, text))
        return
    estimates = {row["name"]: row["F"] for row in table.to_dict("records") if pd.notna(row["F"])}
    given, added = dict(points.values), []
    for key in RATES:
        if key in given or key not in estimates:
            continue
        F = float(estimates[key])
        if key.startswith("f_msy"):
            F = min(F, given.get("f_pa", F))
        f_msy = given.get("f_msy")
        is_wrong_side = f_msy is not None and (
            (key == "f_msy_lower" and f_msy < F) or (key == "f_msy_upper" and f_msy > F)
        )
        if not is_wrong_side:
            points.add(key, F, BY_ICES_METHOD)
            added.append(key)
    if added:
        text = (
            f"The ICES-method values are those of refpoints --ices, with {replicates} replicates: "
            f"{points.in_words(added)}. They are not official. Give the official values as "
            f"{listing(added)} under [{points.table}]."
        )
        points.notes.append(assumed(SUBJECT, text))
    if lacking := [key for key in RATES if key not in points.values]:
        text = (
            f"ICES's method gives no usable {listing(lacking)}. Add yours under [{points.table}]."
        )
        points.notes.append(found(SUBJECT, text))
    points.notes += [note for note in warnings if note.subject != PROVISIONAL]
    if "f_msy" in added and with_doubts:
        points.notes += ices_warnings(setup, table)
    if given.get("f_msy", 0) > points.values.get("f_pa", float("inf")):
        text = f"the given F_MSY is above {points.in_words(['f_pa'])}. ICES would cap it there."
        points.notes.append(warning(SUBJECT, text))


def _add_equilibrium_f_msy(points: AdvicePoints, setup: Setup, with_doubts: bool) -> None:
    """Without a B_lim, add the equilibrium's F_MSY if none is given, and say what is lacking."""
    F, doubts = (None, []) if "f_msy" in points.values else equilibrium_f_msy(setup, with_doubts)
    if F is not None:
        F = min(F, points.values.get("f_pa", F))
        points.add("f_msy", F, "estimated from the long-run yield")
        text = f"{points.in_words(['f_msy'])} is the F of the highest long-run yield in this study."
        points.notes += [assumed(SUBJECT, text), *doubts]
    lacks_trigger = "msy_b_trigger" not in points.values
    text = (
        "there is no B_lim, so the advised F is not cut when the stock is low"
        if lacks_trigger
        else "there is no B_lim, so the forecast cannot give a risk"
    )
    points.notes.append(warning(SUBJECT, f"{text}. Give {points.table}.b_lim."))


def equilibrium_f_msy(setup: Setup, with_doubts: bool = True) -> tuple[float | None, list[Note]]:
    """The F of the highest yield at the present selectivity, if it has a peak, and any doubts."""
    evaluator = setup.evaluator.open_loop
    if any(one.unfished.status[0] != Status.OK for one in evaluator.measurers):
        return None, []
    if list(evaluator.space.limits) != ["F"]:
        space = Space(setup.model, usual_f_bounds(setup.model))
        setup = replace(setup, space=space)
    msy = setup.evaluator.maximum(evaluator.basis)
    if not msy.is_peak:
        return None, []
    return msy.strategy["F"], msy_warnings(setup, msy.strategy) if with_doubts else []
