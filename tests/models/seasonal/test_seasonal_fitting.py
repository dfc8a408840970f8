import numpy as np
import pandas as pd
import pytest

from harvestfront import InputError


@pytest.fixture(scope="module")
def history(plain_year):
    """Censuses of a stock that rebuilds from a tenth of its unfished size."""

    def simulate(model, rates, luck=None):
        censuses = [np.append(model.equilibrium_census(0) / 10, [0, 0])]
        for year, F in enumerate(rates[:-1]):
            censuses.append(
                plain_year(model, censuses[-1], F, 1 if luck is None else luck[year])[0]
            )
        return np.array(censuses)

    return simulate


@pytest.mark.parametrize("errors", ["lognormal", "normal"])
@pytest.mark.parametrize("ages", [(28, 44), (28, 38), (24, 36), (28, 20), (30, 2), (7, 30)])
def test_known_values_are_recovered_under_a_changing_f(stock, history, ages, errors):
    model, rates = stock(*ages), np.random.default_rng(1).uniform(0, 0.04, 25)
    numbers, unknown = history(model, rates), model.replace({"mu": 1.0, "omega": 0.0})
    first = (ages[0] - 1) // 12
    # The later first ages leave out mature ages, which must then be worked back.
    for first_age in (0, first, first + 1, first + 2):
        fit = unknown.fit_density_dependence(numbers[:, first_age:], rates, first_age, errors)
        assert (fit.mu / model.mu, fit.omega, fit.sigma) == pytest.approx(
            (1, model.omega, 0), abs=1e-9
        )


def test_a_long_noisy_series_gives_the_true_values(sole, history):
    luck = np.random.default_rng(2).lognormal(-(0.6**2) / 2, 0.6, 4000)
    numbers = history(sole, [0.002] * 4000, luck)
    fit = sole.fit_density_dependence(numbers, 0.002, 0)
    assert abs(fit.mu - sole.mu) < 3 * fit.mu_se < 0.3 * sole.mu
    assert abs(fit.omega - sole.omega) < 3 * fit.omega_se
    assert fit.sigma == pytest.approx(0.6, abs=3 * 0.6 / np.sqrt(2 * 4000))
    # On average the fitted model, whose noise has mean 1, lets as many young survive.
    mature = numbers[:, 2:].sum(axis=1).mean()
    error = 28 * ((fit.mu - sole.mu) * mature + fit.omega - sole.omega)
    assert abs(error) < 0.04  # leaving out σ²/2 would make it 0.18


def test_standard_errors_match_the_spread_of_repeated_fits(sole, history):
    luck = np.random.default_rng(2).lognormal(-(0.3**2) / 2, 0.3, (100, 60))
    table = pd.DataFrame(
        sole.fit_density_dependence(history(sole, [0.002] * 60, row), 0.002, 0) for row in luck
    )
    for name in ("mu", "omega"):
        assert table[f"{name}_se"].mean() / table[name].std() == pytest.approx(1, abs=0.25)


def test_a_data_frame_names_its_ages(sole):
    months = sole.simulate_months(0.02, months=240)
    table = months.xs(4, level="month").filter(like="age_")
    by_number = table.iloc[:, 2:].set_axis([2, 3, 4], axis=1)
    for numbers in (table, table.reset_index(), by_number):
        fit = sole.fit_density_dependence(numbers, 0.02)
        assert (fit.mu / sole.mu, fit.omega, fit.cohorts) == pytest.approx((1, sole.omega, 17))


def test_a_later_assessment_of_sole_is_consistent_with_the_paper(sole, stocks):
    rows = pd.read_csv(stocks / "assessments" / "sol.27.8ab" / "history.csv")
    numbers = 1000 * rows.pivot(index="year", columns="age", values="stock_n").loc[:, 3:]
    fit = sole.fit_density_dependence(numbers, 0.1 / 12, errors="normal")
    assert abs(fit.omega - 0.4805) < fit.omega_se < 0.02
    assert abs(fit.mu - 2.398e-11) < fit.mu_se


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t.to_numpy(), {}, "first_age"),
        (lambda t: t, {"first_age": 2}, "first column is age 0"),
        (lambda t: t.T.reset_index(drop=True), {}, "'1990' is not an age"),
        (lambda t: t.drop(index=1995), {}, "1996 follows 1994"),
        (lambda t: t.drop(columns=3), {}, "every age"),
        (lambda t: t.loc[:, :3], {}, "ages up to 4"),
        (lambda t: t.head(5), {}, "at least 6"),
        (lambda t: t.head(0), {}, "empty"),
        (lambda t: t.mask(t == t.loc[1992, 3]), {}, "row 3, age 3: nan"),
        (lambda t: t.astype(str) + " fish", {}, "not numbers"),
        (lambda t: t * 0, {}, "no spawners"),
        (lambda t: t * 0 + 1e6, {}, "does not vary"),
        (lambda t: t.mul(np.exp(np.arange(20) ** 2 / 20), axis=0), {}, "no cannibalism"),
        (lambda t: t, {"F": [0.01, 0.02]}, "list of 20"),
        (lambda t: t, {"errors": "gamma"}, "Choose from"),
    ],
)
def test_a_bad_table_is_named(sole, history, change, options, message):
    table = pd.DataFrame(history(sole, [0.01] * 20), index=range(1990, 2010))
    with pytest.raises(InputError, match=message):
        sole.fit_density_dependence(change(table), **{"F": 0.01} | options)
