"""The catch options of an advice sheet: one year's catch, and what it leaves.

forecast_options.py has those of a study with `[forecast]`. Any other study's are simulated here.
"""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from numbers import Real

import numpy as np
import pandas as pd

from harvestfront.analyses.catches import (
    is_bare_quota,
    opening_notes,
    percent_change,
    shortfall_warnings,
    with_catches,
)
from harvestfront.analyses.forecast_mixed import TABLES, MixedCatchOptions
from harvestfront.analyses.forecast_options import CatchOptions
from harvestfront.analyses.forecast_points import equilibrium_f_msy
from harvestfront.analyses.projection import (
    Options,
    Wanted,
    named_strategies,
    start_error_note,
    start_note,
    with_chosen_start,
    with_notes,
)
from harvestfront.analyses.strategies import warn
from harvestfront.models.arrays import Array
from harvestfront.models.base import Decision, Model
from harvestfront.models.errors import InputError, suggest
from harvestfront.models.mixed_fishery import MixedFishery
from harvestfront.models.notes import Note, warning
from harvestfront.problems.settings import Targets
from harvestfront.problems.space import Strategy, as_harvest, check_values
from harvestfront.results.forecast import OF_A_STOCK
from harvestfront.results.wording import listing, number
from harvestfront.study.rules import RULE, decisions_of, under_rule
from harvestfront.study.setup import Setup

_CHANGES = (-0.2, 0.0, 0.2)
_MOST_REPLICATES = 20_000
_QUOTA = Decision("Catch", "per year", upper=1e30)
_AS_TESTED = (
    "A strategy sets its catch as it does in the closed loop, with the same lags, forecast and "
    "limits. So the F that takes that catch can differ from the strategy's own."
)
_SERIES = ("ssb", "yield", "catch", "realised_F", "shortfall")
_log = logging.getLogger("harvestfront")

Series = Mapping[str, Array]
"""Each is years × replicates."""


def catch_options(setup: Setup, wanted: Wanted, options: Options, by: str | None) -> pd.DataFrame:
    """The table of catch options for `Study.catch_options`. Its notes are also logged."""
    if isinstance(setup.model, MixedFishery):
        if by is not None and by not in TABLES:
            raise InputError(f"by: there is no table '{by}'. {suggest(str(by), TABLES)}")
        mixed = mixed_catch_options(setup, wanted, options)
        log_notes(mixed.notes)
        return with_notes(mixed.table(by or "stock"), mixed.notes)
    if by is not None:
        raise InputError("by: only a mixed fishery has tables by stock and fleet. Remove it.")
    named = strategies_to_tabulate(setup, wanted)
    if setup.spec.forecast is None:
        table = _options_after_fixed_catches(setup, named, options)
        for text in table.attrs["notes"]:
            _log.info(text)
        return table
    table, notes = CatchOptions(setup, options).table(named)
    log_notes(notes)
    return with_notes(table, notes)


def mixed_catch_options(
    setup: Setup, wanted: Wanted, options: Options, with_doubts: bool = True
) -> MixedCatchOptions:
    """A mixed fishery's options, with the strategies asked for or else all that the study names."""
    wanted = list(setup.spec.strategies if wanted is None else wanted)
    named = named_strategies(setup, wanted) if wanted else {}
    mixed = MixedCatchOptions(setup, options, with_doubts)
    mixed.add_strategies(named)
    return mixed


def log_notes(notes: Sequence[Note]) -> None:
    """Log warnings and assumptions. Findings, and one stock's details in a fishery, are verbose."""
    for note in dict.fromkeys(notes):
        if note.level == "warning":
            _log.warning(str(note))
        elif note.level == "found" or note.subject.startswith(OF_A_STOCK):
            _log.debug(str(note))
        else:
            _log.info(str(note))


