"""The commented study file that is written for a user's own assessment."""

from collections.abc import Mapping, Sequence
from typing import Any

from harvestfront.models.age_structured.assessment_error import GUESSED_SIGMA
from harvestfront.models.age_structured.management.rule import COMPILED
from harvestfront.models.notes import Note
from harvestfront.models.number_text import number, percent
from harvestfront.models.recruitment.b_lim import RULE
from harvestfront.models.recruitment.curves import EQUATIONS
from harvestfront.models.recruitment.fitting import HOCKEY_STICKS
from harvestfront.problems.cautions import ACCEPTED_RISK
from harvestfront.problems.settings import Targets
from harvestfront.results.wording import capitalised
from harvestfront.starter.decisions import BY_STAGE, F_ALONE, FIRST_CAPTURE
from harvestfront.starter.draft import Bounds, Draft, DraftedStock
from harvestfront.starter.search_space import AFTER_A_COLLAPSE
from harvestfront.starter.summary import notes_to_check
from harvestfront.starter.toml_text import comment_lines, toml_line, toml_value
from harvestfront.study.b_lim import PROVISIONAL
from harvestfront.study.current_f import CURRENT
from harvestfront.study.model_table import describe_value
from harvestfront.study.risk_limit import ATTAINABLE

MAX_F = 10
_WRITTEN_SEPARATELY = ("resample", "spawning_time", "assessment_error")
_RISK_COMMENTS = {
    "risk": "the share of years with SSB below B_lim",
    "risk_max": "the chance of SSB below B_lim in the riskiest year",
}
_FIT_COMMENTS = {
    "breakpoint_range": "the breakpoint must lie between these",
    "bootstrap": "fits to resampled years; each replicate uses one",
    "autocorrelation": "how much good and bad years come in runs",
    "clip": "noise is cut off at this many standard deviations",
}
_SEARCH_FOR_ONE_DECISION = {"population": 24, "generations": 12}
_SEARCH_FOR_TWO_DECISIONS = {"population": 40, "generations": 30}
_LEAST_RETURN = 0.2


def study_text(stock: DraftedStock) -> str:
    """The text of a stock's study.toml."""
    draft, to_check = stock.draft, notes_to_check(stock)
    lines = comment_lines(f"A study of {draft.source}. Remove the # before an example to use it.")
    # The assumptions are keys of the study, and follow at once.
    listed = [note for note in to_check if note.subject != "assumptions"]
    lines += _note_lines("Check these before you use the results:", listed, "#")
    sections = (
        _top_level_lines,
        _model_lines,
        _recruitment_lines,
        _management_lines,
        _decisions_lines,
        _strategies_lines,
        _forecast_lines,
        _targets_lines,
        _constraints_lines,
        _advice_lines,
        _simulation_lines,
        _search_lines,
    )
    for section in sections:
        if section_lines := section(draft):
            lines += ["", *section_lines]
    others = [note for note in draft.notes if note not in to_check]
    lines += _note_lines("What was found and assumed when this file was written:", others, "")
    return "\n".join(lines) + "\n"


def _note_lines(heading: str, notes: Sequence[Note], gap: str) -> list[str]:
    """Notes as a list in comments, below the line `gap` and a heading. Empty without notes."""
    items = [line for note in notes for line in comment_lines(str(note), "# - ", "#   ")]
    return [gap, f"# {heading}", *items] if items else []


def _top_level_lines(draft: Draft) -> list[str]:
    """The keys that come before the first table: the title, the objectives and the assumptions."""
    if draft.rule:
        metrics = ["mean_F", "risk_max_short", "risk_max_medium"] if draft.b_lim else ["mean_F"]
    elif draft.decisions == F_ALONE:
        metrics = ["ssb", "spr", "r0", "mean_yield", "resilience"]
    else:
        metrics = ["ssb", "spr", "r0", "harmonic_yield", "resilience"]
    metrics = [name for name in metrics if name not in draft.objectives]
    lines = ["format = 1", toml_line("title", draft.title), "seed = 1"]
    if draft.decisions != F_ALONE:
        lines += comment_lines(
            "The six main objectives are yield, resilience, biomass_impact, size_structure_impact, "
            "r0 and harmonic_yield. More of them need a larger search."
        )
    lines += [
        toml_line("objectives", draft.objectives),
        f"{toml_line('metrics', metrics)}   # reported, but not optimised",
    ]
    if draft.assumptions:
        texts = [f"    {toml_value(text)}," for text in draft.assumptions]
        lines += ["# Check these too. The report repeats them.", "assumptions = [", *texts, "]"]
    return lines


