import numpy as np
import pandas as pd
import pytest

import harvestfront as hf

TEXT = """# Écrit à la main
title = "Morue – côte Nord"

[model]
kind = "seasonal"
fecundity = 220646
natural_mortality = 0.0083
mu = 2.398e-11
omega = 0.4805
delta_mat = 28
delta_rec = 44

[decisions]
F = [0, 0.02]
Δrec = [30, 50]
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("name", ["study.toml", "Study.TOML", "study.toml.txt"])
def test_a_study_survives_notepad(tmp_path, encoding, name):
    text = TEXT.replace("Δrec", "delta_rec") if encoding == "cp1252" else TEXT
    (tmp_path / name).write_bytes(text.replace("\n", "\r\n").encode(encoding))
    study = hf.load_study(tmp_path)
    assert study.title == "Morue – côte Nord"
    assert study.problem().decision_names == ["F", "delta_rec"]


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ('data = "C:\\stocks\\cod.csv"', "single quotes"),
        ("title = “Cod”", "straight quotes"),
        ("seed = 0,5", "decimal point"),
        ("seed = .5", "a 0 before"),
        ("seed = TRUE", "lower case"),
    ],
)
def test_a_typing_slip_gets_its_line_and_its_remedy(tmp_path, line, remedy):
    (tmp_path / "study.toml").write_text(f"format = 1\n{line}\n", encoding="utf-8")
    with pytest.raises(hf.InputError, match=rf"(?s)study\.toml.*line 2.*{remedy}"):
        hf.load_study(tmp_path)


def test_a_study_from_objects_equals_one_from_tables(small_stock):
    table = small_stock()
    frame = pd.DataFrame(table.pop("at_age"))
    from_frame = hf.Study(model=table | {"data": frame}, decisions={"F": (0, 1)})
    from_model = hf.Study(
        model=hf.AgeStructured(**small_stock()), decisions={"F": np.array([0, 1])}
    )
    change = {"model.recruitment.a": 500}
    for first, second in (
        (from_frame, from_model),
        (from_frame.with_overrides(change), from_model.with_overrides(change)),
    ):
        pd.testing.assert_frame_equal(first.reference_points(), second.reference_points())
    assert from_model.model.recruitment.a == 1000


def test_fixed_decisions_are_filled_in(small_stock):
    fixed = hf.Study(model=small_stock(), decisions={"F": [0, 1], "delta_rec": 36})
    free = hf.Study(model=small_stock(), decisions={"F": [0, 1]})
    pd.testing.assert_frame_equal(
        fixed.evaluate({"F": [0.3]}, ["yield"]), free.evaluate({"F": 0.3, "Δrec": 36}, ["yield"])
    )
