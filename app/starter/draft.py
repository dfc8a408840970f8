"""The draft of a new study: what has been decided for it so far, and why."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from harvestfront.models.age_structured.model import AgeStructured
from harvestfront.models.notes import Note
from harvestfront.problems.settings import Simulation
from harvestfront.readers.assessment import Setting
from harvestfront.starter.decisions import F_ALONE
from harvestfront.study.model_data import ResolvedModel, resolve_model


@dataclass
class Bounds:
    """The range of each decision that a new study opens, or offers as an example."""

    highest_f: float = 1.0
    highest_f_with_sparing: float = 1.0
    """If young fish can be spared too, since older fish can stand more fishing."""
    highest_juvenile_f: float = 1.0
    highest_adult_f: float = 1.0
    lowest_delta_rec: int = 0
    highest_delta_rec: int = 96
    lowest_trigger: float = 0
    highest_trigger: float = 100_000
    highest_quota: float = 10_000


@dataclass(frozen=True)
class Examples:
    """Round values on the stock's own scale, for the keys that a study shows in comments."""

    fbar_ages: list[int] = field(default_factory=list)
    recruitment_years: list[int] = field(default_factory=list)
    """The first and last year of recruits. Empty unless the data give years."""
    F: float = 0.2
    b_lim: float = 50_000
    msy_b_trigger: float = 70_000


@dataclass
class Draft:
    """Each step of `draft_stock` fills in its part, and `study_text` writes it out."""

    source: str
    """The name of the data's file or folder."""
    title: str = ""
    decisions: tuple[str, ...] = F_ALONE
    """Those that the study opens, unless it has a closed loop."""

    model: dict[str, Any] = field(default_factory=dict)
    """The keys of `[model]`, without its recruitment and management."""
    reasons: dict[str, Note] = field(default_factory=dict)
    """Why a key of `model` has its value."""
    guesses: dict[str, Any] = field(default_factory=dict)
    """Keys that are left to the user to confirm, so that each load still says they are guessed."""
    is_life_history: bool = False
    unit: str | None = None
    has_own_units: bool = False
    current_f: float | None = None
    is_assessment_error_guessed: bool = False

    recruitment: dict[str, Any] = field(default_factory=dict)
    stated_curve: Setting[dict[str, Any]] | None = None
    """The assessment's own curve, if it has one."""
    assumed_keys: list[str] = field(default_factory=list)
    """Those of `recruitment` that neither the data nor the user gave."""
    estimated: dict[str, float] = field(default_factory=dict)
    """The keys of a stated curve's noise that come from its residuals."""
    is_curve_fitted: bool = False
    lag_reason: str = ""

    management: dict[str, Any] = field(default_factory=dict)
    """The keys of `[model.management]`. Empty without a closed loop."""
    rule: str | None = None
    """That of a closed loop, if the user asked for one."""
    is_precautionary: bool = False
    """Whether the data give enough uncertainty to judge strategies by simulation."""
    simulation: Simulation = field(default_factory=Simulation)
    objectives: list[str] = field(default_factory=list)
    """The first is the kind of yield."""
    bounds: Bounds = field(default_factory=Bounds)
    examples: Examples = field(default_factory=Examples)
    stops_where_fishing_pays: bool = False
    """Whether yield may have no peak over the decisions, so that the advice needs another end."""
    user_b_lim: float | None = None
    proposed_b_lim: float | None = None
    risk_metric: Literal["risk", "risk_max"] = "risk"
    user_risk_limit: bool = False
    """Whether the user gave the limit on that risk."""
    risk_limit: float | None = None
    """None without a B_lim. Above 5% if even the unfished stock cannot keep to that."""
    spr_limit: Setting[float] | None = None
    """The least SPR, where the curve gives no usable MSY."""

    forecast_lines: list[str] = field(default_factory=list)
    """The text of `[forecast]`, if the data allow one."""

    notes: list[Note] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    """Those that the report must repeat."""

    @property
    def b_lim(self) -> float | None:
        """The user's B_lim, or else the proposed one."""
        return self.user_b_lim or self.proposed_b_lim

    def resolve(self, **changes: Any) -> ResolvedModel:
        """Read the data and fit the curve as the draft stands, with some keys of it replaced."""
        table = {**self.model, "recruitment": self.recruitment, **changes}
        return resolve_model(table, Path(), b_lim=self.user_b_lim)


@dataclass(frozen=True)
class DraftedStock:
    """All that `new` decides about one stock, before any of it is written as text."""

    draft: Draft
    resolved: ResolvedModel
    given: dict[str, Any]
    """The user's dotted keys, with each file at the place of its copy."""
    notes: tuple[Note, ...]
    files: dict[Path, Path]
    """For each path relative to the study's folder, the file to copy there."""


def age_model(resolved: ResolvedModel) -> AgeStructured:
    """Build the age-structured model that a draft resolved to."""
    return AgeStructured.parse(resolved.model, "model")
