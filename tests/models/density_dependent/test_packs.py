import numba
import numpy as np

from harvestfront.models.density_dependent.packs import WIDTH, exp2, load, log2, store


@numba.njit
def both(values, powers, logarithms):
    for row in range(len(values)):
        store(powers, row, 0, exp2(load(values, row, 0)))
        store(logarithms, row, 0, log2(load(values, row, 0)))


def results(values):
    found = np.empty((2, len(values) // WIDTH, 1, WIDTH))
    both(values.reshape(-1, 1, WIDTH), *found)
    return found.reshape(2, -1)


def test_exp2_is_accurate_and_ends_in_zero_and_infinity():
    values = np.append(np.linspace(-1020, 1020, 4000), np.linspace(-2, 2, 4000))
    np.testing.assert_allclose(results(values)[0], np.exp2(values), rtol=1e-15)
    ends = np.array([-np.inf, -1e9, -1100, 0, 1024, 1e9, np.inf, np.nan])
    np.testing.assert_array_equal(results(ends)[0], [0, 0, 0, 1, np.inf, np.inf, np.inf, np.nan])


def test_log2_is_accurate_even_beside_one():
    near = 1 + np.geomspace(1e-15, 0.6, 400) * [[1], [-1]]
    values = np.concatenate([np.geomspace(1e-300, 1e300, 4000), np.arange(1.0, 801), *near])
    np.testing.assert_allclose(results(values)[1], np.log2(values), rtol=1e-15)
