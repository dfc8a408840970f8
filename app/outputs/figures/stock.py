"""The stock itself: its past, its recruitment, its yield and risk against F, and its ages."""

import math
from collections.abc import Callable
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from harvestfront.models.recruitment.curves import ALL_CURVES, CURVES
from harvestfront.outputs.answers import advice_rows, plain_f_of
from harvestfront.outputs.figures.canvas import add_legend, canvas, entry, name_axis
from harvestfront.outputs.figures.style import (
    BLACK,
    BLUE,
    COLOURS,
    GREEN,
    LIMIT,
    ORANGE,
    PURPLE,
    SKY,
    STAR,
    VERMILION as RED,
)
from harvestfront.outputs.headings import describe
from harvestfront.problems.cautions import ACCEPTED_RISK
from harvestfront.results.data import ResultData
from harvestfront.results.doubts import plain_f
from harvestfront.results.landmarks import at_msy, msy_name
from harvestfront.results.stock import b_lim_of, observed_in, stock_tables
from harvestfront.results.wording import label, number, quantity

_SIZE = (4.1, 3.0)
_DOTS = {"ls": "", "marker": "o", "ms": 3.5, "color": "#666666", "mew": 0, "alpha": 0.8}
_LATEST = {"ls": "", "marker": "o", "ms": 7, "mfc": "none", "mec": BLACK, "mew": 1.3, "zorder": 5}
_MSY = {"color": RED, "ls": "--", "lw": 1.2}
_ADVISED = {"color": GREEN, "ls": "-", "lw": 1.6}
_CURRENT = {"color": BLACK, "ls": ":", "lw": 1.2}
_BUFFERS = (
    ("b_pa", "B_pa", {"color": PURPLE, "ls": "-.", "lw": 1.0}),
    ("msy_b_trigger", "MSY B_trigger", {"color": ORANGE, "ls": ":", "lw": 1.4}),
)
_CURVE_NAMES = {name: name.replace("_", " ").capitalize() for name in ALL_CURVES}
_CURVE_NAMES["beverton_holt"] = "Beverton-Holt"
_CURVE_COLOURS = dict(zip(CURVES, (ORANGE, PURPLE, GREEN, SKY), strict=True))
_OFF_THE_SCALE = 2.5
"""A line this many times the highest year would flatten the series, so it is only named."""


def stock_figures(result: ResultData) -> dict[str, Figure]:
    """Those that the result has the tables for, by the names of their files."""
    whole = ResultData({}, result.record)
    whole.tables = stock_tables(result)
    makers: dict[str, tuple[str, Callable[[ResultData, pd.DataFrame], Figure]]] = {
        "history": ("history", _history),
        "stock_recruit": ("pairs", _stock_recruit),
        "yield_curve": ("yield_curve", _yield_curve),
        "risk_curve": ("risk_curve", _risk_curve),
        "selectivity": ("by_age", _selectivity),
    }
    figures = {
        name: make(whole, whole.tables[table])
        for name, (table, make) in makers.items()
        if len(whole.tables.get(table, ()))
    }
    for figure in figures.values():
        add_legend(figure)
    return figures


def _unit(result: ResultData, name: str) -> str:
    return describe(result.record, name)[1]


def _name_f(result: ResultData, axis: Any) -> None:
    ages = result.record["study"]["model"].get("fbar_ages")
    text = "F at age {}" if ages and ages[0] == ages[1] else "Mean F, ages {}–{}"
    name_axis(axis, text.format(*ages) if ages else "F", _unit(result, "F"))


def _rates(result: ResultData) -> list[tuple[str, float, dict[str, Any]]]:
    """The F of MSY and of the advice, where they are plain ones."""
    advised = advice_rows(result).get("advised", {})
    name = msy_name(result)
    found = [
        ("Advised F", plain_f_of(result.record, advised), _ADVISED),
        (f"F at {name}", plain_f(result.record["msy"]["strategy"]), _MSY),
    ]
    return [one for one in found if not math.isnan(one[1])]


