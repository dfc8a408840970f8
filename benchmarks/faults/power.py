"""How many faults the checks catch, when each is put into real stocks.

    python benchmarks/faults/power.py FOLDER

FOLDER has a folder for each stock, with a history. The stocks' own SSB series are left out, so
only the tables tell on each other. A fault is caught if it draws a warning.
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from harvestfront.models.arrays import Array, baranov_fraction
from harvestfront.models.notes import Note
from harvestfront.readers.adjustments import adjust_assessment
from harvestfront.readers.assessment import Assessment
from harvestfront.readers.averaging import average
from harvestfront.readers.checks import check_history
from harvestfront.readers.formats import read_assessment
from harvestfront.readers.history import align
from harvestfront.readers.inference import infer_fbar_ages, infer_plus_group

Tables = dict[str, Array]
F, M, N = "fishing_mortality", "natural_mortality", "numbers"


def late(values: Array, axis: int) -> Array:
    return np.take(values, np.arange(-1, values.shape[axis] - 1).clip(0), axis)


def in_last_years(values: Array, factor: float) -> Array:
    return np.vstack([values[:-5], factor * values[-5:]])


def placeholder(tables: Tables) -> Tables:
    """No fault for a stock that has no discards."""
    discards = tables["discards_numbers"]
    has_any = np.nansum(discards) > 0.01 * np.nansum(tables["catch_numbers"])
    return {"discards_numbers": np.full_like(discards, 0.001)} if has_any else {}


FAULTS: dict[str, Callable[[Tables], Tables]] = {
    "harvest rate for F": lambda t: {F: baranov_fraction(t[F], t[F] + t[M])},
    "placeholder discards": placeholder,
    "landings weights in g": lambda t: {"landings_weight": 1000 * t["landings_weight"]},
    "stock weights in g in 5 years": lambda t: {"weight": in_last_years(t["weight"], 1000)},
    "numbers x 1000 in 5 years": lambda t: {N: in_last_years(t[N], 1000)},
    "numbers a year late": lambda t: {N: late(t[N], 0)},
    "numbers an age late": lambda t: {N: late(t[N], 1)},
    "F a year late": lambda t: {F: late(t[F], 0)},
    "F an age late": lambda t: {F: late(t[F], 1)},
    "F x 2": lambda t: {F: 2 * t[F]},
    "F x 0.5": lambda t: {F: t[F] / 2},
    "F x 1.25": lambda t: {F: 1.25 * t[F]},
    "Z for F": lambda t: {F: t[F] + t[M]},
    "M + 0.1": lambda t: {M: t[M] + 0.1},
    "M x 0.5": lambda t: {M: t[M] / 2},
}


def warnings_of(assessment: Assessment) -> set[Note]:
    plus = infer_plus_group(assessment).value
    history = align(assessment, plus)
    ages = infer_fbar_ages(history).value
    notes = check_history(history, ages, 0.0, average(history, None, ages).years, plus)
    return {note for note in notes if note.level == "warning"}


def main(folder: Path) -> None:
    stocks = {
        path.name: replace(adjust_assessment(read_assessment(path)), series=())
        for path in sorted(folder.iterdir())
    }
    for name in list(stocks):
        if notes := warnings_of(stocks[name]):
            print(f"{name} is left out, since it fails as it is. {' '.join(map(str, notes))}")
            del stocks[name]
    for label, fault in FAULTS.items():
        caught = {}
        for name, stock in stocks.items():
            if changes := fault({key: table.values for key, table in stock.tables.items()}):
                tables = {key: replace(stock.tables[key], values=v) for key, v in changes.items()}
                caught[name] = bool(warnings_of(replace(stock, tables=stock.tables | tables)))
        missed = ", ".join(name for name in caught if not caught[name])
        print(f"{label}: {sum(caught.values())} of {len(caught)}. Missed: {missed or 'none'}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
