"""The patterns of F at age that the closed loop scales up and down, year by year."""

import numpy as np

from harvestfront.models.age_structured import simulation
from harvestfront.models.age_structured.draws import Draws
from harvestfront.models.age_structured.fishing import (
    catch_rates_by_year,
    fishing_by_year,
    rate_names,
)
from harvestfront.models.age_structured.management.manager import Manager
from harvestfront.models.age_structured.management.plan import (
    CATCH_SUMS,
    FIRST_FORECAST,
    FishingTables,
    ForecastTables,
)
from harvestfront.models.age_structured.stock import Biology
from harvestfront.models.arrays import Array, ratio
from harvestfront.models.base import Harvest, Start, batch_size


class FishingPatterns:
    """A pattern for each strategy, which at an F multiplier of 1 is the fishing that it decides."""

    def __init__(self, manager: Manager, harvest: Harvest) -> None:
        self._manager, arrays = manager, manager.arrays
        own, count = dict(manager.open_loop_part(harvest)), batch_size(harvest)
        if manager.rule:
            own = {"F": np.ones(count), "B_trigger": harvest.get("B_trigger", np.zeros(count))}
        rates = rate_names(own)
        self.is_fished = np.any([own[name] > 0 for name in rates], axis=0)
        # Even no fishing needs a pattern, since a limit can hold its quota above 0.
        own |= {name: np.where(self.is_fished, own[name], 1.0) for name in rates}
        main = arrays.main.equilibria(own).batch
        self._harvest, self.batch = own, arrays.with_past_years(main, own)
        self._as_F = own["F"] if "F" in own else self._equivalent_F(fishing_by_year(main)[:, 0])
        self._highest_F = manager.highest_F if "F" in own else manager.settings.max_F

    def tables(self) -> FishingTables:
        """F and catch rates by past year, for each strategy and then for the opening years."""
        manager = self._manager
        batches, lengths = (self.batch, manager.current_pattern), manager.survey.lengths
        F = np.concatenate([fishing_by_year(batch) for batch in batches])
        rates = np.concatenate([catch_rates_by_year(batch) for batch in batches])
        measured = lengths.weights if lengths else np.zeros((2, F.shape[2]))
        F_by_pair = np.tile(F, (1, rates.shape[2] // F.shape[1], 1))
        rates = np.concatenate([rates, F_by_pair[:, None] * measured[:, None]], axis=1)
        quota_sum = CATCH_SUMS.index(
            "yield" if manager.settings.quota_is == "landings" else "catch"
        )
        return FishingTables(
            F=F,
            catch_rates=rates,
            survey_weights=self.batch.biology.weight * manager.survey.selectivity,
            quota_sum=quota_sum,
            max_multiplier=np.append(ratio(self._highest_F, self._as_F, 1.0), manager.highest_F),
        )

    def forecast_tables(self, fishing: FishingTables, start: Start) -> ForecastTables:
        """The biology and F that forecasts assume: past years' means, and any first forecast's."""
        settings = self._manager.settings
        usual = ForecastTables(
            biology=Biology._make(values.mean(axis=0)[None] for values in self.batch.biology),
            F=fishing.F.mean(axis=1)[None],
            quota_rates=fishing.catch_rates[:, fishing.quota_sum].mean(axis=1)[None],
            first_numbers=np.empty(0),
            sees_advice_year=settings.sees_advice_year,
            interim_follows_quota=settings.interim_follows_quota,
        )
        if (given := self._manager.forecast_of_first_advice(start)) is None:
            return usual
        batch = given.parameters.equilibria(self._harvest).batch
        F, quota_rates = np.repeat(usual.F, 2, axis=0), np.repeat(usual.quota_rates, 2, axis=0)
        F[FIRST_FORECAST, :-1] = fishing_by_year(batch)[:, 0]
        quota_rates[FIRST_FORECAST, :-1] = catch_rates_by_year(batch)[:, fishing.quota_sum, 0]
        biology = Biology._make(map(np.vstack, zip(usual.biology, batch.biology, strict=True)))
        return usual._replace(
            biology=biology, F=F, quota_rates=quota_rates, first_numbers=given.numbers
        )

    def realised_F(self, F_multiplier: Array, draws: Draws, opening_years: int) -> Array:
        """From the kept years' F multipliers, mean F over the Fbar ages, or else F itself."""
        ages = self._fbar_rows
        kept_opening_years = max(opening_years + F_multiplier.shape[1] - len(draws.recruitment), 0)
        if ages is None:
            realised, at_opening = F_multiplier * self._as_F[:, None, None], F_multiplier
        else:
            realised = at_opening = simulation.realised_F(self.batch, draws, F_multiplier, ages)
            if kept_opening_years > 0:
                current = self._manager.current_pattern
                at_opening = simulation.realised_F(current, draws, F_multiplier, ages)
        realised[:, :kept_opening_years] = at_opening[:, :kept_opening_years]
        return realised

    @property
    def _fbar_rows(self) -> slice | None:
        """The rows of the table by age that the Fbar ages cover, or None if there are none."""
        ages, youngest = self._manager.model.fbar_ages, int(self._manager.model.table["age"][0])
        return slice(ages[0] - youngest, ages[1] - youngest + 1) if ages else None

    def _equivalent_F(self, F_at_age: Array) -> Array:
        """The decision F with the same Fbar as each row of F at age, or else the same peak."""
        stock, ages = self._manager.arrays.main.stock, self._fbar_rows
        by_peak = F_at_age.max(axis=1) / stock.total_selectivity.max()
        if ages is None:
            return np.asarray(by_peak)
        by_group = stock.by_group(F_at_age)[..., ages].mean(axis=2)
        fbar = (by_group * stock.biology.recruit_shares[0]).sum(axis=1)
        return np.asarray(np.where(fbar > 0, fbar, by_peak))
