"""Reading a fit of SAM, the state-space model of R's package stockassessment."""

import numpy as np

from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, found, warning
from harvestfront.readers.assessment import Assessment, Series, Setting, YearByAge
from harvestfront.readers.formats.r_tables import (
    age_range,
    make_series,
    make_table,
    mean_over_fleets,
    year_range,
)
from harvestfront.readers.formats.sam_uncertainty import read_sam_uncertainty
from harvestfront.readers.limits import MAX_CELLS
from harvestfront.readers.r.values import RObject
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
}
_SERIES = {
    "ssb": "logssb",
    "fbar": "logfbar",
    "recruits": "logR",
    "catch": "logCatch",
    "landings": "logLand",
}
_CATCH_FLEET = 0
_FROM_CONF = "as the fit's conf says"


def recognises(source: RObject) -> bool:
    """Whether an object is a result of `sam.fit`."""
    return {"pl", "conf", "data"} <= set(source.names) and "keyLogFsta" in source["conf"].names


def read(source: RObject) -> Assessment:
    """The assessment in a SAM fit, with its catch fleets joined."""
    fit, conf = _SamFit(source), source["conf"]
    tables = {
        "numbers": fit.make_table(
            source["pl"]["logN"], np.exp(fit.read_states("logN", len(fit.ages)))
        ),
        "fishing_mortality": fit.make_table(source["pl"]["logF"], fit.F.sum(axis=0)),
    }
    for name, quantity in _BIOLOGY.items():
        tables[quantity] = fit.make_table(source["data"][name], fit.read_input(name)[0])
    if fit.has_input("propM"):
        before = fit.read_input("propM")[0]
        tables["m_before_spawning"] = fit.make_table(source["data"]["propM"], before)
    if fit.has_input("propF"):
        before = fit.read_input("propF")
        before = mean_over_fleets(before, fit.F[:, : before.shape[1]])
        tables["f_before_spawning"] = fit.make_table(source["data"]["propF"], before)
    tables |= _catch_tables(fit)
    first, last = conf["fbarRange"].vector(2).tolist()
    if not (first in fit.ages and last in fit.ages):
        raise conf["fbarRange"].layout_error("these are not among the stock's ages")
    # Later versions have a flag for each fleet, of which the first is the stock's.
    plus_group = bool(conf["maxAgePlusGroup"].vector()[:1].any())
    return Assessment(
        source.place,
        tables=tables,
        series=_reported_series(fit, len(tables["catch_weight"].years)),
        plus_group=Setting(plus_group, _FROM_CONF),
        fbar_ages=Setting((int(first), int(last)), _FROM_CONF),
        uncertainty=read_sam_uncertainty(source, fit.years, fit.ages),
        notes=tuple(_description_notes(fit)),
    )


