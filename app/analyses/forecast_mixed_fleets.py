"""The fleets of a mixed fishery next year: their quotas, and where they stop in each scenario."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from harvestfront.analyses.forecast_mixed_stocks import StockNextYear
from harvestfront.models.arrays import Array, BoolArray, ratio
from harvestfront.models.errors import InputError
from harvestfront.models.mixed_fishery import MixedFishery
from harvestfront.models.mixed_fishery.fleets import FleetTable
from harvestfront.models.mixed_fishery.next_year_efforts import (
    MOST_ROUNDS,
    NO_STOCK,
    FleetEfforts,
    StoppingRule,
    apply_rule,
    efforts_at_advice,
    solve_for_catch_quotas,
)
from harvestfront.models.notes import Note, assumed, warning
from harvestfront.results.forecast import BY_VALUE, FIRST_QUOTA, LAST_QUOTA, SAME_EFFORT, Kind
from harvestfront.results.wording import listing

SUBJECT = "forecast.fleets"
_SHARE_ROUNDING = 0.005
"""Quota shares may miss a total of 1 by this much, as rounded figures do."""
_MOST_NAMED = 4


class Basis(NamedTuple):
    """One way in which the fleets fish next year."""

    name: str
    kind: Kind
    fleets: FleetEfforts
    partial_f: Array
    """Fleets × stocks."""


class FleetsNextYear:
    """The fleets' quotas, and their efforts under ICES's scenarios. Arrays are fleets × stocks."""

    def __init__(
        self, fishery: MixedFishery, stocks: Mapping[str, StockNextYear], shares_F: bool
    ) -> None:
        self._fishery, self._stocks, self._shares_F = fishery, list(stocks.values()), shares_F
        self._table = table = fishery.table
        self.shares = quota_shares(table)
        self._advised_F = np.array([stock.advice.F for stock in self._stocks])
        self.todays_effort = _by_fleet(table, "effort")
        """In each fleet's own unit, or NaN."""
        mean_effort = ratio(_by_fleet(table, "mean_effort"), self.todays_effort)
        self._usual = np.nan_to_num(mean_effort, nan=1.0)
        self._is_unused = (self.shares > 0) & (table.F == 0)
        self.quota_efforts = efforts_at_advice(table.F, self.shares, self._advised_F)
        """The effort that fills each quota when the stock is fished as advised."""
        if shares_F:  # Fcube lets a quota with no catches allow the fleet's mean effort
            self.quota_efforts = np.where(self._is_unused, self._usual[:, None], self.quota_efforts)
        self.limits = np.array([stock.quota.limits for stock in fishery.stocks.values()])
        self.limits &= ~np.isnan(self.quota_efforts).all(axis=0)
        self._revenue = self._revenue_weights()

    def scenarios(self) -> list[Basis]:
        """ICES's scenarios: `min`, `max`, `sq_E`, with prices `val`, and each stock's own."""
        table = self._table
        rules = {
            (FIRST_QUOTA, Kind.FLEETS): StoppingRule("first", self.limits),
            (LAST_QUOTA, Kind.FLEETS): StoppingRule("last", self.limits),
        }
        if self._revenue.any():
            rules[BY_VALUE, Kind.FLEETS] = StoppingRule("weighted", self.limits, self._revenue)
        for column, name in enumerate(table.stocks):
            if not np.isnan(self._advised_F[column]):
                is_this_stock = np.arange(len(table.stocks)) == column
                rules[name, Kind.STOCK] = StoppingRule("first", is_this_stock)
        bases = [
            Basis(name, kind, fleets, fleets.efforts[:, None] * table.F)
            for (name, kind), fleets in zip(rules, self._solve([*rules.values()]), strict=True)
        ]
        same_effort = without_quotas(np.ones(len(table.fleets)))
        bases.insert(2, Basis(SAME_EFFORT, Kind.FLEETS, same_effort, table.F))
        return bases

    def _solve(self, rules: list[StoppingRule]) -> list[FleetEfforts]:
        """The fleets' efforts under each rule."""
        if self._shares_F:
            return [apply_rule(rule, self.quota_efforts, self._usual) for rule in rules]
        curves = [stock.curve for stock in self._stocks]
        return solve_for_catch_quotas(
            rules, self._table.F, self.shares, self._advised_F, self._usual, curves
        )

    def _revenue_weights(self) -> Array:
        """Each fleet's revenue from each stock: as given, or else that of today's effort."""
        given = self._table.column("revenue")
        if not np.isnan(given).all():
            return np.asarray(np.nan_to_num(given))
        F = self._table.F.sum(axis=0)
        if not self._fishery.values.priced.any():
            return np.zeros_like(given)
        landed = [stock.at_F(own).landings for stock, own in zip(self._stocks, F, strict=True)]
        return np.asarray(self._fishery.values.priced * ratio(landed, F, otherwise=0.0))

    # The notes

    def notes(self, bases: list[Basis]) -> list[Note]:
        """Notes on how quotas are shared, and warnings on any scenario that cannot be met."""
        text = (
            "Each fleet's quota is its share of the advised catch, with discards. The efforts of "
            "all fleets are solved together."
        )
        if self._shares_F:
            text = (
                "Each fleet's quota is its share of the advised F, as in Fcube. So its catch can "
                "differ from its share of the advised catch."
            )
        notes = [
            assumed(f"{SUBJECT}.sharing", text),
            *self._notes_on_shares(),
            *self._notes_on_quotas(),
        ]
        for basis in bases:
            notes += self._warnings_on_basis(basis)
        return notes

    def _notes_on_shares(self) -> list[Note]:
        """Notes on the stocks whose quota shares are guessed, or do not cover the advice."""
        notes, is_advised = [], ~np.isnan(self._advised_F)
        is_caught = self._table.F.any(axis=0)
        is_guessed = np.isnan(self._table.column("quota_share")).all(axis=0)
        if (guessed := is_guessed & is_advised & is_caught).any():
            whose = "any stock" if is_guessed.all() else self._name_stocks(guessed)
            text = (
                f"The fleets' table has no quota_share for {whose}, so each fleet gets its share "
                "of today's catch."
            )
            notes.append(assumed(f"{SUBJECT}.guessed_shares", text))
        totals = np.nansum(self.shares, axis=0)
        if (short := is_advised & is_caught & (totals < 1 - _SHARE_ROUNDING)).any():
            text = (
                f"the quota shares of {self._name_stocks(short)} add up to less than 1. Nobody "
                "catches the rest of the advice."
            )
            notes.append(warning(f"{SUBJECT}.short_shares", text))
        return notes

    def _notes_on_quotas(self) -> list[Note]:
        """Notes on the fleets that have a zero quota, no quota, or a quota that they never use."""
        notes, is_caught = [], self._table.F > 0
        if (closed := self.limits & (self._advised_F == 0) & is_caught.any(axis=0)).any():
            text = (
                f"the advice for {self._name_stocks(closed)} is zero, so under {FIRST_QUOTA} no "
                "fleet that catches it can fish. To see the next limit, give the stock "
                "quota = { limits = false }."
            )
            notes.append(warning(f"{SUBJECT}.zero_advice", text))
        if (zero := self.limits & is_caught & (self.shares == 0)).any():
            text = (
                f"a quota share of 0 stops a fleet altogether under {FIRST_QUOTA}: "
                f"{self._name_pairs(zero)}. Leave the share empty if the fleet may go on."
            )
            notes.append(warning(f"{SUBJECT}.zero_share", text))
        if (unlimited := self.limits & is_caught & np.isnan(self.shares)).any():
            text = (
                "Some fleets catch a stock with no quota share, and do not stop for it: "
                f"{self._name_pairs(unlimited)}. Their catch comes on top of the quotas."
            )
            notes.append(assumed(f"{SUBJECT}.no_share", text))
        if self._is_unused.any():
            effect = "That quota is left uncaught."
            if self._shares_F:
                effect = "As in Fcube, that quota is taken to allow the fleet's mean effort."
            text = (
                "Some fleets have quota of a stock that they do not catch: "
                f"{self._name_pairs(self._is_unused)}. {effect}"
            )
            notes.append(assumed(f"{SUBJECT}.unused_quota", text))
        has_limit = (self.limits & ~np.isnan(self.quota_efforts)).any(axis=1)
        if not has_limit.all():
            free = [self._table.fleets[row] for row in np.flatnonzero(~has_limit)]
            text = f"No quota limits {_name_some(free)}, so they keep their usual effort."
            notes.append(assumed(f"{SUBJECT}.no_limit", text))
        if (negative := self._revenue < 0).any():
            text = f"{BY_VALUE} is weighted by a negative revenue for {self._name_pairs(negative)}."
            notes.append(warning(f"{SUBJECT}.negative_revenue", text))
        return notes

    def _warnings_on_basis(self, basis: Basis) -> list[Note]:
        """A warning if the efforts have not converged, or take a stock beyond its highest F."""
        notes = []
        if not basis.fleets.has_converged:
            text = (
                f"the efforts of '{basis.name}' did not settle in {MOST_ROUNDS} rounds, so do not "
                'rely on them. forecast.share_quotas_as = "F" needs no rounds.'
            )
            notes.append(warning(f"{SUBJECT}.convergence", text))
        highest = np.array([stock.curve.highest_F for stock in self._stocks])
        if (beyond := basis.partial_f.sum(axis=0) > highest * (1 + 1e-6)).any():
            text = f"under '{basis.name}', nearly all of {self._name_stocks(beyond)} is caught."
            is_limiting = np.isin(np.arange(len(beyond)), basis.fleets.limiting_stocks)
            if not self._shares_F and (beyond & is_limiting).any():
                text += " Some fleets then cannot fill their quota of it, and stop short."
            notes.append(warning(f"{SUBJECT}.highest_F", text))
        return notes

    def _name_stocks(self, chosen: BoolArray) -> str:
        """The names of the chosen stocks, as a list in a sentence."""
        return listing([self._table.stocks[column] for column in np.flatnonzero(chosen)])

    def _name_pairs(self, chosen: BoolArray) -> str:
        """The first few chosen cells, each as `fleet (stock)`."""
        fleets, stocks = self._table.fleets, self._table.stocks
        return _name_some([f"{fleets[row]} ({stocks[col]})" for row, col in np.argwhere(chosen)])


