"""Pairing an FLStock with the fit that holds its numbers and F: FLSAM, a4a or XSA."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, assumed, found, warning
from harvestfront.readers.assessment import Series
from harvestfront.readers.formats.flr_forecast import drop_placeholder_years
from harvestfront.readers.formats.flr_slots import (
    CATCH_NUMBER_SLOTS,
    Slots,
    aligned_values,
    baranov_catch,
    last_year_with_catch,
    read_fit_slots,
    read_stock_slots,
)
from harvestfront.readers.formats.r_tables import make_series
from harvestfront.readers.formats.sam_uncertainty import flsam_parameter_names
from harvestfront.readers.r.values import RObject
from harvestfront.readers.ranges import span

NO_FIT = "none"
"""The name that asks for an FLStock's own results, as in `--stock cod+none`."""
_BIOLOGY_SLOTS = ("m", "mat", "stock.wt", "harvest.spwn", "m.spwn")
# The median distance in logs between fitted and observed catches at age is up to 0.2 in real fits.
_MAX_CATCH_MISFIT = 0.6


def is_fit(candidate: RObject) -> bool:
    """Whether an object is an assessment's results that lack the biology of an FLStock."""
    return candidate.has_slots("stock.n", "harvest") and not candidate.has_slots("m.spwn")


@dataclass(eq=False)
class FlrObject:
    """An FLStock or a fit, with the name by which a user can choose it."""

    name: str
    source: RObject

    @cached_property
    def slots(self) -> Slots:
        """The object's slots, or none if they cannot be read. The error comes if it is chosen."""
        try:
            if is_fit(self.source):
                return read_fit_slots(self.source)
            slots = read_stock_slots(self.source)
        except InputError:
            return {}
        return drop_placeholder_years(slots)[0] if "harvest" in slots else slots

    @property
    def lacks_results(self) -> bool:
        """Whether this is only the input of an assessment, with no F."""
        return bool(self.slots) and "harvest" not in self.slots


def mismatch(stock: FlrObject, fit: FlrObject, check_catches: bool = True) -> str | None:
    """A clause on why a fit cannot belong to an FLStock, or None if it can."""
    if not {"stock.n", "harvest"} <= fit.slots.keys():
        return "it has no numbers and F by year and age"
    F, biology = fit.slots["harvest"], stock.slots.get("m") or stock.slots.get("stock.wt")
    if biology is None:
        return "the stock has no m or stock.wt"
    if not (F.has_shape_of(biology) and F.has_shape_of(fit.slots["stock.n"])):
        return f"its ages, {span(F.ages)}, or its units are not the stock's"
    if not set(F.years) & set(biology.years):
        return f"its years, {span(F.years)}, are not the stock's"
    if check_catches and _catch_misfit(stock, fit) > _MAX_CATCH_MISFIT:
        return "its numbers and F do not give the stock's catches"
    return None


def _catch_misfit(stock: FlrObject, fit: FlrObject) -> float:
    """The median distance in logs between a fit's catches at age and a stock's, or else 0."""
    fitted = baranov_catch(stock.slots | fit.slots)
    name = "catch.n" if "catch.n" in stock.slots else "landings.n"
    distances = np.abs(np.log(fitted / aligned_values(stock.slots, name, fit.slots["harvest"])))
    known = distances[np.isfinite(distances)]
    return float(np.median(known)) if known.size else 0.0


def already_contains(stock: FlrObject, fit: FlrObject) -> bool:
    """Whether a stock's F is that of a fit, as after `stock + fit` in R."""
    if "harvest" not in stock.slots or "harvest" not in fit.slots:
        return False
    fitted = fit.slots["harvest"]
    gaps = np.abs(aligned_values(stock.slots, "harvest", fitted) - fitted.values)
    return bool(np.isfinite(gaps).any() and np.nanmax(gaps) < 1e-6)


def suitable_fits(
    stock: FlrObject, fits: list[FlrObject], all_stocks: list[FlrObject]
) -> list[FlrObject]:
    """The fits that match an FLStock, and are equally likely to be its own.

    A stock with results of its own keeps them, unless exactly one fit is known to belong to it.
    """
    others = [other for other in all_stocks if other is not stock]
    fits = [fit for fit in fits if not mismatch(stock, fit)]
    if stock.lacks_results:
        fits = [fit for fit in fits if not _is_named_for_another(stock, fit, others)]
        fits = [fit for fit in fits if _ends_with_catches(stock, fit)] or fits
        return [fit for fit in fits if not _fits_another_better(stock, fit, others)] or fits
    if any(quant.iterations > 1 for quant in stock.slots.values()):
        return []
    if contained := [fit for fit in fits if already_contains(stock, fit)]:
        return contained[:1]
    fits = [
        fit
        for fit in fits
        if _ends_with_catches(stock, fit)
        and not _is_named_for_another(stock, fit, others)
        and not any(already_contains(other, fit) for other in others)
    ]
    return fits if len(fits) == 1 else []


