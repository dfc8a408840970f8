"""The assessment's error, through a study's features and a stored result."""

from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import harvestfront as hf
from harvestfront.results.storage import write_result
from harvestfront.starter.from_data import study_from_data

HISTORY = Path(str(files("harvestfront.studies") / "simulated" / "history.csv"))
Z_95 = 1.6449
STRATEGY = [{"F": 0.2}]


def study_of(error, **keys):
    model = {"kind": "age_structured", "data": str(HISTORY), "assessment_error": error}
    return hf.Study(
        model=model | {"recruitment": {"curve": "beverton_holt"}},
        decisions={"F": [0, 1]},
        objectives=["yield", "ssb"],
        simulation={"years": 10, "replicates": 400},
        search={"population": 6, "generations": 1},
        **keys,
    )


def first_sigmas(table):
    """The sd of log SSB in the first year of each projection, from its 90% band."""
    first = table[table["year"] == table["year"].min()]
    return (np.log(first["ssb_upper"] / first["ssb_lower"]) / (2 * Z_95)).tolist()


def test_a_new_study_calls_its_sigma_a_guess(tmp_path):
    new = study_from_data(HISTORY, tmp_path)
    assert "assessment_error = { sigma = 0.2 }" in new.text
    assert any(note.level == "assumed" and "is a guess" in note.text for note in new.notes)


@pytest.mark.parametrize(
    ("sigma", "said"), [(0.2, "is a guess"), (0.3, "as the study states"), (0, "taken as known")]
)
def test_projections_and_options_say_what_their_start_is(sigma, said):
    study = study_of({"sigma": sigma})
    paths = study.project(STRATEGY, years=2, start_ssb=5000)
    assert first_sigmas(paths) == pytest.approx([sigma], rel=0.02)
    assert paths["ssb"].iloc[0] == pytest.approx(5000, rel=0.002)
    for table in (paths, study.catch_options(STRATEGY)):
        assert any(said in note for note in table.attrs["notes"])


def test_the_error_widens_a_forecast_and_leaves_its_catch():
    points = dict.fromkeys(["f_msy", "f_msy_lower", "f_msy_upper", "f_pa", "f_lim"], 0.2)
    known, drawn = (
        study_of({"sigma": sigma}, forecast={}, targets=points).catch_options().iloc[0]
        for sigma in (0, 0.3)
    )
    assert (drawn["catch"], drawn["next_ssb"]) == (known["catch"], known["next_ssb"])
    assert drawn["next_ssb_lower"] < 0.8 * known["next_ssb_lower"]


def test_scenarios_have_their_own_errors():
    scenarios = {"same": {}, "wide": {"model": {"assessment_error": {"sigma": 0.5}}}}
    paths = study_of({"sigma": 0.1}, scenarios=scenarios).project(STRATEGY, years=2)
    assert first_sigmas(paths) == pytest.approx([0.1, 0.5], rel=0.02)


def test_a_range_of_sigma_gives_scenarios():
    keys = {"uncertainty": {"model.assessment_error.sigma": [0, 0.4]}, "robustness": {"samples": 2}}
    paths = study_of({"sigma": 0.2}, **keys).project(STRATEGY, years=2)
    assert sorted(first_sigmas(paths)) == pytest.approx([0.1, 0.3], rel=0.02)


def test_the_error_reaches_the_time_to_recover():
    def error_of_time(sigma):
        study = study_of({"sigma": sigma}).with_overrides({"model.recruitment.sigma": 0})
        summary = study.project([{"F": 0}], start_ssb=2000, target=5000, summary=True)
        return summary["recovery_time_se"].iloc[0]

    assert error_of_time(0) == 0 < error_of_time(0.3)


def test_tables_have_no_error_to_read():
    with pytest.raises(hf.InputError, match=r"no uncertainty can be read.*sigma = 0\.2"):
        study_of("file")


def test_a_result_keeps_its_error_and_can_change_it(tmp_path):
    ages = len(study_of({"sigma": 0}).model.table["age"])
    read = {"covariance": np.full((ages + 1, ages + 1), 0.09).tolist(), "source": "a fit"}
    for name, error in {"read": read, "guessed": {"sigma": 0.2}}.items():
        result = study_of(error).run()
        (tmp_path / name).mkdir()
        write_result(tmp_path / name, result.tables, result.record, lambda: None)

    def project(name, changes):
        return hf.load_study(tmp_path / name, changes).project(STRATEGY, years=2)

    expected = study_of(read).project(STRATEGY, years=2)
    assert project("read", {}).equals(expected)
    assert project("read", {"model.assessment_error": "file"}).equals(expected)
    for name in ("read", "guessed"):
        changed = hf.load_study(tmp_path / name, {"model.assessment_error.sigma": 0.1})
        assert first_sigmas(changed.project(STRATEGY, years=2)) == pytest.approx([0.1], rel=0.02)
        assert not any("is a guess" in note.text for note in changed._setup.notes)
    with pytest.raises(hf.InputError, match="does not hold the data"):
        project("guessed", {"model.assessment_error": "file"})


@pytest.mark.parametrize(
    ("keys", "study_keys"), [({"assessment_error": {"sigma": 0}}, {}), ({}, {"forecast": {}})]
)
def test_with_it_off_the_first_year_is_exactly_as_assessed(keys, study_keys):
    history = pd.read_csv(HISTORY, comment="#").query("year == year.max()")
    model = {"kind": "age_structured", "data": str(HISTORY), "resample": True, **keys}
    study = hf.Study(model=model, decisions={"F": [0, 1]}, **study_keys)
    first = study.project({"F": 0.2}, years=2).iloc[0]
    assessed = history.eval("stock_n * stock_wt * mat").sum()
    assert first[["ssb_lower", "ssb", "ssb_upper"]].tolist() == pytest.approx([assessed] * 3)
