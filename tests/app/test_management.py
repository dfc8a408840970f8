"""Studies with `[model.management]`: their metrics, their MSY, their runs and their refusals."""

from importlib.resources import files

import numpy as np
import pandas as pd
import pytest

import harvestfront as hf
from harvestfront.models.threads import thread_limit
from harvestfront.optim import checkpoint
from harvestfront.problems.evaluator import Task

RULE = {"F": 0.45, "B_trigger": 900, "B_cutoff": 300}
SIMULATION = {"years": 20, "keep_years": 10, "replicates": 60, "start": "initial"}
SEARCH = {"population": 12, "generations": 3}
SCENARIOS = {"usual": {}, "biased": {"model": {"management": {"estimation_error": {"bias": 1.5}}}}}


@pytest.fixture
def study(small_stock):
    def build(management=(), **keys):
        model = small_stock(sigma=0.5)
        model |= {} if management is None else {"management": dict(management)}
        usual = {"decisions": {"F": [0, 1], "B_trigger": [0, 2000]}, "targets": {"b_lim": 400}}
        return hf.Study(model=model, **usual | {"simulation": SIMULATION, "search": SEARCH} | keys)

    return build


def test_metrics_over_windows_are_those_of_the_series(study):
    own = study(simulation=SIMULATION | {"windows": {"short": [2, 5]}})
    draws = own.model.draw(20, 60, np.random.default_rng([1, 0, 4, 0]))
    harvest = {name: np.array([value], float) for name, value in RULE.items()}
    paths = own.model.simulate(harvest, draws, 20, "initial", detail=True)
    msy = study(None, decisions={"F": [0, 1]}).reference_points().set_index("name").loc["msy"]
    for window, years in (("_short", slice(1, 5)), ("_medium", slice(7, 12)), ("", slice(10, 20))):
        ssb, catch = paths.ssb[0, years], paths.detail["catch"][0, years]
        F = paths.detail["realised_F"][0, years]
        expected = {
            "mean_catch": catch.mean(),
            "mean_ssb": ssb.mean(),
            "risk": (ssb < 400).mean(),
            "risk_max": (ssb < 400).mean(axis=1).max(),
            "risk_ever": (ssb < 400).any(axis=0).mean(),
            "catch_variability": abs(np.diff(catch, axis=0)).mean() / catch.mean(),
            "closure": (catch < 0.01 * msy["yield"]).mean(),
            "kobe_green": ((ssb >= msy["ssb"]) & (msy["F"] >= F)).mean(),
        }
        names = [name + window for name in expected]
        found = own.evaluate(RULE, names).iloc[0]
        assert found[names].tolist() == pytest.approx(list(expected.values()))
        assert found["closure_short"] > 0 if window == "_short" else found[names[-1]] < 1


def test_pgy_is_against_the_best_constant_F_with_perfect_knowledge(study):
    grid = study(None).evaluate({"F": np.linspace(0.1, 0.6, 251)}, ["mean_yield"])
    catches = study({"rule": "constant_catch"}, decisions={"quota": [0, 300]})
    for own, strategy in ((study(), RULE), (catches, {"quota": 20})):
        found = own.evaluate(strategy).iloc[0]
        best = found["mean_yield"] / found["msy_share"]
        assert best == pytest.approx(grid["mean_yield"].max(), rel=1e-4)
        assert not {"yield", "ssb", "r0", "biomass_impact"} & set(found.index)


def test_a_quota_that_is_too_high_is_extinct_and_cautioned(study):
    own = study({"rule": "constant_catch"}, decisions={"quota": [0, 300]})
    table = own.evaluate({"quota": [20, 2000]}, ["mean_catch"])
    assert table["status"].tolist() == ["ok", "extinct"]
    assert table["mean_catch"][0] == pytest.approx(20)
    assert "cannot be caught" in table.attrs["notes"][0]


def test_scenarios_summarise_windows(study):
    each = [
        study(one.get("model", {}).get("management", {})).evaluate(RULE, ["risk_medium"])
        for one in SCENARIOS.values()
    ]
    risks = [table["risk_medium"][0] for table in each]
    found = study(scenarios=SCENARIOS).evaluate(RULE, ["risk_medium", "risk_medium_worst"])
    assert risks[1] > risks[0]
    assert found.iloc[0, [4, 6]].tolist() == pytest.approx([np.mean(risks), risks[1]])


@pytest.mark.usefixtures("without_figures")
@pytest.mark.end_to_end
def test_a_run_is_the_same_on_any_threads_and_can_be_reopened(study, tmp_path):
    decisions = {"F": [0, 1], "B_trigger": [0, 2000], "B_cutoff": [0, 800]}
    own = study(decisions=decisions, constraints={"risk_max_long": {"max": 0.2}})
    with thread_limit(3):
        result = own.run(out=tmp_path / "a")
    with thread_limit(1):
        again = hf.load_study(tmp_path / "a").run()
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(again.tables[name], table, check_exact=True)
    tried = result.tables["evaluations"]
    assert ((tried["status"] == "invalid") == (tried["B_cutoff"] > tried["B_trigger"])).all()
    assert (tried["status"] == "invalid").any()
    assert result.record["objectives"] == ["mean_yield", "risk"]
    assert "With constant F and perfect knowledge, the highest mean yield" in result.summary()
    assert "shortcut kind" in " ".join(result.record["assumptions"])
    assert result.reference_points["note"].str.contains("without management").all()
    assert not [note for note in hf.load_result(tmp_path / "a").notes if note.subject == "result"]


