"""Each fleet's part of F, worked out by hand, and what is said about untidy tables."""

import io
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from harvestfront.models.errors import InputError
from harvestfront.problems.settings import Past
from harvestfront.study.fleet_keys import StockFacts
from harvestfront.study.fleet_shares import resolve_fleets

CATCHES = """fleet,metier,year,stock,landings,discards,value
trawl,a,2015,cod,900,0,900
trawl,a,2018,cod,40,10,80
trawl,a,2019,cod,30,20,60
trawl,b,2019,cod,50,0,160
gillnet,c,2018,cod,30,0,90
gillnet,c,2019,cod,20,0,60
trawl,a,2019,sole,0,10,0
gillnet,c,2018,sole,20,0,200
gillnet,c,2019,sole,10,0,100
trawl,a,2019,megrim,60,0,60
pots,d,2015,cod,1,0,1
"""
EFFORT = "fleet,year,effort\ntrawl,2018,100\ntrawl,2019,120\ngillnet,2018,10\ngillnet,2019,10\n"


def stock(F, catch, landings=None, unit=None, years=(2018, 2019)):
    history = Past(year=years, F=(F, F), catch=catch, landings=landings or catch)
    return StockFacts(F, history, unit)


STOCKS = {"cod": stock(0.6, (80, 120), (70, 100)), "sole": stock(0.2, (20, 20))}


def table(text):
    return pd.read_csv(io.StringIO(text))


def resolve(catches=CATCHES, stocks=STOCKS, **keys):
    keys = {key: table(v) if key in ("effort", "fleets") else v for key, v in keys.items()}
    return resolve_fleets(({"catches": table(catches)} if catches else {}) | keys, stocks, Path())


def column(resolved, name):
    pairs = zip(resolved.columns["fleet"], resolved.columns["stock"], strict=True)
    return {" ".join(pair): v for pair, v in zip(pairs, resolved.columns[name], strict=True)}


def by_pair(*values):
    names = ("trawl cod", "gillnet cod", "trawl sole", "gillnet sole")
    return pytest.approx(dict(zip(names, values, strict=True)))


def said(resolved, subject, level=None):
    notes = [n for n in resolved.notes if n.subject == subject and level in (None, n.level)]
    return " ".join(note.text for note in notes)


def test_f_is_shared_by_catch_and_quota_by_landings_over_the_last_three_years():
    resolved = resolve(effort=EFFORT)
    assert column(resolved, "F") == by_pair(0.45, 0.15, 0.05, 0.15)
    assert column(resolved, "quota_share") == by_pair(120 / 170, 50 / 170, None, 1)
    assert column(resolved, "landed_share") == by_pair(0.8, 1, 0, 1)
    assert column(resolved, "price") == by_pair(2.5, 3, 10, 10)
    assert column(resolved, "effort") == by_pair(110, 10, 110, 10)
    assert "megrim has rows" in said(resolved, "unassessed")
    assert "20% of the fleets' catch" in said(resolved, "unassessed")
    assert "pots" in said(resolved, "fleets")
    assert "cod 100%, sole 100%" in said(resolved, "coverage")
    assert not [note for note in resolved.notes if note.level == "warning"]


def test_other_years_give_other_shares_and_keep_the_groups_valid():
    resolved = resolve(share_years=1, groups={"static": ["gillnet", "pots"]})
    F = column(resolved, "F")
    assert F.pop("pots cod") == 0
    assert by_pair(0.5, 0.1, 0.1, 0.1) == F
    with pytest.raises(InputError, match="no fleet of the DataFrame catches this stock in 2015"):
        resolve(share_years=[2014, 2016])


@pytest.mark.parametrize("value", ["0", "-9", "NA", "16000"])
def test_an_unusable_price_gives_way_to_the_fleet_s_own(value):
    resolved = resolve(CATCHES.replace("50,0,160", f"50,0,{value}"))
    assert column(resolved, "price") == by_pair(2, 3, 10, 10)
    assert "29% of the landings of cod have no usable price" in said(resolved, "prices", "warning")


def test_a_stock_without_any_price_is_named():
    resolved = resolve(CATCHES.replace(",200\n", ",0\n").replace(",100\n", ",0\n"))
    assert column(resolved, "price") == by_pair(2.5, 3, None, None)
    assert "No price above 0 is given for sole" in said(resolved, "prices", "warning")


def test_a_table_that_lacks_most_of_a_catch_warns_or_leaves_it_to_other_fleets():
    stocks = STOCKS | {"sole": stock(0.2, (80, 80))}
    assert "only 25% of the assessed catch of sole" in said(resolve(stocks=stocks), "coverage")
    resolved = resolve(stocks=stocks, missing_catch="other_fleet")
    F = column(resolved, "F")
    assert F.pop("other fleets sole") == pytest.approx(0.15)
    assert by_pair(0.45, 0.15, 0.0125, 0.0375) == F
    assert column(resolved, "quota_share")["gillnet sole"] == pytest.approx(0.25)
    assert not said(resolved, "coverage", "warning")


