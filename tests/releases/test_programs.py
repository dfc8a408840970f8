"""Programs written against a release keep working, and keep that release's figures."""

import importlib.util
import json
from pathlib import Path

import pytest

HERE = Path(__file__).parent


def differences(found, stored, place):
    """Where a figure is lost or has moved. New rows and columns are no break."""
    if isinstance(stored, dict) and isinstance(found, dict):
        for key, value in stored.items():
            yield from differences(found.get(key, "absent"), value, f"{place}/{key}")
        return
    if isinstance(stored, list) and isinstance(found, list) and len(found) == len(stored):
        for number, pair in enumerate(zip(found, stored, strict=True)):
            yield from differences(*pair, f"{place}/{number}")
        return
    # A gain is the difference of two searched values of some hundreds, and has their precision.
    least = 1e-5 if "/gain_" in place else 1e-9
    if found != (pytest.approx(stored, 1e-4, least) if isinstance(stored, float) else stored):
        yield f"{place}: {found!r:.80}, not {stored!r:.80}"


def correct_the_draws(found, stored):
    """Both releases searched under other draws than they reported, which could lose the front.

    So `evaluations` must now hold what their own `evaluate` gives. And their F of 0.2588 did not
    have the best harmonic yield: those trade-offs must now beat it, and are then set aside.
    """
    by_evaluate = {"harmonic_yield": 377.435799, "harmonic_yield_se": 7.58620972}
    stored["more tables"][2]["1"] |= by_evaluate
    found, stored = found["tables"][1], stored["tables"][1]
    for row in ("3", "5", "7"):
        assert found[row]["objective"] == stored[row]["objective"] == "harmonic_yield"
        assert stored[row]["value"] < found[row]["value"] < 1.0001 * stored[row]["value"]
        assert found[row]["F"] == pytest.approx(stored[row]["F"], rel=0.01)
        assert found[row].keys() >= stored[row].keys()
        stored[row] = {}


@pytest.mark.parametrize("release", ["0_1", "0_2"])
@pytest.mark.end_to_end
def test_a_program_of_a_release_gives_its_figures(release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = f"program_{release}"
    spec = importlib.util.spec_from_file_location(name, HERE / f"{name}.py")
    program = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(program)
    found = {name: program.plain(value) for part in program.PARTS for name, value in part()}
    stored = json.loads((HERE / f"figures_{release}.json").read_text(encoding="utf-8"))
    if release == "0_1":
        correct_the_draws(found, stored)
    assert list(differences(found, stored, "")) == []
