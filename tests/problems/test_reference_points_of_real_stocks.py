"""Reference points of 36 assessed stocks, against tightly solved roots and against FLBRP."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest

import harvestfront as hf


@cache
def model_of(folder, file):
    """The stock with one recruit, whatever its size."""
    about = json.loads((folder / "stock.json").read_text())
    model = {
        "kind": "age_structured",
        "data": str(folder / file),
        "plus_group": about["has_plusgroup"],
        "fbar_ages": [about["fbar_min"], about["fbar_max"]],
        "recruitment": {"curve": "beverton_holt", "a": 1, "b": 0},
    }
    return hf.Study(model=model, decisions={"F": [0, 1]}).model


def study_of(folder, file, curve, a, b):
    model = model_of(folder, file)
    if curve != "per_recruit":
        model = model.replace({"recruitment": {"curve": curve, "a": a, "b": b}})
    return hf.Study(model=model, decisions={"F": [0, 1]})


def spawners_per_recruit(stocks, stock, F):
    ages = pd.read_csv(stocks / "assessments" / stock / "at_age.csv")
    fishing = F * (ages["landings_sel"] + ages["discards_sel"])
    survival = np.exp(-ages["m"] - fishing).to_numpy()
    numbers = np.r_[1, np.cumprod(survival[:-1])]
    numbers[-1] /= 1 - survival[-1]
    to_spawning = np.exp(-ages["m"] * ages["m_spwn"] - fishing * ages["harvest_spwn"])
    return (numbers * to_spawning * ages["mat"] * ages["stock_wt"]).sum()


@pytest.mark.parametrize("file", ["at_age.csv", "history.csv"])
def test_points_agree_with_exact_roots_and_with_flbrp(stocks, file):
    expected = pd.read_csv(stocks / "reference_points.csv")
    assert expected["stock"].nunique() == 36
    faults = []
    for (stock, curve), rows in expected.groupby(["stock", "curve"]):
        study = study_of(stocks / "assessments" / stock, file, curve, *rows.iloc[0][["a", "b"]])
        points = study.reference_points().set_index("name")
        for row in rows.itertuples():
            ours = points.loc[row.point]
            if (stock, curve, row.point) == ("pil.27.8abd", "ricker", "crash"):
                # The table has no root here, but there is one, far out at an F of 21.
                assert row.a * spawners_per_recruit(stocks, stock, ours["F"]) == pytest.approx(1)
            elif np.isnan(row.exact_F):
                if not (ours["status"] == "undefined" and ours["note"]):
                    faults.append((stock, curve, row.point, ours["F"], "should not exist"))
            elif not abs(ours["F"] - row.exact_F) <= 1e-5:
                faults.append((stock, curve, row.point, ours["F"], row.exact_F))
        theirs = rows[rows["ssb"] >= 0]  # FLBRP gives a stock that cannot persist a negative SSB
        if theirs.empty:
            continue
        ours = study.evaluate({"F": theirs["flbrp_F"].clip(lower=0)}, ["yield", "ssb"])
        for metric in ("yield", "ssb"):
            # At the crash both are 0 but for rounding, so there the scale is the stock's own.
            scale = np.where(theirs["point"] == "crash", points[metric].max(), theirs[metric])
            gaps = abs(ours[metric].to_numpy() - theirs[metric].to_numpy())
            if (gaps > 1e-8 * scale).any():
                faults.append((stock, curve, metric, gaps, scale))
    assert not faults
