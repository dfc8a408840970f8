"""Every command that takes a result works on a stored result of every format."""

import shutil
from pathlib import Path

import pytest

import harvestfront as hf
from harvestfront.results.record_types import RESULT_FORMAT

# Each command, with something that its output must hold.
COMMANDS = {
    "evaluate old --at F=0.05": "0.05",
    "refpoints old": "pgy_lower",
    "refpoints old --ices --set targets.b_lim=9000": "f_msy_lower",
    "compare old --at F=0.05 --metrics msy_share": "F=0.05",
    "choose old --min-yield 0.5": "Against MSY",
    "project old --at F=0.05 --years 3": "F=0.05",
    "project old --options": "zero catch",
    "sensitivity old --levels 2": "natural_mortality",
    "export old --to md": "tables.md",
    "report old": "report.html",
    "run old -o again": "report.html",
}
MIXED_COMMANDS = {
    "evaluate old --at effort=0.5 --metrics F:cod": "0.311",
    "refpoints old": "haddock",
    "compare old --at effort=0.5 --metrics yield": "effort=0.5",
    "choose old --best revenue": "today's effort",
    "project old --options": "sq_E",
    "export old --to md": "tables.md",
    "report old": "report.html",
}


@pytest.fixture(params=range(1, RESULT_FORMAT + 1))
def stored(request, tmp_path):
    folder = Path(__file__).parent / f"format-{request.param}"
    return Path(shutil.copytree(folder, tmp_path / "old"))


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.end_to_end
def test_the_command_works(cli, stored, command, request):
    if command.startswith("run"):  # `report` draws the stored result's own figures
        request.getfixturevalue("without_figures")
    done = cli(*command.split())
    assert done.code == 0, done.err
    assert COMMANDS[command] in done.out + done.err


@pytest.mark.parametrize("command", MIXED_COMMANDS)
@pytest.mark.end_to_end
def test_the_command_works_on_a_mixed_fishery(cli, tmp_path, command):
    shutil.copytree(Path(__file__).parent / "format-4-mixed", tmp_path / "old")
    done = cli(*command.split())
    assert done.code == 0, done.err
    assert MIXED_COMMANDS[command] in done.out + done.err


def test_recruitment_is_fitted_to_the_stored_pairs_or_their_lack_is_named(cli, stored):
    done = cli("fit-recruitment", "old", "--curve", "ricker")
    if hf.load_result(stored).record["study"]["observed"]["ssb"]:
        assert (done.code, "ricker" in done.out) == (0, True)
    else:
        assert (done.code, "recruits" in done.err) == (2, True)


def test_compare_still_refuses_a_result_of_another_study(stored):
    other = hf.load_study(stored, {"simulation.replicates": 33})
    with pytest.raises(hf.InputError, match=r"differs in simulation\.replicates\. "):
        other.compare(result=stored)
