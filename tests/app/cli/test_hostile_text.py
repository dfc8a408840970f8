"""Control characters never reach the terminal or a page, and endless nesting is refused."""

import copy
import json
import logging
import re
from pathlib import Path

import pytest

import harvestfront as hf
from harvestfront.outputs.figures.gallery import render_figure
from harvestfront.outputs.report import write_report

ODD, IN_TOML = "a\x1b[2J\x07\r\x9b\u202ez", r"a\u001b[2J\u0007\r\u009b\u202ez"
CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202e]")
CHANGES = [
    f'title="{IN_TOML}"',
    f'assumptions=["{IN_TOML}"]',
    f'model.units.catch="{IN_TOML}"',
    f'strategies={{"{IN_TOML}"={{F=0.1}}}}',
    'objectives=["yield","r0"]',
    "metrics=[]",
    "search={population=8,generations=2}",
    "simulation={replicates=4,years=10}",
]
STUDY = ["toothfish", *(word for change in CHANGES for word in ("--set", change))]


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", *STUDY],
        ["evaluate", *STUDY],
        ["evaluate", *STUDY, "--format", "csv"],
        ["compare", *STUDY, "--metrics", "yield"],
        ["project", *STUDY, "--years", "2"],
        ["evaluate", *STUDY, "--at", "unknown"],
        ["run", ODD],
        ["run", f"--{ODD}"],
        ["run", "toothfish", "--seed", ODD],
        [ODD],
    ],
    ids=lambda arguments: ascii(arguments[0]),
)
def test_no_command_prints_a_control_character(cli, monkeypatch, arguments):
    monkeypatch.setattr("harvestfront.api.result.write_presentation", lambda *_: None)
    done = cli(*arguments)
    assert done.code == 2 or "[2J" in done.out + done.err
    assert not CONTROL.search(done.out + done.err)


def test_nor_do_the_report_the_notebook_and_the_figures(tmp_path):
    stored = hf.load_result(Path(__file__).parents[1] / "results" / "format-1")
    record = copy.deepcopy(stored.record) | {"title": ODD, "assumptions": [ODD]}
    record["study"] |= {"description": ODD, "strategies": {ODD: {"F": 0.292}}}
    record["columns"]["yield"] |= {"label": ODD, "unit": ODD, "description": ODD}
    result = hf.Result(stored.tables | {"strategies": stored.strategies.assign(name=ODD)}, record)
    write_report(result, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_bytes().decode()
    data = json.loads(re.search('<script id="data"[^>]*>(.*?)</script>', page)[1])
    assert data["marks"][0]["label"] == r"a\x1b[2J\x07\r\x9b\u202ez"
    figure = render_figure(result.figures()["front"], "svg").decode()
    for text in (page, json.dumps(data, ensure_ascii=False), result._repr_html_(), figure):
        assert "[2J" in text
        assert not CONTROL.search(text)


def test_nor_do_errors_and_logs_in_python(caplog):
    with pytest.raises(hf.InputError) as raised:
        hf.load_study(ODD)
    logging.getLogger("harvestfront").warning("In %s", ODD)
    assert not CONTROL.search(str(raised.value) + caplog.text)
    assert r"a\x1b[2J" in caplog.text


@pytest.mark.parametrize("depth", [60, 500, 100_000])
@pytest.mark.parametrize(
    "nested",
    [
        lambda depth: f"title={'[' * depth}{']' * depth}",
        lambda depth: f"title={'{a=' * depth}1{'}' * depth}",
        lambda depth: f"title{'.a' * depth}=1",
    ],
    ids=["lists", "tables", "keys"],
)
def test_deep_nesting_is_refused_in_a_file_and_in_set(cli, nested, depth):
    Path("deep.toml").write_text(nested(depth))
    for done in (cli("run", "deep.toml"), cli("run", "toothfish", "--set", nested(depth))):
        assert done.code == 2
        assert "nested more than 40 deep" in done.err
        assert len(done.err) < 400
