import json

import numpy as np
import pandas as pd
import pytest

import harvestfront as hf
from harvestfront.optim import sensitivity
from harvestfront.optim.sensitivity import Factor


def test_sobol_indices_of_the_ishigami_function():
    factors = {name: Factor((-np.pi, np.pi), is_range=True) for name in "xyz"}
    x, y, z = pd.DataFrame(sensitivity.design("sobol", factors, 2, 2048, seed=1)).to_numpy().T
    outputs = pd.DataFrame({"f": np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)})
    table = sensitivity.sobol_indices(factors, outputs, seed=1)
    assert table["first_order"].tolist() == pytest.approx([0.3139, 0.4424, 0], abs=0.03)
    assert table["total"].tolist() == pytest.approx([0.5576, 0.4424, 0.2437], abs=0.03)


def test_factorial_shares_of_a_known_function():
    factors = {name: Factor((-1, 1), is_range=False) for name in "xy"}
    runs = sensitivity.design("factorial", factors, 2, 8, seed=1)
    x, y = pd.DataFrame(runs).to_numpy(float).T
    outputs = pd.DataFrame({"f": 3 * x + 2 * y + x * y, "flat": 1.0, "gap": [1, 2, 3, np.nan]})
    table = sensitivity.variance_shares(runs, outputs).set_index("output")
    assert table.loc["f", "variance_share"].tolist() == pytest.approx([9 / 14, 4 / 14, 1 / 14])
    assert table.loc[["flat", "gap"], "variance_share"].isna().all()
    assert "undefined in 1 of 4" in table.loc["gap", "note"].iloc[0]


def test_a_sweep_follows_metrics_and_reference_points(cli, tmp_path):
    done = cli(
        *("sensitivity", "pgy-age", "--vary", "model.recruitment.steepness=0.5:0.9"),
        *("--levels", 3, "--outputs", "r0,msy.yield,unfished.r0", "--at", "F=0"),
        *("--figure", "sweep.png", "--format", "json"),
    )
    table = pd.DataFrame(json.loads(done.out))
    for column in ("r0", "unfished.r0"):
        assert table[column].tolist() == pytest.approx([4, 28 / 3, 36])  # 4h / (1 − h)
    assert table["msy.yield"][1] == pytest.approx(0.0664910, abs=5e-8)
    assert (tmp_path / "sweep.png").stat().st_size > 10_000


def test_a_number_for_a_column_multiplies_it_and_one_failure_spoils_no_other(small_stock):
    study = hf.Study(model=small_stock(), decisions={"F": [0, 1]})
    table = study.sensitivity(
        values={"model.at_age.weight": [0.01, 1, 2]}, outputs=["r0", "msy.F"], at={"F": 0}
    )
    assert (table["r0"] / table["r0"][1]).tolist() == pytest.approx([0.01, 1, 2])
    assert table["msy.F"].isna().tolist() == [True, False, False]
    assert "no equilibrium" in table["note"][0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--vary", "model.recruitment.steepnes=0.5:0.9"], "Did you mean 'steepness'"),
        (["--vary", "model.recruitment.steepness=0.9:0.5"], "not a range"),
        (["--vary", "model.recruitment.steepness=0.5:1.5"], "steepness"),
        (["--outputs", "msy"], "msy.yield"),
        (["--outputs", "mys.F"], "no reference point 'mys'"),
        (["--method", "sobol", "--samples", "100"], "power of 2"),
        (["--method", "factorial", "--levels", "50"], "the limit is"),
    ],
)
def test_bad_options_are_refused(cli, options, message):
    done = cli("sensitivity", "pgy-age", *options)
    assert done.code == 2
    assert message in done.err
