"""Ricouard, Lehuta and Mahévas: "Are maximum yields sustainable? Effect of intra-annual
time-scales on MSY, stability and resilience".

The paper varies the ages at maturity (Δmat) and at first capture (Δrec) month by month. It prints
six variance shares and few other results, so most rows check what its text says of its figures.
"""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from harvestfront import Status
from harvestfront.studies.papers import ricouard_figures as figures
from harvestfront.studies.papers.comparison import (
    Comparison,
    check_claim,
    compare_number,
    not_reproducible,
)
from harvestfront.studies.papers.plotting import save_png
from harvestfront.studies.papers.ricouard_outputs import (
    LARGEST_F,
    LARGEST_FECUNDITY,
    find_msy,
    return_time,
    sensitivity_outputs,
    variance_shares,
)
from harvestfront.studies.papers.ricouard_tables import (
    BASELINE_F,
    CASES,
    FECUNDITY,
    MATURATION,
    RECRUITMENT,
    sole,
)

# Sections 3.3 to 3.5: the age that explains most of each output's variance, and its share.
SHARES = pd.DataFrame.from_dict(
    {
        "MSY": ("Δmat", "0.98"),
        "F_MSY": ("Δmat", "0.56"),
        "extinct area": ("Δrec", "0.95"),
        "unstable area": ("Δrec", "0.96"),
        "least return time": ("Δmat", "0.77"),
        "most resilient F": ("Δrec", "0.85"),
    },
    orient="index",
    columns=["factor", "share"],
)


def reproduce(folder: Path, full: bool = False) -> list[Comparison]:
    """Draw Figures 3 to 8 and E.11, and compare. `full` maps the plane on a finer grid."""
    points = 600 if full else 200
    design = pd.MultiIndex.from_product([range(25, 34), RECRUITMENT], names=["Δmat", "Δrec"])
    extended = pd.DataFrame(
        [sensitivity_outputs(sole(*pair), points) for pair in design], index=design
    )
    tabled = extended.loc[list(MATURATION)]
    missing = "The ICES 2018 numbers at age that it was fitted to are not printed."
    return [
        *monthly_cycles(folder),
        *sensitivity(folder, tabled, extended),
        *yield_curves(folder, tabled),
        *stability_domains(folder, tabled, points),
        *stock_recruit(folder),
        *return_times(folder, tabled),
        not_reproducible("Table 6: μ at Δmat 28, Δrec 44", 2.398e-11, missing),
        not_reproducible("Table 7: ω at Δmat 28, Δrec 44", 0.4805, missing),
    ]


def monthly_cycles(folder: Path) -> Iterator[Comparison]:
    """Figure 3: the monthly model settles on the closed form, for both orders of the months."""
    runs = {}
    for delta_rec in (44, 38):
        model = sole(28, delta_rec)
        runs[delta_rec] = model.simulate_months(BASELINE_F, months=1000).tail(100)
        census = runs[delta_rec].xs(4, level="month").filter(like="age_").to_numpy()
        yield check_claim(
            f"Figure 3: months 900 to 1000 are within 1% of the equilibrium at Δrec {delta_rec}",
            np.allclose(census, model.equilibrium_census(BASELINE_F), rtol=0.01),
        )
    save_png(figures.monthly_cycles(runs), folder, "figure_3")


def sensitivity(folder: Path, tabled: pd.DataFrame, extended: pd.DataFrame) -> Iterator[Comparison]:
    """Figure 4: shares of variance over the 6 × 10 pairs for which μ and ω are printed."""
    shares, extended_shares = variance_shares(tabled), variance_shares(extended)
    save_png(figures.sensitivity(shares, extended_shares, SHARES), folder, "figure_4")
    for output, factor, share in SHARES.itertuples():
        reason = (
            "The text varies Δmat from 25 to 33, but μ and ω are printed only up to 30. "
            f"Extrapolating them to 33 gives {extended_shares[factor][output]:.3f}."
        )
        if "area" in output:
            reason += f" The plane's range of F is not printed either; ours is 0 to {LARGEST_F}."
        yield compare_number(
            f"Figure 4: share of variance in {output} due to {factor}",
            share,
            shares[factor][output],
            if_different=reason,
        )


