"""The content of run.json as typed objects: what a result's tables hold, and how they were made."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_serializer, model_validator

from harvestfront.models.base import Perturbations, Role
from harvestfront.models.notes import Note
from harvestfront.optim.settings import Search
from harvestfront.problems.metric_info import MetricInfo
from harvestfront.problems.settings import Limit, Observed, Robustness, Simulation, Targets
from harvestfront.study.derivation import Derivations

RESULT_FORMAT = 4


class _Part(BaseModel):
    """A part of the record. Keys that it does not know are passed over."""

    model_config = ConfigDict(frozen=True, defer_build=True)


class Column(_Part):
    """How a column of a result's tables is shown."""

    label: str
    unit: str = ""
    rate: bool = False
    """Whether it is a rate of fishing, which is printed rounded down."""


class DecisionColumn(Column):
    """The column of a decision: free, fixed, or set only by a named strategy."""

    kind: Literal["decision"] = "decision"
    integer: bool = False
    knee: float | None = None
    """If given, axes are even below this value and geometric above it."""
    equivalents: list[str] = []
    """What each whole value from 0 amounts to, such as `a length of 40 cm`."""


class MetricColumn(Column):
    """The column of a metric, with all that the metric declares about itself."""

    kind: Literal["metric"] = "metric"
    better: Literal["high", "low", "zero"]
    role: Role = "other"
    stock: str = ""
    """The stock that it is of. Empty for the whole fishery, or for the only stock."""
    description: str = ""
    measure: str
    """The plain metric that it is a variant of: `risk_max` for `risk_max_long_worst`."""
    window: Literal["short", "medium", "long"] | None = None
    summary: Literal["worst", "quantile", "regret"] | None = None

    @property
    def measures_yield(self) -> bool:
        """Whether it measures what is caught or earned, and not the state of a stock."""
        return self.role in ("yield", "msy_share")

    @property
    def is_plain_risk(self) -> bool:
        """Whether it is the risk in an average kept year, and in the mean of any scenarios."""
        return self.role == "risk" and self.measure == "risk" and not (self.window or self.summary)


class Msy(_Part):
    """The highest yield, against which every strategy is measured."""

    metric: str
    """The kind of yield."""
    value: float
    strategy: dict[str, float]
    is_peak: bool
    """False where yield is still rising at a bound of the decisions."""
    note: str = ""
    is_own_strategy: bool = True
    """Whether it is one of the study's strategies. In a closed loop it is only a yardstick."""
    fishing: str = ""
    """How a yardstick fishes: `constant F`."""
    knowledge: str = ""
    """What a yardstick knows that the study's strategies do not: `perfect knowledge`."""


class PgyRegion(_Part):
    """Yield is pretty good where `metric` is at least `threshold`."""

    metric: str
    threshold: float


class Convergence(_Part):
    """How the search ended."""

    converged: bool
    late_gain: float
    """The share of the hypervolume that the last fifth of the generations added."""
    hypervolume: float
    evaluations: int
    fresh_draws: bool
    """Whether the front was evaluated again, under other draws than the search's."""
    dropped: int
    """How many strategies then proved infeasible."""
    interpolated: list[str] = []
    """The metrics that the search read from curves. In `evaluations` they are approximate."""


class StockNeed(_Part):
    """What one stock needs of its F, in a conflict with others or with the bounds on effort."""

    stock: str
    side: Literal["at least", "at most"]
    F: float
    cause: Literal["yield", "limits"]
    """Its share of MSY, or else its survival and the constraints on it."""


class CommonShare(_Part):
    """The highest share of their own MSY that all the stocks can have at once."""

    share: float
    strategy: dict[str, float]
    conflict: list[StockNeed]
    """Needs that no efforts meet together at any higher share. Empty if the share is about 1,
    or is held down by a constraint on the whole fishery."""


class FisheryFacts(_Part):
    """What only the result of a fishery of several stocks has."""

    within_bounds: CommonShare | None
    """Whatever the constraints. The PGY region is empty if this is below the threshold."""
    within_limits: CommonShare | None
    """Among the strategies that keep to the constraints, and each stock's risk within 5%."""


class ClosedLoop(_Part):
    """What only the result of a closed loop needs."""

    at_msy: dict[str, float]
    """The study's metrics for the yardstick, which is in none of its tables of strategies."""
    columns: dict[str, Column]
    """The columns of the reference points and trajectories, which are not the study's metrics."""


class ForecastFacts(_Part):
    """What goes with the table of catch options."""

    catch_unit: str
    stock_unit: str
    notes: list[Note]
    long_run_catches: list[float] = []
    """What the run's advised strategy would take in the advice year, in each scenario."""


class ModelFacts(_Part):
    """What outputs need to know of the model, so that none of them asks for its kind."""

    name: str = "custom"
    """For people to read."""
    spr_thresholds_apply: bool = False
    """Whether its SPR can be held against the usual thresholds."""
    has_age_table: bool = False
    """Whether the stored study has the model's selectivity and maturity by age."""
    fbar_ages: tuple[int, int] | None = None
    fleet_shares: dict[str, float] = {}
    yield_is: Literal["landings", "catch"] = "landings"
    rule: str | None = None
    """The kind of harvest rule whose decisions were searched, in a closed loop."""


