"""A fit of SAM, the state-space model of R's package stockassessment."""

import numpy as np

from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, found, warning
from harvestfront.readers.assessment import Assessment, Series, Setting, YearByAge
from harvestfront.readers.formats.r_tables import (
    label_of,
    run_of,
    series_of,
    table_of,
    weighted_mean,
)
from harvestfront.readers.limits import MAX_CELLS
from harvestfront.readers.r.values import Part
from harvestfront.readers.ranges import span

# An input that SAM can estimate: the switch in `conf`, and the estimate in `pl`.
_ESTIMATES = {
    "stockMeanWeight": ("stockWeightModel", "logSW"),
    "catchMeanWeight": ("catchWeightModel", "logCW"),
    "propMat": ("matureModel", "logitMO"),
    "natMor": ("mortalityModel", "logNM"),
}
_BIOLOGY = {
    "natMor": "natural_mortality",
    "propMat": "maturity",
    "stockMeanWeight": "weight",
    "propM": "m_before_spawning",
}
_SERIES = {
    "ssb": "logssb",
    "fbar": "logfbar",
    "recruits": "logR",
    "catch": "logCatch",
    "landings": "logLand",
}
_CATCH_FLEET = 0
_STATED = "as the fit's conf says"


def holds(part: Part) -> bool:
    return {"pl", "conf", "data"} <= set(part.names) and "keyLogFsta" in part["conf"].names


def assessment_of(part: Part) -> Assessment:
    fit, conf = _Fit(part), part["conf"]
    tables = {
        "numbers": fit.table(part["pl"]["logN"], np.exp(fit.states("logN", len(fit.ages)))),
        "fishing_mortality": fit.table(part["pl"]["logF"], fit.F.sum(axis=0)),
    }
    for name, quantity in _BIOLOGY.items():
        tables[quantity] = fit.table(part["data"][name], fit.input(name)[0])
    before = fit.input("propF")
    before = weighted_mean(before, fit.F[:, : before.shape[1]])
    tables["f_before_spawning"] = fit.table(part["data"]["propF"], before)
    tables |= _catch_tables(fit)
    first, last = conf["fbarRange"].vector(2).tolist()
    if not (first in fit.ages and last in fit.ages):
        raise conf["fbarRange"].refusal("these are not among the stock's ages")
    # Later versions have a flag for each fleet, of which the first is the stock's.
    plus_group = bool(conf["maxAgePlusGroup"].vector()[:1].any())
    return Assessment(
        part.place,
        tables=tables,
        series=_own_series(fit, len(tables["catch_weight"].years)),
        plus_group=Setting(plus_group, _STATED),
        fbar_ages=Setting((int(first), int(last)), _STATED),
        notes=tuple(_notes(fit)),
    )


class _Fit:
    """A fit's arrays, as fleets × years × ages."""

    def __init__(self, part: Part) -> None:
        self.part, data, conf = part, part["data"], part["conf"]
        if not part["sdrep"].names:
            raise InputError(f"{part.place}: this SAM model was not run. Save the whole fit.")
        self.years = run_of(data["years"], data["years"].vector().tolist(), "years")
        keys = conf["keyLogFsta"].array(None, None)
        self.ages = run_of(
            conf, (conf.number("minAge") + np.arange(keys.shape[1])).tolist(), "ages"
        )
        rates = np.exp(self.states("logF", None))
        if keys.size * len(self.years) > MAX_CELLS:
            raise conf["keyLogFsta"].refusal("there are too many fleets, ages and years")
        if not np.isin(keys, np.arange(-1, rates.shape[1])).all():
            raise conf["keyLogFsta"].refusal("it does not fit the states of F")
        self.fleets: IntArray = np.flatnonzero(data["fleetTypes"].vector(len(keys)) == _CATCH_FLEET)
        if not self.fleets.size:
            raise data["fleetTypes"].refusal("no fleet has a catch at age")
        self._refuse_seasons()
        # The key -1, for an age that is not fished, finds the added column of zeros.
        padded = np.pad(rates, ((0, 0), (0, 1)))
        self.F: Array = padded[:, keys[self.fleets].astype(int)].transpose(1, 0, 2)
        self.estimated = [name for name, (key, _) in _ESTIMATES.items() if conf.number(key, 0) > 0]

    def _refuse_seasons(self) -> None:
        data, times = self.part["data"], self.part["conf"].get("seasonTimes")
        is_seasonal = times is not None and times.vector().size > 2
        if data.get("sampleTimesEnd"):
            start, end = (
                data[f"sampleTimes{name}"].vector(data["fleetTypes"].shape[0])[self.fleets]
                for name in ("Start", "End")
            )
            is_seasonal |= not np.allclose(end - start, 1)
        if is_seasonal:
            raise InputError(
                f"{self.part.place}: this SAM fit has fishing seasons, and the model fishes all "
                "year at one rate. To accept that, write ntable(fit), faytable(fit) and the "
                "biology as CSV files, and give their folder."
            )

    def states(self, name: str, count: int | None) -> Array:
        return self.part["pl"][name].array(count, len(self.years)).T

    def table(self, part: Part, values: Array) -> YearByAge:
        return table_of(part, self.years, self.ages, values)

    def input(self, name: str) -> Array:
        """An input, or the fit's estimate of it, by catch fleet. It may lack the last years."""
        part = self.part["data"][name]
        rows = min(part.shape[0], len(self.years))
        if name in self.estimated:
            part = self.part["pl"][_ESTIMATES[name][1]]
        values = part.array(None, len(self.ages), *[None] * (len(part.shape) > 2))[:rows]
        values = np.atleast_3d(values).transpose(2, 0, 1)
        if len(values) > self.fleets[-1]:
            values = values[self.fleets]
        if len(values) not in (1, len(self.fleets)):
            raise part.refusal("it does not fit the fleets of catch at age")
        if name in self.estimated:
            values = 1 / (1 + np.exp(-values)) if name == "propMat" else np.exp(values)
        # Negative values stand for missing ones.
        values = np.where(values < 0, np.nan, values)
        return np.broadcast_to(values, (len(self.fleets), *values.shape[1:]))