def without_quotas(efforts: Array) -> FleetEfforts:
    """Efforts that are set directly, and not by any stock's quota."""
    return FleetEfforts(efforts, np.full(len(efforts), NO_STOCK))


def quota_shares(table: FleetTable) -> Array:
    """Each fleet's share of each stock's advice, with NaN where it holds no quota.

    Whatever the column `quota_share` leaves of a stock goes to the fleets that have no share in
    it, in proportion to their F today.
    """
    given = table.column("quota_share")
    totals = np.nansum(given, axis=0)
    for stock, total in zip(table.stocks, totals, strict=True):
        if total > 1 + _SHARE_ROUNDING:
            raise InputError(
                f"model.fleets: the quota shares of '{stock}' add up to {total:.4g}. Give each as "
                "a fraction, so that they add up to 1 at most."
            )
    rest = np.where(totals < 1 - _SHARE_ROUNDING, 1 - totals, np.nan)
    unshared_F = np.where(np.isnan(given), table.F, 0.0)
    of_rest = rest * ratio(unshared_F, unshared_F.sum(axis=0))
    return np.where(unshared_F > 0, of_rest, given)


def _by_fleet(table: FleetTable, column: str) -> Array:
    """A column whose value is repeated on each row of a fleet, with NaN where it has none."""
    values = table.column(column)
    lowest, highest = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
    if (differs := highest > lowest * (1 + 1e-9)).any():
        raise InputError(
            f"model.fleets: '{column}' differs between the rows of "
            f"'{table.fleets[differs.argmax()]}'. Give the fleet's whole effort on each row."
        )
    return np.asarray(highest)


def _name_some(names: list[str]) -> str:
    """The first few names, and a count of the others."""
    if len(names) > _MOST_NAMED:
        names = [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1} more"]
    return listing(names)
