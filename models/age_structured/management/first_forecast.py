"""The loop's first forecast, where that is the one behind the study's catch options."""

import math
from collections.abc import Callable
from typing import NamedTuple

from harvestfront.models.age_structured.management.settings import FirstForecast, Management
from harvestfront.models.age_structured.model_arrays import ParameterBatch
from harvestfront.models.age_structured.parameters import AgeParameters
from harvestfront.models.arrays import Array
from harvestfront.models.errors import InputError
from harvestfront.models.forecasting import FixedYear, Forecast, ForecastInputs

MakeForecast = Callable[[ForecastInputs], Forecast]


class GivenForecast(NamedTuple):
    """How the years before the first advice are fished, and the stock that this is to leave."""

    catches: list[float]
    """By year, or NaN where the year is fished at its `F`."""
    F: list[float]
    numbers: Array
    """By cell, at the start of the year after those."""
    parameters: ParameterBatch
    """The biology and selectivity that are assumed for that year."""


def run_first_forecast(
    model: AgeParameters,
    settings: Management,
    assumed: FirstForecast,
    make_forecast: MakeForecast,
) -> GivenForecast:
    """Carry the assessed stock to its advice year. `initial_catches` replace the first years."""
    _check_sizes(model, assumed)
    years = list(assumed.fixed_years)
    for index, catch in enumerate(settings.initial_catches):
        columns = years[index].columns if index < len(years) else assumed.columns
        years[index : index + 1] = [FixedYear(columns, catch=catch)]
    counts_landings = settings.quota_is == "landings"
    inputs = ForecastInputs(
        years, assumed.columns, assumed.recruits, counts_landings, replicates=1, seed=0
    )
    forecast, catches, rates = make_forecast(inputs), [], []
    for year, summary in zip(years, forecast.fixed_years, strict=True):
        # The simulated stock keeps the model's selectivity, even in a year with its own F at age.
        F = year.F if year.f_at_age is None else settings.initial_F
        catch = summary.yield_ if counts_landings else summary.catch
        if isinstance(year.catch, float):
            catch = year.catch
        catches.append(catch if F is None else math.nan)
        rates.append(F or 0.0)
    table = {**model.table, **assumed.columns}
    parameters = ParameterBatch([model], [table], check=lambda names: None)  # the loop checks them
    return GivenForecast(catches, rates, forecast.numbers_in_advice_year(), parameters)


def _check_sizes(model: AgeParameters, assumed: FirstForecast) -> None:
    """Raise an InputError unless the forecast is of this stock, since kernels check no indices."""
    ages = len(model.table["age"])
    cells = ages * len(model.recruit_shares)
    tables = [assumed.columns, *(year.columns for year in assumed.fixed_years)]
    columns_fit = all(len(column) in (ages, cells) for one in tables for column in one.values())
    F_fits = all(len(one.f_at_age) == cells for one in assumed.fixed_years if one.f_at_age)
    if not (columns_fit and F_fits):
        raise InputError(
            "model.management.first_forecast is that of a stock with other ages. Remove it: a "
            "study makes it from its [forecast]."
        )
