"""The MSY of one stock at a constant F, from its model alone."""

from typing import NamedTuple

import numpy as np

from harvestfront.models.arrays import IntArray
from harvestfront.models.base import Harvest, Model
from harvestfront.problems.metrics import Columns
from harvestfront.problems.reference.ray import Ray


class Msy(NamedTuple):
    """The equilibrium at the best constant F. F and SSB are NaN if yield has no peak."""

    F: float
    ssb: float
    yield_: float


def constant_f_ray(model: Model) -> Ray:
    """A model's equilibrium status, yield and SSB at every constant F."""

    def measure(_: IntArray, harvest: Harvest) -> Columns:
        state = model.equilibrium(harvest)
        return {"status": state.status.astype(float), "yield": state.yield_, "ssb": state.ssb}

    return Ray(measure, {"F": 1.0}, ["F"], {"F": model.decision("F")})


def msy_at_constant_f(model: Model) -> Msy:
    """The peak of equilibrium yield over F, or the highest yield found if there is no peak."""
    ray = constant_f_ray(model)
    F = ray.highest_yield()
    if np.isnan(F[0]):
        return Msy(np.nan, np.nan, float(ray.scan[1]["yield"].max()))
    found = ray.at(ray.sets, F)
    return Msy(float(F[0]), float(found["ssb"][0]), float(found["yield"][0]))
