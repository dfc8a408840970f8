"""The productivity of a stock with hockey-stick recruitment, R = a·min(S, b).

After González-Troncoso et al. (2024). Productivity is the slope a, in recruits per unit of SSB. It
varies while the breakpoint b stays where it is.
"""

from functools import lru_cache

import numpy as np

from harvestfront.models.age_structured import series, simulation
from harvestfront.models.age_structured.dynamics import AgeDynamics
from harvestfront.models.age_structured.equilibria import Equilibria
from harvestfront.models.age_structured.model_arrays import ParameterBatch
from harvestfront.models.arrays import Array, ratio, survivorship
from harvestfront.models.base import UNFISHED, Harvest, Strategy
from harvestfront.models.capabilities import SsbInterval
from harvestfront.models.errors import InputError

STARTS = 50
"""The number of evenly spaced SSBs at which the first interval is tried, as in the paper."""
_LEVELS = 41
_WIDEST = 1e3
_MARGIN = 1.005
_NOISELESS = {
    "recruitment.sigma": 0.0,
    "recruitment.ensemble": None,
    "advice_error": None,
    "future": None,
    "biology_years": None,
    "selectivity_years": None,
}


def curve_coefficients(model: AgeDynamics) -> tuple[float, float]:
    """The a and b of a model's recruitment curve, even if it is given by its steepness."""
    return model.recruitment.coefficients(float(model.equilibrium(UNFISHED).ssb_per_recruit[0]))


def stability(model: AgeDynamics, harvest: Harvest) -> dict[str, np.ndarray]:
    """The columns of the condition for a stable positive equilibrium (the paper's eq. 7).

    The hockey stick's slope must be above `critical_slope`, 1/(SSB per recruit).
    `critical_recruitment` is the plateau that this slope gives.
    """
    slope, breakpoint = _slope_and_breakpoint(model)
    critical = ratio(slope, model.equilibrium(harvest).r0, otherwise=np.inf)
    return {
        "slope": np.full_like(critical, slope),
        "critical_slope": critical,
        "critical_recruitment": critical * breakpoint,
        "stable": slope > critical,
    }


class ProductivityCheck:
    """Whether a stock under one strategy could have gone from one SSB interval to a later one.

    The stock is projected without noise from each of STARTS values in the first interval. Below
    the breakpoint it starts with its stable age structure, so that SSB is S·λ^k (the paper's
    eq. 10) until recruitment levels off. Above it, it starts as if its SSB had been steady.
    """

    def __init__(self, model: AgeDynamics, strategy: Strategy) -> None:
        if strategy.get("B_trigger", 0) > 0:
            raise InputError("the productivity check needs constant fishing. Remove B_trigger.")
        self._model = model.replace(_NOISELESS)
        self._harvest = {name: np.full(STARTS, value) for name, value in strategy.items()}
        self.slope, self._breakpoint = _slope_and_breakpoint(model)
        self._critical = float(stability(model, self._harvest)["critical_slope"][0])
        if not np.isfinite(self._critical):
            raise InputError("no fish lives to spawn under this strategy. Fish less.")

    def at(self, slope: float, first: SsbInterval, last: SsbInterval) -> dict[str, float]:
        """The share of projections that end within the last interval, and where they end."""
        growth, ssb = self._project(slope, first, last.year - first.year)
        end = ssb[:, -1]
        return {
            "slope": slope,
            "plateau": slope * self._breakpoint,
            "growth_rate": growth,
            "stable": slope > self._critical,
            "agreement": float(((last.lower <= end) & (end <= last.upper)).mean()),
            "above_breakpoint": float((ssb > self._breakpoint).any(axis=1).mean()),
            "end_lower": float(end.min()),
            "end_upper": float(end.max()),
        }

    def slopes_to_try(self, first: SsbInterval, last: SsbInterval) -> Array:
        """The model's own slope, and a range that spans all those with any agreement."""
        from scipy.optimize import brentq

        lowest, highest = np.log([self._critical / _WIDEST, self._critical * _WIDEST])

        def log_slope_reaching(target: float, start: int) -> float:
            """The log slope at which the projection from one start ends at the target SSB."""

            @lru_cache
            def excess(log_slope: float) -> float:
                """How far above the target the projection ends, at this log slope."""
                ssb = self._project(float(np.exp(log_slope)), first, last.year - first.year)[1]
                return float(ssb[start, -1] - target)

            if excess(lowest) * excess(highest) > 0:
                return float(lowest if excess(lowest) > 0 else highest)
            return float(brentq(excess, lowest, highest, xtol=1e-4))

        low, high = np.exp([log_slope_reaching(last.lower, -1), log_slope_reaching(last.upper, 0)])
        levels = [
            float(f"{slope:.4g}") for slope in np.geomspace(low / _MARGIN, high * _MARGIN, _LEVELS)
        ]
        return np.unique([*levels, self.slope])

    def _project(self, slope: float, first: SsbInterval, years: int) -> tuple[float, Array]:
        """With this recruitment slope: the growth factor λ, and projected SSB as starts × years."""
        model = self._model.replace({"recruitment.a": slope})
        equilibria = _equilibria(model, self._harvest)
        rate = model.growth_rate(self._harvest)
        ssb = np.linspace(first.lower, first.upper, STARTS)
        growth = np.where(ssb <= self._breakpoint, rate, 1.0)
        lag = equilibria.stock.structure.lag
        past = ssb[:, None] / growth[:, None] ** np.arange(lag, 0, -1)
        state = series.StartingState(
            _stable_numbers_at_age(equilibria, ssb, growth), past, np.ones((STARTS, 1))
        )
        draws = simulation.without_start_errors(model.draw(years + 1, 1, np.random.default_rng(0)))
        paths = simulation.project(equilibria.batch, state, draws, years + 1, [series.SSB])
        return float(rate[0]), paths[0, :, :, 0]