def yield_curves(folder: Path, tabled: pd.DataFrame) -> Iterator[Comparison]:
    """Figure 5, and what section 3.3 says of it."""
    save_png(figures.yield_curves(), folder, "figure_5")
    by_maturity, by_capture, by_both = (tabled.loc[pairs] for pairs in CASES.values())
    yield compare_number("Figure 5: lowest F_MSY of the 60 pairs", "0.01", tabled["F_MSY"].min())
    yield compare_number("Figure 5: highest F_MSY of the 60 pairs", "0.01", tabled["F_MSY"].max())
    yield check_claim("Figure 5a: MSY falls as Δmat rises", _rises(-by_maturity["MSY"]))
    yield check_claim("Figure 5a: F_MSY rises with Δmat", _rises(by_maturity["F_MSY"]))
    yield check_claim("Figure 5b: MSY falls as Δrec rises", _rises(-by_capture["MSY"]))
    yield check_claim(
        "Figure 5b: MSY varies less with Δrec than with Δmat",
        by_capture["MSY"].std() < by_maturity["MSY"].std(),
    )
    yield check_claim("Figure 5b: F_MSY rises with Δrec", _rises(by_capture["F_MSY"]))
    yield check_claim("Figure 5b: the crash F rises with Δrec", _rises(by_capture["crash F"]))
    yield check_claim("Figure 5c: MSY falls as both ages rise", _rises(-by_both["MSY"]))
    yield check_claim("Figure 5c: the crash F rises with both ages", _rises(by_both["crash F"]))


def stability_domains(folder: Path, tabled: pd.DataFrame, points: int) -> Iterator[Comparison]:
    """Figures 6 and E.11, and what section 3.4 says of them."""
    save_png(figures.stability_domains(2 * points), folder, "figure_6")
    save_png(figures.yield_by_fecundity(), folder, "figure_e11")
    by_maturity, by_capture, _ = (tabled.loc[pairs] for pairs in CASES.values())
    stable = 1 - by_maturity["extinct area"] - by_maturity["unstable area"]
    yield check_claim("Figure 6a: the stable area grows with Δmat", _rises(stable))
    yield check_claim(
        "Figure 6b: the viable area grows with Δrec", _rises(-by_capture["extinct area"])
    )
    unstable = by_capture["unstable area"]
    yield check_claim(
        "Figure 6b: the unstable area shrinks as Δrec rises",
        unstable.is_monotonic_decreasing and unstable.iloc[0] > 0,
    )

    fecundities, rates = np.linspace(2e5, LARGEST_FECUNDITY, 14), np.linspace(0, LARGEST_F, 2001)
    peaks = {}
    for pair in product(MATURATION, RECRUITMENT):
        cells = sole(*pair).stability_map(fecundities, rates)
        peaks[pair] = cells.loc[cells.groupby("fecundity")["yield"].idxmax()]
    joint = pd.concat(peaks[pair] for pair in CASES["Both vary, Δrec = Δmat + 14"])
    yield check_claim(
        "Figure 6: F_MSY never falls as fecundity rises",
        all(peak["F"].is_monotonic_increasing for peak in peaks.values()),
    )
    yield check_claim(
        "Figure 6: the highest yield can be unstable",
        any((peak["status"] == "unstable").any() for peak in peaks.values()),
    )
    yield check_claim("Figure 6c: MSY is stable throughout", bool((joint["status"] == "ok").all()))
    yield check_claim(
        "Figure 6: at sole's fecundity, fishing brings extinction and never instability",
        all(
            set(sole(*pair).stability_map(FECUNDITY, rates)["status"]) == {"ok", "extinct"}
            for pair in peaks
        ),
    )
    has_peak = [np.isfinite(find_msy(sole(25, 39, r))[0]) for r in (FECUNDITY, LARGEST_FECUNDITY)]
    yield check_claim(
        "Figure E.11: at high fecundity, the highest yield is a plateau and not a peak",
        has_peak == [True, False],
    )


