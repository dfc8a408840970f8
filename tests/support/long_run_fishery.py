"""Invented mixed fisheries: their long run in plain NumPy, and their optima by linear programs."""

import numpy as np
from scipy.optimize import linprog

AGES = np.arange(1, 11)
F_GRID = np.linspace(0, 3, 6001)


def invented_stock(rng, sigma=0.0):
    """The keys of an age-structured stock whose recruits are R = a·S / (b + S)."""
    at_age = {
        "age": AGES.tolist(),
        "natural_mortality": [rng.uniform(0.1, 0.4)] * len(AGES),
        "maturity": (AGES > 2).astype(float).tolist(),
        "weight": (5 * (1 - np.exp(-rng.uniform(0.2, 0.5) * AGES)) ** 3).tolist(),
        "selectivity": np.minimum(AGES / 3, 1).tolist(),
    }
    a = rng.uniform(500, 2000)
    recruitment = {"curve": "beverton_holt", "a": a, "b": a * rng.uniform(0.2, 0.5), "sigma": sigma}
    return {"at_age": at_age, "recruitment": recruitment, "b_lim": 0.8 * a}


def invented_fishery(stocks, fleets, seed=0, sigma=0.0, groups=0):
    """A `[model]` table in which every fleet catches every stock, in a mix of its own."""
    rng = np.random.default_rng(seed)
    tables = {f"stock.{number}": invented_stock(rng, sigma) for number in range(stocks)}
    # Stocks that are caught alike, but fished unequally hard, are in conflict.
    alike = rng.dirichlet(np.ones(fleets)) * rng.lognormal(0, 0.5, (stocks, fleets))
    F = alike / alike.sum(axis=1, keepdims=True) * np.geomspace(0.06, 0.9, stocks)[:, None]
    columns = {
        "fleet": [f"fleet <{number}" for number in range(fleets)] * stocks,
        "stock": np.repeat(list(tables), fleets).tolist(),
        "F": F.ravel().tolist(),
        "price": rng.uniform(1, 5, stocks * fleets).tolist(),
    }
    if groups:
        columns["group"] = [f"group {number % groups}" for number in range(fleets)] * stocks
    return {"kind": "mixed_fishery", "stocks": tables, "fleets": columns}


def partial_f(model):
    """Each fleet's F today, as stocks × fleets."""
    return np.reshape(model["fleets"]["F"], (len(model["stocks"]), -1))


def equilibrium(stock, F):
    """A stock's yield and SSB at each F, with a plus group and spawning on 1 January."""
    columns = {name: np.array(values) for name, values in stock["at_age"].items()}
    fishing = np.atleast_1d(F)[:, None] * columns["selectivity"]
    Z = fishing + columns["natural_mortality"]
    survivors = np.exp(Z - np.cumsum(Z, axis=1))
    survivors[:, -1] /= 1 - np.exp(-Z[:, -1])
    spawners = (survivors * columns["maturity"] * columns["weight"]).sum(axis=1)
    caught = (survivors * fishing / Z * (1 - np.exp(-Z)) * columns["weight"]).sum(axis=1)
    curve = stock["recruitment"]
    recruits = np.maximum(curve["a"] - curve["b"] / spawners, 0)
    return recruits * caught, recruits * spawners


class Polytope:
    """The efforts at which every stock is safe and has a share of its MSY.

    `yields` and `is_safe` are stocks × F_GRID, and `F_today` is stocks × fleets.
    """

    def __init__(self, yields, is_safe, F_today, highest_effort):
        self.yields, self.is_safe, self.F_today = yields, is_safe, F_today
        self.efforts = [(0, highest_effort)] * F_today.shape[1]

    @classmethod
    def of(cls, model, highest_effort):
        """That of a fishery with no noise, in which a stock is safe above its B_lim."""
        stocks = model["stocks"].values()
        yields, sizes = np.stack([equilibrium(stock, F_GRID) for stock in stocks], axis=1)
        is_safe = sizes > [[stock["b_lim"]] for stock in stocks]
        return cls(yields, is_safe, partial_f(model), highest_effort)

    def _solve(self, share, costs, rows, room, ranges):
        """Solve a program whose first variables are the efforts. None if it has no solution."""
        is_inside = self.is_safe & (self.yields >= share * self.yields.max(axis=1, keepdims=True))
        if not is_inside.any(axis=1).all():
            return None
        lowest, highest = np.array([F_GRID[row][[0, -1]] for row in is_inside]).T
        limits = np.vstack([self.F_today, -self.F_today])
        limits = np.hstack([limits, np.zeros((len(limits), len(ranges)))])
        costs = np.r_[np.zeros(len(self.efforts)), costs]
        matrix, right = np.vstack([limits, *rows]), np.r_[highest, -lowest, room]
        return linprog(costs, matrix, right, bounds=[*self.efforts, *ranges]).fun

    def highest_share(self):
        """The highest share of MSY that all the stocks can have at once."""
        low, high = 0.0, 1.0
        for _ in range(16):
            middle = (low + high) / 2
            is_possible = self._solve(middle, [], [], [], []) is not None
            low, high = (middle, high) if is_possible else (low, middle)
        return low

    def least_change(self, share):
        """The smallest that the largest change in effort can be."""
        each = np.eye(len(self.efforts))
        rows = np.hstack([np.vstack([each, -each]), -np.ones((2 * len(each), 1))])
        return self._solve(share, [1], [rows], np.repeat([1, -1], len(each)), [(0, None)])

    def highest_yield(self, share):
        """The highest total yield, with each stock's held under the tangents of its curve."""
        rows, room, stocks = [], [], len(self.yields)
        for number, (curve, is_safe) in enumerate(zip(self.yields, self.is_safe, strict=True)):
            slopes = np.gradient(curve, F_GRID)
            is_concave = np.gradient(slopes) < 0
            last = min(np.argmin(is_concave), is_safe.sum())
            for at in np.linspace(0, last - 1, 200).astype(int):
                rows.append(np.r_[-slopes[at] * self.F_today[number], np.eye(stocks)[number]])
                room.append(curve[at] - slopes[at] * F_GRID[at])
        return -self._solve(share, -np.ones(stocks), rows, room, [(0, None)] * stocks)