def starting_from(model: AgeDynamics, ssb: float) -> AgeDynamics:
    """The model with an initial state of this SSB, were it not fished in its first year.

    Its own numbers at age and earlier SSBs are scaled, or else those of the unfished stock.
    """
    life = _equilibria(model, {"F": np.zeros(1)}).life_table()
    numbers = np.array(
        model.initial_numbers if model.has_initial_state else life.numbers_per_recruit[0]
    )
    spawning = float((numbers * life.ssb_per_fish[0]).sum())
    if spawning == 0:
        raise InputError("the initial state has no spawners to scale. Give other numbers at age.")
    scale = ssb / spawning
    return model.replace(
        {
            "life_history": None,
            "at_age": {**model.table, "numbers": numbers * scale},
            "recruitment.from_last_residual": False,  # these recruits were never observed
            "past_ssb": [earlier * scale for earlier in model.past_ssb],
        }
    )


def _slope_and_breakpoint(model: AgeDynamics) -> tuple[float, float]:
    """The hockey stick's a and b."""
    slope, breakpoint = model.recruitment.a, model.recruitment.b
    assert slope is not None
    assert breakpoint is not None
    return slope, breakpoint


def _equilibria(model: AgeDynamics, harvest: Harvest) -> Equilibria:
    """The model's equilibria under these strategies."""
    return ParameterBatch([model], [model.table], model.check_decisions).equilibria(harvest)


def _stable_numbers_at_age(equilibria: Equilibria, ssb: Array, growth: Array) -> Array:
    """Numbers at age of stocks with these SSBs, which have long grown by these factors a year."""
    life, stock = equilibria.life_table(), equilibria.stock
    kept = stock.by_group(life.survival / growth[:, None])
    kept[..., -1] = np.minimum(kept[..., -1], 1 - np.finfo(float).eps)
    numbers = (stock.biology.recruit_shares[:, :, None] * survivorship(kept)).reshape(len(ssb), -1)
    spawning = numbers * life.ssb_per_fish
    if stock.structure.lag == 0:  # last year's recruits then stand in for this year's
        spawning[:, :: len(stock.ages)] /= growth[:, None]
    numbers *= (ssb / spawning.sum(axis=1))[:, None]
    return numbers