def _catch_tables(fit: _Fit) -> dict[str, YearByAge]:
    """The fleets as one, so that each year's catch and landings at age are the sum of theirs."""
    data, names = (
        fit.part["data"],
        ("catchMeanWeight", "landFrac", "landMeanWeight", "disMeanWeight"),
    )
    inputs = [fit.input(name) for name in names]
    caught = _observed_catch(fit)
    # Weights are often given for the last year too, when surveys alone inform its F.
    with_catch = np.flatnonzero((caught > 0).any(axis=(0, 2)))
    if not with_catch.size:
        with_catch = np.arange(len(fit.years))
    rows = min(int(with_catch[-1]) + 1, *(values.shape[1] for values in inputs))
    F, (weight, share, landed, discarded) = fit.F[:, :rows], (one[:, :rows] for one in inputs)
    known_share = np.nan_to_num(share)
    # Where all is landed, an estimated catch weight fills a gap in the landings weights too.
    landed = np.where(np.isnan(landed) & (share == 1), weight, landed)
    values = {
        "catch_weight": weighted_mean(weight, F),
        "landed_fraction": weighted_mean(share, F),
        "landings_weight": weighted_mean(landed, F * known_share),
        "discards_weight": weighted_mean(discarded, F * (1 - known_share)),
    }
    tables = {
        quantity: fit.table(data[name], one)
        for name, (quantity, one) in zip(names, values.items(), strict=True)
    }
    total = caught[:, :rows].sum(axis=0)
    if (total > 0).any(axis=1)[-1]:
        tables["catch_numbers"] = fit.table(data["logobs"], total)
    return tables


def _observed_catch(fit: _Fit) -> Array:
    """The catch in numbers, times any factor that the fit estimates for misreporting."""
    data, conf = fit.part["data"], fit.part["conf"]
    logs = data["logobs"].vector()
    keys = data["aux"].array(logs.size, None)
    if keys.shape[1] < 3:
        raise data["aux"].refusal("it lacks the year, fleet or age")
    caught = np.where(fit.F > 0, np.nan, 0.0)
    row, column = keys[:, 0] - fit.years[0], keys[:, 2] - fit.ages[0]
    is_inside = np.isin(row, np.arange(len(fit.years))) & np.isin(column, np.arange(len(fit.ages)))
    for one, fleet in zip(caught, fit.fleets, strict=True):
        chosen = is_inside & (keys[:, 1] == fleet + 1)
        one[row[chosen].astype(int), column[chosen].astype(int)] = np.exp(logs[chosen])
    if scaled := _scaled_years(fit):
        factors = np.append(np.exp(fit.part["pl"]["logScale"].vector()), 1.0)
        keys = conf["keyParScaledYA"].array(len(scaled), len(fit.ages))
        if not np.isin(keys, np.arange(-1, factors.size - 1)).all():
            raise conf["keyParScaledYA"].refusal("it does not fit logScale")
        for year, of_year in zip(scaled, keys.astype(int), strict=True):
            if year in fit.years:
                caught[:, year - fit.years[0]] *= factors[of_year]
    return caught


def _scaled_years(fit: _Fit) -> list[int]:
    conf = fit.part["conf"]
    if not conf.number("noScaledYears", 0) > 0:
        return []
    return [int(year) for year in np.nan_to_num(conf["keyScaledYears"].vector()).tolist()]


def _own_series(fit: _Fit, years_with_catch: int) -> tuple[Series, ...]:
    reported = fit.part["sdrep"]["value"]
    names = np.array(reported.names, object)
    values = np.exp(reported.vector(names.size))
    own = {name: values[names == key] for name, key in _SERIES.items()}
    # A catch is reported for every year with catch weights, whether or not any was observed.
    own |= {name: own[name][:years_with_catch] for name in ("catch", "landings")}
    return series_of(label_of(fit.part), fit.years, **own)


def _notes(fit: _Fit) -> list[Note]:
    part = fit.part
    version = " ".join(part.value.labels("Version"))
    notes = [found("format", f"{label_of(part)} holds a fit of SAM {version:.20}".strip() + ".")]
    if len(fit.fleets) > 1:
        text = (
            f"The {len(fit.fleets)} catch fleets are joined. F is their sum, and weights and the "
            "landed share are means weighted by their F, so their mix stays as it was."
        )
        notes.append(found("fleets", text))
    if fit.estimated:
        text = (
            f"The fit's own estimates of {', '.join(fit.estimated)} are used, and not the inputs."
        )
        notes.append(found("estimated_biology", text))
    if scaled := _scaled_years(fit):
        text = (
            f"The fit scales the reported catches of {span(sorted(scaled))}. Its F, and so the "
            "catch here, is that of all removals."
        )
        notes.append(found("catch", text))
    optimum = part.get("opt")
    if (optimum and optimum.number("convergence", 0)) or not part["sdrep"].number("pdHess", 1):
        text = "the fit says that it did not converge, so its numbers and F may not be estimates."
        notes.append(warning("convergence", text))
    return notes
