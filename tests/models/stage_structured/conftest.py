import math

import numpy as np
import pytest


@pytest.fixture(scope="session")
def paper_equations():
    """Eq. 8 of Lundström et al. (2019) as printed, in the form that SciPy's solvers take."""

    def build(model, juvenile_fishing, adult_fishing, supply=1.0):
        q, z, mortality = model.adult_intake_ratio, model.birth_size_ratio, model.natural_mortality
        loss = mortality + juvenile_fishing

        def change(time, state):
            juveniles, adults, resource = map(float, state[:3])
            intake = model.max_intake * resource / (model.half_saturation + resource)
            w_j = max(0, model.assimilation_efficiency * intake - model.maintenance)
            w_a = max(0, model.assimilation_efficiency * q * intake - model.maintenance)
            if math.isclose(w_j, loss, rel_tol=1e-11):
                v = -loss / math.log(z)
            elif w_j < -loss * math.log(z) / 500:  # the power would overflow
                v = 0
            else:
                v = (w_j - loss) / (1 - z ** (1 - loss / w_j))
            return np.array(
                [
                    (w_j - v - loss) * juveniles + w_a * adults,
                    v * juveniles - (mortality + adult_fishing) * adults,
                    model.resource_turnover * (supply * model.max_resource - resource)
                    - intake * (juveniles + q * adults),
                ]
            )

        return change

    return build


@pytest.fixture(scope="session")
def numerical_jacobian():
    def differentiate(change, state):
        steps = np.diag(1e-6 * np.asarray(state))
        columns = [(change(0, state + h) - change(0, state - h)) / (2 * h.sum()) for h in steps]
        return np.column_stack(columns)

    return differentiate
