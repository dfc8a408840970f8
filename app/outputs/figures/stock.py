"""The stock itself: its past, its recruitment, its yield and risk against F, and its ages."""

import math
from collections.abc import Callable
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from harvestfront.models.age_structured.tables import fleets_of
from harvestfront.models.recruitment.curves import CURVES
from harvestfront.outputs.figures.canvas import (
    add_legend,
    add_panel_legend,
    legend_entry,
    panel_grid,
    set_axis_label,
)
from harvestfront.outputs.figures.first_capture import first_capture_figure
from harvestfront.outputs.figures.reference_lines import ReferenceLine, draw_reference_lines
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
from harvestfront.outputs.headings import CURVE_LABELS
from harvestfront.problems.cautions import ACCEPTED_RISK
from harvestfront.results.columns import describe_column
from harvestfront.results.data import ResultData
from harvestfront.results.key_strategies import (
    advice_rows,
    comparable_f,
    f_msy_name,
    msy_name,
    values_at_msy,
)
from harvestfront.results.plausibility import plain_f
from harvestfront.results.stock import b_lim_of, with_stock_tables
from harvestfront.results.wording import capitalised, format_rate, label, number

_DOTS = {"ls": "", "marker": "o", "ms": 3.5, "color": "#666666", "mew": 0, "alpha": 0.8}
_LATEST = {"ls": "", "marker": "o", "ms": 7, "mfc": "none", "mec": BLACK, "mew": 1.3, "zorder": 5}
_MSY = {"color": RED, "ls": "--", "lw": 1.2}
_ADVISED = {"color": GREEN, "ls": "-", "lw": 1.6}
_CURRENT = {"color": BLACK, "ls": ":", "lw": 1.2}
_B_PA = {"color": PURPLE, "ls": "-.", "lw": 1.0}
_B_TRIGGER = {"color": ORANGE, "ls": ":", "lw": 1.4}
_CURVE_COLOURS = dict(zip(CURVES, (ORANGE, PURPLE, GREEN, SKY), strict=True))
_OFF_THE_SCALE = 2.5
"""A line this many times the highest year would flatten the series, so it is only named."""


def stock_figures(result: ResultData) -> dict[str, Figure]:
    """The figures of the stock that the result has the tables for, by the names of their files."""
    whole = with_stock_tables(result)
    makers: dict[str, tuple[str, Callable[[ResultData, pd.DataFrame], Figure]]] = {
        "history": ("history", _history_figure),
        "stock_recruit": ("pairs", _stock_recruit_figure),
        "yield_curve": ("yield_curve", _yield_curve_figure),
        "risk_curve": ("risk_curve", _risk_curve_figure),
        "selectivity": ("by_age", _selectivity_figure),
        "first_capture": ("first_capture", first_capture_figure),
    }
    return {
        name: make(whole, whole.tables[table])
        for name, (table, make) in makers.items()
        if len(whole.tables.get(table, ()))
    }


def _unit(result: ResultData, name: str) -> str:
    """The unit of one of the result's columns."""
    return describe_column(result.run, name).unit


def _label_f_axis(result: ResultData, axis: Any) -> None:
    """Label an axis of F, with the ages that it is the mean over."""
    text = "F"
    if result.run.model.fbar_ages:
        youngest, oldest = result.run.model.fbar_ages
        text = f"F at age {oldest}" if youngest == oldest else f"Mean F, ages {youngest}–{oldest}"
    set_axis_label(axis, text, _unit(result, "F"))


def _f_levels(result: ResultData) -> list[ReferenceLine]:
    """The reference lines for the advised F and the F at MSY, where these are a single F."""
    advised = advice_rows(result).get("advised", {})
    return [
        ReferenceLine("Long-run advice", comparable_f(result.run, advised), _ADVISED),
        ReferenceLine(capitalised(f_msy_name(result)), plain_f(result.run.msy.strategy), _MSY),
    ]


def _msy_strategy_name(result: ResultData) -> str:
    """`MSY`, or its F where MSY is simulated, since the deterministic MSY then has another SSB."""
    F = plain_f(result.run.msy.strategy)
    if result.run.msy.metric == "yield" or math.isnan(F):
        return msy_name(result)
    return f"F = {format_rate(F)}"


