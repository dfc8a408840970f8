"""One invented stock, and the objects in which FLR, SAM, ASAP and BAM would hold it."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

YEARS, AGES = list(range(2001, 2013)), [1, 2, 3, 4, 5]


def structure(value, **attributes):
    return SimpleNamespace(value=value, attributes=attributes)


def dput(value):
    """R's text for dicts, lists, arrays, strings and `structure`s."""
    if isinstance(value, SimpleNamespace):
        pairs = "".join(f", `{name}` = {dput(one)}" for name, one in value.attributes.items())
        return f"structure({dput(value.value)}{pairs})"
    if isinstance(value, dict):
        return "list(" + ",\n".join(f"`{name}` = {dput(v)}" for name, v in value.items()) + ")"
    if isinstance(value, tuple):
        return f"list({', '.join(map(dput, value))})"
    array = np.asarray(value)
    text = f"c({', '.join(repr(one) for one in array.ravel(order='F').tolist())})"
    text = text if array.dtype.kind == "U" else text.replace("nan", "NA")
    return f"structure({text}, .Dim = {dput(list(array.shape))})" if array.ndim > 1 else text


@pytest.fixture
def saved(tmp_path):
    """Writes an object as R's text, and gives the path."""

    def write(value, name="stock.rdat"):
        (tmp_path / name).write_text(dput(value), encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def truth():
    """Two fleets, of which the second discards young fish. Arrays are [fleets ×] years × ages."""
    rows = np.ones((len(YEARS), 1))
    t = SimpleNamespace(years=YEARS, ages=AGES, spawning_time=0.25)
    t.M, t.maturity = rows * [0.4, 0.3, 0.2, 0.2, 0.2], rows * [0, 0.3, 0.8, 1, 1]
    t.weight = np.linspace(0.9, 1.1, len(YEARS))[:, None] * [0.2, 0.6, 1.2, 2, 3]
    effort = np.linspace(0.2, 0.5, len(YEARS))[:, None]
    t.by_fleet = np.array([effort * [0, 0.2, 0.7, 1, 1], effort[::-1] * [0.3, 0.5, 0.4, 0.2, 0.2]])
    t.kept = np.array([rows * [1, 1, 1, 1, 1], rows * [0.1, 0.6, 1, 1, 1]])
    t.landed_weight, t.lost_weight = np.array([1.2 * t.weight, t.weight]), 0.7 * t.weight
    t.F = t.by_fleet.sum(axis=0)
    Z, t.N = t.F + t.M, rows * [1000.0, 500, 250, 120, 100]
    t.N[:, 0] *= np.exp(np.random.default_rng(1).normal(0, 0.3, len(YEARS)))
    for row in range(1, len(YEARS)):
        alive = t.N[row - 1] * np.exp(-Z[row - 1])
        t.N[row, 1:] = [*alive[:-2], alive[-2:].sum()]
    t.caught = t.by_fleet / Z * t.N * (1 - np.exp(-Z))
    t.caught_weight = t.kept * t.landed_weight + (1 - t.kept) * t.lost_weight
    t.catch = (t.caught * t.caught_weight).sum(axis=(0, 2))
    t.landings = (t.caught * t.kept * t.landed_weight).sum(axis=(0, 2))
    t.ssb = (t.N * t.maturity * t.weight * np.exp(-t.spawning_time * Z)).sum(axis=1)

    def per_recruit(F, landed=0.0):
        """Last year's SSB and yield per recruit, by following a cohort for 200 years."""
        alive, ssb, yield_ = 1.0, 0.0, 0.0
        for age in range(200):
            i = min(age, len(AGES) - 1)
            z = t.M[-1, i] + F[i]
            ssb += alive * t.maturity[-1, i] * t.weight[-1, i] * np.exp(-t.spawning_time * z)
            yield_ += alive * (landed * F)[i] / z * (1 - np.exp(-z))
            alive *= np.exp(-z)
        return ssb, yield_

    t.per_recruit = per_recruit
    return t


@pytest.fixture
def flstock(truth):
    """Makes an FLStock. `spread` turns a slot's years × ages into an array of six dimensions."""

    def make(spread=lambda name, x: x.T[:, :, None, None, None, None], units=("unique",), **limits):
        t, landed = truth, (truth.caught * truth.kept).sum(axis=0)
        caught = t.caught.sum(axis=0)
        slots = {
            "stock.n": (t.N, "1000"),
            "harvest": (t.F, "f"),
            "m": (t.M, "m"),
            "mat": (t.maturity, ""),
            "stock.wt": (t.weight, "kg"),
            "catch.n": (caught, "1000"),
            "landings.n": (landed, "1000"),
            "discards.n": (caught - landed, "1000"),
            "catch.wt": ((t.caught * t.caught_weight).sum(axis=0) / caught, "kg"),
            "landings.wt": ((t.caught * t.kept * t.landed_weight).sum(axis=0) / landed, "kg"),
            "discards.wt": (t.lost_weight, "kg"),
            "harvest.spwn": (0 * t.M + t.spawning_time, ""),
            "m.spwn": (0 * t.M + t.spawning_time, ""),
            "catch": (t.catch[:, None], "t"),
            "landings": (t.landings[:, None], "t"),
        }
        attributes = {}
        for name, (values, unit) in slots.items():
            ages = [str(age) for age in AGES] if values.shape[1] > 1 else ["all"]
            labels = (ages, [str(year) for year in YEARS], list(units))
            attributes[name] = structure(spread(name, values), dimnames=labels, units=unit)
        limits = {"plusgroup": 5, "minfbar": 2, "maxfbar": 4} | limits
        attributes["range"] = structure(list(limits.values()), names=list(limits))
        return structure((), **attributes, **{"class": "FLStock"})

    return make


@pytest.fixture
def sam_fit(truth):
    """A fit with both fleets and a survey. The first fleet takes no fish of age 1."""
    t = truth
    observed = [
        (year, fleet + 1, age, np.log(t.caught[fleet, row, column]))
        for row, year in enumerate(YEARS)
        for fleet in (0, 1)
        for column, age in enumerate(AGES)
        if t.by_fleet[fleet, row, column] > 0
    ]
    own = {"logssb": t.ssb, "logfbar": t.F[:, 1:4].mean(axis=1), "logCatch": t.catch}
    own |= {"logR": t.N[:, 0], "logLand": t.landings}
    names = [name for name in own for _ in YEARS]
    return {
        "sdrep": {"value": structure(np.log([*own.values()]).ravel(), names=names), "pdHess": 1},
        "pl": {
            "logN": np.log(t.N.T),
            "logF": np.log(np.vstack([t.by_fleet[0].T[1:4], t.by_fleet[1].T[:4]])),
        },
        "data": {
            "years": YEARS,
            "fleetTypes": [0, 0, 2],
            "aux": np.array(observed)[:, :3],
            "logobs": np.array(observed)[:, 3],
            "natMor": t.M,
            "propMat": t.maturity,
            "stockMeanWeight": t.weight,
            "propM": 0 * t.M + t.spawning_time,
            "propF": np.dstack([0 * t.M + t.spawning_time] * 2),
            "catchMeanWeight": np.dstack(t.caught_weight),
            "landFrac": np.dstack(t.kept),
            "landMeanWeight": np.dstack(t.landed_weight),
            "disMeanWeight": np.dstack([t.lost_weight] * 2),
        },
        "conf": {
            "minAge": 1,
            "maxAgePlusGroup": [1, 1, 0],
            "keyLogFsta": np.array([[-1, 0, 1, 2, 2], [3, 4, 5, 6, 6], [-1] * 5]),
            "fbarRange": [2, 4],
        },
        "opt": {"convergence": 0},
    }


def _f_at_spr(truth, share):
    """The multiple of last year's F at which SSB per recruit is this share of unfished."""
    from scipy.optimize import brentq

    unfished = truth.per_recruit(0 * truth.F[-1])[0]
    return brentq(lambda x: truth.per_recruit(x * truth.F[-1])[0] / unfished - share, 0, 5)


@pytest.fixture
def asap_file(truth):
    t, unfished = truth, truth.per_recruit(0 * truth.F[-1])[0]
    fbar = t.F[:, 1:4].mean(axis=1)
    rates, weights = {}, {"WAA.ssb": t.weight, "WAA.jan1": t.weight}
    weights["WAA.catch.all"] = 1.1 * t.weight
    for fleet in (0, 1):
        rates[f"FAA.directed.fleet{fleet + 1}"] = t.by_fleet[fleet] * t.kept[fleet]
        rates[f"FAA.discarded.fleet{fleet + 1}"] = t.by_fleet[fleet] * (1 - t.kept[fleet])
        weights[f"WAA.catch.fleet{fleet + 1}"] = t.landed_weight[fleet]
        weights[f"WAA.discard.fleet{fleet + 1}"] = t.lost_weight
    return {
        "options": {"frac.yr.spawn": 0.25, "Freport.agemin": 2, "Freport.agemax": 4},
        "control.parms": {"directed.fleet": [1, 1]},
        "WAA.mats": weights,
        "M.age": t.M,
        "maturity": t.maturity,
        "fecundity": t.maturity * t.weight,
        "N.age": structure(t.N, dimnames=(list(map(str, YEARS)), list(map(str, AGES)))),
        "F.age": t.F,
        "catch.pred": (t.caught * t.kept * t.landed_weight).sum(axis=2),
        "discard.pred": (t.caught * (1 - t.kept) * t.lost_weight).sum(axis=2),
        "fleet.FAA": rates,
        "F.report": fbar,
        "SSB": t.ssb,
        "Fref": {"F30": fbar[-1] * _f_at_spr(t, 0.3), "F40": fbar[-1] * _f_at_spr(t, 0.4)},
        "SR.parms": {
            "SR.alpha": 1200,
            "SR.beta": 200,
            "SR.SPR0": unfished,
            "SR.S0": 1200 * unfished - 200,
        },
    }


@pytest.fixture
def bam_file(truth):
    """Makes BAM's output for a kind of curve, with its own equations for equilibrium recruits."""

    def make(kind="BH"):
        t, F = truth, truth.F[-1]
        h, R0, factor = {"BH": 0.7, "Ricker": 1.5, "Mean": 1}[kind], 900, np.exp(0.4**2 / 2)
        kept, grid = (t.by_fleet * t.kept).sum(axis=0)[-1] / F, np.linspace(0, 1, 101)
        ssb, yield_ = np.transpose(
            [t.per_recruit(x * F / F.max(), kept * t.weight[-1] * 1.1) for x in grid]
        )
        recruits = {
            "BH": R0 * (factor * 4 * h * ssb - ssb[0] * (1 - h)) / ((5 * h - 1) * ssb),
            "Ricker": R0 * ssb[0] / ssb * (1 + np.log(factor * ssb / ssb[0]) / h),
            "Mean": factor * R0 + 0 * ssb,
        }[kind].clip(0)
        best = np.argmax(recruits * yield_)
        curve = {"R0": R0, "steep": h, "biascorr": factor, "Phi0": ssb[0]}
        return {
            "info": {"units.landings": "1000 lb", "units.ssb": "eggs"},
            "parms": {f"{kind}.{name}": value for name, value in curve.items()}
            | {"endyr": YEARS[-1], "spawn.time": 0.25, "R.sigma.par": 0.4, "Fmsy": grid[best]}
            | {"msy.klb": (recruits * yield_)[best], "SSBmsy": (recruits * ssb)[best]},
            "N.age": np.vstack([t.N, t.N[-1]]),
            "Z.age": t.F + t.M,
            "sel.age": {"sel.v.wgted.L": kept * F / F.max(), "sel.v.wgted.tot": F / F.max()},
            "t.series": {
                "year": [*YEARS, YEARS[-1] + 1],
                "F.full": [*t.F.max(axis=1), np.nan],
                "recruits": [*t.N[:, 0], 900],
                "SSB": [*t.ssb, -99999],
                "total.L.klb": [*t.landings, np.nan],
            },
            "a.series": {
                "age": AGES,
                "wgt.mt": t.weight[-1] * 0.4536,
                "wgt.klb": t.weight[-1],
                "wholewgt.wgted.L.klb": t.weight[-1] * 1.1,
                "wholewgt.wgted.D.klb": t.lost_weight[-1],
                "mat.fem.endyr": t.maturity[-1],
                "reprod.endyr": (t.maturity * t.weight)[-1],
                "M": t.M[-1],
            },
            "eq.series": {"F.eq": grid, "SSB.eq": recruits * ssb, "L.eq.klb": recruits * yield_},
            "pr.series": {"F.spr": grid, "spr": ssb},
        }

    return make


@pytest.fixture
def opened():
    """The model of a file, as a study resolves it, and the subjects of its warnings."""
    from harvestfront.models.registry import build_model
    from harvestfront.study.model_data import resolve_model

    def resolve(path, **keys):
        resolved = resolve_model({"kind": "age_structured", "data": str(path), **keys}, Path())
        model = build_model(resolved.model)
        return SimpleNamespace(
            table=resolved.model,
            observed=resolved.observed,
            warnings={note.subject for note in resolved.notes if note.level == "warning"},
            at=lambda *F: model.equilibrium({"F": np.array(F, float)}),
        )

    return resolve


@pytest.fixture
def invented():
    """The folder of invented files that R wrote. Most are plain.rds with one change."""
    return Path(__file__).parent / "invented"


@pytest.fixture
def real_files(stocks):
    """The folder of real files, unaltered, that are hard to read."""
    return stocks.parent / "faults" / "real"


@pytest.fixture
def flr_fit(flstock):
    """Makes an a4a fit of the stock, with its F times a factor, and less some last years."""

    def make(factor=1.0, peel=0, name=""):
        slots = {key: flstock().attributes[key] for key in ("stock.n", "harvest", "catch.n")}
        slots["harvest"].value = slots["harvest"].value * factor
        for quant in slots.values():
            ages, years, units = quant.attributes["dimnames"]
            quant.value = quant.value[:, : len(years) - peel]
            quant.attributes["dimnames"] = (ages, years[: len(years) - peel], units)
        return structure((), **slots, name=name, **{"class": "a4aFit"})

    return make


@pytest.fixture
def wham_fit(truth):
    """Makes a WHAM fit with both fleets, in the layout of WHAM 1 or 2, averaged over one year."""

    def make(version=2, projected=0):
        t = truth
        F40 = _f_at_spr(t, 0.4) * t.F[-1]
        weight = (t.by_fleet * t.caught_weight).sum(axis=0)[-1] / t.F[-1]
        (ssb, yield_), unfished = t.per_recruit(F40, weight), t.per_recruit(0 * F40)[0]

        def longer(values, axis=0):
            rows = np.minimum(np.arange(len(YEARS) + projected), len(YEARS) - 1)
            return np.take(values, rows, axis=axis)

        def by_stock(values, axes):
            return values[(None,) * axes] if version == 2 else values

        report = {
            "NAA": by_stock(longer(t.N), 2),
            "MAA": by_stock(longer(t.M), 2),
            "FAA": longer(t.by_fleet, 1) if version == 2 else longer(t.by_fleet.swapaxes(0, 1)),
            "SSB": longer(t.ssb[:, None] if version == 2 else t.ssb),
            "Fbar": longer(t.F[:, 1:4].mean(axis=1)),
            "pred_catch": longer((t.caught * t.caught_weight).sum(axis=2).T),
            "log_FXSPR_static": np.log(F40[0]),
            "log_SPR0_static": np.log(unfished),
            "log_SPR_FXSPR_static": np.log(ssb),
            "log_SSB_FXSPR_static": np.log(950 * ssb),
            "log_YPR_FXSPR_static": np.log(yield_),
        }
        data = {
            "mature": by_stock(t.maturity, 1),
            "waa": np.array([t.weight, *t.caught_weight]),
            "waa_pointer_ssb": 1,
            "waa_pointer_fleets": [2, 3],
            "fracyr_SSB": np.full(len(YEARS), t.spawning_time),
            "Fbar_ages": [2, 3, 4],
            "percentSPR": 40,
            "which_F_age_static": 1,
            "avg_years_ind": len(YEARS) - 1,
            "recruit_model": 2,
        }
        return {"years": YEARS, "rep": report, "input": {"data": data}, "opt": {"convergence": 0}}

    return make
