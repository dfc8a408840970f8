"""The commented study file that is written for a user's own assessment."""

from typing import Any

from harvestfront.models.age_structured.assessment_error import GUESSED_SIGMA
from harvestfront.models.age_structured.management.rule import COMPILED
from harvestfront.models.recruitment.b_lim import RULE
from harvestfront.models.recruitment.curves import EQUATIONS
from harvestfront.problems.cautions import ACCEPTED_RISK
from harvestfront.problems.settings import Targets
from harvestfront.starter.draft import Draft
from harvestfront.starter.forecast_text import OFFICIAL_POINTS
from harvestfront.starter.search_space import AFTER_A_COLLAPSE
from harvestfront.starter.toml_text import comment_lines, toml_line, toml_value
from harvestfront.study.b_lim import PROVISIONAL
from harvestfront.study.current_f import CURRENT
from harvestfront.study.model_table import describe_value
from harvestfront.study.risk_limit import ATTAINABLE

MAX_F = 10
_EXAMPLES = ("resample", "spawning_time", "assessment_error")
_RISK_COMMENTS = {
    "risk": "the share of years with SSB below B_lim",
    "risk_max": "the chance of SSB below B_lim, in the riskiest year",
}
_FIT_COMMENTS = {
    "breakpoint_range": "so that half the pairs show the plateau",
    "bootstrap": "each replicate draws the fit to one resample of the pairs",
    "autocorrelation": "runs of good and bad years",
    "clip": "noise is cut off at this many sigmas",
}


def study_text(draft: Draft) -> str:
    """The text of the draft's study.toml."""
    lines = [
        *comment_lines(
            f"A study of {draft.source}. Check each choice below before using the results."
        ),
        "#",
        "# What the data showed when this file was written:",
        *(line for note in draft.notes for line in comment_lines(str(note), "# - ", "#   ")),
        "",
        "format = 1",
        toml_line("title", draft.title),
        "seed = 1",
    ]
    metrics = ["ssb", "spr", "r0", "mean_yield", "resilience"]
    if draft.rule:
        metrics = ["mean_F", "risk_max_short", "risk_max_medium"] if draft.b_lim else ["mean_F"]
    metrics = [name for name in metrics if name not in draft.objectives]
    lines += [
        toml_line("objectives", draft.objectives),
        f"{toml_line('metrics', metrics)}   # reported, but not optimised",
    ]
    if draft.assumptions:
        lines += [
            "assumptions = [",
            *(f"    {toml_value(text)}," for text in draft.assumptions),
            "]",
        ]
    sections = (
        _model_lines,
        _recruitment_lines,
        _management_lines,
        _decisions_lines,
        _strategies_lines,
        _forecast_lines,
        _targets_lines,
        _constraints_lines,
        _simulation_lines,
        _search_lines,
    )
    for section in sections:
        if section_lines := section(draft):
            lines += ["", *section_lines]
    return "\n".join(lines) + "\n"


