"""Values marked "check" come from a separate plain implementation of the paper."""

import numpy as np
import pytest
from scipy.optimize import brentq

from harvestfront.models.errors import InputError


@pytest.mark.parametrize(
    ("name", "current_f", "percent", "check"),
    [
        ("sole", 0.4729, 30, ("4.49", "0.396", "0.141")),
        ("sardine", 0.7044, 35, ("0.137", "0.048", "0.71")),
    ],
)
def test_classical_points(request, name, current_f, percent, check):
    ranges = request.getfixturevalue(name).reference_ranges(current_f, percent).set_index("name")
    for point, value in zip(("vspr", "cspr", f"spr{percent}"), check, strict=True):
        assert f"{ranges['classical'][point]:.{len(value) - 2}f}" == value


@pytest.mark.parametrize(
    ("name", "rate", "early_life", "check"),
    [
        ("cod", 0.638, (20, 0.2, 0.232, 0.15), 2.2875),
        ("sole", 0.4729, (9, 0.2, 0.2, 0.21), 2.75),
        ("sole", 0.4729, (14, 0.25, 0.07, 0.08), 3.00),
        ("sole", 0.4729, (14, 0.25, 0.21, 0.2), 2.63),
    ],
)
def test_mean_abundance_level(request, name, rate, early_life, check):
    keys = ("incubation_days", "size_exponent", "growth_rate", "mortality_rate")
    changes = {f"early_life.{key}": value for key, value in zip(keys, early_life, strict=True)}
    model = request.getfixturevalue(name).replace({**changes, "ceiling": None})
    # One run of 80 years has a standard deviation of up to 0.05.
    assert model.cohorts(rate, 50)["abundance_level"].mean() == pytest.approx(check, abs=0.05)


def test_sardine_is_regulated_only_if_fecundity_at_unit_length_is_held(sardine):
    held = sardine.replace({"ceiling": None})
    other = held.replace({"levels.fecundity_of": "first_spawners"})
    assert set(held.cohorts(0.7044)["abundance_level"]) == {1, 2, 3}
    assert set(other.cohorts(0.7044)["abundance_level"]) == {1}


def test_the_printed_fecundity_effects_make_cod_explode(cod):
    model = cod.replace({"ceiling": None, "levels.fecundity": [0.25, 0.26]})
    assert set(model.cohorts(0.638)["abundance_level"]) == {1}


def test_changes_to_extinction_are_those_of_table_2(cod):
    table = cod.early_life_sensitivity(0.638)
    np.testing.assert_allclose(table["to_extinction"], [0.14, -22, -0.05, 0.04, -0.5], rtol=0.125)


def test_a_critical_change_is_the_smallest_that_ends_regulation(cod):
    change = cod.early_life_sensitivity(0.638).set_index("parameter")["to_growth"]["growth_rate"]

    def levels(share):
        changes = {"ceiling": None, "early_life.growth_rate": 0.232 * (1 + share * change)}
        return set(cod.replace(changes).cohorts(0.638)["abundance_level"])

    assert levels(1) == {1}
    assert levels(0.98) != {1}


def test_without_noise_the_spread_closes_on_a_classical_curve_outside_the_cycles(cod):
    spread = cod.replace({"recruit_weight.sd": 0}).spr_spread([0.1, 0.638, 1.2])
    for end in ("min", "max"):
        assert spread[end][0] == pytest.approx(spread["changing_maturity"][0])
        assert spread[end][2] == pytest.approx(spread["classical"][2])
    assert spread["changing_maturity"][0] < spread["classical"][0]
    assert spread["min"][1] < spread["median"][1] < spread["max"][1]


def test_replacement_points_invert_the_observed_ratios(cod, plain):
    def spr(rate):
        stock = plain(cod, F=rate)
        return stock.run(stock.steady(3, 1), [0.6132])["ssb"][0]

    ssb = np.full(11, 1e5)
    table = cod.reference_ranges(0.638, ssb=ssb, recruits=ssb * np.linspace(1, 2, 11))
    table = table.set_index("name")
    for name, slope in (("flow", 1.1), ("fmed", 1.5), ("fhigh", 1.9)):
        expected = brentq(lambda rate, slope=slope: spr(rate) * slope - 1, 0, 2)
        assert table["classical"][name] == pytest.approx(expected, rel=1e-5)
        assert table["low"][name] < expected < table["high"][name]


def test_a_range_spans_every_f_at_which_a_cohort_replaces_the_stock(cod):
    # SPR jumps up as fishing thins the stock, so each curve meets the target more than once.
    model = cod.replace({"growth": "density_dependent", "recruit_weight.sd": 0, "ceiling": None})
    fmed = model.reference_ranges(0.638, ssb=[0.4], recruits=[1]).set_index("name").loc["fmed"]
    ends = model.spr_spread([fmed["low"], fmed["high"]])
    assert fmed["high"] > 1.5 * fmed["low"]
    assert (ends["min"][0], ends["max"][1]) == pytest.approx((0.4, 0.4), rel=2e-3)


def test_points_outside_the_range_of_f(sole):
    table = sole.reference_ranges(0.4729, ssb=[1e3, 1e3, 1e-3], recruits=[1, 1, 1]).set_index(
        "name"
    )
    assert list(table.loc["flow", ["classical", "low", "high"]]) == [0, 0, 0]
    assert table.loc["fhigh", ["classical", "low", "high"]].isna().all()


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("cohorts", {"f": -1}, "f is -1"),
        ("cohorts", {"f": [0.1, 0.2]}, "one number"),
        ("cohorts", {"f": 0.1, "replicates": 0}, "replicates is 0"),
        ("cohorts", {"f": 0.1, "seed": 1.5}, "seed is 1.5"),
        ("spr_spread", {"f": []}, "finite numbers"),
        ("early_life_sensitivity", {"f": "high"}, "finite numbers"),
        ("reference_ranges", {"current_f": 0}, "current_f is 0"),
        ("reference_ranges", {"current_f": 0.5, "percent": 0.3}, "percentage"),
        ("reference_ranges", {"current_f": 0.5, "ssb": [1]}, "go together"),
        ("reference_ranges", {"current_f": 0.5, "ssb": [1, 2], "recruits": [1]}, "pairs"),
    ],
)
def test_bad_arguments_are_named(cod, method, arguments, message):
    with pytest.raises(InputError, match=message):
        getattr(cod, method)(**arguments)
