"""An FLStock beside the fit that holds its numbers and F."""

import numpy as np
import pytest

from harvestfront.models.errors import InputError
from harvestfront.readers.formats import read_assessment
from harvestfront.readers.history import align


@pytest.fixture
def input_stock(flstock):
    """Makes the stock without numbers and F, and with its catches times a factor."""

    def make(factor=1.0):
        factors = dict.fromkeys(("catch.n", "landings.n", "discards.n"), factor)
        factors |= {"stock.n": np.nan, "harvest": np.nan}
        return flstock(lambda name, x: x.T[:, :, None, None, None, None] * factors.get(name, 1))

    return make


@pytest.fixture
def f_factor(truth):
    """The F that is read from a file or folder, as a multiple of the true one."""

    def read(path, stock=None):
        F = read_assessment(path, stock=stock).tables["fishing_mortality"].values
        return round(F[-1, -1] / truth.F[-1, -1], 9)

    return read


def test_a_stock_and_its_fit_in_one_workspace(saved, input_stock, flr_fit, truth, opened):
    stock = opened(saved({"stk": input_stock(), "fit": flr_fit()}))
    assert stock.observed["ssb"] == pytest.approx(truth.ssb[:-1])
    assert not stock.warnings


@pytest.mark.parametrize("given", [".", "stk.rdat", "fit.rdat"])
def test_in_one_folder_either_file_finds_the_other(saved, input_stock, flr_fit, tmp_path, given):
    files = saved(input_stock(), "stk.rdat"), saved(flr_fit(), "fit.rdat")
    saved({"notes": "x"}, "other.rdat")
    assert read_assessment(tmp_path / given).paths == files


def test_each_stock_gets_its_own_fit(saved, input_stock, flr_fit, f_factor):
    objects = {"cod": input_stock(), "sole": input_stock(0.7), "a": flr_fit(0.65), "b": flr_fit()}
    path = saved(objects)
    assert (f_factor(path, "cod"), f_factor(path, "sole")) == (1, 0.65)
    with pytest.raises(InputError, match="2 stocks: cod, sole"):
        read_assessment(path)


def test_the_user_is_asked_only_if_several_fits_would_do(saved, input_stock, flr_fit, f_factor):
    objects = {"stk": input_stock(), "base": flr_fit(), "retro": (flr_fit(1.2, peel=1),)}
    assert f_factor(saved(objects)) == 1
    path = saved(objects | {"trial": flr_fit(1.1)})
    with pytest.raises(InputError, match=r"base, trial\. Choose one with --stock stk\+base"):
        read_assessment(path)
    assert (f_factor(path, "stk+trial"), f_factor(path, "trial")) == (1.1, 1.1)


def test_the_sum_of_a_stock_and_its_fit_is_no_second_stock(saved, input_stock, flstock, flr_fit):
    path = saved({"stk": input_stock(), "fit": flr_fit(), "assessed": flstock()})
    assert read_assessment(path).stock == "assessed"


def test_a_fit_replaces_a_stock_s_older_results_unless_told_not_to(
    saved, flstock, flr_fit, f_factor
):
    path = saved({"stk": flstock(), "fit": flr_fit(1.1)})
    assert (f_factor(path), f_factor(path, "stk+none")) == (1.1, 1)
    assert "assumed" in {n.level for n in read_assessment(path).notes if n.subject == "fit"}
    for others in ({"fit": flr_fit(1.1, peel=2)}, {"a": flr_fit(1.1), "b": flr_fit(1.2)}):
        assert f_factor(saved({"stk": flstock()} | others)) == 1


def test_the_fit_of_another_stock_is_refused(saved, input_stock, flr_fit):
    with pytest.raises(InputError, match="do not give the stock's catches"):
        read_assessment(saved({"stk": input_stock(5), "fit": flr_fit()}))


def test_a_fit_alone_says_what_it_needs(saved, flr_fit):
    with pytest.raises(InputError, match=r"a4aFit fit.*its FLStock"):
        read_assessment(saved(flr_fit()))


def test_a_fit_may_run_a_year_beyond_its_stock(saved, input_stock, flr_fit, truth, opened):
    stock = input_stock()
    for name, quant in stock.attributes.items():
        if name not in ("range", "class"):
            ages, years, units = quant.attributes["dimnames"]
            quant.value, quant.attributes["dimnames"] = (
                quant.value[:, :-1],
                (ages, years[:-1], units),
            )
    path = saved({"stk": stock, "fit": flr_fit()})
    both = opened(path)
    assert both.observed["current_f"] == pytest.approx(truth.F[-2, 1:4].mean())
    assert both.table["at_age"]["numbers"] == pytest.approx(truth.N[-1])
    ssb = align(read_assessment(path), True).ssb()
    assert ssb[-1] == pytest.approx(truth.ssb[-1] * 1.1**-1 * np.linspace(0.9, 1.1, 12)[-2])


def test_the_fleets_of_a_fit_are_added_up(saved, input_stock, flr_fit, truth, f_factor):
    fit = flr_fit()
    fit.attributes["harvest"].value = truth.by_fleet.T[:, :, None, None, :, None]
    assert f_factor(saved({"stk": input_stock(), "fit": fit})) == 1


def test_a_new_study_keeps_its_choice_among_a_folder_s_files(saved, input_stock, flr_fit, cli):
    saved(input_stock(), "stk.rdat")
    saved({"fit": flr_fit()}, "a.rdat")
    folder = saved({"fit": flr_fit(1.1)}, "b.rdat").parent
    assert cli("new", "x", "--data", folder, "--stock", "stk+b.rdat/fit").code == 0
    assert sorted(file.name for file in (folder / "x/data").iterdir()) == ["b.rdat", "stk.rdat"]
    assert cli("refpoints", "x").code == 0


def test_an_unreadable_file_in_the_folder_is_a_warning(saved, flstock, opened):
    path = saved(flstock())
    path.with_name("fit.rds").write_bytes(b"X\n\0\0\0\2")
    assert opened(path.parent).warnings == {"unused"}


def test_a_real_flsam_fit_gives_its_own_results(real_files):
    history = align(read_assessment(real_files / "herring-flsam"), True)
    assert history.years[-1] == 2012
    assert history.ssb()[-1] == pytest.approx(2_247_280, rel=1e-6)
    assert history.fbar((2, 6))[-1] == pytest.approx(0.097773, rel=1e-5)


def test_a_real_a4a_fit_gives_its_own_f(stocks, opened):
    stock = opened(stocks.parent / "mixed/as-found/stocks/mon.27.78abd.RData")
    assert stock.observed["current_f"] == pytest.approx(0.219383, rel=1e-5)
