import pytest

from harvestfront.studies.papers.gonzalez_troncoso import table_3
from harvestfront.studies.papers.gonzalez_troncoso_stock import PRE_COLLAPSE


@pytest.mark.parametrize("rate", [0.9, 1.0005, 1.37])
def test_the_model_grows_at_the_rate_that_the_plateau_was_solved_for(rate):
    assert PRE_COLLAPSE.with_growth_rate(rate).growth_rate() == pytest.approx(rate, rel=1e-10)


def test_table_3_agrees():
    assert [row.verdict for row in table_3()] == ["agrees"] * 15


@pytest.mark.parametrize(
    ("rate", "first", "last", "share"),
    [
        (1.015, 1983, 1990, 1.0),
        (1.018, 1983, 1990, 0.94),
        (1.022, 1983, 1990, 0.84),
        (1.24, 2014, 2015, 0.94),
        (1.24, 2014, 2016, 0.94),
        (1.24, 2014, 2017, 0.88),
    ],
)
def test_agreement_with_the_observed_intervals(rate, first, last, share):
    assert PRE_COLLAPSE.with_growth_rate(rate).project_interval(first, last)[
        "agreement"
    ] == pytest.approx(share)


@pytest.mark.parametrize(("rate", "ends"), [(1.005, (355, 634)), (1.022, (577, 1032))])
def test_ssb_in_2050(rate, ends):
    found = PRE_COLLAPSE.with_growth_rate(rate).project_interval(2021, 2050)
    assert (round(found["end_lower"]), round(found["end_upper"])) == ends
