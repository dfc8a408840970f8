"""Parameters as arrays, for one model, for many models, or for one model's past years.

A cell is one age of one group. Cells run through the ages, group after group.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from harvestfront.models.age_structured.parameters import AgeParameters
from harvestfront.models.age_structured.tables import Columns, by_cell, fleets_of
from harvestfront.models.arrays import Array, IntArray, ratio, survivorship
from harvestfront.models.recruitment.curves import ALL_CURVES


class Biology(NamedTuple):
    """Each array is parameter sets × cells, but for the first."""

    recruit_shares: Array
    """Sets × groups."""
    natural_mortality: Array
    fecundity: Array
    """SSB from one fish alive on 1 January, were it not fished: spawning output·exp(−p_M·M)."""
    f_before_spawning: Array
    weight: Array
    adult: Array


class Curves(NamedTuple):
    """Stock-recruit curves. `code` is the curve's place in ALL_CURVES."""

    code: IntArray
    a: Array
    b: Array
    shape: Array


class Structure(NamedTuple):
    """What all the parameter sets of a stock share."""

    baranov: bool
    plus_group: bool
    lag: int
    ages: int


@dataclass(frozen=True, eq=False)
class Stock:
    """Parameter sets of one structure. The first axis of each array runs over the sets."""

    ages: Array
    fleets: tuple[str, ...]
    structure: Structure
    biology: Biology
    curves: Curves
    fleet_shares: Array
    """Sets × fleets. A stock without named fleets has one fleet here."""
    selectivity: Array
    """Sets × fleets × cells, after any rescaling to the Fbar ages."""

    @classmethod
    def from_models(cls, models: Sequence[AgeParameters], tables: Sequence[Columns]) -> Self:
        """A stock with one parameter set for each model and its table by age."""
        first = models[0]
        ages, fleets = np.array(tables[0]["age"]), fleets_of(tables[0])
        lag = int(ages[0]) if first.recruitment.lag is None else first.recruitment.lag
        column = _ColumnReader(models, tables)
        biology = _biology_arrays(models, tables, column)
        names = [f"selectivity{suffix}" for suffix in _fleet_suffixes(tables[0])]
        fleet_shares = [
            [model.fleet_shares.get(fleet, 1.0) for fleet in fleets or [""]] for model in models
        ]
        stock = cls(
            ages=ages,
            fleets=fleets,
            structure=Structure(first.catch == "baranov", first.plus_group, lag, len(ages)),
            biology=biology,
            curves=_stock_recruit_curves(models, biology),
            fleet_shares=np.array(fleet_shares),
            selectivity=np.stack([column(name) for name in names], axis=1),
        )
        if first.fbar_ages:
            youngest, oldest = (age - int(ages[0]) for age in first.fbar_ages)
            fbar = stock.mean_selectivity[:, youngest : oldest + 1].mean(axis=1)
            stock.selectivity[:] /= fbar[:, None, None]
        return stock

    @property
    def total_selectivity(self) -> Array:
        """F at age when the decision F is 1, summed over the fleets, as sets × cells."""
        return np.asarray((self.fleet_shares[:, :, None] * self.selectivity).sum(axis=1))

    @property
    def mean_selectivity(self) -> Array:
        """F at age when the decision F is 1, as sets × ages, with groups weighted as recruits."""
        shares = self.biology.recruit_shares[:, :, None]
        return np.asarray((shares * self.by_group(self.total_selectivity)).sum(axis=1))

    def by_group(self, values: Array) -> Array:
        """The array with its last axis, of cells, reshaped to groups × ages."""
        return values.reshape(*values.shape[:-1], self.biology.recruit_shares.shape[1], -1)


def structure_key(model: AgeParameters, table: Columns) -> Hashable:
    """A key of the ages, fleets, groups and options that models must share to be in one Stock."""
    choices = (model.catch, model.plus_group, model.fbar_ages, model.recruitment.lag)
    return table["age"], fleets_of(table), len(model.groups) or 1, choices


def catch_weights(models: Sequence[AgeParameters], tables: Sequence[Columns]) -> Array:
    """The weight that a killed fish adds to yield and to catch: sets × 2 × fleets × cells.

    Catch has landings and discards. Yield has landings alone, unless `yield_is` says otherwise.
    """
    column, suffixes = _ColumnReader(models, tables), _fleet_suffixes(tables[0])
    weights = np.empty((len(tables), 2, len(suffixes), column("weight").shape[1]))
    for fleet, own in enumerate(suffixes):
        kept = column(f"landed_fraction{own}", "landed_fraction", default=1.0)
        landed = (f"landings_weight{own}", "landings_weight", "weight")
        weights[:, :, fleet] = (kept * column(*landed))[:, None]
        weights[:, 1, fleet] += (1 - kept) * column(
            f"discards_weight{own}", "discards_weight", *landed
        )
    yield_is_catch = [number for number, model in enumerate(models) if model.yield_is == "catch"]
    weights[yield_is_catch, 0] = weights[yield_is_catch, 1]
    return weights