def _model_lines(draft: Draft) -> list[str]:
    """The lines of `[model]` and its units, with the reason for each setting."""
    plain = {k: v for k, v in draft.model.items() if not isinstance(v, dict) and k not in _EXAMPLES}
    lines = ["[model]", *(toml_line(k, v) for k, v in plain.items() if k not in draft.reasons)]
    for key, note in draft.reasons.items():
        reason = note.text
        lines += [
            *comment_lines(f"{reason[0].upper()}{reason[1:]}"),
            toml_line(key, draft.model[key]),
        ]
    for key, value in draft.guesses.items():
        lines += [
            "# A guess. Confirm or correct it, and remove the # below.",
            f"# {toml_line(key, value)}",
        ]
    if "fbar_ages" not in draft.model | draft.guesses:
        lines += [
            "# F multiplies the selectivity as it is given. To make F a mean over some ages:",
            "# fbar_ages = [3, 6]",
        ]
    if "average_years" in draft.model:
        resample = toml_line("resample", draft.model.get("resample", False))
        lines += [
            f"{resample}   # whether each simulated year draws from those years",
            "# selectivity_average_years = 3   # a window of its own for selectivity",
        ]
    if error := draft.model.get("advice_error"):
        listed = ", ".join(toml_line(key, value) for key, value in error.items())
        lines += [
            "# The error in realised F: EqSim's Fcv and Fphi. ICES's defaults are 0.212 and 0.423.",
            f"advice_error = {{ {listed} }}",
        ]
    lines += _assessment_error_lines(draft.model.get("assessment_error"))
    lines += ["# spawning_time = 0.25  # unless the data give the F and M before spawning", ""]
    if draft.is_life_history:
        lines += comment_lines(
            "A key here, such as K = 0.2, takes the place of the data's. SL50 and SL95 are the "
            "lengths at which 50% and 95% are selected."
        )
        lines += ["[model.life_history]", ""]
    if draft.has_own_units:
        return [*lines, "# The units are those that the data name. [model.units] can relabel them."]
    if draft.unit:
        lines += ["[model.units]   # labels only: nothing is converted"]
        return lines + [toml_line(key, draft.unit) for key in ("catch", "stock")]
    return [
        *lines,
        "# Yield and SSB are in the unit of numbers times weights: thousands times kg is t.",
        "# [model.units]",
        '# catch = "t"',
        '# stock = "t"',
    ]


def _assessment_error_lines(error: Any) -> list[str]:
    """The lines of `assessment_error`, if the study has it."""
    if error is None:
        return []
    meaning = "Each replicate starts from its own draw of the initial state."
    if not isinstance(error, dict):
        whence = "The data give its uncertainty."
        line = f"{toml_line('assessment_error', error)}   # {{ sigma = 0 }} turns it off"
        return [*comment_lines(f"{meaning} {whence}"), line]
    whence = (
        f"sigma is the sd of log SSB, and {GUESSED_SIGMA} is a guess: give the assessment's own. "
        "0 turns this off."
    )
    listed = ", ".join(toml_line(key, value) for key, value in error.items())
    return [*comment_lines(f"{meaning} {whence}"), f"assessment_error = {{ {listed} }}"]


def _recruitment_lines(draft: Draft) -> list[str]:
    """The lines of `[model.recruitment]`, for a curve that is stated, given, assumed or fitted."""
    table = draft.recruitment
    if stated := draft.stated_curve:
        text = f"The curve is read from the data, {stated.reason}: {describe_value(stated.value)}."
        return [
            *comment_lines(f"{text} A key here takes the place of the data's."),
            "[model.recruitment]",
            *(
                f"{toml_line(k, v)}   # of the residuals about it"
                for k, v in draft.estimated.items()
            ),
        ]
    if table.keys() & {"a", "b", "steepness"} and "steepness" not in draft.assumed_keys:
        marks = dict.fromkeys(draft.assumed_keys, "   # ASSUMED")
        return [
            "[model.recruitment]",
            *(toml_line(k, v) + marks.get(k, "") for k, v in table.items()),
        ]
    if "steepness" in table:
        return [
            "# ASSUMED, NOT ESTIMATED. Give this stock's own values, or replace the four lines by",
            '# a file to fit a curve to, as in data = "spawners_and_recruits.csv".',
            "[model.recruitment]",
            *(toml_line(key, value) for key, value in table.items()),
            "",
            "# How MSY and the pretty good range depend on the assumed steepness.",
            "[sweep]",
            '"model.recruitment.steepness" = [0.5, 0.75, 0.9]',
        ]
    curve = ["# fit-recruitment compares the curves. A hockey stick keeps MSY nearest the data."]
    if "curve" in table:
        curve.append(f"{toml_line('curve', table['curve'])}   # {EQUATIONS[table['curve']]}")
    return [
        "# The curve is fitted each time the study is loaded. To give a, b and sigma instead,",
        "# remove breakpoint_range, bootstrap and autocorrelation.",
        "[model.recruitment]",
        *([toml_line("data", table["data"])] if "data" in table else []),
        *curve,
        toml_line("lag", table["lag"])
        + f"   # years from spawning to recruitment: {draft.lag_reason}",
        *(f"{toml_line(k, table[k])}   # {why}" for k, why in _FIT_COMMENTS.items() if k in table),
        '# breakpoint = "b_lim"     # fix it there, once you have chosen B_lim',
        '# errors = "lognormal"     # or "normal" or "absolute"',
        "# years = [1990, 2019]     # fit only the recruits of these years",
        "# exclude_years = [2019]",
    ]