def _model_lines(draft: Draft) -> list[str]:
    """The lines of `[model]` and its units, with the reason for each setting."""
    lines = ["[model]"]
    for key, value in draft.model.items():
        if not (isinstance(value, dict) or key in _WRITTEN_SEPARATELY or key in draft.reasons):
            lines.append(toml_line(key, value))
    for key, note in draft.reasons.items():
        lines += [*comment_lines(capitalised(note.text)), toml_line(key, draft.model[key])]
    for key, value in draft.guesses.items():
        lines += [
            "# This is a guess. Confirm or correct it, and remove the # below.",
            f"# {toml_line(key, value)}",
        ]
    if "fbar_ages" not in draft.model | draft.guesses:
        lines += [
            "# F multiplies the selectivity as it is given. To make F a mean over some ages:",
            f"# {toml_line('fbar_ages', draft.examples.fbar_ages)}",
        ]
    if "average_years" in draft.model:
        resample = toml_line("resample", draft.model.get("resample", False))
        lines += [
            f"{resample}   # whether each simulated year takes one of those years at random",
            "# selectivity_average_years = 3   # to average selectivity over other years",
        ]
    if error := draft.model.get("advice_error"):
        lines += [
            "# How far the real F strays from the advised F. These are EqSim's Fcv and Fphi, for",
            "# which ICES's defaults are 0.212 and 0.423.",
            _inline_table("advice_error", error),
        ]
    lines += _assessment_error_lines(draft.model.get("assessment_error"))
    lines += [
        "# The share of the year before spawning, unless the data give F and M before spawning.",
        "# spawning_time = 0.25",
        "",
    ]
    if draft.is_life_history:
        lines += comment_lines(
            "A key here, such as K = 0.2, replaces the value in the data. SL50 and SL95 are the "
            "lengths at which 50% and 95% of the fish are selected."
        )
        lines += ["[model.life_history]", ""]
    return lines + _unit_lines(draft)


def _inline_table(key: str, table: Mapping[str, Any]) -> str:
    """The TOML line `key = { a = 1, b = 2 }`."""
    return f"{key} = {{ {', '.join(toml_line(name, value) for name, value in table.items())} }}"


def _unit_lines(draft: Draft) -> list[str]:
    """The lines of `[model.units]`."""
    if draft.has_own_units:
        return ["# The units are those that the data name. To relabel them, add [model.units]."]
    if draft.unit:
        return [
            "[model.units]   # these are only labels: nothing is converted",
            *(toml_line(key, draft.unit) for key in ("catch", "stock")),
        ]
    return [
        "# Yield and SSB are in the unit of numbers times weights. Thousands times kg gives t.",
        "# [model.units]",
        '# catch = "t"',
        '# stock = "t"',
    ]


def _assessment_error_lines(error: Any) -> list[str]:
    """The lines of `assessment_error`, if the study has it."""
    if error is None:
        return []
    if not isinstance(error, dict):
        return [
            "# The uncertainty of today's stock comes from the data. { sigma = 0 } turns it off.",
            toml_line("assessment_error", error),
        ]
    text = (
        "The uncertainty of today's stock, as the standard deviation of log SSB. The default of "
        f"{GUESSED_SIGMA} is a guess, so give the assessment's own value. 0 turns it off."
    )
    return [*comment_lines(text), _inline_table("assessment_error", error)]


