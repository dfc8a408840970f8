"""Fitting the `[model.recruitment]` table of a study to the stock's own history."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, assumed, found
from harvestfront.models.number_text import number
from harvestfront.models.recruitment import cautions
from harvestfront.models.recruitment.b_lim import propose_b_lim
from harvestfront.models.recruitment.curves import CURVES, EQUATIONS, SHAPED, CurveName
from harvestfront.models.recruitment.fitting import (
    HOCKEY_STICKS,
    Fit,
    FitSettings,
    Pairs,
    best_by_aic,
    bootstrap,
    fit_curve,
)
from harvestfront.models.recruitment.likelihood import CURVE_IS

FIT_KEYS = ("errors", "breakpoint", "breakpoint_range", "bootstrap", "curves")
"""The keys of `[model.recruitment]` that direct the fit, and that the model never sees."""

BREAKPOINT = "recruitment.breakpoint"
"""The subject of the note on a breakpoint that is held in a range, or at B_lim."""

_PLACE = "model.recruitment"
_FITTED_KEYS = ("a", "b", "steepness", "unfished_recruitment", "shape", "ensemble")


class _FitRequest(FitSettings):
    """The keys of the table that bear on the fit."""

    curve: CurveName | None = None
    curves: tuple[CurveName, ...] | None = Field(default=None, min_length=1)
    curve_is: Literal["mean", "median"] | None = None
    sigma: float | None = Field(default=None, ge=0)

    @property
    def candidates(self) -> tuple[CurveName, ...]:
        """The curves to fit: those named, a hockey stick if a breakpoint is given, or else all."""
        if self.curves:
            return tuple(dict.fromkeys(self.curves))
        if self.curve:
            return (self.curve,)
        return CURVES if self.breakpoint is None else ("hockey_stick",)

    @model_validator(mode="after")
    def _check_keys_have_effect(self) -> Self:
        """Refuse a breakpoint without a hockey stick, and `curves` that nothing would use."""
        if self.breakpoint is not None and not {self.curve, *self.candidates} & {*HOCKEY_STICKS}:
            raise ValueError("only a hockey stick has a breakpoint. Remove it or change the curve.")
        if self.curve and self.curves and not self.bootstrap:
            raise ValueError("beside 'curve', 'curves' serves the bootstrap. Add bootstrap = 200.")
        return self

    def as_mean_or_median(self, a: float, sigma_log: float) -> float:
        """A fitted `a`, converted to mean or median recruitment as `curve_is` asks.

        A lognormal mean is its median times exp(σ²/2).
        """
        if self.curve_is in (None, CURVE_IS[self.errors]):
            return a
        return a * math.exp((1 if self.curve_is == "mean" else -1) * sigma_log**2 / 2)


def fitted_recruitment(
    table: Mapping[str, Any],
    ssb: ArrayLike,
    recruits: ArrayLike,
    *,
    years: ArrayLike | None = None,
    seed: int = 1,
    b_lim: float | None = None,
) -> tuple[dict[str, Any], list[Note]]:
    """Fit a `[model.recruitment]` table to pairs: the table with fitted values, and notes.

    `curve_is` is always set, to what the error model estimates unless the table asks otherwise.
    Without `years`, the pairs are taken to be of consecutive years. A breakpoint that is named
    "b_lim" is at `b_lim`, or else at the proposed one.
    """
    if table.get("curve") in SHAPED:
        raise InputError(
            f"{_PLACE}: the {table['curve']} curve cannot be fitted. Give its shape, with a and b "
            f"or steepness and unfished_recruitment, and none of {', '.join(FIT_KEYS)}."
        )
    for key in _FITTED_KEYS:
        if key in table:
            remedy = "Use 'breakpoint' to fix a hockey stick's b. " if key == "b" else ""
            raise InputError(
                f"{_PLACE}.{key}: this is given, but the curve is to be fitted. {remedy}Remove it, "
                f"or give all of the curve's parameters and none of {', '.join(FIT_KEYS)}."
            )
    given = {key: value for key, value in table.items() if key in _FitRequest.model_fields}
    try:
        pairs = Pairs.checked(ssb, recruits, years)
    except InputError as error:
        raise InputError(f"{_PLACE}: {error}") from None
    request = _FitRequest.parse(
        {**given, **_numeric_breakpoints(given, pairs, b_lim), "seed": seed}, _PLACE
    )

    fit, choice = _choose_curve(pairs, request)
    fitted = {key: value for key, value in table.items() if key not in FIT_KEYS}
    fitted |= _curve_keys(request, fit.curve, fit.a, fit.b, fit.sigma_log)
    fitted["curve_is"] = request.curve_is or CURVE_IS[request.errors]
    if table.get("autocorrelation") == "fit":
        if not abs(fit.autocorrelation) < 1:
            raise InputError(
                f"{_PLACE}.autocorrelation: these residuals give no estimate. Give a number."
            )
        fitted["autocorrelation"] = fit.autocorrelation
    notes = [
        f"Recruitment is fitted to {pairs.ssb.size} pairs with {request.errors} errors: "
        f"{fit.curve}, {EQUATIONS[fit.curve]}, with a = {number(fitted['a'])}, "
        f"b = {number(fit.b)} and a standard deviation of {fit.sigma_log:.3g} in log recruitment.",
        _mean_or_median_note(request, fit),
        cautions.limit_caution(fit, pairs),
        _autocorrelation_note(table, fit),
    ]
    held, brief = cautions.range_caution(fit, pairs, request), ""
    if given.get("breakpoint") == "b_lim":
        held, brief = "The breakpoint is at B_lim.", "a recruitment breakpoint at B_lim"
    elif request.breakpoint_range:
        brief = f"a recruitment breakpoint within {'–'.join(map(number, request.breakpoint_range))}"
    if request.bootstrap:
        fitted["ensemble"], summary = _bootstrap_ensemble(pairs, request)
        notes += summary
    return fitted, [
        *(found("recruitment", text) for text in notes if text),
        *(assumed("recruitment.curve", text) for text in choice),
        *([assumed(BREAKPOINT, held, brief)] if held else []),
        *cautions.fit_warnings([fit], pairs, request),
    ]


def _numeric_breakpoints(
    given: Mapping[str, Any], pairs: Pairs, b_lim: float | None
) -> dict[str, Any]:
    """`breakpoint` and `breakpoint_range`, with SSBs in place of "b_lim" and "median_ssb"."""
    named = {"b_lim": b_lim or propose_b_lim(pairs), "median_ssb": float(np.median(pairs.ssb))}

    def as_number(key: str, value: Any) -> Any:
        """The SSB that a name stands for, or the value itself if it is not a name."""
        if isinstance(value, str) and value.isidentifier() and value not in named:
            raise InputError(
                f'{_PLACE}.{key}: {value!r:.40} is not allowed. Give an SSB, "b_lim" or '
                '"median_ssb".'
            )
        return named.get(value, value) if isinstance(value, str) else value

    numbers = {"breakpoint": as_number("breakpoint", given.get("breakpoint"))}
    if (ends := given.get("breakpoint_range")) is not None:
        if not (isinstance(ends, list | tuple) and len(ends) == 2):
            raise InputError(f"{_PLACE}.breakpoint_range: give the lowest and the highest.")
        bounds = {"breakpoint_range": [as_number("breakpoint_range", end) for end in ends]}
        low, high = FitSettings.parse(bounds, _PLACE).range_of_b("hockey_stick")
        if low > high and not any(isinstance(end, str) for end in ends):
            raise InputError(f"{_PLACE}.breakpoint_range: {low:g} is above {high:g}. Swap them.")
        numbers["breakpoint_range"] = (low, max(low, high))
    return numbers


def _curve_keys(
    request: _FitRequest, curve: CurveName, a: float, b: float, sigma_log: float
) -> dict[str, Any]:
    """A fitted curve as keys of the model: curve, a, b and sigma."""
    sigma = sigma_log if request.sigma is None else request.sigma
    a = request.as_mean_or_median(a, sigma_log)
    return {"curve": curve, "a": float(a), "b": float(b), "sigma": float(sigma)}


def _choose_curve(pairs: Pairs, request: _FitRequest) -> tuple[Fit, list[str]]:
    """Fit the named curve, or pick the lowest AIC among those that level off, with notes on why."""
    names = (request.curve,) if request.curve else request.candidates
    fits = sorted((fit_curve(name, pairs, request) for name in names), key=lambda fit: fit.aic)
    # At a limit, the other curves are a hockey stick without its caution.
    sound = [
        fit for fit in fits if fit.curve in HOCKEY_STICKS or not (fit.limit or fit.nearly_straight)
    ]
    possible = sound or [fit for fit in fits if fit.limit != "straight"]
    if not possible:
        raise InputError(
            f"{_PLACE}: the best {' or '.join(names)} fit is a straight line, which gives no "
            'equilibrium. Use curve = "hockey_stick", which levels off at the highest observed '
            "SSB or at your 'breakpoint', or give a and b."
        )
    chosen = possible[0]
    if len(fits) == 1:
        return chosen, []
    listed = ", ".join(f"{fit.curve} {fit.aic:.1f}" for fit in fits)
    notes = [f"The curve is chosen by AIC ({listed}). Set 'curve' to choose another."]
    if passed_over := [fit.curve for fit in fits if fit.aic < chosen.aic]:
        notes.append(
            f"Despite a lower AIC, {' and '.join(passed_over)} is passed over: a curve that is "
            "flat or nearly straight gives no usable reference points."
        )
    return chosen, notes


def _bootstrap_ensemble(
    pairs: Pairs, request: _FitRequest
) -> tuple[list[dict[str, Any]], list[str]]:
    """For each resample, the fit of lowest AIC that levels off; and notes on the ensemble."""
    names: Sequence[CurveName] = request.candidates
    fits = bootstrap(names, pairs, request)
    winners = best_by_aic(fits, [~fit.nearly_straight for fit in fits])
    straight = int((winners < 0).sum())
    if straight:
        # One member with a plateau far beyond the data would rule every mean. Dropping such
        # resamples would lose the least productive ones.
        names = [*names, "hockey_stick"]
        fits += bootstrap(["hockey_stick"], pairs, request)
    members = [
        _curve_keys(request, names[k], fits[k].a[row], fits[k].b[row], fits[k].sigma_log[row])
        for row, k in enumerate(winners)
    ]
    counts = Counter(member["curve"] for member in members).most_common()
    notes = [
        f"Simulations draw recruitment parameters from {len(members)} bootstrap fits: "
        f"{', '.join(f'{count} {name}' for name, count in counts)}."
    ]
    if straight:
        notes.append(
            f"In {straight} resamples the fit is nearly a straight line, so a hockey stick, which "
            "levels off within the observed SSB, takes its place."
        )
    return members, notes


def _mean_or_median_note(request: _FitRequest, fit: Fit) -> str:
    """A sentence on whether the curve gives mean or median recruitment, and what follows."""
    estimated = CURVE_IS[request.errors]
    start = f"A fit with {request.errors} errors estimates {estimated} recruitment"
    if request.curve_is not in (None, estimated):
        factor = request.as_mean_or_median(1.0, fit.sigma_log)
        return f"{start}, so a is multiplied by {factor:.4g} to give the {request.curve_is}."
    if estimated == "mean":
        return f"{start}. Simulations scatter lognormally about that mean."
    sigma = fit.sigma_log if request.sigma is None else request.sigma
    if sigma == 0:
        return f"{start}."
    return (
        f"{start}. Equilibria use that curve, and simulated recruitment averages "
        f'{math.exp(min(sigma, 30) ** 2 / 2):.3g} times as much. Set curve_is = "mean" to base '
        "equilibria on the mean."
    )


def _autocorrelation_note(table: Mapping[str, Any], fit: Fit) -> str:
    """A sentence on the residuals' autocorrelation, if it is used or is significant."""
    start = f"The recruitment residuals have an autocorrelation of {fit.autocorrelation:.2f}"
    if table.get("autocorrelation") == "fit":
        return f"{start}, which simulations use."
    if "autocorrelation" not in table and cautions.is_autocorrelated(fit):
        return f'{start}, which simulations ignore. Set autocorrelation = "fit" to use it.'
    return ""
