"""`reproduce` fails unless every verdict and known difference is as documented.

CI runs it on all the papers. Here it runs on the quickest.
"""

import re
from pathlib import Path

import pandas as pd
import pytest

from harvestfront.studies import papers
from harvestfront.studies.papers import expected

PAPER = "gonzalez-troncoso"
KNOWN = "Table 5, F = 0.1, C = 968: equilibrium SSB"
ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    return papers.reproduce(PAPER, tmp_path_factory.mktemp("figures"))


@pytest.fixture
def reproduce(cli, monkeypatch):
    """Runs the command as if the paper gave some table."""

    def run(table):
        def give(name, folder, full):
            (folder / "figure.png").write_text("ours")
            return table

        monkeypatch.setattr("harvestfront.cli.reproduce.reproduce", give)
        return cli("reproduce", PAPER)

    return run


@pytest.mark.end_to_end
def test_known_differences_pass_and_claims_are_counted_apart(reproduce, table):
    done = reproduce(table)
    assert done.code == 0
    assert re.search(r"numbers +106 +5 +16\n.* claims +4 +0 +0", done.out)


@pytest.mark.parametrize(
    ("row", "change"),
    [
        (KNOWN, {"computed": 1500}),
        (KNOWN, {"computed": float("nan")}),
        (KNOWN, {"verdict": "agrees"}),
        (KNOWN, {"quantity": "Another"}),
        ("Table 3, ", {"verdict": "differs"}),
        ("Table 3, ", {"verdict": "not_reproducible"}),
    ],
)
@pytest.mark.end_to_end
def test_any_change_fails_and_is_named(reproduce, table, row, change):
    changed = table.copy()
    place = changed.index[changed["quantity"].str.startswith(row)][0]
    changed.loc[place, list(change)] = list(change.values())
    done = reproduce(changed)
    assert done.code == 1
    assert table["quantity"][place] in done.err


def test_a_lost_row_fails(table):
    assert expected.surprises(table.drop(table.index[table["verdict"] == "agrees"][0]))


def test_the_users_changes_to_a_reproduction_are_kept(reproduce, table):
    assert "kept" not in reproduce(table).err + reproduce(table).err
    for name in ("comparison.csv", f"{PAPER}/figure.png"):
        Path("reproduction", name).write_text("mine")
    assert reproduce(table).err.count("kept as") == 2
    assert [path.read_text() for path in Path().rglob("*.kept-1.*")] == ["mine"] * 2


def test_the_documented_counts_are_those_that_are_held():
    known = pd.read_csv(Path(expected.__file__).with_suffix(".csv"))
    page = (ROOT / "docs/validation.md").read_text("utf-8")
    totals = 0
    for paper, rows in expected.ROWS.items():
        cells = re.search(rf"\[`{paper}`\].*?((?: \d+ \|){{5}})", page)[1]
        agree, differ, lacking, hold, fail = counts = [int(n) for n in cells.split("|")[:5]]
        verdicts = list(known.loc[known["paper"] == paper, "verdict"])
        assert (differ + fail, lacking) == tuple(map(verdicts.count, expected.VERDICTS[1:]))
        assert agree + hold + len(verdicts) == rows
        totals += pd.Series(counts)
    line = re.search(r"(?s)recomputes five papers(.*?)\[", (ROOT / "README.md").read_text("utf-8"))
    assert re.findall(r"\d+", line[1]) == list(map(str, totals))
