import numpy as np
import pytest

from harvestfront.models.errors import InputError
from harvestfront.models.registry import build_model


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"thresholds": [2, 1]}, "Swap them"),
        ({"ceiling": 0}, "ceiling"),
        ({"celing": 1}, "Did you mean 'ceiling'"),
        ({"fbar_ages": [2, 9]}, "ages 0 to 6"),
        ({"at_age.selectivity": [1, 1, 0, 0, 0, 0, 1]}, "Choose fished ages"),
        ({"at_age.selectivity": [0] * 7}, "0 at every age"),
        ({"at_age.length_increment": None}, "'length_increment' is missing"),
        ({"at_age.length_increment": [1] * 6}, "6 values for 7 ages"),
        ({"at_age.natural_mortality": [0.3] * 6 + [0]}, "plus group"),
        ({"at_age.natural_mortality": [0.3] * 6 + [-1]}, "is -1 at age 6"),
        ({"at_age.age": [0, 1, 2, 3, 4, 5, 7]}, "rise by 1"),
        ({"at_age.age": [3, 4, 5, 6, 7, 8, 9]}, "age 0 or 1"),
        ({"at_age.maturity": [1] * 7}, "would not be used"),
        ({"maturity.age": 12}, "age in years"),
        ({"recruit_weight.sd": 3.567}, "both are in kg"),
        ({"fecundity.egg_weight": 1.61e-6}, "fecundity.egg_weight"),
        ({"early_life.growth_rate": 1e-3}, "per day"),
        ({"growth": "density_dependent"}, 'Set growth = "fixed"'),
    ],
)
def test_bad_parameters_are_named(sardine, changes, message):
    with pytest.raises(InputError, match=message):
        sardine.replace(changes)


def test_a_model_survives_a_round_trip(cod):
    assert build_model(cod.model_dump(mode="json")) == cod


def test_without_fbar_ages_f_multiplies_the_selectivity(sole):
    as_given = sole.replace({"fbar_ages": None}).equilibrium({"F": np.array([0.5])})
    as_mean = sole.equilibrium({"F": np.array([0.5 * 0.47294])})
    assert as_given.yield_[0] == pytest.approx(as_mean.yield_[0])


def test_two_ages_are_enough(sardine, plain):
    at_age = {name: column[:2] for name, column in sardine.at_age.items()}
    changes = {"fbar_ages": [0, 1], "fecundity.coefficient": 500, "maturity.age": 0.5}
    model = sardine.replace({"at_age": at_age, **changes})
    stock, draws = plain(model, F=0.1), model.draw(20, 1, np.random.default_rng(1))
    paths = model.simulate({"F": np.array([0.1])}, draws, 20, "equilibrium")
    expected = stock.run(stock.steady(1, model.ceiling), 0.0195 * draws[0])
    np.testing.assert_allclose(paths.yield_[0, :, 0], expected["yield"])


def test_the_assumptions_state_the_ceiling(cod):
    assert "750,000 thousand" in " ".join(cod.assumptions())
    assert "without bound" in " ".join(cod.replace({"ceiling": None}).assumptions())


def test_there_is_no_initial_state_to_start_from(cod):
    with pytest.raises(InputError, match="no initial state"):
        cod.simulate({"F": np.zeros(1)}, cod.draw(5, 1, np.random.default_rng(1)), 5, "initial")
