"""One year's scenarios of a mixed fishery, against the recorded CPU times of three peers.

The peers are not run here. The Celtic Sea is the real one if HARVESTFRONT_STOCKS names the folder
of real assessments, and otherwise an invented fishery of its size. The North Sea is always
invented. Our times are for all scenarios together, and each peer's is its shortest for one.
"""

import logging
import os
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import Case, best_time

import harvestfront as hf
from harvestfront.analyses.forecast_mixed_fleets import FleetsNextYear
from harvestfront.analyses.forecast_mixed_stocks import carry_stocks_to_advice_year
from harvestfront.analyses.forecast_points import given_points
from harvestfront.study.stock_setups import stock_setups

MIXME_SECONDS, FCUBE_SECONDS, FLBEIA_SECONDS = 0.7, 3.8 * 60, 57.0
AGES = np.arange(1, 11)


def invented_study(stocks: int, fleets: int) -> hf.Study:
    """A fishery with noisy stocks of ten ages, in which every fleet catches every stock."""
    rng = np.random.default_rng(0)
    tables = {}
    for number in range(stocks):
        M, F = rng.uniform(0.15, 0.4), rng.uniform(0.2, 0.6)
        tables[f"stock{number}"] = {
            "plus_group": True,
            "at_age": {
                "age": AGES.tolist(),
                "natural_mortality": [M] * len(AGES),
                "maturity": (AGES > 2).astype(float).tolist(),
                "weight": (5 * (1 - np.exp(-0.25 * AGES)) ** 3).tolist(),
                "selectivity": np.minimum(AGES / 3, 1).tolist(),
                "numbers": (1000 * np.exp(-(M + F) * (AGES - 1))).tolist(),
            },
            "recruitment": {"curve": "beverton_holt", "a": 1000, "b": 200, "sigma": 0.5},
            "b_lim": 300,
            "quota": {"F": rng.uniform(0.15, 0.4)},
        }
    parts = rng.dirichlet(np.ones(fleets), stocks)
    shares = parts * rng.lognormal(0, 0.4, parts.shape)
    columns = {
        "fleet": [f"fleet{number}" for number in range(fleets)] * stocks,
        "stock": np.repeat(list(tables), fleets).tolist(),
        "F": (parts * rng.uniform(0.2, 0.6, (stocks, 1))).ravel().tolist(),
        "quota_share": (shares / shares.sum(axis=1, keepdims=True)).ravel().tolist(),
        "price": rng.uniform(1, 5, stocks * fleets).tolist(),
    }
    model = {"kind": "mixed_fishery", "stocks": tables, "fleets": columns}
    return hf.Study(model=model, decisions={"effort": [0, 2]})


def celtic_sea(with_lobsters: bool) -> tuple[hf.Study, str]:
    """The Celtic Sea or a fishery of its size, and its name."""
    if not (folder := os.environ.get("HARVESTFRONT_STOCKS")):
        return invented_study(12 if with_lobsters else 6, 24), "a fishery like the Celtic Sea"
    sys.path.append(str(Path(__file__).parents[1] / "tests/support"))
    from celtic_sea import COD, COD_FMSY, celtic_sea_study

    study = celtic_sea_study(Path(folder).parent / "mixed/celtic-sea-2020", with_lobsters)
    return study.with_overrides({f"model.stocks.{COD}.quota.F": COD_FMSY}), "the Celtic Sea"


def time_solving(study: hf.Study) -> tuple[float, int]:
    """The CPU seconds to solve every scenario's efforts in tonnes, and the count of scenarios."""
    setups = stock_setups(study._setup)
    year = carry_stocks_to_advice_year(study.model, setups, lambda _, one: given_points(one), 0)

    def solve() -> list:
        return FleetsNextYear(study.model, year.stocks, shares_F=False).scenarios()

    return best_time(solve, repeats=5, cpu=True), len(solve())


def cases() -> Iterator[Case]:
    logging.getLogger("harvestfront").setLevel(logging.ERROR)
    study, name = celtic_sea(with_lobsters=False)
    seconds, count = time_solving(study)
    yield Case(
        f"Efforts in tonnes, {name}",
        "MixME's recorded solve of one scenario",
        MIXME_SECONDS / seconds,
        f"{1000 * seconds:.1f} ms for {count} scenarios",
    )
    study, name = celtic_sea(with_lobsters=True)
    as_fcube = study.with_overrides({"forecast.share_quotas_as": "F"})
    seconds = best_time(as_fcube.catch_options, cpu=True)
    yield Case(
        f"The whole table with quotas shared as F, {name}",
        "Fcube's recorded scenario, with its forecasts",
        FCUBE_SECONDS / seconds,
        f"{1000 * seconds:.0f} ms for {as_fcube.catch_options()['basis'].nunique() - 1} scenarios",
    )
    study = invented_study(19, 40)
    (solving, count), seconds = time_solving(study), best_time(study.catch_options, cpu=True)
    yield Case(
        "The whole table in tonnes, 19 stocks and 40 fleets",
        "FLBEIA's recorded North Sea year",
        FLBEIA_SECONDS / seconds,
        f"{1000 * seconds:.0f} ms for {count} scenarios, of which {1000 * solving:.0f} ms solve",
    )