def _ssb_levels(result: ResultData) -> list[ReferenceLine]:
    """The reference lines for the SSB at MSY, and for any B_lim, B_pa and MSY B_trigger."""
    at_msy, targets = values_at_msy(result).get("ssb", math.nan), result.run.study.targets
    levels = [ReferenceLine(f"Equilibrium SSB at {_msy_strategy_name(result)}", at_msy, _MSY)]
    if b_lim := b_lim_of(result):
        levels.append(ReferenceLine(capitalised(b_lim.name), b_lim.value, LIMIT))
    if targets.b_pa:
        levels.append(ReferenceLine("B_pa", targets.b_pa, _B_PA))
    if targets.msy_b_trigger:
        levels.append(ReferenceLine("MSY B_trigger", targets.msy_b_trigger, _B_TRIGGER))
    return levels


def _history_figure(result: ResultData, table: pd.DataFrame) -> Figure:
    """The assessed SSB, F, recruits and catch by year, with lines for MSY and the limits."""
    shown = [name for name in ("ssb", "F", "recruits", "catch") if name in table]
    title = "The stock through time"
    figure, axes = panel_grid(
        result.run, title, len(shown), min(len(shown), 2), 2.3, between=1.15, below=0.9
    )
    years, panels = table["year"], dict(zip(shown, axes, strict=True))
    levels = {
        "ssb": _ssb_levels(result),
        "F": _f_levels(result),
        "catch": [ReferenceLine(capitalised(msy_name(result)), result.run.msy.value, _MSY)],
    }
    for name, panel in panels.items():
        if name in ("ssb", "F"):
            panel.plot(years, table[name], color=BLUE, marker="." if len(years) < 15 else "")
        elif (
            name == "catch"
            and "landings" in table
            and (table["landings"] < 0.995 * table[name]).any()
        ):
            _draw_bars(panel, years, table[name], color=ORANGE, label=legend_entry("Discards"))
            landed = table["landings"].fillna(table[name])
            _draw_bars(panel, years, landed, color=SKY, label=legend_entry("Landings"))
        else:
            _draw_bars(panel, years, table[name], color=SKY)
        if f"{name}_lower" in table:
            _draw_interval(panel, table, name)
        lines = levels.get(name, [])
        # Neither a far line nor the interval of one very uncertain year may flatten the series.
        most = _OFF_THE_SCALE * table[name].max()
        near = [line.value for line in lines if line.value <= most]
        top = max([min(panel.get_ylim()[1], most), *near]) or 1.0
        panel.set(xlim=(years.min() - 1, years.max() + 1), ylim=(0, 1.04 * top))
        draw_reference_lines(panel.yaxis, lines, format_rate if name == "F" else number)
        add_panel_legend(panel)
        panel.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        panel.xaxis.set_major_formatter("{x:.0f}")
        texts = {"ssb": "SSB", "recruits": "Recruits", "catch": "Catch"}
        if name == "F":
            _label_f_axis(result, panel.yaxis)
        else:
            unit = {"ssb": _unit(result, "ssb"), "catch": _unit(result, "yield")}.get(name, "")
            set_axis_label(panel.yaxis, texts[name], unit)
    return figure


def _draw_interval(panel: Any, table: pd.DataFrame, name: str) -> None:
    """Draw the assessment's interval for a series: a band around a line, or whiskers on bars."""
    years, lower, upper = table["year"], table[f"{name}_lower"], table[f"{name}_upper"]
    if name == "recruits":
        panel.vlines(years, lower, upper, color=BLUE, lw=0.6)
    else:
        entry = legend_entry("95% interval")
        panel.fill_between(years, lower, upper, color=BLUE, alpha=0.2, lw=0, label=entry)


def _draw_bars(
    panel: Any, years: "pd.Series[int]", values: "pd.Series[float]", **style: Any
) -> None:
    """Draw a bar for each year, all as one shape, which is far quicker than a shape for each."""
    x = (years.to_numpy()[:, None] + [-0.4, -0.4, 0.4, 0.4]).ravel()
    y = np.outer(values.fillna(0), [0, 1, 1, 0]).ravel()
    panel.fill_between(x, y, linewidth=0, **style)


