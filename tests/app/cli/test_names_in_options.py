"""Names of fleets and stocks in options, where they may hold commas, `<` and `>=`."""

import pytest

import harvestfront as hf
from harvestfront.cli.common import parse_changes, parse_strategy, split_names


def test_a_decision_may_hold_commas_and_signs():
    found = parse_strategy("effort_Otter_>=40m=0.5,effort_Nets, 10<24m=2,effort=1")
    assert found == {"effort_Otter_>=40m": 0.5, "effort_Nets, 10<24m": 2, "effort": 1}
    assert parse_changes(["decisions.effort_<=10m=[0,1]"]) == {"decisions.effort_<=10m": [0, 1]}


def test_a_decimal_comma_is_still_explained():
    with pytest.raises(hf.InputError, match=r"cannot read '5'.*decimal point"):
        parse_strategy("F_J=0,5,F_A=1")


def test_a_known_metric_may_hold_commas():
    found = split_names("F:cod, north, yield,F:cod", ["F:cod", "F:cod, north", "yield"])
    assert found == ["F:cod, north", "yield", "F:cod"]