class StoredStudy(_Part):
    """The study that was run, with its data and every default written out."""

    table: dict[str, Any] = Field(repr=False)
    """All of its keys, as stored. A study can be opened from them."""
    description: str = ""
    assumptions: list[str] = []
    metrics: list[str] = []
    decisions: dict[str, tuple[float, float]]
    """The bounds of each decision. Those of a fixed one are equal."""
    strategies: dict[str, dict[str, float | str]] = {}
    search: Search
    simulation: Simulation
    perturbations: Perturbations
    targets: Targets
    observed: Observed = Field(default_factory=Observed)
    robustness: Robustness
    varies_model: bool
    """Whether it has scenarios, or ranges of uncertainty to draw them from."""

    @model_validator(mode="before")
    @classmethod
    def _keep_all_keys(cls, given: Any) -> Any:
        """Keep the whole stored study in `table`, beside the parts that have types."""
        if not isinstance(given, Mapping):
            return given
        varies_model = bool(given.get("scenarios") or given.get("uncertainty"))
        return {**given, "table": given, "varies_model": varies_model}

    @model_serializer
    def _as_stored(self) -> dict[str, Any]:
        """Write the study back exactly as it was stored."""
        return self.table


class RunRecord(_Part):
    """What a run's tables hold and how they were made. With them, it is all that outputs read."""

    format: int = RESULT_FORMAT
    """That of the file which it was read from."""
    title: str
    seed: int
    decisions: list[str]
    """The free decisions."""
    objectives: list[str]
    metrics: list[str]
    """Every metric that is reported for the front."""
    constraints: dict[str, Limit]
    columns: dict[str, Annotated[DecisionColumn | MetricColumn, Field(discriminator="kind")]]
    msy: Msy
    pgy: PgyRegion
    closed_loop: ClosedLoop | None = None
    convergence: Convergence
    assumptions: list[str]
    notes: list[Note]
    """What was found and assumed in reading the study's data."""
    cautions: list[Note] = []
    """Warnings on the metrics, which only the run could find."""
    versions: dict[str, str]
    study: StoredStudy
    doubts: list[Note] | None = None
    """Warnings on MSY. None in the earliest results, where they are worked out from the tables."""
    advice_notes: list[Note] = []
    """What the advice hangs on: a bound, the cap on F, the realised F and the choice of B_lim."""
    forecast: ForecastFacts | None = None
    model: ModelFacts
    stocks: list[str] = []
    """The names of the model's stocks, if it has several."""
    fishery: FisheryFacts | None = None
    stock_size: str
    """The metric that stands for the size of the stock."""
    period: tuple[int, int] | None = None
    """The first and last year that the metrics cover. None for the long run."""
    derivations: Derivations | None = Field(default=None, repr=False)
    """What the study derived from its data, so that a change can derive it again."""

    @model_validator(mode="after")
    def _check_columns(self) -> Self:
        """Raise a ValueError if the record names a goal or a decision that it does not describe."""
        for name in (*self.objectives, *self.constraints, self.msy.metric, self.pgy.metric):
            if name not in self.metric_columns:
                raise ValueError(f"the metric '{name}' is not among its columns")
        for name in self.decisions:
            if name not in self.decision_columns or name not in self.study.decisions:
                raise ValueError(f"the decision '{name}' has no column or no bounds")
        return self

    @cached_property
    def decision_columns(self) -> dict[str, DecisionColumn]:
        """The free and fixed decisions, and any others that a named strategy sets."""
        return {name: one for name, one in self.columns.items() if isinstance(one, DecisionColumn)}

    @cached_property
    def metric_columns(self) -> dict[str, MetricColumn]:
        """Every metric that one of the tables holds."""
        return {name: one for name, one in self.columns.items() if isinstance(one, MetricColumn)}

    @cached_property
    def quantities(self) -> dict[str, MetricInfo]:
        """The metrics as an evaluator declares them, for code that serves runs and results."""
        return {
            name: MetricInfo(**column.model_dump(exclude={"kind", "rate"}))
            for name, column in self.metric_columns.items()
        }

    def column(self, name: str) -> Column | None:
        """The declaration of any column, or None if it has none."""
        if name in self.columns or self.closed_loop is None:
            return self.columns.get(name)
        return self.closed_loop.columns.get(name)

    def with_changes(self, **changes: Any) -> "RunRecord":
        """A validated copy with some fields replaced."""
        fields = {name: getattr(self, name) for name in RunRecord.model_fields}
        return RunRecord.model_validate(fields | changes)

    def as_dict(self) -> dict[str, Any]:
        """The content of run.json, but for the list of files."""
        content = self.model_dump(mode="json", exclude={"constraints"})
        content["constraints"] = {
            name: limit.model_dump(exclude_none=True) for name, limit in self.constraints.items()
        }
        is_unset = {"closed_loop": self.closed_loop is None, "doubts": self.doubts is None}
        is_unset["forecast"] = self.forecast is None
        is_unset["fishery"] = self.fishery is None
        is_unset["derivations"] = self.derivations is None
        return {key: content[key] for key in RunRecord.model_fields if not is_unset.get(key)}


class TableLayout(_Part):
    """The shape of a stored table: its number of rows, and the type of each column."""

    rows: int
    columns: dict[str, Literal["float", "integer", "boolean", "text"]]


class FolderContents(_Part):
    """The part of run.json that lists the files of its folder."""

    tables: dict[str, TableLayout]
    files: list[str]
    checksums: dict[str, str] = {}
    """By the name of each file. Format 1 has none."""
