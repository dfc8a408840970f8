"""The forecast against published ones: ICES's catch options, and Stock Synthesis's own."""

import json
from pathlib import Path

import pandas as pd
import pytest

import harvestfront as hf

CURVE = {"curve": "beverton_holt", "a": 1e5, "b": 1e4}
UNUSED_RATES = {"f_msy_lower": 0, "f_msy_upper": 2, "f_pa": 2, "f_lim": 2}
"""Given only so that no reference point has to be estimated."""


def read_case(stocks, name):
    folder = stocks.parent / "forecasts" / name
    if not folder.is_dir():
        pytest.skip("the official forecasts are not beside the stocks")
    settings = json.loads((folder / "settings.json").read_text())
    given = settings.get("history") or settings["report"]
    data = stocks.parent / given.removeprefix("shared/") if "/" in given else folder / given
    return settings, str(data), pd.read_csv(folder / "expected.csv")


@pytest.mark.parametrize(
    "name", ["sol.27.4-2021", "sol.27.4-2022", "sol.27.8ab-2021", "tur.27.4-2018"]
)
def test_every_option_of_an_ices_forecast_is_met(stocks, name):
    case, data, expected = read_case(stocks, name)
    F, year, trigger = case["interim"]["F"], case["advice_year"], case["B_trigger"]
    study = hf.Study(
        model={"kind": "age_structured", "data": data, "recruitment": CURVE}
        | {key: case[key] for key in ("fbar_ages", "plus_group")},
        decisions={"F": [0, 1]},
        simulation={"replicates": 2},
        targets=UNUSED_RATES | {"f_msy": 0.2, "b_lim": 1, "msy_b_trigger": trigger},
        forecast={
            "interim": "last_F" if isinstance(F, str) else {"F": F},
            "recruitment_years": case["recruitment"]["geometric_mean_of_years"],
            "biology_years": case["biology_years"],
            "selectivity_years": case["selectivity_years"],
        },
    )
    per_landings = case.get("catch_per_landings", 1)
    interim = expected[expected["option"] == "interim"].set_index(["year", "quantity"])["rebuilt"]
    for option, rows in expected[expected["option"] != "interim"].groupby("option"):
        target, value = rows.iloc[0][["target", "target_value"]]
        basis, changes, strategies = "it", {}, {}
        if target == "rule":
            basis, changes = "advice", {"targets.f_msy": value}
        elif target == "next_ssb":
            basis, changes = (
                "next SSB = B_pa",
                {"targets.b_pa": value, "targets.msy_b_trigger": 1e9},
            )
        elif target == "catch":
            basis, strategies = (
                f"quota={value / per_landings:.15g}",
                {"quota": value / per_landings},
            )
        else:
            F = interim[year - 1, "F"] if target == "interim_F" else value
            basis, strategies = f"F={F:.15g}", {"F": F}
        table = study.with_overrides(changes).catch_options([strategies] if strategies else [])
        row = table.set_index("basis").loc[basis]
        ours = {"F": row["F"], "catch": row["catch"] * per_landings}
        ours |= {"landings": row["yield"], "ssb": row["next_ssb"]}
        assert row["year"] == year
        assert row["ssb"] == pytest.approx(interim[year, "ssb"], rel=1e-6)
        for quantity, rebuilt in zip(rows["quantity"], rows["rebuilt"], strict=True):
            assert ours[quantity] == pytest.approx(rebuilt, rel=1e-5, abs=1e-9), (option, quantity)


@pytest.mark.parametrize("name", ["ss3-simple-3.24", "ss3-simple-3.30.25", "ss3-lingcod-north"])
def test_a_ramp_in_catch_gives_stock_synthesis_its_own_forecast(stocks, name):
    case, data, expected = read_case(stocks, name)
    published = expected.pivot(index="year", columns="quantity", values="published")
    study = hf.Study(
        model={"kind": "age_structured", "data": data, "ramp": "catch"},
        decisions={"F": [0, 1]},
        simulation={"replicates": 2},
        targets=UNUSED_RATES | {"f_msy": 0.1, "b_lim": 1, "spr": [40, 50]},
        forecast={},
    )
    fleets = list(study.model.fleet_shares)
    if fleets:  # the study's rate for a fleet is that of its most selected age
        by_age = pd.read_csv(Path(data).with_name("at_age.csv"))
        rates = by_age.groupby("fleet")["dead_sel"].max() * case["F_ofl_by_fleet"]
        ofl = {f"F_{fleet}": F for fleet, F in zip(fleets, rates, strict=True)}
    else:
        point = f"spr{100 * case['spr_target']:g}"
        ofl = {"F": study.reference_points().set_index("name").loc[point, "F"]}
    rule = {name: case["buffer_on_F"] * F for name, F in ofl.items()}
    rule |= {"B_trigger": 0.4 * case["ssb_virgin"], "B_cutoff": 0.1 * case["ssb_virgin"]}
    fixed = case.get("fixed_dead_catch_by_fleet", {}).values()
    interim = [{"catch": dict(zip(fleets, catches, strict=True))} for catches in fixed]
    for year in published.index[len(interim) :]:
        changes = {"forecast.interim": interim, "strategies": {"advice": rule, "ofl": ofl}}
        options = study.with_overrides(changes).catch_options()
        row, at_ofl = options.iloc[0], options.iloc[1]
        assert row["year"] == year
        assert [row["ssb"], row["catch"], at_ofl["catch"]] == pytest.approx(
            published.loc[year, ["ssb", "catch", "ofl"]].tolist(), rel=1e-3
        )
        interim.append({"strategy": "advice"})
