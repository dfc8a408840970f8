"""Forms that published TAF folders take, each against the same stock in full tables."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import harvestfront as hf
from harvestfront.readers.formats import read_assessment

YEARS, AGES = pd.Index(range(2001, 2016), name="Year"), ["1", "2", "3", "4+"]
MATURITY, LANDED = [0, 0.5, 1, 1], np.array([0.2, 0.7, 1, 1])
F, WEIGHT = np.array([0.1, 0.3, 0.4, 0.4]), np.array([0.3, 1, 2, 3])


@pytest.fixture
def folder(tmp_path):
    numbers = np.full((len(YEARS), 4), 500.0)
    numbers[:, 0] = np.random.default_rng(1).lognormal(7, 0.4, len(YEARS))
    for year in range(1, len(YEARS)):
        left = numbers[year - 1] * np.exp(-F - 0.2)
        numbers[year, 1:] = left[0], left[1], left[2] + left[3]
    catch = numbers * F / (F + 0.2) * (1 - np.exp(-F - 0.2))
    tables = {"natage": numbers, "fatage": F, "natmort": 0.2, "maturity": MATURITY}
    tables |= {"wstock": WEIGHT, "latage": catch * LANDED, "datage": catch * (1 - LANDED)}
    (tmp_path / "taf").mkdir()
    for name, values in tables.items():
        frame = pd.DataFrame(np.broadcast_to(values, numbers.shape), YEARS, AGES)
        frame.to_csv(tmp_path / "taf" / f"{name}.csv")
    return tmp_path / "taf"


def columns(cli, folder, *options):
    done = cli("new", "x", "--data", folder, *options)
    assert done.code == 0, done.err
    return hf.load_study("x").model.at_age


@pytest.mark.parametrize("text", ["1,2,3,4+\n0,.5,1,1\n", '"",1,2,3,4+\n"1",0,.5,1,1\n'])
def test_one_row_without_a_year_serves_for_every_year(cli, folder, text):
    (folder / "maturity.csv").write_text(text, encoding="utf-8")
    assert columns(cli, folder)["maturity"] == pytest.approx(MATURITY)


@pytest.mark.parametrize("header", [AGES[:2], AGES])
def test_discards_may_stop_at_the_last_age_that_has_any(cli, folder, header):
    discards = pd.read_csv(folder / "datage.csv", index_col=0)[AGES[:2]]
    discards.reindex(columns=header).to_csv(folder / "datage.csv", na_rep="NA")
    assert columns(cli, folder)["landed_fraction"] == pytest.approx(LANDED)


@pytest.mark.parametrize("key", ["model.files.maturity", "model.at_age.maturity"])
def test_the_advice_on_a_missing_m_and_ogive_works(cli, folder, key):
    for name in ("natmort.csv", "maturity.csv"):
        (folder / name).unlink()
    refusal = cli("new", "x", "--data", folder).err
    assert "model.natural_mortality=" in refusal
    assert "model.files.maturity=[" in refusal
    found = columns(cli, folder, "--set=model.natural_mortality=0.2", f"--set={key}={MATURITY}")
    assert found["maturity"] == pytest.approx(MATURITY)


def test_a_study_is_fitted_with_its_own_spawning_time(cli, folder):
    columns(cli, folder, "--set=model.spawning_time=0.5")
    numbers = pd.read_csv(folder / "natage.csv", index_col=0).to_numpy()
    ssb = numbers @ (WEIGHT * MATURITY * np.exp(-0.5 * (F + 0.2)))
    pairs = pd.DataFrame({"ssb": ssb[:-1], "recruits": numbers[1:, 0]})
    expected = hf.fit_recruitment(pairs, "ricker")["a"][0]
    for study in ("x", Path("x/study.toml")):
        assert hf.fit_recruitment(study, "ricker")["a"][0] == pytest.approx(expected)


def test_a_folder_stands_for_its_one_saved_stock(stocks, tmp_path):
    shutil.copy(stocks.parent / "formats/flr/ple4.rds", tmp_path)
    (tmp_path / "README.txt").write_text("The key run.", encoding="utf-8")
    assert read_assessment(tmp_path).paths == (tmp_path / "ple4.rds",)


@pytest.mark.parametrize("name", ["model/Report.sso", "model/fit.RData", "output/stock.rds"])
def test_a_saved_assessment_in_a_subfolder_is_named(cli, tmp_path, name):
    (tmp_path / "taf" / name).parent.mkdir(parents=True)
    (tmp_path / "taf" / name).touch()
    assert name in cli("new", "x", "--data", tmp_path / "taf").err
