"""A result's cautions as plain text."""

from harvestfront.outputs.cautions import ranked_cautions


def caution_texts(result):
    """From the most serious down."""
    main, lesser = ranked_cautions(result)
    return [note.text for note in main + lesser]