def _stock_recruit_figure(result: ResultData, pairs: pd.DataFrame) -> Figure:
    """The observed recruits against SSB, with the curves that fit them, MSY and B_lim."""
    figure, (panel,) = panel_grid(result.run, "Stock and recruitment")
    lines, highest = result.tables.get("recruitment"), pairs["recruits"].max()
    panel.plot(pairs["ssb"], pairs["recruits"], label=legend_entry("Observed"), zorder=4, **_DOTS)
    if lines is not None:
        for row in result.tables["curves"].to_dict("records"):
            text, style = (
                CURVE_LABELS[row["curve"]],
                {"color": _CURVE_COLOURS.get(row["curve"]), "lw": 1.2},
            )
            if row["name"] == "study":
                text, style = f"{text} (used here)", {"color": BLUE, "lw": 2.2, "zorder": 3}
            elif row["curve"] == result.tables["curves"]["curve"].iloc[0]:
                text += " (best fit)"
            if row["counted"]:
                panel.plot(lines["ssb"], lines[row["name"]], label=legend_entry(text), **style)
        if "lower" in lines:
            band = {
                "color": BLUE,
                "alpha": 0.16,
                "lw": 0,
                "label": legend_entry("90% range of the study's curve"),
            }
            panel.fill_between(lines["ssb"], lines["lower"], lines["upper"], **band)
        highest = max(highest, lines["study"].max())
    ssb, text = (
        values_at_msy(result).get("ssb", math.nan),
        legend_entry(f"Equilibrium at {_msy_strategy_name(result)}"),
    )
    if lines is not None and math.isfinite(ssb) and not result.has_scenarios:
        panel.plot(ssb, np.interp(ssb, lines["ssb"], lines["study"]), label=text, ls="", **STAR)
    elif math.isfinite(ssb):
        panel.axvline(ssb, label=text, **_MSY)
    if b_lim := b_lim_of(result):
        panel.axvline(b_lim.value, label=legend_entry(capitalised(b_lim.name)), **LIMIT)
    panel.set(xlim=(0, None), ylim=(0, 1.08 * highest))
    panel.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    set_axis_label(panel.xaxis, "SSB", _unit(result, "ssb"))
    set_axis_label(panel.yaxis, "Recruits")
    add_legend(figure)
    return figure


def _set_f_axis(result: ResultData, panel: Any, rates: "pd.Series[float]") -> None:
    """Scale and label a horizontal axis of F, with lines at the advised, MSY and current F."""
    levels = _f_levels(result)
    if current := result.run.study.observed.current_f:
        levels.append(ReferenceLine("Today's F", current, _CURRENT))
    panel.set_xlim(0, rates.max())
    draw_reference_lines(panel.xaxis, levels, format_rate)
    _label_f_axis(result, panel.xaxis)


def _yield_curve_figure(result: ResultData, table: pd.DataFrame) -> Figure:
    """The long-run yield against a constant F, with the PGY region and the observed years."""
    run = result.run
    figure, (panel,) = panel_grid(run, "Long-run yield at a constant F")
    basis, simulated = run.msy.metric, result.tables.get("risk_curve")
    means = ", mean of scenarios" if result.has_scenarios else ""
    settled = table["yield"].where(table["status"] != "unstable")
    panel.plot(table["F"], settled, color=BLUE, lw=2, label=legend_entry(f"At equilibrium{means}"))
    if (table["status"] == "unstable").any():
        panel.plot(
            table["F"], table["yield"], ":", color=BLUE, label=legend_entry("Unstable equilibrium")
        )
    if simulated is not None and basis in simulated:
        text = legend_entry(f"{label(run, basis)}, simulated")
        panel.plot(simulated["F"], simulated[basis], color=ORANGE, lw=2, label=text)
    is_plain = run.decisions == ["F"] and run.msy.is_own_strategy
    if is_plain and not math.isnan(plain_f(run.msy.strategy)):
        for _, ends in result.pgy[result.pgy["part"] == "boundary"].groupby("piece")["F"]:
            region = {
                "color": BLUE,
                "alpha": 0.08,
                "lw": 0,
                "label": legend_entry("Pretty good yield"),
            }
            panel.axvspan(ends.min(), ends.max(), **region)
    history = result.tables.get("history", pd.DataFrame())
    kind = run.model.yield_is if run.model.yield_is in history else "catch"
    past = history.reindex(columns=["year", "F", kind]).dropna()
    if len(past):
        panel.plot(past["F"], past[kind], label=legend_entry(f"Observed {kind}"), **_DOTS)
        year, F, latest = past.iloc[-1]
        panel.plot(F, latest, label=legend_entry(f"{year:.0f}"), **_LATEST)
    _set_f_axis(result, panel, table["F"])
    panel.set_ylim(bottom=0)
    set_axis_label(panel.yaxis, "Yield", _unit(result, "yield"))
    add_legend(figure)
    return figure