def _management_lines(draft: Draft) -> list[str]:
    """The lines of `[model.management]`. There are none without a closed loop."""
    if draft.rule is None:
        return []
    rule_lines = [toml_line("rule", draft.rule)]
    if draft.rule == COMPILED:
        rule_lines.append('rule_sees = "advice_year"   # as in ICES\'s rule; or "data_year"')
    return [
        "[model.management]",
        *rule_lines,
        f"max_F = {MAX_F}   # a lower cap could save the stock from a quota that is too high",
        "# The default lags and error follow. Take the error from a retrospective analysis.",
        "# data_lag = 1",
        "# advice_lag = 1",
        "# estimation_error = { sigma = 0.2, autocorrelation = 0 }",
    ]


def _strategies_lines(draft: Draft) -> list[str]:
    """The lines of `[strategies]`, with today's F if the data give it."""
    if draft.current_f is None:
        return ["# The data give no current F.", "# [strategies]", "# current = { F = 0.2 }"]
    rule = "" if draft.rule in (None, COMPILED) else f'rule = "{COMPILED}", '
    return ["[strategies]", f'current = {{ {rule}F = "{CURRENT}" }}   # the latest F in the data']


def _decisions_lines(draft: Draft) -> list[str]:
    """The lines of `[decisions]`, with further decisions as examples in comments."""
    bounds = draft.bounds
    F = f"F = [0, {bounds.highest_f:g}]"
    trigger = (
        f"B_trigger = [{bounds.lowest_trigger:.15g}, {bounds.highest_trigger:.15g}]"
        "   # below it, F falls linearly to 0"
    )
    if draft.rule is None:
        return [
            "# For a study of quotas in a closed loop, add --set model.management.rule=NAME",
            f"# to new, with {COMPILED}, constant_catch, rb, rfb or chr.",
            "[decisions]",
            F,
            f"# {trigger}",
            f"# delta_rec = [0, {bounds.highest_delta_rec}]   # age at first capture, in months",
            f"# F_J_and_F_A = [0, {bounds.highest_stage_f:g}]"
            "   # juveniles and adults, in place of F",
        ]
    changes = [f"# max_{way} = [0.05, 0.5]   # of the quota" for way in ("increase", "decrease")]
    if draft.rule == COMPILED:
        cap = ", but not past the F of the SPR limit" if draft.spr_limit else ""
        reason = (
            "These bounds follow from the best constant F within the limits. F goes up to 1.5 "
            f"times that{cap}. The trigger stays below the "
            "mean SSB at that F. Look at them again if you change B_lim or the curve."
        )
        return [*comment_lines(reason), "[decisions]", F, trigger, *changes]
    if draft.rule == "constant_catch":
        return ["[decisions]", f"quota = [0, {bounds.highest_quota:.15g}]"]
    if draft.rule in ("rb", "rfb", "chr"):
        return ["[decisions]", "multiplier = [0, 1.5]", *changes]
    return ["[decisions]"]


def _forecast_lines(draft: Draft) -> list[str]:
    """The lines of `[forecast]`, if the study has one."""
    return draft.forecast_lines


