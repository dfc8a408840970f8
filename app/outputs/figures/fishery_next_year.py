"""ICES's two figures of next year in a mixed fishery: catches by scenario, and efforts by quota."""

import math

import numpy as np
from matplotlib.figure import Figure

from harvestfront.outputs.figures.canvas import (
    WIDE_CARD_WIDTH,
    add_legend,
    legend_entry,
    panel_grid,
    set_axis_label,
    text_width,
)
from harvestfront.outputs.figures.fishery_fleets import (
    draw_bars,
    height_of_rows,
    name_rows,
    part_groups,
)
from harvestfront.outputs.figures.fishery_stocks import name_in_margin
from harvestfront.outputs.figures.style import BLACK, BLUE, GREY, SKY, VERMILION
from harvestfront.outputs.fishery_headline import MOST_FLEETS_DRAWN, NextYearTables, format_multiple
from harvestfront.results.forecast import SAME_EFFORT, Kind
from harvestfront.results.record_types import RunRecord
from harvestfront.results.wording import year_in_words

_MOST_PANELS_IN_A_ROW = 5
_HIGHEST_EFFORT_DRAWN = 2.0
_COLUMN_FILLED = 0.9


def _titled(text: str, tables: NextYearTables) -> str:
    """A figure's title, with the study's scenario if it has several."""
    return f"{text}, in the scenario {name_in_margin(tables.scenario)}" if tables.scenario else text


def next_catches_figure(run: RunRecord, tables: NextYearTables) -> Figure:
    """A panel for each stock: its catch under each scenario, against its single-stock advice."""
    shown = tables.stocks[tables.stocks["kind"] != Kind.ADVICE]
    bases = shown.drop_duplicates("label")
    labels = [name_in_margin(label, 30) for label in bases["label"]]
    count = shown["stock"].nunique()
    columns = math.ceil(count / math.ceil(count / _MOST_PANELS_IN_A_ROW))
    figure, panels = panel_grid(
        run,
        _titled(f"Each stock's catch in {year_in_words(tables.year)}, against its advice", tables),
        count,
        columns,
        height_of_rows(len(labels)),
        width=WIDE_CARD_WIDTH,
        left=0.25 + max(text_width(label, 9) for label in labels),
        has_panel_titles=True,
    )
    rows = np.arange(len(labels), dtype=float)
    for place, (stock, own) in enumerate(shown.groupby("stock", sort=False)):
        panel, catches, advice = (
            panels[place],
            own["catch"].to_numpy(),
            own["advised_catch"].iloc[0],
        )
        if math.isnan(advice):
            draw_bars(panel, rows, 0.0, catches, GREY, "No advice")
        else:
            is_over = catches > advice
            draw_bars(panel, rows, 0.0, catches.clip(max=advice), SKY, "Within the advice")
            draw_bars(panel, rows[is_over], advice, catches[is_over], VERMILION, "Above the advice")
            text = legend_entry("Single-stock advice")
            panel.axvline(advice, color=BLACK, ls="--", lw=1.1, label=text, clip_on=False)
        panel.set_xlim(0, 1.05 * np.nanmax([advice, *catches]) or 1)
        panel.locator_params(axis="x", nbins=3)
        name_rows(panel, labels, is_labelled=place % columns == 0)
        part_groups(panel, list(bases["kind"]))
        panel.set_title(name_in_margin(str(stock)), y=1.0, fontsize=10)
        set_axis_label(panel.xaxis, "Catch", tables.catch_unit)
    add_legend(figure)
    return figure


def quota_efforts_figure(run: RunRecord, tables: NextYearTables) -> Figure:
    """The effort that each quota allows each fleet: a row for each fleet, a column for each stock.

    ICES gives each fleet a panel, which cannot be read with dozens of fleets.
    """
    today = tables.fleets[tables.is_basis(tables.fleets, SAME_EFFORT)].set_index("fleet")
    largest = set(today["catch"].nlargest(MOST_FLEETS_DRAWN).index)
    fleets = [name for name in tables.fleets_by_catch if name in largest]
    quotas = tables.quotas[tables.quotas["fleet"].isin(fleets)].dropna(subset="quota_effort")
    stocks = list(tables.stocks["stock"].unique())
    names = [name_in_margin(name, 30) for name in fleets]
    left = 0.25 + max(text_width(name, 9) for name in names)
    headings = [name_in_margin(stock, 18) for stock in stocks]
    widest = max(text_width(heading, 9) for heading in headings)
    is_crowded = widest > _COLUMN_FILLED * (WIDE_CARD_WIDTH - left - 0.25) / len(stocks)
    figure, (panel,) = panel_grid(
        run,
        _titled(
            f"The effort that each quota allows each fleet in {year_in_words(tables.year)}", tables
        ),
        height=height_of_rows(len(fleets) + 2),
        width=WIDE_CARD_WIDTH,
        left=left,
        below=0.35,
    )

    efforts = quotas["quota_effort"].to_numpy()
    highest = min(efforts.max(initial=1.25), _HIGHEST_EFFORT_DRAWN)
    per_multiple = _COLUMN_FILLED / highest
    rows = quotas["fleet"].map(fleets.index).to_numpy(float)
    starts = quotas["stock"].map(stocks.index).to_numpy(float)
    # Even a zero quota leaves a mark.
    ends = starts + per_multiple * efforts.clip(0.015 * highest, highest)
    is_choke = quotas["is_choke"].to_numpy(bool)
    is_last = quotas["is_least_limiting"].to_numpy(bool) & ~is_choke
    limits = quotas["limits"].to_numpy(bool)
    for chosen, colour, text in (
        (is_choke, VERMILION, "Most limiting: the choke stock"),
        (is_last, BLUE, "Least limiting"),
        (limits & ~is_choke & ~is_last, GREY, "Other quotas"),
        (~limits, "#E8E0C8", "Set not to limit"),
    ):
        draw_bars(panel, rows[chosen], starts[chosen], ends[chosen], colour, text)
    for index in np.flatnonzero(is_choke | is_last | (efforts > highest)):
        is_inside = ends[index] - starts[index] > _COLUMN_FILLED / 2
        x = starts[index] if is_inside else ends[index]
        colour = "white" if is_inside and (is_choke | is_last)[index] else BLACK
        text = format_multiple(efforts[index])
        panel.text(x + 0.015, rows[index], text, va="center", fontsize=8, color=colour)

    places, bottom = np.arange(len(stocks)), len(fleets) - 0.5
    panel.vlines(places, -0.5, bottom, color=GREY, lw=0.6)
    text = legend_entry("Today's effort")
    panel.vlines(places + per_multiple, -0.5, bottom, color=BLACK, ls="--", lw=0.8, label=text)
    name_rows(panel, names)
    part_groups(panel, list(today.loc[fleets, "group"]))
    for place, heading in enumerate(headings):
        row = -2.0 if is_crowded and place % 2 else -1.05
        panel.text(place, row, heading, va="center", fontsize=9, fontweight="bold")
    panel.set(xlim=(0, len(stocks)), ylim=(bottom, -2.5 if is_crowded else -1.5))
    panel.set_xticks(
        np.r_[places, places + per_multiple], ["0"] * len(stocks) + ["1"] * len(stocks)
    )
    panel.spines["left"].set_visible(False)
    add_legend(figure)
    return figure
