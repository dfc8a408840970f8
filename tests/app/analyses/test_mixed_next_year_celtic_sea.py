"""Next year's options against ICES's Fcube results and MixME's, for the Celtic Sea in 2021."""

import numpy as np
import pandas as pd
import pytest
from celtic_sea import COD, COD_FMSY, celtic_sea_study

pytestmark = pytest.mark.end_to_end

STOCHASTIC = [COD, "had.27.7b-k", "sol.27.7fg", "whg.27.7b-ce-k"]


@pytest.fixture(scope="module")
def folder(stocks):
    return stocks.parent / "mixed/celtic-sea-2020"


@pytest.fixture(scope="module")
def fcube(folder):
    """A function from `by` to that table, with ICES's extra scenario `cod_fmsy`."""
    study = celtic_sea_study(folder, share_quotas_as="F")
    cod_fmsy = study.with_overrides({f"model.stocks.{COD}.quota.F": COD_FMSY})

    def table(by):
        usual, other = (one.catch_options(start_year=2020, by=by) for one in (study, cod_fmsy))
        if by == "quota":
            return usual
        return pd.concat([usual, other[other["basis"] == COD].assign(basis="cod_fmsy")])

    return table


def test_the_effort_that_each_stock_allows_is_fcubes(stocks, folder, fcube):
    expected = pd.read_csv(folder / "expected_effort_by_stock.csv").dropna()
    found = fcube("quota").dropna(subset="absolute_quota_effort")
    both = expected.merge(found, on=["fleet", "stock"], how="outer")
    assert len(both) == len(expected) == len(found)
    np.testing.assert_allclose(both["absolute_quota_effort"], both["effort"], rtol=1e-10)


def test_each_fleets_effort_is_fcubes_in_every_scenario(stocks, folder, fcube):
    expected = pd.read_csv(folder / "expected_effort.csv").set_index(["scenario", "fleet"])
    found = fcube("fleet").set_index(["basis", "fleet"]).loc[expected.index]
    assert len(expected) == 7 * 24
    np.testing.assert_allclose(found["absolute_effort"], expected["effort"], rtol=1e-10)


def test_each_stocks_f_catch_and_ssb_are_fcubes(stocks, folder, fcube):
    columns = {
        (2020, "Fbar"): "previous_F",
        (2020, "catch"): "previous_catch",
        (2020, "ssb"): "previous_ssb",
        (2021, "Fbar"): "F",
        (2021, "catch"): "catch",
        (2021, "ssb"): "ssb",
        (2022, "ssb"): "next_ssb",
    }
    found = fcube("stock").set_index(["basis", "stock"])
    assert set(found["year"]) == {2021}
    expected = pd.read_csv(folder / "expected_stocks.csv")
    assert len(expected) > 250
    for row in expected.itertuples():
        rounding = 0.0
        if row.quantity == "Fbar" and row.stock in STOCHASTIC:
            rounding = 0.0005
        elif row.quantity != "Fbar" and not row.stock.startswith("nep"):
            rounding = 0.5
        value = found.loc[(row.scenario, row.stock), columns[row.year, row.quantity]]
        assert value == pytest.approx(row.value, rel=1e-10, abs=rounding, nan_ok=True), row


@pytest.mark.parametrize("scenario", ["min", "max", "min_without_cod"])
def test_quotas_in_tonnes_give_mixmes_efforts_catches_and_limiting_stocks(stocks, folder, scenario):
    quotas = pd.read_csv(folder / "coupled_quotas.csv").set_index(["fleet", "stock"])
    tonnes = quotas.groupby("stock")["quota"].sum().round()
    changes = {f"model.stocks.{stock}.quota": {"catch": catch} for stock, catch in tonnes.items()}
    changes[f"model.stocks.{COD}.quota"]["limits"] = scenario != "min_without_cod"
    study = celtic_sea_study(folder, with_lobsters=False).with_overrides(changes)
    basis = scenario.removesuffix("_without_cod")
    fleets, catches = (
        study.catch_options(by=by).query(f"basis == '{basis}'") for by in ("fleet", "catch")
    )
    expected = pd.read_csv(folder / "expected_coupled.csv").query(f"scenario == '{scenario}'")
    pairs = pd.MultiIndex.from_frame(expected[["fleet", "stock"]])
    found = catches.set_index(["fleet", "stock"]).reindex(pairs)
    efforts = fleets.set_index("fleet").loc[expected["fleet"], "absolute_effort"]
    np.testing.assert_allclose(efforts, expected["effort"], rtol=1e-7)
    np.testing.assert_allclose(found["catch"].fillna(0), expected["catch"], rtol=1e-7)
    assert found["is_limiting"].eq(True).tolist() == expected["limiting"].tolist()
    found = found.reindex(quotas.index)
    np.testing.assert_allclose(found["quota"].fillna(0), quotas["quota"], rtol=1e-7)
