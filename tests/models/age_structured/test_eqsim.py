"""Agreement with EqSim 0.1.19 on real stocks: the mean of its three seeds."""

import json

import pandas as pd
import pytest

import harvestfront as hf

CASES = [
    *[(stock, s) for stock in ("ple4", "sol.27.8ab") for s in ("A_simple", "B_error", "C_rule")],
    ("saiNS", "C_rule"),
]
POINTS = {
    "f05": ("F05", 0.015),
    "median_msy": ("FmsyMedianL", 0.03),
    "msy_lower": ("FmsylowerMedianL", 0.03),
    "msy_upper": ("FmsyupperMedianL", 0.03),
}


def eqsim_study(stocks, stock, scenario):
    settings = json.loads((stocks / "eqsim" / stock / "settings.json").read_text(encoding="utf-8"))
    folder = stocks / "assessments" / stock
    about = json.loads((folder / "stock.json").read_text(encoding="utf-8"))
    chosen, fit = settings["scenarios"][scenario], settings["sr"]
    curve, a, b = {
        "Bevholt": ("beverton_holt", fit["a"] / fit["b"], 1 / fit["b"]),
        "Ricker": ("ricker", fit["a"], fit["b"]),
        "Segreg": ("hockey_stick", fit["a"], fit["b"]),
    }[fit["model"]]
    model = {
        "kind": "age_structured",
        "data": str(folder / "history.csv"),
        "average_years": chosen["bio.years"],
        "resample": not chosen["bio.const"],
        "plus_group": True,
        "fbar_ages": [about["fbar_min"], about["fbar_max"]],
        "advice_error": {"sigma": chosen["Fcv"], "autocorrelation": chosen["Fphi"]},
        "recruitment": {
            "curve": curve,
            "a": a,
            "b": b,
            "sigma": fit["sigma"],
            "lag": settings["ssb_lag"],
            "autocorrelation": settings["rho_when_rhologRec_true"] if chosen["rhologRec"] else 0,
            "clip": 3,
            "curve_is": "median",
        },
    }
    return hf.Study(
        model=model,
        decisions={"F": [0, 1], "B_trigger": chosen["Btrigger"]},
        simulation={"years": 200, "keep_years": 50, "replicates": 1000},
        targets={"b_lim": chosen["Blim"]},
    )


def eqsim_table(stocks, stock, scenario, name):
    table = pd.read_csv(stocks / "eqsim" / stock / name)
    return table[table["scenario"] == scenario]


def median_gaps(stocks, stock, scenario):
    """Our medians over EqSim's, less 1, at each F above 0 where its risk is under 10%."""
    curves = eqsim_table(stocks, stock, scenario, "curves.csv")
    means = curves.groupby(["variable", "Ftarget"])[["p50", "p_below_Blim"]].mean()
    landings, ssb = means.loc["Landings"], means.loc["Spawning stock biomass"]
    rates = ssb.index[(ssb["p_below_Blim"] < 0.1) & (ssb.index > 0)]
    study = eqsim_study(stocks, stock, scenario)
    ours = study.evaluate({"F": list(rates)}, metrics=["median_yield", "median_ssb"])
    theirs = {"median_yield": landings["p50"][rates], "median_ssb": ssb["p50"][rates]}
    return pd.DataFrame({name: ours[name].to_numpy() / theirs[name] - 1 for name in theirs})


@pytest.mark.parametrize(("stock", "scenario"), CASES)
def test_medians_agree(stocks, stock, scenario):
    gaps = median_gaps(stocks, stock, scenario)
    assert len(gaps) > 15
    assert gaps.abs().max().max() < 0.03


@pytest.mark.parametrize(("stock", "scenario"), CASES)
def test_reference_points_agree(stocks, stock, scenario):
    theirs = eqsim_table(stocks, stock, scenario, "results.csv")
    study = eqsim_study(stocks, stock, scenario).with_overrides({"simulation.replicates": 256})
    ours = study.reference_points(stochastic=True).set_index("name")
    for name, (column, tolerance) in POINTS.items():
        assert ours.loc[name, "F"] == pytest.approx(theirs[column].mean(), abs=tolerance), name
