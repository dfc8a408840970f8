"""Each fleet's price for each stock, from landings and values that are often untidy."""

import numpy as np
import pandas as pd

from harvestfront.models.notes import Note, assumed, warning
from harvestfront.study.fleet_matching import listed

# Grades and markets move a price by a factor of two or three. Slips move it by ten or more.
LOWEST_PRICE_RATIO, HIGHEST_PRICE_RATIO = 0.1, 4.0
_MATERIAL_SHARE = 0.25
_MATERIAL_CHANGE = 0.05


def fleet_prices(rows: pd.DataFrame) -> tuple["pd.Series[float]", list[Note]]:
    """The price of each fleet and stock, as value over landings in the rows with a usable price.

    A fleet with no such row gets the stock's mean price. A stock with none has NaN.
    """
    landings = rows["landings"]
    price = pd.Series(np.nan, rows.index)
    if "value" in rows:
        price = rows["value"] / landings.where(landings > 0)
    if "price" in rows:
        price = price.fillna(rows["price"])
    sold = rows[["fleet", "stock", "landings"]].assign(price=price)[landings > 0]
    priced = sold[sold["price"] > 0]
    typical = {stock: _weighted_median(own) for stock, own in priced.groupby("stock")}
    ratio = sold["price"] / sold["stock"].map(typical)
    sold = sold.assign(
        is_usable=ratio.between(LOWEST_PRICE_RATIO, HIGHEST_PRICE_RATIO),
        value=sold["price"] * sold["landings"],
    )
    usable = sold[sold["is_usable"]]
    by_stock, by_fleet = (_mean_prices(usable, keys) for keys in (["stock"], ["fleet", "stock"]))
    pairs = rows.groupby(["fleet", "stock"], sort=False).size().index
    stock_price = pd.Series(
        pairs.get_level_values("stock").map(by_stock.to_dict()), pairs, dtype=float
    )
    prices = by_fleet.reindex(pairs).fillna(stock_price)
    return prices, _price_notes(sold, by_stock, list(rows["stock"].unique()))


def _weighted_median(rows: pd.DataFrame) -> float:
    """The price below which half of the landings were sold."""
    ordered = rows.sort_values("price")
    is_past_half = ordered["landings"].cumsum() >= ordered["landings"].sum() / 2
    return float(ordered.loc[is_past_half, "price"].iloc[0])


def _mean_prices(rows: pd.DataFrame, keys: list[str]) -> "pd.Series[float]":
    """Value over landings, for each combination of the keys."""
    sums = rows.groupby(keys)[["value", "landings"]].sum()
    return sums["value"] / sums["landings"]


def _price_notes(sold: pd.DataFrame, by_stock: "pd.Series[float]", stocks: list[str]) -> list[Note]:
    """Notes on the prices that were replaced, and warnings where that moves revenue."""
    notes = []
    if unpriced := [stock for stock in stocks if stock not in by_stock.index]:
        text = f"No price above 0 is given for {listed(unpriced)}, which revenue would leave out."
        notes.append(warning("prices", text))
    sold = sold[sold["stock"].isin(by_stock.index)]
    replaced = sold[~sold["is_usable"]]
    if replaced.empty:
        return notes
    price = replaced["price"]
    counts = {
        "missing": price.isna().sum(),
        "0": (price == 0).sum(),
        "negative": (price < 0).sum(),
        f"above {HIGHEST_PRICE_RATIO:g} or below {LOWEST_PRICE_RATIO:g} times the stock's median": (
            price > 0
        ).sum(),
    }
    kinds = listed(f"{kind} in {count}" for kind, count in counts.items() if count)
    text = (
        f"Of {len(sold):,} rows with landings, the price is {kinds}. Those landings take the "
        "fleet's own price for the stock, or else the stock's mean price."
    )
    notes.append(assumed("prices", text))
    for stock, own in replaced.groupby("stock"):
        every = sold[sold["stock"] == stock]
        share = own["landings"].sum() / every["landings"].sum()
        odd = own[own["price"] > by_stock[str(stock)]]
        excess = odd["value"] - odd["landings"] * by_stock[str(stock)]
        change = excess.sum() / every["value"].clip(lower=0).sum()
        if change > _MATERIAL_CHANGE:
            worst = odd.iloc[int(excess.argmax())]
            text = (
                f"Prices of {stock} up to {odd['price'].max() / by_stock[str(stock)]:.0f} times "
                f"its mean, chiefly of {worst['fleet']}, are not used. That lowers its value "
                f"by {change:.0%}. Check those rows."
            )
            notes.append(warning("prices", text))
        if share > _MATERIAL_SHARE:
            text = f"{share:.0%} of the landings of {stock} have no usable price, so its revenue"
            notes.append(warning("prices", f"{text} rests on the prices of the rest."))
    return notes
