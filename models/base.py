"""The protocol that every population model follows.

Each method takes a whole batch of strategies. A strategy's result must not depend, to the last
bit, on what else is in the batch: iterate each strategy to its own tolerance, and use no matrix
product across strategies.
"""

from abc import abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from enum import IntEnum
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field

from harvestfront.models.arrays import Array, BoolArray, IntArray
from harvestfront.models.capabilities import Capabilities
from harvestfront.models.data_inputs import DataInputs
from harvestfront.models.errors import InputError
from harvestfront.models.parameters import Parameters

Harvest = Mapping[str, Array]
"""A batch of strategies: for each decision that is set, one float per strategy."""

Strategy = Mapping[str, float]
"""One value for each decision that is set."""

UNFISHED: Harvest = {"F": np.zeros(1)}

Start = Literal["equilibrium", "initial"]

Role = Literal["yield", "stock_size", "risk", "msy_share", "other"]
"""What a metric means to the advice: what is caught or earned, the size of the spawning stock,
the chance that SSB is below B_lim, yield as a share of MSY, or none of these."""


class Status(IntEnum):
    """What becomes of the stock under a strategy. Tables show the name in lower case."""

    OK = 0
    EXTINCT = 1
    UNSTABLE = 2
    UNBOUNDED = 3
    NOT_CONVERGED = 4
    INVALID = 5


@dataclass(frozen=True)
class Decision:
    """A lever of management, and the values that the model can take for it."""

    label: str
    unit: str
    lower: float = 0.0
    upper: float = np.inf
    integer: bool = False
    is_rate: bool = True
    """Scaling every rate by one factor fishes harder in the same pattern; 0 is no fishing."""
    knee: float | None = None
    """If given, searches step evenly below this value and geometrically above it."""
    equivalents: tuple[str, ...] = ()
    """What each whole value from 0 amounts to, such as `a length of 40 cm`."""
    today: float | None = None
    """The value that stands for today's fishing, if the decision is a multiple of that."""


@dataclass(frozen=True)
class Quantity:
    """A metric's declaration: its label, which way is better, and what it means.

    A metric's name means nothing to the advice. Only its `role` and its `stock` do.
    """

    label: str
    unit: str = ""
    better: Literal["high", "low", "zero"] = "high"
    _: KW_ONLY
    role: Role = "other"
    stock: str = ""
    """The stock that it describes, in a model of several. Empty for the whole."""
    description: str = ""
    """One sentence for the report's glossary."""


@dataclass(frozen=True, kw_only=True)
class SeriesMetric(Quantity):
    """A model's own simulated metric: a mean over the kept years and the replicates."""

    series: tuple[str, ...]
    """The series that it reads: `yield`, `ssb`, or any in `Paths.detail`."""
    value: Callable[..., Array] = np.asarray
    """From those series, in order, what is averaged. Each is strategies × years × replicates."""
    failed: float = np.nan
    """The score of a stock that dies out, where it is not simulated."""


class Units(Parameters):
    """The names of the model's units, for labels. Nothing is converted."""

    catch: str = "mass"
    stock: str = "mass"
    time: str = "year"


class Perturbations(Parameters):
    """Random displacements from equilibrium, and what counts as a return."""

    size: float = Field(default=2.0, gt=0, le=1e6)
    """Each state variable starts uniformly between 0 and this multiple of its equilibrium."""
    tolerance: float = Field(default=0.01, ge=1e-6, lt=1)
    """A return is a Euclidean distance, in relative deviations, of at most this."""
    count: int = Field(default=100, ge=2, le=100_000)
    time_limit: float | None = Field(default=None, gt=0)
    """The limit of `basin_time`. By default, the unfished stock's median return time."""
    max_time: float = Field(default=2000.0, ge=1, le=100_000)
    """A trajectory is abandoned at this time."""


@dataclass(frozen=True)
class Equilibrium:
    """The noiseless long-run state under each strategy.

    An extinct stock has 0 yield, SSB and biomass. What is undefined is NaN. `r0` and the
    per-recruit values do not need a living stock, so they hold past the crash.
    """

    status: IntArray
    yield_: Array
    ssb: Array
    biomass: Array
    """The stock measure behind `biomass_impact`."""
    juvenile_share: Array
    """The share behind `size_structure_impact`."""
    r0: Array
    yield_per_recruit: Array
    ssb_per_recruit: Array
    extra: Mapping[str, Array] = field(default_factory=dict)
    """One array for each of the model's `extra_metrics` that is not simulated."""

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """The batches one after another. An extra metric is NaN in a batch that lacks it."""
        names = [item.name for item in fields(cls) if item.name != "extra"]
        arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        extra = {
            name: np.concatenate([part.extra.get(name, np.nan * part.ssb) for part in parts])
            for name in dict.fromkeys(name for part in parts for name in part.extra)
        }
        return cls(**arrays, extra=extra)


