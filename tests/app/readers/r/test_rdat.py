"""The output of ASAP and BAM, against their own reference points."""

import json

import numpy as np
import pandas as pd
import pytest

from harvestfront.readers.formats import read_assessment


def spr(stock, F):
    unfished, fished = stock.at(0, F).ssb_per_recruit
    return fished / unfished


def recruits(state):
    return state.ssb / state.ssb_per_recruit


def test_asap_keeps_its_curve_year_and_discards(saved, asap_file, truth, opened):
    stock, F = opened(saved(asap_file)), truth.F[-1]
    assert spr(stock, asap_file["Fref"]["F40"]) == pytest.approx(0.4)
    kept = (truth.by_fleet * truth.kept).sum(axis=0)[-1] / F
    ssb, yield_ = truth.per_recruit(F, kept * 1.1 * truth.weight[-1])
    state, R = stock.at(F[1:4].mean()), 1200 - 200 / ssb
    assert (state.ssb[0], state.yield_[0]) == pytest.approx((R * ssb, R * yield_))
    assert not stock.warnings


def test_asap_can_count_spawners_in_numbers(saved, asap_file, truth, opened):
    asap_file["options"]["isfecund"], asap_file["fecundity"] = 1, truth.maturity
    spawners = truth.N * truth.maturity * np.exp(-0.25 * (truth.F + truth.M))
    stock = opened(saved(asap_file))
    assert stock.observed["ssb"] == pytest.approx(spawners.sum(axis=1)[:-1])
    assert stock.table["at_age"]["spawning_output"] == truth.maturity[-1].tolist()


def test_a_steepness_of_one_is_kept_with_a_warning_whose_remedy_works(saved, asap_file, opened):
    asap_file["SR.parms"] |= {"SR.beta": 0, "SR.S0": 1200 * asap_file["SR.parms"]["SR.SPR0"]}
    path = saved(asap_file)
    stock = opened(path)
    assert recruits(stock.at(0, 3)) == pytest.approx([1200, 1200])
    assert stock.warnings == {"recruitment"}
    for remedy in ({"curve": "hockey_stick"}, {"steepness": 0.6}):
        changed = opened(path, recruitment=remedy)
        assert recruits(changed.at(3))[0] < 600
    assert not changed.warnings


def test_asap_s_weighted_f_is_converted(saved, asap_file, truth):
    plain, F = asap_file["Fref"]["F40"], truth.F[-1]
    F = F * plain / F[1:4].mean()
    weights = np.exp(-(F + truth.M[-1]))[:3]
    asap_file["options"]["Freport.wtopt"] = 2
    asap_file["Fref"]["F40"] = weights @ F[1:4] / weights.sum()
    assert read_assessment(saved(asap_file)).reference_points["f40"] == pytest.approx(plain)


def test_a_fleet_of_fixed_f_is_a_warning(saved, asap_file, opened):
    asap_file["control.parms"]["directed.fleet"] = [1, 0]
    assert opened(saved(asap_file)).warnings == {"reference_points"}


@pytest.mark.parametrize("kind", ["BH", "Ricker", "Mean"])
def test_bam_gives_its_whole_equilibrium_curve(saved, bam_file, truth, opened, kind):
    file = bam_file(kind)
    stock, own = opened(saved(file)), file["eq.series"]
    state = stock.at(*own["F.eq"])
    assert state.ssb == pytest.approx(own["SSB.eq"])
    assert state.yield_ == pytest.approx(own["L.eq.klb"])
    assert stock.table["at_age"]["numbers"] == pytest.approx(truth.N[-1])
    assert stock.warnings == ({"recruitment"} if kind == "Mean" else set())


def test_an_early_bam_has_its_spawning_time_found(saved, bam_file, truth):
    truth.spawning_time = 0.5
    file = bam_file()
    del file["parms"]["spawn.time"]
    time = read_assessment(saved(file)).model["spawning_time"]
    assert (time.value, time.is_guess) == (0.5, True)


