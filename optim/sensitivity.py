"""Designs for sensitivity analysis, and the measures that follow from their outputs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any, Literal

import numpy as np
import pandas as pd

from harvestfront.models.errors import InputError

Method = Literal["sweep", "factorial", "sobol"]
Values = dict[str, Any]

MOST_RUNS = 100_000
_CONSTANT = 1e-7  # outputs come from searches, which are about this exact


@dataclass(frozen=True)
class Factor:
    """A parameter to vary: over a range, or through listed values."""

    values: Sequence[Any]
    is_range: bool
    integer: bool = False

    def levels(self, count: int) -> list[Any]:
        """The values to try: those listed, or this many spread over the range."""
        if not self.is_range:
            return list(self.values)
        spread = np.linspace(self.values[0], self.values[1], count)
        return list(np.unique(spread.round().astype(int) if self.integer else spread).tolist())

    def at(self, share: float) -> Any:
        """The parameter's value at a share, from 0 to 1, of the way through its range or list."""
        low, high = self.values[0], self.values[-1]
        if not self.is_range:
            return self.values[min(int(share * len(self.values)), len(self.values) - 1)]
        if self.integer:
            return int(min(low + share * (high - low + 1), high))
        return float(low + share * (high - low))


def design(
    method: Method, factors: Mapping[str, Factor], levels: int, samples: int, seed: int
) -> list[Values]:
    """The design of a sensitivity analysis: the parameter values of each run."""
    if method == "sobol":
        from SALib.sample import sobol

        _check_size(samples * (len(factors) + 2))
        shares = sobol.sample(_unit_problem(factors), samples, calc_second_order=False, seed=seed)
        return [
            {
                key: factor.at(share)
                for (key, factor), share in zip(factors.items(), row, strict=True)
            }
            for row in shares
        ]
    _check_size(levels)
    steps = {key: factor.levels(levels) for key, factor in factors.items()}
    if method == "sweep":
        _check_size(sum(map(len, steps.values())))
        return [{key: value} for key, values in steps.items() for value in values]
    _check_size(prod(map(len, steps.values())))
    return [dict(zip(steps, values, strict=True)) for values in product(*steps.values())]


def sweep_table(runs: Sequence[Values], outputs: pd.DataFrame) -> pd.DataFrame:
    """One row a run: the parameter that was changed, its value, and the outputs."""
    changed = [item for run in runs for item in run.items()]
    return pd.DataFrame(changed, columns=["parameter", "value"]).join(outputs)


def variance_shares(runs: Sequence[Values], outputs: pd.DataFrame) -> pd.DataFrame:
    """Each parameter's main effect, Var(E[y | x]) / Var(y), over a full factorial design."""
    inputs, rows = pd.DataFrame(runs).astype(str), []
    for output in outputs:
        values, note = outputs[output], _why_no_variance_shares(outputs[output])
        shares = {
            key: np.nan
            if note
            else values.groupby(inputs[key]).mean().var(ddof=0) / values.var(ddof=0)
            for key in inputs
        }
        shares["interactions"] = np.maximum(1 - sum(shares.values()), 0.0)
        rows += [(output, key, share, note) for key, share in shares.items()]
    return pd.DataFrame(rows, columns=["output", "parameter", "variance_share", "note"])


def sobol_indices(factors: Mapping[str, Factor], outputs: pd.DataFrame, seed: int) -> pd.DataFrame:
    """First-order and total indices, with the half-widths of their 95% bootstrap intervals."""
    from SALib.analyze import sobol

    names = {"first_order": "S1", "first_order_ci": "S1_conf", "total": "ST", "total_ci": "ST_conf"}
    parts = []
    for output in outputs:
        note = _why_no_variance_shares(outputs[output])
        indices = dict.fromkeys(names.values(), np.nan)
        if not note:
            indices = sobol.analyze(
                _unit_problem(factors),
                outputs[output].to_numpy(copy=True),
                calc_second_order=False,
                seed=seed + 1,  # SALib takes 0 for no seed
            )
        columns = {ours: indices[theirs] for ours, theirs in names.items()}
        parts.append(
            pd.DataFrame({"output": output, "parameter": list(factors), **columns, "note": note})
        )
    return pd.concat(parts, ignore_index=True)


def _unit_problem(factors: Mapping[str, Factor]) -> dict[str, Any]:
    """SALib's description of the factors, each running from 0 to 1."""
    return {"num_vars": len(factors), "names": list(factors), "bounds": [[0, 1]] * len(factors)}


def _why_no_variance_shares(values: "pd.Series[float]") -> str:
    """Why an output's variance cannot be split among the parameters, or "" if it can."""
    if undefined := int((~np.isfinite(values)).sum()):
        return f"It is undefined in {undefined} of {len(values)} runs. Narrow the ranges."
    if values.max() - values.min() <= _CONSTANT * values.abs().max():
        return "It does not depend on these parameters."
    return ""


def _check_size(runs: int) -> None:
    """Raise an InputError for a design of too many runs."""
    if runs > MOST_RUNS:
        raise InputError(
            f"this needs {runs:,} runs, and the limit is {MOST_RUNS:,}. Vary fewer parameters, or "
            "use fewer levels or samples."
        )
