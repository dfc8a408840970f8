import numpy as np
import pandas as pd
import pytest

from harvestfront import fit_recruitment
from harvestfront.models.errors import InputError

SSB = np.random.default_rng(2).uniform(50, 1500, 30)
RECRUITS = 5 * SSB * np.exp(-0.002 * SSB) * np.random.default_rng(3).lognormal(0, 0.2, 30)
PAIRS = pd.DataFrame({"ssb": SSB, "recruits": RECRUITS})


def test_all_curves_with_intervals_and_a_figure(tmp_path):
    table = fit_recruitment(PAIRS, bootstrap=50, figure=tmp_path / "fit.png").set_index("curve")
    slope, intercept = np.polyfit(SSB, np.log(RECRUITS / SSB), 1)
    ricker = table.loc["ricker"]
    assert (ricker["a"], ricker["b"]) == pytest.approx((np.exp(intercept), -slope))
    assert ricker["b_lower"] < -slope < ricker["b_upper"]
    assert table["aic"].idxmin() == table["best_share"].idxmax() == "ricker"
    assert table["best_share"].sum() == pytest.approx(1)
    assert (tmp_path / "fit.png").stat().st_size > 10_000


def test_a_summary_by_year_is_paired_by_the_lag():
    summary = PAIRS.assign(year=range(1990, 2020), recruits=np.roll(RECRUITS, 2))
    lagged, paired = (
        fit_recruitment(summary, "Ricker", lag=2),
        fit_recruitment(PAIRS[:-2], "ricker"),
    )
    assert lagged["a"][0] == pytest.approx(paired["a"][0])


def test_a_fixed_breakpoint_with_normal_errors():
    (row,) = fit_recruitment(PAIRS, "hockey-stick", "normal", breakpoint=2000).itertuples()
    slope = SSB @ RECRUITS / (SSB @ SSB)
    assert (row.a, row.b, row.limit) == (pytest.approx(slope), 2000, "")
    assert row.rss == pytest.approx(((RECRUITS - slope * SSB) ** 2).sum())


def test_northern_cod_draws_the_breakpoint_warning(stocks, caplog):
    fit_recruitment(stocks / "as-found" / "northern-cod-2016-sr.csv", "hockey_stick")
    assert "B_lim" in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"curve": "riker"}, "Did you mean 'ricker'"),
        ({"errors": "gamma"}, "errors"),
        ({"curve": "ricker", "breakpoint": 5}, "has none"),
        ({"breakpoint": float("nan")}, "breakpoint"),
        ({"bootstrap": 10**9}, "bootstrap"),
    ],
)
def test_impossible_fits_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        fit_recruitment(PAIRS, **options)