def _options_after_fixed_catches(
    setup: Setup, named: Mapping[str, Strategy], options: Options
) -> pd.DataFrame:
    """The catch options without `[forecast]`: for the first year whose catch is not fixed."""
    spec = setup.spec
    replicates = min(spec.simulation.replicates, _MOST_REPLICATES)
    rates: dict[str, Strategy] = {}
    if spec.observed.current_f is not None:
        rates["current F"] = {"F": spec.observed.current_f}
    stocks = {case: with_chosen_start(one.model, options) for case, one in setup.cases.items()}
    models = {
        case: with_catches(stock, options.catch, options.landings, [*named.values()])
        for case, stock in stocks.items()
    }
    f_msy, doubts = equilibrium_f_msy(setup)
    warn(doubts)
    if f_msy is not None:
        rates["F at MSY"] = {"F": f_msy}
    parts, notes, warnings = [], [], list[Note]()
    for case, model in models.items():
        sheet = _Sheet(model, replicates, spec.seed)
        table, year = sheet.table(named, rates, spec.targets), options.start_year + sheet.year
        table.insert(1, "year", year)
        if case:
            table.insert(0, "scenario", case)
        parts.append(table)
        where, fixed = f" in '{case}'" if case else "", sheet.unfished["shortfall"][: sheet.year]
        warnings += shortfall_warnings(model, fixed, options.start_year, f"The fixed catch{where}")
        if short := [f"'{name}'" for name in table.query("shortfall > 1e-6")["basis"]]:
            text = f"The catch of {listing(short)}{where} cannot always be taken: see shortfall."
            warnings.append(warning("shortfall", text))
        notes += [start_note(setup, setup.cases[case].model, options.start_ssb)]
        notes += [*opening_notes(model, options.start_year), *sheet.notes(year, spec.targets.b_lim)]
    if setup.model.closed_loop and named:
        notes.append(_AS_TESTED)
    warn(warnings)
    return with_notes(pd.concat(parts, ignore_index=True), notes)


def strategies_to_tabulate(setup: Setup, wanted: Wanted) -> dict[str, Strategy]:
    """The strategies by name. A bare quota is a catch, whatever rule the study has."""
    named: dict[str, Strategy] = {}
    for one in setup.spec.strategies if wanted is None else wanted:
        if isinstance(one, Mapping) and is_bare_quota(one) and isinstance(one["quota"], Real):
            check_values("quota", _QUOTA, np.array([one["quota"]], float))
            named[f"quota={one['quota']:.15g}"] = one
        else:
            named |= named_strategies(setup, [one])
    return named