class _SamFit:
    """A fit's arrays, as fleets × years × ages."""

    def __init__(self, source: RObject) -> None:
        self.source, data, conf = source, source["data"], source["conf"]
        report = source.get("sdrep")
        if report is None or not report.names:
            raise InputError(
                f"{source.place}: this SAM model has no $sdrep, so it seems not to be fitted. Save "
                "the whole result of sam.fit()."
            )
        self.years = year_range(data["years"], data["years"].vector().tolist())
        keys = conf["keyLogFsta"].array(None, None)
        self.ages = age_range(conf, (conf.number("minAge") + np.arange(keys.shape[1])).tolist())
        rates = np.exp(self.read_states("logF", None))
        if keys.size * len(self.years) > MAX_CELLS:
            raise conf["keyLogFsta"].layout_error("there are too many fleets, ages and years")
        if not np.isin(keys, np.arange(-1, rates.shape[1])).all():
            raise conf["keyLogFsta"].layout_error("it does not fit the states of F")
        self.fleets: IntArray = np.flatnonzero(data["fleetTypes"].vector(len(keys)) == _CATCH_FLEET)
        if not self.fleets.size:
            raise data["fleetTypes"].layout_error("no fleet has a catch at age")
        self._check_no_seasons()
        # The key -1, for an age that is not fished, finds the added column of zeros.
        padded = np.pad(rates, ((0, 0), (0, 1)))
        self.F: Array = padded[:, keys[self.fleets].astype(int)].transpose(1, 0, 2)
        self.estimated = [name for name, (key, _) in _ESTIMATES.items() if conf.number(key, 0) > 0]

    def _check_no_seasons(self) -> None:
        """Refuse a fit in which fishing is limited to a part of the year."""
        data, times = self.source["data"], self.source["conf"].get("seasonTimes")
        is_seasonal = times is not None and times.vector().size > 2
        if data.get("sampleTimesEnd"):
            start, end = (
                data[f"sampleTimes{name}"].vector(data["fleetTypes"].shape[0])[self.fleets]
                for name in ("Start", "End")
            )
            is_seasonal |= not np.allclose(end - start, 1)
        if is_seasonal:
            raise InputError(
                f"{self.source.place}: this SAM fit has fishing seasons, and the model fishes all "
                "year at one rate. To accept that, write ntable(fit), faytable(fit) and the "
                "biology as CSV files, and give their folder."
            )

    def read_states(self, name: str, count: int | None) -> Array:
        """The estimates of `logN` or `logF`, as years × states. `count` is the states expected."""
        return self.source["pl"][name].array(count, len(self.years)).T

    def make_table(self, source: RObject, values: Array) -> YearByAge:
        """A table of values in the fit's years and ages, labelled by where they came from."""
        return make_table(source, self.years, self.ages, values)

    def has_input(self, name: str) -> bool:
        """Whether the data have values of an input by age. SAM runs without some of them."""
        given = self.source["data"].get(name)
        if given is None or given.value.numbers is None:
            return False
        has_all_ages = len(given.shape) > 1 and given.shape[1] >= len(self.ages)
        return has_all_ages and bool((given.vector() >= 0).any())

    def read_input(self, name: str) -> Array:
        """An input, or the fit's estimate of it, as fleets × years × ages. It may end early."""
        source = self.source["data"][name]
        rows = min(source.shape[0], len(self.years))
        if name in self.estimated:
            source = self.source["pl"][_ESTIMATES[name][1]]
        values = (
            source.array(None, None, None) if len(source.shape) > 2 else source.array(None, None)
        )
        if values.shape[1] < len(self.ages):
            raise source.layout_error(f"it has fewer than the fit's {len(self.ages)} ages")
        # SAM takes an input's columns by position, and leaves any beyond its last age unused.
        values = values[:rows, : len(self.ages)]
        values = np.atleast_3d(values).transpose(2, 0, 1)
        if len(values) > self.fleets[-1]:
            values = values[self.fleets]
        if len(values) not in (1, len(self.fleets)):
            raise source.layout_error("it does not fit the fleets of catch at age")
        if name in self.estimated:
            values = 1 / (1 + np.exp(-values)) if name == "propMat" else np.exp(values)
        # Negative values stand for missing ones.
        values = np.where(values < 0, np.nan, values)
        return np.broadcast_to(values, (len(self.fleets), *values.shape[1:]))


def _catch_tables(fit: _SamFit) -> dict[str, YearByAge]:
    """The tables of catch numbers, weights and landed share, with the fleets joined.

    Each year's catch and landings at age are then the sum of the fleets'.
    """
    data = fit.source["data"]
    optional = ("landFrac", "landMeanWeight", "disMeanWeight")
    names = ["catchMeanWeight", *(name for name in optional if fit.has_input(name))]
    inputs = {name: fit.read_input(name) for name in names}
    caught = _observed_catch(fit)
    # Weights are often given for the last year too, when surveys alone inform its F.
    with_catch = np.flatnonzero((caught > 0).any(axis=(0, 2)))
    if not with_catch.size:
        with_catch = np.arange(len(fit.years))
    rows = min(int(with_catch[-1]) + 1, *(values.shape[1] for values in inputs.values()))
    inputs = {name: values[:, :rows] for name, values in inputs.items()}
    F, weight = fit.F[:, :rows], inputs["catchMeanWeight"]
    share = inputs.get("landFrac", np.ones_like(weight))
    if "landMeanWeight" in inputs:
        # Where all is landed, an estimated catch weight fills a gap in the landings weights too.
        landed = inputs["landMeanWeight"]
        inputs["landMeanWeight"] = np.where(np.isnan(landed) & (share == 1), weight, landed)
    # Each input's quantity, and the F by which the fleets' values of it are weighted.
    quantities = {
        "catchMeanWeight": ("catch_weight", F),
        "landFrac": ("landed_fraction", F),
        "landMeanWeight": ("landings_weight", F * np.nan_to_num(share)),
        "disMeanWeight": ("discards_weight", F * (1 - np.nan_to_num(share))),
    }
    tables = {}
    for name, values in inputs.items():
        quantity, fleet_f = quantities[name]
        tables[quantity] = fit.make_table(data[name], mean_over_fleets(values, fleet_f))
    total = caught[:, :rows].sum(axis=0)
    if (total > 0).any(axis=1)[-1]:
        tables["catch_numbers"] = fit.make_table(data["logobs"], total)
    return tables


