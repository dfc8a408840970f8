"""Mixed fisheries whose stocks discard, lack a peak, outlive their crash or have other units."""

import numpy as np
import pandas as pd
import pytest
from long_run_fishery import equilibrium, invented_fishery, partial_f

import harvestfront as hf
from harvestfront.outputs.fishery_tables import format_pgy_range

SMALL = {
    "objectives": ["yield", "lowest_msy_share"],
    "search": {"population": 8, "generations": 2},
    "simulation": {"years": 10, "replicates": 20},
}
EFFORTS = {"effort_fleet <0": (0, 2), "effort_fleet <1": (0, 2)}


def fishery_with(changes, **keys):
    """A study of two stocks and two fleets, with these changes to the first stock."""
    model = invented_fishery(2, 2)
    model["stocks"]["stock.0"] |= changes
    return hf.Study(model=model, decisions=EFFORTS, **SMALL | keys)


def test_discards_count_in_a_yield_that_is_catch_but_earn_nothing():
    model = invented_fishery(1, 2)
    stock, F = model["stocks"]["stock.0"], partial_f(model)[0]
    stock["at_age"] |= {"landed_fraction": [0.4] * 10, "numbers": [100] * 10}
    stock |= {"yield_is": "catch", "quota": {"F": 0.1}}
    model["fleets"] |= {"price": [3, 3], "landed_share": [0.2, 0.6]}
    study = hf.Study(model=model, decisions=EFFORTS, **SMALL)
    catch = equilibrium(stock, F.sum())[0][0]

    today = study.evaluate({"effort": 1}, ["yield", "revenue"]).iloc[0]
    np.testing.assert_allclose(today[["yield", "revenue"]].tolist(), [catch, 3 * 0.4 * catch])
    by_fleet = study.model.capabilities.fleet_outcomes({"effort": np.ones(1)})["yield"]
    np.testing.assert_allclose(list(by_fleet.values()), catch * F / F.sum())
    next_year = study.catch_options(by="fleet").query("basis == 'sq_E'")
    assert next_year["revenue"].sum() == pytest.approx(3 * 0.4 * next_year["catch"].sum())


def test_there_is_a_warning_if_only_the_fleets_know_of_discards():
    model = invented_fishery(1, 2)
    model["fleets"]["landed_share"] = [0.5, 0.5]
    notes = hf.MixedFishery(**model).capabilities.warnings()
    assert any("stock.0 (50%)" in note.text for note in notes)


def test_eggs_are_not_added_to_tonnes():
    study = fishery_with({"units": {"catch": "t", "stock": "eggs"}})
    with pytest.raises(hf.InputError, match=r"SSB of stock\.0 is in eggs"):
        study.evaluate({"effort": 1}, ["ssb"])
    front = study.run().front
    assert "ssb" not in front
    assert "ssb:stock.0" in front


@pytest.mark.parametrize("order", [["stock.0", "stock.1"], ["stock.1", "stock.0"]])
@pytest.mark.parametrize("in_file", [False, True])
def test_a_stock_in_kilograms_is_added_and_priced_in_tonnes(order, in_file, tmp_path):
    model = invented_fishery(2, 1)
    yields = [
        equilibrium(stock, F)[0][0]
        for stock, F in zip(model["stocks"].values(), model["fleets"]["F"], strict=True)
    ]
    tonnes, prices = np.multiply(yields, [1e-3, 1]), model["fleets"]["price"]
    model["stocks"]["stock.0"]["units"] = {"catch": "kg", "stock": "kg"}
    model["stocks"]["stock.1"]["units"] = {"catch": "t", "stock": "t"}
    model["stocks"] = {name: model["stocks"][name] for name in order}
    if in_file:
        pd.DataFrame(model["fleets"]).to_csv(tmp_path / "fleets.csv", index=False)
        model["fleets"] = str(tmp_path / "fleets.csv")
        model["stocks"]["stock.0"]["unit_factor"] = 1e-3
    else:
        model["units"] = {"catch": "t"}
    study = hf.Study(model=model, decisions={"effort": (0, 2)})
    found = study.evaluate({"effort": 1}, ["yield", "revenue"]).iloc[0]
    assert study.model.units.catch == "t"
    assert [found["yield"], found["revenue"]] == pytest.approx([tonnes.sum(), tonnes @ prices])


def without_a_peak(**keys):
    """A stock whose recruits never fall, and which is caught only after it has stopped growing."""
    at_age = invented_fishery(2, 2)["stocks"]["stock.0"]["at_age"]
    at_age["selectivity"] = [0] * 7 + [1] * 3
    recruitment = {"curve": "beverton_holt", "steepness": 1, "unfished_recruitment": 1000}
    return {"at_age": at_age, "recruitment": recruitment, "b_lim": 1} | keys


def test_a_yield_with_no_peak_has_no_highest_f():
    result = fishery_with(without_a_peak()).run()
    stock = result.tables["stocks"].iloc[0]
    assert stock["f_pgy_upper"] == stock["f_highest_allowed"] == np.inf
    assert result.tables["stock_curves"].query("stock == 'stock.0'")["F"].max() < 5
    assert "has no peak" in result.summary()
    assert format_pgy_range(stock).startswith("above ")
    (panel,) = result.figures()["stock_ranges"].axes
    assert "Its yield has no peak" in [text.get_text() for text in panel.texts]


def test_efforts_may_go_on_after_a_harvest_fraction_has_reached_one():
    study = fishery_with(without_a_peak(catch="fraction"))
    study = study.with_overrides({"model.fleets.F": [0.5, 0.3, 0.03, 0.02]})
    stock = invented_fishery(2, 2)["stocks"]["stock.1"]
    best = equilibrium(stock, 0.1)[0][0] / equilibrium(stock, np.linspace(0, 1, 2001))[0].max()
    common = study.run().run.fishery.within_bounds
    assert common.share == pytest.approx(best, rel=1e-3)
    assert set(common.strategy.values()) == {2}


def test_the_curves_follow_a_stock_past_the_crash_of_its_equilibrium():
    curve = {"curve": "hockey_stick", "a": 0.12, "b": 3000, "sigma": 0.3}
    ensemble = [curve | {"a": a} for a in np.geomspace(0.1, 1, 20)]
    study = fishery_with({"recruitment": curve | {"ensemble": ensemble}, "b_lim": 500})
    efforts = {"effort": np.linspace(0, 12, 25)}
    metrics = ["risk:stock.0"]
    evaluator = study.with_overrides({"decisions": {"effort": (0, 12)}})._setup.evaluator
    exact, read = (one.evaluate(efforts, metrics) for one in (evaluator, evaluator.interpolated()))
    assert exact["status:stock.0"][12] == hf.Status.EXTINCT
    assert exact[metrics[0]][12] < 0.9
    np.testing.assert_allclose(read[metrics[0]], exact[metrics[0]], atol=0.06)  # one replicate


def test_a_stock_that_cycles_is_named_with_the_cause():
    at_age = invented_fishery(2, 2)["stocks"]["stock.0"]["at_age"]
    at_age["natural_mortality"] = [0.9] * 10
    curve = {"curve": "ricker", "steepness": 6, "unfished_recruitment": 1000}
    with pytest.raises(hf.InputError, match=r"stock\.0 is unstable .* It cycles"):
        fishery_with({"at_age": at_age, "recruitment": curve, "b_lim": 1}).run()