def test_a_loop_is_a_pymoo_problem(study):
    own = study()
    costs, _ = own.problem().evaluate(np.array([[0.3, 900.0]]))
    found = own.evaluate({"F": 0.3, "B_trigger": 900}, ["mean_yield", "risk"]).iloc[0]
    assert costs[0] == pytest.approx([-found["mean_yield"], found["risk"]])


@pytest.mark.usefixtures("without_figures")
@pytest.mark.end_to_end
def test_a_resumed_run_is_the_same(study, tmp_path, monkeypatch):
    whole, calls, run = study().run(), [], Task.run

    def stopping(task):
        calls.append(task)
        if len(calls) == 40:
            raise KeyboardInterrupt
        return run(task)

    monkeypatch.setattr(checkpoint, "_SECONDS_WORTH_KEEPING", -1)
    monkeypatch.setattr(Task, "run", stopping)
    with pytest.raises(KeyboardInterrupt):
        study().run(out=tmp_path / "out")
    assert list(tmp_path.glob(".out.checkpoint/*.npz"))
    for name, table in study().run(out=tmp_path / "out", resume=True).tables.items():
        pd.testing.assert_frame_equal(table, whole.tables[name], check_exact=True)


def test_a_windows_risks_carry_their_warnings(study):
    own = study(simulation=SIMULATION | {"windows": {"short": [1, 8]}})
    table = own.evaluate({"F": 0.1, "B_trigger": 0}, ["risk_short", "risk_max_short"])
    assert table["risk_max_short"][0] == 1  # the stock starts below B_lim, and recovers
    assert any("the riskiest year has 100.0%" in text for text in table.attrs["notes"])
    notes = own.evaluate(RULE, ["risk_max_medium"]).attrs["notes"]
    assert any("replicates and 5 years" in text for text in notes)


def test_an_installed_rule_is_found(study, tmp_path, monkeypatch):
    files = {
        "fixed_rule.py": "import harvestfront as hf\n"
        "class Fixed(hf.HarvestRule):\n"
        "    name = 'installed'\n"
        "    decisions = {'amount': hf.Decision('Catch', 't')}\n"
        "    def advise(self, seen, decided): return 0 * seen.advice + decided['amount']",
        "fixed-1.dist-info/METADATA": "Metadata-Version: 2.1\nName: fixed\nVersion: 1\n",
        "fixed-1.dist-info/entry_points.txt": "[harvestfront.rules]\ninstalled = fixed_rule:Fixed",
    }
    for path, text in files.items():
        (tmp_path / path).parent.mkdir(exist_ok=True)
        (tmp_path / path).write_text(text, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    own = study({"rule": "installed", "initial_F": 0.1}, decisions={"amount": [0, 50]})
    assert own.evaluate({"amount": 20}, ["mean_catch"])["mean_catch"][0] == pytest.approx(20)


@pytest.mark.usefixtures("without_figures")
def test_an_index_rule_keeps_its_history_in_the_resolved_study(tmp_path):
    changes = {"model.management.rule": "chr", "decisions": {"multiplier": [0.2, 1.5]}}
    changes |= {"objectives": ["mean_yield", "mean_ssb"], "simulation": SIMULATION}
    own = hf.load_study("simulated", changes | {"search": SEARCH, "strategies": None})
    data = pd.read_csv(files("harvestfront.studies") / "simulated" / "history.csv", comment="#")
    biomass = (data["stock_n"] * data["stock_wt"]).groupby(data["year"]).sum()
    index = own.model.management.history.index
    assert index == pytest.approx(biomass[: len(index)].tolist())
    result = own.run(out=tmp_path / "a")
    best = result.front.iloc[0]
    found = hf.load_study(tmp_path / "a").evaluate({"multiplier": best["multiplier"]})
    assert found["mean_yield"][0] == best["mean_yield"]


@pytest.mark.end_to_end
def test_a_plug_in_reaches_workers(study):
    class Share(hf.HarvestRule):
        name = "test_share"
        decisions = {"share": hf.Decision("Share of SSB", "ratio")}  # noqa: RUF012

        def advise(self, seen, decided):
            return decided["share"] * seen.ssb[-1]

    own = study({"rule": "test_share", "initial_F": 0.2}, decisions={"share": [0, 0.6]})
    pd.testing.assert_frame_equal(own.run(jobs=2).front, own.run().front, check_exact=True)


@pytest.mark.parametrize(
    ("management", "keys", "words"),
    [
        ({"data_lag": 25}, {}, "add up to 26 years"),
        ({"rule": "rb"}, {}, "needs 5 or more years of its index, and there are 0"),
        ({"rule": "rfb"}, {}, "needs lengths"),
        ({"rule": "hocky_stick"}, {}, "Did you mean 'hockey_stick'"),
        ({"rule": "constant_catch"}, {}, "has no decision 'F'"),
        ({"rule": "chr", "history": {"index": [1], "catch": [1]}}, {}, "Add initial_F"),
        ({"control": "F"}, {"decisions": {"F": [0, 1], "max_increase": 0.2}}, "limits a quota"),
        (None, {"decisions": {"quota": [0, 1]}}, r"needs \[model.management\]"),
        ({}, {"strategies": {"odd": RULE | {"B_cutoff": 901}}}, "B_cutoff is above B_trigger"),
        ({}, {"objectives": ["yield", "risk"]}, "yield describes the equilibrium"),
        ({}, {"constraints": {"r0": {"min": 2}}}, "r0 describes the equilibrium"),
        ({}, {"metrics": ["risk_medium"], "simulation": {"years": 9}}, "the years 8 to 12"),
    ],
)
def test_bad_settings_are_refused(study, management, keys, words):
    with pytest.raises(hf.InputError, match=words):
        study(management, **keys)
