import numpy as np
import pandas as pd
import pytest

import harvestfront as hf
from harvestfront.studies.papers import riquelme


def test_values_without_noise_agree():
    comparisons = list(riquelme.compare_without_noise())
    assert [row.verdict for row in comparisons] == ["agrees"] * 12


def test_one_noisy_column_agrees():
    curve = riquelme.load_toothfish(1.0, 1000).evaluate({"F": [0.11, 0.12, 0.13]}, riquelme.METRICS)
    batches = riquelme.simulate_near_peaks(1.0, curve, replicates=10_000)
    comparisons = list(riquelme.compare_with_noise(1.0, batches, replicates=10_000))
    assert [row.verdict for row in comparisons] == ["agrees"] * 11


def test_peak_lies_between_the_points_of_the_mesh():
    rates = np.arange(10) / 10
    assert riquelme.interpolate_peak(
        pd.Series(-((rates - 0.43) ** 2), index=rates)
    ) == pytest.approx(0.43)


@pytest.mark.parametrize("name", ["toothfish-fleets", "toothfish-rule"])
def test_the_other_toothfish_studies_fish_the_same_stock(name):
    study = hf.load_study(name)
    assert study.model.at_age == hf.load_study("toothfish").model.at_age
    current = study.strategies_at(["current"])["current"]
    found = study.evaluate({key: [value] for key, value in current.items()}, ["yield", "ssb"])
    assert (found["yield"][0], found["ssb"][0]) == pytest.approx((4215.646, 17666.27))
