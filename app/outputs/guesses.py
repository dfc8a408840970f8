"""The guesses made about a user's data, in the few words that a command prints by default."""

from collections.abc import Iterable

from harvestfront.models.notes import Note, warning
from harvestfront.results.forecast import OF_A_STOCK
from harvestfront.results.wording import listing

_ON_B_LIM = ".b_lim"
_IN_BRIEF = {
    "adult": "which fish are adults",
    "assessment_error": "the assessment's uncertainty",
    "catch_weight": "some weights at age",
    "coverage": "who takes the unlisted catch",
    "discards_weight": "some weights at age",
    "forecast.interim": "the interim year's catch",
    "landed_fraction": "no discards",
    "landings_weight": "some weights at age",
    "plus_group": "the plus group",
    "prices": "some prices",
    "recruitment.breakpoint": "the recruitment breakpoint's range",
    "shares": "the fleets' shares of F",
    "spawning_time": "the time of spawning",
}
"""By the subject of its note, what is guessed for many stocks."""


def guesses_in_brief(notes: Iterable[Note]) -> list[str]:
    """Sentences on every guess among some notes.

    The common guesses are only named, in one sentence. Any other keeps its whole text.
    """
    named, whole = [], []
    for note in notes:
        if note.level != "assumed":
            continue
        if words := _words_for(note.subject):
            named.append(words)
        else:
            whole.append(note.text)
    if named:
        whole.insert(0, f"{listing(list(dict.fromkeys(named)))}.")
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