def stock_recruit(folder: Path) -> Iterator[Comparison]:
    """Figure 7: 1000 runs of about 1000 months, from between 10 and 1e10 mature fish."""
    cases = {
        "(a) Sole, Δrec 44": (sole(28, 44), BASELINE_F),
        "(b) r = 1.5e6, F = 0.45, Δrec 46": (sole(28, 46, 1.5e6), 0.45),
        "(c) r = 1.5e6, F = 0.45, Δrec 42": (sole(28, 42, 1.5e6), 0.45),
    }
    clouds, status, near = {}, [], []
    for title, (model, rate) in cases.items():
        pairs = model.stock_recruit(rate, mature=np.linspace(10, 1e10, 1000), years=80)
        at_rest = model.stock_recruit(rate, model.equilibrium_census(rate)[2:].sum(), years=1)
        settled = at_rest[["spawners", "recruits"]].iloc[0]
        clouds[title] = (pairs, settled)
        status.append(model.equilibrium({"F": np.array([rate])}).status[0])
        late = pairs.loc[pairs["year"] > 70, ["spawners", "recruits"]].to_numpy()
        near.append(np.isclose(late, settled.to_numpy(), rtol=0.1).all(axis=1).mean())
    save_png(figures.stock_recruit(clouds), folder, "figure_7")

    pairs = next(iter(clouds.values()))[0]
    bands = pairs.groupby(pairs["spawners"] // 2.5e8).mean()
    yield check_claim(
        "Figure 7a: recruitment rises with the stock throughout",
        _rises(bands["recruits"]),
        f"It rises up to {bands['spawners'].iloc[bands['recruits'].argmax()]:.1e} spawners, well "
        "above the equilibrium, and falls beyond. Eq. D.5 peaks near 1/(μ·Δmat) = 1.5e9, inside "
        "the stated starts of up to 1e10. The paper does not say which pairs it plots.",
    )
    yield check_claim("Figure 7b: the equilibrium is stable at Δrec 46", status[1] == Status.OK)
    yield check_claim("Figure 7b: most late pairs are within 10% of the equilibrium", near[1] > 0.5)
    yield check_claim(
        "Figure 7c: the equilibrium is unstable at Δrec 42", status[2] == Status.UNSTABLE
    )
    yield check_claim(
        "Figure 7c: no late pair is within 10% of the equilibrium",
        near[2] == 0,
        f"{near[2]:.0%} are, against {near[1]:.0%} in 7b. Deviations grow by only 2% a year, and "
        "the oscillation passes the equilibrium on its way. The paper does not print the age "
        "structure of its starts, or the size of the neighbourhood that it finds empty.",
    )


def return_times(folder: Path, tabled: pd.DataFrame) -> Iterator[Comparison]:
    """Figure 8, and what section 3.5 says of it."""
    save_png(figures.return_times(tabled["crash F"]), folder, "figure_8")
    least = tabled["least return time"]
    yield check_claim(
        "Figure 8: for most pairs, the most resilient F is under 1% of F_MSY",
        (tabled["most resilient F"] < 0.01 * tabled["F_MSY"]).mean() > 0.5,
    )
    yield check_claim(
        "Figure 8: the least return time is within 10% of its mean for every pair",
        np.allclose(least, least.mean(), rtol=0.1),
    )
    approach = 1 - 10.0 ** -np.arange(1, 6)
    times = np.array(
        [
            return_time(sole(*pair), approach * crash)
            for pair, crash in zip(tabled.index, tabled["crash F"], strict=True)
        ]
    )
    yield check_claim(
        "Figure 8: return time grows without limit towards the crash F",
        bool((times[:, 1:] > 5 * times[:, :-1]).all()),
    )


def _rises(values: pd.Series) -> bool:
    """Whether the values are strictly increasing."""
    return bool((np.diff(values) > 0).all())