def _observed_catch(fit: _SamFit) -> Array:
    """The observed catch numbers by fleet, year and age, times any misreporting factor."""
    data, conf = fit.source["data"], fit.source["conf"]
    if data.get("logobs") is None or data.get("aux") is None:  # as in the earliest versions
        return np.full_like(fit.F, np.nan)
    logs = data["logobs"].vector()
    keys = data["aux"].array(logs.size, None)
    if keys.shape[1] < 3:
        raise data["aux"].layout_error("it lacks the year, fleet or age")
    caught = np.where(fit.F > 0, np.nan, 0.0)
    row, column = keys[:, 0] - fit.years[0], keys[:, 2] - fit.ages[0]
    is_inside = np.isin(row, np.arange(len(fit.years))) & np.isin(column, np.arange(len(fit.ages)))
    for one, fleet in zip(caught, fit.fleets, strict=True):
        chosen = is_inside & (keys[:, 1] == fleet + 1)
        one[row[chosen].astype(int), column[chosen].astype(int)] = np.exp(logs[chosen])
    if scaled := _years_with_scaled_catch(fit):
        factors = np.append(np.exp(fit.source["pl"]["logScale"].vector()), 1.0)
        keys = conf["keyParScaledYA"].array(len(scaled), len(fit.ages))
        if not np.isin(keys, np.arange(-1, factors.size - 1)).all():
            raise conf["keyParScaledYA"].layout_error("it does not fit logScale")
        for year, of_year in zip(scaled, keys.astype(int), strict=True):
            if year in fit.years:
                caught[:, year - fit.years[0]] *= factors[of_year]
    return caught


def _years_with_scaled_catch(fit: _SamFit) -> list[int]:
    """The years in which the fit estimates a factor for misreported catch."""
    conf = fit.source["conf"]
    if not conf.number("noScaledYears", 0) > 0:
        return []
    return [int(year) for year in np.nan_to_num(conf["keyScaledYears"].vector()).tolist()]


def _reported_series(fit: _SamFit, years_with_catch: int) -> tuple[Series, ...]:
    """The fit's own SSB, Fbar, recruits, catch and landings by year."""
    reported = fit.source["sdrep"]["value"]
    names = np.array(reported.names, object)
    values = np.exp(reported.vector(names.size))
    own = {name: values[names == key] for name, key in _SERIES.items()}
    # A catch is reported for every year with catch weights, whether or not any was observed.
    own |= {name: own[name][:years_with_catch] for name in ("catch", "landings")}
    return make_series(fit.source.file_name, fit.years, **own)


def _description_notes(fit: _SamFit) -> list[Note]:
    """Notes on the fit's version, fleets, estimated biology, scaled catches and convergence."""
    source = fit.source
    version = source.attribute_text("Version")
    notes = [found("format", f"{source.file_name} holds a fit of SAM {version:.20}".strip() + ".")]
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
    if scaled := _years_with_scaled_catch(fit):
        text = (
            f"The fit scales the reported catches of {span(sorted(scaled))}. Its F, and so the "
            "catch here, is that of all removals."
        )
        notes.append(found("catch", text))
    optimum = source.get("opt")
    if (optimum and optimum.number("convergence", 0)) or not source["sdrep"].number("pdHess", 1):
        text = "the fit says that it did not converge, so its numbers and F may not be estimates."
        notes.append(warning("convergence", text))
    return notes
