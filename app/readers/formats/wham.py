"""Reading a fit of WHAM, the Woods Hole Assessment Model, for one stock in one region.

From WHAM 2, and in its development versions 1.0.7.9000 and later, arrays have leading axes for
stock and region. In WHAM 1 they have none, and F is by year and then fleet.
"""

from typing import Any

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, found, warning
from harvestfront.readers.assessment import Assessment, Series, Setting, YearByAge
from harvestfront.readers.formats.r_equilibrium import (
    beverton_holt_keys,
    high_steepness_warnings,
    ssb_per_recruit,
    yield_per_recruit,
)
from harvestfront.readers.formats.r_tables import (
    age_range,
    make_series,
    make_table,
    mean_over_fleets,
    year_range,
)
from harvestfront.readers.r.values import WRITE_TABLES, RObject
from harvestfront.readers.ranges import share_text, span

_BEVERTON_HOLT, _RICKER = 3, 4
_DEFAULT_AVERAGE_YEARS, _RECENT_YEARS = 5, 10
_MAX_YIELD_GAP = 0.02


def recognises(candidate: RObject) -> bool:
    """Whether an object is a result of `fit_wham` or `project_wham`."""
    report = candidate.get("rep")
    return report is not None and {"NAA", "MAA", "FAA", "SSB"} <= set(report.names)


def read(source: RObject) -> Assessment:
    """The assessment in a WHAM fit, without any projected years."""
    fit = _WhamFit(source)
    stated = f"as in {source.file_name}"
    fbar_ages = _fbar_ages(fit)
    points, point_notes = _reference_points(fit, fbar_ages)
    curve = _recruitment_curve(fit)
    percent = fit.data.number("percentSPR", 0)
    averaged = fit.years[fit.averaged_rows[0]], fit.years[fit.averaged_rows[-1]]
    return Assessment(
        source.place,
        tables=_tables(fit),
        series=_reported_series(fit, has_fbar=fbar_ages is not None),
        plus_group=Setting(True, "as always in WHAM"),
        fbar_ages=Setting(fbar_ages, "as WHAM's Fbar_ages say") if fbar_ages else None,
        average_years=Setting(averaged, "as for WHAM's own reference points"),
        model={"recruitment": Setting(curve, stated)} if curve else {},
        curve_notes=tuple(_recruitment_warnings(fit, curve)) if curve else (),
        reference_points=points,
        spr_target=Setting(percent / 100, "as WHAM's percentSPR says")
        if 0 < percent < 100
        else None,
        notes=(*_description_notes(fit), *point_notes),
    )