def _targets_lines(draft: Draft) -> list[str]:
    """The lines of `[targets]`: B_lim, and the SPR limit as a reference point."""
    spr = []
    if draft.spr_limit:
        percents = sorted({*Targets().spr, round(100 * draft.spr_limit.value, 4)})
        spr = [f"spr = [{', '.join(f'{one:g}' for one in percents)}]   # the F%SPR points"]
    official = OFFICIAL_POINTS if draft.forecast_lines else ()
    if draft.b_lim is None:
        advice = f"# To limit risk, give B_lim and remove the # before it and {draft.risk_metric}."
        return [advice, "[targets]", "# b_lim = 50000", *spr, *official]
    b_lim = [toml_line("b_lim", draft.user_b_lim)]
    if draft.proposed_b_lim:
        text = f"Give your own number. Until then it is {RULE}, now {draft.proposed_b_lim:.6g}."
        b_lim = [*comment_lines(text), toml_line("b_lim", PROVISIONAL)]
    sigma = "# b_pa_sigma = 0.2   # the assessment's sd of log SSB, for refpoints --ices"
    return ["[targets]", *b_lim, sigma, *spr, *official]


def _constraints_lines(draft: Draft) -> list[str]:
    """The lines of `[constraints]`: the limits on risk, on F against F_MSY, and on SPR."""
    risk, lines = draft.risk_metric, ["[constraints]"]
    if draft.risk_limit is None:
        lines.append(f"# {risk} = {{ max = {ACCEPTED_RISK:g} }}")
    elif draft.risk_limit > ACCEPTED_RISK and not draft.user_risk_limit:
        lines += comment_lines(
            f'"{ATTAINABLE}" is {ACCEPTED_RISK:g}, or that much above an unfished risk that is '
            f"too high. It is now about {draft.risk_limit:g}, and follows B_lim and the curve."
        )
        lines.append(f'{risk} = {{ max = "{ATTAINABLE}" }}   # {_RISK_COMMENTS[risk]}')
    else:
        lines.append(f"{risk} = {{ max = {ACCEPTED_RISK:g} }}   # {_RISK_COMMENTS[risk]}")
    if draft.rule:
        return lines
    lines.append("ssb_over_msy = { min = 1 }   # never fish harder than MSY needs")
    if draft.spr_limit:
        proxy = "a proxy for MSY, since steepness is near 1"
        lines.append(f"spr = {{ min = {draft.spr_limit.value:g} }}   # {proxy}")
    return lines


def _simulation_lines(draft: Draft) -> list[str]:
    """The lines of `[simulation]`, and of the `[perturbations]` that define resilience."""
    simulation = draft.simulation
    if draft.rule:
        return [
            "[simulation]",
            toml_line("start", simulation.start),
            toml_line("years", simulation.years),
            f"keep_years = {simulation.keep_years}   # the last years, on which a rule is judged",
            f"replicates = {simulation.replicates}   # with fewer, noise raises the riskiest year",
        ]
    size, tolerance = AFTER_A_COLLAPSE.size, AFTER_A_COLLAPSE.tolerance
    return [
        "[simulation]",
        toml_line("years", simulation.years),
        toml_line("keep_years", simulation.keep_years),
        toml_line("replicates", simulation.replicates),
        "",
        "# Resilience is 1 over the years to recover from a collapse. A small push would mislead:",
        "# fishing speeds the return from that.",
        "[perturbations]",
        f"size = {size}        # each age starts at up to this share of its equilibrium",
        f"tolerance = {tolerance}"
        "   # the distance from equilibrium, over all ages, that counts as back",
    ]


def _search_lines(draft: Draft) -> list[str]:
    """The lines of `[search]` and `[pgy]`."""
    return [
        "[search]",
        "population = 24",
        "generations = 12",
        "",
        "[pgy]",
        "threshold = 0.8   # a pretty good yield is at least this share of the highest",
        toml_line("basis", draft.objectives[0]),
    ]
