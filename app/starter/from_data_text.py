"""The commented study file that is written for a user's own assessment."""

import json
import textwrap
from dataclasses import dataclass, field
from typing import Any

from harvestfront.models.notes import Note
from harvestfront.models.printable import one_line
from harvestfront.models.recruitment.curves import CURVES, EQUATIONS
from harvestfront.readers.assessment import Setting
from harvestfront.study.model_settings import described

_WIDTH = 100
_EXAMPLES = ("resample", "spawning_time")


@dataclass
class Draft:
    """What has been decided for a new study, and why."""

    title: str
    source: str
    model: dict[str, Any] = field(default_factory=dict)
    reasons: dict[str, Note] = field(default_factory=dict)
    """Why a key of `model` has its value."""
    guesses: dict[str, Any] = field(default_factory=dict)
    """Keys that are left to the user to confirm, so that each load still says they are guessed."""
    is_life_history: bool = False
    recruitment: dict[str, Any] = field(default_factory=dict)
    stated_curve: Setting[dict[str, Any]] | None = None
    assumed_keys: list[str] = field(default_factory=list)
    is_best_curve: bool = False
    lag_reason: str = ""
    unit: str | None = None
    current_f: float | None = None
    upper_f: float = 1.0
    notes: list[Note] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    """Those that the report must repeat."""


def study_text(draft: Draft) -> str:
    """The study as TOML."""
    lines = [
        *_comment(f"A study of {draft.source}. Check each choice below before using the results."),
        "#",
        "# What the data showed when this file was written:",
        *(line for note in draft.notes for line in _comment(str(note), "# - ", "#   ")),
        "",
        "format = 1",
        _key("title", draft.title),
        "seed = 1",
        'objectives = ["yield", "biomass_impact", "harmonic_yield"]',
        'metrics = ["ssb", "spr", "r0", "mean_yield"]   # reported, but not optimised',
    ]
    if draft.assumptions:
        lines += ["assumptions = [", *(f"    {_value(text)}," for text in draft.assumptions), "]"]
    for section in (_model, _recruitment, _management):
        lines += ["", *section(draft)]
    return "\n".join(lines) + "\n"


def _model(draft: Draft) -> list[str]:
    plain = {k: v for k, v in draft.model.items() if not isinstance(v, dict) and k not in _EXAMPLES}
    lines = ["[model]", *(_key(k, v) for k, v in plain.items() if k not in draft.reasons)]
    for key, note in draft.reasons.items():
        reason = note.text
        lines += [*_comment(f"{reason[0].upper()}{reason[1:]}"), _key(key, draft.model[key])]
    for key, value in draft.guesses.items():
        lines += [
            "# A guess. Confirm or correct it, and remove the # below.",
            f"# {_key(key, value)}",
        ]
    if "fbar_ages" not in draft.model | draft.guesses:
        lines += [
            "# F multiplies the selectivity as it is given. To make F a mean over some ages:",
            "# fbar_ages = [3, 6]",
        ]
    if "average_years" in draft.model:
        lines.append("# resample = true       # simulations draw from those years, as EqSim does")
    lines += ["# spawning_time = 0.25  # unless the data give the F and M before spawning", ""]
    if draft.is_life_history:
        lines += _comment(
            "A key here, such as K = 0.2, takes the place of the data's. SL50 and SL95 are the "
            "lengths at which 50% and 95% are selected."
        )
        lines += ["[model.life_history]", ""]
    if draft.unit:
        lines += ["[model.units]   # labels only: nothing is converted"]
        return lines + [_key(key, draft.unit) for key in ("catch", "stock")]
    return [
        *lines,
        "# Yield and SSB are in the unit of numbers times weights: thousands times kg is t.",
        "# [model.units]",
        '# catch = "t"',
        '# stock = "t"',
    ]


def _recruitment(draft: Draft) -> list[str]:
    table = draft.recruitment
    if stated := draft.stated_curve:
        text = f"The curve is read from the data, {stated.reason}: {described(stated.value)}."
        return [
            *_comment(f"{text} A key here takes the place of the data's."),
            "[model.recruitment]",
        ]
    if table.keys() & {"a", "b", "steepness"} and "steepness" not in draft.assumed_keys:
        marks = dict.fromkeys(draft.assumed_keys, "   # ASSUMED")
        return ["[model.recruitment]", *(_key(k, v) + marks.get(k, "") for k, v in table.items())]
    if "steepness" in table:
        return [
            "# ASSUMED, NOT ESTIMATED. Give this stock's own values, or replace the four lines by",
            '# a file to fit a curve to, as in data = "spawners_and_recruits.csv".',
            "[model.recruitment]",
            *(_key(key, value) for key, value in table.items()),
            "",
            "# How MSY and the pretty good range depend on the assumed steepness.",
            "[sweep]",
            '"model.recruitment.steepness" = [0.5, 0.75, 0.9]',
        ]
    return [
        "# The curve is fitted each time the study is loaded, unless you give a, b and sigma.",
        "[model.recruitment]",
        *([_key("data", table["data"])] if "data" in table else []),
        *([f"# Chosen by AIC among {', '.join(CURVES)}."] if draft.is_best_curve else []),
        f"{_key('curve', table['curve'])}   # {EQUATIONS[table['curve']]}",
        f"{_key('lag', table['lag'])}   # years from spawning to recruitment: {draft.lag_reason}",
        '# errors = "lognormal"      # or "normal" or "absolute"',
        '# autocorrelation = "fit"   # simulate runs of good and bad years',
        "# bootstrap = 200           # simulate the uncertainty of the fit",
    ]


def _management(draft: Draft) -> list[str]:
    if draft.current_f is None:
        current = ["# The data give no current F.", "# [strategies]", "# current = { F = 0.2 }"]
    else:
        rate = float(f"{draft.current_f:.4g}")
        basis = "over the guessed ages" if "fbar_ages" in draft.guesses else "in the data"
        current = ["[strategies]", f"current = {{ F = {rate!r} }}   # the latest F {basis}"]
    return [
        "[decisions]",
        f"F = [0, {draft.upper_f:g}]",
        "# B_trigger = [0, 100000]   # below this SSB, F falls linearly to zero",
        *["# delta_rec = [0, 96]   # age at first capture, in months, on top of the selectivity"]
        * draft.is_life_history,
        "",
        *current,
        "",
        "# To keep the chance of a low SSB under 5%:",
        "# [targets]",
        "# b_lim = 50000",
        "# [constraints]",
        "# risk = { max = 0.05 }",
        "",
        "[simulation]",
        "years = 200",
        "keep_years = 50",
        "replicates = 500",
        "",
        "[search]",
        "population = 40",
        "generations = 15",
        "",
        "[pgy]",
        "threshold = 0.8   # a pretty good yield is at least this share of the highest",
    ]


def _value(value: Any) -> str:
    # JSON's strings, numbers, truth values and lists are also TOML's.
    return json.dumps(value, ensure_ascii=False)


def _key(key: str, value: Any) -> str:
    return f"{key} = {_value(value)}"


def _comment(text: str, first: str = "# ", later: str = "# ") -> list[str]:
    return textwrap.wrap(one_line(text), _WIDTH, initial_indent=first, subsequent_indent=later)
