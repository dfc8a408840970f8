"""What `new` tells the user about a stock: what was read, and what they must check."""

from collections.abc import Collection

from harvestfront.models.age_structured.assessment_error import GUESSED_SIGMA
from harvestfront.models.notes import Note, assumed
from harvestfront.models.number_text import number, percent
from harvestfront.models.recruitment import b_lim
from harvestfront.readers.ranges import span
from harvestfront.results.wording import format_rate
from harvestfront.starter.draft import Draft, DraftedStock, age_model

_USUAL_METHODS = frozenset(
    {
        "average_years",
        "recruitment.breakpoint",
        "forecast",
        "plus_group",
        "weight",
        "landings_weight",
        "discards_weight",
    }
)
"""The subjects whose assumptions are the usual practice. The study file still lists them."""
_CURVE_NAMES = {"beverton_holt": "Beverton-Holt curve", "ricker": "Ricker curve"}


def summary_lines(stock: DraftedStock) -> tuple[str, ...]:
    """A few lines on what was read, followed by each guess and warning to check."""
    lines = [_what_was_read(stock), _recruitment_in_brief(stock)]
    if notes := notes_to_check(stock):
        lines += ["", "Check these before you use the results:", *(f"- {note}" for note in notes)]
    return tuple(lines)


def notes_to_check(stock: DraftedStock) -> list[Note]:
    """The warnings on a stock, and then the guesses that only the user can confirm."""
    brief = _usual_guesses(stock.draft)
    subjects = {note.subject for note in brief}
    notes = [note for note in dict.fromkeys(stock.notes) if not _is_told_by(note, subjects)]
    warnings = [note for note in notes if note.level == "warning"]
    return warnings + brief + [note for note in notes if _is_guess_to_check(note, stock.draft)]


def _usual_guesses(draft: Draft) -> list[Note]:
    """A short note on each guess that `new` has to make for most stocks."""
    notes = []
    if draft.proposed_b_lim:
        text = (
            f"B_lim is provisional ({number(draft.proposed_b_lim)}), and so is every risk. Give "
            "your own as b_lim under [targets]."
        )
        notes.append(assumed(b_lim.SUBJECT, text))
    if draft.is_assessment_error_guessed:
        text = (
            f"The uncertainty of today's SSB is a guess (a CV of about {percent(GUESSED_SIGMA)}). "
            "Give the assessment's own as assessment_error under [model]."
        )
        notes.append(assumed("assessment_error", text))
    if draft.guesses.get("plus_group"):
        text = "The last age is taken to be a plus group. Confirm plus_group under [model]."
        notes.append(assumed("plus_group", text))
    return notes


def _is_told_by(note: Note, brief_subjects: Collection[str]) -> bool:
    """Whether one of the short notes takes this note's place.

    A warning adds something to them, unless it only says that B_lim is provisional.
    """
    is_guess = note.level == "assumed" or note.subject == b_lim.SUBJECT
    return is_guess and note.subject in brief_subjects


def _is_guess_to_check(note: Note, draft: Draft) -> bool:
    """Whether a note is a guess that is not usual practice, and that matters in this study."""
    if note.subject == "adult":
        return note.level == "assumed" and "F_A" in draft.decisions
    return note.level == "assumed" and note.subject not in _USUAL_METHODS


def _what_was_read(stock: DraftedStock) -> str:
    """Sentences on the ages, the years, today's F and the years that are averaged."""
    draft, model = stock.draft, age_model(stock.resolved)
    ages = model.table["age"]
    text = f"Read {draft.source}: ages {ages[0]:g}-{ages[-1]:g}{'+' if model.plus_group else ''}"
    if years := stock.resolved.observed.get("history", {}).get("year"):
        text += f", years {years[0]}-{years[-1]}"
    if draft.current_f is not None:
        text += f". Today's F is {format_rate(draft.current_f)}"
        if model.fbar_ages:
            youngest, oldest = model.fbar_ages
            text += f" (age {oldest})" if youngest == oldest else f" (ages {youngest}-{oldest})"
    window = draft.model.get("average_years")
    if isinstance(window, list):
        text += f". Biology and selectivity are from {span(range(window[0], window[1] + 1))}"
    return f"{text}."


def _recruitment_in_brief(stock: DraftedStock) -> str:
    """A sentence on the stock-recruit curve, and where it comes from."""
    draft, curve = stock.draft, age_model(stock.resolved).recruitment.curve
    name = _CURVE_NAMES.get(curve, f"{curve.replace('_', ' ')} curve")
    if draft.stated_curve:
        return f"Recruitment follows the assessment's own {name}."
    if draft.is_curve_fitted:
        pairs = len(stock.resolved.observed.get("ssb", ()))
        return f"Recruitment follows a {name}, fitted to {number(pairs)} years of SSB and recruits."
    return f"Recruitment follows a {name} that was not fitted to the data."
