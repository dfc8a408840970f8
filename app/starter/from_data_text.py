"""The commented study file that is written for a user's own assessment."""

import json
import textwrap
from dataclasses import dataclass, field
from typing import Any

from harvestfront.models.age_structured.management.rule import COMPILED
from harvestfront.models.notes import Note
from harvestfront.models.printable import one_line
from harvestfront.models.recruitment.b_lim import RULE
from harvestfront.models.recruitment.curves import EQUATIONS
from harvestfront.problems.cautions import ACCEPTED_RISK
from harvestfront.readers.assessment import Setting
from harvestfront.study.b_lim import PROVISIONAL
from harvestfront.study.current_f import CURRENT
from harvestfront.study.model_table import describe_value

_WIDTH = 100
_EXAMPLES = ("resample", "spawning_time")
_FIT_COMMENTS = {
    "breakpoint_range": "so that half the pairs show the plateau",
    "bootstrap": "each replicate draws the fit to one resample of the pairs",
    "autocorrelation": "runs of good and bad years",
    "clip": "noise is cut off at this many sigmas",
}
_PERTURBATIONS = (
    "# Resilience is 1 over the years to recover from a collapse. A small push would mislead:",
    "# fishing speeds the return from that.",
    "[perturbations]",
    "size = 0.1        # each age starts at up to this share of its equilibrium",
    "tolerance = 0.9   # the distance from equilibrium, over all ages, that counts as back",
    "",
)
_RAISED = (
    f"# RAISED from {ACCEPTED_RISK:g}: see assumptions. Set it back if B_lim or the curve changes."
)
SIMULATION = {"years": 100, "keep_years": 50, "replicates": 500}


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
    estimated: dict[str, float] = field(default_factory=dict)
    """The keys of a stated curve's noise that come from its residuals."""
    lag_reason: str = ""
    unit: str | None = None
    has_own_units: bool = False
    current_f: float | None = None
    upper_f: float = 1.0
    upper_stage_f: float = 1.0
    upper_delta_rec: int = 96
    upper_trigger: float = 100_000
    upper_quota: float = 10_000
    has_initial_state: bool = False
    rule: str | None = None
    """That of a closed loop, if the user asked for one."""
    is_precautionary: bool = False
    b_lim: float | None = None
    """The user's."""
    proposed_b_lim: float | None = None
    risk_limit: float | None = None
    has_own_risk_limit: bool = False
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
    ]
    if draft.rule:
        lines += [_key("objectives", [_basis(draft), "mean_ssb", "catch_variability"])]
    else:
        lines += [
            _key("objectives", [_basis(draft), "resilience"]),
            'metrics = ["ssb", "spr", "r0", "mean_yield"]   # reported, but not optimised',
        ]
    if draft.assumptions:
        lines += ["assumptions = [", *(f"    {_value(text)}," for text in draft.assumptions), "]"]
    for section in (_model, _recruitment, _management):
        lines += ["", *section(draft)]
    return "\n".join(lines) + "\n"


