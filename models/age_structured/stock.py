"""Parameters as arrays, for one model, for many models, or for one model's past years.

A cell is one age of one group. Cells run through the ages, group after group.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from harvestfront.models.age_structured.parameters import AgeParameters
from harvestfront.models.age_structured.tables import Columns, by_cell, fleets_of, spawning_output
from harvestfront.models.arrays import Array, IntArray, ratio, survivorship
from harvestfront.models.recruitment.curves import CURVES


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
    """Stock-recruit curves. `code` is the curve's place in CURVES."""

    code: IntArray
    a: Array
    b: Array
    smoothness: Array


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
    shares: Array
    """Sets × fleets. A stock without named fleets has one fleet here."""
    selectivity: Array
    """Sets × fleets × cells, after any rescaling to the Fbar ages."""

    @classmethod
    def of(cls, models: Sequence[AgeParameters], tables: Sequence[Columns]) -> Self:
        """One parameter set for each model, with its table by age."""
        first = models[0]
        ages, fleets = np.array(tables[0]["age"]), fleets_of(tables[0])
        lag = int(ages[0]) if first.recruitment.lag is None else first.recruitment.lag
        biology = _biology(models, tables)
        names = [f"selectivity{suffix}" for suffix in _suffixes(tables[0])]
        stock = cls(
            ages=ages,
            fleets=fleets,
            structure=Structure(first.catch == "baranov", first.plus_group, lag, len(ages)),
            biology=biology,
            curves=_curves(models, biology),
            shares=np.array([[m.fleet_shares.get(f, 1.0) for f in fleets or [""]] for m in models]),
            selectivity=np.stack([_column(models, tables, name) for name in names], axis=1),
        )
        if first.fbar_ages:
            youngest, oldest = (age - int(ages[0]) for age in first.fbar_ages)
            fbar = stock.mean_selectivity[:, youngest : oldest + 1].mean(axis=1)
            stock.selectivity[:] /= fbar[:, None, None]
        return stock

    @property
    def total_selectivity(self) -> Array:
        """F when the decision F is 1, as sets × cells."""
        return np.asarray((self.shares[:, :, None] * self.selectivity).sum(axis=1))

    @property
    def mean_selectivity(self) -> Array:
        """The same as sets × ages, with each group weighted by its share of the recruits."""
        shares = self.biology.recruit_shares[:, :, None]
        return np.asarray((shares * self.by_group(self.total_selectivity)).sum(axis=1))

    def by_group(self, values: Array) -> Array:
        """The last axis, of cells, as groups × ages."""
        return values.reshape(*values.shape[:-1], self.biology.recruit_shares.shape[1], -1)


def shape_of(model: AgeParameters, table: Columns) -> Hashable:
    """What models must agree on to be held in one Stock."""
    choices = (model.catch, model.plus_group, model.fbar_ages, model.recruitment.lag)
    return table["age"], fleets_of(table), len(model.recruit_shares), choices


def worth_of(models: Sequence[AgeParameters], tables: Sequence[Columns]) -> Array:
    """What a killed fish adds to each of series.TAKINGS: sets × takings × fleets × cells."""
    counts_discards = np.array([[model.yield_is == "catch"] for model in models])
    by_fleet = []
    for own in _suffixes(tables[0]):
        kept = _column(models, tables, f"landed_fraction{own}", "landed_fraction", default=1.0)
        weights = (f"landings_weight{own}", "landings_weight", "weight")
        landings = kept * _column(models, tables, *weights)
        weight = _column(models, tables, f"discards_weight{own}", "discards_weight", *weights)
        catch = landings + (1 - kept) * weight
        by_fleet.append(np.stack([np.where(counts_discards, catch, landings), catch], axis=1))
    return np.stack(by_fleet, axis=2)


def _suffixes(table: Columns) -> list[str]:
    return [f"_{fleet}" for fleet in fleets_of(table)] or [""]


def _column(
    models: Sequence[AgeParameters], tables: Sequence[Columns], *names: str, default: Any = np.nan
) -> Array:
    """From each table, the first of these columns that it has, or else its default value."""
    groups, rows = len(models[0].recruit_shares), []
    for table, value in zip(tables, np.broadcast_to(default, len(tables)), strict=True):
        name = next(filter(table.__contains__, names), None)
        rows.append(by_cell(table, name, groups) if name else (value,) * len(table["age"]) * groups)
    return np.array(rows, dtype=float)


def _biology(models: Sequence[AgeParameters], tables: Sequence[Columns]) -> Biology:
    column, times = partial(_column, models, tables), [model.spawning_time for model in models]
    shares = np.array([model.recruit_shares for model in models])
    M, weight = column("natural_mortality"), column("weight")
    output = np.array([spawning_output(table, shares.shape[1]) for table in tables])
    adult = column("adult", "maturity")
    if shares.shape[1] > 1 or np.isnan(adult).any():
        inferred = _adults(adult, ratio(output, weight, otherwise=0.0), shares)
        adult = np.where([["adult" in table] for table in tables], adult, inferred)
    return Biology(
        recruit_shares=shares,
        natural_mortality=M,
        fecundity=output * np.exp(-column("m_before_spawning", default=times) * M),
        f_before_spawning=column("f_before_spawning", default=times),
        weight=weight,
        adult=np.minimum(adult, 1.0),
    )


def _adults(maturity: Array, output_per_weight: Array, shares: Array) -> Array:
    """Maturity, or else spawning output per weight as a share of its group's highest.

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


def _curves(models: Sequence[AgeParameters], biology: Biology) -> Curves:
    # A past year may have no mortality in its plus group; its curve is never used.
    shares = biology.recruit_shares
    survival = np.exp(-biology.natural_mortality).reshape(*shares.shape, -1)
    survival[..., -1] *= models[0].plus_group & (survival[..., -1] < 1)
    alive = (shares[:, :, None] * survivorship(survival)).reshape(len(models), -1)
    unfished = np.maximum((alive * biology.fecundity).sum(axis=1), 1e-200)
    curves = [model.recruitment for model in models]
    pairs = [curve.coefficients(s) for curve, s in zip(curves, unfished.tolist(), strict=True)]
    return Curves(
        code=np.array([CURVES.index(curve.curve) for curve in curves], dtype=np.int64),
        a=np.array([a for a, _ in pairs], dtype=float),
        b=np.array([b for _, b in pairs], dtype=float),
        smoothness=np.array([curve.smoothness for curve in curves], dtype=float),
    )