@dataclass(frozen=True)
class Paths:
    """The last years of a simulation. Each array is strategies × kept years × replicates."""

    yield_: Array
    ssb: Array
    detail: Mapping[str, Array] = field(default_factory=dict)
    """Further series, such as `recruits` and `realised_F`, if they were asked for."""


@dataclass(frozen=True)
class ClosedLoop:
    """What must be known of a model's management, to judge its strategies."""

    without: "Model"
    """The stock alone, which has the equilibria and the reference points."""
    perfect: Callable[[], "Model"]
    """The stock under the decisions of `without`, with no lag and no error."""
    decisions: Collection[str]
    """Those that belong to the rule or to management, and not to the pattern of fishing."""
    lag: int
    has_equilibrium: bool


@dataclass(frozen=True)
class Stock:
    """One of the stocks of a model that has several."""

    model: "Model"
    """The stock by itself, which gives its status, its metrics and its own MSY."""
    harvest: Callable[[Harvest], Harvest] = dict
    """From the decisions of the whole fishery to this stock's `F`. By default, they are that F."""
    b_lim: float | None = None
    unit_factor: float = 1.0
    """Turns the stock's unit of mass into the fishery's, in totals."""
    study_keys: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """Its own `targets`, `observed` and `forecast`, as a study of it alone would have them."""


