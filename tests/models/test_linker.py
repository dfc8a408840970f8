"""Subroutines, which kernels call by address."""

from typing import NamedTuple

import numba
import numpy as np
import pytest
from numba.core import event

from harvestfront.models import compiled
from harvestfront.models.compiled import kernel, subroutine
from harvestfront.models.lanes import copy_into


class Cohort(NamedTuple):
    is_fished: bool
    numbers: np.ndarray
    survival: float


@subroutine
def survive(cohort, years) -> None:
    for age in range(len(cohort.numbers)):
        cohort.numbers[age] *= cohort.survival**years


@subroutine
def oldest(cohort):
    return cohort.numbers[-1], cohort.is_fished


def test_kernels_share_one_compilation_of_a_subroutine():
    @kernel
    def one_year(cohort):
        survive(cohort, 1)
        return oldest(cohort)

    @kernel
    def two_years(cohort):
        survive(cohort, years=2)

    cohort = Cohort(True, np.array([16.0, 8.0]), 0.5)
    with event.install_recorder("numba:compile") as recorder:
        assert one_year(cohort) == (4.0, True)
        two_years(cohort)
    assert cohort.numbers.tolist() == [2.0, 1.0]
    started = [one.data["dispatcher"].py_func for _, one in recorder.buffer if one.is_start]
    assert started.count(survive) == 1


def test_with_bounds_checks_a_bad_index_in_a_subroutine_stops_its_kernel(monkeypatch):
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", 1)

    @compiled.subroutine
    def third(values):
        return values[2]

    with pytest.raises(IndexError):
        kernel(lambda values: third(values))(np.zeros(2))


def test_copying_stops_at_the_end_of_the_shorter_vector():
    @kernel
    def copy_twice(table, source):
        copy_into(table[0], source)
        copy_into(table[1], source[15:])

    table = np.zeros((3, 19))
    copy_twice(table, np.arange(24.0))
    assert table.tolist() == [[*range(19)], [*range(15, 24), *[0] * 10], [0] * 19]