def _risk_curve_figure(result: ResultData, table: pd.DataFrame) -> Figure:
    """The risk of SSB below B_lim against a constant F, with a line for each risk in the table."""
    run = result.run
    figure, (panel,) = panel_grid(run, "Risk at a constant F", left=0.85)
    risks = [name for name, one in run.metric_columns.items() if one.role == "risk"]
    for name, colour in zip(table.filter(risks).columns, cycle(COLOURS)):
        metric, b_lim = run.metric_columns[name], b_lim_of(result)
        text = metric.label
        if b_lim:
            text = f"SSB below the {b_lim.name} of {number(b_lim.value)}"
            if summary := metric.label.partition(", ")[2]:
                text += f", {summary}"
        panel.plot(table["F"], table[name], color=colour, lw=2, label=legend_entry(text))
    panel.axhline(ACCEPTED_RISK, label=legend_entry(f"Usual limit: {ACCEPTED_RISK:.0%}"), **LIMIT)
    _set_f_axis(result, panel, table["F"])
    panel.set_ylim(-0.01, 1.02)
    panel.yaxis.set_major_formatter(PercentFormatter(1))
    set_axis_label(panel.yaxis, "Share of simulated years")
    add_legend(figure)
    return figure


def _selectivity_figure(result: ResultData, table: pd.DataFrame) -> Figure:
    """Selectivity and maturity by age. Fleets are summed as F fishes them, and drawn if few."""
    figure, (panel,) = panel_grid(result.run, "Selectivity and maturity", left=0.8)
    shares = result.run.model.fleet_shares
    fleets = {
        fleet: shares.get(fleet, 1.0) * table[f"selectivity_{fleet}"]
        for fleet in fleets_of(table.columns)
    }
    total = pd.DataFrame(fleets).sum(axis=1) if fleets else table["selectivity"]
    text = "Selectivity, all fleets" if len(fleets) > 1 else "Selectivity"
    # It is drawn first and widest, so that it shows on both sides of a line that covers it.
    lines = [(text, total / total.max(), SKY, 4.0)]
    if "maturity" in table:
        lines.append(("Maturity", table["maturity"], RED, 1.4))
    else:
        output = table["spawning_output"]
        lines.append(("Spawning output", output / output.max(), RED, 1.4))
    if 1 < len(fleets) <= 4 and "group" not in table:
        colours = [colour for colour in COLOURS if colour not in (BLUE, SKY, RED)]
        for (fleet, values), colour in zip(fleets.items(), colours, strict=False):
            lines.append((f"Fleet {fleet}", values / total.max(), colour, 1.0))
    groups = table.groupby("group", sort=False).groups if "group" in table else {"": table.index}
    for text, values, colour, width in lines:
        for (group, rows), dashes in zip(groups.items(), cycle(["-", "--", ":", "-."])):
            if values[rows].any():
                which = group if len(groups) <= 4 else "each group"
                named = legend_entry(f"{text}, {which}" if group else text)
                panel.plot(
                    table["age"][rows], values[rows], dashes, c=colour, lw=width, label=named
                )
    panel.set_ylim(0, 1.05)
    panel.xaxis.set_major_locator(MaxNLocator(9, integer=True, steps=[1, 2, 5, 10]))
    set_axis_label(panel.xaxis, "Age")
    set_axis_label(panel.yaxis, "Proportion")
    add_legend(figure)
    return figure
