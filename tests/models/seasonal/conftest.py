import math

import numpy as np
import pytest

from harvestfront import Seasonal


@pytest.fixture(scope="session")
def sole():
    """Ricouard et al., Tables 5 to 7."""
    return Seasonal(
        fecundity=220646,
        natural_mortality=0.1 / 12,
        mu=2.398e-11,
        omega=0.4805,
        delta_mat=28,
        delta_rec=44,
    )


@pytest.fixture(scope="session")
def stock():
    """Builds a stock that is viable whatever its two ages."""

    def build(delta_mat, delta_rec, **changes):
        values = {"fecundity": 400, "natural_mortality": 0.03, "mu": 1e-7, "omega": 5 / delta_mat}
        return Seasonal(delta_mat=delta_mat, delta_rec=delta_rec, **values | changes)

    return build


@pytest.fixture(scope="session")
def plain_year():
    """Twelve months of eqs 2 to 10 and 13, cohort by cohort: the census, catch and spawners."""

    def year(model, census, F, luck=1.0):
        month = (model.delta_mat - 1) % 12 + 1
        cohorts = {12 * age + month: number for age, number in enumerate(census)}
        catch = 0.0
        for _ in range(12):
            mature = sum(number for age, number in cohorts.items() if age >= model.delta_mat)
            if min(cohorts) == 12:
                spawners, cohorts[0] = mature, model.fecundity * luck * mature
            older = {}
            for age, number in cohorts.items():
                immature = age < model.delta_mat
                M = model.mu * mature + model.omega if immature else model.natural_mortality
                fishing = F if age >= model.delta_rec else 0
                older[age + 1] = number * math.exp(-M - fishing)
                catch += (number - older[age + 1]) * fishing / (M + fishing)
            cohorts = older
        *numbers, last, oldest = (cohorts[age] for age in sorted(cohorts))
        return np.array([*numbers, last + oldest]), catch, spawners

    return year
