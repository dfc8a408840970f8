"""A study of the Celtic Sea's advice for 2021, from the tidy files of ICES's Fcube run."""

import pandas as pd

import harvestfront as hf

COD = "cod.27.7e-k"
COD_FMSY = 0.29 * 2943 / 5800
"""Cod's F by ICES's rule, before the advice was cut to zero."""


def celtic_sea_study(folder, with_lobsters=True, **forecast):
    """The study, whose numbers at age are those of 2020, which is fished at 2019's effort."""
    stocks = pd.read_csv(folder / "stocks.csv")
    if not with_lobsters:
        stocks = stocks[stocks["kind"] == "age"]
    at_age = pd.read_csv(folder / "at_age.csv").query("year == 2020")
    model = {
        "kind": "mixed_fishery",
        "stocks": {row.stock: _stock_keys(row, at_age) for row in stocks.itertuples()},
        "fleets": _fleets(folder, stocks["stock"]).to_dict("list"),
    }
    return hf.Study(model=model, decisions={"effort": [0, 2]}, forecast={"interim": [], **forecast})


def _stock_keys(row, at_age):
    quota = {} if pd.isna(row.target_F) else {"F": row.target_F}
    if pd.isna(row.abundance) and row.kind == "abundance":
        return {"abundance": 0}
    if row.kind == "abundance":
        return {"abundance": row.abundance, "mean_weight": row.mean_weight, "quota": quota}
    own = at_age[at_age["stock"] == row.stock].rename(columns={"catch_weight": "landings_weight"})
    return {
        "at_age": own.drop(columns=["stock", "year"]).to_dict("list"),
        "plus_group": True,
        "fbar_ages": [int(row.fbar_from), int(row.fbar_to)],
        # The forecast has its own recruits, so any curve serves.
        "recruitment": {"curve": "hockey_stick", "a": row.recruits / row.Blim, "b": row.Blim},
        "b_lim": row.Blim,
        "forecast": {"recruits": row.recruits},
        "quota": quota,
    }


def _fleets(folder, stocks):
    pair = ["fleet", "stock"]
    metiers = pd.read_csv(folder / "catchability.csv")
    metiers["Q"] = metiers["effort_share"] * metiers["catchability"] * metiers["counted_share"]
    past = pd.read_csv(folder / "catch_history.csv").groupby(pair)[["landings", "revenue"]].sum()
    rows = past.join(metiers.groupby(pair)["Q"].sum(), how="outer").fillna(0).reset_index()
    rows = rows[rows["stock"].isin(stocks) & (rows["landings"] > 0)]
    effort = pd.read_csv(folder / "effort.csv").pivot(
        index="fleet", columns="year", values="effort"
    )
    return rows[[*pair, "revenue"]].assign(
        F=rows["Q"] * rows["fleet"].map(effort[2019]),
        quota_share=rows["landings"] / rows.groupby("stock")["landings"].transform("sum"),
        effort=rows["fleet"].map(effort[2019]),
        mean_effort=rows["fleet"].map(effort.mean(axis=1)),
    )
