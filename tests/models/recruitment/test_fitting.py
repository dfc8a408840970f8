import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from scipy import stats

from harvestfront.models.errors import InputError
from harvestfront.models.recruitment.cautions import breakpoint_caution, limit_caution
from harvestfront.models.recruitment.curves import CURVES, recruits
from harvestfront.models.recruitment.fitting import FitSettings, Pairs, fit_curve, fit_resamples
from harvestfront.models.recruitment.likelihood import ERRORS
from harvestfront.models.threads import thread_limit

TRUE = {
    "beverton_holt": (900, 150),
    "ricker": (5, 0.002),
    "hockey_stick": (3, 310),
    "smooth_hockey_stick": (3, 310),
}


def simulated(curve="beverton_holt", sigma=0.4, n=30, seed=1):
    rng = np.random.default_rng(seed)
    ssb = rng.uniform(30, 1000, n)
    return Pairs.checked(ssb, recruits(curve, *TRUE[curve], ssb) * rng.lognormal(0, sigma, n))


def read(path):
    table = pd.read_csv(path)
    return Pairs.checked(table["ssb"], table["rec"], table["year"])


def plain_loss(errors, observed, expected):
    if errors == "lognormal":
        return ((np.log(observed) - np.log(expected)) ** 2).sum(axis=-1)
    return (np.abs(observed - expected) ** (2 if errors == "normal" else 1)).sum(axis=-1)


def brute_force(curve, errors, pairs):
    """The least loss on a fine grid of b."""
    S, R = pairs.ssb, pairs.recruits
    ends = {"beverton_holt": (S.min() / 1e3, S.max() * 1e3), "ricker": (1e-3, 30) / S.max()}
    f = recruits(curve, 1, np.geomspace(*ends.get(curve, (S.min(), S.max())), 1500)[:, None], S)
    if errors == "absolute":  # the best curve passes through one of the points
        return plain_loss(errors, R, (R / f)[:, :, None] * f[:, None]).min()
    a = stats.gmean(R / f, axis=1) if errors == "lognormal" else f @ R / (f * f).sum(axis=1)
    return plain_loss(errors, R, a[:, None] * f).min()


def test_no_worse_than_the_reference_fit_on_every_stock(stocks):
    reference = pd.read_csv(stocks / "recruitment_fits.csv").query("fit == 'global'")
    assert len(reference) == 108
    for row in reference.itertuples():
        pairs = read(stocks / "assessments" / row.stock / "sr.csv")
        fit = fit_curve(row.curve, pairs, FitSettings())
        expected = recruits(row.curve, fit.a, fit.b, pairs.ssb)
        assert fit.rss == pytest.approx(plain_loss("lognormal", pairs.recruits, expected))
        assert min(fit.a, fit.b) > 0
        if row.b > 0:
            assert fit.rss <= row.rss_log * (1 + 1e-12), row
        else:  # a Ricker curve that bends upwards; the best valid one is a straight line
            line = np.log(pairs.recruits / pairs.ssb).var() * row.n
            assert (fit.limit, fit.rss) == ("straight", pytest.approx(line, rel=1e-6))


def test_the_error_model_moves_the_northern_cod_breakpoint(stocks):
    pairs = read(stocks / "as-found" / "northern-cod-2016-sr.csv")
    normal = fit_curve("hockey_stick", pairs, FitSettings(errors="normal"))
    assert (normal.a, normal.b) == (pytest.approx(0.96007, abs=5e-6), 939.89)
    assert normal.limit == "straight"
    lognormal = fit_curve("hockey_stick", pairs, FitSettings())
    assert lognormal.a == pytest.approx(2.6367, abs=5e-5)
    assert lognormal.b == pytest.approx(201.26, abs=5e-3)
    assert "B_lim" in breakpoint_caution(lognormal, pairs, FitSettings())


def test_a_clear_breakpoint_draws_no_warning():
    pairs = simulated("hockey_stick", sigma=0.1)
    fit = fit_curve("hockey_stick", pairs, FitSettings())
    assert breakpoint_caution(fit, pairs, FitSettings()) == limit_caution(fit, pairs) == ""


@pytest.mark.parametrize("errors", ERRORS)
@pytest.mark.parametrize("curve", CURVES)
def test_noiseless_data_give_back_their_parameters(curve, errors):
    fit = fit_curve(curve, simulated(curve, sigma=0), FitSettings(errors=errors))
    assert (fit.a, fit.b) == pytest.approx(TRUE[curve], rel=1e-6)
    assert np.isfinite(fit.aic)


@given(st.sampled_from(CURVES), st.sampled_from(ERRORS), st.integers(3, 25), st.integers(0, 999))
def test_the_optimum_is_global(curve, errors, n, seed):
    pairs = simulated(sigma=0.9, n=n, seed=seed)
    fit = fit_curve(curve, pairs, FitSettings(errors=errors))
    loss = plain_loss(errors, pairs.recruits, recruits(curve, fit.a, fit.b, pairs.ssb))
    assert loss <= brute_force(curve, errors, pairs) * (1 + 1e-9)