def _history(result: ResultData, table: pd.DataFrame) -> Figure:
    shown = [name for name in ("ssb", "F", "recruits", "catch") if name in table]
    title = "The stock through time"
    figure, axes = canvas(result.record, title, len(shown), 2, (4.2, 2.3), between=1.15)
    years, panels, msy = table["year"], dict(zip(shown, axes, strict=True)), at_msy(result)
    at = msy_name(result)
    levels = {
        "ssb": [(f"Equilibrium SSB at {at}", msy.get("ssb", math.nan), _MSY)],
        "F": _rates(result),
        "catch": [(at[0].upper() + at[1:], result.record["msy"]["value"], _MSY)],
    }
    levels["ssb"] += [(*limit, LIMIT)] if (limit := b_lim_of(result)) else []
    targets = result.record["study"]["targets"]
    levels["ssb"] += [
        (text, targets[key], style) for key, text, style in _BUFFERS if key in targets
    ]
    for name, panel in panels.items():
        if name in ("ssb", "F"):
            panel.plot(years, table[name], color=BLUE, marker="." if len(years) < 15 else "")
        elif (
            name == "catch"
            and "landings" in table
            and (table["landings"] < 0.995 * table[name]).any()
        ):
            _bars(panel, years, table[name], color=ORANGE, label=entry("Discards"))
            landed = table["landings"].fillna(table[name])
            _bars(panel, years, landed, color=SKY, label=entry("Landings"))
        else:
            _bars(panel, years, table[name], color=SKY)
        for text, level, style in levels.get(name, ()):
            text = f"{text[0].upper()}{text[1:]}: {quantity(name, level)}"
            if level > _OFF_THE_SCALE * table[name].max():
                panel.plot([], [], label=entry(f"{text}, off the scale"), **style)
            elif math.isfinite(level):
                panel.axhline(level, label=entry(text), **style)
        panel.set(xlim=(years.min() - 1, years.max() + 1), ylim=(0, 1.03 * panel.get_ylim()[1]))
        panel.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        panel.xaxis.set_major_formatter("{x:.0f}")
        texts = {"ssb": "SSB", "recruits": "Recruits", "catch": "Catch"}
        if name == "F":
            _name_f(result, panel.yaxis)
        else:
            unit = {"ssb": _unit(result, "ssb"), "catch": _unit(result, "yield")}.get(name, "")
            name_axis(panel.yaxis, texts[name], unit)
    return figure


def _bars(panel: Any, years: "pd.Series[int]", values: "pd.Series[float]", **style: Any) -> None:
    """Bars as one shape, which is drawn far more quickly than a shape for each year."""
    x = (years.to_numpy()[:, None] + [-0.4, -0.4, 0.4, 0.4]).ravel()
    y = np.outer(values.fillna(0), [0, 1, 1, 0]).ravel()
    panel.fill_between(x, y, linewidth=0, **style)


def _stock_recruit(result: ResultData, pairs: pd.DataFrame) -> Figure:
    figure, (panel,) = canvas(result.record, "Stock and recruitment", size=_SIZE)
    lines, highest = result.tables.get("recruitment"), pairs["recruits"].max()
    panel.plot(pairs["ssb"], pairs["recruits"], label=entry("Observed"), zorder=4, **_DOTS)
    if lines is not None:
        for row in result.tables["curves"].to_dict("records"):
            text, style = (
                _CURVE_NAMES[row["curve"]],
                {"color": _CURVE_COLOURS.get(row["curve"]), "lw": 1.2},
            )
            if row["name"] == "study":
                text, style = f"{text}, the study's", {"color": BLUE, "lw": 2.2, "zorder": 3}
            elif row["curve"] == result.tables["curves"]["curve"].iloc[0]:
                text += ", best fit"
            if row["counted"]:
                panel.plot(lines["ssb"], lines[row["name"]], label=entry(text), **style)
        if "lower" in lines:
            band = {
                "color": BLUE,
                "alpha": 0.16,
                "lw": 0,
                "label": entry("90% of its refitted curves"),
            }
            panel.fill_between(lines["ssb"], lines["lower"], lines["upper"], **band)
        highest = max(highest, lines["study"].max())
    ssb, text = at_msy(result).get("ssb", math.nan), entry(f"Equilibrium at {msy_name(result)}")
    if lines is not None and math.isfinite(ssb) and "scenarios" not in result.tables:
        panel.plot(ssb, np.interp(ssb, lines["ssb"], lines["study"]), label=text, ls="", **STAR)
    elif math.isfinite(ssb):
        panel.axvline(ssb, label=text, **_MSY)
    if limit := b_lim_of(result):
        panel.axvline(limit[1], label=entry(limit[0][0].upper() + limit[0][1:]), **LIMIT)
    panel.set(xlim=(0, None), ylim=(0, 1.08 * highest))
    panel.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    name_axis(panel.xaxis, "SSB", _unit(result, "ssb"))
    name_axis(panel.yaxis, "Recruits")
    return figure


def _against_f(result: ResultData, panel: Any, rates: "pd.Series[float]") -> None:
    current = observed_in(result).current_f
    now = [("Current F", current, _CURRENT)] if current else []
    for text, rate, style in [*_rates(result), *now]:
        panel.axvline(rate, label=entry(f"{text}: {quantity('F', rate)}"), **style)
    panel.set_xlim(0, rates.max())
    _name_f(result, panel.xaxis)


