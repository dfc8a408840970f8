"""The findings, cautions and options that the workbook and the report both open with."""

from typing import NamedTuple

from harvestfront.outputs.answers import answers
from harvestfront.outputs.cautions import Cautions, ranked_cautions
from harvestfront.outputs.findings import detailed_findings
from harvestfront.outputs.shortlist import Shortlist, front_shortlist
from harvestfront.results.data import ResultData


class Overview(NamedTuple):
    """A result in brief. It is worked out once for all the files of a result folder."""

    answers: list[str]
    details: list[str]
    cautions: Cautions
    options: Shortlist


def overview_of(result: ResultData) -> Overview:
    """A result's answers, detailed findings, cautions and short table of options."""
    return Overview(
        answers(result), detailed_findings(result), ranked_cautions(result), front_shortlist(result)
    )
