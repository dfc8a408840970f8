import pytest
from cautions import caution_texts

import harvestfront as hf
from harvestfront.outputs.findings import findings
from harvestfront.results.wording import number


def run(model, decisions, **keys):
    search = {"population": 12, "generations": 3}
    return hf.Study(model=model, decisions=decisions, search=search, **keys).run()


@pytest.mark.parametrize(("highest", "cut_off"), [(0.3, True), (2, False)])
def test_a_bound_does_not_pass_for_the_end_of_the_region(small_stock, highest, cut_off):
    region = findings(run(small_stock(), {"F": [0, highest]}))[1]
    assert ("cut off by the bounds of F" in region) == cut_off


def test_a_region_that_ends_at_the_crash_is_pointed_out(small_stock):
    result = run(small_stock(curve="hockey_stick", a=1.5, b=500), {"F": [0, 3]})
    points = result.reference_points.set_index("name")["F"]
    assert points["msy"] < 0.9 * points["crash"]
    assert result.pgy["F"].max() == pytest.approx(points["crash"])
    assert any("PGY region reaches the very edge" in text for text in caution_texts(result))


def test_a_study_without_fishing_is_refused(small_stock):
    with pytest.raises(hf.InputError, match="no MSY"):
        run(small_stock(), {"F": 0, "delta_rec": [0, 60]})


def test_tradeoffs_on_a_noisy_basis_give_up_what_they_say(small_stock):
    result = run(
        small_stock(sigma=0.9),
        {"F": [0, 1]},
        objectives=["harmonic_yield", "ssb"],
        pgy={"basis": "harmonic_yield"},
        simulation={"years": 40, "replicates": 40},
    )
    assert result.tradeoffs["msy_share"].tolist() == pytest.approx([1, 0.95, 0.9, 0.8], abs=1e-3)


def test_a_rule_that_keeps_all_of_msy_within_the_risk_limit_is_found():
    search = {"search.population": 8, "search.generations": 2, "simulation.replicates": 64}
    result = hf.load_study("toothfish-rule", search | {"objectives": ["mean_ssb"]}).run()
    kept = result.tradeoffs.iloc[0]
    assert (kept["yield_given_up"], kept["status"]) == (0, "ok")
    assert kept["risk"] <= 0.05
    # The rule cuts F to the published F_MSY.
    assert kept["F"] * kept["ssb"] / kept["B_trigger"] == pytest.approx(0.129964, abs=1e-5)


def test_a_number_is_rounded_only_once():
    assert [number(value, 4) for value in (6932.54, 6933.46, -123_456.0)] == [
        "6,933",
        "6,933",
        "-123,460",
    ]
    assert [number(value) for value in (9999.6, 12_345.01, 999.4)] == ["10,000", "12,350", "999"]
