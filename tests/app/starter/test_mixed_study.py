"""`new` on a folder of several assessments and the catches of their fleets."""

import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import harvestfront as hf
from harvestfront.models.errors import InputError
from harvestfront.starter.from_data import study_from_data
from harvestfront.starter.mixed_study import is_mixed_fishery, mixed_study_from_data
from harvestfront.study.bundled import bundled_studies

BUNDLED = bundled_studies()["mixed-fishery"]


@pytest.fixture
def data(tmp_path):
    """A working group's folder, whose stocks have codes with dots, and files in a subfolder."""
    folder = tmp_path / "group"
    (folder / "stocks").mkdir(parents=True)
    catches = (BUNDLED / "catches.csv").read_text(encoding="utf-8")
    catches = catches.replace(",cod,", ",cod.27.7e-k,").replace(",sole,", ",sol.27.7fg,")
    (folder / "Catch by fleet.csv").write_text(catches, encoding="utf-8")
    shutil.copyfile(BUNDLED / "effort.csv", folder / "kw.csv")
    shutil.copyfile(BUNDLED / "cod.csv", folder / "stocks/cod.27.7e-k.csv")
    shutil.copyfile(BUNDLED / "sole.csv", folder / "stocks/sol_2024.csv")
    return folder


def written(data, changes=None):
    study = mixed_study_from_data(data, Path("mine"), changes)
    return tomllib.loads(study.text), study


def test_only_several_assessments_with_catches_by_fleet_are_a_mixed_fishery(data):
    assert is_mixed_fishery(data, {})
    assert not is_mixed_fishery(data, {"model.stock": "cod"})
    assert not is_mixed_fishery(data / "stocks", {})
    (data / "stocks/sol_2024.csv").unlink()
    assert not is_mixed_fishery(data, {})


def test_each_stock_has_the_keys_that_it_would_have_alone(data):
    keys, study = written(data)
    alone = tomllib.loads(study_from_data(data / "stocks/cod.27.7e-k.csv", Path("cod")).text)
    expected = alone["model"] | {"data": "data/stocks/cod.27.7e-k.csv", "b_lim": "provisional"}
    del expected["kind"]
    assert keys["model"]["stocks"]["cod.27.7e-k"] == expected
    assert keys["model"]["stocks"]["sol.27.7fg"]["data"] == "data/stocks/sol_2024.csv"
    assert keys["model"]["effort"] == "data/kw.csv"
    assert keys["objectives"] == ["revenue", "lowest_msy_share", "effort_change"]
    assert len(keys["decisions"]) == 6
    assert len(study.files) == 4
    summary = "\n".join(study.summary)
    assert "sol_2024.csv is taken to be the stock sol.27.7fg" in summary
    assert "was found: haddock, plaice and squid" in summary


def test_stocks_may_be_folders_of_tables_or_sheets_beside_a_table_of_partial_f(tmp_path):
    for name in ("cod", "sole"):
        history = pd.read_csv(BUNDLED / f"{name}.csv", comment="#")
        (tmp_path / name).mkdir()
        for quantity in ("stock_n", "harvest", "m", "mat", "stock_wt"):
            wide = history.pivot(index="year", columns="age", values=quantity)
            wide.to_csv(tmp_path / name / f"{quantity}.csv")
    (tmp_path / "fleets.csv").write_text("fleet,cod,sole\ntrawl,0.5,0.07\nnets,0.1,0.3\n")
    assert is_mixed_fishery(tmp_path, {})
    keys, _ = written(tmp_path)
    assert {name: one["data"] for name, one in keys["model"]["stocks"].items()} == {
        "cod": "data/cod",
        "sole": "data/sole",
    }
    assert (keys["model"]["fleets"], keys["objectives"][0]) == ("data/fleets.csv", "yield")


def test_a_stock_without_catches_is_left_out_unless_its_name_is_a_slip(data):
    shutil.copyfile(BUNDLED / "plaice.csv", data / "stocks/cod.27.7a.csv")
    keys, study = written(data)
    assert list(keys["model"]["stocks"]) == ["cod.27.7e-k", "sol.27.7fg"]
    assert "cod.27.7a.csv is left out" in "\n".join(study.summary)
    (data / "stocks/cod.27.7a.csv").rename(data / "stocks/plaise.csv")
    with pytest.raises(InputError, match=r"no stock 'plaise'\. Did you mean 'plaice'\?"):
        written(data)
    keys, _ = written(data, {"model.stock_names.plaice": "plaise"})
    assert "plaise" in keys["model"]["stocks"]


