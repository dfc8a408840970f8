import numpy as np
import pytest
from hypothesis import given, strategies as st
from hypothesis.extra.numpy import arrays

from harvestfront.optim import choosing

X = np.linspace(0, 1, 1001)
YIELD_FIRST = np.array([True, False])


def test_knee_of_a_parabola_is_where_its_slope_equals_the_chord():
    # Schaefer's yield 4x(1 − x) against depletion x, up to MSY: the chord's slope 2 is met at ¼.
    depletion = X / 2
    costs = np.column_stack([-4000 * depletion * (1 - depletion), depletion])
    row, exists = choosing.find_knee(costs, YIELD_FIRST)
    assert exists
    assert depletion[row] == pytest.approx(0.25)


def test_many_conservation_objectives_do_not_outvote_yield():
    costs = np.column_stack([(1 - X) ** 2, X, X, X, X])
    assert X[choosing.find_knee(costs, np.arange(5) == 0).row] == pytest.approx(0.5)


def test_a_constant_objective_changes_nothing():
    costs = np.column_stack([(1 - X) ** 3, X, np.full_like(X, 7) + 1e-15 * X])
    row, exists = choosing.find_knee(costs, np.arange(3) == 0)
    assert exists
    assert X[row] == pytest.approx(1 - 3**-0.5, abs=1e-3)


@pytest.mark.parametrize(("power", "middle"), [(1, 0.5), (2, (5**0.5 - 1) / 2)])
def test_a_straight_or_hollow_front_has_no_knee_and_gives_its_middle(power, middle):
    row, exists = choosing.find_knee(np.column_stack([1 - X**power, X]), YIELD_FIRST)
    assert not exists
    assert X[row] == pytest.approx(middle, abs=1e-3)


@given(
    arrays(
        float,
        st.tuples(st.integers(1, 8), st.integers(1, 4)),
        elements=st.sampled_from([-np.inf, -3.0, 0.0, 0.5, 1e9, np.inf]),
    )
)
def test_any_costs_keep_their_order_and_give_a_row(costs):
    shares = choosing.scaled_to_range(costs)
    assert np.isfinite(shares).all()
    assert ((costs[:, None] < costs) == (shares[:, None] < shares)).all()
    assert 0 <= choosing.find_knee(costs, np.arange(costs.shape[1]) == 0).row < len(costs)
