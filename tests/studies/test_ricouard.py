from itertools import product

import numpy as np
import pandas as pd
import pytest

import harvestfront as hf
from harvestfront.studies.papers import ricouard
from harvestfront.studies.papers.ricouard_outputs import find_crash_F, find_msy, variance_shares
from harvestfront.studies.papers.ricouard_tables import (
    FECUNDITY,
    MATURATION,
    MU,
    OMEGA,
    RECRUITMENT,
    sole,
)


def test_reference_points_of_the_baseline():
    f_msy, best = find_msy(sole(28, 44))
    assert (f_msy, find_crash_F(sole(28, 44))) == pytest.approx((0.0096488, 0.0266133), abs=5e-8)
    assert best == pytest.approx(6.412579e7, abs=5)


def plain_msy(delta_mat, delta_rec):
    """F_MSY and MSY, from one cohort's months and a grid of F. It shares no code with the model.

    Mature fish spawn at each whole year of age. The immature die at the rate
    μ · (mature fish) + ω, which at equilibrium leaves each egg one egg.
    """
    place = MATURATION.index(delta_mat), RECRUITMENT.index(delta_rec)
    mu, omega, M = np.array(MU)[place] * 1e-11, np.array(OMEGA)[place], 0.1 / 12
    F = np.linspace(0.008, 0.011, 61)
    ages = np.arange(delta_mat, 2400)
    fishing = np.outer(F, ages >= delta_rec)
    alive = np.exp(-(np.cumsum(M + fishing, axis=1) - M - fishing))
    catch = (alive * fishing / (M + fishing) * -np.expm1(-M - fishing)).sum(axis=1)
    r0 = FECUNDITY * np.exp(-omega * delta_mat) * alive[:, ages % 12 == 0].sum(axis=1)
    # The mature fish that an egg meets, for each fish that matures in a year.
    by_month = [alive[:, ages % 12 == month].sum(axis=1) for month in range(12)]
    met = sum(by_month[month % 12] for month in range(delta_mat))
    yields = catch * np.log(r0) / (mu * met)
    best = yields.argmax()
    left, top, right = yields[best - 1 : best + 2]
    return F[best] + 5e-5 * (left - right) / (2 * (left - 2 * top + right)), top


def test_msy_and_its_variance_shares_match_a_separate_calculation():
    design = pd.MultiIndex.from_tuples(product(MATURATION, RECRUITMENT), names=["Δmat", "Δrec"])
    table = pd.DataFrame([find_msy(sole(*pair)) for pair in design], design, ["F_MSY", "MSY"])
    plain = np.array([plain_msy(*pair) for pair in design])
    np.testing.assert_allclose(table, plain, rtol=5e-5)
    cube = plain.reshape(len(MATURATION), len(RECRUITMENT), 2)
    shares = cube.mean(axis=1).var(axis=0) / plain.var(axis=0)
    assert list(variance_shares(table)["Δmat"]) == pytest.approx(shares, abs=1e-4)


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