class _WhamFit:
    """A fit's arrays in the assessed years, as years × ages or fleets × years × ages."""

    def __init__(self, source: RObject) -> None:
        self.source, self.report = source, source["rep"]
        # Early versions keep their data only in TMB's environment.
        self.data = (source.get("input") or source["env"])["data"]
        self._has_stock_axes = len(self.report["NAA"].shape) == 4
        self._check_one_stock_and_region()
        self.years = year_range(source["years"], source["years"].vector().tolist())
        self.ages = self._read_ages()
        self.numbers = self._by_year_and_age(self.report["NAA"], 1, 1)
        self.M = self._by_year_and_age(self.report["MAA"], 1, 1)
        if self._has_stock_axes and self.report.get("L"):  # mortality of an unknown cause
            self.M = self.M + self.by_year(self.report["L"])[:, None]
        self.maturity = self._by_year_and_age(self.data["mature"], 1)
        self.F_by_fleet = self._read_fleet_f()
        self.F: Array = self.F_by_fleet.sum(axis=0)
        self.weight = self._read_weights("waa_pointer_ssb", 1)[0]
        self.catch_weights = self._read_weights("waa_pointer_fleets", len(self.F_by_fleet))
        self.spawning_time = self._read_spawning_time()
        self.ssb = self.by_year(self.report["SSB"])
        self.averaged_rows = self._read_averaged_rows()

    def by_year(self, series: RObject) -> Array:
        """A series in the assessed years. If it has columns, the last is taken: the total."""
        values = series.array(None, None)[:, -1] if len(series.shape) > 1 else series.vector()
        return self._assessed_years(series, values)

    def recent_mean(self, values: Array) -> Array:
        """The mean over the years of WHAM's reference points, which are the first axis."""
        return np.asarray(values[self.averaged_rows].mean(axis=0))

    def reported_total(self, name: str) -> float:
        """A reference value that WHAM reports as a log, for all stocks and fleets, or else NaN."""
        logs = self.report.get(name)
        return float(np.exp(logs.vector()[-1])) if logs and logs.vector().size else np.nan

    def _check_one_stock_and_region(self) -> None:
        """Refuse a fit with several stocks or regions, and name them."""
        if not self._has_stock_axes:
            return
        inputs, parts = self.source.get("input"), []
        for kind, count in zip(("stock", "region"), self.report["NAA"].shape, strict=False):
            if count > 1:
                names = inputs.get(f"{kind}_names") if inputs else None
                listed = ", ".join((names.value.strings or [])[:20]) if names else ""
                parts.append(f"{count} {kind}s ({listed:.200})" if listed else f"{count} {kind}s")
        if parts:
            raise InputError(
                f"{self.source.place}: this WHAM fit has {' and '.join(parts)}, and only one stock "
                "in one region is read, since the model has no movement. Fit each on its own, or "
                "write one stock's tables by year and age, over all regions, as CSV files."
            )

    def _read_ages(self) -> range:
        """The ages by their labels, or from 1 if the labels are not ages."""
        count, labels = self.report["NAA"].shape[-1], self.source.get("ages.lab")
        if labels and len(labels.value.strings or []) == count:
            try:
                return age_range(labels, labels.value.strings or [])
            except InputError:
                pass
        return age_range(self.report["NAA"], range(1, min(count, 1000) + 1))

    def _assessed_years(self, source: RObject, values: Array) -> Array:
        """The rows of the assessed years. A projection adds rows after them."""
        if len(values) < len(self.years):
            raise source.layout_error(f"it does not cover the years {span(self.years)}")
        return values[: len(self.years)]

    def _by_year_and_age(self, source: RObject, *stock_axes: int) -> Array:
        """An array as years × ages, without the leading axes that WHAM 2 gives it."""
        values = source.array(*stock_axes if self._has_stock_axes else (), None, len(self.ages))
        return self._assessed_years(source, values.reshape(-1, len(self.ages)))

    def _read_fleet_f(self) -> Array:
        """F as fleets × years × ages. A fleet that fishes only some seasons is refused."""
        seasons = self.data.get("fleet_seasons")
        if seasons and not (seasons.vector() == 1).all():
            raise InputError(
                f"{self.source.place}: a fleet of this WHAM fit fishes in some seasons only, and "
                f"the model fishes all year at one rate. To accept that: {WRITE_TABLES}"
            )
        F = self.report["FAA"].array(None, None, len(self.ages))
        by_year = F.transpose(1, 0, 2) if self._has_stock_axes else F
        return self._assessed_years(self.report["FAA"], by_year).transpose(1, 0, 2)

    def _read_weights(self, pointer: str, count: int) -> Array:
        """The `count` tables of weight by year and age that a pointer picks from `waa`."""
        weights = self.data["waa"].array(None, None, len(self.ages))
        picked = self.data[pointer].vector(count) - 1
        if not np.isin(picked, np.arange(len(weights))).all():
            raise self.data[pointer].layout_error("it points outside waa")
        by_year = self._assessed_years(self.data["waa"], weights.transpose(1, 0, 2))
        return by_year[:, picked.astype(int)].transpose(1, 0, 2)

    def _read_spawning_time(self) -> Array:
        """The part of each year that passes before spawning. WHAM counts from its season."""
        time = self.by_year(self.data["fracyr_SSB"])
        if lengths := self.data.get("fracyr_seasons"):
            season = int(self.data.number("spawn_seasons", 1))
            time = time + lengths.vector()[: max(season - 1, 0)].sum()
        return time

    def _read_averaged_rows(self) -> list[int]:
        """The rows of the years that WHAM averages for its reference points."""
        rows = range(len(self.years))
        stated = self.data.get("avg_years_ind_static_sel") or self.data.get("avg_years_ind")
        chosen = {int(row) for row in stated.vector().tolist() if row in rows} if stated else None
        return sorted(chosen or rows[-_DEFAULT_AVERAGE_YEARS:])


def _tables(fit: _WhamFit) -> dict[str, YearByAge]:
    """The tables by year and age, with the fleets joined. All of WHAM's catch is yield."""
    before_spawning = np.repeat(fit.spawning_time[:, None], len(fit.ages), axis=1)
    catch_weight = mean_over_fleets(fit.catch_weights, fit.F_by_fleet)
    sources_and_values = {
        "numbers": (fit.report["NAA"], fit.numbers),
        "fishing_mortality": (fit.report["FAA"], fit.F),
        "natural_mortality": (fit.report["MAA"], fit.M),
        "maturity": (fit.data["mature"], fit.maturity),
        "weight": (fit.data["waa"], fit.weight),
        "landings_weight": (fit.data["waa"], catch_weight),
        "f_before_spawning": (fit.data["fracyr_SSB"], before_spawning),
        "m_before_spawning": (fit.data["fracyr_SSB"], before_spawning),
    }
    return {
        quantity: make_table(source, fit.years, fit.ages, values)
        for quantity, (source, values) in sources_and_values.items()
    }