@given(st.sampled_from(CURVES), st.sampled_from(ERRORS), st.integers(-9, 9), st.integers(-9, 9))
def test_units_do_not_change_the_curve(curve, errors, ssb_power, recruit_power):
    pairs, settings = simulated(), FitSettings(errors=errors)
    scaled = Pairs.checked(pairs.ssb * 10.0**ssb_power, pairs.recruits * 10.0**recruit_power)
    one, other = fit_curve(curve, pairs, settings), fit_curve(curve, scaled, settings)
    assert recruits(curve, other.a, other.b, scaled.ssb) / 10.0**recruit_power == pytest.approx(
        recruits(curve, one.a, one.b, pairs.ssb), rel=1e-5
    )


@pytest.mark.parametrize("errors", ERRORS)
@pytest.mark.parametrize(("breakpoint", "parameters"), [(None, 3), (400, 2)])
def test_aic_is_from_the_density_of_recruits(errors, breakpoint, parameters):
    pairs = simulated()
    fit = fit_curve("hockey_stick", pairs, FitSettings(errors=errors, breakpoint=breakpoint))
    expected = fit.a * np.minimum(pairs.ssb, breakpoint or fit.b)
    law = {
        "lognormal": stats.lognorm(fit.sigma, scale=expected),
        "normal": stats.norm(expected, fit.sigma),
        "absolute": stats.laplace(expected, np.abs(pairs.recruits - expected).mean()),
    }[errors]
    assert fit.aic == pytest.approx(2 * parameters - 2 * law.logpdf(pairs.recruits).sum())


@pytest.mark.parametrize("errors", ERRORS)
@pytest.mark.parametrize("curve", CURVES)
def test_limits_are_named(curve, errors):
    ssb, settings = np.linspace(100, 900, 12), FitSettings(errors=errors)
    rising = Pairs.checked(ssb, ssb**1.3)
    fit = fit_curve(curve, rising, settings)
    assert fit.limit == "straight"
    assert "straight line" in limit_caution(fit, rising)
    if curve != "ricker":
        assert fit_curve(curve, Pairs.checked(ssb, 1 / ssb), settings).limit == "flat"


def test_autocorrelation_uses_adjacent_years_only():
    ssb, swings = np.arange(1.0, 9), np.exp([1, -1, 1, -1, -1, 1, -1, 1])
    flat = FitSettings(breakpoint=0.5)
    assert fit_curve("hockey_stick", Pairs.checked(ssb, swings), flat).autocorrelation == (
        pytest.approx(-5 / 8)
    )
    gap = Pairs.checked(ssb, swings, [1, 2, 3, 4, 11, 12, 13, 14])
    assert fit_curve("hockey_stick", gap, flat).autocorrelation == pytest.approx(-7 / 8)


def test_the_bootstrap_spread_matches_regression_theory():
    pairs = simulated("ricker", n=80)
    fits = fit_resamples("ricker", pairs, FitSettings(bootstrap=300))
    line = stats.linregress(pairs.ssb, np.log(pairs.recruits / pairs.ssb))
    assert fits.b.mean() == pytest.approx(-line.slope, abs=line.stderr / 4)
    assert fits.b.std() == pytest.approx(line.stderr, rel=0.25)


@pytest.mark.parametrize("errors", ERRORS)
@pytest.mark.parametrize("curve", CURVES)
def test_the_bootstrap_is_seeded_and_survives_resamples_of_one_point(curve, errors):
    pairs, settings = simulated(n=3), FitSettings(errors=errors, bootstrap=60)
    fits = fit_resamples(curve, pairs, settings)
    with thread_limit(1):
        assert np.array_equal(fits.a, fit_resamples(curve, pairs, settings).a)
    assert not np.array_equal(fits.a, fit_resamples(curve, pairs, settings.replace({"seed": 2})).a)
    assert np.isfinite([fits.a, fits.b, fits.aic]).all()


@pytest.mark.parametrize(
    ("ssb", "observed", "message"),
    [
        ([1, 2], [1, 2], "2 pairs"),
        ([1, 2, 3], [1, 2], "differ in length"),
        ([1, 2, 3], [1, 0, 2], "pair 2: recruits is 0"),
        ([1, 2, np.nan], [1, 1, 2], "pair 3: SSB is nan"),
        ([2, 2, 2], [1, 2, 3], "every SSB is 2"),
        (["x", 2, 3], [1, 2, 3], "numbers"),
    ],
)
def test_unusable_pairs_are_refused(ssb, observed, message):
    with pytest.raises(InputError, match=message):
        Pairs.checked(ssb, observed)
