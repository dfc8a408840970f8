import json
import re
from copy import deepcopy

import numpy as np
import pandas as pd
import pytest

from harvestfront.models.age_structured import AgeStructured
from harvestfront.models.errors import InputError
from harvestfront.models.parameters import with_changes
from harvestfront.models.registry import build_model

BY_STEEPNESS = {"curve": "beverton_holt", "steepness": 0.7, "unfished_recruitment": 1}
TWO_FLEETS = {
    "at_age.selectivity": None,
    "at_age.selectivity_net": [1] * 5,
    "at_age.selectivity_line": [1] * 5,
}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"at_age.maturity": [0, 0, 1.2, 1, 1]}, "model.at_age: 'maturity' is 1.2 at age 3"),
        ({"at_age.natural_mortality": [1, -1, 1, 1, 1]}, "'natural_mortality' is -1 at age 2"),
        ({"at_age.weight": [1, 1, 1, np.nan, 1]}, "'weight' is missing at age 4"),
        ({"at_age.weight": [1, 1, "2", 1, 1]}, "'weight' has '2' in row 3"),
        ({"at_age.weight": [1, True, 1, 1, 1]}, "'weight' has True in row 2"),
        ({"at_age.weight": [1, 1]}, "2 values for 5 ages"),
        ({"at_age.weight": 1}, "'weight' is not a list"),
        ({"at_age.weight": None}, "'weight' is missing. Add it"),
        ({"at_age.wieght": [1] * 5}, "Did you mean 'weight'"),
        ({"at_age.age": [1, 2, 4, 5, 6]}, "age 4 follows age 2"),
        ({"at_age.age": [0.5, 1.5, 2.5, 3.5, 4.5]}, "the first age is 0.5"),
        ({"at_age.age": list(range(501))}, "Give from 2 to 500"),
        ({"at_age.maturity": [0] * 5}, "nothing spawns"),
        ({"at_age.numbers": [0] * 5}, "'numbers' is 0 at every age"),
        ({"at_age.selectivity": [0] * 5}, "nothing is fished at ages 1 to 5"),
        ({"at_age.selectivity_net": [1] * 5}, "either the column 'selectivity', or"),
        ({"at_age.landed_fraction_net": [1] * 5}, "unknown column 'landed_fraction_net'"),
        ({"at_age.natural_mortality": [1, 1, 1, 1, 0]}, "would grow for ever"),
        ({"at_age.natural_mortality": [99] * 5}, "no fish survives to spawn"),
        ({**TWO_FLEETS, "at_age.selectivity_A": [1] * 5}, "cannot name a fleet"),
        ({**TWO_FLEETS, "fleet_shares": {"net": 1}}, "leaves out line"),
        ({**TWO_FLEETS, "fleet_shares": {"net": 1, "lines": 1}}, "Did you mean 'line'"),
        ({"at_age": None}, "exactly one way"),
        ({"fbar_ages": [3, 9]}, "within the stock's ages 1 to 5"),
        ({"biology_years": [{"weight": [1] * 5}, {"maturity": [2] * 5}]}, "item 2: 'maturity'"),
        ({"biology_years": [{"selectivity": [1] * 5}]}, "unknown column 'selectivity'"),
        ({"selectivity_years": [{"selectivity": [0] * 5}]}, "item 1: nothing is fished"),
        ({"recruitment.steepness": 0.7}, "has a, b, steepness. Give either"),
        ({"recruitment.b": None}, "Give either a and b"),
        ({"recruitment.curve": "ricker", "recruitment.b": 0}, "Give a b above 0"),
        ({"recruitment": {**BY_STEEPNESS, "steepness": 1.1}}, "at most 1"),
        ({"recruitment": {**BY_STEEPNESS, "curve": "hockey_stick"}}, "Give a and b"),
        ({"recruitment.sigma": -1}, "model.recruitment.sigma"),
    ],
)
def test_bad_parameters_name_the_place_and_the_remedy(small, changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        build_model(with_changes({"kind": "age_structured", **small}, changes))


def test_life_history_must_spawn(pgy_age):
    with pytest.raises(InputError, match="Lower maturity_age"):
        pgy_age.replace({"life_history.max_age": 8})


def test_lists_arrays_and_data_frames_give_the_same_model(small):
    arrays = {name: np.array(values) for name, values in small["at_age"].items()}
    for table in (arrays, pd.DataFrame(arrays, index=list("abcde"))):
        assert AgeStructured(**{**small, "at_age": table}) == AgeStructured(**small)


def test_a_used_model_copies_and_survives_json(toothfish):
    harvest = {"F": np.array([0.1])}
    before = toothfish.equilibrium(harvest).ssb[0]
    assert build_model(json.loads(toothfish.model_dump_json())) == toothfish == deepcopy(toothfish)
    assert toothfish.model_copy(update={"spawning_time": 0.0}).equilibrium(harvest).ssb[0] > before


def test_maturity_that_rounds_to_one_is_used_and_reported(small):
    small["at_age"]["maturity"][-1] = 1.002
    assert "Maturity reaches 1.002" in " ".join(AgeStructured(**small).assumptions())


def test_assumptions_print_the_curve_beside_its_parameters(toothfish):
    text = " ".join(toothfish.assumptions())
    assert "R = a·S/(b + S), with a = 6370.8 and b = 42801.8" in text
    assert "peaks at 0.849" in text
    assert "earliest known SSB" in " ".join(toothfish.replace({"recruitment.lag": 3}).assumptions())
