import numpy as np
import pytest
from hypothesis import given, strategies as st

import harvestfront as hf
from harvestfront.models.age_structured.productivity import ProductivityCheck, stability
from harvestfront.models.capabilities import SsbInterval

M = np.array([0.5, 0.3, 0.25, 0.2, 0.2])
MATURITY = np.array([0.1, 0.3, 0.8, 1, 1])
WEIGHT = np.array([0.1, 0.4, 0.9, 1.5, 2.2])
SELECTIVITY = np.array([0.1, 0.5, 1, 1, 0.8])


def stock(slope=1.0, breakpoint=1e9, lag=1, **options):
    at_age = {"age": range(1, 6), "natural_mortality": M, "maturity": MATURITY, "weight": WEIGHT}
    curve = {"curve": "hockey_stick", "a": slope, "b": breakpoint, "lag": lag, "sigma": 0.5}
    return hf.AgeStructured(
        at_age=at_age | {"selectivity": SELECTIVITY}, recruitment=curve, **options
    )


def plain_year(F):
    """The Leslie matrix without recruitment, and the SSB of one fish of each age."""
    survival = np.exp(-M - F * SELECTIVITY)
    return np.diag(survival[:-1], -1) + np.diag([0, 0, 0, 0, survival[-1]]), MATURITY * WEIGHT


@given(st.floats(0, 1.5))
def test_the_critical_slope_makes_the_leslie_matrix_neutral(F):
    found = stability(stock(), {"F": np.array([F])})
    leslie, spawning = plain_year(F)
    leslie[0] = found["critical_slope"] * spawning
    assert abs(np.linalg.eigvals(leslie)).max() == pytest.approx(1)
    assert found["stable"] == (found["critical_slope"] < 1)


@given(st.floats(0.05, 3), st.integers(0, 4), st.booleans(), st.floats(0, 1))
def test_below_the_breakpoint_growth_is_exponential(slope, lag, plus_group, spawning_time):
    model = stock(lag=lag, plus_group=plus_group, spawning_time=spawning_time)
    check = ProductivityCheck(model, {"F": 0.3})
    found = check.at(slope, SsbInterval(2000, 10, 20), SsbInterval(2006, 8, 30))
    ends = np.linspace(10, 20, 50) * found["growth_rate"] ** 6
    assert (found["end_lower"], found["end_upper"]) == pytest.approx((ends[0], ends[-1]))
    assert found["agreement"] == pytest.approx(np.mean((ends >= 8) & (ends <= 30)))
    assert found["above_breakpoint"] == 0


def test_above_the_breakpoint_recruitment_is_level():
    leslie, spawning = plain_year(0.3)
    numbers = np.linalg.solve(np.eye(5) - leslie, np.eye(5)[0])
    numbers *= 500 / (numbers @ spawning)
    for _ in range(8):
        numbers = leslie @ numbers + np.eye(5)[0] * 2 * 40
    check = ProductivityCheck(stock(breakpoint=40), {"F": 0.3})
    found = check.at(2, SsbInterval(0, 500, 900), SsbInterval(8, 500, 900))
    assert found["end_lower"] == pytest.approx(numbers @ spawning)
    assert (found["above_breakpoint"], found["agreement"]) == (1, 0)


def test_the_default_slopes_span_all_agreement():
    check, years = (
        ProductivityCheck(stock(), {"F": 0.3}),
        (SsbInterval(0, 9, 11), SsbInterval(5, 12, 16)),
    )
    shares = [check.at(slope, *years)["agreement"] for slope in check.slopes_to_try(*years)]
    assert (shares[0], max(shares), shares[-1]) == (0, 1, 0)
