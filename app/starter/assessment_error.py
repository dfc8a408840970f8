"""The `assessment_error` of a new study: the file's own if it has one, or else a guess."""

from harvestfront.models.age_structured.assessment_error import (
    FROM_FILE,
    GUESSED_SIGMA,
    AssessmentError,
)
from harvestfront.models.notes import assumed, warning
from harvestfront.readers.assessment import Assessment
from harvestfront.starter.draft import Draft, age_model
from harvestfront.study.model_data import ResolvedModel
from harvestfront.study.model_uncertainty import NoUsableUncertainty

KEY = "assessment_error"


def add_assessment_error(
    draft: Draft, assessment: Assessment, resolved: ResolvedModel
) -> ResolvedModel:
    """Turn on `assessment_error` if the stock has an initial state and the user has not set it.

    It comes from the file, or else has a guessed sigma. Returns the model, resolved again.
    """
    if KEY in draft.model or not age_model(resolved).has_initial_state:
        return resolved
    draft.model[KEY] = FROM_FILE
    try:
        return draft.resolve()
    except NoUsableUncertainty as error:
        if assessment.uncertainty and assessment.uncertainty.ssb_sigma:
            text = f"the assessment's own uncertainty cannot be used: {error.cause}."
            draft.notes.append(warning(KEY, text))
    draft.model[KEY] = {"sigma": GUESSED_SIGMA}
    draft.is_assessment_error_guessed = True
    draft.notes.append(assumed(KEY, AssessmentError(sigma=GUESSED_SIGMA).describe()))
    return draft.resolve()
