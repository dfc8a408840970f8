"""The seasonal model, with the paper's own analyses as methods."""

from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from harvestfront.models.arrays import Array
from harvestfront.models.base import Status
from harvestfront.models.errors import InputError
from harvestfront.models.lanes import LANES
from harvestfront.models.seasonal import fitting, monthly
from harvestfront.models.seasonal.batch import Batch, under_harvest
from harvestfront.models.seasonal.dynamics import SeasonalDynamics
from harvestfront.models.seasonal.numbers_table import read_numbers
from harvestfront.models.seasonal.records import Records, as_numbers, set_harvest
from harvestfront.models.seasonal.yearly_map_kernel import advance_census, immature_survival

if TYPE_CHECKING:
    import pandas as pd


class MostResilient(NamedTuple):
    """The F per month with the shortest return time, and that time in years."""

    F: float
    return_time: float


class Seasonal(SeasonalDynamics):
    """A stock in numbers, month by month, in which mature fish eat immature ones.

    At the end of month 12 each mature fish lays r eggs. Until the age of Δmat months a fish dies
    at μ·(mature fish) + ω a month, and after that at M. From the age of Δrec months it is also
    fished at F a month. Source: Ricouard, Lehuta and Mahévas, "Are maximum yields sustainable?
    Effect of intra-annual time-scales on MSY, stability and resilience", eqs 2 to 16.

    A census is the numbers at age 0, 1, ... at the end of the month in which fish mature. Its
    last age is a plus group. The methods below use the model's own `delta_rec`; for another,
    call them on `model.replace({"delta_rec": 38})`.
    """

    kind: str = "seasonal"

    def equilibrium_census(self, F: float) -> Array:
        """The census that repeats itself under F (eq. 12): zeros if the stock dies out."""
        census: Array = self._batch_of_one(F).census()[0]
        return census

    def next_census(self, census: ArrayLike, F: float) -> Array:
        """The census a year later: the yearly map (eq. 11), without noise."""
        batch = self._batch_of_one(F)
        stock, years = batch.stocks[0], batch.mature_years[0]
        numbers = _checked_census(census, batch.stocks, "census")[:, None].repeat(LANES, axis=1)
        advance_census(stock, years, immature_survival(batch.stocks)[0], numbers, np.ones(LANES))
        return numbers[:, 0]

    def eigenvalues(self, F: float) -> NDArray[np.complexfloating[Any, Any]]:
        """The yearly map's eigenvalues at `equilibrium_census(F)`, largest modulus first."""
        roots = self._batch_of_one(F).eigenvalues()[0]
        return np.asarray(roots[np.argsort(-np.abs(roots), kind="stable")])

    def most_resilient_F(self, upper: float = 1.0) -> MostResilient:
        """The F up to `upper` that minimises the return time 1 / (1 − |λ_max|) (eq. 16)."""
        if not 0 < upper < np.inf:
            raise InputError(f"upper: {upper} is not allowed. Give a rate per month above 0.")
        # The leading eigenvalue changes hands, so the curve has kinks and local optima.
        rates = np.append(0, np.geomspace(min(1e-6, upper / 1e3), upper, 300))
        for _ in range(7):
            harvest = {"F": rates}
            stable = self.equilibrium(harvest).status == Status.OK
            resilience = np.where(stable, self.local_resilience(harvest), 0)
            best = int(np.argmax(resilience))
            if resilience[best] <= 0:
                raise InputError(
                    f"the stock has no stable equilibrium at any F up to {upper:g}. "
                    "See stability_map for the fecundities that have one."
                )
            found = MostResilient(float(rates[best]), float(1 / resilience[best]))
            below, above = rates[max(best - 1, 0)], rates[min(best + 1, len(rates) - 1)]
            rates = np.union1d(np.linspace(below, found.F, 9), np.linspace(found.F, above, 9))
        return found

    def stability_map(self, fecundity: ArrayLike, F: ArrayLike) -> "pd.DataFrame":
        """Status, yield and R0 for each fecundity with each F, in that order (Figure 6)."""
        import pandas as pd

        eggs, rates = as_numbers(fecundity, "fecundity").ravel(), as_numbers(F, "F").ravel()
        for extreme in (eggs.min(), eggs.max()) if len(eggs) else ():
            self.replace({"fecundity": float(extreme)})  # raises if it is not allowed
        stocks = self._stock_records(len(eggs) * len(rates))
        stocks["fecundity"] = np.repeat(eggs, len(rates))
        state = under_harvest(stocks, {"F": np.tile(rates, len(eggs))}).equilibrium()
        names = pd.Index([status.name.lower() for status in Status])
        return pd.DataFrame(
            {
                "fecundity": stocks["fecundity"],
                "F": stocks["F"],
                "status": names.take(state.status),
                "yield": state.yield_,
                "r0": state.r0,
            }
        )

    def simulate_months(
        self, F: float, months: int = 120, start: ArrayLike | None = None
    ) -> "pd.DataFrame":
        """Numbers at age, mature fish and the catch, month by month and without noise.

        `start` is the census of year 1, by default the unfished one. Rows are indexed by year
        and month, and give the end of the month, before any spawning.
        """
        stocks = self._batch_of_one(F).stocks
        census = self._viable_census(0) if start is None else start
        return monthly.monthly_table(
            stocks[0], _checked_census(census, stocks, "start"), _checked_count(months, "months")
        )

    def stock_recruit(
        self, F: float, mature: ArrayLike | None = None, years: int = 80
    ) -> "pd.DataFrame":
        """The spawners of each year, and their young that reach the age Δrec (Figure 7).

        One run starts from each number of `mature` fish, in the equilibrium's proportions (the
        unfished ones if F leaves no stock). By default there are 100, up to five times the
        equilibrium. The columns are `start`, `year`, `spawners` and `recruits`.
        """
        stock = self._batch_of_one(F).stocks[0]
        census = self._viable_census(F)
        multiples = np.linspace(0.05, 5, 100)
        if mature is not None:
            sizes = _checked_numbers(np.ravel(as_numbers(mature, "mature")), "mature")
            multiples = sizes / census[stock["maturation_age"] :].sum()
        censuses = np.outer(census, multiples)
        return monthly.stock_recruit_table(stock, censuses, _checked_count(years, "years"))

    def fit_density_dependence(
        self,
        numbers: "ArrayLike | pd.DataFrame",
        F: ArrayLike,
        first_age: int | None = None,
        errors: Literal["lognormal", "normal"] = "lognormal",
    ) -> fitting.DensityDependenceFit:
        """Estimate μ and ω from yearly censuses (Appendix D). The model's own are not used.

        `numbers` has a row a year and a column an age, of which the last is a plus group. An
        array needs `first_age`. `F` is per month: one rate, or one for the year after each row.
        The paper's regression has `errors="normal"`.
        """
        table, first_age = read_numbers(numbers, first_age)
        rates = as_numbers(F, "F")
        if rates.shape not in ((), (len(table),)):
            raise InputError(f"F: give one rate, or a list of {len(table)}: one for each year.")
        if not len(table):
            raise InputError("numbers: the table is empty. Give a row for each year.")
        history = Batch(set_harvest(self._stock_records(len(table)), rates, self.delta_rec))
        return fitting.fit_mu_and_omega(history, table, first_age, errors)

    def _batch_of_one(self, F: float) -> Batch:
        """This stock under one rate F and its own Δrec, as a batch for the kernels."""
        if as_numbers(F, "F").ndim:
            raise InputError("F: this method takes one rate. Call it once for each.")
        return Batch(set_harvest(self._stock_records(1), F, self.delta_rec))

    def _viable_census(self, F: float) -> Array:
        """The equilibrium census under F, or the unfished one if F leaves no stock."""
        for rate in (F, 0):
            census = self.equilibrium_census(rate)
            if census.any():
                return census
        raise InputError(
            "the stock dies out even unfished, so it has no equilibrium to start from. "
            "Raise fecundity or lower omega."
        )


def _checked_census(census: ArrayLike, stocks: Records, name: str) -> Array:
    """A user's census, checked, and with any further ages added to the plus group."""
    numbers, last = _checked_numbers(as_numbers(census, name), name), stocks["plus_age"][0]
    if numbers.ndim != 1 or len(numbers) <= last:
        raise InputError(f"{name}: give a list of the numbers at each age from 0 to {last}.")
    return np.append(numbers[:last], numbers[last:].sum())


def _checked_numbers(numbers: Array, name: str) -> Array:
    """The numbers of fish, or an InputError if any is negative, missing or absurdly large."""
    valid = (numbers >= 0) & (numbers <= 1e200)
    if not valid.all():
        raise InputError(
            f"{name}: {numbers[~valid].flat[0]:g} is not a number of fish. Give 0 or more."
        )
    return numbers


def _checked_count(value: int, name: str) -> int:
    """A count of months or years, or an InputError unless it is a whole number of 1 or more."""
    if not isinstance(value, int | np.integer) or value < 1:
        raise InputError(f"{name}: {value!r} is not allowed. Give a whole number of 1 or more.")
    return int(value)