class _Sheet:
    """One stock in its advice year, which is the first whose catch is not settled already.

    An option is carried out exactly, on the stock as assessed. Only nature keeps its noise.
    """

    def __init__(self, model: Model, replicates: int, seed: int) -> None:
        self._model = model.capabilities.without_errors()
        settings = self._model.capabilities.management
        assert settings
        self._settings = settings
        waited = settings.lag if settings.initial_F is not None else 0
        self.year = max(len(settings.initial_catches), waited)
        """Counted from 0."""
        self.counted = "yield" if settings.quota_is == "landings" else "catch"
        count = replicates if self._model.is_noisy else 1
        self._draws = self._model.draw(self.year + 2, count, np.random.default_rng(seed))
        self._exact = self._model.capabilities.with_exact_f()
        self.unfished = self._simulate_exact_f(0.0)

    @property
    def last_catch(self) -> float:
        """The catch that an option's change is measured from. NaN if there is none."""
        if self._settings.initial_quota is not None:
            return self._settings.initial_quota
        return _median(self.unfished[self.counted][self.year - 1]) if self.year else np.nan

    def table(
        self, named: Mapping[str, Strategy], rates: Mapping[str, Strategy], targets: Targets
    ) -> pd.DataFrame:
        """A table of the named strategies and the usual options. `rates` are applied exactly."""
        options = {
            name: self._simulate_under_own_rule(strategy) for name, strategy in named.items()
        }
        usual = {"zero catch": self.unfished}
        usual |= {name: self._simulate(self._exact, one) for name, one in rates.items()}
        for change in _CHANGES if self.last_catch > 0 else ():
            name = f"last catch {change:+.0%}" if change else "last catch"
            usual[name] = self._simulate_under_own_rule({"quota": (1 + change) * self.last_catch})
        usual |= dict(self._options_leaving_ssb({"B_pa": targets.b_pa, "B_lim": targets.b_lim}))
        options |= {name: series for name, series in usual.items() if name not in options}
        return pd.DataFrame(
            [
                {"basis": name, **self._option_row(one, targets.b_lim)}
                for name, one in options.items()
            ]
        )

    def notes(self, year: int, b_lim: float | None) -> Iterator[str]:
        """Sentences on the table's years, its replicates, and its risk and change of catch."""
        count = self.unfished["ssb"].shape[1]
        spread = f"Values are medians of {count} replicates" if count > 1 else "It is deterministic"
        yield (
            f"The options are for year {year}, and next_ssb is that of year {year + 1}. {spread}. "
            f"Each option is carried out exactly. {start_error_note(self._model)}"
        )
        if b_lim:
            text = f"risk is the chance that next_ssb is below B_lim ({number(b_lim)})."
            if self._model.capabilities.describe_start_error() is None:
                text += (
                    " It leaves out the assessment's error, so it looks more certain than it is."
                )
            yield text
        if self.last_catch > 0:
            what = "landings" if self.counted == "yield" else "a catch"
            yield f"catch_change_percent is measured from {what} of {self.last_catch:.6g}."

    def _option_row(self, series: Series, b_lim: float | None) -> dict[str, float]:
        """One option's row: its median catch, F and SSB, their changes, risk and shortfall."""
        now = {name: _median(values[self.year]) for name, values in series.items()}
        after = series["ssb"][self.year + 1]
        return {
            "catch": now["catch"],
            "yield": now["yield"],
            "F": now["realised_F"],
            "ssb": now["ssb"],
            "next_ssb": _median(after),
            "ssb_change_percent": percent_change(_median(after), now["ssb"]),
            "catch_change_percent": percent_change(now[self.counted], self.last_catch),
            "risk": float((after < b_lim).mean()) if b_lim else np.nan,
            "shortfall": float(series["shortfall"][self.year].mean()),
        }

    def _options_leaving_ssb(
        self, levels: Mapping[str, float | None]
    ) -> Iterator[tuple[str, Series]]:
        """The name and series of each option that leaves the median SSB at one of the levels."""
        from scipy.optimize import brentq

        def excess(F: float, level: float) -> float:
            return _median(self._simulate_exact_f(F)["ssb"][-1]) - level

        most = min(self._settings.max_F, self._exact.decision("F").upper)
        for name, level in levels.items():
            if level and excess(0, level) > 0 > excess(most, level):
                root: Callable[[float], float] = partial(excess, level=level)
                F = brentq(root, 0, most, xtol=1e-11) * (1 - 1e-8)  # so as not to fall just below
                yield f"next SSB = {name}", self._simulate_exact_f(F)

    def _simulate_exact_f(self, F: float) -> Series:
        """The yearly series when this F is applied exactly, and not through a quota."""
        return self._simulate(self._exact, {"F": F})

    def _simulate_under_own_rule(self, strategy: Strategy) -> Series:
        """A strategy's yearly series, under the rule that it names or else the model's."""
        rule = "constant_catch" if is_bare_quota(strategy) else strategy.get(RULE)
        return self._simulate(under_rule(self._model, rule) if rule else self._model, strategy)

    def _simulate(self, model: Model, strategy: Strategy) -> Series:
        """One strategy's series by name, as years × replicates, to the year after the options."""
        harvest = as_harvest(decisions_of(strategy))
        found = model.series(harvest, self._draws, self.year + 2, "initial", _SERIES)
        return {name: values[0] for name, values in found.items()}


def _median(values: Array) -> float:
    """The median, taken as one of the values without interpolation, as in a projection's table."""
    return float(np.quantile(values, 0.5, method="inverted_cdf"))
