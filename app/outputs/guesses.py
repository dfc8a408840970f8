"""The guesses made about a user's data, in the few words that a command prints by default."""

from collections.abc import Iterable

from harvestfront.models.age_structured.assessment_error import GUESSED_SIGMA
from harvestfront.models.notes import Note, warning
from harvestfront.results.forecast import OF_A_STOCK
from harvestfront.results.wording import listing

_ON_B_LIM = ".b_lim"
_IN_BRIEF = {
    "adult": "which fish are adults",
    "assessment_error": f"a {GUESSED_SIGMA:.0%} CV on SSB",
    "catch_weight": "some weights at age",
    "coverage": "who takes the unlisted catch",
    "discards_weight": "some weights at age",
    "forecast.interim": "the interim year's catch",
    "landed_fraction": "no discards",
    "landings_weight": "some weights at age",
    "plus_group": "a plus group",
    "prices": "some prices",
    "recruitment.breakpoint": "the recruitment breakpoint's range",
    "shares": "the fleets' shares of F",
    "spawning_time": "the time of spawning",
}
"""By the subject of its note, what is guessed for many stocks."""


def guesses_in_brief(notes: Iterable[Note]) -> list[str]:
    """Sentences on every guess among some notes.

    The common guesses are in one sentence, with their values unless stocks or scenarios differ.
    Any other keeps its whole text.
    """
    briefs: dict[str, list[str]] = {}
    whole = []
    for note in notes:
        if note.level != "assumed":
            continue
        if words := _words_for(note.subject):
            is_of_stock = note.subject.startswith(OF_A_STOCK)
            briefs.setdefault(words, []).append(
                note.brief if note.brief and not is_of_stock else words
            )
        else:
            whole.append(note.text)
    named = [own[0] if len(set(own)) == 1 else words for words, own in briefs.items()]
    if named:
        whole.insert(0, f"{listing(named)}.")
    return list(dict.fromkeys(whole))


def with_b_lim_notes_joined(notes: Iterable[Note]) -> list[Note]:
    """The notes, with one in place of those on the provisional B_lim of each stock of a fishery."""
    others, stocks = [], []
    for note in notes:
        is_of_stock = note.level == "warning" and note.subject.startswith(OF_A_STOCK)
        if is_of_stock and note.subject.endswith(_ON_B_LIM):
            stocks.append(note.subject.removeprefix(OF_A_STOCK).removesuffix(_ON_B_LIM))
        else:
            others.append(note)
    if not stocks:
        return others
    text = f"B_lim is provisional for {listing(stocks)}. Give each stock's own as b_lim."
    return [*others, warning("stocks", text)]


def _words_for(subject: str) -> str | None:
    """The few words for a subject. In a fishery of several stocks, it follows the stock's name."""
    for key, words in _IN_BRIEF.items():
        if subject == key or subject.endswith(f".{key}"):
            return words
    return None