class Model(Parameters):
    """A population model: validated parameters, and what follows from them under a harvest.

    A subclass gives `kind` a default, and study files can then name it. Every model has the
    decision `F`, and `F = 0` alone is the unfished stock.
    """

    kinds: ClassVar[dict[str, type["Model"]]] = {}

    kind: str
    units: Units = Units()

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        kind = cls.model_fields["kind"].default
        # A subclass that inherits its kind must not take its parent's place.
        if isinstance(kind, str) and Model.kinds.get(kind) not in cls.__mro__:
            Model.kinds[kind] = cls

    @classmethod
    def data_inputs(cls) -> DataInputs:
        """The inputs that the model takes from data files. By default, its field names say."""
        return DataInputs.from_field_names(cls)

    @abstractmethod
    def decisions(self) -> Mapping[str, Decision]:
        """The decisions that the model offers, by name."""

    @abstractmethod
    def equilibrium(self, harvest: Harvest) -> Equilibrium:
        """The stock's equilibrium under each strategy, with its status and R0."""

    @abstractmethod
    def local_resilience(self, harvest: Harvest) -> Array:
        """1 − the largest eigenvalue modulus; in continuous time, minus the largest real part.

        Asked only of strategies whose status is OK or UNSTABLE. NaN where it has no meaning.
        """

    @abstractmethod
    def return_times(
        self, harvest: Harvest, perturbations: Perturbations, rng: np.random.Generator
    ) -> Array:
        """Time to return from each perturbation, as strategies × perturbations.

        Every strategy gets the same relative displacements. A trajectory that has not returned
        by `max_time` has the time infinity. Asked only of strategies whose status is OK.
        """

    @abstractmethod
    def draw(self, years: int, replicates: int, rng: np.random.Generator) -> Any:
        """The random numbers that `simulate` needs, which also fix its years and replicates."""

    @abstractmethod
    def simulate(
        self, harvest: Harvest, draws: Any, keep_years: int, start: Start, detail: bool = False
    ) -> Paths:
        """Project every strategy under the same draws, and keep the last years.

        Year 1 is the starting state: the model's own initial state, or each strategy's
        equilibrium (the unfished one for a strategy that has none).
        """

    @property
    @abstractmethod
    def is_noisy(self) -> bool:
        """Whether replicates of a simulation differ."""

    @property
    def has_initial_state(self) -> bool:
        """Whether a simulation can start from a given state of the stock."""
        return False

    @property
    def closed_loop(self) -> ClosedLoop | None:
        """The model's closed loop, if it simulates management with lags or errors; else None."""
        return None

    @property
    def ages_of_f(self) -> tuple[int, int] | None:
        """The first and last age that F is a mean over, if any. By default, its `fbar_ages`."""
        return getattr(self, "fbar_ages", None)

    def keys_overruled_in_ssb(self) -> Mapping[str, Sequence[str]]:
        """Each model key that has no effect on SSB, mapped to the keys that SSB follows instead."""
        return {}

    @property
    def capabilities(self) -> Capabilities["Model"]:
        """What the model can do beyond this protocol, such as starting from a given SSB."""
        return Capabilities(self, self.kind)

    def member_stocks(self) -> Mapping[str, Stock]:
        """The stocks by name, if there are several. See `MultiStockModel`."""
        return {}

    def conflicts(self, harvest: Harvest) -> Mapping[str, BoolArray]:
        """Each way that decisions can contradict each other, as a message: a mask of strategies."""
        return {}

    def decision(self, name: str) -> Decision:
        """The decision of this name, or an InputError."""
        offered = self.decisions()
        if name not in offered:
            raise InputError(
                f"the {self.kind} model has no decision '{name}'. "
                f"Choose from: {', '.join(offered)}."
            )
        return offered[name]

    def check_decisions(self, names: Collection[str]) -> None:
        """Raise an InputError unless these decisions together make a strategy."""
        rates = {name for name in names if self.decision(name).is_rate}
        if not rates:
            raise InputError("no decision sets how hard the stock is fished. Add F.")
        by_stage = rates & {"F_J", "F_A"}
        if by_stage and by_stage != rates:
            raise InputError(
                f"F_J and F_A replace {', '.join(sorted(rates - by_stage))}. Use one or the other."
            )
        if len(by_stage) == 1:
            raise InputError("F_J and F_A go together. Give both; either may be 0.")

    def patterns(self, rates: Collection[str]) -> Mapping[str, Mapping[str, float]]:
        """Simple fishing patterns by name, such as adults only, as relative values of the rates."""
        if set(rates) != {"F_J", "F_A"}:
            return {}
        return {
            "equal": {"F_J": 1.0, "F_A": 1.0},
            "juveniles only": {"F_J": 1.0, "F_A": 0.0},
            "adults only": {"F_J": 0.0, "F_A": 1.0},
        }

    def extra_metrics(self) -> Mapping[str, Quantity]:
        """Metrics that only this model has. All but a SeriesMetric are in `Equilibrium.extra`."""
        return {}

    def series(
        self, harvest: Harvest, draws: Any, keep_years: int, start: Start, names: Collection[str]
    ) -> Mapping[str, Array]:
        """Simulate, and return yearly series by name: those in `names`, and possibly more.

        Each is strategies × kept years × replicates. Override this to compute only those named.
        """
        if set(names) <= {"yield", "ssb"}:
            paths = self.simulate(harvest, draws, keep_years, start)
        else:
            paths = self.simulate(harvest, draws, keep_years, start, detail=True)
        return {"yield": paths.yield_, "ssb": paths.ssb, **paths.detail}

    def is_doomed(self, harvest: Harvest, state: Equilibrium) -> BoolArray:
        """Whether every replicate dies out in the long run, given the harvest's equilibrium.

        No long-run metric is simulated from "equilibrium" for such a strategy. A model that says
        False of an extinct one must not start its `series` from the unfished stock.
        """
        return np.asarray(state.status == Status.EXTINCT)

    def growth_rate(self, harvest: Harvest) -> Array:
        """λ, the factor by which a rare stock grows in a year. NaN if the model has none."""
        return np.full(batch_size(harvest), np.nan)

    def assumptions(self) -> Sequence[str]:
        """Sentences for the report: the equations and choices that a reader must know of."""
        return ()

    @classmethod
    def stack(cls, models: Sequence[Self]) -> Callable[[IntArray, Harvest], Equilibrium]:
        """A function that gives the equilibrium of `models[which[i]]` under strategy i.

        A model overrides this if it can handle many parameter sets in one pass.
        """

        def equilibrium(which: IntArray, harvest: Harvest) -> Equilibrium:
            edges = [0, *(np.flatnonzero(np.diff(which)) + 1), len(which)]
            runs = map(slice, edges, edges[1:])
            return Equilibrium.join(
                [models[which[run.start]].equilibrium(take(harvest, run)) for run in runs]
            )

        return equilibrium


def check_projection(model: Model, start: Start, keep_years: int, years: int) -> None:
    """Raise an InputError unless the model has this start, and the years kept are simulated."""
    if start == "initial" and not model.has_initial_state:
        raise InputError(
            f'simulation.start: the {model.kind} model has no initial state. Use "equilibrium".'
        )
    if not 1 <= keep_years <= years:
        raise InputError(f"keep_years is {keep_years}. Keep from 1 to {years} years.")


def batch_size(harvest: Harvest) -> int:
    """The number of strategies."""
    return len(next(iter(harvest.values())))


def take(harvest: Harvest, rows: Any) -> dict[str, Array]:
    """Some of the strategies, by slice, mask or index."""
    return {name: values[rows] for name, values in harvest.items()}
