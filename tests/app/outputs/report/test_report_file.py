"""The file itself, read without a browser."""

import json
import re
from base64 import b64decode
from html import unescape
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer
from cautions import caution_texts
from typer.testing import CliRunner

import harvestfront as hf
from harvestfront.cli.report import command
from harvestfront.outputs.cells import format_cell
from harvestfront.outputs.findings import findings
from harvestfront.outputs.report import write_report
from harvestfront.outputs.report.plotted import MOST_BACKGROUND, Kind, plotted_strategies
from harvestfront.outputs.report.tables import named_and_reference_tables
from harvestfront.outputs.report.tradeoffs import tradeoff_table
from harvestfront.outputs.shortlist import front_shortlist
from harvestfront.problems.scenarios import SHARE_TOLERANCE
from harvestfront.results.storage import write_result


@pytest.fixture
def text_of(tmp_path):
    def write(result):
        write_report(result, tmp_path / "report.html")
        return (tmp_path / "report.html").read_text(encoding="utf-8")

    return write


def data_in(text):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', text, re.S)[1])


def changed(result, **tables):
    return hf.Result(result.tables | tables, result.record)


def test_it_says_the_findings_and_assumptions_and_links_to_nothing(any_result, text_of):
    text = text_of(any_result)
    for sentence in (
        findings(any_result) + caution_texts(any_result) + any_result.record["assumptions"]
    ):
        assert sentence in unescape(text)
    assert not re.search(r'(src|href)="(?!#|data:)', text)
    extras = {"family_gaps", "correlations", "stochastic_points", "seeds", "sweep", "scenarios"}
    for name in (extras | {"robustness"}) & set(any_result.tables):
        assert f'id="table-{name}"' in text


def test_it_holds_the_whole_front_exactly(any_result, text_of):
    data = data_in(text_of(any_result))
    on_front = np.frombuffer(b64decode(data["kinds"]), "u1") == Kind.FRONT
    held = {
        column["name"]: np.frombuffer(b64decode(column["values"]), "<f8")[on_front]
        for column in data["columns"]
    }
    for name in any_result.record["decisions"] + any_result.record["metrics"]:
        np.testing.assert_array_equal(held[name], any_result.front[name])
    assert data["pgy"]["tolerance"] == SHARE_TOLERANCE


def test_each_trade_off_pins_the_strategy_that_gives_it(any_result):
    pool = plotted_strategies(any_result)
    entries = [one for level in tradeoff_table(any_result, pool).levels for one in level.entries]
    for entry, row in zip(entries, any_result.tradeoffs.to_dict("records"), strict=True):
        if row["status"] == "ok":
            assert pool.table.loc[entry.pin, row["objective"]] == row["value"]
        else:
            assert entry.pin is None


@pytest.mark.parametrize(
    ("objective", "at_msy", "value", "error", "expected"),
    [
        ("r0", 2.0, 3.0, 0.0, ("+50%", "better")),
        ("r0", 2.0, 1.9, 0.0, ("−5.0%", "worse")),
        ("r0", 2.0, 2.1, 0.06, ("+5.0%", "noise")),
        ("r0", 2.0, 24.0, 0.0, ("×12", "better")),
        ("r0", 1e-10, 2.0, 0.0, ("over ×1,000", "better")),
        ("r0", np.inf, np.inf, 0.0, ("", "")),
        ("biomass_impact", 0.5, 0.4, 0.0, ("−20%", "better")),
        ("biomass_impact", -0.1, -0.2, 0.0, ("−100%", "better")),
        ("biomass_impact", 0.0, 0.2, 0.0, ("", "")),
        ("size_structure_impact", 0.4, -0.1, 0.0, ("−75%", "better")),
        ("size_structure_impact", 0.1, -0.2, 0.0, ("+100%", "worse")),
    ],
)
def test_changes_follow_each_metrics_direction(result, objective, at_msy, value, error, expected):
    row = result.tradeoffs.head(1).assign(objective=objective, value=value, value_at_msy=at_msy)
    edited = changed(result, tradeoffs=row.assign(**{f"{objective}_se": error}))
    entry = tradeoff_table(edited, plotted_strategies(edited)).levels[0].entries[0]
    assert (entry.change, entry.verdict) == expected


def test_cells_are_readable(result):
    values = [0.26, -1.0, 12345.6, 0.0, np.inf, np.nan, True]
    expected = ["0.260", "−1.00", "12,350", "0", "∞", "–", "yes"]
    assert [format_cell(result.run, "r0", value) for value in values] == expected
    assert format_cell(result.run, "msy_share", 0.7999) == "79.9%"


def test_the_background_drops_what_was_measured_under_other_draws():
    result = hf.load_result(Path(__file__).parents[2] / "results" / "format-1")
    assert result.run.convergence.fresh_draws
    table = plotted_strategies(result).table
    background = table[table["source"] == "evaluations"]
    assert len(background) > 0
    assert background["harmonic_yield"].isna().all()
    assert background["yield"].notna().all()


@pytest.mark.end_to_end
def test_a_vast_result_is_thinned_and_says_so(result, text_of):
    rng = np.random.default_rng(1)
    front = result.front.sample(110_000, replace=True, random_state=1)
    front = front.assign(F_J=rng.random(len(front)), r0=rng.random(len(front)) * 100)
    vast = changed(result, front=pd.concat([front, result.front]), evaluations=front[::-1])
    options = list(front_shortlist(vast).table.index)
    pool = plotted_strategies(vast, options)
    assert set(options) <= set(pool.rows_from("front"))
    kept = pool.table[pool.table["kind"] == Kind.FRONT]
    assert 10_000 < len(kept) < 100_000
    assert kept["r0"].max() == front["r0"].max()
    assert set(result.tradeoffs["F_J"]) & set(result.front["F_J"]) <= set(kept["F_J"])
    assert (pool.table["source"] == "evaluations").sum() <= MOST_BACKGROUND
    text = text_of(vast)
    assert f"sample of {len(kept):,} of the front's {len(vast.front):,}" in text
    assert len(text) < 8e6
    assert 'id="thinned"' not in text_of(result)


def test_the_command_rebuilds_the_same_report_from_the_folder(result, text_of, tmp_path):
    app = typer.Typer()
    app.command()(command)
    folder = tmp_path / "result"
    folder.mkdir()
    write_result(folder, result.tables, result.record)
    report = folder / "report.html"
    report.write_text("damaged")
    assert CliRunner().invoke(app, [str(folder)]).exit_code == 0
    assert report.read_text(encoding="utf-8") == text_of(result)
    assert not list(folder.glob(".writing-*"))


def test_the_command_refuses_a_folder_that_is_no_result(tmp_path):
    with pytest.raises(hf.InputError, match="not a result folder"):
        command(tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("basis", "shown"), [("yield", True), ("median_yield", False)])
def test_equilibrium_points_show_no_share_of_a_simulated_yield(basis, shown):
    small = {"population": 8, "generations": 2}
    changes = {"search": small, "simulation.replicates": 20, "pgy.basis": basis}
    result = hf.load_study("toothfish", changes).run()
    tables = {
        one.name: one for one in named_and_reference_tables(result, plotted_strategies(result))
    }
    assert ("Share of MSY" in str(tables["reference_points"].headings)) == shown