def _fbar_ages(fit: _WhamFit) -> tuple[int, int] | None:
    """The first and last age of the fit's Fbar, or None if they are absent or not consecutive."""
    stated = fit.data.get("Fbar_ages")
    positions = sorted(stated.vector().tolist()) if stated else []
    if not positions or not all(one - 1 in range(len(fit.ages)) for one in positions):
        return None
    first, last = fit.ages[int(positions[0]) - 1], fit.ages[int(positions[-1]) - 1]
    return (first, last) if len(positions) == last - first + 1 else None


def _reported_series(fit: _WhamFit, has_fbar: bool) -> tuple[Series, ...]:
    """The fit's own SSB, Fbar and predicted catch by year."""
    fbar, catch = fit.report.get("Fbar"), fit.report.get("pred_catch")
    return make_series(
        fit.source.file_name,
        fit.years,
        ssb=fit.ssb,
        fbar=fit.by_year(fbar) if fbar and has_fbar else None,
        catch=catch.array(None, None).sum(axis=1) if catch else None,
    )


def _recent_ssb_per_recruit(fit: _WhamFit, F: Array | float) -> float:
    """SSB per recruit at an F by age, with the mean biology of the reference points' years."""
    output = fit.recent_mean(fit.maturity) * fit.recent_mean(fit.weight)
    time = float(fit.recent_mean(fit.spawning_time))
    return ssb_per_recruit(F + fit.recent_mean(fit.M), output, time)


def _recruitment_curve(fit: _WhamFit) -> dict[str, Any] | None:
    """The keys of the fit's stock-recruit curve, or None if it is unknown and must be fitted.

    Without a curve, WHAM's reference points use a mean recruitment, which is a steepness of 1.
    """
    unfished = _recent_ssb_per_recruit(fit, 0.0)
    kind, recruits, spawners = fit.data.number("recruit_model", 0), fit.numbers[1:, 0], fit.ssb[:-1]
    if kind in (_BEVERTON_HOLT, _RICKER):
        a, b = (_recent_curve_parameter(fit, name) for name in ("a", "b"))
        if not (0 < a < np.inf and 0 < b < np.inf and 0 < unfished < np.inf):
            return None
        if kind == _RICKER:
            curve: dict[str, Any] = {"curve": "ricker", "a": a, "b": b}
            expected = a * spawners * np.exp(-b * spawners)
        else:  # WHAM's form is a·S/(1 + b·S)
            curve = beverton_holt_keys(a / b, 1 / b, unfished)
            expected = a * spawners / (1 + b * spawners)
        if not fit.data.number("bias_correct_pe", 0):
            curve["curve_is"] = "median"
    else:
        ssb, per_recruit = (fit.reported_total(f"log_{x}_FXSPR_static") for x in ("SSB", "SPR"))
        mean = ssb / per_recruit if per_recruit else np.nan
        if not 0 < mean < np.inf:
            mean = float(fit.numbers[:, 0].mean())
        if not (0 < mean < np.inf and 0 < unfished < np.inf):
            return None
        curve, expected = beverton_holt_keys(mean, 0.0, unfished), np.full_like(recruits, mean)
    return curve | _variation_keys(fit, np.log(recruits / expected))


def _recruitment_warnings(fit: _WhamFit, curve: dict[str, Any]) -> list[Note]:
    """Warnings if recruitment does not depend on SSB, and if it is far above recent years'."""
    notes = high_steepness_warnings(curve, fit.ssb)
    recent = fit.numbers[-_RECENT_YEARS:, 0].mean()
    if notes and recent < curve["unfished_recruitment"] / 2:
        text = (
            f"recruitment in {span(fit.years[-_RECENT_YEARS:])} averaged only "
            f"{recent / curve['unfished_recruitment']:.0%} of the assessment's mean. If that goes "
            "on, yield and SSB here are far too high, and risks too low. To try it, set "
            f"unfished_recruitment = {recent:.4g} under [model.recruitment]."
        )
        notes.append(warning("recruitment", text))
    return notes


def _recent_curve_parameter(fit: _WhamFit, name: str) -> float:
    """The curve's `a` or `b` in the years of the reference points, or NaN if it is not given."""
    if logs := fit.report.get(f"log_SR_{name}"):
        return float(np.exp(fit.recent_mean(fit.by_year(logs))))
    estimates = fit.source.get("parList")
    if estimates is None or fit.data.number("use_steepness", 0):
        return np.nan
    return float(np.exp(estimates["mean_rec_pars"].vector(2)["ab".index(name)]))


