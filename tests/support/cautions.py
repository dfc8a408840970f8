"""A result's cautions as plain text."""

from harvestfront.outputs.cautions import ranked_cautions


def caution_texts(result):
    """From the most serious down."""
    main, lesser = ranked_cautions(result)
    return [note.text for note in main + lesser]


def main_caution_text(result):
    """Only what could change the decision, as one text."""
    return " ".join(note.text for note in ranked_cautions(result).main)
