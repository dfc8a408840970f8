"""The record of every format opens whole, and a damaged one is refused with its cause."""

import copy
import json
from pathlib import Path

import pytest

import harvestfront as hf
from harvestfront.results.record_types import RESULT_FORMAT, RunRecord

STORED = sorted(Path(__file__).parent.glob("format-*"))
ABOUT_THE_FOLDER = ("tables", "files", "checksums", "checksum")
LOOP = {
    "model.management": {"rule": "hockey_stick"},
    "objectives": ["mean_yield", "risk"],
    "metrics": ["risk_max_long"],
    "pgy.basis": "mean_yield",
    "simulation": {"years": 12, "keep_years": 4, "replicates": 8, "start": "initial"},
    "search": {"population": 4, "generations": 1},
}
SCENARIOS = {
    "objectives": ["yield", "biomass_impact"],
    "metrics": ["yield_chile_artisanal"],
    "scenarios": {"same": {}, "poor": {"model": {"at_age.natural_mortality": 1.2}}},
    "robustness.summary": "worst",
    "search": {"population": 4, "generations": 1},
}


def assert_holds(whole, part, place="record"):
    """Every key of `part` is in `whole`, at any depth, with the same value."""
    if isinstance(part, dict):
        for key, value in part.items():
            assert key in whole, f"{place}.{key}"
            assert_holds(whole[key], value, f"{place}.{key}")
    else:
        assert whole == part, place


def as_format_2(record):
    """A record without all that format 3 added."""
    old = copy.deepcopy(record) | {"format": 2}
    for key in ("model", "stocks", "stock_size", "period"):
        del old[key]
    for key in ("is_own_strategy", "fishing", "knowledge"):
        del old["msy"][key]
    for name, column in old["columns"].items():
        kept = ("label", "unit", "better") if "better" in column else column.keys() - {"kind"}
        old["columns"][name] = {key: column[key] for key in kept}
    return old


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: folder.name)
def test_a_stored_record_keeps_every_key_when_opened_and_saved(
    folder, tmp_path, quick_presentation
):
    stored = json.loads((folder / "run.json").read_bytes())
    kept = {key: value for key, value in stored.items() if key not in ABOUT_THE_FOLDER}
    result = hf.load_result(folder)
    assert_holds(result.record, kept)
    result.save(tmp_path / "again")
    again = hf.load_result(tmp_path / "again")
    assert again.record == result.record | {"format": RESULT_FORMAT}
    assert RunRecord.model_validate(again.run.as_dict()).as_dict() == again.run.as_dict()


def test_format_1_is_told_what_its_columns_and_its_model_are(result):
    run = result.run
    assert list(run.decision_columns) == ["F"]
    assert run.columns["F"].rate
    roles = {name: run.metric_columns[name].role for name in run.metrics}
    assert roles == {
        **dict.fromkeys(["yield", "harmonic_yield", "mean_yield"], "yield"),
        **dict.fromkeys(["biomass_impact", "size_structure_impact", "r0"], "other"),
        "ssb": "stock_size",
        "msy_share": "msy_share",
    }
    assert all(metric.description for metric in run.metric_columns.values())
    assert (run.stock_size, run.period, run.stocks, run.doubts) == ("ssb", None, [], None)
    assert run.msy.is_own_strategy
    assert run.model.spr_thresholds_apply
    assert run.model.fleet_shares["chile_industrial"] == 0.5023


@pytest.mark.parametrize(("study", "changes"), [("simulated", LOOP), ("toothfish", SCENARIOS)])
def test_migration_gives_what_a_run_declares(study, changes):
    new = hf.load_study(study, changes).run()
    old = hf.Result(new.tables, as_format_2(new.record)).run
    for field in ("model", "msy", "stock_size", "period", "decision_columns"):
        assert getattr(old, field) == getattr(new.run, field), field
    for name, metric in new.run.metric_columns.items():
        # The names of fleets are the user's, so nothing is known to describe their yields by.
        description = "" if name.startswith("yield_chile") else metric.description
        assert old.metric_columns[name] == metric.model_copy(update={"description": description})
    if changes is LOOP:
        assert (old.period, old.stock_size, old.model.rule) == ((9, 12), "mean_ssb", "hockey_stick")
        risk = old.metric_columns["risk_max_long"]
        assert (risk.role, risk.measure, risk.window) == ("risk", "risk_max", "long")
    else:
        assert old.metric_columns["yield_worst"].summary == "worst"


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda record: record["msy"].pop("value"), r"msy\.value is missing"),
        (lambda record: record.pop("convergence"), "convergence is missing"),
        (lambda record: record["study"].pop("simulation"), "simulation is missing"),
        (lambda record: record["pgy"].update(threshold="high"), r"pgy\.threshold: it should be"),
        (lambda record: record["columns"].pop("yield"), "the metric 'yield' is not among"),
        (lambda record: record["columns"].update(F=3), "wrong type|columns.F"),
        (lambda record: record["study"].update(decisions={}), "the decision 'F' has no"),
        (lambda record: record["tables"]["front"].pop("rows"), r"front\.rows is missing"),
    ],
)
def test_a_damaged_record_is_refused_with_its_cause(old, saved, damage, cause):
    for folder in (old, saved):
        record = json.loads((folder / "run.json").read_bytes())
        damage(record)
        (folder / "run.json").write_text(json.dumps(record))
        with pytest.raises(hf.InputError, match=rf"run\.json: it is damaged \(.*({cause})"):
            hf.load_result(folder)


def test_a_change_to_the_public_record_is_used(result, tmp_path):
    own = hf.Result(result.tables, copy.deepcopy(result.record))
    own.record["title"] = "Another title"
    (path,) = own.export(tmp_path, "md")
    assert path.read_text("utf-8").startswith("# Another title")