def _recruitment_lines(draft: Draft) -> list[str]:
    """The lines of `[model.recruitment]`, for a curve that is stated, given, assumed or fitted."""
    table = draft.recruitment
    if stated := draft.stated_curve:
        values = ", ".join(f"{key} = {_for_people(value)}" for key, value in stated.value.items())
        text = f"The curve is read from the data, {stated.reason}: {values}."
        return [
            *comment_lines(f"{text} A key here replaces the value in the data."),
            "[model.recruitment]",
            *(
                f"{toml_line(key, value)}   # estimated from the residuals about the curve"
                for key, value in draft.estimated.items()
            ),
        ]
    if table.keys() & {"a", "b", "steepness"} and "steepness" not in draft.assumed_keys:
        marks = dict.fromkeys(draft.assumed_keys, "   # ASSUMED")
        return [
            "[model.recruitment]",
            *(toml_line(key, value) + marks.get(key, "") for key, value in table.items()),
        ]
    if "steepness" in table:
        return [
            "# ASSUMED, NOT ESTIMATED. Give this stock's own values. Or, to fit a curve, replace",
            '# them with a file, as in data = "spawners_and_recruits.csv".',
            "[model.recruitment]",
            *(toml_line(key, value) for key, value in table.items()),
            "",
            "# The report shows MSY and the pretty good range at each of these values.",
            "[sweep]",
            '"model.recruitment.steepness" = [0.5, 0.75, 0.9]',
        ]
    return _fitted_recruitment_lines(draft)


def _for_people(value: Any) -> str:
    """A value of a study as text for a comment. A number is rounded."""
    return number(value) if isinstance(value, float) else describe_value(value)


def _fitted_recruitment_lines(draft: Draft) -> list[str]:
    """The lines of `[model.recruitment]` for a curve that is fitted to the data."""
    table = draft.recruitment
    lines = [
        "# The curve is fitted each time the study is loaded. To give a, b and sigma yourself,",
        "# remove breakpoint_range, bootstrap and autocorrelation.",
        "[model.recruitment]",
    ]
    if "data" in table:
        lines.append(toml_line("data", table["data"]))
    lines.append(
        "# A hockey stick keeps MSY closest to the data. fit-recruitment compares the curves."
    )
    if "curve" in table:
        lines.append(f"{toml_line('curve', table['curve'])}   # {EQUATIONS[table['curve']]}")
    lag = toml_line("lag", table["lag"])
    lines.append(f"{lag}   # years from spawning to recruitment: {draft.lag_reason}")
    for key, meaning in _FIT_COMMENTS.items():
        if key in table:
            lines.append(f"{toml_line(key, table[key])}   # {meaning}")
    if table.get("curve") in HOCKEY_STICKS:
        lines.append('# breakpoint = "b_lim"   # to fix the breakpoint at B_lim')
    lines.append('# errors = "lognormal"   # or "normal" or "absolute"')
    if years := draft.examples.recruitment_years:
        lines += [
            f"# {toml_line('years', years)}   # to fit only the recruits of these years",
            f"# {toml_line('exclude_years', years[-1:])}",
        ]
    return lines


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
        "# The highest F that the fleet can reach. A low cap hides the harm of too high a quota.",
        f"max_F = {MAX_F}",
        "# These are the default lags and error. Take the error from a retrospective analysis.",
        "# data_lag = 1",
        "# advice_lag = 1",
        "# estimation_error = { sigma = 0.2, autocorrelation = 0 }",
    ]


def _strategies_lines(draft: Draft) -> list[str]:
    """The lines of `[strategies]`, with today's F if the data give it."""
    if draft.current_f is None:
        return [
            "# The data do not give today's F.",
            "# [strategies]",
            f"# current = {{ F = {draft.examples.F:g} }}",
        ]
    today: dict[str, Any] = {"F": CURRENT}
    if draft.rule not in (None, COMPILED):
        today = {"rule": COMPILED} | today
    if draft.decisions == FIRST_CAPTURE:
        today["delta_rec"] = draft.bounds.lowest_delta_rec
    return ["[strategies]", f"{_inline_table('current', today)}   # the latest F in the data"]