def test_two_files_of_one_stock_are_an_error_until_one_is_chosen(data):
    shutil.copyfile(BUNDLED / "sole.csv", data / "stocks/sol_2023.csv")
    with pytest.raises(InputError, match=r"could each be the stock sol\.27\.7fg"):
        written(data)
    keys, _ = written(data, {"model.stocks.sol.27.7fg.data": "stocks/sol_2023.csv"})
    assert keys["model"]["stocks"]["sol.27.7fg"]["data"] == "data/stocks/sol_2023.csv"


def test_a_stock_that_cannot_be_read_stops_new_until_it_is_left_out(data):
    (data / "stocks/plaice.RData").write_bytes(b"RDX3\nX\n")
    with pytest.raises(InputError, match=r"plaice\.RData.* --set model\.unassessed=plaice"):
        written(data)
    keys, _ = written(data, {"model.unassessed": "plaice"})
    assert list(keys["model"]["stocks"]) == ["cod.27.7e-k", "sol.27.7fg"]


def test_the_fleets_that_the_table_lacks_get_no_decision(data):
    file = data / "Catch by fleet.csv"
    lines = file.read_text().splitlines(keepends=True)
    file.write_text("".join(line for line in lines if not line.startswith("beam_trawl")))
    keys, study = written(data, {"model.missing_catch": "other_fleet"})
    assert len(keys["decisions"]) == 5
    assert any("'other fleets' has the F" in note.text for note in study.notes)


def test_a_faulty_table_of_catches_is_reported_and_not_passed_over(data):
    file = data / "Catch by fleet.csv"
    file.write_text(file.read_text().replace("landings (t)", "lndgs"))
    assert is_mixed_fishery(data, {})
    with pytest.raises(InputError, match="no column of landings"):
        written(data)


@pytest.mark.end_to_end
def test_new_takes_keys_of_the_stocks_and_groups_and_writes_a_study_that_loads(data, cli):
    changes = [
        "model.stocks.cod.27.7e-k.b_lim=12000",
        "model.stocks.cod.27.7e-k.recruitment.curve=ricker",
        "model.stocks.squid.abundance=20000",
        'model.groups.trawl=["offshore_trawl", "inshore_trawl"]',
        "decisions.catchability_trawl:cod.27.7e-k=[0.5, 1]",
        "constraints.spr:sol.27.7fg.min=0.2",
    ]
    done = cli("new", "mine", "--data", data, *(f"--set={change}" for change in changes))
    assert done.code == 0, done.err
    shutil.rmtree(data)
    study = hf.load_study("mine")
    cod = study.model.stocks["cod.27.7e-k"]
    assert (cod.b_lim, cod.recruitment.curve) == (12000, "ricker")
    assert study.model.table.groups["trawl"] == ["offshore_trawl", "inshore_trawl"]
    # The squid's catch is 680 t a year.
    assert study.model.table.F.sum(axis=0)[2] == pytest.approx(680 / 20000)
    keys = tomllib.loads(Path("mine/study.toml").read_text(encoding="utf-8"))
    assert {"effort_trawl", "catchability_trawl:cod.27.7e-k"} < keys["decisions"].keys()
    assert keys["constraints"]["spr:sol.27.7fg"] == {"min": 0.2}


@pytest.mark.end_to_end
def test_the_celtic_sea_is_read_as_the_working_group_has_it(stocks):
    data = stocks.parent / "mixed" / "as-found"
    if not data.is_dir():
        pytest.skip("the folder of real assessments has no mixed fishery beside it")
    keys, study = written(data)
    catches = pd.read_csv(data / "Catch_4_Makefleets.csv").query("Year >= 2017")
    assessed = catches[catches["Stock"].isin(keys["model"]["stocks"])]
    groups = keys["model"]["groups"]
    assert (len(keys["model"]["stocks"]), len(groups) <= 8) == (5, True)
    assert sorted(fleet for one in groups.values() for fleet in one) == sorted({*assessed["Fleet"]})
    assert len(" ".join(study.summary).split()) < 200
