import numpy as np
import pytest

from harvestfront import AgeStructured, InputError


@pytest.mark.parametrize("management", [None, {"initial_F": 0.2}])
def test_a_ramp_in_catch_is_not_simulated_as_one_in_f(small_stock, management):
    model = AgeStructured.parse(small_stock() | {"ramp": "catch", "management": management})
    draws = model.draw(5, 2, np.random.default_rng(1))
    rule = {"F": np.array([0.3]), "B_trigger": np.array([900.0])}
    with pytest.raises(InputError, match="ramp"):
        model.equilibrium(rule)
    with pytest.raises(InputError, match="ramp"):
        model.simulate(rule, draws, 5, "initial")
    assert model.equilibrium({"F": rule["F"]}).ssb[0] > 0