def _decisions_lines(draft: Draft) -> list[str]:
    """The lines of `[decisions]`, with further decisions as examples in comments."""
    bounds = draft.bounds
    if draft.rule:
        return _rule_decisions_lines(draft)
    ages = f"delta_rec = [{bounds.lowest_delta_rec}, {bounds.highest_delta_rec}]"
    if draft.decisions == FIRST_CAPTURE:
        text = (
            "delta_rec is the age at first capture, in months. Younger fish are not caught at all, "
            "and older fish are caught with today's selectivity. So F stands for fishing effort, "
            f"and a delta_rec of {bounds.lowest_delta_rec} is today's fishing. Lower the bound of "
            "F if the fleet could not fish that hard."
        )
        F = f"F = [0, {bounds.highest_f_with_sparing:g}]"
        return [*comment_lines(text), "[decisions]", F, ages]
    if draft.decisions == BY_STAGE:
        return [
            "[decisions]",
            f"F_J = [0, {bounds.highest_juvenile_f:g}]   # the fishing mortality of juveniles",
            f"F_A = [0, {bounds.highest_adult_f:g}]   # the fishing mortality of adults",
        ]
    by_stage = bounds.highest_adult_f
    return [
        "# To search over the ages that are caught, add --decisions F,delta_rec or F_J,F_A to new.",
        "# For quotas in a closed loop, add --set model.management.rule=NAME to new. The rules are",
        f"# {COMPILED}, constant_catch, rb, rfb and chr.",
        "[decisions]",
        f"F = [0, {bounds.highest_f:g}]",
        "# If you open one of these by hand, see the comments at [advice] and [search].",
        f"# {_trigger_line(bounds)}",
        f"# {ages}   # the age at first capture, in months",
        f"# F_J_and_F_A = [0, {by_stage:g}]   # the F of juveniles and of adults, in place of F",
    ]


def _trigger_line(bounds: Bounds) -> str:
    """The line of `[decisions]` that opens B_trigger."""
    return (
        f"B_trigger = [{bounds.lowest_trigger:.15g}, {bounds.highest_trigger:.15g}]"
        "   # below this SSB, F falls in a straight line to 0"
    )


def _rule_decisions_lines(draft: Draft) -> list[str]:
    """The lines of `[decisions]` in a closed loop, which are those of its rule."""
    bounds = draft.bounds
    changes = [
        f"# max_{way} = [0.05, 0.5]   # the largest {way} of the quota, as a share"
        for way in ("increase", "decrease")
    ]
    if draft.rule == COMPILED:
        cap = ", but not past the F of the SPR limit" if draft.spr_limit else ""
        reason = (
            "These bounds follow from the best constant F within the limits. F goes up to 1.5 "
            f"times that F{cap}. The trigger stays below the mean SSB at that F. Look at the "
            "bounds again if you change B_lim or the curve."
        )
        F = f"F = [0, {bounds.highest_f:g}]"
        return [*comment_lines(reason), "[decisions]", F, _trigger_line(bounds), *changes]
    if draft.rule == "constant_catch":
        return ["[decisions]", f"quota = [0, {bounds.highest_quota:.15g}]"]
    if draft.rule in ("rb", "rfb", "chr"):
        return ["[decisions]", "multiplier = [0, 1.5]", *changes]
    return ["[decisions]"]


def _forecast_lines(draft: Draft) -> list[str]:
    """The lines of `[forecast]`, if the study has one."""
    return draft.forecast_lines


def _targets_lines(draft: Draft) -> list[str]:
    """The lines of `[targets]`: B_lim, the SPR limit, and the points of the catch options."""
    examples = draft.examples
    if draft.b_lim is None:
        lines = [
            f"# To limit risk, give B_lim here, and remove the # before {draft.risk_metric} below.",
            "[targets]",
            f"# b_lim = {examples.b_lim:.15g}",
        ]
    elif draft.proposed_b_lim:
        text = f"Give your own B_lim. Until then it is {number(draft.proposed_b_lim)}, {RULE}."
        lines = ["[targets]", *comment_lines(text), toml_line("b_lim", PROVISIONAL)]
    else:
        lines = ["[targets]", toml_line("b_lim", draft.user_b_lim)]
    if draft.b_lim:
        lines.append("# b_pa_sigma = 0.2   # the standard deviation of log SSB that sets B_pa")
    if draft.spr_limit:
        percents = sorted({*Targets().spr, round(100 * draft.spr_limit.value, 4)})
        lines.append(f"spr = [{', '.join(f'{one:g}' for one in percents)}]   # the F%SPR points")
    if draft.forecast_lines:
        lines += [
            "# Give the official reference points here, in place of these made-up numbers. The",
            "# catch options estimate any that you leave out, as refpoints --ices does.",
            f"# f_msy = {examples.F:g}",
            f"# msy_b_trigger = {examples.msy_b_trigger:.15g}"
            "   # also b_pa, f_msy_lower, f_msy_upper, f_pa and f_lim",
        ]
    return lines


