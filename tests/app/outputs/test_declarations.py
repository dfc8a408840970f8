"""Outputs go by what a metric declares, and never by its name."""

import re
from dataclasses import replace
from html import unescape

import pytest
from two_stocks import Surplus

import harvestfront as hf
from harvestfront.outputs.findings import findings
from harvestfront.outputs.report import write_report
from harvestfront.outputs.shortlist import front_shortlist
from harvestfront.results.storage import write_result

DESCRIPTION = "What the <market> pays."


class Misnamed(Surplus):
    """Its own metrics have names that look like a risk, a rate, an error and a derived column."""

    kind: str = "surplus_with_odd_names"

    def extra_metrics(self):
        return {
            "takings": hf.Quantity("Takings", "coins", role="yield", description=DESCRIPTION),
            "risk_of_rain": hf.Quantity("Rain", "", "low"),
            "F_share": hf.Quantity("Share"),
            "gain_in_se": hf.Quantity("Gain"),
        }

    def equilibrium(self, harvest):
        state = super().equilibrium(harvest)
        same = {"risk_of_rain": 0.5, "F_share": 0.12346789, "gain_in_se": 7.0}
        extra = {name: value + 0 * state.ssb for name, value in same.items()}
        return replace(state, extra=extra | {"takings": 3 * state.yield_})


@pytest.fixture(scope="module")
def result():
    return hf.Study(
        model=Misnamed(growth=0.8, capacity=1000),
        decisions={"F": [0, 0.7]},
        objectives=["takings", "ssb"],
        metrics=["F_share", "gain_in_se"],
        constraints={"risk_of_rain": {"max": 0.9}, "ssb": {"min": 300}},
        strategies={"now": {"F": 0.6}},
        observed={"current_f": 0.6},
        search={"population": 8, "generations": 2},
    ).run()


def test_a_declared_yield_is_one_and_a_name_makes_no_risk(result):
    options = front_shortlist(result).table
    assert "highest yield on the front" not in " ".join(options["picked_for"]).lower()
    assert "balance of yield and the other aims" in " ".join(options["picked_for"]).lower()
    assert not options["note"].str.contains("risk").any()


def test_the_glossary_has_a_plug_ins_description(result, tmp_path):
    write_report(result, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert DESCRIPTION not in page
    assert f"Takings<small>{DESCRIPTION}</small>" in unescape(page)


def test_commands_neither_round_down_nor_hide_a_metric_for_its_name(result, cli, tmp_path):
    folder = tmp_path
    write_result(folder, result.tables, result.record)
    assert "0.123468" in cli("evaluate", folder).out
    for command in ("choose", "compare"):
        printed = cli(command, folder, "--verbose").out
        assert re.search(r"\[F_share\] +0\.1235 ", printed)
        assert re.search(r"\[gain_in_se\] +7 ", printed)


def test_todays_f_is_told_the_limit_that_it_breaks(result):
    # At F = 0.6 the stock settles at 1000·(1 − 0.6/0.8) = 250, and gives 150 of an MSY of 200.
    sentence = "Today's F gives 75% of MSY, but its SSB of 250 is below the limit of 300."
    assert sentence in findings(result)
