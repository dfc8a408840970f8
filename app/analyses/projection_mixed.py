"""Trajectories of a mixed fishery: each assessed stock alone, at the F that the fleets cause."""

import numpy as np
import pandas as pd

from harvestfront.analyses.costs import DO_LESS
from harvestfront.analyses.forecast_mixed_stocks import starting_years
from harvestfront.analyses.projection import (
    Options,
    Wanted,
    band_note,
    checked_replicates,
    long_run_outcome,
    named_strategies,
    refuse_single_stock_options,
    series_by_year,
    setup_for_recovery,
    simulate_paths,
    start_note,
    with_notes,
)
from harvestfront.models.mixed_fishery import MixedFishery
from harvestfront.models.progress import long_work, report_progress
from harvestfront.models.recruitment.b_lim import SUBJECT as PROVISIONAL
from harvestfront.problems.space import Strategy, as_harvest
from harvestfront.results.wording import listing
from harvestfront.study.setup import Setup
from harvestfront.study.stock_setups import stock_setups

_SECONDS_PER_PATH = 0.02


def project_stocks(
    setup: Setup, strategies: Wanted, options: Options
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tables of `Study.project` for a mixed fishery, with rows for each assessed stock."""
    refuse_single_stock_options(options)
    named = named_strategies(setup, strategies)
    count = len(named) * len(setup.cases) * len(setup.model.member_stocks())
    replicates = checked_replicates(setup, options, count)
    paths, outcomes, notes = [], [], list[str]()
    with long_work("Projecting", count * _SECONDS_PER_PATH, DO_LESS):
        for scenario, (fishery, _) in setup.cases.items():
            assert isinstance(fishery, MixedFishery)
            stocks = stock_setups(setup, scenario)
            starts, on_years = starting_years(stocks, options.start_year)
            notes += [*map(str, on_years), *_notes(fishery, stocks, starts, replicates, options)]
            for name, strategy in named.items():
                harvests = fishery.stock_harvests(as_harvest(strategy))
                for stock, alone in stocks.items():
                    label = {"scenario": scenario} if scenario else {}
                    label |= {"strategy": name, "stock": stock}
                    own = options.model_copy(update={"start_year": starts[stock]})
                    F = {"F": float(harvests[stock]["F"][0])}
                    path, outcome = _project_stock(alone, F, own, replicates)
                    paths.append(pd.DataFrame({**label, **path}))
                    outcomes.append({**label, **outcome})
                    report_progress("Projecting", len(paths), count)
    by_year, by_stock = pd.concat(paths, ignore_index=True), pd.DataFrame(outcomes)
    return with_notes(by_year, notes), with_notes(by_stock, notes)


def _project_stock(
    alone: Setup, strategy: Strategy, options: Options, replicates: int
) -> tuple[dict[str, object], dict[str, object]]:
    """One stock's columns by year at a constant F, and its long-run outcome."""
    model, targets = alone.model, alone.spec.targets
    rng = np.random.default_rng(alone.spec.seed)
    draws = model.draw(options.years + 1, replicates if model.is_noisy else 1, rng)
    paths = simulate_paths(model, strategy, draws, options)
    b_lim = targets.b_lim or np.nan
    risk = (paths.ssb[0] < b_lim).mean(axis=1) if targets.b_lim else np.nan
    recovering = setup_for_recovery(alone, model, targets.recovery_target)
    outcome = long_run_outcome(recovering, recovering, strategy)
    by_year = {**strategy, **series_by_year(paths, options), "b_lim": b_lim, "risk": risk}
    return by_year, {**strategy, **outcome, "b_lim": b_lim}


def _notes(
    fishery: MixedFishery,
    stocks: dict[str, Setup],
    starts: dict[str, int],
    replicates: int,
    options: Options,
) -> list[str]:
    """Sentences on the stocks' starting states, bands, units and B_lim. Each is said once."""
    stocks_by_sentence: dict[str, list[str]] = {}
    for name, alone in stocks.items():
        start = f"The strategy applies from year {starts[name]}, that of the numbers at age."
        if not alone.model.has_initial_state:
            start = start_note(alone, alone.model, None)
        sentences = [start, band_note(alone.model, replicates, options.band)]
        if any(note.subject == PROVISIONAL for note in alone.notes):
            sentences.append("B_lim is provisional.")
        if fishery.stocks[name].unit_factor != 1:
            sentences.append("SSB and yield are in the stock's own unit, and not the fishery's.")
        for sentence in sentences:
            stocks_by_sentence.setdefault(sentence, []).append(name)
    notes = [
        f"In {'every stock' if len(names) == len(stocks) else listing(names)}: {sentence}"
        for sentence, names in stocks_by_sentence.items()
    ]
    if unassessed := [name for name in fishery.stocks if name not in stocks]:
        notes.append(f"A stock with only an abundance has no path: {listing(unassessed)}.")
    return notes
