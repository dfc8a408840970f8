"""FLStock objects, and the choice among the objects of a file."""

import numpy as np
import pandas as pd
import pytest

from harvestfront.models.errors import InputError
from harvestfront.readers.formats import read_assessment
from harvestfront.readers.history import align

LAST_YEAR = {"average_years": 1}


def along(axis, factors):
    """A `spread` that repeats each slot along an axis, times its factors."""

    def spread(name, values):
        one = values.T[:, :, None, None, None, None]
        return np.concatenate([one * factor for factor in factors(name)], axis=axis)

    return spread


def test_a_stock_gives_its_settings_ssb_and_yield(saved, flstock, truth, opened):
    path = saved(flstock())
    stock, F = opened(path, **LAST_YEAR), truth.F[-1]
    assert (stock.table["fbar_ages"], stock.table["plus_group"]) == ([2, 4], True)
    assert stock.observed["ssb"] == pytest.approx(truth.ssb[:-1])
    landed = (truth.by_fleet * truth.kept * truth.landed_weight).sum(axis=0)[-1] / F
    state = stock.at(F[1:4].mean())
    ours = state.ssb_per_recruit[0], state.yield_per_recruit[0]
    assert ours == pytest.approx(truth.per_recruit(F, landed))
    assert read_assessment(path).unit.value == "t"
    assert not stock.warnings


def test_males_keep_their_own_mortality_and_do_not_spawn(saved, flstock, truth, opened):
    of_males = {"m": 2, "mat": 0, "stock.n": 0.5}
    stock = flstock(along(2, lambda name: (1, of_males.get(name, 1))), units=("F", "M"))
    both = opened(saved(stock), **LAST_YEAR)
    assert both.table["groups"] == pytest.approx({"female": 2 / 3, "male": 1 / 3})
    assert both.table["at_age"]["natural_mortality"] == [*truth.M[-1], *2 * truth.M[-1]]
    assert both.observed["ssb"] == pytest.approx(truth.ssb[:-1])


def test_iterations_give_their_median_with_a_warning(saved, flstock, truth, opened):
    path = saved(flstock(along(5, lambda name: (5, 1, 0.9) if name == "stock.n" else (1,))))
    assert read_assessment(path).tables["numbers"].values == pytest.approx(truth.N)
    assert "iterations" in opened(path).warnings


@pytest.mark.parametrize(("axis", "name"), [(3, "2 seasons"), (4, "2 areas")])
def test_seasons_and_areas_are_refused_by_name(saved, flstock, axis, name):
    with pytest.raises(InputError, match=name):
        read_assessment(saved(flstock(along(axis, lambda _: (1, 1)))))


def test_a_harvest_rate_is_not_read_as_f(saved, flstock):
    stock = flstock()
    stock.attributes["harvest"].attributes["units"] = "hr"
    with pytest.raises(InputError, match="harvest rates"):
        read_assessment(saved(stock))


def test_a_stock_without_results_is_refused(saved, flstock):
    stock = flstock(along(2, lambda name: (np.nan if name in ("harvest", "stock.n") else 1,)))
    with pytest.raises(InputError, match="harvest is empty"):
        read_assessment(saved(stock))


def test_gaps_in_the_range_are_filled_with_a_warning(saved, flstock, opened):
    stock = opened(saved(flstock(plusgroup=np.nan, minfbar=np.nan)))
    assert stock.table["plus_group"]
    assert stock.warnings == {"fbar_ages", "plus_group_range"}


def test_no_plus_group_in_the_range_or_the_numbers(saved, flstock, truth):
    truth.N[1:, -1] = (truth.N * np.exp(-truth.F - truth.M))[:-1, -2]
    assert read_assessment(saved(flstock(plusgroup=np.nan))).plus_group.value is False


def test_stocks_are_listed_and_chosen_by_name(saved, flstock):
    path = saved({"note": "x", "all": {"cod": flstock(), "sole": flstock(maxfbar=3)}})
    with pytest.raises(InputError, match="2 stocks: cod, sole"):
        read_assessment(path)
    assert read_assessment(path, stock="sole").fbar_ages.value == (2, 3)
    path = saved({"base": {"cod": flstock()}, "retro": (flstock(), flstock(maxfbar=5))})
    assert read_assessment(path, stock="retro/2").fbar_ages.value == (2, 5)


@pytest.mark.parametrize(
    ("objects", "said"),
    [({"a": 1, "b": "x"}, "It holds: a, b"), ({"genparms": {"nages": 3}}, "VPA")],
)
def test_a_file_with_no_assessment_says_what_it_holds(saved, objects, said):
    with pytest.raises(InputError, match=said):
        read_assessment(saved(objects))


def test_a_folder_is_its_r_file_unless_it_has_tables(saved, flstock, tmp_path):
    path = saved(flstock())
    (tmp_path / "readme.txt").write_text("The final run.\nSee the report.\n")
    assert read_assessment(tmp_path).paths == (path,)
    (tmp_path / "table.csv").write_text("age,m,mat,weight,sel\n1,0.2,0,1,1\n2,0.2,1,2,1\n")
    assert read_assessment(tmp_path).paths == (tmp_path / "table.csv",)


@pytest.mark.parametrize("file", ["ple4.RData", "ple4.rds", "ple4sex.RData"])
def test_real_stocks_give_flcore_s_ssb_and_fbar(stocks, file):
    folder = stocks.parent / "formats" / "flr"
    expected = pd.read_csv(folder / "expected.csv").query(f"stock == '{file.split('.')[0]}'")
    stock = read_assessment(folder / file)
    history = align(stock, stock.plus_group.value)
    assert history.ssb() == pytest.approx(expected["ssb"], rel=1e-9)
    for group, column in zip(history.split(), ("fbar", "fbar_male"), strict=False):
        assert group.fbar(stock.fbar_ages.value) == pytest.approx(expected[column], rel=1e-9)


def test_the_hidden_twin_that_macos_leaves_is_no_second_file(saved, flstock, truth):
    path = saved(flstock())
    path.with_name(f"._{path.name}").write_bytes(b"\x00\x05\x16\x07\x00\x02\x00\x00Mac OS X")
    assert read_assessment(path.parent).tables["numbers"].values == pytest.approx(truth.N)
