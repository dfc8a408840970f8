"""Choosing one assessment from R's files, and the fit that goes with an FLStock."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, found, warning
from harvestfront.readers.assessment import Assessment, choose_stock
from harvestfront.readers.formats import flr
from harvestfront.readers.formats.flr_fits import (
    NO_FIT,
    FlrObject,
    already_contains,
    mismatch,
    suitable_fits,
)
from harvestfront.readers.formats.r_objects import (
    FoundObject,
    no_assessment_error,
    search_files,
    shortest_names,
)
from harvestfront.readers.r.stream import Budget

# Each stock is compared with each fit and each other stock. With more, the user is asked.
_MAX_STOCKS_COMPARED, _MAX_FITS_COMPARED = 20, 100


def read_chosen_assessment(
    path: Path, files: list[Path], neighbours: list[Path], name: str | None
) -> Assessment:
    """Read the assessment in these files that `name` picks, or the only one.

    `name` is that of an assessment, of a fit, or `STOCK+FIT`. The `neighbours` are read only if
    the files hold an FLStock that lacks its fit, or a fit that lacks its FLStock.
    """
    budget = Budget()
    # Whatever overflows here counts as missing.
    with np.errstate(all="ignore"):
        contents = search_files(files, budget)
        assessments, fits = contents.assessments, contents.fits
        is_fit_alone = bool(fits) and not assessments
        if is_fit_alone:
            beside = search_files(neighbours, budget).assessments
            assessments = [one for one in beside if one.reader is flr]
        if not assessments:
            raise no_assessment_error(path, contents)
        choice = _Choice(str(path), assessments, fits)
        if not fits and neighbours and choice.needs_fit(name):
            choice = _Choice(str(path), assessments, search_files(neighbours, budget).fits)
        assessment = choice.read(name, must_use_fit=is_fit_alone)
    unread = [warning("unused", f"a file was left out. {error}") for error in contents.errors[:5]]
    return replace(assessment, notes=(*assessment.notes, *unread))


def stocks_in(file: Path) -> list[str]:
    """The names of the assessments in one R file, as `read_chosen_assessment` takes them."""
    with np.errstate(all="ignore"):
        contents = search_files([file], Budget())
        return _Choice(str(file), contents.assessments, contents.fits).names_worth_offering(None)


class _Choice:
    """The assessments and fits that a user can choose from, by name."""

    def __init__(self, place: str, assessments: list[FoundObject], fits: list[FoundObject]) -> None:
        self._place = place
        self._assessments = dict(zip(shortest_names(assessments), assessments, strict=True))
        self._found_fits = dict(zip(shortest_names(fits), fits, strict=True))
        self._fits = {name: FlrObject(name, one.source) for name, one in self._found_fits.items()}
        self._stocks = {
            name: FlrObject(name, one.source)
            for name, one in self._assessments.items()
            if one.reader is flr
        }

    def needs_fit(self, name: str | None) -> bool:
        """Whether the request can only be met with a fit: it names one, or its stock has no F."""
        stock_name, fit_name = self._split_name(name)
        if fit_name:
            return fit_name != NO_FIT
        names = [stock_name] if stock_name else list(self._assessments)[:_MAX_STOCKS_COMPARED]
        return all(one in self._stocks and self._stocks[one].lacks_results for one in names)

    def read(self, name: str | None, must_use_fit: bool) -> Assessment:
        """Read the assessment that a name picks, with its fit if it is an FLStock that has one."""
        stock_name, fit_name = self._split_name(name)
        if must_use_fit and fit_name is None and len(self._fits) == 1:
            fit_name = next(iter(self._fits))
        if stock_name is None:
            stock_name = choose_stock(self.names_worth_offering(fit_name), None, self._place)
        chosen, stock = self._assessments[stock_name], self._stocks.get(stock_name)
        fit = self._choose_fit(stock, fit_name, must_use_fit) if stock else None
        if stock and fit:
            files = dict.fromkeys([chosen.file, self._found_fits[fit.name].file])
            return replace(flr.read_with_fit(stock, fit), paths=tuple(files), stock=stock_name)
        assert chosen.reader, "every assessment has one"
        assessment: Assessment = chosen.reader.read(chosen.source)
        notes = assessment.notes
        if stock and fit_name is None:
            notes = (*notes, *self._unused_fit_notes(stock))
        return replace(assessment, paths=(chosen.file,), stock=stock_name, notes=notes)

    def _split_name(self, name: str | None) -> tuple[str | None, str | None]:
        """The names of the assessment and the fit that the user picked. Either may be None."""
        if name is None:
            return None, None
        if stock_name := _match_name(name, self._assessments):
            return stock_name, None
        if fit_name := _match_name(name, self._found_fits):
            return None, fit_name
        before, plus, after = name.rpartition("+")
        stock_name = _match_name(before, self._assessments)
        if plus and stock_name in self._stocks:
            return stock_name, _match_name(after, self._found_fits) or after
        return choose_stock(list(self._assessments), name, self._place), None

    def names_worth_offering(self, fit_name: str | None) -> list[str]:
        """The assessments' names, without FLStocks that cannot be used or that repeat another."""
        names = list(self._assessments)
        if len(names) == 1 or len(self._stocks) > _MAX_STOCKS_COMPARED:
            return names
        if fit := self._fits.get(fit_name or ""):
            matching = [stock for stock in self._stocks.values() if not mismatch(stock, fit)]
            complete = [stock for stock in matching if already_contains(stock, fit)]
            return [stock.name for stock in complete or matching] or names
        return [name for name in names if not self._adds_nothing(name)] or names

    def _adds_nothing(self, name: str) -> bool:
        """Whether an FLStock has no F, and no fit but those that another FLStock already holds."""
        if name not in self._stocks or not self._stocks[name].lacks_results:
            return False
        return all(
            any(already_contains(other, fit) for other in self._stocks.values())
            for fit in self._suitable_fits(self._stocks[name])
        )

    def _suitable_fits(self, stock: FlrObject) -> list[FlrObject]:
        """The fits that match an FLStock, and are equally likely to be its own."""
        fits = list(self._fits.values())
        if len(fits) > _MAX_FITS_COMPARED:
            return fits if stock.lacks_results else []
        return suitable_fits(stock, fits, list(self._stocks.values())[:_MAX_STOCKS_COMPARED])

    def _choose_fit(
        self, stock: FlrObject, fit_name: str | None, must_use_fit: bool
    ) -> FlrObject | None:
        """The named fit, or the only suitable one, or None to use the stock's own results."""
        if fit_name in self._fits:
            return self._fits[fit_name]
        if fit_name == NO_FIT or (fit_name is None and not self._fits):
            return None
        if fit_name:
            listed = ", ".join(self._fits) or "none"
            raise InputError(f"{self._place}: there is no fit '{fit_name}'. Found: {listed:.300}.")
        fits = self._suitable_fits(stock)
        if must_use_fit and not fits:
            fits = [fit for fit in self._fits.values() if not mismatch(stock, fit)]
        if len(fits) > 1:
            raise InputError(
                f"{self._place}: {len(fits)} fits would do for the stock {stock.name}: "
                f"{', '.join(fit.name for fit in fits):.300}. Choose one with --stock "
                f"{stock.name}+{fits[0].name}, or in a study with `stock` under [model]."
            )
        if not fits and (must_use_fit or stock.lacks_results):
            fit = next(iter(self._fits.values()))
            raise InputError(
                f"{self._place}: no fit belongs to the stock {stock.name}. {fit.name} does not, "
                f"since {mismatch(stock, fit) or 'it is named for another stock'}. Save the stock "
                "and its own fit in one workspace or folder."
            )
        return fits[0] if fits else None

    def _unused_fit_notes(self, stock: FlrObject) -> list[Note]:
        """A note that names the fits that could take the place of a stock's own results."""
        fits = list(self._fits.values())[:_MAX_FITS_COMPARED]
        names = [fit.name for fit in fits if not mismatch(stock, fit)]
        if not names:
            return []
        text = (
            f"Numbers and F are the stock's own. To use a fit instead ({', '.join(names):.200}), "
            f"give --stock {stock.name}+{names[0]}."
        )
        return [found("fit", text)]


def _match_name(name: str, objects: dict[str, FoundObject]) -> str | None:
    """The key of the object that a name stands for: the key itself, or a longer form of it.

    A name stays valid when a study copies only some of a folder's files.
    """
    if name in objects:
        return name
    for key, one in objects.items():
        if name in (one.full_name, "/".join(one.parents)):
            return key
    return None