def _constraints_lines(draft: Draft) -> list[str]:
    """The lines of `[constraints]`: the limits on risk, on SSB against B_MSY, and on SPR."""
    risk, lines = draft.risk_metric, ["[constraints]"]
    if draft.risk_limit is None:
        lines.append(f"# {risk} = {{ max = {ACCEPTED_RISK:g} }}")
    elif draft.risk_limit > ACCEPTED_RISK and not draft.user_risk_limit:
        usual = percent(ACCEPTED_RISK)
        lines += comment_lines(
            f"Even with no fishing, the risk is too high for the usual limit of {usual}. "
            f'"{ATTAINABLE}" allows {usual} more than that risk, which now makes about '
            f"{percent(draft.risk_limit)}. It follows any change of B_lim or the curve."
        )
        lines.append(f'{risk} = {{ max = "{ATTAINABLE}" }}   # {_RISK_COMMENTS[risk]}')
    else:
        lines.append(f"{risk} = {{ max = {ACCEPTED_RISK:g} }}   # {_RISK_COMMENTS[risk]}")
    if draft.rule:
        return lines
    lines.append("ssb_over_msy = { min = 1 }   # SSB/B_MSY: keep at least the stock that gives MSY")
    if draft.spr_limit:
        proxy = "this stands in for MSY, because steepness is near 1"
        lines.append(f"spr = {{ min = {draft.spr_limit.value:g} }}   # {proxy}")
    return lines


def _advice_lines(draft: Draft) -> list[str]:
    """The lines of `[advice]`. They are an example, unless the study's yield may have no peak."""
    if draft.rule or (draft.decisions == BY_STAGE and not draft.stops_where_fishing_pays):
        return []
    keys = ["[advice]", f"least_return = {_LEAST_RETURN}"]
    stop = (
        "the advice stops where 10% more fishing would add less than "
        f"{10 * _LEAST_RETURN:g}% to the yield."
    )
    if not draft.stops_where_fishing_pays:
        return [*comment_lines(f"Use this with delta_rec. Then {stop}"), *(f"# {k}" for k in keys)]
    text = (
        "If young fish are spared, yield can keep rising slowly with F, and the highest yield "
        f"then lies on the bound of F. So {stop} With 0, it is the highest yield."
    )
    return [*comment_lines(text), *keys]


def _simulation_lines(draft: Draft) -> list[str]:
    """The lines of `[simulation]`, and of the `[perturbations]` that define resilience."""
    simulation = draft.simulation
    if draft.rule:
        return [
            "[simulation]",
            toml_line("start", simulation.start),
            toml_line("years", simulation.years),
            f"keep_years = {simulation.keep_years}   # a rule is judged on these last years",
            f"replicates = {simulation.replicates}   # with fewer, the highest risk is overstated",
        ]
    size, tolerance = AFTER_A_COLLAPSE.size, AFTER_A_COLLAPSE.tolerance
    return [
        "[simulation]",
        toml_line("years", simulation.years),
        f"keep_years = {simulation.keep_years}   # a strategy is judged on these last years",
        toml_line("replicates", simulation.replicates),
        "",
        "# Resilience is 1 / the years that the stock takes to recover from a collapse. A small",
        "# shock would mislead, because a fished stock can return from one faster.",
        "[perturbations]",
        f"size = {size}   # each age starts with up to this share of its equilibrium numbers",
        f"tolerance = {tolerance}   # the stock has recovered within this distance of equilibrium",
    ]


def _search_lines(draft: Draft) -> list[str]:
    """The lines of `[search]` and `[pgy]`."""
    search, lines = _SEARCH_FOR_TWO_DECISIONS, ["[search]"]
    if draft.decisions == F_ALONE:
        search = _SEARCH_FOR_ONE_DECISION
        if draft.rule is None:
            larger = " and ".join(toml_line(*one) for one in _SEARCH_FOR_TWO_DECISIONS.items())
            lines.insert(0, f"# For two decisions, use {larger}.")
    return [
        *lines,
        *(toml_line(key, value) for key, value in search.items()),
        "",
        "[pgy]",
        "threshold = 0.8   # a pretty good yield is at least this share of the highest",
        toml_line("basis", draft.objectives[0]),
    ]
