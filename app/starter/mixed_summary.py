"""What `new` tells the user about a mixed fishery: what was read, and what they must check."""

import re

from harvestfront.models.notes import Note
from harvestfront.models.number_text import number
from harvestfront.models.recruitment.b_lim import SUBJECT as B_LIM
from harvestfront.results.wording import format_rate
from harvestfront.starter.mixed_draft import FisheryDraft
from harvestfront.starter.summary import notes_to_check
from harvestfront.study.fleet_matching import listed

_MOST_NOTES_ON_STOCKS = 5
_GUESSES_ON_THE_FISHERY = ("names", "header", "units", "rows")


def fishery_summary(draft: FisheryDraft) -> tuple[str, ...]:
    """A table of the stocks, the groups of fleets, and a sentence on each thing to check."""
    counts = f"{len(draft.stocks)} stocks and {len(draft.shares)} fleets"
    lines = [f"Read a mixed fishery of {counts} from {draft.source}.", "", *_stock_table(draft), ""]
    if draft.proposal.groups:
        lines.append(f"The fleets are grouped {draft.proposal.basis}: {listed(draft.deciders)}.")
    else:
        lines.append("Each fleet has its own decision on effort.")
    if draft.unassessed:
        lines.append(f"Left out, as no assessment of them was found: {listed(draft.unassessed)}.")
    on_fishery = [
        note.text if note.subject == "stocks" else _first_sentence(note)
        for note in draft.notes
        if note.level == "warning"
        or (note.level == "assumed" and note.subject in _GUESSES_ON_THE_FISHERY)
    ]
    if checks := [*on_fishery, *_checks_on_stocks(draft)]:
        lines += ["", "Check these before you use the results. The study file has the detail:"]
        lines += [f"- {text}" for text in checks]
    return tuple(lines)


def _stock_table(draft: FisheryDraft) -> list[str]:
    """A row for each stock: its years, its F today and its B_lim."""
    rows = [["Stock", "Years", "F today", "B_lim"]]
    for name, stock in draft.stocks.items():
        own, years = stock.draft, stock.resolved.observed.get("history", {}).get("year")
        rows.append(
            [
                name,
                f"{years[0]}-{years[-1]}" if years else "-",
                "-" if own.current_f is None else format_rate(own.current_f),
                number(own.b_lim) if own.b_lim else "none",
            ]
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(["", row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
        for row in rows
    ]


def _checks_on_stocks(draft: FisheryDraft) -> list[str]:
    """The stocks' warnings and then their guesses. One that several stocks share is said once."""
    provisional = [name for name, stock in draft.stocks.items() if stock.draft.proposed_b_lim]
    lines = []
    if provisional:
        whose = _stocks_in_words(provisional, draft)
        lines.append(f"B_lim is provisional for {whose}, and so is the risk. Give your own b_lim.")
    if lacking := [name for name, stock in draft.stocks.items() if stock.draft.b_lim is None]:
        lines.append(f"Risk is not limited for {listed(lacking)}, with no B_lim. Give its b_lim.")
    notes = [
        (name, note)
        for name, stock in draft.stocks.items()
        for note in notes_to_check(stock)
        if note.subject != B_LIM
    ]
    stocks_of: dict[str, list[str]] = {}
    for name, note in sorted(notes, key=lambda pair: pair[1].level != "warning"):
        stocks_of.setdefault(_first_sentence(note), []).append(name)
    said = [f"In {_stocks_in_words(names, draft)}: {text}" for text, names in stocks_of.items()]
    if len(said) > _MOST_NOTES_ON_STOCKS + 1:
        more = len(said) - _MOST_NOTES_ON_STOCKS
        said[_MOST_NOTES_ON_STOCKS:] = [f"{more} more are under the stocks in the study file."]
    return lines + said


def _stocks_in_words(names: list[str], draft: FisheryDraft) -> str:
    """Some stocks by name, or `every stock`."""
    return (
        "every stock" if len(set(names)) == len(draft.stocks) > 1 else listed(dict.fromkeys(names))
    )


def _first_sentence(note: Note) -> str:
    """A note's text up to the end of its first sentence, or a shorter form where that omits why."""
    if (note.subject, note.level) == ("assessment_error", "assumed"):
        return "The uncertainty of today's SSB is a guess. Give its assessment_error."
    return re.split(r"(?<=\.) (?=[A-Z])", note.text, maxsplit=1)[0]