@pytest.fixture
def real(stocks):
    folder = stocks.parent / "formats" / "rdat"
    expected = pd.read_csv(folder / "expected.csv", index_col=["name", "quantity"])["value"]
    return lambda name: (folder / name, expected[name])


def test_a_real_asap_run_gives_its_reference_points(real, cli):
    folder, own = real("asap-gom-cod")
    assert cli("new", "x", "--data", folder).code == 0
    points = {row["name"]: row for row in json.loads(cli("refpoints", "x", "--format", "json").out)}
    names = {"fmax": "Fmax", "f0.1": "F01", "spr30": "F30", "spr40": "F40"}
    for ours, theirs in names.items():
        assert points[ours]["F"] == pytest.approx(own[theirs], rel=1e-4)
    assert points["unfished"]["ssb"] == pytest.approx(own["SR.S0"], rel=1e-6)


def test_a_real_bam_run_gives_its_msy_at_its_own_f(real, opened):
    folder, own = real("bam-tilefish")
    stock = opened(folder)
    state = stock.at(own["Fmsy"])
    ours = state.yield_[0], state.ssb[0], recruits(state)[0]
    assert ours == pytest.approx(tuple(own[["msy.klb", "SSBmsy", "Rmsy"]]), rel=2e-6)
    assert not stock.warnings


def test_bam_s_yield_has_the_file_s_scale_and_sigma_is_stationary(invented, opened):
    stock = opened(invented / "bam-scale.rdat")
    assert stock.at(0.2).yield_[0] == pytest.approx(328.984, rel=1e-5)
    assert stock.table["recruitment"]["sigma"] == pytest.approx(0.375)
    assert stock.warnings == {"recruitment"}


@pytest.mark.parametrize("absent", [(), ("eq.series",), ("eq.series", "msy.klb")], ids=str)
@pytest.mark.parametrize("factor", [1e-3, 1e6])
def test_bam_s_scale_comes_from_whichever_landings_it_has(saved, bam_file, opened, absent, factor):
    file = bam_file()
    expected = file["eq.series"]["L.eq.klb"][30]
    for name in ("wgt.klb", "wholewgt.wgted.L.klb", "wholewgt.wgted.D.klb"):
        file["a.series"][name] = file["a.series"][name] * factor
    for name in absent:
        (file if name in file else file["parms"]).pop(name)
    stock = opened(saved(file))
    assert stock.at(0.3).yield_[0] == pytest.approx(expected)
    assert not stock.warnings


def test_a_bam_yield_that_is_missed_or_cannot_be_checked_is_a_warning(saved, bam_file, opened):
    file = bam_file()
    file["eq.series"]["L.eq.klb"] *= 1 + file["eq.series"]["F.eq"]
    assert opened(saved(file)).warnings == {"checks.yield"}
    del file["eq.series"], file["parms"]["msy.klb"], file["t.series"]["total.L.klb"]
    assert opened(saved(file)).warnings == {"checks.yield"}


def test_asap_s_landings_are_held_against_its_own(saved, asap_file, opened):
    asap_file["WAA.mats"]["WAA.catch.all"] = 1000 * asap_file["WAA.mats"]["WAA.catch.all"]
    assert "checks.catch" in opened(saved(asap_file)).warnings


def test_the_spr_target_is_the_file_s_own(saved, bam_file, asap_file):
    assert read_assessment(saved(bam_file())).spr_target is None
    file = bam_file() | {"spr.brps": {"F30": 0.3, "F40": 0.2, "SSB.F30": 900}}
    assert read_assessment(saved(file)).spr_target.value == 0.3
    target = read_assessment(saved(asap_file)).spr_target
    assert (target.value, target.is_guess) == (0.4, True)


def test_a_real_bam_run_in_billions_of_fish_gives_its_own_yield(real_files, opened):
    stock = opened(real_files / "bam-menhaden.RData")
    state = stock.at(0, 1)
    assert state.yield_[1] == pytest.approx(537.216, rel=1e-5)
    assert state.biomass[0] == pytest.approx(6206.8, rel=1e-4)
