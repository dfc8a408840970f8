"""The uncertainty of SAM and FLSAM fits, of iterations, and of Stock Synthesis."""

import numpy as np
import pandas as pd
import pytest

from harvestfront.models.errors import InputError
from harvestfront.models.registry import build_model
from harvestfront.starter.from_data import study_from_data
from harvestfront.study import model_uncertainty

FROM_FILE = {"assessment_error": "file"}
SD_OF_SERIES = 0.15


def first_years(stock, **changes):
    """The SSB of the first two years, as years × replicates, at the current F."""
    model = build_model(stock.table).replace(changes)
    draws = model.draw(2, 1000, np.random.default_rng(1))
    return model.simulate({"F": np.array([stock.observed["current_f"]])}, draws, 2, "initial").ssb[
        0
    ]


@pytest.fixture
def uncertain_fit(sam_fit):
    """The fit with independent errors: a variance of 0.04 for log numbers and 0.09 for log F."""
    states, report = sam_fit["pl"], sam_fit["sdrep"]
    report["sd"] = np.full(len(report["value"].value), SD_OF_SERIES)
    report["estY"] = np.r_[states["logN"][:, -1], states["logF"][:, -1]]
    report["covY"] = np.diag([0.04] * 5 + [0.09] * 7)
    return sam_fit


def test_sams_states_of_f_become_the_error_of_fbar(saved, uncertain_fit, truth, opened):
    stock = opened(saved({"fit": uncertain_fit}), **FROM_FILE)
    # Over the ages 2 to 4, each fleet has a state of its own for each age.
    parts = truth.by_fleet[:, -1, 1:4]
    of_fbar = 0.09 * ((parts / parts.sum()) ** 2).sum()
    found = stock.table["assessment_error"]["covariance"]
    assert np.array(found) == pytest.approx(np.diag([0.04] * 5 + [of_fbar]), rel=1e-5)
    upper = truth.ssb * np.exp(1.96 * SD_OF_SERIES)
    assert stock.observed["history"]["ssb_upper"] == pytest.approx(upper, rel=1e-4)


def test_a_year_without_a_covariance_has_the_fits_sigma(saved, uncertain_fit, truth, opened):
    keys = {"last_year": truth.years[-3], "fbar_ages": [3, 4]}
    stock = opened(saved({"fit": uncertain_fit}), **FROM_FILE, **keys)
    assert stock.table["assessment_error"]["sigma"] == SD_OF_SERIES
    assert "F_lower" not in stock.observed["history"]


@pytest.mark.parametrize(("value", "said"), [(-0.04, "not positive"), (np.nan, "missing values")])
def test_a_bad_covariance_stops_only_what_needs_it(
    saved, uncertain_fit, opened, tmp_path, value, said
):
    uncertain_fit["sdrep"]["covY"][2, 2] = value
    path = saved({"fit": uncertain_fit})
    assert "assessment_error" not in opened(path).table
    with pytest.raises(InputError, match=f"{said}.*sigma = 0.2"):
        opened(path, **FROM_FILE)
    new = study_from_data(path, tmp_path / "new")
    assert "assessment_error = { sigma = 0.2 }" in new.text
    assert any(note.level == "warning" and said in note.text for note in new.notes)


def test_a_fit_without_errors_cannot_give_them(saved, sam_fit, opened):
    with pytest.raises(InputError, match="no sd of the SSB"):
        opened(saved({"fit": sam_fit}), **FROM_FILE)


def test_iterations_keep_each_groups_numbers_and_their_f(saved, flstock, opened, monkeypatch):
    factors = {"stock.n": [[0.5, 1, 2], [0.8, 1, 1.1]], "harvest": [[1.5, 1, 0.6]] * 2}

    def spread(name, values):
        by_group = np.array(factors.get(name, [[1], [1]]))
        return values.T[:, :, None, None, None, None] * by_group[:, None, None, :]

    path = saved(flstock(spread, units=("F", "M")))
    stock = opened(path, **FROM_FILE)
    expected = [[0.5] * 5 + [0.8] * 5 + [1.5], [1] * 11, [2] * 5 + [1.1] * 5 + [0.6]]
    assert stock.table["assessment_error"]["iterations"] == expected
    assert "iterations" not in stock.warnings
    monkeypatch.setattr(model_uncertainty, "_MOST_ITERATIONS", 2)
    assert opened(path, **FROM_FILE).table["assessment_error"]["iterations"] == expected[::2]


@pytest.mark.parametrize(
    ("file", "keys", "own"),
    [
        ("formats/sam/nscod-fit.RData", {}, 0.10969),
        ("formats/sam/nscod-fit.RData", {"last_year": 2014}, 0.099695),
        ("formats/sam/mack-fit.RData", {}, 0.17392),
        ("formats/sam/mack-fit.RData", {"last_year": 2015}, 0.12925),
        ("faults/real/herring-flsam", {}, 0.12437),
        ("forecasts/uncertainty/plaice-25-iterations.rds", {}, 0.0898),
    ],
)
def test_the_spread_of_the_last_ssb_is_the_fits_own(stocks, opened, file, keys, own):
    stock = opened(stocks.parent / file, **FROM_FILE, **keys, resample=True)
    assert "sigma" not in stock.table["assessment_error"]
    assert np.log(first_years(stock)[0]).std() == pytest.approx(own, rel=0.03)


def test_each_replicate_of_plaice_has_the_ssb_of_an_iteration(stocks, opened):
    folder = stocks.parent / "forecasts" / "uncertainty"
    stock = opened(folder / "plaice-25-iterations.rds", **FROM_FILE, resample=True)
    own = pd.read_csv(folder / "plaice-iterations.csv")["ssb_2017"]
    assert np.sort(first_years(stock)[0])[::40] == pytest.approx(np.sort(own), rel=1e-5)
    assert stock.observed["history"]["ssb_lower"][-1] == pytest.approx(own.quantile(0.025))


@pytest.mark.parametrize(
    ("folder", "cv", "next_year"),
    [("simple-3.24", 1245.68 / 5620.62, 0.2521), ("herring", 95125.7 / 779999, 0.1344)],
)
def test_stock_synthesis_gives_its_own_sigma(stocks, opened, folder, cv, next_year):
    stock = opened(stocks.parent / "formats" / "ss3" / folder, **FROM_FILE)
    ssb = first_years(stock, management={"initial_F": stock.observed["current_f"]})
    expected = [np.sqrt(np.log1p(cv**2)), next_year]
    assert np.log(ssb).std(axis=1) == pytest.approx(expected, rel=0.03)
