"""What a study derives from its data, kept so that it can be derived again after a change."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from pydantic import Field
from pydantic_core import to_jsonable_python

from harvestfront.models.arrays import Array
from harvestfront.models.multi_stock import note_of_stock
from harvestfront.models.notes import Note
from harvestfront.models.parameters import Parameters, as_dict
from harvestfront.models.recruitment.study_fit import FIT_KEYS
from harvestfront.problems.settings import Observed, Past
from harvestfront.study.recent_years import RecentYears

MANAGEMENT_FROM_DATA = (
    "initial_F",
    "history.recruits",
    "history.index",
    "history.catch",
    "history.catch_numbers",
)
"""The keys of `[model.management]` that the data give, unless the study does."""


class PastFishery(Parameters):
    """The assessed years that a closed loop's managers saw, oldest first.

    Each series ends in the starting year, and begins after its own last gap.
    """

    groups: int
    """The number of sexes or areas. A row by age has the ages of one after another."""
    recruits: list[float]
    biomass_at_age: list[list[float]]
    catch: list[float]
    landings: list[float]
    catch_numbers: list[list[float]]

    @classmethod
    def from_observed(cls, history: Past) -> Self:
        """The past fishery from a study's observed totals: recruits and catches, but no survey."""

        def series(values: Sequence[float | None]) -> list[float]:
            return list(since_last_gap(np.array(values, float)).tolist())

        return cls(
            groups=1,
            recruits=series(history.recruits),
            biomass_at_age=[],
            catch=series(history.catch),
            landings=series(history.landings),
            catch_numbers=[],
        )

    def management_history(
        self, management: Mapping[str, Any], has_lengths: bool
    ) -> dict[str, Any]:
        """The keys of `management.history`, for the survey and the quota that `management` has."""
        counts_landings = management.get("quota_is") == "landings"
        history: dict[str, Any] = {
            "recruits": list(self.recruits),
            "index": self._survey_index(management.get("survey_selectivity")),
            "catch": list(self.landings if counts_landings else self.catch),
        }
        if has_lengths:
            history["catch_numbers"] = [list(year) for year in self.catch_numbers]
        return history

    def _survey_index(self, selectivity: Any) -> list[float]:
        """The biomass that a survey of this selectivity by age would have seen in each year."""
        if not self.biomass_at_age:
            return []
        biomass = np.array(self.biomass_at_age)
        try:
            if selectivity is not None and len(selectivity):
                biomass = np.tile(np.array(selectivity, float), self.groups) * biomass
        except (TypeError, ValueError):
            pass  # the model names the fault in the selectivity
        index = biomass.sum(axis=1)
        return list(since_last_gap(np.where(index > 0, index, np.nan)).tolist())


class CurveFit(Parameters):
    """All that a recruitment curve was fitted from."""

    curve_keys: dict[str, Any]
    """`[model.recruitment]` as the study gave it."""
    ssb: list[float]
    recruits: list[float]
    years: list[int] | None
    lag: int | None
    seed: int
    b_lim: float | None
    """None if the user gave none."""
    notes: list[Note]
    """What the fit reported."""
    later_changes: list[dict[str, Any]] = Field(default_factory=list)
    """Those made to `recruitment` since, in order and by dotted key."""


class ModelDerivation(Parameters):
    """What one model owes to its data."""

    read_with: list[str] = Field(default_factory=list)
    """The model's keys that shaped the reading, so that a change of one needs the data again."""
    fit: CurveFit | None = None
    current_f: float | None = None
    past: PastFishery | None = None
    recent: RecentYears | None = None
    own_management: list[str] = Field(default_factory=list)
    """Those of MANAGEMENT_FROM_DATA that the study gave itself."""
    stocks: dict[str, "StockDerivation"] = Field(default_factory=dict)
    """In a mixed fishery, that of each assessed stock."""

    def fit_notes(self) -> list[Note]:
        """What the fit of the recruitment curve reported, or the fits of all the stocks."""
        notes = list(self.fit.notes) if self.fit else []
        for name, stock in self.stocks.items():
            own = stock.model.fit_notes() if stock.model else []
            notes += [note_of_stock(name, note) for note in own]
        return notes

    def after_changes(self, changes: Mapping[str, Any]) -> Self:
        """The derivation with any changes to the fitted curve recorded, for a refit to repeat.

        Changes that give the whole curve remove the fit.
        """
        of_curve = {key: value for key, value in changes.items() if key.startswith("recruitment.")}
        if self.fit is None or not (of_curve or gives_whole_curve(changes)):
            return self
        if gives_whole_curve(changes):
            return self.model_copy(update={"fit": None})
        later = [*self.fit.later_changes, as_json(of_curve)]
        return self.model_copy(update={"fit": self.fit.model_copy(update={"later_changes": later})})


class StockDerivation(Parameters):
    """What one stock of a mixed fishery owes to its data."""

    model: ModelDerivation | None = None
    observed: Observed = Observed()
    b_lim: float | None = None
    """The one that was used, whether the user gave it or it was proposed."""
    b_lim_is_provisional: bool = False


class Derivations(Parameters):
    """What a whole study derived. A result stores this beside the study's resolved keys."""

    model: ModelDerivation | None = None
    scenarios: dict[str, ModelDerivation] = Field(default_factory=dict)
    current_strategies: list[str] = Field(default_factory=list)
    """The named strategies whose F was given as "current"."""
    attainable_limits: list[str] = Field(default_factory=list)
    """The metrics whose upper limit was given as "attainable"."""

    def of_model(self, scenario: str | None) -> ModelDerivation | None:
        """The derivation of a scenario's model, or for None that of the main one."""
        return self.model if scenario is None else self.scenarios.get(scenario)

    def notes_outdated_by(self, later: "Derivations") -> list[Note]:
        """The notes of each fit that has since been made again or replaced."""
        outdated: list[Note] = []
        for scenario in (None, *self.scenarios):
            old, new = self.of_model(scenario), later.of_model(scenario)
            new_notes = new.fit_notes() if new else []
            for note in old.fit_notes() if old else []:
                if note not in new_notes:
                    where = f"the scenario '{scenario}'"
                    outdated.append(note if scenario is None else note.under(where))
        return outdated


def shapes_fit(key: str, value: Any, model: Mapping[str, Any]) -> bool:
    """Whether a change of this dotted key of a model calls for its curve to be fitted again."""
    if key == "recruitment.smoothness":
        curve = as_dict(model.get("recruitment")).get("curve")
        return curve == "smooth_hockey_stick"
    if key == "recruitment.autocorrelation":
        return isinstance(value, str) and value == "fit"
    return key in [f"recruitment.{name}" for name in ("curve", "curve_is", *FIT_KEYS)]


def gives_whole_curve(changes: Mapping[str, Any]) -> bool:
    """Whether changes give both a and b, or both steepness and unfished recruitment."""
    given = {key for key, value in changes.items() if value is not None}
    given |= {f"recruitment.{key}" for key in as_dict(changes.get("recruitment"))}
    by_steepness = {"recruitment.steepness", "recruitment.unfished_recruitment"}
    return given >= {"recruitment.a", "recruitment.b"} or given >= by_steepness


def as_json(keys: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of a table that JSON can hold, with NumPy's numbers and arrays as Python's."""
    return dict(to_jsonable_python(dict(keys), fallback=lambda value: np.asarray(value).tolist()))


def since_last_gap(series: Array) -> Array:
    """The years (rows) after the last that has a missing value."""
    is_missing = ~np.isfinite(series).all(axis=tuple(range(1, series.ndim)))
    return series[int(np.flatnonzero(is_missing).max(initial=-1)) + 1 :]
