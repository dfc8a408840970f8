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
    [
        ({"a": 1, "b": "x"}, "It holds: a, b"),
        ({"genparms": {"nages": 3}}, "VPA"),
        ({"genparms": {"nsims": 3, "nboot": 9}}, "AGEPRO.*assessment that it started from"),
        ({"run": {"derived_quants": 1}}, "run is r4ss's list from SS_output.*Report.sso"),
        ({"dat": 1, "ctl": 1, "start": 1}, "r4ss's list of a model's input files.*Report.sso"),
    ],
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


@pytest.mark.parametrize("name", ["forecast-window.rds", "catch-weights-in-grams.rds"])
def test_a_forecast_window_or_other_units_give_the_plain_stock(invented, opened, name):
    stock, plain = opened(invented / name), opened(invented / "plain.rds")
    assert stock.observed["current_f"] == pytest.approx(0.56 / 3)
    assert stock.at(0.3).yield_ == pytest.approx(plain.at(0.3).yield_)
    assert stock.table["at_age"]["numbers"] == plain.table["at_age"]["numbers"]
    assert not stock.warnings


def extend(stock, years, **later):
    """Add years to a stock. Each slot gets its mean of three years, or what `later` makes of it."""
    for name, quant in stock.attributes.items():
        if name not in ("range", "class"):
            mean = quant.value[:, -3:].mean(axis=1, keepdims=True)
            added = later.get(name.replace(".", "_"), lambda x: x)(mean.repeat(years, axis=1))
            quant.value = np.concatenate([quant.value, added], axis=1)
            ages, labels, units = quant.attributes["dimnames"]
            labels = [*labels, *(str(int(labels[-1]) + i + 1) for i in range(years))]
            quant.attributes["dimnames"] = (ages, labels, units)
    return stock


def missing(values):
    return values * np.nan


def first_year_only(values):
    return np.concatenate([values[:, :1], missing(values[:, 1:])], axis=1)


NO_CATCH = dict.fromkeys(("catch", "landings", "catch_n", "landings_n", "discards_n"), missing)
SHARES = NO_CATCH | {"landings_n": lambda x: 0 * x + 0.9, "discards_n": lambda x: 0 * x + 0.1}


@pytest.mark.parametrize(
    ("years", "later"),
    [
        (3, SHARES | {"stock_n": missing}),
        (3, SHARES | {"stock_n": first_year_only}),
        (1, SHARES | {"landings_n": lambda x: 0 * x + 0.8}),
        (1, NO_CATCH | {"stock_n": missing}),
        (1, NO_CATCH | {"harvest": lambda x: x / x.max()}),
        (2, NO_CATCH | {"stock_n": first_year_only}),
    ],
)
def test_years_that_are_set_up_for_a_forecast_are_left_out(
    saved, flstock, truth, opened, years, later
):
    stock = opened(saved(extend(flstock(), years, **later)))
    assert stock.observed["current_f"] == pytest.approx(truth.F[-1, 1:4].mean())
    assert stock.table["at_age"]["numbers"] == pytest.approx(truth.N[-1])
    assert not stock.warnings


def test_projected_years_are_left_out_unless_the_study_says(saved, flstock, truth, opened):
    path = saved(extend(flstock(), 3, harvest=lambda x: x / 2))
    stock = opened(path)
    assert stock.observed["current_f"] == pytest.approx(truth.F[-1, 1:4].mean())
    assert "last_year" in stock.warnings
    assessed = opened(path, last_year=truth.years[-1] + 3)
    assert assessed.observed["current_f"] == pytest.approx(truth.F[-3:, 1:4].mean() / 2)


def relabel(stock, changes):
    """Multiply some slots by a factor, and give them another unit."""
    for name, (factor, unit) in changes.items():
        stock.attributes[name].value = stock.attributes[name].value * factor
        stock.attributes[name].attributes["units"] = unit
    return stock


@pytest.mark.parametrize(
    "changes",
    [
        {"stock.wt": (1000, "g")},
        {"landings.wt": (1e-3, "tonnes")},
        {"landings.wt": (1 / 0.45359237, "lb")},
        {"discards.n": (1000, "1")},
        {"catch.n": (1e-3, "10^6"), "landings.n": (1e-3, "millions"), "discards.n": (10, "100")},
        {"catch": (1000, "kg"), "landings": (1e-3, "1000 t")},
        {"stock.n": (1, "NA"), "catch": (1, "thousands * kg")},
    ],
    ids=str,
)
def test_slots_in_other_units_give_the_same_stock(saved, flstock, opened, changes):
    plain = opened(saved(flstock(), "plain.rdat"))
    path = saved(relabel(flstock(), changes))
    stock = opened(path)
    for name, values in plain.table["at_age"].items():
        assert stock.table["at_age"][name] == pytest.approx(values)
    assert (read_assessment(path).unit.value, stock.warnings) == ("t", set())


def test_a_label_that_the_values_contradict_is_not_followed(saved, flstock, truth, opened):
    path = saved(relabel(flstock(), {"landings.wt": (1, "g")}))
    assert read_assessment(path).tables["landings_weight"].values.max() > truth.weight.max()
    assert opened(path).warnings == {"units"}


def test_a_total_that_contradicts_the_units_leaves_the_unit_open(saved, flstock):
    path = saved(relabel(flstock(), {"stock.n": (1, "10^6"), "catch.n": (1, "10^6")}))
    assert read_assessment(path).unit.value is None


def test_a_yield_that_misses_the_stock_s_total_is_a_warning(saved, flstock, opened):
    assert opened(saved(relabel(flstock(), {"landings": (1000, "t")}))).warnings == {"checks.catch"}
    notes = read_assessment(saved(flstock())).notes
    assert "unchecked" not in {note.subject for note in notes}
    stock = relabel(flstock(), {"catch": (np.nan, "t"), "landings": (np.nan, "t")})
    assert "unchecked" in {note.subject for note in read_assessment(saved(stock)).notes}