def test_landings_alone_are_compared_with_the_assessment_s_landings():
    resolved = resolve(CATCHES.replace("discards", "vessels"))
    assert "cod 100%" in said(resolved, "coverage")
    assert "no discards of cod (15%)" in said(resolved, "discards", "warning")


def test_different_last_years_are_named():
    stocks = STOCKS | {"sole": stock(0.2, (20, 20), years=(2017, 2018))}
    assert "but not that of sole (2018)" in said(resolve(stocks=stocks), "last_year", "warning")


@pytest.mark.parametrize(("unit", "level"), [("kg", "found"), (None, "warning")])
def test_a_stock_in_kilograms_is_converted(unit, level):
    stocks = {"cod": replace(STOCKS["cod"], unit="t"), "sole": stock(0.2, (2e4, 2e4), unit=unit)}
    resolved = resolve(stocks=stocks)
    assert (resolved.unit, resolved.unit_factors) == ("t", {"sole": pytest.approx(0.001)})
    assert "sole" in said(resolved, "units", level)
    assert "sole 100%" in said(resolved, "coverage")


@pytest.mark.parametrize("title", ["landings", "landings (kg)"])
def test_a_table_in_kilograms_gives_prices_per_tonne(title):
    rows = table(CATCHES).eval("landings = 1000 * landings").eval("discards = 1000 * discards")
    stocks = {name: replace(one, unit="t") for name, one in STOCKS.items()}
    resolved = resolve(rows.rename(columns={"landings": title}).to_csv(index=False), stocks)
    assert (resolved.unit, resolved.unit_factors) == ("t", {})
    assert column(resolved, "price") == by_pair(2.5, 3, 10, 10)


def test_a_stock_with_only_an_abundance_has_the_share_that_is_caught():
    stocks = STOCKS | {"megrim": StockFacts(None, None, None, abundance_biomass=300)}
    assert column(resolve(stocks=stocks), "F")["trawl megrim"] == pytest.approx(60 / 2 / 300)
    with pytest.raises(InputError, match="Check their units"):
        resolve(stocks=STOCKS | {"megrim": StockFacts(None, None, None, abundance_biomass=3)})


def test_a_stock_that_the_table_lacks_gets_the_nearest_name_and_can_be_renamed():
    stocks = {"cod": STOCKS["cod"], "soles": STOCKS["sole"]}
    with pytest.raises(InputError, match=r"model\.stocks\.soles: .* Did you mean 'sole'\?"):
        resolve(stocks=stocks)
    assert "gillnet soles" in column(resolve(stocks=stocks, stock_names={"sole": "soles"}), "F")


def test_a_misspelt_stock_in_one_row_is_an_error_until_it_is_confirmed():
    catches = CATCHES.replace("2018,sole", "2018,sloe")
    with pytest.raises(InputError, match=r"gillnet catches 'sloe'.* Did you mean 'sole'\?"):
        resolve(catches)
    assert "sloe (is it sole?)" in said(resolve(catches, unassessed=["sloe"]), "unassessed")


def test_fleets_in_only_one_table_are_an_error_only_if_they_look_like_a_slip():
    with pytest.raises(InputError, match=r"'gilnet' is not in .* Did you mean 'gillnet'\?"):
        resolve(effort=EFFORT.replace("gillnet", "gilnet"))
    resolved = resolve(effort=EFFORT.replace("gillnet", "gillnetters"))
    assert column(resolved, "effort") == by_pair(110, None, 110, None)
    assert "no effort for gillnet" in said(resolved, "effort", "warning")
    assert "no catches: gillnetters" in said(resolved, "effort", "found")


def test_a_table_of_partial_f_is_used_as_it_is_with_its_metiers_added():
    fleets = """fleet,metier,stock,F,price,group,quota_share (%)
trawl,a,cod,0.1,2,towed,20
trawl,b,cod,0.3,4,towed,50
gillnet,c,cod,0.2,-1,,30
trawl,a,sole,0.1,9,towed,
gillnet,c,sole,0.3,10,,
gillnet,c,megrim,0.3,10,,
"""
    resolved = resolve(None, fleets=fleets)
    assert column(resolved, "F") == by_pair(0.4, 0.2, 0.1, 0.3)
    assert column(resolved, "price") == by_pair(3.5, None, 9, 10)
    assert column(resolved, "quota_share") == by_pair(0.7, 0.3, None, None)
    assert resolved.columns["group"] == ["towed", None, "towed", None]
    assert "F of sole adds up to 0.4" in said(resolved, "coverage", "warning")