def _ends_with_catches(stock: FlrObject, fit: FlrObject) -> bool:
    """Whether a fit ends in the stock's last year of catch or the next, unlike a retrospective."""
    last_catch = last_year_with_catch(stock.slots)
    last_fitted = fit.slots["harvest"].last_year_above_zero()
    return last_catch is None or last_fitted in (last_catch, last_catch + 1)


def _is_named_for_another(stock: FlrObject, fit: FlrObject, others: list[FlrObject]) -> bool:
    """Whether a fit's name slot is that of another stock, and not of this one."""
    title = fit.source.attribute_text("name")
    if not title or title == stock.source.attribute_text("name"):
        return False
    return any(title == other.source.attribute_text("name") for other in others)


def _fits_another_better(stock: FlrObject, fit: FlrObject, others: list[FlrObject]) -> bool:
    """Whether a fit is much nearer to the catches of another stock that also lacks results."""
    misfit = _catch_misfit(stock, fit)
    rivals = [other for other in others if other.lacks_results and not mismatch(other, fit)]
    return any(_catch_misfit(rival, fit) < misfit / 2 for rival in rivals)


def add_fit(slots: Slots, stock: FlrObject, fit: FlrObject) -> tuple[Slots, list[Note]]:
    """A stock's slots with the fit's estimates in place of its own, and notes on the pairing."""
    if cause := mismatch(stock, fit, check_catches=False):
        raise InputError(
            f"{fit.source.place}: this is not a fit of {stock.name}: {cause}. Choose another."
        )
    F, last_catch = fit.slots["harvest"], last_year_with_catch(stock.slots)
    last = F.last_year_above_zero() or F.years[-1]
    notes = _pairing_notes(stock, fit, last, last_catch)
    if last_catch is not None and last_catch >= F.years.start:
        last = min(last, last_catch + 1)
    years = range(F.years.start, last + 1)
    estimates = {name: quant for name, quant in fit.slots.items() if quant.has_shape_of(F)}
    merged = {name: quant.in_years(years) for name, quant in (slots | estimates).items()}
    for name in estimates.keys() & slots.keys() & {"stock.n", "stock.wt"}:
        if merged[name].unit in ("", "na"):
            merged[name] = replace(merged[name], unit=slots[name].unit)
    if last_catch is not None and last == last_catch + 1:
        for name in merged.keys() & {*CATCH_NUMBER_SLOTS, "catch.wt", "landings.wt", "discards.wt"}:
            merged[name] = merged[name].in_years(years[:-1])
        notes += _repeat_last_biology(merged, last)
    return merged, notes


def _repeat_last_biology(slots: Slots, year: int) -> list[Note]:
    """Fill in place the biology of a fit's last year with the year before's, as FLSAM does."""
    lacking = [n for n in _BIOLOGY_SLOTS if n in slots and np.isnan(slots[n].in_year(year)).all()]
    for name in lacking:
        slots[name].values[:, -1] = slots[name].in_year(year - 1)
    if not lacking:
        return []
    text = f"The stock has no biology for {year}, the fit's last year, so {year - 1}'s is used."
    return [assumed("last_year", text)]


def _pairing_notes(
    stock: FlrObject, fit: FlrObject, last_fitted: int, last_catch: int | None
) -> list[Note]:
    """Notes on which fit is used, what it replaces, and whether it is old or did not converge."""
    kind = next(iter(fit.source.classes), "FLR")
    text = f"Numbers and F are those of the {kind:.30} fit {fit.name}, in {fit.source.file_name}."
    notes = [found("fit", text)]
    if "harvest" in stock.slots and not already_contains(stock, fit):
        text = (
            f"{stock.name} has other numbers and F of its own, which are taken to be from an "
            f"earlier run. To use them, give --stock {stock.name}+{NO_FIT}."
        )
        notes.append(assumed("fit", text))
    if last_catch is not None and last_fitted < last_catch and not already_contains(stock, fit):
        text = (
            f"the fit {fit.name} ends in {last_fitted}, but the stock's catches go on to "
            f"{last_catch}. Check that it is the final fit, and not a retrospective one."
        )
        notes.append(warning("fit", text))
    if _reports_no_convergence(fit.source):
        text = "the fit says that it did not converge, so its numbers and F may not be estimates."
        notes.append(warning("convergence", text))
    return notes


def _reports_no_convergence(fit: RObject) -> bool:
    """Whether the summary of an a4a fit has a convergence code above 0."""
    if not fit.has_slots("fitSumm") or fit.slot("fitSumm").value.numbers is None:
        return False
    rows = fit.slot("fitSumm").dimnames(0)
    return "convergence" in rows and fit.slot("fitSumm").vector()[rows.index("convergence")] > 0


def reported_series(fit: FlrObject) -> tuple[Series, ...]:
    """The SSB and Fbar that an FLSAM fit reports. Other fits report none."""
    names = np.array(flsam_parameter_names(fit.source), object)
    if not names.size:
        return ()
    table, years = fit.source.slot("params"), fit.slots["harvest"].years
    values = np.exp(table["value"].vector(names.size))
    own = {name: values[names == f"log{name}"] for name in ("ssb", "fbar")}
    complete = {name: series for name, series in own.items() if series.size == len(years)}
    return make_series(fit.source.file_name, years, **complete)
