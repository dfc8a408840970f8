"""Parameters as arrays, for one model, for many models, or for one model's past years."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from harvestfront.models.age_structured.parameters import AgeParameters
from harvestfront.models.age_structured.tables import Columns, fleets_of
from harvestfront.models.arrays import Array, IntArray, survivorship
from harvestfront.models.recruitment.curves import CURVES


class Biology(NamedTuple):
    """Each array is parameter sets × ages."""

    natural_mortality: Array
    fecundity: Array
    """SSB from one fish alive on 1 January, were it not fished: maturity·weight·exp(−p_M·M)."""
    f_before_spawning: Array
    weight: Array
    landings_weight: Array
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
    """Sets × fleets × ages, after any rescaling to the Fbar ages."""
    landed_fraction: Array

    @classmethod
    def of(cls, models: Sequence[AgeParameters], tables: Sequence[Columns]) -> Self:
        """One parameter set for each model, with its table by age."""
        first = models[0]
        ages, fleets = np.array(tables[0]["age"]), fleets_of(tables[0])
        suffixes = [f"_{fleet}" for fleet in fleets] or [""]
        shares = np.array([[m.fleet_shares.get(f, 1.0) for f in fleets or [""]] for m in models])
        selectivity = np.stack([_column(tables, f"selectivity{s}") for s in suffixes], axis=1)
        landed = [
            _column(tables, f"landed_fraction{s}", "landed_fraction", default=[1.0] * len(tables))
            for s in suffixes
        ]
        if first.fbar_ages:
            youngest, oldest = (age - int(ages[0]) for age in first.fbar_ages)
            by_fleet = selectivity[:, :, youngest : oldest + 1].mean(axis=2)
            selectivity /= (shares * by_fleet).sum(axis=1)[:, None, None]
        lag = int(ages[0]) if first.recruitment.lag is None else first.recruitment.lag
        biology = _biology(models, tables)
        return cls(
            ages=ages,
            fleets=fleets,
            structure=Structure(first.catch == "baranov", first.plus_group, lag),
            biology=biology,
            curves=_curves(models, biology),
            shares=shares,
            selectivity=selectivity,
            landed_fraction=np.stack(landed, axis=1),
        )

    @property
    def total_selectivity(self) -> Array:
        """F at age when F is 1, as sets × ages."""
        return np.asarray((self.shares[:, :, None] * self.selectivity).sum(axis=1))


def shape_of(model: AgeParameters, table: Columns) -> Hashable:
    """What models must agree on to be held in one Stock."""
    choices = (model.catch, model.plus_group, model.fbar_ages, model.recruitment.lag)
    return table["age"], fleets_of(table), choices


def _column(tables: Sequence[Columns], *names: str, default: Sequence[float] = ()) -> Array:
    """From each table, the first of these columns that it has, or else its default value."""
    rows = []
    for number, table in enumerate(tables):
        for name in names:
            if name in table:
                rows.append(table[name])
                break
        else:
            rows.append((default[number],) * len(table["age"]))
    return np.array(rows, dtype=float)


def _biology(models: Sequence[AgeParameters], tables: Sequence[Columns]) -> Biology:
    times = [model.spawning_time for model in models]
    M, weight = _column(tables, "natural_mortality"), _column(tables, "weight")
    alive = np.exp(-_column(tables, "m_before_spawning", default=times) * M)
    return Biology(
        natural_mortality=M,
        fecundity=_column(tables, "maturity") * weight * alive,
        f_before_spawning=_column(tables, "f_before_spawning", default=times),
        weight=weight,
        landings_weight=_column(tables, "landings_weight", "weight"),
        adult=np.minimum(_column(tables, "adult", "maturity"), 1.0),
    )


def _curves(models: Sequence[AgeParameters], biology: Biology) -> Curves:
    # A past year may have no mortality in its plus group; its curve is never used.
    survival = np.exp(-biology.natural_mortality)
    survival[:, -1] *= models[0].plus_group & (survival[:, -1] < 1)
    unfished = np.maximum((survivorship(survival) * biology.fecundity).sum(axis=1), 1e-200)
    curves = [model.recruitment for model in models]
    pairs = [curve.coefficients(s) for curve, s in zip(curves, unfished.tolist(), strict=True)]
    return Curves(
        code=np.array([CURVES.index(curve.curve) for curve in curves], dtype=np.int64),
        a=np.array([a for a, _ in pairs], dtype=float),
        b=np.array([b for _, b in pairs], dtype=float),
        smoothness=np.array([curve.smoothness for curve in curves], dtype=float),
    )
