"""Expected values are from a separate plain calculation on the paper's Table 3."""

import pytest

import harvestfront as hf


def cod(period="1983-1990", slope=0.9064):
    changes = {"model.data": f"{period}.csv", "model.recruitment.a": slope}
    return hf.load_study("northern-cod", changes)


def outcome(study, F):
    return study.project({"F": F}, 1, summary=True).iloc[0]


@pytest.mark.parametrize(
    ("period", "F", "weight", "beta", "digits"),
    [
        ("1983-1990", 0.2, 1.56, 1.314, 3),
        ("1991-1994", 0.17, 1.025, 26.64, 2),
        ("1991-1994-rose-walters", 1.23, 1.025, 2.538, 3),
        ("2004-2011", 0.03, 1.96, 1.223, 3),
        ("2011-2014", 0.02, 1.79, 0.560, 3),
    ],
)
def test_each_period_has_its_stability_condition_and_starts_in_2021(
    period, F, weight, beta, digits
):
    found = outcome(cod(period), F)
    assert round(found["critical_slope"] * weight, digits) == beta
    assert found["stable"] == (not period.startswith("1991"))
    assert hf.Study.project(cod(period), {"F": F}, 1)["ssb"][0] == pytest.approx(411)


@pytest.mark.parametrize(
    ("plateau", "rate", "crash", "ssb"), [(968, 1.0026, 0.2107, 1149), (1086, 1.0247, 0.3092, 1289)]
)
def test_before_the_collapse(plateau, rate, crash, ssb):
    study = cod(slope=plateau / 1133)
    found, points = outcome(study, 0.2), study.reference_points().set_index("name")["F"]
    assert (round(found["growth_rate"], 4), round(found["equilibrium_ssb"])) == (rate, ssb)
    assert (round(points["crash"], 4), round(points["msy"], 4)) == (crash, crash)


@pytest.mark.parametrize(
    ("period", "F", "slope", "rate"),
    [
        ("2004-2011", 0.03, 1.91, 1.238),
        ("2004-2011", 0.03, 1.99, 1.248),
        ("2011-2014", 0.02, 1.94, 1.364),
        ("2011-2014", 0.02, 2.01, 1.373),
    ],
)
def test_growth_after_the_collapse(period, F, slope, rate):
    assert outcome(cod(period, slope), F)["growth_rate"] == pytest.approx(rate, abs=5e-4)


def test_the_bundled_intervals_agree_with_the_papers_slopes():
    found = hf.Study.productivity(
        cod(), "ssb-intervals.csv", {"F": 0.2}, between=(1983, 1990), slopes=[0.5, 0.87, 2]
    )
    assert found["agreement"].tolist() == [0, 1, 0]


def test_the_front_trades_yield_against_recovery_time():
    search = {"search.population": 12, "search.generations": 3}
    front = hf.load_study("northern-cod", search).run().front.sort_values("F")
    assert len(front) > 5
    assert front["yield"].is_monotonic_increasing
    assert front["recovery_time"].is_monotonic_increasing


def test_the_robust_study_is_limited_by_its_least_productive_scenario():
    study = hf.load_study("northern-cod-robust")
    assert study.evaluate({"F": [0.21, 0.212]}, ["yield"])["status"].tolist() == ["ok", "extinct"]
    found = study.project({"F": 0.1}, 1, summary=True)
    assert found["scenario"].tolist() == ["lowest", "low", "middle", "highest"]
    assert found["recovery_time"].is_monotonic_decreasing