def _yield_curve(result: ResultData, table: pd.DataFrame) -> Figure:
    record = result.record
    figure, (panel,) = canvas(record, "Long-run yield at a constant F", size=_SIZE)
    basis, simulated = record["msy"]["metric"], result.tables.get("risk_curve")
    means = ", mean of scenarios" * ("scenarios" in result.tables)
    settled = table["yield"].where(table["status"] != "unstable")
    panel.plot(table["F"], settled, color=BLUE, lw=2, label=entry(f"At equilibrium{means}"))
    if (table["status"] == "unstable").any():
        panel.plot(table["F"], table["yield"], ":", color=BLUE, label=entry("Unstable equilibrium"))
    if simulated is not None and basis in simulated:
        text = entry(f"{label(record, basis)}, simulated")
        panel.plot(simulated["F"], simulated[basis], color=ORANGE, lw=2, label=text)
    is_plain = record["decisions"] == ["F"] and "closed_loop" not in record
    if is_plain and not math.isnan(plain_f(record["msy"]["strategy"])):
        for _, ends in result.pgy[result.pgy["part"] == "boundary"].groupby("piece")["F"]:
            region = {"color": BLUE, "alpha": 0.08, "lw": 0, "label": entry("PGY region")}
            panel.axvspan(ends.min(), ends.max(), **region)
    kind = "catch" if record["study"]["model"].get("yield_is") == "catch" else "landings"
    kind = kind if kind in result.tables.get("history", ()) else "catch"
    past = (
        result.tables.get("history", pd.DataFrame()).reindex(columns=["year", "F", kind]).dropna()
    )
    if len(past):
        panel.plot(past["F"], past[kind], label=entry(f"Observed {kind}"), **_DOTS)
        year, F, latest = past.iloc[-1]
        panel.plot(F, latest, label=entry(f"{year:.0f}"), **_LATEST)
    _against_f(result, panel, table["F"])
    panel.set_ylim(bottom=0)
    name_axis(panel.yaxis, "Yield", _unit(result, "yield"))
    return figure


def _risk_curve(result: ResultData, table: pd.DataFrame) -> Figure:
    figure, (panel,) = canvas(result.record, "Risk at a constant F", size=_SIZE)
    name, (limit, value) = table.filter(regex="^risk").columns[0], b_lim_of(result) or ("B_lim", 0)
    summary = label(result.record, name).partition(", ")[2]
    text = f"SSB below the {limit} of {number(value)}" + f", {summary}" * bool(summary)
    panel.plot(table["F"], table[name], color=BLUE, lw=2, label=entry(text, lines=3))
    panel.axhline(ACCEPTED_RISK, label=entry(f"{ACCEPTED_RISK:.0%}"), **LIMIT)
    _against_f(result, panel, table["F"])
    panel.set_ylim(-0.01, 1.02)
    panel.yaxis.set_major_formatter(PercentFormatter(1))
    name_axis(panel.yaxis, "Share of years")
    return figure


def _selectivity(result: ResultData, table: pd.DataFrame) -> Figure:
    """Fleets are summed, as the strategy F fishes them, and drawn one by one if they are few."""
    figure, (panel,) = canvas(result.record, "Selectivity and maturity", size=_SIZE)
    shares = result.record["study"]["model"].get("fleet_shares", {})
    fleets = table.filter(regex="^selectivity").rename(columns=lambda name: name[12:])
    fleets = fleets * [shares.get(name, 1.0) for name in fleets]
    total = fleets.sum(axis=1)
    mature = "spawning_output" if "maturity" not in table else "maturity"
    highest = table[mature].max() if mature == "spawning_output" else 1.0
    lines = [
        ("Selectivity" + ", all fleets" * (fleets.shape[1] > 1), total / total.max(), BLUE, 2.0),
        (mature.replace("_", " ").capitalize(), table[mature] / highest, RED, 2.0),
    ]
    if 1 < fleets.shape[1] <= 4 and "group" not in table:
        colours = (colour for colour in COLOURS if colour not in (BLUE, RED))
        lines += [(f"Fleet {n}", fleets[n] / total.max(), next(colours), 1.0) for n in fleets]
    groups = table.groupby("group", sort=False).groups if "group" in table else {"": table.index}
    for text, values, colour, width in lines:
        for (group, rows), dashes in zip(groups.items(), cycle(["-", "--", ":", "-."])):
            if values[rows].any():
                which = group if len(groups) <= 4 else "each group"
                named = entry(f"{text}, {which}" if group else text)
                panel.plot(
                    table["age"][rows], values[rows], dashes, c=colour, lw=width, label=named
                )
    panel.set_ylim(0, 1.05)
    panel.xaxis.set_major_locator(MaxNLocator(9, integer=True, steps=[1, 2, 5, 10]))
    name_axis(panel.xaxis, "Age")
    name_axis(panel.yaxis, "Share mature, or of the highest")
    return figure
