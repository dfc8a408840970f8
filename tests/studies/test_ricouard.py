from itertools import product

import numpy as np
import pandas as pd
import pytest

import harvestfront as hf
from harvestfront.studies.papers import ricouard
from harvestfront.studies.papers.ricouard_outputs import crash, msy, variance_shares
from harvestfront.studies.papers.ricouard_tables import MATURATION, RECRUITMENT, sole


def test_reference_points_of_the_baseline():
    f_msy, best = msy(sole(28, 44))
    assert (f_msy, crash(sole(28, 44))) == pytest.approx((0.0096488, 0.0266133), abs=5e-8)
    assert best == pytest.approx(6.412579e7, abs=5)


def test_variance_shares_match_an_independent_implementation():
    design = pd.MultiIndex.from_tuples(product(MATURATION, RECRUITMENT), names=["Δmat", "Δrec"])
    table = pd.DataFrame([msy(sole(*pair)) for pair in design], design, ["F_MSY", "MSY"])
    assert list(variance_shares(table)["Δmat"]) == pytest.approx([0.278, 0.975], abs=5e-4)


def test_monthly_cycles_are_compared_and_drawn(tmp_path):
    assert [row.verdict for row in ricouard.monthly_cycles(tmp_path)] == ["agrees", "agrees"]
    assert len(list(tmp_path.glob("*.png"))) == 1


def test_the_bundled_study_holds_mu_and_omega_while_delta_rec_varies():
    study = hf.load_study("biscay-sole", overrides={"simulation.replicates": 50})
    rows = study.evaluate(
        {"F": [0.1 / 12] * 2, "delta_rec": [44, 38]}, metrics=["yield", "harmonic_yield"]
    )
    np.testing.assert_allclose(rows["yield"], [6.337762e7, 6.414688e7], atol=5, rtol=0)
    assert (rows["harmonic_yield"] < rows["yield"]).all()