def mortality_before_spawning(model: AgeParameters, tables: Sequence[Columns]) -> Array:
    """The part of the year's M that comes before spawning, as tables × cells."""
    column = _ColumnReader([model], tables)
    return column("m_before_spawning", default=model.spawning_time) * column("natural_mortality")


def _fleet_suffixes(table: Columns) -> list[str]:
    """The "_<fleet>" that ends each fleet's columns, or one empty suffix without fleets."""
    return [f"_{fleet}" for fleet in fleets_of(table)] or [""]


class _ColumnReader:
    """The columns of one table for each model, as sets × cells."""

    def __init__(self, models: Sequence[AgeParameters], tables: Sequence[Columns]) -> None:
        self._tables, self._groups = tables, len(models[0].groups) or 1
        self._blank = (np.nan,) * (len(tables[0]["age"]) * self._groups)
        self._present: set[str] = set().union(*tables)
        self._read: dict[tuple[str, ...], Array] = {}

    def __call__(self, *names: str, default: Array | float | None = None) -> Array:
        """From each table, the first of these columns that it has, or else the default or NaN."""
        names = tuple(name for name in names if name in self._present)
        if not names:
            value = np.nan if default is None else default
            return np.full((len(self._tables), len(self._blank)), value, float)
        if names not in self._read:
            self._read[names] = np.array(
                [self._first_present(table, names) for table in self._tables], float
            )
        found = self._read[names]
        return found if default is None else np.where(np.isnan(found), default, found)

    def _first_present(self, table: Columns, names: tuple[str, ...]) -> tuple[float, ...]:
        """The first of these columns that a table has, by cell, or else a column of NaN."""
        for name in names:
            if name in table:
                return by_cell(table, name, self._groups)
        return self._blank


def _biology_arrays(
    models: Sequence[AgeParameters], tables: Sequence[Columns], column: _ColumnReader
) -> Biology:
    """The models' mortality, fecundity, weight and adult shares as arrays of sets × cells."""
    times = np.array([[model.spawning_time] for model in models])
    shares = np.array([model.recruit_shares for model in models])
    M, weight = column("natural_mortality"), column("weight")
    output = column("spawning_output", default=column("maturity") * weight)
    adult = column("adult", "maturity")
    if shares.shape[1] > 1 or np.isnan(adult).any():
        inferred = _adult_shares(adult, ratio(output, weight, otherwise=0.0), shares)
        adult = np.where([["adult" in table] for table in tables], adult, inferred)
    return Biology(
        recruit_shares=shares,
        natural_mortality=M,
        fecundity=output * np.exp(-column("m_before_spawning", default=times) * M),
        f_before_spawning=column("f_before_spawning", default=times),
        weight=weight,
        adult=np.minimum(adult, 1.0),
    )


def _adult_shares(maturity: Array, output_per_weight: Array, shares: Array) -> Array:
    """The adult share at age: maturity, or else spawning output per weight over its highest.

    That share does not fall with age. A group that has no adults by this rule, as males that do
    not spawn, matures as the other groups do on average.
    """
    reached = np.maximum.accumulate(output_per_weight.reshape(*shares.shape, -1), axis=2)
    given = maturity.reshape(reached.shape)
    adult = np.where(np.isnan(given), ratio(reached, reached[:, :, -1:], otherwise=0.0), given)
    matures = adult.any(axis=2, keepdims=True)
    weights = shares[:, :, None] * matures
    others = ratio((weights * adult).sum(axis=1), weights.sum(axis=1), otherwise=0.0)
    return np.where(matures, adult, others[:, None]).reshape(maturity.shape)


def _stock_recruit_curves(models: Sequence[AgeParameters], biology: Biology) -> Curves:
    """Each model's stock-recruit curve as a code, a, b and shape, even if given by steepness."""
    # A past year may have no mortality in its plus group; its curve is never used.
    shares = biology.recruit_shares
    survival = np.exp(-biology.natural_mortality).reshape(*shares.shape, -1)
    has_plus_group = models[0].plus_group & (survival[..., -1] < 1)
    survival[..., -1] = np.where(has_plus_group, survival[..., -1], 0.0)
    alive = (shares[:, :, None] * survivorship(survival)).reshape(len(models), -1)
    unfished = np.maximum((alive * biology.fecundity).sum(axis=1), 1e-200)
    curves = [model.recruitment for model in models]
    pairs = [curve.coefficients(s) for curve, s in zip(curves, unfished.tolist(), strict=True)]
    return Curves(
        code=np.array([ALL_CURVES.index(curve.curve) for curve in curves], dtype=np.int64),
        a=np.array([a for a, _ in pairs], dtype=float),
        b=np.array([b for _, b in pairs], dtype=float),
        shape=np.array([curve.shape_of(curve.curve) for curve in curves], dtype=float),
    )
