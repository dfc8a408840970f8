"""The commented study file that is written for a mixed fishery."""

import re
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

from harvestfront.models.mixed_fishery.efforts import catchability_name, effort_name
from harvestfront.models.notes import Note
from harvestfront.models.number_text import number
from harvestfront.models.recruitment.b_lim import RULE, SUBJECT as B_LIM
from harvestfront.problems.cautions import ACCEPTED_RISK
from harvestfront.problems.metric_info import name_for_stock
from harvestfront.starter.draft import Draft, DraftedStock
from harvestfront.starter.mixed_draft import FisheryDraft
from harvestfront.starter.summary import notes_to_check
from harvestfront.starter.toml_text import comment_lines, toml_value
from harvestfront.study.b_lim import PROVISIONAL
from harvestfront.study.fleet_keys import USUAL_SHARE_YEARS
from harvestfront.study.risk_limit import ATTAINABLE

HIGHEST_EFFORT = 2
_WIDTH = 100
_DECISIONS_OF_A_USUAL_SEARCH = 12


def fishery_text(draft: FisheryDraft, has_own_decisions: bool) -> str:
    """The text of the study.toml. With `has_own_decisions`, `[decisions]` is left to be filled."""
    sections = [
        _opening_lines(draft),
        _top_level_lines(draft),
        _model_lines(draft),
        _groups_lines(draft),
        ["[decisions]"] if has_own_decisions else _decisions_lines(draft),
        ["[strategies]", "current = { effort = 1 }"],
        _constraints_lines(draft),
        _forecast_lines(draft),
        _settings_lines(draft),
        _guide_to_stocks(),
        *(_stock_lines(name, stock) for name, stock in draft.stocks.items()),
        _abundance_lines(draft),
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"


def _key(name: str) -> str:
    """A name as a TOML key, in quotes unless it is a plain word."""
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else toml_value(name)


def _line(key: str, value: Any) -> str:
    """The TOML line `key = value`, with a table written inline."""
    if isinstance(value, Mapping):
        return f"{_key(key)} = {{ {', '.join(_line(*item) for item in value.items())} }}"
    return f"{_key(key)} = {toml_value(value)}"


def _note_lines(heading: str, notes: Iterable[Note]) -> list[str]:
    """Notes as a list in comments, below a heading. Empty without notes."""
    items = [line for note in notes for line in comment_lines(str(note), "# - ", "#   ")]
    return [f"# {heading}", *items] if items else []


def _opening_lines(draft: FisheryDraft) -> list[str]:
    """What the study is, and the warnings on the fishery as a whole."""
    lines = comment_lines(
        f"A study of the mixed fishery in {draft.source}. The fleets and the goals come first, and "
        "then each stock with its own notes. Remove the # before an example to use it."
    )
    warnings = [note for note in draft.notes if note.level == "warning"]
    return lines + _note_lines("Check these before you use the results:", warnings)


def _top_level_lines(draft: FisheryDraft) -> list[str]:
    """The keys that come before the first table: the title, the objectives and the assumptions."""
    total = "revenue" if draft.has_prices else "yield"
    lines = ["format = 1", _line("title", draft.title), "seed = 1"]
    lines += comment_lines(
        f"The search trades the total {total} against the worst stock's share of its MSY, and "
        "against the largest change in any fleet's effort."
    )
    lines.append(_line("objectives", [total, "lowest_msy_share", "effort_change"]))
    assumptions = [
        f"    {toml_value(f'In {name}: {text}')},"
        for name, stock in draft.stocks.items()
        for text in stock.draft.assumptions
    ]
    if assumptions:
        lines += ["# Check these. The report repeats them.", "assumptions = [", *assumptions, "]"]
    return lines


def _model_lines(draft: FisheryDraft) -> list[str]:
    """The lines of `[model]`, with what the fleets' tables showed."""
    keys = draft.reading_keys
    lines = ["[model]", 'kind = "mixed_fishery"', *(_line(*item) for item in keys.items())]
    examples = {
        "share_years": f"{USUAL_SHARE_YEARS}   # the last years to pool, or [first, last]",
        "missing_catch": '"other_fleet"   # where the table lacks much of an assessment\'s catch',
    }
    if "catches" in keys:
        lines += [f"# {key} = {text}" for key, text in examples.items() if key not in keys]
    others = [note for note in draft.notes if note.level != "warning"]
    return lines + _note_lines("What the tables showed when this file was written:", others)


def _groups_lines(draft: FisheryDraft) -> list[str]:
    """The lines of `[model.groups]`, with each group's share of the stocks' F."""
    groups = draft.proposal.groups
    if not groups:
        fleets = list(draft.shares.index[:2])
        return [
            "# Each fleet has its own decision. To move some together, put them in a group, and",
            "# replace their decisions by one named effort_<group>.",
            "# [model.groups]",
            f"# {_line('first_two', fleets)}",
        ]
    lines = comment_lines(
        f"The fleets are grouped {draft.proposal.basis}, and a group's fleets change their effort "
        "together. Move fleets between groups as you like. A fleet in no group is a group by "
        "itself. Give each group a line under [decisions], or its effort stays as it is today."
    )
    lines.append("[model.groups]")
    for name, members in groups.items():
        shares = draft.shares.loc[members].sum().sort_values(ascending=False)
        parts = [f"{stock} {share:.0%}" for stock, share in shares.items() if share >= 0.005]
        lines += comment_lines(f"Share of F: {', '.join(parts) or 'under 1% of every stock'}.")
        lines += _list_lines(name, members)
    return lines


def _list_lines(key: str, names: list[str]) -> list[str]:
    """A list of names as one TOML line, or as several if it is long."""
    if len(_line(key, names)) <= _WIDTH:
        return [_line(key, names)]
    rows = ["   "]
    for name in names:
        item = f" {toml_value(name)},"
        if rows[-1].strip() and len(rows[-1]) + len(item) > _WIDTH:
            rows.append("   ")
        rows[-1] += item
    return [f"{_key(key)} = [", *rows, "]"]


def _decisions_lines(draft: FisheryDraft) -> list[str]:
    """The lines of `[decisions]`: each group's effort, and examples of other decisions."""
    bounds, deciders = [0, HIGHEST_EFFORT], draft.deciders
    lines = ["[decisions]   # multiples of today's effort"]
    lines += [_line(effort_name(name), bounds) for name in deciders]
    largest, members = max(deciders.items(), key=lambda one: draft.shares.loc[one[1]].sum().sum())
    if len(members) > 1:
        example = _line(effort_name(members[0]), bounds)
        lines += ["# A fleet's own decision goes before that of its group:", f"# {example}"]
    stock = str(draft.shares.loc[members].sum().idxmax())
    return [
        *lines,
        "# A more selective gear would catch less of one stock for the same effort:",
        f"# {_line(catchability_name(largest, stock), [0.5, 1])}",
    ]


def _constraints_lines(draft: FisheryDraft) -> list[str]:
    """The lines of `[constraints]`: each stock's limits on risk and SPR, as it would have alone."""
    drafts = {name: stock.draft for name, stock in draft.stocks.items()}
    limits = {name: one.risk_limit for name, one in drafts.items() if one.risk_limit is not None}
    usual = {"max": ACCEPTED_RISK}
    lines = ["[constraints]", "# Risk is the share of years in which SSB is below B_lim."]
    if not limits:
        lines += ["# It needs a stock's b_lim.", f"# {_line('highest_risk', usual)}"]
    elif max(limits.values()) <= ACCEPTED_RISK:
        lines.append(f"{_line('highest_risk', usual)}   # that of the worst stock")
    else:
        lines += comment_lines(
            f'"{ATTAINABLE}" is for a stock whose risk is too high even unfished: the limit is '
            f"then {ACCEPTED_RISK:g} above that risk."
        )
        for name, limit in limits.items():
            own = {"max": ATTAINABLE} if limit > ACCEPTED_RISK else usual
            lines.append(_line(name_for_stock("risk", name), own))
    if limits and (others := [name for name in drafts if name not in limits]):
        lines += comment_lines(f"With no b_lim, risk is not limited for {', '.join(others)}.")
    for name, one in drafts.items():
        if one.spr_limit:
            line = _line(name_for_stock("spr", name), {"min": round(one.spr_limit.value, 6)})
            lines.append(f"{line}   # a proxy for MSY, since steepness is near 1")
    return lines


def _forecast_lines(draft: FisheryDraft) -> list[str]:
    """The lines of `[forecast]`, if every stock's data allow one."""
    if lacking := [name for name, one in draft.stocks.items() if not one.draft.forecast_lines]:
        return comment_lines(
            "There is no [forecast] of next year's catches, because the data of "
            f"{', '.join(lacking)} lack numbers at age or today's F."
        )
    return [
        "# Next year's catches and choke stocks. project --options shows them.",
        "[forecast]",
        'interim = "last_F"   # the fishing in the year after the data; or "mean_F"',
        '# share_quotas_as = "F"   # as in Fcube. By default, quotas are shared as catch',
    ]


def _settings_lines(draft: FisheryDraft) -> list[str]:
    """The lines of `[simulation]`, `[search]` and `[pgy]`."""
    simulation = next(iter(draft.stocks.values())).draft.simulation
    is_large = len(draft.deciders) > _DECISIONS_OF_A_USUAL_SEARCH
    return [
        "[simulation]",
        _line("years", simulation.years),
        _line("keep_years", simulation.keep_years),
        _line("replicates", simulation.replicates),
        "",
        "[search]",
        "population = 100",
        _line("generations", 150 if is_large else 60),
        "",
        "[pgy]",
        "threshold = 0.8   # a pretty good yield is at least this share of a stock's MSY",
    ]


def _guide_to_stocks() -> list[str]:
    """What the keys of the stocks mean, said once for them all."""
    meanings = {
        "average_years": "biology and selectivity are means of these years",
        "resample": "each simulated year takes one of those years at random",
        "advice_error": "how far the real F strays from the intended F: EqSim's Fcv and Fphi",
        "assessment_error": "the uncertainty of today's stock, as the sd of log SSB",
        "b_lim": f'"{PROVISIONAL}" is {RULE}. Every risk rests on it, so give your own number',
        "recruitment": "without a, b or steepness, the curve is fitted whenever the study loads",
    }
    lines = ["# The stocks. Each takes the keys of an age-structured [model], and its own targets."]
    for key, meaning in meanings.items():
        start = f"#   {key:<18}"
        indent = "#".ljust(len(start))
        lines += textwrap.wrap(meaning, _WIDTH, initial_indent=start, subsequent_indent=indent)
    return [
        *lines,
        "# Next year's advice follows ICES's rule, from f_msy and msy_b_trigger if you give them.",
        "# To set it yourself, give quota = { F = 0.2 } or quota = { catch = 500 }.",
    ]


def _stock_lines(name: str, stock: DraftedStock) -> list[str]:
    """One stock's table, with its guesses and notes."""
    draft, header = stock.draft, f"model.stocks.{_key(name)}"
    keys = {key: value for key, value in draft.model.items() if key != "kind"}
    if draft.unit and not draft.has_own_units:
        keys.setdefault("units", {"catch": draft.unit, "stock": draft.unit})
    own_tables = {key: keys.pop(key) for key in ("at_age", "files") if key in keys}
    lines = [
        f"[{header}]",
        *(_line(key, value) for key, value in keys.items() if value is not None),
    ]
    lines += [
        f"# {_line(key, value)}   # a guess: confirm or correct it"
        for key, value in draft.guesses.items()
    ]
    lines.append(_b_lim_line(draft))
    for key, table in ({"recruitment": draft.recruitment} | own_tables).items():
        lines += [f"[{header}.{key}]", *_table_lines(table, draft, is_curve=key == "recruitment")]
    to_check = notes_to_check(stock)
    # The assumptions are keys of the study, and the guide above explains a provisional B_lim.
    listed = [note for note in to_check if note.subject not in ("assumptions", B_LIM)]
    lines += _note_lines("Check these:", listed)
    others = [note for note in dict.fromkeys(stock.notes) if note not in to_check]
    return lines + _note_lines("What else the data showed:", others)


def _b_lim_line(draft: Draft) -> str:
    """A stock's B_lim: the user's, a provisional one, or an example where there is none."""
    if draft.user_b_lim:
        return _line("b_lim", draft.user_b_lim)
    if draft.proposed_b_lim:
        return f"{_line('b_lim', PROVISIONAL)}   # now {number(draft.proposed_b_lim)}"
    return "# b_lim = 10000   # give it, to limit this stock's risk"


def _table_lines(table: Mapping[str, Any], draft: Draft, is_curve: bool) -> list[str]:
    """The keys of one of a stock's inner tables, with a mark on those of an assumed curve."""
    lines = []
    if is_curve and draft.stated_curve:
        lines += comment_lines(f"The curve is read from the data, {draft.stated_curve.reason}.")
    for key, value in table.items():
        is_assumed = is_curve and key in draft.assumed_keys
        lines.append(f"{_line(key, value)}   # ASSUMED" if is_assumed else _line(key, value))
    return lines


def _abundance_lines(draft: FisheryDraft) -> list[str]:
    """An example of adding a stock that has catches but no assessment."""
    if not draft.unassessed:
        return []
    return [
        "# A stock with no assessment by age can still limit next year's effort. Give its",
        "# abundance and mean weight, whose product is in the catches' unit, and its quota:",
        f"# [model.stocks.{_key(draft.unassessed[0])}]",
        "# abundance = 1000",
        "# mean_weight = 25",
        "# quota = { catch = 2000 }",
    ]