def _variation_keys(fit: _WhamFit, deviations: Array) -> dict[str, float]:
    """The sd of log recruitment deviations, and their autocorrelation if the fit has any."""
    deviations = deviations[np.isfinite(deviations)]
    if deviations.size < 3:
        return {"sigma": 0.0}
    keys = {"sigma": round(float(deviations.std(ddof=1)), 4)}
    estimates = fit.source.get("parList")
    correlations = estimates.get("trans_NAA_rho") if estimates else None
    if correlations and correlations.vector().any() and keys["sigma"]:
        centred = deviations - deviations.mean()
        keys["autocorrelation"] = round(float(centred[1:] @ centred[:-1] / (centred @ centred)), 4)
    return keys


def _f_at_spr_target(fit: _WhamFit) -> Array | None:
    """F by age at WHAM's SPR target, or None if the fit does not report it.

    WHAM gives it as the F of one age, which need not be the most fished.
    """
    if by_fleet := fit.report.get("log_FAA_XSPR_static"):  # its last row is the total
        return np.asarray(np.exp(by_fleet.array(None, len(fit.ages))[-1]))
    reference_f = fit.reported_total("log_FXSPR_static")
    position = fit.data.number("which_F_age_static", 0) - 1
    if not (0 < reference_f < np.inf and position in range(len(fit.ages))):
        return None
    pattern = fit.recent_mean(fit.F)
    return np.asarray(pattern * reference_f / pattern[int(position)])


def _reference_points(
    fit: _WhamFit, fbar_ages: tuple[int, int] | None
) -> tuple[dict[str, float], list[Note]]:
    """The fit's own reference points, with F as Fbar, and the check of its yield there."""
    F, percent = _f_at_spr_target(fit), fit.data.number("percentSPR", 0)
    if F is None:
        return {}, [found("unchecked", "The fit has no static reference points to check against.")]
    if fit.data.number("bias_correct_brps", 0):
        text = (
            "WHAM corrects its reference points for bias in survival, and the model here does not. "
            "They may differ, and are not compared."
        )
        return {}, [warning("reference_points", text)]
    points, notes = {"spr0": fit.reported_total("log_SPR0_static")}, []
    if fbar_ages and percent in range(10, 100):
        first, last = (fit.ages.index(age) for age in fbar_ages)
        points[f"f{percent:.0f}"] = fbar = float(F[first : last + 1].mean())
        text = (
            f"WHAM's F{percent:g}% is {fbar:.4g} as the mean over ages {fbar_ages[0]}-"
            f"{fbar_ages[1]}, which is the F here, and {F.max():.4g} at the most fished age. WHAM "
            f"itself gives the F of one age, {fit.reported_total('log_FXSPR_static'):.4g}."
        )
        notes.append(found("reference_points", text))
    known = {name: value for name, value in points.items() if 0 < value < np.inf}
    return known, notes + _check_yield_per_recruit(fit, F, percent)


def _check_yield_per_recruit(fit: _WhamFit, F: Array, percent: float) -> list[Note]:
    """A note on whether our yield per recruit at the SPR target is the fit's own."""
    weight = fit.recent_mean(mean_over_fleets(fit.catch_weights, fit.F_by_fleet))
    ours = yield_per_recruit(F, fit.recent_mean(fit.M), weight)
    theirs = fit.reported_total("log_YPR_FXSPR_static")
    if not 0 < theirs < np.inf:
        return []
    gap = abs(ours / theirs - 1)
    if gap <= _MAX_YIELD_GAP:
        text = (
            f"Checked: yield per recruit at F{percent:g}% is WHAM's, to within {share_text(gap)}."
        )
        return [found("checks.yield", text)]
    text = (
        f"yield per recruit at F{percent:g}% is {ours:.4g}, against WHAM's {theirs:.4g}. Its "
        "catch weights or selectivity may be of other years."
    )
    return [warning("checks.yield", text)]


def _description_notes(fit: _WhamFit) -> list[Note]:
    """Notes on the fit's version, fleets and projected years, and on whether it converged."""
    source = fit.source
    program = " ".join(["WHAM", *source.text("wham_version").split()[:1]])
    notes = [found("format", f"{source.file_name} holds a fit of {program:.30}.")]
    if len(fit.F_by_fleet) > 1:
        text = (
            f"The {len(fit.F_by_fleet)} fleets are joined. F is their sum, and weights are means "
            "weighted by their F, so their mix stays as it was."
        )
        notes.append(found("fleets", text))
    if fit.report["SSB"].shape[0] > len(fit.years):
        notes.append(found("last_year", f"The projection after {fit.years[-1]} is left out."))
    optimum = source.get("opt")
    if optimum is None:
        text = "the model has no $opt, so it seems not to be fitted, and its values may be guesses."
        notes.append(warning("convergence", text))
    elif optimum.number("convergence", 0) or source.number("na_sdrep", 0):
        text = "the fit says that it did not converge, so its numbers and F may not be estimates."
        notes.append(warning("convergence", text))
    return notes
