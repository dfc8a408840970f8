"""A stock with no assessment, from a small table or from keys."""

import json
import math

import pytest
from scipy.optimize import brentq

import harvestfront as hf
from harvestfront.models.errors import InputError
from harvestfront.models.registry import build_model
from harvestfront.outputs.findings import findings
from harvestfront.readers.formats import read_assessment

KEYS = {"Linf": 80, "K": 0.2, "t0": -0.5, "L50": 40, "M": 0.25}
ACROSS = "Linf,K,t0,L50,M\n80,0.2,-0.5,40,0.25\n"
CURVE = {"curve": "beverton_holt", "steepness": 0.75, "unfished_recruitment": 1000}


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "lh.csv").write_text(text, encoding="utf-8")
        return tmp_path / "lh.csv"

    return save


def model_of(keys):
    return build_model({"kind": "age_structured", "life_history": keys, "recruitment": CURVE})


def f40(K=0.2, mature=lambda length: length >= 40, selected=None):
    """By a plain sum over 300 ages, with no growth after 30."""

    def spawners(F):
        alive, total = 1.0, 0.0
        for age in range(300):
            length = 80 * (1 - math.exp(-K * (min(age, 30) + 0.5)))
            total += alive * mature(length) * length**3
            alive *= math.exp(-0.25 - F * (selected or mature)(length))
        return total

    return brentq(lambda F: spawners(F) / spawners(0) - 0.4, 0, 5)


def printed_f40(cli, *more):
    rows = json.loads(cli("refpoints", "x", "--format", "json", *more).out)
    return next(row["F"] for row in rows if row["name"] == "spr40")


def test_a_new_study_follows_its_file_and_each_change(cli, saved):
    assert cli("new", "x", "--data", saved(ACROSS)).code == 0
    assert printed_f40(cli) == pytest.approx(0.2225, abs=5e-5)
    assert printed_f40(cli, "--set", "model.life_history.K=0.3") == pytest.approx(f40(K=0.3))
    keys = [f"--set=model.life_history.{key}" for key in ("L95=50", "SL50=30", "SL95=36")]
    logistic = f40(
        mature=lambda length: 1 / (1 + 19 ** ((40 - length) / 10)),
        selected=lambda length: 1 / (1 + 19 ** ((30 - length) / 6)),
    )
    assert printed_f40(cli, *keys) == pytest.approx(logistic)


@pytest.mark.parametrize("key", ["model.life_history.M", "model.natural_mortality"])
def test_what_the_file_lacks_can_be_given_as_advised(cli, saved, key):
    path = saved("Linf,K,t0,L50,h\n80,0.2,-0.5,40,0.6\n")
    assert "--set model.life_history.M=" in cli("new", "x", "--data", path).err
    assert cli("new", "x", "--data", path, "--set", f"{key}=0.25").code == 0
    assert printed_f40(cli) == pytest.approx(f40())
    assert hf.load_study("x").model.recruitment.steepness == 0.6


@pytest.mark.parametrize(
    "text",
    [
        "Species;L∞;k;t₀;Lm;M\nCod;80;0,2;−0,5;40;0,25",
        "Hake\nL_inf,vbK,t_zero,L50_mat,Natural mortality\n,1/y,y,,1/y\n80,0.2,-0.5,40,0.25",
        "parameter,value,se\nLinf,80,2\nK,0.2,0.01\nt0,-0.5,\nL50,40,1\nM,0.25,\nSL50,NA,",
        "linf 80\nk 0.2\nt0 -0.5\nlmat 40\nm 0.25",
        "Asymptotic length,Linf,80\nCurvature,K,0.2\nOrigin,t0,-0.5\nMaturity,L50,40\nDeaths,M,.25",
        "Asymptotic length (L∞),80\nvon Bertalanffy K (1/year),0.2\nAge at zero length,-0.5\n"
        "Length at 50% maturity,40\nM/K,1.25",
        "# From the survey\nLinf = 80\nK = 0.2  # per year\nt0: -0.5\nL50 <- 40\nM=0.25",
    ],
)
def test_spellings_and_layouts(saved, text):
    assert read_assessment(saved(text)).model["life_history"].value == pytest.approx(KEYS)


def test_units_selection_and_other_forms(saved):
    text = (
        "Linf,80,cm\nK,0.2,\nM,0.25,\nA50,3,years\nL50 (selectivity),300,mm\nLc95,36 cm,\n"
        "Winf,5.12,kg\ntmax,19.5,\nLFS,45,\n"
    )
    found = read_assessment(saved(text))
    wanted = {"Linf": 80, "K": 0.2, "M": 0.25, "L50": 80 * (1 - math.exp(-0.6)), "a": 1e-5}
    wanted |= {"SL50": 30, "SL95": 36, "max_age": 20, "length_unit": "cm"}
    assert found.model["life_history"].value == pytest.approx(wanted)
    assert [note.subject for note in found.notes if note.level == "warning"] == ["unused"]


@pytest.mark.parametrize(
    "text",
    [
        "stock,Linf,K,L50\ncod,80,0.2,40\nhake,90,0.1,45",
        ",cod,hake\nLinf,80,90\nK,0.2,0.1\nL50,40,45",
    ],
)
def test_one_of_several_stocks_must_be_chosen(saved, text):
    with pytest.raises(InputError, match="2 stocks: cod, hake"):
        read_assessment(saved(text))
    assert read_assessment(saved(text), stock="hake").model["life_history"].value["Linf"] == 90


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"L50": 400}, "fish reach only 79.8"),
        ({"Linf": 800}, "in one unit"),
        ({"L95": 8}, "not the difference"),
        ({"SL95": 50}, "needs SL50"),
        ({"K": -1}, "life_history.K: -1"),
        ({"L_inf": 70}, "Did you mean 'Linf'"),
        ({"growth_rate": 0.3}, "by length, and growth_rate"),
    ],
)
def test_a_wrong_key_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        model_of(KEYS | changes)


def test_a_column_is_changed_through_the_life_history():
    with pytest.raises(InputError, match="Change a key of that"):
        model_of(KEYS).replace({"at_age.natural_mortality": 1.2})


def test_the_last_age_grows_with_a_long_life():
    assert model_of(KEYS).table["age"][-1] == 30
    slow = model_of(KEYS | {"K": 0.05, "M": 0.04})
    assert slow.growth.length_at(slow.table["age"][-1]) == pytest.approx(0.99 * 80, rel=1e-3)


@pytest.mark.usefixtures("without_figures")
def test_scenarios_ranges_and_the_length_at_first_capture(cli, saved, tmp_path):
    cli("new", "x", "--data", saved(ACROSS.replace("Linf", "Linf (cm)")))
    changes = {
        "objectives": ["yield", "biomass_impact"],
        "metrics": [],
        "sweep": {},
        "decisions": {"F": 0.3, "delta_rec": [48, 60]},
        "search": {"population": 8, "generations": 2},
        "uncertainty": {"model.life_history.K": [0.15, 0.25]},
        "robustness.samples": 3,
    }
    hf.load_study("x", changes).run().save(tmp_path / "out")
    result = hf.load_result(tmp_path / "out")
    months = result.record["msy"]["strategy"]["delta_rec"]
    length = 80 * (1 - math.exp(-0.2 * (months / 12 + 0.5)))
    assert f"a length of {length:.4g} cm" in " ".join(findings(result))
    assert result.tables["scenarios"]["msy"].nunique() == 3