def _basis(draft: Draft) -> str:
    if draft.rule:  # a median would overlook the years of closure
        return "mean_yield"
    return "median_yield" if draft.is_precautionary else "yield"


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
        resample = _key("resample", draft.model.get("resample", False))
        lines += [
            f"{resample}   # whether each simulated year draws from those years",
            "# selectivity_average_years = 3   # a window of its own for selectivity",
        ]
    if error := draft.model.get("advice_error"):
        listed = ", ".join(_key(key, value) for key, value in error.items())
        lines += [
            "# The error in realised F: EqSim's Fcv and Fphi. ICES's defaults are 0.212 and 0.423.",
            f"advice_error = {{ {listed} }}",
        ]
    lines += ["# spawning_time = 0.25  # unless the data give the F and M before spawning", ""]
    if draft.is_life_history:
        lines += _comment(
            "A key here, such as K = 0.2, takes the place of the data's. SL50 and SL95 are the "
            "lengths at which 50% and 95% are selected."
        )
        lines += ["[model.life_history]", ""]
    if draft.has_own_units:
        return [*lines, "# The units are those that the data name. [model.units] can relabel them."]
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
        text = f"The curve is read from the data, {stated.reason}: {describe_value(stated.value)}."
        return [
            *_comment(f"{text} A key here takes the place of the data's."),
            "[model.recruitment]",
            *(f"{_key(k, v)}   # of the residuals about it" for k, v in draft.estimated.items()),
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
    curve = ["# fit-recruitment compares the curves. A hockey stick keeps MSY nearest the data."]
    if "curve" in table:
        curve.append(f"{_key('curve', table['curve'])}   # {EQUATIONS[table['curve']]}")
    return [
        "# The curve is fitted each time the study is loaded. To give a, b and sigma instead,",
        "# remove breakpoint_range, bootstrap and autocorrelation.",
        "[model.recruitment]",
        *([_key("data", table["data"])] if "data" in table else []),
        *curve,
        f"{_key('lag', table['lag'])}   # years from spawning to recruitment: {draft.lag_reason}",
        *(f"{_key(k, table[k])}   # {why}" for k, why in _FIT_COMMENTS.items() if k in table),
        '# breakpoint = "b_lim"     # fix it there, once you have chosen B_lim',
        '# errors = "lognormal"     # or "normal" or "absolute"',
        "# years = [1990, 2019]     # fit only the recruits of these years",
        "# exclude_years = [2019]",
    ]


def _management(draft: Draft) -> list[str]:
    if draft.current_f is None:
        current = ["# The data give no current F.", "# [strategies]", "# current = { F = 0.2 }"]
    else:
        rule = f'rule = "{COMPILED}", ' * (draft.rule not in (None, COMPILED))
        latest = f'current = {{ {rule}F = "{CURRENT}" }}   # the latest F in the data'
        current = ["[strategies]", latest]
    return [
        *_decisions(draft),
        "",
        *current,
        "",
        *_limits(draft),
        "",
        "[simulation]",
        *(_key(key, value) for key, value in SIMULATION.items()),
        *([_key("start", "initial")] if draft.rule and draft.has_initial_state else []),
        "",
        *(() if draft.rule else _PERTURBATIONS),
        "[search]",
        "population = 24",
        "generations = 12",
        "",
        "[pgy]",
        "threshold = 0.8   # a pretty good yield is at least this share of the highest",
        _key("basis", _basis(draft)),
    ]


def _decisions(draft: Draft) -> list[str]:
    F = f"F = [0, {draft.upper_f:g}]"
    trigger = f"B_trigger = [0, {draft.upper_trigger:.15g}]   # below it, F falls linearly to 0"
    if draft.rule is None:
        return [
            "# For a study of quotas in a closed loop, add --set model.management.rule=NAME",
            f"# to new, with {COMPILED}, constant_catch, rb, rfb or chr.",
            "[decisions]",
            F,
            f"# {trigger}",
            f"# delta_rec = [0, {draft.upper_delta_rec}]   # age at first capture, in months",
            f"# F_J_and_F_A = [0, {draft.upper_stage_f:g}]   # juveniles and adults, in place of F",
        ]
    limits = [f"# max_{way} = [0.05, 0.5]   # of the quota" for way in ("increase", "decrease")]
    own = {
        COMPILED: [F, trigger, *limits],
        "constant_catch": [f"quota = [0, {draft.upper_quota:.15g}]"],
        **{name: ["multiplier = [0, 1.5]", *limits] for name in ("rb", "rfb", "chr")},
    }
    return ["[decisions]", *own.get(draft.rule, ())]


def _limits(draft: Draft) -> list[str]:
    at_msy = (
        [] if draft.rule else ["ssb_over_msy = { min = 1 }   # never fish harder than MSY needs"]
    )
    if draft.risk_limit is None:
        return [
            "# For a limit on risk, give B_lim and remove the # from the three lines.",
            "# [targets]",
            "# b_lim = 50000",
            "",
            "[constraints]",
            "# risk = { max = 0.05 }",
            *at_msy,
        ]
    b_lim = [_key("b_lim", draft.b_lim)]
    if draft.proposed_b_lim:
        text = f"Give your own number. Until then it is {RULE}, now {draft.proposed_b_lim:.6g}."
        b_lim = [*_comment(text), _key("b_lim", PROVISIONAL)]
    return [
        "[targets]",
        *b_lim,
        "# b_pa_sigma = 0.2   # the assessment's sd of log SSB, for refpoints --ices",
        "",
        "[constraints]",
        *([_RAISED] if draft.risk_limit > ACCEPTED_RISK else []),
        f"risk = {{ max = {draft.risk_limit:g} }}   # the share of years with SSB below B_lim",
        *at_msy,
    ]


def _value(value: Any) -> str:
    # JSON's strings, numbers, truth values and lists are also TOML's.
    return json.dumps(value, ensure_ascii=False)


def _key(key: str, value: Any) -> str:
    return f"{key} = {_value(value)}"


def _comment(text: str, first: str = "# ", later: str = "# ") -> list[str]:
    return textwrap.wrap(one_line(text), _WIDTH, initial_indent=first, subsequent_indent=later)
